"""The type of an equilibrium of one variable, where the slope does not give it."""

from collections.abc import Sequence

from core.equilibria.degenerate import sign_beside
from core.equilibria.local import Finding, Local
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.model.pieces import Piece


def classify_on_line(local: Local, pieces: Sequence[Piece]) -> Finding:
    """One variable: the sign of the rate on each side decides, also at a kink."""
    outward = {}
    for way in (1, -1):
        piece = next(
            piece
            for piece in pieces
            if all(sign_beside(local, c, 0, way) >= 0 for c in piece.conditions)
        )
        outward[way] = way * sign_beside(local, piece.expressions[0], 0, way)
    if 0 in outward.values():
        stability = Stability.UNSTABLE if 1 in outward.values() else Stability.UNDETERMINED
        reason = "The rate is too flat on one side for its sign to be found."
        return Finding(Type.DEGENERATE, stability, reason, Stability.UNDETERMINED)
    if outward[1] == outward[-1]:
        way_word = "away from" if outward[1] > 0 else "towards"
        reason = f"The slope decides nothing, but on both sides the flow runs {way_word} the point."
        return Finding(Type.NODE, Stability.by_growth(outward[1]), reason)
    reason = "The rate has one sign on both sides, so the point attracts from one side only."
    in_quadrant = None if local.sign(local.point[0]) else Stability.by_growth(outward[1])
    return Finding(Type.SADDLE_NODE, Stability.UNSTABLE, reason, in_quadrant)
