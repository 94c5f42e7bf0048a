"""Propositions about the signs of polynomials, evaluated at many points at once.

A set of points is an integer with a bit for each. Points at which a factor is zero lie on a
boundary, and are left out: so a factor that is not positive is negative.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from operator import and_, or_, xor
from typing import Literal

from core.algebra.polynomials import Polynomial

# A truth table of more factors than this is too long to write out.
_MOST_TABULATED = 16


@dataclass(frozen=True)
class Factor:
    """An irreducible polynomial whose sign may vary."""

    key: str
    polynomial: Polynomial = field(compare=False)

    @classmethod
    def of(cls, polynomial: Polynomial) -> Factor:
        return cls(str(polynomial), polynomial)


@dataclass(frozen=True)
class Proposition:
    """With no parts, `and` is always true and `or` never."""

    operator: Literal["positive", "not", "and", "or", "xor"]
    parts: tuple[Proposition, ...] = ()
    factor: Factor | None = None

    def __invert__(self) -> Proposition:
        if self in (ALWAYS, NEVER):
            return NEVER if self == ALWAYS else ALWAYS
        return self.parts[0] if self.operator == "not" else Proposition("not", (self,))

    def __and__(self, other: Proposition) -> Proposition:
        return every([self, other])

    def __or__(self, other: Proposition) -> Proposition:
        return some([self, other])

    def __xor__(self, other: Proposition) -> Proposition:
        for constant, rest in ((self, other), (other, self)):
            if constant in (ALWAYS, NEVER):
                return ~rest if constant == ALWAYS else rest
        return NEVER if self == other else Proposition("xor", (self, other))

    @cached_property
    def factors(self) -> tuple[Factor, ...]:
        return (self.factor,) if self.factor else factors_in(self.parts)

    def among(self, points: int, positive: Callable[[Factor], int]) -> int:
        """Those of the points at which it holds, given those at which each factor is positive."""
        if self.factor:
            return positive(self.factor) & points
        parts = (part.among(points, positive) for part in self.parts)
        match self.operator:
            case "not":
                return points & ~next(parts)
            case "and":
                return reduce(and_, parts, points)
        return reduce(or_ if self.operator == "or" else xor, parts, 0)


ALWAYS, NEVER = Proposition("and"), Proposition("or")


def positive(factor: Factor) -> Proposition:
    return Proposition("positive", factor=factor)


def every(parts: Iterable[Proposition]) -> Proposition:
    kept = tuple(part for part in parts if part != ALWAYS)
    return NEVER if NEVER in kept else kept[0] if len(kept) == 1 else Proposition("and", kept)


def some(parts: Iterable[Proposition]) -> Proposition:
    kept = tuple(part for part in parts if part != NEVER)
    return ALWAYS if ALWAYS in kept else kept[0] if len(kept) == 1 else Proposition("or", kept)


def factors_in(propositions: Iterable[Proposition]) -> tuple[Factor, ...]:
    return tuple(dict.fromkeys(f for proposition in propositions for f in proposition.factors))


def members(points: int) -> Iterator[int]:
    """The positions of the bits, rising."""
    while points:
        lowest = points & -points
        yield lowest.bit_length() - 1
        points ^= lowest


def truth_table(factors: Sequence[Factor]) -> tuple[int, dict[Factor, int]] | None:
    """A point for every pattern of signs, and where each factor is positive. None if too many."""
    if len(factors) > _MOST_TABULATED:
        return None
    size, columns = 1, dict[Factor, int]()
    for factor in factors:
        columns = {other: column | column << size for other, column in columns.items()}
        columns[factor] = (1 << size) - 1
        size *= 2
    return (1 << size) - 1, columns


def is_contradiction(proposition: Proposition) -> bool:
    """Whether it is seen to fail whatever the signs are."""
    table = truth_table(proposition.factors)
    return table is not None and not proposition.among(table[0], table[1].__getitem__)
