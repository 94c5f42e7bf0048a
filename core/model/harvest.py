"""Populations with a constant harvest or inflow, which are read in the whole plane by default.

Nothing in `x' = x(1 - x) - h` says that x is a population, so the default cannot. But where the
other reading would change the answer, the answer says so.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from core.algebra.reals import sign
from core.claims import Notice
from core.model.evaluation import constant_value
from core.model.expressions import ZERO, Expression, names, substitute
from core.model.printing import point_text
from core.model.system import System

CODE = "domain"


def may_be_populations(system: System) -> bool:
    """Whether only constant terms kept the default from being `populations`.

    Beside a species that has its own factor, the inflow may also depend on that species, as the
    return of the recovered does in an epidemic.
    """
    if system.of_populations or not system.domain_is_default:
        return False
    variables, absent = set(system.variables), dict.fromkeys(system.variables, ZERO)
    with suppress(ArithmeticError):
        edges = _edge_rates(system.variables, system.formulas)
        if not variables & set(names(*edges)):
            return list(system.formulas) != edges
        return ZERO in edges and any(substitute(edge, absent) != ZERO for edge in edges)
    return False


def _edge_rates(variables: Iterable[str], rates: Iterable[Expression]) -> list[Expression]:
    """Each variable's rate where it is zero."""
    return [substitute(rate, {name: ZERO}) for name, rate in zip(variables, rates, strict=True)]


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
