"""The cycles at many values of the parameter: carried over from a neighbor, and seldom sought."""

from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np

from core.regimes.cycle_continuation import Crossing, continued, crossings_of
from core.regimes.rays import Start
from core.regimes.scouts import Scouts
from core.regimes.sweep import Sweep
from core.stability.analysis import PlanarAnalysis
from core.stability.cycles import distinct, is_same_cycle, survey_cycles
from core.stability.proofs import Proofs
from core.stability.results import Cycle

# A cycle that has grown or shrunk by more than this factor has not been followed, but found.
_REACH = 20.0
# A fresh search takes one height in this many, since its neighbors make up for what it misses.
_STRIDE = 4


class Tracks:
    """`seen` holds the crossings at each value."""

    def __init__(self, sweep: Sweep, seeds: Mapping[float, PlanarAnalysis]) -> None:
        self.sweep, self.deadline = sweep, sweep.family.deadline
        self.seen = {
            value: crossings_of(sweep, value, seed.surveys) if seed.cycles else []
            for value, seed in seeds.items()
        }
        self._tried: set[tuple[float, float]] = set()

    def cycles(self, value: float) -> tuple[Cycle, ...]:
        return distinct(crossing.cycle for crossing in self.seen[value])

    def search(self, value: float) -> None:
        setting = None if self.deadline.passed else self.sweep.family.at(value)
        if setting is None:
            self.seen[value] = []
            return
        found = crossings_of(self.sweep, value, survey_cycles(setting, stride=_STRIDE))
        # The first cycle to be seen may be no more than rounding, in a family of closed orbits.
        is_first = found and not any(self.seen.values())
        self.seen[value] = [] if is_first and Proofs(setting).has_no_isolated_cycles else found

    def fill(self, values: Iterable[float], scouts: Scouts | None = None) -> None:
        """Searches afresh only where a cycle is lost, or the scouts have seen a sign of another."""
        while (pending := sorted({*values} - {*self.seen})) and not self.deadline.passed:
            sources = {value: self._source(value) for value in pending}
            if not self._carry(sources, scouts):
                self.search(min(pending, key=lambda value: abs(value - sources[value])))

    def spread(self) -> None:
        """Gives each value any further cycles of its neighbors that a search there has missed."""
        while not self.deadline.passed:
            pairs = (sorted(pair, key=self._count) for pair in pairwise(sorted(self.seen)))
            if not self._carry({a: b for a, b in pairs if self._count(a) < self._count(b)}):
                return

    def _count(self, value: float) -> int:
        return len(self.seen[value])

    def _neighbors(self, value: float) -> list[float]:
        known = sorted({*self.seen} - {value})
        above = bisect(known, value)
        return known[max(above - 1, 0) : above + 1]

    def _source(self, value: float) -> float:
        """The neighbor with more cycles, or else the nearer one."""
        return min(self._neighbors(value), key=lambda v: (-self._count(v), abs(v - value)))

    def _carry(self, sources: Mapping[float, float], scouts: Scouts | None = None) -> bool:
        """Whether there was anything left to try."""
        untried = [pair for pair in sources.items() if pair not in self._tried]
        self._tried.update(untried)
        wanted = [
            (known, self._guess(value, source, index))
            for value, source in untried
            for index, known in enumerate(self.seen[source])
        ]
        results, carried = iter(continued(self.sweep, wanted, _REACH)), {}
        for value, source in untried:
            found = list(filter(None, [next(results) for _ in self.seen[source]]))
            is_whole = len(found) == self._count(source) and _are_apart(found)
            if is_whole and (scouts is None or scouts.are_explained(value, found)):
                carried[value] = found
        self.seen |= carried
        return bool(untried)

    def _guess(self, value: float, source: float, index: int) -> Start:
        """Between like neighbors the square of the rise is linear, as it is at a Hopf point."""
        start, neighbors = self.seen[source][index].start, self._neighbors(value)
        if len({_kinds(self.seen[other]) for other in (source, *neighbors)}) > 1:
            return replace(start, value=value)
        squares = [self.seen[other][index].start.rise ** 2 for other in neighbors]
        return replace(start, value=value, rise=float(np.interp(value, neighbors, squares) ** 0.5))


def _kinds(crossings: Sequence[Crossing]) -> tuple[tuple[int, int], ...]:
    return tuple((crossing.start.center, crossing.way) for crossing in crossings)


def _are_apart(crossings: Sequence[Crossing]) -> bool:
    return not any(
        first.start.center == second.start.center and is_same_cycle(first.cycle, second.cycle)
        for first, second in combinations(crossings, 2)
    )
