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


@contextmanager
def canvas(width: float, height: float, title: str | None) -> Iterator[Figure]:
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((width, height), layout="constrained")
        if title:
            # Matplotlib's own wrapping would read dollar signs as mathematics.
            printable = "".join(c if c.isprintable() else " " for c in title)
            figure.suptitle(textwrap.fill(printable, _TITLE_WIDTH))
        yield figure


def saved(figure: Figure, output: str, legend: Sequence[Artist], description: str) -> bytes:
    if legend:
        figure.legend(handles=legend, loc="outside right center")
    buffer = io.BytesIO()
    metadata: dict[str, str | None] = {"Description": description}
    metadata |= {"Date": None, "Creator": None} if output == "svg" else {"Software": None}
    figure.savefig(buffer, format=output, dpi=_DOTS_PER_INCH, metadata=metadata)
    return buffer.getvalue()
