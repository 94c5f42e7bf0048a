"""What the linearization alone decides."""

from core.algebra.reals import sign
from core.equilibria.linear import Linearization
from core.equilibria.local import Finding, Local
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability


def type_of_linearization(linear: Linearization, local: Local) -> Type:
    determinant = local.sign(linear.determinant)
    if determinant == 0:
        return Type.DEGENERATE
    if len(linear.matrix) == 1:
        return Type.NODE
    if determinant < 0:
        return Type.SADDLE
    spread = local.sign(linear.discriminant)
    if spread < 0:
        # An open sign is not recorded here: a proof of a center would settle it.
        return Type.FOCUS if sign(linear.trace) else Type.CENTER
    if spread > 0:
        return Type.NODE
    coupled = local.sign(linear.matrix[0][1]) or local.sign(linear.matrix[1][0])
    return Type.DEGENERATE_NODE if coupled else Type.STAR


def hyperbolic_finding(linear: Linearization, kind: Type, local: Local) -> Finding:
    """Where no eigenvalue has a real part of zero, the linearization gives the stability (Lyapunov)
    and the type (Hartman), if the rates have a Hölder continuous derivative near the point.

    The caller checks that: the derivative's formula has a value there, the same for every piece.
    """
    if kind is Type.SADDLE:
        reason = "The determinant is negative, so the eigenvalues are real, of opposite signs."
        return Finding(kind, Stability.UNSTABLE, reason)
    growth = local.sign(linear.trace)
    word = "positive" if growth > 0 else "negative"
    reason = {
        Type.FOCUS: f"The eigenvalues are complex, with a {word} real part.",
        Type.NODE: f"The eigenvalues are real, distinct and both {word}.",
        Type.STAR: f"The Jacobian is a {word} multiple of the identity.",
        Type.DEGENERATE_NODE: f"One {word} eigenvalue is repeated, with a single eigenvector.",
    }[kind]
    if len(linear.matrix) == 1:
        reason = f"The derivative of the rate is {word} there."
    return Finding(kind, Stability.by_growth(growth), reason)
