"""x(t) for one variable, where a textbook would give it, with the conditions that it needs.

A formula is first found for letters in general position. Where one of its divisors is zero, that
equation is solved for a letter, and the simpler rate that results is solved afresh.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

from core.algebra import reals
from core.deadline import Deadline
from core.errors import LimitError
from core.letters.closed_forms.branch import Branch
from core.letters.closed_forms.check import solves
from core.letters.closed_forms.solvable_equations import Solver
from core.letters.closed_forms.time_integrals import Integrator
from core.letters.trees.evident import evident_sign, factors_of, from_factors, holds
from core.letters.trees.tidying import tidy
from core.limits import MAX_NAME_LENGTH
from core.model.calculus import differentiate
from core.model.expressions import (
    TIME,
    ZERO,
    Expression,
    Name,
    Product,
    Quotient,
    as_root,
    divide,
    names,
    negate,
    number,
    substitute,
    walk,
)
from core.model.rational import denominators

__all__ = ["Branch", "ClosedForm", "solve_in_closed_form"]

# How many coincidences among the letters are followed, one within another.
_DEEPEST_COINCIDENCE = 3
# A formula of more nodes than this is of no use to a reader, and too long to type back.
_LONGEST = 400


@dataclass(frozen=True)
class ClosedForm:
    """`start`: the name of x(0). The branches exclude each other, and the main one comes first.

    `is_complete`: every value of the letters has its branch. Starts may still be restricted.
    """

    start: str
    branches: tuple[Branch, ...]
    is_complete: bool


@reals.precise
def solve_in_closed_form(
    variable: str,
    rate: Expression,
    positive: frozenset[str],
    deadline: Deadline,
    taken: Collection[str] = (),
) -> ClosedForm | None:
    """None if no formula is found and checked in time. `taken`: further names to avoid."""
    if variable == TIME:
        return None
    used = {variable, *names(rate), *taken}
    wishes = chain(
        (f"{variable}0", f"{variable}_0", f"{variable}_start"), (f"c{k}" for k in count())
    )
    start = next(name for name in wishes if name not in used and len(name) <= MAX_NAME_LENGTH)
    search = _Search(variable, start, positive - {variable, start, TIME}, names(rate), deadline)
    branches = search.branches(rate, (), 0)
    return ClosedForm(start, tuple(branches), search.is_complete) if branches else None


@dataclass
class _Search:
    variable: str
    start: str
    positive: frozenset[str]
    order: Sequence[str]
    deadline: Deadline
    is_complete: bool = True

    def branches(self, rate: Expression, known: tuple[Expression, ...], depth: int) -> list[Branch]:
        """`known`: factors that an enclosing case has already required not to be zero."""
        try:
            known = (*known, *self._open_factors(denominators(rate), ()))
            general, divisors = self._general(rate, known)
        except (ArithmeticError, LimitError):  # undefined at t = 0, or too large to work with
            general, divisors = [], []
        if not general:
            self.is_complete = False
        special = []
        for k, divisor in enumerate(divisors if general else ()):
            earlier = tuple(divisors[:k])
            special += [
                replace(branch, nonzero=(*earlier, *branch.nonzero), zero=(divisor, *branch.zero))
                for branch in self._where_zero(divisor, rate, (*known, *earlier), depth)
            ]
        return [*general, *special]

    def _general(
        self, rate: Expression, known: tuple[Expression, ...]
    ) -> tuple[list[Branch], list[Expression]]:
        """The checked branches for letters in general position, and the factors they divide by."""
        solver = Solver(Name(self.start), Integrator(self.positive, self.order, self.deadline))
        branches = []
        divisors: dict[Expression, None] = {}
        for found in [] if self.deadline.passed else solver.solve(self.variable, rate):
            conditions = [self._reduced(condition) for condition in found.positive]
            signs = [evident_sign(condition, self.positive) for condition in conditions]
            if -1 in signs or 0 in signs:
                continue
            needed = self._open_factors(
                [*found.nonzero, *found.positive, *denominators(found.expression)], known
            )
            divisors |= dict.fromkeys(
                factor for factor in needed if not holds(factor, (self.start,))
            )
            implied = self._open_factors(conditions, ())
            branch = replace(
                found,
                positive=tuple(c for c, sign in zip(conditions, signs, strict=True) if not sign),
                nonzero=tuple(factor for factor in needed if not _is_among(factor, implied)),
            )
            is_short = len(walk(branch.expression)) <= _LONGEST
            if is_short and solves(branch, self.variable, self.start, rate, self.positive):
                branches.append(branch)
            else:
                self.is_complete = False
        return branches, list(divisors)

    def _reduced(self, condition: Expression) -> Expression:
        """An expression of the same sign where no factor is zero: no squares, no evident signs."""
        kept = []
        for base, times in factors_of(tidy(condition, self.order)):
            if (sign := evident_sign(base, self.positive)) is None:
                kept.append((base, times % 2))
            else:
                kept.append((number(sign), abs(times)))
        return tidy(from_factors(kept), self.order)

    def _open_factors(
        self, nodes: Sequence[Expression], known: Sequence[Expression]
    ) -> list[Expression]:
        """The factors, free of the variable and of time, that might be zero."""
        found: list[Expression] = []
        for node in nodes:
            for outer, _ in factors_of(node):
                if holds(outer, (self.variable, TIME)):
                    continue
                for base, times in factors_of(tidy(outer, self.order)):
                    while root := as_root(base):
                        base = root[0]
                    if isinstance(base, Product | Quotient):
                        found += self._open_factors([base], [*known, *found])
                    elif (
                        times > 0
                        and not evident_sign(base, self.positive)
                        and not _is_among(base, [*known, *found])
                    ):
                        found.append(base)
        return found

    def _where_zero(
        self, divisor: Expression, rate: Expression, known: tuple[Expression, ...], depth: int
    ) -> list[Branch]:
        for letter in reversed(names(divisor)) if depth < _DEEPEST_COINCIDENCE else ():
            slope = tidy(differentiate(divisor, letter))
            if slope == ZERO or holds(slope, (letter,)) or self._open_factors([slope], known):
                continue
            try:
                value = {letter: tidy(negate(divide(substitute(divisor, {letter: ZERO}), slope)))}
                simpler, still = (
                    substitute(rate, value),
                    [tidy(substitute(k, value)) for k in known],
                )
            except ArithmeticError:  # the equation itself has no meaning there
                return []
            if ZERO in still:
                return []
            return self.branches(simpler, tuple(self._open_factors(still, ())), depth + 1)
        self.is_complete = False
        return []


def _is_among(factor: Expression, others: Sequence[Expression]) -> bool:
    """Up to its sign."""
    return any(not names(tidy(divide(factor, other))) for other in others)
