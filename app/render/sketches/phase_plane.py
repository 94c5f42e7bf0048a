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
    sheet, (across, up) = (
        Sheet(Frame(*np.array([portrait.window[name] for name in portrait.axes]).T), _HEIGHT),
        portrait.axes,
    )
    for points, line in theme.cobweb_lines(portrait):
        sheet.line(points, line)
    for orbit in portrait.trajectories:
        line = theme.LINES["orbit" if orbit.initial is None else "given"]
        if portrait.is_discrete and not portrait.rate:
            sheet.dots(orbit.points, line.color)
        else:
            _orbit(sheet, orbit.points, line)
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
        state = equilibrium.point
        (at,) = sheet.pixels(np.array([[state.get(across, 0.0), state.get(up, 0.0)]]))
        sheet.equilibrium(equilibrium, at, label)
    return sheet.document(symbol(across), f"next {symbol(up)}" if portrait.rate else symbol(up))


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
