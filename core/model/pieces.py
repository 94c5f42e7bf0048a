"""Expressions with min, max or abs, split into smooth pieces."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

from core.errors import LimitError
from core.limits import MAX_PIECES
from core.model.expressions import (
    SWITCHES,
    Call,
    Expression,
    names,
    negate,
    replace,
    subtract,
    walk,
)


@dataclass(frozen=True)
class Piece:
    """`expressions` hold wherever no condition is negative."""

    expressions: tuple[Expression, ...]
    conditions: tuple[Expression, ...] = ()


def smooth_pieces(expressions: Sequence[Expression]) -> list[Piece]:
    pieces = []
    for piece in _split(Piece(tuple(expressions))):
        pieces.append(piece)
        if len(pieces) > MAX_PIECES:
            message = (
                f"min, max and abs cut the system into more than {MAX_PIECES} pieces, the limit."
            )
            raise LimitError(message, "equations")
    return pieces


def _split(piece: Piece) -> Iterator[Piece]:
    switches = [
        node
        for node in walk(*piece.expressions)
        if isinstance(node, Call) and node.function in SWITCHES and names(node)
    ]
    if not switches:
        yield piece
        return
    switch = switches[-1]  # parents come first, so the last holds no other switch
    first, second = (*switch.arguments, negate(switch.arguments[0]))[:2]
    for chosen, other in ((first, second), (second, first)):
        if switch.function == "abs":
            condition = chosen
        else:
            condition = (
                subtract(chosen, other) if switch.function == "max" else subtract(other, chosen)
            )
        # A piece that divides by zero throughout holds no solutions.
        with suppress(ArithmeticError):
            expressions = tuple(replace(e, switch, chosen) for e in piece.expressions)
            yield from _split(Piece(expressions, (*piece.conditions, condition)))
