"""A conserved quantity in letters, from an integrating factor that is a product of powers."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import truediv

from core.algebra.polynomials import Polynomial
from core.letters.equilibria.rest_points import RestPoint, moving_factors
from core.letters.signs.arithmetic import factors_of, is_zero
from core.letters.signs.space import Space
from core.letters.wording.writing import Writer
from core.model import expressions as tree
from core.model.calculus import along_flow, differentiate
from core.model.expressions import Call, Expression, Name, names
from core.model.rational import Ratio, common_numerators, is_identically_zero, simplified
from core.stability.antiderivatives import antiderivative

Powers = list[tuple[Polynomial, Ratio]]

_SHARE_FOR_SYMPY = 0.1


@dataclass(frozen=True)
class PlanarConservation:
    """For two variables, and rates that are rational in them."""

    space: Space
    rates: Sequence[Ratio]
    of_populations: bool

    def along_flow(self, function: Ratio) -> Ratio:
        return function.derivative(0) * self.rates[0] + function.derivative(1) * self.rates[1]

    def divergence_over(self, powers: Powers) -> Ratio:
        """The divergence of the field times the product of these powers, over that product."""
        whole = self.space.arithmetic.whole
        terms = (power * self.along_flow(whole(base)) / whole(base) for base, power in powers)
        return reduce(
            Ratio.__add__, terms, self.rates[0].derivative(0) + self.rates[1].derivative(1)
        )

    @cached_property
    def factor(self) -> Powers | None:
        """The divergence is linear in the exponents. Those left free are as in 1/(xy), or in 1."""
        space, whole = self.space, self.space.arithmetic.whole
        parts = (part for rate in self.rates for part in (rate.denominator, rate.numerator))
        factors = (factor for part in parts if len(part) for factor in moving_factors(space, part))
        bases = list({str(base): base for base in (*space.ring.generators[:2], *factors)}.values())
        usual = [whole(-int(self.of_populations and k < 2)) for k in range(len(bases))]
        terms = [self.along_flow(whole(base)) / whole(base) for base in bases]
        shifts = self._solved([*terms, -self.divergence_over([*zip(bases, usual, strict=True)])])
        if shifts is None:
            return None
        exponents = map(Ratio.__add__, usual, shifts)
        return [(b, e) for b, e in zip(bases, exponents, strict=True) if not is_zero(e)]

    def _solved(self, terms: Sequence[Ratio]) -> list[Ratio] | None:
        """Weights, free of the variables, that make the last term of the others."""
        space, whole = self.space, self.space.arithmetic.whole
        rows: dict[tuple[int, int], list[Ratio]] = {}
        for column, numerator in enumerate(common_numerators(terms)):
            for powers, coefficient in space.by_planar_monomial(numerator).items():
                rows.setdefault(powers, [whole(0)] * len(terms))[column] = whole(coefficient)
        pivots: dict[int, list[Ratio]] = {}
        for row in rows.values():
            for index, pivot in pivots.items():
                row = self._eliminated(row, pivot, index)
            lead = next((k for k, entry in enumerate(row) if not is_zero(entry)), None)
            if lead == len(terms) - 1:
                return None
            if lead is not None:
                row = [entry / row[lead] for entry in row]
                pivots = {k: self._eliminated(p, row, lead) for k, p in pivots.items()} | {
                    lead: row
                }
        return [pivots[k][-1] if k in pivots else whole(0) for k in range(len(terms) - 1)]

    def _eliminated(self, row: list[Ratio], pivot: list[Ratio], index: int) -> list[Ratio]:
        entries = (entry - row[index] * other for entry, other in zip(row, pivot, strict=True))
        return [self.space.arithmetic.quotient(e.numerator, e.denominator) for e in entries]

    def conserves_area(self, point: RestPoint) -> bool:
        """Then no area can shrink or grow near the point, and a spiral is impossible."""
        return self.factor is not None and not any(point.lies_on(base) for base, _ in self.factor)

    def first_integral(self, writer: Writer) -> Expression | None:
        if self.factor is None:
            return None
        exponents = [tree.whole_number(writer.formula(power)) for _, power in self.factor]
        if None in exponents:
            return self._with_powers(self.factor, writer)
        bases = (writer.polynomial(base) for base, _ in self.factor)
        return self._by_quadrature(
            tree.multiply(*map(tree.power, bases, (tree.number(e or 0) for e in exponents))), writer
        )

    def _by_quadrature(self, factor: Expression, writer: Writer) -> Expression | None:
        variables, deadline = self.space.variables, self.space.deadline.share(_SHARE_FOR_SYMPY)
        rates = list(map(writer.formula, self.rates))
        function: Expression = tree.ZERO
        for name, rate in zip(variables, (rates[1], tree.negate(rates[0])), strict=True):
            rest = tree.subtract(tree.multiply(factor, rate), differentiate(function, name))
            if (part := antiderivative(simplified(rest, variables), name, deadline)) is None:
                return None
            function = tree.add(function, part)
        is_constant = set(variables).isdisjoint(names(function))
        if is_constant or not is_identically_zero(along_flow(function, rates, variables)):
            return None
        return self._tidied(self._with_real_logarithms(function), writer)

    def _with_real_logarithms(self, node: Expression) -> Expression:
        """ln|u| has the derivative of ln u, and a value where u is negative."""
        node = tree.rebuild(node, self._with_real_logarithms)
        if not (isinstance(node, Call) and node.function == "log"):
            return node
        (inner,) = node.arguments
        allowed = {self.space.name(k) for k in self.space.unknowns if k in self.space.positive}
        allowed |= set(self.space.variables if self.of_populations else ())
        is_positive = set(names(inner)) <= allowed and not any(
            map(tree.leads_with_minus, tree.walk(inner))
        )
        return node if is_positive else Call("log", (Call("abs", (inner,)),))

    def _tidied(self, function: Expression, writer: Writer) -> Expression:
        """A term for each function of the variables, those of the first variable first."""
        own, ratio = writer.anew(function)
        atoms = enumerate(own.forms.atoms)
        scale = [f**n for f, n in factors_of(ratio.numerator)[1] if self._is_constant(own, f)]
        below = [f**n for f, n in factors_of(ratio.denominator)[1] if self._is_constant(own, f)]
        ratio = Ratio(
            reduce(truediv, scale, ratio.numerator), reduce(truediv, below, ratio.denominator)
        )
        moving = [k for k, atom in atoms if set(names(atom)) & set(self.space.variables)]

        def in_order(whole: Ratio) -> Expression:
            terms = own.collected(whole, moving)
            return tree.add(*sorted(terms, key=lambda t: self.space.variables[0] not in names(t)))

        return in_order(-ratio) if tree.leads_with_minus(in_order(ratio)) else in_order(ratio)

    def _is_constant(self, writer: Writer, factor: Polynomial) -> bool:
        return set(self.space.variables).isdisjoint(names(writer.forms.expression(factor)))

    def _with_powers(self, powers: Powers, writer: Writer) -> Expression | None:
        """For a factor x^p·y^q, the integral is that times a polynomial, term by term."""
        space, whole = self.space, self.space.arithmetic.whole
        x, y = space.ring.generators[:2]
        if not self.of_populations or any(base not in (x, y) for base, _ in powers):
            return None
        p, q = (next((e for base, e in powers if base == v), whole(0)) for v in (x, y))
        rest = whole(0)
        for i, part in enumerate(space.ring.in_powers_of(self.rates[1].numerator, 0)):
            if len(part) and not is_zero(raised := p + whole(i + 1)):
                rest += Ratio(part * x ** (i + 1), self.rates[1].denominator) / raised
        if is_zero(rest):
            return None
        growth = p * self.rates[0] / whole(x) + q * self.rates[1] / whole(y)
        if not is_zero(self.along_flow(rest) / rest + growth):
            return None
        # Constant factors are dropped, and powers of x and y join those in front.
        exponents, others = {str(x): p, str(y): q}, []
        for part, way in ((rest.numerator, 1), (rest.denominator, -1)):
            for base, times in factors_of(part)[1]:
                if str(base) in exponents:
                    exponents[str(base)] += whole(way * times)
                elif moving_factors(space, base):
                    others.append(tree.power(writer.polynomial(base), tree.number(way * times)))
        raised_to = map(writer.formula, exponents.values())
        return tree.multiply(*map(tree.power, map(Name, space.variables), raised_to), *others)
