"""The search for the least sum of squares: rounds of seeded starts, screened and then refined."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from core.deadline import Deadline
from core.errors import InputError
from core.fitting.descent import Effort, Estimates
from core.fitting.problem import Problem
from core.fitting.residuals import is_patterned
from core.fitting.shooting import Shooting
from core.fitting.starts import Sampler, Starts
from core.flow.batch import Solver
from core.flow.chart import Array
from core.flow.sensitivities import Accuracy

# The starts of each round. SciPy's solvers are a hundred times slower.
_ROUNDS = {Solver.HEYOKA: (6, 96, 192), Solver.LSODA: (2, 4, 6)}
# At the end, a quarter as many starts as in the last round go round so many of the best minima.
_REVISITED = 6
# The first window lasts about half a cycle, and each next is so many times as long.
_FIRST_WINDOW, _FIRST_ROWS, _GROWTH = 3.0, 4, 2.0
_IN_WINDOW = Effort(steps=3, tolerance=1e-2, radius=0.5)
_SCREENING = Effort(steps=15, tolerance=2e-3)
_REFINING = Effort(steps=40, tolerance=1e-5)
_POLISHING = Effort(steps=300, tolerance=1e-13)
# After screening, so many distinct costs go on to be refined, and after that so many are polished.
_KEPT, _FINALISTS = 16, 3
# Starts are screened on at most so many rows of each experiment.
_MOST_ROWS = 400
# Costs within this share of each other belong to the same minimum, for all practical purposes.
_SAME = 1e-3
# A fit that explains this share of the variation, with no pattern left, is convincing.
_CONVINCING = 0.85
# It ends the search if so many starts reached it; after the first round, only if no coordinate has
# a larger standard error than this, since a model with room to spare has many minima.
_AGREEMENT, _FIRM = 2, 0.5
# Multiples of the steps of a trial that the best orbit may take, tried in turn.
_PATIENCE = (2, 8, 32)
# A guess is far off if it leaves so many times the data's variation.
_FAR_OFF = 4.0
# Below this share of the data's variation, a sum of squares is the integrator's own error.
_EXACT = {Accuracy.ROUGH: 1e-9, Accuracy.QUICK: 1e-9, Accuracy.FINE: 1e-16}


@dataclass(frozen=True)
class Search:
    """`starts` were tried, each chosen with no regard to the others; `reached` came to the best."""

    starts: int
    reached: int


@dataclass(frozen=True)
class Minima:
    """`best` is polished. `found` is where the starts led, and `others` where anything else did.

    `accuracy` is the one whose integrator the search has left ready.
    """

    shooting: Shooting
    best: Estimates
    found: Estimates
    others: Estimates
    starts: int
    accuracy: Accuracy
    is_cut_short: bool

    @property
    def cost(self) -> float:
        return self.best.costs.item(0)

    @property
    def point(self) -> Array:
        return np.asarray(self.best.points[0])

    @property
    def known(self) -> Estimates:
        return Estimates.joined([self.best, self.found, self.others])

    @property
    def search(self) -> Search:
        return Search(self.starts, _reached(self.shooting.problem, self.found, self.cost))

    def improved(self, lower: Estimates, deadline: Deadline) -> "Minima":
        shooting, best = _polished(self.shooting, lower, deadline)
        if not best.costs[0] < self.cost:  # it was lower only by the rough integration's error
            return replace(self, accuracy=Accuracy.FINE)
        others = Estimates.joined([self.others, self.best])
        return replace(self, shooting=shooting, best=best, others=others)


def search(problem: Problem, deadline: Deadline, *, briefly: bool = False) -> Minima:
    """The compiled solver is explicit, so LSODA takes over if no start can be integrated."""
    is_compiled = all(orbit.model.is_compiled for orbit in problem.orbits)
    for solver in [Solver.HEYOKA] * is_compiled + [Solver.LSODA]:
        if minima := _Multistart(problem, solver, deadline, briefly).run():
            return minima
    message = "No trial solution of these equations lasts through the data's times."
    raise InputError(message, "equations")


def is_convincing(problem: Problem, residuals: list[Array], cost: float) -> bool:
    explained = problem.data.explained(cost)
    return explained > _CONVINCING and not is_patterned(residuals, explained)


def _reached(problem: Problem, found: Estimates, cost: float) -> int:
    noise = _EXACT[Accuracy.ROUGH] * (problem.data.variation or 1.0)
    return int((found.costs <= cost * (1 + _SAME) + noise).sum())


def _distinct(estimates: Estimates) -> Estimates:
    """The best of each minimum, in order."""
    ordered = estimates.best()
    costs = ordered.costs
    return ordered[(costs > np.append(-1.0, costs[:-1]) * (1 + _SAME)) & (costs < np.inf)]


def _descended(
    shooting: Shooting, starts: Array | Estimates, effort: Effort, deadline: Deadline
) -> Estimates:
    enough = _EXACT[shooting.accuracy] * _SAME * shooting.problem.data.variation
    return shooting.descend(starts, replace(effort, enough=enough), deadline)


def _polished(
    shooting: Shooting, finalists: Estimates, deadline: Deadline
) -> tuple[Shooting, Estimates]:
    """An orbit that takes over half the steps allowed may have been held back by that limit."""
    points = finalists.points
    for patience in (p for p in _PATIENCE if p >= shooting.patience):
        shooting = replace(shooting, accuracy=Accuracy.FINE, patience=patience)
        polished = _descended(shooting, points, _POLISHING, deadline)
        best = polished.best(1)
        if polished.costs[0] < np.inf:
            points = best.points
            if np.isfinite(replace(shooting, patience=patience // 2).misfit(points)).all():
                break
    return shooting, best


@dataclass
class _Multistart:
    problem: Problem
    solver: Solver
    last_moment: Deadline
    briefly: bool

    def __post_init__(self) -> None:
        self.deadline = self.last_moment.share(0.8)
        self.sampler = Sampler(self.problem, self.deadline)
        self.sample = self.problem.on(self.problem.data.thinned(_MOST_ROWS))

    def run(self) -> Minima | None:
        first, *later = _ROUNDS[self.solver]
        guesses = self.sampler.guesses()
        starts = guesses + self.sampler.near_estimates(first)
        found, count = self._round(starts, Accuracy.ROUGH, len(guesses.points)), len(starts.points)
        found = Estimates.joined([found, self._with_patience(guesses.points[:1])])
        others, is_settled = found[:0], self._is_settled(found, firmly=True)
        for size in [later[0] // 2] if self.briefly else later:
            if not (is_settled or self.deadline.passed):
                more = self._round(self.sampler.far_and_wide(size), Accuracy.QUICK)
                found, count = Estimates.joined([found, more]), count + size
                is_settled = self._is_settled(found, firmly=False)
        if not len(minima := _distinct(found)):
            return None
        if not (is_settled or self.briefly or self.deadline.passed):
            beside = self.sampler.round_about(minima.points[:_REVISITED], later[-1] // 4)
            others = self._round(beside, Accuracy.QUICK)
        is_cut_short = self.deadline.passed
        accuracy = Accuracy.QUICK if count > len(starts.points) else Accuracy.ROUGH
        finalists = _distinct(Estimates.joined([found, others]))[:_FINALISTS]
        finalists = finalists[finalists.costs <= finalists.costs[0] * 1.05]
        shooting, best = _polished(Shooting(self.problem, self.solver), finalists, self.last_moment)
        if best.costs[0] == np.inf:
            return None
        return Minima(shooting, best, found, others, count, accuracy, is_cut_short)

    def _with_patience(self, guess: Array) -> Estimates:
        """A guess that is too fast or stiff for a trial is refined too, unless it is far off."""
        shooting = Shooting(self.problem, self.solver, Accuracy.ROUGH)
        is_hard = not np.isfinite(shooting.misfit(guess)).all()
        shooting = replace(shooting, patience=_PATIENCE[-1])
        begun = shooting.descend(guess[: int(is_hard)], Effort(0, 0.0), self.deadline)
        is_near = begun.costs < _FAR_OFF * self.problem.data.variation
        return _descended(shooting, begun[is_near], _REFINING, self.deadline)

    def _is_settled(self, found: Estimates, *, firmly: bool) -> bool:
        best, problem = found.best(1), self.problem
        cost = best.costs.item(0)
        if cost == np.inf or _reached(problem, found, cost) < _AGREEMENT:
            return False
        shooting = Shooting(problem, self.solver, Accuracy.ROUGH, _PATIENCE[-1])
        residuals, _ = shooting.linearized(best.points[0])
        weakest = np.linalg.eigvalsh(best.grams[0, 1:, 1:])[0]
        is_firm = cost / problem.data.count <= _FIRM**2 * weakest
        wants_more = firmly and not is_firm and self.solver is Solver.HEYOKA
        return is_convincing(problem, residuals, cost) and not wants_more

    @cached_property
    def _windows(self) -> list[Problem]:
        """A short window has few false minima, and each optimum starts the next, longer one."""
        data, windows = self.sample.data, []
        duration = _FIRST_WINDOW * self.problem.time
        while duration < 0.7 * max(experiment.span for experiment in data.experiments):
            windows.append(self.problem.on(data.beginnings(duration, _FIRST_ROWS)))
            duration *= _GROWTH
        return windows

    def _round(self, starts: Starts, accuracy: Accuracy, guesses: int = 0) -> Estimates:
        """Only every other start goes through the growing windows, which can also lead astray."""
        points, held, deadline = starts.points.copy(), starts.held, self.deadline
        for window in self._windows:
            shooting = Shooting(window, self.solver, accuracy)
            points[::2] = shooting.descend(points[::2], _IN_WINDOW, deadline, held[::2]).points
        shooting = Shooting(self.sample, self.solver, accuracy)
        screened = shooting.descend(points, _SCREENING, deadline, held)
        is_kept = screened.costs <= _distinct(screened).costs[:_KEPT].max(initial=0) * (1 + _SAME)
        is_kept[:guesses] = True
        refined = _descended(shooting, screened[is_kept], _REFINING, deadline)
        if self.sample.data.count == self.problem.data.count or not len(refined):
            return refined
        good = refined.points[refined.costs <= refined.costs.min() * 1.5]
        return _descended(replace(shooting, problem=self.problem), good, _REFINING, deadline)
