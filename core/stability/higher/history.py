"""What one orbit has done so far, and the patterns that can be read from it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.flow.dense_output import DenseOutput
from core.flow.tracing import Passage, Place, Tracer

# In e-folds below its natural size: a population that affects nothing, and one that is rare.
GONE, _RARE = 30.0, 5.0
# In natural sizes: a population that never gets larger has vanished.
VANISHED = 1e-9
# An orbit visits an equilibrium that it comes this near, relative to the sizes there.
_VISIT = 0.05
# A loop has at most so many saddles. On it each round lasts longer by this factor, and troughs
# have sunk by so many e-folds, far deeper than any cycle's that a course would meet.
_LONGEST_LOOP, _SLOWING, _DEEP = 8, 1.005, 100.0
# Of the orbit's range: returns that are this close suggest a cycle.
_RETURN, _MOST_TURNS = 0.03, 128
# In logarithms or natural sizes: a return that is exact, but for rounding.
EXACT_RETURN = 1e-7
# A variable that has grown by this factor in each of the last legs, to so many times any size that
# the equations suggest, is running away.
_GROWING, _GROWING_LEGS, _HUGE = 1.5, 3, 30.0


def distances(states: Array, points: Array, sizes: Array) -> Array:
    """[state, point]: relative to each coordinate of the point, or to its size where that is 0."""
    return np.asarray(
        np.abs((states[:, None] - points) / np.where(points, points, sizes)).max(axis=2)
    )


@dataclass(frozen=True)
class History:
    """`coordinates` has a row for each of the `times`, and `last` is the latest leg."""

    tracer: Tracer
    end: Place
    times: Array
    coordinates: Array
    leg_ends: tuple[int, ...] = ()
    last: DenseOutput | None = None

    @classmethod
    def at(cls, tracer: Tracer, start: Place, time: float = 0.0) -> "History":
        return cls(tracer, start, np.array([time]), start.coordinates[None])

    def extended(self, passage: Passage) -> "History":
        times, rows = np.array([passage.time]), passage.end.coordinates[None]
        if (steps := passage.steps) is not None:
            times, rows = steps.subdivisions(2) * self.tracer.scales.time, steps.subdivided(2)
        times = np.append(self.times, self.times[-1] + times)
        ends = (*self.leg_ends, len(times))
        return History(
            self.tracer, passage.end, times, np.vstack([self.coordinates, rows]), ends, steps
        )

    @cached_property
    def states(self) -> Array:
        return np.nan_to_num(self.tracer.chart.states(self.coordinates, self.end.signs))

    @cached_property
    def depths(self) -> Array:
        """How many e-folds each population is below its natural size; 0 for other variables."""
        tracer = self.tracer
        below = np.log(tracer.sizes / np.abs(self.end.signs)) - self.coordinates
        return np.where(tracer.chart.is_log, below, 0.0)

    @property
    def absent(self) -> tuple[bool, ...]:
        """From the start, and so for ever."""
        return tuple((self.end.signs == 0) & self.tracer.chart.is_log)

    @property
    def units(self) -> Array:
        """The tracer's, but infinite for the species that are lost."""
        return np.where(self.lost, np.inf, self.tracer.units)

    def named(self, row: Array) -> dict[str, float]:
        return dict(zip(self.tracer.system.variables, (row + 0.0).tolist(), strict=True))

    def names(self, chosen: NDArray[np.bool_]) -> tuple[str, ...]:
        return tuple(compress(self.tracer.system.variables, chosen))

    def losses(self, largest: Array) -> tuple[str, ...]:
        """The populations that have vanished, given the largest that each gets."""
        is_gone = np.abs(largest) < VANISHED * self.tracer.sizes
        return self.names(is_gone) if self.tracer.system.of_populations else ()

    @property
    def _recent(self) -> slice:
        """The later half of the last leg."""
        return slice(sum((0, *self.leg_ends)[-2:]) // 2, None)

    @cached_property
    def lost(self) -> NDArray[np.bool_]:
        """Absent from the start, or negligible and still falling."""
        depths = self.depths[self._recent]
        return np.asarray((depths.min(axis=0) > GONE) & (depths[-1] >= depths[0]))

    def runaways(self, largest: Array) -> NDArray[np.bool_]:
        """Variables that keep growing beyond the `largest` known sizes, perhaps in swings."""
        legs = list(pairwise((0, *self.leg_ends)))[-_GROWING_LEGS - 1 :]
        if len(legs) <= _GROWING_LEGS:
            return np.zeros(len(largest), dtype=bool)
        lows = np.array([np.abs(self.states[(a + b) // 2 : b]).min(axis=0) for a, b in legs])
        return np.asarray(
            (lows[1:] > _GROWING * lows[:-1]).all(axis=0) & (lows[-1] > _HUGE * largest)
        )

    def approach_rate(self, point: Array, radius: float) -> float | None:
        """How fast it closes in on the point, if it has done so steadily within `radius`."""
        times, states = self.times[self._recent], self.states[self._recent]
        gaps = distances(states, point[None], self.tracer.sizes)[:, 0]
        if len(gaps) < 16 or not gaps.max() < radius:
            return None
        quarters = np.array([part.max() for part in np.array_split(gaps, 4)])
        began = [part[0] for part in np.array_split(times, 4)]
        is_steady = (np.diff(quarters) < 0).all()
        return (
            float(np.log(quarters[0] / quarters[-1]) / (began[-1] - began[0]))
            if is_steady
            else None
        )

    def loop(self, saddles: Sequence[Equilibrium]) -> list[Equilibrium] | None:
        """The saddles that it visits in turn, ever more slowly."""
        depths = self.depths[:, ~self.lost]
        # The troughs that count are those from which a population has come back.
        shallowest_later = np.minimum.accumulate(depths[::-1])[::-1]
        if not saddles or depths[shallowest_later < _RARE].max(initial=0) < _DEEP:
            return None
        points = np.array([[*saddle.point.values()] for saddle in saddles])
        visited = np.full(len(self.times), -1)
        for k, point in enumerate(points):
            rows = np.flatnonzero(
                (self.depths[:, (point == 0) & self.tracer.chart.is_log] > _RARE).all(axis=1)
            )
            visited[
                rows[distances(self.states[rows], point[None], self.tracer.sizes)[:, 0] < _VISIT]
            ] = k
        rows = np.flatnonzero(visited >= 0)
        rows = rows[np.diff(visited[rows], prepend=-1) != 0]
        order, arrivals = visited[rows].tolist(), self.times[rows]
        for length in range(2, _LONGEST_LOOP + 1):
            if (
                len(order) > 3 * length
                and order[-3 * length - 1 : -length] == order[-2 * length - 1 :]
            ):
                rounds = np.diff(arrivals[-3 * length - 1 :: length])
                loop = order[-length:]
                is_slowing = (rounds[1:] > _SLOWING * rounds[:-1]).all()
                # A wide limit cycle passes saddles too, but crosses the interior between them.
                hugs_boundary = (depths[rows[-length - 1] : rows[-1]] > _RARE).any(axis=1).all()
                if is_slowing and hugs_boundary and len({*loop}) == length:
                    first = loop.index(min(loop))
                    return [saddles[k] for k in loop[first:] + loop[:first]]
        return None

    @cached_property
    def ranges(self) -> Array:
        """Of late, in the tracer's units; 0 for a species that is lost."""
        return np.where(
            self.lost, 0.0, np.ptp(self.coordinates[self._recent], axis=0) / self.tracer.units
        )

    @cached_property
    def turns(self) -> tuple[Array, Array]:
        """The times and coordinates at the latest peaks and troughs of the liveliest variable."""
        if (last := self.last) is None:
            return np.empty(0), self.coordinates[:0]
        columns = [int(self.ranges.argmax()), *range(len(self.ranges))]
        progress, rows = DenseOutput(
            last.starts, last.sizes, last.series[:, columns]
        ).turning_points(1)
        order = np.argsort(progress)[-2 * _MOST_TURNS - 1 :]
        return progress[order] * self.tracer.scales.time, rows[order, 1:]

    def gaps(self, first: Array, second: Array) -> Array:
        return np.asarray(
            np.abs((first - second) / self.tracer.units)[..., ~self.lost].max(axis=-1)
        )

    def returns(self) -> Iterator[tuple[float, float]]:
        """The times after which it has twice nearly returned, ever closer; and the latest gaps."""
        times, rows = self.turns
        for lag in range(2, (len(times) + 1) // 2, 2):
            later, earlier = self.gaps(rows[[-1, -1 - lag]], rows[[-1 - lag, -1 - 2 * lag]])
            if earlier < _RETURN * self.ranges.max() and later <= earlier + EXACT_RETURN:
                yield times.item(-1) - times.item(-1 - lag), float(later)

    @property
    def wanders(self) -> bool:
        """Whether its peaks go up and down, which they do not while it creeps towards a cycle."""
        _, rows = self.turns

        def reverses(lag: int) -> bool:
            changes = np.diff(rows[::lag, ~self.lost] / self.tracer.units[~self.lost], axis=0)
            clear = np.where(np.abs(changes) > EXACT_RETURN, np.sign(changes), 0.0)
            return bool(((clear[1:] * clear[:-1] < 0).sum(axis=0) > 1).any())

        return reverses(2) and reverses(4)
