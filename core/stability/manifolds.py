"""The stable and unstable manifolds of saddles, as curves that can be compared with a point."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.flow.tracing import Passage, Place
from core.stability.separatrices import Separatrix, separatrices
from core.stability.setting import Setting
from core.stability.traps import Answers, Traps

_MOST_SADDLES, _STEPS, _FIRST_LEG, _SAMPLES_PER_STEP = 12, 600, 24, 16
# An orbit has left a saddle once it is this share of the way to the nearest other equilibrium.
_REACH = 0.25
_ZOOMS, _SAMPLES_PER_ZOOM = 4, 33
# Relative to its distance from the nearest equilibrium or axis, a start this near a curve is on it.
_ON_MANIFOLD = 1e-11


@dataclass(frozen=True, eq=False)
class Manifold:
    """One separatrix of a saddle, traced when first needed."""

    setting: Setting
    traps: Traps
    saddle: Equilibrium
    separatrix: Separatrix

    @cached_property
    def corner(self) -> Array:
        return np.array([*self.saddle.point.values()])

    @cached_property
    def reach(self) -> float:
        return _REACH * float(min([1.0, *np.sort(self.traps.distances(self.corner))[1:2]]))

    @cached_property
    def _passage(self) -> Passage:
        """An outgoing one is followed only to its `reach`; an incoming one, back to its origin."""
        tracer, way = self.setting.tracer, self.separatrix.way
        start = tracer.place(self.separatrix.start)
        (passage,) = tracer.trace(
            start,
            way,
            stop=self._stop_away if way > 0 else self.traps.stop(way, start),
            steps=_STEPS,
            keep=True,
            first_leg=_FIRST_LEG,
            through_stiffness=False,
        )
        return passage

    def _is_away(self, states: Array) -> Answers:
        gaps = np.abs((states - self.corner) / self.setting.tracer.sizes)
        return np.asarray(gaps.max(axis=1) > self.reach)

    def _stop_away(self, places: Place, _rows: list[int]) -> Answers:
        return self._is_away(self.setting.tracer.state(places))

    @cached_property
    def times(self) -> Array:
        """Of the `samples`, in natural units."""
        steps = self._passage.steps
        return steps.subdivisions(_SAMPLES_PER_STEP) if steps else np.zeros(1)

    def states(self, times: Array) -> Array:
        assert self._passage.steps is not None
        return self.setting.tracer.states_of(self._passage, self._passage.steps(times))

    @cached_property
    def samples(self) -> Array:
        return self.setting.tracer.states_along(self._passage, _SAMPLES_PER_STEP)

    @cached_property
    def departure(self) -> Array | None:
        """The samples up to the first one that is away from the saddle."""
        beyond = np.flatnonzero(self._is_away(self.samples))
        return self.samples[: beyond[0] + 1] if len(beyond) else None

    def passes(self, state: Array, reach: float, tolerance: float) -> int | None:
        """The sample at which it first runs through the state, to `tolerance` times `reach`."""
        sizes = self.setting.tracer.sizes
        gaps = np.linalg.norm((self.samples - state) / sizes, axis=1)
        dips = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < reach / 2)
        if not dips.any():
            return None
        first = index = int(np.argmax(dips)) + 1
        times = self.times
        for _ in range(_ZOOMS):
            around = times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)]
            times = np.linspace(*around, _SAMPLES_PER_ZOOM)
            points = (self.states(times) - state) / sizes
            index = int(np.argmin(np.linalg.norm(points, axis=1)))
        return first if distance_to_polyline(points, np.zeros(2)) < tolerance * reach else None


def manifolds_of(setting: Setting) -> list[Manifold]:
    saddles = [e for e in setting.feasible if (e.determinant or 0) < 0][:_MOST_SADDLES]
    if not saddles:
        return []
    traps = Traps(setting)
    return [
        Manifold(setting, traps, saddle, separatrix)
        for saddle in saddles
        for separatrix in separatrices(setting, saddle, setting.scales)
    ]


def saddle_reached_from(manifolds: Sequence[Manifold], start: Array) -> Equilibrium | None:
    """Followed forwards, a start on a stable manifold would be thrown off it by rounding."""
    reached = []
    for manifold in manifolds:
        if manifold.separatrix.way < 0 and not manifold.separatrix.on_invariant_line:
            tracer = manifold.setting.tracer
            from_axes = np.abs(start / tracer.sizes)[tracer.chart.is_log]
            room = min([1.0, *manifold.traps.distances(start), *from_axes])
            if (index := manifold.passes(start, room, _ON_MANIFOLD)) is not None:
                reached.append((manifold.times[index], manifold.saddle))
    # A slower one has gone by way of another saddle.
    return min(reached, key=lambda pair: pair[0])[1] if reached else None


def distance_to_polyline(polyline: Array, point: Array) -> float:
    starts, chords = polyline[:-1] - point, np.diff(polyline, axis=0)
    lengths = (chords**2).sum(axis=1)
    shares = (-(starts * chords).sum(axis=1) / np.where(lengths, lengths, 1)).clip(0, 1)
    return float(np.linalg.norm(starts + shares[:, None] * chords, axis=1).min())
