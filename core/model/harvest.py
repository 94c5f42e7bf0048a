"""Populations with a constant harvest or inflow, which are read in the whole plane by default.

Nothing in `x' = x(1 - x) - h` says that x is a population, so the default cannot. But where the
other reading would change the answer, the answer says so.
"""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress

from core.algebra.reals import sign
from core.claims import Notice
from core.model.calculus import divide_out
from core.model.evaluation import constant_value
from core.model.expressions import (
    ZERO,
    Call,
    Expression,
    Sum,
    add,
    leads_with_minus,
    names,
    substitute,
    terms_of,
    walk,
)
from core.model.printing import point_text
from core.model.system import System

CODE = "domain"


def may_be_populations(system: System) -> bool:
    """Whether the equations are growth laws, though some rate lacks its variable as a factor.

    The cause is a constant term, or one that vanishes by other means, as Ivlev's 1 − exp(−x) does.
    Beside a species that has its own factor, the inflow may also depend on that species, as the
    return of the recovered does in an epidemic. Among three or more, it is enough that whatever
    moves a variable off zero is an inflow, as in a model of compartments.
    """
    if system.of_populations or not system.domain_is_default:
        return False
    variables, absent = system.variables, dict.fromkeys(system.variables, ZERO)
    with suppress(ArithmeticError):
        edges = _edge_rates(variables, system.formulas)
        if len(variables) > 2 and not any(map(leads_with_minus, walk(*edges))):
            return True
        has_constant = any(substitute(edge, absent) != ZERO for edge in edges)
        stands_alone = ZERO in edges or not set(variables) & set(names(*edges))
        laws = (
            _is_growth_law(f, n, variables) for f, n in zip(system.formulas, variables, strict=True)
        )
        interacts = any(len({*names(f)} & {*variables}) > 1 for f in system.formulas)
        keeps_zero = interacts and all(edge == ZERO for edge in edges)
        return (keeps_zero or (has_constant and stands_alone)) and all(laws)
    return False


def _is_growth_law(formula: Expression, name: str, variables: Collection[str]) -> bool:
    """Some term is in proportion to the population, and a bare power of it is only ever crowding.

    That leaves out normal forms, such as `1 - x^2` and `p - x + x^3`.
    """
    per_head = [rate for term in _terms(formula) if (rate := divide_out(term, name))]
    powers = [
        rate
        for rate in per_head
        if set(names(rate)) & set(variables) == {name}
        and not any(isinstance(node, Sum | Call) and name in names(node) for node in walk(rate))
    ]
    return len(powers) < len(per_head) and all(map(leads_with_minus, powers))


def _terms(formula: Expression) -> tuple[Expression, ...]:
    return terms_of(substitute(formula, {}))


def _edge_rates(variables: Iterable[str], rates: Iterable[Expression]) -> list[Expression]:
    """Each variable's rate where it is zero. A term such as x log(K/x) counts as zero there."""
    return [
        substitute(add(*(t for t in _terms(rate) if not divide_out(t, name))), {name: ZERO})
        for name, rate in zip(variables, rates, strict=True)
    ]


def domain_notice(difference: str) -> Notice:
    return Notice(
        CODE,
        f"This answer lets the variables be negative. {difference} If they are populations, "
        'set the domain to populations ("domain": "populations").',
    )


def below_zero(system: System, points: Iterable[Mapping[str, float]]) -> list[Notice]:
    """A warning if one of these equilibria could not be a state of populations."""
    negative = next((point for point in points if min(point.values()) < 0), None)
    if negative is None or not may_be_populations(system):
        return []
    place = point_text(negative.values())
    return [domain_notice(f"For populations the equilibrium {place} would not be feasible.")]


def overharvested(system: System) -> list[Notice]:
    """A warning if a constant harvest carries orbits through zero."""
    with suppress(ArithmeticError):
        edges = _edge_rates(system.variables, system.rates) if may_be_populations(system) else []
        for name, edge in zip(system.variables, edges, strict=False):
            if not names(edge) and sign(constant_value(edge)) == -1:
                return [domain_notice(f"As a population, {name} would die out on reaching zero.")]
    return []
