"""The parts that ask for the Jacobian, eigenvalues and type at one equilibrium."""

from collections.abc import Iterator, Sequence
from functools import partial

from app.exercises.custom.definition import Ask, Definition, Fault, Place, UnfitError
from app.exercises.custom.equilibria import region_of
from app.exercises.custom.variant import Variant
from app.exercises.equilibrium_types import TypeName
from app.exercises.following import Earlier, Following, Point
from app.exercises.parts import Parts
from app.exercises.question import Part
from core import Equilibrium, EquilibriumType, Stability

_PLAIN_TYPES = (
    EquilibriumType.SADDLE,
    EquilibriumType.NODE,
    EquilibriumType.FOCUS,
    EquilibriumType.CENTER,
)
_STABILITIES = {
    "stable": ("asymptotically stable", "locally stable", "sink", "attracting", "yes"),
    "unstable": ("source", "repelling", "no"),
}
_SIGNS = {Place.ORIGIN: (0, 0), Place.FIRST_ALONE: (1, 0), Place.SECOND_ALONE: (0, 1)}


def linearization_parts(variant: Variant, definition: Definition) -> Iterator[Part]:
    variant.require_all_equilibria()
    if (chosen := _chosen(variant, definition.at)) is None:
        where = _condition(definition.at, variant.system.variables)
        raise UnfitError(Fault.NOTHING_TO_ASK, f"There is no equilibrium{where}.")
    if chosen.jacobian is None:
        raise UnfitError(Fault.UNDETERMINED, "The rates have no derivatives at that equilibrium.")
    if Ask.TYPE in definition.ask:
        _require_plain(chosen)
        variant.require_robust("that equilibrium's type", partial(_type_at, place=definition.at))
    variant.require_robust(
        "which equilibrium is meant", lambda near: len(_fitting(near, definition.at))
    )
    on_line = len(variant.system.variables) == 1
    made = (_on_a_line if on_line else _in_the_plane)(variant, chosen, definition.at)
    return (part for part in made if Ask(part.id) in definition.ask)


def _require_plain(chosen: Equilibrium) -> None:
    if chosen.certainty is None:
        raise UnfitError(Fault.UNDETERMINED, "That equilibrium's type could not be decided.")
    if chosen.type is not chosen.linear_type:
        raise UnfitError(Fault.BORDERLINE, "The eigenvalues do not decide that equilibrium's type.")
    if chosen.type not in _PLAIN_TYPES:
        reason = f"That equilibrium is a {chosen.label}, on the border between two types."
        raise UnfitError(Fault.BORDERLINE, reason)


def _following(variant: Variant, place: Place) -> Following:
    return Following(variant.system, lambda points: max([*p] for p in points if _fits(p, place)))


def _in_the_plane(variant: Variant, chosen: Equilibrium, place: Place) -> Iterator[Part]:
    parts, where = Parts(variant.system), _described(variant, place)
    own = _following(variant, place)
    yield parts.matrix("jacobian", f"Give the Jacobian at {where}.", chosen.jacobian, own.jacobian)
    yield parts.eigenvalues(
        "eigenvalues", f"Give the eigenvalues at {where}.", chosen.eigenvalues, own.eigenvalues
    )
    yield parts.type("type", f"What type is {where}?", TypeName.of(chosen), own.type)


def _on_a_line(variant: Variant, chosen: Equilibrium, place: Place) -> Iterator[Part]:
    assert chosen.jacobian is not None
    parts, where = Parts(variant.system), _described(variant, place)
    (name,), slope = variant.system.variables, chosen.jacobian[0][0]
    advice = f"Differentiate {name}′ with respect to {name}, and put the equilibrium in."

    def own_slope(earlier: Earlier) -> float:
        if given := [earlier[key] for key in ("eigenvalues", "jacobian") if key in earlier]:
            return float(given[0])
        points = [[value] for value in earlier["equilibria"]]
        return _following(variant, place).jacobian({"equilibria": points})[0][0]

    def own_stability(earlier: Earlier) -> str | None:
        own = own_slope(earlier)
        return "unstable" if own > 0 else "stable" if own < 0 else None

    prompt = f"Give the derivative of d{name}/dt with respect to {name} at {where}."
    yield parts.number("jacobian", prompt, slope, advice, own_slope)
    yield parts.number("eigenvalues", f"Give the eigenvalue at {where}.", slope, advice, own_slope)
    yield parts.choice(
        "type",
        f"Is {where} stable?",
        options=_STABILITIES,
        right="unstable" if chosen.stability is Stability.UNSTABLE else "stable",
        advice=f"Look at the sign of {name}′ on either side of it.",
        follow=own_stability,
    )


def _fits(point: Point, place: Place) -> bool:
    if place in _SIGNS:
        signs = tuple((value > 0) - (value < 0) for value in point)
        return (*signs, 0)[:2] == _SIGNS[place]
    return place is Place.LAST or min(point) > 0


def _fitting(variant: Variant, place: Place) -> list[Equilibrium]:
    return [e for e in variant.equilibria if _fits([*e.point.values()], place)]


def _chosen(variant: Variant, place: Place) -> Equilibrium | None:
    return max(_fitting(variant, place), key=lambda e: [*e.point.values()], default=None)


def _type_at(variant: Variant, place: Place) -> object:
    chosen = _chosen(variant, place)
    return chosen and (chosen.type, chosen.stability)


def _condition(place: Place, variables: Sequence[str]) -> str:
    if place is Place.LAST:
        return ""
    signs = _SIGNS.get(place, (1, 1))
    pairs = zip(variables, signs, strict=False)
    return " with " + " and ".join(f"{name} {'>' if sign else '='} 0" for name, sign in pairs)


def _described(variant: Variant, place: Place) -> str:
    variables = variant.system.variables
    points = sorted([*e.point.values()] for e in _fitting(variant, place))
    words = f"the equilibrium{_condition(place, variables)}"
    if len(points) == 1:
        return words
    is_tied = points[-1][0] == points[-2][0]
    largest = f"{variables[0]}, and then {variables[-1]}" if is_tied else variables[0]
    within = f" (among those{region_of(variant)})" if variant.found.window else ""
    return f"{words} that has the largest {largest}{within}"
