"""The equation of a saddle connection: two separatrices meet a line at the same height."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from core.flow.batch import Section
from core.flow.chart import Array
from core.flow.tracing import Passage
from core.regimes.connections import eigenvector, headings_of, may_connect, routes_of
from core.regimes.continuation import LostError
from core.regimes.results import ThresholdKind as Kind
from core.regions.following import Fix, solved
from core.regions.orbits import Course
from core.regions.plane import Plane
from core.regions.shooting import Shooter

# A separatrix starts this share of the way to the next equilibrium or edge, and so misses the true
# one by about the square of it.
_OFFSET = 1e-4


@dataclass(frozen=True)
class Connection:
    """It carries two headings, and then the equilibria of these `ranks`: first the two saddles.

    If two more follow, the line of `meeting` moves along midway between them.
    """

    shooter: Shooter
    ranks: tuple[int, ...]
    meeting: Section

    @property
    def kind(self) -> Kind:
        return Kind.HOMOCLINIC if self.ranks[0] == self.ranks[1] else Kind.HETEROCLINIC

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        carried = np.array([self._carried(guess, spot) for spot in points])
        leaving, arriving = (
            np.array([passage.end.coordinates[1:] for passage in passages])
            for passages in self._shots(points, carried)
        )
        return (leaving - arriving) / self.shooter.tracer.units[1], carried[0]

    def renewed(self, fix: Fix) -> tuple["Connection", Array, Array]:
        (forward,), (backward,) = self._shots(
            fix.point[None], self._carried(fix.carried, fix.point)[None], keep=True
        )
        meeting = Course.of(self.shooter, fix.point, forward, backward).meeting
        return replace(self, ranks=self.ranks[:2], meeting=meeting), fix.point, fix.carried[:4]

    def _shots(self, spots: Array, carried: Array, *, keep: bool = False) -> list[list[Passage]]:
        shooter, equilibria = self.shooter, carried[:, 2:]
        sections = [self.meeting] * len(spots)
        if self.ranks[2:]:
            middles = shooter.tracer.place(equilibria[:, 2:].mean(axis=1)).coordinates
            sections = [replace(self.meeting, level=level) for level in middles[:, 0].tolist()]
        found = []
        for end, way in enumerate((1, -1)):
            offset = _OFFSET * self._room(equilibria[0], end) * shooter.tracer.sizes
            starts = shooter.places(equilibria[:, end] + offset * carried[:, end], spots)
            found.append(shooter.shots(starts, way, sections, keep=keep))
        return found

    def _carried(self, guess: Array, spot: Array) -> Array:
        saddles, guesses = self.ranks[:2], dict(zip(self.ranks, guess[2:], strict=True))
        found = {
            rank: self.shooter.settled(point, spot, -1 if rank in saddles else 1)
            for rank, point in guesses.items()
        }
        headings = (
            eigenvector(found[rank][1], way, like)
            for rank, way, like in zip(saddles, (1, -1), guess[:2], strict=True)
        )
        return np.array([*headings, *(found[rank][0] for rank in self.ranks)])

    def _room(self, equilibria: Array, end: int) -> float:
        """In natural sizes."""
        sizes = self.shooter.tracer.sizes
        distances = [*np.abs((equilibria - equilibria[end]) / sizes).max(axis=1)]
        distances += [*equilibria[end] / sizes] * self.shooter.plane.system.of_populations
        return float(min([1.0, *filter(None, distances)]))


def connections_near(
    plane: Plane, kind: Kind, spot: Array, reach: float
) -> Iterator[tuple[Connection, Fix]]:
    """By every route that closes within `reach` of the spot, so one curve may come often."""
    setting = plane.at(plane.rounded(spot, reach / 100))
    if setting is None or not may_connect(setting):
        return
    shooter, headings = Shooter(plane, setting), headings_of(setting)
    points = [[*equilibrium.point.values()] for equilibrium in setting.feasible]
    for route in routes_of(setting):
        ranks = (route.outgoing.saddle, route.incoming.saddle, *route.line.between)
        carried = [headings[route.outgoing], headings[route.incoming], *(points[r] for r in ranks)]
        problem = Connection(shooter, ranks, Section(0.0, route.line.way))
        if problem.kind is kind and not plane.deadline.passed:
            with suppress(LostError):
                yield problem, solved(problem, spot, np.array(carried), reach)
