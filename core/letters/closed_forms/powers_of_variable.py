"""A rate as a sum of powers of its variable, whichever way it was typed."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from core.letters.trees.evident import (
    evident_sign,
    factors_of,
    holds,
    multiplied_out,
    split_factors,
)
from core.letters.trees.tidying import logarithm, opposite, product, raised, tidy
from core.model.calculus import differentiate
from core.model.expressions import (
    ONE,
    TIME,
    ZERO,
    Call,
    Expression,
    Name,
    Power,
    Sum,
    add,
    as_root,
    call,
    children,
    divide,
    leads_with_minus,
    multiply,
    names,
    negate,
    number,
    rebuild,
    replace,
    substitute,
    walk,
)
from core.model.rational import denominators

# The weight of each power, by its exponent. Weights may vary with time.
Terms = dict[Expression, Expression]
# The key of the term x log(x).
LOGARITHM: Expression = Name("log")
# Stands for the new unknown while the old one is put in terms of it. No typed name is spelled so.
_HIDDEN = Name("#")


def terms_in(rate: Expression, variable: str, positive: Collection[str]) -> Terms | None:
    """None if the rate is no such sum. Roots and logarithms are opened for a positive variable."""
    opened = _opened(rate, variable, positive)
    terms = _collected(opened, variable, names(rate))
    if terms is None and any(holds(divisor, (variable,)) for divisor in denominators(opened)):
        return _collected(tidy(opened), variable, names(rate))  # the divisor may cancel
    return terms


def _collected(rate: Expression, variable: str, order: list[str]) -> Terms | None:
    own = Name(variable)
    terms: Terms = {}
    for term in multiplied_out(rate, (variable,)):
        weight, moving = split_factors(term, (variable,))
        exponents: list[Expression] = []
        logarithms = 0
        for base, times in factors_of(moving):
            if base == own:
                exponents.append(number(times))
            elif (
                isinstance(base, Power)
                and base.base == own
                and not holds(base.exponent, (variable, TIME))
            ):
                exponents.append(multiply(number(times), base.exponent))
            elif base == Call("log", (own,)):
                logarithms += times
            elif base != ONE:
                return None
        exponent = tidy(add(*exponents), order)
        if logarithms and (logarithms, exponent) != (1, ONE):
            return None
        key = LOGARITHM if logarithms else exponent
        terms[key] = add(terms.get(key, ZERO), weight)
    return {key: short for key, weight in terms.items() if (short := tidy(weight, order)) != ZERO}


def _opened(node: Expression, variable: str, positive: Collection[str]) -> Expression:
    """(x/K)^θ as x^θ/K^θ, and log(K/x) as log(K) - log(x), where K is positive."""
    if not holds(node, (variable,)):
        return node
    node = rebuild(node, lambda part: _opened(part, variable, positive))
    root = as_root(node)
    if not (root or (isinstance(node, Call) and node.function == "log")):
        return node
    scale, moving = split_factors(children(node)[0], (variable,))
    parts = [(base, times) for base, times in factors_of(moving) if base != ONE]
    if len(parts) != 1 or evident_sign(scale, positive) != 1:
        return node
    # Only an odd power shows that the variable is positive: sqrt(x²) is |x|.
    ((base, times),) = parts
    if base != Name(variable) or times % 2 == 0:
        return node
    if root:
        return product(raised(scale, root[1]), Power(base, multiply(number(times), root[1])))
    return add(logarithm(scale), multiply(number(times), Call("log", (base,))))


@dataclass(frozen=True)
class InnerVariable:
    """y = `definition`, and x = `inverse` with y written as x. It needs `scale` to be nonzero."""

    description: str
    definition: Expression
    inverse: Expression
    scale: Expression
    terms: Terms
    is_positive: bool = False


def inner_variables(
    rate: Expression, variable: str, positive: Collection[str]
) -> Iterator[InnerVariable]:
    """The substitutions y = a + b x and y = exp(-a - b x) that make the rate a sum of powers."""
    own = Name(variable)
    for node in dict.fromkeys(walk(rate)):
        is_exponential = isinstance(node, Call) and node.function == "exp"
        line = children(node)[0] if is_exponential else node
        if not (is_exponential or isinstance(node, Sum)) or holds(line, (TIME,)):
            continue
        slope = differentiate(line, variable)
        if holds(slope, (variable,)) or (slope := tidy(slope)) == ZERO:
            continue
        # The line in terms of y, and x in terms of that.
        value = negate(call("log", own)) if is_exponential else own
        rise, run = add(value, opposite(substitute(line, {variable: ZERO}))), slope
        if leads_with_minus(slope):
            rise, run = opposite(rise), opposite(slope)
        inverse = product(rise, divide(ONE, run))
        hidden = replace(rate, node, _HIDDEN)
        inner = divide(ONE, own) if is_exponential else own
        changed = substitute(hidden, {variable: inverse, _HIDDEN.name: inner})
        changed = multiply(negate(own) if is_exponential else ONE, slope, changed)
        if (terms := terms_in(changed, variable, positive)) is None:
            continue
        if is_exponential:
            definition = call("exp", opposite(line))
            yield InnerVariable(
                "the reciprocal of the exponential", definition, inverse, slope, terms, True
            )
        else:
            yield InnerVariable("the linear expression in the rate", line, inverse, slope, terms)
