"""Where on a loop or a cycle to start and to compare orbits, so that no shot magnifies errors.

A small distance across an orbit grows by the exponential of its *stretch*: the integral of the
divergence, less the logarithm of the speed. Forwards and backwards alike, a shot contracts if it
goes from the greatest stretch to the least. That holds on slow-fast cycles too, which no single
shot can follow.
"""

import math
from dataclasses import dataclass

import numpy as np

from core.flow.batch import Section
from core.flow.chart import Array
from core.flow.tracing import Passage, Place
from core.regimes.continuation import LostError
from core.regions.shooting import Shooter

_PARTS_OF_STEP = 3
# A line that the flow crosses at a slant counts as worse, by this power of the cosine.
_SLANT = 3


@dataclass(frozen=True)
class Course:
    """Rows in the order of time. `across` is the first coordinate's share of the velocity."""

    coordinates: Array
    stretch: Array
    across: Array

    @classmethod
    def of(
        cls, shooter: Shooter, spot: Array, forward: Passage, backward: Passage | None = None
    ) -> "Course":
        """From passages that were kept, and that end where they meet."""
        rows = _rows(forward)
        if backward is not None:
            later = _rows(backward)[::-1]
            later[:, 2] += rows[-1, 2] - later[0, 2]
            rows = np.vstack([rows, later])
        tracer, values = shooter.tracer, np.tile(shooter.plane.frame.values(spot), (len(rows), 1))
        signs = np.tile(forward.end.signs, (len(rows), 1))
        velocities = tracer.velocity(Place(rows[:, :2].copy(), signs, values)) / tracer.units
        speeds = np.linalg.norm(velocities, axis=1)
        if not (np.isfinite(speeds).all() and speeds.all()):
            raise LostError
        return cls(rows[:, :2], rows[:, 2] - np.log(speeds), velocities[:, 0] / speeds)

    @property
    def start(self) -> int:
        """The row."""
        return int((self.stretch - self._slant).argmax())

    @property
    def meeting(self) -> Section:
        """It counts only the crossing of least stretch, among all that the course has."""
        row = int((self.stretch + self._slant).argmin())
        (level, height), (xs, ys) = self.coordinates[row].tolist(), self.coordinates.T
        way, sides = int(np.sign(self.across[row])), xs > level
        crossings = np.flatnonzero((sides[:-1] != sides[1:]) & (sides[1:] == (way > 0)))
        halfway = (ys[crossings[np.abs(crossings - row) > _PARTS_OF_STEP]] + height) / 2
        below, above = halfway[halfway < height], halfway[halfway > height]
        return Section(level, way, below.max(initial=-math.inf), above.min(initial=math.inf))

    @property
    def height(self) -> float:
        return float(np.ptp(self.coordinates[:, 1]))

    @property
    def _slant(self) -> Array:
        return np.asarray(-_SLANT * np.log(np.abs(self.across)))


def _rows(passage: Passage) -> Array:
    if passage.steps is None:
        raise LostError
    return np.array(passage.steps.subdivided(_PARTS_OF_STEP))
