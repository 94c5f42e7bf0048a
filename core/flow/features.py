"""The parts of a chart's rates that a step could pass over unseen.

A step's error is estimated from what the rates do near its start, or at a few points in it. A
pulse, a saturated switch or a pole further on leaves no trace there, so each is watched through
the plainer expression inside it.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from core.algebra.elementary import functions_where
from core.flow.structure import varying_names
from core.model.expressions import (
    SWITCHES,
    Call,
    Expression,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    multiply,
    subtract,
    walk,
    whole_number,
)
from core.model.rational import denominators

_SATURATING = functions_where(lambda row: row.is_exponential)


@dataclass(frozen=True)
class Features:
    """Each field holds expressions in the variables and the time."""

    exponents: tuple[Expression, ...]  # of exponentials, which are flat until these near zero
    poles: tuple[Expression, ...]  # factors of denominators
    dips: tuple[Expression, ...]  # denominators, such as 1 + u^8, that fall steeply as u nears 0
    borders: tuple[Expression, ...]  # zero at a kink, or at the bottom of a dip

    @classmethod
    def of(
        cls, rates: Sequence[Expression], may_vanish: Callable[[Expression], bool]
    ) -> "Features":
        exponents, borders, dips = [], [], []
        for node in walk(*rates):
            if isinstance(node, Call) and node.function in _SATURATING:
                exponents.append(node.arguments[0])
            elif isinstance(node, Call) and node.function in SWITCHES:
                first, *second = node.arguments
                borders.append(subtract(first, *second) if second else first)
            elif isinstance(node, Power) and varying_names(node.exponent):
                exponents.append(multiply(node.exponent, Call("log", (node.base,))))
        poles = [f for d in denominators(*rates) for f in _factors(d) if may_vanish(f)]
        for pole in poles:
            powers = (n for n in walk(pole) if isinstance(n, Power) and whole_number(n.exponent))
            if bases := [node.base for node in powers if may_vanish(node.base)]:
                dips += [pole] if isinstance(pole, Sum) else []
                borders += bases
        groups = (exponents, poles, dips, borders)
        return cls(*(tuple(dict.fromkeys(filter(varying_names, group))) for group in groups))


def _factors(node: Expression) -> Iterator[Expression]:
    if isinstance(node, Product):
        for factor in node.factors:
            yield from _factors(factor)
    elif isinstance(node, Power | Quotient) or (
        isinstance(node, Call) and node.function in ("abs", "sqrt")
    ):
        yield from _factors(children(node)[0])
    else:
        yield node
