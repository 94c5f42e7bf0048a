"""An initial-value problem in a chart's coordinates, and what becomes of it.

Both engines run on progress from 0 to 1 instead of time, so that neither the direction of time
nor its unit matters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

import numpy as np
from flint import arb

from core.algebra.reals import precise, to_float
from core.deadline import Deadline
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
# A change of solver pays only if at least this many steps are still to come.
_STEPS_WORTH_SAVING = 2_000


class Outcome(StrEnum):
    """`extinct`: a population reached zero. `blow-up`: infinite in finite time. `overflow`: too
    large for a float. `singular`: left where the equations are defined. `budget`: out of time.
    """

    COMPLETED = "completed"
    EXTINCT = "extinct"
    BLOW_UP = "blow-up"
    OVERFLOW = "overflow"
    SINGULAR = "singular"
    BUDGET = "budget"


class Solver(StrEnum):
    """`none`: nothing moved."""

    HEYOKA = "heyoka"
    DOP853 = "scipy-dop853"
    LSODA = "scipy-lsoda"
    NONE = "none"


@dataclass(frozen=True)
class Problem:
    """`grid` is the progress of each sample; it rises strictly from 0 to 1."""

    chart: Chart
    t_start: float
    span: float
    grid: Array
    tolerance: float
    deadline: Deadline

    @cached_property
    def _in_floats(self) -> list[Evaluator]:
        return [evaluator(rate, (*self.chart.variables, TIME), FLOATS) for rate in self.chart.rates]

    @cached_property
    def _in_balls(self) -> list[Evaluator]:
        return [evaluator(rate, (*self.chart.variables, TIME), REALS) for rate in self.chart.rates]

    @cached_property
    def _divides(self) -> bool:
        return bool(denominators(*self.chart.rates))

    def velocity(self, progress: float, coordinates: Array, signs: Sequence[float]) -> list[float]:
        """The coordinates' rates per unit of progress; NaN where the equations are undefined."""
        time = self.t_start + self.span * progress
        triples = list(zip(coordinates.tolist(), signs, self.chart.logarithmic, strict=True))
        if not (self._divides and any(log and u < _UNDERFLOW for u, _, log in triples)):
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


@dataclass
class Run:
    """One start on its way through a problem: the samples so far, and where it stands."""

    signs: Array
    coordinates: Array
    samples: Array
    filled: int = 1
    progress: float = 0.0
    outcome: Outcome | None = None
    covered: dict[Solver, float] = field(default_factory=dict)

    def record(self, samples: Array) -> None:
        self.samples[self.filled : self.filled + len(samples)] = samples
        self.filled += len(samples)

    def move(self, progress: float, coordinates: Array, solver: Solver) -> None:
        self.covered[solver] = self.covered.get(solver, 0.0) + progress - self.progress
        self.progress, self.coordinates = progress, coordinates
        if self.filled == len(self.samples):
            self.outcome = Outcome.COMPLETED

    @property
    def solver(self) -> Solver:
        """The solver that covered most of the way."""
        return max(self.covered, key=self.covered.__getitem__, default=Solver.NONE)

    def is_stiff(self, problem: Problem, step: float, stability_bound: float) -> bool:
        """Whether a fast decay, and not accuracy, is what holds an explicit method's step."""
        if 1 - self.progress < _STEPS_WORTH_SAVING * step:
            return False
        modes = np.linalg.eigvals(
            problem.jacobian(self.progress, self.coordinates, self.signs.tolist())
        )
        return bool(np.any((modes.real < 0) & (np.abs(modes) * step > stability_bound)))
