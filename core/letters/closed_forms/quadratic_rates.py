"""The solutions of x' = a x² + b x + c with constant coefficients."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

from flint import fmpq

from core.letters.closed_forms.branch import Branch
from core.letters.closed_forms.undetermined_coefficients import T
from core.letters.trees.evident import factors_of, from_factors
from core.letters.trees.tidying import exponential, opposite, product, tidy, total
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    ZERO,
    Call,
    Expression,
    Number,
    Quotient,
    add,
    call,
    divide,
    leads_with_minus,
    multiply,
    negate,
    number,
    subtract,
)

_TWO, _HALF = number(2), number(1, 2)
# Squares are taken out of a root only up to this factor: factoring a long number is slow.
_LARGEST_TRIAL = 100


@dataclass(frozen=True)
class Quadratic:
    a: Expression
    b: Expression
    c: Expression
    start: Expression
    order: Sequence[str]

    def branches(self) -> list[Branch]:
        a, b, c = self.a, self.b, self.c
        discriminant = self._tidy(subtract(multiply(b, b), multiply(number(4), a, c)))
        middle = self._tidy(negate(divide(b, multiply(_TWO, a))))
        if discriminant == ZERO:
            return [self._double_root(middle)]
        if c == ZERO:
            return [self._logistic()]
        outside, radicand = _square_taken_out(discriminant)
        if radicand == ONE:
            roots = (add(middle, divide(outside, multiply(number(side), a))) for side in (-2, 2))
            return [self._rational_roots(*map(self._tidy, roots))]
        return [self._real_roots(discriminant), self._no_root(discriminant, middle)]

    def _tidy(self, node: Expression) -> Expression:
        return tidy(node, self.order)

    def _logistic(self) -> Branch:
        level = self._tidy(negate(divide(self.b, self.a)))
        top, bottom = (
            (level.numerator, level.denominator) if isinstance(level, Quotient) else (level, ONE)
        )
        if leads_with_minus(top):
            top, bottom = negate(top), negate(bottom)
        growth = exponential(product(self.b, T))
        below = add(top, multiply(bottom, self.start, add(growth, MINUS_ONE)))
        method = "The equation is logistic: separate the variables and use partial fractions."
        return Branch(Quotient(multiply(top, self.start, growth), below), method, nonzero=(top,))

    def _double_root(self, root: Expression) -> Branch:
        offset = add(self.start, opposite(root))
        below = add(ONE, product(self._tidy(negate(self.a)), offset, T))
        method = "The rate is a multiple of a square: separate the variables and integrate."
        return Branch(add(root, divide(offset, below)), method)

    def _rational_roots(self, first: Expression, second: Expression) -> Branch:
        gap = self._tidy(subtract(first, second))
        decay = exponential(product(self._tidy(multiply(self.a, gap)), T))
        near, far = add(self.start, opposite(first)), add(self.start, opposite(second))
        above = total(product(first, far), product(self._tidy(negate(second)), near, decay))
        method = "The rate factors: separate the variables and use partial fractions."
        return Branch(divide(above, subtract(far, multiply(near, decay))), method, nonzero=(gap,))

    def _real_roots(self, discriminant: Expression) -> Branch:
        """With the addition law of tanh, one formula serves starts between and beyond the roots."""
        outside, radicand = _square_taken_out(discriminant)
        root = Call("sqrt", (radicand,))
        wave = call("tanh", product(_HALF, outside, root, T))
        a, b, c = (self._tidy(divide(own, outside)) for own in (self.a, self.b, self.c))
        push = total(product(b, self.start), product(_TWO, c))
        brake = total(opposite(b), product(number(-2), a, self.start))
        above, below = (
            add(product(root, self.start), product(push, wave)),
            add(root, product(brake, wave)),
        )
        method = (
            "The rate is a quadratic with two real roots: complete the square, separate the "
            "variables and integrate, which gives a hyperbolic tangent."
        )
        return Branch(Quotient(above, below), method, (discriminant,), (self.a,))

    def _no_root(self, discriminant: Expression, middle: Expression) -> Branch:
        deficit = self._tidy(negate(discriminant))
        outside, radicand = _square_taken_out(deficit)
        root = ONE if radicand == ONE else Call("sqrt", (radicand,))
        side = MINUS_ONE if leads_with_minus(self.a) else ONE
        spread = product(self._tidy(divide(outside, multiply(_TWO, side, self.a))), root)
        phase = call("atan", product(add(self.start, opposite(middle)), divide(ONE, spread)))
        swing = product(spread, call("tan", add(phase, product(side, _HALF, outside, root, T))))
        method = (
            "The rate is a quadratic with no real root: complete the square, separate the "
            "variables and integrate, which gives a tangent."
        )
        return Branch(add(middle, swing), method, (deficit,), (self.a,))


def _square_taken_out(node: Expression) -> tuple[Expression, Expression]:
    """p and q, with node = p² q. The formulas are even in p, so it may have either sign."""
    outside, inside, constant = [], [], fmpq(1)
    for base, times in factors_of(node):
        if isinstance(base, Number) and isinstance(base.value, fmpq):
            constant *= base.value**times
        else:
            half = abs(times) // 2 * (1 if times > 0 else -1)
            outside.append((base, half))
            inside.append((base, times - 2 * half))
    whole = int(constant.p * constant.q)
    root = isqrt(abs(whole))
    if root**2 != abs(whole):
        root = max(k for k in range(1, _LARGEST_TRIAL + 1) if whole % k**2 == 0)
    return (
        product(number(root, int(constant.q)), from_factors(outside)),
        product(number(whole // root**2), from_factors(inside)),
    )
