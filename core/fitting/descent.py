"""Gauss-Newton descent within a trust region and a box, from many points at once.

SciPy's `least_squares` takes one point at a time, and its own work per step is several times that
of integrating a whole batch.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from core.deadline import Deadline
from core.flow.chart import Array

Mask = NDArray[np.bool_]
# For each point, the Gram matrix of the residuals and then the Jacobian's columns; NaN if it fails.
Misfit = Callable[[Array], Array]

# The dampings to choose from, as shares of the largest curvature. The first is near its rounding.
_DAMPINGS = np.geomspace(1e-14, 1e4, 42)
_LARGEST_RADIUS, _SMALLEST_RADIUS = 4.0, 1e-9
# Steps that gain these shares of what was predicted shrink the region, and widen it.
_POOR_STEP, _GOOD_STEP = 0.25, 0.7


@dataclass(frozen=True)
class Effort:
    """A descent ends when a step promises less than `tolerance` times the cost, plus `enough`."""

    steps: int
    tolerance: float
    enough: float = 0.0
    radius: float = 1.0


@dataclass(frozen=True)
class Estimates:
    points: Array
    grams: Array
    converged: Mask

    @classmethod
    def joined(cls, parts: Sequence["Estimates"]) -> "Estimates":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: Mask | NDArray[np.intp] | slice) -> "Estimates":
        return Estimates(self.points[rows], self.grams[rows], self.converged[rows])

    @property
    def costs(self) -> Array:
        return _costs(self.grams)

    def replaced(self, rows: NDArray[np.intp], others: "Estimates") -> "Estimates":
        order = np.arange(len(self))
        order[rows] = len(self) + np.arange(len(others))
        return Estimates.joined([self, others])[order]

    def best(self, count: int | None = None) -> "Estimates":
        return self[np.argsort(self.costs, kind="stable")[:count]]


def _costs(grams: Array) -> Array:
    return np.where(np.isfinite(grams.sum(axis=(1, 2))), grams[:, 0, 0], np.inf)


def descend(
    misfit: Misfit,
    starts: Array | Estimates,
    box: Array,
    effort: Effort,
    deadline: Deadline,
    held: Mask | None = None,
) -> Estimates:
    """Each row moves only downhill, and only in the coordinates that are not `held`."""
    points = (starts.points if isinstance(starts, Estimates) else starts).clip(*box)
    grams = starts.grams.copy() if isinstance(starts, Estimates) else misfit(points)
    costs, radii = _costs(grams), np.full(len(points), effort.radius)
    held = np.broadcast_to(False if held is None else held, points.shape)
    converged, rows = np.zeros(len(points), dtype=bool), np.flatnonzero(costs < np.inf)
    for _ in range(effort.steps):
        if not len(rows) or deadline.passed:
            break
        steps, promised = _steps(points[rows], grams[rows], held[rows], box, radii[rows])
        goes_on = promised > effort.tolerance * costs[rows] + effort.enough
        goes_on &= radii[rows] > _SMALLEST_RADIUS
        converged[rows[~goes_on]] = True
        rows, steps, promised = rows[goes_on], steps[goes_on], promised[goes_on]
        if not len(rows):
            break
        trials = (points[rows] + steps).clip(*box)
        found = misfit(trials)
        gains, lengths = (costs[rows] - _costs(found)) / promised, np.linalg.norm(steps, axis=1)
        widened = np.where(gains > _GOOD_STEP, 2.5 * lengths, 0.0).clip(
            radii[rows], _LARGEST_RADIUS
        )
        radii[rows] = np.where(gains > _POOR_STEP, widened, lengths / 3)
        moved = rows[gains > 0]
        points[moved], grams[moved] = trials[gains > 0], found[gains > 0]
        costs[moved] = grams[moved, 0, 0]
    return Estimates(points, grams, converged)


def _steps(
    points: Array, grams: Array, held: Mask, box: Array, radii: Array
) -> tuple[Array, Array]:
    """The steps, and by how much the linearized cost falls along them."""
    gradients, curvatures = grams[:, 0, 1:], grams[:, 1:, 1:]
    least, most = box[0] - points, box[1] - points
    pinned = held | np.where(gradients > 0, least >= 0, most <= 0)
    steps = newton_steps(gradients, curvatures, pinned, radii)

    def promise(steps: Array) -> Array:
        return np.asarray(-((2 * gradients + np.matvec(curvatures, steps)) * steps).sum(axis=1))

    inside = steps.clip(least, most)
    if not (blocked := inside != steps).any():
        return steps, promise(steps)
    # Either stop where the box is first met, or let the other coordinates make up for the blocked.
    short = steps * np.where(blocked, inside / steps, 1.0).min(axis=1, keepdims=True)
    forced = np.where(blocked, inside, 0.0)
    rest = newton_steps(
        gradients + np.matvec(curvatures, forced), curvatures, pinned | blocked, radii
    )
    along = (forced + rest).clip(least, most)
    steps = np.where((promise(along) >= promise(short))[:, None], along, short)
    return steps, promise(steps)


def newton_steps(gradients: Array, curvatures: Array, pinned: Mask, radii: Array) -> Array:
    """Each with the least damping that keeps it within its radius."""
    free = ~pinned
    strengths, directions = np.linalg.eigh(curvatures * (free[:, :, None] & free[:, None, :]))
    pulls = np.vecmat(gradients * free, directions)
    # The second term makes sure that the strongest damping is enough.
    scale = strengths[:, -1] + np.linalg.norm(pulls, axis=1) / radii / _DAMPINGS[-1]
    dampings = np.multiply.outer(scale.clip(min=1e-200), _DAMPINGS)
    options = pulls[:, None] / (strengths.clip(min=0)[:, None] + dampings[:, :, None])
    too_long = (np.vecdot(options, options) > radii[:, None] ** 2)[:, :-1].sum(axis=1)
    return np.asarray(-np.matvec(directions, options[np.arange(len(radii)), too_long]) * free)
