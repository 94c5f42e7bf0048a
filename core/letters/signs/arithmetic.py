"""Polynomial arithmetic in many letters, which gives up before a step can take long.

FLINT cannot be interrupted, and one resultant may run for hours. So elimination is done here, a
product at a time, and each is sized up first.
"""

from collections.abc import Mapping, Sequence
from functools import reduce

from flint import fmpq

from core.algebra.numbers import TooLargeError
from core.algebra.polynomials import Polynomial, Ring
from core.deadline import Deadline
from core.errors import LimitError
from core.model.rational import Ratio

# A product of this many pairs of terms takes a few hundredths of a second.
_MOST_PAIRS = 400_000
# Factoring or cancelling more terms than this can take seconds, and no reader wants the result.
_MOST_TERMS = 3_000


class TooHardError(Exception):
    """A formula grew too large, or the time ran out."""


TOO_HARD = (TooHardError, LimitError, TooLargeError)


def factors_of(polynomial: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """A number, and irreducible factors with whole coefficients, each with its multiplicity."""
    _require_few_terms(polynomial)
    content, factors = polynomial.factor()
    return content, [(factor, int(times)) for factor, times in factors]


def _require_few_terms(*polynomials: Polynomial) -> None:
    if any(len(polynomial) > _MOST_TERMS for polynomial in polynomials):
        raise TooHardError


def degree(polynomial: Polynomial, index: int) -> int:
    return int(polynomial.degrees()[index])


def involves(ratio: Ratio, index: int) -> bool:
    return degree(ratio.numerator, index) > 0 or degree(ratio.denominator, index) > 0


def with_values(polynomial: Polynomial, values: Mapping[int, int | fmpq]) -> Polynomial:
    return polynomial.subs(dict[str | int, int | fmpq](values.items()))


def is_zero(ratio: Ratio) -> bool:
    return ratio.numerator.is_zero()


class Arithmetic:
    def __init__(self, ring: Ring, deadline: Deadline) -> None:
        self.ring, self.deadline = ring, deadline

    def whole(self, polynomial: Polynomial | int) -> Ratio:
        return Ratio(self.ring.one * polynomial, self.ring.one)

    def quotient(self, top: Polynomial, bottom: Polynomial) -> Ratio:
        if bottom.is_zero():
            raise ZeroDivisionError
        _require_few_terms(top, bottom)
        return Ratio.cancelled(top, bottom)

    def product(self, *factors: Polynomial) -> Polynomial:
        result = self.ring.one
        for factor in factors:
            if len(result) * len(factor) > _MOST_PAIRS or self.deadline.passed:
                raise TooHardError
            result = result * factor
        return result

    def substituted(self, ratio: Ratio, values: Mapping[int, Ratio]) -> Ratio:
        """Puts in one value after another. Raises `ZeroDivisionError` at a pole."""
        for index, value in values.items():
            if involves(ratio, index):
                parts = (ratio.numerator, ratio.denominator)
                highest = max(degree(part, index) for part in parts)
                top, bottom = (self._cleared(part, index, value, highest) for part in parts)
                ratio = self.quotient(top, bottom)
        return ratio

    def _cleared(self, polynomial: Polynomial, index: int, value: Ratio, power: int) -> Polynomial:
        """The polynomial at `value`, times that power of the value's denominator."""
        coefficients = self.ring.in_powers_of(polynomial, index)
        coefficients += [self.ring.zero] * (power + 1 - len(coefficients))
        result, scale = coefficients.pop(), self.ring.one
        for coefficient in reversed(coefficients):
            scale = self.product(scale, value.denominator)
            result = self.product(result, value.numerator) + self.product(coefficient, scale)
        return result

    def leading(self, polynomial: Polynomial, index: int) -> Polynomial:
        return self.ring.in_powers_of(polynomial, index)[-1]

    def remainder(self, dividend: Polynomial, divisor: Polynomial, index: int) -> Polynomial:
        """The pseudo-remainder: that of the dividend times a power of the leading coefficient."""
        lead, low = self.leading(divisor, index), degree(divisor, index)
        for power in range(degree(dividend, index), low - 1, -1):
            is_present = degree(dividend, index) == power
            top = self.leading(dividend, index) if is_present else self.ring.zero
            shifted = top * self.ring.generators[index] ** (power - low)
            dividend = self.product(dividend, lead) - self.product(shifted, divisor)
        return dividend

    def subresultants(self, first: Polynomial, second: Polynomial, index: int) -> list[Polynomial]:
        """Collins's remainder sequence, from the one of lower degree. Its last member, the
        resultant up to sign, is free of the generator.
        """
        if degree(first, index) < degree(second, index):
            first, second = second, first
        chain, lead, scale = [second], self.ring.one, self.ring.one
        while degree(second, index) > 0:
            drop = degree(first, index) - degree(second, index)
            divisor = self.product(lead, *[scale] * drop)
            first, second = second, self.remainder(first, second, index) / divisor
            lead = self.leading(first, index)
            scale = self.product(scale, *[lead] * drop) / self.product(*[scale] * drop)
            chain.append(second)
        if not second.is_zero() and (times := degree(first, index)) > 1:
            chain[-1] = self.product(*[second] * times) / self.product(*[scale] * (times - 1))
        return chain

    def resultant(self, first: Polynomial, second: Polynomial, index: int) -> Polynomial:
        return self.subresultants(first, second, index)[-1]


def determinant(matrix: Sequence[Sequence[Ratio]]) -> Ratio:
    """By the first row, for the few rows that a system has."""
    if len(matrix) == 1:
        return matrix[0][0]
    minors = ([[*row[:k], *row[k + 1 :]] for row in matrix[1:]] for k in range(len(matrix)))
    terms = map(Ratio.__mul__, matrix[0], map(determinant, minors))
    return reduce(Ratio.__add__, (-term if k % 2 else term for k, term in enumerate(terms)))
