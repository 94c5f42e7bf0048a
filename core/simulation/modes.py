"""The smooth equations that hold between two switches, and which of them hold at a state.

Each mode carries, as further variables, the gaps that must stay positive in it. The solver thus
follows a gap as closely as a population, and stops where it reaches zero as it would at a death.
"""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, partial

import numpy as np

from core.algebra.numbers import TooLargeError
from core.algebra.reals import sign
from core.errors import LimitError
from core.flow.chart import per_capita
from core.flow.field import Field
from core.model import expressions as tree
from core.model.calculus import along_flow, differentiate
from core.model.evaluation import ARRAYS, constant_float, evaluate
from core.model.expressions import JUMPS, ONE, TIME, ZERO, Call, Expression, Name, Number, Quotient
from core.model.rational import simplified
from core.model.switches import branches, deciding, gap_of, switches_in
from core.model.system import Domain, System
from core.simulation.rounding import magnitude

Values = dict[str, np.float64]

# Of a gap's terms: within this it is zero, but for rounding. A kink is passed by the second before
# it counts, so that an orbit that runs along it is left in peace; the error is its square.
_ROUNDING, _KINK_MARGIN = 1e-14, 1e-11


class ChatterError(Exception):
    """The orbit is held on a threshold, and there is no one way for it to slide."""


@dataclass(frozen=True)
class Gap:
    """`side` times the `threshold` stays positive."""

    threshold: Expression
    side: int
    is_kink: bool = False

    def start(self, values: Values) -> float:
        size = max(self.side * _value(self.threshold, values), 0.0)
        return (
            size + _KINK_MARGIN * _value(magnitude(self.threshold), values)
            if self.is_kink
            else size
        )


@dataclass
class Mode:
    """`formulas` are the rates, and then 1 or 0 for each event's condition."""

    system: System
    formulas: tuple[Expression, ...]
    gaps: tuple[Gap, ...] = ()
    # Names for the whole parts that `mod` takes away.
    wholes: tuple[str, ...] = ()
    is_sliding: bool = False
    _next: dict[object, "Mode"] = field(default_factory=dict)
    _fields: dict[tuple[str, ...], "Prepared"] = field(default_factory=dict)

    @classmethod
    def of(cls, system: System) -> "Mode":
        """With every switch still open."""
        conditions = (event.when or ZERO for event in system.events)
        return _open_mode(system.variables, (*system.rates, *conditions), system.domain)

    @property
    def rates(self) -> tuple[Expression, ...]:
        return self.formulas[: len(self.system.variables)]

    @cached_property
    def holding(self) -> list[bool]:
        """For each event, whether its condition holds."""
        return [formula == ONE for formula in self.formulas[len(self.system.variables) :]]

    @cached_property
    def _switch(self) -> Call | None:
        """The outermost that can be decided, so that a branch not taken is never evaluated."""
        return next((s for s in switches_in(*self.formulas) if not switches_in(*deciding(s))), None)

    @cached_property
    def _threshold(self) -> Expression:
        assert self._switch is not None
        return gap_of(self._switch)

    @cached_property
    def _alike(self) -> dict[Expression, int]:
        """The switches that this threshold decides, and the sign with which it does."""
        found: dict[Expression, int] = {}
        for switch in switches_in(*self.formulas):
            if switch.function != "mod" and not switches_in(*deciding(switch)):
                ratio = (
                    ONE
                    if gap_of(switch) == self._threshold
                    else simplified(Quotient(gap_of(switch), self._threshold))
                )
                if isinstance(ratio, Number) and (way := sign(ratio.value)):
                    found[switch] = way
        return found

    def _with(self, swaps: Mapping[Expression, Expression], *gaps: Gap) -> "Mode":
        def change(node: Expression) -> Expression:
            return change(swaps[node]) if node in swaps else tree.rebuild(node, change)

        formulas = tuple(map(change, self.formulas))
        return Mode(self.system, formulas, (*self.gaps, *gaps), self.wholes, self.is_sliding)

    def _on_side(self, side: int) -> "Mode":
        if side not in self._next:
            swaps: dict[Expression, Expression] = {
                s: branches(s)[way != side] for s, way in self._alike.items() if isinstance(s, Call)
            }
            is_kink = not any(isinstance(s, Call) and s.function in JUMPS for s in swaps)
            self._next[side] = self._with(swaps, Gap(self._threshold, side, is_kink))
        return self._next[side]

    @cached_property
    def _within_a_period(self) -> "Mode":
        assert self._switch is not None
        whole, (dividend, divisor) = Name(f"⌊{len(self.wholes)}"), self._switch.arguments
        share = tree.subtract(self._threshold, whole)
        swaps: dict[Expression, Expression] = {
            self._switch: tree.subtract(dividend, tree.multiply(divisor, whole))
        }
        mode = self._with(swaps, Gap(share, 1), Gap(tree.subtract(share, ONE), -1))
        return replace(mode, wholes=(*self.wholes, whole.name), _next={}, _fields={})

    def drift(self, threshold: Expression) -> Expression:
        """The threshold's rate of change."""
        if threshold not in self._drifts:
            variables = self.system.variables
            by_time = ZERO if TIME in variables else differentiate(threshold, TIME)
            self._drifts[threshold] = tree.add(
                along_flow(threshold, self.rates, variables), by_time
            )
        return self._drifts[threshold]

    @cached_property
    def _drifts(self) -> dict[Expression, Expression]:
        return {}

    def at(self, values: Values, crossed: Gap | None, way: int) -> "Mode":
        """The smooth mode for going on in the `way` of time. Its whole parts are put in `values`.

        `crossed` is the gap that has just reached zero. Raises `ChatterError`.
        """
        if self._switch is None:
            return self
        if self._switch.function == "mod":
            return self._by_period(values, crossed, way)
        threshold = self._threshold
        gap, has_crossed = (
            _value(threshold, values),
            bool(crossed and crossed.threshold == threshold),
        )
        if not has_crossed and not abs(gap) <= _ROUNDING * _value(magnitude(threshold), values):
            return self._on_side(1 if gap > 0 else -1).at(values, crossed, way)
        sides = {side: self._on_side(side).at(values, crossed, way) for side in (1, -1)}
        # How fast each side's own equations lead away from the threshold, into that side.
        away = {
            side: side * way * _value(mode.drift(threshold), values) for side, mode in sides.items()
        }
        if away[1] < 0 and away[-1] < 0 and not sides[1].gaps[len(self.gaps)].is_kink:
            return self._sliding(sides[1], sides[-1])
        first = -crossed.side if crossed and has_crossed else self._typed_side(values, way, away)
        if first == 0:
            return self._sliding(sides[1], sides[-1], is_held=False)
        # The whole parts have to be those of the side that is taken.
        return self._on_side(-first if away[first] < 0 else first).at(values, crossed, way)

    def _typed_side(self, values: Values, way: int, away: Mapping[int, float]) -> int:
        """Right on a threshold that repels, the equations as typed say where the orbit goes."""
        if not min(away.values()) > 0:
            return 1 if away[1] > 0 else -1
        return int(np.sign(np.nan_to_num(way * _value(self.drift(self._threshold), values))))

    def _by_period(self, values: Values, crossed: Gap | None, way: int) -> "Mode":
        inner, quotient = self._within_a_period, _value(self._threshold, values)
        if not math.isfinite(quotient):
            raise ZeroDivisionError
        name, nearest = inner.wholes[-1], np.float64(round(quotient))
        slack = _ROUNDING * _value(magnitude(self._threshold), values)
        if crossed not in inner.gaps[-2:] and abs(quotient - nearest) > slack:
            values[name] = np.floor(quotient)
            return inner.at(values, crossed, way)
        for whole, side in ((nearest, 1), (nearest - 1, -1)):
            values[name] = whole
            mode = inner.at(values, crossed, way)
            if side * way * _value(mode.drift(self._threshold), values) >= 0:
                return mode
        raise ChatterError

    def _sliding(self, above: "Mode", below: "Mode", *, is_held: bool = True) -> "Mode":
        """Filippov's rule: the mixture of the two sides that stays on the threshold."""
        if above.is_sliding or below.is_sliding or above.wholes != below.wholes:
            raise ChatterError
        if (key := (id(above), id(below), is_held)) not in self._next:
            down, up = (mode.drift(self._threshold) for mode in (above, below))
            share = tree.divide(up, tree.subtract(up, down))
            rates = (
                low
                if high == low
                else _tidied(tree.add(low, tree.multiply(share, tree.subtract(high, low))))
                for high, low in zip(above.rates, below.rates, strict=True)
            )
            others = (g for g in (*above.gaps, *below.gaps) if g.threshold != self._threshold)
            way = 1 if is_held else -1
            gaps = tuple(dict.fromkeys([*others, Gap(down, -way, True), Gap(up, way, True)]))
            conditions = below.formulas[len(self.rates) :]
            self._next[key] = Mode(self.system, (*rates, *conditions), gaps, above.wholes, True)
        return self._next[key]

    @cached_property
    def _can_be_absent(self) -> list[str]:
        return [
            n
            for n, rate in zip(self.system.variables, self.rates, strict=True)
            if per_capita(rate, n)
        ]

    def prepared(self, values: Values) -> "Prepared":
        """Without the populations that are zero, and so stay. Raises `ArithmeticError`."""
        absent = tuple(name for name in self._can_be_absent if not values[name])
        if absent not in self._fields:
            self._fields[absent] = Prepared.of(self, absent)
        return self._fields[absent]


@lru_cache(maxsize=16)
def _open_mode(
    variables: tuple[str, ...], formulas: tuple[Expression, ...], domain: Domain
) -> Mode:
    """A search runs one system thousands of times, and each mode keeps what it has prepared."""
    return Mode(System(variables, formulas[: len(variables)], {}, domain), formulas)


@dataclass(frozen=True)
class Prepared:
    """The field's variables are those in `moving`, and then the `gaps`. It is None if none moves.

    The `timed` gaps change at a constant rate, so their ends need no solver.
    """

    field: Field | None
    moving: list[int]
    gaps: Sequence[Gap]
    timed: Mapping[Gap, float]

    @classmethod
    def of(cls, mode: Mode, absent: Sequence[str]) -> "Prepared":
        system, without = mode.system, partial(tree.substitute, values=dict.fromkeys(absent, ZERO))
        moving = [k for k, name in enumerate(system.variables) if name not in absent]
        drifts = {
            g: without(tree.multiply(tree.number(g.side), mode.drift(g.threshold)))
            for g in mode.gaps
        }
        steady = (g for g, drift in drifts.items() if not tree.names(drift))
        timed = {gap: constant_float(drifts[gap]) for gap in steady}
        gaps = [gap for gap in drifts if gap not in timed]
        names = [*(system.variables[k] for k in moving), *(f"↕{k}" for k in range(len(gaps)))]
        rates = [*(without(mode.rates[k]) for k in moving), *map(drifts.__getitem__, gaps)]
        if not rates:
            return cls(None, [], [], timed)
        own = Field.of(names, rates, of_populations=system.of_populations, free=mode.wholes)
        mortal = (
            *(k for k in own.chart.mortal if k < len(moving)),
            *range(len(moving), len(names)),
        )
        chart = own.chart if mortal == own.chart.mortal else replace(own.chart, mortal=mortal)
        return cls(replace(own, chart=chart), moving, gaps, timed)


def _tidied(rate: Expression) -> Expression:
    """The terms of a sliding rate cancel, wholly so for the variable that is held."""
    with suppress(TooLargeError, LimitError, ZeroDivisionError):
        return simplified(rate)
    return rate


def _value(expression: Expression, values: Values) -> float:
    return float(evaluate(expression, values, ARRAYS))
