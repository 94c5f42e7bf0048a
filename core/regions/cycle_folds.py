"""The equations of a fold of cycles: an orbit closes, and its neighbors close with it.

From one side of an equilibrium, half a turn is taken forwards and half backwards. A cycle that
follows a repelling slow curve is then still well conditioned, from one of the two sides.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from core.flow.batch import Section
from core.flow.chart import Array
from core.regimes.continuation import LostError
from core.regimes.results import ThresholdKind as Kind
from core.regions.following import Fix, solved
from core.regions.plane import Plane
from core.regions.shooting import Shooter
from core.stability.cycles import centers_of

# Sizes of the first cycle beside a Bautin point, in the order tried. Rounding hides small ones.
_FIRST_SIZES = (0.03, 0.1, 0.01, 0.003)
# In spots: that cycle's fold lies no farther from the Bautin point.
_BESIDE_BAUTIN = 0.05
# Orbits of all those sizes that close this well, relative to their size, circle a center.
_CLOSED = 1e-9
# A fold that was found along a line is known this well, its size included.
_ROUGHLY = 0.2


@dataclass(frozen=True)
class CycleFold:
    """The first unknown is the size: the asinh of the start's height over the carried equilibrium.

    `side` is 1 for a start above it, and -1 below.
    """

    shooter: Shooter
    side: int
    difference: float = 3e-7
    kind: ClassVar[Kind] = Kind.CYCLE_FOLD

    def halves(self, points: Array, guess: Array) -> tuple[Array, Array, Array]:
        """[way, point]: the heights reached, and the logarithms of their slopes. Then the centers."""
        if points[:, 0].min() <= 0:
            raise LostError
        shooter, tracer, spots = self.shooter, self.shooter.tracer, points[:, 1:]
        centers = np.array([shooter.settled(guess, spot, 1)[0] for spot in spots])
        starts = shooter.places(centers, spots)
        feet = starts.coordinates.tolist()
        starts.coordinates[:, 1] += self.side * np.sinh(points[:, 0]) * tracer.units[1]
        speeds = tracer.velocity(starts)[:, 0]
        sections = [
            Section(level, -1 if speed > 0 else 1, *sorted((foot, -self.side * np.inf)))
            for (level, foot), speed in zip(feet, speeds, strict=True)
        ]
        heights, slopes = [], []
        for way in (1, -1):
            passages = shooter.shots(starts, way, sections, centers[:, None])
            ends = replace(starts, coordinates=np.array([p.end.coordinates for p in passages]))
            slowing = np.abs(speeds / tracer.velocity(ends)[:, 0])
            heights.append((ends.coordinates[:, 1] - np.array(feet)[:, 1]) / tracer.units[1])
            slopes.append(np.log(slowing) + [passage.integrals[0] for passage in passages])
        return np.array(heights), np.array(slopes), centers

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        heights, slopes, centers = self.halves(points, guess)
        gaps = (heights[0] - heights[1]) / points[:, 0]
        return np.transpose([gaps, slopes[0] - slopes[1]]), centers[0]

    def from_other_side(self, point: Array, center: Array) -> tuple["CycleFold", Array]:
        """The same cycle, by the half turn that magnifies errors less."""
        heights, slopes, _ = self.halves(point[None], center)
        size = np.arcsinh(abs(heights[slopes.argmin(), 0]))
        return replace(self, side=-self.side), np.array([size, *point[1:]])


def is_center(shooter: Shooter, spot: Array, center: Array) -> bool:
    """Then all Lyapunov quantities vanish, which makes no Bautin point."""
    gaps = []
    for size in (*_FIRST_SIZES, 0.3):
        with suppress(LostError):
            gaps.append(CycleFold(shooter, 1).residuals(np.array([[size, *spot]]), center)[0][0, 0])
    return bool(gaps) and bool(np.abs(gaps).max() < _CLOSED)


def fold_beside(shooter: Shooter, spot: Array, center: Array) -> tuple[CycleFold, Fix] | None:
    """Beside a Bautin point, heading away from it."""
    problem = CycleFold(shooter, 1)
    for size in _FIRST_SIZES:
        with suppress(LostError):
            fix = solved(problem, np.array([size, *spot]), center, _BESIDE_BAUTIN, np.eye(3)[0])
            return problem, fix if fix.tangent[0] > 0 else fix.reversed
    return None


def folds_near(plane: Plane, spot: Array, state: Array) -> Iterator[tuple[CycleFold, Fix]]:
    """From a state of the cycle that lies straight above or below an equilibrium."""
    setting = plane.at(plane.rounded(spot, 1e-9))
    centers = [[*e.point.values()] for e in centers_of(setting)] if setting else []
    if not (setting and centers):
        return
    shooter = Shooter(plane, setting)
    center = np.array(min(centers, key=lambda point: abs(point[0] - state[0])))
    foot, top = shooter.tracer.place(np.array([center, state])).coordinates[:, 1]
    size = np.arcsinh(abs(top - foot) / shooter.tracer.units[1])
    tries = [(CycleFold(shooter, 1 if top > foot else -1), np.array([size, *spot]))]
    with suppress(LostError):
        tries.append(tries[0][0].from_other_side(tries[0][1], center))
    found = []
    for problem, guess in tries:
        with suppress(LostError):
            fix = solved(problem, guess, center, _ROUGHLY)
            found.append((problem.halves(fix.point[None], center)[1].max(), problem, fix))
    yield from ((problem, fix) for _, problem, fix in sorted(found, key=lambda f: f[0]))
