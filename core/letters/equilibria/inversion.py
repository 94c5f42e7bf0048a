"""The equilibria of a system with exponentials, logarithms or powers, where a teacher could solve
for them: by factoring, undoing one function at a time, and substituting.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, product

from core.algebra.reals import sign
from core.deadline import Deadline
from core.letters.signs.arithmetic import factors_of
from core.letters.trees.evident import evident_sign
from core.model import expressions as tree
from core.model.calculus import Matrix, jacobian
from core.model.expressions import (
    ONE,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    names,
)
from core.model.rational import RationalForms, factored, simplified


class _UnsolvedError(Exception):
    pass


@dataclass(frozen=True)
class Solution:
    """It exists where all of `needs` are positive. `slopes` is None if a rate has a corner."""

    values: tuple[Expression, ...]
    needs: tuple[Expression, ...]
    slopes: Matrix | None = None


@dataclass(frozen=True)
class Inversion:
    """`positive` are the letters known to be so."""

    variables: tuple[str, ...]
    rates: tuple[Expression, ...]
    positive: Collection[str]
    deadline: Deadline

    def solutions(self) -> tuple[list[Solution], bool]:
        """And whether those are all."""
        found: dict[tuple[Expression, ...], Solution] = {}
        complete = ZERO not in map(simplified, self.rates)
        for factors in product(*map(self._factors, self.rates)):
            try:
                for solution in self._common_zeros(factors, self.variables):
                    with suppress(ArithmeticError):  # the rates are undefined there
                        found.setdefault(solution.values, self._examined(solution))
            except _UnsolvedError:
                complete = False
        return list(found.values()), complete

    def _examined(self, solution: Solution) -> Solution:
        values = dict(zip(self.variables, solution.values, strict=True))
        for rate in self.rates:
            self._at(rate, values)
        needs = [
            *solution.needs,
            *(self._at(radicand, values) for radicand in tree.radicands(*self.rates)),
        ]
        needs += self._powers_of_zero(self.rates, values)
        slopes, rows = None, jacobian(self.rates, self.variables)
        with suppress(ArithmeticError):
            exponents = self._powers_of_zero([slope for row in rows for slope in row], values)
            if all(map(self._is_positive, exponents)):
                entries = ([self._at(slope, values) for slope in row] for row in rows)
                slopes = tuple(tuple(_with_shared_powers(row)) for row in entries)
        # A root of zero has a value, and a logarithm of zero has raised an error by now.
        return Solution(solution.values, tuple(need for need in needs if need != ZERO), slopes)

    def _powers_of_zero(
        self, formulas: Sequence[Expression], values: dict[str, Expression]
    ) -> list[Expression]:
        """The exponents that must be positive for the formulas to have a value there."""
        roots = filter(None, map(tree.as_root, tree.walk(*formulas)))
        return [self._at(e, values) for base, e in roots if self._at(base, values) == ZERO]

    def _factors(self, function: Expression) -> list[Expression]:
        forms = RationalForms(self.variables, [function])
        parts = (forms.expression(f) for f, _ in factors_of(forms.ratio(function).numerator)[1])
        return [part for part in parts if set(names(part)) & set(self.variables)]

    def _common_zeros(
        self, factors: Sequence[Expression], unknowns: Sequence[str]
    ) -> list[Solution]:
        """Each has a value for each of the unknowns."""
        if len(factors) == 1:
            return list(self._zeros(factors[0], unknowns[0]))
        for rank, early in product(range(len(factors)), unknowns):
            others = [*factors[:rank], *factors[rank + 1 :]]
            with suppress(_UnsolvedError):
                return list(self._by_substitution(factors[rank], others, early, unknowns))
        raise _UnsolvedError

    def _by_substitution(
        self, first: Expression, others: Sequence[Expression], early: str, unknowns: Sequence[str]
    ) -> Iterator[Solution]:
        if early not in names(first) or self.deadline.passed:
            raise _UnsolvedError
        late = [name for name in unknowns if name != early]
        for curve in self._zeros(first, early):
            try:
                rest = [self._at(other, {early: curve.values[0]}) for other in others]
            except ArithmeticError:
                continue
            if ZERO in rest:
                raise _UnsolvedError  # a whole curve is at rest
            choices = product(*map(self._factors, rest)) if rest[1:] else [tuple(rest)]
            for zero in (z for factors in choices for z in self._common_zeros(factors, late)):
                with suppress(ArithmeticError):
                    values = dict(zip(late, zero.values, strict=True))
                    needs = (self._at(need, values) for need in curve.needs)
                    state = values | {early: self._at(curve.values[0], values)}
                    yield Solution(tuple(state[n] for n in unknowns), (*zero.needs, *needs))

    def _zeros(self, function: Expression, name: str) -> Iterator[Solution]:
        if function == ZERO:
            raise _UnsolvedError  # a whole curve is at rest
        for factor in self._factors(function):
            if name in names(factor):
                yield from self._zeros_of_factor(factor, name)

    def _zeros_of_factor(self, factor: Expression, name: str) -> Iterator[Solution]:
        """It must be A·u^p + B·u^q, where u is the variable or one function of it."""
        inner, terms = self._in_powers(factor, name)
        # Where both coefficients vanish, with the other variable, every value is a zero.
        varying = [c for c in terms.values() if set(names(c)) & set(self.variables)]
        if len(terms) > 2 or len(varying) > 1:
            raise _UnsolvedError
        if all(exponent != ZERO for exponent in terms):
            yield from self._undone(inner, ZERO, name)
        if len(terms) == 2:
            (low, constant), (high, slope) = sorted(terms.items(), key=lambda t: t[0] != ZERO)
            level = self._normal(tree.negate(Quotient(constant, slope)))
            gap = self._normal(tree.subtract(high, low))
            if gap == ONE:
                yield from self._undone(inner, level, name)
            elif tree.whole_number(gap) is None:
                value = self._normal(Power(level, Quotient(ONE, gap)))
                for zero in self._undone(inner, value, name):
                    yield Solution(zero.values, (level, *zero.needs))
            else:
                raise _UnsolvedError

    def _in_powers(
        self, factor: Expression, name: str
    ) -> tuple[Expression, dict[Expression, Expression]]:
        """u, and the coefficient of each power of it."""
        forms = RationalForms([name], [factor])
        polynomial = forms.ratio(factor).numerator
        powers = {}
        for k in forms.ring.involved(polynomial):
            if name in names(atom := forms.atoms[k]):
                is_raised = isinstance(atom, Power) and name not in names(atom.exponent)
                powers[k] = tree.children(atom) if is_raised else (atom, ONE)
        if len(bases := {base for base, _ in powers.values()}) != 1:
            raise _UnsolvedError
        terms: dict[Expression, Expression] = {}
        for monomial, coefficient in forms.ring.terms(polynomial).items():
            exponents = (tree.multiply(tree.number(monomial[k]), e) for k, (_, e) in powers.items())
            rest = (
                tree.power(atom, tree.number(monomial[k]))
                for k, atom in enumerate(forms.atoms)
                if k not in powers
            )
            exponent = self._normal(tree.add(*exponents))
            term = tree.multiply(Number(coefficient), *rest)
            terms[exponent] = tree.add(terms.get(exponent, ZERO), term)
        return bases.pop(), terms

    def _undone(self, inner: Expression, level: Expression, name: str) -> Iterator[Solution]:
        """Where `inner` equals `level`."""
        needs: tuple[Expression, ...] = ()
        match inner:
            case Name():
                yield Solution((level,), ())
                return
            case Call("exp", (argument,)) | Power(_, argument):
                if isinstance(level, Number) and sign(level.value) != 1:
                    return
                base = Call("log", (inner.base,)) if isinstance(inner, Power) else ONE
                if name in names(base):
                    raise _UnsolvedError
                needs, level = (level,), Quotient(Call("log", (level,)), base)
            case Call("log", (argument,)):
                level = Call("exp", (level,))
            case Sum() | Product() | Quotient():
                argument = inner
            case _:
                raise _UnsolvedError
        for zero in self._zeros(self._normal(tree.subtract(argument, level)), name):
            yield Solution(zero.values, (*needs, *zero.needs))

    def _at(self, function: Expression, values: dict[str, Expression]) -> Expression:
        return self._normal(tree.substitute(function, values))

    def _normal(self, node: Expression) -> Expression:
        """With functions and their inverses cancelled. Raises `ArithmeticError` if undefined."""
        node = tree.rebuild(node, self._normal)
        match node:
            case Call("exp", (argument,)):
                return self._exponential(argument)
            case Call("log", (Quotient(top, bottom),)) if top == ONE:
                return tree.negate(Call("log", (bottom,)))
            case Call("log", (Call("exp", (argument,)),)):
                return argument
            case Call() | Power() if root := tree.as_root(node):
                return self._power(*root)
        return simplified(node)

    def _exponential(self, argument: Expression) -> Expression:
        for node in tree.walk(argument):
            if isinstance(node, Call) and node.function == "log":
                exponent = simplified(Quotient(argument, node))
                if node not in tree.walk(exponent):
                    return self._normal(tree.power(node.arguments[0], exponent))
        return Call("exp", (argument,))

    def _power(self, base: Expression, exponent: Expression) -> Expression:
        """A power of zero counts as zero, unless its exponent is plainly negative."""
        if base == ZERO and evident_sign(exponent, self.positive) == -1:
            raise ZeroDivisionError
        if base in (ZERO, ONE):
            return base
        logarithm = Call("log", (base,))
        if logarithm not in tree.walk(argument := simplified(tree.multiply(exponent, logarithm))):
            return self._exponential(argument)
        whole = factored(base)
        inner = tree.as_root(whole)
        if isinstance(whole, Power) and (inner or self._is_positive(whole.base)):
            inner = whole.base, whole.exponent
        if inner:
            return self._normal(tree.power(inner[0], simplified(tree.multiply(inner[1], exponent))))
        parts = tree.children(whole) if isinstance(whole, Product | Quotient) else ()
        if parts and not names(exponent) and all(map(self._is_positive, parts)):
            raised = tuple(tree.power(part, exponent) for part in parts)
            return self._normal(
                Product(raised) if isinstance(whole, Product) else Quotient(*raised)
            )
        return Power(base, exponent)

    def _is_positive(self, node: Expression) -> bool:
        return evident_sign(node, self.positive) == 1


def _with_shared_powers(formulas: Sequence[Expression]) -> list[Expression]:
    """b^(p + 1) as b·b^p, where b^p occurs too, so that the two are seen to be related."""
    result = list(formulas)
    roots = dict.fromkeys(
        n for n in tree.walk(*formulas) if isinstance(n, Power) and tree.as_root(n)
    )
    for first, second in combinations(roots, 2):
        gap = tree.whole_number(simplified(tree.subtract(second.exponent, first.exponent)))
        if first.base == second.base and gap is not None:
            shared = tree.multiply(tree.power(first.base, tree.number(gap)), first)
            result = [tree.replace(formula, second, shared) for formula in result]
    return result
