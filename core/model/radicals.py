"""Between algebraic numbers and expressions with roots."""

from collections.abc import Sequence
from contextlib import suppress
from math import prod

from flint import fmpq, fmpq_poly, fmpz

from core.algebra import dense, reals
from core.algebra.numbers import Algebraic, Exact, TooLargeError, real_roots
from core.algebra.reals import ONE, Real
from core.model.evaluation import constant_float, constant_value
from core.model.expressions import (
    Call,
    Expression,
    Number,
    Power,
    add,
    children,
    multiply,
    names,
    negate,
    number,
    rebuild,
    walk,
    whole_number,
)

# A field of a higher degree leaves no room to solve equations over it.
_LARGEST_FIELD = 8
# Square factors are sought among primes of up to this many bits; full factoring can take hours.
_SMALL_PRIME_BITS = 16
# Square roots generate only fields whose degree is a power of two.
_CONSTRUCTIBLE_DEGREES = (2, 4, 8, 16)


def with_exact_radicals(expressions: Sequence[Expression]) -> tuple[Expression, ...]:
    """Turn constants such as sqrt(21) into algebraic numbers, unless they are too many."""
    orders = {node: order for node in walk(*expressions) if (order := _root_order(node))}
    if not orders:
        return tuple(expressions)
    if prod(orders.values()) > _LARGEST_FIELD:
        return tuple(map(without_radicals, expressions))

    def change(node: Expression) -> Expression:
        if not names(node) and reals.is_exact(value := constant_value(node)):
            return Number(value)
        return rebuild(node, change)

    return tuple(map(change, expressions))


def without_radicals(node: Expression) -> Expression:
    """Roots of constants as exponentials, which are evaluated as balls and so never too large."""
    if _root_order(node) and constant_float(base := children(node)[0]) > 0:
        exponent = node.exponent if isinstance(node, Power) else number(1, 2)
        return Call("exp", (multiply(exponent, Call("log", (without_radicals(base),))),))
    return rebuild(node, without_radicals)


def _root_order(node: Expression) -> int | None:
    match node:
        case Call("sqrt", _) if not names(node):
            return 2
        case Power(_, Number(fmpq() as exponent)) if whole_number(node.exponent) is None:
            return None if names(node) else int(exponent.q)
    return None


def closed_form(value: Real) -> Expression | None:
    """`value` written with rationals and square roots, where they suffice."""
    if isinstance(value, fmpq):
        return Number(value)
    if not isinstance(value, Algebraic) or value.field.degree not in _CONSTRUCTIBLE_DEGREES:
        return None
    minimal = value.minimal_polynomial()
    degree = minimal.degree()
    mean = -minimal[degree - 1] / degree
    centered = dense.translate(minimal.coeffs(), mean)
    with suppress(TooLargeError):
        return _nested_root(value, degree, _centers(mean, centered))
    return None


def _nested_root(value: Algebraic, degree: int, centers: Sequence[Exact]) -> Expression | None:
    for center in centers:
        offset = value - center
        if _degree(offset * offset) < degree:
            middle, root = closed_form(center), square_root(offset * offset)
            if middle and root:
                return add(middle, root if reals.sign(offset) == 1 else negate(root))
    return None


def _degree(value: Exact) -> int:
    return value.minimal_polynomial().degree() if isinstance(value, Algebraic) else 1


def _centers(mean: fmpq, centered: dense.Dense) -> list[Exact]:
    """Candidates for c in value = c ± sqrt(d). For quartics they come from Ferrari's resolvent."""
    centers: list[Exact] = [mean]
    if len(centered) == 5 and centered[1] != 0:
        r, q, p = centered[:3]
        for root, _ in fmpq_poly([-q * q, p * p - 4 * r, 2 * p, 1]).roots():
            centers += [mean + half for half in real_roots([-root / 4, reals.ZERO, ONE])]
    return centers


def square_root(value: Real) -> Expression | None:
    """The root of a nonnegative number, with square factors of a rational taken outside."""
    if not isinstance(value, fmpq):
        inner = closed_form(value)
        return inner and Call("sqrt", (inner,))
    if value == 0:
        return Number(value)
    outside, inside = split_square(value)
    if inside == 1:
        return Number(outside)
    return multiply(Number(outside), Call("sqrt", (Number(fmpq(inside)),)))


def split_square(value: fmpq) -> tuple[fmpq, fmpz]:
    """b and a small whole d, where the positive value is b²·d."""
    outside, inside = fmpq(1, value.q), fmpz(1)
    for part in (value.p, value.q):
        for factor, multiplicity in part.factor_smooth(_SMALL_PRIME_BITS):
            if factor.is_square():
                outside *= factor.isqrt() ** multiplicity
            else:
                outside *= factor ** (multiplicity // 2)
                inside *= factor ** (multiplicity % 2)
    return outside, inside
