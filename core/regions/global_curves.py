"""Saddle connections and folds of cycles: from the points where they begin, or from any of theirs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import shapely

from core.flow.chart import Array
from core.regimes.continuation import LostError
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import Arc, lengths_along, smoothed
from core.regions.connections import Connection, connections_near
from core.regions.cycle_folds import CycleFold, fold_beside, folds_near, is_center
from core.regions.following import Fix, followed, is_on_frame, solved
from core.regions.plane import Plane
from core.regions.results import BifurcationPoint
from core.regions.results import BifurcationPointKind as PointKind
from core.regions.shooting import Shooter

Problem = Connection | CycleFold

# By the normal form, a loop lies this many times as far from the fold as the Hopf point does.
_LOOP_OVER_HOPF = 49 / 25
# In working coordinates: distances from a Bogdanov-Takens point at which the loop is sought.
_FROM_TAKENS = (0.05, 0.02, 0.1, 0.007, 0.2, 0.002)
# A curve heading for its special point stops this near, in spots or in a cycle's size; one that was
# lost within the second distance is taken on to it.
_ARRIVED, _NEARLY = 0.002, 0.03
# In spots: a point found anew is this near a known curve that it lies on.
_KNOWN = 3e-5
# A curve that is lost is taken up again by another route or equilibrium, at most this often.
_RESTARTS = 3


class GlobalCurves:
    """`points` are the special points, and lose those that turn out to be centers."""

    def __init__(self, plane: Plane, points: list[BifurcationPoint]) -> None:
        self.plane, self.points = plane, points
        self.arcs: list[Arc] = []
        self._tried: list[BifurcationPoint] = []

    def leave_special_points(self, local: Sequence[Arc]) -> None:
        for point in [point for point in self.points if point not in self._tried]:
            self._tried.append(point)
            if point.kind is PointKind.BAUTIN:
                self._leave_bautin(point)
            elif point.kind is PointKind.BOGDANOV_TAKENS:
                self._leave_takens(self._lifted(point), local)

    def follow_through(self, threshold: Threshold, spot: Array) -> None:
        """A threshold that was found along a line."""
        assert threshold.point is not None
        if self._is_known(threshold.kind, spot):
            return
        if threshold.kind is Kind.CYCLE_FOLD:
            self._follow_first(folds_near(self.plane, spot, np.array([*threshold.point.values()])))
        else:
            self._follow_first(connections_near(self.plane, spot, _KNOWN))

    def _lifted(self, point: BifurcationPoint) -> Array:
        return self.plane.axes.coordinates([*point.state.values(), *point.values.values()])

    def _is_known(self, kind: Kind, spot: Array, within: float = _KNOWN) -> bool:
        here = shapely.Point(spot)
        return any(arc.kind is kind and arc.line.distance(here) < within for arc in self.arcs)

    def _leave_bautin(self, point: BifurcationPoint) -> None:
        plane, spot = self.plane, self._lifted(point)[-2:]
        if plane.deadline.passed or (setting := plane.at(plane.rounded(spot, 1e-3))) is None:
            return
        shooter, center = Shooter(plane, setting), np.array([*point.state.values()])
        if is_center(shooter, spot, center):
            self.points.remove(point)
        elif not self._is_known(Kind.CYCLE_FOLD, spot) and (
            found := fold_beside(shooter, spot, center)
        ):
            self._add(Kind.CYCLE_FOLD, [np.array([0.0, *spot]), *self._one_way(*found)])

    def _leave_takens(self, z: Array, local: Sequence[Arc]) -> None:
        folds = shapely.MultiLineString([arc.line for arc in local if arc.kind is Kind.FOLD])
        hopfs = (arc.track[::way] for arc in local if arc.kind is Kind.HOPF for way in (1, -1))
        track = next((track for track in hopfs if np.abs(track[0] - z).max() < _KNOWN), None)
        if track is None or folds.is_empty:
            return
        for distance in _FROM_TAKENS:
            if self.plane.deadline.passed or self._is_known(Kind.HOMOCLINIC, z[-2:]):
                return
            hopf = track[np.abs(lengths_along(track) - distance).argmin(), -2:]
            link = shapely.shortest_line(folds, shapely.Point(hopf))
            fold = np.array(link.coords[0])
            guess = fold + _LOOP_OVER_HOPF * (hopf - fold)
            if link.length and not is_on_frame(guess):
                found = connections_near(self.plane, guess, link.length)
                if self._follow_first(pair for pair in found if pair[0].kind is Kind.HOMOCLINIC):
                    return

    def _follow_first(self, found: Iterator[tuple[Problem, Fix]]) -> bool:
        for problem, fix in found:
            onward = self._one_way(problem, fix)
            is_closed = len(onward) > 1 and onward[-1] is fix.point
            back = [] if is_closed else self._one_way(problem, fix.reversed)
            if self._add(problem.kind, [*back[:0:-1], *onward]):
                return True
        return False

    def _add(self, kind: Kind, points: list[Array]) -> bool:
        if len(points) < 3:
            return False
        arc = Arc(kind, smoothed(np.array(points)))
        if not arc.is_covered_by([known for known in self.arcs if known.kind is kind]):
            self.arcs.append(arc)
        return True

    def _one_way(self, problem: Problem, start: Fix) -> list[Array]:
        """The points from the start on, and at last the special point at which the curve ends."""
        deadline = self.plane.deadline
        arrived = partial(self._goal, problem.kind, _ARRIVED)
        fixes = followed(problem, start, lambda fix: arrived(fix) is not None, deadline)
        for _ in range(_RESTARTS):
            last = fixes[-1]
            if (goal := self._goal(problem.kind, _NEARLY, last)) is not None:
                return [*(fix.point for fix in fixes), goal]
            if is_on_frame(last.point) or last is start or isinstance(problem, CycleFold):
                break
            runs = (
                followed(other, fix, lambda fix: arrived(fix) is not None, deadline)
                for other, fix in self._other_routes(problem, last)
            )
            if (more := next((run for run in runs if _has_moved(run)), None)) is None:
                break
            fixes += more[1:]
        return [fix.point for fix in fixes]

    def _other_routes(self, problem: Connection, last: Fix) -> Iterator[tuple[Connection, Fix]]:
        for other, fix in connections_near(self.plane, last.point, _KNOWN):
            if other.kind is problem.kind:
                yield other, fix if fix.tangent @ last.tangent > 0 else fix.reversed

    def _goal(self, kind: Kind, within: float, fix: Fix) -> Array | None:
        """The special point that the curve is about to end in."""
        for point in self.points:
            z = self._lifted(point)
            if kind is Kind.CYCLE_FOLD and point.kind is PointKind.BAUTIN:
                goal, within = np.array([0.0, *z[-2:]]), _NEARLY
            elif kind is Kind.HOMOCLINIC and point.kind is PointKind.BOGDANOV_TAKENS:
                goal = z[-2:]
            else:
                continue
            gap = goal - fix.point
            if np.linalg.norm(gap) < within and gap @ fix.tangent > 0.9 * np.linalg.norm(gap):
                return goal
        return None


def _has_moved(run: list[Fix]) -> bool:
    return bool(np.linalg.norm(run[-1].point - run[0].point) > _ARRIVED)
