"""A function of the variables, given alone or as an equation with an arbitrary constant."""

import re

from app.exercises.reading.text import (
    UnreadableError,
    collected,
    comma_readings,
    only,
    plain,
    sides,
)
from app.exercises.reading.values import expression
from core import System
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    ZERO,
    Expression,
    Name,
    Product,
    Quotient,
    Sum,
    names,
    substitute,
)

_HINT = "Give one expression, such as x^2 + ln(y)."
_CONSTANT = re.compile(r"(?<![A-Za-z\\])(?:[Cc]onst[a-z]*\.?|[ACKck](?:_?\{?\d\}?|[₀-₉])?)(?!\w)")
_ARBITRARY = "constant"
_NAME = re.compile(r"(?:[^\W\d]\w{0,2}|\\[A-Za-z]+)\s*(?:\(\s*\w+\s*(?:[,;]\s*\w+\s*)*\))?")


def function(text: str, system: System) -> Expression:
    readings = collected(lambda way: [_function(way, system)], comma_readings(plain(text)))
    return only(readings, _HINT)


def _function(text: str, system: System) -> Expression:
    pieces = sides(text, "=")
    if len(pieces) > 1 and _is_label(pieces[0], system):
        pieces = pieces[1:]
    if len(pieces) > 1 and _is_label(pieces[-1], system) and not _CONSTANT.fullmatch(pieces[-1]):
        pieces = pieces[:-1]
    found = [_side(piece, system) for piece in pieces]
    varying = [side for side in found if {*names(side)} & {*system.variables}]
    match varying or found[:1]:
        case [side]:
            return substitute(side, {_ARBITRARY: ONE if _is_factor(side) else ZERO})
        case [left, right] if _is_factor(left) or _is_factor(right):
            return substitute(Quotient(left, right), {_ARBITRARY: ONE})
        case [left, right] if _ARBITRARY in names(left, right):
            return substitute(Sum((left, Product((MINUS_ONE, right)))), {_ARBITRARY: ZERO})
    raise UnreadableError(_HINT)


def _is_label(side: str, system: System) -> bool:
    name = side.partition("(")[0].strip()
    return bool(_NAME.fullmatch(side)) and name not in (*system.variables, "ln", "log", "exp")


def _side(text: str, system: System) -> Expression:
    def renamed(match: re.Match[str]) -> str:
        is_taken = match[0] in system.constants or match[0] in system.variables
        return match[0] if is_taken else _ARBITRARY

    free = [*system.variables, _ARBITRARY]
    return expression(_CONSTANT.sub(renamed, text), dict(system.constants), free)


def _is_factor(side: Expression) -> bool:
    """Whether the arbitrary constant multiplies the whole side."""
    if isinstance(side, Quotient):
        return side.numerator == Name(_ARBITRARY) or _is_factor(side.numerator)
    return isinstance(side, Product) and Name(_ARBITRARY) in side.factors
