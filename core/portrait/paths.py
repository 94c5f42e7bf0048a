"""Orbits as polylines, followed until they close, settle or join a cycle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.equilibria.results import Stability
from core.flow.batch import Ending, Section
from core.flow.chart import Array
from core.flow.tracing import ROUGH, Passage, Place, Stop, Tracer
from core.stability.results import Cycle
from core.stability.traps import Answers, Traps

_SAMPLES_PER_STEP = 10
# Coordinates that come back to within this have closed their orbit.
_CLOSED = 1e-7
# A section is crossed cleanly if the first coordinate has this share of the speed.
_CLEAN_CROSSING = 0.05
FIRST_LEG, _GIVEN_STEPS = 32, 1_200
# As a share of a cycle's extent: about the width of the line that draws it.
_JOINED = 2e-3


def points_of(tracer: Tracer, passage: Passage) -> Array:
    points = tracer.states_along(passage, _SAMPLES_PER_STEP)
    return points if np.isfinite(points).all() else points[np.isfinite(points).all(axis=1)]


@dataclass(frozen=True)
class Path:
    """Its ending is `CROSSED` if it has closed. The points are worked out only when asked for."""

    tracer: Tracer
    start: Array
    passages: Sequence[Passage]

    @property
    def ending(self) -> Ending:
        return self.passages[-1].ending

    def points(self) -> Array:
        parts = (points_of(self.tracer, passage)[1:] for passage in self.passages)
        return np.concatenate([self.start[None], *parts])


def follow(
    tracer: Tracer, starts: Array, way: int, stop: Stop, steps: int, duration: float = math.inf
) -> list[Path]:
    """Each orbit is awaited back on the vertical through its start, or through its next step."""
    places, durations = tracer.place(starts), np.full(len(starts), duration)
    velocities = tracer.velocity(places) / tracer.units
    grazing = np.flatnonzero(np.abs(velocities[:, 0]) < _CLEAN_CROSSING * np.abs(velocities[:, 1]))
    leads: dict[int, list[Passage]] = {}
    if len(grazing):
        passages = tracer.trace(
            tracer.place(starts[grazing]),
            way,
            duration=duration,
            steps=1,
            first_leg=1,
            keep=True,
            through_stiffness=False,
        )
        for row, lead in zip(grazing.tolist(), passages, strict=True):
            leads[row], places.coordinates[row] = [lead], lead.end.coordinates
            durations[row], velocities[row] = (
                max(duration - lead.time, 0),
                tracer.velocity(lead.end),
            )
    slack = _CLOSED * tracer.units.item(1)
    sections = [
        Section(level, 1 if across > 0 else -1, height - slack, height + slack)
        for (level, height), across in zip(
            places.coordinates.tolist(), velocities[:, 0], strict=True
        )
    ]
    passages = tracer.trace(
        places,
        way,
        section=sections,
        stop=stop,
        steps=steps,
        duration=durations,
        keep=True,
        tolerance=ROUGH,
        first_leg=FIRST_LEG,
    )
    return [
        Path(tracer, starts[row], [*leads.get(row, ()), passage])
        for row, passage in enumerate(passages)
    ]


class DrawnCycle:
    """A cycle as a polyline. An orbit that has joined it would only be drawn over it."""

    def __init__(self, tracer: Tracer, cycle: Cycle) -> None:
        self.way = -1 if cycle.stability is Stability.UNSTABLE else 1
        start = tracer.place([*cycle.point.values()])
        (passage,) = tracer.trace(start, self.way, duration=cycle.period, keep=True, first_leg=200)
        self.points = points_of(tracer, passage)[:: self.way]
        # Logarithms keep orbits apart where they pass close along an axis.
        self._chart, self._extent = tracer.chart, np.ptp(tracer.chart.coordinates(self.points), 0)
        corners = self._in_plane(self.points)
        self._corners, self._sides = corners[:-1], corners[1:] - corners[:-1]

    def _in_plane(self, states: Array) -> np.ndarray:
        return np.asarray(self._chart.coordinates(states) / self._extent @ (1, 1j))

    def holds(self, states: Array) -> Answers:
        offsets = self._in_plane(states)[:, None] - self._corners
        along = np.fmin(np.fmax((offsets / self._sides).real, 0), 1)
        return np.asarray((np.abs(offsets - along * self._sides) < _JOINED).any(axis=1))


def have_joined(cycles: Sequence[DrawnCycle], states: Array, way: int) -> Answers:
    joined = np.zeros(len(states), dtype=bool)
    for cycle in cycles:
        joined |= cycle.way == way and cycle.holds(states)
    return joined


def from_starts(
    traps: Traps, cycles: Sequence[DrawnCycle], starts: Array, duration: float
) -> list[tuple[Array, bool]]:
    """Each orbit, and whether it stays within bounds so that the window should hold it."""
    tracer = traps.tracer
    is_trapped = traps.stop(1, tracer.place(starts))

    def stop(places: Place, rows: list[int]) -> Answers:
        return is_trapped(places, rows) | have_joined(cycles, tracer.state(places), 1)

    def is_bounded(path: Path) -> bool:
        if path.ending is not Ending.STOPPED:
            return path.ending is not Ending.FAILED
        end = path.passages[-1].end
        state = tracer.state(end)
        has_joined = have_joined(cycles, state[None], 1)[0]
        return bool(has_joined or traps.caught_by(state) or traps.is_at_rest(end))

    paths = follow(tracer, starts, 1, stop, _GIVEN_STEPS, duration)
    return [(path.points(), is_bounded(path)) for path in paths]
