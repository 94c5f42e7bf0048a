"""Formulas in letters put as a textbook would write them."""

from collections.abc import Sequence

from core.letters.trees.evident import factors_of, from_factors, multiplied_out
from core.model.expressions import (
    MINUS_ONE,
    ONE,
    TIME,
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
    call,
    divide,
    leads_with_minus,
    multiply,
    names,
    negate,
    number,
    plus_first,
    power,
    rebuild,
)
from core.model.rational import factored

_E = Call("exp", (ONE,))


def tidy(node: Expression, order: Sequence[str] = ()) -> Expression:
    """Factored and in lowest terms, with h - r for -(r - h). Letters come in the given order."""
    if isinstance(node, Number | Name):
        return node
    own = names(node)
    whole = factored(node, [name for name in order if name in own])
    factors, is_negative = factors_of(whole), leads_with_minus(whole)
    for k, (base, times) in enumerate(factors):
        if isinstance(base, Sum):
            terms = base.terms
            if all(map(leads_with_minus, terms)) or not any(map(leads_with_minus, terms)):
                continue
            if is_negative and times % 2:
                terms, is_negative = tuple(map(negate, terms)), False
                factors.append((MINUS_ONE, 1))
            factors[k] = plus_first(terms), times
    return from_factors(factors)


def product(*factors: Expression) -> Expression:
    """On one line: r t/K and not (r/K) t."""
    return from_factors([pair for factor in factors for pair in factors_of(factor)])


def total(*terms: Expression) -> Expression:
    """A sum that opens with a minus only if it must."""
    whole = add(*terms)
    if isinstance(whole, Sum) and leads_with_minus(whole):
        return plus_first(whole.terms)
    return whole


def opposite(node: Expression) -> Expression:
    return total(*map(negate, node.terms)) if isinstance(node, Sum) else negate(node)


def raised(base: Expression, exponent: Expression) -> Expression:
    """A power of a base that is positive, as are the bases of any roots in it."""
    if base == ONE:
        return ONE
    if isinstance(base, Quotient) and leads_with_minus(exponent):
        return raised(product(base.denominator, divide(ONE, base.numerator)), opposite(exponent))
    if isinstance(base, Quotient) and base.numerator == ONE:
        return raised(base.denominator, tidy(negate(exponent)))
    if root := as_root(base):
        return raised(root[0], tidy(multiply(root[1], exponent)))
    if leads_with_minus(exponent):
        return divide(ONE, power(base, opposite(exponent)))
    return power(base, exponent)


def merged(node: Expression) -> Expression:
    """A product with the powers of each positive base gathered, and so the exponentials."""
    exponents: dict[Expression, list[Expression]] = {}
    for factor, times in factors_of(node):
        base, exponent = as_root(factor) or (factor, ONE)
        if isinstance(factor, Call) and factor.function == "exp":
            base, exponent = _E, factor.arguments[0]
        exponents.setdefault(base, []).append(multiply(number(times), exponent))
    growth = call("exp", tidy(add(*exponents.pop(_E, []))))
    return product(*(raised(base, tidy(add(*own))) for base, own in exponents.items()), growth)


def logarithm(node: Expression) -> Expression:
    """log of a positive product, with log(1/k) as -log(k) and log(k exp(u)) as log(k) + u."""
    plain, exponents = [], []
    for base, times in factors_of(node):
        if isinstance(base, Call) and base.function == "exp":
            exponents.append(multiply(number(times), base.arguments[0]))
        else:
            plain.append((base, times))
    rest = from_factors(plain)
    if isinstance(rest, Quotient) and rest.numerator == ONE:
        return add(negate(call("log", rest.denominator)), *exponents)
    return add(call("log", rest), *exponents)


def exponential(exponent: Expression) -> Expression:
    """exp of the exponent, with exp(c log k) as k^c."""
    powers, others = [], []
    for term in multiplied_out(exponent, names(exponent)):
        factors = factors_of(term)
        logarithms = [
            b for b, times in factors if times == 1 and isinstance(b, Call) and b.function == "log"
        ]
        weight = from_factors([pair for pair in factors if pair[0] not in logarithms])
        if len(logarithms) == 1 and TIME not in names(weight):
            powers.append(raised(logarithms[0].arguments[0], weight))
        else:
            others.append(term)
    return product(*powers, call("exp", add(*others) if powers else exponent))


def flattened(node: Expression) -> Expression:
    """The node with each product on one line, and with exp(c log k) as k^c."""
    node = rebuild(node, flattened)
    if isinstance(node, Call) and node.function == "exp":
        return exponential(node.arguments[0])
    return product(node) if isinstance(node, Product | Quotient | Power) else node
