"""Follows an orbit of an autonomous system for as long as it takes to get somewhere."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import cached_property

import numpy as np

from core.deadline import Deadline
from core.flow.chart import Array, Chart
from core.flow.compiler import Program
from core.flow.field import Field
from core.flow.legs import Course, Event, Leg, scipy_legs, taylor_legs
from core.flow.taylor import STABILITY_BOUND
from core.model.calculus import differentiate
from core.model.expressions import (
    ONE,
    ZERO,
    Call,
    Expression,
    Name,
    add,
    as_root,
    multiply,
    names,
    radicand_of,
    substitute,
    walk,
)
from core.model.rational import denominators
from core.model.scales import Scales
from core.model.system import System

# In natural time units: long enough for linear growth to leave any window.
_FOR_EVER = 1e13
_STEPS = 3_000
# A step of DOP853 goes less far than a Taylor step, but takes a hundred times as long.
_SCIPY_STEP_WEIGHT = 2
# A stiff orbit gets this many more Taylor steps, which are cheap, and then as many from LSODA.
_STIFF_TAYLOR_STEPS, _LSODA_STEPS = 20_000, 40_000
# Integrals along the orbit are scaled down, so that they never loosen the error control.
_INTEGRAL_SCALE = 1e4
# SciPy's local tolerance: for measuring, and for only seeing where an orbit goes.
_FINE, _ROUGH = 1e-12, 1e-7
# The error of a whole turn, relative to the sizes involved.
_TAYLOR_NOISE, _SCIPY_NOISE = 1e-13, 300 * _FINE
# A crossing sooner than this is the start itself, which lay on the section.
_AT_ONCE = 1e-9
# The steps are paced for logarithms near zero, so a size beyond this is divided out first.
_ORDINARY_DECADES = 6
# In natural sizes: the least step that rounding does not undo.
_OFF_KINK = 1e-14
_NO_SECTION = (0.0, -1.0)


class Ending(Enum):
    CROSSED = auto()
    DIED = auto()
    FAILED = auto()
    STOPPED = auto()  # by the caller's test
    UNFINISHED = auto()


_ENDINGS = {Event.DIED: Ending.DIED, Event.FAILED: Ending.FAILED}


@dataclass(frozen=True)
class Section:
    """Where the first coordinate passes `level`, in forward time rising if `way` is 1.

    Only crossings with the second coordinate between `low` and `high` count.
    """

    level: float
    way: int
    low: float = -math.inf
    high: float = math.inf


@dataclass(frozen=True)
class Place:
    """A point in a chart's coordinates, which reach far below the smallest float.

    A logarithmic variable is its entry in `signs` times the exponential of its coordinate. That
    entry has the variable's natural size if this is extreme.
    """

    coordinates: Array
    signs: Array


@dataclass(frozen=True)
class Passage:
    """`expansion` and `totals` integrate the divergence and the state; `time` is positive."""

    ending: Ending
    end: Place
    time: float
    expansion: float
    totals: Array
    legs: list[Leg]
    noise: float


@dataclass
class Tracer:
    """`resting` variables are held at the given values."""

    system: System
    scales: Scales
    deadline: Deadline
    resting: Mapping[str, Expression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        variables = self.system.variables
        rates = [
            ZERO if name in self.resting else substitute(rate, self.resting)
            for name, rate in zip(variables, self.system.rates, strict=True)
        ]
        self.chart = chart = Chart.of(variables, rates, self.system.of_populations)
        slopes = map(differentiate, chart.rates, variables)
        weights = (
            Name(v) if log else ONE for v, log in zip(variables, chart.logarithmic, strict=True)
        )
        integrands = (add(*map(multiply, weights, slopes)), *map(Name, variables))
        extended = Chart(
            (*variables, *(f"∫{k}" for k in range(len(integrands)))),
            (*chart.rates, *integrands),
            (*chart.logarithmic, *[False] * len(integrands)),
            *(chart.mortal, chart.of_populations, chart.removable),
        )
        self._program = Program.of(extended, stops_at_section=True)
        self._fields = {way: Field(extended, 0.0, way * self.scales.time) for way in (1, -1)}
        self._rates = rates
        self._plain = Field(chart, 0.0, 1.0)
        self.sizes = np.array(self.scales.sizes)
        self.units = np.where(chart.is_log, 1.0, self.sizes)
        extreme = np.abs(np.log10(self.sizes)) > _ORDINARY_DECADES
        self._yardsticks = np.where(chart.is_log & extreme, self.sizes, 1.0)
        integral_scales = _INTEGRAL_SCALE * np.array([1.0, *self.sizes * self.scales.time])
        self._scales = np.concatenate([self.units, integral_scales])

    @cached_property
    def is_defined_everywhere(self) -> bool:
        return not (denominators(*self._rates) or any(map(radicand_of, walk(*self._rates))))

    @cached_property
    def is_polynomial(self) -> bool:
        """Its constants may be anything."""
        varying = (node for node in walk(*self._rates) if names(node))
        return self.is_defined_everywhere and not any(
            isinstance(node, Call) or as_root(node) for node in varying
        )

    def place(self, state: Sequence[float] | Array) -> Place:
        values = np.array(state, dtype=float)
        coordinates = self.chart.coordinates(values / self._yardsticks)
        return Place(np.where(values == 0, 0.0, coordinates), np.sign(values) * self._yardsticks)

    def state(self, place: Place) -> Array:
        return self.chart.states(place.coordinates, place.signs)

    def velocity(self, place: Place) -> list[float]:
        """The coordinates' rates of change."""
        return self._plain.velocity(0.0, place.coordinates, place.signs.tolist())

    def _time_to_change(self, place: Place) -> float:
        """In which the fastest variable changes by its own size. Infinite if that is unknown."""
        sizes = np.where(self.chart.is_log, 1.0, np.maximum(self.sizes, np.abs(place.coordinates)))
        speed = float(np.abs(self.velocity(place) / sizes).max())
        return 1 / speed if 0 < speed < math.inf else math.inf

    def trace(
        self,
        start: Place,
        way: int = 1,
        *,
        section: Section | None = None,
        stop: Callable[[Place], bool] = lambda _: False,
        duration: float = math.inf,
        steps: int = _STEPS,
        keep: bool = False,
        rough: bool = False,
        first_leg: int = 40,
        through_stiffness: bool = True,
        own_clock: bool = False,
    ) -> Passage:
        """Forwards in time if `way` is 1, backwards if -1. `stop` is asked after every leg.

        `own_clock` measures time by the orbit's speed at the start, and does not go with `keep`.
        """
        size, rates, unit = len(start.signs), self._fields[way], self.scales.time
        if own_clock:
            unit = min(unit, self._time_to_change(start))
            rates = replace(rates, span=way * unit)
        slope = way * section.way / self.units[0] if section else 0.0
        course = Course(
            rates,
            np.concatenate([start.signs, np.ones(size + 1)]),
            self._scales,
            (slope, -slope * section.level) if section else _NO_SECTION,
            *(min(duration / unit, _FOR_EVER), keep, first_leg),
            _ROUGH if rough else _FINE,
        )
        ending, kept = Ending.UNFINISHED, []
        last = Leg(0.0, np.concatenate([start.coordinates, np.zeros(size + 1)]), 0, 0.0, None)
        with np.errstate(all="ignore"):
            for last in self._legs(course, last, steps, through_stiffness):  # noqa: B020
                kept += [last] if last.at else []
                crossed = last.event is Event.CROSSED and last.progress > _AT_ONCE
                if last.event in _ENDINGS:
                    ending = _ENDINGS[last.event]
                elif section and crossed and section.low < last.coordinates[1] < section.high:
                    ending = Ending.CROSSED
                elif stop(Place(last.coordinates[:size], start.signs)):
                    ending = Ending.STOPPED
                if ending is not Ending.UNFINISHED or last.event is Event.TIME_UP:
                    break
        end, integrals = last.coordinates[:size], last.coordinates[size:]
        time = float(last.progress * unit)
        noise = _SCIPY_NOISE if last.by_scipy else _TAYLOR_NOISE
        return Passage(
            ending, Place(end, start.signs), time, integrals[0], integrals[1:], kept, noise
        )

    def _legs(self, course: Course, leg: Leg, steps: int, through_stiffness: bool) -> Iterator[Leg]:
        """Legs until the steps are spent. A stiff orbit may be given more."""
        signs = course.signs.tolist()
        size, velocity = len(self.sizes), course.field.velocity(0.0, leg.coordinates, signs)
        if np.isfinite(velocity[:size]).all() and not np.isfinite(velocity).all():
            # Exactly on a kink, the rates have values but their divergence has none.
            leg = replace(leg, coordinates=leg.coordinates + _OFF_KINK * course.scales)
            velocity = course.field.velocity(0.0, leg.coordinates, signs)
        if not np.isfinite(velocity).all():
            yield replace(leg, event=Event.FAILED)
            return
        legs, stiff = self._explicit_legs(course, leg.coordinates), False
        allowance = _STEPS if course.scipy_tolerance == _ROUGH else _STIFF_TAYLOR_STEPS
        while not self.deadline.passed:
            leg = next(legs)
            if stiff and leg.event is Event.FAILED:
                return  # LSODA giving up says nothing about the orbit
            yield leg
            steps -= (leg.steps + 1) * (_SCIPY_STEP_WEIGHT if leg.by_scipy and not stiff else 1)
            if steps > 0:
                continue
            if not through_stiffness:
                return
            rate = (1.0 if leg.by_scipy else STABILITY_BOUND) / (leg.last_step or math.ulp(0.0))
            if stiff or not course.field.decays_faster_than(rate, 0.0, leg.coordinates, signs):
                return
            if allowance and not leg.by_scipy:
                steps, allowance = allowance, 0
            else:
                legs = scipy_legs(course, leg.progress, leg.coordinates, stiff=True)
                steps, stiff = _LSODA_STEPS, True

    def _explicit_legs(self, course: Course, coordinates: Array) -> Iterator[Leg]:
        """SciPy goes on where a quotient or root of a vanishing population underflows in heyoka."""
        progress = 0.0
        for leg in taylor_legs(self._program, course, coordinates) if self._program else ():
            failed_forwards = leg.event is Event.FAILED and course.field.span > 0
            if failed_forwards and (course.field.divides or not self.is_defined_everywhere):
                break
            progress, coordinates = leg.progress, leg.coordinates
            yield leg
        yield from scipy_legs(course, progress, coordinates, stiff=False)

    def states_along(self, passage: Passage, times: Array) -> Array:
        """A row for each time, in rising order, of a passage traced with `keep`."""
        progress = times / self.scales.time
        ends = [leg.progress for leg in passage.legs[:-1]]
        parts = zip(passage.legs, np.split(progress, progress.searchsorted(ends)), strict=True)
        rows = np.concatenate([leg.at(part) for leg, part in parts if leg.at and len(part)])
        return self.chart.states(rows[:, : len(self.sizes)], passage.end.signs)

    def sample_times(self, passage: Passage, per_step: int) -> Array:
        """Times that cut each step of the solver into equal parts."""
        knots = np.unique(np.concatenate([g.knots for g in passage.legs if g.knots is not None]))
        positions = np.arange((len(knots) - 1) * per_step + 1) / per_step
        return np.asarray(np.interp(positions, np.arange(len(knots)), knots) * self.scales.time)
