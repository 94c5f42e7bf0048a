"""Common zeros, by Newton's method from many starts on every face of the coordinate planes."""

from fractions import Fraction
from itertools import product

import numpy as np
from flint import arb, arb_mat

from campaign.check.higher.field import Array, Field

_STARTS_ON_A_FACE, _STEPS = 24, 45
# In floats a zero leaves a residual below this. Beyond the reach, so might a slow decay.
_RESIDUAL, _REACH = 1e-11, 1e4
# Of the normal matrix's size: the damping that lets a step be taken where it is singular.
_DAMPING, _PRECISE_DAMPING = 1e-14, arb(2) ** -900
# At a multiple zero each step gains only a fraction of a digit. This step is short enough for a
# fourfold eigenvalue to be right to 12 digits.
_PRECISE_STEPS, _SETTLED = 600, 1e-50


def projected(field: Field, starts: Array, free: Array | None = None) -> Array:
    """The zeros that the starts lead to. Only the `free` coordinates of each move."""
    points, rows = starts.copy(), np.arange(len(starts))
    free = np.ones_like(starts) if free is None else free
    for _ in range(_STEPS):
        values, slopes = field.values(points[rows]), field.slopes(points[rows]) * free[rows, None]
        normal = slopes.mT @ slopes
        size = np.trace(normal, axis1=1, axis2=2)
        going = np.isfinite(size + values.sum(axis=1)) & (size > _RESIDUAL**2)
        going &= (np.abs(points[rows]).max(axis=1) < _REACH) & values.any(axis=1)
        damped = normal + _DAMPING * size[:, None, None] * np.eye(field.size)
        steps = np.linalg.solve(damped[going], (slopes.mT @ values[..., None])[going])[..., 0]
        points[rows := rows[going]] -= steps
        if not len(rows := rows[np.abs(steps).max(axis=1) > _DAMPING]):
            break
    is_zero = np.abs(field.values(points)).max(axis=1) < _RESIDUAL
    return np.asarray(
        points[is_zero & (np.abs(points).max(axis=1) < _REACH) & field.is_defined(points)]
    )


def on_all_faces(field: Field) -> Array:
    """Of either sign, and with repeats."""
    free = np.repeat(list(product((0.0, 1.0), repeat=field.size)), _STARTS_ON_A_FACE, axis=0)
    random = np.random.default_rng(0)
    signs = random.choice([1, 1, -1], free.shape)
    return projected(field, free * signs * random.lognormal(0, 1.2, free.shape), free)


def _unrounded(value: float) -> arb:
    """The simple fraction that rounds to it, if any: at a multiple zero, rounding can mislead."""
    fraction = Fraction(value).limit_denominator(1000)
    if float(fraction) != value:
        return arb(value)
    return (arb(fraction.numerator) / fraction.denominator).mid()


def refined(field: Field, rough: Array) -> list[arb] | None:
    """The zero near a point, to 50 digits; None if the method reaches none."""
    point, axes = [_unrounded(float(value)) for value in rough], range(field.size)
    for _ in range(_PRECISE_STEPS):
        values = arb_mat([[formula(point).mid()] for formula in field.formulas])
        slopes = field.precise_slopes(point)
        normal = slopes.transpose() * slopes
        if not (normal.trace() + sum(values.entries())).is_finite():
            return None
        for k in axes:
            normal[k, k] += _PRECISE_DAMPING
        steps = normal.solve(slopes.transpose() * values, algorithm="approx").entries()
        point = [(value - step).mid() for value, step in zip(point, steps, strict=True)]
        if max(abs(float(value)) for value in point) > _REACH * (1 + np.abs(rough).max()):
            return None
        if max(abs(float(step)) for step in steps) < _SETTLED:
            is_zero = all(abs(float(formula(point))) < _SETTLED for formula in field.formulas)
            return point if is_zero else None
    return None


def gaps(points: Array, point: Array) -> Array:
    """Absolute for small coordinates, and relative for large ones."""
    return np.asarray((np.abs(points - point) / (1 + np.abs(point))).max(axis=-1))
