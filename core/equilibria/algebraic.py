"""All real zeros of one or two rational functions, by exact elimination."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import product

from core.algebra import plane
from core.algebra.numbers import TooLargeError, real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import UndecidedError, sign
from core.equilibria.zeros import Locus, Point, Region, Zero, Zeros
from core.model.expressions import ZERO, Expression
from core.model.rational import RationalForms

# Beyond this many complex solutions for one pair of factors, exact arithmetic takes seconds.
_MOST_SOLUTIONS = 150


def solve(functions: Sequence[Expression], region: Region) -> Zeros:
    """The points may include poles and points outside the region; the loci are checked.

    None is missed: a factor that both numerators share gives curves, and two coprime factors meet
    only above the roots of their resultant. A curve is kept if an exact sample of one of its arcs
    lies in the region, the arcs being cut wherever that could change.
    """
    return _Solver(functions, region).zeros()


class _Solver:
    def __init__(self, functions: Sequence[Expression], region: Region) -> None:
        self.region = region
        self.forms = RationalForms(
            region.variables, [*functions, *region.conditions, *region.poles]
        )
        self.ring = self.forms.ring
        self.numerators = [self.ring.reduce(self.forms.ratio(f).numerator) for f in functions]

    def zeros(self) -> Zeros:
        ring, nonzero = self.ring, [n for n in self.numerators if not n.is_zero()]
        if not nonzero:
            return Zeros(loci=self._locus(ZERO, self._open_samples()))
        if ring.size == 1:
            return Zeros([Zero((root,)) for root in real_roots(ring.along(nonzero[0], 0))])
        basis = ring.coprime_factors(nonzero)
        first, second = ([f for f in basis if ring.divides(f, n)] for n in self.numerators)
        shared = [factor for factor in first if factor in second]
        found = Zeros()
        for left, right in product(first, second):
            if left not in shared and right not in shared:
                _require_tractable(left, right)
                found.points += map(Zero, plane.intersections(ring, left, right))
        for curve in shared:
            found.include(self._on_curve(curve))
        return found

    def _cuts(self) -> list[Polynomial]:
        """The curves across which a point may enter or leave the region or the quadrant."""
        ratios = map(self.forms.ratio, (*self.region.inequalities, *self.region.poles))
        parts = [part for ratio in ratios for part in (ratio.numerator, ratio.denominator)]
        return [*parts, *self.ring.generators]

    def _open_samples(self) -> Iterable[Point]:
        if self.ring.size == 2:
            return plane.region_samples(self.ring, self._cuts())
        return ((x,) for x in plane.separators(self.ring.along(c, 0) for c in self._cuts()))

    def _on_curve(self, curve: Polynomial) -> Zeros:
        ring = self.ring
        _require_tractable(curve, curve.derivative(1))
        basis = ring.coprime_factors([curve, *self._cuts()])
        found = Zeros()
        for part in (factor for factor in basis if ring.divides(factor, curve)):
            apart = tuple(plane.isolated_points(ring, part))
            function = self.forms.expression(self.forms.without_fractions(part))
            loci = self._locus(function, plane.arc_samples(ring, part, basis), apart)
            if loci and not loci[0].reaches_quadrant and self._touches_quadrant(loci[0], part):
                loci = [replace(loci[0], reaches_quadrant=True)]
            found.include(Zeros([Zero(point) for point in apart], loci))
            if self.region.inequalities and not self._is_pole(part):
                # A curve may touch the region in single points. Those on an arc are dropped later.
                for cut in (factor for factor in basis if factor != part):
                    found.points += map(Zero, plane.intersections(ring, part, cut))
        return found

    def _touches_quadrant(self, locus: Locus, curve: Polynomial) -> bool:
        axes = (axis for axis in self.ring.generators[:2] if not self.ring.divides(axis, curve))
        return any(
            -1 not in map(sign, point) and locus.holds(point) and self._admits(point)
            for axis in axes
            for point in plane.intersections(self.ring, curve, axis)
        )

    def _is_pole(self, curve: Polynomial) -> bool:
        poles = (self.forms.ratio(pole).numerator for pole in self.region.poles)
        return any(self.ring.divides(curve, pole) for pole in poles)

    def _locus(
        self, function: Expression, samples: Iterable[Point], apart: tuple[Point, ...] = ()
    ) -> list[Locus]:
        inside = [p for p in samples if self._admits(p)]
        reaches_quadrant = any(-1 not in map(sign, point) for point in inside)
        return [Locus(function, self.region, reaches_quadrant, apart=apart)] if inside else []

    def _admits(self, point: Point) -> bool:
        """Whether the point is in the region, and no pole. Raises `TooLargeError` if undecided."""
        if (inside := self.region.holds(point)) is False:
            return False
        try:
            poles = self.region.signs(self.region.poles, point)
        except UndecidedError:
            raise TooLargeError from None
        except ArithmeticError:
            return False
        if inside is None or None in poles:
            raise TooLargeError
        return all(poles)


def _require_tractable(first: Polynomial, second: Polynomial) -> None:
    (a, b), (c, d) = first.degrees()[:2], second.degrees()[:2]
    if min(a * d + b * c, first.total_degree() * second.total_degree()) > _MOST_SOLUTIONS:
        raise TooLargeError
