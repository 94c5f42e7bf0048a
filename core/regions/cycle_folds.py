"""The equations of a fold of cycles: an orbit closes, and its neighbors close with it.

From one start, a shot goes forwards and one backwards. They meet a line at the same height, and
with the same slope.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from core.flow.batch import Section
from core.flow.chart import Array
from core.flow.tracing import Place
from core.regimes.continuation import LostError
from core.regimes.results import ThresholdKind as Kind
from core.regions.following import Fix, solved
from core.regions.orbits import Course
from core.regions.plane import Plane
from core.regions.shooting import Shooter

# Sizes of the first cycle beside a Bautin point, in the order tried. Rounding hides small ones.
_FIRST_SIZES = (0.03, 0.1, 0.01, 0.003)
# In spots: that cycle's fold lies no farther from the Bautin point.
_BESIDE_BAUTIN = 0.05
# Orbits of all those sizes that close this well, relative to their size, circle a center.
_CLOSED = 1e-9
# A fold that was found along a line is known this well, relative to the cycle's height.
_ROUGHLY = 0.2


@dataclass(frozen=True)
class CycleFold:
    """The first unknown moves the start up and down. Subclasses say from where."""

    shooter: Shooter
    kind: ClassVar[Kind] = Kind.CYCLE_FOLD

    def _aimed(self, points: Array, guess: Array) -> tuple[Place, Sequence[Section], Array, Array]:
        """The starts, the lines, the cycles' heights, and what is carried at the first."""
        raise NotImplementedError

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        starts, sections, heights, carried = self._aimed(points, guess)
        tracer, reached = self.shooter.tracer, []
        for way in (1, -1):
            passages = self.shooter.shots(starts, way, sections)
            ends = replace(starts, coordinates=np.array([p.end.coordinates for p in passages]))
            growth = np.array([passage.integrals[0] for passage in passages])
            slopes = growth - np.log(np.abs(tracer.velocity(ends)[:, 0]))
            reached.append(np.transpose([ends.coordinates[:, 1] / heights, slopes]))
        return reached[0] - reached[1], carried

    def renewed(self, fix: Fix) -> tuple["FixedFold", Array, Array]:
        starts, sections, _, _ = self._aimed(fix.point[None], fix.carried)
        halves = (self.shooter.shots(starts, way, sections, keep=True)[0] for way in (1, -1))
        course = Course.of(self.shooter, fix.point[1:], *halves)
        return FixedFold.on(self.shooter, course, starts.signs[0], fix.point[1:])


@dataclass(frozen=True)
class CenteredFold(CycleFold):
    """For small cycles. It starts above the carried equilibrium, and the shots meet below it.

    The first unknown is the size: the asinh of the start's height.
    """

    def _aimed(self, points: Array, guess: Array) -> tuple[Place, Sequence[Section], Array, Array]:
        if points[:, 0].min() <= 0:
            raise LostError
        shooter, spots = self.shooter, points[:, 1:]
        centers = np.array([shooter.settled(guess, spot, 1)[0] for spot in spots])
        starts = shooter.places(centers, spots)
        feet, rises = starts.coordinates.tolist(), np.sinh(points[:, 0]) * shooter.tracer.units[1]
        starts.coordinates[:, 1] += rises
        sections = [
            Section(level, -1 if speed > 0 else 1, -math.inf, foot)
            for (level, foot), speed in zip(
                feet, shooter.tracer.velocity(starts)[:, 0], strict=True
            )
        ]
        return starts, sections, rises, centers[0]


@dataclass(frozen=True)
class FixedFold(CycleFold):
    """The lines stand still, and the first unknown is measured in `height`s from `start`.

    The flow keeps the sign `way` across the start's line. Where that line only touches the cycle,
    the start would pass to the other crossing, and the curve would retrace itself.
    """

    start: Place
    way: float
    meeting: Section
    height: float

    @classmethod
    def on(
        cls, shooter: Shooter, course: Course, signs: Array, spot: Array
    ) -> tuple["FixedFold", Array, Array]:
        start = Place(course.coordinates[course.start], signs)
        problem = cls(shooter, start, course.across[course.start], course.meeting, course.height)
        return problem, np.array([0.0, *spot]), np.zeros(0)

    def _aimed(self, points: Array, guess: Array) -> tuple[Place, Sequence[Section], Array, Array]:
        coordinates = self.start.coordinates + np.outer(points[:, 0], [0, self.height])
        signs = np.tile(self.start.signs, (len(points), 1))
        starts = Place(coordinates, signs, self.shooter.values(points[:, 1:]))
        if not (self.way * self.shooter.tracer.velocity(starts)[:, 0] > 0).all():
            raise LostError
        return starts, [self.meeting] * len(points), np.full(len(points), self.height), guess


def is_center(shooter: Shooter, spot: Array, center: Array) -> bool:
    """Then all Lyapunov quantities vanish, which makes no Bautin point."""
    gaps = []
    for size in (*_FIRST_SIZES, 0.3):
        with suppress(LostError):
            gaps.append(CenteredFold(shooter).residuals(np.array([[size, *spot]]), center)[0][0, 0])
    return bool(gaps) and bool(np.abs(gaps).max() < _CLOSED)


def fold_beside(shooter: Shooter, spot: Array, center: Array) -> tuple[CycleFold, Fix] | None:
    """Beside a Bautin point, heading away from it."""
    problem = CenteredFold(shooter)
    for size in _FIRST_SIZES:
        with suppress(LostError):
            fix = solved(problem, np.array([size, *spot]), center, _BESIDE_BAUTIN, np.eye(3)[0])
            return problem, fix if fix.tangent[0] > 0 else fix.reversed
    return None


def folds_near(plane: Plane, spot: Array, state: Array) -> Iterator[tuple[CycleFold, Fix]]:
    """From a state of the stable cycle, where the flow is not vertical."""
    if (setting := plane.at(plane.rounded(spot, 1e-6))) is None:
        return
    shooter = Shooter(plane, setting)
    start = shooter.places(state[None], spot[None])
    way = 1 if shooter.tracer.velocity(start)[0, 0] > 0 else -1
    with suppress(LostError):
        (turn,) = shooter.shots(start, 1, [Section(start.coordinates[0, 0], way)], keep=True)
        course = Course.of(shooter, spot, turn)
        problem, point, carried = FixedFold.on(shooter, course, start.signs[0], spot)
        yield problem, solved(problem, point, carried, _ROUGHLY)
