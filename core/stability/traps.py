"""Places from which an orbit does not come back: the close neighborhood of a sink, and far away.

Tests of a state or a place also take rows of them, and then answer for each row.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.flow.tracing import Place, Stop, Tracer
from core.stability.setting import Setting

Answers = NDArray[np.bool_]

# Relative to the point, or its natural size. A trap is also kept small beside another point.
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
        self.extent = _extent(self.points, sizes)
        self.far, self.outskirts = _FAR * self.extent, _ASTRAY * self.extent
        self.sinks = {
            way: [
                index
                for index, e in enumerate(everything)
                if _attracts(e, way) and not (way > 0 and setting.leaks(e))
            ]
            for way in (1, -1)
        }
        spirals = np.array([e.type is EquilibriumType.FOCUS for e in everything], dtype=bool)
        radii = trap_radii(self.points, sizes, spirals=spirals)
        low, high = self.points - radii, self.points + radii
        self._boxes = {way: (low[rows], high[rows]) for way, rows in self.sinks.items()}
        for bottom, index in zip(self._boxes[1][0], self.sinks[1], strict=True):
            if everything[index].stability is Stability.UNSTABLE:  # it attracts within the domain
                np.maximum(bottom, -math.ulp(0.0), out=bottom)

    def distances(self, state: Array) -> Array:
        """From one state to every equilibrium, in natural sizes."""
        return np.asarray(np.abs((self.points - state) / self.tracer.sizes).max(axis=1))

    def attracting(self, way: int) -> Array:
        """A row for each sink; in backward time, for each source."""
        return self.points[self.sinks[way]]

    def holding(self, states: Array) -> Answers:
        """The last axis runs over the sinks: whether its trap has the state."""
        return _are_within(self._boxes[1], states)

    def caught_by(self, state: Array) -> Equilibrium | None:
        """For one state."""
        if not self.sinks[1]:
            return None
        holding = self.holding(state).nonzero()[0]
        return self.setting.found.equilibria[self.sinks[1][holding[0]]] if len(holding) else None

    def has_escaped(self, states: Array) -> Answers:
        return np.asarray(~(np.abs(states) < self.far).all(axis=-1))

    def is_at_rest(self, places: Place) -> Answers:
        return _is_at_rest(self.tracer, places, self.tracer.state(places))

    def is_lingering(self, place: Place) -> bool:
        """For one place."""
        return bool((self.distances(self.tracer.state(place)) < _AT_REST).any())

    def stop(
        self, way: int, returning_to: Place | None = None, *, patient: Sequence[bool] = ()
    ) -> Stop:
        """An orbit that is awaited back at its start is given up much nearer home.

        One that is `patient` is known to be slow without being at rest.
        """
        low, high = self._boxes[way]

        def stops(places: Place, rows: list[int]) -> Answers:
            tracer, bounds = self.tracer, self.far
            if returning_to is not None:
                starts = np.atleast_2d(tracer.state(returning_to))
                bounds = np.maximum(self.outskirts, _overshot(starts.take(rows, 0), tracer.sizes))
            may_rest = ~np.take(patient, rows) if any(patient) else True
            return _are_over(tracer, places, (low, high), bounds, may_rest=may_rest & (way > 0))

        return stops


def trap_radii(points: Array, sizes: Array, *, spirals: Answers) -> Array:
    """[..., point, variable]. A focus may have a tiny cycle round it, so its trap is tinier."""
    distances = np.abs((points[..., None, :] - points[..., None, :, :]) / sizes).max(axis=-1)
    others = ~np.eye(points.shape[-2], dtype=bool)
    nearest = distances.min(axis=-1, where=others, initial=math.inf, keepdims=True)
    own = np.minimum(np.where(points, np.abs(points), sizes), sizes)
    shares = np.where(spirals, _FOCUS_RADIUS, _NODE_RADIUS)[..., None]
    return np.asarray(np.minimum(shares * own, _SHARE_OF_DISTANCE * nearest * sizes))


def stop_among(tracer: Tracer, way: int, starts: Place, points: Array, radii: Array) -> Stop:
    """`Traps.stop` for starts that each have their own equilibria: [start, point, variable]."""
    low, high, sizes = points - radii, points + radii, tracer.sizes
    bounds = np.maximum(_ASTRAY * _extent(points, sizes), _overshot(tracer.state(starts), sizes))
    return lambda places, rows: _are_over(
        tracer, places, (low[rows], high[rows]), bounds[rows], may_rest=way > 0
    )


def _extent(points: Array, sizes: Array) -> Array:
    return np.asarray(np.maximum(np.abs(points).max(axis=-2, initial=0.0), sizes))


def _overshot(starts: Array, sizes: Array) -> Array:
    return np.asarray(np.abs(starts / sizes).max(axis=1, keepdims=True) * (_OVERSHOOT * sizes))


def _are_over(
    tracer: Tracer,
    places: Place,
    boxes: tuple[Array, Array],
    bounds: Array,
    *,
    may_rest: Answers | bool,
) -> Answers:
    states = tracer.state(places)
    is_over = np.asarray(~(np.abs(states) < bounds).all(axis=1))
    if boxes[0].size:
        is_over |= _are_within(boxes, states).any(axis=1)
    if may_rest is not False and not is_over.all():
        is_over |= _is_at_rest(tracer, places, states) & may_rest
    return is_over


def _are_within(boxes: tuple[Array, Array], states: Array) -> Answers:
    (low, high), states = boxes, states[..., None, :]
    return np.asarray(((low < states) & (states < high)).all(axis=-1))


def _is_at_rest(tracer: Tracer, places: Place, states: Array) -> Answers:
    """A population that is tiny but multiplying is not."""
    rates = tracer.velocity(places) * (tracer.scales.time / tracer.units)
    weights = np.where(tracer.chart.is_log & (rates < 0), states / tracer.sizes, 1)
    return np.asarray((np.abs(rates * weights) < _AT_REST).all(axis=-1))


def _attracts(equilibrium: Equilibrium, way: int) -> bool:
    if way > 0:
        return Stability.ASYMPTOTICALLY_STABLE in (
            equilibrium.stability,
            equilibrium.stability_in_domain,
        )
    eigenvalues: Sequence[complex] = equilibrium.eigenvalues or (0,)
    return all(value.real > 0 for value in eigenvalues)
