"""Orbits of a forced or larger system, seen along two of its variables."""

from collections.abc import Sequence

import numpy as np

from core.deadline import Deadline
from core.flow.chart import Array
from core.model.expressions import TIME
from core.model.system import System
from core.portrait.description import describe_projection
from core.portrait.examples import example_span, example_starts
from core.portrait.frame import Frame, round_ends
from core.portrait.nullclines import values_at
from core.portrait.request import PortraitRequest
from core.portrait.results import NO_FIELD, DirectionField, OrbitPath, Portrait, PortraitKind
from core.simulation.request import Sampling, Simulation, simulate
from core.simulation.trajectories import Trajectory


@np.errstate(all="ignore")
def projected_orbits(
    system: System, request: PortraitRequest, deadline: Deadline, series: Simulation | None = None
) -> Portrait:
    """`series` is the adaptive simulation of the request's starts, if it is at hand."""
    axes, starts = request.axes, request.starts
    series = series or simulate(
        system,
        starts.given or example_starts(system),
        request.t_end or example_span(system),
        sampling=Sampling.ADAPTIVE,
        seconds=deadline.remaining,
    )
    window = {
        name: request.window.get(name) or _ends(system, request, series.trajectories, name)
        for name in axes
    }
    frame = Frame(*np.array([*window.values()]).T)
    initials = starts.states(system)
    return Portrait(
        kind=PortraitKind.PROJECTION,
        window=window,
        field=_slope_field(system, frame, axes) if len(system.variables) == 1 else NO_FIELD,
        trajectories=tuple(
            OrbitPath(
                initials[k] if initials else None,
                np.column_stack([_column(trajectory, name) for name in axes]),
            )
            for k, trajectory in enumerate(series.trajectories)
        ),
        description=describe_projection(window, len(series.trajectories)),
        warnings=series.warnings,
    )


def _column(trajectory: Trajectory, name: str) -> Array:
    return trajectory.states.get(name, trajectory.t)


def _ends(
    system: System, request: PortraitRequest, trajectories: Sequence[Trajectory], name: str
) -> tuple[float, float]:
    if name not in system.variables:
        return 0.0, max(trajectory.t_stop for trajectory in trajectories) or 1.0
    k = system.variables.index(name)
    values = np.concatenate(
        [
            request.starts.values[:, k],
            request.holding[:, k],
            *(trajectory.worth_showing(name) for trajectory in trajectories),
        ]
    )
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    return round_ends(float(low), float(high), from_zero=system.of_populations)


def _slope_field(system: System, frame: Frame, axes: Sequence[str]) -> DirectionField:
    """One forced variable and the time make up the whole state, so each point has one direction."""
    points = frame.grid()
    (rates,) = values_at(system.rates, axes, points)
    vectors = np.column_stack([np.ones_like(rates) if name == TIME else rates for name in axes])
    return DirectionField(points[np.isfinite(rates)], vectors[np.isfinite(rates)])
