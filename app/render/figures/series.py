"""Trajectories against time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.ticker import LogFormatter

from app.render import theme
from app.render.captions import Captions, start_label
from app.render.figures.canvas import canvas, saved, stroked
from core.equilibria.results import Equilibrium
from core.errors import InputError
from core.flow.batch import Solver
from core.simulation.adaptive import envelope
from core.simulation.problem import Outcome
from core.simulation.trajectories import Trajectory

# More lines or points than this cannot be seen, and would only make the file large.
_MOST_TRAJECTORIES, _MOST_POINTS, _MOST_COLORED = 100, 4_000, 8
# Each step of a map gets a dot, unless they would run together.
_MOST_DOTS = 200
_MARGIN = 0.05


def time_series(
    trajectories: Sequence[Trajectory],
    captions: Captions,
    output: str,
    *,
    span: tuple[float, float] | None = None,
    equilibria: Sequence[Equilibrium] = (),
    logarithmic: bool = False,
) -> bytes:
    """Only the `span` of time is shown, if one is given. `equilibria` are of a lone variable."""
    shown = [trajectory for trajectory in trajectories[:_MOST_TRAJECTORIES] if len(trajectory.t)]
    with canvas(10, 5.2, captions) as figure:
        axes = figure.subplots()
        if logarithmic:
            axes.set_yscale("log", nonpositive="mask")
            # The usual labels are mathematical text, which the canvas has switched off.
            axes.yaxis.set_major_formatter("{x:g}")
            axes.yaxis.set_minor_formatter(LogFormatter())
        legend = [*_draw_curves(axes, shown, captions), *_draw_endings(axes, shown)]
        levels = {}
        for equilibrium in equilibria:
            stability = equilibrium.stability_in_domain or equilibrium.stability
            line = theme.branch_line("equilibrium", stability)
            (level,) = equilibrium.point.values()
            levels[line.label] = axes.axhline(level, zorder=1, **stroked(line))
        axes.margins(x=0.01)
        axes.autoscale_view(scaley=False)
        if span and span[0] < span[1]:
            axes.set_xlim(span)
        values = [t.worth_showing(name) for t in shown for name in t.states]
        values += [np.array([*e.point.values()]) for e in equilibria[:_MOST_COLORED]]
        axes.set_ylim(_heights(np.concatenate([[], *values]), logarithmic=logarithmic))
        axes.set_xlabel("time")
        axes.grid(alpha=0.25)
        description = f"{', '.join(captions.variables)} against time."
        return saved(figure, output, [*legend, *levels.values()], description)


def _draw_curves(axes: Axes, shown: Sequence[Trajectory], captions: Captions) -> Iterator[Artist]:
    """A few orbits have their colors of the portrait; else each variable has one."""
    by_orbit = 1 < len(shown) <= _MOST_COLORED
    colors = [theme.orbit_color(index) for index in range(len(shown))]
    for line, (name, label) in zip(theme.VARIABLES, captions.variables.items(), strict=False):
        style = stroked(replace(line, label=label, color=theme.INK if by_orbit else line.color))
        curves = [_thinned(trajectory.t, trajectory.states[name]) for trajectory in shown]
        look = {"color": colors} if by_orbit else {"alpha": 0.6 if shown[1:] else 1}
        axes.add_collection(LineCollection(curves, **style | look))
        for (t, values), color in zip((curve.T for curve in curves), colors, strict=True):
            if shown[0].solver is Solver.ITERATION and len(t) <= _MOST_DOTS:
                axes.plot(t, values, "o", markersize=4, color=color if by_orbit else line.color)
        if len(captions.variables) > 1:
            yield Line2D([], [], **style)
        else:
            axes.set_ylabel(label)
    for trajectory, color in zip(shown if by_orbit else (), colors, strict=False):
        label = start_label(column[0] for column in trajectory.states.values())
        yield Line2D([], [], color=color, linewidth=6, label=label)


def _draw_endings(axes: Axes, shown: Sequence[Trajectory]) -> Iterator[Artist]:
    for outcome in dict.fromkeys(t.outcome for t in shown if t.outcome is not Outcome.COMPLETED):
        style = stroked(replace(theme.LINES["guide"], label=str(outcome)))
        moments = {t.t_stop for t in shown if t.outcome is outcome}
        yield [axes.axvline(moment, **style) for moment in moments][-1]


def _heights(values: np.ndarray, *, logarithmic: bool) -> tuple[float, float]:
    if logarithmic and not (values > 0).any():
        raise InputError("No value is positive, so a logarithmic scale shows nothing.", "scale")
    heights = np.log10(values[values > 0]) if logarithmic else values.clip(-1e300, 1e300)
    low, high = (heights.min(), heights.max()) if len(heights) else (0.0, 0.0)
    room = _MARGIN * (high - low if high - low > 1e-12 * abs(high) else abs(high) or 1.0)
    ends = np.array([low - room, high + room])
    bottom, top = 10 ** ends.clip(-300, 300) if logarithmic else ends
    return bottom, top


def _thinned(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each stretch of time keeps its lowest and highest sample, so that no peak is lost."""
    kept = np.ones(len(t), dtype=bool)
    if len(t) > _MOST_POINTS:
        kept = envelope((t - t[0]) / (t[-1] - t[0]), values[None], _MOST_POINTS // 2)
    return np.column_stack([t[kept], values[kept].clip(-1e300, 1e300)])
