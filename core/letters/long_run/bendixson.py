"""The hypotheses of the Poincaré-Bendixson theorem, for every value of the letters in a case.

The rates must be smooth on the closed quadrant and keep its edges, orbits must be bounded, and the
feasible equilibria hyperbolic. A limit set is then an equilibrium, a closed orbit, or a loop of
saddles. The last two surround an equilibrium that is no saddle. They cannot attract where a Dulac
function makes areas shrink, since an orbit could only spiral out to them.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from core.letters.equilibria.integrals import PlanarConservation, Powers
from core.letters.equilibria.planar_local import PlanarLocal
from core.letters.equilibria.rest_points import moving_factors
from core.letters.long_run.lyapunov import PlanarSearch
from core.letters.signs.arithmetic import factors_of, involves, is_zero
from core.letters.signs.logic import Proposition, every, some
from core.letters.signs.space import Space
from core.model.rational import Ratio


@dataclass(frozen=True)
class Bendixson:
    """`feasible` are all the equilibria in the closed quadrant."""

    search: PlanarSearch
    case: Proposition
    feasible: Sequence[PlanarLocal]

    @property
    def _space(self) -> Space:
        return self.search.reasoner.space

    def _holds(self, claim: Proposition) -> bool:
        return self.search.reasoner.implies(self.case, claim)

    def applies(self) -> bool:
        space, rates = self._space, self.search.rates
        edges = (rate.numerator.subs({k: 0}) for k, rate in enumerate(rates))
        return (
            all(edge.is_zero() for edge in edges)
            and all(space.keeps_sign(pole, 0, 1) for pole in self.search.poles)
            and not any(is_zero(local.determinant) for local in self.feasible)
            and not any(is_zero(local.trace) for local in self._inside)
            and self.weight is not None
        )

    @cached_property
    def weight(self) -> Ratio | None:
        """A w for which x + w·y falls wherever it is large."""
        candidates = self.search.cancelling_weights(*self.search.rates)
        sizes = (self.search.size_in(candidate, self.case) for candidate in candidates)
        return next((w for w in sizes if w is not None and self._total_falls(w)), None)

    @property
    def _inside(self) -> list[PlanarLocal]:
        return [local for local in self.feasible if all(local.point.present)]

    def _total_falls(self, weight: Ratio) -> bool:
        """Far out, if the rate of x + w·y is a polynomial whose mixed terms are losses, and so are
        its highest powers of x alone and of y alone.
        """
        space, (first, second) = self._space, self.search.rates
        change = first + weight * second
        if moving_factors(space, change.denominator):
            return False
        terms = space.by_planar_monomial(change.numerator)
        highest = [max((p for p in terms if p[k] and not p[1 - k]), default=None) for k in (0, 1)]
        losses = [*filter(None, highest), *filter(all, terms)]
        signs = (space.is_negative(Ratio(terms[powers], change.denominator)) for powers in losses)
        return None not in highest and self._holds(every(signs))

    def repels(self, local: PlanarLocal) -> bool:
        """Whether no other positive start tends to it: it is a source, or can be invaded."""
        above, present = local.point.is_positive, local.point.present
        if all(present):
            return self._holds(above(local.determinant) & above(local.trace))
        assert local.jacobian
        return self._holds(some(above(local.jacobian[k][k]) for k in (0, 1) if not present[k]))

    def has_only_saddles(self) -> bool:
        return all(self._holds(local.signs.saddle) for local in self._inside)

    def dulac_function(self) -> Powers | None:
        """One that makes the divergence negative, but on a curve."""
        conservation = PlanarConservation(self._space, self.search.rates, of_populations=True)
        for powers in self._candidates(conservation):
            spread = conservation.divergence_over(powers)
            if not is_zero(spread) and self.search.never_rises(spread, self.case):
                return powers
        return None

    def _candidates(self, conservation: PlanarConservation) -> Iterator[Powers]:
        """1/(xy), and for a predator y that takes p(x)·y of the prey, y^k/p(x) (Hsu, 1978).

        k makes the equilibrium a peak of the divergence, after the factors that keep their sign.
        """
        space, whole = self._space, self._space.arithmetic.whole
        generators = space.ring.generators
        yield [(generators[0], whole(-1)), (generators[1], whole(-1))]
        for prey, predator in ((0, 1), (1, 0)):
            rate, lone = self.search.rates[prey], self._inside[0].point
            taken = rate.derivative(predator)
            if is_zero(taken) or involves(taken, predator) or lone.radicand is not None:
                continue
            powers = [
                (factor, whole(way * times))
                for part, way in ((taken.numerator, -1), (taken.denominator, 1))
                for factor, times in factors_of(part)[1]
                if moving_factors(space, factor)
            ]
            if not all(f in generators or space.keeps_sign(f, prey) for f, _ in powers):
                continue
            cleared = whole(taken.denominator)
            fixed = conservation.divergence_over(powers) * cleared
            per_head = self.search.rates[predator] / whole(generators[predator]) * cleared
            slopes = [lone.at(part.derivative(prey)) for part in (fixed, per_head)]
            if not is_zero(slopes[1]):
                yield [*powers, (generators[predator], -slopes[0] / slopes[1])]
