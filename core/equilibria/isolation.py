"""A zero of an analytic function in an open interval, or a proof that it has none."""

from contextlib import suppress

from flint import arb, fmpq

from core.algebra.asymptotics import UnsettledError
from core.algebra.intervals import Interval
from core.algebra.numbers import BALL_BITS
from core.algebra.reals import ball, sign
from core.equilibria.approach import Approach
from core.equilibria.boxes import Effort
from core.equilibria.places import Place, between, binary_exponent, bounds, plainest_between
from core.errors import LimitError
from core.model.calculus import differentiate
from core.model.evaluation import INTERVALS, evaluate, evaluator
from core.model.expressions import Expression

# An interval whose ends differ by more doublings than this is cut near their geometric mean.
_WIDE_DOUBLINGS = 3


class Isolation:
    """For intervals that do not hold zero, and on which the function is analytic."""

    def __init__(self, function: Expression, name: str, effort: Effort) -> None:
        self.function, self.name, self.effort = function, name, effort
        self.slope = differentiate(function, name)
        self._on_intervals = {f: evaluator(f, [name], INTERVALS) for f in (function, self.slope)}

    def some_zero(self, low: Place | None, high: Place | None) -> Place | None:
        """None only if there is none between them. A missing end is infinite.

        Expansions clear a neighborhood of each end. What is left is bisected until, on each
        part, either the function or its slope keeps one sign. Raises `UnsettledError`.
        """
        deadline = self.effort.deadline
        lower = Approach(low, 1 if low else -1, deadline).edge(self.function)
        upper = Approach(high, -1 if high else 1, deadline).edge(self.function)
        pending = [(lower, upper)] if lower < upper else []
        while pending:
            if not self.effort.spend():
                raise UnsettledError
            lower, upper = pending.pop(0)
            if self._keeps_sign(self.function, lower, upper):
                continue
            if self._keeps_sign(self.slope, lower, upper):
                if self._sign_at(lower) != self._sign_at(upper):
                    return self._only_zero(lower, upper)
                continue
            # Cuts fall on plain numbers, so they find even a multiple zero if it is one of those.
            cut = _cut(lower, upper)
            if not self._sign_at(cut):
                return Place(self.name, cut)
            pending += [(lower, cut), (cut, upper)]
        return None

    def _sign_at(self, value: fmpq) -> int:
        return Place(self.name, value).sign_of(self.function)

    def _on_ball(self, function: Expression, lower: fmpq, upper: fmpq) -> arb:
        with suppress(ArithmeticError):
            return ball(evaluate(function, {self.name: arb(lower).union(arb(upper))}))
        return arb.nan()

    def _keeps_sign(self, function: Expression, lower: fmpq, upper: fmpq) -> bool:
        """Endpoints are tighter on wide intervals; balls neither overflow nor run out of digits."""
        with suppress(ArithmeticError):
            interval = Interval.around(lower).hull(Interval.around(upper))
            if self._on_intervals[function]([interval]).excludes_zero:
                return True
        return bool(sign(self._on_ball(function, lower, upper)))

    def _only_zero(self, lower: fmpq, upper: fmpq) -> Place:
        """The zero of a monotonic function, by bisection and Newton's method on intervals."""
        below = self._sign_at(lower)
        while binary_exponent(upper - lower) > binary_exponent(upper) - BALL_BITS and lower < upper:
            cut = _cut(lower, upper)
            value = self._on_ball(self.function, cut, cut)
            newton = cut - value / self._on_ball(self.slope, lower, upper)
            if sign(newton):
                least, most = bounds(newton)
                lower, upper = max(lower, least), min(upper, most)
            if not (side := sign(value)):
                break
            lower, upper = (max(lower, cut), upper) if side == below else (lower, min(upper, cut))
        plain = Place(self.name, plainest_between(lower, upper))
        with suppress(LimitError):
            if plain.is_zero_of(self.function):
                return plain
        enclosure = arb(lower).union(arb(upper))
        if binary_exponent(upper - lower) > binary_exponent(upper) - BALL_BITS // 4:
            raise UnsettledError  # too wide to give the place to a float's accuracy
        if not sign(self._on_ball(self.slope, *bounds(enclosure))):
            raise UnsettledError
        return Place(self.name, enclosure, self.function)


def _cut(lower: fmpq, upper: fmpq) -> fmpq:
    if upper < 0:
        return -_cut(-upper, -lower)
    doublings = binary_exponent(upper / lower)
    if doublings > _WIDE_DOUBLINGS:
        mean = lower * 2 ** (doublings // 2)
        return between(mean / 2, mean * 2)
    return between(lower, upper)
