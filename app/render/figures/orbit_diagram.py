"""The dots of an orbit diagram, for flows and maps alike."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from app.render import theme
from core.regimes.results import Peaks

# In points: a single dot could not be seen in the legend.
_LEGEND_SIZE = 3.5


def draw_peaks(panel: Axes, peaks: Peaks) -> dict[str, Line2D]:
    """Returns the legend's entry. The dots are one image, which keeps an SVG small."""
    style = theme.LINES["peaks"]
    if not len(peaks.values):
        return {}
    dots: dict[str, Any] = {
        "linestyle": "none",
        "marker": "o",
        "color": style.color,
        "markeredgewidth": 0,
    }
    panel.plot(
        peaks.values, peaks.peaks, markersize=style.width, rasterized=True, zorder=1.5, **dots
    )
    return {style.label: Line2D([], [], markersize=_LEGEND_SIZE, label=style.label, **dots)}
