"""The one way to integrate: fill a `Batch`, and hand it to one of these functions.

    field = Field.of(variables, rates, of_populations=True, span=100.0)
    batch = Batch(field=field, coordinates=..., solver=fastest_solver(field), ...)
    samples = sample(batch, grid, steps=5_000)

A batch holds many starts, each with its own constants if need be. heyoka takes them side by side
in SIMD lanes, and SciPy one after another. Either way an orbit ends when its time is up, a
population reaches zero, it crosses its section, or the solver fails; `batch.endings` says which.
When to stop short of that, and when to change solver, is left to the caller.
"""

from collections.abc import Sequence

import numpy as np

from core.flow import compiler, scipy_backend, taylor_backend
from core.flow.batch import Batch, Solver, Step
from core.flow.chart import Array
from core.flow.field import Field

# Above this |step × eigenvalue|, a fast decay and not accuracy is what holds a solver's step.
# Accuracy holds a Taylor step near 1.1, and stability near 9.
_STABILITY_BOUNDS = {Solver.HEYOKA: 3.0, Solver.DOP853: 1.0}
# The compiled pacer expects populations to matter at sizes not absurdly far from 1.
_EXTREME_CONSTANT = 1e25

Relay = taylor_backend.Relay


def fastest_solver(field: Field, *, in_natural_sizes: bool = False) -> Solver:
    """heyoka, unless it is absent or should not be trusted with this field."""
    is_ordinary = in_natural_sizes or all(
        not value or 1 / _EXTREME_CONSTANT < abs(value) < _EXTREME_CONSTANT
        for value in field.values
    )
    is_compiled = compiler.heyoka is not None and field.chart.is_analytic and is_ordinary
    return Solver.HEYOKA if is_compiled else Solver.DOP853


def advance(batch: Batch, rows: Sequence[int], steps: int) -> None:
    """Takes these orbits up to so many steps further. One that fails may stay where it was."""
    compiled = [row for row in rows if batch.solvers[row] is Solver.HEYOKA]
    if compiled:
        taylor_backend.advance(batch, compiled, steps)
    for row in rows:
        if batch.solvers[row] is not Solver.HEYOKA:
            scipy_backend.advance(batch, row, steps)


def sample(batch: Batch, grid: Array, steps: int, *, retry: bool = True) -> Array:
    """[orbit, sample, coordinate] of a new batch, with NaN from where an orbit got no further.

    `grid` is the progress of each sample, and rises strictly from 0. With `retry`, an orbit that
    did not get to the end in its SIMD lane is done again alone, to learn where and why it ended.
    """
    if batch.solver is Solver.HEYOKA:
        return taylor_backend.sample(batch, grid, steps, retry=retry)
    rows = range(len(batch.coordinates))
    return np.array([scipy_backend.sample(batch, row, grid, steps) for row in rows])


def step(batch: Batch) -> Step | None:
    """One step of a batch of one orbit, for a caller who checks it. None if the solver fails."""
    if batch.solver is Solver.HEYOKA:
        return taylor_backend.step(batch)
    return scipy_backend.step(batch, 0)


def is_stiff(
    field: Field, solver: Solver, step: float, progress: float, coordinates: Array, signs: Array
) -> bool:
    """Whether an explicit solver that took this step is held back by a fast decay."""
    if solver not in _STABILITY_BOUNDS or not step:
        return False
    rate = _STABILITY_BOUNDS[solver] / step
    return field.decays_faster_than(rate, progress, coordinates, signs.tolist())
