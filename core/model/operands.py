"""Python's operators on expression trees, for formulas that serve every arithmetic."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace

from flint import fmpq

from core.algebra.elementary import ELEMENTARY
from core.model import expressions
from core.model.expressions import Expression, Number, add, divide, multiply, power, subtract

_Operation = Callable[[Expression, Expression], Expression]


def _operators(operation: _Operation) -> tuple[_Method, _Method]:
    """The method and its reflection."""
    return (
        lambda self, other: Operand(operation(self.tree, _tree_of(other))),
        lambda self, other: Operand(operation(_tree_of(other), self.tree)),
    )


def _tree_of(value: Operand | fmpq | int) -> Expression:
    return value.tree if isinstance(value, Operand) else Number(fmpq(value))


@dataclass(slots=True)
class Operand:
    tree: Expression

    __add__, __radd__ = _operators(add)
    __sub__, __rsub__ = _operators(subtract)
    __mul__, __rmul__ = _operators(multiply)
    __truediv__, __rtruediv__ = _operators(divide)
    __pow__, __rpow__ = _operators(power)

    def __neg__(self) -> Operand:
        return Operand(expressions.negate(self.tree))


_Method = Callable[[Operand, Operand | fmpq | int], Operand]


def _function(name: str) -> Callable[[Operand | fmpq | int], Operand]:
    return lambda argument: Operand(expressions.call(name, _tree_of(argument)))


FUNCTIONS = SimpleNamespace(**{name: _function(name) for name in ELEMENTARY})
