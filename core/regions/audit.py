"""Checks the faces against the outcome at spots within them, and looks for any missing curve."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np
import shapely

from core.errors import LimitError
from core.flow.chart import Array
from core.regimes.global_changes import add_global_findings
from core.regimes.results import Criticality, Findings
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import SAG, Arc
from core.regions.frontier import frontier_between
from core.regions.global_curves import GlobalCurves
from core.regions.local_curves import LocalCurves
from core.regions.partition import Face, faces_between
from core.regions.plane import Plane, Values
from core.regions.samples import Sample, Samples

# In spots: a face is checked at spots about this far apart, or at a share of its own extent.
_SPACING, _SHARE_OF_EXTENT = 0.3, 0.3
_MOST_CHECKS = 10
# A face gets this many searches that find nothing, before it is reported as doubtful.
_MOST_FAILURES = 2
_MOST_DETOURS = 8
# In spots: in a thinner face, the curves are not known well enough to place checks.
THIN = 1e-4
_BORN = {Criticality.SUPERCRITICAL: "stable", Criticality.SUBCRITICAL: "unstable"}


class Audit:
    """`doubtful` and `checked` hold faces: those that are known to be mixed, and those that passed."""

    def __init__(self, plane: Plane, local: LocalCurves, samples: Samples) -> None:
        self.plane, self.local, self.samples = plane, local, samples
        self.others = GlobalCurves(plane, local.points)
        self.frontiers: list[Arc] = []
        self.faces = faces_between(self.arcs)
        self.doubtful: set[Face] = set()
        self.checked: set[Face] = set()
        self._searched: set[frozenset[Values]] = set()
        self._failures: list[Array] = []

    @property
    def arcs(self) -> list[Arc]:
        return [*self.local.arcs, *self.frontiers, *self.others.arcs]

    def run(self) -> None:
        self._until_settled(with_cycles=False)
        if len(self.plane.system.variables) == 2:
            self._until_settled(with_cycles=True)

    def _until_settled(self, *, with_cycles: bool) -> None:
        count = None
        while count != len(self.arcs):
            if with_cycles:
                self.others.leave_special_points(self.local.arcs)
            count, self.faces = len(self.arcs), faces_between(self.arcs)
            self.doubtful, self.checked = set(), set()
            for face in self.faces:
                if len(self.arcs) == count:
                    self._check(face, with_cycles=with_cycles)
            for arc in self.local.arcs if with_cycles else ():
                if len(self.arcs) == count and arc.criticality in _BORN:
                    self._check_births(arc)

    def example(self, face: Face) -> Sample:
        example = self.samples.near(face.middle, face.radius / 20)
        example.is_thorough = True
        return example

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
            if not self.plane.deadline.passed:
                yield self.samples.near(spot, face.inset / 10)

    def _check(self, face: Face, *, with_cycles: bool) -> None:
        count, deadline = len(self.arcs), self.plane.deadline
        if deadline.passed:
            return
        agreeing = [self.example(face)]
        for sample in self._within(face) if face.radius > THIN else ():
            if deadline.passed or len(self.arcs) > count:
                return
            if not sample.differs(agreeing[0], with_cycles=with_cycles):
                agreeing.append(sample)
                continue
            self.doubtful.add(face)
            if sum(map(face.holds, self._failures)) < _MOST_FAILURES:
                nearest = min(agreeing, key=lambda other: _distance(other, sample))
                self._search_between(face, nearest, sample)
        if not deadline.passed:
            self.checked.add(face)

    def _search_between(self, face: Face, first: Sample, second: Sample) -> None:
        count, with_cycles = len(self.arcs), first.equilibria == second.equilibria
        if (pair := frozenset((first.values, second.values))) in self._searched:
            return
        self._searched.add(pair)
        for _ in range(_MOST_DETOURS):
            if face.holds(first.spot, second.spot) or self.plane.deadline.passed:
                break
            if (spot := face.between(first.spot, second.spot)) is not None:
                middle = self.samples.near(spot, face.inset / 100)
                is_changed = middle.differs(first, with_cycles=with_cycles)
                first, second = (first, middle) if is_changed else (middle, second)
        if with_cycles:
            self._search_for_global(first.values, second.values)
        if len(self.arcs) == count:
            for seed in self.local.seeds_on(self.plane.line(first.values, second.values)):
                self.local.follow_from(seed)
        if len(self.arcs) == count and not with_cycles:
            self.frontiers += frontier_between(self.plane, first, second, self.arcs)
        if len(self.arcs) == count:
            self._failures.append(second.spot)

    def _search_for_global(self, start: Values, end: Values) -> None:
        line, found = self.plane.line(start, end), Findings()
        with suppress(LimitError):
            add_global_findings(line.family, found)
        for threshold in found.thresholds:
            self.others.follow_through(threshold, line.spot(threshold.value))

    def _check_births(self, hopf: Arc) -> None:
        """The faces on either side differ by the cycle that is born there.

        If they do not, that cycle is lost again nearby, in a strip that may be too thin to hit.
        """
        assert hopf.criticality is not None
        count, seen = len(self.arcs), set()
        for row in map(hopf.row_at, (0.463, 0.271, 0.719, 0.09, 0.91)):
            spot, normal = hopf.spots[row], hopf.normal(row)
            sides = {way: self._beside(spot, way * normal) for way in (1, -1)}
            faces = frozenset(side[0] for side in sides.values() if side)
            if len(faces) < 2 or faces in seen or not faces <= self.checked:
                continue
            seen.add(faces)
            if self._is_born_between(*faces, _BORN[hopf.criticality]):
                continue
            for way, side in sides.items():
                if side and len(self.arcs) == count and not self.plane.deadline.passed:
                    self._search_from(spot, way * normal, side[1])
            if len(self.arcs) > count:
                return
            self.doubtful |= faces

    def _beside(self, spot: Array, direction: Array) -> tuple[Face, float] | None:
        depths = ((face, face.depth(spot, direction)) for face in self.faces)
        return next(((face, d) for face, d in depths if d > THIN and face.radius > THIN), None)

    def _is_born_between(self, first: Face, second: Face, word: str) -> bool:
        """A stable cycle surrounds an equilibrium that has lost stability, and the reverse."""
        examples = [self.example(first), self.example(second)]
        counts = [sum(role.word == word for role in e.equilibria or ()) for e in examples]
        has_it, lacks_it = examples if counts[0] < counts[1] else examples[::-1]
        gained = Counter(has_it.cycles)
        gained.subtract(lacks_it.cycles)
        return gained[word] == abs(counts[0] - counts[1]) == sum(map(abs, gained.values()))

    def _search_from(self, spot: Array, direction: Array, depth: float) -> None:
        start = self.plane.rounded(spot + 2 * SAG * direction, SAG / 4)
        end = self.plane.rounded(spot + min(0.9 * depth, _SPACING) * direction, depth / 1000)
        if (pair := frozenset((start, end))) not in self._searched:
            self._searched.add(pair)
            self._search_for_global(start, end)


def _distance(first: Sample, second: Sample) -> float:
    return float(np.linalg.norm(first.spot - second.spot))
