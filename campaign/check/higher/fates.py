"""Claims about the long run: the verdict, the fate of each given start, and the cycles."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from campaign.check.findings import (
    CONFIRMED,
    Data,
    Judged,
    Judgement,
    Outcome,
    all_of,
    any_of,
    contradicted,
    inconclusive,
    require,
)
from campaign.check.higher.endings import RARE, Ending, Kind, follow
from campaign.check.higher.field import Array, Field
from campaign.check.higher.orbits import GLANCE, PATIENCE, SCRUTINY, Effort, Flow
from campaign.check.higher.zeros import gaps
from campaign.specimen import Point

# Besides the given starts. A proof speaks of them all, and so is tried on more.
_STARTS = {"proved": 3, "numerical": 1}
# Two points this close are one. An orbit that keeps closing in, within the second, will arrive.
_SAME, _CLOSE = 1e-4, 0.05
# An orbit that keeps growing beyond this size is taken to escape, if that is what is claimed.
_LARGE = 100.0
_RECURRENT = ("periodic", "limit-cycle", "quasiperiodic", "chaos", "heteroclinic-cycle")
_VERDICTS = {
    "globally-stable": "equilibrium",
    "neutral-cycles": "periodic",
    "extinction": None,
    "multistable": None,
}


def judged(field: Field, report: Data) -> Iterator[Judged]:
    @cache
    def ending(start: Point, effort: Effort) -> Ending:
        return follow(field, np.array(start), effort)

    def reaches(start: Point, ends: Sequence[Data], certainty: str) -> Judgement:
        """A proof is worth waiting for, and a contradiction counts only after a far longer look."""

        def look(effort: Effort) -> Judgement:
            return any_of(_matches(field, report, ending(start, effort), end) for end in ends)

        best = look(GLANCE)
        if best.outcome is Outcome.INCONCLUSIVE and certainty == "proved":
            best = look(PATIENCE)
        return look(SCRUTINY) if best.outcome is Outcome.CONTRADICTED else best

    starts = [tuple(field.vector(orbit["initial"]).tolist()) for orbit in report["orbits"]]
    for start, orbit in zip(starts, report["orbits"], strict=True):
        if certainty := orbit["certainty"]:
            yield "fate", certainty, reaches(start, [orbit | {"kind": orbit["fate"]}], certainty)
    if certainty := (verdict := report["verdict"])["certainty"]:
        starts += map(tuple, field.scattered(_STARTS[certainty]).tolist())
        seen = (reaches(start, verdict["attractors"], certainty) for start in starts)
        yield "verdict", certainty, all_of([_is_consistent(verdict), all_of(seen)])
    for cycle in report["cycles"]:
        yield "cycle", cycle["certainty"], _closes(field, cycle)


def _is_consistent(verdict: Data) -> Judgement:
    kinds, ends = [end["kind"] for end in verdict["attractors"]], verdict["attractors"]
    due = _VERDICTS.get(verdict["kind"], verdict["kind"])
    lost = {name for end in ends for name in end["dies_out"]}
    is_true = (due is None or kinds == [due]) and not lost & set(verdict["persists"])
    return require(is_true, f"its attractors are {kinds}, and lose {sorted(lost)}")


def _closes(field: Field, cycle: Data) -> Judgement:
    point = field.vector(cycle["point"])
    states = Flow(field, point, SCRUTINY).advance(cycle["period"])
    if cycle["multiplier"] > 1 / _SAME:
        return inconclusive("the cycle repels too strongly to be followed")
    return require(bool(gaps(states[-1], point) < _SAME), f"one period leads to {states[-1]}")


def _matches(field: Field, report: Data, seen: Ending, end: Data) -> Judgement:
    kind = end["kind"]
    if kind in ("undetermined", "singular"):
        return inconclusive("no end is named")
    if seen.kind is Kind.UNKNOWN:
        return CONFIRMED if _is_on_its_way(field, seen, end) else inconclusive(str(seen))
    if seen.kind is Kind.EXTINCT:
        return require(kind == "extinct", str(seen))
    if seen.kind is Kind.ESCAPE:
        return require(kind == "unbounded", str(seen))
    if seen.kind is Kind.SWINGS:
        is_true = kind in _RECURRENT
    elif kind == "equilibrium":
        is_true = bool(gaps(seen.last, field.vector(end["point"])) < _SAME)
    elif kind == "continuum":
        listed = (field.vector(equilibrium["point"]) for equilibrium in report["equilibria"])
        is_true = all(gaps(seen.last, point) > _SAME for point in listed)
    else:
        is_true = kind == "extinct" and seen.last.min() < RARE
    return _losses(field, seen, end) if is_true else contradicted(str(seen))


def _losses(field: Field, seen: Ending, end: Data) -> Judgement:
    before, lately = (states.max(axis=0) for states in (seen.legs[-2:][0], seen.legs[-1]))
    for k, name in enumerate(field.names):
        if name in end["dies_out"] and lately[k] > _SAME:
            if seen.kind is Kind.SWINGS and lately[k] < (1 - _CLOSE) * before[k]:
                return inconclusive(f"{name} is still falling")
            return contradicted(f"{name} does not die out: {seen}")
    return CONFIRMED


def _is_on_its_way(field: Field, seen: Ending, end: Data) -> bool:
    """Evidence for a claim, though too weak to count against another."""
    legs: list[Array] = seen.legs[-3:]
    if end["kind"] == "unbounded":
        sizes = [np.abs(states).max() for states in legs]
        return bool(sizes[-1] > _LARGE and (np.diff(sizes) > 0).all())
    if end["kind"] == "equilibrium":
        distances = [gaps(states, field.vector(end["point"])).max() for states in legs]
        return bool(distances[-1] < _CLOSE and (np.diff(distances) < 0).all())
    return False
