"""Orbits of a forced or larger system, seen along two of its variables."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from core.deadline import Deadline
from core.equilibria.results import Equilibrium, Stability
from core.errors import InputError
from core.flow.chart import Array
from core.model.expressions import TIME
from core.model.switches import has_jumps
from core.model.system import System
from core.portrait.cobweb import cobweb
from core.portrait.description import describe_iterates, describe_projection
from core.portrait.examples import example_span, example_starts
from core.portrait.frame import Frame, round_ends
from core.portrait.marked import within
from core.portrait.nullclines import values_at
from core.portrait.request import PortraitRequest
from core.portrait.results import (
    NO_FIELD,
    CyclePath,
    DirectionField,
    OrbitPath,
    Portrait,
    PortraitKind,
)
from core.simulation.request import Sampling, Simulation, simulate
from core.simulation.trajectories import Trajectory
from core.stability.results import Cycle
from core.stability.setting import Setting

# An inferred window takes in the equilibria within so many times the orbits' extent of them.
_NEARBY = 3


def setting_for(system: System, deadline: Deadline) -> Setting | None:
    """None if the system is forced, or too large to analyze: its orbits can still be drawn."""
    with suppress(InputError):
        return Setting.of(system, deadline) if system.is_autonomous else None
    return None


def orbits_for(
    system: System, request: PortraitRequest, seconds: float, setting: Setting | None = None
) -> Simulation:
    return simulate(
        system,
        request.starts.given or example_starts(system, setting),
        request.t_end or example_span(system, setting),
        sampling=Sampling.ADAPTIVE,
        seconds=seconds,
    )


@np.errstate(all="ignore")
def projected_orbits(
    system: System,
    request: PortraitRequest,
    series: Simulation,
    setting: Setting | None = None,
    cycles: Sequence[Cycle] = (),
) -> Portrait:
    """`series` has the orbits. A `setting` adds its feasible equilibria and the stable `cycles`."""
    axes, feasible = request.axes, setting.feasible if setting else []
    loops = tuple(_loops(setting, cycles, axes)) if setting and system.is_flow else ()
    window = {
        name: request.window.get(name)
        or _ends(system, request, series.trajectories, name, feasible, loops)
        for name in axes
    }
    if len(axes) == 1:
        return cobweb(system, request, series, setting, window[axes[0]])
    frame = Frame(*np.array([*window.values()]).T)
    initials = request.starts.states(system)
    # Several may fall on one spot, and then the one that attracts is drawn last.
    marked = within(sorted(feasible, key=lambda e: _attracts(e.stability_in_domain)), window)
    curves = [curve for curve in setting.found.curves if curve.feasible] if setting else []
    count = len(series.trajectories)
    return Portrait(
        kind=PortraitKind.PROJECTION,
        window=window,
        field=_slope_field(system, frame, axes) if _has_slopes(system) else NO_FIELD,
        trajectories=tuple(
            OrbitPath(initials[k] if initials else None, _points(trajectory, axes))
            for k, trajectory in enumerate(series.trajectories)
        ),
        cycles=loops,
        equilibria=marked,
        is_discrete=system.is_map,
        description=describe_iterates(window, count, marked[::-1])
        if system.is_map
        else describe_projection(window, count, marked[::-1], curves, loops),
        warnings=tuple(
            dict.fromkeys([*(setting.found.warnings if setting else ()), *series.warnings])
        ),
    )


def _attracts(stability: Stability | None) -> bool:
    return stability is Stability.ASYMPTOTICALLY_STABLE


def _loops(setting: Setting, cycles: Sequence[Cycle], axes: Sequence[str]) -> Iterator[CyclePath]:
    for cycle in cycles:
        if _attracts(cycle.stability) and (seconds := setting.deadline.remaining) > 0:
            (turn,) = simulate(
                setting.system,
                cycle.point,
                cycle.period,
                sampling=Sampling.ADAPTIVE,
                seconds=seconds,
            ).trajectories
            if math.isclose(turn.t_stop, cycle.period):
                yield CyclePath(**vars(cycle), points=_points(turn, axes))


def _points(trajectory: Trajectory, axes: Sequence[str]) -> Array:
    return np.column_stack([trajectory.states.get(name, trajectory.t) for name in axes])


def _ends(
    system: System,
    request: PortraitRequest,
    trajectories: Sequence[Trajectory],
    name: str,
    equilibria: Sequence[Equilibrium],
    cycles: Sequence[Cycle],
) -> tuple[float, float]:
    if name not in system.variables:
        return 0.0, max(trajectory.t_stop for trajectory in trajectories) or 1.0
    k = system.variables.index(name)
    values = np.concatenate(
        [
            request.starts.values[:, k],
            request.holding[:, k],
            *(trajectory.worth_showing(name) for trajectory in trajectories),
            *([cycle.min[name], cycle.max[name]] for cycle in cycles),
        ]
    )
    low, high = (values.min(), values.max()) if len(values) else (0.0, 0.0)
    reach = _NEARBY * (max(high - low, abs(low), abs(high)) or math.inf)
    near = [e.point[name] for e in equilibria if low - reach <= e.point[name] <= high + reach]
    low, high = min([low, *near]), max([high, *near])
    return round_ends(float(low), float(high), from_zero=system.of_populations)


def _has_slopes(system: System) -> bool:
    """A grid of arrows could fall wholly within the open or the closed seasons."""
    has_seasons = has_jumps(system.rates) and not system.is_autonomous
    return len(system.variables) == 1 and not (system.is_map or has_seasons)


def _slope_field(system: System, frame: Frame, axes: Sequence[str]) -> DirectionField:
    """One forced variable and the time make up the whole state, so each point has one direction."""
    points = frame.grid()
    (rates,) = values_at(system.rates, axes, points)
    vectors = np.column_stack([np.ones_like(rates) if name == TIME else rates for name in axes])
    return DirectionField(points[np.isfinite(rates)], vectors[np.isfinite(rates)])
