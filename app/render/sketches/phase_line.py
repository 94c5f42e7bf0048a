"""The graph of one variable's rate, with the phase line on its axis."""

from collections.abc import Sequence

import numpy as np

from app.render.palette import BLUE, INK, VERMILLION
from app.render.sketches.sheet import Sheet, stroke
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.illustration import RateGraph

# In pixels.
_HEIGHT, _SHORTEST_WITH_ARROW = 240, 22
# The rate may soar near a pole or an end, so the height shows this many times its usual size.
_USUAL_PERCENTILE, _HEADROOM = 70, 1.8


def phase_line(graph: RateGraph, name: str, labels: Sequence[str]) -> str:
    """`labels` name the graph's equilibria."""
    places, rates = graph.places, graph.rates
    zeros = [value for equilibrium in graph.equilibria for value in equilibrium.point.values()]
    bottom, top = _heights(rates)
    sheet = Sheet(Frame(np.array([places[0], bottom]), np.array([places[-1], top])), _HEIGHT)
    sheet.line(_on_axis(places[[0, -1]]), stroke(INK, 1.3))
    signs, between = np.sign(rates), np.searchsorted(zeros, places)
    turns, passes = signs[1:] != signs[:-1], np.diff(between) > 0
    # A change of sign away from an equilibrium is a pole or a jump, and is not joined up.
    breaks = (signs[1:] * signs[:-1] < 0) & ~passes | np.isnan(rates[1:])
    for piece in np.split(np.column_stack([places, rates]), np.flatnonzero(breaks) + 1):
        sheet.line(piece, stroke(BLUE, 2.2), f"the rate {name}′")
    for run in np.split(np.arange(len(places)), np.flatnonzero(turns | passes) + 1):
        start, end = sheet.pixels(_on_axis(places[run[[0, -1]]]))
        if abs(end - start) > _SHORTEST_WITH_ARROW and abs(signs[run[0]]) == 1:
            sheet.arrow((start + end) / 2, signs[run[0]], VERMILLION, size=9)
    for equilibrium, at, label in zip(
        graph.equilibria, sheet.pixels(_on_axis(np.array(zeros))), labels, strict=True
    ):
        sheet.equilibrium(equilibrium, at, label)
    return sheet.document(name, f"{name}′")


def _on_axis(places: Array) -> Array:
    return np.column_stack([places, np.zeros_like(places)])


def _heights(rates: Array) -> tuple[float, float]:
    sizes = np.abs(rates[np.isfinite(rates)])
    usual = float(np.percentile(sizes, _USUAL_PERCENTILE) or sizes.max() or 1.0)
    reach = float(np.clip(_HEADROOM * usual, 1e-300, 1e300))
    low, high = np.clip([np.nanmin(rates), np.nanmax(rates)], -reach, reach).tolist()
    return min(1.15 * low, -reach / 4), max(1.15 * high, reach / 4)
