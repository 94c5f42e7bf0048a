"""Volterra's function for a Lotka-Volterra web of any size, with or without a constant supply.

With rates x_i·(r_i + Σ a_ij·x_j) + s_i, and u = x - x*, the function Σ w_i·(x_i - x_i*·ln x_i)
changes at the rate

    Σ w_i·a_ij·u_i·u_j - Σ w_i·s_i·u_i²/(x_i·x_i*) + Σ w_k·g_k·x_k,

where g_k is the invasion rate of an absent species. Its sublevel sets are compact. So if no term is
ever positive, each orbit tends to an invariant set on which all are zero (LaSalle). This needs no
theorem of the plane.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, product

from core.letters.equilibria.rest_points import RestPoint
from core.letters.signs.arithmetic import involves, is_zero
from core.letters.signs.logic import ALWAYS, Proposition, positive
from core.letters.signs.reasoning import Reasoner
from core.letters.signs.space import Space
from core.model.rational import Ratio

Row = Mapping[int, Ratio]


@dataclass(frozen=True)
class Web:
    """By the index of each member: its r, its s and its row of a.

    `followers` are the other variables. Each decays at a constant rate, is fed by those before it
    and by the members, and acts on no member. So it settles if they do.
    """

    growth: Row
    supply: Row
    effects: Mapping[int, Row]
    followers: tuple[int, ...]

    @classmethod
    def of(cls, space: Space, rates: Sequence[Ratio]) -> Web | None:
        arithmetic, members, followers = space.arithmetic, list(range(len(rates))), list[int]()
        if not all(_is_constant(space, arithmetic.whole(rate.denominator)) for rate in rates):
            return None
        while last := [k for k in members if _follows(space, rates, k, members)]:
            followers = last + followers
            members = [k for k in members if k not in last]
        origin = dict.fromkeys(range(len(rates)), arithmetic.whole(0))
        growth, supply, effects = {}, {}, {}
        for i in members:
            supply[i] = arithmetic.substituted(rates[i], {i: origin[i]})
            per_head = (rates[i] - supply[i]) / arithmetic.whole(space.ring.generators[i])
            effects[i] = {j: per_head.derivative(j) for j in members}
            if not all(_is_constant(space, part) for part in (supply[i], *effects[i].values())):
                return None
            growth[i] = arithmetic.substituted(per_head, origin)
        return cls(growth, supply, effects, tuple(followers)) if members else None


def _is_constant(space: Space, ratio: Ratio) -> bool:
    return not any(involves(ratio, k) for k in range(space.root))


def _follows(space: Space, rates: Sequence[Ratio], index: int, members: Sequence[int]) -> bool:
    if any(involves(rates[k], index) for k in members if k != index):
        return False
    slope, wide = rates[index].derivative(index), space.with_variables(populations=True)
    inflow = space.arithmetic.substituted(rates[index], {index: space.arithmetic.whole(0)})
    decays = _is_constant(space, slope) and space.is_negative(slope) == ALWAYS
    return decays and not is_zero(inflow) and wide.is_positive(inflow) == ALWAYS


@dataclass(frozen=True)
class WebBowl:
    """Volterra's function round `center`, and the terms of its rate, none of them positive.

    Each of `squares` is a coefficient, times the square of a combination of the u. `supplies` are
    the coefficients of u²/(x·x*), and `losses` those of products of absent species. The rate is
    zero only where the members `held` are at the center; to stay so, those in `forced` must be too.
    Any others are a predator and its prey, which are `circling` the center.
    """

    center: RestPoint
    weights: Row
    squares: Sequence[tuple[Ratio, Row]]
    supplies: Row
    losses: Mapping[tuple[int, ...], Ratio]
    held: Sequence[int]
    forced: Sequence[int]
    circling: Sequence[int]


@dataclass(frozen=True)
class WebSearch:
    """For a function that shows where positive starts go, all over `case`."""

    web: Web
    reasoner: Reasoner
    center: RestPoint
    case: Proposition

    def bowl(self) -> WebBowl | None:
        if self.center.radicand is not None:
            return None
        supplies = (s for s in self.web.supply.values() if not is_zero(s))
        rates = self._invasion_rates().values()
        if any(self._sign(s) != 1 for s in supplies) or any(self._sign(g) != -1 for g in rates):
            return None
        return next(filter(None, map(self._with_weights, self._weights())), None)

    def _sign(self, ratio: Ratio) -> int:
        """0 unless it is proved to be one, and not zero, throughout the case."""
        space, implies = self.reasoner.space, self.reasoner.implies
        if is_zero(ratio):
            return 0
        for factor in space.varying_factors(ratio.numerator, ratio.denominator):
            if not (implies(self.case, positive(factor)) or implies(self.case, ~positive(factor))):
                return 0
        above = space.is_positive(ratio)
        return 1 if implies(self.case, above) else -1 if implies(self.case, ~above) else 0

    def _invasion_rates(self) -> dict[int, Ratio]:
        web, place = self.web, self.center.coordinates
        return {
            k: reduce(Ratio.__add__, (a * place[j] for j, a in row.items()), web.growth[k])
            for k, row in web.effects.items()
            if not self.center.present[k]
        }

    def _weights(self) -> Iterator[Row]:
        """Those with |w_i·a_ij| = |w_j·a_ji| along a spanning tree, and then equal ones.

        That cancels what a predator and its prey do to each other. Links between species that are
        present go first, since a term in absent ones may be a loss as it stands.
        """
        effects, one = self.web.effects, self.reasoner.space.arithmetic.whole(1)
        links = {}
        for i, j in product(effects, repeat=2):
            if i != j and not is_zero(effects[j][i]):
                ratio = effects[i][j] / effects[j][i]
                if way := self._sign(ratio):
                    links[i, j] = ratio if way > 0 else -ratio
        weights: dict[int, Ratio] = {}
        while left := [k for k in effects if k not in weights]:
            if onward := [(i, j) for i, j in links if i in weights and j in left]:
                i, j = max(onward, key=lambda link: sum(self.center.present[k] for k in link))
                weights[j] = weights[i] * links[i, j]
            else:
                weights[max(left, key=self.center.present.__getitem__)] = one
        yield dict(sorted(weights.items()))
        if any(weight != one for weight in weights.values()):
            yield dict.fromkeys(effects, one)

    def _with_weights(self, weights: Row) -> WebBowl | None:
        effects, whole = self.web.effects, self.reasoner.space.arithmetic.whole
        form = {
            (i, j): (weights[i] * effects[i][j] + weights[j] * effects[j][i]) / whole(2)
            for i, j in product(effects, repeat=2)
        }
        invasion = self._invasion_rates()
        losses: dict[tuple[int, ...], Ratio] = {(k,): weights[k] * g for k, g in invasion.items()}
        if (squares := self._as_squares(form)) is None:
            for i, j in combinations(invasion, 2):
                if self._sign(form[i, j]) == -1:
                    losses[i, j] = whole(2) * form[i, j]
                    form[i, j] = form[j, i] = whole(0)
            if (squares := self._as_squares(form)) is None:
                return None
        supplies = {i: -weights[i] * s for i, s in self.web.supply.items() if not is_zero(s)}
        rows = [row for _, row in squares]
        held = self._pinned([*supplies, *invasion], rows, at_rest=False)
        pinned = self._pinned(held, rows, at_rest=True)
        circling = [k for k in effects if k not in pinned]
        is_conserved = not (squares or supplies or self.web.followers)
        is_pair = len(circling) == 2 == sum(self.center.present)
        if circling and not (is_conserved and is_pair and invasion):
            return None
        forced = pinned[len(held) :]
        return WebBowl(
            self.center, weights, squares, supplies, losses, sorted(held), forced, circling
        )

    def _as_squares(self, form: Mapping[tuple[int, int], Ratio]) -> list[tuple[Ratio, Row]] | None:
        """Completes one square after another. None unless each has a negative coefficient."""
        left, squares = list(self.web.effects), list[tuple[Ratio, Row]]()
        while (k := next((k for k in left if not is_zero(form[k, k])), None)) is not None:
            if self._sign(pivot := form[k, k]) != -1:
                return None
            squares.append((pivot, {j: form[k, j] / pivot for j in left}))
            left.remove(k)
            pairs = product(left, repeat=2)
            form = {(i, j): form[i, j] - form[i, k] * form[k, j] / pivot for i, j in pairs}
        return squares if all(map(is_zero, form.values())) else None

    def _pinned(self, known: Sequence[int], rows: Sequence[Row], *, at_rest: bool) -> list[int]:
        """The members with u = 0, given these, and that each row's combination of the u is zero.

        `at_rest`: along a whole orbit, so that a pinned species has no growth either.
        """
        pinned = list(known)
        resting = (self.web.effects[i] for i in pinned if at_rest and self.center.present[i])
        for row in (*rows, *resting):
            others = [j for j, entry in row.items() if j not in pinned and not is_zero(entry)]
            if len(others) == 1 and self._sign(row[others[0]]):
                return self._pinned([*pinned, *others], rows, at_rest=at_rest)
        return pinned
