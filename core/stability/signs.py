"""The signs that a function takes on the open quadrant, or on the plane."""

import math
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.algebra import dense, plane
from core.algebra.intervals import Interval, point
from core.algebra.numbers import real_roots
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ONE, ZERO, UndefinedError, sign
from core.errors import LimitError
from core.model.evaluation import ARRAYS, INTERVALS, evaluate, evaluator
from core.model.expressions import Expression, multiply, number
from core.model.rational import RationalForms, is_rational
from core.model.scales import natural_scales

# Sampling the regions of curves of higher degree, conjugates included, takes seconds.
_HIGHEST_DEGREE = 12
_BOXES = 200
# Relative to the largest sample, a value this small may owe its sign to rounding.
_ROUNDING = 1e-10
# Multiples of a variable's natural size at which signs are sampled.
_SAMPLES = np.geomspace(1e-4, 1e4, 41)
# Equilibria, where all is rounding, tend to lie at round multiples.
_OFF_ROUND = 1.0137
# Relative to its terms, a sum this large owes nothing to rounding, even after some cancellation.
_CLEAR = 1e-5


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


def has_no_zero(ring: Ring, polynomial: Polynomial, *, quadrant: bool, closed: bool) -> bool:
    """By the terms, or for a factor in one variable by its roots. `closed` includes the axes."""

    def avoids_domain(factor: Polynomial) -> bool:
        if evident_sign(ring, factor, quadrant=quadrant, closed=closed):
            return True
        if len(involved := ring.involved(factor)) != 1:
            return False
        outside = {-1} if closed else {-1, 0}
        roots = real_roots(ring.along(factor, involved[0]))
        return all(quadrant and sign(root) in outside for root in roots)

    if evident_sign(ring, polynomial, quadrant=quadrant, closed=closed):
        return True
    return not ring.is_zero(polynomial) and all(map(avoids_domain, ring.factors([polynomial])))


def exact_signs(
    ring: Ring, polynomial: Polynomial, *, quadrant: bool, where: Sequence[Polynomial] = ()
) -> frozenset[int]:
    """The nonzero signs at points where all of `where` are positive. Raises `LimitError`.

    The sign is constant on each region that the curves cut out, and each gets an exact sample.
    """
    if ring.is_zero(polynomial):
        return frozenset()
    scale, factors = polynomial.factor()
    common, changing = 1 if scale > 0 else -1, ring.one
    for factor in (factor for factor, multiplicity in factors if multiplicity % 2):
        evident = evident_sign(ring, factor, quadrant=quadrant)
        common, changing = (common * evident, changing) if evident else (common, changing * factor)
    if changing.is_one() and not where:
        return frozenset({common})
    _require_low_degree(ring, changing)
    positive = [*where, *(ring.generators if quadrant else ())]
    return frozenset(
        common * _sign_at(ring, changing, sample)
        for sample in plane.region_samples(ring, [changing, *positive])
        if all(_sign_at(ring, condition, sample) == 1 for condition in positive)
    )


def _sign_at(ring: Ring, polynomial: Polynomial, sample: plane.Point) -> int:
    decided = sign(ring.value(polynomial, sample))
    assert decided is not None  # the arithmetic is exact
    return decided


def _leads_upwards(ring: Ring, polynomial: Polynomial, quadrant: bool) -> bool:
    """Whether its terms of highest degree are positive along some slanting ray."""
    terms = ring.terms(polynomial)
    degree = max(map(sum, terms))
    leading = [terms.get((degree - k, k), ZERO) for k in range(degree + 1)]
    mirrored = [c * (-1) ** k for k, c in enumerate(leading)]
    if quadrant:
        return 1 in signs_on_half_line(leading)
    return degree % 2 == 1 or 1 in signs_on_half_line(leading) | signs_on_half_line(mirrored)


def _evidently_falls(ring: Ring, polynomial: Polynomial, index: int) -> bool:
    """Whether it tends to minus infinity with one variable, throughout the quadrant.

    It does if its mixed terms are negative, its terms in the other variable alone are bounded
    above, and those in this variable alone lead downwards.
    """
    signs = {powers: sign(coefficient) for powers, coefficient in ring.terms(polynomial).items()}
    mine, theirs = (
        max((powers for powers in signs if powers[k] and not powers[1 - k]), default=None)
        for k in (index, 1 - index)
    )
    deciding = [*filter(all, signs), *filter(None, (mine, theirs))]
    return mine is not None and all(signs[powers] == -1 for powers in deciding)


def _require_low_degree(ring: Ring, polynomial: Polynomial) -> None:
    degree = max(map(sum, ring.terms(polynomial)), default=0)
    if degree * (ring.field.degree if ring.field else 1) > _HIGHEST_DEGREE:
        raise LimitError("The degree is too high for the sign to be decided.")


def signs_on_half_line(polynomial: dense.Dense) -> frozenset[int]:
    """The nonzero signs that a polynomial in one variable takes at positive values."""
    samples = (s for s in plane.separators([polynomial, [ZERO, ONE]]) if s > 0)
    values = (sum((c * s**k for k, c in enumerate(polynomial)), ZERO) for s in samples)
    return frozenset(filter(None, map(sign, values)))


def is_positive_far_out(ring: Ring, polynomial: Polynomial, index: int, *, quadrant: bool) -> bool:
    """Whether it is positive at points where one variable is as large in size as one likes.

    Beyond the last turn or crossing of its curve, one vertical line shows every sign that is left.
    Raises `LimitError`.
    """
    if ring.is_zero(polynomial):
        return False
    if quadrant and _evidently_falls(ring, polynomial, index):
        return False
    if _leads_upwards(ring, polynomial, quadrant):
        return True
    _require_low_degree(ring, polynomial)
    turned = ring.compose(polynomial, ring.generators[::-1] if index else ring.generators)
    samples = list(plane.region_samples(ring, [turned, *ring.generators]))
    outermost = {samples[-1][0]} if quadrant else {samples[0][0], samples[-1][0]}
    return any(
        _sign_at(ring, turned, (x, y)) == 1
        for x, y in samples
        if x in outermost and not (quadrant and sign(y) == -1)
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


def seems_positive_somewhere(
    terms: Sequence[Expression], variables: Sequence[str], sizes: Sequence[float], *, quadrant: bool
) -> bool:
    """The same for a sum, which has to stand clear of the rounding in its terms."""
    multiples = _OFF_ROUND * _SAMPLES[10:-10]
    multiples = multiples if quadrant else np.concatenate([-multiples, multiples])
    grid = np.meshgrid(*(size * multiples for size in sizes))
    with np.errstate(all="ignore"):
        values = [evaluate(term, dict(zip(variables, grid, strict=True)), ARRAYS) for term in terms]
        return bool(np.any(sum(values) > _CLEAR * sum(map(np.abs, values))))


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
        claims = (multiply(number(way), function), *conditions)
        with suppress(ArithmeticError):
            enclosures = (evaluate(claim, box, INTERVALS) for claim in claims)
            if inside[best] and all(e.smooth and e.lower > 0 for e in enclosures):
                taken.add(way)
    return frozenset(taken)


def _keeps_sign(function: Expression, variables: Sequence[str]) -> bool:
    enclose = evaluator(function, variables, INTERVALS)
    pending, seen = deque([(0, [Interval(0.0, math.inf)] * len(variables))]), set()
    for _ in range(_BOXES):
        depth, box = pending.popleft()
        with suppress(UndefinedError):  # nowhere on the box, so it has no sign there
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
