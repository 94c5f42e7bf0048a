"""Which variables never move from their start.

Rounding would push a start off an unstable equilibrium or an invariant line, so this is decided
on the exact values, and such variables are not integrated at all.
"""

from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from flint import arb
from numpy.typing import NDArray

from core.algebra.reals import NUMERICAL_ZERO, ball
from core.flow.chart import Array
from core.model.evaluation import ARRAYS, FLOATS, constant_value, evaluate, evaluator
from core.model.expressions import TIME, ZERO, Expression, names, rebuild, substitute
from core.model.rational import is_identically_zero
from core.model.system import System

# A rate is worth an exact look if a relative nudge of this size changes it by more than its value.
_NUDGE = 1e-10


def may_rest(system: System, starts: Array, time: float) -> NDArray[np.bool_]:
    """For each start and variable, whether the rate is zero or undefined as far as floats tell."""
    size = len(system.variables)
    if len(starts) == 1 and _all_move(system, starts[0].tolist(), time):
        return np.zeros((1, size), dtype=bool)
    nudged = starts * (1 + _NUDGE * np.eye(size + 1, size, -1))[:, None, :]
    arguments = [*np.moveaxis(nudged, -1, 0), np.float64(time)]
    rates = np.empty_like(nudged)
    for k, rate in enumerate(system.rates):
        rates[..., k] = evaluator(rate, (*system.variables, TIME), ARRAYS)(arguments)
    moving: NDArray[np.bool_] = np.abs(rates[0]) > np.nansum(np.abs(rates[1:] - rates[0]), axis=0)
    return ~moving


def _all_move(system: System, start: list[float], time: float) -> bool:
    """The same test for one start, without NumPy's overhead."""
    here = {TIME: time} | dict(zip(system.variables, start, strict=True))
    nudged = [here | {name: here[name] * (1 + _NUDGE)} for name in system.variables]
    with suppress(ArithmeticError, ValueError):
        rows = ([evaluate(rate, p, FLOATS) for p in (here, *nudged)] for rate in system.rates)
        return all(abs(value) > sum(abs(v - value) for v in others) for value, *others in rows)
    return False


def resting(system: System, candidates: Mapping[str, Expression]) -> dict[str, Expression]:
    """The largest set of candidates whose rates vanish identically while all of them stay put."""
    rates = dict(zip(system.variables, system.rates, strict=True))
    fixed = dict(candidates)
    while moving := [name for name in fixed if not _vanishes(rates[name], fixed)]:
        for name in moving:
            del fixed[name]
    return fixed


def _vanishes(rate: Expression, fixed: Mapping[str, Expression]) -> bool:
    def drop_zeros(node: Expression) -> Expression:
        """sin(pi) and the like, which only a ball shows to be zero."""
        if names(node):
            return rebuild(node, drop_zeros)
        value: arb = ball(constant_value(node))
        return ZERO if value.contains(0) and value.rad() < NUMERICAL_ZERO else node

    try:
        return is_identically_zero(drop_zeros(substitute(rate, fixed)))
    except ArithmeticError:
        return False
