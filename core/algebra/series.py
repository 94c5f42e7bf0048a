"""Truncated Taylor series in two variables, with exact or ball coefficients."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import factorial
from types import SimpleNamespace
from typing import Any

from flint import fmpq

from core.algebra import reals
from core.algebra.elementary import ELEMENTARY, Function
from core.algebra.reals import ONE, ZERO, UndefinedError

Powers = tuple[int, int]


class Series:
    """The terms u^i v^j with i + j <= order. Plain numbers mix with series in all arithmetic."""

    __slots__ = ("order", "terms")

    def __init__(self, terms: Mapping[Powers, Any], order: int) -> None:
        self.terms = {powers: c for powers, c in terms.items() if not c == 0}  # noqa: SIM201
        self.order = order

    @classmethod
    def of(cls, value: Any, order: int) -> Series:
        return value if isinstance(value, Series) else cls({(0, 0): value}, order)

    def __getitem__(self, powers: Powers) -> Any:
        return self.terms.get(powers, ZERO)

    def derivative(self, index: int) -> Series:
        lowered = {
            (i - (index == 0), j - (index == 1)): c * (i, j)[index]
            for (i, j), c in self.terms.items()
            if (i, j)[index]
        }
        return Series(lowered, self.order)

    def __add__(self, other: Any) -> Series:
        terms = dict(self.terms)
        for powers, coefficient in Series.of(other, self.order).terms.items():
            terms[powers] = terms.get(powers, ZERO) + coefficient
        return Series(terms, self.order)

    def __mul__(self, other: Any) -> Series:
        terms: dict[Powers, Any] = {}
        for (i, j), left in Series.of(other, self.order).terms.items():
            for (k, m), right in self.terms.items():
                if i + j + k + m <= self.order:
                    terms[i + k, j + m] = terms.get((i + k, j + m), ZERO) + left * right
        return Series(terms, self.order)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Series:
        return self * -ONE

    def __sub__(self, other: Any) -> Series:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Series:
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> Series:
        return self.__mul__(ONE / other)

    def __rtruediv__(self, other: Any) -> Series:
        inverse = ONE / self[0, 0]
        taylor = [inverse * (-inverse) ** k for k in range(self.order + 1)]
        return self.apply(taylor).__mul__(other)

    def __pow__(self, exponent: int) -> Series:
        if exponent < 0:
            return (ONE / self) ** -exponent
        result = Series.of(ONE, self.order)
        for _ in range(exponent):
            result = result * self
        return result

    def apply(self, taylor: Sequence[Any]) -> Series:
        """f(self), given the Taylor coefficients of f at this series' constant term."""
        offset = Series({p: c for p, c in self.terms.items() if p != (0, 0)}, self.order)
        result = Series({}, self.order)
        for coefficient in reversed(taylor):
            result = result * offset + coefficient
        return result


def _expand(row: Function, argument: Series) -> Series:
    if row.ratio:
        top, bottom = (_expand(ELEMENTARY[name], argument) for name in row.ratio)
        return top / bottom
    center, order = argument[0, 0], argument.order
    value = reals.FUNCTIONS[row.name](center)
    if row.curvature:
        slope = row.slope(_FUNCTIONS_BY_ATTRIBUTE, center)
        cycle = value, slope, row.curvature * value, row.curvature * slope
        return argument.apply([cycle[k % 4] / factorial(k) for k in range(order + 1)])
    if not order:
        return argument.apply([value])
    # The slope is needed to one order less, so it may be written with the function itself.
    slopes = row.slope(_FUNCTIONS_BY_ATTRIBUTE, Series({(0, 0): center, (1, 0): ONE}, order - 1))
    return argument.apply([value, *(slopes[k, 0] / (k + 1) for k in range(order))])


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, Series):
        return FUNCTIONS["exp"](exponent * FUNCTIONS["log"](base))
    if not isinstance(base, Series):
        return reals.power(base, exponent)
    if reals.sign(base[0, 0]) != 1:
        raise UndefinedError
    taylor = [reals.power(base[0, 0], exponent)]
    for k in range(base.order):
        taylor.append(taylor[-1] * (exponent - k) / (base[0, 0] * (k + 1)))
    return base.apply(taylor)


def _elementary(row: Function) -> Callable[[Any], Any]:
    return lambda x: _expand(row, x) if isinstance(x, Series) else reals.FUNCTIONS[row.name](x)


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **reals.FUNCTIONS,
    **{name: _elementary(row) for name, row in ELEMENTARY.items()},
    "sqrt": lambda x: _power(x, fmpq(1, 2)),
    "pow": _power,
}
_FUNCTIONS_BY_ATTRIBUTE = SimpleNamespace(**FUNCTIONS)
