"""A periodic orbit, followed as the parameter moves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, root

from core.flow.chart import Array
from core.stability.higher.shooting import NEUTRAL
from core.stability.steps.periodic import PeriodicOrbit, periodic_orbit
from core.stability.steps.strides import Stride

# The shortest move of the parameter, as a share of the longest.
_SHORTEST = 2.0**-9
# In natural sizes: an orbit that lands further from where it was expected is on another branch.
_LEAP = 0.03
# Newton's method places an orbit only so well near a threshold.
_SAME_ORBIT = 1e-3
# Of the parameter's longest move, for a threshold; and what a fold may leave of its equations.
_LOCATED, _RESIDUAL = 1e-11, 1e-7


@dataclass(frozen=True)
class Station:
    value: float
    orbit: PeriodicOrbit

    @property
    def state(self) -> Array:
        return np.asarray(self.orbit.states[0])

    @property
    def steps(self) -> int:
        return len(self.orbit.states)

    @property
    def outside(self) -> int:
        """How many multipliers lie outside the unit circle."""
        return sum(abs(multiplier) > 1 + NEUTRAL for multiplier in self.orbit.multipliers)


@dataclass(frozen=True)
class Tracker:
    """`stride_at` gives None where the equations are undefined. `move` is the longest."""

    stride_at: Callable[[float], Stride | None]
    ends: tuple[float, float]
    sizes: Array
    move: float

    def station(self, value: float, guess: Array, steps: int) -> Station | None:
        stride = self.stride_at(value)
        orbit = stride and periodic_orbit(stride, guess, steps)
        return Station(value, orbit) if orbit and len(orbit.states) == steps else None

    def gap(self, first: Array, second: Array) -> float:
        return float(np.abs((first - second) / (np.abs(first) + self.sizes)).max())

    def track(self, start: Station) -> list[Station]:
        """In rising order, as far as it goes each way."""
        return [*reversed([*self._onward(start, -1)]), start, *self._onward(start, 1)]

    def _onward(self, last: Station, way: int) -> Iterator[Station]:
        move, slope = self.move / 4, 0 * last.state
        while move > _SHORTEST * self.move and last.value != self.ends[way > 0]:
            value = float(np.clip(last.value + way * move, *self.ends))
            guess = last.state + slope * (value - last.value)
            found = self.station(value, guess, last.steps)
            if found and self._continues(last, found, guess):
                slope = (found.state - last.state) / (value - last.value)
                yield (last := found)
                move = min(self.move, 2 * move)
            else:
                move /= 4

    def _continues(self, last: Station, found: Station, guess: Array) -> bool:
        stride = self.stride_at(found.value)
        is_population = stride is not None and stride.system.of_populations
        keeps_species = (np.sign(found.state) == np.sign(last.state)).all()
        return self.gap(found.state, guess) < _LEAP and bool(keeps_species or not is_population)

    def between(self, first: Station, second: Station, value: float) -> Station:
        """Raises `ArithmeticError`."""
        share = (value - first.value) / (second.value - first.value)
        guess = first.state + share * (second.state - first.state)
        if (found := self.station(value, guess, first.steps)) is None:
            raise ArithmeticError
        return found

    def passes(self, track: list[Station], other: Station) -> bool:
        for first, second in pairwise(track):
            if first.steps == other.steps and first.value <= other.value <= second.value:
                own = self.between(first, second, other.value)
                return any(self.gap(row, other.state) < _SAME_ORBIT for row in own.orbit.states)
        return False

    def crossings(self, first: Station, second: Station) -> Iterator[Station]:
        """Where multipliers meet the unit circle in between. Raises `ArithmeticError`."""

        def excess(value: float, rank: int) -> float:
            return abs(self.between(first, second, value).orbit.multipliers[rank]) - 1

        for rank in range(*sorted((first.outside, second.outside))):
            before, after = (excess(own.value, rank) for own in (first, second))
            if before * after >= 0:
                yield first if abs(before) < abs(after) else second
            else:
                value = brentq(excess, first.value, second.value, (rank,), _LOCATED * self.move)
                yield self.between(first, second, value)

    def fold(self, last: Station) -> Station | None:
        """Just beyond a track's end, if it turns back there."""
        present = last.state != 0

        def station_of(unknowns: Array) -> tuple[Station, Array]:
            state = np.zeros(len(present))
            state[present] = unknowns[:-1] * self.sizes[present]
            if (stride := self.stride_at(value := last.value + unknowns[-1] * self.move)) is None:
                raise ArithmeticError
            rows, monodromy = stride.linearized(state, last.steps)
            gap = (rows[-1] - state) / self.sizes
            return Station(float(value), PeriodicOrbit(rows[:-1], monodromy)), gap[present]

        def residuals(unknowns: Array) -> Array:
            station, gap = station_of(unknowns)
            within = station.orbit.monodromy[np.ix_(present, present)]
            found = np.append(gap, np.linalg.det(within - np.eye(len(within))))
            if not np.isfinite(found).all():
                raise ArithmeticError
            return found

        start = np.append((last.state / self.sizes)[present], 0.0)
        try:
            solved = root(residuals, start, options={"eps": _RESIDUAL**1.5, "maxfev": 60})
            found, _ = station_of(solved.x)
        except ArithmeticError:
            return None
        is_near = abs(solved.x[-1]) < 1 and self.gap(found.state, last.state) < 4 * _LEAP
        return found if is_near and np.abs(solved.fun).max() < _RESIDUAL else None
