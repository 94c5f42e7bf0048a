"""The last resort: follows the border between two sets of equilibria, by bisection alone.

It serves where no equation is known, as where an equilibrium of a system that is not rational
leaves for infinity.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import shapely

from core.errors import LimitError
from core.flow.chart import Array
from core.regimes.results import ThresholdKind as Kind
from core.regimes.table import local_findings
from core.regions.arcs import Arc, lengths_along
from core.regions.census import Role, roles
from core.regions.plane import Plane
from core.regions.samples import Sample

# In spots.
_PRECISION = 5e-5
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.01, 0.1, 1e-3
# The border is sought within this share of a step from the straight line: narrowly, then widely.
_FANS = (0.004, 0.1)
_MOST_POINTS = 200


@dataclass(frozen=True)
class _Frontier:
    plane: Plane

    def _equilibria(self, spot: Array) -> list[Role] | None:
        inner = spot.clip(_PRECISION, 1 - _PRECISION)
        found = roles(self.plane.at(self.plane.rounded(inner, _PRECISION / 10)))
        return found and sorted(found)

    def crossing(self, first: Array, second: Array) -> Array | None:
        early = self._equilibria(first)
        if early == self._equilibria(second):
            return None
        while np.linalg.norm(second - first) > _PRECISION and not self.plane.deadline.passed:
            middle = (first + second) / 2
            first, second = (
                (middle, second) if self._equilibria(middle) == early else (first, middle)
            )
        return None if self.plane.deadline.passed else (first + second) / 2

    def onward(self, start: Array, heading: Array, known: shapely.MultiLineString) -> list[Array]:
        spots, step = [start], _FIRST_STEP
        while step > _SHORTEST_STEP and len(spots) < _MOST_POINTS:
            if self.plane.deadline.passed:
                break
            ahead, side = spots[-1] + step * heading, step * np.array([-heading[1], heading[0]])
            tries = (self.crossing(ahead - fan * side, ahead + fan * side) for fan in _FANS)
            found = next((spot for spot in tries if spot is not None), None)
            if found is None or known.distance(shapely.Point(found)) < 2 * _PRECISION:
                step /= 2
                continue
            is_straight = np.linalg.norm(found - ahead) < step * _FANS[1] / 3
            heading = (found - spots[-1]) / np.linalg.norm(found - spots[-1])
            spots.append(found)
            if np.abs(found - 0.5).max() >= 0.5:
                break
            if len(spots) > 3 and np.linalg.norm(found - start) < step:
                return [*spots, start]
            step = min(2 * step, _LONGEST_STEP) if is_straight else step
        return spots


def frontier_between(
    plane: Plane, first: Sample, second: Sample, known: Sequence[Arc]
) -> list[Arc]:
    frontier = _Frontier(plane)
    lines = shapely.MultiLineString([arc.line for arc in known] or [[(2, 2), (3, 3)]])
    start = frontier.crossing(first.spot, second.spot)
    if start is None or lines.distance(shapely.Point(start)) < _SHORTEST_STEP:
        return []
    # The border leaves a small diamond round the start through two of its sides.
    corners = start + _FIRST_STEP / 2 * np.array([(1, 0.1), (-0.1, 1), (-1, -0.1), (0.1, -1)])
    sides = map(frontier.crossing, corners, np.roll(corners, 1, axis=0))
    if (beside := next((spot for spot in sides if spot is not None), None)) is None:
        return []
    heading = (beside - start) / np.linalg.norm(beside - start)
    normal, is_defined = np.array([-heading[1], heading[0]]), first.setting and second.setting
    if (kind := _kind_at(plane, start, normal) if is_defined else Kind.DEGENERATE) is None:
        return []  # as where an equilibrium merely leaves the window of the search
    onward = frontier.onward(start, heading, lines)
    back = (
        [] if len(onward) > 1 and onward[-1] is start else frontier.onward(start, -heading, lines)
    )
    spots = np.array([*back[:0:-1], *onward])
    if lengths_along(spots)[-1] < _FIRST_STEP:
        return []
    inside = shapely.clip_by_rect(shapely.LineString(spots), 0, 0, 1, 1)
    return [Arc(kind, np.array(part.coords)) for part in shapely.get_parts(inside)]


def _kind_at(plane: Plane, spot: Array, normal: Array) -> Kind | None:
    ends = (plane.rounded(spot + way * _FIRST_STEP * normal, _PRECISION) for way in (-1, 0.9))
    line = plane.line(*ends)
    with suppress(LimitError, ArithmeticError):
        for threshold in local_findings(line.family).thresholds:
            is_here = np.linalg.norm(line.spot(threshold.value) - spot) < _SHORTEST_STEP
            if is_here and threshold.kind is not Kind.NODE_FOCUS:
                return threshold.kind
    return None
