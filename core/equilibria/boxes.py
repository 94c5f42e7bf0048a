"""All zeros in a box, by interval bisection and Krawczyk's test."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np
from scipy.sparse.csgraph import connected_components

from core.algebra.intervals import Interval, point
from core.algebra.reals import UndefinedError, rational, simplest_between
from core.deadline import Deadline
from core.equilibria.newton import Equations
from core.equilibria.zeros import Point, Region, Zero, Zeros, coincide
from core.model.calculus import differentiate
from core.model.evaluation import INTERVALS, evaluate, evaluator

Box = tuple[Interval, ...]

# Boxes are tested a little enlarged, so that a zero on an edge is found.
_MARGIN = 0.1
# A side whose ends differ by more than this factor is cut at their geometric mean.
_WIDE_RATIO = 8.0
# Floats cannot resolve sides narrower than this, relative to their place or to the whole box.
_NARROWEST, _NEAREST_TO_ZERO = 1e-10, 1e-40
_HIGHEST_MULTIPLICITY = 7
_MOST_CLUSTERS = 20


@dataclass
class Effort:
    """What one search may still spend."""

    boxes: int
    deadline: Deadline

    def spend(self) -> bool:
        self.boxes -= 1
        return self.boxes >= 0 and not self.deadline.passed


def solve(equations: Equations, whole: Box, effort: Effort) -> Zeros:
    """Zeros just outside the box may be among those returned.

    The list is complete if every part of the box was settled in outward-rounded intervals: a
    function has no zero or no value there, or the part lies in a box with exactly one known zero.
    """
    return _Search(equations, whole).run(effort)


class _Search:
    def __init__(self, equations: Equations, whole: Box) -> None:
        self.equations, self.whole = equations, whole
        self.fixed = [Interval.around(value) for value in equations.fixed.values()]
        self.functions, *self.slopes = (
            [evaluator(entry, equations.slots, INTERVALS) for entry in row]
            for row in (equations.functions, *equations.slopes)
        )
        # Each zero, with a box that holds no other.
        self.found: list[tuple[Zero, Box]] = []

    def run(self, effort: Effort) -> Zeros:
        pending, unresolved = deque([self.whole]), []
        while pending and effort.spend():
            box = pending.popleft()
            if (weights := self._examine(box)) is not None:
                parts = halves(box, self.whole, weights)
                pending += parts
                unresolved += [] if parts else [box]
        unresolved += pending
        zeros = Zeros([zero for zero, _ in self.found], complete=not unresolved)
        for cluster in _clusters(unresolved):
            zero = None if effort.deadline.passed else self._zero_near(cluster)
            if zero and not any(coincide(zero.point, other.point) for other in zeros.points):
                zeros.points.append(zero)
        return zeros

    def _values(self, box: Sequence[Interval]) -> list[Interval]:
        return [function([*box, *self.fixed]) for function in self.functions]

    def _examine(self, box: Box) -> list[float] | None:
        """None if the box is settled; else how much each side adds to the uncertainty."""
        try:
            if any(value.excludes_zero for value in self._values(box)):
                return None
        except UndefinedError:
            return None
        if any(_inside(box, sole) for _, sole in self.found):
            return None
        larger = tuple(map(_enlarged, box))
        with suppress(UndefinedError):
            slopes = [[f([*larger, *self.fixed]) for f in row] for row in self.slopes]
            if all(entry.is_regular for row in (self._values(larger), *slopes) for entry in row):
                settled = self._settles(larger, slopes) or self._holds_multiple_zero(larger)
                return None if settled else _smear(box, slopes)
        return [side.width / side.magnitude for side in box]

    def _settles(self, box: Box, slopes: list[list[Interval]]) -> bool:
        """Whether the box provably holds no zero, or one, which is then recorded.

        Krawczyk's theorem, for functions that are smooth on the box, and any matrix Y: every zero
        lies in K = c - Y f(c) + (I - Y f'(box))(box - c), and there is exactly one if K lies in the
        box's interior. Floats only choose c and Y.
        """
        center = [point(side.middle) for side in box]
        offsets = [side - middle for side, middle in zip(box, center, strict=True)]
        values = self._values(center)
        if any(
            (v + _dot(row, offsets)).excludes_zero for v, row in zip(values, slopes, strict=True)
        ):
            return True
        try:
            inverse = np.linalg.inv([[entry.middle for entry in row] for row in slopes])
        except np.linalg.LinAlgError:
            return False
        if not np.isfinite(inverse).all():
            return False
        image = []
        for k, row in enumerate([list(map(point, row)) for row in inverse.tolist()]):
            columns = enumerate(zip(*slopes, strict=True))
            residual = [point(float(k == j)) - _dot(row, column) for j, column in columns]
            image.append(center[k] - _dot(row, values) + _dot(residual, offsets))
        if not all(map(Interval.meets, box, image)):
            return True
        if not all(
            b.lower < i.lower and i.upper < b.upper for b, i in zip(box, image, strict=True)
        ):
            return False
        zero = self.equations.polish([i.middle for i in image], [b.magnitude for b in box])
        return zero is not None and zero.proved and self._record(zero, box)

    def _record(self, zero: Zero, sole: Box) -> bool:
        enclosure = tuple(map(Interval.around, zero.point))
        if not _inside(enclosure, sole):
            return False
        if not any(_inside(enclosure, other) for _, other in self.found):
            if any(coincide(zero.point, other.point) for other, _ in self.found):
                return False
            self.found.append((zero, sole))
        return True

    def _holds_multiple_zero(self, box: Box) -> bool:
        """With k zeros at one rational, Rolle's theorem allows no more while f⁽ᵏ⁾ is nonzero."""
        if len(box) > 1 or self.fixed:
            return False
        (name,), (derivative,), root = (
            self.equations.unknowns,
            self.equations.functions,
            _simplest(box),
        )
        if not self.equations.vanish_at(root):
            return False
        for _ in range(_HIGHEST_MULTIPLICITY):
            derivative = differentiate(derivative, name)
            if not evaluate(derivative, {name: root[0]}) == 0:  # noqa: SIM201
                bound = evaluate(derivative, {name: box[0]}, INTERVALS)
                return bound.excludes_zero and self._record(Zero(root), box)
        return False

    def _zero_near(self, cluster: Box) -> Zero | None:
        if self.equations.vanish_at(simplest := _simplest(cluster)):
            return Zero(simplest)
        return self.equations.polish([s.middle for s in cluster], [s.magnitude for s in cluster])


def halves(box: Box, whole: Box, weights: list[float]) -> list[Box]:
    """The box cut across its weightiest side; nothing if floats can resolve no more."""
    splittable = [
        k
        for k, side in enumerate(box)
        if side.width > _NARROWEST * side.magnitude
        and side.magnitude > _NEAREST_TO_ZERO * min(whole[k].magnitude, 1.0)
    ]
    if not splittable:
        return []
    k = max(splittable, key=lambda k: (weights[k], box[k].width / whole[k].width))
    cut = _cut(box[k])
    sides = Interval(box[k].lower, cut), Interval(cut, box[k].upper)
    return [(*box[:k], side, *box[k + 1 :]) for side in sides]


def box_of(region: Region, unknowns: Sequence[str]) -> Box:
    ends = (map(Interval.around, region.bounds[name]) for name in unknowns)
    return tuple(low.hull(high) for low, high in ends)


def _simplest(box: Box) -> Point:
    return tuple(simplest_between(rational(side.lower), rational(side.upper)) for side in box)


def _inside(inner: Box, outer: Box) -> bool:
    return all(map(Interval.holds, outer, inner))


def _dot(left: Sequence[Interval], right: Sequence[Interval]) -> Interval:
    return reduce(add, (a * b for a, b in zip(left, right, strict=True)))


def _enlarged(side: Interval) -> Interval:
    below, above = (
        _MARGIN * min(side.width, abs(e) or side.width) for e in (side.lower, side.upper)
    )
    return Interval(side.lower - below, side.upper + above)


def _cut(side: Interval) -> float:
    if side.lower < 0 < side.upper:
        return 0.0
    near, far = sorted((side.lower, side.upper), key=abs)
    if abs(far) <= _WIDE_RATIO * abs(near):
        return side.middle
    return far * math.sqrt(near / far) if near else far / _WIDE_RATIO**2


def _smear(box: Box, slopes: list[list[Interval]]) -> list[float]:
    shares = [
        [e.magnitude * side.width for e, side in zip(row, box, strict=True)] for row in slopes
    ]
    return [
        sum(row[k] / sum(row) for row in shares if 0 < sum(row) < math.inf) for k in range(len(box))
    ]


def _clusters(boxes: list[Box]) -> Iterator[Box]:
    """The hulls of groups of touching boxes."""
    if not boxes:
        return
    lower, upper = np.array([[(s.lower, s.upper) for s in box] for box in boxes]).transpose(2, 0, 1)
    starts_before_end = (lower[:, None] <= upper[None]).all(axis=2)
    count, labels = connected_components(starts_before_end & starts_before_end.T, directed=False)
    for label in range(min(count, _MOST_CLUSTERS)):
        ends = lower[labels == label].min(axis=0), upper[labels == label].max(axis=0)
        yield tuple(map(Interval, ends[0].tolist(), ends[1].tolist()))
