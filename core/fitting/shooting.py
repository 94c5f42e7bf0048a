"""Least squares over trajectories, on windows of the data that grow until they hold it all."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from core.deadline import Deadline
from core.fitting.observations import Loss, Observations
from core.fitting.sensitivities import Sensitivities
from core.flow.batch import Solver
from core.flow.chart import Array

# Below this share of the smallest count, a logarithm goes on as a straight line.
_LOG_FLOOR = 1e-3
# Early windows only lead the way; the last is solved to about seven digits.
_ROUGH, _FINE = 1e-2, 1e-12
_ROUGH_EVALUATIONS, _FINE_EVALUATIONS = 15, 120
# Keeps an early window, which cannot determine everything, near where it began.
_RIDGE = 0.1
# A logarithm this far from its natural value stands for zero or infinity.
_FARTHEST = 40.0


@dataclass(frozen=True)
class Estimate:
    """The unknowns in working units: logarithms where they are positive, else natural sizes."""

    unknowns: Array
    cost: float = math.inf
    converged: bool = False


@dataclass(frozen=True)
class Shooting:
    """`natural` is each unknown's typical size, with its sign if that is `logarithmic`."""

    model: Sensitivities
    solver: Solver
    data: Observations
    natural: Array
    logarithmic: NDArray[np.bool_]
    deadline: Deadline

    @cached_property
    def _grid(self) -> tuple[Array, NDArray[np.intp]]:
        return np.unique(self.data.times, return_inverse=True)

    def values(self, unknowns: Array) -> Array:
        """The parameters, and then the start."""
        grown = np.exp(unknowns.clip(-_FARTHEST, _FARTHEST))
        return np.asarray(self.natural * np.where(self.logarithmic, grown, unknowns))

    def unknowns(self, values: Array) -> Array:
        ratios = values / self.natural
        return np.where(self.logarithmic, np.log(ratios.clip(min=math.exp(-_FARTHEST))), ratios)

    def misfit(self, unknowns: Array, rows: int | None = None) -> tuple[Array, Array] | None:
        """The residuals of the first rows of the data, and their Jacobian."""
        chart, count, data = self.model.chart, len(self.model.free), self.data
        values, (times, places) = self.values(unknowns), self._grid
        places, signs = places[:rows], np.sign(self.natural[count:])
        # How far each parameter, or coordinate of the start, moves with its unknown.
        steps = np.where(self.logarithmic, values, self.natural)
        steps[count:][chart.is_log] = 1.0
        units = np.where(chart.is_log, 1.0, data.sizes)
        scales = units / np.abs([1.0, *steps])[:, None]
        start = chart.coordinates(values[count:])
        solved = self.model.solve(
            self.solver, values[:count], start, signs, scales, times[: max(places[-1], 1) + 1]
        )
        if solved is None:
            return None
        predicted, slopes = self._on_loss_scale(solved[places, 0], signs)
        seen = data.seen[:rows]
        residuals = (predicted - data.targets[:rows])[seen]
        jacobian = (solved[places, 1:].transpose(0, 2, 1) * slopes[:, :, None] * steps)[seen]
        return (
            (residuals, jacobian)
            if np.isfinite(np.sum(jacobian**2) + residuals @ residuals)
            else None
        )

    def _on_loss_scale(self, coordinates: Array, signs: Array) -> tuple[Array, Array]:
        chart, data = self.model.chart, self.data
        states = chart.states(coordinates, signs)
        if data.loss is Loss.LINEAR:
            return states / data.unit, np.where(chart.is_log, states, 1.0) / data.unit
        held = np.fmax(states, _LOG_FLOOR * np.fmin.reduce(data.values, axis=0, initial=np.inf))
        plain = np.log(held) + (states - held) / held
        return np.where(chart.is_log, coordinates, plain), np.where(chart.is_log, 1.0, 1 / held)

    def refine(self, start: Array, rows: int | None = None, *, finely: bool = False) -> Estimate:
        ridge = _RIDGE * np.eye(len(start))[: len(start) if rows else 0]
        latest: dict[bytes, tuple[Array, Array] | None] = {}

        def at(shift: Array) -> tuple[Array, Array] | None:
            if shift.tobytes() not in latest:
                latest.clear()
                latest[shift.tobytes()] = self.misfit(start + shift, rows)
            return latest[shift.tobytes()]

        if (first := at(np.zeros_like(start))) is None:
            return Estimate(start)
        failure = np.full(len(first[0]) + len(ridge), np.inf)

        def stop_when_late(_: object) -> None:
            if self.deadline.passed:
                raise StopIteration

        # The unknown is the shift from `start`, so that the first trust region has radius 1.
        result = least_squares(
            lambda shift: failure if (m := at(shift)) is None else np.append(m[0], ridge @ shift),
            np.zeros_like(start),
            lambda shift: np.vstack([(at(shift) or first)[1], ridge]),
            ftol=_FINE if finely else _ROUGH,
            xtol=math.sqrt(_FINE) / 100,
            gtol=None,
            max_nfev=_FINE_EVALUATIONS if finely else _ROUGH_EVALUATIONS,
            callback=stop_when_late,
        )
        return Estimate(start + result.x, 2 * result.cost, result.status > 0)

    def by_growing_windows(self, start: Array, first_rows: int) -> Estimate:
        """A short window has few false minima, and each optimum starts the next, longer one."""
        rows = first_rows
        while rows < 0.8 * len(self.data.times):
            start, rows = self.refine(start, rows).unknowns, math.ceil(1.7 * rows)
        return self.refine(start)
