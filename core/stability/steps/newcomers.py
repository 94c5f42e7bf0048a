"""How species that are absent would grow over a period, if a few of them arrived.

Their equations are linearized and followed in logarithms: within one season, a real inoculum could
cease to be rare, or pass the range of a float.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from core.algebra.linear import diagonal_blocks
from core.algebra.reals import sign
from core.deadline import Deadline
from core.flow.chart import Array
from core.flow.starts import Starts, resting, vanishes
from core.model.calculus import differentiate
from core.model.events import Event
from core.model.expressions import (
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    add,
    divide,
    multiply,
    substitute,
    subtract,
)
from core.model.switches import gap_of, switches_in
from core.model.system import Domain, System
from core.simulation.problem import Outcome
from core.simulation.request import solve
from core.simulation.trajectories import Schedule

# The logarithm of the newcomers' number. No typed name is spelt so.
_GROWTH = "ln Σ"
# Undefined, but only once it is evaluated: log(0) would be refused beforehand.
_NONE_LEFT = Call("log", (Call("min", (ZERO, Name(_GROWTH))),))
# A multiplier is capped at about 1e100, so that products of a few stay finite.
_LARGEST_LOGARITHM = 230.0


@dataclass(frozen=True)
class Growth:
    """The stages' numbers are multiplied by `matrix`, and by the exponential of `scale`."""

    matrix: Array
    scale: float

    @property
    def capped(self) -> Array:
        return np.asarray(self.matrix * np.exp(min(self.scale, _LARGEST_LOGARITHM)))

    @property
    def logarithm(self) -> float:
        """Of the largest multiplier."""
        return self.scale + float(np.log(np.abs(np.linalg.eigvals(self.matrix)).max()))


@dataclass(frozen=True)
class Newcomers:
    """Absent `stages` that give rise to each other, and the `residents`, both as indices.

    The `system` has the residents, the stages' shares if there are several, and the logarithm.
    """

    stages: list[int]
    residents: list[int]
    system: System

    def growth(self, state: Array, span: float, tolerance: float, deadline: Deadline) -> Growth:
        """NaN if the run fails."""
        count = len(self.stages)
        shares = np.eye(count)[:, : count * (count > 1)]
        starts = np.column_stack([np.tile(state[self.residents], (count, 1)), shares, [0] * count])
        schedule = Schedule(0.0, span, np.array([0.0, span]))
        ends = np.full((count, count + 1), np.nan)
        runs = solve(self.system, Starts(starts), schedule, tolerance, deadline)
        for end, run in zip(ends, runs, strict=True):
            if run.outcome is Outcome.COMPLETED:
                last = [values[-1] for values in run.states.values()][len(self.residents) :]
                end[:] = last if count > 1 else [1.0, *last]
            elif (
                run.outcome is Outcome.SINGULAR
            ):  # an event has left none, so there is no logarithm
                end[:] = [*[0.0] * count, -np.inf]
        scale = max(float(ends[:, -1].max()), -np.finfo(float).max)
        return Growth(ends[:, :-1].T * np.exp(ends[:, -1] - scale), scale)


def newcomers(system: System, zero: Sequence[int]) -> list[Newcomers]:
    """Among the variables that are `zero`. None at all where a rate has no slope there."""
    absent = resting(system, {system.variables[k]: ZERO for k in zero})
    formulas = [*system.rates, *(f for event in system.events for f in event.formulas)]
    with suppress(ArithmeticError):
        if all(substitute(gap_of(s), absent) != ZERO for s in switches_in(*formulas)):
            return list(_groups(system, absent))
    return []


def _formulas_for(system: System, name: str) -> list[Expression]:
    assigned = (f for event in system.events for own, f in event.assignments if own == name)
    return [system.rates[system.variables.index(name)], *assigned]


def _groups(system: System, absent: Mapping[str, Expression]) -> Iterator[Newcomers]:
    def feeds(source: str, name: str) -> float:
        slopes = (differentiate(formula, source) for formula in _formulas_for(system, name))
        return float(not all(vanishes(slope, absent) for slope in slopes))

    names = list(absent)
    residents = [k for k, name in enumerate(system.variables) if name not in absent]
    for block in diagonal_blocks([[feeds(source, name) for source in names] for name in names]):
        stages = [names[k] for k in block]
        linearized = _Linearizer(system, absent, stages).system
        yield Newcomers(list(map(system.variables.index, stages)), residents, linearized)


@dataclass(frozen=True)
class _Linearizer:
    whole: System
    absent: Mapping[str, Expression]
    stages: list[str]

    @property
    def _shared(self) -> list[str]:
        return self.stages if self.stages[1:] else []

    def _linear(self, formula: Expression) -> Expression:
        slopes = [substitute(differentiate(formula, name), self.absent) for name in self.stages]
        return add(*map(multiply, slopes, map(Name, self.stages))) if self._shared else slopes[0]

    def _per_head(self, parts: Sequence[Expression]) -> Expression:
        return divide(add(*parts), add(*map(Name, self.stages))) if self._shared else parts[0]

    @property
    def system(self) -> System:
        rates = dict(zip(self.whole.variables, self.whole.rates, strict=True))
        own = {
            n: substitute(rate, self.absent) for n, rate in rates.items() if n not in self.absent
        }
        gains = [self._linear(rates[name]) for name in self.stages]
        growth = self._per_head(gains)
        for name, gain in zip(self._shared, gains, strict=False):
            own[name] = subtract(gain, multiply(growth, Name(name)))
        events = tuple(map(self._event, self.whole.events))
        return System(
            (*own, _GROWTH), (*own.values(), growth), {}, Domain.PLANE, event_formulas=events
        )

    def _event(self, event: Event) -> Event:
        assigned = dict(event.assignments)
        kept = tuple(pair for pair in event.assignments if pair[0] not in self.absent)
        event = replace(event, assignments=kept).changed(lambda f: substitute(f, self.absent))
        if assigned.keys().isdisjoint(self.stages):
            return event
        left = [self._linear(assigned.get(name, Name(name))) for name in self.stages]
        factor = self._per_head(left)
        if isinstance(factor, Number) and sign(factor.value) != 1:
            return replace(event, assignments=((_GROWTH, _NONE_LEFT),))
        shares = ((n, divide(part, factor)) for n, part in zip(self._shared, left, strict=False))
        growth = _GROWTH, add(Name(_GROWTH), Call("log", (factor,)))
        return replace(event, assignments=(*event.assignments, *shares, growth))
