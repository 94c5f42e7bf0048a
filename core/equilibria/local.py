"""A system near one equilibrium, and the signs that decide its type."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

from flint import fmpq

from core.algebra.numbers import TooLargeError
from core.algebra.reals import ONE, ZERO, Real, UndecidedError, ball, is_exact, sign
from core.algebra.series import Series
from core.deadline import Deadline
from core.equilibria.results import EquilibriumType, Stability
from core.equilibria.zeros import Point
from core.limits import MAX_DEGREE
from core.model.calculus import jacobian
from core.model.evaluation import REALS, SERIES, Evaluator, evaluate, evaluator
from core.model.expressions import Expression, Number, substitute
from core.model.rational import is_identically_zero, is_rational

Vector = Sequence[Any]

# A ball round zero counts as numerically zero only if it is at least this narrow.
_NARROW = 1e-12
# Series are cheap at low order, and seldom needed beyond it.
_ORDERS = (3, 8, MAX_DEGREE)


@dataclass(frozen=True)
class Finding:
    """`in_quadrant`: the stability among nonnegative starts, where that differs."""

    type: EquilibriumType
    stability: Stability
    reason: str
    in_quadrant: Stability | None = None
    weakness: int = 0  # for a weak focus, the index of the Lyapunov quantity that decided


@dataclass
class Local:
    """`proved` turns false once a ball has left a sign open. Such a sign is taken for zero."""

    variables: tuple[str, ...]
    rates: tuple[Expression, ...]
    point: Point
    deadline: Deadline
    proved: bool = True

    def sign(self, value: Real) -> int:
        if (decided := sign(value)) is not None:
            return decided
        self.proved = False
        if not (ball(value).is_finite() and ball(value).rad() < _NARROW):
            raise UndecidedError
        return 0

    def value(self, expression: Expression) -> Any:
        """Exact coordinates go in first, so that an exact zero times a ball stays exact."""
        values = dict(zip(self.variables, self.point, strict=True))
        result = evaluate(expression, values)
        if is_exact(result):
            return result
        if not result.is_finite():
            raise UndecidedError
        exact = {name: Number(value) for name, value in values.items() if is_exact(value)}
        return evaluate(substitute(expression, exact), values)

    @cached_property
    def jacobian(self) -> list[list[Any]]:
        if len(self.point) > 2 and all(isinstance(value, fmpq) for value in self.point):
            # There can be hundreds of such points, which repays preparing the formulas.
            with suppress(TooLargeError):
                if slopes := _rational_slopes(self.rates, self.variables):
                    return [[slope(self.point) for slope in row] for row in slopes]
        return [list(map(self.value, row)) for row in jacobian(self.rates, self.variables)]

    def expand(self, expressions: Sequence[Expression], offsets: Sequence[Series]) -> list[Series]:
        """The expressions at the point plus `offsets`. Raises `ArithmeticError` if not analytic."""
        moved = {n: o + p for n, o, p in zip(self.variables, offsets, self.point, strict=True)}
        return [Series.of(evaluate(e, moved, SERIES), offsets[0].order) for e in expressions]

    def sign_beside(self, expression: Expression, index: int, way: int) -> int:
        """The sign just beside the point, along an axis; 0 if no term shows one."""
        for order in _ORDERS:
            (series,) = self.expand([expression], along(self.axis(index, way), order))
            if found := next(filter(None, (self.sign(series[k, 0]) for k in range(order + 1))), 0):
                return found
        return 0

    def axis(self, index: int, direction: int = 1) -> Vector:
        return [direction * ONE if k == index else ZERO for k in range(len(self.variables))]

    def keeps_line(self, index: int) -> bool:
        """Whether the line through the point, parallel to the given axis, is invariant."""
        name, rate, value = self.variables[1 - index], self.rates[1 - index], self.point[1 - index]
        return is_exact(value) and is_identically_zero(substitute(rate, {name: Number(value)}))

    def inward_rays(self) -> list[tuple[int, int]]:
        """The axes and directions along which one can leave the point and stay nonnegative."""
        return [
            (index, direction)
            for index, value in enumerate(self.point)
            for direction in ((1, -1) if self.sign(value) else (1,))
        ]


@lru_cache(maxsize=4)
def _rational_slopes(
    rates: tuple[Expression, ...], variables: tuple[str, ...]
) -> list[list[Evaluator]]:
    rows = jacobian(rates, variables) if is_rational(*rates) else ()
    return [[evaluator(slope, variables, REALS) for slope in row] for row in rows]


def along(direction: Vector, order: int) -> list[Series]:
    """The offsets of a straight line with the given direction."""
    return [Series({(1, 0): component}, order) for component in direction]


def dot(left: Vector, right: Vector) -> Any:
    return right[0] * left[0] + right[1] * left[1]
