"""Trajectories against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from app.render.captions import Captions
from app.render.figures.canvas import canvas, saved
from app.render.palette import (
    INK,
    SERIES,
)
from core.simulation.adaptive import envelope
from core.simulation.problem import Outcome
from core.simulation.trajectories import Trajectory

# Dashes tell the variables apart without color.
_DASHES = ("solid", (0, (5, 1.5)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))
# More lines or points than this cannot be seen, and would only make the file large.
_MOST_TRAJECTORIES, _MOST_POINTS = 100, 4_000
# A solution that runs away is followed to this multiple of the rest.
_RUNAWAY = 5.0


def time_series(
    trajectories: Sequence[Trajectory],
    captions: Captions,
    output: str,
    span: tuple[float, float] | None = None,
) -> bytes:
    """Only the `span` of time is shown, if one is given."""
    shown = [trajectory for trajectory in trajectories[:_MOST_TRAJECTORIES] if len(trajectory.t)]
    with canvas(10, 5.2, captions.title) as figure:
        axes, legend = figure.subplots(), []
        for k, (name, label) in enumerate(captions.variables.items()):
            style = {"color": SERIES[k], "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 2}
            lines = [_thinned(trajectory.t, trajectory.states[name]) for trajectory in shown]
            axes.add_collection(LineCollection(lines, alpha=1 if len(shown) < 4 else 0.6, **style))  # type: ignore[arg-type]
            legend.append(Line2D([], [], label=label, **style))  # type: ignore[arg-type]
        for outcome in dict.fromkeys(
            t.outcome for t in shown if t.outcome is not Outcome.COMPLETED
        ):
            for moment in {t.t_stop for t in shown if t.outcome is outcome}:
                line = axes.axvline(
                    moment, color=INK, linewidth=1, linestyle=":", label=str(outcome)
                )
            legend.append(line)
        axes.margins(x=0.01)
        axes.autoscale_view()
        if span and span[0] < span[1]:
            axes.set_xlim(span)
        if any(t.outcome in (Outcome.BLOW_UP, Outcome.OVERFLOW) for t in shown):
            values = np.concatenate([column for t in shown for column in t.states.values()])
            reach = _RUNAWAY * np.quantile(np.abs(_evenly(shown)), 0.75) or 1.0
            axes.set_ylim(max(values.min(), -reach), min(values.max(), reach) or None)
        axes.set_xlabel("time")
        axes.grid(alpha=0.25)
        return saved(figure, output, legend, f"{', '.join(captions.variables)} against time.")


def _evenly(trajectories: Sequence[Trajectory]) -> np.ndarray:
    """Values at even times: adaptive samples crowd where a solution runs away."""
    values = []
    for trajectory in trajectories:
        elapsed = np.abs(trajectory.t - trajectory.t[0])
        even = np.linspace(0, elapsed[-1])
        values += [np.interp(even, elapsed, column) for column in trajectory.states.values()]
    return np.array(values)


def _thinned(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each stretch of time keeps its lowest and highest sample, so that no peak is lost."""
    kept = np.ones(len(t), dtype=bool)
    if len(t) > _MOST_POINTS:
        kept = envelope((t - t[0]) / (t[-1] - t[0]), values[None], _MOST_POINTS // 2)
    return np.column_stack([t[kept], values[kept].clip(-1e300, 1e300)])
