"""The equilibria of a rational family as plane curves, and the values at which they can change."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from flint import fmpq, fmpq_poly

from core.algebra import plane
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ball, sign
from core.equilibria.zeros import Point
from core.model.calculus import jacobian
from core.model.rational import RationalForms, denominators
from core.regimes.family import Family
from core.regimes.shadows import Shadow

_SHEARS = (1, -2, 3, 5)
# Past these products of degrees, of two factors or of a sheet and a test, algebra takes seconds.
_MOST_SOLUTIONS, _MOST_WORK = 50, 400


class NotEliminatedError(Exception):
    """The family is too large or too special for exact elimination."""


@dataclass(frozen=True)
class Sheet:
    """Equilibria on the irreducible `curve`(u, p) = 0; each coordinate is a `top` over `bottom`.

    The ring's generators are u, a spare one that was eliminated, and the parameter p.
    """

    curve: Polynomial
    tops: tuple[Polynomial, ...]
    bottom: Polynomial


class Elimination:
    """`critical` are irreducible polynomials; every local threshold is a root of one.

    Between their roots, each sheet's real roots keep their number (its leading coefficient and
    discriminant are among them), and no test vanishes on a branch unless it does throughout. The
    tests are the determinant, trace and discriminant, the denominators and the domain's edges.
    Branches meet only where the determinant vanishes.

    `shadows` holds, for each variable, every curve that it can follow against the parameter.
    Points given to the methods end with the parameter's value.
    """

    def __init__(self, family: Family) -> None:
        variables = family.system.variables
        self.size = len(variables)
        self.forms = RationalForms([*(*variables, "")[:2], family.parameter], family.rates)
        self.ring = ring = self.forms.ring
        if ring.field is not None or ring.size != 3:
            raise NotEliminatedError
        self.critical: list[fmpq_poly] = []
        self.sheets: list[Sheet] = []
        self.shadows: list[list[Shadow]] = [[] for _ in variables]
        numerators = [self.forms.ratio(rate).numerator for rate in family.rates]
        self._poles = [self.forms.ratio(pole).numerator for pole in denominators(*family.rates)]
        first, second = (ring.factors([n]) for n in [*numerators, ring.generators[1]][:2])
        moving = [factor for factor in (*first, *second) if ring.involved(factor) != [2]]
        self._shared = [factor for factor in moving if factor in first and factor in second]
        self.has_curves = bool(self._shared) or any(n.is_zero() for n in numerators)
        if any(n.is_zero() for n in numerators):
            self._shared = [ring.zero]
        for factor in ring.factors([*numerators, *self._poles]):
            self._note_where_zero_throughout(factor)
        isolating = [factor for factor in moving if factor not in self._shared]
        for left, right in product(first, second):
            if left in isolating and right in isolating:
                self.sheets += self._sheets(left, right)
                self._add_shadows(left, right)
        edges = ring.generators[: self.size] if family.system.of_populations else []
        determinant, *others = self._type_tests(family)
        for sheet in self.sheets:
            tests = [self._on_sheet(t, sheet) for t in (determinant, *others, *self._poles, *edges)]
            if ring.divides(sheet.curve, tests[0]):
                # A multiple branch: its determinant does not show where another one crosses it.
                tests += [self._on_sheet(factor, sheet) for factor in moving]
                tests += [other.curve for other in self.sheets if other.tops == sheet.tops]
            self._note_changes(sheet, tests, family)

    def is_undefined_at(self, minimal: fmpq_poly) -> bool:
        """Whether a denominator is zero for all states, at the roots of a critical polynomial."""
        factors = (f for f in self.ring.factors(self._poles) if self.ring.involved(f) == [2])
        return any((fmpq_poly(self.ring.along(f, 2)) % minimal).is_zero() for f in factors)

    def is_regular(self, point: Point) -> bool:
        """Whether it is proved that no denominator vanishes there."""
        return all(self._sign(pole, point) for pole in self._poles)

    def may_be_on_curve(self, point: Point) -> bool:
        """Whether a factor that both rates share may vanish there. Such points are not followed."""
        return not all(self._sign(factor, point) for factor in self._shared)

    def _sign(self, polynomial: Polynomial, point: Point) -> int | None:
        """By balls, since exact coordinates may lie in fields that are too large to join."""
        x, y, p = point[0], point[-2], point[-1]
        values = [v if isinstance(v, fmpq) else ball(v) for v in (x, y, p)]
        return sign(self.ring.value(polynomial, values))

    def _add_shadows(self, left: Polynomial, right: Polynomial) -> None:
        for index, known in enumerate(self.shadows):
            for factor in self.ring.factors([left.resultant(right, 1 - index)]):
                shadow = Shadow(self.ring, index, factor)
                if index in self.ring.involved(factor) and shadow not in known:
                    known.append(shadow)

    def _type_tests(self, family: Family) -> Iterator[Polynomial]:
        slopes = [
            list(map(self.forms.ratio, row))
            for row in jacobian(family.rates, family.system.variables)
        ]
        if self.size == 1:
            yield slopes[0][0].numerator
            return
        (a, b), (c, d) = slopes
        coupling = b * c
        yield (a * d - coupling).numerator
        yield (a + d).numerator
        yield ((a - d) * (a - d) + coupling + coupling + coupling + coupling).numerator

    def _note(self, polynomial: Polynomial) -> None:
        for factor, _ in fmpq_poly(self.ring.along(polynomial, 2)).factor()[1]:
            if factor not in self.critical:
                self.critical.append(factor)

    def _note_where_zero_throughout(self, factor: Polynomial) -> None:
        if self.ring.involved(factor) == [2]:
            self._note(factor)

    def _sheets(self, left: Polynomial, right: Polynomial) -> list[Sheet]:
        """In coordinates where no two solutions share a u, the other is a quotient in u and p."""
        ring = self.ring
        if left.total_degree() * right.total_degree() > _MOST_SOLUTIONS:
            raise NotEliminatedError
        u, v, p = ring.generators
        for x, y in [(u, v), (v, u), *((u + shear * v, v) for shear in _SHEARS)]:
            pair = [ring.compose(factor, (x, y, p)) for factor in (left, right)]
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
            curves = [factor for factor in factors if 0 in ring.involved(factor)]
            leading = ring.in_powers_of(raised[0], 1)[-1]
            if any(ring.divides(curve, slope * leading) for curve in curves):
                continue
            for factor in factors:
                self._note_where_zero_throughout(factor)
            tops = tuple(ring.compose(z, (u * slope, -constant, p)) for z in (x, y)[: self.size])
            return [Sheet(curve, tops, slope) for curve in curves]
        raise NotEliminatedError

    def _note_changes(self, sheet: Sheet, tests: list[Polynomial], family: Family) -> None:
        ring, curve = self.ring, sheet.curve
        self._note(ring.in_powers_of(curve, 0)[-1])
        for test in (curve.derivative(0), sheet.bottom, *tests):
            # A test that vanishes all along the sheet marks no change on it.
            for factor in [] if ring.divides(curve, test) else ring.factors([test]):
                too_large = factor.total_degree() * curve.total_degree() > _MOST_WORK
                if too_large or family.deadline.passed:
                    raise NotEliminatedError
                self._note(curve.resultant(factor, 0))

    def _on_sheet(self, test: Polynomial, sheet: Sheet) -> Polynomial:
        ring, terms = self.ring, self.ring.terms(test)
        degree = max((i + j for i, j, _ in terms), default=0)
        x, y = (*sheet.tops, ring.zero)[:2]
        return sum(
            (
                ring.constant(c)
                * x**i
                * y**j
                * ring.generators[2] ** k
                * sheet.bottom ** (degree - i - j)
                for (i, j, k), c in terms.items()
            ),
            ring.zero,
        )


def roots_in_u(ring: Ring, sheet: Sheet, value: fmpq) -> int:
    return len(plane.separators([ring.along(sheet.curve, 0, (None, None, value))])) - 1
