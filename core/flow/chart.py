"""The coordinates in which a system is integrated.

A variable that divides its own equation is carried as log|x|. It then keeps its sign, and its
relative accuracy, however small it gets. Other variables are carried as they are.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from core.flow.features import Features
from core.model.calculus import divide_out
from core.model.evaluation import constant_float
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    SWITCHES,
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    as_root,
    children,
    divide,
    multiply,
    names,
    negate,
    power,
    rebuild,
    substitute,
    walk,
    whole_number,
)
from core.model.rational import RationalForms, is_rational

Array = NDArray[np.float64]

# A plain coordinate below this has underflowed to zero; its error would be a subnormal number.
SMALLEST_STATE = 1e-290
# Well below the order of the Taylor series, which is 16 to 20 for a trajectory.
_FLATTEST = 12


@dataclass(frozen=True)
class Chart:
    """`rates` are those of the coordinates: per-capita growth where `logarithmic`."""

    variables: tuple[str, ...]
    rates: tuple[Expression, ...]
    logarithmic: tuple[bool, ...]
    mortal: tuple[int, ...]  # the populations that can cross zero
    of_populations: bool
    # Variables that are divided by only as in tanh(x)/x, which has a limit as x vanishes.
    removable: frozenset[str] = frozenset()

    @classmethod
    def of(
        cls, variables: Sequence[str], rates: Sequence[Expression], of_populations: bool
    ) -> "Chart":
        plain = rates if is_rational(*rates) else list(map(_without_cancellation, rates))
        growth = list(map(per_capita, plain, variables))
        charted = tuple(g or rate for g, rate in zip(growth, plain, strict=True))
        logarithmic = tuple(g is not None for g in growth)
        return cls(
            tuple(variables),
            charted,
            logarithmic,
            tuple(k for k, g in enumerate(growth) if of_populations and g is None),
            of_populations,
            _removable(variables, charted, logarithmic),
        )

    @cached_property
    def is_log(self) -> NDArray[np.bool_]:
        return np.array(self.logarithmic)

    @cached_property
    def _plain_variables(self) -> set[str]:
        return {v for v, log in zip(self.variables, self.logarithmic, strict=True) if not log}

    @cached_property
    def features(self) -> Features:
        return Features.of(self.rates, self.may_vanish)

    @cached_property
    def is_analytic(self) -> bool:
        """Whether a Taylor series can be trusted along any solution.

        It would run straight past a kink, and past the zero of a root onto its other branch; and
        near a zero of high order every term that it keeps would vanish.
        """
        return all(
            not (isinstance(node, Call) and node.function in SWITCHES and names(node))
            and not (as_root(node) and self.may_vanish(children(node)[0]))
            for node in walk(*self.rates)
        ) and all(self._order_of_zero(rate) <= _FLATTEST for rate in self.rates)

    def may_vanish(self, node: Expression) -> bool:
        """False for a product of constants and logarithmic variables."""
        if isinstance(node, Product | Quotient):
            return any(map(self.may_vanish, children(node)))
        if isinstance(node, Power):
            return self.may_vanish(node.base)
        if isinstance(node, Name):
            return node.name == TIME or node.name in self._plain_variables
        return bool(names(node))

    def _order_of_zero(self, node: Expression) -> int:
        """The most factors that can vanish together in any term."""
        if isinstance(node, Name | Number):
            return int(self.may_vanish(node))
        orders = list(map(self._order_of_zero, children(node)))
        if isinstance(node, Power):
            return max(orders) * abs(whole_number(node.exponent) or 1)
        return sum(orders) if isinstance(node, Product) else max([1, *orders])

    def coordinates(self, states: Array) -> Array:
        """The last axis runs over the variables, here and in `states`."""
        with np.errstate(divide="ignore"):
            return np.where(self.is_log, np.log(np.abs(states)), states)

    def states(self, coordinates: Array, signs: Array) -> Array:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(self.is_log, signs * np.exp(coordinates), coordinates)


def lone_divisor(node: Expression) -> str | None:
    """x, if the node is a function of x alone over a power of x."""
    if not isinstance(node, Quotient):
        return None
    base = node.denominator.base if isinstance(node.denominator, Power) else node.denominator
    return base.name if isinstance(base, Name) and names(node) == [base.name] else None


def _removable(
    variables: Sequence[str], rates: Sequence[Expression], logarithmic: Sequence[bool]
) -> frozenset[str]:
    """Only per-capita rates count: a plain variable's rate needs its digits however tiny it is."""
    has_limit: dict[str, bool] = {}
    for rate, is_per_capita in zip(rates, logarithmic, strict=True):
        for node in walk(rate):
            if name := lone_divisor(node):
                top, bottom = children(node)
                gentle = is_per_capita and bottom == Name(name) and _vanishes_gently(top, name)
                has_limit[name] = has_limit.get(name, True) and gentle
    return frozenset(filter(has_limit.get, compress(variables, logarithmic)))


def per_capita(rate: Expression, variable: str) -> Expression | None:
    """rate / variable, if the rate vanishes with the variable at least in proportion to it."""

    def hidden_factor(node: Expression) -> Expression | None:
        match node:
            case Power(base, exponent) if base == Name(variable) and not names(exponent):
                lowered = power(base, add(exponent, MINUS_ONE))
                return lowered if constant_float(exponent) >= 1 else None
            case Sum() | Call() if _vanishes_gently(node, variable):
                if not is_rational(node):
                    return Quotient(node, Name(variable))
                forms = RationalForms([variable], [node])
                ratio = forms.ratio(node)
                top = forms.ring.reduce(ratio.numerator) // forms.ring.generators[0]
                return divide(forms.expression(top), forms.expression(ratio.denominator))
        return None

    return divide_out(rate, variable) or divide_out(rate, variable, hidden_factor)


def _vanishes_gently(node: Expression, variable: str) -> bool:
    if any(as_root(part) and variable in names(part) for part in walk(node)):
        return False
    with suppress(ArithmeticError):
        return substitute(node, {variable: ZERO}) == ZERO
    return False


def _without_cancellation(node: Expression) -> Expression:
    """Rewrite 1 - exp(u) and log(1 + u), which lose every digit when u is tiny."""
    pair: tuple[Expression, Expression]
    merged: Expression
    match node:
        case Sum(terms):
            for term in terms:
                match term:
                    case Call("exp", arguments) if MINUS_ONE in terms:
                        pair, merged = (term, MINUS_ONE), Call("expm1", arguments)
                    case Product((Number() as scale, Call("exp", arguments))) if (
                        negate(scale) in terms
                    ):
                        pair = (term, negate(scale))
                        merged = multiply(scale, Call("expm1", arguments))
                    case _:
                        continue
                rest = list(terms)
                for part in pair:
                    rest.remove(part)
                return add(merged, *map(_without_cancellation, rest))
        case Call("log", (Sum(terms),)) if ONE in terms:
            return Call("log1p", (add(*terms, MINUS_ONE),))
    return rebuild(node, _without_cancellation)
