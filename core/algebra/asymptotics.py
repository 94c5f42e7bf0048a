"""Asymptotic expansions as s grows, with a rigorous bound on what is left out.

An expansion is a short sum of coefficients times monomials such as s^(-2/3), log(s) or exp(-5s).
A coefficient that is a ball stands for a function whose values lie in the ball for all s from
`start` on. So an expansion equals its function on that whole half-line, and not only in the limit.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cmp_to_key
from math import isfinite

from flint import arb, fmpq

from core.algebra import reals, series
from core.algebra.elementary import ELEMENTARY, Function
from core.algebra.numbers import BALL_BITS
from core.algebra.reals import ONE, ZERO, Real, UndefinedError, ball, sign
from core.algebra.series import Series

# From here on every scale is positive, since 16 > e^e.
EARLIEST_START = 16

# A scale k > 0 is s^k. The three below it are log s, log log s and log log log s. Any other
# monomial that grows, such as s log s or exp(s), is a scale as it stands.
_LOG, _LAST_SCALE = fmpq(0), fmpq(-2)


class UnsettledError(ArithmeticError):
    """A sign or a bound could not be established."""


@dataclass(frozen=True, eq=False)
class _Weight:
    """An irrational factor in an exponent. It cancels against itself, which a ball would not."""

    value: arb


_UNWEIGHTED = _Weight(arb(1))


@dataclass(frozen=True)
class Monomial:
    """The exponential of a sum of scales, each times a weight and a rational."""

    parts: frozenset[tuple[tuple[Scale, _Weight], fmpq]] = frozenset()

    @classmethod
    def exponential(cls, scale: Scale, factor: Real) -> Monomial:
        if isinstance(factor, fmpq):
            return cls(frozenset({((scale, _UNWEIGHTED), factor)}))
        return cls(frozenset({((scale, _Weight(ball(factor))), ONE)}))

    @classmethod
    def of_scale(cls, scale: Scale) -> Monomial:
        if isinstance(scale, Monomial):
            return scale
        if scale <= _LAST_SCALE:
            raise UnsettledError
        return cls.exponential(_LOG, scale) if scale > 0 else cls.exponential(scale - 1, ONE)

    def as_scale(self) -> Scale:
        """The scale that this growing monomial is."""
        (((scale, weight), factor), *others) = self.parts
        if not others and weight is _UNWEIGHTED and isinstance(scale, fmpq):
            if scale == _LOG:
                return factor
            if scale < _LOG and factor == 1:
                return scale + 1
        return self

    def __mul__(self, other: Monomial) -> Monomial:
        if not (self.parts and other.parts):
            return self if self.parts else other
        parts = dict(self.parts)
        for key, factor in other.parts:
            parts[key] = parts.get(key, ZERO) + factor
        return Monomial(frozenset(part for part in parts.items() if part[1] != 0))

    def __pow__(self, exponent: fmpq) -> Monomial:
        return Monomial(frozenset((key, factor * exponent) for key, factor in self.parts))

    def __truediv__(self, other: Monomial) -> Monomial:
        return CONSTANT if self is other else self * other**-ONE

    def logarithm(self) -> list[tuple[Scale, Real]]:
        """Each scale with its factor, the fastest first."""
        factors: dict[Scale, Real] = {}
        for (scale, weight), factor in self.parts:
            share = factor if weight is _UNWEIGHTED else weight.value * factor
            factors[scale] = factors.get(scale, ZERO) + share
        return sorted(factors.items(), key=lambda part: _FASTEST_FIRST(part[0]))

    def trend(self) -> int:
        """1 if it grows without bound, -1 if it tends to zero, and 0 if it is the constant 1."""
        if not self.parts:
            return 0
        if not (found := sign(self.logarithm()[0][1])):
            raise UnsettledError
        return found

    def values_from(self, start: arb) -> arb:
        """A ball round all values from `start` on, if it is constant or tends to zero."""
        if not self.parts:
            return arb(1)
        largest = [(scale, ball(factor).upper()) for scale, factor in self.logarithm()]
        simple = [(scale, factor) for scale, factor in largest if isinstance(scale, fmpq)]
        if len(simple) == len(largest):
            exponent = _bound_by_slopes(simple, start)
        else:
            exponent = _bound_by_ratios(largest, start)
        return arb(0).union(exponent.upper().exp())


Scale = fmpq | Monomial


def _bound_by_slopes(terms: Sequence[tuple[fmpq, arb]], start: arb) -> arb:
    """An upper bound on a sum of scales with factors, the fastest first.

    A slower scale's slope only falls relative to a faster one's. So if the first outweighs all
    rising ones at the start, the sum falls for ever after.
    """
    total, slope = arb(0), arb(0)
    for rank, (scale, factor) in enumerate(terms):
        value, rise = _scale_at(scale, start)
        total += factor * value
        if rank == 0 or not factor < 0:
            slope += factor * rise
    if not slope < 0:
        raise UnsettledError
    return total


def _bound_by_ratios(terms: Sequence[tuple[Scale, arb]], start: arb) -> arb:
    """The same for any scales: the least that the fastest can be, times a negative factor."""
    fastest = Monomial.of_scale(terms[0][0])
    ratios = (c * (Monomial.of_scale(scale) / fastest).values_from(start) for scale, c in terms)
    factor = sum(ratios, arb(0)).upper()
    if not factor < 0:
        raise UnsettledError
    return factor / (CONSTANT / fastest).values_from(start).upper()


def _scale_at(scale: fmpq, start: arb) -> tuple[arb, arb]:
    """The scale's value, and its slope against log s."""
    if scale > 0:
        value = start ** arb(scale)
        return value, value * scale
    value, slope = start.log(), arb(1)
    for _ in range(int(-scale)):
        value, slope = value.log(), slope / value
    return value, slope


def _compare(left: Scale, right: Scale) -> int:
    if isinstance(left, fmpq) and isinstance(right, fmpq):
        return (right > left) - (right < left)
    return (Monomial.of_scale(right) / Monomial.of_scale(left)).trend()


_FASTEST_FIRST = cmp_to_key(_compare)
CONSTANT = Monomial()
Term = tuple[Monomial, Real]


@dataclass(frozen=True)
class Expansion:
    """The terms come largest first. At most `length` are kept: the last takes in the rest."""

    start: arb
    length: int
    terms: tuple[Term, ...] = ()

    def of(self, terms: Iterable[Term]) -> Expansion:
        """The sum of the terms, on the same half-line."""
        merged: dict[Monomial, Real] = {}
        for monomial, coefficient in terms:
            merged[monomial] = merged.get(monomial, ZERO) + coefficient
        kept = [(m, merged[m]) for m in sorted(merged, key=_FASTEST_FIRST) if sign(merged[m]) != 0]
        if len(kept) > self.length:
            rest = kept[self.length - 1 :]
            kept[self.length - 1 :] = [(rest[0][0], self._enclosure(rest, rest[0][0]))]
        return Expansion(self.start, self.length, tuple(kept))

    def constant(self, value: Real) -> Expansion:
        return self.of([(CONSTANT, value)])

    def _enclosure(self, terms: Iterable[Term], unit: Monomial) -> arb:
        return sum((ball(c) * (m / unit).values_from(self.start) for m, c in terms), arb(0))

    def values(self) -> arb:
        """A ball round all values of a bounded expansion."""
        return self._enclosure(self.terms, CONSTANT)

    def sign(self) -> int:
        """The one sign that it has on the whole half-line."""
        if not self.terms:
            return 0
        if not (found := sign(self._enclosure(self.terms, self.terms[0][0]))):
            raise UnsettledError
        return found

    def part(self, trend: int) -> Expansion:
        """The terms that grow (1), stay level (0) or fade (-1)."""
        terms = tuple(term for term in self.terms if term[0].trend() == trend)
        return Expansion(self.start, self.length, terms)

    @property
    def level(self) -> Real:
        return dict(self.terms).get(CONSTANT, ZERO)

    def __add__(self, other: Expansion) -> Expansion:
        return self.of([*self.terms, *other.terms])

    def __neg__(self) -> Expansion:
        return Expansion(self.start, self.length, tuple((m, -c) for m, c in self.terms))

    def __sub__(self, other: Expansion) -> Expansion:
        return self + -other

    def __mul__(self, other: Expansion) -> Expansion:
        return self.of((m * n, c * d) for m, c in self.terms for n, d in other.terms)

    def __truediv__(self, other: Expansion) -> Expansion:
        return self * other**-1

    def __pow__(self, exponent: int) -> Expansion:
        if exponent < 0:
            if not self.sign():
                raise UndefinedError
            monomial, coefficient, near_one = self.factored()
            inverse = self.of([(CONSTANT / monomial, ONE / coefficient)])
            return (inverse * near_one.compose(lambda u: ONE / u)) ** -exponent
        if exponent <= 1:
            return self if exponent else self.constant(ONE)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def factored(self) -> tuple[Monomial, Real, Expansion]:
        """The leading term, and the factor tending to 1 that is left."""
        (monomial, coefficient), *rest = self.terms
        scaled = ((m / monomial, c / coefficient) for m, c in rest)
        return monomial, coefficient, self.of([(CONSTANT, ONE), *scaled])

    def compose(self, function: Callable[[Series], Series]) -> Expansion:
        """An analytic function of a bounded expansion, by Taylor with Lagrange's remainder."""
        fading = self.part(-1)
        degree = self.length if fading.terms else 0

        def taylor(center: Real) -> Series:
            return function(Series({(0, 0): center, (1, 0): ONE}, degree))

        at_level = taylor(self.level)
        if not fading.terms:
            return self.constant(at_level[0, 0])
        try:
            remainder = taylor(self.values().union(ball(self.level)))[degree, 0]
        except ArithmeticError:
            raise UnsettledError from None
        result = self.constant(remainder)
        for power in reversed(range(degree)):
            result = result * fading + self.constant(at_level[power, 0])
        return result


def _exp(argument: Expansion) -> Expansion:
    monomial = CONSTANT
    for growing, coefficient in argument.part(1).terms:
        monomial *= Monomial.exponential(growing.as_scale(), coefficient)
    bounded = argument.part(0) + argument.part(-1)
    return argument.of([(monomial, ONE)]) * bounded.compose(series.FUNCTIONS["exp"])


def _log(argument: Expansion) -> Expansion:
    if argument.sign() != 1:
        raise UndefinedError
    monomial, coefficient, near_one = argument.factored()
    growing = [(Monomial.of_scale(scale), factor) for scale, factor in monomial.logarithm()]
    leading = argument.of([*growing, (CONSTANT, reals.FUNCTIONS["log"](coefficient))])
    return leading + near_one.compose(series.FUNCTIONS["log"])


def _rational_power(base: Real, exponent: fmpq) -> Real:
    """Exact only if rational. Joining the number fields of several roots can take minutes."""
    if isinstance(base, fmpq) and abs(exponent.p) * exponent.q <= BALL_BITS:
        order = int(exponent.q)
        root = fmpq(base.p.root(order), base.q.root(order))
        if root**order == base:
            return root ** int(exponent.p)
    return ONE if base == 1 else ball(base) ** ball(exponent)


def _root(base: Expansion, exponent: fmpq) -> Expansion:
    if not base.terms and exponent > 0:
        return base
    if base.sign() != 1:
        raise UndefinedError
    monomial, coefficient, near_one = base.factored()
    leading = base.of([(monomial**exponent, _rational_power(coefficient, exponent))])
    return leading * near_one.compose(lambda u: series.FUNCTIONS["pow"](u, exponent))


def _power(base: Expansion, exponent: Expansion) -> Expansion:
    if isinstance(level := exponent.level, fmpq) and exponent.terms == exponent.part(0).terms:
        return base ** int(level.p) if level.q == 1 else _root(base, level)
    if not base.terms and exponent.sign() == 1:
        return base
    return _exp(exponent * _log(base))


def _elementary(row: Function) -> Callable[[Expansion], Expansion]:
    """What follows from the row alone, and from `_AT_INFINITY` if the function is there."""
    if row.ratio and row.has_poles:
        top, bottom = (_elementary(ELEMENTARY[name]) for name in row.ratio)
        return lambda argument: top(argument) / bottom(argument)

    def expand(argument: Expansion) -> Expansion:
        if row.above is not None:  # the argument may tend to the edge, where there is no series
            raise UnsettledError
        if not argument.part(1).terms:
            return argument.compose(series.FUNCTIONS[row.name])
        if row.name in _AT_INFINITY:
            return _AT_INFINITY[row.name](argument)
        if not all(map(isfinite, row.bounds)):
            raise UnsettledError
        floor, ceiling = map(arb, row.bounds)
        return argument.constant(arb((floor + ceiling) / 2, (ceiling - floor) / 2))

    return expand


def _hyperbolic(parity: int) -> Callable[[Expansion], Expansion]:
    def expand(argument: Expansion) -> Expansion:
        rising = _exp(argument)
        return (rising + argument.constant(fmpq(parity)) / rising) * argument.constant(fmpq(1, 2))

    return expand


def _far_tanh(argument: Expansion) -> Expansion:
    one, way = argument.constant(ONE), argument.constant(fmpq(argument.sign()))
    fading = _exp(-way * (argument + argument))
    return way * (one - fading) / (one + fading)


def _far_atan(argument: Expansion) -> Expansion:
    limit = argument.constant(argument.sign() * arb.pi() / 2)
    return limit - (argument**-1).compose(series.FUNCTIONS["atan"])


# Expansions for an argument that grows without bound.
_AT_INFINITY: Mapping[str, Callable[[Expansion], Expansion]] = {
    "sinh": _hyperbolic(-1),
    "cosh": _hyperbolic(1),
    "tanh": _far_tanh,
    "atan": _far_atan,
}

FUNCTIONS: Mapping[str, Callable[..., Expansion]] = {
    **{name: _elementary(row) for name, row in ELEMENTARY.items()},
    "exp": _exp,
    "log": _log,
    "sqrt": lambda argument: _root(argument, fmpq(1, 2)),
    "pow": _power,
    "abs": lambda argument: -argument if argument.sign() < 0 else argument,
    "min": lambda left, right: left if (left - right).sign() < 0 else right,
    "max": lambda left, right: left if (left - right).sign() > 0 else right,
}
