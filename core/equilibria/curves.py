"""Whether a function has a curve of zeros in a region, by interval bisection."""

from collections import deque
from contextlib import suppress
from itertools import product

from core.algebra.intervals import Interval, point
from core.algebra.reals import UndefinedError
from core.equilibria.boxes import Box, box_of, halves
from core.equilibria.zeros import Region
from core.model.evaluation import INTERVALS, evaluator
from core.model.expressions import Expression

_MOST_BOXES = 400


def has_curve(function: Expression, region: Region, *, in_quadrant: bool = False) -> bool | None:
    """None if it could be neither proved nor ruled out."""
    whole = box_of(region, region.variables)
    if in_quadrant:
        if any(side.upper < 0 for side in whole):
            return False
        whole = tuple(Interval(max(side.lower, 0.0), side.upper) for side in whole)
    value_on, *others = (
        evaluator(e, region.variables, INTERVALS)
        for e in (function, *region.conditions, *region.poles)
    )
    conditions, poles = others[: len(region.conditions)], others[len(region.conditions) :]

    def crosses(box: Box) -> bool:
        """Between corners of opposite signs, or from one corner to another."""
        corners = product(*((point(side.lower), point(side.upper)) for side in box))
        with suppress(UndefinedError):
            values = list(map(value_on, corners))
            on_corners = sum(value.lower == value.upper == 0 for value in values)
            return on_corners > 1 or (
                any(v.lower > 0 for v in values) and any(v.upper < 0 for v in values)
            )
        return False

    pending, settled = deque([whole]), True
    for _ in range(_MOST_BOXES):
        if not pending:
            return False if settled else None
        box = pending.popleft()
        try:
            value, margins = value_on(box), [condition(box) for condition in conditions]
            clear = all(pole(box).excludes_zero for pole in poles)
        except UndefinedError:
            continue
        if value.excludes_zero or any(margin.upper < 0 for margin in margins):
            continue
        if value.smooth and clear and all(m.lower >= 0 for m in margins) and crosses(box):
            return True
        parts = halves(box, whole, [side.width / (side.magnitude or 1.0) for side in box])
        pending += parts
        settled &= bool(parts)
    return None
