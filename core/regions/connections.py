"""The equation of a saddle connection: two separatrices meet a line at the same height."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.flow.batch import Section
from core.flow.chart import Array
from core.regimes.connections import Route, eigenvector, headings_of, may_connect, routes_of
from core.regimes.continuation import LostError
from core.regimes.results import ThresholdKind as Kind
from core.regions.following import Fix, solved
from core.regions.plane import Plane
from core.regions.shooting import Shooter

# A separatrix starts this share of the way to the next equilibrium or edge, and so misses the true
# one by about the square of it.
_OFFSET = 1e-4


@dataclass(frozen=True)
class Connection:
    """It carries the two saddles, the two equilibria that place the line, and the two headings."""

    shooter: Shooter
    route: Route
    # Beside a Bogdanov-Takens point, the saddle exists only in a very thin strip.
    difference: float = 2e-8

    @property
    def kind(self) -> Kind:
        is_loop = self.route.outgoing.saddle == self.route.incoming.saddle
        return Kind.HOMOCLINIC if is_loop else Kind.HETEROCLINIC

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        shooter, sizes = self.shooter, self.shooter.tracer.sizes
        carried = np.array([self._carried(guess, spot) for spot in points])
        equilibria, heights = carried[:, :4], []
        middles = shooter.tracer.place(equilibria[:, 2:].mean(axis=1)).coordinates
        sections = [Section(level, self.route.line.way) for level in middles[:, 0].tolist()]
        for end, way in enumerate((1, -1)):
            offset = _OFFSET * self._room(equilibria[0], end)
            states = equilibria[:, end] + offset * carried[:, 4 + end] * sizes
            passages = shooter.shots(shooter.places(states, points), way, sections, equilibria)
            heights.append(np.array([passage.end.coordinates[1:] for passage in passages]))
        return heights[0] - heights[1], carried[0]

    def _carried(self, guess: Array, spot: Array) -> Array:
        route = self.route
        saddles = (route.outgoing.saddle, route.incoming.saddle)
        ranks = (*saddles, *route.line.between)
        found = {
            rank: self.shooter.settled(guess[ranks.index(rank)], spot, -1 if rank in saddles else 1)
            for rank in {*ranks}
        }
        headings = (
            eigenvector(found[rank][1], way, like)
            for rank, way, like in zip(saddles, (1, -1), guess[4:], strict=True)
        )
        return np.array([*(found[rank][0] for rank in ranks), *headings])

    def _room(self, equilibria: Array, end: int) -> float:
        """In natural sizes."""
        sizes = self.shooter.tracer.sizes
        distances = [*np.abs((equilibria - equilibria[end]) / sizes).max(axis=1)]
        distances += [*equilibria[end] / sizes] * self.shooter.plane.system.of_populations
        return float(min([1.0, *filter(None, distances)]))


def connections_near(plane: Plane, spot: Array, reach: float) -> Iterator[tuple[Connection, Fix]]:
    """By every route that closes within `reach` of the spot, so one curve may come often."""
    setting = plane.at(plane.rounded(spot, reach / 100))
    if setting is None or not may_connect(setting):
        return
    shooter, headings = Shooter(plane, setting), headings_of(setting)
    points = [[*equilibrium.point.values()] for equilibrium in setting.feasible]
    for route in routes_of(setting):
        ranks = (route.outgoing.saddle, route.incoming.saddle, *route.line.between)
        carried = [*(points[r] for r in ranks), headings[route.outgoing], headings[route.incoming]]
        if not plane.deadline.passed:
            with suppress(LostError):
                problem = Connection(shooter, route)
                yield problem, solved(problem, spot, np.array(carried), reach)
