"""Trajectories together with their exact derivatives by the parameters and by the start."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from core.flow import engine
from core.flow.batch import Batch, Solver
from core.flow.chart import Array, Chart
from core.flow.field import Field
from core.flow.structure import slot
from core.model.calculus import differentiate
from core.model.expressions import ZERO, Expression, Name, add, multiply

# LSODA's steps are many times shorter than a Taylor step.
_LSODA_STEPS_PER_STEP = 5
# Of the span. LSODA does not take back a first step that leaves the domain of a root.
_FIRST_LSODA_STEP = 1e-4
# Of its size. The derivatives of a power have a limit where its base is zero, but no value.
_BESIDE_ZERO = 1e-10


class Accuracy(Enum):
    """The local error of heyoka and of SciPy, and whether the work repays optimized code."""

    ROUGH = (1e-7, 1e-6, False)  # far below the noise of counts
    QUICK = (1e-7, 1e-6, True)
    FINE = (1e-11, 1e-9, False)  # smooth enough for Gauss-Newton steps to give seven digits


@dataclass(frozen=True)
class Sensitivities:
    """`extended` adds, for each unknown in turn, the derivative of every coordinate.

    The unknowns are the free parameters, which are the field's first values, and then the
    coordinates of the start.
    """

    chart: Chart
    extended: Field
    free: tuple[str, ...]

    @property
    def is_compiled(self) -> bool:
        return engine.fastest_solver(self.extended) is Solver.HEYOKA

    def values(self, parameters: Array) -> Array:
        """All the chart's constants, for each row of free parameters."""
        values = np.empty((len(parameters), len(self.extended.values)))
        values[:] = self.extended.values
        values[:, : len(self.free)] = parameters
        return values

    def solve(
        self, method: tuple[Solver, Accuracy], given: Array, scales: Array, times: Array, steps: int
    ) -> Array:
        """[orbit, time, row, coordinate], where row 0 is the orbit itself; NaN once it has failed.

        `given` has each orbit's free parameters and start, and `scales` the typical size of each
        of its rows and coordinates.
        """
        count, (parameters, starts) = len(given), np.split(given, [len(self.free)], axis=1)
        if self.chart.has_radicands:
            starts = np.where(starts, starts, _BESIDE_ZERO * scales[:, 0])
        state, signs = np.zeros_like(scales), np.ones_like(scales)
        state[:, 0], signs[:, 0] = self.chart.coordinates(starts), np.copysign(1, starts)
        state[:, -starts.shape[1] :] = np.eye(starts.shape[1])
        t_start, span = times.item(0), times.item(-1) - times.item(0)
        solver, (taylor_tolerance, scipy_tolerance, is_heavy) = method[0], method[1].value
        batch = Batch(
            field=Field(self.extended.chart, self.extended.values, t_start=t_start, span=span),
            values=self.values(parameters),
            coordinates=state.reshape(count, -1),
            signs=signs.reshape(count, -1),
            scales=scales.reshape(count, -1),
            solver=solver,
            taylor_tolerance=taylor_tolerance,
            scipy_tolerance=scipy_tolerance,
            is_heavy=is_heavy,
            first_step=_FIRST_LSODA_STEP if solver is Solver.LSODA else None,
        )
        steps *= _LSODA_STEPS_PER_STEP if solver is Solver.LSODA else 1
        samples = engine.sample(batch, (times - t_start) / span, steps, retry=False)
        return samples.reshape(count, len(times), *scales.shape[1:])


@lru_cache(maxsize=32)
def sensitivities_of(
    variables: tuple[str, ...], formulas: tuple[Expression, ...], free: tuple[str, ...]
) -> Sensitivities:
    field = Field.of(variables, formulas, of_populations=False, free=free)
    chart, size = field.chart, len(variables)
    slopes = [[chart.slope(rate, k) for k in range(size)] for rate in chart.rates]
    added: dict[str, Expression] = {}
    for unknown in range(len(free) + size):
        column = [Name(f"∂{unknown}.{k}") for k in range(size)]
        for own, rate, row in zip(column, chart.rates, slopes, strict=True):
            forcing = differentiate(rate, slot(unknown)) if unknown < len(free) else ZERO
            added[own.name] = add(forcing, *map(multiply, row, column))
    return Sensitivities(chart, replace(field, chart=chart.extended(added)), free)
