"""A curve of the map while it is being made, as a dense line of spots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

from core.claims import Certainty
from core.flow.chart import Array
from core.model.expressions import Expression
from core.regimes.results import Criticality, ThresholdKind

# In spots: a chord stays this near its curve. Regions are resolved down to some ten times this.
SAG = 2e-7
# Lines are reported thinned out, until they are this far off.
DRAWN = 4e-6
# Two finds of one curve stay this near each other, though each has its own interpolation.
SAME_CURVE = 4e-6
# A knot this much nearer to the last than the steps beside it would make a spline ring.
_CROWDED = 1e-3
_MOST_CUTS = 64


@dataclass(frozen=True, eq=False)
class Arc:
    """The rows of `track` end with their spot. `formula` vanishes along the arc."""

    kind: ThresholdKind
    track: Array
    criticality: Criticality | None = None
    formula: Expression | None = None
    certainty: Certainty = Certainty.NUMERICAL

    @property
    def spots(self) -> Array:
        return self.track[:, -2:]

    @cached_property
    def line(self) -> shapely.LineString:
        return shapely.LineString(self.spots)

    @property
    def is_on_frame(self) -> bool:
        """There it parts nothing, and the system is often of another kind."""
        return are_on_frame(self.spots)

    def row_at(self, share: float) -> int:
        """The inner row that lies this share of the way along the map."""
        lengths = lengths_along(self.spots)
        return int(np.clip(np.searchsorted(lengths, share * lengths[-1]), 1, len(lengths) - 2))

    def normal(self, row: int) -> Array:
        across, up = self.spots[row + 1] - self.spots[row - 1]
        return np.asarray(np.array([-up, across]) / np.hypot(across, up))

    def is_covered_by(self, others: Sequence["Arc"]) -> bool:
        """Symmetric equilibria do the same thing at once, so a curve can be found twice."""
        probes = shapely.line_interpolate_point(
            self.line, np.linspace(0.02, 0.98, 17), normalized=True
        )
        lines = shapely.MultiLineString([other.line for other in others])
        return bool(others) and bool(shapely.distance(probes, lines).max() < SAME_CURVE)


def are_on_frame(spots: Array) -> bool:
    return bool((np.abs(spots - 0.5) > 0.5 - SAME_CURVE).any(axis=1).all())


def lengths_along(points: Array) -> Array:
    return np.append(0.0, np.linalg.norm(np.diff(points, axis=0), axis=1).cumsum())


def smoothed(points: Array) -> Array:
    """The spline through these points, with chords that stay within `SAG` of it on the map."""
    steps = np.diff(lengths_along(points))
    padded = np.pad(steps, 1)
    crowded = np.flatnonzero(steps <= _CROWDED * np.maximum(padded[:-2], padded[2:]))
    if len(points) > 2:  # the ends stay, since other curves meet them
        points = np.delete(points, np.minimum(crowded + 1, len(points) - 2), axis=0)
    knots = lengths_along(points)
    spline = CubicSpline(knots, points)
    bends = np.linalg.norm(spline(knots, 2)[:, -2:], axis=1)
    wanted = np.diff(knots) * np.sqrt(np.maximum(bends[:-1], bends[1:]) / (8 * SAG))
    cuts = np.ceil(wanted).clip(2, _MOST_CUTS).astype(int)
    shares = np.concatenate([k + np.arange(count) / count for k, count in enumerate(cuts)])
    return np.vstack([spline(np.interp(shares, np.arange(len(knots)), knots)), points[-1]])
