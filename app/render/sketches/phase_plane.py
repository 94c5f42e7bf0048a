"""The phase portrait as a sketch."""

from collections.abc import Sequence

import numpy as np

from app.render.captions import symbol
from app.render.palette import BLUE, GRAY, GREEN, INK, PURPLE, VERMILLION
from app.render.sketches.sheet import Sheet, stroke
from core.equilibria.results import Stability
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.results import Portrait

# In pixels.
_HEIGHT, _SHORTEST_WITH_ARROW, _FARTHEST_ARROW = 380, 40, 220


def phase_plane(portrait: Portrait, labels: Sequence[str]) -> str:
    """`labels` name the portrait's equilibria."""
    sheet = Sheet(Frame(*np.array([*portrait.window.values()]).T), _HEIGHT)
    across, up = portrait.window
    for orbit in portrait.trajectories:
        given = orbit.initial is not None
        color, meaning = (INK, "orbit from a start") if given else (GRAY, "orbit")
        _orbit(sheet, orbit.points, color, stroke(color, 1.3 if given else 1), meaning)
    for separatrix in portrait.separatrices:
        _orbit(sheet, separatrix.points, PURPLE, stroke(PURPLE, 1.8), "separatrix")
    for nullcline in portrait.nullclines:
        color, dashes = (BLUE, "9 4") if nullcline.variable == across else (VERMILLION, "4 3")
        sheet.line(
            nullcline.points, stroke(color, 1.8, dashes), f"{symbol(nullcline.variable)}′ = 0"
        )
    for cycle in portrait.cycles:
        stable = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        meaning, dashes = ("stable cycle", "none") if stable else ("unstable cycle", "8 4")
        _orbit(sheet, cycle.points, GREEN, stroke(GREEN, 2.8, dashes), meaning)
    for path in (path for curve in portrait.curves for path in curve.paths):
        sheet.line(path, stroke(INK, 3.2), "curve of equilibria")
    for equilibrium, label in zip(portrait.equilibria, labels, strict=True):
        (at,) = sheet.pixels(np.array([[*equilibrium.point.values()]]))
        sheet.equilibrium(equilibrium, at, label)
    return sheet.document(symbol(across), symbol(up))


def _orbit(sheet: Sheet, points: Array, color: str, style: str, meaning: str) -> None:
    """With an arrow part of the way along what is visible of it."""
    sheet.line(points, style, meaning)
    pixels, inside = sheet.pixels(points), sheet.frame.holds(points, 0.02)
    chords = np.diff(pixels)
    reached = np.cumsum(np.where(inside[:-1] & inside[1:], np.abs(chords), 0))
    if len(reached) and reached[-1] > _SHORTEST_WITH_ARROW:
        distance = min(0.45 * reached[-1], _FARTHEST_ARROW)
        k = int(reached.searchsorted(distance))
        heading = chords[k] / abs(chords[k])
        sheet.arrow(pixels[k + 1] - (reached[k] - distance) * heading, heading, color)
