"""How far the orbits from trial parameters and starts lie from the counts."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.deadline import Deadline
from core.fitting.descent import Effort, Estimates, Mask, descend
from core.fitting.observations import Loss
from core.fitting.problem import Problem
from core.flow.batch import Solver
from core.flow.chart import Array
from core.flow.sensitivities import Accuracy

# Below this share of the smallest count, a logarithm goes on as a straight line.
_LOG_FLOOR = 1e-3
# Steps for an orbit, and for each natural unit of its time. One that needs more is stiff or absurd.
_STEPS, _STEPS_PER_TIME = 100, 10
# Samples of all coordinates that are held at once.
_MOST_SAMPLES = 1_000_000


@dataclass(frozen=True)
class _Counts:
    """One experiment's counts in a row: their distinct `times`, and the place of each."""

    times: Array
    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    targets: Array
    selection: Array


@dataclass(frozen=True)
class Shooting:
    """`patience` multiplies the steps that an orbit is allowed."""

    problem: Problem
    solver: Solver
    accuracy: Accuracy = Accuracy.FINE
    patience: int = 1

    @cached_property
    def _counts(self) -> list[_Counts]:
        problem, found = self.problem, []
        for orbit, experiment in zip(problem.orbits, problem.data.experiments, strict=True):
            times, places = np.unique(experiment.times, return_inverse=True)
            rows, columns = np.nonzero(experiment.seen[:, orbit.columns])
            targets = problem.data.targets(experiment)[:, orbit.columns][rows, columns]
            selection = orbit.selection(len(problem.coordinates.unknowns))
            found.append(_Counts(times, places[rows], columns, targets, selection))
        return found

    def predicted(self, index: int, points: Array, times: Array) -> Array:
        """[point, time, row, variable] for one experiment, on the scale of the loss.

        Row 0 is the orbit, and the others are its derivatives by each input's coordinate.
        """
        problem, orbit = self.problem, self.problem.orbits[index]
        chart, count, data = orbit.model.chart, len(orbit.model.free), problem.data
        values = problem.coordinates.values(points)
        inputs = orbit.inputs(values)
        # How far each parameter, or coordinate of the start, moves with its unknown's coordinate.
        moves = np.ones((len(points), 1 + inputs.shape[1]))
        moves[:, 1:] = orbit.inputs(problem.coordinates.slopes(values), 0.0)
        moves[:, 1 + count :] /= np.where(chart.is_log, inputs[:, count:], 1.0)
        # The derivative by what is known is not used, so it is kept out of the error control.
        units = np.where(chart.is_log, 1.0, data.sizes[orbit.columns])
        scales = units / np.where(moves, np.abs(moves), 1e-100)[:, :, None]
        duration = (times.item(-1) - times.item(0)) / problem.time
        steps = self.patience * int(_STEPS + _STEPS_PER_TIME * duration)
        solved = orbit.model.solve((self.solver, self.accuracy), inputs, scales, times, steps)
        solved *= moves[:, None, :, None]
        if data.loss is Loss.LOG and all(chart.logarithmic):
            return solved
        states = chart.states(solved[:, :, 0], np.copysign(1, inputs[:, None, count:]))
        if data.loss is Loss.LINEAR:
            on_scale, slopes = states / data.unit, np.where(chart.is_log, states, 1.0) / data.unit
        else:
            floors = np.fmin(data.floors, data.sizes)[orbit.columns]
            held = np.maximum(states, _LOG_FLOOR * floors)
            on_scale = np.where(chart.is_log, solved[:, :, 0], np.log(held) + states / held - 1)
            slopes = np.where(chart.is_log, 1.0, 1 / held)
        solved *= slopes[:, :, None]
        solved[:, :, 0] = on_scale
        return solved

    def _rows(self, index: int, points: Array) -> Array:
        """[point, count, row]: the residual, and its derivative by each input's coordinate."""
        counts = self._counts[index]
        rows = self.predicted(index, points, counts.times)[:, counts.rows, :, counts.columns]
        rows[:, :, 0] -= counts.targets[:, None]
        return rows.transpose(1, 0, 2)

    def misfit(self, points: Array) -> Array:
        size = points.shape[1] + 1
        grams = np.zeros((len(points), size, size))
        for index, (counts, orbit) in enumerate(
            zip(self._counts, self.problem.orbits, strict=True)
        ):
            samples = len(counts.times) * len(orbit.model.extended.chart.rates)
            at_once = max(_MOST_SAMPLES // samples, 8)
            for first in range(0, len(points), at_once):
                rows = self._rows(index, points[first : first + at_once])
                grams[first : first + at_once] += (
                    counts.selection.T @ (rows.mT @ rows) @ counts.selection
                )
        return grams

    def linearized(self, point: Array) -> tuple[list[Array], Array]:
        """Each experiment's residuals in a table like its counts, and the Jacobian of them all."""
        problem, tables, jacobians = self.problem, [], []
        for index, experiment in enumerate(problem.data.experiments):
            rows = self._rows(index, point[None])[0] @ self._counts[index].selection
            table = np.full_like(experiment.counts, np.nan)
            table[experiment.seen] = -rows[:, 0]
            tables.append(table)
            jacobians.append(rows[:, 1:])
        return tables, np.vstack(jacobians)

    def descend(
        self,
        starts: Array | Estimates,
        effort: Effort,
        deadline: Deadline,
        held: Mask | None = None,
    ) -> Estimates:
        coordinates = self.problem.coordinates
        found = descend(self.misfit, starts, coordinates.walls, effort, deadline, held)
        return replace(found, points=coordinates.wrapped(found.points))
