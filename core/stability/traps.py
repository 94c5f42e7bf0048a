"""Places from which an orbit does not come back: the close neighborhood of a sink, and far away.

Tests of a state or a place also take rows of them, and then answer for each row.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.flow.tracing import Place, Stop, Tracer
from core.stability.setting import Setting

Answers = NDArray[np.bool_]

# In natural sizes. A trap is also kept small against the distance to the nearest other point.
_NODE_RADIUS, _FOCUS_RADIUS, _SHARE_OF_DISTANCE = 1e-3, 1e-7, 0.01
# How far out an orbit has escaped, or will not be back; the latter also against its start.
_FAR, _ASTRAY, _OVERSHOOT = 1e9, 300.0, 10.0
# Slower than this, in natural units, an orbit stands still; this near an equilibrium, it lingers.
_AT_REST = 1e-11


class Traps:
    def __init__(self, setting: Setting, tracer: Tracer | None = None) -> None:
        self.setting, self.tracer = setting, tracer or setting.tracer
        everything, sizes = setting.found.equilibria, self.tracer.sizes
        self.points = np.array([[*e.point.values()] for e in everything]).reshape(-1, len(sizes))
        extent: Array = np.abs([*self.points, sizes]).max(axis=0)
        self.far, self.outskirts = _FAR * extent, _ASTRAY * extent
        self.sinks = {
            way: [
                index
                for index, e in enumerate(everything)
                if _attracts(e, way) and not (way > 0 and setting.leaks(e))
            ]
            for way in (1, -1)
        }

    def distances(self, state: Array) -> Array:
        """From one state to every equilibrium, in natural sizes."""
        return np.asarray(np.abs((self.points - state) / self.tracer.sizes).max(axis=1))

    def _radius(self, index: int) -> Array:
        """A focus may have a tiny cycle round it, so its trap is tinier still."""
        point, sizes = self.points[index], self.tracer.sizes
        spirals = self.setting.found.equilibria[index].type is EquilibriumType.FOCUS
        nearest = _SHARE_OF_DISTANCE * np.sort(self.distances(point))[1:2]
        radius = min([_FOCUS_RADIUS if spirals else _NODE_RADIUS, *nearest])
        return np.asarray(radius * np.where(point, np.abs(point), sizes).clip(max=sizes))

    @cached_property
    def _radii(self) -> dict[int, Array]:
        return {index: self._radius(index) for way in (1, -1) for index in self.sinks[way]}

    def attracting(self, way: int) -> Array:
        """A row for each sink; in backward time, for each source."""
        return self.points[self.sinks[way]]

    def holds(self, index: int, states: Array, way: int = 1) -> Answers:
        """Whether the trap round this equilibrium has the state."""
        inside: Answers = (np.abs(states - self.points[index]) < self._radii[index]).all(axis=-1)
        if way > 0 and self.setting.found.equilibria[index].stability is Stability.UNSTABLE:
            return inside & (states >= 0).all(axis=-1)  # it attracts within the domain alone
        return inside

    def caught_by(self, state: Array) -> Equilibrium | None:
        """For one state."""
        holding = (index for index in self.sinks[1] if self.holds(index, state))
        return next((self.setting.found.equilibria[index] for index in holding), None)

    def has_escaped(self, states: Array) -> Answers:
        return np.asarray(~(np.abs(states) < self.far).all(axis=-1))

    def is_at_rest(self, places: Place) -> Answers:
        """A population that is tiny but multiplying is not."""
        tracer = self.tracer
        rates = tracer.velocity(places) * (tracer.scales.time / tracer.units)
        weights = np.where(
            tracer.chart.is_log & (rates < 0), tracer.state(places) / tracer.sizes, 1
        )
        return np.asarray((np.abs(rates * weights) < _AT_REST).all(axis=-1))

    def is_lingering(self, place: Place) -> bool:
        """For one place."""
        return bool((self.distances(self.tracer.state(place)) < _AT_REST).any())

    def stop(
        self, way: int, returning_to: Place | None = None, *, patient: Sequence[bool] = ()
    ) -> Stop:
        """An orbit that is awaited back at its start is given up much nearer home.

        One that is `patient` is known to be slow without being at rest.
        """

        def bounds(rows: list[int]) -> Array:
            if returning_to is None:
                return self.far
            starts = np.atleast_2d(self.tracer.state(returning_to))[rows]
            extents = np.abs(starts / self.tracer.sizes).max(axis=1, keepdims=True)
            return np.asarray(np.maximum(self.outskirts, _OVERSHOOT * extents * self.tracer.sizes))

        def stops(places: Place, rows: list[int]) -> Answers:
            states = self.tracer.state(places)
            is_over = np.asarray(~(np.abs(states) < bounds(rows)).all(axis=1))
            for index in self.sinks[way]:
                is_over |= self.holds(index, states, way)
            if way < 0 or is_over.all():
                return is_over
            rests = self.is_at_rest(places)
            return is_over | (rests & ~np.take(patient, rows) if any(patient) else rests)

        return stops


def _attracts(equilibrium: Equilibrium, way: int) -> bool:
    if way > 0:
        return Stability.ASYMPTOTICALLY_STABLE in (
            equilibrium.stability,
            equilibrium.stability_in_domain,
        )
    eigenvalues: Sequence[complex] = equilibrium.eigenvalues or (0,)
    return all(value.real > 0 for value in eigenvalues)
