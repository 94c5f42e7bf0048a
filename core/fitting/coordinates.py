"""The coordinates in which a fit's unknowns are searched: a box, with natural sizes at about 1.

A positive parameter v, in units of its natural size, has the coordinate log((v + ε)/(1 + εv)). That
is log v for ordinary values, but linear in v near zero and in 1/v near infinity. So the simpler
models that lie at those limits are faces of the box, which a descent can reach and leave again.
A positive start has log v. An unknown of either sign has ±log((1 + |v|/s)/(1 + ε|v|)); for a
parameter with no bounds the two ends of that are joined, since x/K passes smoothly through K = ∞.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from core.flow.chart import Array

_EPSILON, _S = 1e-3, 0.3
# So many natural sizes stand for infinity, and the inverse for zero. Starts lie in deep troughs.
_FARTHEST, _FARTHEST_START = 1e12, 1e30


@dataclass(frozen=True)
class Unknown:
    """A parameter, or a variable's start. `experiment` is None where all share it.

    One that is `logarithmic` keeps the sign of its natural `size`.
    """

    name: str
    is_start: bool
    experiment: int | None
    size: float
    logarithmic: bool
    low: float
    high: float


@dataclass(frozen=True)
class Coordinates:
    """The last axis of every array runs over the unknowns."""

    unknowns: Sequence[Unknown]

    @cached_property
    def sizes(self) -> Array:
        return np.array([unknown.size for unknown in self.unknowns])

    @cached_property
    def is_start(self) -> NDArray[np.bool_]:
        return np.array([unknown.is_start for unknown in self.unknowns])

    @cached_property
    def is_log(self) -> NDArray[np.bool_]:
        return np.array([unknown.logarithmic for unknown in self.unknowns])

    @cached_property
    def bounds(self) -> Array:
        """The values' lower and upper limits, which may be zero or infinite."""
        return np.array([(unknown.low, unknown.high) for unknown in self.unknowns]).T

    @cached_property
    def box(self) -> Array:
        """The coordinates' lower and upper limits."""
        return np.sort(self._unbounded(self.bounds), axis=0)

    @cached_property
    def is_circle(self) -> NDArray[np.bool_]:
        return np.asarray(np.isinf(self.bounds).all(axis=0) & ~self.is_start)

    @cached_property
    def walls(self) -> Array:
        """The box, but for the faces that are joined."""
        return np.where(self.is_circle, [[-np.inf], [np.inf]], self.box)

    def wrapped(self, points: Array) -> Array:
        low, high = self.box
        is_beyond = self.is_circle & (np.abs(points) > high)
        return np.where(is_beyond, low + (points - low) % (high - low), points)

    @cached_property
    def _bend(self) -> Array:
        return np.where(self.is_start, 0.0, _EPSILON)

    def _unbounded(self, values: Array) -> Array:
        far = np.where(self.is_start & self.is_log, _FARTHEST_START, _FARTHEST)
        ratios = (values / self.sizes).clip(np.where(self.is_log, 1 / far, -far), far)
        bent = np.log((ratios + self._bend) / (1 + self._bend * ratios))
        sizes = np.abs(ratios)
        signed = np.copysign(np.log1p(sizes / _S) - np.log1p(self._bend * sizes), ratios)
        return np.asarray(np.where(self.is_log, bent, signed))

    def of(self, values: Array) -> Array:
        return np.asarray(self._unbounded(values).clip(*self.box))

    def values(self, points: Array) -> Array:
        grown = np.exp(points)
        bent = (grown - self._bend) / (1 - self._bend * grown)
        points = self.wrapped(points)
        excess = np.expm1(np.abs(points))
        signed = np.copysign(excess / (1 / _S - self._bend * (1 + excess)), points)
        return np.asarray(self.sizes * np.where(self.is_log, bent, signed))

    def slopes(self, values: Array) -> Array:
        """Of each value by its coordinate."""
        ratios, bend = values / self.sizes, self._bend
        bent = (ratios + bend) * (1 + bend * ratios) / (1 - bend**2)
        signed = (_S + np.abs(ratios)) * (1 + bend * np.abs(ratios)) / (1 - bend * _S)
        return np.asarray(self.sizes * np.where(self.is_log, bent, signed))
