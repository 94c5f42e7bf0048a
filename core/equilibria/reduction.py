"""Rewrites equations into simpler ones with the same zeros, before intervals search them."""

from collections.abc import Sequence

from flint import fmpq

from core.algebra.elementary import ELEMENTARY
from core.algebra.polynomials import Polynomial
from core.algebra.reals import sign
from core.limits import MAX_DEGREE
from core.model.evaluation import constant_value
from core.model.expressions import (
    ONE,
    ZERO,
    Call,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Sum,
    add,
    multiply,
    names,
    number,
    power,
    subtract,
)
from core.model.rational import RationalForms

# Beyond this growth in terms, the one equation left is harder for intervals than the two were.
_MOST_TERMS = 1_000
_ZEROS = {name: row.zeros for name, row in ELEMENTARY.items() if row.zeros is not None}


def vanishing_factors(function: Expression, variables: Sequence[str]) -> list[Expression]:
    """Simpler functions, one of which vanishes wherever `function` does; [ZERO] if everywhere."""
    forms = RationalForms(variables, [function])
    numerator = forms.ring.reduce(forms.ratio(function).numerator)
    if numerator.is_zero():
        return [ZERO]
    found: list[Expression] = []
    for factor in map(forms.expression, forms.ring.factors([numerator])):
        match factor:
            case _ if not names(factor):
                found += [] if sign(constant_value(factor)) else [factor]
            case Call(name, (inner,)) if name in _ZEROS:
                for zero in _ZEROS[name]:
                    shifted = subtract(inner, number(zero)) if zero else inner
                    found += vanishing_factors(shifted, variables)
            case Sum((Call("exp", (inner,)), Number(value))) if value == -1:
                found += vanishing_factors(inner, variables)
            case Power(inner, Number()):
                found += vanishing_factors(inner, variables)
            case Sum(terms) if parts := _without_shared_root(terms, variables):
                found += [parts[0], *vanishing_factors(parts[1], variables)]
            case _:
                found.append(factor)
    return [ZERO] if ZERO in found else list(dict.fromkeys(found))


def _without_shared_root(
    terms: Sequence[Expression], variables: Sequence[str]
) -> tuple[Name, Expression] | None:
    """x^(2/3) - x as x and 1 - x^(1/3). Intervals cannot isolate a zero where a root is steep."""
    for variable in map(Name, variables):
        split = [_split_off_power(term, variable) for term in terms]
        if (least := min(exponent for exponent, _ in split)) > 0:
            lowered = (multiply(power(variable, Number(e - least)), rest) for e, rest in split)
            return variable, add(*lowered)
    return None


def _split_off_power(term: Expression, variable: Name) -> tuple[fmpq, Expression]:
    """p and the rest, such that the term is variable^p times the rest."""
    match term:
        case Product(factors):
            exponents, rests = zip(*(_split_off_power(f, variable) for f in factors), strict=True)
            return sum(exponents, fmpq(0)), multiply(*rests)
        case Power(base, Number(fmpq() as outer)) if base == variable or outer.q == 1:
            inner, rest = _split_off_power(base, variable)
            return inner * outer, power(rest, Number(outer))
    return (fmpq(1), ONE) if term == variable else (fmpq(0), term)


def eliminated(linear: Expression, other: Expression, name: str) -> Expression | None:
    """A function without `name` that vanishes at all common zeros of the two.

    None unless `linear` is of first degree in the name, and `other` a modest polynomial in it.
    """
    forms = RationalForms([name], [linear, other])
    first, second = (forms.ratio(function).numerator for function in (linear, other))
    if name in names(*forms.atoms[1:]) or first.degrees()[0] != 1 or second.degrees()[0] < 1:
        return None
    times = int(second.degrees()[0])
    if times * first.total_degree() > MAX_DEGREE or len(first) ** times > _MOST_TERMS:
        return None
    result = forms.expression(first.resultant(second, 0))
    return result if names(result) else None


def nested(function: Expression, name: str) -> Expression:
    """The numerator in Horner's form, in which an exponential that overflows keeps its sign."""
    forms = RationalForms([name], [function])

    def nest(polynomial: Polynomial) -> Expression:
        if not (involved := forms.ring.involved(polynomial)):
            return forms.expression(polynomial)
        result: Expression = ZERO
        for part in reversed(forms.ring.in_powers_of(polynomial, involved[-1])):
            result = add(multiply(forms.atoms[involved[-1]], result), nest(part))
        return result

    numerator = forms.ratio(function).numerator
    return nest(numerator) if numerator.total_degree() <= MAX_DEGREE else function
