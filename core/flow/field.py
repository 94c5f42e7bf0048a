"""A chart's rates as a function of floats, for the solvers that run in Python."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from flint import arb, ctx

from core.algebra.reals import ball, to_float
from core.flow.chart import Array, Chart
from core.model.evaluation import FLOATS, REALS, Evaluator, evaluator
from core.model.expressions import TIME
from core.model.radicals import without_radicals
from core.model.rational import denominators

# Below this logarithm a population's square underflows, and quotients need Arb's range.
_UNDERFLOW = -300.0
# Arb's bits, tried in turn; the last outlasts the cancellation of cubes of the smallest floats.
_PRECISIONS = (256, 1_024, 4_096)
# Step of the finite differences that gauge stiffness.
_DIFFERENCE = 1e-7
# A solver's error estimate sums a dozen rates, each of whose arguments is off by its last place.
_TICKS = 32


@dataclass(frozen=True)
class Field:
    """The time is `t_start + span * progress`, so neither its direction nor its unit matters.

    With `in_balls` the rates are worked out in Arb, so that cancellation costs no digits.
    """

    chart: Chart
    t_start: float
    span: float
    in_balls: bool = field(default=False, kw_only=True)

    @cached_property
    def _in_floats(self) -> list[Evaluator]:
        return [evaluator(rate, (*self.chart.variables, TIME), FLOATS) for rate in self.chart.rates]

    @cached_property
    def _in_arb(self) -> list[Evaluator]:
        rates = map(without_radicals, self.chart.rates)
        return [evaluator(rate, (*self.chart.variables, TIME), REALS) for rate in rates]

    @cached_property
    def divides(self) -> bool:
        return bool(denominators(*self.chart.rates))

    def velocity(self, progress: float, coordinates: Array, signs: Sequence[float]) -> list[float]:
        """The coordinates' rates per unit of progress; NaN where the equations are undefined."""
        time = self.t_start + self.span * progress
        triples = list(zip(coordinates.tolist(), signs, self.chart.logarithmic, strict=True))
        underflows = self.divides and any(log and u < _UNDERFLOW for u, _, log in triples)
        if not (self.in_balls or underflows):
            try:
                values = [sign * math.exp(u) if log else u for u, sign, log in triples]
                values.append(time)
                rates = [self.span * rate(values) for rate in self._in_floats]
                if math.isfinite(sum(rates)):
                    return rates
            except (ArithmeticError, ValueError):
                pass
        return self._velocity_beyond_floats(time, triples)

    def _velocity_beyond_floats(
        self, time: float, triples: list[tuple[float, float, bool]]
    ) -> list[float]:
        """Arb has no overflow, so 1/(1 + exp(1000 x)) is no obstacle."""
        for bits in _PRECISIONS:
            with ctx.workprec(bits):
                values = [sign * arb(u).exp() if log else arb(u) for u, sign, log in triples]
                try:
                    rates = [ball(rate([*values, arb(time)])) for rate in self._in_arb]
                except ArithmeticError:
                    return [math.nan] * len(values)
            if all(rate.rel_accuracy_bits() >= sys.float_info.mant_dig for rate in rates):
                break
        return [self.span * to_float(rate) for rate in rates]

    def jacobian(self, progress: float, coordinates: Array, signs: Sequence[float]) -> Array:
        """A rough Jacobian of `velocity`, with zeros where differences fail."""
        here = np.array(self.velocity(progress, coordinates, signs))
        sizes = np.where(self.chart.is_log | (coordinates == 0), 1.0, np.abs(coordinates))
        # Looking the way the orbit goes keeps the differences on this side of a kink just passed.
        sizes = np.copysign(sizes, here)
        columns = [
            (self.velocity(progress, coordinates + shift, signs) - here) / shift.sum()
            for shift in np.diag(_DIFFERENCE * sizes)
        ]
        matrix: Array = np.transpose(columns)
        return np.nan_to_num(matrix, nan=0.0, posinf=0.0, neginf=0.0)

    def noise(self, progress: float, coordinates: Array, signs: Sequence[float]) -> Array:
        """How much rounding the time and the coordinates can change each coordinate's velocity."""
        here = np.array(self.velocity(progress, coordinates, signs))
        tick = _TICKS * math.ulp(abs(self.t_start / self.span) + progress)
        shifts = np.copysign(_TICKS * np.spacing(np.abs(coordinates) + self.chart.is_log), here)
        nearby = [self.velocity(progress, coordinates + shift, signs) for shift in np.diag(shifts)]
        nearby.append(self.velocity(progress + tick, coordinates, signs))
        change: Array = np.abs(nearby - here).sum(axis=0)
        return np.nan_to_num(change, nan=0.0, posinf=0.0)

    def decays_faster_than(
        self, rate: float, progress: float, coordinates: Array, signs: Sequence[float]
    ) -> bool:
        modes = np.linalg.eigvals(self.jacobian(progress, coordinates, signs))
        return bool(np.any((modes.real < 0) & (np.abs(modes) > rate)))
