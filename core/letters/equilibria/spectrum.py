"""The characteristic polynomial at an equilibrium, in factors, and the Routh-Hurwitz criterion.

The formulas keep as a variable each population whose sign is in doubt. Wherever the point is
feasible those are positive, which often settles a sign that is opaque in the letters.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations, product

from core.letters.equilibria.rest_points import Matrix, RestPoint
from core.letters.signs.arithmetic import degree, determinant, factors_of, involves, is_zero
from core.letters.signs.logic import ALWAYS, NEVER
from core.letters.signs.space import Space
from core.model.rational import Ratio, common_numerators

# The criterion below is written out up to this degree.
MOST_VARIABLES = 4


@dataclass(frozen=True)
class Divisor:
    """The factor λⁿ + a₁λⁿ⁻¹ + … + aₙ, from the diagonal block of the variables in `block`."""

    block: tuple[int, ...]
    coefficients: tuple[Ratio, ...]

    @property
    def degree(self) -> int:
        return len(self.coefficients)

    @cached_property
    def hurwitz(self) -> Ratio | None:
        """The Hurwitz determinant of order n - 1. It is zero where two roots add up to zero."""
        match self.coefficients:
            case (a1, _):
                return a1
            case (a1, a2, a3):
                return a1 * a2 - a3
            case (a1, a2, a3, a4):
                return a3 * (a1 * a2 - a3) - a1 * a1 * a4
        return None

    @property
    def criteria(self) -> list[Ratio]:
        """All roots have negative real parts just where all of these are positive (Liénard and
        Chipart). Where one is negative, some root has a positive real part.
        """
        if self.degree <= 2:
            return list(self.coefficients)
        assert self.hurwitz
        return [self.coefficients[0], *self.coefficients[2:], self.hurwitz]

    @property
    def reversed_in_time(self) -> "Divisor":
        turned = (a if k % 2 else -a for k, a in enumerate(self.coefficients))
        return Divisor(self.block, tuple(turned))


@dataclass(frozen=True)
class Spectrum:
    """`of_populations`: the variables that are left in the formulas are positive."""

    point: RestPoint
    of_populations: bool

    @cached_property
    def _with_states(self) -> Space:
        return self.point.space.with_variables(populations=self.of_populations)

    @cached_property
    def matrix(self) -> Matrix:
        """The Jacobian. An entry that is zero at the point is written so."""
        space, coordinates = self.point.space, self.point.coordinates
        assert self.point.slopes
        known = {}
        for k, value in enumerate(coordinates):
            if not involves(value, space.root) and (
                not self.of_populations or space.is_positive(value) in (ALWAYS, NEVER)
            ):
                known[k] = value
            elif (twin := coordinates.index(value)) < k:
                known[k] = space.arithmetic.whole(space.ring.generators[twin])
        rows = ((space.arithmetic.substituted(e, known) for e in row) for row in self.point.slopes)
        return tuple(tuple(map(self._or_zero, row)) for row in rows)

    def _or_zero(self, ratio: Ratio) -> Ratio:
        return essence if is_zero(essence := self.essence(ratio)) else ratio

    def essence(self, ratio: Ratio) -> Ratio:
        """In the letters, with the ratio's sign and zeros wherever the point is feasible."""
        wide, whole = self._with_states, self.point.space.arithmetic.whole
        if is_zero(ratio):
            return ratio
        parts = []
        for part in (ratio.numerator, ratio.denominator):
            for factor, times in factors_of(part)[1]:
                if (sign := wide.is_positive(whole(factor))) in (ALWAYS, NEVER):
                    part = part / (factor if sign == ALWAYS else -factor) ** times
            parts.append(part)
        return self.point.at(Ratio(*parts))

    @cached_property
    def blocks(self) -> list[tuple[int, ...]]:
        """The sets of variables that all act on each other. The matrix is triangular in them."""
        indices = range(len(self.matrix))
        acts = {
            (i, j) for i in indices for j in indices if i == j or not is_zero(self.matrix[i][j])
        }
        for via, i, j in product(indices, repeat=3):
            if (i, via) in acts and (via, j) in acts:
                acts.add((i, j))
        groups = (tuple(j for j in indices if {(i, j), (j, i)} <= acts) for i in indices)
        return list(dict.fromkeys(groups))

    @cached_property
    def divisors(self) -> list[Divisor]:
        """An eigenvalue that is zero throughout is a divisor of its own."""
        found = []
        for block in self.blocks:
            for coefficients in self._factored(self._characteristic(block)):
                kept = list(map(self._or_zero, coefficients))
                while len(kept) > 1 and is_zero(kept[-1]):
                    found.append(Divisor(block, (kept.pop(),)))
                found.append(Divisor(block, tuple(kept)))
        return found

    def _characteristic(self, block: Sequence[int]) -> list[Ratio]:
        """The coefficients are the sums of the principal minors of -J."""

        def minor(chosen: Sequence[int]) -> Ratio:
            return determinant([[-self.matrix[i][j] for j in chosen] for i in chosen])

        sizes = range(1, len(block) + 1)
        return [reduce(Ratio.__add__, map(minor, combinations(block, size))) for size in sizes]

    def _factored(self, coefficients: list[Ratio]) -> Iterator[list[Ratio]]:
        """The root's generator is in none of them, and stands in for λ."""
        space = self.point.space
        unknown = space.ring.generators[space.root]
        cleared = common_numerators([space.arithmetic.whole(1), *coefficients])
        polynomial = reduce(lambda total, a: total * unknown + a, cleared)
        for factor, times in factors_of(polynomial)[1]:
            if degree(factor, space.root) > 0:
                lead, *rest = reversed(space.ring.in_powers_of(factor, space.root))
                yield from [[space.arithmetic.quotient(a, lead) for a in rest]] * times

    def tests(self, divisor: Divisor) -> list[Ratio]:
        """Its criteria in the letters. If one is zero throughout, each coefficient has a say."""
        found = list(map(self.essence, divisor.criteria))
        if divisor.degree > 2 and any(map(is_zero, found)):
            found.append(self.essence(divisor.coefficients[1]))
        return found

    @cached_property
    def all_tests(self) -> list[Ratio]:
        return [test for divisor in self.divisors for test in self.tests(divisor)]
