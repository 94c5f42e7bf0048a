"""The zeros of an analytic function on an open interval, which may be infinite."""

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
# A zero must be enclosed well beyond a float's 53 bits, so that it is reported to the last digit.
_ACCURATE_BITS = 80


class Isolation:
    """For intervals that do not hold zero, and on which the function is analytic.

    `whole` is an expression that vanishes wherever the function does, such as a multiple of it.
    """

    def __init__(self, function: Expression, whole: Expression, name: str, effort: Effort) -> None:
        self.function, self.whole, self.name, self.effort = function, whole, name, effort
        self.slope = differentiate(function, name)
        self._on_intervals = {f: evaluator(f, [name], INTERVALS) for f in (function, self.slope)}

    def zeros(self, low: Place | None, high: Place | None) -> list[Place]:
        """All isolated zeros between the ends, in order. A missing end is infinite.

        Expansions clear a neighborhood of each end. What is left is bisected until, on each
        part, either the function or its slope keeps one sign. Raises `UnsettledError`.
        """
        lower, upper = self._edge(low, 1 if low else -1), self._edge(high, -1 if high else 1)
        if lower is None or upper is None:
            return []  # an analytic function that vanishes near one end vanishes throughout
        # The function is not zero at either end of a pending part. The lowest part comes last.
        pending: list[tuple[fmpq, fmpq] | Place] = [(lower, upper)]
        found = []
        while pending:
            part = pending.pop()
            if isinstance(part, Place):
                found.append(part)
            elif part[0] < part[1]:
                pending += reversed(self._refined(*part))
        return found

    def _refined(self, lower: fmpq, upper: fmpq) -> list[tuple[fmpq, fmpq] | Place]:
        """The zeros found in a part, and the smaller parts that may hold more, in order."""
        if not self.effort.spend():
            raise UnsettledError
        if self._keeps_sign(self.function, lower, upper):
            return []
        if self._keeps_sign(self.slope, lower, upper):
            crosses = self._sign_at(lower) != self._sign_at(upper)
            return [self._only_zero(lower, upper)] if crosses else []
        if upper - lower < abs(upper) / 2**_ACCURATE_BITS:
            raise UnsettledError  # a multiple zero, or as good as one
        # Cuts fall on plain numbers, so they find even a multiple zero if it is one of those.
        cut = _cut(lower, upper)
        try:
            if self._sign_at(cut):
                return [(lower, cut), (cut, upper)]
        except UnsettledError:  # a zero that exact arithmetic cannot confirm is passed by
            cut = between(cut, upper)
            if self._sign_at(cut):
                return [(lower, cut), (cut, upper)]
        zero = Place(self.name, cut)
        below, above = self._edge(zero, -1), self._edge(zero, 1)
        if below is None or above is None:
            raise UnsettledError
        return [(lower, below), zero, (above, upper)]

    def _edge(self, place: Place | None, way: int) -> fmpq | None:
        approach = Approach(place, way, self.effort.deadline)
        try:
            return approach.edge(self.function)
        except UnsettledError:
            # Multiplying out makes terms cancel, which they cannot do in balls.
            return approach.edge(self.whole)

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
                # The cut is the zero, or too near it to tell. Signs on each side confirm that.
                step = abs(cut) / 2 ** (2 * _ACCURATE_BITS)
                narrow = max(lower, cut - step), min(upper, cut + step)
                if upper - lower > step and self._sign_at(narrow[0]) != self._sign_at(narrow[1]):
                    lower, upper = narrow
                break
            lower, upper = (max(lower, cut), upper) if side == below else (lower, min(upper, cut))
        return self._as_place(lower, upper)

    def _as_place(self, lower: fmpq, upper: fmpq) -> Place:
        """A narrow interval's one zero: exactly, if it is a plain number."""
        tolerance = abs(upper) / 2**_ACCURATE_BITS
        if upper - lower > tolerance:
            raise UnsettledError
        plain = plainest_between(lower - tolerance, upper + tolerance)
        with suppress(LimitError):
            if lower <= plain <= upper and Place(self.name, plain).is_zero_of(self.function):
                return Place(self.name, plain)
        enclosure = arb(lower).union(arb(upper))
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
