"""Expressions as quotients of polynomials.

Whatever is not rational, such as exp(-5x), becomes one more generator: an atom. Relations between
atoms are ignored, so a form that is zero proves an identity, and one that is not proves nothing.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add as plus
from operator import mul as times

from flint import fmpq

from core.algebra.numbers import TooLargeError, common_field
from core.algebra.polynomials import Polynomial, Ring
from core.errors import LimitError
from core.limits import MAX_EXPANSION
from core.model.expressions import (
    TANGENTS,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    children,
    divide,
    multiply,
    number,
    power,
    walk,
    whole_number,
)

# Far above any equation's degree, but an integrating factor's comes from the parameters.
_HIGHEST_POWER = 1_000


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > MAX_EXPANSION:
        raise LimitError(
            f"Multiplied out, the equations pass the limit of {MAX_EXPANSION:,} terms.", "equations"
        )
    return left * right


@dataclass(slots=True)
class Ratio:
    numerator: Polynomial
    denominator: Polynomial

    @classmethod
    def cancelled(cls, numerator: Polynomial, denominator: Polynomial) -> Ratio:
        if denominator.is_one():
            return cls(numerator, denominator)
        shared = numerator.gcd(denominator) * denominator.leading_coefficient()
        return cls(numerator / shared, denominator / shared)

    def __add__(self, other: Ratio) -> Ratio:
        if self.denominator.is_one() and other.denominator.is_one():
            return Ratio(self.numerator + other.numerator, self.denominator)
        return Ratio.cancelled(
            _product(self.numerator, other.denominator)
            + _product(other.numerator, self.denominator),
            _product(self.denominator, other.denominator),
        )

    def __neg__(self) -> Ratio:
        return Ratio(-self.numerator, self.denominator)

    def __sub__(self, other: Ratio) -> Ratio:
        return self + -other

    def __mul__(self, other: Ratio) -> Ratio:
        if self.denominator.is_one() and other.denominator.is_one():
            return Ratio(_product(self.numerator, other.numerator), self.denominator)
        return Ratio.cancelled(
            _product(self.numerator, other.numerator), _product(self.denominator, other.denominator)
        )

    def __truediv__(self, other: Ratio) -> Ratio:
        if other.numerator.is_zero():
            raise ZeroDivisionError
        return self * Ratio(other.denominator, other.numerator)

    def derivative(self, index: int) -> Ratio:
        top, bottom = self.numerator, self.denominator
        return Ratio.cancelled(
            top.derivative(index) * bottom - top * bottom.derivative(index), bottom * bottom
        )


def _is_atom(node: Expression) -> bool:
    if isinstance(node, Power):
        return whole_number(node.exponent) is None
    return isinstance(node, Name | Call)


def is_rational(*expressions: Expression) -> bool:
    return all(isinstance(node, Name) or not _is_atom(node) for node in walk(*expressions))


def _without_tangent(node: Expression) -> Expression:
    """tan as sin/cos, so that its poles are cleared like any others."""
    if isinstance(node, Call) and node.function in TANGENTS:
        top, bottom = TANGENTS[node.function]
        return Quotient(Call(top, node.arguments), Call(bottom, node.arguments))
    return node


def _with_few_atoms(node: Expression) -> Expression:
    """x^(5/2) and x^(-1/2) as multiples of the one atom x^(1/2)."""
    match node:
        case Call("sqrt", (base,)):
            return Power(base, number(1, 2))
        case Power(base, Number(fmpq() as exponent)) if exponent.q > 1 and exponent.floor() != 0:
            whole = fmpq(exponent.floor())
            return Product((Power(base, Number(whole)), Power(base, Number(exponent - whole))))
    return _without_tangent(node)


class RationalForms:
    """A ring in which the given expressions can be written; `leading` are its first generators."""

    def __init__(self, leading: Sequence[str], expressions: Iterable[Expression]) -> None:
        self._indices: dict[Expression, int] = {Name(name): k for k, name in enumerate(leading)}
        constants = []
        pending = list(expressions)[::-1]
        while pending:
            node = _with_few_atoms(pending.pop())
            if isinstance(node, Number):
                constants.append(node.value)
            elif _is_atom(node):
                self._indices.setdefault(node, len(self._indices))
            else:
                pending += reversed(children(node))
        self.atoms = list(self._indices)
        self.ring = Ring(len(self.atoms), common_field(constants))

    def ratio(self, expression: Expression) -> Ratio:
        one = self.ring.one
        if isinstance(expression, Call | Power):
            expression = _with_few_atoms(expression)
        match expression:
            case Number():
                return Ratio(self.ring.constant(expression.value), one)
            case Name():
                pass
            case Sum():
                return reduce(plus, map(self.ratio, expression.terms))
            case Product():
                return reduce(times, map(self.ratio, expression.factors))
            case Quotient(top, bottom):
                return self.ratio(top) / self.ratio(bottom)
            case Power(base, exponent) if (whole := whole_number(exponent)) is not None:
                if abs(whole) > _HIGHEST_POWER:
                    raise TooLargeError
                raised = reduce(times, [self.ratio(base)] * abs(whole), Ratio(one, one))
                return raised if whole >= 0 else Ratio(one, one) / raised
        return Ratio(self.ring.generators[self._indices[expression]], one)

    def expression(self, polynomial: Polynomial) -> Expression:
        """The polynomial as a sum of terms, the highest first."""
        terms = sorted(self.ring.terms(polynomial).items(), key=lambda term: -sum(term[0]))
        return add(
            *(
                multiply(Number(coefficient), *map(power, self.atoms, map(number, powers)))
                for powers, coefficient in terms
            )
        )

    def without_fractions(self, polynomial: Polynomial) -> Polynomial:
        """The positive multiple whose coefficients are coprime whole numbers."""
        return polynomial / reduce(fmpq.gcd, polynomial.coeffs(), fmpq(0))


def is_identically_zero(expression: Expression) -> bool:
    """True only if the expression vanishes wherever it is defined.

    It says nothing of where that is: x/x - 1 passes. Each step of the rewriting holds wherever the
    expression has a value, since only divisors of its own denominators are cancelled. Raises
    `ZeroDivisionError` if one of those is seen to be zero throughout.
    """
    forms = RationalForms((), [expression])
    return forms.ring.is_zero(forms.ratio(expression).numerator)


def simplified(expression: Expression, leading: Sequence[str] = ()) -> Expression:
    """The expression as one quotient of multiplied-out polynomials, in lowest terms."""
    forms = RationalForms(leading, [expression])
    ratio = forms.ratio(expression)
    return divide(forms.expression(ratio.numerator), forms.expression(ratio.denominator))


def factored(expression: Expression, leading: Sequence[str] = ()) -> Expression:
    """The expression as a quotient of products, with whole numbers inside the brackets."""
    forms = RationalForms(leading, [expression])
    ratio = forms.ratio(expression)
    (scale, above), (divisor, below) = (
        forms.ring.reduce(part).factor() for part in (ratio.numerator, ratio.denominator)
    )
    top, bottom = (
        [
            power(forms.expression(factor), number(times))
            for factor, times in sorted(part, key=_size)
        ]
        for part in (above, below)
    )
    above_line, below_line = (Number(fmpq(n)) for n in ((scale / divisor).p, (scale / divisor).q))
    return divide(multiply(above_line, *top), multiply(below_line, *bottom))


def _size(factor: tuple[Polynomial, int]) -> tuple[int, list[int]]:
    """Single letters first, in the order of the generators."""
    return len(factor[0]), [-int(degree) for degree in factor[0].degrees()]


def common_numerators(ratios: Sequence[Ratio]) -> list[Polynomial]:
    """The numerators of the ratios over their least common denominator."""
    common = reduce(lambda a, b: _product(a, b / a.gcd(b)), (r.denominator for r in ratios))
    return [_product(ratio.numerator, common / ratio.denominator) for ratio in ratios]


def denominators(*expressions: Expression) -> list[Expression]:
    """Everything that is divided by."""
    found = []
    for node in map(_without_tangent, walk(*expressions)):
        if isinstance(node, Quotient):
            found.append(node.denominator)
        elif isinstance(node, Power) and (whole_number(node.exponent) or 0) < 0:
            found.append(node.base)
    return found
