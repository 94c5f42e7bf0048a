"""A planar rational system with its denominators cleared, and how it meets the axes."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from core.algebra import dense
from core.algebra.numbers import Exact, real_roots
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ONE, ZERO, sign
from core.model.expressions import Expression
from core.model.rational import Ratio, RationalForms, common_numerators
from core.stability.signs import signs_on_half_line

ExactPoint = tuple[Exact, ...]


class Edge(Enum):
    """Which way the flow crosses the half-axis on which one population is zero."""

    INVARIANT = auto()
    INWARD = auto()
    OUTWARD = auto()
    MIXED = auto()

    @property
    def holds(self) -> bool:
        """Whether no positive orbit reaches it: then x' ≥ x g(x, y), with g a polynomial."""
        return self in (Edge.INVARIANT, Edge.INWARD)


_EDGES = {
    frozenset[int](): Edge.INVARIANT,
    frozenset({1}): Edge.INWARD,
    frozenset({-1}): Edge.OUTWARD,
    frozenset({1, -1}): Edge.MIXED,
}


@dataclass(frozen=True)
class PolynomialField:
    """The rates times a function that is positive in the open domain.

    That changes the speed along the orbits, and not the orbits. Unlike the rates, the product is
    smooth on the axes too, so the theorems of the plane apply where a model has a pole there.
    """

    ring: Ring
    rates: tuple[Polynomial, ...]

    @classmethod
    def of(cls, forms: RationalForms, rates: Sequence[Expression]) -> "PolynomialField":
        """For rational rates that have no pole in the open domain."""
        ring = forms.ring
        *tops, bottom = common_numerators([*map(forms.ratio, rates), Ratio(ring.one, ring.one)])
        way = 1 if sign(ring.value(bottom, (ONE, ONE))) == 1 else -1
        return cls(ring, tuple(ring.reduce(way * top) for top in tops))

    def on_edge(self, polynomial: Polynomial, absent: int) -> dense.Dense:
        """As a polynomial in the other variable, where variable number `absent` is zero."""
        return self.ring.along(polynomial, 1 - absent, (ZERO, ZERO))

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        crossings = (self.on_edge(rate, k) for k, rate in enumerate(self.rates))
        return tuple(_EDGES[signs_on_half_line(crossing)] for crossing in crossings)

    def edge_zeros(self) -> list[ExactPoint] | None:
        """Where the field vanishes on the two half-axes; None if it does all along one."""
        found: list[ExactPoint] = []
        for absent in range(2):
            shared = dense.gcd(*(self.on_edge(rate, absent) for rate in self.rates))
            if not shared:
                return None
            roots = (root for root in real_roots(shared) if sign(root) != -1)
            found += [(ZERO, root) if absent == 0 else (root, ZERO) for root in roots]
        return list(dict.fromkeys(found))

    def is_invaded(self, point: ExactPoint) -> bool:
        """Whether a population that is absent at the point grows at all positive states near it.

        No positive orbit can then tend to the point.
        """
        return any(
            point[k] == 0 and self.edges[k].holds and self._grows_near(k, point) for k in range(2)
        )

    def _grows_near(self, absent: int, point: ExactPoint) -> bool:
        """In the offsets from the point, each term is positive or vanishes faster than one that is.

        The terms without the absent variable sum to its rate on the edge, which is not negative.
        """
        other, terms = 1 - absent, dict[tuple[int, int], Exact]()
        for power, part in list(enumerate(self.ring.in_powers_of(self.rates[absent], absent)))[1:]:
            shifted = dense.translate(self.ring.along(part, other), point[other])
            terms |= {(power, k): c for k, c in enumerate(shifted) if c != 0}
        positive = [
            (power, k)
            for (power, k), coefficient in terms.items()
            if sign(coefficient) == 1 and (point[other] == 0 or k % 2 == 0)
        ]
        return bool(terms) and all(any(i <= k and j <= m for i, j in positive) for k, m in terms)
