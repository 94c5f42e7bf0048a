"""The type of an equilibrium with a zero eigenvalue."""

from collections.abc import Sequence
from dataclasses import replace

from core.algebra.reals import sign
from core.algebra.series import Series
from core.equilibria.domain import keeps_quadrant
from core.equilibria.linear import Linearization
from core.equilibria.local import Finding, Local, Vector, along, dot
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.limits import MAX_DEGREE


def classify_degenerate(local: Local, linear: Linearization) -> Finding:
    """For a determinant of zero. Each test expands the rates, which shows that they are analytic.

    With the Jacobian in the form u' = v, v' = 0, a nonzero u² term in v' makes a cusp (Andronov's
    theorem on nilpotent points). All orbits near a cusp but one leave it.
    """
    if local.sign(linear.trace):
        return _by_center_manifold(local, linear)
    if not any(local.sign(entry) for row in linear.matrix for entry in row):
        return _by_invariant_lines(local, "The Jacobian is zero")
    kernel, _ = _range_and_rows(linear.matrix)  # a nilpotent matrix's range is its kernel
    normal = [-kernel[1], kernel[0]]
    if local.sign(dot(normal, local.expand(local.rates, along(kernel, 2)))[2, 0]):
        reason = "The Jacobian is nilpotent, and the quadratic terms make a cusp."
        return Finding(Type.CUSP, Stability.UNSTABLE, reason)
    return _by_invariant_lines(
        local, "The Jacobian is nilpotent with no cusp in the quadratic terms"
    )


def _range_and_rows(matrix: Sequence[Vector]) -> tuple[Vector, Vector]:
    """A nonzero column and a nonzero row of a matrix of rank one."""
    i, j = next((i, j) for i in range(2) for j in range(2) if sign(matrix[i][j]))
    return [matrix[0][j], matrix[1][j]], matrix[i]


def _by_center_manifold(local: Local, linear: Linearization) -> Finding:
    """With one eigenvalue zero and one not, the first nonzero term of the flow on a center manifold
    gives the type: a node or saddle if its order is odd, and a saddle-node if it is even.
    """
    fast, fast_row = _range_and_rows(linear.matrix)
    slow, slow_row = [-fast_row[1], fast_row[0]], [-fast[1], fast[0]]
    slow_row = [entry / dot(slow_row, slow) for entry in slow_row]
    fast_row = [entry / (dot(fast_row, fast) * linear.trace) for entry in fast_row]
    transverse = local.sign(linear.trace)
    other = "One eigenvalue is zero and the other " + ("positive" if transverse > 0 else "negative")

    # On the curve where the fast rate vanishes, the slow rate has the center manifold's leading
    # term. Each pass makes the curve right to one more order.
    height: dict[tuple[int, int], object] = {}
    for order in range(2, MAX_DEGREE + 1):
        offsets = [
            line + Series(height, order) * f
            for line, f in zip(along(slow, order), fast, strict=True)
        ]
        rates = local.expand(local.rates, offsets)
        if drift := local.sign(dot(slow_row, rates)[order, 0]):
            return _semi_hyperbolic(local, other, order, drift, transverse, slow_row)
        height[order, 0] = -dot(fast_row, rates)[order, 0]
        if local.deadline.passed:
            break
    reason = f"{other}, and the flow on the center manifold vanishes up to order {order}."
    stability = Stability.UNSTABLE if transverse > 0 else Stability.UNDETERMINED
    return Finding(Type.DEGENERATE, stability, reason)


def _semi_hyperbolic(
    local: Local, opening: str, order: int, drift: int, transverse: int, slow_row: Vector
) -> Finding:
    """A saddle-node attracts within the quadrant if no orbit near it leaves the quadrant, and that
    lies on the attracting side of the strong stable manifold.
    """
    opening += f"; along the center manifold a term of order {order}"
    if order % 2:
        reason = f"{opening} {'repels' if drift > 0 else 'attracts'}."
        if drift == transverse:
            return Finding(Type.NODE, Stability.by_growth(drift), reason)
        return Finding(Type.SADDLE, Stability.UNSTABLE, reason)
    reason = f"{opening} attracts from one side and repels on the other."
    finding = Finding(Type.SADDLE_NODE, Stability.UNSTABLE, reason)
    if transverse > 0:
        return finding
    # The strong stable manifold divides the two sides. An edge tangent to it must be it.
    sides = [(k, drift * way * local.sign(slow_row[k])) for k, way in local.inward_rays()]
    if any(side > 0 for _, side in sides):
        return finding
    if all(side < 0 or local.keeps_line(k) for k, side in sides) and keeps_quadrant(local):
        return replace(finding, in_quadrant=Stability.ASYMPTOTICALLY_STABLE)
    return replace(finding, in_quadrant=Stability.UNDETERMINED)


def _by_invariant_lines(local: Local, opening: str) -> Finding:
    """Instability can still be proved, by a straight orbit that runs away.

    An identity shows the line invariant, and the first nonzero term of the rate points away.
    """
    escapes = [
        (k, way)
        for k in range(2)
        for way in (1, -1)
        if local.keeps_line(k) and way * local.sign_beside(local.rates[k], k, way) > 0
    ]
    if not escapes:
        reason = f"{opening}, and no test here decides the type."
        return Finding(Type.DEGENERATE, Stability.UNDETERMINED, reason)
    inside = [ray for ray in escapes if ray in local.inward_rays()]
    name = local.variables[(inside or escapes)[0][0]]
    reason = f"{opening}, but an orbit on which only {name} changes moves away."
    in_quadrant = None if inside else Stability.UNDETERMINED
    return Finding(Type.DEGENERATE, Stability.UNSTABLE, reason, in_quadrant)
