"""The algebra of a worked solution, with the parameters kept as letters."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import permutations, product

from core.equilibria.reduction import vanishing_factors
from core.equilibria.results import Equilibrium
from core.equilibria.zeros import coincide
from core.errors import LimitError
from core.model import expressions as tree
from core.model.calculus import Matrix, differentiate, divide_out
from core.model.evaluation import evaluate
from core.model.expressions import (
    ZERO,
    Expression,
    Name,
    Number,
    Product,
    Quotient,
    Sum,
    names,
    terms_of,
)
from core.model.printing import text
from core.model.rational import factored, is_rational, simplified
from core.model.system import System

# A formula with more characters than this explains less than its value does.
_SHORT = 70
# Multiplying out equations larger than this, in letters, takes too long to be worth it.
_MOST_NODES = 150
# With more variables than this, the equilibria are not solved in letters.
_MOST_SOLVED = 4


def working_for(system: System) -> "Working":
    """Terms that a parameter of zero switches off are left out."""
    zeros = {name: value for name, value in system.constants.items() if value == ZERO}
    return _working(system.variables, tuple(tree.substitute(f, zeros) for f in system.formulas))


@lru_cache(maxsize=64)
def _working(variables: tuple[str, ...], formulas: tuple[Expression, ...]) -> "Working":
    return Working(variables, formulas)


@dataclass(frozen=True)
class Working:
    variables: tuple[str, ...]
    formulas: tuple[Expression, ...]

    @cached_property
    def _is_small(self) -> bool:
        return len(list(tree.walk(*self.formulas))) <= _MOST_NODES

    @cached_property
    def factored(self) -> list[Expression]:
        forms = []
        for name, formula in zip(self.variables, self.formulas, strict=True):
            if rest := divide_out(formula, name):
                forms.append(tree.multiply(Name(name), rest))
            else:
                several = len(self._factors(formula)) > 1
                forms.append(self._tidy(formula) if several else formula)
        return forms

    def _factors(self, function: Expression) -> list[Expression]:
        if self._is_small:
            with suppress(LimitError, ArithmeticError):
                factors = vanishing_factors(function, self.variables)
                moving = (f for f in factors if set(names(f)) & set(self.variables))
                return sorted(moving, key=lambda factor: len(text(factor)))
        return [function]

    @cached_property
    def nullclines(self) -> list[list[tuple[Expression, Expression]]]:
        """For each variable, the two sides of each curve on which it does not change."""
        return [list(map(self._curve, self._factors(formula))) for formula in self.formulas]

    def _curve(self, factor: Expression) -> tuple[Expression, Expression]:
        for name in reversed(self.variables):
            if self._is_small and (solution := self._solved(factor, name)):
                return Name(name), solution
        return factor, ZERO

    @cached_property
    def jacobian(self) -> Matrix:
        def entry(formula: Expression, name: str) -> Expression:
            terms = terms_of(formula)
            return self._shortest(
                tree.add(*(self._shortest(differentiate(t, name)) for t in terms))
            )

        return tuple(tuple(entry(f, name) for name in self.variables) for f in self.formulas)

    @cached_property
    def _letters(self) -> list[str]:
        """The order in which a product is written: parameters first."""
        return [
            *sorted(set(names(*self.formulas)) - set(self.variables), key=str.lower),
            *self.variables,
        ]

    def _shortest(self, expression: Expression) -> Expression:
        forms = [_collected(expression)]
        with suppress(LimitError, ArithmeticError):
            if self._is_small:
                forms[:0] = [self._tidy(expression)]
        return min(forms, key=lambda form: len(list(tree.walk(form))))

    @cached_property
    def _solutions(self) -> list[tuple[Expression, ...]]:
        found: list[tuple[Expression, ...]] = []
        is_solved = self._is_small and len(self.variables) <= _MOST_SOLVED
        for factors in product(*map(self._factors, self.formulas)) if is_solved else ():
            with suppress(LimitError, ArithmeticError):
                found += self._common_zeros(factors)
        return sorted(found, key=lambda solution: len("".join(map(text, solution))))

    def _common_zeros(self, factors: Sequence[Expression]) -> Iterator[tuple[Expression, ...]]:
        """By substitution, where one factor and then the other is linear in a variable."""
        variables = self.variables
        if len(variables) == 1:
            yield from ((root,) for root in [self._solved(factors[0], variables[0])] if root)
            return
        if len(variables) > 2:
            solved = (v for v in self._by_elimination(factors) if len(v) == len(variables))
            yield from (tuple(values[name] for name in variables) for values in solved)
            return
        for (first, second), (early, late) in product(
            permutations(factors), permutations(variables)
        ):
            if solution := self._solved(first, early):
                for factor in self._factors(tree.substitute(second, {early: solution})):
                    if root := self._solved(factor, late):
                        values = {
                            late: root,
                            early: self._tidy(tree.substitute(solution, {late: root})),
                        }
                        yield tuple(values[name] for name in variables)
                return

    def _by_elimination(self, equations: Sequence[Expression]) -> Iterator[dict[str, Expression]]:
        """The simplest equation that is linear in a variable removes it from the others."""
        if not equations:
            yield {}
            return
        if any(len(text(equation)) > 2 * _SHORT for equation in equations):
            return
        ordered = sorted(equations, key=lambda equation: len(self._unknowns(equation)))
        for k, equation in enumerate(ordered):
            for name in self._unknowns(equation):
                if solution := self._solved(equation, name):
                    others = (
                        tree.substitute(e, {name: solution}) for e in ordered[:k] + ordered[k + 1 :]
                    )
                    for factors in product(*map(self._factors, others)):
                        for values in self._by_elimination(factors):
                            yield values | {name: self._tidy(tree.substitute(solution, values))}
                    return

    def _unknowns(self, equation: Expression) -> list[str]:
        return [name for name in self.variables if name in names(equation)]

    def formula_for(
        self, equilibrium: Equilibrium, system: System
    ) -> tuple[Expression, ...] | None:
        """The coordinates in the parameters, if they are short and name any."""
        for solution in self._solutions:
            with suppress(ArithmeticError):
                values = (evaluate(tree.substitute(c, system.constants), {}) for c in solution)
                if coincide(tuple(values), equilibrium.coordinates):
                    short = all(len(text(coordinate)) <= _SHORT for coordinate in solution)
                    return solution if short and names(*solution) else None
        return None

    def with_values(self, formula: Expression, system: System) -> Expression:
        """Factored, unless that leaves only a number times one bracket."""
        valued = tree.substitute(formula, system.constants)
        if not (is_rational(valued) and self._is_small):
            return valued
        form = self._tidy(valued)
        parts = form.factors if isinstance(form, Product) else ()
        is_scaled_sum = [type(part) for part in parts] == [Number, Sum]
        return _positive_first(simplified(form)) if is_scaled_sum else form

    def _solved(self, factor: Expression, name: str) -> Expression | None:
        """The value of `name` at which a factor that is linear in it vanishes."""
        with suppress(LimitError, ArithmeticError):
            slope = simplified(differentiate(factor, name))
            if slope != ZERO and name not in names(slope):
                return self._tidy(
                    tree.negate(tree.divide(tree.substitute(factor, {name: ZERO}), slope))
                )
        return None

    def _tidy(self, expression: Expression) -> Expression:
        """Factored, with a leading minus moved into a difference: a - b, and not -(b - a)."""
        result = _positive_first(factored(expression, self._letters))
        top, bottom = tree.children(result) if isinstance(result, Quotient) else (result, tree.ONE)
        parts = list(top.factors if isinstance(top, Product) else (top,))
        for k, part in reversed(list(enumerate(parts))) if tree.leads_with_minus(top) else ():
            if isinstance(part, Sum) and k and any(map(tree.leads_with_minus, part.terms)):
                parts[k] = tree.add(
                    *sorted(map(tree.negate, part.terms), key=tree.leads_with_minus)
                )
                return tree.divide(tree.negate(tree.multiply(*parts)), bottom)
        return result


def _collected(formula: Expression) -> Expression:
    """With terms that differ only in their number added up."""
    coefficients: dict[Expression, list[Expression]] = {}
    for term in terms_of(formula):
        first, *rest = term.factors if isinstance(term, Product) else (term,)
        number, like = (
            (first, tree.multiply(*rest)) if isinstance(first, Number) else (tree.ONE, term)
        )
        coefficients.setdefault(like, []).append(number)
    return tree.add(*(tree.multiply(tree.add(*c), like) for like, c in coefficients.items()))


def _positive_first(node: Expression) -> Expression:
    node = tree.rebuild(node, _positive_first)
    return (
        Sum(tuple(sorted(node.terms, key=tree.leads_with_minus))) if isinstance(node, Sum) else node
    )
