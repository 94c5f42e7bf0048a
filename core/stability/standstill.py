"""What it means when an orbit all but stops beside an equilibrium that is no sink.

Slowness is not rest. A population of 1e-20 that grows like its own square takes 1e20 units of time
to recover, which no solver waits for. But it leaves along the point's outgoing manifold, so it can
be carried there.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.flow.tracing import Place
from core.model.evaluation import FLOATS, evaluate
from core.stability.traps import Answers, Traps

# In natural sizes, or shares of the way to the next equilibrium if that is nearer: how far out an
# orbit is set down, and within what distance it counts as beside the point.
_BESIDE = 1e-2
# Relative to the distance that it has come, an orbit this near a stable manifold is on it.
_ON_MANIFOLD = 1e-10
# Relative to the point's own size, a displacement this small is rounding.
_ROUNDING = 1e-13
# Rounding may put an orbit across an invariant line by this much before it is noticed.
_OVERSTEP = 1e-6
_CORRECTIONS = 3


@dataclass(frozen=True)
class Arrival:
    """The orbit tends to the equilibrium. `by_chance`: only the starts on one curve do."""

    equilibrium: Equilibrium
    by_chance: bool = False


@dataclass(frozen=True)
class Departure:
    """The orbit only passes the equilibrium, and goes on from `place`."""

    equilibrium: Equilibrium
    place: Place


@dataclass
class Standstills:
    traps: Traps

    @cached_property
    def _lines(self) -> list[tuple[int, float]]:
        """The invariant lines parallel to an axis, through equilibria that are no sinks."""
        setting = self.traps.setting
        lines = (
            (k, [*equilibrium.point.values()][k])
            for equilibrium in setting.found.equilibria
            if equilibrium not in setting.sinks
            for k in setting.invariant_lines(equilibrium)
        )
        return list(dict.fromkeys(lines))

    def overstepped(self, start: Array, state: Array) -> list[tuple[int, float]]:
        """The invariant lines that rounding has carried the orbit across."""
        return [(k, c) for k, c in self._lines if np.sign(start[k] - c) * (state[k] - c) < 0]

    def are_straying(self, starts: Array, places: Place) -> Answers:
        """Whether each is across such a line and moving away. Until then no harm is done."""
        states = self.traps.tracer.state(places)
        straying = np.zeros(len(states), dtype=bool)
        for k, level in self._lines:
            for row in np.flatnonzero(np.sign(starts[:, k] - level) * (states[:, k] - level) < 0):
                straying[row] |= (states[row, k] - level) * self._velocity(states[row])[k] > 0
        return straying

    def put_back(self, start: Array, place: Place) -> Place | None:
        """Mirrored in the lines that it has overstepped; None if it has gone too far for that."""
        tracer = self.traps.tracer
        state, coordinates = tracer.state(place), place.coordinates.copy()
        for k, level in self.overstepped(start, state):
            if abs(state[k] - level) > _OVERSTEP * tracer.sizes[k]:
                return None
            state[k] = 2 * level - state[k]
            coordinates[k] = tracer.place(state).coordinates[k]
        return Place(coordinates, place.signs)

    def judge(self, start: Array, place: Place) -> Arrival | Departure | None:
        """None if the orbit is beside no equilibrium, or has to be watched for longer."""
        state = self.traps.tracer.state(place)
        distances = self.traps.distances(state)
        if not len(distances):
            return None
        index = int(distances.argmin())
        equilibrium, point = self.traps.setting.found.equilibria[index], self.traps.points[index]
        reach = _BESIDE * min([1.0, *np.sort(self.traps.distances(point))[1:2]])
        if distances[index] > reach:
            return None
        slow, fast = np.real([*(equilibrium.eigenvalues or (0,)), 0][:2])
        if fast < 0 <= slow and not self.traps.tracer.resting:
            return self._between_manifolds(equilibrium, start, place, reach)
        return Arrival(equilibrium) if self._closes_in(equilibrium, point, place) else None

    def _between_manifolds(
        self, equilibrium: Equilibrium, start: Array, place: Place, reach: float
    ) -> Arrival | Departure:
        """One direction contracts. The orbit's side of that manifold decides along the other."""
        tracer = self.traps.tracer
        point = np.array([*equilibrium.point.values()])
        directions = np.real(np.array(equilibrium.eigenvectors)) / tracer.sizes
        directions /= np.abs(directions).max(axis=1, keepdims=True)
        components = np.linalg.inv(directions.T)

        side = self._side(start, point, directions, components @ self._offset(place, point))
        if side == 0:
            return Arrival(equilibrium, by_chance=True)
        offset = side * reach * directions[0]
        contraction = np.real(equilibrium.eigenvalues or ())[1]
        for _ in range(_CORRECTIONS):
            drift, settling = components @ self._velocity(point + offset * tracer.sizes)
            offset = offset - directions[1] * settling / contraction
        repels = equilibrium.type is EquilibriumType.SADDLE or side * drift > 0
        if not repels or equilibrium.stability is Stability.ASYMPTOTICALLY_STABLE:
            return Arrival(equilibrium)
        # A coordinate that the manifold does not move keeps its own tiny offset.
        moved = np.abs(offset) > _ROUNDING * reach
        coordinates = tracer.place(point + offset * tracer.sizes).coordinates
        return Departure(
            equilibrium, Place(np.where(moved, coordinates, place.coordinates), place.signs)
        )

    def _side(self, start: Array, point: Array, directions: Array, components: Array) -> int:
        """Where the contracting manifold is an invariant line, the start's side of it is exact."""
        for k in range(2):
            if directions[1][k] == 0 and (k, point[k]) in self._lines:
                return int(np.sign(start[k] - point[k]) * np.sign(directions[0][k]))
        travelled = np.abs((start - point) / self.traps.tracer.sizes).max()
        return int(np.sign(components[0])) if abs(components[0]) > _ON_MANIFOLD * travelled else 0

    def _closes_in(self, equilibrium: Equilibrium, point: Array, place: Place) -> bool:
        """Without manifolds to go by: it comes nearer, and nothing that is rare recovers."""
        tracer = self.traps.tracer
        repels = any(value.real > 0 for value in equilibrium.eigenvalues or ())
        if equilibrium.type is EquilibriumType.CENTER or (repels and not tracer.resting):
            return False
        if (
            equilibrium.type is EquilibriumType.FOCUS
            and equilibrium.stability is Stability.UNSTABLE
        ):
            return False
        rates = tracer.velocity(place)
        if (tracer.chart.is_log & (point == 0) & (rates > 0)).any():
            return False
        offset = self._offset(place, point)
        offset[np.abs(offset) < _ROUNDING * np.abs(point) / tracer.sizes] = 0
        return bool(offset @ self._velocity(tracer.state(place)) <= 0)

    def _offset(self, place: Place, point: Array) -> Array:
        return np.asarray((self.traps.tracer.state(place) - point) / self.traps.tracer.sizes)

    def _velocity(self, state: Array) -> Array:
        """In natural sizes; NaN where the rates are undefined."""
        system = self.traps.setting.system
        values = dict(zip(system.variables, state.tolist(), strict=True))
        try:
            rates = [evaluate(rate, values, FLOATS) for rate in system.rates]
        except (ArithmeticError, ValueError):
            return np.full(len(state), np.nan)
        return np.asarray(rates / self.traps.tracer.sizes)
