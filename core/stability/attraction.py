"""How many starts of the open domain can tend to an equilibrium."""

from enum import Enum, auto

from core.algebra.reals import is_exact, sign
from core.claims import Certainty
from core.equilibria.results import SINKS_AND_SOURCES, Equilibrium, Stability
from core.equilibria.results import EquilibriumType as Type
from core.stability.polynomial_field import Edge, PolynomialField
from core.stability.setting import Setting


class Basin(Enum):
    """The starts of the open domain, other than the point itself, whose orbits tend to it."""

    EMPTY = auto()
    CURVES = auto()  # at least one curve, and finitely many
    OPEN = auto()
    UNKNOWN = auto()


def basin_of(setting: Setting, field: PolynomialField, equilibrium: Equilibrium) -> Basin:
    """From the local portrait of a proved type, by the stable and center manifold theorems."""
    point = tuple(filter(is_exact, equilibrium.coordinates))
    on_edge = equilibrium not in setting.interior
    if len(point) != 2:
        return Basin.UNKNOWN
    if on_edge and field.is_invaded(point):
        return Basin.EMPTY
    if equilibrium.certainty is not Certainty.PROVED:
        return Basin.UNKNOWN
    if is_source(equilibrium) or equilibrium.type is Type.CENTER:
        return Basin.EMPTY
    if not on_edge:
        return _inside(equilibrium)
    absent = [k for k in range(2) if point[k] == 0]
    if not all(field.edges[k].holds for k in absent):
        return Basin.UNKNOWN  # orbits on their way to the point may cross the edge first
    return _on_edge(field, equilibrium, absent)


def is_source(equilibrium: Equilibrium) -> bool:
    return equilibrium.type in SINKS_AND_SOURCES and equilibrium.stability is Stability.UNSTABLE


def _inside(equilibrium: Equilibrium) -> Basin:
    if equilibrium.stability is Stability.ASYMPTOTICALLY_STABLE:
        return Basin.OPEN
    if equilibrium.type in (Type.SADDLE, Type.CUSP):
        return Basin.CURVES
    if equilibrium.type is Type.SADDLE_NODE and equilibrium.linearization:
        return Basin.OPEN if sign(equilibrium.linearization.trace) == -1 else Basin.CURVES
    return Basin.UNKNOWN


def _on_edge(field: PolynomialField, equilibrium: Equilibrium, absent: list[int]) -> Basin:
    """For a point whose edges hold."""
    if equilibrium.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE:
        return Basin.OPEN
    if equilibrium.linearization is None or equilibrium.stability_in_domain != Stability.UNSTABLE:
        return Basin.UNKNOWN
    at_corner = len(absent) == 2
    if at_corner and equilibrium.linear_type is Type.SADDLE:
        return Basin.EMPTY  # the Jacobian is cooperative, so by Perron's theorem a total grows
    if equilibrium.type not in (Type.SADDLE, Type.SADDLE_NODE):
        return Basin.UNKNOWN
    own = [sign(equilibrium.linearization.matrix[k][k]) for k in range(2)]
    if any(field.edges[k] is Edge.INVARIANT and (own[k], own[1 - k]) == (0, -1) for k in absent):
        return Basin.EMPTY  # the strong stable manifold is the axis, and beside it orbits leave
    if not at_corner and own[absent[0]] == -1:
        # The strong stable manifold crosses the edge, along which a saddle-node also attracts.
        return Basin.CURVES if equilibrium.type is Type.SADDLE else Basin.OPEN
    return Basin.UNKNOWN
