"""The return map on a ray from an equilibrium: it finds cycles, and where slow spirals lead."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from campaign.check.flow import Array, Chart, Effort, ExhaustedError, Integrator
from campaign.specimen import End, Ending, Point

TURN = 2 * math.pi
# Nearer to the equilibrium than this, the integrator's error hides the drift.
INNERMOST = 1e-3
LONGEST_STRIDE = 0.5
# A spiral that stays within this of the last radius that returns is winding onto a loop.
LOOP_GAP = 1e-6


@dataclass(frozen=True)
class Lap:
    """`drift` is the change in log radius over one turn, and `noise` its likely error."""

    drift: float
    noise: float
    period: float

    @property
    def sign(self) -> int:
        return 0 if abs(self.drift) <= self.noise else 1 if self.drift > 0 else -1


class NoReturnError(Exception):
    """The orbit does not come round to the ray."""


class Ray:
    """Runs from `center` along the chart's first axis. A place on it is the log of a radius."""

    def __init__(self, chart: Chart, center: Point, effort: Effort) -> None:
        self.center = center
        self.origin = chart.coordinates(center)
        self._chart = chart
        self._effort = effort
        self._tolerance = effort.lap_tolerance
        self._walked: list[tuple[float, float, Ending]] = []
        self._laps: dict[float, Lap | None] = {}

    def point(self, place: float) -> Point:
        return self._chart.point(self._coordinates(place))

    def land(self, start: Point, sense: int) -> float | None:
        """Where an orbit that winds in this sense next meets the ray. `start` is in the chart."""
        angle = math.atan2(start[1] - self.origin[1], start[0] - self.origin[0])
        with suppress(NoReturnError):
            return self._sweep(start, sense, TURN - (sense * angle) % TURN, self._tolerance)[0]
        return None

    def lap(self, place: float) -> Lap | None:
        if place not in self._laps:
            self._laps[place] = self._measure(place, self._tolerance)
        return self._laps[place]

    def _measure(self, place: float, tolerance: float) -> Lap | None:
        start, radius = self._coordinates(place), math.exp(place)
        sense = 1 if self._chart.velocity(*start)[1] > 0 else -1
        try:
            after, period = self._sweep(start, sense, TURN, tolerance)
        except NoReturnError:
            return None
        noise = 300 * tolerance * (1 + math.hypot(*self.origin) / radius) + tolerance / radius
        return Lap(after - place, noise, period)

    def cycles(self) -> list[Ending]:
        """The isolated cycles at which the drift changes sign between sampled radii."""
        places = np.linspace(math.log(0.02), math.log(8), self._effort.radii).tolist()
        found = []
        for inner, outer in pairwise(places):
            first, second = self.lap(inner), self.lap(outer)
            if first and first.sign and not second:
                outer, second = self._last_return(inner, outer)
            if first and second and first.sign * second.sign < 0:
                found.append(self._cycle_between(inner, outer))
        return [cycle for cycle in found if cycle.kind is End.CYCLE]

    def in_annulus(self, place: float) -> bool:
        """Whether the orbits about this place are all closed.

        The return map is analytic, so a drift anywhere near shows that they are not.
        """
        laps = [self.lap(place + offset) for offset in (0, -0.3, 0.05)]
        laps += [self.lap(wide) for wide in (-1.0, 0.0) if wide > place]
        closed = [lap.sign == 0 for lap in laps if lap]
        return len(closed) > 1 and all(closed)

    def drift_emerges(self) -> bool:
        """Whether a drift rises smoothly out of the noise, which rules out a center.

        Beyond the edge of a center's closed orbits, a drift would begin with a jump.
        """
        for place in np.arange(math.log(0.02), 0, 0.25).tolist():
            lap = self.lap(place)
            if lap is None or abs(lap.drift) > 100 * lap.noise:
                return lap is not None and abs(lap.drift) < 10_000 * lap.noise
        return False

    def destination(self, place: float) -> Ending:
        """The end of the spiral through a place, found by walking the way that it drifts."""
        for low, high, ending in self._walked:
            if low <= place <= high:
                return ending
        lap = self.lap(place)
        if lap is None:
            return Ending(End.UNKNOWN)
        if lap.sign == 0:
            if self.in_annulus(place):
                return Ending(End.CLOSED, self.point(place), period=lap.period)
            return self._quiet(place, lap)
        if not self._has_true_drift(place):
            return Ending(End.UNKNOWN)
        reached, ending = self._walk(place, lap)
        self._walked.append((min(place, reached), max(place, reached), ending))
        return ending

    def _walk(self, place: float, lap: Lap) -> tuple[float, Ending]:
        stride = min(abs(lap.drift), LONGEST_STRIDE)
        for _ in range(80):
            if lap.sign < 0 and place < math.log(INNERMOST):
                return -math.inf, Ending(End.REST, self.center)
            ahead = place + lap.sign * stride
            following = self.lap(ahead)
            if following is None:
                ahead, following = self._last_return(place, ahead)
                if following.sign == lap.sign:
                    stays = abs(following.drift) < 10 * LOOP_GAP and self.lap(
                        ahead + following.drift
                    )
                    return ahead, Ending(End.LOOP if stays else End.UNKNOWN)
            if following.sign == -lap.sign:
                cycle = self._cycle_between(place, ahead)
                return place, cycle
            if following.sign == 0:
                return ahead, self._quiet(ahead, following, inward=lap.sign < 0)
            # The secant's zero lies short of a double root, so no semi-stable cycle is passed.
            fall = abs(lap.drift) - abs(following.drift)
            to_zero = stride * abs(following.drift) / fall if fall > 0 else math.inf
            stride = min(max(to_zero, abs(following.drift)), 3 * stride, LONGEST_STRIDE)
            place, lap = ahead, following
        return place, Ending(End.UNKNOWN)

    def _quiet(self, place: float, lap: Lap, inward: bool = False) -> Ending:
        """No drift shows here: this is a cycle, or the flat neighborhood of a weak focus."""
        inner = self.lap(place - 0.2)
        if inner is None or inner.sign:
            return self._cycle_at(place, lap)
        wide = max(place + 1, -1.0)
        outer = self.lap(wide)
        if inward or (outer and outer.sign < 0):
            return Ending(End.REST, self.center)
        return self.destination(wide) if outer and outer.sign else Ending(End.UNKNOWN)

    def _cycle_at(self, place: float, lap: Lap) -> Ending:
        """An isolated cycle has a drift on both sides; else one may have sunk into the noise."""
        is_isolated = all(
            any(self._has_true_drift(place + side * offset) for offset in (0.2, 0.02, 0.002))
            for side in (-1, 1)
        )
        cycle = Ending(End.CYCLE, self.point(place), period=lap.period)
        return cycle if is_isolated else Ending(End.UNKNOWN)

    def _has_true_drift(self, place: float) -> bool:
        """An orbit may magnify errors into a drift, but that one changes with the tolerance."""
        fine = self.lap(place)
        if not (fine and fine.sign):
            return False
        rough = self._measure(place, 10 * self._tolerance)
        return rough is not None and abs(rough.drift - fine.drift) < abs(fine.drift) / 10

    def _last_return(self, good: float, bad: float) -> tuple[float, Lap]:
        """Bisects towards the edge of the places that return, until the drift changes sign."""
        lap = first = self.lap(good)
        assert first and lap  # noqa: PT018
        while abs(bad - good) > max(LOOP_GAP, abs(lap.drift) / 4) and lap.sign == first.sign:
            middle = (good + bad) / 2
            if trial := self.lap(middle):
                good, lap = middle, trial
            else:
                bad = middle
        return good, lap

    def _cycle_between(self, one: float, other: float) -> Ending:
        def drift(place: float) -> float:
            lap = self.lap(place)
            if lap is None:
                raise NoReturnError
            return lap.drift if lap.sign else 0.0

        with suppress(NoReturnError):
            place = brentq(drift, one, other, xtol=1e-10, disp=False)
            # The drift also changes sign where it jumps, across a separatrix.
            if (lap := self.lap(place)) and abs(lap.drift) < 100 * lap.noise:
                return self._cycle_at(place, lap)
        return Ending(End.UNKNOWN)

    def _coordinates(self, place: float) -> Point:
        return self.origin[0] + math.exp(place), self.origin[1]

    def _sweep(
        self, start: Point, sense: int, angle: float, tolerance: float
    ) -> tuple[float, float]:
        """The place and the time at which the orbit has turned through `angle`, onto the ray."""
        velocity, (cx, cy), far = self._chart.velocity, self.origin, self._effort.far

        def by_time(state: Array, _: float) -> tuple[float, ...]:
            x, y, _angle, _time = state.tolist()
            dx, dy, speed, size = velocity(x, y)
            pace = 1 / (1 + speed * (1 + (size / far) ** 2))
            x, y = x - cx, y - cy
            return dx * pace, dy * pace, sense * pace * (x * dy - y * dx) / (x * x + y * y), pace

        def by_height(state: Array, y: float) -> tuple[float, float]:
            dx, dy, _speed, _size = velocity(float(state[0]), y)
            return dx / dy, 1 / dy

        integrator = Integrator(tolerance, self._effort.evaluations // 3)
        state, span = np.array([*start, 0.0, 0.0]), 8.0
        try:
            for _ in range(40):
                states = integrator.run(by_time, state, np.linspace(0, span, 65))
                past = int(np.argmax(states[:, 2] >= angle))
                if past == 0:
                    self._require_motion(state, states[-1])
                    state, span = states[-1], span * 2
                elif states[past, 2] - states[past - 1, 2] > 0.3:
                    state, span = states[past - 1], span / 60
                else:
                    x, y, _angle, time = states[past]
                    x, time = integrator.run(by_height, [x, time], np.array([y, cy]))[-1]
                    if x > cx:
                        return math.log(x - cx), float(time)
                    break
        except ExhaustedError:
            pass
        raise NoReturnError

    def _require_motion(self, before: Array, after: Array) -> None:
        radius = math.dist(after[:2], self.origin)
        if (
            radius < INNERMOST / 1000
            or self._chart.crossed(after)
            or math.hypot(*self._chart.point(after)) > self._effort.far
            or math.dist(before[:2], after[:2]) < 1e-9 * radius
            or after[2] < -TURN
        ):
            raise NoReturnError
