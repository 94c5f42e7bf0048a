"""The starts of orbits, and which of their variables never move.

Rounding would push a start off an unstable equilibrium or an invariant line, so rest is decided on
the exact values, and such variables are not integrated at all.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from flint import arb
from numpy.typing import NDArray

from core.algebra.reals import NUMERICAL_ZERO, ball
from core.errors import LimitError, Location
from core.flow.chart import Array
from core.limits import MAX_DECIMAL_EXPONENT, MAX_ORBITS, MAX_STARTS
from core.model.constants import Value, read_constant
from core.model.evaluation import ARRAYS, FLOATS, constant_float, constant_value, evaluate
from core.model.expressions import (
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    names,
    rebuild,
    substitute,
    subtract,
)
from core.model.rational import is_identically_zero
from core.model.system import System

State = Mapping[str, Value]

# A rate is worth an exact look if a relative nudge of this size changes it by more than its value.
_NUDGE = 1e-10


@dataclass(frozen=True)
class Starts:
    """Starts as floats, one row each, with what was given for them where that was more exact."""

    values: Array
    given: Sequence[State] = ()

    @classmethod
    def read(
        cls, system: System, initial: State | Sequence[State], field: str = "initial"
    ) -> "Starts":
        single = isinstance(initial, Mapping)
        states = [initial] if isinstance(initial, Mapping) else initial
        if not 1 <= len(states) <= MAX_STARTS:
            message = f"Give at least one start; the limit is {MAX_STARTS:,} starts."
            raise LimitError(message, field)
        rows = []
        for index, state in enumerate(states):
            row = [state.get(name) for name in system.variables]
            if len(state) != len(row) or not all(map(_is_ordinary_float, row)):
                location: Location = (field,) if single else (field, index)
                row = list(map(constant_float, system.state(state, *location)))
            rows.append(row)
        return cls(np.array(rows, dtype=float), states)

    @classmethod
    def few(
        cls, system: System, initial: State | Sequence[State] | None, field: str = "initial"
    ) -> "Starts":
        """None at all, or as many as can each be followed to its end."""
        if not initial:
            return cls(np.empty((0, len(system.variables))))
        starts = cls.read(system, initial, field)
        if len(starts.values) > MAX_ORBITS:
            raise LimitError(f"The limit here is {MAX_ORBITS} starts.", field)
        return starts

    def states(self, system: System) -> tuple[dict[str, float], ...]:
        return tuple(dict(zip(system.variables, row, strict=True)) for row in self.values.tolist())

    def exact(self, system: System, index: int) -> tuple[Expression, ...]:
        if self.given:
            return system.state(self.given[index])
        return tuple(read_constant(value, "A start") for value in self.values[index].tolist())

    def resting(self, system: System, index: int) -> dict[str, Expression]:
        """The variables that stay at their start, with their values."""
        if _all_move(system, self.values[index].tolist(), 0.0):
            return {}
        return resting(system, dict(zip(system.variables, self.exact(system, index), strict=True)))


def _is_ordinary_float(value: Value | None) -> bool:
    return isinstance(value, float) and (
        value == 0 or abs(math.log10(abs(value))) < MAX_DECIMAL_EXPONENT
    )


def may_rest(system: System, starts: Array, time: float) -> NDArray[np.bool_]:
    """For each start and variable, whether the rate is zero or undefined as far as floats tell."""
    size = len(system.variables)
    if len(starts) == 1 and _all_move(system, starts[0].tolist(), time):
        return np.zeros((1, size), dtype=bool)
    nudged = starts * (1 + _NUDGE * np.eye(size + 1, size, -1))[:, None, :]
    arguments = {TIME: np.float64(time)}
    arguments |= dict(zip(system.variables, np.moveaxis(nudged, -1, 0), strict=True))
    rates = np.empty_like(nudged)
    for k, rate in enumerate(system.rates):
        rates[..., k] = evaluate(rate, arguments, ARRAYS)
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
    """The largest set of candidates that no rate or event moves, while all of them stay put."""
    changes = {name: [rate] for name, rate in zip(system.variables, system.rates, strict=True)}
    for name, value in (pair for event in system.events for pair in event.assignments):
        changes[name].append(subtract(value, Name(name)))
    fixed = dict(candidates)
    while moving := [name for name in fixed if not all(vanishes(c, fixed) for c in changes[name])]:
        for name in moving:
            del fixed[name]
    return fixed


def vanishes(rate: Expression, fixed: Mapping[str, Expression]) -> bool:
    def drop_zeros(node: Expression) -> Expression:
        """sin(pi) and the like, which only a ball shows to be zero."""
        if names(node):
            match node := rebuild(node, drop_zeros):
                case Call("if", (_, _, then, other)) if then == other:
                    return then
            return node
        value: arb = ball(constant_value(node))
        return ZERO if value.contains(0) and value.rad() < NUMERICAL_ZERO else node

    try:
        return is_identically_zero(drop_zeros(substitute(rate, fixed)))
    except ArithmeticError:
        return False
