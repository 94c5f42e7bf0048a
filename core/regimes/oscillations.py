"""Cycles along the parameter: their branches, and the folds at which two of them meet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from core.claims import Certainty, Notice
from core.equilibria.results import Stability
from core.model.printing import decimal_text
from core.regimes.branches import clustered_at_ends
from core.regimes.cycle_folds import Fold, follow_to_fold
from core.regimes.cycle_tracks import Tracks
from core.regimes.events import Moment
from core.regimes.results import Branch, BranchKind, Findings, LocalNotice, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.scouts import Scouts
from core.regimes.sweep import Sweep
from core.stability.analysis import PlanarAnalysis
from core.stability.results import Cycle, State

Cycles = tuple[Cycle, ...]
# The parameter's value, the period, and the least and greatest value of each variable.
_Row = tuple[float, float, State, State]

# The outermost samples lie this share of an interval from its ends: cycles there are still plain.
NEAR_END = 2e-3
_POINTS_PER_BRANCH = 11
# As a share of the gap between samples: following a cycle comes this near to its fold.
_FOLD_PRECISION = 1e-9
# Beside its Hopf point a cycle has less than this share of its greatest width.
_SHRUNK = 0.2
_CONNECTIONS = (Kind.HETEROCLINIC, Kind.HOMOCLINIC)


def follow_cycles(
    sweep: Sweep,
    seeds: Mapping[float, PlanarAnalysis],
    values: Sequence[float],
    ends: tuple[float, float],
    known: Sequence[Threshold],
) -> Findings:
    """In an interval that holds no other threshold, from the `seeds` to the sampled `values`."""
    tracks, found, folds = Tracks(sweep, seeds), Findings(), []
    for end in (threshold.value for threshold in known if threshold.kind in _CONNECTIONS):
        if end in ends:  # a cycle born of a loop hugs it too closely for a scout to see
            tracks.search(min(values, key=lambda value: abs(value - end)))
    tracks.fill(values, Scouts(sweep, values))
    tracks.spread()
    for lower, upper in pairwise(sorted(tracks.seen)):
        if len(tracks.cycles(lower)) == len(tracks.cycles(upper)) or tracks.deadline.passed:
            continue
        if located := _locate_change(tracks, (lower, upper), span=ends):
            folds.append(located[0])
            found.thresholds.append(located[1])
        elif not tracks.deadline.passed:
            found.warnings.append(_unlocated(lower, upper))
    found.branches += _all_branches(tracks, ends, folds, known)
    return found


def _pattern(cycles: Cycles) -> tuple[Stability, ...]:
    return tuple(cycle.stability for cycle in cycles)


def _locate_change(
    tracks: Tracks, between: tuple[float, float], span: tuple[float, float]
) -> tuple[Fold, Threshold] | None:
    """The fold between two samples with unlike numbers of cycles."""
    fewer, more = sorted(between, key=lambda value: len(tracks.cycles(value)))
    cycles = tracks.cycles(more)
    if (len(cycles) - len(tracks.cycles(fewer))) % 2 or len(set(_pattern(cycles))) < 2:
        return None
    fold = follow_to_fold(
        tracks.sweep,
        [crossing for crossing in tracks.seen[more] if crossing.way > 0],
        step=(fewer - more) / 2,
        limit=span[1] if fewer > more else span[0],
        precision=_FOLD_PRECISION * abs(fewer - more),
    )
    if fold is None or (setting := tracks.sweep.family.at(fold.value)) is None:
        return None
    change = "meet and vanish" if fewer > more else "appear together"
    moment = Moment(fold.value, Certainty.NUMERICAL, tuple(setting.feasible))
    summary = f"A stable and an unstable cycle {change}."
    return fold, moment.threshold(Kind.CYCLE_FOLD, fold.point, summary)


def _unlocated(lower: float, upper: float) -> Notice:
    message = (
        f"Cycles appear or are lost between {decimal_text(lower)} and {decimal_text(upper)}, "
        "by a change that could not be located."
    )
    return LocalNotice("undetermined", message, lower, upper)


def _all_branches(
    tracks: Tracks, ends: tuple[float, float], folds: Sequence[Fold], known: Sequence[Threshold]
) -> Iterator[Branch]:
    samples = sorted(tracks.seen)
    stretches = [
        (pattern, list(run))
        for pattern, run in groupby(samples, lambda value: _pattern(tracks.cycles(value)))
    ]
    for pattern, stretch in stretches:
        if not pattern or tracks.deadline.passed:
            continue
        bounds = [*ends, *(fold.value for fold in folds)]
        low = _reach(stretch[0], [v for v in (*samples, *bounds) if v < stretch[0]], bounds)
        high = _reach(stretch[-1], [v for v in (*samples, *bounds) if v > stretch[-1]], bounds)
        spacing = (high - low) / _POINTS_PER_BRANCH
        wanted = clustered_at_ends(low, high, _POINTS_PER_BRANCH, NEAR_END).tolist()
        added = [v for v in wanted if min(abs(v - other) for other in stretch) > spacing / 8]
        tracks.fill(added := list(filter(tracks.sweep.at, added)))
        points = {v: tracks.cycles(v) for v in sorted([*stretch, *added]) if v in tracks.seen}
        yield from _branches(
            {value: cycles for value, cycles in points.items() if _pattern(cycles) == pattern},
            hopfs=[t for t in known if t.kind is Kind.HOPF and t.value in (low, high)],
            folds=[fold for fold in folds if fold.value in (low, high)],
        )


def _reach(last: float, beyond: Sequence[float], bounds: Sequence[float]) -> float:
    """A stretch goes on from its last sample to a threshold, unless another sample comes first."""
    nearest = min(beyond, key=lambda value: abs(value - last), default=last)
    return nearest if nearest in bounds else last


def _size(cycle: Cycle) -> float:
    name = next(iter(cycle.max))
    return cycle.max[name] - cycle.min[name]


def _branches(
    points: dict[float, Cycles], hopfs: Sequence[Threshold], folds: Sequence[Fold]
) -> Iterator[Branch]:
    """Each is drawn all the way to the Hopf point or the fold at which it ends."""

    def beside(threshold: float) -> Cycles:
        return points[min(points, key=lambda value: abs(value - threshold))]

    for index, cycles in enumerate(zip(*points.values(), strict=True)):
        rows = [(value, c.period, c.min, c.max) for value, c in zip(points, cycles, strict=True)]
        for hopf in hopfs:
            rows += _at_hopf(hopf, beside(hopf.value)[index], widest=max(map(_size, cycles)))
        for fold in folds:
            rows += _at_fold(fold, beside(fold.value), index)
        values, periods, least, greatest = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
        yield Branch(
            kind=BranchKind.CYCLE,
            stability=cycles[0].stability,
            values=np.array(values),
            min={name: np.array([state[name] for state in least]) for name in least[0]},
            max={name: np.array([state[name] for state in greatest]) for name in least[0]},
            period=np.array(periods),
        )


def _at_hopf(hopf: Threshold, nearest: Cycle, widest: float) -> list[_Row]:
    center = next(e for e in hopf.equilibria if e.point == hopf.point)
    surrounds = all(nearest.min[n] < v < nearest.max[n] for n, v in center.point.items())
    if not (surrounds and _size(nearest) < _SHRUNK * widest):
        return []
    period = 2 * math.pi / math.sqrt(center.determinant or 1)
    return [(hopf.value, period, center.point, center.point)]


def _at_fold(fold: Fold, nearest: Cycles, index: int) -> list[_Row]:
    """The stable cycle that is most like the fold's own ends there, and so does the unstable."""
    if (last := fold.cycle) is None:
        return []
    alike = [cycle for cycle in nearest if cycle.stability is nearest[index].stability]
    closest = min(alike, key=partial(_unlikeness, last))
    return [(fold.value, last.period, last.min, last.max)] if closest is nearest[index] else []


def _unlikeness(first: Cycle, second: Cycle) -> float:
    return sum(
        (abs(first.min[name] - second.min[name]) + abs(first.max[name] - second.max[name]))
        / (first.max[name] - first.min[name])
        for name in first.point
    )
