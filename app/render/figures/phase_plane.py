"""The phase portrait as a figure."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from app.render.captions import Captions, symbol
from app.render.figures.canvas import canvas, saved
from app.render.palette import (
    BLUE,
    GRAY,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILLION,
    YELLOW,
)
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.results import Basins, Portrait
from core.stability.wording import in_words

_SHAPES = {
    EquilibriumType.SADDLE: "X",
    EquilibriumType.FOCUS: "o",
    EquilibriumType.CENTER: "o",
    EquilibriumType.NODE: "s",
    EquilibriumType.STAR: "s",
    EquilibriumType.DEGENERATE_NODE: "s",
}
_TINTS = (SKY, ORANGE, GREEN, PURPLE, YELLOW, BLUE)
# In shares of the window.
_PADDING, _FIELD_ARROW, _BETWEEN_ARROWS, _SHORTEST_WITH_ARROW = 0.025, 0.026, 0.9, 0.08
_MOST_ARROWS = 3


class _Plot:
    def __init__(self, axes: Axes, frame: Frame) -> None:
        self.axes, self.frame = axes, frame
        self.legend: dict[str, Artist] = {}
        self.heads: list[tuple[Array, Array, str]] = []

    def line(self, points: Array, label: str, *, arrows: bool = False, **style: Any) -> None:
        (self.legend[label],) = self.axes.plot(*points.T, label=label, **style)
        if arrows:
            self._note_arrows(points, style["color"])

    def _note_arrows(self, points: Array, color: str) -> None:
        shares = self.frame.shares(points)
        chords = np.diff(shares, axis=0)
        visible = np.diff(shares.clip(0, 1), axis=0)
        inside = self.frame.holds(points[:-1], 1e-9) | self.frame.holds(points[1:], 1e-9)
        reached = np.cumsum(np.hypot(*visible.T) * inside)
        if not len(reached) or reached[-1] < _SHORTEST_WITH_ARROW:
            return
        count = min(int(reached[-1] / _BETWEEN_ARROWS) + 1, _MOST_ARROWS)
        for distance in (np.arange(count) + 0.45) * min(reached[-1] / count, 1.5):
            k = int(reached.searchsorted(distance))
            heading = chords[k] / np.hypot(*chords[k])
            self.heads.append(
                (shares[k + 1].clip(0, 1) - (reached[k] - distance) * heading, heading, color)
            )

    def arrows(self, shares: Array, headings: Array, length: float, **style: Any) -> None:
        places, vectors = (
            self.frame.low + shares * self.frame.size,
            length * headings * self.frame.size,
        )
        self.axes.quiver(
            *places.T, *vectors.T, angles="xy", scale_units="xy", scale=1, pivot="mid", **style
        )

    def equilibrium(self, equilibrium: Equilibrium) -> None:
        stability = equilibrium.stability_in_domain or equilibrium.stability
        fills = {Stability.ASYMPTOTICALLY_STABLE: INK, Stability.UNSTABLE: "white"}
        label = equilibrium.label + ("" if equilibrium.feasible else " (infeasible)")
        self.line(
            np.array([[*equilibrium.point.values()]]),
            label,
            linestyle="none",
            marker=_SHAPES.get(equilibrium.type, "D"),
            markersize=12 if equilibrium.type is EquilibriumType.SADDLE else 9.5,
            markerfacecolor=fills.get(stability, "#b8bec6"),
            markeredgecolor=INK if equilibrium.feasible else GRAY,
            markeredgewidth=1.5,
            zorder=9,
        )

    def basins(self, basins: Basins) -> None:
        colors = [to_rgba(_TINTS[k % len(_TINTS)], 0.22) for k in range(len(basins.attractors))]
        (left, bottom), (right, top) = self.frame.low, self.frame.high
        image = np.array([*colors, (0, 0, 0, 0)])[basins.fates]
        self.axes.imshow(
            image,
            origin="lower",
            extent=(left, right, bottom, top),
            aspect="auto",
            interpolation="none",
        )
        for attractor, color in zip(basins.attractors, colors[: len(_TINTS)], strict=False):
            label = textwrap.fill(f"starts that {in_words(attractor)}".replace(", ", ",\u00a0"), 24)
            self.legend[label] = Patch(color=color, label=label)


def phase_plane(portrait: Portrait, captions: Captions, output: str) -> bytes:
    frame = Frame(*np.array([*portrait.window.values()]).T)
    with canvas(9.6, 6.6, captions.title) as figure:
        plot = _Plot(figure.subplots(), frame)
        if portrait.basins:
            plot.basins(portrait.basins)
        _draw_field(plot, portrait)
        _draw_curves(plot, portrait)
        if plot.heads:
            shares, headings, colors = zip(*plot.heads, strict=True)
            head = {"width": 0.004, "headwidth": 4.5, "headlength": 6, "headaxislength": 5}
            plot.arrows(np.array(shares), np.array(headings), 0.024, color=colors, zorder=6, **head)
        for equilibrium in portrait.equilibria:
            plot.equilibrium(equilibrium)
        limits = np.array([frame.low - _PADDING * frame.size, frame.high + _PADDING * frame.size]).T
        across, up = captions.variables.values()
        plot.axes.set(xlim=limits[0], ylim=limits[1], xlabel=across, ylabel=up)
        return saved(figure, output, list(plot.legend.values()), portrait.description)


def _draw_field(plot: _Plot, portrait: Portrait) -> None:
    vectors = portrait.field.vectors / plot.frame.size
    lengths = np.hypot(*vectors.T)
    if (moving := (lengths > 0) & np.isfinite(lengths)).any():
        shares, headings = (
            plot.frame.shares(portrait.field.points[moving]),
            vectors[moving] / lengths[moving, None],
        )
        plot.arrows(shares, headings, _FIELD_ARROW, color="#c3c9d1", width=0.0024, headwidth=4)


def _draw_curves(plot: _Plot, portrait: Portrait) -> None:
    first = next(iter(portrait.window))
    for nullcline in portrait.nullclines:
        color, dashes = (BLUE, (5, 2)) if nullcline.variable == first else (VERMILLION, (2, 1.5))
        label = f"{symbol(nullcline.variable)}′ = 0"
        plot.line(nullcline.points, label, color=color, dashes=dashes, linewidth=2, zorder=4)
    for orbit in portrait.trajectories:
        if orbit.initial is None:
            plot.line(orbit.points, "orbit", arrows=True, color=GRAY, linewidth=1.1, zorder=2)
        else:
            marked = {"marker": "o", "markevery": [0], "markersize": 5, "zorder": 5}
            plot.line(
                orbit.points, "orbit from a start", arrows=True, color=INK, linewidth=1.5, **marked
            )
    for separatrix in portrait.separatrices:
        plot.line(
            separatrix.points, "separatrix", arrows=True, color=PURPLE, linewidth=1.6, zorder=3
        )
    for cycle in portrait.cycles:
        stable = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        label, style = ("stable cycle", "solid") if stable else ("unstable cycle", "dashed")
        plot.line(
            cycle.points, label, arrows=True, color=GREEN, linestyle=style, linewidth=3, zorder=7
        )
    for path in (path for curve in portrait.curves for path in curve.paths):
        plot.line(path, "curve of equilibria", color=INK, linewidth=3.5, zorder=7)
