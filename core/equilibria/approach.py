"""The sign of a function of one variable just beside a point, or towards infinity."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce
from operator import add, mul

from flint import arb, fmpq

from core.algebra import asymptotics
from core.algebra.asymptotics import CONSTANT, EARLIEST_START, Expansion, Monomial, UnsettledError
from core.algebra.reals import ONE, sign
from core.deadline import Deadline
from core.equilibria.places import Place, binary_exponent, bounds
from core.model.calculus import differentiate
from core.model.evaluation import evaluate
from core.model.expressions import (
    Call,
    Expression,
    Name,
    Product,
    Quotient,
    Sum,
    children,
    names,
)

# Neighborhoods are sought between the sizes 2^-4096 and 2^4096, to within a factor of 2^4.
_MOST_DOUBLINGS, _FEWEST_DOUBLINGS = 4096, 4
# Lengths and neighborhoods. Short expansions are cheap; long ones serve where leading terms cancel.
_ATTEMPTS = ((2, 0), (2, -_MOST_DOUBLINGS), (4, -_MOST_DOUBLINGS), (8, -_MOST_DOUBLINGS))

_GROWING = Monomial.of_scale(ONE)


@dataclass(frozen=True)
class Approach:
    """From above (`way` is 1) or below (-1) a place; with no place, from within to that infinity.

    Its neighborhoods are numbered by how often they are doubled from an ordinary size.
    """

    place: Place | None
    way: int
    deadline: Deadline

    def sign_of(self, function: Expression) -> int:
        """The sign close enough to the end. Raises `UnsettledError` or `UndefinedError`."""
        return self._settled(function)[0].sign()

    def edge(self, function: Expression) -> fmpq | None:
        """A rational such that the function has no zero from the end up to it, nor at it.

        None if it is zero throughout a neighborhood.
        """
        expansion, doublings = self._settled(function)
        if not expansion.terms:
            return None

        def keeps_sign(trial: int) -> bool:
            with suppress(ArithmeticError):
                return bool(self._expand(function, trial, expansion.length).sign())
            return False

        unit, start = self._unit_and_start(_largest(keeps_sign, doublings))
        if self.place is None:
            return self.way * start / unit
        lower, upper = bounds(self.place.value)
        if upper - lower >= unit / start:
            raise UnsettledError
        return lower + unit / start if self.way > 0 else upper - unit / start

    def _settled(self, function: Expression) -> tuple[Expansion, int]:
        """A short expansion that shows a sign, and the neighborhood in which it does."""
        for length, doublings in _ATTEMPTS:
            with suppress(UnsettledError):
                expansion = self._expand(function, doublings, length)
                expansion.sign()
                return expansion, doublings
        raise UnsettledError

    def _unit_and_start(self, doublings: int) -> tuple[fmpq, fmpq]:
        """The variable is place ± unit/s, or ± s/unit, for all s from the start on."""
        size = binary_exponent(bounds(self.place.value)[0]) if self.place else 0
        unit = fmpq(2) ** (size + max(doublings, 0))
        return unit, EARLIEST_START * fmpq(2) ** max(-doublings, 0)

    def _expand(self, function: Expression, doublings: int, length: int) -> Expansion:
        unit, start = self._unit_and_start(doublings)
        zero, place = Expansion(arb(start), length), self.place
        if place is None:
            variable = offset = zero.of([(_GROWING, self.way / unit)])
        else:
            offset = zero.of([(CONSTANT / _GROWING, self.way * unit)])
            variable = zero.constant(place.value) + offset

        def expand_operation(node: Expression) -> Expansion:
            if self.deadline.passed:
                raise UnsettledError
            if not names(node):
                return zero.constant(evaluate(node, {}))
            parts = list(map(expand, children(node)))
            match node:
                case Name():
                    return variable
                case Sum():
                    return reduce(add, parts)
                case Product():
                    return reduce(mul, parts)
                case Quotient():
                    return parts[0] / parts[1]
            return asymptotics.FUNCTIONS[node.function if isinstance(node, Call) else "pow"](*parts)

        @cache
        def expand(node: Expression) -> Expansion:
            expansion = expand_operation(node)
            if place and sign(expansion.level) is None and _vanishes(node, place):
                # Balls cannot cancel to zero, but the mean value theorem needs only the slope.
                slope = evaluate(differentiate(node, place.name), {place.name: variable.values()})
                return offset * zero.constant(slope)
            return expansion

        return expand(function)


def _vanishes(function: Expression, place: Place) -> bool:
    with suppress(ArithmeticError):
        return bool(names(function)) and place.sign_of(place.branch_of(function)) == 0
    return False


def _largest(holds: Callable[[int], bool], good: int) -> int:
    """A large number of doublings for which it holds, given one."""
    bad = _MOST_DOUBLINGS
    while bad - good > _FEWEST_DOUBLINGS:
        # Most problems are of an ordinary size, so the search gallops away from zero.
        if good >= 0:
            trial = min(max(2 * good, _FEWEST_DOUBLINGS), (good + bad) // 2)
        elif bad > 0:
            trial = 0
        else:
            trial = max(min(2 * bad, -_FEWEST_DOUBLINGS), (good + bad) // 2)
        good, bad = (trial, bad) if holds(trial) else (good, trial)
        if good == _FEWEST_DOUBLINGS == trial and holds(_MOST_DOUBLINGS):
            return _MOST_DOUBLINGS  # the sign may well hold all the way
    return good
