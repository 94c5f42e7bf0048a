"""The phase portrait as a sketch."""

from collections.abc import Sequence

import numpy as np

from app.render import theme
from app.render.captions import symbol
from app.render.sketches.sheet import Sheet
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
        _orbit(sheet, orbit.points, theme.LINES["orbit" if orbit.initial is None else "given"])
    for separatrix in portrait.separatrices:
        _orbit(sheet, separatrix.points, theme.LINES["separatrix"])
    for nullcline in portrait.nullclines:
        name = nullcline.variable
        sheet.line(nullcline.points, theme.nullcline_line(int(name == up), symbol(name)))
    for cycle in portrait.cycles:
        _orbit(sheet, cycle.points, theme.cycle_line(cycle.stability))
    for path in (path for curve in portrait.curves for path in curve.paths):
        sheet.line(path, theme.LINES["rest"])
    for equilibrium, label in zip(portrait.equilibria, labels, strict=True):
        (at,) = sheet.pixels(np.array([[equilibrium.point[across], equilibrium.point[up]]]))
        sheet.equilibrium(equilibrium, at, label)
    return sheet.document(symbol(across), symbol(up))


def _orbit(sheet: Sheet, points: Array, line: theme.Line) -> None:
    """With an arrow part of the way along what is visible of it."""
    sheet.line(points, line)
    pixels, inside = sheet.pixels(points), sheet.frame.holds(points, 0.02)
    chords = np.diff(pixels)
    reached = np.cumsum(np.where(inside[:-1] & inside[1:], np.abs(chords), 0))
    if len(reached) and reached[-1] > _SHORTEST_WITH_ARROW:
        distance = min(0.45 * reached[-1], _FARTHEST_ARROW)
        k = int(reached.searchsorted(distance))
        heading = chords[k] / abs(chords[k])
        sheet.arrow(pixels[k + 1] - (reached[k] - distance) * heading, heading, line.color)
