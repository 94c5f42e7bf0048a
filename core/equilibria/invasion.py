"""How fast each absent species would grow, if a few of it arrived at an equilibrium."""

from collections.abc import Sequence

import numpy as np

from core.algebra.linear import diagonal_blocks
from core.algebra.reals import Real


def invasion_rates(
    variables: Sequence[str], point: Sequence[Real | float], jacobian: Sequence[Sequence[float]]
) -> dict[str, float]:
    """Stages that give rise to each other, as the exposed and the infectious do, share one rate.

    A variable that is zero, but that the species present would move, has none.
    """
    absent = {k for k, value in enumerate(point) if value == 0}
    while fed := {
        k for k in absent if any(s for j, s in enumerate(jacobian[k]) if j not in absent)
    }:
        absent -= fed
    order, rates = sorted(absent), dict[int, float]()
    slopes = [[jacobian[i][j] for j in order] for i in order]
    for block in diagonal_blocks(slopes):
        own = [[slopes[i][j] for j in block] for i in block]
        rate = own[0][0] if len(block) == 1 else float(np.linalg.eigvals(own).real.max())
        rates |= {order[k]: rate for k in block}
    return {variables[k]: rates[k] for k in order}
