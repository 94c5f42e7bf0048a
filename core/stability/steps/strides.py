"""One idea for generations, seasons and culls: the map from one period to the next."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce

import numpy as np

from core.algebra.reals import rational
from core.deadline import Deadline
from core.equilibria.invasion import invasion_rates
from core.flow import compiler
from core.flow.chart import Array
from core.flow.starts import Starts
from core.model.expressions import Name, Number, add, divide, subtract
from core.model.scales import natural_scales
from core.model.system import System
from core.simulation.iteration import Iteration, iterate
from core.simulation.problem import LARGEST_STATE, Outcome
from core.simulation.request import solve
from core.simulation.trajectories import Schedule, Trajectory
from core.stability.steps.newcomers import Newcomers, newcomers

# Tighter than a simulation's, since Jacobians are differences of runs.
_TOLERANCE = 1e-10
# Of a variable's size. Differences of fourth order leave about eleven digits with the first.
_CENTRAL_STEP, _ONE_SIDED_STEP = 1e-3, 1e-7
_OFFSETS, _WEIGHTS = np.array([-2, -1, 1, 2]), np.array([1, -8, 8, -1]) / 12
_MOST_SAMPLES = 20_000


@dataclass(frozen=True)
class Path:
    """A row for the start and for each step that was completed, and how the orbit ended."""

    states: Array
    outcome: Outcome
    last: Array


def _natural_sizes(system: System, period: float) -> Array:
    """An event's gains and losses count as if they were spread over the period."""
    changes = dict(zip(system.variables, system.changes, strict=True))
    for name, value in (pair for event in system.events for pair in event.assignments):
        gain = subtract(value, Name(name))
        changes[name] = add(changes[name], divide(gain, Number(rational(period))))
    return np.array(natural_scales(system.variables, [*changes.values()]).sizes)


class Stride(ABC):
    """An orbit is followed by the steps in `legs`, and its exponent measured over `watch`."""

    legs: Sequence[int]
    watch: int
    starts: int

    def __init__(
        self, system: System, period: float, deadline: Deadline, sizes: Array | None = None
    ) -> None:
        self.system, self.period, self.deadline = system, period, deadline
        self.sizes = _natural_sizes(system, period) if sizes is None else sizes
        # Populations are compared by their ratios, however small they are.
        self.floors = self.sizes * (not system.of_populations)

    @abstractmethod
    def _trajectories(self, states: Array, times: Array) -> Sequence[Trajectory]: ...

    @abstractmethod
    def linearized(self, state: Array, steps: int) -> tuple[Array, Array]:
        """The start and the state after each step, and the Jacobian of all. NaN if it ends."""

    @abstractmethod
    def course(self, state: Array, steps: int) -> tuple[Array, Array]:
        """Rows that show the range of so many steps, and their mean."""

    @abstractmethod
    def invasion(self, states: Array) -> dict[str, float]:
        """How fast each species that this cycle lacks would grow, while rare."""

    def named(self, row: Array) -> dict[str, float]:
        return dict(zip(self.system.variables, (row + 0.0).tolist(), strict=True))

    def paths(self, states: Array, steps: int) -> list[Path]:
        found = []
        for own in self._trajectories(states, self.period * np.arange(steps + 1.0)):
            rows = np.array([*own.states.values()]).T
            is_cut = own.outcome in (Outcome.EXTINCT, Outcome.CHATTER) and len(rows) > 1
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

    def paths(self, states: Array, steps: int) -> list[Path]:
        """Only the orbits that end on the way need to be told why."""
        orbits = self.iteration.orbits(states.T, steps)
        lowest = 0 if self.system.of_populations else -LARGEST_STATE
        goes_on = (orbits.min(axis=(0, 1)) >= lowest) & (orbits.max(axis=(0, 1)) < LARGEST_STATE)
        ended = iter(() if goes_on.all() else super().paths(states[~goes_on], steps))
        return [
            Path(rows, Outcome.COMPLETED, rows[-1]) if is_whole else next(ended)
            for rows, is_whole in zip(orbits.transpose(2, 0, 1), goes_on, strict=True)
        ]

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

    def invasion(self, states: Array) -> dict[str, float]:
        _, monodromy = self.linearized(states[0], len(states))
        largest = np.abs(states).max(axis=0).tolist()
        factors = invasion_rates(self.system.variables, largest, monodromy.tolist())
        return {name: f ** (1 / len(states)) - 1 for name, f in factors.items() if f >= 0}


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

    @cached_property
    def _newcomers(self) -> Callable[[tuple[int, ...]], list[Newcomers]]:
        return cache(partial(newcomers, self.system))

    def _absent_at(self, state: Array) -> list[Newcomers]:
        zero = tuple(np.flatnonzero(state == 0).tolist())
        return self._newcomers(zero) if zero and self.system.of_populations else []

    def _jacobian(self, state: Array, image: Array) -> Array:
        """By differences, which know of every switch and jump without being told.

        What absent species would do to others bears on no multiplier, and is left out.
        """
        found, others = np.zeros((len(state), len(state))), set(range(len(state)))
        for group in self._absent_at(state):
            growth = group.growth(state, self.period, _TOLERANCE, self.deadline)
            found[np.ix_(group.stages, group.stages)] = growth.capped
            others -= set(group.stages)
        for k in others:
            unit, size = np.eye(len(state))[k], abs(state[k]) + self.floors[k]
            if size:
                nearby = self.step(state + np.outer(_OFFSETS * _CENTRAL_STEP * size, unit))
                found[:, k] = _WEIGHTS @ (nearby - image) / (_CENTRAL_STEP * size)
            else:
                shift = _ONE_SIDED_STEP * self.sizes[k]
                found[:, k] = (self.step((state + shift * unit)[None])[0] - image) / shift
        return found

    def invasion(self, states: Array) -> dict[str, float]:
        span, rates = len(states) * self.period, dict[int, float]()
        for group in self._absent_at(states[0]):
            growth = group.growth(states[0], span, _TOLERANCE, self.deadline)
            if np.isfinite(growth.matrix).all() and growth.matrix.any():
                rates |= dict.fromkeys(group.stages, growth.logarithm / span)
        return {self.system.variables[k]: rates[k] for k in sorted(rates) if np.isfinite(rates[k])}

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
