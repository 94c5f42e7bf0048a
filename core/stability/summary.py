"""From a list of attractors to a verdict."""

from collections.abc import Sequence

from core.claims import Certainty
from core.model.printing import decimal_text, point_text
from core.stability.results import Attractor, Fate, Verdict
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting

_ALONE = {
    Fate.EQUILIBRIUM: Kind.GLOBALLY_STABLE,
    Fate.PERIODIC: Kind.NEUTRAL_CYCLES,
    Fate.LIMIT_CYCLE: Kind.LIMIT_CYCLE,
    Fate.CONTINUUM: Kind.CONTINUUM,
    Fate.EXTINCT: Kind.EXTINCTION,
    Fate.UNBOUNDED: Kind.UNBOUNDED,
}
_MOST_NAMED = 4


def undetermined(reason: str, attractors: Sequence[Attractor] = ()) -> Verdict:
    return Verdict(Kind.UNDETERMINED, tuple(attractors), None, reason)


def in_words(attractor: Attractor) -> str:
    """What orbits with this end do, as a plural verb phrase."""
    place = point_text(attractor.point.values()) if attractor.point else ""
    return {
        Fate.EQUILIBRIUM: f"tend to {place}",
        Fate.PERIODIC: f"circle {place} on closed orbits",
        Fate.LIMIT_CYCLE: f"approach a cycle of period {decimal_text(attractor.period or 0)}",
        Fate.CONTINUUM: "come to rest on a curve of equilibria",
        Fate.EXTINCT: "lose a species",
        Fate.UNBOUNDED: "grow without bound",
        Fate.UNDETERMINED: "end in a way that could not be determined",
        Fate.SINGULAR: "reach a point where the equations are undefined",
    }[attractor.kind]


def summarize(
    setting: Setting, attractors: Sequence[Attractor], certainty: Certainty, opening: str
) -> Verdict:
    phrases = [
        *map(in_words, attractors[:_MOST_NAMED]),
        *["end elsewhere"][: len(attractors[_MOST_NAMED:])],
    ]
    if len(attractors) > 1:
        reason = f"{opening} orbits {', or '.join(phrases)}, depending on the start."
        return Verdict(Kind.MULTISTABLE, tuple(attractors), certainty, reason)
    (attractor,), reason = attractors, f"{opening} orbits {phrases[0]}."
    kind = _ALONE.get(attractor.kind, Kind.UNDETERMINED)
    if kind is Kind.GLOBALLY_STABLE and any(e.point != attractor.point for e in setting.interior):
        # The other equilibria are starts that it does not attract.
        lost = setting.system.of_populations and 0 in (attractor.point or {}).values()
        kind = Kind.EXTINCTION if lost else Kind.UNDETERMINED
        reason = f"{opening} almost all orbits {phrases[0]}, though not the other equilibria."
    if kind is Kind.UNDETERMINED:
        return undetermined(reason, attractors)
    return Verdict(kind, (attractor,), certainty, reason)
