"""One coordinate of a family's equilibria against the parameter, and its limit at a value.

A branch of equilibria is continuous, and each of its coordinates x solves one irreducible
polynomial f(x, p) = 0: its shadow. So x cannot pass a fence, a number s for which f(s, p) is
nonzero over a whole span of p. Ball arithmetic checks each fence.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from flint import arb, arb_poly, ctx, fmpq_poly

from core.algebra.polynomials import Polynomial, Ring
from core.algebra.precision import working_precision
from core.algebra.reals import ZERO, Real, ball, sign

PARAMETER = 2
# Each fence that is tried lies this many bits beyond the last.
_BITS_PER_TRY = 4
# Branches that share a limit of zero or infinity may differ by a power of the distance to the
# value, and a fence has to clear them all. They are sought up to this power.
_HIGHEST_POWER = 16
# Newton's method doubles the digits of a limit in each step.
_NEWTON_STEPS = 8


@dataclass(frozen=True)
class Shadow:
    """`curve` involves generator number `index` of the ring, and at most the parameter besides."""

    ring: Ring
    index: int
    curve: Polynomial

    @cached_property
    def _coefficients(self) -> list[fmpq_poly]:
        parts = self.ring.in_powers_of(self.curve, self.index)
        return [fmpq_poly(self.ring.along(part, PARAMETER)) for part in parts]

    @property
    def is_constant(self) -> bool:
        return PARAMETER not in self.ring.involved(self.curve)

    def sign_at(self, x: Real, p: Real, *derivatives: int) -> int | None:
        """The sign of f, or of its derivative by the given generators."""
        polynomial = self.curve
        for generator in derivatives:
            polynomial = polynomial.derivative(generator)
        return sign(self.ring.value(polynomial, (x, x, p)))

    def has_indefinite_hessian(self, x: Real, p: Real) -> bool:
        """If so, a singular point there is a plain crossing of two arcs (Morse's lemma)."""
        by_x, by_p = (self.curve.derivative(k) for k in (self.index, PARAMETER))
        hessian = by_x.derivative(self.index) * by_p.derivative(PARAMETER)
        hessian -= by_x.derivative(PARAMETER) ** 2
        return sign(self.ring.value(hessian, (x, x, p))) == -1

    def enclosure(self, start: arb, span: arb, bits: int) -> arb | None:
        """A ball that a branch through `start` cannot leave over the span, as tight as is found."""
        across = self._over(span)
        for exponent in range(-bits, _HIGHEST_POWER * bits, _BITS_PER_TRY):
            fenced = start + arb(0, 1) * abs(start) * arb(2) ** exponent
            if sign(across(fenced.lower())) and sign(across(fenced.upper())):
                return fenced
        return None

    def escapes(self, start: arb, span: arb, minimal: fmpq_poly, bits: int) -> bool:
        """Whether a branch through `start` tends to infinity at the span's root of `minimal`.

        A finite limit would be a root of f there. None lies beyond a fence at which the leading
        term outweighs all the others.
        """
        at_root = [coefficient % minimal for coefficient in self._coefficients]
        if not at_root[-1].is_zero() or not sign(start):
            return False
        while at_root[-1].is_zero():  # f is irreducible, so some coefficient remains
            at_root.pop()
        *lower, leading = (abs(value_over(coefficient, span)) for coefficient in at_root)
        excess, across = arb_poly([*(-size for size in lower), leading]), self._over(span)
        for exponent in range(_BITS_PER_TRY, _HIGHEST_POWER * bits, _BITS_PER_TRY):
            fence = start.mid() / 2**exponent
            if not excess(abs(fence)) > 0:
                break
            if sign(across(fence)) and abs(start) > abs(fence):
                return True
        return False

    def _over(self, span: arb) -> arb_poly:
        return arb_poly([value_over(coefficient, span) for coefficient in self._coefficients])


def value_over(polynomial: fmpq_poly, span: arb) -> arb:
    """All values on a ball. Expanding about its middle keeps large terms from blurring them."""
    with working_precision(ctx.prec + 2 * polynomial.numer().height_bits()):
        centered = arb_poly(polynomial)(arb_poly([span.mid(), 1]))
        return ball(centered(arb(0, span.rad())))


def hold_one_root(shadows: Sequence[Shadow], minimal: fmpq_poly, within: arb) -> bool:
    """Whether, at any root p of `minimal`, the shadows have at most one root x within the ball.

    All such x are simple roots of one rational polynomial, so Rolle's theorem decides.
    """
    return bool(sign(value_over(_at_roots(shadows, minimal).derivative(), within)))


def sharpened(shadow: Shadow, minimal: fmpq_poly, limit: arb) -> arb:
    """A ball round the same limit, by Newton's method on intervals, if that makes it narrower."""
    polynomial = _at_roots([shadow], minimal)
    for _ in range(_NEWTON_STEPS):
        step = value_over(polynomial, limit.mid()) / value_over(polynomial.derivative(), limit)
        if not (narrower := limit.mid() - step).rad() < limit.rad():
            break
        limit = narrower
    return limit


def _at_roots(shadows: Sequence[Shadow], minimal: fmpq_poly) -> fmpq_poly:
    """A squarefree polynomial with every root x that the shadows have at a root p of `minimal`."""
    ring, index = shadows[0].ring, shadows[0].index
    powers = (c * ring.generators[PARAMETER] ** k for k, c in enumerate(minimal.coeffs()))
    modulus = sum(powers, ring.zero)
    product = fmpq_poly([1])
    for shadow in shadows:
        norm = shadow.curve.resultant(modulus, PARAMETER)
        product *= fmpq_poly(ring.along(norm, index, (ZERO, ZERO)))
    return product // product.gcd(product.derivative())
