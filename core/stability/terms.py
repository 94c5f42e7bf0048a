"""A formula as a sum of simple terms, as one would write it by hand."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

from core.errors import LimitError
from core.model import expressions as tree
from core.model.calculus import differentiate
from core.model.expressions import (
    Expression,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    plus_first,
    terms_of,
)
from core.model.printing import as_quotient
from core.model.rational import factored, simplified

_TWO = tree.number(2)


def term_by_term(formula: Expression, variables: Sequence[str]) -> Expression:
    """1/y - 1/2, and not (2 - y)/(2y). Over a sum it stays one fraction, factored."""
    with suppress(LimitError, ArithmeticError):
        formula = simplified(formula, variables)
        top, bottom = (
            tree.children(formula) if isinstance(formula, Quotient) else (formula, tree.ONE)
        )
        if isinstance(bottom, Sum):
            return _one_power_each(factored(formula, variables))
        return plus_first(_one_power_each(tree.divide(term, bottom)) for term in terms_of(top))
    return formula


def as_squares(formula: Expression, variables: Sequence[str]) -> Expression | None:
    """A quadratic as a sum of multiples of squares, which shows its sign. None if it is not one."""
    squares, rest = [], formula
    with suppress(LimitError, ArithmeticError):
        for name in variables:
            slope = simplified(differentiate(rest, name), variables)
            bend = simplified(differentiate(slope, name), variables)
            if isinstance(bend, Number) and bend != tree.ZERO:
                base = simplified(tree.divide(slope, bend), variables)
                squares.append(tree.multiply(Number(bend.value / 2), tree.power(base, _TWO)))
                rest = simplified(tree.subtract(rest, squares[-1]), variables)
    return tree.add(*squares) if squares and rest == tree.ZERO else None


def negated(formula: Expression) -> Expression:
    return plus_first(map(tree.negate, terms_of(formula)))


def _one_power_each(term: Expression) -> Expression:
    exponents: dict[Expression, Expression] = {}
    for base, exponent in _powers(term, tree.ONE):
        exponents[base] = tree.add(exponents.get(base, tree.ZERO), exponent)
    return as_quotient(tree.multiply(*map(tree.power, exponents, exponents.values())))


def _powers(node: Expression, exponent: Expression) -> Iterator[tuple[Expression, Expression]]:
    match node:
        case Product(factors):
            for factor in factors:
                yield from _powers(factor, exponent)
        case Quotient(top, bottom):
            yield from _powers(top, exponent)
            yield from _powers(bottom, tree.negate(exponent))
        # Only a whole power may be spread over a product, or joined with a power within it.
        case Power(base, Number() as own) if tree.whole_number(own) is not None:
            yield from _powers(base, tree.multiply(exponent, own))
        case Power(base, Number() as own):
            yield base, tree.multiply(exponent, own)
        case _:
            yield node, exponent
