"""Where the search begins: first estimates, and seeded points scattered round them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.deadline import Deadline
from core.fitting.descent import Mask
from core.fitting.nested import simpler_models
from core.fitting.problem import Problem
from core.fitting.slopes import match_slopes, natural_point
from core.flow.chart import Array

# Standard deviations of the coordinates. Those of the starts, which were counted, are at most 1.
_NEAR, _SPREADS = 0.3, (0.3, 0.7, 1.2, 1.8)
# The standard deviation of the logarithm of a speed that all rates share, per unit of spread.
_TEMPO = 0.4


@dataclass(frozen=True)
class Starts:
    """A row that holds some of its coordinates begins by fitting a simpler model."""

    points: Array
    held: Mask

    def __add__(self, more: "Starts") -> "Starts":
        return Starts(np.vstack([self.points, more.points]), np.vstack([self.held, more.held]))


@dataclass
class Sampler:
    problem: Problem
    deadline: Deadline

    def __post_init__(self) -> None:
        self._random, self._natural = np.random.default_rng(0), natural_point(self.problem)

    @cached_property
    def _estimates(self) -> Starts:
        """From the data's slopes: for the whole model, and then for each simpler one."""
        problem, nothing = self.problem, np.zeros((1, len(self._natural)), dtype=bool)
        whole = Starts(match_slopes(problem, self._natural[None], nothing, self.deadline), nothing)
        limits = simpler_models(problem, whole.points[0])
        if not len(limits):
            return whole
        held = np.isfinite(limits)
        simpler = np.where(held, limits, self._natural)
        return whole + Starts(match_slopes(problem, simpler, held, self.deadline), held)

    def _models(self, count: int) -> Starts:
        """In pairs: half for the whole model, three eighths for the simplest, and the rest."""
        sizes, pairs = self._estimates.held.sum(axis=1), np.arange(count) // 2
        simplest = np.flatnonzero(sizes == sizes.max())
        chosen = np.where(pairs % 2, simplest[pairs // 2 % len(simplest)], 0)
        chosen = np.where(pairs % 8 == 7, -1 - pairs // 8 % len(sizes), chosen)
        return Starts(self._estimates.points[chosen], self._estimates.held[chosen])

    def _scattered(self, centers: Array, spreads: Array) -> Array:
        coordinates, random = self.problem.coordinates, self._random
        speeds = np.exp(self.problem.tempo * spreads * random.normal(0, _TEMPO, spreads.shape))
        spreads = np.where(coordinates.is_start, spreads.clip(max=1), spreads)
        points = coordinates.of(coordinates.values(centers) * speeds)
        points += spreads * random.normal(size=points.shape)
        low, high = coordinates.box
        # Folded back into the box, where clipping would heap them on its faces.
        return np.asarray(high - np.abs((points - low) % (2 * (high - low)) - (high - low)))

    def guesses(self) -> Starts:
        """The system's own values, twice: first held while a start is fitted to them."""
        coordinates, given = self.problem.coordinates, self.problem.system.values
        values = np.array([given.get(unknown.name, np.nan) for unknown in coordinates.unknowns])
        point = np.where(coordinates.is_start, self._natural, coordinates.of(values))
        return Starts(np.array([point, point]), np.outer([True, False], ~coordinates.is_start))

    def near_estimates(self, count: int) -> Starts:
        """The first is the estimate itself."""
        models, spreads = self._models(count), _NEAR * np.arange(count).clip(max=1)[:, None]
        points = self._scattered(models.points, spreads)
        return Starts(np.where(models.held, models.points, points), models.held)

    def far_and_wide(self, count: int) -> Starts:
        """Half are round the natural sizes, since noise or a wrong model can spoil an estimate."""
        models, random = self._models(count), self._random
        centers = np.where(random.uniform(size=(count, 1)) < 1 / 2, self._natural, models.points)
        points = self._scattered(centers, random.choice(_SPREADS, (count, 1)))
        return Starts(np.where(models.held, models.points, points), models.held)

    def round_about(self, minima: Array, count: int) -> Starts:
        """Beside known minima, with now and then a coordinate put back to its natural value."""
        centers, random = minima[np.arange(count) % len(minima)], self._random
        is_reset = random.uniform(size=centers.shape) < np.abs(centers - self._natural) / 14
        centers = np.where(is_reset, self._natural, centers)
        points = self._scattered(centers, random.choice([0.1, 0.3, 0.7], (count, 1)))
        return Starts(points, np.zeros_like(is_reset))
