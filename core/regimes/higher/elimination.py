"""The values of its parameter at which the equilibria of a larger rational family can change."""

from collections.abc import Iterator, Sequence
from functools import cmp_to_key
from itertools import pairwise

from flint import arb, fmpq, fmpq_poly

from core.algebra.linear import diagonal_blocks
from core.algebra.numbers import Exact, TooLargeError, compare, real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import ZERO, Real, ball, sign
from core.deadline import Deadline
from core.equilibria.faces import Cell, Faces
from core.equilibria.zeros import Region
from core.model.rational import Ratio, common_numerators, denominators
from core.regimes.family import Family
from core.regimes.higher.hurwitz import coefficients, hurwitz_determinant
from core.regimes.higher.projection import Projection

# The range is cut into so many balls, to show that a face holds no populations anywhere in it.
_PARTS = 8
# Every critical value has all cells solved three times; six competitors have this many.
_MOST_CELLS = 64

# For each variable, polynomials in it and the parameter, one of which vanishes at each equilibrium.
Shadows = list[list[Polynomial]]


class Elimination:
    """Face by face. Raises `TooLargeError`.

    Between the `critical` values no feasible equilibrium meets an edge, a pole or infinity, and no
    eigenvalue reaches the imaginary axis. `shadows` are those of all faces together.
    """

    def __init__(self, family: Family, deadline: Deadline) -> None:
        self.family, self.deadline = family, deadline
        self.size = size = len(family.system.variables)
        poles = tuple(denominators(*family.rates))
        self._faces = faces = Faces(family.rates, Region(family.names, {}, poles=poles))
        self.ring = faces.ring
        rates = list(map(faces.forms.ratio, family.rates))
        self._slopes = [[rate.derivative(k) for k in range(size)] for rate in rates]
        self._values: list[Exact] = []
        self.shadows: Shadows = [[] for _ in range(size)]
        for pole in faces.poles:
            if self.ring.involved(pole) == [size]:
                self._note(pole)
        if len(cells := list(faces.cells())) > _MOST_CELLS:
            raise TooLargeError
        for cell in cells:
            self._examine(cell)
        self.critical = sorted(self._values, key=cmp_to_key(compare))

    def value(self, shadow: Polynomial, index: int, state: Real, parameter: Real) -> Real:
        point = [ZERO] * self.size + [parameter]
        point[index] = ball(state)
        return ball(self.ring.value(shadow, point))

    def escapes(self, point: Sequence[Real], value: Exact, span: arb) -> bool:
        """Whether it is proved that the branch through a point tends to infinity at the value.

        It does if a coordinate lies beyond all its finite limits, and cannot return in `span`.
        """
        for index, shadows in enumerate(self.shadows):
            limits = [self.ring.along(s, index, [ZERO] * self.size + [value]) for s in shadows]
            ratios = (abs(ball(c) / ball(own[-1])) for own in limits for c in own)
            bound = 2 * sum(ratios, arb(1)).upper()  # beyond Cauchy's
            wall = bound if ball(point[index]) > 0 else -bound
            if (
                all(limits)
                and abs(ball(point[index])) > bound
                and all(sign(self.value(shadow, index, wall, span)) for shadow in shadows)
            ):
                return True
        return False

    def _examine(self, cell: Cell) -> None:
        ring, size = self.ring, self.size
        if size not in cell.free:
            self._note(ring.generators[size] - cell.images[size])
            return
        if (shadows := self._shadows(cell)) is None:
            return
        for known, own in zip(self.shadows, shadows, strict=True):
            known += [shadow for shadow in own if shadow not in known]
        low, width = self.family.low, self.family.high - self.family.low
        cuts = [arb(low + width * fmpq(k, _PARTS)) for k in range(_PARTS + 1)]
        if not any(self._may_be_feasible(shadows, a.union(b)) for a, b in pairwise(cuts)):
            return
        for index, own in enumerate(shadows):
            for parts in (ring.in_powers_of(shadow, index) for shadow in own):
                self._note(parts[-1], shadows)
                if self.family.system.of_populations:
                    self._note(parts[0], shadows)
        for pole in self._faces.poles:
            self._note_zeros(ring.compose(pole, cell.images), cell, shadows, nonzero=())
        for block in self._blocks(cell):
            polynomial, order = coefficients(ring, block), len(block)
            tests = [polynomial[-1], hurwitz_determinant(ring, polynomial, order - 1)]
            are_isolated = [self._note_zeros(test, cell, shadows, cell.nonzero) for test in tests]
            if not all(are_isolated):
                # Some eigenvalues stay on the axis or mirror each other, and would hide the rest.
                lower = (hurwitz_determinant(ring, polynomial, k) for k in range(2, order - 1))
                for test in (*polynomial[1:-1], *lower):
                    self._note_zeros(test, cell, shadows, cell.nonzero)

    def _shadows(self, cell: Cell) -> Shadows | None:
        """None if the cell holds a curve of equilibria at every value."""
        ring, shadows = self.ring, []
        for index, (variable, image) in enumerate(
            zip(ring.generators[:-1], cell.images, strict=False)
        ):
            onto = Projection(ring, frozenset((index, self.size)), self.deadline)
            equations = [*cell.chosen, variable - image]
            own = []
            for shadow in onto.of(equations, cell.nonzero if cell.chosen else ()):
                if shadow is None:
                    if len(cell.chosen) >= len(cell.free) - 1:
                        raise TooLargeError  # it may hold isolated equilibria too
                    return None
                if index in ring.involved(shadow):
                    own.append(shadow)
                else:
                    self._note(shadow)
            shadows.append(own)
        return shadows

    def _may_be_feasible(self, shadows: Shadows, value: arb) -> bool:
        """By Descartes's rule of signs."""
        point = [ZERO] * self.size + [value]

        def may_reach(shadow: Polynomial, index: int) -> bool:
            parts = self.ring.in_powers_of(shadow, index)
            signs = {sign(self.ring.value(p, point)) for p in (parts[0], *filter(len, parts))}
            return not self.family.system.of_populations or signs not in ({1}, {-1})

        return all(any(may_reach(s, k) for s in own) for k, own in enumerate(shadows))

    def _blocks(self, cell: Cell) -> Iterator[list[list[Polynomial]]]:
        """Of the Jacobian on the cell, each times the common denominator of its entries."""
        ring = self.ring

        def on_cell(ratio: Ratio) -> Ratio:
            top, bottom = (
                ring.compose(p, cell.images) for p in (ratio.numerator, ratio.denominator)
            )
            for equation in cell.chosen:  # the growth rate of a species that is present drops out
                top = min(top, top % equation, key=len)
            return Ratio.cancelled(top, bottom)

        slopes = [list(map(on_cell, row)) for row in self._slopes]
        for block in diagonal_blocks([[len(s.numerator) for s in row] for row in slopes]):
            entries = common_numerators([slopes[i][j] for i in block for j in block])
            yield [entries[k : k + len(block)] for k in range(0, len(entries), len(block))]

    def _note_zeros(
        self, test: Polynomial, cell: Cell, shadows: Shadows, nonzero: Sequence[Polynomial]
    ) -> bool:
        """False if the test vanishes all along some branch."""
        onto = Projection(self.ring, frozenset((self.size,)), self.deadline)
        found = onto.of([*cell.chosen, test], nonzero)
        for polynomial in found:
            if polynomial is not None:
                self._note(polynomial, shadows)
        return all(polynomial is not None for polynomial in found)

    def _note(self, polynomial: Polynomial, shadows: Shadows | None = None) -> None:
        ring, family = self.ring, self.family
        for value in real_roots(fmpq_poly(ring.along(ring.norm(polynomial), self.size)).coeffs()):
            if (
                compare(family.low, value) <= 0 <= compare(family.high, value)
                and (shadows is None or self._may_be_feasible(shadows, ball(value)))
                and all(
                    compare(value, known)
                    for known in self._values
                    if ball(known).overlaps(ball(value))
                )
            ):
                self._values.append(value)
