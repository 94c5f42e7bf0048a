"""The kind of interaction, by the sign of each species' effect on the other's growth."""

from core.claims import Certainty
from core.model.calculus import differentiate
from core.model.expressions import Call, Expression, children, names, rebuild
from core.model.pieces import smooth_pieces
from core.model.radicals import with_exact_radicals
from core.model.rational import denominators
from core.model.system import System
from core.stability.results import Effect, Interaction
from core.stability.results import InteractionKind as Kind
from core.stability.signs import quadrant_signs

_EFFECTS = {(): Effect.NONE, (1,): Effect.POSITIVE, (-1,): Effect.NEGATIVE, (-1, 1): Effect.MIXED}
_KINDS = {
    "+-": Kind.PREDATION,
    "--": Kind.COMPETITION,
    "++": Kind.MUTUALISM,
    "+0": Kind.COMMENSALISM,
    "-0": Kind.AMENSALISM,
    "00": Kind.NEUTRALISM,
}


def kind_of(effects: list[Effect]) -> Kind:
    unnamed = Kind.MIXED if Effect.MIXED in effects else Kind.UNDETERMINED
    return _KINDS.get("".join(sorted(effects)), unnamed)


def find_interaction(system: System) -> Interaction:
    rates = with_exact_radicals(system.rates)
    found = [
        _effect(rate, other, system)
        for rate, other in zip(rates, system.variables[::-1], strict=True)
    ]
    effects = [effect for effect, _ in found]
    signs = dict(zip(system.variables, effects, strict=True))
    if (kind := kind_of(effects)) is Kind.MIXED:
        # One mixed effect settles the kind, but proves nothing of the other effect.
        sure = (effect if proved else Effect.UNDETERMINED for effect, proved in found)
        signs = dict(zip(system.variables, sure, strict=True))
        return Interaction(kind, signs, None, None, Certainty.PROVED)
    by_effect = {effect: name for name, effect in signs.items() if kind is Kind.PREDATION}
    certainty = Certainty.PROVED if all(proved for _, proved in found) else Certainty.NUMERICAL
    return Interaction(
        kind=kind,
        signs=signs,
        prey=by_effect.get(Effect.NEGATIVE),
        predator=by_effect.get(Effect.POSITIVE),
        certainty=None if kind is Kind.UNDETERMINED else certainty,
    )


def _effect(rate: Expression, other: str, system: System) -> tuple[Effect, bool]:
    """Dividing by the species' own, positive, number changes no sign, so the rate itself serves."""
    signs = [
        quadrant_signs(
            differentiate(piece.expressions[0], other), piece.conditions, system.variables
        )
        for piece in smooth_pieces([rate])
    ]
    taken = {way for s in signs for way in s.taken}
    if len(taken) < 2 and _may_jump(rate, other, system):
        return Effect.UNDETERMINED, False
    proved = len(taken) == 2 or all(s.proved for s in signs)
    return (_EFFECTS[tuple(sorted(taken))] if taken or proved else Effect.UNDETERMINED), proved


def _may_jump(rate: Expression, other: str, system: System) -> bool:
    """A derivative's sign says nothing of what happens across the zero of a divisor."""

    def with_signs(node: Expression) -> Expression:
        is_size = isinstance(node, Call) and node.function == "abs"
        return with_signs(children(node)[0]) if is_size else rebuild(node, with_signs)

    divisors = (divisor for divisor in denominators(rate) if other in names(divisor))
    return any(
        len(quadrant_signs(with_signs(divisor), (), system.variables).taken) == 2
        for divisor in divisors
    )
