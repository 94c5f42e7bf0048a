"""The graph of one variable's rate, with the phase line on its axis."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.render.sketches.sheet import Sheet
from app.render.theme import LINES
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.results import Portrait, RateGraph

# In pixels.
_HEIGHT, _SHORTEST_WITH_ARROW = 240, 22


def phase_line(portrait: Portrait, graph: RateGraph, name: str, labels: Sequence[str]) -> str:
    """`labels` name the portrait's equilibria."""
    (ends,) = portrait.window.values()
    sheet = Sheet(Frame(*np.array([ends, graph.heights]).T), _HEIGHT)
    sheet.line(_on_axis(*ends), LINES["phase-line"])
    for piece in graph.pieces:
        sheet.line(piece, replace(LINES["rate"], label=f"the rate {name}′"))
    for stretch in graph.flow:
        start, end = sheet.pixels(_on_axis(stretch.low, stretch.high))
        if stretch.way and abs(end - start) > _SHORTEST_WITH_ARROW:
            sheet.arrow((start + end) / 2, stretch.way, LINES["flow"].color, size=9)
    for equilibrium, label in zip(portrait.equilibria, labels, strict=True):
        (at,) = sheet.pixels(_on_axis(*equilibrium.point.values()))
        sheet.equilibrium(equilibrium, at, label)
    return sheet.document(name, f"{name}′")


def _on_axis(*places: float) -> Array:
    return np.column_stack([places, np.zeros(len(places))])
