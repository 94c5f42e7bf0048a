"""What can occur under the assumptions, and the shortest way to say when."""

from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, product

from core.letters.signs.arithmetic import TooHardError
from core.letters.signs.covering import cheapest_cover
from core.letters.signs.logic import (
    ALWAYS,
    Factor,
    Proposition,
    every,
    factors_in,
    is_contradiction,
    positive,
    truth_table,
)
from core.letters.signs.solver import Solver, UndecidedError
from core.letters.signs.space import Clauses, Inequality, Space
from core.letters.signs.survey import Survey

# Two signs that exclude each other are seen to at once, with this share of the solver's effort.
_EFFORT_FOR_PAIRS = 0.03


class Reasoner:
    def __init__(self, space: Space) -> None:
        self.space, self.survey, self.solver = space, Survey(space), Solver(space)
        self._pairs: dict[Proposition, bool | None] = {}

    def occurs(
        self, proposition: Proposition, clear_of: Sequence[Factor] = (), effort: float = 1.0
    ) -> bool | None:
        """False if it is proved not to. True if the survey now holds a point at which it does, and
        at which none of the factors `clear_of` is zero.
        """
        if self.survey.where(proposition) & self.survey.off_boundaries(clear_of):
            return True
        if is_contradiction(proposition):
            return False
        try:
            values = self.solver.solution(proposition, effort)
        except UndecidedError:
            return None
        if values is None:
            return False
        return self.survey.add_near(values, proposition, clear_of) or None

    def implies(self, premise: Proposition, conclusion: Proposition) -> bool:
        """Whether that is proved."""
        return self.occurs(premise & ~conclusion) is False

    def shortest(self, proposition: Proposition, effort: float = 1.0) -> Clauses:
        """A condition that is proved to hold just where the proposition does.

        The shortest that fits the points so far is a guess. The solver confirms it, or supplies a
        point that it does not fit. Raises `TooHardError`.
        """
        return self._guarded(self._shortest(proposition, effort))

    def _guarded(self, found: Clauses) -> Clauses:
        """A logarithm or a root comes after the condition for it to be real."""
        clauses = []
        for clause in found.clauses:
            guard = every(self.space.is_defined(inequality.polynomial) for inequality in clause)
            guards = self.shortest(guard).clauses if guard != ALWAYS else ((),)
            clauses += [tuple(dict.fromkeys((*first, *clause))) for first in guards]
        return Clauses(tuple(clauses))

    def _shortest(self, proposition: Proposition, effort: float) -> Clauses:
        survey, candidates = self.survey, self.candidates(proposition.factors)
        factors = factors_in(inequality.holds for inequality in candidates)
        while not self.space.deadline.passed:
            inside, points = survey.where(proposition), survey.off_boundaries(factors)
            guess = fitted(inside & points, points & ~inside, candidates, survey.where)
            if guess is None:
                break
            if (differs := self.occurs(guess.holds ^ proposition, factors, effort)) is None:
                break
            if not differs:
                return guess
        return self._by_logic_alone(proposition, candidates, effort)

    def candidates(self, factors: Sequence[Factor]) -> list[Inequality]:
        """With those that say where the others are defined."""
        guards = factors_in(self.space.is_defined(factor.polynomial) for factor in factors)
        return self.space.inequalities(tuple(dict.fromkeys([*guards, *factors])))

    def _by_logic_alone(
        self, proposition: Proposition, candidates: list[Inequality], effort: float
    ) -> Clauses:
        """As if every pattern of signs could occur, but for pairs that are quickly ruled out."""
        factors = factors_in(inequality.holds for inequality in candidates)
        if (table := truth_table(factors)) is None:
            raise TooHardError
        points, columns = table
        for pair in self._impossible_pairs(factors) if effort >= 1 else ():
            points &= ~pair.among(points, columns.__getitem__)

        def where(claim: Proposition) -> int:
            return claim.among(points, columns.__getitem__)

        if found := fitted(where(proposition), where(~proposition), candidates, where):
            return found
        raise TooHardError

    def _impossible_pairs(self, factors: Sequence[Factor]) -> Iterator[Proposition]:
        signs = [(positive(factor), ~positive(factor)) for factor in factors]
        for pair in (
            a & b for first, second in combinations(signs, 2) for a, b in product(first, second)
        ):
            if pair not in self._pairs:
                self._pairs[pair] = self.occurs(pair, effort=_EFFORT_FOR_PAIRS)
            if self._pairs[pair] is False:
                yield pair


def fitted(
    inside: int,
    outside: int,
    candidates: Sequence[Inequality],
    where: Callable[[Proposition], int],
) -> Clauses | None:
    """A short condition that holds at some points and fails at others, if there is any."""
    sets, costs = [where(c.holds) for c in candidates], [c.cost for c in candidates]
    if (clauses := cheapest_cover(inside, outside, sets, costs)) is None:
        return None
    return Clauses(tuple(tuple(candidates[k] for k in clause) for clause in clauses))
