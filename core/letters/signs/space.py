"""The values that the letters may take, and the signs of formulas as propositions about them.

A part that is not rational, such as exp(-a) or sqrt(2), is one more unknown: an atom. Only true
facts about atoms are used, so what is shown to be impossible is so. Whether something is possible
is settled by evaluating the atoms themselves.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property

from flint import fmpq

from core.algebra.polynomials import Polynomial
from core.algebra.reals import ball
from core.deadline import Deadline
from core.letters.signs.arithmetic import Arithmetic, degree, factors_of
from core.letters.signs.logic import ALWAYS, NEVER, Factor, Proposition, every, positive, some
from core.model import expressions as tree
from core.model.evaluation import constant_value
from core.model.expressions import LOGARITHMS, Call, Expression, Number, Power, children, names
from core.model.rational import Ratio, RationalForms

# The generator for a square root, or for a root that has no formula. No typed name is spelt so.
ROOT = "the root"
# A constant atom is known to the solver within this share of its value.
_PINNED = fmpq(1, 10**9)
# The solver is told what a root is, up to this order.
_HIGHEST_ROOT = 4
# A reader would rather have a long inequality than two: as much as this many letters.
_COST_OF_ONE_MORE = 40


@dataclass(frozen=True)
class Inequality:
    """That `polynomial` is positive. In it, the root's generator is the root of `radicand`."""

    key: str
    polynomial: Polynomial = field(compare=False)
    holds: Proposition = field(compare=False)
    radicand: Polynomial | None = field(default=None, compare=False)

    @property
    def cost(self) -> int:
        parts = [self.polynomial, *([] if self.radicand is None else [self.radicand] * 2)]
        return _COST_OF_ONE_MORE + sum(1 + int(sum(m)) for part in parts for m in part.monoms())


@dataclass(frozen=True)
class Clauses:
    """It holds where all the inequalities of some clause do."""

    clauses: tuple[tuple[Inequality, ...], ...]

    @cached_property
    def holds(self) -> Proposition:
        return some(every(inequality.holds for inequality in clause) for clause in self.clauses)


class Space:
    """The ring's generators are the variables, the root, the letters and then the atoms.

    `unknowns` are the generators that take values freely, and `positive` those above zero.
    """

    def __init__(
        self,
        variables: Sequence[str],
        letters: Sequence[str],
        signed: Collection[str],
        assumptions: Sequence[Expression],
        formulas: Sequence[Expression],
        deadline: Deadline,
    ) -> None:
        everything = [*formulas, *assumptions]
        inner = [part for node in tree.walk(*everything) for part in _arguments(node)]
        self.forms = RationalForms([*variables, ROOT, *letters], [*everything, *inner])
        self.ring, self.deadline = self.forms.ring, deadline
        self.arithmetic = Arithmetic(self.ring, deadline)
        self.variables, self.letters, self.root = tuple(variables), tuple(letters), len(variables)
        first_atom = self.root + 1 + len(letters)
        self.unknowns = list(range(self.root + 1, first_atom))
        self.atoms = dict(list(enumerate(self.forms.atoms))[first_atom:])
        self.positive = {k for k in self.unknowns if self.name(k) not in signed}
        self.positive |= {k for k, atom in self.atoms.items() if _is_positive(atom)}
        # Those that were shown to be positive for all assumed values.
        self.positive_radicands: list[Polynomial] = []
        self._with_roots: dict[str, tuple[Inequality, Inequality]] = {}
        self.assumed = every(self.is_positive(self.ratio(formula)) for formula in assumptions)

    def allow_until(self, deadline: Deadline) -> None:
        self.deadline = self.arithmetic.deadline = deadline

    def with_variables(self, *, populations: bool) -> Space:
        """The space of states and letters together."""
        wider, variables = copy(self), range(self.root)
        wider.unknowns = [*variables, *self.unknowns]
        wider.positive = self.positive | set(variables if populations else ())
        wider._with_roots = {}
        return wider

    def name(self, index: int) -> str:
        return names(self.forms.atoms[index])[0]

    def ratio(self, expression: Expression) -> Ratio:
        return self.forms.ratio(expression)

    def by_planar_monomial(self, polynomial: Polynomial) -> dict[tuple[int, int], Polynomial]:
        """The coefficient of each product of powers of the two variables that occurs."""
        return {
            (i, j): coefficient
            for i, part in enumerate(self.ring.in_powers_of(polynomial, 0))
            for j, coefficient in enumerate(self.ring.in_powers_of(part, 1))
            if len(coefficient)
        }

    def is_positive(self, ratio: Ratio, radicand: Polynomial | None = None) -> Proposition:
        """With a radicand, the ratio is (A + B·root)/C."""
        if ratio.numerator.is_zero():
            return NEVER
        negative = NEVER
        for part in (ratio.numerator, ratio.denominator):
            content, factors = factors_of(part)
            negative ^= ALWAYS if content < 0 else NEVER
            for factor in (factor for factor, times in factors if times % 2):
                if radicand is not None and degree(factor, self.root) > 0:
                    negative ^= ~self._root_form_is_positive(factor, radicand)
                else:
                    negative ^= ~self._factor_is_positive(factor)
        return ~negative

    def is_negative(self, ratio: Ratio) -> Proposition:
        return self.is_positive(-ratio)

    def varying_factors(self, *polynomials: Polynomial) -> list[Factor]:
        """Of any multiplicity."""
        parts = (f for polynomial in polynomials for f, _ in factors_of(polynomial)[1])
        return [own for part in parts for own in self._factor_is_positive(part).factors]

    def _factor_is_positive(self, factor: Polynomial) -> Proposition:
        if way := self._evident_sign(factor):
            return ALWAYS if way > 0 else NEVER
        involved = self.ring.involved(factor)
        if len(factor) == 1 and (argument := self._logged(involved[0])):
            return self.is_positive(self.ratio(argument) - self.arithmetic.whole(1))
        match self.atoms.get(involved[0]):
            case Call("exp", (exponent,)) if factor == self.ring.generators[involved[0]] - 1:
                return self.is_positive(self.ratio(exponent))
        return positive(Factor.of(factor))

    def _logged(self, index: int) -> Expression | None:
        atom = self.atoms.get(index)
        return atom.arguments[0] if isinstance(atom, Call) and atom.function in LOGARITHMS else None

    def keeps_sign(self, polynomial: Polynomial, *populations: int) -> bool:
        """Whether it is plain that it is never zero, while these generators are zero or more."""
        way = self._evident_sign(polynomial, populations)
        return way != 0 and way == self._evident_sign(
            polynomial.subs(dict.fromkeys(populations, 0))
        )

    def _evident_sign(self, polynomial: Polynomial, also_positive: Collection[int] = ()) -> int:
        """If its terms share one sign, and some term cannot vanish; else 0."""
        known = self.positive.union(also_positive)
        ways, is_strict = set(), False
        for powers, coefficient in polynomial.terms():
            signed = [p for k, p in enumerate(powers) if p and k not in known]
            if any(power % 2 for power in signed):
                return 0
            ways.add(1 if coefficient > 0 else -1)
            is_strict |= not signed
        return ways.pop() if len(ways) == 1 and is_strict else 0

    def _root_form_is_positive(self, form: Polynomial, radicand: Polynomial) -> Proposition:
        """A + B·√D has the sign of the larger of its terms, and A² - B²D tells which that is."""
        plain, rooted = self.ring.in_powers_of(form, self.root)
        whole, product = self.arithmetic.whole, self.arithmetic.product
        first, second = (self.is_positive(whole(part)) for part in (plain, rooted))
        if plain.is_zero() or first == second:
            return second
        norm = product(plain, plain) - product(rooted, rooted, radicand)
        first_is_larger = self.is_positive(whole(norm))
        holds = (first_is_larger & first) | (~first_is_larger & second)
        # As an inequality of its own, it would be no real number where the radicand is negative.
        if radicand in self.positive_radicands:
            key = f"{form} with the root of {radicand}"
            self._with_roots[key] = (
                Inequality(key, form, holds, radicand),
                Inequality(f"not {key}", -form, ~holds, radicand),
            )
        return holds

    def inequalities(self, factors: Sequence[Factor]) -> list[Inequality]:
        """Those from which a condition on these factors may be made."""
        found = []
        for factor in factors:
            defined, above = self.is_defined(factor.polynomial), positive(factor)
            found.append(Inequality(factor.key, factor.polynomial, defined & above))
            found.append(Inequality(f"not {factor.key}", -factor.polynomial, defined & ~above))
        for pair in self._with_roots.values():
            found += pair if {*pair[0].holds.factors} <= {*factors} else ()
        return found

    def is_defined(self, polynomial: Polynomial) -> Proposition:
        atoms = (self.atoms[k] for k in self.ring.involved(polynomial) if k in self.atoms)
        return self.are_real(*atoms)

    def are_real(self, *expressions: Expression) -> Proposition:
        radicands = tree.radicands(*expressions)
        return every(self.is_positive(self.ratio(radicand)) for radicand in radicands)

    def relations(self, factors: Sequence[Factor]) -> list[Factor]:
        """Polynomials that are zero, as s² - a is for the atom s = √a."""
        found = []
        for index in self._atoms_in(factors):
            base, exponent = tree.as_root(self.atoms[index]) or (tree.ZERO, tree.ZERO)
            value = exponent.value if isinstance(exponent, Number) else None
            if isinstance(value, fmpq) and 0 < value < 1 and value.q <= _HIGHEST_ROOT:
                ratio, p, q = self.ratio(base), int(value.p), int(value.q)
                if self.is_positive(ratio) == ALWAYS:
                    raised = self.ring.generators[index] ** q * ratio.denominator**p
                    found.append(Factor.of(raised - ratio.numerator**p))
        return found

    def _atoms_in(self, factors: Sequence[Factor]) -> list[int]:
        involved = {k for factor in factors for k in self.ring.involved(factor.polynomial)}
        return sorted(involved & self.atoms.keys())

    def facts(self, factors: Sequence[Factor]) -> Iterator[Proposition]:
        """What is known of the atoms in these factors."""
        for index in self._atoms_in(factors):
            atom, generator = self.atoms[index], self.ring.generators[index]
            if not names(atom) and not self.relations([Factor.of(generator)]):
                value = ball(constant_value(atom)).mid().fmpq()
                slack = abs(value) * _PINNED + _PINNED**2
                yield positive(Factor.of(generator - value + slack))
                yield positive(Factor.of(value + slack - generator))
            elif self._logged(index):
                yield ~(positive(Factor.of(generator)) ^ self._factor_is_positive(generator))
                yield from self._tangent_bounds(index)

    def _tangent_bounds(self, index: int) -> Iterator[Proposition]:
        """1 - 1/u < ln u < u - 1, but for u = 1, which no case holds."""
        match atom := self.atoms[index]:
            case Call("log", (argument,)):
                inner, one, own = self.ratio(argument), self.arithmetic.whole(1), self.ratio(atom)
                for margin in (inner - one - own, own * inner - inner + one):
                    yield ~self.are_real(atom) | self.is_positive(margin)


def _arguments(node: Expression) -> tuple[Expression, ...]:
    return children(node) if isinstance(node, Call | Power) else ()


def _is_positive(atom: Expression) -> bool:
    if isinstance(atom, Call) and atom.function in ("exp", "cosh", "pi"):
        return True
    return tree.as_root(atom) is not None
