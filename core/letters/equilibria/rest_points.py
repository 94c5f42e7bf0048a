"""The equilibria of a system that is rational in its variables, for all values but a boundary's.

In the plane, each factor of one rate is crossed with each factor of the other. Eliminating a
variable leaves a polynomial in the other; its irreducible factors give formulas, square roots or
nameless roots.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from core.algebra.polynomials import Polynomial
from core.letters.signs.arithmetic import TooHardError, degree, factors_of, involves, is_zero
from core.letters.signs.logic import ALWAYS, NEVER, Proposition
from core.letters.signs.reasoning import Reasoner
from core.letters.signs.space import Space
from core.model.expressions import Expression
from core.model.radicals import split_square
from core.model.rational import Ratio, denominators

Matrix = tuple[tuple[Ratio, ...], ...]

_SHEARS = (1, -2, 3)
# The roots of a polynomial of a higher degree cannot be told apart by conditions worth reading.
_HIGHEST_DEGREE = 9


@dataclass(frozen=True)
class RestPoint:
    """The space's root is that of `radicand`, or else any real root of `minimal`.

    `slopes` is the Jacobian in the variables, made short by the `nullclines` through the point.
    `root_is` is the variable that the root of `minimal` stands for, if it is one.
    """

    space: Space
    coordinates: tuple[Ratio, ...]
    exists: Proposition = ALWAYS
    radicand: Polynomial | None = None
    minimal: Polynomial | None = None
    root_is: int | None = None
    slopes: Matrix | None = None
    nullclines: tuple[Polynomial, ...] = ()
    # If the radicand is b² - 4ac, then b.
    middle: Polynomial | None = None

    def at(self, ratio: Ratio) -> Ratio:
        """Its value at the point. Raises `ZeroDivisionError` at a pole."""
        values = dict(enumerate(self.coordinates))
        return self.reduced(self.space.arithmetic.substituted(ratio, values))

    def reduced(self, ratio: Ratio) -> Ratio:
        """With a square root, as (A + B·root)/C. A zero is always written as such."""
        space, arithmetic = self.space, self.space.arithmetic
        if not involves(ratio, space.root):
            return ratio
        if self.minimal is not None:
            rests = [arithmetic.remainder(p, self.minimal, space.root) for p in _parts(ratio)]
            if rests[1].is_zero():
                raise ZeroDivisionError
            return arithmetic.whole(0) if rests[0].is_zero() else ratio
        assert self.radicand is not None
        root = space.ring.generators[space.root]
        square = root * root - self.radicand
        top, bottom = (arithmetic.remainder(p, square, space.root) for p in _parts(ratio))
        conjugate = bottom - 2 * root * bottom.derivative(space.root)
        top, bottom = (arithmetic.product(part, conjugate) for part in (top, bottom))
        return arithmetic.quotient(
            *(arithmetic.remainder(p, square, space.root) for p in (top, bottom))
        )

    def is_positive(self, ratio: Ratio) -> Proposition:
        return self.space.is_positive(ratio, self.radicand)

    def lies_on(self, polynomial: Polynomial) -> bool:
        return is_zero(self.at(self.space.arithmetic.whole(polynomial)))

    @property
    def present(self) -> tuple[bool, ...]:
        """Which coordinates are not zero throughout."""
        return tuple(not is_zero(coordinate) for coordinate in self.coordinates)


@dataclass(frozen=True)
class RestSet:
    """`complete`: there are no other equilibria.

    In the plane, all is at rest where one of `curves` is zero. With more variables there are
    `continua` instead, whose coordinates hold variables that may take any value.
    """

    points: list[RestPoint]
    curves: list[Polynomial]
    complete: bool
    continua: Sequence[RestPoint] = ()


def _parts(ratio: Ratio) -> tuple[Polynomial, Polynomial]:
    return ratio.numerator, ratio.denominator


def moving_factors(space: Space, polynomial: Polynomial) -> list[Polynomial]:
    """The irreducible factors that hold a variable."""
    factors = (factor for factor, _ in factors_of(polynomial)[1])
    return [f for f in factors if any(degree(f, k) > 0 for k in range(space.root))]


def solved_for(space: Space, factor: Polynomial) -> list[tuple[int, Ratio]]:
    """Each variable in which the factor is linear, with its value where the factor is zero."""
    linear = ((k, space.ring.in_powers_of(factor, k)) for k in range(space.root))
    return [(k, space.arithmetic.quotient(-c[0], c[1])) for k, c in linear if len(c) == 2]


def poles_of(space: Space, rates: Sequence[Expression]) -> list[Polynomial]:
    parts = (space.ratio(pole).numerator for pole in denominators(*rates))
    return [factor for part in parts for factor in moving_factors(space, part)]


def planar_rest_set(space: Space, rates: Sequence[Expression]) -> RestSet:
    ratios, poles = [space.ratio(rate) for rate in rates], poles_of(space, rates)
    moving = [ratio for ratio in ratios if not is_zero(ratio)]
    factors = [moving_factors(space, ratio.numerator) for ratio in moving]
    if len(moving) < len(ratios):
        return RestSet([], factors[0] if moving else [space.ring.zero], complete=True)
    shared = [f for f in factors[0] if f in factors[1]] if len(factors) == 2 else []
    own = [[factor for factor in row if factor not in shared] for row in factors]
    curves = [factor for factor in shared if _may_change_sign(space, factor)]
    points, complete = [], True
    for rank, factor in enumerate(shared):
        for point in () if factor in curves else _isolated_zeros(space, factor):
            if not any(map(point.lies_on, (*poles, *curves, *shared[:rank]))):
                points.append(replace(point, slopes=_slopes(space, ratios, (factor, factor))))
    for chosen in product(*own):
        # A point on several factors of one rate belongs to the first of them.
        earlier = [f for row, last in zip(own, chosen, strict=True) for f in row[: row.index(last)]]
        try:
            points += [
                replace(point, slopes=_slopes(space, ratios, chosen), nullclines=chosen)
                for point in _common_zeros(space, chosen)
                if not any(map(point.lies_on, (*poles, *shared, *earlier)))
            ]
        except TooHardError:
            complete = False
    return RestSet(points, curves, complete)


def _may_change_sign(space: Space, factor: Polynomial) -> bool:
    """If it does not, its real zeros are isolated: x² + y² is no curve."""
    reasoner = Reasoner(space.with_variables(populations=False))
    above = reasoner.space.is_positive(space.arithmetic.whole(factor))
    return False not in (reasoner.occurs(above), reasoner.occurs(~above))


def _isolated_zeros(space: Space, factor: Polynomial) -> Iterator[RestPoint]:
    """Of a factor that keeps its sign. They are extremes, so its slopes are zero there too."""
    slope = next(filter(len, (factor.derivative(k) for k in range(2))))
    parts = moving_factors(space, slope)
    for rank, part in enumerate(parts):
        for point in _common_zeros(space, (factor, part)):
            yield from () if any(map(point.lies_on, parts[:rank])) else (point,)


def _slopes(space: Space, rates: Sequence[Ratio], zeros: Sequence[Polynomial]) -> Matrix:
    """Where f is zero, the gradient of h·f is h times that of f."""
    whole = space.arithmetic.whole
    return tuple(
        tuple(rate / whole(zero) * whole(zero.derivative(k)) for k in range(space.root))
        for rate, zero in zip(rates, zeros, strict=True)
    )


def _common_zeros(space: Space, factors: Sequence[Polynomial]) -> Iterator[RestPoint]:
    ring, arithmetic, whole = space.ring, space.arithmetic, space.arithmetic.whole
    root = whole(ring.generators[space.root])
    if len(factors) == 1:
        yield from points_at_roots(space, factors[0], 0, (root,), root_is=0)
        return
    linear = [(f, k) for k in (1, 0) for f in factors if degree(f, k) == 1]
    if not linear:
        yield from _after_shear(space, factors)
        return
    factor, solved = min(linear, key=lambda pair: degree(pair[0], 1 - pair[1]))
    kept, (constant, slope) = 1 - solved, ring.in_powers_of(factor, solved)
    value = arithmetic.substituted(arithmetic.quotient(-constant, slope), {kept: root})
    coordinates = (root, value) if kept == 0 else (value, root)
    for part in moving_factors(space, arithmetic.resultant(factors[0], factors[1], solved)):
        # The factor is irreducible, so where its slope is zero its constant is not.
        if not arithmetic.remainder(slope, part, kept).is_zero():
            yield from points_at_roots(space, part, kept, coordinates, root_is=kept)


def _after_shear(space: Space, factors: Sequence[Polynomial]) -> list[RestPoint]:
    """In coordinates where no two solutions share the first, a subresultant gives the second."""
    ring, arithmetic, whole = space.ring, space.arithmetic, space.arithmetic.whole
    (u, v), root = ring.generators[:2], whole(ring.generators[space.root])
    for x, y in [(u, v), (v, u), *((u + shear * v, v) for shear in _SHEARS)]:
        first, second = (ring.compose(f, (x, y, *ring.generators[2:])) for f in factors)
        *chain, resultant = arithmetic.subresultants(first, second, 1)
        if not (parts := moving_factors(space, resultant)):
            return []
        if not chain or degree(chain[-1], 1) != 1:
            continue
        constant, slope = ring.in_powers_of(chain[-1], 1)
        needed = arithmetic.product(slope, arithmetic.leading(first, 1))
        if any(arithmetic.remainder(needed, part, 0).is_zero() for part in parts):
            continue
        values = {1: arithmetic.quotient(-constant, slope), 0: root}
        coordinates = tuple(arithmetic.substituted(whole(z), values) for z in (x, y))
        root_is = 0 if x == u else 1 if y == u else None
        return [
            point
            for part in parts
            for point in points_at_roots(space, part, 0, coordinates, root_is)
        ]
    raise TooHardError


def points_at_roots(
    space: Space,
    polynomial: Polynomial,
    index: int,
    coordinates: tuple[Ratio, ...],
    root_is: int | None,
) -> Iterator[RestPoint]:
    """The points at which the root's generator is a zero of this irreducible polynomial."""
    arithmetic, root = space.arithmetic, space.ring.generators[space.root]

    def point_at(value: Ratio, template: RestPoint) -> RestPoint:
        placed = (arithmetic.substituted(c, {space.root: value}) for c in coordinates)
        return replace(template, coordinates=tuple(map(template.reduced, placed)))

    match space.ring.in_powers_of(polynomial, index):
        case [constant, slope]:
            yield point_at(arithmetic.quotient(-constant, slope), RestPoint(space, ()))
        case [c, b, a]:
            outside, radicand = square_part(space, arithmetic.product(b, b) - 4 * a * c)
            if (exists := space.is_positive(arithmetic.whole(radicand))) != NEVER:
                middle = b / outside if (b % outside).is_zero() else None
                template = RestPoint(space, (), exists, radicand, middle=middle)
                for way in (-1, 1):
                    value = arithmetic.quotient(way * outside * root - b, 2 * a)
                    yield point_at(value, template)
        case coefficients:
            if len(coefficients) > _HIGHEST_DEGREE + 1 or space.atoms:
                raise TooHardError
            minimal = sum((c * root**k for k, c in enumerate(coefficients)), space.ring.zero)
            point = RestPoint(space, (), minimal=minimal, root_is=root_is)
            yield replace(point, coordinates=tuple(map(point.reduced, coordinates)))


def square_part(space: Space, polynomial: Polynomial) -> tuple[Polynomial, Polynomial]:
    """B and D, where the polynomial is B²·D."""
    content, factors = factors_of(polynomial)
    outside = space.arithmetic.product(*(f ** (times // 2) for f, times in factors))
    outside *= split_square(abs(content))[0]
    return outside, polynomial / (outside * outside)
