"""A trajectory together with its exact derivatives by the parameters and by the start."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.integrate import odeint

from core.algebra.reals import rational
from core.flow import compiler
from core.flow.chart import Array, Chart
from core.flow.compiler import Program
from core.flow.field import Field
from core.model.calculus import differentiate
from core.model.expressions import ONE, ZERO, Expression, Name, Number, add, multiply, substitute

# Far below the noise of any data, yet smooth enough for Gauss-Newton steps to converge.
_TAYLOR_TOLERANCE, _SCIPY_TOLERANCE = 1e-11, 1e-9
# An orbit that takes more steps than this, beyond a few for each datum, is stiff or absurd.
_STEPS, _STEPS_PER_TIME = 2_000, 5


@dataclass(frozen=True)
class Sensitivities:
    """`extended` adds, for each unknown in turn, the derivative of every coordinate.

    The unknowns are the free parameters, and then the coordinates of the start.
    """

    chart: Chart
    extended: Chart
    free: tuple[str, ...]

    def solve(
        self,
        program: Program | None,
        parameters: Array,
        start: Array,
        signs: Array,
        scales: Array,
        times: Array,
    ) -> Array | None:
        """[time, row, coordinate], where row 0 is the orbit; None if it cannot be integrated.

        `scales` has the typical size of each row and coordinate.
        """
        state = np.vstack(
            [start, np.zeros((len(self.free), len(start))), np.eye(len(start))]
        ).ravel()
        all_signs = np.concatenate([signs, np.ones(len(state) - len(signs))])
        span, steps = times[-1] - times[0], _STEPS + _STEPS_PER_TIME * len(times)
        grid, flat = (times - times[0]) / span, scales.ravel()
        if program:
            integrator = program.integrator(_TAYLOR_TOLERANCE)
            constants = (*parameters, *program.constants[len(self.free) :])
            integrator.time = 0.0
            integrator.pars[:] = replace(program, constants=constants).values(
                times[0], span, all_signs, flat
            )
            integrator.state[:] = [*state / flat, 0.0]
            outcome, *_, rows = integrator.propagate_grid(grid, max_steps=steps)
            if outcome != compiler.heyoka.taylor_outcome.time_limit:
                return None
            return np.asarray(rows[:, :-1] * flat).reshape(len(times), *scales.shape)
        values = {
            name: Number(rational(v))
            for name, v in zip(self.free, parameters.tolist(), strict=True)
        }
        try:
            rates = tuple(substitute(rate, values) for rate in self.extended.rates)
        except ArithmeticError:
            return None
        field, listed = (
            Field(replace(self.extended, rates=rates), times[0], span),
            all_signs.tolist(),
        )
        with warnings.catch_warnings(action="ignore"):  # a failure shows in the message
            rows, report = odeint(
                lambda z, progress: field.velocity(progress, z, listed),
                *(state, grid),
                rtol=_SCIPY_TOLERANCE,
                atol=_SCIPY_TOLERANCE * flat,
                mxstep=_STEPS,
                full_output=True,
            )
        succeeded = "successful" in report["message"] and np.isfinite(rows).all()
        return np.asarray(rows).reshape(len(times), *scales.shape) if succeeded else None


@lru_cache(maxsize=32)
def sensitivities_of(
    variables: tuple[str, ...], formulas: tuple[Expression, ...], free: tuple[str, ...]
) -> Sensitivities:
    chart = Chart.of(variables, formulas, of_populations=False)
    weights = [Name(v) if log else ONE for v, log in zip(variables, chart.logarithmic, strict=True)]
    slopes = [
        [multiply(w, differentiate(rate, v)) for v, w in zip(variables, weights, strict=True)]
        for rate in chart.rates
    ]
    added: dict[str, Expression] = {}
    unknowns: Sequence[str | None] = [*free, *[None] * len(variables)]
    for k, parameter in enumerate(unknowns):
        column = [Name(f"∂{k}.{j}") for j in range(len(variables))]
        for own, rate, row in zip(column, chart.rates, slopes, strict=True):
            forcing = differentiate(rate, parameter) if parameter else ZERO
            added[own.name] = add(forcing, *map(multiply, row, column))
    extended = replace(
        chart,
        variables=(*variables, *added),
        rates=(*chart.rates, *added.values()),
        logarithmic=(*chart.logarithmic, *[False] * len(added)),
    )
    return Sensitivities(chart, extended, free)
