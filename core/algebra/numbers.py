"""Real algebraic numbers, exactly.

A rational is always a FLINT `fmpq`. An `Algebraic` is therefore irrational, so never zero, and
its sign is found by refining a ball until the ball excludes zero.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cmp_to_key, lru_cache
from itertools import count
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_mat, fmpq_mpoly_ctx, fmpq_poly

from core.algebra import dense
from core.algebra.precision import working_precision
from core.errors import LimitError

# Relative accuracy of balls. It separates any two numbers that a user can type.
BALL_BITS = 256

# Extending a number field to a higher degree than this takes seconds, and soon hours.
_LARGEST_EXTENSION = 24
_LARGEST_POWER_BITS, _HIGHEST_POWER = 10**7, 1_000

_ROOT_AND_GENERATOR = fmpq_mpoly_ctx.get(("s", "theta"))


class TooLargeError(LimitError):
    """Exact algebra would take too long; the caller may go on with balls."""

    def __init__(self) -> None:
        super().__init__("The equations pass the size limit of exact algebra.", "equations")


def isolate_real_roots(squarefree: fmpq_poly, bits: int) -> list[arb]:
    """Disjoint balls round the real roots, in rising order."""
    unit = _unit_of_roots(squarefree)
    with working_precision(bits):
        found: list[Any] = squarefree(fmpq_poly([0, unit])).complex_roots()
        scaled = [root.real for root, _ in found if root.imag.is_zero()]
    # FLINT takes more bits than it was asked for where roots are close, and they must be kept.
    with working_precision(max([bits, *(root.bits() for root in scaled)])):
        roots = sorted((root * arb(unit) for root in scaled), key=arb.mid)
    if any(map(arb.overlaps, roots, roots[1:])):
        return isolate_real_roots(squarefree, 2 * bits)
    return roots


def _unit_of_roots(polynomial: fmpq_poly) -> fmpq:
    """A power of two near their mean size. FLINT is very slow to find roots far from 1."""
    sizes = [
        (k, c.p.bit_length() - c.q.bit_length())
        for k, c in enumerate(polynomial.coeffs())
        if c != 0
    ]
    if len(sizes) < 2:
        return fmpq(1)
    (lowest, low_bits), (highest, high_bits) = sizes[0], sizes[-1]
    return fmpq(2) ** round((low_bits - high_bits) / (highest - lowest))


@lru_cache(maxsize=512)
def _isolated(coefficients: tuple[fmpq, ...], bits: int) -> list[arb]:
    return isolate_real_roots(fmpq_poly(list(coefficients)), bits)


@dataclass(frozen=True)
class NumberField:
    """Q(θ), where θ is the real root number `index` of a monic irreducible polynomial."""

    coefficients: tuple[fmpq, ...]
    index: int
    # A known subfield, and its generator as a polynomial in θ.
    base: tuple[NumberField, fmpq_poly] | None = field(default=None, compare=False)
    _roots: dict[int, arb] = field(default_factory=dict, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        base = self.base and (self.base[0], self.base[1].coeffs())
        return _unpickled_field, (self.coefficients, self.index, base)

    @property
    def modulus(self) -> fmpq_poly:
        return fmpq_poly(list(self.coefficients))

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    @property
    def generator(self) -> Algebraic:
        return Algebraic(self, fmpq_poly([0, 1]))

    def element(self, polynomial: fmpq_poly) -> Exact:
        if polynomial.degree() >= self.degree:
            polynomial = polynomial % self.modulus
        return polynomial[0] if polynomial.degree() < 1 else Algebraic(self, polynomial)

    def express(self, value: Exact) -> fmpq_poly | None:
        """`value` as a polynomial in θ, if it lies in this field or in a known subfield."""
        if not isinstance(value, Algebraic):
            return fmpq_poly([value])
        if value.field is self or value.field == self:
            return value.polynomial
        if self.base is None or (inner := self.base[0].express(value)) is None:
            return None
        return _compose(inner, self.base[1], self.modulus)

    def root(self, bits: int) -> arb:
        """θ, as a ball."""
        if bits not in self._roots:
            self._roots[bits] = _isolated(self.coefficients, bits)[self.index]
        return self._roots[bits]

    def is_generator(self, conjugate: Algebraic) -> bool:
        """Whether `conjugate`, some real root of the modulus, is θ itself."""
        bits = BALL_BITS
        while True:
            ball = conjugate.ball(bits)
            hits = [root.overlaps(ball) for root in _isolated(self.coefficients, bits)]
            if sum(hits) == 1:
                return hits[self.index]
            bits *= 2


# FLINT's polynomials cannot be pickled, so they travel as their coefficients.
def _unpickled_field(
    coefficients: tuple[fmpq, ...], index: int, base: tuple[NumberField, list[fmpq]] | None
) -> NumberField:
    return NumberField(coefficients, index, base and (base[0], fmpq_poly(base[1])))


def _unpickled_number(field: NumberField, coefficients: list[fmpq]) -> Algebraic:
    return Algebraic(field, fmpq_poly(coefficients))


def _compose(outer: fmpq_poly, inner: fmpq_poly, modulus: fmpq_poly) -> fmpq_poly:
    result = fmpq_poly()
    for coefficient in reversed(outer.coeffs()):
        result = (result * inner + coefficient) % modulus
    return result


class Algebraic:
    """An irrational element of a real number field. Fields are joined as arithmetic needs."""

    __slots__ = ("_ball", "field", "polynomial")

    def __init__(self, field: NumberField, polynomial: fmpq_poly) -> None:
        self.field = field
        self.polynomial = polynomial
        self._ball: arb | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled_number, (self.field, self.polynomial.coeffs())

    def ball(self, bits: int = BALL_BITS) -> arb:
        if bits != BALL_BITS:
            return self._enclosure(bits)
        if self._ball is None:
            self._ball = self._enclosure(bits)
        return self._ball

    def _enclosure(self, bits: int) -> arb:
        working = 2 * bits
        while True:
            with working_precision(working):
                generator = self.field.root(working)
                ball: arb = arb_poly(self.polynomial)(generator)
            if ball.rel_accuracy_bits() >= bits:
                return ball
            working *= 2

    def minimal_polynomial(self) -> fmpq_poly:
        size, modulus = self.field.degree, self.field.modulus
        rows = [self.polynomial.left_shift(power) % modulus for power in range(size)]
        return fmpq_mat([[row[k] for k in range(size)] for row in rows]).minpoly()

    def inverse(self) -> Exact:
        _, inverse, _ = self.polynomial.xgcd(self.field.modulus)
        return self.field.element(inverse)

    def __add__(self, other: Any) -> Any:
        if isinstance(other, arb):
            return self.ball() + other
        if not isinstance(other, int | fmpq | Algebraic):
            return NotImplemented
        joint, (left, right) = in_one_field([self, other], self.field)
        return joint.element(left + right)

    def __mul__(self, other: Any) -> Any:
        if isinstance(other, arb):
            return self.ball() * other
        if not isinstance(other, int | fmpq | Algebraic):
            return NotImplemented
        joint, (left, right) = in_one_field([self, other], self.field)
        return joint.element(left * right)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Algebraic:
        return Algebraic(self.field, -self.polynomial)

    def __sub__(self, other: Any) -> Any:
        return self + -other

    def __rsub__(self, other: Any) -> Any:
        return -self + other

    def __truediv__(self, other: Any) -> Any:
        return self * (fmpq(1) / other)

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def __pow__(self, exponent: int) -> Any:
        if exponent < 0:
            return self.inverse() ** -exponent
        bits = exponent * max(c.height_bits() for c in self.polynomial.coeffs())
        if exponent > _HIGHEST_POWER or bits > _LARGEST_POWER_BITS:
            raise TooLargeError
        return self.field.element(self.polynomial**exponent)

    def __float__(self) -> float:
        return float(self.ball())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Algebraic) or not self.ball().overlaps(other.ball()):
            return False
        try:
            difference = self - other
        except TooLargeError:
            return self._as_root() == other._as_root()
        return isinstance(difference, fmpq) and difference == 0

    def _as_root(self) -> NumberField:
        """The field that this number generates, which names it without joining any others."""
        return next(f for f in fields_of(self.minimal_polynomial()) if f.is_generator(self))

    def __hash__(self) -> int:
        return hash(float(self))

    def __repr__(self) -> str:
        return f"Algebraic({float(self)})"


Exact = fmpq | Algebraic


@lru_cache(maxsize=256)
def _generator_over(base: NumberField, other: NumberField) -> Algebraic:
    """The generator of `other`, as an element of `base` or of an extension of it."""
    conjugates = _roots_over(base, list(other.coefficients))
    return next(c for c in conjugates if isinstance(c, Algebraic) and other.is_generator(c))


def _join(left: NumberField, right: NumberField) -> NumberField:
    if left is right or left.express(right.generator) is not None:
        return left
    if right.express(left.generator) is not None:
        return right
    return _generator_over(left, right).field


def common_field(values: Iterable[Exact]) -> NumberField | None:
    """A field that holds all the values; None if they are rational."""
    joint = None
    for value in values:
        if isinstance(value, Algebraic):
            joint = value.field if joint is None else _join(joint, value.field)
    return joint


def in_one_field(values: Sequence[Any], start: NumberField) -> tuple[NumberField, list[fmpq_poly]]:
    """The values as polynomials in the generator of one field that contains `start`."""
    joint = start
    for value in values:
        if isinstance(value, Algebraic):
            joint = _join(joint, value.field)
    return joint, [as_polynomial(value, joint) for value in values]


def as_polynomial(value: Exact, within: NumberField) -> fmpq_poly:
    """`value`, which lies in the field, as a polynomial in the field's generator."""
    known = within.express(value)
    if known is not None:
        return known
    assert isinstance(value, Algebraic)
    image = _generator_over(within, value.field)
    return _compose(value.polynomial, image.polynomial, within.modulus)


def real_roots(coefficients: Sequence[Exact]) -> list[Exact]:
    """The distinct real roots of a nonzero polynomial (constant term first), in rising order."""
    polynomial = dense.trim(coefficients)
    if len(polynomial) < 2:
        return []
    if len(polynomial) == 2:
        return [-polynomial[0] / polynomial[1]]
    base = common_field(polynomial)
    if base is not None:
        return sorted(_roots_over(base, dense.squarefree(polynomial)), key=cmp_to_key(compare))
    roots: list[Exact] = []
    for factor, _ in fmpq_poly(polynomial).factor()[1]:
        if factor.degree() == 1:
            roots.append(-factor[0] / factor[1])
        else:
            roots += [extension.generator for extension in fields_of(factor)]
    return sorted(roots, key=cmp_to_key(compare))


def compare(left: Exact, right: Exact) -> int:
    """The sign of left - right, however close they are, and whatever their fields."""
    if left == right:
        return 0
    if isinstance(left, fmpq) and isinstance(right, fmpq):
        return 1 if left > right else -1
    bits = BALL_BITS
    while True:
        with working_precision(bits):
            first, second = (
                value.ball(bits) if isinstance(value, Algebraic) else arb(value)
                for value in (left, right)
            )
        if not first.overlaps(second):
            return 1 if first > second else -1
        bits *= 2


def fields_of(irreducible: fmpq_poly) -> list[NumberField]:
    monic = tuple((irreducible / irreducible.leading_coefficient()).coeffs())
    return [NumberField(monic, index) for index in range(len(_isolated(monic, 2 * BALL_BITS)))]


def norm(coefficients: Sequence[Exact], base: NumberField, shift: int = 0) -> fmpq_poly:
    """The product of p(s - shift θ) over all conjugates of θ: a rational polynomial in s."""
    resultant = _shifted(coefficients, base, shift).resultant(
        _ROOT_AND_GENERATOR.from_dict({(0, k): c for k, c in enumerate(base.coefficients)}), "theta"
    )
    return fmpq_poly([resultant[k, 0] for k in range(int(resultant.degrees()[0]) + 1)])


def _shifted(coefficients: Sequence[Exact], base: NumberField, shift: int) -> Any:
    s, theta = _ROOT_AND_GENERATOR.gens()
    lifted = _ROOT_AND_GENERATOR.from_dict(
        {
            (power, k): part
            for power, coefficient in enumerate(coefficients)
            for k, part in enumerate(as_polynomial(coefficient, base).coeffs())
        }
    )
    return lifted.compose(s - shift * theta, theta)


def _roots_over(base: NumberField, squarefree: list[Exact]) -> list[Exact]:
    """Real roots of a polynomial over `base`, by Trager's method.

    For all but finitely many shifts the norm is squarefree, and then each of its roots
    s = root + shift θ generates a field that holds both the root and θ.
    """
    if base.degree * (len(squarefree) - 1) > _LARGEST_EXTENSION:
        raise TooLargeError
    shift, product = next(
        (k, n) for k in count() if (n := norm(squarefree, base, k)).gcd(n.derivative()).is_one()
    )
    shifted = _shifted(squarefree, base, shift)
    roots: list[Exact] = []
    for factor, _ in product.factor()[1]:
        if factor.degree() == base.degree:
            linear = dense.gcd(squarefree, dense.translate(factor.coeffs(), shift * base.generator))
            roots.append(-linear[0])
            continue
        for extension in fields_of(factor):
            in_theta = [fmpq_poly() for _ in range(shifted.degrees()[1] + 1)]
            for (power, k), part in shifted.terms():
                in_theta[k] += fmpq_poly([part]).left_shift(int(power))
            theta = -dense.gcd([extension.element(p) for p in in_theta], base.coefficients)[0]
            if base.is_generator(theta):
                joint = NumberField(
                    extension.coefficients, extension.index, (base, theta.polynomial)
                )
                roots.append(joint.element(fmpq_poly([0, 1]) - shift * theta.polynomial))
    return roots
