"""Follows the periodic orbits found at samples, and describes what lies between thresholds."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

import numpy as np
from flint import fmpq

from core.algebra.reals import rational, to_float
from core.claims import Notice
from core.equilibria.results import Stability
from core.errors import InputError
from core.flow.chart import Array
from core.model.printing import decimal_text
from core.regimes.family import Family, intervals, simple_value
from core.regimes.results import Branch, BranchKind, Findings, Regime, Threshold
from core.regimes.steps.diagram import Sweep
from core.regimes.steps.thresholds import at_crossing, at_fold
from core.regimes.steps.tracks import Station, Tracker
from core.simulation.iteration import Iteration
from core.stability.higher.analysis import scattered_starts
from core.stability.results import Fate
from core.stability.steps.analysis import StepAnalysis
from core.stability.steps.period import period_of
from core.stability.steps.periodic import SAME_STATE, periodic_solutions
from core.stability.steps.strides import Generations, Periods, Stride
from core.stability.wording import summary_throughout

# Moves of the parameter across the range; a period of a flow costs far more than a map's step.
_MAP_MOVES, _FLOW_MOVES, _SEEDS = 60, 16, 3
_LONGEST_CYCLE = 8
# A doubled cycle is sought this share of a move past its threshold, and so far along the
# eigenvector, in natural sizes.
_PAST, _OFFSETS = 0.05, (3e-3, 1e-2, 3e-2, 0.1)
# Of a move: thresholds this close are one.
_SAME = 1e-4
_STARTS = 8
_SEARCHED = Notice(
    "incomplete-search",
    f"Cycles were followed numerically, through up to {_LONGEST_CYCLE.bit_length() - 1} doublings; "
    "other changes, such as windows in chaos, were not located.",
)


def findings_and_regimes(family: Family) -> tuple[Findings, list[Regime]]:
    """Raises `InputError` for a system that has no period."""
    analysis = cache(partial(_analysis, family))
    cuts = np.linspace(*family.ends, _SEEDS + 1).tolist()
    samples = list(map(simple_value, cuts, cuts[1:]))
    if (typical := analysis(samples[_SEEDS // 2]) or analysis(samples[0])) is None:
        return Findings(), []
    sizes, moves = typical.stride.sizes, _MAP_MOVES if family.system.is_map else _FLOW_MOVES
    stride_at = cache(_strides(family, sizes))
    search = _Search(family, Tracker(stride_at, family.ends, sizes, (cuts[-1] - cuts[0]) / moves))
    for value in [*samples, family.low, family.high]:
        search.seed(value)
    for ends in intervals(family, search.thresholds()):
        search.seed(simple_value(*ends))
    found = Findings(search.thresholds(), warnings=[_SEARCHED])
    found.branches = [branch for track in search.tracks for branch in search.branches(track)]
    if family.system.is_map:
        starts = scattered_starts(typical.setting, sizes, _STARTS)
        sweep = Sweep(family, starts[starts.sum(axis=1).argsort()], sizes)
        found.orbit_diagram = sweep.diagram
        known = [threshold.value for threshold in found.thresholds]
        crises = (
            crisis
            for crisis in sweep.crises()
            if all(abs(crisis.value - value) > search.tracker.move for value in known)
        )
        found.thresholds = sorted([*found.thresholds, *crises], key=_value)
    regimes = []
    for lower, upper in intervals(family, found.thresholds):
        if own := analysis(simple := simple_value(lower, upper)):
            sample = to_float(simple)
            summary = summary_throughout(own.setting, own.attractors)
            lengths = sorted({int(c.period) for c in own.cycles if family.system.is_map})
            summary += "".join(f" A cycle of {length} steps attracts." for length in lengths)
            if not search.explains(own, sample):
                place = f"{family.parameter} = {decimal_text(sample)}"
                summary += f" That was found at {place}, and may not hold throughout."
            regimes.append(
                Regime(lower, upper, sample, tuple(own.setting.feasible), own.cycles, summary)
            )
    if family.deadline.passed:
        found.warnings.append(Notice("budget", "The time ran out; thresholds may be missing."))
    return found, regimes


def _analysis(family: Family, value: fmpq) -> StepAnalysis | None:
    if family.system.is_map and (known := family.at(value)) and known.found.complete:
        return StepAnalysis.of_map(replace(known, deadline=family.last_deadline))
    with suppress(ArithmeticError):
        return StepAnalysis.of(family.system_at(value), None, family.last_deadline)
    return None


def _strides(family: Family, sizes: Array) -> Callable[[float], Stride | None]:
    """Natural sizes may vanish with the parameter, so all strides share theirs."""
    if family.system.is_map:
        iteration = Iteration(family.system, [family.parameter])
        return lambda value: Generations(iteration.at(np.float64(value)), family.deadline, sizes)

    def periods(value: float) -> Stride | None:
        with suppress(ArithmeticError, InputError):
            system = family.system_at(rational(value))
            return Periods(system, period_of(system, None), family.deadline, sizes)
        return None

    return periods


class _Search:
    def __init__(self, family: Family, tracker: Tracker) -> None:
        self.family, self.tracker = family, tracker
        self.tracks: list[list[Station]] = []
        self._crossings: list[tuple[Station, tuple[Station, Station]]] = []
        self._folds: list[Station] = []

    def seed(self, exact: fmpq) -> None:
        value = to_float(exact)
        if self.family.deadline.passed or (stride := self.tracker.stride_at(value)) is None:
            return
        if self.family.system.is_map:
            setting = self.family.at(exact)
            points = [np.array([*e.point.values()]) for e in setting.feasible] if setting else []
            seeds = [self.tracker.station(value, point, 1) for point in points]
        else:
            seeds = [Station(value, orbit) for orbit in periodic_solutions(stride)]
        for seed in filter(None, seeds):
            self._follow(seed)

    def _follow(self, seed: Station) -> None:
        tracker = self.tracker
        with suppress(ArithmeticError):
            # At a threshold itself, the way on is not unique.
            is_critical = any(abs(abs(m) - 1) < _SAME for m in seed.orbit.multipliers)
            if is_critical or any(tracker.passes(track, seed) for track in self.tracks):
                return
        track, crossings = tracker.track(seed), []
        for sides in pairwise(track):
            with suppress(ArithmeticError):
                crossings += [(station, sides) for station in tracker.crossings(*sides)]
        self.tracks.append(track)
        self._crossings += crossings
        ends = (end for end in (track[0], track[-1]) if end.value not in tracker.ends)
        self._folds += filter(None, (tracker.fold(end) for end in ends if not self._is_known(end)))
        for station, sides in crossings:
            if 2 * station.steps <= _LONGEST_CYCLE and not all(side.outside for side in sides):
                for doubled in self._doubled(station):
                    self._follow(doubled)

    def _doubled(self, station: Station) -> Iterator[Station]:
        tracker, (values, vectors) = self.tracker, np.linalg.eig(station.orbit.monodromy)
        if abs(values[k := np.abs(values + 1).argmin()] + 1) > _SAME:
            return
        way = vectors[:, k].real / np.abs(vectors[:, k].real / tracker.sizes).max()
        for side in (_PAST, -_PAST):
            value = float(np.clip(station.value + side * tracker.move, *tracker.ends))
            for offset in _OFFSETS:
                found = tracker.station(value, station.state + offset * way, 2 * station.steps)
                if found and tracker.gap(found.state, station.state) < 2 * _OFFSETS[-1]:
                    yield found
                    return

    def _meet(self, first: Station, second: Station, reach: float) -> bool:
        gap = min(self.tracker.gap(row, second.state) for row in first.orbit.states)
        return abs(first.value - second.value) < reach * self.tracker.move and gap < reach**0.5

    def _is_known(self, end: Station) -> bool:
        return any(self._meet(end, other, _PAST) for other, _ in self._crossings)

    def thresholds(self) -> list[Threshold]:
        seen, found = list[Station](), list[Threshold]()
        for station, sides in self._crossings:
            if not any(self._meet(station, other, _SAME) for other in seen):
                seen.append(station)
                found.append(at_crossing(self.family, station, sides))
        for station in self._folds:
            # A branch that ends on another one has a multiplier of 1 there as well.
            is_gone = (station.state != 0) & (station.state < SAME_STATE * self.tracker.sizes)
            is_edge = self.family.system.of_populations and is_gone.any()
            if not (is_edge or any(self._meet(station, other, _PAST) for other in seen)):
                seen.append(station)
                found.append(at_fold(self.family, station))
        low, high = self.family.ends
        reach = _SAME * self.tracker.move
        kept = sorted((t for t in found if low - reach < t.value < high + reach), key=_value)
        for k, threshold in enumerate(kept):
            same = (
                v for v in (low, high, *map(_value, kept[:k])) if abs(v - threshold.value) < reach
            )
            kept[k] = replace(threshold, value=next(same, threshold.value))
        return kept

    def explains(self, analysis: StepAnalysis, value: float) -> bool:
        """Whether all that attracts here is on a track, so that its changes are known."""
        stable = sum(
            first.value <= value < second.value and not (first.outside and second.outside)
            for track in self.tracks
            for first, second in pairwise(track)
        )
        ends = analysis.attractors
        if not self.family.system.is_map:  # only a map's overshoots come and go unseen
            ends = [end for end in ends if end.point or end.kind is Fate.UNDETERMINED]
        return bool(analysis.attractors) and len(ends) <= stable

    def branches(self, track: list[Station]) -> Iterator[Branch]:
        """Cut where the stability changes."""
        run = [track[0]]
        for first, second in pairwise(track):
            if bool(first.outside) != bool(second.outside):
                cut = [station for station, sides in self._crossings if sides[0] is first][:1]
                yield self._branch([*run, *cut], first)
                run = cut
            run.append(second)
        yield self._branch(run, track[-1])

    def _branch(self, own: list[Station], typical: Station) -> Branch:
        stability = Stability.by_growth(1 if typical.outside else -1)
        values = np.array([station.value for station in own])

        def named(rows: list[Array]) -> dict[str, Array]:
            return dict(zip(self.family.system.variables, np.array(rows).T.copy(), strict=True))

        if self.family.system.is_map and own[0].steps == 1:
            states = named([station.state for station in own])
            return Branch(BranchKind.EQUILIBRIUM, stability, values, states=states)
        courses, periods = [], []
        for station in own:
            stride = self.tracker.stride_at(station.value)
            assert stride is not None
            is_map = stride.system.is_map or stride.deadline.passed
            courses.append(
                station.orbit.states if is_map else stride.course(station.state, station.steps)[0]
            )
            periods.append(stride.period * station.steps)
        return Branch(
            BranchKind.CYCLE,
            stability,
            values,
            min=named([rows.min(axis=0) for rows in courses]),
            max=named([rows.max(axis=0) for rows in courses]),
            period=np.array(periods),
        )


def _value(threshold: Threshold) -> float:
    return threshold.value
