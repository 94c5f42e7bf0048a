"""Equilibria that are the real roots of a polynomial, and have no short formula.

They can change only where a root appears, escapes, or makes a coordinate or a test of stability
zero. Eliminating the root gives those boundaries. What holds between them is read off at points.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from flint import arb, arb_poly, fmpq_poly

from core.algebra.polynomials import Polynomial
from core.algebra.precision import working_precision
from core.algebra.reals import sign
from core.equilibria.results import Stability
from core.letters.equilibria.local import trace_of
from core.letters.equilibria.rest_points import RestPoint
from core.letters.equilibria.spectrum import Spectrum
from core.letters.signs.arithmetic import TOO_HARD, degree, determinant, factors_of, is_zero
from core.letters.signs.logic import Factor
from core.letters.signs.points import Point
from core.model.rational import Ratio

# A factor with more terms than this is not worth bringing in to tell two cases apart.
_MOST_TERMS = 60
# The solver seldom gets far with eliminated polynomials, so it gets this share of its usual effort.
EFFORT_FOR_ROOTS = 0.02
# Enough to tell a sign at a point that is not all but on a boundary.
_BITS = 96


@dataclass(frozen=True)
class Roots(ABC):
    point: RestPoint
    poles: Sequence[Polynomial]
    of_populations: bool

    @property
    def _minimal(self) -> Polynomial:
        assert self.point.minimal is not None
        return self.point.minimal

    @property
    @abstractmethod
    def _decisive(self) -> Sequence[Ratio]:
        """The quantities whose signs decide a root's stability."""

    @property
    @abstractmethod
    def _hopf_tests(self) -> tuple[Sequence[Ratio], Sequence[Ratio]]:
        """Those that are zero where two eigenvalues add up to zero, and where one is zero."""

    @abstractmethod
    def _stability(self, signs: Sequence[int]) -> Stability:
        """From the signs of the decisive quantities."""

    @cached_property
    def _populations(self) -> list[Ratio]:
        return [c for c in self.point.coordinates if self.of_populations and not is_zero(c)]

    @cached_property
    def _tests(self) -> list[Polynomial]:
        """The factors whose zeros matter."""
        space = self.point.space
        poles = (self.point.at(space.arithmetic.whole(pole)) for pole in self.poles)
        ratios = [*self._populations, *self._decisive, *poles]
        parts = (p for r in ratios if not is_zero(r) for p in (r.numerator, r.denominator))
        factors = {str(f): f for part in parts for f, _ in factors_of(part)[1]}
        is_population = self.of_populations and self.point.root_is is not None
        return [
            factor
            for factor in factors.values()
            if not (is_population and len(factor) > 1 and space.keeps_sign(factor, space.root))
        ]

    @cached_property
    def boundaries(self) -> list[Factor]:
        space, minimal = self.point.space, self._minimal
        found = [space.arithmetic.leading(minimal, space.root)]
        for test in (minimal.derivative(space.root), *self._tests):
            is_free = degree(test, space.root) <= 0
            found.append(test if is_free else space.arithmetic.resultant(minimal, test, space.root))
        return space.varying_factors(*found)

    def is_fold(self, factor: Factor) -> bool:
        """Whether two roots meet at its zeros."""
        space, minimal = self.point.space, self._minimal
        discriminant = space.arithmetic.resultant(
            minimal, minimal.derivative(space.root), space.root
        )
        leading = space.arithmetic.leading(minimal, space.root)
        return (discriminant % factor.polynomial).is_zero() and len(leading % factor.polynomial) > 0

    def is_hopf(self, factor: Factor) -> bool:
        """Whether at its zeros two eigenvalues of some root add up to zero, and none is zero."""
        space, (sums, products) = self.point.space, self._hopf_tests

        def vanishes(part: Polynomial) -> bool:
            if degree(part, space.root) > 0:
                part = space.arithmetic.resultant(self._minimal, part, space.root)
            return bool((part % factor.polynomial).is_zero())

        crosses = any(vanishes(s.numerator) and not vanishes(s.denominator) for s in sums)
        return crosses and not any(vanishes(product.numerator) for product in products)

    @cached_property
    def dividers(self) -> list[Factor]:
        """Factors that part regions whose boundaries have the same signs.

        The leading coefficients of the remainder sequence of P and Q add up the signs of Q/P′ at
        the roots of P (Sturm), and those of P's derivatives tell one root from another (Thom).
        The signs of those derivatives where Q is zero place its zeros among the roots (Fourier).
        """
        space, minimal, root = self.point.space, self._minimal, self.point.space.root
        arithmetic, derivatives = space.arithmetic, [minimal.derivative(root)]
        while degree(derivatives[-1], root) > 1:
            derivatives.append(derivatives[-1].derivative(root))
        tests = [space.ring.one, *(test for test in self._tests if degree(test, root) > 0)]
        found: list[Factor] = []
        for test, derivative in product(tests, [space.ring.one, *derivatives]):
            with suppress(*TOO_HARD):
                rest = arithmetic.remainder(arithmetic.product(test, derivative), minimal, root)
                chain = arithmetic.subresultants(minimal, rest, root) if len(rest) else []
                leads = (arithmetic.leading(part, root) for part in chain if len(part))
                found += space.varying_factors(*leads)
                if degree(test, root) > 0 and degree(derivative, root) > 0:
                    found += space.varying_factors(arithmetic.resultant(derivative, test, root))
        return [factor for factor in found if len(factor.polynomial) <= _MOST_TERMS]

    @cached_property
    def _coefficients(self) -> list[list[Polynomial]]:
        """In the root: of its polynomial, then of what has the sign of each quantity."""
        space = self.point.space
        ratios = (*self._decisive, *self._populations)
        signs = (space.arithmetic.product(ratio.numerator, ratio.denominator) for ratio in ratios)
        return [space.ring.in_powers_of(part, space.root) for part in (self._minimal, *signs)]

    def stabilities_at(self, point: Point) -> tuple[Stability, ...]:
        """Of the feasible roots: in rising order, if the root is a variable."""
        minimal, *tests = (fmpq_poly(list(map(point.value, row))) for row in self._coefficients)
        with working_precision(_BITS):
            roots: list[Any] = minimal.complex_roots()
            real = [root.real for root, _ in roots if root.imag == 0]
            balls = list(map(arb_poly, tests))
            signs = [
                [sign(test(root)) or 0 for test in balls] for root in sorted(real, key=arb.mid)
            ]
        count = len(self._decisive)
        feasible = (row for row in signs if all(way > 0 for way in row[count:]))
        found = [self._stability(row[:count]) for row in feasible]
        return tuple(sorted(found) if self.point.root_is is None else found)


@dataclass(frozen=True)
class PlanarRoots(Roots):
    """On a line or in the plane, where the trace and the determinant decide."""

    @cached_property
    def trace(self) -> Ratio:
        assert self.point.slopes
        return self.point.at(trace_of(self.point.slopes))

    @cached_property
    def determinant(self) -> Ratio:
        assert self.point.slopes
        return self.point.at(determinant(self.point.slopes))

    @property
    def _decisive(self) -> Sequence[Ratio]:
        return self.determinant, self.trace

    @property
    def _hopf_tests(self) -> tuple[Sequence[Ratio], Sequence[Ratio]]:
        return [self.trace], [self.determinant]

    def _stability(self, signs: Sequence[int]) -> Stability:
        turn, growth = signs
        if growth > 0 or (len(self.point.coordinates) == 2 and turn < 0):
            return Stability.UNSTABLE
        return Stability.ASYMPTOTICALLY_STABLE if growth and turn else Stability.UNDETERMINED


@dataclass(frozen=True)
class BlockRoots(Roots):
    """With three or four variables, where the Routh-Hurwitz criterion decides."""

    @cached_property
    def spectrum(self) -> Spectrum:
        return Spectrum(self.point, self.of_populations)

    @property
    def _decisive(self) -> Sequence[Ratio]:
        return self.spectrum.all_tests

    @cached_property
    def _hopf_tests(self) -> tuple[Sequence[Ratio], Sequence[Ratio]]:
        divisors, essence = self.spectrum.divisors, self.spectrum.essence
        sums = [essence(divisor.hurwitz) for divisor in divisors if divisor.hurwitz]
        return sums, [essence(divisor.coefficients[-1]) for divisor in divisors]

    def _stability(self, signs: Sequence[int]) -> Stability:
        if min(signs) < 0:
            return Stability.UNSTABLE
        return Stability.ASYMPTOTICALLY_STABLE if all(signs) else Stability.UNDETERMINED
