"""Values for the letters, as short decimals, and the signs of the factors there."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from flint import fmpq

from core.algebra import reals
from core.algebra.polynomials import Polynomial
from core.letters.signs.logic import Factor, Proposition
from core.letters.signs.space import Space
from core.model.evaluation import evaluate

# From the simplest on.
ROUND_VALUES = tuple(
    fmpq(round(100 * value), 100)
    for value in (1, 2, 0.5, 3, 4, 5, 10, 0.1, 0.2, 0.25, 6, 8, 1.5, 0.3, 0.4, 0.6, 0.8, 0.75, 20)
)
_RANKS = {str(value): rank for rank, value in enumerate(ROUND_VALUES)}
# A computed root counts as real if its imaginary part is below this share of its size.
_NEARLY_REAL = 1e-6
_MOST_DIGITS = 15


def complexity(value: fmpq) -> int:
    """How hard it is to read and to work with."""
    return 2 * _RANKS.get(str(abs(value)), len(_RANKS) + value.height_bits()) + (value < 0)


def rounded(value: fmpq, digits: int) -> fmpq:
    if value == 0:
        return value
    magnitude = math.floor(math.log10(abs(int(value.p))) - math.log10(int(value.q)))
    unit = fmpq(10) ** (magnitude + 1 - digits)
    return (value / unit + fmpq(1, 2)).floor() * unit


def decimal_between(low: float, high: float) -> fmpq | None:
    """A short one, well inside and not zero. None if floats cannot part the ends."""
    reach = max(1.0, *(abs(end) for end in (low, high) if math.isfinite(end)), 0.0)
    low, high = max(low, -4 * reach), min(high, 4 * reach)
    margin, middle = (high - low) / 10, reals.rational((low + high) / 2)
    options = (rounded(middle, digits) for digits in range(1, _MOST_DIGITS))
    return next((v for v in options if v != 0 and low + margin < float(v) < high - margin), None)


class Point:
    """`values` has one for each unknown of the space."""

    def __init__(self, space: Space, values: Mapping[int, fmpq]) -> None:
        self.space, self.values = space, dict(values)
        self._signs: dict[Factor, int] = {}
        self._all: list[Any] = [self.values.get(k, reals.ZERO) for k in range(space.ring.size)]
        self._undefined = set()
        for index, atom in space.atoms.items():
            try:
                self._all[index] = reals.ball(evaluate(atom, self.by_name))
            except (ArithmeticError, KeyError):
                self._undefined.add(index)

    @property
    def by_name(self) -> dict[str, fmpq]:
        return {self.space.name(k): value for k, value in self.values.items()}

    @property
    def complexity(self) -> int:
        return sum(map(complexity, self.values.values()))

    def moved(self, index: int, value: fmpq) -> Point:
        return Point(self.space, self.values | {index: value})

    def value(self, polynomial: Polynomial) -> fmpq:
        """In a space without atoms."""
        value: fmpq = polynomial(*self._all, reals.ZERO)
        return value

    def near_value(self, polynomial: Polynomial) -> fmpq:
        """Exact unless it holds atoms. They must be defined here."""
        value = self.space.ring.value(polynomial, self._all)
        return value if isinstance(value, fmpq) else reals.ball(value).mid().fmpq()

    def sign_of(self, polynomial: Polynomial) -> int:
        """0 also if balls cannot tell. Where it is undefined, no proposition depends on it."""
        ring = self.space.ring
        if not self.space.atoms:
            value = self.value(polynomial)
            return (value > 0) - (value < 0)
        if self._undefined.intersection(ring.involved(polynomial)):
            return -1
        return reals.sign(ring.value(polynomial, self._all)) or 0

    def sign(self, factor: Factor) -> int:
        if factor not in self._signs:
            self._signs[factor] = self.sign_of(factor.polynomial)
        return self._signs[factor]

    def satisfies(self, proposition: Proposition) -> bool:
        """False on a boundary."""
        if not all(map(self.sign, proposition.factors)):
            return False
        return bool(proposition.among(1, lambda factor: self.sign(factor) > 0))

    @cached_property
    def is_assumed(self) -> bool:
        allowed = (v > 0 if k in self.space.positive else v != 0 for k, v in self.values.items())
        return all(allowed) and self.satisfies(self.space.assumed)

    def along(self, polynomial: Polynomial, index: int) -> list[fmpq]:
        """Its coefficients in one generator, with the others' values put in. It has no atoms."""
        values = [*self._all]
        for atom in self.space.atoms:
            values[atom] = reals.ZERO
        return self.space.ring.along(polynomial, index, values)

    def line(self, index: int, factors: Sequence[Factor]) -> list[Point]:
        """A point in each interval into which the factors cut the line of one unknown."""
        space, cuts = self.space, {0.0}
        for factor in (*factors, *space.assumed.factors):
            involved = space.ring.involved(factor.polynomial)
            if space.atoms.keys() & involved:
                cuts |= {way * 1.7**power for power in range(-8, 9) for way in (1, -1)}
            elif index in involved:
                cuts |= set(_real_roots(self.along(factor.polynomial, index)))
        ends = [-math.inf, *sorted(cuts), math.inf]
        allowed = (pair for pair in pairwise(ends) if pair[0] >= 0 or index not in space.positive)
        values = (decimal_between(low, high) for low, high in allowed)
        return [self.moved(index, value) for value in values if value is not None]

    def simplified(self, accepts: Callable[[Point], bool]) -> Point:
        """Each value in turn made as simple as it can be, until none can."""
        point, before = self, None
        while point is not before:
            before = point
            for index in point.values:
                simpler = (point.moved(index, value) for value in _simpler(point.values[index]))
                point = next((p for p in simpler if p.is_assumed and accepts(p)), point)
        return point


def _simpler(value: fmpq) -> Iterator[fmpq]:
    way = 1 if value > 0 else -1
    options = [*(way * v for v in ROUND_VALUES), *(rounded(value, d) for d in range(1, 9))]
    return (option for option in options if complexity(option) < complexity(value))


def _real_roots(coefficients: Sequence[fmpq]) -> list[float]:
    """Roughly: they only say where to look."""
    with suppress(OverflowError, np.linalg.LinAlgError):
        if len(coefficients) == 2:
            return [float(-coefficients[0] / coefficients[1])]
        roots = np.roots([float(c / coefficients[-1]) for c in reversed(coefficients)])
        return [float(r.real) for r in roots if abs(r.imag) <= _NEARLY_REAL * abs(r)]
    return []
