"""A stock of points, with at least one for each pattern of signs that a search has met.

Points show what can occur, and show it quickly. That nothing else can is left to the solver.
"""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, islice, pairwise, product

from flint import fmpq

from core.algebra.reals import ONE, rational
from core.letters.signs.logic import Factor, Proposition, members
from core.letters.signs.points import ROUND_VALUES, Point, rounded
from core.letters.signs.space import Space

Pattern = tuple[int, ...]

# How many points near (1, 1, ...) are tried, how many scattered ones, and how many lines.
_ROUND_POINTS, _SCATTERED_POINTS, _MOST_LINES = 120, 60, 600
# The spread of a scattered value, in powers of ten.
_SPREAD = 0.8
_MOST_DIGITS, _BISECTIONS = 40, 30


@dataclass(frozen=True)
class Crossing:
    """Two points that differ in the value of one unknown, and in the sign of one factor."""

    factor: Factor
    index: int
    before: Point
    after: Point


def crossings_along(
    stops: Sequence[Point], index: int, factors: Sequence[Factor]
) -> Iterator[Crossing]:
    for before, after in pairwise(stops):
        if all(point.is_assumed and all(map(point.sign, factors)) for point in (before, after)):
            flipped = [f for f in factors if before.sign(f) != after.sign(f)]
            if len(flipped) == 1 or (flipped and _flip_together(before, after, index, flipped)):
                simplest = min(flipped, key=lambda factor: len(factor.polynomial))
                yield Crossing(simplest, index, before, after)


def _flip_together(before: Point, after: Point, index: int, factors: Sequence[Factor]) -> bool:
    """Factors with atoms can have the same zeros, as a - ln(b) and exp(a) - b do."""
    for _ in range(_BISECTIONS if before.space.atoms else 0):
        middle = before.moved(index, (before.values[index] + after.values[index]) / 2)
        changed = {middle.sign(factor) != before.sign(factor) for factor in factors}
        if len(changed) == 2:
            return False
        before, after = (before, middle) if changed == {True} else (middle, after)
    return bool(before.space.atoms)


class _Patterns:
    """Adds a point to the stock while its pattern has fewer than `copies` there."""

    def __init__(self, factors: Sequence[Factor], copies: int, stock: list[Point]) -> None:
        self._factors, self._copies, self._stock = factors, copies, stock
        self._seen: Counter[Pattern] = Counter()
        self._stocked = set(stock)
        self.kept: list[Point] = []
        for point in stock:
            self.note(point)

    def note(self, point: Point) -> Pattern | None:
        """None on a boundary, and outside the assumptions."""
        if not point.is_assumed or 0 in (pattern := tuple(map(point.sign, self._factors))):
            return None
        if self._seen[pattern] < self._copies and point not in self.kept:
            self._seen[pattern] += 1
            self.kept.append(point)
            if point not in self._stocked:
                self._stock.append(point)
        return pattern


class Survey:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.points: list[Point] = []
        self._drawn: list[Point] = []
        self._random = random.Random(0)
        # For each factor: how many points were looked at, where it is positive, and where zero.
        self._columns: dict[Factor, tuple[int, int, int]] = {}

    def _column(self, factor: Factor) -> tuple[int, int]:
        seen, above, zero = self._columns.get(factor, (0, 0, 0))
        for position in range(seen, len(self.points)):
            way = self.points[position].sign(factor)
            above, zero = above | (way > 0) << position, zero | (way == 0) << position
        self._columns[factor] = len(self.points), above, zero
        return above, zero

    def off_boundaries(self, factors: Iterable[Factor]) -> int:
        points = (1 << len(self.points)) - 1
        for factor in factors:
            points &= ~self._column(factor)[1]
        return points

    def where(self, proposition: Proposition) -> int:
        points = self.off_boundaries(proposition.factors)
        return proposition.among(points, lambda factor: self._column(factor)[0])

    def listed(self, points: int) -> list[Point]:
        return [self.points[position] for position in members(points)]

    def scatter(self, factors: Sequence[Factor], copies: int = 1) -> "_Patterns":
        """Keeps up to `copies` points of each pattern of signs, among round and random ones."""
        patterns = _Patterns(factors, copies, self.points)
        if factors or not self.points:
            for point in (*self._round, *self._random_points(_SCATTERED_POINTS * copies)):
                if not self.space.deadline.passed:
                    patterns.note(point)
        return patterns

    def explore(self, factors: Sequence[Factor], copies: int = 1) -> list[Crossing]:
        """Also looks from each point along every unknown, which finds the thin regions too."""
        patterns = self.scatter(factors, copies)
        crossings: dict[tuple[Pattern | None, ...], Crossing] = {}
        lines = ((point, index) for point in patterns.kept for index in self.space.unknowns)
        for point, index in islice(lines, _MOST_LINES if factors else 0):
            if self.space.deadline.passed:
                break
            stops = point.line(index, factors)
            noted = {stop: patterns.note(stop) for stop in stops}
            for crossing in crossings_along(stops, index, factors):
                key = noted[crossing.before], noted[crossing.after]
                crossings.setdefault(key, crossing)
        return list(crossings.values())

    def _random_points(self, count: int) -> list[Point]:
        """The same ones each time, since they remember their signs."""
        self._drawn += islice(self.scattered(), max(0, count - len(self._drawn)))
        return self._drawn[:count]

    @cached_property
    def _round(self) -> list[Point]:
        """Ones, but for a few other round values."""
        space = self.space

        def changes(index: int) -> tuple[fmpq, ...]:
            return ROUND_VALUES[1:4] if index in space.positive else (-ONE, ROUND_VALUES[1])

        chosen = (c for size in range(4) for c in combinations(space.unknowns, size))
        changed = (dict(zip(c, v, strict=True)) for c in chosen for v in product(*map(changes, c)))
        ones = dict.fromkeys(space.unknowns, ONE)
        return [Point(space, ones | values) for values in islice(changed, _ROUND_POINTS)]

    def scattered(self) -> Iterator[Point]:
        space, draw = self.space, self._random

        def value(index: int) -> fmpq:
            size = rounded(rational(10 ** draw.gauss(0, _SPREAD)), 2)
            return size if index in space.positive else draw.choice((size, -size))

        while True:
            yield Point(space, {index: value(index) for index in space.unknowns})

    def line_near(self, points: int, factors: Sequence[Factor]) -> tuple[int, list[Point]]:
        """A random line that passes close to one of these points: its unknown, and its stops."""
        draw, point = self._random, self._random.choice(self.listed(points))
        spread = _SPREAD * draw.random() ** 2
        values = {
            k: rounded(value * rational(10 ** draw.gauss(0, spread)), 3)
            for k, value in point.values.items()
        }
        index = draw.choice(self.space.unknowns)
        return index, Point(self.space, values).line(index, factors)

    def add_near(
        self, values: Mapping[int, fmpq], proposition: Proposition, clear_of: Sequence[Factor]
    ) -> bool:
        """Keeps a point of short decimals at which the proposition holds, if one is close by."""
        for digits in range(1, _MOST_DIGITS):
            # The nudge takes it off the boundaries of other factors.
            nudges = {k: fmpq(self._random.randint(-99, 99), 10 ** (digits + 1)) for k in values}
            near = {k: v * (1 + nudges[k]) if v else nudges[k] for k, v in values.items()}
            filled = next(self.scattered()).values | near
            point = Point(self.space, {k: rounded(filled[k], digits) for k in self.space.unknowns})
            if point.is_assumed and point.satisfies(proposition) and all(map(point.sign, clear_of)):
                self.points.append(point)
                return True
        return False
