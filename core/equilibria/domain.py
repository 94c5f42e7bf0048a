"""Whether orbits near an equilibrium stay where the rates are real, and populations nonnegative."""

from core.algebra.reals import sign
from core.equilibria.local import Local
from core.model.calculus import differentiate
from core.model.expressions import (
    Call,
    Expression,
    Name,
    Power,
    Product,
    Quotient,
    Sum,
    as_root,
    children,
    names,
    radicands,
    whole_number,
)


def vanishing_radicands(local: Local) -> list[Expression]:
    """Those that are zero at the point. Beyond each, the rates may have no value."""
    return [
        radicand for radicand in radicands(*local.rates) if not local.sign(local.value(radicand))
    ]


def keeps_sign(local: Local, radicand: Expression, *, of_populations: bool) -> bool:
    """Whether it is shown that no orbit near the point takes the radicand through zero."""
    if sign(local.value(radicand)) or _is_nonnegative(local, radicand, of_populations):
        return True
    if len(used := names(radicand)) == 1 and sign(local.value(differentiate(radicand, used[0]))):
        return _keeps_value_of(local, used[0])  # it vanishes only on a line through the point
    return isinstance(radicand, Product | Quotient) and all(
        keeps_sign(local, factor, of_populations=of_populations) for factor in children(radicand)
    )


def _is_nonnegative(local: Local, node: Expression, of_populations: bool) -> bool:
    if sign(local.value(node)) == 1 or as_root(node):
        return True
    parts = (_is_nonnegative(local, part, of_populations) for part in children(node))
    match node:
        case Name(name):
            return of_populations and local.value(node) == 0 and _keeps_value_of(local, name)
        case Call("abs", _):
            return True
        case Call("max", _):
            return any(parts)
        case Call("min", _) | Sum() | Product() | Quotient():
            return all(parts)
        case Power(_, exponent):
            return (whole_number(exponent) or 0) % 2 == 0 or next(parts)
    return not names(node) and sign(local.value(node)) == 0


def _keeps_value_of(local: Local, name: str) -> bool:
    return local.keeps_line(1 - local.variables.index(name))


def keeps_quadrant(local: Local) -> bool:
    """Whether each edge through the point is invariant near it, or crossed only inwards."""
    edges = [k for k, value in enumerate(local.point) if not local.sign(value)]
    return all(
        local.keeps_line(1 - k)
        or all(
            local.sign_beside(local.rates[k], along, way) > 0
            for along, way in local.inward_rays()
            if along != k
        )
        for k in edges
    )
