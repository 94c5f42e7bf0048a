"""Polynomials in the two parameters, whose zeros hold every local bifurcation of a rational system.

They come by elimination, so they also have pieces on which nothing feasible happens.
"""

import math
from collections.abc import Iterator
from itertools import islice, pairwise, product

import numpy as np
from flint import fmpq, fmpq_poly

from core.algebra.numbers import isolate_real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import rational, to_float
from core.flow.chart import Array
from core.model.expressions import Expression
from core.regimes.family import simple_value
from core.regimes.sheets import NotEliminatedError, Sheet, Sheets
from core.regions.plane import Plane, Values

# FLINT cannot be interrupted, so work is weighed first. A resultant takes about a nanosecond for
# each unit of `_work`. The other number bounds the degree of a discriminant to be solved.
_MOST_WORK, _MOST_DEGREE = 5e8, 200
# Coefficients of this many bits double the work.
_BITS = 128
# A curve whose discriminant is too large is met by this many lines each way.
_LINES = 8
_ROOT_BITS = 64
# In spots: a point that was found in floats lies this near its exact curve.
_ON_CURVE = 1e-8


class ExactCurves(Sheets):
    """`remote` are the `candidates` for changes that take place at no regular equilibrium.

    There an equilibrium leaves for infinity or a pole, or a whole curve comes to rest.
    `is_whole`: no test was too large to eliminate. Raises `NotEliminatedError`.
    """

    def __init__(self, plane: Plane) -> None:
        super().__init__(plane.system.variables, plane.parameters, plane.rates)
        self.plane, self.is_whole, ring = plane, True, self.ring
        edges = ring.generators[: self.size] if plane.system.of_populations else []
        tests = [*islice(self.type_tests(), 1, 2), *edges, *self.moving]
        local, remote = [], [*self.throughout]
        for sheet in self.sheets:
            # A vanishing determinant makes a multiple root, or another factor vanishes.
            local += self._resultant(sheet.curve, sheet.curve.derivative(0), 0)
            local += [zeros for test in tests for zeros in self._eliminated(test, sheet)]
            remote += [zeros for pole in self.poles for zeros in self._eliminated(pole, sheet)]
        for pair, index in product(self.pairs, range(self.size)):
            for shadow in ring.factors(self._resultant(*pair, 1 - index)):
                remote += ring.in_powers_of(shadow, index)[-1:]
        self.remote = ring.factors(remote)
        self.candidates = ring.factors([*self.remote, *local])

    def _eliminated(self, test: Polynomial, sheet: Sheet) -> Iterator[Polynomial]:
        for factor in self.ring.factors([test]):
            try:
                parts = self.ring.factors([self.on_sheet(factor, sheet)])
            except NotEliminatedError:
                parts, self.is_whole = [], False
            for part in parts:
                # One that vanishes all over the sheet marks no change on it.
                if not self.ring.divides(sheet.curve, part):
                    yield from self._resultant(sheet.curve, part, 0)

    def _resultant(self, first: Polynomial, second: Polynomial, index: int) -> list[Polynomial]:
        """Nothing, if it would take too long."""
        if _work(first, second, index) > _MOST_WORK or self.plane.deadline.passed:
            self.is_whole = False
            return []
        return [first.resultant(second, index)]

    def points_on(self, curve: Polynomial) -> Iterator[tuple[Values, int]]:
        """A point of each arc within the map, and the number of a parameter that crosses it."""
        across, up = map(int, curve.degrees()[2:4])
        if 2 * across * up > _MOST_DEGREE or _work(curve, curve, 3) > _MOST_WORK:
            for free, (low, high) in zip((1, 0), self.plane.ranges.values(), strict=True):
                cuts = np.linspace(to_float(low), to_float(high), _LINES + 1).tolist()
                yield from self._crossings(curve, free, cuts)
            return
        free = int(up > 0)
        fixed, moving = (self.plane.ranges[self.plane.parameters[k]] for k in (1 - free, free))
        turning = curve.resultant(curve.derivative(2 + free), 2 + free)
        changes = [self._along(turning, 1 - free, fmpq(0))]
        changes += [self._along(curve, 1 - free, end) for end in moving]
        cuts = [to_float(root) for change in changes for root in _roots_between(change, *fixed)]
        yield from self._crossings(curve, free, sorted({*cuts, *map(to_float, fixed)}))

    def _crossings(
        self, curve: Polynomial, free: int, cuts: list[float]
    ) -> Iterator[tuple[Values, int]]:
        ends = self.plane.ranges[self.plane.parameters[free]]
        for fixed in (simple_value(*pair) for pair in pairwise(cuts)):
            for root in _roots_between(self._along(curve, free, fixed), *ends):
                yield ((fixed, root) if free else (root, fixed)), free

    def _along(self, curve: Polynomial, free: int, fixed: fmpq) -> fmpq_poly:
        return fmpq_poly(self.ring.along(curve, 2 + free, (fmpq(0), fmpq(0), fixed, fixed)))

    def formula(self, curve: Polynomial) -> Expression:
        """With whole coefficients, the first of them positive."""
        terms = self.ring.terms(curve)
        whole = self.forms.without_fractions(curve)
        leading = terms[max(terms, key=sum)]
        return self.forms.expression(whole if to_float(leading) > 0 else -whole)

    def through(self, spots: Array) -> Polynomial | None:
        """The candidate that passes through all these spots."""
        rows = [[*map(rational, self.plane.frame.values(spot))] for spot in spots]
        return next((c for c in self.candidates if all(self._passes(c, r) for r in rows)), None)

    def _passes(self, curve: Polynomial, values: list[fmpq]) -> bool:
        point = (fmpq(0), fmpq(0), *values)
        slope = sum(
            abs(self.ring.value(curve.derivative(2 + k), point)) * (high - low)
            for k, (low, high) in enumerate(self.plane.ranges.values())
        )
        return bool(abs(self.ring.value(curve, point)) <= rational(_ON_CURVE) * slope)


def _work(first: Polynomial, second: Polynomial, index: int) -> float:
    """The resultant's order, times the terms that it can have, times the terms that it is of."""
    mine, theirs = (list(map(int, polynomial.degrees())) for polynomial in (first, second))
    degrees = [mine[index] * b + theirs[index] * a for a, b in zip(mine, theirs, strict=True)]
    terms = math.prod(degree + 1 for k, degree in enumerate(degrees) if k != index)
    bits = max(c.height_bits() for c in (*first.coeffs(), *second.coeffs()))
    return (mine[index] + theirs[index]) * terms * len(first) * len(second) * (1 + bits / _BITS)


def _roots_between(polynomial: fmpq_poly, low: fmpq, high: fmpq) -> list[fmpq]:
    """Nearly; those at the ends are left out."""
    if polynomial.degree() < 1:
        return []
    simple = polynomial // polynomial.gcd(polynomial.derivative())
    roots = isolate_real_roots(simple, _ROOT_BITS) if simple.degree() else []
    return [root.mid().fmpq() for root in roots if root > low and root < high]
