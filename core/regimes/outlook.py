"""One plain sentence on the long run within a regime."""

from collections.abc import Sequence

from core.equilibria.results import Equilibrium, EquilibriumType
from core.stability.report import Analysis
from core.stability.results import Attractor, Fate

_POPULATIONS = {
    Fate.PERIODIC: "both species persist, in cycles whose size the start sets",
    Fate.LIMIT_CYCLE: "both species persist, in sustained oscillations",
    Fate.CONTINUUM: "the populations come to rest at levels that the start sets",
    Fate.EXTINCT: "a species dies out",
    Fate.UNBOUNDED: "a population grows without bound",
}
_PLANE = {
    Fate.PERIODIC: "orbits circle a center for ever",
    Fate.LIMIT_CYCLE: "orbits settle into sustained oscillations",
    Fate.CONTINUUM: "orbits come to rest on a curve",
    Fate.UNBOUNDED: "orbits grow without bound",
}
_UNCLEAR = {True: "the equations break down", False: "the outcome could not be determined"}


def outlook(analysis: Analysis) -> str:
    attractors, setting = analysis.attractors, analysis.setting
    phrases = [_phrase(a, setting.feasible, setting.system.of_populations) for a in attractors]
    distinct = list(dict.fromkeys(phrases))
    if not phrases:
        return "The outcome could not be determined."
    if len(distinct) > 1:
        return f"Depending on the start, {'; or '.join(distinct)}."
    several = ", at one of several states that the start selects" if len(phrases) > 1 else ""
    capital = phrases[0].split()[0] not in setting.system.variables
    return (phrases[0][0].upper() if capital else phrases[0][0]) + f"{phrases[0][1:]}{several}."


def is_in_doubt(analysis: Analysis) -> bool:
    return not analysis.attractors or Attractor(Fate.UNDETERMINED) in analysis.attractors


def _phrase(attractor: Attractor, equilibria: Sequence[Equilibrium], living: bool) -> str:
    sink = next((e for e in equilibria if e.point == attractor.point), None)
    if attractor.kind is not Fate.EQUILIBRIUM or sink is None:
        return (_POPULATIONS if living else _PLANE).get(
            attractor.kind, _UNCLEAR[attractor.kind is Fate.SINGULAR]
        )
    manner = (
        "in damped oscillations" if sink.type is EquilibriumType.FOCUS else "without oscillating"
    )
    if not living:
        return f"orbits come to rest, {manner}"
    kept = [name for name, value in sink.point.items() if value]
    if len(sink.point) == 1:
        return "the population persists" if kept else "the population dies out"
    if len(kept) == 2:
        return f"both species persist, {manner}"
    lost = next(name for name in sink.point if name not in kept)
    return f"{kept[0]} persists and {lost} dies out" if kept else "both species die out"
