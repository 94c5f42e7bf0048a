"""The curves on which equilibria change: seeds for them, and their continuation."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

import numpy as np
import shapely

from core.algebra.reals import to_float
from core.claims import Certainty
from core.errors import LimitError
from core.flow.chart import Array
from core.model.pieces import smooth_pieces
from core.model.rational import is_rational
from core.regimes.continuation import Curve
from core.regimes.numerical import marks_on
from core.regimes.paths import find_paths
from core.regimes.results import Criticality
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sheets import NotEliminatedError
from core.regions.arcs import SAME_CURVE, Arc, are_on_frame
from core.regions.conditions import Condition, Test, conditions_of
from core.regions.cutting import Cutter
from core.regions.exact import ExactCurves
from core.regions.naming import named
from core.regions.normal_forms import NormalForms
from core.regions.plane import Line, Plane
from core.regions.remote import Doubtful, remote_curves, where_they_matter
from core.regions.results import BifurcationPoint, BifurcationPointKind

# In spots: equilibria this far from an exact curve are seeds for it.
_BESIDE = 1e-13
# Without elimination, equilibria are followed along lines each way, by the number of variables.
# A curve that is not closed meets an outer one. Those keep off the frame, where a parameter is
# often zero.
_LINES = {1: (0.0041, 0.17, 0.34, 0.51, 0.68, 0.84, 0.9957), 2: (0.0041, 0.463, 0.9957)}
_SOLVES_PER_LINE = 2
# The number of the discriminant among a path's gauges.
_NODE_FOCUS = 2
# A point within this share of a step from that step's chord is on the same curve.
_ON_CHORD = 0.05
_CROSSINGS = (Test.OTHER_FACTOR, Test.RANK)
_EITHER_CRITICALITY = {Criticality.SUPERCRITICAL, Criticality.SUBCRITICAL}
_ZERO_EIGENVALUE = (Kind.FOLD, Kind.TRANSCRITICAL, Kind.PITCHFORK)


class LocalCurves:
    """`is_complete`: every search for seeds was. `hugs_frame`: a curve is too near it to draw."""

    def __init__(self, plane: Plane) -> None:
        self.plane, self.is_complete, self.hugs_frame = plane, True, False
        self.arcs: list[Arc] = []
        self.points: list[BifurcationPoint] = []
        self.exact: ExactCurves | None = None
        if is_rational(*plane.rates):
            with suppress(NotEliminatedError, LimitError):
                self.exact = ExactCurves(plane)
        pieces = smooth_pieces(plane.rates)
        self._forms = {piece: NormalForms(plane, piece) for piece in pieces}
        self._followed: dict[Condition, list[Array]] = {
            condition: [] for piece in pieces for condition in conditions_of(plane, piece)
        }
        self._doubtful: list[Doubtful] = []

    @property
    def is_exact(self) -> bool:
        """Whether every local curve is among the exact candidates."""
        return self.exact is not None and self.exact.is_whole

    def search(self) -> None:
        for seed in chain(
            self._exact_seeds(self.exact) if self.exact else (),
            () if self.is_exact else self._seeds_on_lines(),
        ):
            self.follow_from(seed)
        doubtful = [*self._doubtful, *remote_curves(self.plane, self.exact)]
        self.arcs += where_they_matter(self.plane, self.exact, doubtful, self.arcs)
        self.points[:] = filter(self._is_borne_out, self.points)

    def _is_borne_out(self, point: BifurcationPoint) -> bool:
        """Without a proof, a point must lie off the frame and on the curves that define it."""
        spot = self.plane.frame.coordinates([*point.values.values()])
        if point.certainty is Certainty.PROVED:
            return True
        through = [arc for arc in self.arcs if arc.line.distance(shapely.Point(spot)) < SAME_CURVE]
        if np.abs(spot - 0.5).max() > 0.5 - SAME_CURVE:
            return False
        if point.kind is BifurcationPointKind.BAUTIN:
            return {arc.criticality for arc in through} >= _EITHER_CRITICALITY
        return any(arc.kind in _ZERO_EIGENVALUE for arc in through)

    def _exact_seeds(self, exact: ExactCurves) -> Iterator[Array]:
        plane = self.plane
        for candidate in exact.candidates:
            points = [] if plane.deadline.passed else list(exact.points_on(candidate))
            spots = np.array([plane.spot(values) for values, _ in points])
            self.hugs_frame |= bool(points) and are_on_frame(spots)
            for values, free in points:
                for way in () if plane.deadline.passed else (-1, 1):
                    moved = plane.rounded(plane.spot(values) + way * _BESIDE, _BESIDE / 4)[free]
                    beside = (values[0], moved) if free else (moved, values[1])
                    setting = plane.at(beside)
                    for equilibrium in setting.found.equilibria if setting else ():
                        point = [*equilibrium.point.values(), *map(to_float, beside)]
                        yield plane.axes.coordinates(point)

    def _seeds_on_lines(self) -> Iterator[Array]:
        plane = self.plane
        first, *_, last = shares = _LINES[len(plane.system.variables)]
        for share in shares:
            for way in (1, -1):
                spots = (np.array([end, share][::way]) for end in (first, last))
                yield from self.seeds_on(plane.line(*(plane.rounded(s, 1e-4) for s in spots)))

    def seeds_on(self, line: Line) -> Iterator[Array]:
        try:
            paths, axes, is_complete = find_paths(line.family, _SOLVES_PER_LINE)
        except ArithmeticError:  # the equations are undefined all along the line
            return
        self.is_complete &= is_complete
        for path in paths:
            for mark in () if self.plane.deadline.passed else marks_on(path):
                if mark.gauge != _NODE_FOCUS:
                    *state, value = axes.values(mark.z)
                    yield self.plane.axes.coordinates([*state, *line.values(value)])

    def follow_from(self, seed: Array) -> None:
        """Every curve through this lifted point that is not yet known."""
        is_crossing = False
        for condition, followed in self._followed.items():
            # Where branches cross, their determinant vanishes too, and they may be on an edge.
            is_implied = is_crossing and condition.test in (Test.RANK, Test.DETERMINANT, Test.EDGE)
            if is_implied or self.plane.deadline.passed:
                continue
            is_known = any(_passes(points, seed) for points in followed)
            found = None if is_known else condition.curve_near(seed)
            is_crossing |= bool(is_known or found) and condition.test in _CROSSINGS
            if found and not any(_passes(points, found[1]) for points in followed):
                curve, start = found
                followed.append(curve.follow(start, self.plane.deadline))
                self._add_arcs(condition, curve, followed[-1])

    def _add_arcs(self, condition: Condition, curve: Curve, points: Array) -> None:
        cutter = Cutter(condition, curve, self._forms[condition.piece])
        for arc in (arc for arc in cutter.arcs(points) if not arc.is_on_frame):
            if condition.test is Test.SWITCH:
                self._doubtful.append((arc, curve))
            elif not self._is_known(arc):
                renamed = named(self.plane, self.exact, arc, curve)
                self.arcs += [renamed] if renamed and not self._is_known(renamed) else []
        self.points += cutter.points

    def _is_known(self, arc: Arc) -> bool:
        alike = [a for a in self.arcs if (a.kind, a.criticality) == (arc.kind, arc.criticality)]
        return arc.is_covered_by(alike)


def _passes(points: Array, z: Array) -> bool:
    starts, chords = points[:-1], np.diff(points, axis=0)
    lengths = np.linalg.norm(chords, axis=1)
    shares = (((z - starts) * chords).sum(axis=1) / lengths**2).clip(0, 1)
    gaps = np.linalg.norm(starts + shares[:, None] * chords - z, axis=1)
    return bool((gaps < _ON_CHORD * lengths).any())
