"""Parts rates into a structure, which a slider leaves alone, and the constants that it changes.

The constants become the names $0, $1, ... Values are put in and folded before this, so a zero or a
coincidence among them shows as another structure, and needs no test of its own.
"""

from collections.abc import Sequence

from core.model.expressions import (
    ONE,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    names,
    whole_number,
)

_MARK = "$"


def slot(index: int) -> str:
    return f"{_MARK}{index}"


def varying_names(*nodes: Expression) -> list[str]:
    """The variables and the time that occur, without the constants."""
    return [name for name in names(*nodes) if not name.startswith(_MARK)]


def lift_constants(
    rates: Sequence[Expression], free: Sequence[str] = ()
) -> tuple[tuple[Expression, ...], tuple[Expression, ...]]:
    """The structure and its constants. Names that are `free` come first, and stand at 1."""
    constants: list[Expression] = [ONE] * len(free)
    slots = {name: Name(slot(index)) for index, name in enumerate(free)}

    def lifted(node: Expression) -> Expression:
        if isinstance(node, Name):
            return slots.get(node.name, node)
        if isinstance(node, Number) or not names(node):
            constants.append(node)
            return Name(slot(len(constants) - 1))
        match node:
            case Sum(terms):
                return Sum(tuple(map(with_coefficient, terms)))
            case Product(factors):
                return Product(tuple(map(lifted, factors)))
            case Quotient(numerator, denominator):
                return Quotient(with_coefficient(numerator), lifted(denominator))
            case Power(base, exponent):
                is_whole = whole_number(exponent) is not None
                return Power(lifted(base), exponent if is_whole else lifted(exponent))
        return Call(node.function, tuple(map(with_coefficient, node.arguments)))

    def with_coefficient(term: Expression) -> Expression:
        """One that happens to be 1 keeps its place, so that the structure stays the same."""
        factors = term.factors if isinstance(term, Product) else (term,)
        if isinstance(factors[0], Number) or isinstance(term, Quotient):
            return lifted(term)
        return Product(tuple(map(lifted, (ONE, *factors))))

    structure = tuple(map(with_coefficient, rates))
    return structure, tuple(constants)
