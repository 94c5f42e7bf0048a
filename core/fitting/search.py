"""The search for the least sum of squares: rounds of seeded starts, until they agree."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.deadline import Deadline
from core.errors import InputError
from core.fitting.descent import Effort, Estimates, Mask
from core.fitting.nested import simpler_models
from core.fitting.problem import Problem
from core.fitting.residuals import is_patterned
from core.fitting.shooting import Shooting
from core.fitting.slopes import match_slopes, natural_point
from core.flow.batch import Solver
from core.flow.chart import Array

# The starts of each round. SciPy's solvers are a hundred times slower.
_ROUNDS = {Solver.HEYOKA: (8, 56, 96, 96), Solver.LSODA: (2, 4, 6)}
# The standard deviations of the starts' logarithms, round a first estimate.
_SPREADS = (0.3, 0.7, 1.3)
# The first window lasts about half a cycle, and each next is so many times as long.
_FIRST_WINDOW, _FIRST_ROWS, _GROWTH = 3.0, 4, 2.0
_IN_WINDOW = Effort(steps=3, tolerance=1e-2, radius=0.5)
_SCREENING = Effort(steps=12, tolerance=3e-3)
_REFINING = Effort(steps=50, tolerance=1e-6)
_POLISHING = Effort(steps=300, tolerance=1e-13)
# This share of a round's starts is refined after screening.
_KEPT = 0.3
# Starts are screened on at most so many rows of each experiment.
_MOST_ROWS = 400
# Costs within this share of each other belong to the same minimum, for all practical purposes.
_SAME = 1e-3
# A fit that explains this share of the variation, with no pattern left, has no serious rival.
_CONVINCING = 0.85
# So many starts must have reached a convincing fit, and any other.
_AGREEMENT, _AGREEMENT_IN_DOUBT = 2, 12
# The best orbit may take so many times the steps of a trial.
_PATIENCE = 20
# Below this share of the data's variation, a sum of squares is the integrator's own error.
_EXACT = 1e-16


@dataclass(frozen=True)
class Search:
    """`starts` were tried, each chosen with no regard to the others; `reached` came to the best."""

    starts: int
    reached: int


@dataclass(frozen=True)
class Minima:
    """`found` has the best first, and that one polished."""

    shooting: Shooting
    found: Estimates
    search: Search
    is_convincing: bool
    is_cut_short: bool

    @property
    def cost(self) -> float:
        return self.found.costs.item(0)

    def improved(self, better: Estimates, deadline: Deadline) -> "Minima":
        """With a lower point that no start led to."""
        found = Estimates.joined([_polished(self.shooting, better, deadline), self.found])
        reached = _agreeing(self.shooting, self.found, found.costs.item(0))
        return replace(self, found=found, search=Search(self.search.starts, max(reached, 1)))


def search(problem: Problem, deadline: Deadline, rounds: int | None = None) -> Minima:
    """The compiled solver is explicit, so LSODA takes over if no start can be integrated."""
    is_compiled = all(orbit.model.is_compiled for orbit in problem.orbits)
    for solver in [Solver.HEYOKA] * is_compiled + [Solver.LSODA]:
        if minima := _Multistart(problem, solver, deadline.share(0.8)).run(rounds, deadline):
            return minima
    message = "No trial solution of these equations lasts through the data's times."
    raise InputError(message, "equations")


def _polished(shooting: Shooting, estimates: Estimates, deadline: Deadline) -> Estimates:
    enough = _EXACT * _SAME * shooting.problem.data.variation
    return shooting.descend(estimates, replace(_POLISHING, enough=enough), deadline)


def _agreeing(shooting: Shooting, found: Estimates, cost: float) -> int:
    return int((found.costs <= cost * (1 + _SAME) + _EXACT * shooting.problem.data.variation).sum())


@dataclass
class _Multistart:
    problem: Problem
    solver: Solver
    deadline: Deadline

    def __post_init__(self) -> None:
        problem = self.problem
        self.random = np.random.default_rng(0)
        self.natural = natural_point(problem)
        self.whole = Shooting(problem, self.solver, _PATIENCE)
        self.screen = Shooting(problem.on(problem.data.thinned(_MOST_ROWS)), self.solver)

    def run(self, rounds: int | None, last_moment: Deadline) -> Minima | None:
        parts, starts = [], 0
        for number, count in enumerate(_ROUNDS[self.solver][:rounds]):
            parts.append(self._round(count, is_first=not number))
            found, starts = Estimates.joined(parts).best(), starts + count
            if found.costs[0] < np.inf:
                is_convincing = self._is_convincing(found)
                reached = _agreeing(self.whole, found, found.costs[0])
                if reached >= (_AGREEMENT if is_convincing else _AGREEMENT_IN_DOUBT) and (
                    is_convincing or number
                ):
                    break
            if self.deadline.passed:
                break
        if found.costs[0] == np.inf:
            return None
        is_cut_short = self.deadline.passed
        found = Estimates.joined([_polished(self.whole, found[:1], last_moment), found[1:]])
        reached = _agreeing(self.whole, found, found.costs[0])
        return Minima(self.whole, found, Search(starts, reached), is_convincing, is_cut_short)

    def _is_convincing(self, found: Estimates) -> bool:
        explained = self.problem.data.explained(found.costs.item(0))
        residuals, _ = self.whole.linearized(found.points[0])
        return explained > _CONVINCING and not is_patterned(residuals, explained)

    @cached_property
    def _models(self) -> tuple[Array, Mask]:
        """A first estimate, and what is held, for the whole model and then for each simpler one."""
        problem, nothing = self.problem, np.zeros((1, len(self.natural)), dtype=bool)
        whole = match_slopes(problem, self.natural[None], nothing, self.deadline)
        limits = simpler_models(problem, whole[0])
        held = np.isfinite(limits)
        simpler = np.where(held, limits, self.natural)
        if len(simpler):
            simpler = match_slopes(problem, simpler, held, self.deadline)
        return np.vstack([whole, simpler]), np.vstack([nothing, held])

    @cached_property
    def _windows(self) -> list[Shooting]:
        """A short window has few false minima, and each optimum starts the next, longer one."""
        data, windows = self.screen.problem.data, []
        duration = _FIRST_WINDOW * self.problem.time
        while duration < 0.7 * max(experiment.span for experiment in data.experiments):
            part = data.beginnings(duration, _FIRST_ROWS)
            windows.append(Shooting(self.problem.on(part), self.solver))
            duration *= _GROWTH
        return windows

    def _starts(self, count: int, is_first: bool) -> tuple[Array, Mask]:
        coordinates, random, (estimates, held) = self.problem.coordinates, self.random, self._models
        # Half are for the whole model, and a quarter for the simplest within it.
        model = np.zeros(count, dtype=int)
        if len(held) > 1:
            rows = np.arange(count) // 2
            model = np.where(
                rows % 2, np.where(rows % 4 == 1, 1, 1 + rows // 4 % (len(held) - 1)), 0
            )
        spreads = random.choice(_SPREADS, (count, 1))
        is_natural = random.uniform(size=(count, 1)) < 0.5
        if is_first:
            spreads[:], is_natural[:] = _SPREADS[0], False
            spreads[: 2 if len(held) == 1 else 4] = 0
        centers = coordinates.values(np.where(is_natural, self.natural, estimates[model]))
        speeds = np.exp(self.problem.tempo * spreads * random.normal(0, 0.5, (count, 1)))
        points = coordinates.of(centers * speeds) + spreads * random.normal(size=centers.shape)
        low, high = coordinates.box
        # Folded back into the box, where clipping would heap them on its faces.
        points = high - np.abs((points - low) % (2 * (high - low)) - (high - low))
        return np.where(held[model], estimates[model], points), held[model]

    def _guesses(self) -> tuple[Array, Mask]:
        """The system's own values: as they are, and after a start has been fitted to them."""
        coordinates, given = self.problem.coordinates, self.problem.system.values
        values = np.array([given.get(unknown.name, np.nan) for unknown in coordinates.unknowns])
        point = np.where(coordinates.is_start, self.natural, coordinates.of(values))
        return np.array([point, point]), np.array(
            [~coordinates.is_start, np.zeros(len(point), dtype=bool)]
        )

    def _round(self, count: int, *, is_first: bool) -> Estimates:
        """Every other start goes through the growing windows, which can also lead it astray."""
        points, held = self._starts(count, is_first)
        guesses = 0
        if is_first:
            points, held = (
                np.vstack(pair) for pair in zip(self._guesses(), (points, held), strict=True)
            )
            guesses = 2
        for window in self._windows:
            points[::2] = window.descend(points[::2], _IN_WINDOW, self.deadline, held[::2]).points
        screened = self.screen.descend(points, _SCREENING, self.deadline, held)
        order = guesses + np.argsort(screened.costs[guesses:], kind="stable")
        kept = np.append(np.arange(guesses), order[: max(int(_KEPT * count), 6)])
        refined = self.screen.descend(screened[kept], _REFINING, self.deadline)
        return self.whole.descend(
            refined.points[refined.costs <= refined.costs.min() * 1.5], _REFINING, self.deadline
        )
