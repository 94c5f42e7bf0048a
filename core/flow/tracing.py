"""Follows orbits of an autonomous system, side by side, until each has got somewhere."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Batch, Section
from core.flow.chart import Array, Chart
from core.flow.dense_output import DenseOutput
from core.flow.field import Field
from core.flow.pursuit import Pursuit
from core.model.expressions import (
    ZERO,
    Call,
    Expression,
    as_root,
    names,
    radicands,
    substitute,
    walk,
)
from core.model.rational import denominators
from core.model.scales import Scales
from core.model.system import System

# In natural time units: long enough for linear growth to leave any window.
_FOR_EVER = 1e13
# In natural time units: short of where any series at the start would mislead.
_FIRST_STEP = 0.03
STEPS = 3_000
# A stiff orbit that is measured gets this many more Taylor steps before it goes to LSODA.
_STIFF_TAYLOR_STEPS = 20_000
# Integrals along the orbit are scaled down, so that they never loosen the error control.
_INTEGRAL_SCALE = 1e4
_TAYLOR_TOLERANCE = 1e-16
# SciPy's local tolerance: to measure, to take a first look at a turn, to see where an orbit goes.
FINE, COARSE, ROUGH = 1e-12, 1e-9, 1e-7
# The error of a whole turn, relative to the sizes involved; SciPy's in units of its tolerance.
_TAYLOR_NOISE, _SCIPY_NOISE = 1e-13, 300
# The steps are paced for logarithms near zero, so a size beyond this is divided out first.
_ORDINARY_DECADES = 6
_NO_SECTION = Section(0.0, 0)


@dataclass(slots=True)
class Place:
    """A point in a chart's coordinates, which reach far below the smallest float; or rows of them.

    A logarithmic variable is its entry in `signs` times the exponential of its coordinate. That
    entry has the variable's natural size if this is extreme. If the tracer has free parameters,
    `parameter` holds their values for each row: a column for each, or a vector for just one.
    """

    coordinates: Array
    signs: Array
    parameter: Array | None = None

    @classmethod
    def stacked(cls, places: Sequence["Place"]) -> "Place":
        return cls(np.array([p.coordinates for p in places]), np.array([p.signs for p in places]))


# Given the places of the orbits still under way, and their numbers among the starts: which to stop.
Stop = Callable[[Place, list[int]], NDArray[np.bool_]]


class Passage:
    """What became of one orbit. `time` is positive, and `noise` is the relative error."""

    def __init__(self, batch: Batch, row: int, size: int, noise: float) -> None:
        self._batch, self._row, self.noise = batch, row, noise
        self.ending, self.time = (
            batch.endings[row],
            abs(batch.field.span) * batch.progress.item(row),
        )
        self.end = Place(batch.coordinates[row, :size], batch.signs[row, :size])

    @property
    def integrals(self) -> Array:
        """Of the divergence, and then of each variable, if they were asked for."""
        return self._batch.coordinates[self._row, len(self.end.signs) :]

    @cached_property
    def steps(self) -> DenseOutput | None:
        """If they were kept. Their progress is in natural units of time."""
        return self._batch.dense_output(self._row)


@dataclass
class Tracer:
    """`resting` variables are held at the given values. `free` parameters have no value here."""

    system: System
    scales: Scales
    deadline: Deadline
    resting: Mapping[str, Expression] = field(default_factory=dict)
    free: Sequence[str] = ()

    def __post_init__(self) -> None:
        system, free = self.system, self.free
        self._rates: Sequence[Expression] = system.rates_with_free(free) if free else system.rates
        if self.resting:
            self._rates = [
                ZERO if name in self.resting else substitute(rate, self.resting)
                for name, rate in zip(system.variables, self._rates, strict=True)
            ]
        self.field = Field.of(
            system.variables, self._rates, of_populations=system.of_populations, free=free
        )
        self.chart = chart = self.field.chart
        with_integrals = replace(self.field, chart=chart.with_integrals)
        self.solver = engine.fastest_solver(with_integrals, in_natural_sizes=True)
        self.sizes = np.array(self.scales.sizes)
        self.units = np.where(chart.is_log, 1.0, self.sizes)
        extreme = np.abs(np.log10(self.sizes)) > _ORDINARY_DECADES
        self._yardsticks = np.where(chart.is_log & extreme, self.sizes, 1.0)
        integral_scales = _INTEGRAL_SCALE * np.array([1.0, *self.sizes * self.scales.time])
        self._scales = np.concatenate([self.units, integral_scales])

    @cached_property
    def is_defined_everywhere(self) -> bool:
        singular = (*denominators(*self._rates), *radicands(*self._rates))
        return not {*self.system.variables} & {*names(*singular)}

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

    def velocity(self, place: Place) -> Array:
        """The coordinates' rates of change."""
        if place.coordinates.ndim > 1:
            return self.field.velocities(place.coordinates, place.signs, self._values(place))
        return np.array(self.field.velocity(0.0, place.coordinates, place.signs.tolist()))

    def time_to_change(self, place: Place) -> float:
        """In which the fastest variable changes by its own size; at most a natural unit."""
        sizes = np.where(self.chart.is_log, 1.0, np.maximum(self.sizes, np.abs(place.coordinates)))
        speed = float(np.abs(self.velocity(place) / sizes).max())
        return 1 / speed if 1 / self.scales.time < speed < math.inf else self.scales.time

    def trace(
        self,
        starts: Place,
        way: int = 1,
        *,
        section: Section | Sequence[Section] | None = None,
        stop: Stop | None = None,
        duration: float | Array = math.inf,
        steps: int = STEPS,
        keep: bool = False,
        integrals: bool = False,
        tolerance: float = FINE,
        first_leg: int = 40,
        through_stiffness: bool = True,
        unit: float | None = None,
    ) -> list[Passage]:
        """A passage for each start: forwards in time if `way` is 1, and backwards if -1.

        `section` and `duration` are one for all, or one for each. `stop` is asked after every leg
        of steps. A `unit` of time shorter than the natural one serves an orbit that is very fast.
        """
        unit = unit or self.scales.time
        batch = self._batch(
            starts, way * unit, self.chart.with_integrals if integrals else self.chart
        )
        count = len(batch.coordinates)
        batch.sections = (
            section if isinstance(section, Sequence) else [section or _NO_SECTION] * count
        )
        batch.duration = np.minimum(duration / unit, _FOR_EVER)
        batch.keeps, batch.scipy_tolerance = keep, tolerance
        stiff_steps = _STIFF_TAYLOR_STEPS if tolerance == FINE else STEPS
        pursuit = Pursuit(
            batch=batch,
            sizes=self.sizes,
            deadline=self.deadline,
            stop=stop and (lambda rows: stop(self._places(batch, rows), rows)),
            first_leg=first_leg,
            stiff_steps=stiff_steps if through_stiffness else None,
        )
        pursuit.run(steps)
        noises = dict.fromkeys(pursuit.interpreted, _SCIPY_NOISE * tolerance)
        size = len(self.sizes)
        return [Passage(batch, row, size, noises.get(row, _TAYLOR_NOISE)) for row in range(count)]

    def _batch(self, starts: Place, span: float, chart: Chart) -> Batch:
        size, width = len(self.sizes), len(chart.rates)
        coordinates, signs, scales = np.zeros((3, starts.coordinates.size // size, width))
        coordinates[:, :size], signs[:, :size] = starts.coordinates, starts.signs
        scales[:] = self._scales[:width]
        return Batch(
            field=Field(chart, self.field.values, self.field.exact, span=span),
            coordinates=coordinates,
            signs=signs,
            scales=scales,
            values=self._values(starts),
            solver=self.solver,
            taylor_tolerance=_TAYLOR_TOLERANCE,
            first_step=_FIRST_STEP,
        )

    @property
    def _free_columns(self) -> int | slice:
        return 0 if len(self.free) == 1 else slice(len(self.free))

    def _values(self, places: Place) -> Array | None:
        if places.parameter is None:
            return None
        values = np.empty((len(places.parameter), len(self.field.values)))
        values[:] = self.field.values
        values[:, self._free_columns] = places.parameter
        return values

    def _places(self, batch: Batch, rows: list[int]) -> Place:
        size, values = len(self.sizes), batch.values
        parameter = None if values is None else values[rows, self._free_columns]
        coordinates, signs = batch.coordinates.take(rows, 0), batch.signs.take(rows, 0)
        return Place(coordinates[:, :size], signs[:, :size], parameter)

    def states_along(self, passage: Passage, parts: int) -> Array:
        """Of a passage that was kept: its states where each step is cut into equal parts."""
        if passage.steps is None:
            return self.state(passage.end)[None]
        return self.states_of(passage, passage.steps.subdivided(parts))

    def states_of(self, passage: Passage, rows: Array) -> Array:
        """From rows of the passage's dense output."""
        return self.chart.states(rows[:, : len(self.sizes)], passage.end.signs)
