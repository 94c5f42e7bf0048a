"""Evaluating an expression tree in any arithmetic. No source code is generated or run."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from core.algebra import intervals, reals, series
from core.algebra.elementary import ELEMENTARY
from core.algebra.numbers import Exact, TooLargeError
from core.model.expressions import (
    MINUS_ONE,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    whole_number,
)

Evaluator = Callable[[Sequence[Any]], Any]


@dataclass(frozen=True)
class Arithmetic:
    """A kind of number that supports + * / and whole powers, with its named functions."""

    number: Callable[[Exact], Any]
    functions: Mapping[str, Callable[..., Any]]
    whole_power: Callable[[Any, int], Any] = pow


REALS = Arithmetic(lambda value: value, reals.FUNCTIONS, reals.whole_power)
_BALLS = replace(REALS, number=reals.ball)
SERIES = Arithmetic(lambda value: value, series.FUNCTIONS, reals.whole_power)
INTERVALS = Arithmetic(intervals.Interval.around, intervals.FUNCTIONS)
_FLOAT_SWITCHES: dict[str, Callable[..., Any]] = {
    "abs": abs,
    "min": min,
    "max": max,
    "if": lambda larger, smaller, then, other: then if larger > smaller else other,
    "heaviside": lambda value: float(np.heaviside(value, 0.5)),
    "sign": lambda value: float(np.sign(value)),
    "mod": operator.mod,
}
FLOATS = Arithmetic(
    reals.to_float,
    {name: getattr(math, name) for name in (*ELEMENTARY, "pow")}
    | _FLOAT_SWITCHES
    | {"pi": lambda: math.pi},
)
_ARRAY_SWITCHES: dict[str, Callable[..., Any]] = {
    "min": np.minimum,
    "max": np.maximum,
    "if": lambda larger, smaller, then, other: np.where(larger > smaller, then, other),
    "heaviside": lambda value: np.heaviside(value, 0.5),
}
ARRAYS = Arithmetic(
    lambda value: np.float64(reals.to_float(value)),
    {name: getattr(np, name) for name in (*ELEMENTARY, "pow", "abs", "sign", "mod")}
    | _ARRAY_SWITCHES
    | {"pi": lambda: math.pi},
)


def evaluator(expression: Expression, slots: Sequence[str], arithmetic: Arithmetic) -> Evaluator:
    """A function from the values of `slots`, in that order, to the expression's value."""

    def build(node: Expression) -> Evaluator:
        match node:
            case Number(value):
                constant = arithmetic.number(value)
                return lambda _: constant
            case Name(name):
                return operator.itemgetter(slots.index(name))
            case Sum((first, Product((scale, second)))) if (
                arithmetic is ARRAYS and scale == MINUS_ONE
            ):
                # A pass over an array costs the same, whatever it does.
                left, right = build(first), build(second)
                return lambda values: left(values) - right(values)
            case Sum(terms):
                left, right = halves(terms, Sum)
                return lambda values: left(values) + right(values)
            case Product(factors):
                left, right = halves(factors, Product)
                return lambda values: left(values) * right(values)
            case Quotient(numerator, denominator):
                left, right = build(numerator), build(denominator)
                return lambda values: left(values) / right(values)
            case Power(base, exponent):
                if (whole := whole_number(exponent)) is None:
                    return build(Call("pow", (base, exponent)))
                left, raised = build(base), arithmetic.whole_power
                return lambda values: raised(left(values), whole)
            case Call(name, arguments):
                function, parts = arithmetic.functions[name], [build(a) for a in arguments]
                return lambda values: function(*[part(values) for part in parts])

    def halves(parts: tuple[Expression, ...], kind: type[Sum | Product]) -> list[Evaluator]:
        # Halving keeps the call depth logarithmic in the length of a sum.
        split = parts[: (len(parts) + 1) // 2], parts[(len(parts) + 1) // 2 :]
        return [build(half[0] if len(half) == 1 else kind(half)) for half in split]

    return build(expression)


def evaluate(
    expression: Expression, values: Mapping[str, Any], arithmetic: Arithmetic = REALS
) -> Any:
    """The value at one point, where building an `evaluator` would not repay itself.

    A real value that is too large for exact algebra comes as a ball.
    """

    def value(node: Expression) -> Any:
        match node:
            case Name():
                return values[node.name]
            case Number():
                return arithmetic.number(node.value)
            case Product():
                return reduce(operator.mul, map(value, node.factors))
            case Sum():
                return reduce(operator.add, map(value, node.terms))
            case Quotient():
                return value(node.numerator) / value(node.denominator)
            case Power() if (whole := whole_number(node.exponent)) is not None:
                return arithmetic.whole_power(value(node.base), whole)
        function = node.function if isinstance(node, Call) else "pow"
        return arithmetic.functions[function](*map(value, children(node)))

    try:
        return value(expression)
    except TooLargeError:
        if arithmetic is not REALS:
            raise
    return evaluate(expression, {name: reals.ball(v) for name, v in values.items()}, _BALLS)


@reals.precise
def constant_value(expression: Expression) -> Any:
    """Exact if it can be, and else a ball."""
    return evaluate(expression, {})


def constant_float(expression: Expression) -> float:
    """The nearest float to a constant expression."""
    if isinstance(expression, Number):
        return reals.to_float(expression.value)
    return reals.to_float(constant_value(expression))
