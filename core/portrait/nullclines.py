"""The curves on which a function vanishes.

Each factor is contoured by itself. So poles, which are no factors, never show; a squared factor,
which changes no sign, does; and branches that cross stay apart.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np
from contourpy import contour_generator

from core.algebra.reals import rational, to_float
from core.equilibria import transcendental
from core.equilibria.boxes import Effort
from core.equilibria.reduction import vanishing_factors
from core.equilibria.zeros import Region
from core.errors import LimitError
from core.flow.chart import Array
from core.model.calculus import jacobian
from core.model.evaluation import ARRAYS, evaluate
from core.model.expressions import ZERO, Expression, names
from core.model.pieces import smooth_pieces
from core.portrait.frame import Frame
from core.stability.setting import Setting

_GRID, _NEWTON_STEPS, _BOXES = 141, 5, 2_000
# In shares of the window: a polished point is this near its curve, or it was a jump and no zero.
_ON_CURVE = 1e-10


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
        trace = _straight_lines if len(names(factor)) == 1 else _contours
        for points in trace(setting, frame, factor):
            defined = np.isfinite(values_at(setting.rates, variables, points)).all(axis=0)
            allowed = [
                (values_at(region, variables, points) >= 0).all(axis=0) for region in regions
            ]
            kept = np.flatnonzero(defined & np.any(allowed, axis=0))
            for run in np.split(kept, np.flatnonzero(np.diff(kept) > 1) + 1):
                if len(run) > 1:
                    yield frame.thinned(points[run]) + 0.0


def values_at(functions: Sequence[Expression], variables: Sequence[str], points: Array) -> Array:
    """One layer for each function, over points whose last axis runs over the variables."""
    arguments = dict(zip(variables, np.moveaxis(points, -1, 0), strict=True))
    values = np.empty((len(functions), *points.shape[:-1]))
    for k, function in enumerate(functions):
        values[k] = evaluate(function, arguments, ARRAYS)
    return values


def _straight_lines(setting: Setting, frame: Frame, factor: Expression) -> Iterator[Array]:
    (name,) = names(factor)
    k = setting.system.variables.index(name)
    region = Region((name,), {name: (rational(frame.low[k]), rational(frame.high[k]))})
    for root in transcendental.solve([factor], region, Effort(_BOXES, setting.deadline)).points:
        if frame.low[k] <= (value := to_float(root.point[0])) <= frame.high[k]:
            points = np.linspace(frame.low, frame.high, 4 * _GRID)
            points[:, k] = value
            yield points


def _contours(setting: Setting, frame: Frame, factor: Expression) -> Iterator[Array]:
    variables = setting.system.variables
    axes = np.linspace(frame.low, frame.high, _GRID).T
    values = values_at([factor], variables, np.stack(np.meshgrid(*axes), axis=-1))[0]
    functions = [factor, *jacobian([factor], variables)[0]]
    for line in contour_generator(axes[0], axes[1], np.ma.masked_invalid(values)).lines(0.0):
        points = np.asarray(line, dtype=float)
        # A point on the window's edge may only slide along it.
        free = np.abs(frame.shares(points) - 0.5) < 0.5 - _ON_CURVE
        for _ in range(_NEWTON_STEPS):
            value, *slopes = values_at(functions, variables, points)
            gradient = np.transpose(slopes) * frame.size * free
            steps = gradient * (value / (gradient**2).sum(axis=1))[:, None]
            points = points - np.nan_to_num(steps).clip(-1 / _GRID, 1 / _GRID) * frame.size
        value, *slopes = values_at(functions, variables, points)
        steepness = np.abs(np.transpose(slopes) * frame.size).sum(axis=1)
        sound = (np.abs(value) <= _ON_CURVE * steepness) & frame.holds(points, _ON_CURVE)
        sound &= np.abs(value) <= _ON_CURVE**0.5 * np.nanmedian(np.abs(values))
        yield points[sound]
