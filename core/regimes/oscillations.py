"""Cycles along the parameter: their branches, and the folds at which two of them meet."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np

from core.claims import Certainty, Notice
from core.equilibria.results import Stability
from core.model.printing import decimal_text
from core.regimes.branches import clustered_at_ends
from core.regimes.cycle_folds import follow_to_fold
from core.regimes.events import Moment
from core.regimes.family import Family
from core.regimes.results import Branch, BranchKind, Findings, LocalNotice, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.cycles import distinct_cycles, survey_cycles
from core.stability.results import Cycle

Cycles = tuple[Cycle, ...]

# The outermost samples lie this share of an interval from its ends: cycles there are still plain.
NEAR_END = 2e-3
_POINTS_PER_BRANCH = 11
_STRIDE = 4
# As shares of the gap between samples: fresh searches come this near to a fold, and following a
# cycle from there comes this near.
_NEAR_FOLD, _FOLD_PRECISION = 1e-3, 1e-9
# Beside its Hopf point a cycle has less than this share of its greatest width.
_SHRUNK = 0.2


def cycles_at(family: Family, value: float, stride: int = _STRIDE) -> Cycles:
    setting = None if family.deadline.passed else family.at(value)
    return distinct_cycles(survey_cycles(setting, stride=stride)) if setting else ()


def _pattern(cycles: Cycles) -> tuple[Stability, ...]:
    return tuple(cycle.stability for cycle in cycles)


def follow_cycles(
    family: Family, values: Sequence[float], ends: tuple[float, float], local: Sequence[Threshold]
) -> Findings:
    """Within an interval that holds no other threshold, starting from the sampled `values`."""
    found, seen = Findings(), {value: cycles_at(family, value) for value in values}
    for lower, upper in pairwise(values):
        if len(seen[lower]) != len(seen[upper]):
            seen |= {value: cycles_at(family, value, 1) for value in (lower, upper)}
    for lower, upper in pairwise(values):
        if len(seen[lower]) == len(seen[upper]):
            continue
        if fold := _locate_change(family, seen, (lower, upper), span=ends):
            found.thresholds.append(fold)
        elif not family.deadline.passed:
            found.warnings.append(_unlocated(lower, upper))
    for pattern, run in groupby(sorted(seen), lambda value: _pattern(seen[value])):
        stretch = list(run)
        if pattern and not family.deadline.passed:
            low = ends[0] if stretch[0] == values[0] else stretch[0]
            high = ends[1] if stretch[-1] == values[-1] else stretch[-1]
            points = {value: seen[value] for value in stretch}
            spacing = (high - low) / _POINTS_PER_BRANCH
            for value in clustered_at_ends(low, high, _POINTS_PER_BRANCH, NEAR_END).tolist():
                if min(abs(value - other) for other in stretch) > spacing / 8:
                    points[value] = cycles_at(family, value)
            alike = {v: points[v] for v in sorted(points) if _pattern(points[v]) == pattern}
            found.branches += _branches(alike, [t for t in local if t.value in (low, high)])
    return found


def _locate_change(
    family: Family,
    seen: dict[float, Cycles],
    between: tuple[float, float],
    span: tuple[float, float],
) -> Threshold | None:
    """The fold between two samples with unlike numbers of cycles. It adds to those `seen`."""
    fewer, more = sorted(between, key=lambda value: len(seen[value]))
    least, cycles, width = len(seen[fewer]), seen[more], abs(more - fewer)
    if (len(cycles) - least) % 2:
        return None
    limit = span[1] if fewer > more else span[0]
    while abs(more - fewer) > max(_NEAR_FOLD * width, 4 * math.ulp(more)):
        middle = (fewer + more) / 2
        there = cycles_at(family, middle, 1)
        if len(there) > least + 1:
            more, cycles = middle, there
        else:
            fewer = middle
    seen[more] = cycles
    if len(set(_pattern(cycles))) < 2 or family.deadline.passed:
        return None
    fold = follow_to_fold(
        family, more, step=fewer - more, limit=limit, precision=_FOLD_PRECISION * width
    )
    if fold is None or (setting := family.at(fold[0])) is None:
        return None
    value, point = fold
    if _pattern(last := cycles_at(family, value, 1)) == _pattern(cycles):
        seen[value] = last
    change = "meet and vanish" if fewer > more else "appear together"
    moment = Moment(value, Certainty.NUMERICAL, tuple(setting.feasible))
    return moment.threshold(Kind.CYCLE_FOLD, point, f"A stable and an unstable cycle {change}.")


def _unlocated(lower: float, upper: float) -> Notice:
    message = (
        f"Cycles appear or are lost between {decimal_text(lower)} and {decimal_text(upper)}, "
        "by a change that could not be located."
    )
    return LocalNotice("undetermined", message, *sorted((lower, upper)))


def _size(cycle: Cycle) -> float:
    name = next(iter(cycle.max))
    return cycle.max[name] - cycle.min[name]


def _branches(points: dict[float, Cycles], ends: Sequence[Threshold]) -> Iterator[Branch]:
    for cycles in zip(*points.values(), strict=True):
        along = dict(zip(points, cycles, strict=True))
        rows = [(value, c.period, c.min, c.max) for value, c in along.items()]
        for hopf in (t for t in ends if t.kind is Kind.HOPF):
            # The branch that shrinks to the Hopf point is drawn all the way to it.
            center = next(e for e in hopf.equilibria if e.point == hopf.point)
            nearest = along[min(along, key=lambda value: abs(value - hopf.value))]
            surrounds = all(nearest.min[n] < v < nearest.max[n] for n, v in center.point.items())
            if surrounds and _size(nearest) < _SHRUNK * max(map(_size, cycles)):
                period = 2 * math.pi / math.sqrt(center.determinant or 1)
                rows.append((hopf.value, period, center.point, center.point))
        values, periods, least, greatest = zip(*sorted(rows, key=lambda row: row[0]), strict=True)
        yield Branch(
            *(BranchKind.CYCLE, cycles[0].stability, np.array(values)),
            min={name: np.array([state[name] for state in least]) for name in least[0]},
            max={name: np.array([state[name] for state in greatest]) for name in least[0]},
            period=np.array(periods),
        )
