"""Where a stable cycle is lost, found by following it along the parameter.

A fresh search cannot tell: beside a fold the two cycles lie closer together than its samples, and
it misses them well before they meet.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from core.regimes.cycle_continuation import Crossing, described, fixed_points
from core.regimes.rays import Start, places_of
from core.regimes.sweep import Sweep
from core.stability.results import Cycle, State
from core.stability.return_map import Turn

# As shares of a cycle's height above its center: how far off Newton's method starts, so as to be on
# the side away from the unstable partner, and how far it may go before it is after another cycle.
_ASIDE, _REACH = 1e-4, 0.1

Found = tuple[Start, Turn]


@dataclass(frozen=True)
class Fold:
    """The last value at which a cycle exists, a point of it, and the cycle if measurable."""

    value: float
    point: State
    cycle: Cycle | None


def follow_to_fold(
    sweep: Sweep, stable: Sequence[Crossing], step: float, limit: float, precision: float
) -> Fold | None:
    """The first of these stable cycles to be lost.

    None if they all reach `limit`, or the time runs out.
    """
    value, starts = stable[0].start.value, [crossing.start for crossing in stable]
    latest: list[Found] = []
    lost, has_failed = None, False
    while abs(step) > max(precision, 4 * math.ulp(value)):
        if value == limit or sweep.family.deadline.passed:
            return None
        target = min(value + step, limit) if step > 0 else max(value + step, limit)
        found = _found_again(sweep, starts, target)
        if None in found:
            lost, step, has_failed = found.index(None), step / 2, True
        else:
            # A failure may only mean that the step was too long, so steps grow again.
            value, latest = target, list(filter(None, found))
            starts = [start for start, _ in latest]
            step, has_failed = step if has_failed else 2 * step, False
    if lost is None or sweep.family.deadline.passed:
        return None
    (state,) = sweep.tracer.state(places_of(sweep, [starts[lost]])).tolist()
    last = described(sweep, [latest[lost]], way=1)[0] if latest else stable[lost]
    return Fold(
        value, dict(zip(stable[lost].cycle.point, state, strict=True)), last.cycle if last else None
    )


def _found_again(sweep: Sweep, starts: Sequence[Start], value: float) -> list[Found | None]:
    if sweep.at(value) is None:
        return [None] * len(starts)
    guesses = [
        replace(start, value=value, rise=start.rise * (1 + side * _ASIDE))
        for start in starts
        for side in (1, -1)
    ]
    found = fixed_points(sweep, guesses, way=1, reach=1 + _REACH)
    return [above or below for above, below in zip(found[::2], found[1::2], strict=True)]
