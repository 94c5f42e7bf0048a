"""The linearization at an equilibrium of three or more variables, or at a map's fixed point.

It is taken block by block: where a species is absent, its growth rate is a block of its own.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from flint import acb, acb_poly, arb_mat, fmpq, fmpq_mat, fmpq_poly

from core.algebra import dense
from core.algebra.linear import characteristic_polynomial, diagonal_blocks
from core.algebra.pickling import picklable
from core.algebra.precision import working_precision
from core.algebra.reals import ONE, ZERO, ball, is_exact, sign, to_float
from core.algebra.routh import Sign, half_plane_counts, real_root_count
from core.equilibria.linear import Linearization, to_complex
from core.model.expressions import Expression

# Enough for a float's digits. Roots of rational polynomials are refined until they have them.
_ROOT_BITS = 64
# Of the largest entry: the radius of other roots, and a singular value that counts as zero.
_ROOT_RADIUS, _NULL = 2.0**-160, 1e-12
# A component of a unit vector that is this small is zero.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Inertia:
    """How many eigenvalues have a positive real part, a real part of zero, or are real."""

    unstable: int
    neutral: int
    real: int


@dataclass(frozen=True)
class Block:
    indices: tuple[int, ...]
    matrix: list[list[Any]]

    @cached_property
    def _is_rational(self) -> bool:
        return all(isinstance(entry, fmpq) for row in self.matrix for entry in row)

    @cached_property
    def _is_exact(self) -> bool:
        return all(is_exact(entry) for row in self.matrix for entry in row)

    @cached_property
    def polynomial(self) -> dense.Dense:
        """The characteristic one."""
        if self._is_rational:
            return list(fmpq_mat(self.matrix).charpoly().coeffs())
        return characteristic_polynomial(self.matrix) if self._is_exact else self._in_balls

    @cached_property
    def _in_balls(self) -> dense.Dense:
        return list(arb_mat([list(map(ball, row)) for row in self.matrix]).charpoly().coeffs())

    def inertia(self, sign_of: Sign) -> Inertia:
        """Balls come first, since algebraic numbers are slow and only needed to prove a zero."""
        if not self._is_rational and (roots := self._isolated) and all(sign(r.real) for r in roots):
            # A root whose mirror image can only be itself is real.
            mirrors = [[other.overlaps(r.conjugate()) for other in roots] for r in roots]
            if all(sum(row) == 1 for row in mirrors):
                real = sum(row[k] for k, row in enumerate(mirrors))
                return Inertia(sum(sign(r.real) == 1 for r in roots), 0, real)
        counts = half_plane_counts(self.polynomial, sign_of)
        return Inertia(*counts, real_root_count(self.polynomial, sign_of))

    @property
    def _radius(self) -> float:
        return _ROOT_RADIUS * max(abs(to_float(entry)) for row in self.matrix for entry in row)

    @cached_property
    def _isolated(self) -> list[acb] | None:
        """None if balls cannot tell the roots apart."""
        with suppress(ValueError):
            return list(acb_poly(self._in_balls).roots(self._radius))
        return None

    @cached_property
    def roots(self) -> list[acb]:
        if len(self.matrix) == 1:
            return [acb(ball(self.matrix[0][0]))]
        if self._is_rational:
            with working_precision(_ROOT_BITS):
                found: list[Any] = fmpq_poly(self.polynomial).complex_roots()
            return [root for root, times in found for _ in range(times)]
        if self._isolated:
            return self._isolated
        with suppress(ValueError):
            if self._is_exact:
                parts = (acb_poly(list(map(ball, p))) for p in _layers(self.polynomial))
                return [root for part in parts for root in part.roots(self._radius)]
        floats = np.linalg.eigvals([list(map(to_float, row)) for row in self.matrix])
        return [acb(complex(value)) for value in floats]

    def exact_eigenvalues(self) -> list[tuple[complex, Expression]] | None:
        parts = [self.matrix]
        if len(self.matrix) > 2:
            if not self._is_rational:
                return None
            factors = fmpq_poly(self.polynomial).factor()[1]
            if any(factor.degree() > 2 for factor, _ in factors):
                return None
            parts = [_companion(factor) for factor, times in factors for _ in range(times)]
        found: list[tuple[complex, Expression]] = []
        for small in map(Linearization, parts):
            if (forms := small.exact_eigenvalues) is None:
                return None
            found += zip(small.eigenvalues, forms, strict=True)
        return found


def _layers(polynomial: dense.Dense) -> Iterator[dense.Dense]:
    """Squarefree polynomials whose product it is."""
    while len(polynomial) > 1:
        yield (layer := dense.monic(dense.squarefree(polynomial)))
        polynomial = dense.divide(polynomial, layer)[0]


def _companion(factor: fmpq_poly) -> list[list[Any]]:
    *lower, _ = (-c for c in dense.monic(factor.coeffs()))
    return [lower] if len(lower) == 1 else [[ZERO, ONE], lower]


@dataclass
class Spectrum:
    """Eigenvalues are ordered by falling real part, and then by falling imaginary part.

    A map's multipliers are ordered `by_size` first.
    """

    matrix: list[list[Any]]
    by_size: bool = False

    def __post_init__(self) -> None:
        self.matrix = [list(map(picklable, row)) for row in self.matrix]

    def __reduce__(self) -> tuple[Any, ...]:
        return Spectrum, (self.matrix, self.by_size)  # without the cached balls

    def _order(self, value: complex) -> tuple[float, ...]:
        return -abs(value) * self.by_size, -value.real, -value.imag

    @cached_property
    def blocks(self) -> list[Block]:
        return [
            Block(indices, [[self.matrix[i][j] for j in indices] for i in indices])
            for indices in diagonal_blocks(self.matrix)
        ]

    @cached_property
    def trace(self) -> Any:
        return sum((row[k] for k, row in enumerate(self.matrix)), ZERO)

    @cached_property
    def determinant(self) -> Any:
        constants = [block.polynomial[0] for block in self.blocks]
        return (
            ZERO
            if any(c == 0 for c in constants)
            else prod(constants, start=(-ONE) ** len(self.matrix))
        )

    @cached_property
    def eigenvalues(self) -> tuple[complex, ...]:
        roots = (root for block in self.blocks for root in block.roots)
        return tuple(sorted(map(to_complex, roots), key=self._order))

    @property
    def eigenvectors(self) -> tuple[tuple[complex, ...], ...]:
        """Of length one, the first nonzero component positive. A lone direction is repeated."""
        matrix = np.array([list(map(to_float, row)) for row in self.matrix])
        values, size = np.array(self.eigenvalues), np.abs(matrix).max() or 1.0
        _, strengths, rows = np.linalg.svd(
            (matrix - values[:, None, None] * np.eye(len(matrix))) / size
        )
        repeats = np.tril(values[:, None] == values, -1).sum(axis=1)
        nullities = (strengths < _NULL).sum(axis=1).clip(min=1)
        vectors = rows[np.arange(len(values)), -1 - repeats % nullities].conj()
        vectors[np.abs(vectors) < _ROUNDING] = 0.0
        leads = vectors[np.arange(len(values)), (vectors != 0).argmax(axis=1)]
        vectors *= (np.abs(leads) / leads)[:, None]
        vectors.imag[(values.imag == 0)[:, None] | (np.abs(vectors.imag) < _ROUNDING)] = 0.0
        return tuple(map(tuple, (vectors + 0.0).tolist()))

    @property
    def exact_eigenvalues(self) -> Sequence[Expression] | None:
        found: list[tuple[complex, Expression]] = []
        for block in sorted(self.blocks, key=lambda block: -len(block.indices)):
            if (own := block.exact_eigenvalues()) is None:
                return None
            found += own
        return [form for _, form in sorted(found, key=lambda pair: self._order(pair[0]))]
