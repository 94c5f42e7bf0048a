"""The expression tree, and constructors that fold constants as they build.

SymPy's trees reorder what the user typed and cost milliseconds a request, so equations are held
in this small form. Negation is a product with -1, and π is a call without arguments.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from operator import attrgetter

from flint import fmpq

from core.algebra import reals
from core.algebra.elementary import ELEMENTARY, functions_where
from core.algebra.numbers import Exact
from core.errors import LimitError
from core.limits import MAX_CONSTANT_BITS


@dataclass(frozen=True, slots=True)
class Number:
    value: Exact

    def __hash__(self) -> int:
        value = self.value  # FLINT's own hash goes by way of a Fraction, and is slow
        return hash((int(value.p), int(value.q)) if isinstance(value, fmpq) else value)


@dataclass(frozen=True, slots=True)
class Name:
    name: str


@dataclass(frozen=True, slots=True)
class Sum:
    terms: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Product:
    factors: tuple[Expression, ...]


@dataclass(frozen=True, slots=True)
class Quotient:
    numerator: Expression
    denominator: Expression


@dataclass(frozen=True, slots=True)
class Power:
    base: Expression
    exponent: Expression


@dataclass(frozen=True, slots=True)
class Call:
    function: str
    arguments: tuple[Expression, ...]


Expression = Number | Name | Sum | Product | Quotient | Power | Call

TIME = "t"
# Functions with a kink, and those with a jump.
SWITCHES = frozenset({"abs", "min", "max"})
JUMPS = frozenset({"if", "heaviside", "sign", "mod"})
# The functions that need a positive argument, and those that are ratios with poles.
LOGARITHMS = functions_where(lambda row: row.above == 0 and not row.has_edge_value)
TANGENTS = {name: row.ratio for name, row in ELEMENTARY.items() if row.ratio and row.has_poles}


def number(numerator: int, denominator: int = 1) -> Number:
    return Number(fmpq(numerator, denominator))


ZERO, ONE, MINUS_ONE = number(0), number(1), number(-1)
PI = Call("pi", ())


def whole_number(expression: Expression) -> int | None:
    value = expression.value if isinstance(expression, Number) else None
    return int(value.p) if isinstance(value, fmpq) and value.q == 1 else None


def _require_small(bits: int) -> None:
    if bits > MAX_CONSTANT_BITS:
        raise LimitError(
            f"A constant is too large to hold exactly: the limit is {MAX_CONSTANT_BITS:,} bits."
        )


def _bits(value: Exact) -> int:
    if isinstance(value, fmpq):
        return value.height_bits()
    return max(coefficient.height_bits() for coefficient in value.polynomial.coeffs())


def add(*terms: Expression) -> Expression:
    kept: list[Expression] = []
    constant: Exact = reals.ZERO
    position = None
    for term in terms:
        for part in term.terms if isinstance(term, Sum) else (term,):
            if isinstance(part, Number):
                constant = constant + part.value
                position = len(kept) if position is None else position
            else:
                kept.append(part)
    if position is not None and constant != 0:
        _require_small(_bits(constant))
        kept.insert(position, Number(constant))
    return Sum(tuple(kept)) if len(kept) > 1 else kept[0] if kept else ZERO


def multiply(*factors: Expression) -> Expression:
    kept: list[Expression] = []
    constant: Exact = reals.ONE
    for factor in factors:
        for part in factor.factors if isinstance(factor, Product) else (factor,):
            if isinstance(part, Number):
                constant = constant * part.value
            else:
                kept.append(part)
    if constant == 0:
        return ZERO
    if constant != 1:
        _require_small(_bits(constant))
        kept.insert(0, Number(constant))
    return Product(tuple(kept)) if len(kept) > 1 else kept[0] if kept else ONE


def negate(expression: Expression) -> Expression:
    if isinstance(expression, Quotient):
        return Quotient(negate(expression.numerator), expression.denominator)
    return multiply(MINUS_ONE, expression)


def subtract(left: Expression, right: Expression) -> Expression:
    return add(left, negate(right))


def divide(numerator: Expression, denominator: Expression) -> Expression:
    if isinstance(denominator, Number):
        return multiply(Number(1 / denominator.value), numerator)
    return ZERO if numerator == ZERO else Quotient(numerator, denominator)


def power(base: Expression, exponent: Expression) -> Expression:
    whole = whole_number(exponent)
    if whole in (0, 1):
        return base if whole else ONE
    if isinstance(base, Number) and whole is not None:
        if base.value in (0, 1, -1):
            return Number(base.value ** ((2 + whole % 2) * (1 if whole > 0 else -1)))
        _require_small(_bits(base.value) * abs(whole))
        return Number(base.value**whole)
    return _folded("pow", (base, exponent)) or Power(base, exponent)


def call(function: str, *arguments: Expression) -> Expression:
    return _folded(function, arguments) or Call(function, arguments)


def _folded(function: str, arguments: tuple[Expression, ...]) -> Number | None:
    """The function's value, if its arguments are numbers and the value is rational."""
    values = [argument.value for argument in arguments if isinstance(argument, Number)]
    if len(values) < len(arguments):
        return None
    value = reals.FUNCTIONS[function](*values)
    return Number(value) if isinstance(value, fmpq) else None


_CHILDREN: Mapping[type, Callable[[Expression], tuple[Expression, ...]]] = {
    Sum: attrgetter("terms"),
    Product: attrgetter("factors"),
    Quotient: attrgetter("numerator", "denominator"),
    Power: attrgetter("base", "exponent"),
    Call: attrgetter("arguments"),
}


def children(expression: Expression) -> tuple[Expression, ...]:
    return of(expression) if (of := _CHILDREN.get(type(expression))) else ()


def as_root(expression: Expression) -> tuple[Expression, Expression] | None:
    """The base and exponent of a square root, or of a power that is not whole."""
    if isinstance(expression, Call) and expression.function == "sqrt":
        return expression.arguments[0], number(1, 2)
    if isinstance(expression, Power) and whole_number(expression.exponent) is None:
        return expression.base, expression.exponent
    return None


def radicand_of(node: Expression) -> Expression | None:
    """What must be positive for this logarithm or root to be real, unless that is a constant."""
    is_logarithm = isinstance(node, Call) and node.function in LOGARITHMS
    if (is_logarithm or as_root(node)) and names(inner := children(node)[0]):
        return inner
    return None


def radicands(*expressions: Expression) -> list[Expression]:
    """Those of all the logarithms and roots within."""
    return list(filter(None, map(radicand_of, walk(*expressions))))


def terms_of(expression: Expression) -> tuple[Expression, ...]:
    return expression.terms if isinstance(expression, Sum) else (expression,)


def plus_first(terms: Iterable[Expression]) -> Expression:
    """Their sum, with those that have a minus last."""
    return add(*sorted(terms, key=leads_with_minus))


def leads_with_minus(expression: Expression) -> bool:
    if isinstance(expression, Sum | Product | Quotient):
        return leads_with_minus(children(expression)[0])
    return isinstance(expression, Number) and reals.sign(expression.value) == -1


def walk(*expressions: Expression) -> list[Expression]:
    """Every node, parents first and in reading order."""
    nodes, pending = [], list(expressions[::-1])
    while pending:
        nodes.append(node := pending.pop())
        if children_of := _CHILDREN.get(type(node)):
            pending += children_of(node)[::-1]
    return nodes


def names(*expressions: Expression) -> list[str]:
    """The names used, in order of first appearance."""
    return list({node.name: None for node in walk(*expressions) if type(node) is Name})


def rebuild(expression: Expression, change: Callable[[Expression], Expression]) -> Expression:
    """The same operation on changed children, with constants folded."""
    # Patterns without captures run several times faster.
    match expression:
        case Name() | Number():
            return expression
        case Product():
            return multiply(*map(change, expression.factors))
        case Sum():
            return add(*map(change, expression.terms))
        case Quotient():
            return divide(change(expression.numerator), change(expression.denominator))
        case Power():
            return power(change(expression.base), change(expression.exponent))
    if expression.function == "if":
        return _rebuilt_choice(expression, change)
    return call(expression.function, *map(change, expression.arguments))


def _rebuilt_choice(choice: Call, change: Callable[[Expression], Expression]) -> Expression:
    """A branch that is not taken may have no value."""
    larger, smaller = map(change, choice.arguments[:2])
    if isinstance(gap := subtract(larger, smaller), Number):
        return change(choice.arguments[2 if reals.sign(gap.value) == 1 else 3])
    return Call("if", (larger, smaller, *map(change, choice.arguments[2:])))


def substitute(expression: Expression, values: Mapping[str, Expression]) -> Expression:
    """Put expressions for names. Raises `ArithmeticError` if a constant part is undefined."""

    def change(node: Expression) -> Expression:
        return values.get(node.name, node) if isinstance(node, Name) else rebuild(node, change)

    return change(expression)


def replace(expression: Expression, old: Expression, new: Expression) -> Expression:
    def change(node: Expression) -> Expression:
        return new if node == old else rebuild(node, change)

    return change(expression)
