"""Finds a known cycle again at other values of the parameter, by Newton's method on its return map.

Each is followed in the direction of time in which it attracts, and only while the map contracts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.equilibria.results import Stability
from core.regimes.rays import Start, turns_from
from core.regimes.sweep import Sweep
from core.stability.cycles import Survey, measured_cycle
from core.stability.results import Cycle
from core.stability.return_map import Turn

# Beside a fold Newton's method only halves the error, so it takes a step for each bit of a float.
_MOST_ITERATIONS = 53


@dataclass(frozen=True)
class Crossing:
    """A cycle, where it crosses the ray above an equilibrium."""

    start: Start
    cycle: Cycle

    @property
    def way(self) -> int:
        """The direction of time in which it attracts."""
        return 1 if self.cycle.stability is Stability.ASYMPTOTICALLY_STABLE else -1


def crossings_of(sweep: Sweep, value: float, surveys: Sequence[Survey]) -> list[Crossing]:
    """A cycle round several equilibria crosses the ray of each."""
    tracer, points, found = sweep.tracer, sweep.known(value).points, []
    for survey in surveys:
        gaps = np.abs((points - [*survey.segment.center.point.values()]) / tracer.sizes)
        center = int(gaps.max(axis=1).argmin())
        for cycle in survey.cycles.values():
            heights = tracer.place(np.array([points[center], [*cycle.point.values()]])).coordinates
            found.append(Crossing(Start(value, center, heights[1, 1] - heights[0, 1]), cycle))
    return found


def fixed_points(
    sweep: Sweep, guesses: Sequence[Start], way: int, reach: float
) -> list[tuple[Start, Turn] | None]:
    """For each guess the fixed point and the last turn, unless it lies a factor `reach` away."""
    found: list[tuple[Start, Turn] | None] = [None] * len(guesses)
    going = dict(enumerate(guesses))
    for _ in range(_MOST_ITERATIONS):
        if not going or sweep.family.deadline.passed:
            break
        turns, following = turns_from(sweep, [*going.values()], way), {}
        for (index, start), turn in zip(going.items(), turns, strict=True):
            if turn is None or turn.slope >= 1:
                continue
            better = replace(start, rise=start.rise + turn.gain / (1 - turn.slope))
            if turn.drift == 0:
                found[index] = better, turn
            elif 1 / reach < better.rise / guesses[index].rise < reach:
                following[index] = better
        going = following
    return found


def described(sweep: Sweep, found: Sequence[tuple[Start, Turn]], way: int) -> list[Crossing | None]:
    """None where a second turn does not bear the fixed point out."""
    wholes = turns_from(sweep, [start for start, _ in found], way, keep=True)
    stability = Stability.by_growth(-way)
    cycles = (
        measured_cycle(sweep.tracer, turn, whole, stability)
        for (_, turn), whole in zip(found, wholes, strict=True)
    )
    return [
        Crossing(start, cycle) if cycle else None
        for (start, _), cycle in zip(found, cycles, strict=True)
    ]


def continued(
    sweep: Sweep, wanted: Sequence[tuple[Crossing, Start]], reach: float
) -> list[Crossing | None]:
    """Each known crossing again, from its guess at another value; None if it is not found."""
    results: list[Crossing | None] = [None] * len(wanted)
    for way in (1, -1):
        indices = [index for index, (known, _) in enumerate(wanted) if known.way == way]
        points = fixed_points(sweep, [wanted[index][1] for index in indices], way, reach)
        found = {
            index: point
            for index, point in zip(indices, points, strict=True)
            if point and point[1].contracts_clearly
        }
        for index, crossing in zip(found, described(sweep, [*found.values()], way), strict=True):
            results[index] = crossing
    return results
