"""Derivatives of expression trees, and division by a variable that is a factor."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

from core.model.expressions import (
    MINUS_ONE,
    ONE,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    call,
    divide,
    multiply,
    negate,
    number,
    power,
    subtract,
    whole_number,
)

Matrix = tuple[tuple[Expression, ...], ...]

_TWO = number(2)
_SLOPES: Mapping[str, Callable[[Expression], Expression]] = {
    "exp": lambda u: call("exp", u),
    "expm1": lambda u: call("exp", u),
    "log": lambda u: Quotient(ONE, u),
    "log1p": lambda u: Quotient(ONE, add(ONE, u)),
    "sqrt": lambda u: Quotient(number(1, 2), call("sqrt", u)),
    "sin": lambda u: call("cos", u),
    "cos": lambda u: negate(call("sin", u)),
    "tan": lambda u: add(ONE, power(call("tan", u), _TWO)),
    "sinh": lambda u: call("cosh", u),
    "cosh": lambda u: call("sinh", u),
    "tanh": lambda u: subtract(ONE, power(call("tanh", u), _TWO)),
    "atan": lambda u: Quotient(ONE, add(ONE, power(u, _TWO))),
    "abs": lambda u: Quotient(u, call("abs", u)),
}


def differentiate(expression: Expression, name: str) -> Expression:
    """The partial derivative. That of min, max or abs is undefined where it switches."""
    match expression:
        case Name(own):
            return ONE if own == name else ZERO
        case Sum(terms):
            return add(*(differentiate(term, name) for term in terms))
        case Product(factors):
            return add(
                *(
                    multiply(*factors[:k], differentiate(factor, name), *factors[k + 1 :])
                    for k, factor in enumerate(factors)
                )
            )
        case Quotient(top, bottom):
            return subtract(
                divide(differentiate(top, name), bottom),
                divide(multiply(top, differentiate(bottom, name)), power(bottom, _TWO)),
            )
        case Power(base, exponent):
            lowered = power(base, add(exponent, MINUS_ONE))
            slope = multiply(exponent, lowered, differentiate(base, name))
            if (exponent_slope := differentiate(exponent, name)) == ZERO:
                return slope
            return add(slope, multiply(expression, call("log", base), exponent_slope))
        case Call("min" | "max" as function, (left, right)):
            gap = call("abs", subtract(left, right))
            doubled = add(left, right, gap if function == "max" else negate(gap))
            return divide(differentiate(doubled, name), _TWO)
        case Call(function, (argument,)) if (inner := differentiate(argument, name)) != ZERO:
            return multiply(_SLOPES[function](argument), inner)
    return ZERO


def jacobian(rates: Sequence[Expression], variables: Sequence[str]) -> Matrix:
    return _jacobian(tuple(rates), tuple(variables))


@lru_cache(maxsize=64)
def _jacobian(rates: tuple[Expression, ...], variables: tuple[str, ...]) -> Matrix:
    return tuple(tuple(differentiate(rate, name) for name in variables) for rate in rates)


def along_flow(
    function: Expression, rates: Sequence[Expression], variables: Sequence[str]
) -> Expression:
    """The rate of change of `function` along solutions."""
    slopes = (differentiate(function, variable) for variable in variables)
    return add(*(multiply(slope, rate) for slope, rate in zip(slopes, rates, strict=True)))


def divergence(rates: Sequence[Expression], variables: Sequence[str]) -> Expression:
    return add(*map(differentiate, rates, variables))


def divide_out(
    expression: Expression,
    name: str,
    otherwise: Callable[[Expression], Expression | None] = lambda _: None,
) -> Expression | None:
    """expression / name, if the name is visibly a factor of every term.

    `otherwise` gets a chance at each part of which it is not.
    """
    match expression:
        case Number() if expression == ZERO:
            return ZERO
        case Name(own) if own == name:
            return ONE
        case Sum(terms):
            parts = [part for term in terms if (part := divide_out(term, name, otherwise))]
            if len(parts) == len(terms):
                return add(*parts)
        case Product(factors):
            for k, factor in enumerate(factors):
                if part := divide_out(factor, name, otherwise):
                    return multiply(*factors[:k], part, *factors[k + 1 :])
        case Quotient(top, bottom) if part := divide_out(top, name, otherwise):
            return divide(part, bottom)
        case Power(base, exponent) if (whole_number(exponent) or 0) > 0:
            if part := divide_out(base, name, otherwise):
                return multiply(part, power(base, add(exponent, MINUS_ONE)))
    return otherwise(expression)
