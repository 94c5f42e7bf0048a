"""The engine on SciPy: DOP853, or LSODA for stiff stretches, one orbit at a time."""

import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA
from scipy.optimize import brentq

from core.flow.batch import Batch, Ending, Solver, Step
from core.flow.chart import Array
from core.flow.dense_output import DenseOutput

# Positive before an event, and zero at it.
Gap = Callable[[Array], float]


@dataclass
class _Interpolant:
    """Most steps are never looked into, so it is made at the first call."""

    solver: Any
    began: float
    dense: Any = None

    def __call__(self, offsets: Array) -> Array:
        self.dense = self.dense or self.solver.dense_output()
        return np.asarray(self.dense(self.began + offsets).T)


def _solver(batch: Batch, row: int) -> tuple[Any, float]:
    """The orbit's solver, and the progress at which its own clock stood at zero."""
    if row not in batch.scipy_solvers:
        _start(batch, row, _first_step(batch, row))
    return batch.scipy_solvers[row]


def _start(batch: Batch, row: int, first_step: float | None) -> None:
    velocity, signs = batch.field_of(row).velocity, batch.signs[row].tolist()
    began = batch.progress.item(row)
    origin = batch.origin + began
    solver = (LSODA if batch.solvers[row] is Solver.LSODA else DOP853)(
        lambda clock, coordinates: velocity(origin + clock, coordinates, signs),
        t0=0.0,
        y0=batch.coordinates[row].copy(),
        t_bound=batch.time_left(row),
        rtol=batch.scipy_tolerance,
        atol=batch.scipy_tolerance * batch.scales[row],
        first_step=first_step or None,
    )
    batch.scipy_solvers[row] = solver, began


def _first_step(batch: Batch, row: int) -> float | None:
    if batch.solvers[row] is not Solver.LSODA:
        # DOP853's own choice is NaN where the rates are, and it would then never return.
        return min(batch.first_step or math.inf, batch.time_left(row))
    # In mid-orbit, on a slow manifold, LSODA notices the stiffness only if it steps out boldly.
    return None if batch.progress[row] else _cautious_step(batch, row)


def _cautious_step(batch: Batch, row: int) -> float:
    """LSODA begins with an explicit method, whose iteration may fail on a longer step."""
    progress, signs = batch.origin + batch.progress.item(row), batch.signs[row].tolist()
    slopes = batch.field_of(row).jacobian(progress, batch.coordinates[row], signs)
    fastest = float(np.abs(slopes).max())
    wanted = min(batch.first_step or math.inf, batch.time_left(row))
    return min(wanted, 1 / fastest) if fastest else wanted


def step(batch: Batch, row: int) -> Step | None:
    """Without a look at events. `at` holds until the next step."""
    solver, origin = _solver(batch, row)
    began = solver.t
    with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
        solver.step()
    if solver.status == "failed" or solver.t == began or not np.isfinite(solver.y).all():
        batch.endings[row] = Ending.FAILED
        return None
    size = solver.t - began
    batch.coordinates[row], batch.progress[row] = solver.y, origin + solver.t
    batch.last_step[row] = size
    batch.endings[row] = Ending.TIME_UP if solver.status == "finished" else Ending.UNFINISHED
    return Step(size, solver.y.copy(), _Interpolant(solver, began))


def _steps(batch: Batch, row: int, count: int) -> Iterator[tuple[float, Step]]:
    """Up to so many, each with the progress at which it began. An event cuts the last one short."""
    gaps = list(_gaps(batch, row))
    for _ in range(count):
        began, before = batch.progress.item(row), batch.coordinates[row].copy()
        if (taken := step(batch, row) or _second_try(batch, row)) is None:
            return
        for ending, gap in gaps:
            if gap(before) > 0 >= gap(taken.end):
                size = _offset_of_zero(gap, taken)
                end = taken.at(np.array([size]))[0]
                if ending is Ending.DIED or batch.counts_crossing(row, began + size, size, end[1]):
                    taken = Step(size, end, taken.at)
                    batch.coordinates[row], batch.progress[row] = end, began + size
                    batch.endings[row] = ending
        yield began, taken
        if batch.endings[row] is not Ending.UNFINISHED:
            return


def _second_try(batch: Batch, row: int) -> Step | None:
    """If LSODA's first step was too bold."""
    if batch.solvers[row] is not Solver.LSODA or batch.scipy_solvers[row][0].t:
        return None
    _start(batch, row, _cautious_step(batch, row))
    return step(batch, row)


def _gaps(batch: Batch, row: int) -> Iterator[tuple[Ending, Gap]]:
    if batch.sections and (section := batch.sections[row]).way:
        way = section.way * math.copysign(1, batch.field.span)
        yield Ending.CROSSED, lambda coordinates: way * (section.level - coordinates[0])
    for index in batch.field.chart.mortal:
        yield Ending.DIED, itemgetter(index)


def _offset_of_zero(gap: Gap, step: Step) -> float:
    def along(offset: float) -> float:
        return gap(step.at(np.array([offset]))[0])

    if along(0.0) * along(step.size) >= 0:
        return step.size
    return float(brentq(along, 0.0, step.size, xtol=np.spacing(step.size)))


def advance(batch: Batch, row: int, steps: int) -> None:
    for began, taken in _steps(batch, row, steps):
        if batch.keeps and taken.size:
            batch.kept.setdefault(row, []).append(DenseOutput.of_step(began, taken.size, taken.at))


def sample(batch: Batch, row: int, grid: Array, steps: int) -> Array:
    samples, filled = np.full((len(grid), batch.coordinates.shape[1]), np.nan), 1
    samples[0], batch.duration = batch.coordinates[row], float(grid[-1])
    for began, taken in _steps(batch, row, steps):
        reached = int(grid.searchsorted(batch.progress[row], side="right"))
        if reached > filled:
            samples[filled:reached], filled = taken.at(grid[filled:reached] - began), reached
    return samples
