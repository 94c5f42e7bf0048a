"""Follows a start to its end, in stages that each quadruple the orbit's age.

Time is slowed where the orbit is fast, so nothing blows up. Ages reach 1e40, which is long enough
for algebraic convergence to show, and for a slow passage to end.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import cycle

import numpy as np
from flint import arb

from campaign.check.flow import (
    Array,
    Chart,
    Effort,
    ExhaustedError,
    Integrator,
    Rates,
    invariant_axes,
)
from campaign.check.rays import TURN, Ray
from campaign.check.zeros import Zero, Zeros
from campaign.formulas import Formula
from campaign.specimen import End, Ending, Point

FIRST_STAGE, LAST_STAGE = 16.0, 1e40
# In longer stages the samples would be too far apart to count turns by.
LAST_WATCHED_STAGE = 2e4
# A population below this may be lost, or may be about to return; its rate tells which.
RARE = 1e-4
# A variable beyond this, and still moving outwards, takes part in an escape.
LARGE = 1e3
# Growth is braked beyond this, short of the ceiling on logarithms.
FARTHEST = 1e25
# A variable has settled if it changes by less than the first share of itself in a stage, or by
# less than the second while the runaway grows e-fold.
SETTLED, KEEPING_PACE = 0.01, 1e-4
# Growth like log t keeps this share of its move over the last ten stages; 1/log t does not.
UNFADED = 0.9


class Orbits:
    def __init__(
        self, rates: Sequence[Formula], populations: bool, zeros: Zeros, effort: Effort
    ) -> None:
        self._rates = rates
        self._populations = populations
        self._zeros = zeros
        self._effort = effort
        self._invariant = invariant_axes(rates)
        self._charts: dict[tuple[int, ...], tuple[Chart, list[Ray]]] = {}

    def chart(self, point: Point) -> tuple[Chart, list[Ray]]:
        """The chart that holds a point, and a ray from each equilibrium that cycles may circle."""
        pairs = zip(point, self._invariant, strict=True)
        signs = tuple((1 if x > 0 else -1) if invariant and x else 0 for x, invariant in pairs)
        if signs not in self._charts:
            chart = Chart(self._rates, signs, self._populations)
            rays = [
                Ray(chart, zero.point, self._effort)
                for zero in self._zeros.isolated
                if self._may_be_circled(zero) and chart.holds(zero.point)
            ]
            self._charts[signs] = chart, rays
        return self._charts[signs]

    def cycles(self) -> list[Ending]:
        rays = (self.ray(zero.point) for zero in self._zeros.isolated)
        return [cycle for ray in rays if ray for cycle in ray.cycles()]

    def ray(self, center: Point) -> Ray | None:
        return next((ray for ray in self.chart(center)[1] if ray.center == center), None)

    def follow(self, start: Point) -> Ending:
        chart, rays = self.chart(start)
        integrator = Integrator(self._effort.tolerance, self._effort.evaluations)
        moves: list[Array] = []
        escape, left_before_escape = None, integrator.left
        with suppress(ExhaustedError):
            for states, span in self._stages(chart, start, integrator, watched=bool(rays)):
                first, middle, last = (chart.point(states[k]) for k in (0, len(states) // 2, -1))
                move = np.abs(np.subtract([first, middle], last)).max(axis=0)
                moves = [*moves, move] if span > FIRST_STAGE else [move]
                if crossed := chart.crossed(states[-1]):
                    return Ending(End.EXTINCT, tuple(max(x, 0.0) for x in last), lost=crossed)
                if ending := self._rest(chart, states[-1], moves) or _spiral(rays, states):
                    return ending
                if not escape:
                    left_before_escape = integrator.left
                escape = self._escape(chart, states, moves, over=span >= LAST_STAGE)
                # It may be an excursion, so it is followed on for as long as that is cheap.
                costly = left_before_escape - integrator.left > self._effort.evaluations // 8
                is_braked = math.hypot(*last) > FARTHEST
                if is_braked and _may_turn_back(chart, states):
                    return Ending(End.UNKNOWN)
                if escape and (costly or is_braked):
                    break
        return escape or Ending(End.UNKNOWN)

    def _stages(
        self, chart: Chart, start: Point, integrator: Integrator, watched: bool
    ) -> Iterator[tuple[Array, float]]:
        """Each stage's samples, many if turns are `watched` for, and the next stage's length."""
        state, span = np.array(chart.coordinates(start)), FIRST_STAGE
        clocks = cycle((_slowed_by_speed, _slowed_by_size))
        rates = next(clocks)(chart, start)
        while span < LAST_STAGE:
            times = np.linspace(0, span, 257 if watched and span < LAST_WATCHED_STAGE else 3)
            steps = self._effort.evaluations // 30
            states, finished = integrator.attempt(rates, state, times, steps)
            state, span = states[-1], 4 * span if finished else FIRST_STAGE
            yield states, span
            if not finished:
                # It has come to life again after a slow passage, or this clock does not suit it.
                rates = next(clocks)(chart, chart.point(state))

    def _may_be_circled(self, zero: Zero) -> bool:
        pairs = zip(zero.point, self._invariant, strict=True)
        on_axis = any(invariant and x == 0 for x, invariant in pairs)
        outside = self._populations and min(zero.point) <= 0
        return len(zero.point) == 2 and zero.type != "saddle" and not (on_axis or outside)

    def _escape(self, chart: Chart, states: Array, moves: list[Array], over: bool) -> Ending | None:
        """An escape shows in the orbit's size or, when time is `over`, in moves that never fade."""
        point, before = chart.point(states[-1]), chart.point(states[0])
        changes = chart.velocity(*states[-1].tolist())
        if math.hypot(*point) >= self._effort.far:
            running = [abs(x) > LARGE for x in point]
        elif over and len(moves) > 10:
            running = list(moves[-1] > np.maximum(UNFADED * moves[-11], 0.01))
        else:
            return None
        outward = {
            axis: x
            for axis, x in enumerate(point)
            # A stiff stage may get nowhere, and its last rate is then mostly error.
            if running[axis] and (abs(x) > 0.999 * abs(before[axis]) or changes[axis] * x > 0)
        }
        if not outward and math.hypot(*point) < FARTHEST:
            return None
        return Ending(
            End.ESCAPE,
            point,
            lost=frozenset(
                axis
                for axis, x in enumerate(point)
                if self._populations and x < RARE and (x < before[axis] or changes[axis] < 0)
            ),
            grows=frozenset(axis for axis, x in outward.items() if x > 0),
            falls=frozenset(axis for axis, x in outward.items() if x < 0),
        )

    def _rest(self, chart: Chart, state: Array, moves: list[Array]) -> Ending | None:
        point, rest = chart.point(state), self._effort.rest
        for zero in self._zeros.isolated:
            if zero.attracts and math.dist(point, zero.point) < rest:
                return self._at(zero.point, error=0.0)
        if len(moves) < 3 or moves[-2].max() > rest:
            return None
        # In a slow passage the moves are small, but grow from one stage to the next.
        rounding = 1e-13 * math.hypot(*point)
        if np.diff(moves[-3:], axis=0).max() > rounding:
            return None
        changes = chart.velocity(*state.tolist())
        for x, sign, change in zip(point, chart.signs, changes, strict=False):
            if sign and abs(x) < RARE and change > 0:
                return None
        if any(z.thin_basin and math.dist(point, z.point) < rest for z in self._zeros.isolated):
            return None
        error = 10 * float(moves[-1].max()) + rest
        return self._at(point, error) if self._may_stop(point, error) else None

    def _may_stop(self, point: Point, error: float) -> bool:
        """Whether an equilibrium is this near, or a place on an axis where a rate is undefined."""
        rounded = [arb(x if abs(x) > error else 0) for x in point]
        return (
            any(math.dist(point, zero.point) < error for zero in self._zeros.isolated)
            or self._zeros.on_curve(point, error)
            or not all(rate(rounded).is_finite() for rate in self._rates)
        )

    def _at(self, point: Point, error: float) -> Ending:
        lost = (axis for axis, x in enumerate(point) if self._populations and x <= error)
        return Ending(End.REST, point, error, lost=frozenset(lost))


def _may_turn_back(chart: Chart, states: Array) -> bool:
    """Whether a variable of ordinary size is still changing, so that an outbreak may yet end."""
    before, after = chart.point(states[0]), chart.point(states[-1])
    *changes, speed, _size = chart.velocity(*states[-1].tolist())
    return any(
        RARE < abs(x) < LARGE
        and abs(x - was) > SETTLED * abs(x)
        and abs(change if sign else change / x) > KEEPING_PACE * speed
        for was, x, change, sign in zip(before, after, changes, chart.signs, strict=True)
    )


def _slowed_by_speed(chart: Chart, _: Point) -> Rates:
    """No variable changes by more than its own size in a unit of time."""

    def rates(state: Array, _: float) -> list[float]:
        *changes, speed, size = chart.velocity(*state.tolist())
        pace = 1 / (1 + speed * (1 + (size / FARTHEST) ** 2))
        return [change * pace for change in changes]

    return rates


def _slowed_by_size(chart: Chart, start: Point) -> Rates:
    """No cubic blows up. It suits a stiff orbit, whose speed is mostly the integrator's error."""
    reference = 1 + math.hypot(*start)

    def rates(state: Array, _: float) -> list[float]:
        *changes, _speed, size = chart.velocity(*state.tolist())
        pace = 1 / (1 + (size / reference) ** 2)
        return [change * pace for change in changes]

    return rates


def _spiral(rays: Sequence[Ray], states: Array) -> Ending | None:
    for ray in rays:
        offsets = states - ray.origin
        angles = np.unwrap(np.arctan2(offsets[:, 1], offsets[:, 0]))
        turns = (angles[-1] - angles[0]) / TURN
        if abs(turns) > 1.5:
            place = ray.land(tuple(states[-1].tolist()), sense=1 if turns > 0 else -1)
            if place is not None and (ending := ray.destination(place)).kind is not End.UNKNOWN:
                return ending
    return None
