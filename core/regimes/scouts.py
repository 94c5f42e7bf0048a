"""A few turns at each sampled value, which tell where there are cycles that nobody has followed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from core.regimes.cycle_continuation import Crossing
from core.regimes.rays import Start, places_of, turns_from, ways_across
from core.regimes.sweep import Sweep
from core.stability.cycles import PROBES, Probe, centers_of, heights_to_probe, may_dip
from core.stability.return_map import Turn, rises_above

# A value, the rank of an equilibrium, and the rises between which the flow crosses its ray one way.
Stretch = tuple[float, int, float, float]

_STRIDE = 4
# The gap between the last orbit that returns and the first that does not is halved this often.
_EDGE_HALVINGS = 2


class Scouts:
    def __init__(self, sweep: Sweep, values: Sequence[float]) -> None:
        self.sweep = sweep
        self._turns: dict[Stretch, dict[float, Turn | None]] = defaultdict(dict)
        self._send(list(self._starts(values)))
        for _ in range(_EDGE_HALVINGS):
            self._send(list(self._beside_edges()))
        for probe, rounds in PROBES:
            for _ in range(rounds):
                if not (starts := list(self._in_gaps(probe))):
                    break
                self._send(starts)

    def _starts(self, values: Sequence[float]) -> Iterator[Start]:
        sweep = self.sweep
        ranks = [sweep.equilibria.index(center) for center in centers_of(sweep.typical)]
        starts = [
            Start(value, rank, rise)
            for value in values
            for rank in ranks
            for rise in rises_above(sweep.tracer, sweep.known(value).points[rank], _STRIDE).tolist()
        ]
        ways = ways_across(sweep, places_of(sweep, starts)) if starts else []
        for _, ray in groupby(zip(starts, ways, strict=True), lambda s: (s[0].value, s[0].center)):
            runs = [(way, [s for s, _ in run]) for way, run in groupby(ray, lambda s: s[1])]
            lows = [0.0, *(run[-1].rise for _, run in runs[:-1])]
            highs = [*(run[0].rise for _, run in runs[1:]), math.inf]
            for (way, run), low, high in zip(runs, lows, highs, strict=True):
                yield from (replace(start, low=low, high=high) for start in run if way)

    def _send(self, starts: list[Start]) -> None:
        """Forwards, or backwards from where no orbit returns."""
        for way in (1, -1):
            turns = turns_from(self.sweep, starts, way, quick=True)
            for start, turn in zip(starts, turns, strict=True):
                self._turns[start.value, start.center, start.low, start.high][start.rise] = turn
            starts = [start for start, turn in zip(starts, turns, strict=True) if turn is None]

    def _beside_edges(self) -> Iterator[Start]:
        for (value, center, low, high), turns in self._turns.items():
            for (below, inner), (above, outer) in pairwise(sorted(turns.items())):
                if (inner is None) != (outer is None):
                    # No cycle lies between a height and its image.
                    bottom = below + max(inner.gain, 0) if inner else below
                    top = above + min(outer.gain, 0) if outer else above
                    if bottom < top:
                        yield Start(value, center, (bottom + top) / 2, low, high)

    def _in_gaps(self, probe: Probe) -> Iterator[Start]:
        for (value, center, low, high), turns in self._turns.items():
            base = next((turn.height - rise for rise, turn in turns.items() if turn), 0.0)
            by_height = {base + rise: turn for rise, turn in turns.items()}
            for height in heights_to_probe(by_height, probe):
                yield Start(value, center, height - base, low, high)

    def are_explained(self, value: float, crossings: Sequence[Crossing]) -> bool:
        """Whether these cycles account for all that was seen at the value."""
        return all(
            _is_explained(
                turns, [c.start.rise for c in crossings if c.start.center == center], high
            )
            for (own, center, _, high), turns in self._turns.items()
            if own == value
        )


def _is_explained(turns: dict[float, Turn | None], cycles: list[float], high: float) -> bool:
    telling = [(rise, t) for rise, t in sorted(turns.items()) if t is None or t.is_clear]
    for (below, inner), (above, outer) in pairwise(telling):
        if inner and outer:
            between = sum(below < rise < above for rise in cycles)
            if between % 2 != (inner.drift != outer.drift):
                return False
            if not between and may_dip(inner, outer):
                return False
    if high < math.inf or not telling:
        return True
    tallest, outermost = telling[-1]
    return outermost is None or outermost.drift < 0 or any(rise > tallest for rise in cycles)
