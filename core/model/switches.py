"""The functions that choose between smooth branches, and what decides each choice.

`if` has four arguments: it is the third where the first exceeds the second, and else the fourth.
"""

from collections.abc import Sequence

from core.model.expressions import (
    JUMPS,
    MINUS_ONE,
    ONE,
    SWITCHES,
    ZERO,
    Call,
    Expression,
    divide,
    names,
    negate,
    subtract,
    walk,
)


def switches_in(*expressions: Expression) -> list[Call]:
    """Those that vary, parents first: the last holds no other."""
    calls = (node for node in walk(*expressions) if isinstance(node, Call))
    return [
        node
        for node in calls
        if (node.function in SWITCHES or node.function in JUMPS) and names(node)
    ]


def has_jumps(expressions: Sequence[Expression]) -> bool:
    return any(switch.function in JUMPS for switch in switches_in(*expressions))


def deciding(switch: Call) -> Sequence[Expression]:
    """The arguments that decide the branch."""
    return switch.arguments[:2]


def gap_of(switch: Call) -> Expression:
    """Its sign decides the branch; for `mod`, its whole part does."""
    first, *others = deciding(switch)
    if switch.function == "mod":
        return divide(first, others[0])
    return subtract(first, others[0]) if others else first


def branches(switch: Call) -> tuple[Expression, Expression]:
    """Where the gap is positive, and where it is negative. `mod` has more than two."""
    first, last = switch.arguments[0], switch.arguments[-1]
    if switch.function == "if":
        return switch.arguments[2], last
    return {
        "max": (first, last),
        "min": (last, first),
        "abs": (first, negate(first)),
        "sign": (ONE, MINUS_ONE),
        "heaviside": (ONE, ZERO),
    }[switch.function]
