"""Follows orbits of an autonomous system, side by side, until each has got somewhere."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Batch, Ending, Section, Solver
from core.flow.chart import Array
from core.flow.dense_output import DenseOutput
from core.flow.field import Field
from core.model.expressions import ZERO, Call, Expression, as_root, names, substitute, walk
from core.model.scales import Scales
from core.model.system import System

# In natural time units: long enough for linear growth to leave any window.
_FOR_EVER = 1e13
# In natural time units: short of where any series at the start would mislead.
_FIRST_STEP = 0.03
_STEPS = 3_000
# Each leg is this much longer than the last, so that long orbits see little of Python.
_GROWTH, _LONGEST_LEG = 1.3, 2_000
# A step of DOP853 goes less far than a Taylor step, but takes a hundred times as long.
_DOP853_STEP_WEIGHT = 2
# A stiff orbit gets this many more Taylor steps, which are cheap, and then as many from LSODA.
_STIFF_TAYLOR_STEPS, _LSODA_STEPS = 20_000, 40_000
# Integrals along the orbit are scaled down, so that they never loosen the error control.
_INTEGRAL_SCALE = 1e4
# The local tolerance: heyoka's, and SciPy's for measuring and for only seeing where an orbit goes.
_TAYLOR_TOLERANCE, _FINE, _ROUGH = 1e-16, 1e-12, 1e-7
# The error of a whole turn, relative to the sizes involved.
_TAYLOR_NOISE, _SCIPY_NOISE = 1e-13, 300 * _FINE
# The steps are paced for logarithms near zero, so a size beyond this is divided out first.
_ORDINARY_DECADES = 6
# In natural sizes: the least step that rounding does not undo.
_OFF_KINK = 1e-14
_NO_SECTION = Section(0.0, 0)
_GOING = (Ending.UNFINISHED, Ending.TIME_UP)


@dataclass(slots=True)
class Place:
    """A point in a chart's coordinates, which reach far below the smallest float; or rows of them.

    A logarithmic variable is its entry in `signs` times the exponential of its coordinate. That
    entry has the variable's natural size if this is extreme.
    """

    coordinates: Array
    signs: Array

    @classmethod
    def stacked(cls, places: Sequence["Place"]) -> "Place":
        return cls(np.array([p.coordinates for p in places]), np.array([p.signs for p in places]))


# Given the places of the orbits still under way, and their numbers among the starts: which to stop.
Stop = Callable[[Place, list[int]], NDArray[np.bool_]]


@dataclass(slots=True)
class Passage:
    """`time` is positive. `integrals` and `steps` are there if they were asked for.

    The integrals are of the divergence, and then of each variable. The steps' progress is in
    natural units of time.
    """

    ending: Ending
    end: Place
    time: float
    integrals: Array
    steps: DenseOutput | None
    noise: float


@dataclass
class Tracer:
    """`resting` variables are held at the given values."""

    system: System
    scales: Scales
    deadline: Deadline
    resting: Mapping[str, Expression] = field(default_factory=dict)

    def __post_init__(self) -> None:
        system = self.system
        self._rates: Sequence[Expression] = system.rates
        if self.resting:
            self._rates = [
                ZERO if name in self.resting else substitute(rate, self.resting)
                for name, rate in zip(system.variables, system.rates, strict=True)
            ]
        self.field = Field.of(system.variables, self._rates, of_populations=system.of_populations)
        self.chart = chart = self.field.chart
        with_integrals = replace(self.field, chart=chart.with_integrals)
        self.solver = engine.fastest_solver(with_integrals, in_natural_sizes=True)
        self.sizes = np.array(self.scales.sizes)
        self.units = np.where(chart.is_log, 1.0, self.sizes)
        extreme = np.abs(np.log10(self.sizes)) > _ORDINARY_DECADES
        self._yardsticks = np.where(chart.is_log & extreme, self.sizes, 1.0)
        integral_scales = _INTEGRAL_SCALE * np.array([1.0, *self.sizes * self.scales.time])
        self._scales = np.concatenate([self.units, integral_scales])

    @property
    def is_defined_everywhere(self) -> bool:
        return not (self.chart.divides or self.chart.has_radicands)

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
            return self.field.velocities(place.coordinates, place.signs)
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
        steps: int = _STEPS,
        keep: bool = False,
        integrals: bool = False,
        rough: bool = False,
        first_leg: int = 40,
        through_stiffness: bool = True,
        unit: float | None = None,
    ) -> list[Passage]:
        """A passage for each start: forwards in time if `way` is 1, and backwards if -1.

        `section` and `duration` are one for all, or one for each. `stop` is asked after every leg
        of steps. A `unit` of time shorter than the natural one serves an orbit that is very fast.
        """
        size, unit = len(self.sizes), unit or self.scales.time
        coordinates, signs = starts.coordinates.reshape(-1, size), starts.signs.reshape(-1, size)
        count = len(coordinates)
        sections = section if isinstance(section, Sequence) else [section or _NO_SECTION] * count
        chart = self.chart.with_integrals if integrals else self.chart
        rows = np.zeros((3, count, len(chart.rates)))
        rows[0, :, :size], rows[1, :, :size], rows[2] = (
            coordinates,
            signs,
            self._scales[: rows.shape[2]],
        )
        batch = Batch(
            field=Field(chart, self.field.values, self.field.exact, span=way * unit),
            coordinates=rows[0],
            signs=rows[1],
            scales=rows[2],
            solver=self.solver,
            taylor_tolerance=_TAYLOR_TOLERANCE,
            scipy_tolerance=_ROUGH if rough else _FINE,
            duration=np.minimum(duration / unit, _FOR_EVER),
            first_step=_FIRST_STEP,
            sections=sections,
            keeps=keep,
        )
        pursuit = _Pursuit(self, batch, stop, first_leg)
        with np.errstate(all="ignore"):
            unfinished = pursuit.explicitly(list(range(count)), steps)
            if unfinished and through_stiffness:
                pursuit.through_stiffness(unfinished, _STEPS if rough else _STIFF_TAYLOR_STEPS)
        ends = zip(batch.coordinates, (unit * batch.progress).tolist(), strict=True)
        return [
            Passage(
                ending=batch.endings[row],
                end=Place(end[:size], signs[row]),
                time=time,
                integrals=end[size:],
                steps=batch.dense_output(row),
                noise=_TAYLOR_NOISE if batch.solvers[row] is Solver.HEYOKA else _SCIPY_NOISE,
            )
            for row, (end, time) in enumerate(ends)
        ]

    def states_along(self, passage: Passage, parts: int) -> Array:
        """Of a passage that was kept: its states where each step is cut into equal parts."""
        if passage.steps is None:
            return self.state(passage.end)[None]
        return self.states_of(passage, passage.steps.subdivided(parts))

    def states_of(self, passage: Passage, rows: Array) -> Array:
        """From rows of the passage's dense output."""
        return self.chart.states(rows[:, : len(self.sizes)], passage.end.signs)


def _leg_lengths(first: int, total: int) -> Iterator[int]:
    length = float(first)
    while total > 0:
        yield int(length)
        total, length = total - int(length) - 1, min(length * _GROWTH, _LONGEST_LEG)


@dataclass
class _Pursuit:
    """Takes a batch on leg by leg, and gives each orbit the solver that it needs."""

    tracer: Tracer
    batch: Batch
    stop: Stop | None
    first_leg: int

    def explicitly(self, rows: list[int], steps: int) -> list[int]:
        """Returns the rows that are unfinished after so many steps."""
        batch = self.batch
        compiled = [row for row in rows if batch.solvers[row] is Solver.HEYOKA]
        interpreted = [row for row in rows if batch.solvers[row] is not Solver.HEYOKA]
        unfinished = self._follow(compiled, steps)
        # SciPy goes on where a quotient or root of a vanishing population underflows in heyoka.
        if batch.field.span > 0 and not self.tracer.is_defined_everywhere:
            for row in compiled:
                if batch.endings[row] is Ending.FAILED:
                    batch.switch(row, Solver.DOP853)
                    interpreted.append(row)
        startable = [row for row in interpreted if self._can_start(row)]
        return unfinished + self._follow(startable, steps // _DOP853_STEP_WEIGHT)

    def through_stiffness(self, rows: list[int], taylor_steps: int) -> None:
        batch = self.batch
        stiff = list(filter(self._is_stiff, rows))
        compiled = [row for row in stiff if batch.solvers[row] is Solver.HEYOKA]
        stiff = [row for row in stiff if row not in compiled]
        stiff += filter(self._is_stiff, self.explicitly(compiled, taylor_steps))
        for row in stiff:
            batch.switch(row, Solver.LSODA)
        self._follow(stiff, _LSODA_STEPS)
        for row in stiff:
            if batch.endings[row] is Ending.FAILED:  # LSODA giving up says nothing about the orbit
                batch.endings[row] = Ending.UNFINISHED

    def _follow(self, rows: list[int], steps: int) -> list[int]:
        batch, size = self.batch, len(self.tracer.sizes)
        for length in _leg_lengths(self.first_leg, steps):
            if not rows or self.tracer.deadline.passed:
                break
            engine.advance(batch, rows, length)
            rows = [row for row in rows if batch.endings[row] in _GOING]
            if rows and self.stop:
                coordinates, signs = batch.coordinates.take(rows, 0), batch.signs.take(rows, 0)
                places = Place(coordinates[:, :size], signs[:, :size])
                for row, stops in zip(rows, self.stop(places, rows).tolist(), strict=True):
                    batch.endings[row] = Ending.STOPPED if stops else batch.endings[row]
            rows = [row for row in rows if batch.endings[row] is Ending.UNFINISHED]
        return rows

    def _can_start(self, row: int) -> bool:
        batch, size = self.batch, len(self.tracer.sizes)

        def defined() -> NDArray[np.bool_]:
            signs = batch.signs[row].tolist()
            return np.isfinite(batch.field.velocity(0.0, batch.coordinates[row], signs))

        if not defined().all() and defined()[:size].all():
            # Exactly on a kink, the rates have values but their divergence has none.
            batch.coordinates[row] += _OFF_KINK * batch.scales[row]
        if not defined().all():
            batch.endings[row] = Ending.FAILED
        return batch.endings[row] is not Ending.FAILED

    def _is_stiff(self, row: int) -> bool:
        batch = self.batch
        return not self.tracer.deadline.passed and engine.is_stiff(
            batch.field,
            batch.solvers[row],
            step=batch.last_step[row] or math.ulp(0.0),
            progress=0.0,
            coordinates=batch.coordinates[row],
            signs=batch.signs[row],
        )
