"""A conserved quantity, from an integrating factor."""

from typing import Any

from core.deadline import Deadline
from core.equilibria.integrating_factors import integrating_factor
from core.equilibria.results import SINKS_AND_SOURCES
from core.model.calculus import along_flow, differentiate
from core.model.expressions import (
    ONE,
    SWITCHES,
    ZERO,
    Call,
    Expression,
    Number,
    Power,
    Product,
    Sum,
    add,
    as_root,
    children,
    divide,
    leads_with_minus,
    multiply,
    names,
    negate,
    power,
    radicand_of,
    radicands,
    rebuild,
    replace,
    subtract,
    terms_of,
    walk,
)
from core.model.rational import (
    RationalForms,
    denominators,
    factored,
    is_identically_zero,
    is_rational,
    simplified,
)
from core.stability.antiderivatives import antiderivative
from core.stability.results import FirstIntegral
from core.stability.setting import Setting
from core.stability.signs import evident_sign


def find_first_integral(setting: Setting, deadline: Deadline) -> FirstIntegral | None:
    variables, rates = setting.system.variables, setting.rates
    if any(isinstance(node, Call) and node.function in SWITCHES for node in walk(*rates)):
        return None
    if any(e.type in SINKS_AND_SOURCES for e in setting.interior):
        return None  # a function that is constant on the orbits into one is constant all round it
    if (powers := integrating_factor(variables, rates)) is None:
        return None
    factor = multiply(*(power(base, Number(exponent)) for base, exponent in powers))
    if leads_with_minus(simplified(multiply(factor, rates[1]), variables)):
        factor = negate(factor)
    across, up = (simplified(multiply(factor, r), variables) for r in (rates[1], negate(rates[0])))
    if (part := antiderivative(across, variables[0], deadline)) is None:
        return None
    rest = simplified(subtract(up, differentiate(part, variables[1])), variables)
    if variables[0] in names(rest) or not (other := antiderivative(rest, variables[1], deadline)):
        return None
    function = add(part, other)
    slopes = (differentiate(function, name) for name in variables)
    errors = map(subtract, slopes, (across, up))
    if not names(function) or not all(map(is_identically_zero, errors)):
        return None
    singular = [
        *denominators(function, *rates),
        *radicands(function, *rates),
    ]
    regular = all(_evident_sign(setting, base) for base in singular)
    tidy = [_tidied(form, variables) for form in (function, part, other)]
    real = [_with_real_values(setting, form) for form in tidy]
    shown, part, other = real if _is_conserved_beyond_roots(setting, real[0]) else tidy
    if leads_with_minus(shown) and not isinstance(shown, Sum):
        flipped = map(negate, (shown, across, up, factor, part, other, rest))
        shown, across, up, factor, part, other, rest = flipped
    return FirstIntegral(shown, (across, up), regular, factor, (part, other), rest)


def _tidied(function: Expression, variables: tuple[str, ...]) -> Expression:
    """One power of each base in a term, with negative powers below the line."""
    if is_rational(function) and denominators(function):
        return factored(function, variables)
    terms = []
    for term in terms_of(function):
        exponents: dict[Expression, Any] = {}
        for part in term.factors if isinstance(term, Product) else (term,):
            raised = isinstance(part, Power) and isinstance(part.exponent, Number)
            base, exponent = children(part) if raised else (part, ONE)
            exponents[base] = add(exponents.get(base, ZERO), exponent)
        above = (power(b, e) for b, e in exponents.items() if not leads_with_minus(e))
        below = (power(b, negate(e)) for b, e in exponents.items() if leads_with_minus(e))
        terms.append(divide(multiply(*above), multiply(*below)))
    return add(*terms)


def _evident_sign(setting: Setting, function: Expression) -> int:
    if not is_rational(function):
        return 0
    forms = RationalForms(setting.system.variables, [function])
    ratio = forms.ratio(function)
    cleared = ratio.numerator * ratio.denominator
    return evident_sign(forms.ring, cleared, quadrant=setting.system.of_populations)


def _is_conserved_beyond_roots(setting: Setting, function: Expression) -> bool:
    """Where u is negative, terms in |u|^(1/2) and |u|^(-1/2) no longer cancel as they did."""
    bases = (root[0] for root in map(as_root, walk(function)) if root)
    for base in bases:
        if isinstance(base, Call) and base.function == "abs":
            mirrored = replace(function, base, negate(base.arguments[0]))
            for other in [n for n in walk(mirrored) if isinstance(n, Call) and n.function == "abs"]:
                mirrored = replace(mirrored, other, other.arguments[0])
            if not is_identically_zero(
                along_flow(mirrored, setting.rates, setting.system.variables)
            ):
                return False
    return True


def _with_real_values(setting: Setting, node: Expression) -> Expression:
    """ln|u| for ln u, where u may be negative: either has the derivative u'/u."""
    node = rebuild(node, lambda child: _with_real_values(setting, child))
    radicand = radicand_of(node)
    if radicand is None or _evident_sign(setting, radicand) == 1 or node in walk(*setting.rates):
        return node
    return rebuild(node, lambda child: Call("abs", (child,)) if child == radicand else child)
