"""Trajectories against time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from app.render.captions import Captions
from app.render.figures.canvas import INK, SERIES, canvas, saved
from core.flow.problem import Outcome
from core.flow.trajectories import Trajectory

# Dashes tell the variables apart without color.
_DASHES = ("solid", (0, (5, 1.5)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))
# More lines or points than this cannot be seen, and would only make the file large.
_MOST_TRAJECTORIES, _MOST_POINTS = 100, 4_000
# A solution that runs away is followed to this multiple of the rest.
_RUNAWAY = 5.0


def time_series(trajectories: Sequence[Trajectory], captions: Captions, output: str) -> bytes:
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
        if any(t.outcome in (Outcome.BLOW_UP, Outcome.OVERFLOW) for t in shown):
            values = np.concatenate([column for t in shown for column in t.states.values()])
            reach = _RUNAWAY * np.quantile(np.abs(values), 0.75) or 1.0
            axes.set_ylim(max(values.min(), -reach), min(values.max(), reach) or None)
        axes.set_xlabel("time")
        axes.grid(alpha=0.25)
        return saved(figure, output, legend, f"{', '.join(captions.variables)} against time.")


def _thinned(t: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each stretch keeps its lowest and highest sample, so that no peak is lost."""
    kept, width = np.arange(len(t)), 2 * len(t) // _MOST_POINTS
    if width > 2:
        stretches = values[: len(t) // width * width].reshape(-1, width)
        firsts = width * np.arange(len(stretches))
        kept = np.unique(
            [0, *firsts + stretches.argmin(axis=1), *firsts + stretches.argmax(axis=1), kept[-1]]
        )
    return np.column_stack([t[kept], values[kept].clip(-1e300, 1e300)])
