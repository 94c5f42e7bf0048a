"""All the curves that are known so far, and the ways to look for one more along a segment."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from core.algebra.reals import to_float
from core.errors import LimitError
from core.regimes.connections import find_connections, may_connect, routes_of
from core.regimes.family import Family, intervals, simple_value, snapped
from core.regimes.global_changes import GlobalSearch
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sweep import Sweep
from core.regions.arcs import Arc
from core.regions.frontier import frontier_between
from core.regions.global_curves import GlobalCurves
from core.regions.local_curves import LocalCurves
from core.regions.partition import Face
from core.regions.plane import Line, Plane, Values
from core.regions.samples import Sample
from core.stability.setting import Setting

# Separatrices are compared at this many points of a chord.
_POINTS_PER_CHORD = 7
_CHORDS = (np.array([0.8, 0.6]), np.array([-0.6, 0.8]))


class Curves:
    """Each search tells whether it has added a curve. None is made twice."""

    def __init__(self, plane: Plane) -> None:
        self.plane, self.local = plane, LocalCurves(plane)
        self.others = GlobalCurves(plane, self.local.points)
        self._frontiers: list[Arc] = []
        self._searched: set[frozenset[Values]] = set()

    @property
    def arcs(self) -> list[Arc]:
        return [*self.local.arcs, *self._frontiers, *self.others.arcs]

    def is_new(self, start: Values, end: Values) -> bool:
        is_new = start != end and frozenset((start, end)) not in self._searched
        self._searched.add(frozenset((start, end)))
        return is_new and not self.plane.deadline.passed

    def search_for_local(self, first: Sample, second: Sample) -> bool:
        count = len(self.arcs)
        for seed in self.local.seeds_on(self.plane.line(first.values, second.values)):
            self.local.follow_from(seed)
        if len(self.arcs) == count and first.equilibria != second.equilibria:
            self._frontiers += frontier_between(self.plane, first, second, self.arcs)
        return len(self.arcs) > count

    def search_for_global(self, start: Values, end: Values) -> bool:
        """The segment must cross no local curve."""
        count, line = len(self.arcs), self.plane.line(start, end)
        with suppress(LimitError):
            for stage in _global_thresholds(line.family):
                for threshold in stage:
                    self.others.follow_through(threshold, line.spot(threshold.value))
                if len(self.arcs) > count:
                    return True
        return False

    def search_for_heteroclinic(self, face: Face, typical: Setting) -> None:
        """An orbit between two saddles may move only the basins, so no sample would betray it."""
        if not may_connect(typical) or all(
            route.outgoing.saddle == route.incoming.saddle for route in routes_of(typical)
        ):
            return
        for direction in () if self.plane.deadline.passed else _CHORDS:
            reaches = (way * face.depth(face.middle, way * direction) for way in (-1, 1))
            ends = [face.middle + 0.95 * reach * direction for reach in reaches]
            start, end = (self.plane.rounded(spot, face.inset / 100) for spot in ends)
            if self.is_new(start, end):
                self._connect_along(self.plane.line(start, end))

    def _connect_along(self, line: Line) -> None:
        family = line.family
        if (setting := family.at(middle := simple_value(*family.ends))) is None:
            return
        sweep = Sweep(family, setting, to_float(middle))
        values = np.linspace(*family.ends, _POINTS_PER_CHORD).tolist()
        # Outwards from the known value, each is continued from the last.
        values = sorted(filter(sweep.at, sorted(values, key=lambda v: abs(v - sweep.value))))
        for threshold in find_connections(sweep, values) if may_connect(setting) else ():
            if threshold.kind is Kind.HETEROCLINIC:
                self.others.follow_through(threshold, line.spot(threshold.value))


def _global_thresholds(family: Family) -> Iterator[list[Threshold]]:
    """In stages. Cycles cost far more than connections, and may not be needed."""
    yield (connections := GlobalSearch(family, []).connections())
    search = GlobalSearch(family, snapped(family, connections))
    for lower, upper in intervals(family, search.known):
        yield search.cycles(lower, upper).thresholds
