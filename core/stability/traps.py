"""Places from which an orbit does not come back: the close neighborhood of a sink, and far away."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.flow.tracing import Place, Tracer
from core.stability.setting import Setting

# In natural sizes. A trap is also kept small against the distance to the nearest other point.
_NODE_RADIUS, _FOCUS_RADIUS, _SHARE_OF_DISTANCE = 1e-3, 1e-7, 0.01
# How far out an orbit has escaped, or will not be back; the latter also against its start.
_FAR, _ASTRAY, _OVERSHOOT = 1e9, 300.0, 10.0
# Slower than this, in natural units, an orbit stands still; this near an equilibrium, it lingers.
_AT_REST = 1e-11


class Traps:
    def __init__(self, setting: Setting, tracer: Tracer | None = None) -> None:
        self.setting, self.tracer = setting, tracer or setting.tracer
        everything = setting.found.equilibria
        self.points = np.array([[*e.point.values()] for e in everything]).reshape(
            -1, len(self.tracer.sizes)
        )
        extent = np.abs([*self.points, self.tracer.sizes]).max(axis=0)
        self.far, self.outskirts = _FAR * extent, _ASTRAY * extent
        self._traps = {
            way: [
                (e, point, self._radius(e, point))
                for e, point in zip(everything, self.points, strict=True)
                if _attracts(e, way) and not (way > 0 and setting.leaks(e))
            ]
            for way in (1, -1)
        }

    def distances(self, state: Array) -> Array:
        """To every equilibrium, in natural sizes."""
        return np.asarray(np.abs((self.points - state) / self.tracer.sizes).max(axis=1))

    def _radius(self, equilibrium: Equilibrium, point: Array) -> Array:
        """A focus may have a tiny cycle round it, so its trap is tinier still."""
        spirals = equilibrium.type is EquilibriumType.FOCUS
        nearest = _SHARE_OF_DISTANCE * np.sort(self.distances(point))[1:2]
        radius = min([_FOCUS_RADIUS if spirals else _NODE_RADIUS, *nearest])
        return np.asarray(
            radius * np.where(point, np.abs(point), self.tracer.sizes).clip(max=self.tracer.sizes)
        )

    def attracting(self, way: int) -> Array:
        """A row for each sink; in backward time, for each source."""
        return np.reshape([point for _, point, _ in self._traps[way]], (-1, len(self.tracer.sizes)))

    def caught(self, states: Array) -> NDArray[np.int64]:
        """For each row, the index among all equilibria of the sink that has it, or -1."""
        found = np.full(len(states), -1)
        for equilibrium, point, radius in self._traps[1]:
            if equilibrium.stability is not Stability.UNSTABLE:
                index = self.setting.found.equilibria.index(equilibrium)
                found[(np.abs(states - point) < radius).all(axis=1)] = index
        return found

    def caught_by(self, state: Array, way: int = 1) -> Equilibrium | None:
        for equilibrium, point, radius in self._traps[way]:
            one_sided = way > 0 and equilibrium.stability is Stability.UNSTABLE
            if (np.abs(state - point) < radius).all() and not (one_sided and (state < 0).any()):
                return equilibrium
        return None

    def has_escaped(self, state: Array) -> bool:
        return not (np.abs(state) < self.far).all()

    def is_at_rest(self, place: Place) -> bool:
        """A population that is tiny but multiplying is not."""
        tracer = self.tracer
        rates = np.array(tracer.velocity(place)) * tracer.scales.time / tracer.units
        weights = np.where(tracer.chart.is_log & (rates < 0), tracer.state(place) / tracer.sizes, 1)
        return bool((np.abs(rates * weights) < _AT_REST).all())

    def is_lingering(self, place: Place) -> bool:
        return bool((self.distances(self.tracer.state(place)) < _AT_REST).any())

    def stop(
        self, way: int, returning_to: Place | None = None, *, at_rest: bool = True
    ) -> Callable[[Place], bool]:
        """An orbit that is awaited back somewhere is given up much nearer home."""
        far, sizes = self.far, self.tracer.sizes
        if returning_to:
            far = np.maximum(
                self.outskirts,
                _OVERSHOOT * np.abs(self.tracer.state(returning_to) / sizes).max() * sizes,
            )

        def stops(place: Place) -> bool:
            state = self.tracer.state(place)
            gone = not (np.abs(state) < far).all() or bool(self.caught_by(state, way))
            return gone or (at_rest and way > 0 and self.is_at_rest(place))

        return stops


def _attracts(equilibrium: Equilibrium, way: int) -> bool:
    if way > 0:
        return Stability.ASYMPTOTICALLY_STABLE in (
            equilibrium.stability,
            equilibrium.stability_in_domain,
        )
    eigenvalues: Sequence[complex] = equilibrium.eigenvalues or (0,)
    return all(value.real > 0 for value in eigenvalues)
