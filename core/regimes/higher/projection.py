"""Eliminates variables from polynomial equations by resultants, case by case."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from core.algebra.numbers import TooLargeError
from core.algebra.polynomials import Polynomial, Ring
from core.deadline import Deadline

# FLINT cannot be interrupted. Past this many terms of a resultant, by estimate, it takes seconds.
# One with a linear polynomial is only a substitution.
_MOST_TERMS, _MOST_SUBSTITUTED = 30_000, 1_000_000


@dataclass(frozen=True)
class Projection:
    """Onto the generators that are `kept`."""

    ring: Ring
    kept: frozenset[int]
    deadline: Deadline

    def of(
        self, equations: Sequence[Polynomial], nonzero: Sequence[Polynomial]
    ) -> list[Polynomial | None]:
        """At each solution one of these vanishes. None stands for solutions that fill the space.

        Solutions at which one of `nonzero` vanishes are left out. Raises `TooLargeError`.
        """
        return list(self._split([], equations, self.ring.factors(nonzero), is_sharp=True))

    def _split(
        self,
        factors: list[Polynomial],
        pending: Sequence[Polynomial],
        nonzero: list[Polynomial],
        is_sharp: bool,
    ) -> Iterator[Polynomial | None]:
        """`is_sharp`: no step so far can have added solutions."""
        if self.deadline.passed:
            raise TooLargeError
        if not pending:
            yield from self._eliminate(factors, nonzero, is_sharp)
            return
        first, *others = sorted(map(self.ring.reduce, pending), key=len)
        own = [] if first.is_zero() else self.ring.factors([first])
        if first.is_zero() or any(factor in factors for factor in own):
            yield from self._split(factors, others, nonzero, is_sharp)
            return
        for rank, factor in enumerate(own):
            if factor not in nonzero:
                yield from self._split([*factors, factor], others, nonzero + own[:rank], is_sharp)

    def _eliminate(
        self, factors: list[Polynomial], nonzero: list[Polynomial], is_sharp: bool
    ) -> Iterator[Polynomial | None]:
        ring = self.ring
        if done := [f for f in factors if self.kept.issuperset(ring.involved(f))]:
            yield min(done, key=lambda f: len(ring.involved(f)))
            return
        if not factors:
            if not is_sharp:
                raise TooLargeError  # what was added may hide true solutions
            yield None
            return
        pivot, index = min(
            ((f, k) for f in factors for k in ring.involved(f) if k not in self.kept),
            key=lambda pair: (pair[0].degrees()[pair[1]], len(pair[0])),
        )
        degree, leading = pivot.degrees()[index], ring.in_powers_of(pivot, index)[-1]
        others = [f for f in factors if f is not pivot]
        if ring.involved(leading):
            rest = pivot - leading * ring.generators[index] ** degree
            yield from self._split(others, [leading, rest], nonzero, is_sharp)
        free, bound = _apart(others, index)
        lasting, moved = _apart(nonzero, index)
        moved = [self._resultant(pivot, f, index) for f in moved] if degree == 1 else []
        if not any(map(ring.is_zero, moved)):
            yield from self._split(
                free,
                [self._resultant(pivot, f, index) for f in bound],
                [*lasting, *ring.factors([leading, *moved])],
                is_sharp and (degree == 1 or len(bound) < 2),
            )

    def _resultant(self, left: Polynomial, right: Polynomial, index: int) -> Polynomial:
        m, n = left.degrees()[index], right.degrees()[index]
        terms = m + n
        for k, (a, b) in enumerate(zip(left.degrees(), right.degrees(), strict=True)):
            terms *= 1 if k == index else 1 + a * n + b * m
        if min(terms, len(left) ** n * len(right) ** m) > (
            _MOST_TERMS if m > 1 else _MOST_SUBSTITUTED
        ):
            raise TooLargeError
        return left.resultant(right, index)


def _apart(
    polynomials: Sequence[Polynomial], index: int
) -> tuple[list[Polynomial], list[Polynomial]]:
    """Those without the generator, and those with it."""
    return (
        [p for p in polynomials if p.degrees()[index] <= 0],
        [p for p in polynomials if p.degrees()[index] > 0],
    )
