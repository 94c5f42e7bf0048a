"""Polynomials that vanish where an eigenvalue of a matrix of polynomials has no real part."""

from collections.abc import Sequence
from operator import mul

from core.algebra.numbers import TooLargeError
from core.algebra.polynomials import Polynomial, Ring

# Past this product of two polynomials' terms, the determinants take seconds.
_MOST_WORK = 3_000_000


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    if len(left) * len(right) > _MOST_WORK:
        raise TooLargeError
    return left * right


def coefficients(ring: Ring, matrix: Sequence[Sequence[Polynomial]]) -> list[Polynomial]:
    """Of the characteristic polynomial, the leading one first, by Berkowitz's method."""
    found = [ring.one]
    for size, row in enumerate(matrix):
        column, factors = [above[size] for above in matrix[:size]], [ring.one, -row[size]]
        for _ in range(size):
            factors.append(-sum(map(_product, row, column), ring.zero))
            column = [sum(map(_product, above, column), ring.zero) for above in matrix[:size]]
        found = [sum(map(mul, found, factors[k::-1]), ring.zero) for k in range(size + 2)]
    return found


def hurwitz_determinant(ring: Ring, polynomial: Sequence[Polynomial], order: int) -> Polynomial:
    """That of order one below the degree vanishes where two roots sum to zero (Orlando)."""
    places = ([2 * j - i + 1 for j in range(order)] for i in range(order))
    rows = [
        [polynomial[k] if 0 <= k < len(polynomial) else ring.zero for k in row] for row in places
    ]
    last = ring.one
    while rows:  # Bareiss's elimination, up to the sign
        if (pivot := next((row for row in rows if not row[0].is_zero()), None)) is None:
            return ring.zero
        rows = [
            [
                (_product(pivot[0], own) - _product(row[0], other)) / last
                for own, other in zip(row[1:], pivot[1:], strict=True)
            ]
            for row in rows
            if row is not pivot
        ]
        last = pivot[0]
    return last
