"""An initial-value problem in a chart's coordinates, and what becomes of it."""

from dataclasses import dataclass, field
from enum import StrEnum

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Batch, Solver
from core.flow.chart import Array
from core.flow.field import Field
from core.simulation import rounding
from core.simulation.adaptive import Outline

# As a share of the span: shorter than the time scale of any run that can be finished.
FIRST_STEP = 1e-12
# Steps this small, relative to the way gone, no longer move the clock.
STALLED = 1e-13
# Runs stop where a size passes this, which leaves headroom for one more product.
LARGEST_STATE = 1e300

# heyoka's local tolerance, as a fraction of the accuracy asked for: it leaves room for a phase
# error that grows with the square of the number of periods. One looser than the second would
# shorten the series below the order of the rates' zeros.
_TAYLOR_SHARE, _LOOSEST_TAYLOR_TOLERANCE = 1e-7, 1e-13
# SciPy's local tolerance as a fraction of the accuracy asked for, and the least that it accepts.
_SCIPY_SHARE, _LEAST_SCIPY_TOLERANCE = 3e-5, 2.3e-14
# The share of the tolerance that rounding in the rates may use up; more disturbs error control.
_ROUNDING_SHARE = 1e-3
# A change of solver pays only if at least this many steps are still to come.
_STEPS_WORTH_SAVING = 2_000


class Outcome(StrEnum):
    """`extinct`: a population reached zero. `blow-up`: infinite in finite time. `overflow`: too
    large for a float. `singular`: left where the equations are defined. `budget`: out of time.
    `chatter`: switches or events pile up at one moment. `event-limit`: there were too many.
    """

    COMPLETED = "completed"
    EXTINCT = "extinct"
    BLOW_UP = "blow-up"
    OVERFLOW = "overflow"
    SINGULAR = "singular"
    BUDGET = "budget"
    CHATTER = "chatter"
    EVENT_LIMIT = "event-limit"


@dataclass(frozen=True, kw_only=True)
class Problem(Field):
    """`grid` is the progress of each sample; it rises strictly from 0 to 1.

    With a `limit`, each run chooses up to that many samples of its own. The last coordinates may
    be so many `gaps` to thresholds, which end a run as deaths do.
    """

    grid: Array
    limit: int | None
    tolerance: float
    deadline: Deadline
    gaps: int = 0

    @property
    def scipy_tolerance(self) -> float:
        return max(self.tolerance * _SCIPY_SHARE, _LEAST_SCIPY_TOLERANCE)

    def batch(
        self, solver: Solver, coordinates: Array, signs: Array, scales: Array, origin: float = 0.0
    ) -> Batch:
        return Batch(
            field=self,
            coordinates=coordinates.copy(),
            signs=signs,
            scales=scales,
            solver=solver,
            taylor_tolerance=min(self.tolerance * _TAYLOR_SHARE, _LOOSEST_TAYLOR_TOLERANCE),
            scipy_tolerance=self.scipy_tolerance,
            origin=origin,
            duration=1 - origin,
            first_step=FIRST_STEP,
        )

    @property
    def needs_watching(self) -> bool:
        """Whether a run may pass a pole, or lose digits, and yet look sound."""
        return bool(self.chart.features.poles or rounding.watched_rates(self.chart))

    def is_spoiled_by_rounding(self, progress: Array, coordinates: Array, signs: Array) -> bool:
        if self.in_balls or not rounding.watched_rates(self.chart):
            return False
        allowed = _ROUNDING_SHARE * self.tolerance / abs(self.span)
        return rounding.spoils(self, progress, coordinates, signs, allowed)


@dataclass
class Run:
    """One start on its way through a problem: the samples so far, and where it stands."""

    signs: Array
    coordinates: Array
    samples: Array
    outline: Outline | None = None
    filled: int = 1
    progress: float = 0.0
    outcome: Outcome | None = None
    died: int | None = None  # the coordinate that reached zero
    covered: dict[Solver, float] = field(default_factory=dict)

    def record(self, samples: Array) -> None:
        self.samples[self.filled : self.filled + len(samples)] = samples
        self.filled += len(samples)

    def move(self, progress: float, coordinates: Array, solver: Solver) -> None:
        self.covered[solver] = self.covered.get(solver, 0.0) + progress - self.progress
        self.progress, self.coordinates = progress, coordinates
        if progress >= 1:
            self.outcome = Outcome.COMPLETED

    @property
    def solver(self) -> Solver:
        """The solver that covered most of the way."""
        return max(self.covered, key=self.covered.__getitem__, default=Solver.NONE)

    def is_stiff(self, problem: Problem, solver: Solver, step: float) -> bool:
        """Whether it pays to go on with LSODA."""
        return 1 - self.progress >= _STEPS_WORTH_SAVING * step and engine.is_stiff(
            problem, solver, step, self.progress, self.coordinates, self.signs
        )
