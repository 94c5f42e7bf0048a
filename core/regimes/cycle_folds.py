"""Where a stable cycle is lost, found by following it along the parameter.

A fresh search cannot tell: beside a fold the two cycles lie closer together than its samples, and
it misses them well before they meet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from core.equilibria.results import Stability
from core.flow.chart import Array
from core.regimes.family import Family
from core.stability.cycles import survey_cycles
from core.stability.results import State
from core.stability.return_map import Segment

# As shares of a cycle's height above its center: how far off Newton's method starts, so as to be on
# the side away from the unstable partner, and how far it may go before it is after another cycle.
_ASIDE, _REACH = 1e-4, 0.1
# Beside a fold Newton's method only halves the error, so it takes a step for each bit of a float.
_MOST_ITERATIONS = 53


@dataclass(frozen=True)
class _Crossing:
    """A stable cycle, by its height above an equilibrium in the chart's coordinate."""

    center: Array
    rise: float
    point: State


def follow_to_fold(
    family: Family, start: float, step: float, limit: float, precision: float
) -> tuple[float, State] | None:
    """The last value at which every stable cycle of `start` exists, and a point of the one lost.

    None if they all reach `limit`, or the time runs out.
    """
    value, crossings, has_failed = start, _stable_crossings(family, start), False
    lost = None
    while abs(step) > max(precision, 4 * math.ulp(value)):
        if value == limit or family.deadline.passed:
            return None
        target = min(value + step, limit) if step > 0 else max(value + step, limit)
        setting = family.at(target)
        surveys = survey_cycles(setting, search=False) if setting else []
        found = [_found_again([s.segment for s in surveys], crossing) for crossing in crossings]
        if None in found:
            lost, step, has_failed = found.index(None), step / 2, True
        else:
            # A failure may only mean that the step was too long, so steps grow again.
            value, crossings = target, list(filter(None, found))
            step, has_failed = step if has_failed else 2 * step, False
    return None if lost is None or family.deadline.passed else (value, crossings[lost].point)


def _center(segment: Segment) -> Array:
    return segment.tracer.place([*segment.center.point.values()]).coordinates


def _stable_crossings(family: Family, value: float) -> list[_Crossing]:
    setting = family.at(value)
    return [
        _Crossing(_center(survey.segment), height - _center(survey.segment)[1], cycle.point)
        for survey in (survey_cycles(setting) if setting else ())
        for height, cycle in survey.cycles.items()
        if cycle.stability is Stability.ASYMPTOTICALLY_STABLE
    ]


def _found_again(segments: Sequence[Segment], earlier: _Crossing) -> _Crossing | None:
    def distance(segment: Segment) -> float:
        return float(np.abs((_center(segment) - earlier.center) / segment.tracer.units).max())

    spanning = (
        s for s in segments if s.section.low < _center(s)[1] + earlier.rise < s.section.high
    )
    if (segment := min(spanning, key=distance, default=None)) is None:
        return None
    center, tracer = _center(segment), segment.tracer
    for side in (1, -1):
        guess = center[1] + earlier.rise * (1 + side * _ASIDE)
        if (height := _attracting_height(segment, guess, _REACH * earlier.rise)) is not None:
            state = tracer.state(segment.place(height)).tolist()
            return _Crossing(
                center, height - center[1], dict(zip(earlier.point, state, strict=True))
            )
    return None


def _attracting_height(segment: Segment, guess: float, reach: float) -> float | None:
    """A fixed point of the return map, by Newton's method for as long as the map contracts."""
    height = guess
    for _ in range(_MOST_ITERATIONS):
        turn = segment.turn(height)
        if turn is None or turn.slope >= 1:
            return None
        if turn.drift == 0:
            return height
        height += turn.gain / (1 - turn.slope)
        if abs(height - guess) > reach:
            return None
    return None
