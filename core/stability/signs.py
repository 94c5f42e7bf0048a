"""The signs that a function takes on the open quadrant, or on the plane."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.algebra import plane
from core.algebra.intervals import Interval, point
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import sign
from core.errors import LimitError
from core.model.evaluation import ARRAYS, INTERVALS, evaluate, evaluator
from core.model.expressions import Expression
from core.model.rational import RationalForms, is_rational
from core.model.scales import natural_scales

# Sampling the regions of curves of higher degree takes seconds.
_HIGHEST_DEGREE = 12
_BOXES = 200
# Relative to the largest sample, a value this small may owe its sign to rounding.
_ROUNDING = 1e-10
# Multiples of a variable's natural size at which signs are sampled.
_SAMPLES = np.geomspace(1e-4, 1e4, 41)


@dataclass(frozen=True)
class Signs:
    """Each sign in `taken` surely occurs; if `proved`, no other does, bar zero."""

    taken: frozenset[int]
    proved: bool


def evident_sign(
    ring: Ring, polynomial: Polynomial, *, quadrant: bool, closed: bool = False
) -> int:
    """The strict sign that the terms show at a glance, else 0. `closed` includes the axes."""
    terms = ring.terms(polynomial)
    signs = set(map(sign, terms.values()))
    squares = quadrant or not any(power % 2 for powers in terms for power in powers)
    at_origin = (quadrant and not closed) or (0,) * ring.size in terms
    return (signs.pop() or 0) if len(signs) == 1 and squares and at_origin else 0


def exact_signs(
    ring: Ring, polynomial: Polynomial, *, quadrant: bool, where: Sequence[Polynomial] = ()
) -> frozenset[int]:
    """The nonzero signs at points where all of `where` are positive. Raises `LimitError`."""
    if ring.is_zero(polynomial):
        return frozenset()
    scale, factors = polynomial.factor()
    common, changing = 1 if scale > 0 else -1, ring.one
    for factor in (factor for factor, multiplicity in factors if multiplicity % 2):
        evident = evident_sign(ring, factor, quadrant=quadrant)
        common, changing = (common * evident, changing) if evident else (common, changing * factor)
    if changing.is_one() and not where:
        return frozenset({common})
    if changing.total_degree() > _HIGHEST_DEGREE:
        raise LimitError("The degree is too high for the sign to be decided.")
    positive = [*where, *(ring.generators if quadrant else ())]
    return frozenset(
        common * (sign(ring.value(changing, sample)) or 0)
        for sample in plane.region_samples(ring, [changing, *positive])
        if all(sign(ring.value(condition, sample)) == 1 for condition in positive)
    )


def seems_to_change_sign(
    function: Expression, variables: Sequence[str], sizes: Sequence[float]
) -> bool:
    """A quick look at the quadrant in floats, which spares most hopeless exact checks."""
    grid = np.meshgrid(*(size * _SAMPLES[10:-10:2] for size in sizes), sparse=True)
    with np.errstate(all="ignore"):
        values = np.asarray(evaluate(function, dict(zip(variables, grid, strict=True)), ARRAYS))
    margin = _ROUNDING * np.abs(values).max()
    return bool(values.min() < -margin and values.max() > margin)


def quadrant_signs(
    function: Expression, conditions: Sequence[Expression], variables: Sequence[str]
) -> Signs:
    """The signs of any smooth function, where the variables and the conditions are positive."""
    forms = RationalForms(variables, [function, *conditions])
    cleared = [r.numerator * r.denominator for r in map(forms.ratio, (function, *conditions))]
    if forms.ring.is_zero(cleared[0]):
        return Signs(frozenset(), proved=True)
    if is_rational(function, *conditions):
        with suppress(LimitError):
            return Signs(
                exact_signs(forms.ring, cleared[0], quadrant=True, where=cleared[1:]), True
            )
    taken = _sampled_signs(function, conditions, variables)
    odd = [forms.expression(f) for f, multiplicity in cleared[0].factor()[1] if multiplicity % 2]
    proved = len(taken) == 2 or (
        len(taken) == 1
        and (_keeps_sign(function, variables) or all(_keeps_sign(f, variables) for f in odd))
    )
    return Signs(taken, proved)


def _sampled_signs(
    function: Expression, conditions: Sequence[Expression], variables: Sequence[str]
) -> frozenset[int]:
    sizes = natural_scales(variables, [function] * len(variables)).sizes
    grid = [axis.ravel() for axis in np.meshgrid(*(size * _SAMPLES for size in sizes))]
    with np.errstate(all="ignore"):
        values, *margins = (
            evaluate(e, dict(zip(variables, grid, strict=True)), ARRAYS) + 0 * grid[0]
            for e in (function, *conditions)
        )
    inside = np.all([np.isfinite(values), *(margin > 0 for margin in margins)], axis=0)
    taken = set()
    for way in (1, -1):
        # Rounding alone can flip a sign, so the clearest sample is checked with intervals.
        best = np.argmax(np.where(inside, way * values, -np.inf))
        box = {name: point(float(axis[best])) for name, axis in zip(variables, grid, strict=True)}
        with suppress(ArithmeticError):
            if inside[best] and (point(way) * evaluate(function, box, INTERVALS)).lower > 0:
                taken.add(way)
    return frozenset(taken)


def _keeps_sign(function: Expression, variables: Sequence[str]) -> bool:
    enclose = evaluator(function, variables, INTERVALS)
    pending, seen = deque([(0, [Interval(0.0, math.inf)] * len(variables))]), set()
    for _ in range(_BOXES):
        depth, box = pending.popleft()
        with suppress(ArithmeticError):
            value = enclose(box)
            if value.lower >= 0 or value.upper <= 0:
                seen.add(value.lower >= 0)
            else:
                k = depth % len(box)
                side = box[k]
                cut = side.middle if math.isfinite(side.upper) else max(1.0, 8 * side.lower)
                halves = Interval(side.lower, cut), Interval(cut, side.upper)
                pending += [(depth + 1, [*box[:k], half, *box[k + 1 :]]) for half in halves]
        if not pending:
            return len(seen) == 1
    return False
