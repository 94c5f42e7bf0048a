"""The engine on SciPy: DOP853, or for stiff stretches LSODA and Radau, one orbit at a time."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, suppress
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA, OdeSolver, Radau
from scipy.optimize import brentq

from core.flow.batch import Batch, Ending, Solver, Step
from core.flow.chart import Array
from core.flow.dense_output import NODES, DenseOutput

# Positive before an event, and zero at it.
Gap = Callable[[Array], float]


def _solver(batch: Batch, row: int) -> tuple[Any, float]:
    """The orbit's solver, and the progress at which its own clock stood at zero."""
    if row not in batch.scipy_solvers:
        method = LSODA if batch.solvers[row] is Solver.LSODA else DOP853
        _start(batch, row, method, _first_step(batch, row))
    return batch.scipy_solvers[row]


def _start(batch: Batch, row: int, method: type[OdeSolver], first_step: float) -> None:
    velocity, signs = batch.field_of(row).velocity, batch.signs[row].tolist()
    began = batch.progress.item(row)
    origin = batch.origin + began
    solver = method(
        lambda clock, coordinates: velocity(origin + clock, coordinates, signs),
        t0=0.0,
        y0=batch.coordinates[row].copy(),
        t_bound=batch.time_left(row),
        rtol=batch.scipy_tolerance,
        atol=batch.scipy_tolerance * batch.scales[row],
        first_step=min(first_step, batch.time_left(row)) or None,
    )
    batch.scipy_solvers[row] = solver, began


def _first_step(batch: Batch, row: int) -> float:
    """DOP853's own choice is NaN where the rates are, and it would then never return."""
    wanted = batch.first_step or math.inf
    if batch.solvers[row] is not Solver.LSODA:
        return wanted
    # LSODA begins with an explicit method, whose iteration fails on a longer step.
    progress, signs = batch.origin + batch.progress.item(row), batch.signs[row].tolist()
    slopes = batch.field_of(row).jacobian(progress, batch.coordinates[row], signs)
    fastest = float(np.abs(slopes).max())
    return min(wanted, 1 / fastest) if fastest else wanted


def step(batch: Batch, row: int) -> Step | None:
    """Without a look at events. `at` holds until the next step."""
    with _quietly():
        return _step(batch, row)


def _quietly() -> AbstractContextManager[object]:
    """A failure shows in the solver's status."""
    return warnings.catch_warnings(action="ignore")


def _step(batch: Batch, row: int) -> Step | None:
    solver, origin = _solver(batch, row)
    began = solver.t
    with suppress(ValueError):  # Radau raises at a NaN, and its clock then stands still
        solver.step()
    if solver.status == "failed" or solver.t == began or not math.isfinite(solver.y.sum()):
        batch.endings[row] = Ending.FAILED
        return None
    batch.coordinates[row], batch.progress[row] = solver.y, origin + solver.t
    batch.last_step[row] = size = solver.t - began
    batch.endings[row] = Ending.TIME_UP if solver.status == "finished" else Ending.UNFINISHED
    interpolants: list[Any] = []  # most steps are never looked into

    def at(offsets: Array) -> Array:
        if not interpolants:
            interpolants.append(solver.dense_output())
        return np.asarray(interpolants[0](began + offsets).T)

    return Step(size, solver.y.copy(), at)


def _steps(batch: Batch, row: int, count: int) -> Iterator[tuple[float, Step]]:
    """Up to so many, each with the progress at which it began. An event cuts the last one short."""
    gaps, before = list(_gaps(batch, row)), batch.coordinates[row].copy()
    for _ in range(count):
        began = batch.progress.item(row)
        if (taken := _step(batch, row)) is None:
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
        before = taken.end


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
    solver, _ = _solver(batch, row)
    jacobians = solver.njev
    with _quietly():
        for began, taken in _steps(batch, row, steps):
            if batch.keeps and taken.size:
                kept = partial(DenseOutput.of_step, began, taken.size, taken.at(taken.size * NODES))
                batch.kept.setdefault(row, []).append(kept)
    is_explicit = isinstance(solver, LSODA) and solver.njev == jacobians
    if is_explicit and batch.endings[row] is Ending.UNFINISHED:
        # It was chosen for a stiff stretch, but right on a slow manifold it may never notice.
        _start(batch, row, Radau, solver.step_size)


def sample(batch: Batch, row: int, grid: Array, steps: int) -> Array:
    samples, filled = np.full((len(grid), batch.coordinates.shape[1]), np.nan), 1
    samples[0], batch.duration = batch.coordinates[row], float(grid[-1])
    with _quietly():
        for began, taken in _steps(batch, row, steps):
            reached = int(grid.searchsorted(batch.progress[row], side="right"))
            if reached > filled:
                samples[filled:reached], filled = taken.at(grid[filled:reached] - began), reached
    return samples
