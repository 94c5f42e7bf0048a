"""The stability of an equilibrium on a line or in the plane, from its trace and determinant."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product

from core.letters.equilibria.local import Local, Signs
from core.letters.equilibria.rest_points import RestPoint
from core.letters.signs.arithmetic import is_zero
from core.letters.signs.logic import ALWAYS, NEVER, Proposition, every
from core.limits import MAX_DEGREE
from core.model.rational import Ratio


@dataclass(frozen=True)
class PlanarLocal(Local):
    """`conserves_area` says whether some integrating factor is smooth and not zero at a point."""

    conserves_area: Callable[[RestPoint], bool]

    @cached_property
    def discriminant(self) -> Ratio:
        four = self.point.space.arithmetic.whole(4)
        return self.point.reduced(self.trace * self.trace - four * self.determinant)

    @property
    def diagonal(self) -> list[Ratio] | None:
        """The eigenvalues, if the Jacobian is triangular."""
        rows = self.jacobian
        if rows and (len(rows) == 1 or is_zero(rows[0][1]) or is_zero(rows[1][0])):
            return [row[k] for k, row in enumerate(rows)]
        return None

    @cached_property
    def signs(self) -> Signs:
        above = self.point.is_positive
        if self.jacobian is None:
            return Signs(undetermined=ALWAYS)
        if is_zero(self.determinant):
            return self._with_zero_eigenvalue()
        if eigenvalues := self.diagonal:
            falls = [above(-value) for value in eigenvalues]
            return Signs(stable=every(falls), saddle=falls[0] ^ falls[-1])
        turns = above(self.determinant)
        if not is_zero(self.trace):
            return Signs(stable=turns & above(-self.trace), saddle=~turns)
        if self.conserves_area(self.point):
            return Signs(center=turns, saddle=~turns)
        return Signs(undetermined=turns, saddle=~turns)

    @property
    def decisive(self) -> list[Ratio]:
        """The quantities whose signs decide its stability."""
        if self.jacobian is None:
            return []
        if is_zero(self.determinant) and self.leading_term:
            return [self.leading_term[1]]
        return self.diagonal or [self.determinant, self.trace]

    @property
    def spirals(self) -> Proposition | None:
        """None where nonlinear terms decide."""
        if self.jacobian is None or (is_zero(self.trace) and self.signs.undetermined != NEVER):
            return None
        if self.diagonal or is_zero(self.trace) or is_zero(self.determinant):
            return NEVER
        return self.point.is_positive(-self.discriminant)

    def _with_zero_eigenvalue(self) -> Signs:
        """A term of even order along the slow direction repels on one side."""
        if term := self.leading_term:
            order, coefficient = term
            return Signs(stable=self.point.is_positive(-coefficient) if order % 2 else NEVER)
        return Signs(undetermined=~self.point.is_positive(self.trace))

    @cached_property
    def leading_term(self) -> tuple[int, Ratio] | None:
        """The order and coefficient of the motion along an eigenvalue of zero, up to a factor."""
        if self.rates is None:
            return None
        if len(self.rates) == 2:
            quadratic = None if is_zero(self.trace) else self._on_center_manifold(self.rates)
            return None if quadratic is None or is_zero(quadratic) else (2, quadratic)
        derivative = self.rates[0]
        for order in range(1, MAX_DEGREE + 1):
            derivative = derivative.derivative(0)
            if not is_zero(value := self.point.at(derivative)):
                return order, value
        return None

    def _on_center_manifold(self, rates: Sequence[Ratio]) -> Ratio:
        """w·D²F(v, v), for the left and right null vectors of a Jacobian of rank one."""
        assert self.jacobian
        (a, b), (c, d) = self.jacobian
        right = (d, -c) if is_zero(a) and is_zero(b) else (b, -a)
        left = (d, -b) if is_zero(a) and is_zero(c) else (c, -a)
        terms = (
            left[i] * self.point.at(rates[i].derivative(j).derivative(k)) * right[j] * right[k]
            for i, j, k in product(range(2), repeat=3)
        )
        return self.point.reduced(reduce(Ratio.__add__, terms))
