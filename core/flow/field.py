"""A chart's rates as a function of floats, for the solvers that run in Python."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from core.algebra.reals import precise, to_float
from core.flow.chart import Array, Chart
from core.model.evaluation import FLOATS, REALS, Evaluator, evaluator
from core.model.expressions import TIME
from core.model.rational import denominators

# Below this logarithm a population's square underflows, and quotients need Arb's range.
_UNDERFLOW = -300.0
# Step of the finite differences that gauge stiffness and rounding noise.
_DIFFERENCE = 1e-7
# The time is the result of a few operations, each of which may be off by its last place.
_TICKS = 8


@dataclass(frozen=True)
class Field:
    """The time is `t_start + span * progress`, so neither its direction nor its unit matters."""

    chart: Chart
    t_start: float
    span: float

    @cached_property
    def _in_floats(self) -> list[Evaluator]:
        return [evaluator(rate, (*self.chart.variables, TIME), FLOATS) for rate in self.chart.rates]

    @cached_property
    def _in_balls(self) -> list[Evaluator]:
        return [evaluator(rate, (*self.chart.variables, TIME), REALS) for rate in self.chart.rates]

    @cached_property
    def divides(self) -> bool:
        return bool(denominators(*self.chart.rates))

    def velocity(self, progress: float, coordinates: Array, signs: Sequence[float]) -> list[float]:
        """The coordinates' rates per unit of progress; NaN where the equations are undefined."""
        time = self.t_start + self.span * progress
        triples = list(zip(coordinates.tolist(), signs, self.chart.logarithmic, strict=True))
        if not (self.divides and any(log and u < _UNDERFLOW for u, _, log in triples)):
            try:
                values = [sign * math.exp(u) if log else u for u, sign, log in triples]
                values.append(time)
                rates = [self.span * rate(values) for rate in self._in_floats]
                if math.isfinite(sum(rates)):
                    return rates
            except (ArithmeticError, ValueError):
                pass
        return self._velocity_beyond_floats(time, triples)

    @precise
    def _velocity_beyond_floats(
        self, time: float, triples: list[tuple[float, float, bool]]
    ) -> list[float]:
        """Arb has no overflow, so 1/(1 + exp(1000 x)) is no obstacle."""
        values = [sign * arb(u).exp() if log else arb(u) for u, sign, log in triples]
        try:
            return [self.span * to_float(rate([*values, arb(time)])) for rate in self._in_balls]
        except ArithmeticError:
            return [math.nan] * len(values)

    def jacobian(self, progress: float, coordinates: Array, signs: Sequence[float]) -> Array:
        """A rough Jacobian of `velocity`, with zeros where differences fail."""
        here = np.array(self.velocity(progress, coordinates, signs))
        sizes = np.where(self.chart.is_log | (coordinates == 0), 1.0, np.abs(coordinates))
        columns = [
            (self.velocity(progress, coordinates + shift, signs) - here) / shift.sum()
            for shift in np.diag(_DIFFERENCE * sizes)
        ]
        matrix: Array = np.transpose(columns)
        return np.nan_to_num(matrix, nan=0.0, posinf=0.0, neginf=0.0)

    def clock_noise(self, progress: float, coordinates: Array, signs: Sequence[float]) -> Array:
        """How much rounding the time changes each coordinate's velocity."""
        tick = _TICKS * math.ulp(abs(self.t_start / self.span) + progress)
        now, later = (self.velocity(p, coordinates, signs) for p in (progress, progress + tick))
        change: Array = np.abs(np.subtract(later, now))
        return np.nan_to_num(change, nan=0.0, posinf=0.0)

    def decays_faster_than(
        self, rate: float, progress: float, coordinates: Array, signs: Sequence[float]
    ) -> bool:
        modes = np.linalg.eigvals(self.jacobian(progress, coordinates, signs))
        return bool(np.any((modes.real < 0) & (np.abs(modes) > rate)))
