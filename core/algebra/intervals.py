"""Interval arithmetic with float endpoints, rounded outwards.

Arb's balls cannot hold half-lines and grow quickly when wide, so searches over large boxes use
endpoints. Arb still supplies the value of every elementary function at those endpoints.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import inf, isfinite, isnan, nextafter
from typing import Any

from flint import arb

from core.algebra.elementary import ELEMENTARY, Function
from core.algebra.reals import Real, UndefinedError, ball


def _down(value: float) -> float:
    return -inf if isnan(value) else nextafter(value, -inf)


def _up(value: float) -> float:
    return inf if isnan(value) else nextafter(value, inf)


class Interval:
    """Encloses a function's values wherever on a box it is defined.

    `smooth` is true only if the function is defined and analytic on the whole box. An operation
    that is defined nowhere on the box raises `UndefinedError`.
    """

    __slots__ = ("lower", "smooth", "upper")

    def __init__(self, lower: float, upper: float, smooth: bool = True) -> None:
        self.lower, self.upper, self.smooth = lower, upper, smooth

    @classmethod
    def around(cls, value: Real) -> Interval:
        enclosure = ball(value)
        lower, upper = float(enclosure.lower()), float(enclosure.upper())
        if enclosure == lower:
            return cls(lower, lower)
        return cls(
            max(_down(lower), 0.0) if enclosure >= 0 else _down(lower),
            min(_up(upper), 0.0) if enclosure <= 0 else _up(upper),
        )

    @property
    def middle(self) -> float:
        return self.lower / 2 + self.upper / 2

    @property
    def width(self) -> float:
        return self.upper - self.lower

    @property
    def magnitude(self) -> float:
        return max(-self.lower, self.upper)

    @property
    def excludes_zero(self) -> bool:
        return self.lower > 0 or self.upper < 0

    @property
    def is_regular(self) -> bool:
        return self.smooth and isfinite(self.width)

    def ball(self) -> arb:
        return arb(self.lower).union(arb(self.upper))

    def holds(self, other: Interval) -> bool:
        return self.lower <= other.lower and other.upper <= self.upper

    def meets(self, other: Interval) -> bool:
        return self.lower <= other.upper and other.lower <= self.upper

    def hull(self, other: Interval) -> Interval:
        return Interval(min(self.lower, other.lower), max(self.upper, other.upper))

    def __add__(self, other: Interval) -> Interval:
        # A float sum that comes out as zero is exact, and keeping it so keeps poles one-sided.
        lower, upper = self.lower + other.lower, self.upper + other.upper
        return Interval(lower and _down(lower), upper and _up(upper), self.smooth and other.smooth)

    def __neg__(self) -> Interval:
        return Interval(-self.upper, -self.lower, self.smooth)

    def __sub__(self, other: Interval) -> Interval:
        return self + -other

    def __mul__(self, other: Interval) -> Interval:
        lower, upper = inf, -inf
        for left in (self.lower, self.upper):
            for right in (other.lower, other.upper):
                if left == 0 or right == 0:
                    low = high = 0.0
                elif (left > 0) == (right > 0):
                    low, high = nextafter(left * right, 0.0), nextafter(left * right, inf)
                else:
                    low, high = nextafter(left * right, -inf), nextafter(left * right, 0.0)
                lower, upper = min(lower, low), max(upper, high)
        return Interval(lower, upper, self.smooth and other.smooth)

    def reciprocal(self) -> Interval:
        if self.lower == self.upper == 0:
            raise UndefinedError
        if self.lower < 0 < self.upper:
            return Interval(-inf, inf, smooth=False)
        if self.upper <= 0:
            return -(-self).reciprocal()
        upper = _up(1 / self.lower) if self.lower else inf
        return Interval(nextafter(1 / self.upper, 0.0), upper, self.smooth and self.lower > 0)

    def __truediv__(self, other: Interval) -> Interval:
        return self * other.reciprocal()

    def __abs__(self) -> Interval:
        return Interval(max(self.lower, -self.upper, 0.0), self.magnitude, self.smooth)

    def __pow__(self, exponent: int) -> Interval:
        if exponent < 0:
            return (self**-exponent).reciprocal()
        if exponent <= 1:
            return self if exponent else Interval(1.0, 1.0, self.smooth)
        if exponent % 2:
            return self * self ** (exponent - 1)
        half = abs(self ** (exponent // 2))
        return half * half


def point(value: float) -> Interval:
    return Interval(value, value)


def _elementary(row: Function) -> Callable[[Interval], Interval]:
    if row.ratio and row.has_poles:
        top, bottom = (_elementary(ELEMENTARY[name]) for name in row.ratio)
        return lambda argument: top(argument) / bottom(argument)
    name, (floor, ceiling) = row.name, row.bounds

    def enclose(argument: Interval) -> Interval:
        if row.above is not None:
            argument = _part_above(argument, float(row.above), with_edge=row.has_edge_value)
        if row.rises:
            ends = abs(argument) if row.parity == "even" else argument
            low = Interval.around(getattr(arb(ends.lower), name)())
            high = Interval.around(getattr(arb(ends.upper), name)())
        else:
            low = high = Interval.around(getattr(argument.ball(), name)())
        return Interval(max(low.lower, floor), min(high.upper, ceiling), argument.smooth)

    return enclose


def _part_above(argument: Interval, edge: float, *, with_edge: bool) -> Interval:
    if argument.upper < edge or (argument.upper == edge and not with_edge):
        raise UndefinedError
    smooth = argument.smooth and argument.lower > edge
    return Interval(max(argument.lower, edge), argument.upper, smooth)


def _power(base: Interval, exponent: Interval) -> Interval:
    if base.lower < 0 and exponent.ball().contains_integer():
        return Interval(-inf, inf, smooth=False)
    if base.upper == 0:
        return Interval(0.0, 0.0 if exponent.lower > 0 else inf, smooth=False)
    logarithm = FUNCTIONS["log"](base)
    result: Interval = FUNCTIONS["exp"](exponent * logarithm)
    return result


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **{name: _elementary(row) for name, row in ELEMENTARY.items()},
    "pow": _power,
    "abs": lambda a: Interval(abs(a).lower, a.magnitude, a.smooth and a.excludes_zero),
    "min": lambda a, b: Interval(min(a.lower, b.lower), min(a.upper, b.upper), smooth=False),
    "max": lambda a, b: Interval(max(a.lower, b.lower), max(a.upper, b.upper), smooth=False),
    "pi": lambda: Interval.around(arb.pi()),
}
