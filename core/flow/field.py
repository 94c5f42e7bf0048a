"""A chart bound to the values of its constants, as a function of floats."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from flint import arb

from core.algebra.precision import working_precision
from core.algebra.reals import ball, to_float
from core.flow.chart import Array, Chart, charted
from core.model.evaluation import constant_float, evaluate
from core.model.expressions import Expression
from core.model.radicals import without_radicals

# Below this logarithm a population's square underflows, and quotients need Arb's range.
_UNDERFLOW = -300.0
# Arb's bits, tried in turn; the last outlasts the cancellation of cubes of the smallest floats.
_PRECISIONS = (256, 1_024, 4_096)
# Step of the finite differences that gauge stiffness.
_DIFFERENCE = 1e-7
# A solver's error estimate sums a dozen rates, each of whose arguments is off by its last place.
_TICKS = 32
# Up to this many points, NumPy's overhead outweighs its speed.
_FEW_POINTS = 3


@dataclass(frozen=True)
class Field:
    """The time is `t_start + span * progress`, so neither its direction nor its unit matters.

    `values` are the constants as floats, and `exact` the same as given, if they were. With
    `in_balls` the rates are worked out in Arb, so that cancellation costs no digits.
    """

    chart: Chart
    values: tuple[float, ...]
    exact: tuple[Expression, ...] = ()
    t_start: float = 0.0
    span: float = 1.0
    in_balls: bool = False

    @classmethod
    def of(
        cls,
        variables: Sequence[str],
        rates: Sequence[Expression],
        *,
        of_populations: bool,
        free: Sequence[str] = (),
        t_start: float = 0.0,
        span: float = 1.0,
    ) -> "Field":
        """Parameters that are `free` become the first values, for the caller to replace."""
        chart, constants = charted(variables, rates, of_populations=of_populations, free=free)
        return cls(chart, tuple(map(constant_float, constants)), constants, t_start, span)

    def with_values(self, values: Array) -> "Field":
        return Field(self.chart, tuple(values.tolist()), t_start=self.t_start, span=self.span)

    def arguments(self, progress: Array | float, coordinates: Array, signs: Array) -> list[object]:
        """What the chart's array evaluators take, for a row of coordinates at each progress."""
        states = self.chart.states(coordinates, signs)
        return [*states.T, self.t_start + self.span * progress, *map(np.float64, self.values)]

    def velocity(self, progress: float, coordinates: Array, signs: Sequence[float]) -> list[float]:
        """The coordinates' rates per unit of progress; NaN where the equations are undefined."""
        chart, time, places = self.chart, self.t_start + self.span * progress, coordinates.tolist()
        underflows = (
            chart.divides and min(compress(places, chart.are_divisors), default=0) < _UNDERFLOW
        )
        if not (self.in_balls or underflows):
            try:
                for k in chart.logarithms:
                    places[k] = signs[k] * math.exp(places[k])
                arguments = [*places, time, *self.values]
                rates = [self.span * rate(arguments) for rate in chart.in_floats]
                if math.isfinite(sum(rates)):
                    return rates
            except (ArithmeticError, ValueError):
                pass
        triples = list(zip(coordinates.tolist(), signs, chart.logarithmic, strict=True))
        return self._velocity_beyond_floats(time, triples)

    def velocities(self, coordinates: Array, signs: Array, values: Array | None = None) -> Array:
        """`velocity` at the start of time, for rows of coordinates, signs and any `values`."""
        chart, rates = self.chart, np.empty_like(coordinates)
        doubtful: Sequence[int] = range(len(rates))
        if len(rates) > _FEW_POINTS and not self.in_balls:
            arguments = self.arguments(0.0, coordinates, signs)
            if values is not None:
                arguments[len(chart.variables) + 1 :] = values.T
            for k, rate in enumerate(chart.in_arrays):
                rates[:, k] = rate(arguments)
            rates *= self.span
            unsafe = ~np.isfinite(rates)
            if chart.divides:
                unsafe |= (coordinates < _UNDERFLOW) & chart.are_divisors
            doubtful = np.flatnonzero(unsafe.any(axis=1)).tolist() if unsafe.any() else ()
        for row in doubtful:
            own = self if values is None else self.with_values(values[row])
            rates[row] = own.velocity(0.0, coordinates[row], signs[row].tolist())
        return rates

    def _velocity_beyond_floats(
        self, time: float, triples: list[tuple[float, float, bool]]
    ) -> list[float]:
        """Arb has no overflow, so 1/(1 + exp(1000 x)) is no obstacle."""
        for bits in _PRECISIONS:
            with working_precision(bits):
                state = [sign * arb(u).exp() if log else arb(u) for u, sign, log in triples]
                try:
                    arguments = [*state, arb(time), *self._constants_in_balls()]
                    rates = [ball(rate(arguments)) for rate in self.chart.in_reals]
                except ArithmeticError:
                    return [math.nan] * len(state)
            if all(rate.rel_accuracy_bits() >= sys.float_info.mant_dig for rate in rates):
                break
        return [self.span * to_float(rate) for rate in rates]

    def _constants_in_balls(self) -> list[object]:
        if not self.exact:
            return list(map(arb, self.values))
        return [evaluate(without_radicals(constant), {}) for constant in self.exact]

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
