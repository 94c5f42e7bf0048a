"""A fit: for each experiment the counts, the curves with their bands, and the residuals beneath."""

import math
import textwrap
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from app.render import theme
from app.render.captions import Captions
from app.render.figures.canvas import canvas, saved, stroked, wrapped
from app.render.fit_captions import is_drawn, own_values
from core.fitting.observations import Loss
from core.fitting.results import Fit, FittedExperiment

# In inches.
_LONE_WIDTH, _WIDTH, _HEIGHT, _LINE, _LEGEND, _NOTES = 7.6, 4.8, 4.2, 0.19, 2.8, 1.8
_LETTERS_PER_INCH, _MOST_COLUMNS = 11, 4
# More counts than this are drawn as dots, and as an image within an SVG file.
_MOST_MARKERS = 400
# As a share of the range of the counts and curves: a wider band runs off the plot.
_ROOM_FOR_BAND, _MARGIN = 0.5, 0.05


def fit_figure(fit: Fit, captions: Captions, output: str) -> bytes:
    parts = fit.experiments or (fit,)
    columns = len(parts) if len(parts) < 4 else min(math.ceil(len(parts) ** 0.5), _MOST_COLUMNS)
    rows, width = math.ceil(len(parts) / columns), _WIDTH if parts[1:] else _LONE_WIDTH
    headings = [_heading(fit, part, int(_LETTERS_PER_INCH * width)) for part in fit.experiments]
    height = _HEIGHT + _LINE * max((text.count("\n") + 1 for text in headings), default=3)
    up = "ln(count / curve)" if fit.loss is Loss.LOG else "count − curve"
    legend: dict[object, Artist] = {}
    with canvas(columns * width + _LEGEND, rows * height + _NOTES, captions) as figure:
        grid = figure.add_gridspec(2 * rows, columns, height_ratios=[5, 2] * rows)
        for index, part in enumerate(parts):
            row, column = divmod(index, columns)
            above = figure.add_subplot(grid[2 * row, column])
            below = figure.add_subplot(grid[2 * row + 1, column], sharex=above)
            legend |= {each.get_label(): each for each in _draw(above, below, part, captions)}
            above.set_ylim(_heights(part))
            above.tick_params(labelbottom=False)
            below.set_xlabel("time", fontsize=11)
            if headings:
                above.set_title(headings[index], fontsize=10)
            if not column:
                below.set_ylabel(up, fontsize=10)
        if any(part.band for part in parts):
            label = "95% band for the curve"
            legend[label] = Patch(color=theme.GRAY, alpha=theme.TINT_OPACITY, lw=0, label=label)
        description = "The counts and the fitted curves against time, with the residuals beneath."
        return saved(figure, output, [*legend.values()], description)


def _heading(fit: Fit, part: FittedExperiment, letters: int) -> str:
    name = "".join(c if c.isprintable() else " " for c in part.name)
    return f"{textwrap.fill(name, letters)}\n{wrapped([own_values(fit, part)], letters)}"


def _draw(above: Axes, below: Axes, part: FittedExperiment, captions: Captions) -> Iterator[Artist]:
    """Yields what the legend explains."""
    t = part.curve.t
    for index, (name, label) in enumerate(captions.variables.items()):
        if not is_drawn(part, name):
            continue
        line, seen = theme.VARIABLES[index % len(theme.VARIABLES)], part.residuals.get(name)
        style = stroked(replace(line, label=label if seen else f"{label}, not counted"))
        style["label"] = textwrap.fill(style["label"], 24)
        if band := part.band.get(name):
            tint: dict[str, Any] = {"color": line.color, "alpha": theme.TINT_OPACITY, "lw": 0}
            low, high = (ends.clip(-1e100, 1e100) for ends in (band.low, band.high))
            above.fill_between(t, low, high, rasterized=len(t) > 10 * _MOST_MARKERS, **tint)
        above.plot(t, part.curve.states[name], zorder=3, **style)
        marks = _marks(index, line.color, len(seen.t)) if seen else {}
        if seen:
            above.plot(seen.t, seen.counts, linestyle="none", **marks)
            below.plot(seen.t, seen.values, linestyle="none", **marks)
        yield Line2D([], [], **style, **(_marks(index, line.color, 1) if seen else {}))
    below.axhline(0, zorder=1, **stroked(theme.LINES["axis"]))
    reach = max(np.abs(seen.values).max() for seen in part.residuals.values()) or 1.0
    below.set_ylim(-1.2 * reach, 1.2 * reach)
    below.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
    for axes in (above, below):
        axes.grid(alpha=0.25)
        axes.tick_params(labelsize=10)


def _marks(index: int, color: str, count: int) -> dict[str, Any]:
    if count > _MOST_MARKERS:
        return {"marker": ".", "markersize": 2, "color": color, "alpha": 0.3, "rasterized": True}
    return {
        "marker": "os^D"[index % 4],
        "markersize": 5,
        "markerfacecolor": theme.COLORS["white"],
        "markeredgecolor": color,
    }


def _heights(part: FittedExperiment) -> tuple[float, float]:
    curves = [states for name, states in part.curve.states.items() if is_drawn(part, name)]
    values = np.concatenate([[0], *curves, *(seen.counts for seen in part.residuals.values())])
    low, high = values.min(), values.max()
    span = high - low or 1.0
    ends = np.concatenate([values, *(e for b in part.band.values() for e in (b.low, b.high))])
    ends = ends.clip(low - _ROOM_FOR_BAND * span, high + _ROOM_FOR_BAND * span)
    return ends.min() - _MARGIN * span, ends.max() + _MARGIN * span
