"""Curves that may or may not change anything: only their two sides can tell.

On them an equilibrium leaves for infinity or a pole, a whole curve of states comes to rest, or an
equilibrium passes a switch of min, max or abs.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np
import shapely

from core.algebra.reals import to_float
from core.flow.chart import Array
from core.regimes.continuation import Curve, LostError
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import Arc, lengths_along, smoothed
from core.regions.census import roles
from core.regions.cutting import FRAME, where_not_negative
from core.regions.exact import ExactCurves
from core.regions.naming import named
from core.regions.plane import Plane

# An arc, and the curve that it is part of.
Doubtful = tuple[Arc, Curve]

# In spots: the sides are compared this far from the arc, and another arc this near has met it.
_BESIDE, _MEETS = 1e-6, 1e-5


def remote_curves(plane: Plane, exact: ExactCurves | None) -> Iterator[Doubtful]:
    if exact is None:
        return
    for polynomial in exact.remote:
        curve = Curve([exact.formula(polynomial)], plane.parameters, plane.frame)
        found: list[Arc] = []
        for values, _ in () if plane.deadline.passed else exact.points_on(polynomial):
            start = plane.frame.coordinates([*map(to_float, values)])
            if all(arc.line.distance(shapely.Point(start)) > _MEETS for arc in found):
                with suppress(LostError):
                    pieces = where_not_negative(curve, curve.follow(start, plane.deadline), FRAME)
                    found += [Arc(Kind.DEGENERATE, smoothed(piece)) for piece in pieces]
        yield from ((arc, curve) for arc in found if not arc.is_on_frame)


def where_they_matter(
    plane: Plane, exact: ExactCurves | None, doubtful: Sequence[Doubtful], known: Sequence[Arc]
) -> list[Arc]:
    """What happens along one of them can change only where it meets another curve."""
    kept: list[Arc] = []
    for arc, curve in doubtful:
        others = [*known, *(other for other, _ in doubtful if other is not arc)]
        spans = list(pairwise(_meetings(arc, others)))
        parts = (_part(arc, *span) for span in spans)
        changes = [
            not part.is_covered_by([*known, *kept]) and _changes(plane, part) for part in parts
        ]
        for matters, group in groupby(zip(changes, spans, strict=True), lambda pair: pair[0]):
            if matters:
                run = [span for _, span in group]
                whole = _part(arc, run[0][0], run[-1][1])
                kept.append(named(plane, exact, whole, curve) or whole)
    return kept


def _meetings(arc: Arc, others: Sequence[Arc]) -> list[float]:
    """Distances along the arc, from 0 to its length."""
    ends = [shapely.Point(other.spots[end]) for other in others for end in (0, -1)]
    places = [end for end in ends if arc.line.distance(end) < _MEETS]
    for other in (other for other in others if not other.is_covered_by([arc])):
        places += [*shapely.points(shapely.get_coordinates(arc.line.intersection(other.line)))]
    distances = [0.0]
    for distance in sorted(map(arc.line.project, places)):
        if distances[-1] + _MEETS < distance < arc.line.length - _MEETS:
            distances.append(distance)
    return [*distances, arc.line.length]


def _part(arc: Arc, start: float, end: float) -> Arc:
    lengths = lengths_along(arc.spots)
    wanted = np.unique(
        [start, (start + end) / 2, end, *lengths[(start < lengths) & (lengths < end)]]
    )
    track: Array = np.transpose([np.interp(wanted, lengths, column) for column in arc.track.T])
    return replace(arc, track=track)


def _changes(plane: Plane, arc: Arc) -> bool:
    if plane.deadline.passed:
        return False
    row = arc.row_at(0.463)
    sides = (arc.spots[row] + way * _BESIDE * arc.normal(row) for way in (-1, 1))
    before, after = (roles(plane.at(plane.rounded(side, _BESIDE / 10))) for side in sides)
    return before != after
