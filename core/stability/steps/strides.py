"""One idea for generations, seasons and culls: the map from one period to the next."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from core.deadline import Deadline
from core.flow import compiler
from core.flow.chart import Array
from core.flow.starts import Starts
from core.model.scales import natural_scales
from core.model.system import System
from core.simulation.iteration import Iteration, iterate
from core.simulation.problem import Outcome
from core.simulation.request import solve
from core.simulation.trajectories import Schedule, Trajectory

_TOLERANCE = 1e-10
# Of a variable's size. Differences of fourth order leave about eleven digits with the first.
_CENTRAL_STEP, _ONE_SIDED_STEP = 1e-3, 1e-7
_OFFSETS, _WEIGHTS = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12
# So few of an absent species affect nothing.
_INOCULUM = 1e-30
_MOST_SAMPLES = 20_000


@dataclass(frozen=True)
class Path:
    """A row for the start and for each step that was completed, and how the orbit ended."""

    states: Array
    outcome: Outcome
    last: Array


class Stride(ABC):
    """An orbit is followed by the steps in `legs`, and its exponent measured over `watch`."""

    legs: Sequence[int]
    watch: int
    starts: int

    def __init__(
        self, system: System, period: float, deadline: Deadline, sizes: Array | None = None
    ) -> None:
        self.system, self.period, self.deadline = system, period, deadline
        if sizes is None:
            sizes = np.array(natural_scales(system.variables, system.changes).sizes)
        self.sizes = sizes

    @abstractmethod
    def _trajectories(self, states: Array, times: Array) -> Sequence[Trajectory]: ...

    @abstractmethod
    def linearized(self, state: Array, steps: int) -> tuple[Array, Array]:
        """The start and the state after each step, and the Jacobian of all. NaN if it ends."""

    @abstractmethod
    def course(self, state: Array, steps: int) -> tuple[Array, Array]:
        """Rows that show the range of so many steps, and their mean."""

    def paths(self, states: Array, steps: int) -> list[Path]:
        found = []
        for own in self._trajectories(states, self.period * np.arange(steps + 1.0)):
            rows = np.array([*own.states.values()]).T
            is_cut = own.outcome in (Outcome.EXTINCT, Outcome.CHATTER)
            found.append(Path(rows[: len(rows) - is_cut], own.outcome, rows[-1]))
        return found

    def step(self, states: Array) -> Array:
        """NaN for an orbit that ends on the way."""
        paths = self.paths(states, 1)
        return np.array(
            [p.last if p.outcome is Outcome.COMPLETED else p.last * np.nan for p in paths]
        )


class Generations(Stride):
    legs, watch, starts = (200, 800, 3_000), 4_000, 24

    def __init__(
        self, iteration: Iteration, deadline: Deadline, sizes: Array | None = None
    ) -> None:
        super().__init__(iteration.system, 1.0, deadline, sizes)
        self.iteration = iteration

    def _trajectories(self, states: Array, times: Array) -> Sequence[Trajectory]:
        return iterate(self.iteration, states, (0.0, times.item(-1)), times, self.deadline)

    def step(self, states: Array) -> Array:
        return np.asarray(self.iteration.orbits(states.T, 1)[1].T)

    def linearized(self, state: Array, steps: int) -> tuple[Array, Array]:
        rows = self.iteration.orbits(state, steps)
        if steps == 1:
            return rows, self.iteration.jacobians(state)
        return rows, reduce(np.matmul, self.iteration.jacobians(rows[:-1].T)[::-1])

    def course(self, state: Array, steps: int) -> tuple[Array, Array]:
        rows = self.paths(state[None], steps)[0].states[:steps]
        return rows, rows.mean(axis=0)


class Periods(Stride):
    """From time 0, just after any event, to the same moment of the next period."""

    legs, watch = (12, 40, 150), 400
    starts = 8 if compiler.heyoka else 4

    def _trajectories(self, states: Array, times: Array) -> Sequence[Trajectory]:
        schedule = Schedule(0.0, times.item(-1), times)
        return solve(self.system, Starts(states), schedule, _TOLERANCE, self.deadline)

    def linearized(self, state: Array, steps: int) -> tuple[Array, Array]:
        rows, monodromy = [state], np.eye(len(state))
        for _ in range(steps):
            if not np.isfinite(rows[-1]).all():
                return np.full((steps + 1, len(state)), np.nan), monodromy * np.nan
            rows.append(self.step(rows[-1][None])[0])
            monodromy = self._jacobian(*rows[-2:]) @ monodromy
        return np.array(rows), monodromy

    def _jacobian(self, state: Array, image: Array) -> Array:
        """By differences, which know of every switch and jump without being told."""
        is_population, units = self.system.of_populations, np.eye(len(state))
        sizes = np.where(is_population & (state != 0), np.abs(state), np.abs(state) + self.sizes)
        columns = []
        for k, (unit, size) in enumerate(zip(units, sizes, strict=True)):
            if state[k] or not is_population:
                nearby = self.step(state + np.outer(_OFFSETS * _CENTRAL_STEP * size, unit))
                columns.append(_WEIGHTS @ nearby / (_CENTRAL_STEP * size))
                continue
            shift = size * (_ONE_SIDED_STEP if image[k] else _INOCULUM)
            column = (self.step((state + shift * unit)[None])[0] - image) / shift
            # The others' response to an inoculum is lost in rounding, and bears on no multiplier.
            columns.append(column if image[k] else np.where(image == 0, column, 0.0))
        return np.array(columns).T

    def course(self, state: Array, steps: int) -> tuple[Array, Array]:
        span = steps * self.period
        schedule = Schedule(0.0, span, np.array([0.0, span]), _MOST_SAMPLES)
        (drawn,) = solve(self.system, Starts(state[None]), schedule, _TOLERANCE, self.deadline)
        rows = np.array([*drawn.states.values()]).T
        # Gauss's rule between the drawing's samples, none of which straddles a jump.
        nodes, weights = np.polynomial.legendre.leggauss(3)
        widths = np.diff(drawn.t)[:, None]
        times = (drawn.t[:-1, None] + widths * (nodes + 1) / 2).ravel()
        (sampled,) = self._trajectories(state[None], np.append(np.sort(times), span))
        values = np.array([*sampled.states.values()])[:, : len(times)]
        return rows, values @ (widths * weights / 2).ravel()[: values.shape[1]] / span
