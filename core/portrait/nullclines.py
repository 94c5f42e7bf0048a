"""The curves on which a function vanishes.

Each factor is contoured by itself. So poles, which are no factors, never show; a squared factor,
which changes no sign, does; and branches that cross stay apart.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from contourpy import contour_generator

from core.algebra.reals import Real, rational, to_float
from core.equilibria import transcendental
from core.equilibria.boxes import Effort
from core.equilibria.reduction import vanishing_factors
from core.equilibria.zeros import Region
from core.errors import LimitError
from core.flow.chart import Array
from core.model.calculus import differentiate, jacobian
from core.model.evaluation import ARRAYS, constant_value, evaluate
from core.model.expressions import ZERO, Expression, names
from core.model.pieces import smooth_pieces
from core.portrait.frame import Frame
from core.stability.setting import Setting

_GRID, _NEWTON_STEPS, _BOXES = 141, 5, 2_000
# In shares of the window: a polished point is this near its curve, or it was a jump and no zero.
_ON_CURVE = 1e-10
# Nearer than this, another step would only move it by rounding.
_POLISHED = 1e-14
# Every so many lines of the grid are enough to tell the factor's usual size.
_STRIDE = 7
_ALONG_LINE = np.linspace(0, 1, 4 * _GRID)[:, None]


def zero_curves(
    setting: Setting, frame: Frame, function: Expression, conditions: Sequence[Expression] = ()
) -> Iterator[Array]:
    """Polylines, broken wherever the system is undefined or a condition fails."""
    variables = setting.system.variables
    factors: dict[Expression, list[tuple[Expression, ...]]] = {}
    for piece in smooth_pieces([function]):
        found = [piece.expressions[0]]
        with suppress(LimitError, ZeroDivisionError):
            found = vanishing_factors(piece.expressions[0], variables)
        for factor in (factor for factor in found if factor != ZERO and names(factor)):
            factors.setdefault(factor, []).append((*piece.conditions, *conditions))
    for factor, regions in factors.items():
        is_straight = len(names(factor)) == 1
        for points in (_straight_lines if is_straight else _contours)(setting, frame, factor):
            for run in _allowed_runs(setting, points, regions):
                yield (run[[0, -1]] if is_straight else frame.thinned(run)) + 0.0


def _allowed_runs(
    setting: Setting, points: Array, regions: Sequence[Sequence[Expression]]
) -> list[Array]:
    """Where the rates are defined, and all the conditions of some region hold."""
    variables, allowed = setting.system.variables, np.ones(len(points), dtype=bool)
    if not setting.tracer.is_polynomial:
        allowed &= np.isfinite(values_at(setting.rates, variables, points)).all(axis=0)
    if all(regions):
        holding = [(values_at(region, variables, points) >= 0).all(axis=0) for region in regions]
        allowed &= np.any(holding, axis=0)
    if allowed.all():
        return [points] if len(points) > 1 else []
    kept = np.flatnonzero(allowed)
    runs = np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1)
    return [points[run] for run in runs if len(run) > 1]


def values_at(functions: Sequence[Expression], variables: Sequence[str], points: Array) -> Array:
    """A row for each function, and a column for each point."""
    arguments = dict(zip(variables, points.T, strict=True))
    values = np.empty((len(functions), len(points)))
    for k, function in enumerate(functions):
        values[k] = evaluate(function, arguments, ARRAYS)
    return values


def _straight_lines(setting: Setting, frame: Frame, factor: Expression) -> Iterator[Array]:
    (name,) = names(factor)
    k = setting.system.variables.index(name)
    for root in _roots(setting, factor, name, frame.low.item(k), frame.high.item(k)):
        if frame.low[k] <= (value := to_float(root)) <= frame.high[k]:
            points = frame.low + frame.size * _ALONG_LINE
            points[-1], points[:, k] = frame.high, value
            yield points


def _roots(setting: Setting, factor: Expression, name: str, low: float, high: float) -> list[Real]:
    if not names(slope := differentiate(factor, name)) and slope != ZERO:
        return [-evaluate(factor, {name: ZERO.value}) / constant_value(slope)]
    region = Region((name,), {name: (rational(low), rational(high))})
    found = transcendental.solve([factor], region, Effort(_BOXES, setting.deadline))
    return [root.point[0] for root in found.points]


def _contours(setting: Setting, frame: Frame, factor: Expression) -> Iterator[Array]:
    variables = setting.system.variables
    xs, ys = np.linspace(frame.low, frame.high, _GRID).T
    values = evaluate(factor, dict(zip(variables, (xs, ys[:, None]), strict=True)), ARRAYS)
    typical = np.nanmedian(np.abs(values[::_STRIDE, ::_STRIDE]))
    functions = [factor, *jacobian([factor], variables)[0]]
    heights = values if np.isfinite(values).all() else np.ma.masked_invalid(values)
    for line in contour_generator(xs, ys, heights).lines(0.0):
        points, misses, steepness = _polished(functions, variables, frame, np.asarray(line))
        sound = (misses <= _ON_CURVE * steepness) & (misses <= _ON_CURVE**0.5 * typical)
        yield points[sound & frame.holds(points, _ON_CURVE)]


def _polished(
    functions: Sequence[Expression], variables: Sequence[str], frame: Frame, points: Array
) -> tuple[Array, Array, Array]:
    """By Newton's method, given the factor and its slopes. Also the size of both at each point."""
    # A point on the window's edge may only slide along it.
    free = np.abs(frame.shares(points) - 0.5) < 0.5 - _ON_CURVE
    for steps_left in range(_NEWTON_STEPS, -1, -1):
        found = values_at(functions, variables, points)
        slopes = found[1:].T * frame.size
        misses, steepness = np.abs(found[0]), np.abs(slopes[:, 0]) + np.abs(slopes[:, 1])
        if not steps_left or (misses <= _POLISHED * steepness).all():
            break
        slopes *= free
        steps = slopes * (found[0] / (slopes[:, 0] ** 2 + slopes[:, 1] ** 2))[:, None]
        points = (
            points - np.where(np.isnan(steps), 0, steps).clip(-1 / _GRID, 1 / _GRID) * frame.size
        )
    return points, misses, steepness
