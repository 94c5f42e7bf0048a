"""The bifurcation diagram: solid where stable, dashed where not, with each threshold labeled."""

from dataclasses import replace
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from app.render import theme
from app.render.captions import Captions, symbol
from app.render.figures.canvas import canvas, saved, stroked
from app.render.figures.orbit_diagram import draw_peaks
from app.render.theme import GRAY, INK
from core.flow.chart import Array
from core.model.system import System
from core.model.vocabulary import worded
from core.regimes.results import Branch, RegimeTable, Threshold, ThresholdKind

# A branch whose largest value is this many times its usual ones is on its way to infinity.
_RUNAWAY = 8.0
# Labels keep this share of the axis between them.
_LABEL_GAP = 0.045
# In inches, of all panels together.
_TALLEST = 11.0


def bifurcation_diagram(
    system: System, table: RegimeTable, captions: Captions, output: str
) -> bytes:
    variables = captions.variables
    with canvas(10.5, 3.6 + min(2.2 * len(variables), _TALLEST), captions) as figure:
        panels = figure.subplots(len(variables), sharex=True, squeeze=False)[:, 0]
        legend: dict[str, Line2D] = {}
        for panel, (name, label) in zip(panels, variables.items(), strict=True):
            for branch in table.branches:
                legend |= _draw(panel, branch, name)
            if table.orbit_diagram:
                legend |= draw_peaks(panel, table.orbit_diagram.peaks[name])
            for threshold in table.thresholds:
                panel.axvline(threshold.value, **stroked(theme.LINES["guide"]))
                if threshold.point:
                    panel.plot(threshold.value, threshold.point[name], "o", color=INK, markersize=4)
            panel.set(xlim=table.range, ylabel=label)
            _limit_height(panel, table, name)
        panels[-1].set_xlabel(symbol(table.parameter))
        _label_thresholds(panels[0], system, table)
        for line in legend.values():
            line.set_label(worded(system, str(line.get_label())))
        description = " ".join(regime.summary for regime in table.regimes)
        return saved(figure, output, [legend[key] for key in sorted(legend)], description)


def _curves(branch: Branch, name: str) -> list[Array]:
    return [part[name] for part in (branch.states, branch.min, branch.max) if part]


def _draw(panel: Axes, branch: Branch, name: str) -> dict[str, Line2D]:
    line, curves = theme.branch_line(branch.kind, branch.stability), _curves(branch, name)
    label = line.label + (",\nmin and max" if len(curves) == 2 else "")
    if len(curves) == 2:
        panel.fill_between(
            branch.values, curves[0], curves[1], color=line.color, alpha=0.08, linewidth=0
        )
    for curve in curves:
        (drawn,) = panel.plot(branch.values, curve, **stroked(replace(line, label=label)))
    return {label: drawn}


def _limit_height(panel: Axes, table: RegimeTable, name: str) -> None:
    shown = table.orbit_diagram.peaks[name].peaks.tolist() if table.orbit_diagram else []
    for branch in table.branches:
        order = np.argsort(branch.values)
        middle = np.linspace(branch.values.min(), branch.values.max(), 7)[1:-1]
        for curve in _curves(branch, name):
            usual = np.abs(np.interp(middle, branch.values[order], curve[order])).max()
            shown += curve[
                np.abs(curve) <= (usual if np.abs(curve).max() > _RUNAWAY * usual else np.inf)
            ].tolist()
    if shown and (span := max(shown) - min(shown)) > 0:
        panel.set_ylim(min(shown) - 0.06 * span, max(shown) + 0.08 * span)


def _meaning(threshold: Threshold) -> str:
    if threshold.kind is ThresholdKind.TRANSCRITICAL and threshold.point is None:
        return "a cycle is invaded"
    return theme.bifurcation_meaning(threshold.kind, threshold.criticality)


def _label_thresholds(panel: Axes, system: System, table: RegimeTable) -> None:
    """Above the axis, pushed apart where they crowd, each tied to its place by a line."""
    low, high = table.range
    groups = [(value, list(group)) for value, group in groupby(table.thresholds, lambda t: t.value)]
    places = [(value - low) / (high - low) for value, _ in groups]
    spread = np.array(places)
    steps = _LABEL_GAP * np.arange(len(places))
    if places:
        spread = np.minimum(np.maximum.accumulate(spread - steps), max(0, 1 - steps[-1])) + steps
    for (value, group), place, shifted in zip(groups, places, spread, strict=True):
        kinds = dict.fromkeys(worded(system, _meaning(t)) for t in group)
        terms = dict.fromkeys("Hopf" if t.kind == "hopf" else str(t.kind) for t in group)
        panel.annotate(
            f"{'; '.join(kinds)}\n{', '.join(terms)}, {symbol(table.parameter)} = {value:.5g}",
            xy=(place, 1),
            xytext=(shifted, 1.1),
            xycoords="axes fraction",
            rotation=90,
            ha="center",
            va="bottom",
            fontsize=9.5,
            arrowprops={"arrowstyle": "-", "color": GRAY, "linewidth": 0.8, "relpos": (0.5, 0)},
        )
