"""Profile-likelihood intervals: how far each unknown can go while the others make up for it.

With normal errors of unknown size, the 95% interval holds the values at which the least sum of
squares is at most S (1 + t²/(n - k)), t being Student's quantile (Bates and Watts's profile t).
Both ends of all unknowns are followed together, as one batch.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import stdtrit

from core.deadline import Deadline
from core.fitting.descent import Effort, Estimates, Mask, newton_steps
from core.fitting.search import Minima
from core.flow.chart import Array

_CONFIDENCE = 0.95
# A direction that changes the fit by less than this share of the strongest one is free.
_FLAT = 1e-7
# A vector takes part in the free directions if it has at least this share of its length there.
_INVOLVED = 1e-3
# The errors are taken to be at least this large, since the integrator's own must be far smaller.
_LEAST_DEVIATION = 1e-7
# With errors above this size, the search's rough integration is enough.
_NOISY = 0.03
# A value that fits at this factor beyond both the estimate and its natural size has no limit.
_ENDLESS = 1e4
# No stride multiplies a value by more than this, since ridges bend near the box's faces.
_LONGEST_FACTOR, _FIRST_STRIDE, _STRIDES = 20.0, 1.0, 60
# In shares of the allowed rise of the cost: near enough to the end for Newton's method to finish,
# and too little to be worth another step of the other unknowns.
_NEAR, _NEGLIGIBLE = 0.1, 1e-3
_STEPS_PER_STRIDE = 25
# A stride this share of the way from the estimate is too short to matter.
_SHORTEST = 1e-3
# A point this share of the allowed rise below the optimum shows that it was none.
_BETTER = 0.01


@dataclass(frozen=True)
class Linearization:
    """The Jacobian at the optimum. `allowance` is by how much the cost may rise within 95%."""

    strengths: Array
    directions: Array
    allowance: float

    @classmethod
    def of(cls, jacobian: Array, cost: float) -> "Linearization":
        _, strengths, directions = np.linalg.svd(jacobian, full_matrices=False)
        strengths[strengths <= _FLAT * strengths[0]] = 0.0
        freedom = len(jacobian) - len(strengths)
        variance = max(cost / freedom, _LEAST_DEVIATION**2)
        return cls(strengths, directions, stdtrit(freedom, (1 + _CONFIDENCE) / 2) ** 2 * variance)

    def half_widths(self, gradients: Array) -> Array:
        """Of the quantities with these gradients; infinite for one that the data leave free."""
        parts, firm = gradients @ self.directions.T, self.strengths > 0
        widths = np.linalg.norm(parts[..., firm] / self.strengths[firm], axis=-1)
        loose, whole = (np.linalg.norm(p, axis=-1) for p in (parts[..., ~firm], parts))
        return np.where(loose > _INVOLVED * whole, np.inf, widths * np.sqrt(self.allowance))


@dataclass(frozen=True)
class Profiles:
    """`ends` has the unknowns' lowest values, and their highest: the bounds, where none was found.

    `extremes` are points that fit well enough, near those ends.
    """

    ends: Array
    extremes: Array
    is_unsettled: Mask


class _Profiler:
    """Each row follows one end: the first half the lower ends, and the second the upper."""

    def __init__(self, minima: Minima, allowance: float, deadline: Deadline) -> None:
        self.shooting, self.allowance, self.deadline = minima.shooting, allowance, deadline
        if minima.cost > _NOISY**2 * minima.shooting.problem.data.count:
            self.shooting = replace(self.shooting, accuracy=minima.accuracy)
        self.coordinates = coordinates = minima.shooting.problem.coordinates
        self.least, self.most = minima.cost, minima.cost + allowance
        size = len(coordinates.unknowns)
        self.own, self.ways = np.arange(2 * size) % size, np.repeat([-1.0, 1.0], size)
        self.held = np.tile(np.eye(size, dtype=bool), (2, 1))
        self.center = self.places(np.tile(minima.point, (2 * size, 1)))
        self.far = self._far(coordinates.values(minima.point))
        self.inside = minima.best[np.zeros(2 * size, dtype=np.intp)]
        self.outermost = self._outermost(minima.known)
        self.reach, self.ends = np.full(2 * size, _FIRST_STRIDE), np.full(2 * size, -np.inf)

    def places(self, points: Array, rows: Mask | slice = slice(None)) -> Array:
        """Each row's own coordinate, signed so that it grows outwards."""
        return np.asarray(points[np.arange(len(points)), self.own[rows]] * self.ways[rows])

    def _far(self, best: Array) -> Array:
        coordinates, ratios = self.coordinates, np.abs(best / self.coordinates.sizes)
        large = _ENDLESS * ratios.clip(min=1)
        small = np.where(coordinates.is_log, ratios.clip(max=1) / _ENDLESS, -large)
        return np.asarray(coordinates.of(coordinates.sizes * [small, large]).ravel() * self.ways)

    def _outermost(self, known: Estimates) -> Estimates:
        """For each row, of all that fits well enough: other minima, and other rows' points."""
        known = known[known.costs <= self.most]
        return known[(known.points[:, self.own] * self.ways).argmax(axis=0)]

    @property
    def is_open(self) -> Mask:
        return np.asarray(self.places(self.outermost.points) >= self.far)

    @property
    def is_unsettled(self) -> Mask:
        return np.asarray(~self.is_open & (self.ends < self.places(self.outermost.points)))

    @property
    def is_moving(self) -> Mask:
        is_short = self.ends < self.places(self.inside.points)
        return np.asarray(~self.is_open & is_short & (self.reach > 0))

    def _trials(self, rows: Mask) -> tuple[Array, Array]:
        """Where the linearized model puts the end, if that is within reach; and how far that is."""
        coordinates, inside, ways = self.coordinates, self.inside[rows], self.ways[rows]
        points, curvatures, held = inside.points, inside.grams[:, 1:, 1:], self.held[rows]
        pinned = held | (points <= coordinates.walls[0]) | (points >= coordinates.walls[1])
        outwards = held * ways[:, None]
        radii = np.full(len(points), _LONGEST_FACTOR)
        tangents = outwards + newton_steps(
            np.matvec(curvatures, outwards), curvatures, pinned, radii
        )
        slopes = np.vecdot(inside.grams[:, 0, 1:], tangents)
        bends = np.vecdot(tangents, np.matvec(curvatures, tangents)).clip(min=1e-300)
        room = self.most - inside.costs + _NEGLIGIBLE * self.allowance
        strides = room / (slopes + np.sqrt(slopes**2 + bends * room)).clip(min=0)
        factors = np.where(coordinates.is_log, _LONGEST_FACTOR ** ways[:, None], np.nan)
        longest = self.places(coordinates.of(coordinates.values(points) * factors), rows)
        limits = np.fmin(longest, self.far[rows] + _NEGLIGIBLE) - self.places(points, rows)
        strides = np.fmin(strides, np.minimum(self.reach[rows], limits))
        return (points + tangents * strides[:, None]).clip(*coordinates.box), strides

    def stride(self) -> Estimates:
        rows = self.is_moving
        (trials, strides), before = self._trials(rows), self.inside.costs[rows]
        effort = Effort(_STEPS_PER_STRIDE, 0.0, enough=_NEGLIGIBLE * self.allowance)
        found = self.shooting.descend(trials, effort, self.deadline, self.held[rows])
        places, left = self.places(found.points, rows), self.most - found.costs
        last_step = left / (2 * self.places(found.grams[:, 0, 1:], rows))
        is_end = (np.abs(left) <= _NEAR * self.allowance) & found.converged
        is_end &= (last_step * left >= 0) & (
            np.abs(last_step) <= _NEAR * (places - self.center[rows])
        )
        self.ends[rows] = np.where(is_end, places + last_step, self.ends[rows])
        # After too long a stride, the next goes where a straight profile t would end.
        start, goal, end = (
            np.sqrt(np.maximum(c - self.least, 0)) for c in (before, self.most, found.costs)
        )
        share = ((goal - start) / (end - start)).clip(0.2, 0.9)
        self.reach[rows] = np.where(
            left >= 0, np.maximum(self.reach[rows], 2 * strides), share * strides
        )
        # The cost may jump across the limit; or the orbits beyond cannot be integrated.
        is_wall = (left < 0) & (strides <= _SHORTEST * (places - self.center[rows])) & ~is_end
        self.ends[rows] = np.where(is_wall & (left > -np.inf), places, self.ends[rows])
        self.reach[rows] *= ~(is_wall & (left == -np.inf))
        self.outermost = self._outermost(Estimates.joined([self.outermost, found]))
        self.inside = self.inside.replaced(np.flatnonzero(rows)[left >= 0], found[left >= 0])
        # Only a row that has followed its own valley to the end goes on in another's.
        reached = np.maximum(self.ends, self.places(self.inside.points))
        is_passed = ~self.is_moving & (self.places(self.outermost.points) > reached)
        self.inside = self.inside.replaced(np.flatnonzero(is_passed), self.outermost[is_passed])
        self.reach[is_passed] = _FIRST_STRIDE
        return found.best(1)

    def result(self) -> Profiles:
        coordinates, unsettled = self.coordinates, self.is_unsettled
        values = coordinates.values((self.ends * self.ways).reshape(2, -1).clip(*coordinates.box))
        # The coordinate of a negative start falls as the start rises.
        limits = np.where(coordinates.sizes < 0, coordinates.bounds[::-1], coordinates.bounds)
        ends = np.where((self.is_open | unsettled).reshape(2, -1), limits, values)
        return Profiles(
            np.sort(ends, axis=0), self.outermost.points, np.logical_or(*unsettled.reshape(2, -1))
        )


def profile(minima: Minima, allowance: float, deadline: Deadline) -> Profiles | Estimates:
    """The intervals; or else a point that fits better than the best so far."""
    profiler = _Profiler(minima, allowance, deadline)
    for _ in range(_STRIDES):
        if deadline.passed or not profiler.is_moving.any():
            break
        if (lowest := profiler.stride()).costs[0] < minima.cost - _BETTER * allowance:
            return lowest
    return profiler.result()
