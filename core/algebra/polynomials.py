"""Polynomials in several variables over a real number field.

They are FLINT polynomials over the rationals with one extra, last generator for the field's θ.
"""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx, fmpq_poly

from core.algebra import dense
from core.algebra.numbers import Exact, NumberField, as_polynomial
from core.algebra.reals import ZERO, whole_power

Polynomial = fmpq_mpoly


@cache
def _context(size: int) -> tuple[fmpq_mpoly_ctx, Sequence[Polynomial], Polynomial, Polynomial]:
    """With its generators, its zero and its one."""
    context = fmpq_mpoly_ctx.get(("g", size), "lex")
    return context, context.gens(), context.constant(0), context.constant(1)


class Ring:
    """The polynomials in `size` generators; `field` is None for the rationals."""

    def __init__(self, size: int, field: NumberField | None) -> None:
        self.size = size
        self.field = field
        self.context, (*self.generators, self._theta), self.zero, self.one = _context(size + 1)
        self._modulus = None if field is None else self._in_theta(field.modulus)

    @property
    def relations(self) -> list[Polynomial]:
        """θ's minimal polynomial, if there is a θ."""
        return [] if self._modulus is None else [self._modulus]

    def _in_theta(self, polynomial: fmpq_poly) -> Polynomial:
        return sum((c * self._theta**k for k, c in enumerate(polynomial.coeffs())), self.zero)

    def constant(self, value: Exact) -> Polynomial:
        if isinstance(value, fmpq):
            return self.context.constant(value)
        assert self.field is not None
        return self._in_theta(as_polynomial(value, self.field))

    def reduce(self, polynomial: Polynomial) -> Polynomial:
        return polynomial if self._modulus is None else polynomial % self._modulus

    def is_zero(self, polynomial: Polynomial) -> bool:
        return self.reduce(polynomial).is_zero()

    def involved(self, polynomial: Polynomial) -> list[int]:
        """The indices of the generators that occur."""
        return [k for k, degree in enumerate(polynomial.degrees()[:-1]) if degree > 0]

    def norm(self, polynomial: Polynomial) -> Polynomial:
        """A multiple with rational coefficients."""
        if self._modulus is None or polynomial.degrees()[-1] <= 0:
            return polynomial
        return polynomial.resultant(self._modulus, self.size)

    def terms(self, polynomial: Polynomial) -> dict[tuple[int, ...], Exact]:
        """The nonzero coefficients by exponents, the leading term first."""
        if self.field is None:
            return {tuple(map(int, powers[:-1])): c for powers, c in polynomial.terms()}
        grouped: dict[tuple[int, ...], fmpq_poly] = {}
        for powers, coefficient in self.reduce(polynomial).terms():
            key, term = tuple(map(int, powers[:-1])), fmpq_poly([coefficient])
            grouped[key] = grouped.get(key, fmpq_poly()) + term.left_shift(int(powers[-1]))
        return {key: self.field.element(part) for key, part in grouped.items()}

    def in_powers_of(self, polynomial: Polynomial, index: int) -> list[Polynomial]:
        """The coefficients with respect to one generator, the constant term first."""
        parts: list[dict[Any, fmpq]] = [{} for _ in range(polynomial.degrees()[index] + 1)]
        for powers, coefficient in polynomial.terms():
            parts[powers[index]][(*powers[:index], 0, *powers[index + 1 :])] = coefficient
        return [self.context.from_dict(part) for part in parts]

    def along(self, polynomial: Polynomial, index: int, point: Sequence[Any] = ()) -> dense.Dense:
        """The polynomial in one generator that is left when the others take `point`'s values."""
        coefficients: dense.Dense = [ZERO] * (int(polynomial.degrees()[index]) + 1)
        if self._are_rational(point):
            others: dict[str | int, fmpq] = {
                k: value for k, value in enumerate(point) if k != index
            }
            for powers, rational in (polynomial.subs(others) if others else polynomial).terms():
                coefficients[powers[index]] += rational
            return dense.trim(coefficients)
        for powers, coefficient in self.terms(polynomial).items():
            for k, exponent in enumerate(powers):
                if exponent and k != index:
                    coefficient = coefficient * whole_power(point[k], exponent)
            coefficients[powers[index]] += coefficient
        return dense.trim(coefficients)

    def value(self, polynomial: Polynomial, point: Sequence[Any]) -> Any:
        if len(point) == self.size and self._are_rational(point):
            return polynomial(*point, ZERO)
        result: Any = ZERO
        for coefficient in reversed(self.along(polynomial, 0, point)):
            result = result * point[0] + coefficient
        return result

    def _are_rational(self, values: Sequence[Any]) -> bool:
        """Then FLINT can put them in by itself."""
        return self.field is None and all(isinstance(value, fmpq) for value in values)

    def compose(self, polynomial: Polynomial, images: Sequence[Polynomial]) -> Polynomial:
        return self.reduce(polynomial.compose(*images, self._theta))

    def monic(self, polynomial: Polynomial) -> Polynomial:
        if self.field is None:
            return polynomial / polynomial.leading_coefficient()
        leading = next(iter(self.terms(polynomial).values()))
        return self.reduce(polynomial * self.constant(1 / leading))

    def divides(self, monic_divisor: Polynomial, polynomial: Polynomial) -> bool:
        return self.is_zero(polynomial % monic_divisor)

    def factors(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        """The distinct, monic, nonconstant factors that can be seen over the rationals."""
        found: list[Polynomial] = []
        for polynomial in polynomials:
            for factor, _ in polynomial.factor()[1]:
                if (
                    self.involved(self.reduce(factor))
                    and (monic := self.monic(factor)) not in found
                ):
                    found.append(monic)
        return found

    def coprime_factors(self, polynomials: Iterable[Polynomial]) -> list[Polynomial]:
        """Squarefree, pairwise coprime factors, for a ring in two generators."""
        pending = self.factors(polynomials)
        if self.field is None:
            return pending
        basis: list[Polynomial] = []
        while pending:
            factor = pending.pop()
            if not self.involved(factor) or factor in basis:
                continue
            for other in [*(factor.derivative(k) for k in self.involved(factor)), *basis]:
                shared = self._gcd(factor, other)
                if self.involved(shared):
                    pending += [shared, self.reduce(factor // shared)]
                    if other in basis:
                        basis.remove(other)
                        pending.append(self.reduce(other // shared))
                    break
            else:
                basis.append(factor)
        return basis

    def _gcd(self, left: Polynomial, right: Polynomial) -> Polynomial:
        """Euclid's algorithm in the second generator, on primitive parts."""
        shared_content = self._content([*self.in_powers_of(left, 1), *self.in_powers_of(right, 1)])
        while not right.is_zero():
            right = self._primitive(right)
            *lower, leading = self.in_powers_of(right, 1)
            while len(parts := self.in_powers_of(left, 1)) > len(lower):
                shift = self.generators[1] ** (len(parts) - len(lower) - 1)
                left = self.reduce(left * leading - right * parts[-1] * shift)
            left, right = right, left
        return self.monic(left * shared_content)

    def _content(self, parts: Sequence[Polynomial]) -> Polynomial:
        shared = reduce(dense.gcd, (self.along(part, 0) for part in parts), list[Any]())
        powers = (self.constant(c) * self.generators[0] ** k for k, c in enumerate(shared))
        return sum(powers, self.zero)

    def _primitive(self, polynomial: Polynomial) -> Polynomial:
        return self.monic(polynomial // self._content(self.in_powers_of(polynomial, 1)))
