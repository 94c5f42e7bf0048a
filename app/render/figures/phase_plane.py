"""The phase plane, or a projection of orbits, as a figure."""

import textwrap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.patches import Patch

from app.render import theme
from app.render.captions import Captions, start_label, symbol
from app.render.figures.canvas import canvas, marked, saved, stroked
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.results import Basins, Portrait
from core.stability.wording import in_words

# In shares of the window.
_PADDING, _FIELD_ARROW, _BETWEEN_ARROWS, _SHORTEST_WITH_ARROW = 0.025, 0.026, 0.9, 0.08
_MOST_ARROWS, _MOST_NAMED = 3, 8


class _Plot:
    def __init__(self, axes: Axes, frame: Frame) -> None:
        self.axes, self.frame = axes, frame
        self.legend: dict[str, Artist] = {}
        self.heads: list[tuple[Array, Array, str]] = []

    def line(self, points: Array, line: theme.Line, *, arrows: bool = False, **more: Any) -> None:
        (self.legend[line.label],) = self.axes.plot(*points.T, **stroked(line), **more)
        if arrows:
            self._note_arrows(points, line.color)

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

    def equilibrium(self, equilibrium: Equilibrium, names: Iterable[str]) -> None:
        marker = theme.equilibrium_marker(equilibrium)
        place = (equilibrium.point.get(name, 0.0) for name in names)
        (self.legend[marker.label],) = self.axes.plot(*place, **marked(marker))

    def basins(self, basins: Basins) -> None:
        tints = [to_rgba(color, theme.TINT_OPACITY) for color in theme.TINTS]
        colors = [tints[k % len(tints)] for k in range(len(basins.attractors))]
        (left, bottom), (right, top) = self.frame.low, self.frame.high
        image = np.array([*colors, (0, 0, 0, 0)])[basins.fates]
        self.axes.imshow(
            image,
            origin="lower",
            extent=(left, right, bottom, top),
            aspect="auto",
            interpolation="none",
        )
        for attractor, color in zip(basins.attractors, tints, strict=False):
            label = textwrap.fill(f"starts that {in_words(attractor)}".replace(", ", ",\u00a0"), 24)
            self.legend[label] = Patch(color=color, label=label)


def phase_plane(portrait: Portrait, captions: Captions, output: str) -> bytes:
    frame = Frame(*np.array([portrait.window[name] for name in portrait.axes]).T)
    with canvas(9.6, 6.6, captions) as figure:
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
            plot.equilibrium(equilibrium, portrait.axes)
        limits = np.array([frame.low - _PADDING * frame.size, frame.high + _PADDING * frame.size]).T
        across, up = (captions.variables.get(name, "time") for name in portrait.axes)
        up = f"next {up}" if portrait.rate else up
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
        color = theme.LINES["field"].color
        plot.arrows(shares, headings, _FIELD_ARROW, color=color, width=0.0024, headwidth=4)


def _draw_curves(plot: _Plot, portrait: Portrait) -> None:
    for nullcline in portrait.nullclines:
        index = list(portrait.window).index(nullcline.variable)
        plot.line(
            nullcline.points, theme.nullcline_line(index, symbol(nullcline.variable)), zorder=4
        )
    for points, line in theme.cobweb_lines(portrait):
        plot.line(points, line, zorder=4)
    is_dotted = portrait.is_discrete and not portrait.rate
    given = sum(orbit.initial is not None for orbit in portrait.trajectories)
    for index, orbit in enumerate(portrait.trajectories):
        if is_dotted:
            label = start_label(orbit.initial.values()) if orbit.initial else "orbit"
            line = replace(theme.given_line(index), width=0, label=label)
            plot.line(orbit.points, line, marker="o", markersize=3.5, zorder=5)
            continue
        if orbit.initial is None:
            plot.line(orbit.points, theme.LINES["orbit"], arrows=True, zorder=2)
            continue
        line = theme.given_line(index)
        if given <= _MOST_NAMED:
            line = replace(line, label=start_label(orbit.initial.values()))
        dot = {"marker": "o", "markevery": [0], "markersize": 5}
        plot.line(orbit.points, line, arrows=True, zorder=5, **dot)
    for separatrix in portrait.separatrices:
        plot.line(separatrix.points, theme.LINES["separatrix"], arrows=True, zorder=3)
    for cycle in portrait.cycles:
        plot.line(cycle.points, theme.cycle_line(cycle.stability), arrows=True, zorder=7)
    for path in (path for curve in portrait.curves for path in curve.paths):
        plot.line(path, theme.LINES["rest"], zorder=7)
