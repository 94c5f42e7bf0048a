"""The graph of one variable's rate, with the phase line under it."""

from matplotlib.artist import Artist

from app.render import theme
from app.render.captions import Captions, symbol
from app.render.figures.canvas import canvas, marked, saved, stroked
from core.portrait.results import Portrait, RateGraph

# In shares of the window.
_PADDING, _SHORTEST_WITH_ARROW = 0.025, 0.04


def phase_line(portrait: Portrait, graph: RateGraph, captions: Captions, output: str) -> bytes:
    ((name, (low, high)),) = portrait.window.items()
    legend: dict[str, Artist] = {}
    with canvas(9.6, 5.6, captions) as figure:
        rates, line = figure.subplots(2, sharex=True, height_ratios=(7, 1))
        rates.axhline(0, **stroked(theme.LINES["axis"]))
        for piece in graph.pieces:
            style = stroked(theme.LINES["rate"]) | {"label": f"the rate {symbol(name)}′"}
            (legend["rate"],) = rates.plot(*piece.clip(-1e300, 1e300).T, **style)
        line.plot([low, high], [0, 0], **stroked(theme.LINES["phase-line"]))
        for stretch in graph.flow:
            if not stretch.way:
                ends = [stretch.low, stretch.high]
                (legend["rest"],) = line.plot(ends, [0, 0], **stroked(theme.LINES["rest"]))
            elif stretch.high - stretch.low > _SHORTEST_WITH_ARROW * (high - low):
                head, middle = ">" if stretch.way > 0 else "<", (stretch.low + stretch.high) / 2
                line.plot(middle, 0, marker=head, markersize=10, color=theme.LINES["flow"].color)
        for index, orbit in enumerate(portrait.trajectories):
            line.plot(*orbit.points.T, "o", color=theme.orbit_color(index), markersize=5)
        for equilibrium in portrait.equilibria:
            place, marker = equilibrium.point[name], theme.equilibrium_marker(equilibrium)
            for panel in (rates, line):
                panel.axvline(place, **stroked(theme.LINES["guide"]))
            (legend[marker.label],) = line.plot(place, 0, **marked(marker))
        room = _PADDING * (high - low)
        rates.set(xlim=(low - room, high + room), ylim=graph.heights, ylabel=f"{symbol(name)}′")
        rates.spines["bottom"].set_visible(False)
        rates.tick_params(bottom=False)
        line.set(xlabel=captions.variables[name], yticks=[], ylim=(-1, 1))
        line.spines["left"].set_visible(False)
        return saved(figure, output, list(legend.values()), portrait.description)
