"""The fitted curve of an experiment, the band round it, and the counts beside it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from core.fitting.observations import Experiment, Loss, Observations
from core.fitting.profiles import Linearization
from core.fitting.shooting import Shooting
from core.flow.chart import Array
from core.model.system import System
from core.simulation.request import Sampling, Simulation, simulate
from core.simulation.trajectories import Trajectory

_SAMPLES = 401
# As a share of the range: a second difference above this can hide half a percent of a peak.
_SHARP_BEND = 0.04
# Of the profiles' orbits, so many samples widen the band.
_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class Band:
    """At each of the curve's times, a 95% interval for the curve; counts scatter more widely."""

    low: Array
    high: Array


@dataclass(frozen=True)
class Residuals:
    """`values` are the `counts` less the curve, on the scale of the loss and with its zeros."""

    t: Array
    counts: Array
    values: Array


def fitted_curve(
    system: System, initial: Mapping[str, float], experiment: Experiment, seconds: float
) -> Simulation:
    """At even times, unless those are too few to draw it with."""
    t_start, t_end = experiment.times[[0, -1]].tolist()
    run = partial(simulate, system, initial, t_end, t_start=t_start, seconds=seconds)
    even = run(samples=_SAMPLES)
    columns = (column for column in even.trajectories[0].states.values() if len(column) > 2)
    is_smooth = all(np.abs(np.diff(c, 2)).max() <= _SHARP_BEND * np.ptp(c) for c in columns)
    if is_smooth and len(experiment.times) < _SAMPLES:
        return even
    return run(sampling=Sampling.ADAPTIVE)


def bands(
    shooting: Shooting, index: int, curve: Trajectory, points: Array, linear: Linearization
) -> dict[str, Band]:
    """By the delta method, and widened to hold the orbits of `points`, which fit well enough.

    The first point is the optimum. A variable that the data leave free has no band.
    """
    problem, (times, places) = shooting.problem, np.unique(curve.t, return_inverse=True)
    data, orbit, found = problem.data, problem.orbits[index], {}
    if len(times) < 2:
        return {}
    points = points[: 1 + _MOST_SAMPLES // (len(times) * len(orbit.model.extended.chart.rates))]
    solved = shooting.predicted(index, points, times)[:, places]
    halves = linear.half_widths(solved[0].mT @ orbit.selection(points.shape[1])[:, 1:])
    shifts = solved[:, :, 0] - solved[0, :, 0]
    below, above = np.fmin(-halves, np.fmin.reduce(shifts)), np.fmax(halves, np.fmax.reduce(shifts))
    for k, column in enumerate(orbit.columns):
        middle = curve.states[data.variables[column]]
        if data.loss is Loss.LOG:
            low, high = middle * np.exp(below[:, k]), middle * np.exp(above[:, k])
        else:
            low, high = middle + data.unit * below[:, k], middle + data.unit * above[:, k]
            if orbit.model.chart.logarithmic[k] or problem.system.of_populations:
                low, high = (low.clip(min=0), high) if middle[0] >= 0 else (low, high.clip(max=0))
        if np.isfinite(halves[:, k] + high - low).all():
            found[data.variables[column]] = Band(np.minimum(low, high), np.maximum(low, high))
    return found


def residuals(data: Observations, experiment: Experiment, table: Array) -> dict[str, Residuals]:
    return {
        name: Residuals(experiment.times[seen], counts[seen], data.unit * values[seen])
        for name, seen, counts, values in zip(
            data.variables, experiment.seen.T, experiment.counts.T, table.T, strict=True
        )
        if seen.any()
    }
