"""The values of its parameter at which the equilibria of a rational family can change."""

from flint import fmpq, fmpq_poly

from core.algebra import plane
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ball, sign
from core.equilibria.zeros import Point
from core.regimes.family import Family
from core.regimes.shadows import Shadow
from core.regimes.sheets import NotEliminatedError, Sheet, Sheets

# Past this product of the degrees of a sheet and a test, algebra takes seconds.
_MOST_WORK = 400


class Elimination(Sheets):
    """`critical` are irreducible polynomials; every local threshold is a root of one.

    Between their roots, each sheet's real roots keep their number (its leading coefficient and
    discriminant are among them), and no test vanishes on a branch unless it does throughout. The
    tests are the determinant, trace and discriminant, the denominators and the domain's edges.
    Branches meet only where the determinant vanishes.

    `shadows` holds, for each variable, every curve that it can follow against the parameter.
    Points given to the methods end with the parameter's value.
    """

    def __init__(self, family: Family) -> None:
        super().__init__(family.system.variables, [family.parameter], family.rates)
        ring = self.ring
        self.critical: list[fmpq_poly] = []
        self.shadows: list[list[Shadow]] = [[] for _ in self.variables]
        for factor in self.throughout:
            self._note(factor)
        for pair in self.pairs:
            self._add_shadows(*pair)
        edges = ring.generators[: self.size] if family.system.of_populations else []
        determinant, *others = self.type_tests()
        for sheet in self.sheets:
            tests = [self.on_sheet(t, sheet) for t in (determinant, *others, *self.poles, *edges)]
            if ring.divides(sheet.curve, tests[0]):
                # A multiple branch: its determinant does not show where another one crosses it.
                tests += [self.on_sheet(factor, sheet) for factor in self.moving]
                tests += [other.curve for other in self.sheets if other.tops == sheet.tops]
            self._note_changes(sheet, tests, family)

    def is_undefined_at(self, minimal: fmpq_poly) -> bool:
        """Whether a denominator is zero for all states, at the roots of a critical polynomial."""
        factors = (f for f in self.ring.factors(self.poles) if self.ring.involved(f) == [2])
        return any((fmpq_poly(self.ring.along(f, 2)) % minimal).is_zero() for f in factors)

    def is_regular(self, point: Point) -> bool:
        """Whether it is proved that no denominator vanishes there."""
        return all(self._sign(pole, point) for pole in self.poles)

    def may_be_on_curve(self, point: Point) -> bool:
        """Whether a factor that both rates share may vanish there. Such points are not followed."""
        return not all(self._sign(factor, point) for factor in self.shared)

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

    def _note(self, polynomial: Polynomial) -> None:
        for factor, _ in fmpq_poly(self.ring.along(polynomial, 2)).factor()[1]:
            if factor not in self.critical:
                self.critical.append(factor)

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


def roots_in_u(ring: Ring, sheet: Sheet, value: fmpq) -> int:
    return len(plane.separators([ring.along(sheet.curve, 0, (None, None, value))])) - 1
