"""Starts and a time span that show what a system does, for those who gave none."""

import math

import numpy as np

from core.flow.chart import Array
from core.model.expressions import TIME
from core.model.scales import natural_scales
from core.model.system import System
from core.portrait.frame import choose_frame, rounded_up
from core.portrait.line import line_ends, rate_graph
from core.portrait.nullclines import values_at
from core.stability.setting import Setting

# In shares of the window: away from the diagonal and the middle, where equilibria tend to lie.
_IN_THE_PLANE = np.array([[0.2, 0.32], [0.72, 0.24], [0.56, 0.76]])
# This share of a stretch from its upstream end, a solution still shows its whole S.
_UPSTREAM, _MOST_ON_A_LINE = 0.1, 6
# In natural units of time: the span without equilibria to go by, and its bounds with them.
_USUAL_SPAN, _SHORTEST_SPAN, _LONGEST_SPAN = 50, 8, 120
# The slowest motion at an equilibrium is followed for so many e-folds, or turns.
_E_FOLDS, _TURNS = 8, 4
# Beyond the plane, levels of a food chain differ in pace, and chaos needs many turns to show.
_LONGEST_HIGHER_SPAN, _RESTLESS_TURNS = 2_000, 12


@np.errstate(all="ignore")
def example_starts(system: System, setting: Setting | None = None) -> list[dict[str, float]]:
    """Round values, placed by the equilibria if there is a `setting`."""
    if setting is None:
        sizes = np.array(natural_scales(system.variables, system.rates).sizes)
        # Unequal, since equal species would stay equal in a symmetric model.
        shares = 0.8 ** np.arange(1, len(sizes) + 1)
        rows = _rounded(np.outer([1, 0.4] if len(sizes) < 3 else [1], shares * sizes), sizes)
    elif system.is_map:
        rows = _beside_fixed_point(setting)
    elif len(system.variables) == 1:
        rows = _on_the_line(setting)
    elif len(system.variables) > 2:
        rows = _among_equilibria(setting)
    else:
        frame = choose_frame(setting, (), (), {})
        # A window of the whole plane is twice as wide as what it is about.
        shares = _IN_THE_PLANE if system.of_populations else 0.25 + _IN_THE_PLANE / 2
        rows = _rounded(frame.low + shares * frame.size, frame.size)
    at_time_zero = np.column_stack([np.zeros(len(rows)), rows])
    defined = np.isfinite(values_at(system.rates, (TIME, *system.variables), at_time_zero)).all(0)
    kept = rows[defined] if defined.any() else rows
    return [dict(zip(system.variables, row, strict=True)) for row in kept.tolist()]


def _beside_fixed_point(setting: Setting) -> Array:
    """Below it, since a map may take a large population below zero."""
    points = [[*e.point.values()] for e in setting.interior or setting.feasible]
    point = np.array(points[-1] if points else setting.scales.sizes)
    point = np.where(point, point, np.array(setting.scales.sizes) / 2)
    return _rounded(point[None] * (0.2 if len(point) == 1 else 0.85), np.abs(point) / 2)


def _on_the_line(setting: Setting) -> Array:
    """One in each stretch of the phase line."""
    system = setting.system
    low, high = line_ends(system, setting.found)
    zeros = [x for e in setting.feasible for x in e.point.values() if low <= x <= high]
    flow = rate_graph(system, (low, high), zeros, has_curves=True).flow
    rows = [
        _rounded(
            np.array([[s.low + (_UPSTREAM if s.way > 0 else 1 - _UPSTREAM) * (s.high - s.low)]]),
            np.array([s.high - s.low]),
        )
        for s in sorted(flow, key=lambda s: abs(s.low + s.high))[:_MOST_ON_A_LINE]
    ]
    return np.sort(np.vstack(rows), axis=0) if rows else np.ones((1, 1))


def _among_equilibria(setting: Setting) -> Array:
    """Two, in which opposite variables lead, so that they may find different ends."""
    scales = list(setting.scales.sizes)
    points = np.abs([[*e.point.values()] for e in setting.interior or setting.feasible] or [scales])
    sizes = np.where(points.max(axis=0) > 0, points.max(axis=0), scales)
    shares = np.linspace(1, 0.5, len(sizes))
    return _rounded(np.array([0.8 * shares, 1.3 * shares[::-1]]) * sizes, sizes / 4)


def _rounded(rows: Array, sizes: Array) -> Array:
    """To a tenth of each size, or finer."""
    digits = [-math.floor(math.log10(size / 10)) for size in sizes.tolist()]
    return np.array([list(map(round, row, digits)) for row in rows.tolist()])


def example_span(system: System, setting: Setting | None = None) -> float:
    if system.is_map:
        return _USUAL_SPAN
    unit = (setting.scales if setting else natural_scales(system.variables, system.rates)).time
    is_higher = setting is not None and len(system.variables) > 2
    turns = _RESTLESS_TURNS if is_higher and setting and not setting.sinks else _TURNS
    spans = [
        2 * math.pi * turns / abs(value.imag) if value.imag else _E_FOLDS / abs(value.real)
        for equilibrium in (setting.feasible if setting else ())
        if not (is_higher and setting and setting.sinks) or equilibrium.unstable_dimension == 0
        for value in equilibrium.eigenvalues or ()
        if value
    ]
    # A lone variable has no oscillation of its own to wait for.
    usual = _USUAL_SPAN if len(system.variables) > 1 else 2 * _SHORTEST_SPAN
    span = max(spans, default=usual * unit)
    shortest, longest = (
        (_USUAL_SPAN, _LONGEST_HIGHER_SPAN) if is_higher else (_SHORTEST_SPAN, _LONGEST_SPAN)
    )
    return rounded_up(min(max(span, shortest * unit), longest * unit))
