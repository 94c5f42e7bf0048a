"""Checks the faces against the outcome at spots within them, and looks for any missing curve."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import shapely

from core.flow.chart import Array
from core.regimes.results import Criticality
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import SAG, Arc
from core.regions.census import cycle_words
from core.regions.partition import Face, faces_between, loose_ends
from core.regions.samples import Sample, Samples
from core.regions.searches import Curves

# In spots: a face is checked at spots about this far apart, or at a share of its own extent.
_SPACING, _SHARE_OF_EXTENT = 0.3, 0.3
_MOST_CHECKS = 10
# A face gets this many searches that find nothing, and a search this many detours round corners.
_MOST_FAILURES, _MOST_DETOURS = 2, 8
# In spots: in a thinner face, the curves are not known well enough to place checks.
THIN = 3e-5
# In spots: a heteroclinic curve in a thinner face than this could not be told from its border.
_WIDE = 0.01
# Shares of the way along a curve at which its two sides are compared.
_PLACES = (0.463, 0.271, 0.719, 0.09, 0.91)
_ENDS_OF_CYCLES = (Kind.HOMOCLINIC, Kind.CYCLE_FOLD)
_BORN = {Criticality.SUPERCRITICAL: "stable", Criticality.SUBCRITICAL: "unstable"}


class Audit:
    """`checked` are the faces whose checks were all made, and `doubtful` those that failed one.

    Each check tells whether it has found a new curve, after which the faces are cut afresh.
    """

    def __init__(self, curves: Curves, samples: Samples) -> None:
        self.curves, self.samples, self.deadline = curves, samples, curves.plane.deadline
        self.faces: list[Face] = []
        self.checked: set[Face] = set()
        self.doubtful: set[Face] = set()
        self._failures: list[Array] = []

    def run(self) -> None:
        while self._round(with_cycles=False):
            pass
        if len(self.curves.plane.system.variables) == 1:
            return
        while self._round(with_cycles=True):
            pass
        for face in (face for face in self.faces if face.radius > _WIDE):
            if not self.deadline.passed and (setting := self.example(face).setting):
                self.curves.search_for_heteroclinic(face, setting)

    def _round(self, *, with_cycles: bool) -> bool:
        curves = self.curves
        curves.others.leave_special_points(curves.local.arcs)
        self.faces, self.checked = faces_between(curves.arcs), set()
        for face in self.faces:  # each region needs its example more than any check
            if not self.deadline.passed:
                self.example(face)
        ends = loose_ends(curves.arcs, but=Kind.HETEROCLINIC)
        self.doubtful = {face for face in self.faces if any(map(face.holds, ends))}
        if any(self._check(face, with_cycles=with_cycles) for face in self.faces):
            return True
        births = (a for a in curves.arcs if a.criticality in _BORN or a.kind in _ENDS_OF_CYCLES)
        return with_cycles and any(map(self._check_sides, births))

    def example(self, face: Face) -> Sample:
        return self.samples.near(face.middle, face.radius / 20)

    def _within(self, face: Face) -> Iterator[Sample]:
        """Those that are known, and then new ones until the face is covered."""
        border, example = face.polygon.boundary, self.example(face)
        known = [
            sample
            for sample in self.samples.known.values()
            if face.holds(sample.spot)
            and border.distance(shapely.Point(sample.spot)) > face.inset / 2
        ]
        yield from known
        west, south, east, north = face.polygon.bounds
        spacing = min(_SPACING, _SHARE_OF_EXTENT * np.hypot(east - west, north - south))
        spots = face.spread([sample.spot for sample in (example, *known)], spacing)
        for spot in islice(spots, max(_MOST_CHECKS - len(known), 0)):
            if not self.deadline.passed:
                yield self.samples.near(spot, face.inset / 10)

    def _check(self, face: Face, *, with_cycles: bool) -> bool:
        if self.deadline.passed:
            return False
        agreeing, is_whole = [self.example(face)], True
        for sample in self._within(face) if face.radius > THIN else ():
            if self.deadline.passed:
                return False
            differs = sample.differs(agreeing[0], with_cycles=with_cycles)
            if sample.is_cut_short or agreeing[0].is_cut_short:
                is_whole = False
            elif not differs:
                agreeing.append(sample)
            elif sample.equilibria != agreeing[0].equilibria or not sample.shows_nothing:
                nearest = min(agreeing, key=lambda s: float(np.linalg.norm(s.spot - sample.spot)))
                if self._search_between(face, nearest, sample):
                    return True
                self.doubtful.add(face)
        if is_whole and not self.deadline.passed:
            self.checked.add(face)
        return False

    def _search_between(self, face: Face, first: Sample, second: Sample) -> bool:
        curves, with_cycles = self.curves, first.equilibria == second.equilibria
        has_given_up = sum(map(face.holds, self._failures)) >= _MOST_FAILURES
        if has_given_up or not curves.is_new(first.values, second.values):
            return False
        for _ in range(_MOST_DETOURS):
            if face.holds(first.spot, second.spot) or self.deadline.passed:
                break
            if (spot := face.between(first.spot, second.spot)) is not None:
                middle = self.samples.near(spot, face.inset / 100)
                is_changed = middle.differs(first, with_cycles=with_cycles)
                first, second = (first, middle) if is_changed else (middle, second)
        if with_cycles and curves.search_for_global(first.values, second.values):
            return True
        # Two local curves that undo each other can leave a cycle behind.
        if not (with_cycles and curves.local.is_exact) and curves.search_for_local(first, second):
            return True
        self._failures.append(second.spot)
        return False

    def _check_sides(self, arc: Arc) -> bool:
        """The faces on either side must differ by the cycles that are born on the arc.

        If they do not, a cycle is lost again nearby, in a strip that may be too thin to hit.
        """
        seen, others = set(), [other.line for other in self.curves.arcs if other is not arc]
        for row in () if self.deadline.passed else map(arc.row_at, _PLACES):
            spot, normal = arc.spots[row], arc.normal(row)
            if shapely.dwithin(others, shapely.Point(spot), THIN).any():
                continue  # the faces differ by two curves
            sides = [side for way in (1, -1) if (side := self._beside(spot, way * normal))]
            faces = frozenset(face for face, _ in sides)
            if len(sides) > len(faces):  # one face reaches round the arc's end
                self.doubtful |= faces
            if len(faces) < 2 or faces in seen or not faces <= self.checked:
                continue
            seen.add(faces)
            if _differ_by(arc, *(self.example(face) for face, _ in sides)):
                continue
            if any(self._search_from(spot, across) for _, across in sides):
                return True
            self.doubtful |= faces
        return False

    def _beside(self, spot: Array, direction: Array) -> tuple[Face, Array] | None:
        """The face that way from a spot of its border, and the way across it."""
        for face in self.faces:
            if face.radius > THIN and (depth := face.depth(spot, direction)) > THIN:
                return face, depth * direction
        return None

    def _search_from(self, spot: Array, across: Array) -> bool:
        plane, depth = self.curves.plane, float(np.linalg.norm(across))
        start = plane.rounded(spot + 2 * SAG * across / depth, SAG / 4)
        end = plane.rounded(spot + min(0.9, _SPACING / depth) * across, depth / 1000)
        return self.curves.is_new(start, end) and self.curves.search_for_global(start, end)


def _differ_by(arc: Arc, first: Sample, second: Sample) -> bool:
    def agree() -> bool:
        gained = Counter(cycle_words(first.cycles))
        gained.subtract(cycle_words(second.cycles))
        if arc.kind is Kind.CYCLE_FOLD:
            return gained["stable"] == gained["unstable"] != 0
        if arc.criticality is None:  # a loop; its mirror image may close with it
            return any(gained.values())
        # A stable cycle surrounds an equilibrium that has lost its stability, and the reverse.
        word = _BORN[arc.criticality]
        mine, theirs = (sum(r.word == word for r in e.equilibria or ()) for e in (first, second))
        return gained.pop(word, 0) == theirs - mine and not any(gained.values())

    for example in () if agree() else (first, second):
        example.search_thoroughly()
    return agree()
