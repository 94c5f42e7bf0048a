"""Proofs that no orbit runs off to infinity."""

from collections.abc import Iterator

from core.algebra.numbers import Exact
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ONE, magnitude
from core.stability.polynomial_field import PolynomialField
from core.stability.signs import evident_sign, is_positive_far_out


def orbits_are_bounded(field: PolynomialField, *, quadrant: bool) -> bool:
    """Whether every orbit is bounded in forward time, for as long as it stays in the domain."""
    return (quadrant and _bounded_in_turn(field)) or _total_falls_far_out(field, quadrant)


def _bounded_in_turn(field: PolynomialField) -> bool:
    """One population cannot grow past some size; nor, while that one is bounded, can the other.

    The second holds if the highest power of the other in its own rate has a coefficient that is
    negative on the whole closed half-axis.
    """
    ring = field.ring
    for first, second in ((0, 1), (1, 0)):
        crowding = ring.in_powers_of(field.rates[second], second)[-1:]
        limited = not crowding or evident_sign(ring, crowding[0], quadrant=True, closed=True) == -1
        if limited and not is_positive_far_out(ring, field.rates[first], first, quadrant=True):
            return True
    return False


def _total_falls_far_out(field: PolynomialField, quadrant: bool) -> bool:
    """x + w y, or in the plane x² + w y², with w > 0, grows only within a bounded set."""
    ring = field.ring
    first, second = (
        rate if quadrant else variable * rate
        for variable, rate in zip(ring.generators, field.rates, strict=True)
    )
    changes = (first + ring.constant(w) * second for w in _weights(ring, first, second))
    return any(
        not any(is_positive_far_out(ring, change, k, quadrant=quadrant) for k in range(2))
        for change in changes
    )


def _weights(ring: Ring, first: Polynomial, second: Polynomial) -> Iterator[Exact]:
    """Those that cancel or balance a term that the two share, such as the prey eaten."""
    mine, theirs = ring.terms(first), ring.terms(second)
    ratios = (magnitude(mine[powers] / theirs[powers]) for powers in mine if powers in theirs)
    yield from dict.fromkeys([*ratios, ONE])
