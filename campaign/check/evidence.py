"""All that the checker finds out about a specimen, each part worked out when first needed."""

import math
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from random import Random

from campaign.check.flow import PATIENCE, Effort
from campaign.check.orbits import Orbits
from campaign.check.zeros import Zero, Zeros
from campaign.formulas import Formula
from campaign.specimen import End, Ending, Point, Specimen

# A reported point is a rounded exact value, and is rounded again on its way to plain units.
SAME_POINT = 1e-7


class Evidence:
    def __init__(self, specimen: Specimen, zeros: Zeros, effort: Effort) -> None:
        self.specimen = specimen
        self.zeros = zeros
        self.effort = effort
        self.rates = [Formula(rate) for rate in specimen.rates]
        self.orbits = Orbits(self.rates, specimen.populations, zeros, effort)
        self._patient = Orbits(self.rates, specimen.populations, zeros, PATIENCE)
        # Patience is given up once it has failed, since the other starts would be as hard.
        self._retries = int(effort.evaluations < PATIENCE.evaluations)
        self._endings: dict[Point, Ending] = {}

    def plain(self, state: Mapping[str, float]) -> Point:
        return self.specimen.units.plain([state[name] for name in self.specimen.names])

    def inside(self, point: Point) -> bool:
        return not self.specimen.populations or min(point) > 0

    def feasible(self, point: Point) -> bool:
        return not self.specimen.populations or min(point) >= 0

    def zero_at(self, point: Point) -> Zero | None:
        reach = SAME_POINT * (1 + math.hypot(*point))
        return next((z for z in self.zeros.isolated if math.dist(z.point, point) < reach), None)

    def ending(self, start: Point) -> Ending:
        if start not in self._endings:
            known = self.specimen.truth and self.specimen.truth.ending(start)
            ending = known or self.orbits.follow(start)
            if ending.kind is End.UNKNOWN and self._retries > 0:
                ending = self._patient.follow(start)
                self._retries -= ending.kind is End.UNKNOWN
            self._endings[start] = ending
        return self._endings[start]

    def scatter(self, count: int, decades: float) -> list[Point]:
        """Points of the open domain, with sizes spread evenly over the decades either side of 1."""
        random = Random(f"{self.specimen.rates}/{decades}")
        signs = (1,) if self.specimen.populations else (1, -1)
        return [
            tuple(
                random.choice(signs) * 10 ** random.uniform(-decades, decades) for _ in self.rates
            )
            for _ in range(count)
        ]

    def around(self, center: Point, radius: float, count: int) -> list[Point]:
        """Points of the open domain near `center`; some lie in thin sectors along the axes."""
        random = Random(f"{center}/{radius}")
        points: list[Point] = []
        for number in range(20 * count):
            offsets = [random.uniform(-radius, radius) for _ in center]
            if number % 3 == 2:
                offsets[random.randrange(len(center))] *= radius
            point = tuple(x + offset for x, offset in zip(center, offsets, strict=True))
            if self.inside(point):
                points.append(point)
        return points[:count]

    @cached_property
    def survey(self) -> list[Point]:
        """Scattered starts, and starts beside each equilibrium that may attract."""
        starts = [*self.specimen.starts, *self.scatter(self.effort.starts, decades=1.3)]
        if self.specimen.truth:
            starts += self.specimen.truth.starts
        if len(self.rates) == 1:
            places = sorted(zero.point[0] for zero in self.zeros.isolated)
            edges = [places[0] - 1, *places, places[-1] + 1] if places else []
            starts += [(0.6 * low + 0.4 * high,) for low, high in pairwise(edges)]
        for zero in self.zeros.isolated:
            if self.feasible(zero.point) and not zero.thin_basin:
                count = 1 if zero.attracts else self.effort.starts // 2
                starts += self.around(zero.point, 1e-5 if zero.attracts else 0.05, count)
        return [start for start in starts if self.inside(start)]

    @cached_property
    def cycles(self) -> list[Ending]:
        """Isolated cycles, which may repeat, and need not be all."""
        if len(self.rates) == 1:
            return []
        if truth := self.specimen.truth:
            return [Ending(End.CYCLE, point, period=2 * math.pi) for point, _ in truth.cycles]
        reached = [ending for ending in map(self.ending, self.survey) if ending.kind is End.CYCLE]
        return reached + self.orbits.cycles()
