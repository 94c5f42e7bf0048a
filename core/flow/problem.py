"""An initial-value problem in a chart's coordinates, and what becomes of it."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property

from core.deadline import Deadline
from core.flow.chart import Array
from core.flow.field import Field
from core.flow.lookout import Lookout
from core.flow.rounding import Rounding

# The share of the tolerance that rounding in the rates may use up; more disturbs error control.
_ROUNDING_SHARE = 1e-3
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
class Problem(Field):
    """`grid` is the progress of each sample; it rises strictly from 0 to 1."""

    grid: Array
    tolerance: float
    deadline: Deadline

    @cached_property
    def lookout(self) -> Lookout:
        return Lookout(self)

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding(self.chart)

    def is_spoiled_by_rounding(self, progress: Array, coordinates: Array, signs: Array) -> bool:
        if self.in_balls or not self.rounding.watched:
            return False
        times, states = self.t_start + self.span * progress, self.chart.states(coordinates, signs)
        return self.rounding.spoils(
            times, states, _ROUNDING_SHARE * self.tolerance / abs(self.span)
        )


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
        if not step or 1 - self.progress < _STEPS_WORTH_SAVING * step:
            return False
        here = (self.progress, self.coordinates, self.signs.tolist())
        return problem.decays_faster_than(stability_bound / step, *here)
