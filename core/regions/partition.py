"""Cuts the map into faces along its arcs, and picks spots within them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from core.flow.chart import Array
from core.regimes.results import ThresholdKind
from core.regions.arcs import SAG, Arc

_FRAME = shapely.box(0, 0, 1, 1)
# Lines are joined on a grid of this size, so that rounding cannot part them.
_GRID = SAG / 4
# A face that is on average narrower than this lies between two chords of the same curve.
_SLIVER = 10 * SAG
# An end this near other lines is on them all.
_TOUCHES = 25 * SAG
# A curve that could not be followed to its very end is joined to a line within this distance.
_REACHES = 0.01
# Spots for checks keep this far from a face's border, or half its radius if that is less.
_INSET = 0.012
_CANDIDATES = 64
# Multiples of two irrational numbers fill the unit square evenly.
_SCATTERED = np.outer(np.arange(1, _CANDIDATES), [0.7549, 0.5698]) % 1


@dataclass(frozen=True, eq=False)
class Face:
    polygon: shapely.Polygon

    @cached_property
    def _circle(self) -> Array:
        """The center of the largest circle within, and a point of that circle."""
        tolerance = self.polygon.area / self.polygon.length / 8
        rough = self.polygon.simplify(tolerance / 4)
        return np.array(shapely.maximum_inscribed_circle(rough, tolerance).coords)

    @cached_property
    def radius(self) -> float:
        return float(np.linalg.norm(self._circle[1] - self._circle[0]))

    @property
    def middle(self) -> Array:
        """Off the very center, which tends to lie on a line of symmetry."""
        return np.asarray(self._circle[0] + self.radius * np.array([0.13, 0.07]))

    @property
    def inset(self) -> float:
        return min(_INSET, self.radius / 2)

    def holds(self, *spots: Array) -> bool:
        """A spot, or the segment between two."""
        shape = shapely.LineString(spots) if spots[1:] else shapely.Point(spots[0])
        return bool(self.polygon.contains(shape))

    def spread(self, taken: Sequence[Array], spacing: float) -> Iterator[Array]:
        """More spots, each the farthest from all before, down to this spacing."""
        core = self.polygon.simplify(self.inset / 10).buffer(-self.inset, quad_segs=2)
        if core.is_empty:
            return
        shares = np.arange(_CANDIDATES) / _CANDIDATES
        along = shapely.line_interpolate_point(core.boundary, shares, normalized=True)
        corners = core.simplify(self.inset)
        low, high = np.reshape(core.bounds, (2, 2))
        inner = shapely.points(low + (high - low) * _SCATTERED)
        candidates = shapely.get_coordinates([*along, corners, *inner[core.contains(inner)]])
        gaps = np.linalg.norm(candidates[:, None] - np.array(taken), axis=2).min(axis=1)
        while gaps.max() > spacing:
            yield (spot := candidates[gaps.argmax()])
            gaps = np.minimum(gaps, np.linalg.norm(candidates - spot, axis=1))

    def between(self, first: Array, second: Array) -> Array | None:
        """A spot as far from one as from the other, in the middle of the face's width there."""
        middle, (across, up) = (first + second) / 2, second - first
        reach = 2 * np.array([-up, across]) / np.hypot(across, up)
        chords = self.polygon.intersection(shapely.LineString([middle - reach, middle + reach]))
        if not chords.length:
            return None
        nearest = min(shapely.get_parts(chords), key=shapely.Point(middle).distance)
        return np.array(nearest.centroid.coords[0])

    def depth(self, start: Array, direction: Array) -> float:
        """How far the face reaches from a spot within it or on its border."""
        chords = self.polygon.intersection(shapely.LineString([start, start + 2 * direction]))
        parts = [part for part in shapely.get_parts(chords) if part.length > _SLIVER]
        nearest = min(parts, key=shapely.Point(start).distance, default=None)
        is_here = nearest is not None and nearest.distance(shapely.Point(start)) < _TOUCHES
        return float(nearest.length) if nearest is not None and is_here else 0.0


def _links(arc: Arc, arcs: Sequence[Arc]) -> list[shapely.LineString]:
    """From each end to the nearest point of the frame or another arc, or to the other end."""
    others = [_FRAME.boundary, *(other.line for other in arcs if other is not arc)]
    ends = shapely.points(arc.spots[[0, -1]])
    if ends[0].distance(ends[1]) < _TOUCHES:
        return [shapely.shortest_line(*ends)] * 2
    return [min(shapely.shortest_line(end, others), key=shapely.length) for end in ends]


def joined(arcs: Sequence[Arc]) -> list[Arc]:
    """Each end is taken on to the frame or the arc that it nearly reaches."""
    result = []
    for arc in arcs:
        first, last = (
            [np.append(end[:-2], link.coords[1])] if _TOUCHES < link.length < _REACHES else []
            for end, link in zip(arc.track[[0, -1]], _links(arc, arcs), strict=True)
        )
        result.append(replace(arc, track=np.vstack([*first, arc.track, *last])))
    return result


def loose_ends(arcs: Sequence[Arc], but: ThresholdKind) -> list[Array]:
    """Where a curve was lost, far from any other. Its two sides then lie in one face."""
    links = (link for arc in arcs if arc.kind is not but for link in _links(arc, arcs))
    return [np.array(link.coords[0]) for link in links if link.length >= _REACHES]


def faces_between(arcs: Sequence[Arc]) -> list[Face]:
    """The largest first. Slivers are left out."""
    lines = [_FRAME.boundary, *(arc.line for arc in joined(arcs))]
    ends = shapely.points([line.coords[end] for line in lines[1:] for end in (0, -1)] or [(0, 0)])
    # A small cross at each end meets whatever that end touches.
    crosses = [
        shapely.LineString([spot - arm, spot + arm])
        for spot in shapely.get_coordinates(ends)
        for arm in 2 * _TOUCHES * np.eye(2)
    ]
    network = shapely.union_all([*lines, *crosses], grid_size=_GRID)
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    kept = [
        polygon
        for polygon in polygons
        if polygon.area > _SLIVER / 2 * polygon.length
        and polygon.length > 100 * _TOUCHES
        and _FRAME.contains(polygon.representative_point())
    ]
    return [Face(polygon) for polygon in sorted(kept, key=lambda polygon: -polygon.area)]
