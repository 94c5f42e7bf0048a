"""Orbits as polylines: from given starts, along separatrices and cycles, and to fill the gaps."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from core.equilibria.results import Stability
from core.flow.chart import Array
from core.flow.tracing import Ending, Passage, Place, Section, Tracer
from core.portrait.frame import Frame
from core.stability.results import Cycle
from core.stability.traps import Traps

_SAMPLES_PER_STEP = 10
# Coordinates that come back to within this have closed their orbit.
_CLOSED = 1e-7
# A section is crossed cleanly if the first coordinate has this share of the speed.
_CLEAN_CROSSING = 0.05
_GIVEN_STEPS, _SEPARATRIX_STEPS, _FILLING_STEPS = 1_200, 200, 70
# In shares of the window: an orbit may stray this far outside, and is at a sink this near it.
_STRAY, _ARRIVED = 1.0, 2e-3
_MET = 1e-4
# As a share of a cycle's extent: about the width of the line that draws it.
_JOINED = 2e-3
_FILLING_ORBITS, _CELLS = 8, 90
# In cells: orbits are added while some cell is this far from them all.
_LARGEST_GAP = 9


def points_of(tracer: Tracer, passage: Passage) -> Array:
    if not passage.legs:
        return tracer.state(passage.end)[None]
    points = tracer.states_along(passage, tracer.sample_times(passage, _SAMPLES_PER_STEP))
    return np.asarray(points[np.isfinite(points).all(axis=1)])


def follow(
    tracer: Tracer,
    start: Array,
    way: int,
    stop: Callable[[Place], bool],
    steps: int,
    duration: float = math.inf,
) -> tuple[Array, Ending]:
    """The orbit's points; it ends `CROSSED` if it has closed."""
    place, lead = tracer.place(start), [start[None]]
    speeds = np.abs(tracer.velocity(place)) / tracer.units
    if speeds[0] < _CLEAN_CROSSING * speeds[1]:
        passage = tracer.trace(
            place, way, stop=lambda _: True, keep=True, first_leg=1, duration=duration
        )
        place, duration = passage.end, duration - passage.time
        lead.append(points_of(tracer, passage))
    (level, height), slack = place.coordinates, _CLOSED * tracer.units[1]
    section = Section(
        level, 1 if tracer.velocity(place)[0] > 0 else -1, height - slack, height + slack
    )
    passage = tracer.trace(
        *(place, way),
        section=section,
        stop=stop,
        steps=steps,
        duration=max(duration, 0.0),
        keep=True,
        rough=True,
        first_leg=12,
    )
    return np.vstack([*lead, points_of(tracer, passage)[1:]]), passage.ending


class Loop:
    """A cycle as a polyline. An orbit that has joined it would only be drawn over it."""

    def __init__(self, tracer: Tracer, cycle: Cycle) -> None:
        self.way = -1 if cycle.stability is Stability.UNSTABLE else 1
        start = tracer.place([*cycle.point.values()])
        passage = tracer.trace(start, self.way, duration=cycle.period, keep=True, first_leg=100)
        self.points = points_of(tracer, passage)[:: self.way]
        # Logarithms keep orbits apart where they pass close along an axis.
        self._chart, coordinates = tracer.chart, tracer.chart.coordinates(self.points)
        self._extent = np.ptp(coordinates, axis=0)
        self._corners = coordinates / self._extent
        self._sides = np.diff(self._corners, axis=0)

    def holds(self, state: Array) -> bool:
        offsets = self._chart.coordinates(state) / self._extent - self._corners[:-1]
        along = (offsets * self._sides).sum(axis=1) / (self._sides**2).sum(axis=1)
        gaps = offsets - along.clip(0, 1)[:, None] * self._sides
        return bool((np.abs(gaps).max(axis=1) < _JOINED).any())


def from_start(
    traps: Traps, loops: Sequence[Loop], start: Array, duration: float
) -> tuple[Array, bool]:
    """The orbit, and whether it stays within bounds so that the window should hold it."""
    tracer = traps.tracer
    is_trapped = traps.stop(1, tracer.place(start))

    def joins(state: Array) -> bool:
        return any(loop.holds(state) for loop in loops if loop.way == 1)

    points, ending = follow(
        *(tracer, start, 1, lambda place: is_trapped(place) or joins(tracer.state(place))),
        *(_GIVEN_STEPS, duration),
    )
    end = points[-1]
    settled = traps.caught_by(end) or traps.is_at_rest(tracer.place(end)) or joins(end)
    return points, ending is not Ending.FAILED and bool(settled or ending is not Ending.STOPPED)


def within(frame: Frame, points: Array, margin: float = _STRAY) -> Array:
    """Far parts are drawn in to the margin, where they are out of sight but cost nothing."""
    return points.clip(frame.low - margin * frame.size, frame.high + margin * frame.size)


class Pen:
    """Draws orbits in a frame, and remembers where it has drawn."""

    def __init__(self, traps: Traps, loops: Sequence[Loop], frame: Frame) -> None:
        self.traps, self.tracer, self.loops, self.frame = traps, traps.tracer, loops, frame
        self.drawn = np.zeros((_CELLS, _CELLS), dtype=bool)
        self.drawn[self._cells(traps.points[frame.holds(traps.points)])] = True
        self._sinks = {way: frame.shares(traps.attracting(way)) for way in (1, -1)}

    def _stop(self, way: int) -> Callable[[Place], bool]:
        def stops(place: Place) -> bool:
            state = self.tracer.state(place)
            shares = self.frame.shares(state)
            return bool(
                not self.frame.holds(state, _STRAY)
                or (np.abs(self._sinks[way] - shares).max(axis=1) < _ARRIVED).any()
                or any(loop.holds(state) for loop in self.loops if loop.way == way)
            )

        return stops

    def _cells(self, points: Array) -> tuple[np.ndarray, ...]:
        return tuple((self.frame.shares(points) * _CELLS).clip(0, _CELLS - 1).astype(int).T)

    def keep(self, points: Array) -> Array:
        """Marks the polyline as drawn, and returns it thinned."""
        points = within(self.frame, points)
        travelled = np.append(0, np.cumsum(np.hypot(*np.diff(self.frame.shares(points), axis=0).T)))
        even = np.arange(0, travelled[-1], 0.5 / _CELLS)
        dense = np.column_stack([np.interp(even, travelled, column) for column in points.T])
        self.drawn[self._cells(dense[self.frame.holds(dense)])] = True
        return self.frame.rounded(self.frame.thinned(points))

    def separatrix(self, saddle: Array, start: Array, way: int) -> Array:
        tracer, stop = self.tracer, self._stop(way)
        passage = tracer.trace(
            tracer.place(start),
            way,
            stop=stop,
            steps=_SEPARATRIX_STEPS,
            keep=True,
            rough=True,
            first_leg=20,
        )
        points = points_of(tracer, passage)
        # It ends at the first saddle that it meets, itself included; beyond, rounding would steer.
        gaps = np.abs((points[:, None] - self.traps.points) / self.frame.size).max(axis=2)
        near = (gaps < _MET).any(axis=1)
        arrivals = np.flatnonzero(near[1:] & ~near[:-1])
        return self.keep(
            np.vstack([saddle, points[: arrivals[0] + 2] if len(arrivals) else points])[::way]
        )

    def filling(self) -> Iterator[Array]:
        """Orbits through the emptiest places, each until it merges with one already drawn."""
        middles, tried = self.frame.centers(_CELLS), np.zeros_like(self.drawn)
        # The edges count as half drawn, so that orbits start well within the picture.
        edge = 2 * np.minimum(np.arange(_CELLS) + 1, _CELLS - np.arange(_CELLS))
        edges = np.minimum.outer(edge, edge)
        for _ in range(_FILLING_ORBITS):
            taken = self.drawn | tried
            distances = distance_transform_edt(~taken) if taken.any() else edges
            room = np.minimum(distances, edges)
            i, j = np.unravel_index(room.argmax(), room.shape)
            if room[i, j] < _LARGEST_GAP or self.tracer.deadline.passed:
                return
            tried[i, j] = True
            points = self._through(np.array([middles[0, i], middles[1, j]]), distances <= 1)
            if len(points) > 2:
                yield self.keep(points)

    def _through(self, start: Array, crowded: NDArray[np.bool_]) -> Array:
        def stop(place: Place) -> bool:
            state = self.tracer.state(place)
            return not self.frame.holds(state) or bool(crowded[self._cells(state)])

        halves = []
        for way in (1, -1):
            points, ending = follow(self.tracer, start, way, stop, _FILLING_STEPS)
            if ending is Ending.CROSSED:
                return points[::way]
            ended = self.drawn[self._cells(points)] | ~self.frame.holds(points)
            halves.append(points[: ended.argmax() + 1] if ended.any() else points)
        return np.vstack([halves[1][:0:-1], halves[0]])
