"""Integrals over time, and the solution of y' = a(t) y + f(t) that is built on them."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from core.algebra.elementary import PERIODIC, functions_where
from core.algebra.reals import UndefinedError
from core.deadline import Deadline
from core.letters.closed_forms.undetermined_coefficients import T, particular_solution, varies
from core.letters.trees.evident import evident_sign, factors_of, split_factors
from core.letters.trees.tidying import (
    exponential,
    flattened,
    merged,
    opposite,
    product,
    raised,
    tidy,
    total,
)
from core.model.calculus import differentiate
from core.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expression,
    Power,
    Sum,
    add,
    as_root,
    call,
    divide,
    leads_with_minus,
    multiply,
    negate,
    number,
    radicands,
    rebuild,
    terms_of,
    walk,
)
from core.stability.antiderivatives import antiderivative

_WITH_POLES = functions_where(lambda row: row.has_poles)


def at_start(node: Expression, positive: Collection[str]) -> Expression:
    """The value at t = 0. Raises `ArithmeticError` if it may have none."""
    if node == T:
        return ZERO
    node = rebuild(node, lambda part: at_start(part, positive))
    if isinstance(node, Power) and node.base == ZERO:
        if evident_sign(node.exponent, positive) != 1:
            raise UndefinedError
        return ZERO
    return ONE if isinstance(node, Power) and node.base == ONE else node


@dataclass(frozen=True)
class Integrator:
    """`order`: that in which letters are written."""

    positive: Collection[str]
    order: Sequence[str]
    deadline: Deadline

    def linear_solution(
        self, rate: Expression, forcing: Expression, start: Expression
    ) -> Expression | None:
        """The solution of y' = rate y + forcing with y(0) = start. Both may vary with t."""
        if (exponent := self.integral(rate)) is None:
            return None
        growth = exponential(exponent)
        if forcing == ZERO:
            return product(start, growth)
        if not varies(rate) and (steady := self._particular(rate, forcing)):
            return self._through(start, steady, growth)
        if (gained := self._antiderivative(merged(product(forcing, divide(ONE, growth))))) is None:
            return None
        terms = terms_of(gained)
        return self._through(start, add(*(merged(product(own, growth)) for own in terms)), growth)

    def _through(self, start: Expression, one: Expression, growth: Expression) -> Expression:
        """The solution with this start, given any one solution."""
        gap = add(start, opposite(tidy(at_start(one, self.positive), self.order)))
        return total(gap, one) if growth == ONE else total(one, product(gap, growth))

    def integral(self, function: Expression) -> Expression | None:
        """From 0 to t."""
        constant, function = split_factors(function, (TIME,))
        if (found := self._antiderivative(function)) is None:
            return None
        scale, found = (ONE, found) if isinstance(found, Sum) else split_factors(found, (TIME,))
        change = add(found, opposite(at_start(found, self.positive)))
        if leads_with_minus(scale) and isinstance(change, Sum):
            scale, change = negate(scale), opposite(change)
        return product(tidy(multiply(constant, scale), self.order), total(change))

    def _antiderivative(self, function: Expression) -> Expression | None:
        constant, function = split_factors(function, (TIME,))
        if function == ONE:
            return product(constant, T)
        found = (
            self._of_powers(function)
            or self._particular(ZERO, function)
            or self._by_sympy(function)
        )
        if found is None:
            return None
        return add(*(product(constant, term) for term in terms_of(found)))

    def _particular(self, rate: Expression, forcing: Expression) -> Expression | None:
        return particular_solution(rate, forcing, self.order, self.deadline)

    def _of_powers(self, function: Expression) -> Expression | None:
        """For a power of a + b t, such as the volume of a tank that fills or drains."""
        exponents: list[Expression] = [ONE]
        bases = set()
        for factor, times in factors_of(function):
            base, exponent = as_root(factor) or (factor, ONE)
            if factor != ONE:
                bases.add(base)
                exponents.append(multiply(number(times), exponent))
        line, exponent = bases.pop(), tidy(add(*exponents), self.order)
        if bases or line == function or varies(slope := differentiate(line, TIME), exponent):
            return None
        if exponent != ZERO:
            return product(
                tidy(divide(ONE, multiply(slope, exponent)), self.order), raised(line, exponent)
            )
        # Relative to the start, the logarithm is real whichever sign the line has.
        pace = tidy(divide(slope, at_start(line, self.positive)), self.order)
        return product(call("log", add(ONE, product(pace, T))), divide(ONE, slope))

    def _by_sympy(self, function: Expression) -> Expression | None:
        # exp(sin t) has no elementary integral, and SymPy is slow to find that out.
        if self.deadline.passed or _calls(PERIODIC, *_calls({"exp"}, function)):
            return None
        found = antiderivative(function, TIME, self.deadline)
        # An antiderivative in tan(t/2) jumps where the integral does not.
        if found is None or _calls(_WITH_POLES, found) - _calls(_WITH_POLES, function):
            return None
        # SymPy takes every letter for positive, and is content with the logarithm of a negative.
        for radicand in {*radicands(found)} - {*radicands(function)}:
            if evident_sign(tidy(at_start(radicand, self.positive)), self.positive) != 1:
                return None
        return flattened(found)


def _calls(functions: Collection[str], *nodes: Expression) -> set[Expression]:
    return {
        n for n in walk(*nodes) if isinstance(n, Call) and n.function in functions and varies(n)
    }
