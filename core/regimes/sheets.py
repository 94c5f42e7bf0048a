"""The equilibria of a rational system with free parameters, each set of them by one polynomial."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

from core.algebra import plane
from core.algebra.polynomials import Polynomial
from core.model.calculus import jacobian
from core.model.expressions import Expression
from core.model.rational import RationalForms, denominators

_SHEARS = (1, -2, 3, 5)
# Past this product of the degrees of two factors, algebra takes seconds.
_MOST_SOLUTIONS = 50
# And so it does if a test can have more terms than this on a sheet. FLINT cannot be interrupted.
_MOST_TERMS = 20_000


class NotEliminatedError(Exception):
    """The family is too large or too special for exact elimination."""


@dataclass(frozen=True)
class Sheet:
    """Equilibria on the irreducible `curve`(u, p) = 0; each coordinate is a `top` over `bottom`.

    The ring's generators are u, a spare one that was eliminated, and the parameters p.
    """

    curve: Polynomial
    tops: tuple[Polynomial, ...]
    bottom: Polynomial


class Sheets:
    """`pairs` hold a factor of each rate, and their common zeros make up the `sheets`.

    `throughout` are polynomials in the parameters alone. Where one vanishes, a rate or a
    denominator is zero for all states, or a pair has a whole curve in common.
    """

    def __init__(
        self, variables: Sequence[str], parameters: Sequence[str], rates: Sequence[Expression]
    ) -> None:
        self.variables, self.rates, self.size = variables, rates, len(variables)
        self.forms = RationalForms([*(*variables, "")[:2], *parameters], rates)
        self.ring = ring = self.forms.ring
        if ring.field is not None or ring.size != 2 + len(parameters):
            raise NotEliminatedError
        numerators = [self.forms.ratio(rate).numerator for rate in rates]
        self.poles = [self.forms.ratio(pole).numerator for pole in denominators(*rates)]
        first, second = (ring.factors([n]) for n in [*numerators, ring.generators[1]][:2])
        self.moving = [factor for factor in (*first, *second) if self.has_state(factor)]
        self.shared = [factor for factor in self.moving if factor in first and factor in second]
        if any(n.is_zero() for n in numerators):
            self.shared = [ring.zero]
        everything = ring.factors([*numerators, *self.poles])
        self.throughout = [factor for factor in everything if not self.has_state(factor)]
        isolating = [factor for factor in self.moving if factor not in self.shared]
        self.pairs = [p for p in product(first, second) if all(f in isolating for f in p)]
        self.sheets = [sheet for pair in self.pairs for sheet in self._sheets(*pair)]

    @property
    def has_curves(self) -> bool:
        return bool(self.shared)

    def has_state(self, polynomial: Polynomial) -> bool:
        return max(polynomial.degrees()[:2]) > 0

    def type_tests(self) -> Iterator[Polynomial]:
        """The numerators of the determinant and, in the plane, the trace and the discriminant."""
        slopes = [list(map(self.forms.ratio, row)) for row in jacobian(self.rates, self.variables)]
        if self.size == 1:
            yield slopes[0][0].numerator
            return
        (a, b), (c, d) = slopes
        coupling = b * c
        yield (a * d - coupling).numerator
        yield (a + d).numerator
        yield ((a - d) * (a - d) + coupling + coupling + coupling + coupling).numerator

    def on_sheet(self, test: Polynomial, sheet: Sheet) -> Polynomial:
        """Raises `NotEliminatedError`."""
        ring, terms = self.ring, self.ring.terms(test)
        degree = max((i + j for i, j, *_ in terms), default=0)
        reach = map(max, *(part.degrees() for part in (*sheet.tops, sheet.bottom)))
        if prod(int(degree * k + 1) for k in reach) > _MOST_TERMS:
            raise NotEliminatedError
        x, y = (*sheet.tops, ring.zero)[:2]
        return sum(
            (
                prod(map(pow, (x, y, *ring.generators[2:]), powers), start=ring.constant(c))
                * sheet.bottom ** (degree - sum(powers[:2]))
                for powers, c in terms.items()
            ),
            ring.zero,
        )

    def _sheets(self, left: Polynomial, right: Polynomial) -> list[Sheet]:
        """In coordinates where no two solutions share a u, the other is a quotient in u and p."""
        ring = self.ring
        if left.total_degree() * right.total_degree() > _MOST_SOLUTIONS:
            raise NotEliminatedError
        u, v, *p = ring.generators
        for x, y in [(u, v), (v, u), *((u + shear * v, v) for shear in _SHEARS)]:
            pair = [ring.compose(factor, (x, y, *p)) for factor in (left, right)]
            raised = sorted((f for f in pair if f.degrees()[1] > 0), key=lambda f: f.degrees()[1])
            if not raised or (len(raised) == 1 and raised[0].degrees()[1] > 1):
                continue
            linear = (
                raised[0] if raised[0].degrees()[1] == 1 else plane.last_subresultant(ring, *pair)
            )
            if linear.degrees()[1] != 1:
                continue
            constant, slope = ring.in_powers_of(linear, 1)
            factors = ring.factors([pair[0].resultant(pair[1], 1)])
            curves = [factor for factor in factors if self.has_state(factor)]
            leading = ring.in_powers_of(raised[0], 1)[-1]
            if any(ring.divides(curve, slope * leading) for curve in curves):
                continue
            self.throughout += [factor for factor in factors if factor not in curves]
            tops = tuple(ring.compose(z, (u * slope, -constant, *p)) for z in (x, y)[: self.size])
            return [Sheet(curve, tops, slope) for curve in curves]
        raise NotEliminatedError
