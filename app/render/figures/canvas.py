"""What all figures share: the style, and saving."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from app.render.captions import Captions
from app.render.theme import INK, MARKER_RADIUS, SOFT, Line, Marker

_STYLE: Any = {
    "font.size": 13,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 11,
    "lines.solid_capstyle": "round",
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "isocline",  # the same request gives the same bytes
    "text.parse_math": False,  # a title may hold dollar signs
    "agg.path.chunksize": 10_000,
}
_DOTS_PER_INCH, _TITLE_WIDTH = 160, 72
_NOTE_LETTERS_PER_INCH, _MOST_NOTE_LINES = 11, 12
# The theme's pixels, in points. A figure is larger than a plot on the page.
_POINTS_PER_PIXEL = 0.9


@contextmanager
def canvas(width: float, height: float, captions: Captions) -> Iterator[Figure]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), layout="constrained")
        if title := captions.title:
            # Matplotlib's own wrapping would read dollar signs as mathematics.
            printable = "".join(c if c.isprintable() else " " for c in title)
            figure.suptitle(textwrap.fill(printable, _TITLE_WIDTH))
        if notes := wrapped(captions.notes, int(_NOTE_LETTERS_PER_INCH * width)):
            figure.supxlabel(notes, fontsize=10, color=SOFT)
        yield figure


def wrapped(notes: Sequence[Sequence[str]], letters: int) -> str:
    """Each list begins a line, and is broken between its items where it can be."""
    space = "\N{NO-BREAK SPACE}"
    lists = (",  ".join(item.replace(" ", space) for item in items) for items in notes)
    wrapper = textwrap.TextWrapper(letters, break_on_hyphens=False, max_lines=_MOST_NOTE_LINES)
    return "\n".join(line for text in lists for line in wrapper.wrap(text)).replace(space, " ")


def stroked(line: Line) -> dict[str, Any]:
    """Matplotlib's arguments for this line. It counts dashes in widths."""
    dashes = (0, [length / line.width for length in line.dashes]) if line.dashes else "solid"
    width = _POINTS_PER_PIXEL * line.width
    return {"color": line.color, "linewidth": width, "linestyle": dashes, "label": line.label}


def marked(marker: Marker) -> dict[str, Any]:
    corners = marker.corners
    reach = max((abs(value) for corner in corners for value in corner), default=1)
    return {
        "linestyle": "none",
        "marker": [*corners, *corners[:2]] if corners else "o",
        "markersize": 2 * _POINTS_PER_PIXEL * MARKER_RADIUS * reach,
        "markerfacecolor": marker.fill,
        "markeredgecolor": INK,
        "markeredgewidth": 1.4,
        "label": marker.label,
        "zorder": 9,
    }


def saved(figure: Figure, output: str, legend: Sequence[Artist], description: str) -> bytes:
    if legend:
        figure.legend(handles=legend, loc="outside right center")
    buffer = io.BytesIO()
    metadata: dict[str, str | None] = {"Description": description}
    metadata |= {"Date": None, "Creator": None} if output == "svg" else {"Software": None}
    figure.savefig(buffer, format=output, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()
