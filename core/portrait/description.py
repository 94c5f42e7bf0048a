"""A portrait in words, for those who cannot see it."""

from collections.abc import Mapping, Sequence

from core.equilibria.results import Equilibrium, EquilibriumCurve, EquilibriumType, Stability
from core.model.printing import decimal_text, point_text
from core.portrait.results import Stretch
from core.stability.results import Cycle

_MOST_NAMED = 8
_WAYS = {1: "rises", -1: "falls", 0: "is at rest"}


def describe_portrait(
    window: Mapping[str, tuple[float, float]],
    equilibria: Sequence[Equilibrium],
    curves: Sequence[EquilibriumCurve],
    cycles: Sequence[Cycle],
) -> str:
    across, _ = window
    sentences = [f"A phase portrait with {_axes(window)}.", *_marked(equilibria)]
    sentences += [f"Every point of {curve.in_prose()} is at rest." for curve in curves]
    return " ".join([*sentences, *(_circuit(cycle, across) for cycle in cycles)])


def _circuit(cycle: Cycle, across: str) -> str:
    attracts = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
    return (
        f"{'A stable' if attracts else 'An unstable'} limit cycle of period "
        f"{decimal_text(cycle.period)} runs from {across} = "
        f"{_span(cycle.min[across], cycle.max[across])}."
    )


def describe_line(
    window: Mapping[str, tuple[float, float]],
    equilibria: Sequence[Equilibrium],
    flow: Sequence[Stretch],
) -> str:
    ((name, ends),) = window.items()
    sentences = [
        f"The graph of {name}′ against {name}, from {_span(*ends)}, with the phase line.",
        *_marked(equilibria),
        *(f"From {_span(s.low, s.high)}, {name} {_WAYS[s.way]}." for s in flow[:_MOST_NAMED]),
    ]
    return " ".join(sentences)


def describe_projection(
    window: Mapping[str, tuple[float, float]],
    count: int,
    equilibria: Sequence[Equilibrium] = (),
    curves: Sequence[EquilibriumCurve] = (),
    cycles: Sequence[Cycle] = (),
) -> str:
    across, _ = window
    sentences = [
        f"{count} orbit{'' if count == 1 else 's'}, projected with {_axes(window)}.",
        *(_marked(equilibria) if equilibria else ()),
        *(f"Every point of {curve.in_prose()} is at rest, but is not drawn." for curve in curves),
        *(_circuit(cycle, across) for cycle in cycles),
    ]
    return " ".join(sentences)


def describe_cobweb(
    window: Mapping[str, tuple[float, float]], fixed_points: Sequence[Equilibrium]
) -> str:
    ((name, ends),) = window.items()
    opening = f"A cobweb: the next {name} against {name}, from {_span(*ends)}, with the diagonal."
    return " ".join([opening, *_fixed(fixed_points)])


def describe_iterates(
    window: Mapping[str, tuple[float, float]], count: int, fixed_points: Sequence[Equilibrium]
) -> str:
    opening = f"The states of {count} orbit{'s' * (count != 1)} as points, with {_axes(window)}."
    return " ".join([opening, *_fixed(fixed_points)])


def _fixed(points: Sequence[Equilibrium]) -> list[str]:
    return [
        f"A fixed point at {point_text(e.point.values())}: {e.label}." for e in points[:_MOST_NAMED]
    ]


def _axes(window: Mapping[str, tuple[float, float]]) -> str:
    (across, x_ends), (up, y_ends) = window.items()
    return f"{across} across, from {_span(*x_ends)}, and {up} up, from {_span(*y_ends)}"


def _marked(equilibria: Sequence[Equilibrium]) -> list[str]:
    count = len(equilibria)
    return [
        f"It shows {count or 'no'} isolated equilibri{'um' if count == 1 else 'a'}.",
        *(
            f"At {point_text(e.point.values())}: {e.label}{_motion(e)}."
            for e in equilibria[:_MOST_NAMED]
        ),
    ]


def _span(low: float, high: float) -> str:
    return f"{decimal_text(low)} to {decimal_text(high)}"


def _motion(equilibrium: Equilibrium) -> str:
    turns = equilibrium.type in (EquilibriumType.CENTER, EquilibriumType.FOCUS)
    if turns and equilibrium.jacobian and len(equilibrium.point) == 2:
        turning = "counterclockwise" if equilibrium.jacobian[1][0] > 0 else "clockwise"
        return f", round which orbits turn {turning}"
    attracts = equilibrium.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE
    return ", which attracts the orbits near it" if attracts else ""
