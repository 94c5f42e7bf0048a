"""Functions that never grow along an orbit, checked for every value of the letters in a case.

Volterra's function, the sum of w·(x - x* ln x), has its one minimum at the equilibrium and compact
sublevel sets. If it never grows, a limit set lies on one of its level curves and where its rate is
zero, which is an algebraic curve. No closed orbit can, so by the Poincaré-Bendixson theorem the
limit set holds an equilibrium. If the function is finite at no other, every positive start tends to
this one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from core.algebra.polynomials import Polynomial
from core.letters.equilibria.rest_points import RestPoint
from core.letters.long_run.lotka_volterra import Replicator
from core.letters.signs.arithmetic import involves, is_zero, with_values
from core.letters.signs.logic import Proposition
from core.letters.signs.points import Point
from core.letters.signs.reasoning import Reasoner
from core.model.rational import Ratio, common_numerators

# A candidate is tried at this many of a case's points, each with this many states, before a proof.
_POINTS, _STATES = 12, 8
# A proof that is to be found at all takes a small share of the solver's usual effort.
_EFFORT = 0.25


@dataclass(frozen=True)
class Lyapunov:
    """`polynomial` plus each of `logarithms` times that of a variable. `change` is its rate."""

    polynomial: Ratio
    logarithms: tuple[Ratio, ...]
    change: Ratio


@dataclass(frozen=True)
class Bowl:
    """Volterra's function round a point, with `weight` on the second variable's part."""

    center: RestPoint
    weight: Ratio
    change: Ratio


@dataclass(frozen=True)
class PlanarSearch:
    """For two populations, and rates that are rational in them."""

    reasoner: Reasoner
    rates: Sequence[Ratio]
    poles: Sequence[Polynomial]

    @cached_property
    def _with_states(self) -> Reasoner:
        return Reasoner(self.reasoner.space.with_variables(populations=True))

    @cached_property
    def _variables(self) -> list[Ratio]:
        space = self.reasoner.space
        return [space.arithmetic.whole(generator) for generator in space.ring.generators[:2]]

    @cached_property
    def _states(self) -> list[Point]:
        return list(islice(self._with_states.survey.scattered(), _STATES))

    def never_rises(self, change: Ratio, case: Proposition) -> bool:
        wide, survey = self._with_states, self.reasoner.survey
        points = survey.listed(survey.where(case))
        for point in points[:: 1 + len(points) // _POINTS]:
            for state in self._states:
                both = Point(wide.space, state.values | point.values)
                if both.sign_of(change.numerator) * both.sign_of(change.denominator) > 0:
                    return False
        return wide.occurs(case & wide.space.is_positive(change), effort=_EFFORT) is False

    def size_in(self, ratio: Ratio, case: Proposition) -> Ratio | None:
        """The absolute value, if the sign is one throughout the case."""
        space, implies = self.reasoner.space, self.reasoner.implies
        return next((r for r in (ratio, -ratio) if implies(case, space.is_positive(r))), None)

    def volterra(self, center: RestPoint, case: Proposition) -> Bowl | None:
        """The caller sees to it that the function is finite at no other feasible equilibrium."""
        if center.radicand is not None or not self._keeps_to_quadrant(center):
            return None
        triples = zip(self._variables, center.coordinates, self.rates, strict=True)
        first, second = (
            (variable - middle) / variable * rate for variable, middle, rate in triples
        )
        for candidate in self._weights(center, first, second):
            if (weight := self.size_in(candidate, case)) is not None:
                change = first + weight * second
                if not is_zero(change) and self.never_rises(change, case):
                    return Bowl(center, weight, change)
        return None

    def _keeps_to_quadrant(self, center: RestPoint) -> bool:
        """A logarithm keeps orbits off an edge. Any other edge must be smooth and invariant."""
        space, zero = self.reasoner.space, self.reasoner.space.arithmetic.whole(0)
        kept_off = [space.ring.generators[k] for k in range(2) if center.present[k]]
        if not all(pole in kept_off or space.keeps_sign(pole, 0, 1) for pole in self.poles):
            return False
        edges = (
            space.arithmetic.substituted(self.rates[k], {k: zero})
            for k in range(2)
            if not center.present[k]
        )
        return all(map(is_zero, edges))

    def cancelling_weights(self, first: Ratio, second: Ratio) -> list[Ratio]:
        """Up to sign, those on the second that cancel a term of the first; mixed terms first."""
        numerators = common_numerators([first, second])
        mine, theirs = map(self.reasoner.space.by_planar_monomial, numerators)
        shared = sorted(mine.keys() & theirs.keys(), key=lambda powers: (-min(powers), powers))
        quotient = self.reasoner.space.arithmetic.quotient
        return [*self._pole_weights(*numerators), *(quotient(mine[p], theirs[p]) for p in shared)]

    def _pole_weights(self, first: Polynomial, second: Polynomial) -> Iterator[Ratio]:
        """Those that cancel a denominator, as the yield does in a saturating response."""
        space = self.reasoner.space
        both = first + space.ring.generators[space.root] * second
        for pole in self.poles:
            rest = space.arithmetic.remainder(both, pole, space.ring.involved(pole)[0])
            if len(parts := space.ring.in_powers_of(rest, space.root)) == 2:
                weight = space.arithmetic.quotient(*parts)
                if not (is_zero(weight) or involves(weight, 0) or involves(weight, 1)):
                    yield weight

    def _weights(self, center: RestPoint, first: Ratio, second: Ratio) -> Iterator[Ratio]:
        """Those that cancel a shared term, then those that hide it behind the crowding."""
        space, found = self.reasoner.space, self.cancelling_weights(first, second)
        (a, b), (c, d) = (
            [center.at(part.derivative(k).derivative(own)) for k in range(2)]
            for own, part in enumerate((first, second))
        )
        found += [
            top / bottom for top, bottom in ((a * d, c * c), (b * b, a * d)) if not is_zero(bottom)
        ]
        found.append(space.arithmetic.whole(1))
        yield from {str(w): w for w in found if not is_zero(w)}.values()

    def for_lotka_volterra(self, replicator: Replicator, case: Proposition) -> Lyapunov | None:
        """One without a single minimum: MacArthur's quadratic, a total, or a sum of logarithms."""
        for polynomial, logarithms in self._candidates(replicator):
            slopes = (
                polynomial.derivative(k) + weight / variable
                for k, (weight, variable) in enumerate(
                    zip(logarithms, self._variables, strict=True)
                )
            )
            first, second = map(Ratio.__mul__, slopes, self.rates)
            for found in (
                Lyapunov(polynomial, logarithms, first + second),
                Lyapunov(-polynomial, tuple(-weight for weight in logarithms), -first - second),
            ):
                if not is_zero(found.change) and self.never_rises(found.change, case):
                    return found
        return None

    def _candidates(self, replicator: Replicator) -> Iterator[tuple[Ratio, tuple[Ratio, ...]]]:
        whole, (x, y) = self.reasoner.space.arithmetic.whole, self._variables
        _, (r1, a11, a12), (r2, a21, a22) = replicator.payoffs
        zero, two = whole(0), whole(2)
        yield self._without_units(a21 * x - a12 * y), (zero, zero)
        own = a21 * x * (r1 + a11 * x / two) + a12 * y * (r2 + a22 * y / two)
        yield self._without_units(own + a12 * a21 * x * y), (zero, zero)
        for mine, theirs in ((r1, r2), (a11, a21), (a12, a22)):
            yield zero, (theirs, -mine)
        for variable in (x, y):
            yield variable, (zero, zero)

    def _without_units(self, ratio: Ratio) -> Ratio:
        """Without the positive letters that divide it, above or below the line."""
        space = self.reasoner.space
        others = dict.fromkeys(set(range(space.ring.size)) - space.positive, 1)
        parts = (ratio.numerator, ratio.denominator)
        return (
            ratio
            if is_zero(ratio)
            else Ratio(*(p / with_values(p.term_content(), others) for p in parts))
        )


def dulac_exponents(replicator: Replicator) -> tuple[Ratio, Ratio] | None:
    """p and q, for which x^p·y^q times the field has a divergence of one sign."""
    _, (_, a11, a12), (_, a21, a22) = replicator.payoffs
    if is_zero(determinant := a11 * a22 - a12 * a21):
        return None
    one = replicator.space.arithmetic.whole(1)
    return a22 * (a21 - a11) / determinant - one, a11 * (a12 - a22) / determinant - one
