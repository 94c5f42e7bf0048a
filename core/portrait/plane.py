"""Gathers the parts of the phase plane of two variables."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.algebra.reals import to_float
from core.equilibria.finding import curve_of
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.flow.starts import Starts
from core.flow.tracing import Tracer
from core.model.expressions import ZERO
from core.portrait.basins import find_basins
from core.portrait.description import describe_portrait
from core.portrait.frame import Frame, choose_frame
from core.portrait.marked import equilibria_within, warnings_of
from core.portrait.nullclines import values_at, zero_curves
from core.portrait.paths import DrawnCycle, from_starts
from core.portrait.pen import Pen
from core.portrait.request import PortraitRequest
from core.portrait.results import (
    CurvePath,
    CyclePath,
    DirectionField,
    Manifold,
    Nullcline,
    OrbitPath,
    Portrait,
    SeparatrixPath,
)
from core.stability.analysis import PlanarAnalysis
from core.stability.separatrices import separatrices
from core.stability.setting import Setting
from core.stability.traps import Traps

_MOST_SADDLES = 12
# In windows: an orbit that nobody asked for may widen the picture by no more than this.
_ROOM_FOR_EXAMPLES = 0.75


@np.errstate(all="ignore")
def phase_plane(analysis: PlanarAnalysis, request: PortraitRequest) -> Portrait:
    setting, starts, resolution = analysis.setting, request.starts, request.basin_resolution
    cycles, traps = analysis.cycles, Traps(setting)
    drawn = [DrawnCycle(setting.tracer, cycle) for cycle in cycles]
    orbits = _orbits(traps, drawn, starts, request.t_end or math.inf)
    musts = [points if is_bounded else points[:1] for points, is_bounded in orbits]
    if request.starts_are_suggested:
        usual = choose_frame(setting, cycles, (), {})
        musts = [p if usual.holds(p, _ROOM_FOR_EXAMPLES).all() else p[:1] for p in musts]
    frame = choose_frame(setting, cycles, [*musts, request.holding], request.window)
    pen, bare = Pen(traps, drawn, frame), _without_orbits(setting, frame)
    cycle_paths = tuple(
        CyclePath(**vars(cycle), points=pen.keep(polyline.points))
        for cycle, polyline in zip(cycles, drawn, strict=True)
    )
    given_paths = [
        OrbitPath(start, pen.keep(points))
        for start, (points, _) in zip(starts.states(setting.system), orbits, strict=True)
    ]
    return replace(
        bare,
        separatrices=_separatrices(pen, setting, bare.equilibria),
        trajectories=(*given_paths, *(OrbitPath(None, points) for points in pen.filling())),
        cycles=cycle_paths,
        basins=find_basins(analysis, frame, resolution) if resolution else None,
        description=describe_portrait(bare.window, bare.equilibria, bare.curves, cycles),
        warnings=warnings_of(setting, starts, bare.equilibria),
    )


@np.errstate(all="ignore")
def quick_plane(setting: Setting, request: PortraitRequest) -> Portrait:
    """All that needs no integration: the field, the nullclines and the equilibria."""
    frame = choose_frame(setting, (), [request.starts.values, request.holding], request.window)
    bare = _without_orbits(setting, frame)
    return replace(
        bare,
        description=describe_portrait(bare.window, bare.equilibria, bare.curves, ()),
        warnings=warnings_of(setting, request.starts, bare.equilibria),
    )


def _without_orbits(setting: Setting, frame: Frame) -> Portrait:
    variables = setting.system.variables
    ends = {name: (frame.low.item(k), frame.high.item(k)) for k, name in enumerate(variables)}
    return Portrait(
        window=ends,
        field=_field(setting, frame),
        nullclines=tuple(
            Nullcline(name, points)
            for name, rate in zip(variables, setting.rates, strict=True)
            for points in zero_curves(setting, frame, rate)
        ),
        equilibria=equilibria_within(setting, ends),
        curves=tuple(_curves(setting, frame)),
    )


def _orbits(
    traps: Traps, cycles: Sequence[DrawnCycle], starts: Starts, duration: float
) -> list[tuple[Array, bool]]:
    """Starts with the same variables at rest go side by side."""
    setting, groups = traps.setting, defaultdict(list)
    for row in range(len(starts.values)):
        groups[tuple(starts.resting(setting.system, row).items())].append(row)
    orbits = {row: (start[None], True) for row, start in enumerate(starts.values)}
    for resting, rows in groups.items():
        if len(resting) == 2:
            continue
        with suppress(ArithmeticError):
            own = traps
            if resting:
                tracer = Tracer(setting.system, setting.scales, setting.deadline, dict(resting))
                own = Traps(setting, tracer)
            followed = from_starts(own, cycles, starts.values[rows], duration)
            orbits.update(zip(rows, followed, strict=True))
    return list(orbits.values())


def _field(setting: Setting, frame: Frame) -> DirectionField:
    points = frame.grid()
    vectors = values_at(setting.rates, setting.system.variables, points).T
    defined = np.isfinite(vectors).all(axis=1)
    return DirectionField(points[defined], vectors[defined])


def _curves(setting: Setting, frame: Frame) -> Iterator[CurvePath]:
    for locus in setting.located.zeros.loci:
        lines = tuple(zero_curves(setting, frame, locus.function, locus.region.conditions))
        if lines or locus.function == ZERO:
            yield CurvePath(**vars(curve_of(setting.system, locus)), paths=lines)


def _separatrices(
    pen: Pen, setting: Setting, marked: Sequence[Equilibrium]
) -> tuple[SeparatrixPath, ...]:
    """Of the saddles in the window, and of feasible ones beyond it, whose orbits may cross it."""
    frame, shown = pen.frame, [equilibrium.point for equilibrium in marked]
    beyond = [e for e in setting.feasible if e.point not in shown]
    branches = [
        (saddle, np.array([*saddle.point.values()]), branch)
        for saddle in (*marked, *beyond)
        for branch in separatrices(setting, saddle, setting.scales, frame.low.clip(max=0))
    ][: 4 * _MOST_SADDLES]
    traced = {}
    for way in (1, -1):
        own = [(at, b.start) for _, at, b in branches if b.way == way and not b.on_invariant_line]
        if own:
            saddles, starts = np.array(own).transpose(1, 0, 2)
            traced[way] = iter(pen.separatrices(saddles, starts, way))
    paths = (
        SeparatrixPath(
            saddle=saddle.point,
            manifold=Manifold.UNSTABLE if branch.way > 0 else Manifold.STABLE,
            points=_along_axis(frame, setting, point, branch.start)[:: branch.way]
            if branch.on_invariant_line
            else next(traced[branch.way]),
        )
        for saddle, point, branch in branches
    )
    return tuple(path for path in paths if frame.is_crossed_by(path.points))


def _along_axis(frame: Frame, setting: Setting, saddle: Array, start: Array) -> Array:
    """On an invariant axis an orbit runs straight, to the next equilibrium or out of the window."""
    k = int(np.argmax(start != saddle))
    way, end = np.sign(start[k] - saddle[k]), saddle.copy()
    others = ([*zero.point] for zero in (*setting.located.zeros.points, *setting.located.singular))
    stops = [to_float(point[k]) for point in others if point[1 - k] == 0]
    beyond = [stop for stop in stops if way * (stop - saddle[k]) > 0]
    reach = frame.including(saddle)
    end[k] = min([*beyond, (reach.high if way > 0 else reach.low)[k]], key=lambda stop: way * stop)
    return np.array([saddle, end])
