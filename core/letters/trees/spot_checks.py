"""Comparing two expressions at a point, in ball arithmetic with far more digits than a float."""

from collections.abc import Collection, Iterable
from operator import methodcaller
from random import Random
from typing import Any

from flint import acb, arb

from core.algebra import reals
from core.algebra.elementary import ELEMENTARY
from core.model.evaluation import Arithmetic

# Far above the rounding of the balls, and far below what a float could tell apart.
_AGREEMENT = 2.0**-80

# Complex, so that a root or logarithm has a value at any point that is drawn.
COMPLEX_BALLS = Arithmetic(
    lambda value: acb(reals.ball(value)),
    {name: methodcaller(name) for name in ELEMENTARY}
    | {
        "pow": pow,
        "pi": acb.pi,
        "abs": lambda z: acb(abs(z)),
        "min": lambda a, b: a if a.real < b.real else b,
        "max": lambda a, b: b if a.real < b.real else a,
    },
)


def draw_point(
    names: Iterable[str], positive: Collection[str], draw: Random, decades: float
) -> dict[str, Any]:
    """Real values within this many decades of 1. Those not known to be positive take any sign."""
    signs = {name: 1 if name in positive else draw.choice((1, -1)) for name in names}
    return {name: acb(s * 10 ** draw.uniform(-decades, decades)) for name, s in signs.items()}


def agree(left: Any, right: Any) -> bool | None:
    """False if the balls surely differ, and None if they are too wide to tell."""
    if not (left.is_finite() and right.is_finite()):
        return None
    if not left.overlaps(right):
        return False
    size = abs(left) + abs(right)
    scale = size if size > 0 else arb(1)
    return True if abs(left - right) < _AGREEMENT * scale else None
