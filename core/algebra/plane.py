"""The real geometry of plane algebraic curves: where they meet, and a point on every part."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from flint import fmpq, fmpq_poly

from core.algebra import dense
from core.algebra.numbers import Exact, common_field, isolate_real_roots, norm, real_roots
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ZERO, sign, simplest_between

Point = tuple[Exact, ...]

# Isolating balls are disjoint at any precision, so a float's worth is enough to separate roots.
_SEPARATING_BITS = 53


def intersections(ring: Ring, first: Polynomial, second: Polynomial) -> list[Point]:
    """All real common zeros of two coprime polynomials in two generators."""
    if 1 not in ring.involved(first) and 1 not in ring.involved(second):
        return []
    eliminated = ring.along(first.resultant(second, 1), 0)
    return [
        (x, y)
        for x in real_roots(eliminated)
        for y in real_roots(_shared_fiber(ring, first, second, x))
    ]


def _shared_fiber(ring: Ring, first: Polynomial, second: Polynomial, x: Exact) -> dense.Dense:
    """The polynomial in y whose roots both curves share above `x`."""
    fibers = [ring.along(polynomial, 1, (x,)) for polynomial in (first, second)]
    degrees = [polynomial.degrees()[1] for polynomial in (first, second)]
    keeps_degree = any(len(f) == degree + 1 for f, degree in zip(fibers, degrees, strict=True))
    if keeps_degree and min(degrees) > 1:
        # A shared root exists and solves the linear subresultant. That saves Euclid's algorithm
        # in a large number field, which is slower by orders of magnitude.
        linear = ring.along(last_subresultant(ring, first, second), 1, (x,))
        if len(linear) == 2:
            return linear
    return dense.gcd(*fibers)


def last_subresultant(ring: Ring, first: Polynomial, second: Polynomial) -> Polynomial:
    """The first member of the subresultant sequence with degree at most 1 in y."""
    first, second = sorted((first, second), key=lambda p: p.degrees()[1], reverse=True)
    previous_leading = scale = ring.one
    while second.degrees()[1] > 1:
        gap = int(first.degrees()[1] - second.degrees()[1])
        leading = ring.in_powers_of(second, 1)[-1]
        remainder = first
        for shift in range(gap, -1, -1):
            top = ring.in_powers_of(remainder, 1)[second.degrees()[1] + shift :]
            remainder = remainder * leading - sum(top) * second * ring.generators[1] ** shift
        first, second = second, remainder / (previous_leading * scale**gap)
        previous_leading, scale = leading, scale * leading**gap / scale**gap
    return second


def separators(polynomials: Iterable[dense.Dense]) -> list[fmpq]:
    """A rational in every interval into which the real roots cut the line, in rising order."""
    product = fmpq_poly([1])
    for polynomial in filter(None, polynomials):
        base = common_field(polynomial)
        product *= fmpq_poly(polynomial) if base is None else norm(polynomial, base)
    roots = isolate_real_roots(product // product.gcd(product.derivative()), _SEPARATING_BITS)
    ends = [(r.mid().fmpq() - r.rad().fmpq(), r.mid().fmpq() + r.rad().fmpq()) for r in roots]
    if not ends:
        return [ZERO]
    inner = [
        simplest_between((2 * left + right) / 3, (left + 2 * right) / 3)
        for (_, left), (right, _) in pairwise(ends)
    ]
    return [fmpq(ends[0][0].floor() - 1), *inner, fmpq(ends[-1][1].ceil() + 1)]


def _strip_samples(ring: Ring, basis: Sequence[Polynomial]) -> list[fmpq]:
    """An x in each vertical strip over which the curves neither meet, turn nor escape."""
    graphs = [curve for curve in basis if 1 in ring.involved(curve)]
    critical = [curve for curve in basis if curve not in graphs]
    critical += [curve.resultant(curve.derivative(1), 1) for curve in graphs]
    critical += [first.resultant(second, 1) for first, second in combinations(graphs, 2)]
    return separators(ring.along(polynomial, 0) for polynomial in critical)


def region_samples(ring: Ring, boundaries: Iterable[Polynomial]) -> Iterator[Point]:
    """A rational point in every open region that the curves cut from the plane.

    Irrational curves are taken with their conjugates, which only cut the regions finer. That spares
    Euclid's algorithm in a number field, whose coefficients can swell for hours.
    """
    ring, boundaries = Ring(ring.size, None), list(map(ring.norm, map(ring.reduce, boundaries)))
    basis = ring.coprime_factors(boundaries)
    for x in _strip_samples(ring, basis):
        for y in separators(ring.along(curve, 1, (x,)) for curve in basis):
            yield (x, y)


def arc_samples(ring: Ring, curve: Polynomial, basis: Sequence[Polynomial]) -> Iterator[Point]:
    """A point on every arc into which the other members of a coprime basis cut `curve`."""
    if 1 in ring.involved(curve):
        for x in _strip_samples(ring, basis):
            yield from ((x, y) for y in real_roots(ring.along(curve, 1, (x,))))
        return
    for root in real_roots(ring.along(curve, 0)):
        yield from ((root, y) for y in separators(ring.along(c, 1, (root,)) for c in basis))


def isolated_points(ring: Ring, curve: Polynomial) -> list[Point]:
    """The real points of a coprime basis's member through which no real branch runs."""
    if ring.involved(curve) != [0, 1] or curve.total_degree() == 1:
        return []
    return [
        point
        for point in intersections(ring, curve, curve.derivative(1))
        if ring.value(curve.derivative(0), point) == 0 and not _has_branch(ring, curve, point)
    ]


def _has_branch(ring: Ring, curve: Polynomial, point: Point) -> bool:
    """A branch must leave through a side of a box whose top and bottom the curve never meets."""
    bottom, top = _neighbors(point[1], [ring.along(curve, 1, point)])
    critical = [ring.along(curve, 0, (ZERO, y)) for y in (bottom, top)]
    critical.append(ring.along(curve.resultant(curve.derivative(1), 1), 0))
    return any(
        sign(y - bottom) == sign(top - y) == 1
        for x in _neighbors(point[0], critical)
        for y in real_roots(ring.along(curve, 1, (x,)))
    )


def _neighbors(root: Exact, polynomials: Iterable[dense.Dense]) -> tuple[fmpq, fmpq]:
    """Rationals on either side of one root, with no other root between them."""
    return next(pair for pair in pairwise(separators(polynomials)) if sign(pair[1] - root) == 1)
