"""Formulas as someone who works in decimals would write them."""

from decimal import Context, Decimal

from flint import fmpq

from core.algebra.numbers import Exact
from core.algebra.reals import ball
from core.model.expressions import (
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    divide,
    multiply,
    plus_first,
    power,
    rebuild,
    whole_number,
)

_SIX_DIGITS = Context(prec=6)
# Up to this, a division by a whole number stays as it is: x³/3 is no clearer as 0.333333x³.
_SMALL_DIVISOR = 12
_LARGEST_WHOLE = 10**15


def _nearest(value: Exact) -> fmpq:
    close = value if isinstance(value, fmpq) else ball(value).mid().fmpq()
    if close.q == 1 and abs(close) < _LARGEST_WHOLE:
        return close
    decimal = _SIX_DIGITS.divide(Decimal(int(close.p)), Decimal(int(close.q)))
    return fmpq(*decimal.as_integer_ratio())


def is_decimal(value: Exact) -> bool:
    """Whether it is written in full without rounding."""
    return isinstance(value, fmpq) and _nearest(value) == value


def rounded(formula: Expression) -> tuple[Expression, bool]:
    """With six digits in each number but exponents, and whether that left it the same."""
    changed = []

    def change(node: Expression) -> Expression:
        match node:
            case Number(value) if not is_decimal(value):
                changed.append(node)
                return Number(_nearest(value))
            case Power(base, Number() as exponent):
                return Power(change(base), exponent)
            case Product((Number(fmpq() as c), Name() | Power(Name(), _) as part)) if (
                abs(c.p) == 1 and c.q <= _SMALL_DIVISOR
            ):
                return multiply(Number(c), part)
        return rebuild(node, change)

    return change(formula), not changed


def without_scaling(formula: Expression) -> Expression:
    """0.5(x - 0.52)², and not (25x - 13)²/1250."""
    if isinstance(formula, Sum):
        return add(*map(without_scaling, formula.terms))
    if isinstance(formula, Quotient):
        (above, top), (below, bottom) = map(_split, (formula.numerator, formula.denominator))
        return divide(_scaled(above / below, top), bottom)
    return _scaled(*_split(formula))


def _scaled(scale: Exact, rest: Expression) -> Expression:
    if not isinstance(rest, Sum):
        return multiply(Number(scale), rest)
    terms = [multiply(Number(scale), term) for term in rest.terms]
    return plus_first(terms)


def _split(node: Expression) -> tuple[Exact, Expression]:
    """A number, and the product that is left when it is taken out."""
    match node:
        case Number(value):
            return value, Number(fmpq(1))
        case Product(factors):
            scales, rests = zip(*map(_split, factors), strict=True)
            product = multiply(*map(Number, scales))
            assert isinstance(product, Number)
            return product.value, multiply(*rests)
        case Power(base, exponent) if (whole := whole_number(exponent)) is not None:
            scale, rest = _split(base)
            return scale**whole, power(rest, exponent)
        case Sum(terms) if isinstance(lead := _coefficient(terms[0]), fmpq) and lead != 0:
            if all(is_decimal(_coefficient(term) / lead) for term in terms):
                return abs(lead), add(*(multiply(Number(1 / abs(lead)), term) for term in terms))
    return fmpq(1), node


def _coefficient(term: Expression) -> Exact:
    first = term.factors[0] if isinstance(term, Product) else term
    return first.value if isinstance(first, Number) else fmpq(1)
