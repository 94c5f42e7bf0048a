"""The type of an equilibrium of one variable, where the slope does not give it.

If the rate has one sign on an interval that ends at the equilibrium, solutions there move
monotonically towards the point or away from it. That needs no derivative, and holds whether or not
solutions are unique. A side on which the rate is undefined holds no solutions.
"""

from collections.abc import Sequence
from contextlib import suppress

from core.algebra.asymptotics import UnsettledError
from core.algebra.reals import UndefinedError, is_exact, sign
from core.equilibria.approach import Approach
from core.equilibria.local import Finding, Local
from core.equilibria.places import Place, are_proportional
from core.equilibria.reduction import vanishing_factors
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.errors import LimitError
from core.model.evaluation import evaluate
from core.model.expressions import ZERO, Expression
from core.model.pieces import Piece

# For each way from the point: 1 if the flow leaves, -1 if it arrives, and 0 if no sign was found.
# A side on which the rate is undefined is left out.
Outward = dict[int, int]


def classify_on_line(local: Local, pieces: Sequence[Piece]) -> Finding:
    outward: Outward = {}
    place = _place(local, pieces)
    for way in (1, -1):
        with suppress(UndefinedError):
            outward[way] = way * _rate_beside(local, pieces, Approach(place, way, local.deadline))
    return _finding(outward, at_zero=not local.sign(local.point[0]))


def _finding(outward: Outward, *, at_zero: bool) -> Finding:
    flows = set(outward.values())
    if not flows:
        reason = "The rate is undefined on both sides, so no other solution comes near."
        return Finding(Type.DEGENERATE, Stability.STABLE, reason)
    if 0 in flows:
        stability = Stability.UNSTABLE if 1 in flows else Stability.UNDETERMINED
        reason = "The rate is too flat on one side for its sign to be found."
        return Finding(Type.DEGENERATE, stability, reason, Stability.UNDETERMINED)
    if len(flows) == 2:
        reason = "The rate has one sign on both sides, so the point attracts from one side only."
        in_quadrant = Stability.by_growth(outward[1]) if at_zero else None
        return Finding(Type.SADDLE_NODE, Stability.UNSTABLE, reason, in_quadrant)
    (flow,) = flows
    motion = f"the flow runs {'away from' if flow > 0 else 'towards'} the point"
    if len(outward) == 2:
        reason = f"The slope decides nothing, but on both sides {motion}."
    else:
        reason = f"The rate is defined on one side only, and there {motion}."
    in_quadrant = Stability.STABLE if at_zero and 1 not in outward else None
    return Finding(Type.NODE, Stability.by_growth(flow), reason, in_quadrant)


def _place(local: Local, pieces: Sequence[Piece]) -> Place:
    """The rate vanishes in a ball. If only one factor can, then that one does."""
    (name,), (value,) = local.variables, local.point
    if is_exact(value):
        return Place(name, value)
    with suppress(ArithmeticError, LimitError):
        factors = (f for piece in pieces for f in vanishing_factors(piece.expressions[0], [name]))
        origin, *others = [f for f in factors if not sign(evaluate(f, {name: value}))] or [ZERO]
        if origin != ZERO and all(are_proportional(origin, other) for other in others):
            return Place(name, value, origin)
    return Place(name, value)


def _rate_beside(local: Local, pieces: Sequence[Piece], approach: Approach) -> int:
    """Raises `UndefinedError` only if it is proved that the rate has no value on that side."""
    for piece in pieces:
        with suppress(UndefinedError):
            signs = [_sign_beside(local, condition, approach) for condition in piece.conditions]
            if -1 not in signs:
                rate = (
                    None if None in signs else _sign_beside(local, piece.expressions[0], approach)
                )
                return rate or 0
    raise UndefinedError


def _sign_beside(local: Local, function: Expression, approach: Approach) -> int | None:
    try:
        return approach.sign_of(function)
    except UndefinedError:
        raise
    except (ArithmeticError, LimitError):
        pass
    # Taylor series go to a higher order, and can take a narrow ball for zero, unproved.
    try:
        return local.sign_beside(function, 0, approach.way) or None
    except UndefinedError:
        raise UnsettledError from None  # no series, but perhaps a value
