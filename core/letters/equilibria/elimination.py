"""The equilibria of any number of variables, face by face, for all values but a boundary's.

One factor of each rate is put to zero. A variable in which some equation is linear is solved for,
and Euclid's algorithm lowers degrees until there is one. Each division by something that holds a
variable opens a second branch, on which that is zero. So the branches share no point and miss none.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

from core.algebra.polynomials import Polynomial
from core.letters.equilibria.rest_points import (
    Matrix,
    RestPoint,
    RestSet,
    moving_factors,
    points_at_roots,
    poles_of,
)
from core.letters.signs.arithmetic import TooHardError, degree, involves, is_zero
from core.letters.signs.space import Space
from core.model.expressions import Expression
from core.model.rational import Ratio

# Lowering the degree in one variable can raise it in another, so Euclid's steps might go round.
_MOST_STEPS = 30


@dataclass(frozen=True)
class _Branch:
    """The points at `coordinates` at which all of `zero` vanish, and no factor in `nonzero`."""

    space: Space
    coordinates: tuple[Ratio, ...]
    zero: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...]
    steps: int = 0

    def solutions(self) -> Iterator[RestPoint]:
        """A variable that is still in a solution's coordinates may take any value."""
        if self.steps > _MOST_STEPS:
            raise TooHardError
        options = (self._factors(equation) for equation in self.zero if len(equation))
        for chosen, earlier in _choices(list(options)):
            if not any(factor in earlier for factor in chosen):
                distinct = tuple({str(factor): factor for factor in chosen}.values())
                nonzero = (*self.nonzero, *earlier)
                yield from replace(
                    self, zero=distinct, nonzero=nonzero, steps=self.steps + 1
                )._step()

    def _factors(self, polynomial: Polynomial) -> list[Polynomial]:
        return [f for f in moving_factors(self.space, polynomial) if f not in self.nonzero]

    def _variables(self, polynomial: Polynomial) -> list[int]:
        return [k for k in self.space.ring.involved(polynomial) if k < self.space.root]

    def _step(self) -> Iterator[RestPoint]:
        space, arithmetic = self.space, self.space.arithmetic
        if not self.zero:
            yield RestPoint(space, self.coordinates)
            return
        pivots = [
            (equation, k)
            for equation in self.zero
            for k in self._variables(equation)
            if degree(equation, k) == 1 or sum(degree(other, k) > 0 for other in self.zero) > 1
        ]
        if not pivots:
            yield from self._at_roots()
            return
        equation, index = min(pivots, key=lambda pivot: self._cost(*pivot))
        others = tuple(other for other in self.zero if other != equation)
        lead, power = arithmetic.leading(equation, index), degree(equation, index)
        tail = equation - lead * space.ring.generators[index] ** power
        if doubtful := self._factors(lead):
            yield from replace(self, zero=(lead, tail, *others)).solutions()
        rest = replace(self, zero=others, nonzero=(*self.nonzero, *doubtful))
        if power > 1:
            lowered = (arithmetic.remainder(other, equation, index) for other in others)
            yield from replace(rest, zero=(equation, *lowered)).solutions()
        else:
            yield from rest._with_value(index, arithmetic.quotient(-tail, lead))

    def _cost(self, equation: Polynomial, index: int) -> tuple[int, int, int, int]:
        lead = self.space.arithmetic.leading(equation, index)
        spread = len(self._variables(equation))
        return degree(equation, index), len(self._factors(lead)), spread, len(equation)

    def _with_value(self, index: int, value: Ratio) -> Iterator[RestPoint]:
        arithmetic = self.space.arithmetic

        def put_in(polynomial: Polynomial) -> Polynomial:
            return arithmetic.substituted(arithmetic.whole(polynomial), {index: value}).numerator

        if all(map(len, guards := list(map(put_in, self.nonzero)))):
            yield from _Branch(
                self.space,
                tuple(arithmetic.substituted(c, {index: value}) for c in self.coordinates),
                tuple(map(put_in, self.zero)),
                tuple(f for guard in guards for f in moving_factors(self.space, guard)),
            ).solutions()

    def _at_roots(self) -> Iterator[RestPoint]:
        """A point has room for one root, and a continuum for none."""
        space, free = self.space, free_variables(self.space, self.coordinates)
        if len(free) > 1:
            raise TooHardError
        root = {free[0]: space.arithmetic.whole(space.ring.generators[space.root])}
        coordinates = tuple(space.arithmetic.substituted(c, root) for c in self.coordinates)
        yield from points_at_roots(space, self.zero[0], free[0], coordinates, root_is=free[0])


def _choices(
    rows: Sequence[Sequence[Polynomial]],
) -> Iterator[tuple[tuple[Polynomial, ...], list[Polynomial]]]:
    """A factor of each row, and those before them: a point on several belongs to the first."""
    for chosen in product(*rows):
        pairs = zip(rows, chosen, strict=True)
        yield chosen, [factor for row, last in pairs for factor in row[: row.index(last)]]


def free_variables(space: Space, coordinates: Sequence[Ratio]) -> list[int]:
    return [k for k in range(space.root) if involves(coordinates[k], k)]


def rest_set_by_elimination(space: Space, rates: Sequence[Expression]) -> RestSet:
    ratios, poles = [space.ratio(rate) for rate in rates], poles_of(space, rates)
    rows = [moving_factors(space, r.numerator) if len(r.numerator) else None for r in ratios]
    start = tuple(map(space.arithmetic.whole, space.ring.generators[: space.root]))
    found, complete = list[RestPoint](), True
    for chosen, earlier in _choices([[space.ring.zero] if row is None else row for row in rows]):
        try:
            if solutions := list(_Branch(space, start, chosen, (*poles, *earlier)).solutions()):
                slopes = _slopes(space, ratios, chosen)
                found += [replace(solution, slopes=slopes) for solution in solutions]
        except TooHardError:
            complete = False
    continua: list[RestPoint] = []
    points: list[RestPoint] = []
    for solution in sorted(found, key=lambda s: -len(free_variables(space, s.coordinates))):
        answers = [_is_part_of(solution, continuum) for continuum in continua]
        if True not in answers:
            complete &= None not in answers
            (continua if free_variables(space, solution.coordinates) else points).append(solution)
    return RestSet(points, [], complete, continua)


def _is_part_of(solution: RestPoint, continuum: RestPoint) -> bool | None:
    """Of its closure. None if the continuum's formulas are 0/0 there, and leave that open."""
    space = continuum.space
    variables = map(space.arithmetic.whole, space.ring.generators)
    gaps = [gap for gap in map(Ratio.__sub__, variables, continuum.coordinates) if not is_zero(gap)]
    if not all(solution.lies_on(gap.numerator) for gap in gaps):
        return False
    return len(gaps) <= 1 or not any(solution.lies_on(gap.denominator) for gap in gaps) or None


def _slopes(space: Space, rates: Sequence[Ratio], zeros: Sequence[Polynomial]) -> Matrix:
    """Where g is zero, the gradient of x·g is x times that of g; and so for any other factor."""
    rows = []
    for rate, zero in zip(rates, zeros, strict=True):
        others = (f for f in moving_factors(space, rate.numerator) if f != zero)
        outside = space.arithmetic.whole(space.arithmetic.product(*others))
        rows.append(tuple(outside * (rate / outside).derivative(k) for k in range(space.root)))
    return tuple(rows)
