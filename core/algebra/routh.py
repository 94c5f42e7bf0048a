"""Where the roots of a real polynomial lie, from signs alone.

This is the Routh-Hurwitz criterion in Sturm's form, which needs no special case for a zero pivot.
All counts are with multiplicity.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

from flint import fmpq_poly

from core.algebra import dense
from core.algebra.reals import ZERO

Sign = Callable[[Any], int]


def _cauchy_index(first: dense.Dense, second: dense.Dense, sign: Sign) -> tuple[int, dense.Dense]:
    """Of second/first over the whole line; and their greatest common divisor."""
    chain = [first]
    while True:
        second = list(second)
        while second and not sign(second[-1]):
            second.pop()
        if not second:
            break
        chain.append(second)
        second = [-c for c in dense.divide(chain[-2], dense.monic(second))[1]]
    pairs = (pair for pair in pairwise(chain) if (len(pair[0]) - len(pair[1])) % 2)
    return sum(sign(a[-1]) * sign(b[-1]) for a, b in pairs), chain[-1]


def real_root_count(polynomial: dense.Dense, sign: Sign) -> int:
    total = 0
    while len(polynomial) > 1:
        derivative = [k * coefficient for k, coefficient in enumerate(polynomial)][1:]
        distinct, polynomial = _cauchy_index(polynomial, derivative, sign)
        total += distinct
    return total


def half_plane_counts(polynomial: dense.Dense, sign: Sign) -> tuple[int, int]:
    """The roots to the right of the imaginary axis, and those on it.

    Along the axis the polynomial has a real and an imaginary part. Their Cauchy index is the number
    of roots on the left less that on the right, and their shared real zeros are the roots on it.
    """
    degree = len(polynomial) - 1
    parts = [[ZERO] * (degree + 1), [ZERO] * degree]
    for k, coefficient in enumerate(polynomial):
        turns, part = divmod(degree - k, 2)
        parts[part][k] = -coefficient if turns % 2 else coefficient
    index, shared = _cauchy_index(parts[0], parts[1], sign)
    on_axis = real_root_count(shared, sign)
    return (degree - on_axis - index) // 2, on_axis


def unit_circle_counts(polynomial: dense.Dense, sign: Sign) -> tuple[int, int]:
    """The roots outside the unit circle, and those on it.

    z = (1 + s)/(1 - s) takes the right half-plane to the outside, and infinity to -1.
    """
    degree = len(polynomial) - 1
    image = [ZERO] * (degree + 1)
    for k, coefficient in enumerate(polynomial):
        weights = fmpq_poly([1, 1]) ** k * fmpq_poly([1, -1]) ** (degree - k)
        image = [total + coefficient * weights[j] for j, total in enumerate(image)]
    while not sign(image[-1]):
        image.pop()
    outside, on = half_plane_counts(image, sign)
    return outside, on + degree + 1 - len(image)
