"""The first return of orbits to a vertical segment that the flow crosses one way."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import brentq

from core.equilibria.results import Equilibrium
from core.flow.batch import Ending, Section, Solver
from core.flow.chart import Array
from core.flow.tracing import COARSE, FINE, STEPS, Passage, Place, Stop, Tracer
from core.stability.traps import Traps

# Heights above an equilibrium, in natural sizes: densest where cycles are commonest.
_HEIGHTS = np.concatenate(
    [np.geomspace(1e-6, 0.02, 8, endpoint=False), np.geomspace(0.02, 10, 24), [20, 50, 200, 1000]]
)
_LARGEST_EXPONENT = 700.0
# A change of drift this far above the noise is a cycle, even if its multiplier is 1.
CLEAR = 1e4
# Some ten times the steps of an ordinary turn.
_QUICK_STEPS = 300


@dataclass(frozen=True)
class Turn:
    """One return, traced in the direction of time `way`. Heights are in the chart's coordinate."""

    height: float
    image: float
    slope: float
    way: int
    noise: float
    passage: Passage

    @property
    def gain(self) -> float:
        return self.image - self.height

    @property
    def is_clear(self) -> bool:
        return abs(self.gain) > CLEAR * self.noise

    @property
    def contracts_clearly(self) -> bool:
        return self.slope < 1 - CLEAR * self.passage.noise

    @property
    def reversed(self) -> "Turn":
        """The same arc of orbit, as a turn in the other direction of time."""
        slope = 1 / self.slope if self.slope else math.inf
        return replace(self, height=self.image, image=self.height, slope=slope, way=-self.way)

    @property
    def drift(self) -> int:
        """1 if orbits here spiral outwards as time goes on, -1 inwards, 0 too slowly to tell."""
        return 0 if abs(self.gain) <= self.noise else self.way * int(math.copysign(1, self.gain))


@dataclass(frozen=True)
class Segment:
    """Part of the ray above `center`. A closed orbit can cross it only once."""

    tracer: Tracer
    center: Equilibrium
    section: Section
    signs: Array
    heights: list[float]
    starts_at_center: bool
    traps: Traps

    def place(self, height: float) -> Place:
        return Place(np.array([self.section.level, height]), self.signs)

    def turn(self, height: float, way: int = 1, *, keep: bool = False) -> Turn | None:
        return self.turns([height], way, keep=keep)[0]

    def turns(
        self, heights: Sequence[float], way: int = 1, *, keep: bool = False, tolerance: float = FINE
    ) -> list[Turn | None]:
        """None for each height from which no orbit returns."""
        if not heights:
            return []
        starts = _column(self.section.level, heights, self.signs)
        sections, stop = [self.section] * len(heights), self.traps.stop(way, starts)
        return first_returns(
            self.tracer, starts, way, sections, stop, keep=keep, tolerance=tolerance
        )

    def turns_either_way(self, heights: Sequence[float]) -> dict[float, Turn | None]:
        """Forwards, or backwards from where no orbit returns."""
        turns = self._sampled(heights, 1)
        return turns | self._sampled([h for h, turn in turns.items() if turn is None], -1)

    def _sampled(self, heights: Sequence[float], way: int) -> dict[float, Turn | None]:
        """A stiff stretch is costly, and is taken with full care only if the drift needs it."""
        if self.tracer.solver is not Solver.HEYOKA:
            return dict(zip(heights, self.turns(heights, way), strict=True))
        turns = dict(zip(heights, self.turns(heights, way, tolerance=COARSE), strict=True))
        unclear = [h for h, t in turns.items() if t and t.passage.noise > COARSE and not t.is_clear]
        return turns | dict(zip(unclear, self.turns(unclear, way), strict=True))


def first_returns(
    tracer: Tracer,
    starts: Place,
    way: int,
    sections: Sequence[Section],
    stop: Stop,
    *,
    keep: bool = False,
    quick: bool = False,
    tolerance: float = FINE,
) -> list[Turn | None]:
    """From starts that each lie on their section. `quick` gives up on long and stiff orbits."""
    passages = tracer.trace(
        starts,
        way,
        section=sections,
        stop=stop,
        keep=keep,
        integrals=True,
        tolerance=tolerance,
        steps=_QUICK_STEPS if quick else STEPS,
        through_stiffness=not quick,
    )
    heights, images = starts.coordinates[:, 1].tolist(), starts.coordinates.copy()
    images[:, 1] = [passage.end.coordinates.item(1) for passage in passages]
    before = tracer.velocity(starts)[:, 0]
    slowings = (before / tracer.velocity(replace(starts, coordinates=images))[:, 0]).tolist()
    return [
        _turn(tracer, height, way, passage, slowing)
        if passage.ending is Ending.CROSSED and 0 < slowing < math.inf
        else None
        for height, passage, slowing in zip(heights, passages, slowings, strict=True)
    ]


def _turn(tracer: Tracer, height: float, way: int, passage: Passage, slowing: float) -> Turn:
    """The slope comes from the divergence along the way, and the speeds across the section."""
    slope = math.exp(min(passage.integrals.item(0), _LARGEST_EXPONENT)) * slowing
    # Rounding errors grow with the size of the orbit, and with the time spent on it.
    size = tracer.units.item(1) + abs(height)
    noise = passage.noise * size * math.sqrt(1 + passage.time / tracer.scales.time)
    return Turn(height, passage.end.coordinates.item(1), slope, way, noise, passage)


def rises_above(tracer: Tracer, center: Array, stride: int) -> Array:
    """The heights to sample, less the equilibrium's own."""
    if tracer.chart.logarithmic[1]:
        stretch = max(1.0, 0.01 * tracer.sizes.item(1) / abs(center[1]))
        return np.asarray(np.log1p(_HEIGHTS[::stride] * stretch))
    return np.asarray(_HEIGHTS[::stride] * tracer.sizes[1])


def _column(level: float, heights: Sequence[float], signs: Array) -> Place:
    coordinates = np.array([(level, height) for height in heights])
    return Place(coordinates, signs[None].repeat(len(heights), axis=0))


def segments_above(
    tracer: Tracer,
    center: Equilibrium,
    traps: Traps,
    stride: int,
) -> Iterator[Segment]:
    """Every cycle round the equilibrium crosses one of these, short of the last height."""
    state = np.array([*center.point.values()])
    origin = tracer.place(state)
    level, base = origin.coordinates.tolist()
    heights = (base + rises_above(tracer, state, stride)).tolist()
    speeds = tracer.velocity(_column(level, heights, origin.signs))[:, 0]
    ways = dict(zip(heights, np.sign(speeds).tolist(), strict=True))

    def across(height: float) -> float:
        return float(tracer.velocity(Place(np.array([level, height]), origin.signs))[0])

    runs = [(way, list(run)) for way, run in groupby(heights, ways.__getitem__)]
    edges = [base]
    for (way, run), (following_way, following) in pairwise(runs):
        turns = way * following_way == -1
        edges.append(brentq(across, run[-1], following[0], disp=False) if turns else following[0])
    edges.append(math.inf)
    for index, (way, run) in enumerate(runs):
        low, high = edges[index : index + 2]
        if abs(way) == 1:
            near_edges = [low + (run[0] - low) / 20] if index else []
            near_edges += [high - (high - run[-1]) / 20] if high < math.inf else []
            section = Section(level, int(way), low, high)
            samples = sorted([*run, *near_edges])
            yield Segment(tracer, center, section, origin.signs, samples, index == 0, traps)
