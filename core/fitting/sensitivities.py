"""A trajectory together with its exact derivatives by the parameters and by the start."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from core.flow import engine
from core.flow.batch import Batch, Ending, Solver
from core.flow.chart import Array, Chart
from core.flow.field import Field
from core.flow.structure import slot
from core.model.calculus import differentiate
from core.model.expressions import ZERO, Expression, Name, add, multiply

# Far below the noise of any data, yet smooth enough for Gauss-Newton steps to converge.
_TAYLOR_TOLERANCE, _SCIPY_TOLERANCE = 1e-11, 1e-9
# An orbit that takes more steps than this, beyond a few for each datum, is stiff or absurd.
_STEPS, _STEPS_PER_TIME = 2_000, 5
# LSODA's steps are many times shorter than a Taylor step.
_LSODA_STEPS_PER_STEP = 5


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
    def solvers(self) -> list[Solver]:
        """In the order to try them: the compiled one is explicit, and the system may be stiff."""
        is_compiled = engine.fastest_solver(self.extended) is Solver.HEYOKA
        return [Solver.HEYOKA, Solver.LSODA] if is_compiled else [Solver.LSODA]

    def values(self, parameters: Array) -> tuple[float, ...]:
        return (*parameters.tolist(), *self.extended.values[len(self.free) :])

    def solve(
        self,
        solver: Solver,
        parameters: Array,
        start: Array,
        signs: Array,
        scales: Array,
        times: Array,
    ) -> Array | None:
        """[time, row, coordinate], where row 0 is the orbit; None if it cannot be integrated.

        `scales` has the typical size of each row and coordinate.
        """
        state, all_signs = np.zeros_like(scales), np.ones_like(scales)
        state[0], state[-len(start) :], all_signs[0] = start, np.eye(len(start)), signs
        t_start, span = times.item(0), times.item(-1) - times.item(0)
        batch = Batch(
            field=Field(self.extended.chart, self.values(parameters), t_start=t_start, span=span),
            coordinates=state.reshape(1, -1),
            signs=all_signs.reshape(1, -1),
            scales=scales.reshape(1, -1),
            solver=solver,
            taylor_tolerance=_TAYLOR_TOLERANCE,
            scipy_tolerance=_SCIPY_TOLERANCE,
        )
        steps = _STEPS + _STEPS_PER_TIME * len(times)
        steps *= _LSODA_STEPS_PER_STEP if solver is Solver.LSODA else 1
        samples = engine.sample(batch, (times - t_start) / span, steps)
        is_whole = batch.endings[0] is Ending.TIME_UP
        return samples.reshape(len(times), *scales.shape) if is_whole else None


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
