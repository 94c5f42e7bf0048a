"""Integrating factors that are products of powers of the rates' own factors.

They cover Hamiltonian systems (the empty product), separable ones, and factors x^p y^q.
"""

from collections.abc import Callable, Sequence

from core.algebra.linear import combination
from core.algebra.numbers import Exact
from core.model.calculus import along_flow, divergence
from core.model.expressions import Expression, Name, Quotient, names
from core.model.rational import RationalForms, common_numerators

Powers = list[tuple[Expression, Exact]]


def rate_factors(variables: Sequence[str], rates: Sequence[Expression]) -> list[Expression]:
    """The variables, then every other factor of a rate's numerator or denominator."""
    forms = RationalForms(variables, rates)
    ratios = [forms.ratio(rate) for rate in rates]
    parts = [part for ratio in ratios for part in (ratio.denominator, ratio.numerator)]
    factors = (forms.expression(forms.without_fractions(f)) for f in forms.ring.factors(parts))
    return list(dict.fromkeys([*map(Name, variables), *filter(names, factors)]))


def integrating_factor(
    variables: Sequence[str],
    rates: Sequence[Expression],
    usable: Callable[[Expression], bool] = lambda _: True,
) -> Powers | None:
    """Bases and exponents of a product μ for which μ times the field has no divergence.

    The condition, div + Σ exponent · base' / base = 0, is linear in the exponents.
    """
    bases = list(filter(usable, rate_factors(variables, rates)))
    terms: list[Expression] = [Quotient(along_flow(base, rates, variables), base) for base in bases]
    terms.append(divergence(rates, variables))
    forms = RationalForms(variables, terms)
    *parts, spread = common_numerators([forms.ratio(term) for term in terms])
    exponents = combination(forms.ring, parts, -spread)
    if exponents is None:
        return None
    return [(base, e) for base, e in zip(bases, exponents, strict=True) if e != 0]
