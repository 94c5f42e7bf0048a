"""The sizes and the time at which a system's terms balance. They change with the units."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.model.evaluation import constant_float
from core.model.expressions import (
    SWITCHES,
    Call,
    Expression,
    Name,
    Power,
    Product,
    Quotient,
    Sum,
    children,
    names,
)

Array = NDArray[np.float64]

# Leaves room within the floats for the distance at which an orbit has escaped.
_LARGEST_LOGARITHM = 650.0


@dataclass(frozen=True)
class Scales:
    sizes: tuple[float, ...]
    time: float


def natural_scales(variables: Sequence[str], rates: Sequence[Expression]) -> Scales:
    matrix = _balances(variables, rates)
    *sizes, duration = _solved(matrix[:, :-1], matrix[:, -1])
    return Scales(tuple(sizes), duration)


def natural_parameters(
    variables: Sequence[str], parameters: Sequence[str], rates: Sequence[Expression], scales: Scales
) -> list[float]:
    """The other way round: sizes of parameters at which the terms balance on the given scales."""
    matrix, unknown = _balances([*variables, *parameters], rates), np.s_[len(variables) : -2]
    known = np.delete(matrix, unknown, axis=1) @ [*np.log([*scales.sizes, scales.time]), 1.0]
    return _solved(matrix[:, unknown], known)


def _solved(matrix: Array, constants: Array) -> list[float]:
    logarithms = np.linalg.lstsq(matrix, -constants, rcond=1e-10)[0]
    return [math.exp(v) for v in logarithms.clip(-_LARGEST_LOGARITHM, _LARGEST_LOGARITHM)]


def _balances(variables: Sequence[str], rates: Sequence[Expression]) -> Array:
    """Rows that vanish if the terms of each sum are alike, and functions' arguments are near 1.

    The columns are the logarithms of each name's size and of the time, and then a constant.
    """
    *units, time, one = np.eye(len(variables) + 2)
    balances: list[Array] = [0 * one]

    def logarithm(node: Expression) -> Array:
        """Of the node's size, as a linear form in the logarithms of the scales."""
        if not names(node):
            return np.asarray(math.log(abs(constant_float(node)) or 1.0) * one)
        if isinstance(node, Name):
            return np.asarray(units[variables.index(node.name)] if node.name in variables else time)
        if isinstance(node, Power) and not names(node.exponent):
            return constant_float(node.exponent) * logarithm(node.base)
        parts = [logarithm(p) for p in children(node) if names(p) or constant_float(p)]
        total = sum(parts, 0 * one)
        if isinstance(node, Product | Quotient):
            return np.asarray(total if isinstance(node, Product) else total - 2 * parts[-1])
        if isinstance(node, Sum) or (isinstance(node, Call) and node.function in SWITCHES):
            balances.extend(part - total / len(parts) for part in parts)
            return np.asarray(total / len(parts))
        if isinstance(node, Call) and node.function == "sqrt":
            return np.asarray(total / 2)
        balances.append(parts[-1])
        return np.zeros_like(one)

    for unit, rate in zip(units, rates, strict=False):
        if names(rate) or constant_float(rate):
            balances.append(logarithm(rate) + time - unit)
    return np.array(balances)
