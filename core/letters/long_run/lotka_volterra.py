"""Where almost all positive starts of a two-species Lotka-Volterra system end, whatever its signs.

In the shares of (1, x, y), the quadrant with its edge at infinity is a triangle, and the system is
a replicator equation (Hofbauer, 1981). Such an equation has no isolated cycle, and joins saddles
into a loop only along the triangle's rim or round a center (Bomze, 1983). So almost every orbit
ends at a rest point that attracts, on the closed orbits round a center, or, if there is neither, on
the rim. Corner 0 is the origin; the other corners, and the edge between them, are at infinity.

Where a term is missing from the equations, an eigenvalue on the rim is zero for all values. The
edges are invariant, so the next order decides.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import combinations

from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.long_run.ends import End, Ends
from core.letters.signs.arithmetic import involves, is_zero
from core.letters.signs.logic import NEVER, Proposition, every, some
from core.letters.signs.space import Space
from core.model.rational import Ratio
from core.stability.results import Fate

# The corners that span a place: one for a corner, two for an edge, three for the inside.
Face = frozenset[int]

_CORNERS = range(3)
_REASON = (
    "A Lotka-Volterra system of two species has no limit cycle, so almost every start ends at "
    "whatever attracts: an equilibrium, or a direction in which the populations grow for ever."
)


@dataclass(frozen=True)
class Replicator:
    """`payoffs[i]` holds the growth rate of species i when rare, and the effects of x and y."""

    space: Space
    payoffs: tuple[tuple[Ratio, ...], ...]

    @classmethod
    def of(cls, space: Space, rates: Sequence[Ratio]) -> "Replicator | None":
        """None unless each rate per head is of degree one."""
        arithmetic, zero = space.arithmetic, space.arithmetic.whole(0)
        rows: list[tuple[Ratio, ...]] = [(zero, zero, zero)]
        for k, rate in enumerate(rates):
            per_head = rate / arithmetic.whole(space.ring.generators[k])
            effects = [per_head.derivative(0), per_head.derivative(1)]
            if any(involves(effect, index) for effect in effects for index in range(2)):
                return None
            rows.append((arithmetic.substituted(per_head, {0: zero, 1: zero}), *effects))
        return cls(space, tuple(rows))

    def invasion(self, rare: int, resident: int) -> Ratio:
        """The eigenvalue at one corner, along the edge to another."""
        return self.payoffs[rare][resident] - self.payoffs[resident][resident]

    def _is_flat(self, corner: int) -> bool:
        return all(is_zero(self.invasion(other, corner)) for other in _CORNERS)

    def _rests(self, i: int, j: int) -> bool:
        return is_zero(self.invasion(i, j)) and is_zero(self.invasion(j, i))

    def _wins(self, i: int, j: int) -> Proposition:
        """Whether their edge flows into corner i."""
        if is_zero(eigenvalue := self.invasion(j, i)):
            return self.space.is_positive(self.invasion(i, j))
        return self.space.is_negative(eigenvalue)

    def _balance(self, i: int, j: int, way: int) -> Proposition:
        """Whether their edge holds a rest point that attracts (1) or repels (-1) along it."""
        test = self.space.is_positive if way > 0 else self.space.is_negative
        return test(self.invasion(i, j)) & test(self.invasion(j, i))

    def _invasion_of_balance(self, i: int, j: int, k: int) -> Ratio:
        """It has the sign of the growth of k at the rest point between i and j."""
        m, first, second = self.payoffs, self.invasion(i, j), self.invasion(j, i)
        if is_zero(first) or is_zero(second):
            return self.space.arithmetic.whole(0)
        growth = ((m[k][i] - m[i][i]) * first + (m[k][j] - m[i][j]) * second) / second
        if not is_zero(growth):
            return growth
        # With these weights, the logarithms' sum changes in proportion to the share of k alone.
        weights = {i: m[k][j] - m[j][j], j: m[i][j] - m[k][j], k: m[j][j] - m[i][j]}
        return weights[k] * reduce(Ratio.__add__, (weights[n] * m[n][k] for n in _CORNERS))

    def attracting_places(self) -> Iterator[tuple[Face, bool, Proposition]]:
        """Each with whether it is a continuum of rest points."""
        flat = [corner for corner in _CORNERS if self._is_flat(corner)]
        if len(flat) >= 2:
            yield from self._by_one_column(next((c for c in _CORNERS if c not in flat), 0))
            return
        for i, j in combinations(_CORNERS, 2):
            k, edge = 3 - i - j, frozenset({i, j})
            if self._rests(i, j):
                ends = (self.space.is_negative(self.invasion(k, end)) for end in edge)
                yield edge, True, some(ends)
            elif is_zero(growth := self._invasion_of_balance(i, j, k)):
                yield frozenset(_CORNERS), True, self._balance(i, j, 1)
            else:
                yield edge, False, self._balance(i, j, 1) & self.space.is_negative(growth)
        for i in _CORNERS:
            j, k = (corner for corner in _CORNERS if corner != i)
            pull = self._pull_of_flat(i, j, k) if i in flat else self._wins(i, j) & self._wins(i, k)
            yield frozenset({i}), False, pull

    def _pull_of_flat(self, i: int, j: int, k: int) -> Proposition:
        """The system is homogeneous round corner i: orbits take a direction that attracts on the
        far edge, and along it come in if i invades there.
        """
        above = self.space.is_positive
        if self._rests(j, k):
            return above(self.invasion(i, j)) | above(self.invasion(i, k))
        corners = (self._wins(a, b) & above(self.invasion(i, a)) for a, b in ((j, k), (k, j)))
        return some([*corners, self._balance(j, k, 1) & above(self._invasion_of_balance(j, k, i))])

    def _by_one_column(self, column: int) -> Iterator[tuple[Face, bool, Proposition]]:
        """All shares grow in proportion to one, so the greatest payoff wins."""
        values = [row[column] for row in self.payoffs]
        for value in values:
            tied = frozenset(n for n in _CORNERS if is_zero(value - values[n]))
            ahead = (self.space.is_positive(value - values[n]) for n in _CORNERS if n not in tied)
            yield tied, len(tied) > 1, every(ahead)

    @cached_property
    def attracts_a_curve(self) -> Proposition:
        """Whether some orbit from inside ends on the rim, along a direction that repels."""
        parts = []
        for i, j in combinations(_CORNERS, 2):
            growth = self._invasion_of_balance(i, j, 3 - i - j)
            is_either_way = is_zero(growth) or self._is_flat(3 - i - j)
            repels = self._balance(i, j, -1)
            parts.append(repels if is_either_way else repels & self.space.is_negative(growth))
        return some(parts)


def ends_of(replicator: Replicator, points: Sequence[PlanarLocal]) -> Ends:
    listed = {
        frozenset({0, *(k + 1 for k in range(2) if local.point.present[k])}): index
        for index, local in enumerate(points)
    }
    reached: dict[End, Proposition] = defaultdict(lambda: NEVER)
    exceptions, runaways = replicator.attracts_a_curve, dict.fromkeys((1, 2), NEVER)
    for face, is_continuum, attracts in replicator.attracting_places():
        if 0 not in face:
            reached[End(Fate.UNBOUNDED)] |= attracts
            for corner in runaways:
                runaways[corner] |= NEVER if corner in face and not is_continuum else attracts
        elif is_continuum or face not in listed:
            names = enumerate(replicator.space.variables, start=1)
            lost = tuple(name for corner, name in names if corner not in face)
            reached[End(Fate.CONTINUUM, dies_out=lost)] |= attracts
        else:
            reached[End(Fate.EQUILIBRIUM, listed[face])] |= attracts
    if (inner := listed.get(frozenset(_CORNERS))) is not None:
        feasible, signs = points[inner].feasible, points[inner].signs
        reached[End(Fate.EQUILIBRIUM, inner)] = feasible & signs.stable
        reached[End(Fate.PERIODIC, inner)] = feasible & signs.center
        exceptions |= feasible & ~signs.stable & ~signs.center
    on_rim = ~some(reached.values())
    reached[End(Fate.UNBOUNDED)] |= on_rim
    growing = zip(replicator.space.variables, runaways.values(), strict=True)
    return Ends(
        dict(reached), exceptions, _REASON, {n: ~(without | on_rim) for n, without in growing}
    )
