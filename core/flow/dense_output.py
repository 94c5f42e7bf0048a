"""An orbit between a solver's steps: a polynomial for each step, from either solver."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from core.flow.chart import Array

# LSODA's own polynomials have a degree of up to 12. A Taylor step is met to twelve digits.
NODES = (1 - np.cos(np.linspace(0, np.pi, 13))) / 2
_AT_NODES = np.vander(NODES, increasing=True)
# A step spans about a radian, so two turning points of one variable are never this close.
_PARTS_FOR_TURNS = 8
_NEWTON_STEPS = 3


@cache
def _powers(parts: int, terms: int) -> Array:
    """A column for each end of the equal parts of [0, 1]."""
    return np.vander(np.arange(parts + 1) / parts, terms, increasing=True).T


def _derivative(series: Array) -> Array:
    return series[..., 1:] * np.arange(1, series.shape[-1])


def _value(series: Array, shares: Array) -> Array:
    """Of one polynomial in each row, at that row's share."""
    return np.asarray((series * np.vander(shares, series.shape[1], increasing=True)).sum(axis=1))


@dataclass(slots=True)
class DenseOutput:
    """Step k begins at the progress `starts[k]`, and lasts `sizes[k]`.

    `series[k, j]` has the coefficients of coordinate j, in powers of the share of the step gone.
    """

    starts: Array
    sizes: Array
    series: Array

    @classmethod
    def of_series(
        cls, start: float, sizes: Array, coefficients: Array, scales: Array
    ) -> "DenseOutput":
        """From Taylor coefficients of the coordinates over their scales, in powers of progress."""
        if not sizes.min() > 0:  # an event at the very start of a step
            sizes, coefficients = sizes[sizes > 0], coefficients[sizes > 0]
        powers = np.empty((coefficients.shape[2], len(sizes)))
        powers[0], powers[1:] = 1.0, sizes
        series = coefficients * np.multiply.accumulate(powers).T[:, None] * scales[:, None]
        return cls(np.concatenate([[start], sizes[:-1]]).cumsum(), sizes, series)

    @classmethod
    def of_step(cls, start: float, size: float, values: Array) -> "DenseOutput":
        """From a row of coordinates at each of the step's `NODES`."""
        series = np.linalg.solve(_AT_NODES, values - values[0]).T
        series[:, 0] = values[0]
        return cls(np.array([start]), np.array([size]), series[None])

    @classmethod
    def joined(cls, parts: Sequence["DenseOutput"]) -> "DenseOutput":
        if len(parts) == 1:
            return parts[0]
        starts = np.concatenate([part.starts for part in parts])
        terms = max(part.series.shape[2] for part in parts)
        series, first = np.zeros((len(starts), parts[0].series.shape[1], terms)), 0
        for part in parts:
            count, _, own_terms = part.series.shape
            series[first : first + count, :, :own_terms] = part.series
            first += count
        return cls(starts, np.concatenate([part.sizes for part in parts]), series)

    def part(self, count: int) -> "DenseOutput":
        """The first so many steps."""
        return DenseOutput(self.starts[:count], self.sizes[:count], self.series[:count])

    def __call__(self, progress: Array) -> Array:
        """A row of coordinates for each progress."""
        steps = (self.starts.searchsorted(progress, side="right") - 1).clip(min=0)
        return self.within(steps, (progress - self.starts[steps]) / self.sizes[steps])

    def within(self, steps: NDArray[np.intp], shares: Array) -> Array:
        """A row of coordinates for each step and share of it."""
        powers = np.vander(shares, self.series.shape[2], increasing=True)
        return np.asarray((self.series[steps] @ powers[:, :, None])[:, :, 0])

    def subdivided(self, parts: int) -> Array:
        """The coordinates where each step is cut into equal parts, with both ends of the whole."""
        count, width, terms = self.series.shape
        values = (self.series.reshape(-1, terms) @ _powers(parts, terms)).reshape(count, width, -1)
        rows = values[:, :, :-1].transpose(0, 2, 1).reshape(-1, width)
        return np.concatenate([rows, values[-1:, :, -1]])

    def subdivisions(self, parts: int) -> Array:
        """The progress at each row of `subdivided`."""
        inner = self.starts[:, None] + self.sizes[:, None] * (np.arange(parts) / parts)
        return np.append(inner, self.starts[-1] + self.sizes[-1])

    def turning_points(self, width: int) -> tuple[Array, Array]:
        """The progress and the coordinates wherever one of the first `width` has a peak or trough.

        They come by Newton's method on the slope, in no particular order.
        """
        slope = _derivative(self.series[:, :width])
        slopes = slope @ _powers(_PARTS_FOR_TURNS, slope.shape[2])
        steps, columns, parts = np.nonzero(np.diff(slopes > 0, axis=2))
        before, after = slopes[steps, columns, parts], slopes[steps, columns, parts + 1]
        shares = (parts + before / (before - after)) / _PARTS_FOR_TURNS
        low, high = parts / _PARTS_FOR_TURNS, (parts + 1) / _PARTS_FOR_TURNS
        slope = slope[steps, columns]
        bend = _derivative(slope)
        with np.errstate(all="ignore"):
            for _ in range(_NEWTON_STEPS):
                better = shares - _value(slope, shares) / _value(bend, shares)
                shares = np.where((low <= better) & (better <= high), better, shares)
        return self.starts[steps] + self.sizes[steps] * shares, self.within(steps, shares)
