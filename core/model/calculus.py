"""Derivatives of expression trees, and division by a variable that is a factor."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from core.algebra.elementary import ELEMENTARY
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
    as_root,
    call,
    divide,
    multiply,
    names,
    negate,
    number,
    power,
    subtract,
    walk,
    whole_number,
)
from core.model.operands import FUNCTIONS, Operand

Matrix = tuple[tuple[Expression, ...], ...]

_TWO = number(2)


def differentiate(expression: Expression, name: str) -> Expression:
    """The partial derivative. That of a kink is undefined where it switches; jumps are ignored."""
    has_roots = any(map(as_root, walk(expression)))
    return _derived(expression, name, ONE, has_roots)


def _derived(expression: Expression, name: str, weight: Expression, has_roots: bool) -> Expression:
    """The derivative times `weight`, which is 1 or the name itself.

    x times the slope of a root of x has a value at x = 0, though the slope alone has none.
    """

    def slope_of(part: Expression) -> Expression:
        return _derived(part, name, weight, has_roots)

    if weight is not ONE and (exponent := _root_exponent(expression, name)):
        return multiply(exponent, expression)
    match expression:
        case Name(own):
            return weight if own == name else ZERO
        case Sum(terms):
            return add(*map(slope_of, terms))
        case Product(factors):
            parts = walk(expression) if has_roots and weight is ONE else ()
            steep = any(_root_exponent(part, name) for part in parts)
            if steep and (rest := divide_out(expression, name)):
                return add(rest, _derived(rest, name, Name(name), has_roots))
            return add(
                *(
                    multiply(*factors[:k], slope, *factors[k + 1 :])
                    for k, slope in enumerate(map(slope_of, factors))
                    if slope is not ZERO
                )
            )
        case Quotient(top, bottom):
            return subtract(
                divide(slope_of(top), bottom),
                divide(multiply(top, slope_of(bottom)), power(bottom, _TWO)),
            )
        case Power(base, exponent):
            lowered = power(base, add(exponent, MINUS_ONE))
            slope = multiply(exponent, lowered, slope_of(base))
            if (exponent_slope := slope_of(exponent)) == ZERO:
                return slope
            return add(slope, multiply(expression, call("log", base), exponent_slope))
        case Call("min" | "max" as function, (left, right)):
            gap = call("abs", subtract(left, right))
            doubled = add(left, right, gap if function == "max" else negate(gap))
            return divide(slope_of(doubled), _TWO)
        case Call("if", (larger, smaller, then, other)):
            slopes = slope_of(then), slope_of(other)
            return slopes[0] if slopes[0] == slopes[1] else Call("if", (larger, smaller, *slopes))
        case Call("mod", (dividend, divisor)):
            whole = divide(subtract(dividend, expression), divisor)
            return subtract(slope_of(dividend), multiply(whole, slope_of(divisor)))
        case Call("heaviside" | "sign", _):
            return ZERO
        case Call(function, (argument,)) if (inner := slope_of(argument)) != ZERO:
            return multiply(_slope(function, argument), inner)
    return ZERO


def _slope(function: str, argument: Expression) -> Expression:
    if function == "abs":
        return Quotient(argument, call("abs", argument))
    slope: Operand = ELEMENTARY[function].slope(FUNCTIONS, Operand(argument))
    return slope.tree


def _root_exponent(node: Expression, name: str) -> Expression | None:
    """p, if the node is (c name)^p with p not whole, and neither c nor p holds the name."""
    if not (root := as_root(node)):
        return None
    base, exponent = root
    scale = divide_out(base, name)
    return exponent if scale and name not in names(scale, exponent) else None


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
    return add(*(row[k] for k, row in enumerate(jacobian(rates, variables))))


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
