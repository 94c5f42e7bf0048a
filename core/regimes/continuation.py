"""Pseudo-arclength continuation of a curve of equilibria or of bifurcations, in floats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from core.deadline import Deadline
from core.flow.chart import Array
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, evaluator
from core.model.expressions import Expression, Name

# Steps are measured with the range as 1 and each variable as asinh of its natural size.
_LONGEST_STEP, _SHORTEST_STEP = 0.02, 1e-9
_CONVERGED, _NEWTON_STEPS = 1e-12, 7
# Beside a crossing of two curves the slopes are small, so rounding keeps the distance this large.
_STALLED = 1e-10
# A step that turns the tangent by more than about eight degrees may have left its curve.
_LEAST_COSINE = 0.99
# The curve is followed this far past the range, so that events at its ends are seen.
MARGIN = 1e-3
# asinh of 1e12: beyond it a branch has left for infinity.
INFINITE = 28.0
_MOST_STEPS = 2_000


class LostError(Exception):
    """Newton's method did not return to the curve."""


@dataclass(frozen=True)
class Axes:
    """From working coordinates to the variables and, last, the parameters."""

    sizes: Array
    lows: Array
    widths: Array

    @property
    def low(self) -> float:
        """Of the last parameter, as is `width`."""
        return self.lows.item(-1)

    @property
    def width(self) -> float:
        return self.widths.item(-1)

    def values(self, z: Array) -> list[float]:
        size = len(self.sizes)
        states, parameters = self.sizes * np.sinh(z[:size]), self.lows + self.widths * z[size:]
        return [*states.tolist(), *parameters.tolist()]

    def stretch(self, z: Array) -> Array:
        return np.concatenate([self.sizes * np.cosh(z[: len(self.sizes)]), self.widths])

    def coordinates(self, values: Sequence[float]) -> Array:
        states, parameters = np.split(np.array(values), [len(self.sizes)])
        return np.append(np.arcsinh(states / self.sizes), (parameters - self.lows) / self.widths)


class Curve:
    """The common zeros of one function fewer than there are names."""

    def __init__(self, functions: Sequence[Expression], names: Sequence[str], axes: Axes) -> None:
        self.functions, self.axes = functions, axes
        # On an axis the other variable must be exactly zero, since a root magnifies rounding.
        self._size = len(axes.sizes)
        self._pinned = np.array([Name(name) in functions for name in names])
        self._pinned[self._size :] = False
        self._values, *self._slopes = (
            [evaluator(entry, names, FLOATS) for entry in row]
            for row in (functions, *jacobian(functions, names))
        )

    def _linearized(self, z: Array) -> tuple[Array, Array]:
        """Each row is scaled to length one, so a residual is a distance."""
        try:
            point = self.axes.values(z)
            residual = np.array([f(point) for f in self._values])
            matrix = np.array(
                [[f(point) for f in row] for row in self._slopes]
            ) * self.axes.stretch(z)
        except (ArithmeticError, ValueError):
            raise LostError from None
        lengths = np.linalg.norm(matrix, axis=1)
        if not np.isfinite([*residual, *lengths]).all():
            raise LostError
        lengths[lengths == 0] = 1.0
        return residual / lengths, matrix / lengths[:, None]

    def distance(self, z: Array) -> float:
        return float(np.abs(self._linearized(z)[0]).max())

    def tangent(self, z: Array, like: Array | None = None) -> Array:
        direction: Array = np.linalg.svd(self._linearized(z)[1])[2][-1]
        return -direction if like is not None and direction @ like < 0 else direction

    def corrected(self, z: Array, normal: Array) -> Array:
        """The point of the curve in the plane through `z` with that normal."""
        for _ in range(_NEWTON_STEPS):
            z = np.where(self._pinned, 0.0, z)
            residual, matrix = self._linearized(z)
            if np.abs(residual).max() < _CONVERGED:
                return z
            z = z - np.linalg.lstsq(np.vstack([matrix, normal]), np.append(residual, 0.0))[0]
        if np.abs(residual).max() < _STALLED:
            return np.where(self._pinned, 0.0, z)
        raise LostError

    def follow(self, start: Array, deadline: Deadline) -> Array:
        """Points along the curve, both ways from `start`, a row each."""
        direction = self.tangent(start)
        onward = self._one_way(start, direction, deadline)
        closed = len(onward) > 1 and onward[-1] is start
        back = [start] if closed else self._one_way(start, -direction, deadline)
        return np.array([*back[:0:-1], *onward])

    def _one_way(self, start: Array, direction: Array, deadline: Deadline) -> list[Array]:
        points, step = [start], _LONGEST_STEP / 4
        while step > _SHORTEST_STEP and len(points) < _MOST_STEPS and not deadline.passed:
            here = points[-1]
            if np.abs(here[self._size :] - 0.5).max() >= 0.5 + MARGIN or self._far(here) > INFINITE:
                break
            try:
                there = self.corrected(here + step * direction, direction)
                turned = self.tangent(there, direction)
                if turned @ direction < _LEAST_COSINE or np.linalg.norm(there - here) > 2 * step:
                    raise LostError
            except LostError:
                step /= 2
                continue
            if (
                len(points) > 2
                and np.linalg.norm(start - here) < step
                and (start - here) @ direction > 0
            ):
                return [*points, start]
            points.append(there)
            # Far out, steps may grow, as long as the parameters move no faster.
            longest = _LONGEST_STEP * max(1.0, self._far(there) ** 2)
            pace = np.abs(turned[self._size :]).max() + 1e-3
            direction, step = turned, min(1.5 * step, longest, _LONGEST_STEP / pace)
        return points

    def _far(self, z: Array) -> float:
        return float(np.abs(z[: self._size]).max(initial=0.0))

    def between(self, first: Array, second: Array, share: float) -> Array:
        return self.corrected(first + share * (second - first), second - first)

    def zero_between(self, test: Callable[[Array], float], first: Array, second: Array) -> Array:
        """Where a test that differs in sign at two neighboring points vanishes."""
        tried = [first]

        def along(share: float) -> float:
            tried.append(self.between(first, second, share))
            return test(tried[-1])

        try:
            return self.between(first, second, brentq(along, 0.0, 1.0, xtol=1e-14, disp=False))
        except (LostError, ValueError):  # at a crossing of two curves, Newton's method is singular
            return tried[-1]
