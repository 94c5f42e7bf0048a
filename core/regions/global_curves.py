"""Saddle connections and folds of cycles: from the points where they begin, or any of their own."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from core.flow.chart import Array
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import SAME_CURVE, Arc, lengths_along, smoothed
from core.regions.connections import connections_near
from core.regions.cycle_folds import fold_beside, folds_near, is_center
from core.regions.following import Fix, Problem, followed, is_on_frame
from core.regions.plane import Plane
from core.regions.results import BifurcationPoint
from core.regions.results import BifurcationPointKind as PointKind
from core.regions.shooting import Shooter

# By the normal form, a loop lies this many times as far from the fold as the Hopf point does.
_LOOP_OVER_HOPF = 49 / 25
# In working coordinates: distances from a Bogdanov-Takens point at which the loop is sought.
_FROM_TAKENS = (0.05, 0.02, 0.1, 0.007, 0.2, 0.002)
# In spots: a curve heading for its special point stops this near. One that was lost within the
# second distance is taken on to it.
_ARRIVED, _NEARLY = 3e-4, 0.02
_STRAIGHT_AT = 0.98
_ENDS_IN = {Kind.HOMOCLINIC: PointKind.BOGDANOV_TAKENS, Kind.CYCLE_FOLD: PointKind.BAUTIN}


class GlobalCurves:
    """`points` are the special points, less any Bautin point not seen to be a focus."""

    def __init__(self, plane: Plane, points: list[BifurcationPoint]) -> None:
        self.plane, self.points = plane, points
        self.arcs: list[Arc] = []
        self._tried: list[BifurcationPoint] = []
        self._left: list[BifurcationPoint] = []  # no other curve ends in these

    def leave_special_points(self, local: Sequence[Arc]) -> None:
        for point in [point for point in self.points if point not in self._tried]:
            self._tried.append(point)
            z = self.plane.axes.coordinates([*point.state.values(), *point.values.values()])
            if point.kind is PointKind.BAUTIN:
                self._leave_bautin(point, z[-2:])
            elif point.kind is PointKind.BOGDANOV_TAKENS:
                self._leave_takens(z, local)

    def follow_through(self, threshold: Threshold, spot: Array) -> None:
        """A threshold that was found along a line."""
        assert threshold.point is not None
        plane, kind = self.plane, threshold.kind
        if self._is_known(kind, spot):
            return
        if kind is Kind.CYCLE_FOLD:
            self._follow_first(folds_near(plane, spot, np.array([*threshold.point.values()])))
        else:
            self._follow_first(connections_near(plane, kind, spot, SAME_CURVE / 4))

    def _is_known(self, kind: Kind, spot: Array) -> bool:
        here = shapely.Point(spot)
        return any(arc.kind is kind and arc.line.distance(here) < SAME_CURVE for arc in self.arcs)

    def _leave_bautin(self, point: BifurcationPoint, spot: Array) -> None:
        plane = self.plane
        setting = None if plane.deadline.passed else plane.at(plane.rounded(spot, 1e-3))
        shooter, center = setting and Shooter(plane, setting), np.array([*point.state.values()])
        if not shooter or is_center(shooter, spot, center) or plane.deadline.passed:
            self.points.remove(point)
        elif not self._is_known(Kind.CYCLE_FOLD, spot) and (
            found := fold_beside(shooter, spot, center)
        ):
            self._left.append(point)
            self._add(Kind.CYCLE_FOLD, np.vstack([spot, self._one_way(*found)]))

    def _leave_takens(self, z: Array, local: Sequence[Arc]) -> None:
        folds = shapely.MultiLineString([arc.line for arc in local if arc.kind is Kind.FOLD])
        hopfs = (arc.track[::way] for arc in local if arc.kind is Kind.HOPF for way in (1, -1))
        track = next((track for track in hopfs if np.abs(track[0] - z).max() < SAME_CURVE), None)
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
                found = connections_near(self.plane, Kind.HOMOCLINIC, guess, link.length)
                if self._follow_first(found):
                    return

    def _follow_first(self, found: Iterator[tuple[Problem, Fix]]) -> bool:
        for problem, fix in found:
            onward = self._one_way(problem, fix)
            is_closed = len(onward) > 1 and (onward[-1] == onward[0]).all()
            back = onward[:1] if is_closed else self._one_way(problem, fix.reversed)
            if self._add(problem.kind, np.vstack([back[:0:-1], onward])):
                return True
        return False

    def _add(self, kind: Kind, spots: Array) -> bool:
        if len(spots) < 3:
            return False
        arc = Arc(kind, smoothed(spots))
        if not arc.is_covered_by([known for known in self.arcs if known.kind is kind]):
            self.arcs.append(arc)
        return True

    def _one_way(self, problem: Problem, start: Fix) -> Array:
        """The spots from the start on, up to the special point at which the curve may end."""

        def has_arrived(before: Array, spot: Array) -> bool:
            goal = self._goal(problem.kind, before, spot, _ARRIVED)
            return goal is not None or self._is_known(problem.kind, spot)

        spots = followed(problem, start, has_arrived, self.plane.deadline)
        goal = self._goal(problem.kind, spots[-2], spots[-1], _NEARLY) if len(spots) > 1 else None
        return spots if goal is None else np.vstack([spots, goal])

    def _goal(self, kind: Kind, before: Array, spot: Array, within: float) -> Array | None:
        """The special point that a step heads for. Tangents are too noisy there to tell."""
        heading = (spot - before) / np.linalg.norm(spot - before)
        ends = (point for point in self.points if point.kind is _ENDS_IN.get(kind))
        for point in (point for point in ends if point not in self._left):
            goal = self.plane.frame.coordinates([*point.values.values()])
            gap = goal - spot
            if np.linalg.norm(gap) < min(within, float(gap @ heading) / _STRAIGHT_AT):
                return goal
        return None
