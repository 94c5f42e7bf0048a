"""Orbits that cycle faster than the counts were taken, and so can meet them by accident."""

import math

import numpy as np

from core.fitting.descent import Estimates, Mask
from core.fitting.shooting import Shooting
from core.flow.chart import Array

_SAMPLES_PER_COUNT, _MOST_SAMPLES = 12, 4_000
# A swing below this share of the counts' standard deviation is no cycle.
_FAINT = 0.02
_AT_ONCE = 8


def are_aliased(shooting: Shooting, points: Array) -> Mask:
    """Whether an orbit has fewer than two counts to a cycle, which is Nyquist's limit."""
    problem, found = shooting.problem, np.zeros(len(points), dtype=bool)
    faint = _FAINT * math.sqrt(problem.data.variation / problem.data.count)
    for index, experiment in enumerate(problem.data.experiments):
        counted = np.unique(experiment.times[experiment.seen.any(axis=1)])
        if len(counted) < 2 or _SAMPLES_PER_COUNT * len(counted) > 3 * _MOST_SAMPLES:
            continue
        samples = min(_SAMPLES_PER_COUNT * len(counted), _MOST_SAMPLES)
        times = np.linspace(experiment.times.item(0), experiment.times.item(-1), samples)
        spacing = np.median(np.diff(counted))
        for row, orbit in enumerate(shooting.predicted(index, points, times)[:, :, 0]):
            found[row] |= any(_period(times, column, faint) < 2 * spacing for column in orbit.T)
    return found


def _period(times: Array, values: Array, faint: float) -> float:
    turns = 1 + np.flatnonzero(np.diff(np.diff(values) > 0))
    falls = turns[:-1][np.diff(values[turns]) < -faint]
    return float(np.median(np.diff(times[falls]))) if len(falls) > 2 else math.inf


def least_resolved_cost(shooting: Shooting, known: Estimates) -> float:
    """Of the minima that are not aliased."""
    ordered = known.best()
    for first in range(0, len(ordered), _AT_ONCE):
        some = ordered[first : first + _AT_ONCE]
        if len(resolved := some[~are_aliased(shooting, some.points)]):
            return resolved.costs.item(0)
    return math.inf
