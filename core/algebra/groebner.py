"""The real solutions of polynomial equations in any number of unknowns, by a Gröbner basis.

Multiplication by a linear form acts on the finite-dimensional quotient ring. If the form tells all
solutions apart, and none is multiple, then each unknown is a polynomial in it (the shape lemma).
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from flint import fmpq, fmpq_mat, fmpq_poly, fmpz_mpoly, fmpz_mpoly_ctx, fmpz_mpoly_vec

from core.algebra.numbers import Algebraic, Exact, NumberField, TooLargeError, fields_of
from core.algebra.polynomials import Polynomial, Ring

Powers = tuple[int, ...]

# Members of a basis, their terms, and bits of a coefficient. FLINT cannot be interrupted, and
# beyond these it takes seconds.
_LIMITS = (90, 400, 4_000)
_MOST_SOLUTIONS = 100


def real_solutions(
    ring: Ring,
    equations: Sequence[Polynomial],
    nonzero: Sequence[Polynomial],
    unknowns: Sequence[int],
) -> list[list[Exact]] | None:
    """Values of the `unknowns`; None if there are infinitely many complex solutions.

    Only where none of `nonzero` vanishes do they count, though others may be returned too. Raises
    `TooLargeError`.
    """
    columns = [*unknowns, *([ring.size] if ring.field else [])]
    for inverted in [(), nonzero] if nonzero else [()]:
        # Each has an unknown for its inverse. The last generator marks the scale of a remainder.
        context = fmpz_mpoly_ctx.get(("u", len(columns) + len(inverted) + 1), "degrevlex")
        members = [_converted(p, columns, context) for p in (*equations, *ring.relations)]
        for inverse, polynomial in zip(context.gens()[len(columns) :], inverted, strict=False):
            members.append(inverse * _converted(polynomial, columns, context) - 1)
        if (quotient := _Quotient(context, members)).is_finite:
            return list(_points(quotient, len(unknowns), ring.field))
    return None


def _converted(
    polynomial: Polynomial, columns: Sequence[int], context: fmpz_mpoly_ctx
) -> fmpz_mpoly:
    scale, padding = fmpq_poly(polynomial.coeffs()).denom(), (0,) * (context.nvars() - len(columns))
    return context.from_dict(
        {
            (*(powers[k] for k in columns), *padding): (c * scale).p
            for powers, c in polynomial.terms()
        }
    )


class _Quotient:
    """The ring of polynomials modulo the members."""

    def __init__(self, context: fmpz_mpoly_ctx, members: Sequence[fmpz_mpoly]) -> None:
        self.context, (*self.generators, self._mark) = context, context.gens()
        vector: Any = fmpz_mpoly_vec(members, context)
        basis, is_done = vector.buchberger_naive(limits=_LIMITS)
        if not is_done:
            raise TooLargeError
        self.basis = basis.autoreduction(groebner=True)
        self._leading = [tuple(map(int, member.monomial(0))) for member in self.basis]

    @property
    def is_finite(self) -> bool:
        unknowns = range(len(self.generators))
        return all(any(sum(lead) == lead[k] for lead in self._leading) for k in unknowns)

    def _monomials(self) -> dict[Powers, int]:
        """Those that no leading term divides, beginning with 1, and their places."""
        found: dict[Powers, int] = {}
        pending = [(0,) * self.context.nvars()]
        while pending:
            powers = pending.pop(0)
            divisible = (all(map(int.__le__, lead, powers)) for lead in self._leading)
            if powers not in found and not any(divisible):
                found[powers] = len(found)
                if len(found) > _MOST_SOLUTIONS:
                    raise TooLargeError
                for k in range(len(self.generators)):
                    pending.append((*powers[:k], powers[k] + 1, *powers[k + 1 :]))
        return found

    def multiplications(self) -> list[fmpq_mat]:
        """The matrix by which each generator acts."""
        places, found = self._monomials(), []
        for generator in self.generators:
            matrix = fmpq_mat(len(places), len(places))
            for powers, column in places.items():
                product: Any = generator * self.context.from_dict({powers: 1}) + self._mark
                rest = product.reduction_primitive_part(self.basis).to_dict()
                scale = rest.pop(self._mark.monomial(0))
                for term, coefficient in rest.items():
                    matrix[places[tuple(map(int, term))], column] = fmpq(coefficient, scale)
            found.append(matrix)
        return found


def _squarefree(polynomial: fmpq_poly) -> fmpq_poly:
    return polynomial // polynomial.gcd(polynomial.derivative())


def _points(quotient: _Quotient, size: int, base: NumberField | None) -> Iterator[list[Exact]]:
    matrices = quotient.multiplications()
    if not (dimension := matrices[0].nrows()):
        return
    minimal = [matrix.minpoly() for matrix in matrices]
    if any(_squarefree(p).degree() < p.degree() for p in minimal):
        # With these added, no solution is multiple (Seidenberg's lemma).
        simple: list[Any] = [
            sum(c * generator**k for k, c in enumerate(_squarefree(p).numer().coeffs()))
            for generator, p in zip(quotient.generators, minimal, strict=True)
        ]
        yield from _points(_Quotient(quotient.context, [*quotient.basis, *simple]), size, base)
        return
    forms = (sum((m * w**k for k, m in enumerate(matrices[1:], 1)), matrices[0]) for w in count())
    form, modulus = next((f, p) for f in forms if (p := f.minpoly()).degree() == dimension)
    powers = [fmpq_mat(dimension, 1, [1] + [0] * (dimension - 1))]
    while len(powers) < dimension:
        powers.append(form * powers[-1])
    images = fmpq_mat([(matrix * powers[0]).entries() for matrix in matrices]).transpose()
    solved = fmpq_mat([power.entries() for power in powers]).transpose().solve(images)
    shapes = list(map(fmpq_poly, solved.transpose().tolist()))
    for factor, _ in modulus.factor()[1]:
        if factor.degree() == 1:
            yield [shape(-factor[0] / factor[1]) for shape in shapes[:size]]
            continue
        for field in fields_of(factor):
            if base is None:
                yield list(map(field.element, shapes[:size]))
            elif isinstance(theta := field.element(shapes[size]), Algebraic) and base.is_generator(
                theta
            ):
                joint = NumberField(field.coefficients, field.index, (base, theta.polynomial))
                yield list(map(joint.element, shapes[:size]))
