"""The coordinates in which a system is integrated.

A variable that divides its own equation is carried as log|x|. It then keeps its sign, and its
relative accuracy, however small it gets. Other variables are carried as they are.

A chart holds no values. It is prepared once for each structure, and a `Field` binds it to them.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from core.flow.features import Features
from core.flow.structure import lift_constants, slot, varying_names
from core.model.calculus import differentiate, divide_out
from core.model.evaluation import (
    ARRAYS,
    FLOATS,
    REALS,
    Arithmetic,
    Evaluator,
    constant_float,
    evaluator,
)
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
    radicands,
    rebuild,
    substitute,
    walk,
    whole_number,
)
from core.model.rational import RationalForms, denominators, is_rational

Array = NDArray[np.float64]

# A plain coordinate below this has underflowed to zero; its error would be a subnormal number.
SMALLEST_STATE = 1e-290
# Well below the order of the Taylor series, which is 16 to 20 for a trajectory.
_FLATTEST = 12
PREPARED_CHARTS = 64


@dataclass(frozen=True)
class Chart:
    """`rates` are those of the coordinates: per-capita growth where `logarithmic`.

    Evaluators take the variables, the time, and then the values of the `constants`.
    """

    variables: tuple[str, ...]
    rates: tuple[Expression, ...]
    logarithmic: tuple[bool, ...]
    mortal: tuple[int, ...]  # the populations that can cross zero
    of_populations: bool
    constants: int
    # Variables that are divided by only as in tanh(x)/x, which has a limit as x vanishes.
    removable: frozenset[str] = frozenset()

    @cached_property
    def _hash(self) -> int:
        return hash((self.rates, self.logarithmic, self.mortal))

    def __hash__(self) -> int:
        return self._hash

    def evaluators(
        self, expressions: Sequence[Expression], arithmetic: Arithmetic = ARRAYS
    ) -> list[Evaluator]:
        slots = (*self.variables, TIME, *map(slot, range(self.constants)))
        return [evaluator(expression, slots, arithmetic) for expression in expressions]

    @cached_property
    def in_floats(self) -> list[Evaluator]:
        return self.evaluators(self.rates, FLOATS)

    @cached_property
    def in_arrays(self) -> list[Evaluator]:
        return self.evaluators(self.rates, ARRAYS)

    @cached_property
    def in_reals(self) -> list[Evaluator]:
        return self.evaluators(self.rates, REALS)

    def slope(self, rate: Expression, index: int) -> Expression:
        """The derivative by a coordinate, rather than by its variable."""
        name = self.variables[index]
        return multiply(Name(name) if self.logarithmic[index] else ONE, differentiate(rate, name))

    def extended(self, rates: Mapping[str, Expression]) -> "Chart":
        """With more plain variables, which the others do not depend on."""
        return replace(
            self,
            variables=(*self.variables, *rates),
            rates=(*self.rates, *rates.values()),
            logarithmic=(*self.logarithmic, *[False] * len(rates)),
        )

    @cached_property
    def with_integrals(self) -> "Chart":
        """Extended by the integrals of the divergence, and then of each variable."""
        divergence = add(*(self.slope(rate, k) for k, rate in enumerate(self.rates)))
        integrands = (divergence, *map(Name, self.variables))
        return self.extended({f"∫{k}": integrand for k, integrand in enumerate(integrands)})

    @cached_property
    def divides(self) -> bool:
        return bool(varying_names(*denominators(*self.rates)))

    @cached_property
    def has_radicands(self) -> bool:
        return bool(varying_names(*radicands(*self.rates)))

    @cached_property
    def are_divisors(self) -> tuple[bool, ...]:
        """For each variable, whether it is logarithmic and occurs in a denominator."""
        below = varying_names(*denominators(*self.rates))
        return tuple(
            log and v in below for v, log in zip(self.variables, self.logarithmic, strict=True)
        )

    @cached_property
    def is_log(self) -> NDArray[np.bool_]:
        return np.array(self.logarithmic)

    @cached_property
    def logarithms(self) -> list[int]:
        """The indices of the logarithmic coordinates."""
        return [k for k, is_log in enumerate(self.logarithmic) if is_log]

    @cached_property
    def plain(self) -> set[str]:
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
            return node.name == TIME or node.name in self.plain
        return bool(varying_names(node))

    def _order_of_zero(self, node: Expression) -> int:
        """The most factors that can vanish together in any term."""
        if isinstance(node, Name | Number):
            return int(self.may_vanish(node))
        orders = list(map(self._order_of_zero, children(node)))
        if isinstance(node, Power):
            return max(orders) * abs(whole_number(node.exponent) or 1)
        return sum(orders) if isinstance(node, Product) else max([1, *orders])

    def coordinates(self, states: Array) -> Array:
        """The last axis runs over the variables, here and in `states`. Both may overflow."""
        logarithms: Array = np.log(np.abs(states))
        return logarithms if all(self.logarithmic) else np.where(self.is_log, logarithms, states)

    def states(self, coordinates: Array, signs: Array) -> Array:
        if not any(self.logarithmic):
            return coordinates.copy()
        sizes = signs * np.exp(coordinates)
        return sizes if all(self.logarithmic) else np.where(self.is_log, sizes, coordinates)

    def moved(self, state: Array, before: Array, after: Array) -> Array:
        """Where a state is, once its coordinates have changed. A tally keeps every digit."""
        return np.where(after == before, state, self.states(after, np.sign(state)))


def charted(
    variables: Sequence[str],
    rates: Sequence[Expression],
    *,
    of_populations: bool,
    free: Sequence[str] = (),
) -> tuple[Chart, tuple[Expression, ...]]:
    """The chart and its constants. Whether a variable divides its rate depends on their values."""
    is_plain = is_rational(*rates)
    rewritten = rates if is_plain else list(map(without_cancellation, rates))
    growth = list(map(per_capita, rewritten, variables))
    logarithmic = tuple(rate is not None for rate in growth)
    of_coordinates = [g or rate for g, rate in zip(growth, rewritten, strict=True)]
    structure, constants = lift_constants(of_coordinates, free)
    chart = Chart(
        variables=tuple(variables),
        rates=structure,
        logarithmic=logarithmic,
        mortal=tuple(k for k, log in enumerate(logarithmic) if of_populations and not log),
        of_populations=of_populations,
        constants=len(constants),
        removable=frozenset() if is_plain else _removable(variables, of_coordinates, logarithmic),
    )
    return _prepared(chart), constants


@lru_cache(maxsize=PREPARED_CHARTS)
def _prepared(chart: Chart) -> Chart:
    """The first of all equal charts, which has kept whatever was worked out for it."""
    return chart


def lone_divisor(node: Expression) -> str | None:
    """x, if the node is a function of x alone over a power of x."""
    if not isinstance(node, Quotient):
        return None
    base = node.denominator.base if isinstance(node.denominator, Power) else node.denominator
    return base.name if isinstance(base, Name) and varying_names(node) == [base.name] else None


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


def without_cancellation(node: Expression) -> Expression:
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
                return add(merged, *map(without_cancellation, rest))
        case Call("log", (Sum(terms),)) if ONE in terms:
            return Call("log1p", (add(*terms, MINUS_ONE),))
    return rebuild(node, without_cancellation)
