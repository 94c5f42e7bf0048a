"""What happens on a boundary, among three or four variables: which equilibria meet there."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from flint import fmpq

from core.algebra.precision import working_precision
from core.letters.equilibria.block_local import BlockLocal
from core.letters.equilibria.rest_points import RestPoint
from core.letters.equilibria.spectrum import Divisor
from core.letters.equilibria.statuses import Status, Statuses
from core.letters.signs.points import Point
from core.letters.signs.survey import Crossing
from core.regimes.results import ThresholdKind

Place = list[fmpq]

# So close to the boundary, even a cube root of the distance to it is far below `_NEGLIGIBLE`.
_BISECTIONS = 160
# A length that has shrunk to this share of what it is beside the boundary goes to zero on it.
_NEGLIGIBLE = fmpq(1, 10**12)
# Of roots and atoms, whose errors must be small beside the distance to the boundary.
_BITS = 4 * _BISECTIONS


@dataclass(frozen=True)
class Encounter:
    """`changes` are the statuses that differ across the crossing, each with its point's index.

    `roots_gained` is by how many the feasible roots without a formula differ.
    """

    statuses: Statuses
    crossing: Crossing
    changes: Collection[object]
    roots_gained: int

    @property
    def kind(self) -> ThresholdKind | None:
        """The first in the usual order, if several things happen at once."""
        with working_precision(_BITS):
            return min(self._events(), key=list(ThresholdKind).index, default=None)

    @cached_property
    def _sides(self) -> tuple[Point, Point]:
        """Two points that all but touch the boundary."""
        before, after, index = self.crossing.before, self.crossing.after, self.crossing.index
        for _ in range(_BISECTIONS):
            low, high = before.values[index], after.values[index]
            # No short decimal is hit at this ratio, so no point falls on the boundary itself.
            middle = before.moved(index, low + (high - low) * fmpq(510, 1021))
            is_before = middle.sign(self.crossing.factor) == before.sign(self.crossing.factor)
            before, after = (middle, after) if is_before else (before, middle)
        return before, after

    def _events(self) -> Iterator[ThresholdKind]:
        own = self.statuses.lettered
        for index, local in enumerate(own.points):
            changed = {status for status in Status if (status, index) in self.changes}
            if not (changed and isinstance(local, BlockLocal)):
                continue
            met = [
                o.point for o in own.points if o is not local and self._meet(local.point, o.point)
            ]
            if self._escapes(local.point):
                yield ThresholdKind.INFINITY
            elif met:
                lasts = [self._lasts(point) for point in (local.point, *met)]
                if all(lasts):
                    yield ThresholdKind.TRANSCRITICAL
                else:
                    yield ThresholdKind.PITCHFORK if any(lasts) else ThresholdKind.FOLD
            elif Status.FEASIBLE in changed:
                yield from () if own.roots or own.rest.continua else (ThresholdKind.BOUNDARY,)
            else:
                yield from self._on_its_own(local)

    def _on_its_own(self, local: BlockLocal) -> Iterator[ThresholdKind]:
        """Its stability changes, and it meets no equilibrium that has a formula."""
        point = local.point

        def is_singular(divisor: Divisor) -> bool:
            last = local.spectrum.essence(divisor.coefficients[-1])
            if point.radicand is None:
                return self.crossing.factor in self.statuses.factors_of([last])
            return len({side.satisfies(point.is_positive(last)) for side in self._sides}) == 2

        singular = list(filter(is_singular, local.spectrum.divisors))
        if not singular:
            yield from (ThresholdKind.HOPF,) if local.is_hyperbolic else ()
        elif not self.statuses.lettered.roots:
            yield ThresholdKind.DEGENERATE
        elif self.roots_gained == 1 and not any(point.present[k] for k in singular[0].block):
            yield ThresholdKind.TRANSCRITICAL

    def _lasts(self, point: RestPoint) -> bool:
        return all(_place(point, side) for side in self._sides)

    def _pairs(self) -> Iterator[tuple[Point, Point]]:
        """On each side, the point at the boundary and the one away from it."""
        return zip(self._sides, (self.crossing.before, self.crossing.after), strict=True)

    def _escapes(self, point: RestPoint) -> bool:
        places = ((_place(point, near), _place(point, far)) for near, far in self._pairs())
        return any(
            near and far and _NEGLIGIBLE * max(map(abs, near)) > max(map(abs, far))
            for near, far in places
        )

    def _meet(self, first: RestPoint, second: RestPoint) -> bool:
        def distance(side: Point) -> fmpq | None:
            pairs = zip(_place(first, side), _place(second, side), strict=False)
            return max((abs(mine - theirs) for mine, theirs in pairs), default=None)

        distances = ((distance(near), distance(far)) for near, far in self._pairs())
        return any(n is not None and f is not None and n < _NEGLIGIBLE * f for n, f in distances)


def _place(point: RestPoint, values: Point) -> Place:
    """Empty where it is not real, or has a pole."""
    if not values.satisfies(point.exists):
        return []
    root = fmpq(0)
    if point.radicand is not None:
        square = abs(values.near_value(point.radicand))
        root = fmpq((square * 4**_BITS).floor().isqrt(), 2**_BITS)
    rooted = values.moved(point.space.root, root)
    parts = [
        (rooted.near_value(c.numerator), rooted.near_value(c.denominator))
        for c in point.coordinates
    ]
    return [top / bottom for top, bottom in parts] if all(b != 0 for _, b in parts) else []
