"""Names an arc, and proves it where it can, by crossing it once with a one-parameter family."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.algebra.reals import rational
from core.claims import Certainty
from core.errors import LimitError
from core.flow.chart import Array
from core.model.expressions import Expression
from core.regimes import algebraic, numerical
from core.regimes.continuation import Curve, LostError
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sheets import NotEliminatedError
from core.regions.arcs import Arc
from core.regions.exact import ExactCurves
from core.regions.plane import Line, Plane

# Shares of the way along an arc that are unlikely to be special.
_PLACES = (0.463, 0.271, 0.719)
# In spots: half the length of an exact crossing, and of one by continuation.
_EXACT_REACH, _NUMERICAL_REACH = 1e-7, 0.1
# In working coordinates: a threshold this near the arc is the arc's own.
_SAME = 1e-5


def named(plane: Plane, exact: ExactCurves | None, arc: Arc, curve: Curve) -> Arc | None:
    """None if a crossing shows that nothing happens there. The arc is part of `curve`."""
    is_named = arc.kind in (Kind.FOLD, Kind.HOPF)  # by the equations that were followed
    if exact and not plane.deadline.passed:
        arc = replace(arc, formula=_formula(exact, arc, curve))
    found = _thresholds(plane, arc, curve, exactly=True) if arc.formula else None
    if found is None and not is_named:
        found = _thresholds(plane, arc, curve, exactly=False)
    if not found:
        return arc if is_named or found is None else None
    best = min(found, key=lambda threshold: threshold.kind is not arc.kind)
    # The sign of the Lyapunov quantity along the arc was seen in floats, and must be the same.
    agrees = best.kind is not Kind.HOPF or best.criticality is arc.criticality
    certainty = best.certainty if agrees else Certainty.NUMERICAL
    return replace(arc, kind=best.kind, criticality=best.criticality, certainty=certainty)


def _formula(exact: ExactCurves, arc: Arc, curve: Curve) -> Expression | None:
    with suppress(LostError):
        points = np.array([_on_curve(curve, arc, arc.row_at(share)) for share in _PLACES])
        if (polynomial := exact.through(points[:, -2:])) is not None:
            return exact.formula(polynomial)
    return None


def _thresholds(plane: Plane, arc: Arc, curve: Curve, *, exactly: bool) -> list[Threshold] | None:
    """Those on the arc itself; None if the crossing could not be made."""
    with suppress(LostError, NotEliminatedError, LimitError, ArithmeticError):
        if not plane.deadline.passed:
            z, line = _crossing(plane, arc, curve, _EXACT_REACH if exactly else _NUMERICAL_REACH)
            found = (algebraic if exactly else numerical).local_findings(line.family).thresholds
            own = [t for t in found if t.kind is not Kind.NODE_FOCUS and _is_at(t, line, z)]
            return own or (None if plane.deadline.passed else [])
    return None


def _on_curve(curve: Curve, arc: Arc, row: int) -> Array:
    return curve.corrected(arc.track[row], arc.track[row + 1] - arc.track[row - 1])


def _crossing(plane: Plane, arc: Arc, curve: Curve, reach: float) -> tuple[Array, Line]:
    """A point of the curve at which one parameter is a short decimal, and a line through it."""
    row = arc.row_at(_PLACES[0])
    free = int(np.abs(arc.normal(row)).argmax())
    fixed = plane.rounded(arc.spots[row], min(1e-3, arc.line.length / 100))[1 - free]
    z, held = arc.track[row].copy(), -1 - free
    z[held] = plane.spot((fixed, fixed))[1 - free]
    z = curve.corrected(z, np.eye(len(z))[held])
    value, width = plane.frame.values(z[-2:])[free], plane.frame.widths.item(free)
    room = min(reach, z[-2 + free], 1 - z[-2 + free]) * width
    if not room > 0:
        raise LostError
    ends = [rational(value - room), rational(value + 0.9 * room)]
    return z, plane.line(*((fixed, end) if free else (end, fixed) for end in ends))


def _is_at(threshold: Threshold, line: Line, z: Array) -> bool:
    if len(z) == 2:
        return bool(np.abs(line.spot(threshold.value) - z).max() < _SAME)
    if threshold.point is None:
        return False
    place = line.plane.axes.coordinates([*threshold.point.values(), *line.values(threshold.value)])
    return bool(np.abs(place - z).max() < _SAME)
