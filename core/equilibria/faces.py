"""All real zeros of three or more rational functions, face by face.

Each function vanishes where one of its factors does. A choice of a linear factor, such as a species
being absent, removes a variable at once; what is left when all are chosen goes to a Gröbner basis.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from core.algebra.groebner import real_solutions
from core.algebra.numbers import Exact, TooLargeError
from core.algebra.polynomials import Polynomial
from core.algebra.reals import ZERO
from core.algebra.satisfiability import is_satisfiable
from core.deadline import Deadline
from core.equilibria.zeros import Locus, Region, Zero, Zeros
from core.model import expressions as tree
from core.model.expressions import Expression
from core.model.rational import RationalForms

# A set of zeros that is singular throughout is narrowed so many times, if it has so few equations.
_DEEPEST_SINGULARITY, _MOST_EQUATIONS = 3, 4


@dataclass(frozen=True)
class Cell:
    """`images` gives each variable in terms of the `free` ones.

    On the cell, all `chosen` are zero, some factor of each of `pending` is, and none of `nonzero`.
    """

    images: tuple[Polynomial, ...]
    free: tuple[int, ...]
    pending: tuple[tuple[Polynomial, ...], ...]
    chosen: tuple[Polynomial, ...]
    nonzero: tuple[Polynomial, ...]


def solve(functions: Sequence[Expression], region: Region, deadline: Deadline) -> Zeros:
    """The points may lie outside the region; the loci are checked. Raises `TooLargeError`."""
    return Faces(functions, region).zeros(deadline)


def _determinant(rows: Sequence[Sequence[Polynomial]]) -> Polynomial:
    if len(rows) == 1:
        return rows[0][0]
    first, *terms = (
        (-1) ** k * entry * _determinant([[*row[:k], *row[k + 1 :]] for row in rows[1:]])
        for k, entry in enumerate(rows[0])
    )
    total: Polynomial = sum(terms, first)
    return total


class Faces:
    def __init__(self, functions: Sequence[Expression], region: Region) -> None:
        self.region, self.size = region, len(region.variables)
        self.forms = RationalForms(
            region.variables, [*functions, *region.conditions, *region.poles]
        )
        self.ring = ring = self.forms.ring
        self.numerators = [ring.reduce(self.forms.ratio(f).numerator) for f in functions]
        self.poles = ring.factors(self.forms.ratio(pole).numerator for pole in region.poles)

    def cells(self) -> Iterator[Cell]:
        """Disjoint, with nothing pending, and together holding all zeros that are no poles."""
        ring = self.ring
        pending = tuple(
            tuple(sorted(ring.factors([n]), key=len)) for n in self.numerators if len(n)
        )
        return self._split(
            Cell(tuple(ring.generators), tuple(range(self.size)), pending, (), (*self.poles,))
        )

    def _degree(self, polynomial: Polynomial) -> int:
        if self.ring.field is None:
            return int(polynomial.total_degree())
        return max((int(sum(powers[:-1])) for powers in polynomial.monoms()), default=-1)

    def _split(self, cell: Cell) -> Iterator[Cell]:
        if not cell.pending:
            yield cell
            return
        factors = min(
            cell.pending, key=lambda row: (max(map(self._degree, row), default=0), len(row))
        )
        others = tuple(row for row in cell.pending if row is not factors)
        for rank, factor in enumerate(factors):
            part = replace(cell, pending=others, nonzero=(*cell.nonzero, *factors[:rank]))
            if self._degree(factor) > 1:
                if factor not in part.nonzero:
                    chosen = cell.chosen if factor in cell.chosen else (*cell.chosen, factor)
                    yield from self._split(replace(part, chosen=chosen))
            elif smaller := self._on_plane(part, factor):
                yield from self._split(smaller)

    def _on_plane(self, cell: Cell, linear: Polynomial) -> Cell | None:
        ring = self.ring
        index = ring.involved(linear)[0]
        swap = list(ring.generators)
        swap[index] -= ring.monic(linear)

        def moved(polynomial: Polynomial) -> Polynomial:
            return ring.compose(polynomial, swap) if polynomial.degrees()[index] > 0 else polynomial

        nonzero = list(map(moved, cell.nonzero))
        if not all(map(len, nonzero)):
            return None
        pending = []
        for row in (*cell.pending, *((factor,) for factor in cell.chosen)):
            if all(map(len, factors := list(map(moved, row)))):
                is_linear = all(self._degree(factor) == 1 for factor in factors)
                pending.append(
                    tuple(factors if is_linear else sorted(ring.factors(factors), key=len))
                )
        return Cell(
            images=tuple(map(moved, cell.images)),
            free=tuple(k for k in cell.free if k != index),
            pending=tuple(pending),
            chosen=(),
            nonzero=tuple(factor for factor in nonzero if self._degree(factor) > 0),
        )

    def zeros(self, deadline: Deadline) -> Zeros:
        found, continua = Zeros(), []
        pending = [(cell, 0) for cell in self.cells()]
        for cell, depth in pending:
            if deadline.passed:
                raise TooLargeError
            if (points := self._points(cell)) is not None:
                found.points += (Zero(tuple(point)) for point in points)
            elif depth < _DEEPEST_SINGULARITY and (minors := self._minors_if_singular(cell)):
                rows = tuple(tuple(self.ring.factors([minor])) for minor in minors)
                pending += ((part, depth + 1) for part in self._split(replace(cell, pending=rows)))
            else:
                continua.append(cell)
        kept: list[Cell] = []
        for cell in sorted(continua, key=lambda c: len(c.chosen) - len(c.free)):
            if not any(self._lies_in(cell, larger) for larger in kept) and (
                locus := self._locus(cell)
            ):
                kept.append(cell)
                found.loci.append(locus)
        return found

    def _minors_if_singular(self, cell: Cell) -> list[Polynomial]:
        """The largest minors of the equations' Jacobian, if all vanish at every real point.

        Then the real points may be fewer than the complex ones suggest, as for x² + y² = 0.
        """
        slopes = [[factor.derivative(k) for k in cell.free] for factor in cell.chosen]
        if not 0 < (count := len(slopes)) <= _MOST_EQUATIONS:
            return []
        choices = combinations(zip(*slopes, strict=True), count)
        minors = [m for m in (self.ring.reduce(_determinant(c)) for c in choices) if len(m)]
        is_regular = (
            is_satisfiable(self.ring, cell.chosen, [*cell.nonzero, minor], []) is not False
            for minor in minors
        )
        return [] if any(is_regular) else minors

    def _points(self, cell: Cell) -> list[list[Exact]] | None:
        """None unless there are finitely many."""
        ring = self.ring
        if not cell.chosen:
            solutions: list[list[Exact]] | None = None if cell.free else [[]]
        else:
            solutions = real_solutions(ring, cell.chosen, ring.factors(cell.nonzero), cell.free)
        if solutions is None:
            return None
        points = []
        for solution in solutions:
            values = dict(zip(cell.free, solution, strict=True))
            point = [values.get(k, ZERO) for k in range(self.size)]
            if all(ring.value(factor, point) != 0 for factor in cell.nonzero):
                points.append([ring.value(image, point) for image in cell.images])
        return points

    def _equations(self, cell: Cell) -> list[Polynomial]:
        pairs = zip(self.ring.generators, cell.images, strict=True)
        return [*cell.chosen, *(variable - image for variable, image in pairs if variable != image)]

    def _lies_in(self, cell: Cell, larger: Cell) -> bool:
        ring = self.ring
        return all(
            ring.is_zero(rest) or any(ring.divides(factor, rest) for factor in cell.chosen)
            for rest in (
                ring.compose(equation, cell.images) for equation in self._equations(larger)
            )
        )

    def _locus(self, cell: Cell) -> Locus | None:
        ring, forms, equations = self.ring, self.forms, self._equations(cell)
        ratios = map(forms.ratio, self.region.inequalities)
        inside = [ratio.numerator * ratio.denominator for ratio in ratios]
        if (exists := is_satisfiable(ring, equations, cell.nonzero, inside)) is False:
            return None
        feasible = is_satisfiable(ring, equations, self.poles, [*inside, *ring.generators])
        first, *others = [forms.expression(forms.without_fractions(p)) for p in equations] or [
            tree.ZERO
        ]
        is_proved = None not in (exists, feasible)
        return Locus(first, self.region, feasible is not False, is_proved, others=tuple(others))
