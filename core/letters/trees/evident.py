"""What is evident from the look of an expression: its sign, its terms and its factors."""

from collections.abc import Collection
from itertools import product
from math import prod

from flint import fmpq

from core.algebra import reals
from core.model.evaluation import constant_value
from core.model.expressions import (
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    divide,
    multiply,
    names,
    number,
    power,
    walk,
    whole_number,
)

# A product with more terms than this is left in brackets: nobody would read it multiplied out.
_MOST_TERMS = 64


def evident_sign(node: Expression, positive: Collection[str]) -> int | None:
    """The sign that the expression has wherever it is defined, or None if that is not evident."""
    match node:
        case Number(value):
            return reals.sign(value)
        case Name(name):
            return 1 if name in positive else None
        case Call("exp" | "cosh" | "pi"):
            return 1
    signs = [evident_sign(part, positive) for part in children(node)]
    match node:
        case Product() | Quotient() if None not in signs:
            return prod(sign or 0 for sign in signs)
        case Sum(terms):
            pairs = zip(terms, signs, strict=True)
            strict = {s for term, s in pairs if s or not _is_never_negative(term, positive)}
            if strict == {1} or set(signs) == {-1}:
                return strict.pop()
        case Power() | Call("sqrt" | "abs" | "tanh" | "sinh" | "atan") if signs[0] == 1:
            return 1
        case Power(_, exponent) if signs[0] == -1 and (whole := whole_number(exponent)):
            return -1 if whole % 2 else 1
        case Call("min" | "max") if set(signs) == {1}:
            return 1
    return None if names(node) else reals.sign(constant_value(node))


def _is_never_negative(node: Expression, positive: Collection[str]) -> bool:
    if isinstance(node, Product):
        return all(_is_never_negative(factor, positive) for factor in node.factors)
    is_square = isinstance(node, Power) and (whole_number(node.exponent) or 1) % 2 == 0
    return is_square or evident_sign(node, positive) == 1


def factors_of(node: Expression, times: int = 1) -> list[tuple[Expression, int]]:
    """The factors above and below the line, each with its whole exponent."""
    match node:
        case Product(factors):
            return [pair for factor in factors for pair in factors_of(factor, times)]
        case Quotient(top, bottom):
            return factors_of(top, times) + factors_of(bottom, -times)
        case Power(base, exponent) if (whole := whole_number(exponent)) is not None:
            return factors_of(base, times * whole)
    return [(node, times)]


def from_factors(factors: Collection[tuple[Expression, int]]) -> Expression:
    """As one fraction, with whole numbers above and below the line."""
    total: dict[Expression, int] = {}
    constant = fmpq(1)
    for base, times in factors:
        if isinstance(base, Number) and isinstance(base.value, fmpq):
            constant *= base.value**times
        else:
            total[base] = total.get(base, 0) + times
    above = (power(base, number(times)) for base, times in total.items() if times > 0)
    below = (power(base, number(-times)) for base, times in total.items() if times < 0)
    top, bottom = Number(fmpq(constant.p)), Number(fmpq(constant.q))
    return divide(multiply(top, *above), multiply(bottom, *below))


def split_factors(node: Expression, moving: Collection[str]) -> tuple[Expression, Expression]:
    """The product of the factors without any of these names, and the product of the others."""
    parts: tuple[list[tuple[Expression, int]], ...] = ([], [])
    for base, times in factors_of(node):
        parts[holds(base, moving)].append((base, times))
    return from_factors(parts[0]), from_factors(parts[1])


def multiplied_out(node: Expression, moving: Collection[str]) -> list[Expression]:
    """The terms, once the brackets above the line that hold any of these names are opened."""
    if not holds(node, moving):
        return [node]
    if isinstance(node, Sum):
        return [part for term in node.terms for part in multiplied_out(term, moving)]
    choices: list[list[list[tuple[Expression, int]]]] = []
    for base, times in factors_of(node):
        if isinstance(base, Sum) and times > 0:
            choices += [[factors_of(term) for term in multiplied_out(base, moving)]] * times
        else:
            choices.append([[(base, times)]])
    if prod(map(len, choices)) > _MOST_TERMS:
        return [node]
    return [from_factors([p for part in chosen for p in part]) for chosen in product(*choices)]


def holds(node: Expression, wanted: Collection[str]) -> bool:
    return any(type(part) is Name and part.name in wanted for part in walk(node))
