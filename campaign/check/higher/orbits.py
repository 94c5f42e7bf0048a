"""Orbits by LSODA, in the logarithms of the species that cannot reach zero."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.integrate import ODEintWarning, odeint

from campaign.check.higher.field import Array, Field

# An orbit that gets this far has escaped, and is held there.
FAR = 1e12
# Of a logarithm: below it a species affects nothing, and squares of it are still floats.
_FLOOR = -200.0
# Of a leg: enough to catch the height of a sharp peak.
_SAMPLES = 1000
# A leg that was begun is broken off at this many times the effort.
_OVERRUN = 3
_FIRST_LEG, _LONGEST_TIME = 8.0, 1e9


@dataclass(frozen=True)
class Effort:
    calls: int
    tolerance: float


GLANCE, PATIENCE, SCRUTINY = Effort(6_000, 1e-8), Effort(60_000, 1e-8), Effort(150_000, 1e-11)


class Flow:
    def __init__(self, field: Field, start: Array, effort: Effort) -> None:
        self.field, self.effort, self.calls = field, effort, 0
        self.is_broken_off = False
        self.is_log = field.stays_absent & (start > 0)
        self._logs = np.flatnonzero(self.is_log).tolist()
        self._place = np.where(self.is_log, np.log(np.abs(start)), start)

    def _velocity(self, place: Array, _time: float) -> list[float]:
        self.calls += 1
        state = place.tolist()
        if self.calls > _OVERRUN * self.effort.calls:
            return [math.nan] * len(state)
        try:
            for k in self._logs:
                state[k] = math.exp(max(state[k], _FLOOR))
            if max(state) > FAR or min(state) < -FAR:
                return [0.0] * len(state)
            rates: list[float] = self.field.at(*state)
        except ArithmeticError:
            return [0.0] * len(state)
        for k in self._logs:
            rates[k] /= state[k]
        return rates

    def advance(self, duration: float) -> Array:
        """States at even times. If the solver gives up, the last is where it did."""
        times, tolerance = np.linspace(0, duration, _SAMPLES), self.effort.tolerance
        with warnings.catch_warnings(action="ignore", category=ODEintWarning):
            places, log = odeint(
                self._velocity,
                self._place,
                times,
                rtol=tolerance,
                atol=tolerance / 100,
                mxstep=self.effort.calls // _OVERRUN,
                full_output=True,
            )
        is_due = np.append([True, True], log["tcur"][:-1] >= times[1:-1])
        places = places[np.logical_and.accumulate(is_due & np.isfinite(places).all(axis=1))]
        self.is_broken_off = len(places) < _SAMPLES or log["tcur"][-1] < duration
        self._place = places[-1]
        return np.asarray(np.where(self.is_log, np.exp(places.clip(_FLOOR, -_FLOOR)), places))

    def legs(self) -> Iterator[Array]:
        """Each twice as long as the last, while the effort lasts."""
        duration = _FIRST_LEG
        while self.calls < self.effort.calls and duration < _LONGEST_TIME:
            yield self.advance(duration)
            if self.is_broken_off:
                return
            duration *= 2
