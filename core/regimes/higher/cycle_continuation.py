"""Pseudo-arclength continuation of a cycle in any number of variables, by single shooting."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from core.flow.chart import Array
from core.regimes.continuation import LostError
from core.stability.higher.shooting import Shooter, Turn

# A turn that misses its start by less is closed: a hundred times the error of the integration.
_CLOSED, _NEWTON_STEPS = 1e-9, 6
# The miss, magnified by the monodromy matrix, is about the error of the multipliers.
_BLUR = 1e-3
# Of the step between two stations. The multipliers have no more digits than this.
_LOCATED = 1e-10


@dataclass(frozen=True)
class Station:
    """A cycle on a branch.

    `tangent` has the `Turn`'s coordinates, the logarithm of the period, and the share of the range.
    """

    state: Array
    period: float
    value: float
    turn: Turn
    tangent: Array

    @cached_property
    def leading(self) -> complex:
        """The largest multiplier among the species that are present."""
        return complex(max(self.turn.multipliers, key=abs))

    @cached_property
    def growth(self) -> float:
        """Of the logarithm of the fastest deviation, or of an absent species, in one period."""
        return float(np.max([np.log(abs(self.leading) or np.finfo(float).tiny), *self.turn.growth]))

    @property
    def is_stable(self) -> bool:
        return self.growth < 0

    def reversed(self) -> "Station":
        return replace(self, tangent=-self.tangent)


@dataclass(frozen=True)
class CycleCurve:
    """`width` is that of the parameter's range. The methods raise `LostError`."""

    shooter: Shooter
    width: float

    def turn(self, state: Array, period: float, value: float) -> Turn:
        if (turn := self.shooter.turn(state, period, [value])) is None:
            raise LostError
        return turn

    def _slopes(self, turn: Turn, period: float) -> Array:
        """Of the gap, and of the phase: the start moves only across the flow."""
        columns = [
            turn.monodromy - np.eye(len(turn.gap)),
            period * turn.by_time,
            self.width * turn.by_parameters,
        ]
        return np.vstack(
            [np.column_stack(columns), [*turn.heading / np.linalg.norm(turn.heading), 0, 0]]
        )

    def at(self, state: Array, period: float, value: float) -> Station:
        """The cycle near a guess, at this very value. Its tangent has the parameter rising."""
        rising = np.eye(self.shooter.present(state).sum() + 2)[-1]
        return self._corrected(state, period, value, 0 * rising, rising, reach=1.0)

    def ahead(self, origin: Station, step: float) -> Station:
        guess = step * origin.tangent
        return self._corrected(
            origin.state, origin.period, origin.value, guess, origin.tangent, step
        )

    def _corrected(
        self, state: Array, period: float, value: float, move: Array, normal: Array, reach: float
    ) -> Station:
        """After the `move`, within the plane with that normal. No correction passes `reach`."""
        for _ in range(_NEWTON_STEPS):
            state, period = self.shooter.moved(state, move[:-2]), period * float(np.exp(move[-2]))
            value += self.width * float(move[-1])
            turn = self.turn(state, period, value)
            sides = np.zeros((len(move), 2))
            sides[:-2, 0], sides[-1, 1] = -turn.gap, 1.0
            try:
                move, tangent = np.linalg.solve(
                    np.vstack([self._slopes(turn, period), normal]), sides
                ).T
            except np.linalg.LinAlgError:
                break
            miss, magnified = np.abs(turn.gap).max(), np.abs(turn.monodromy).max()
            if miss < _CLOSED * max(1.0, magnified / 100) and miss * magnified < _BLUR:
                return Station(state, period, value, turn, tangent / np.linalg.norm(tangent))
            if not np.linalg.norm(move) < reach:
                break
        raise LostError

    def change_of_stability(self, origin: Station, beyond: Station, step: float) -> Station:
        """The cycle between two stations, a step apart, whose `growth` is zero."""
        tried = {0.0: origin, step: beyond}

        def growth(distance: float) -> float:
            if distance not in tried:  # from the nearest, with the plane of the step kept
                nearest = min(tried, key=lambda known: abs(known - distance))
                near = tried[nearest]
                move = near.tangent * (distance - nearest) / (near.tangent @ origin.tangent)
                tried[distance] = self._corrected(
                    near.state, near.period, near.value, move, origin.tangent, step
                )
            return float(np.tanh(tried[distance].growth))

        try:
            return tried[brentq(growth, 0.0, step, xtol=_LOCATED * step, disp=False)]
        except LostError:  # where two branches cross, Newton's method is singular
            return min(tried.values(), key=lambda station: abs(station.growth))

    def half_way(self, station: Station) -> Turn:
        """Half a turn. Its gap is zero for an equilibrium, and for a cycle that is run twice."""
        return self.turn(station.state, station.period / 2, station.value)

    def restarted(self, station: Station, half: Turn) -> Station:
        """The same cycle, from the state half a period on."""
        shift, (stretch, share) = station.tangent[:-2], station.tangent[-2:]
        carried = half.monodromy @ shift + half.by_parameters[:, 0] * self.width * share
        normal = np.array([*_across(carried, half.by_time), stretch, share])
        state = self.shooter.moved(station.state, half.gap)
        return self._corrected(state, station.period, station.value, 0 * normal, normal, reach=1.0)

    def born(self, state: Array, period: float, value: float, direction: Array) -> Station:
        """The start of a branch that leaves an equilibrium or a cycle in that direction."""
        tangent = np.array([*direction / np.linalg.norm(direction), 0, 0])
        return Station(state, period, value, self.turn(state, period, value), tangent)

    def doubled(self, station: Station) -> Station:
        """At a period doubling, along the eigenvector of -1."""
        turn = station.turn
        direction = np.linalg.svd(turn.monodromy + np.eye(len(turn.gap)))[2][-1]
        direction = _across(direction, turn.heading)
        return self.born(station.state, 2 * station.period, station.value, direction)


def _across(vector: Array, heading: Array) -> Array:
    return np.asarray(vector - heading * (vector @ heading) / (heading @ heading))
