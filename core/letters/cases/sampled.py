"""Conditions for outcomes that are known only at points, because some roots have no formula.

The signs of the boundaries need not fix the outcome: one pattern of signs may hold in regions that
lie apart. So further factors are brought in where the points show a need. The points are then split
by one sign after another, which gives cases that neither overlap nor leave a gap.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import cycle, islice
from typing import Generic, TypeVar

from core.letters.signs.arithmetic import TooHardError
from core.letters.signs.logic import ALWAYS, NEVER, Factor, Proposition, members, positive
from core.letters.signs.points import Point
from core.letters.signs.survey import Crossing, Survey, crossings_along

Label = TypeVar("Label", bound=Hashable)

# The conditions are fitted again until they fit this many fresh points, and at first also the
# points on this many fresh lines for each case.
_SCATTERED, _LINES, _ROUNDS_WITH_LINES, _MOST_ROUNDS = 100, 12, 2, 8
# So many splits are tried at each fork of the tree, until so many cells have been looked at.
_SPLITS, _MOST_CELLS = 3, 120


@dataclass
class Classifier(Generic[Label]):
    """`needed` are the factors at whose zeros a label can change, and `spare` may help."""

    survey: Survey
    label_at: Callable[[Point], Label]
    needed: Sequence[Factor]
    spare: Sequence[Factor]

    def __post_init__(self) -> None:
        # Labels whose conditions hold at some points with another label, too.
        self.mixed: set[Label] = set()
        self.crossings: list[Crossing] = []

    def propositions(self) -> dict[Label, Proposition]:
        for done in range(_MOST_ROUNDS):
            found = self._fitted()
            fresh = [*islice(self.survey.scattered(), _SCATTERED)]
            fresh += self._on_fresh_lines(found) if done < _ROUNDS_WITH_LINES else ()
            fresh = list(filter(self._counts, fresh))
            self.survey.points += fresh
            if all(point.satisfies(found.get(self.label_at(point), NEVER)) for point in fresh):
                return found
        return self._fitted()

    def _on_fresh_lines(self, found: dict[Label, Proposition]) -> Iterator[Point]:
        """On lines through every case alike, since what was missed lies beside the small ones."""
        places = [self.survey.where(proposition) for proposition in found.values()]
        for points in islice(
            cycle(places), _LINES * len(places) if self.survey.space.unknowns else 0
        ):
            index, stops = self.survey.line_near(points, self.needed)
            self.crossings += crossings_along(stops, index, self.needed)
            yield from stops

    def _counts(self, point: Point) -> bool:
        return point.is_assumed and all(map(point.sign, self.needed))

    def _fitted(self) -> dict[Label, Proposition]:
        groups: dict[Label, int] = defaultdict(int)
        points = self.survey.off_boundaries(self.needed)
        for position in members(points):
            groups[self.label_at(self.survey.points[position])] |= 1 << position
        if not groups or self.survey.space.deadline.passed:
            raise TooHardError
        self.mixed.clear()
        found: dict[Label, Proposition] = defaultdict(lambda: NEVER)
        for leaf, path in self._smallest_tree(points, groups, self._telling(points, groups)):
            label = max(groups, key=lambda own: (groups[own] & leaf).bit_count())
            self.mixed |= {label} if leaf & ~groups[label] else set()
            found[label] |= path
        return dict(found)

    def _telling(self, points: int, groups: dict[Label, int]) -> list[Factor]:
        """Adds the spare factor that tells most, until none tells more; then drops the needless."""

        def split(cells: list[int], factors: Iterable[Factor]) -> list[int]:
            for above in map(self._where_positive, factors):
                halves = (half for cell in cells for half in (cell & above, cell & ~above))
                cells = [
                    half for half in halves if sum(bool(half & g) for g in groups.values()) > 1
                ]
            return cells

        def doubt(cells: list[int]) -> float:
            return sum(_entropy(cell, groups) for cell in cells)

        spare = sorted(set(self.spare), key=lambda factor: (len(factor.polynomial), factor.key))
        chosen, cells = list[Factor](), (start := split([points], self.needed))
        while cells and spare:
            best = min(spare, key=lambda factor: doubt(split(cells, [factor])))
            if doubt(finer := split(cells, [best])) >= doubt(cells):
                break
            chosen, cells = [*chosen, best], finer
        for factor in list(chosen):
            if doubt(split(start, (other for other in chosen if other != factor))) <= doubt(cells):
                chosen.remove(factor)
        return [*self.needed, *chosen]

    def _where_positive(self, factor: Factor) -> int:
        return self.survey.where(positive(factor))

    def _smallest_tree(
        self, points: int, groups: dict[Label, int], factors: Sequence[Factor]
    ) -> list[tuple[int, Proposition]]:
        """The leaves of a decision tree. Of the splits that leave least doubt, a few are tried."""
        columns = {factor: self._where_positive(factor) for factor in factors}

        @cache
        def leaves(cell: int) -> list[tuple[int, Proposition]]:
            halves = {f: (cell & above, cell & ~above) for f, above in columns.items()}
            splits = [factor for factor in factors if all(halves[factor])]
            if not (splits and _entropy(cell, groups)):
                return [(cell, ALWAYS)]
            splits.sort(key=lambda f: sum(_entropy(half, groups) for half in halves[f]))
            tried = splits[: _SPLITS if leaves.cache_info().misses < _MOST_CELLS else 1]
            best = min(tried, key=lambda f: sum(len(leaves(half)) for half in halves[f]))
            sides = zip(halves[best], (positive(best), ~positive(best)), strict=True)
            return [(leaf, sign & path) for half, sign in sides for leaf, path in leaves(half)]

        return leaves(points)


def _entropy(points: int, groups: dict[Label, int]) -> float:
    """Of the labels among these points, times their number."""
    counts = [count for group in groups.values() if (count := (points & group).bit_count())]
    return sum(count * math.log(sum(counts) / count) for count in counts)
