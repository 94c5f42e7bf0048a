"""`draw_portrait`: gathers the parts of a phase portrait."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.algebra.reals import to_float
from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.finding import curve_of, find_equilibria
from core.equilibria.results import Equilibrium
from core.equilibria.window import Window, as_floats, read_window
from core.errors import InputError
from core.flow.chart import Array
from core.flow.starts import Starts, State
from core.flow.tracing import Tracer
from core.limits import MAX_BASIN_RESOLUTION
from core.model.arguments import entry_point
from core.model.expressions import ZERO
from core.model.harvest import below_zero, overharvested
from core.model.system import System
from core.portrait.basins import find_basins
from core.portrait.description import describe_portrait
from core.portrait.frame import Frame, choose_frame
from core.portrait.nullclines import values_at, zero_curves
from core.portrait.paths import DrawnCycle, from_starts
from core.portrait.pen import Pen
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
from core.simulation.request import notices
from core.stability.analysis import Analysis
from core.stability.separatrices import separatrices
from core.stability.setting import Setting
from core.stability.traps import Traps

Ends = dict[str, tuple[float, float]]

_ARROWS_PER_AXIS = 20
_CYCLE_STRIDE = 2
_MOST_SADDLES = 12
# Floats must still resolve a thousandth of the window.
_NARROWEST = 1e-11


@entry_point
def draw_portrait(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    t_end: float | None = None,
    basin_resolution: int | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Portrait:
    """Everything needed to draw the phase plane of an autonomous system of two variables.

    Orbits from `initial` run for `t_end`, or until they settle or close. With a
    `basin_resolution`, a square grid of fates is added. Raises `InputError`.
    """
    request = PortraitRequest.read(system, initial, window, t_end, basin_resolution)
    return portrait_of(Analysis(Setting.of(system, Deadline(seconds)), _CYCLE_STRIDE), request)


@dataclass(frozen=True)
class PortraitRequest:
    starts: Starts
    window: Ends
    duration: float
    basin_resolution: int | None

    @classmethod
    def read(
        cls,
        system: System,
        initial: State | Sequence[State] | None,
        window: Window | None,
        t_end: float | None,
        basin_resolution: int | None,
    ) -> "PortraitRequest":
        given, starts = as_floats(read_window(system, window)), Starts.few(system, initial)
        _check(system, given, t_end, basin_resolution)
        return cls(starts, given, t_end or math.inf, basin_resolution)


@np.errstate(all="ignore")
def portrait_of(analysis: Analysis, request: PortraitRequest) -> Portrait:
    setting, starts, resolution = analysis.setting, request.starts, request.basin_resolution
    system, cycles, traps = setting.system, analysis.cycles, Traps(setting)
    drawn = [DrawnCycle(setting.tracer, cycle) for cycle in cycles]
    orbits = _orbits(traps, drawn, starts, request.duration)
    musts = [points if is_bounded else points[:1] for points, is_bounded in orbits]
    frame = choose_frame(setting, cycles, musts, request.window)
    ends = {
        name: (frame.low.item(k), frame.high.item(k)) for k, name in enumerate(system.variables)
    }
    pen, equilibria = Pen(traps, drawn, frame), _equilibria(setting, frame, ends)
    cycle_paths = tuple(
        CyclePath(**vars(cycle), points=pen.keep(polyline.points))
        for cycle, polyline in zip(cycles, drawn, strict=True)
    )
    curves = tuple(_curves(setting, frame))
    given_paths = [
        OrbitPath(dict(zip(system.variables, start, strict=True)), pen.keep(points))
        for start, (points, _) in zip(starts.values.tolist(), orbits, strict=True)
    ]
    return Portrait(
        window=ends,
        field=_field(setting, frame),
        nullclines=tuple(
            Nullcline(name, points)
            for name, rate in zip(system.variables, setting.rates, strict=True)
            for points in zero_curves(setting, frame, rate)
        ),
        separatrices=_separatrices(pen, setting, equilibria),
        trajectories=(*given_paths, *(OrbitPath(None, points) for points in pen.filling())),
        cycles=cycle_paths,
        equilibria=equilibria,
        curves=curves,
        basins=find_basins(analysis, frame, resolution) if resolution else None,
        description=describe_portrait(ends, equilibria, curves, cycles),
        warnings=(
            *setting.found.warnings,
            *notices(system, starts, ()),
            *(overharvested(system) or below_zero(system, (e.point for e in equilibria))),
            *_overrun(setting),
        ),
    )


def _check(
    system: System,
    window: Ends,
    t_end: float | None,
    resolution: int | None,
) -> None:
    if len(system.variables) != 2:
        raise InputError("A phase portrait needs exactly two variables.", "equations")
    if t_end is not None and not t_end > 0:
        raise InputError("t_end must be positive.", "t_end")
    if resolution is not None and not 2 <= resolution <= MAX_BASIN_RESOLUTION:
        message = f"The resolution must be at least 2; its limit is {MAX_BASIN_RESOLUTION}."
        raise InputError(message, "basin_resolution")
    for name, (low, high) in window.items():
        if not max(_NARROWEST * abs(high), 1e-150) < high - low < 1e150:
            raise InputError(
                f"The window of {name} is too narrow or too wide to draw.", "window", name
            )


def _overrun(setting: Setting) -> list[Notice]:
    message = "The computing time ran out, so parts of the picture are missing or coarse."
    return [Notice("budget", message)] if setting.deadline.passed else []


def _equilibria(setting: Setting, frame: Frame, ends: Ends) -> tuple[Equilibrium, ...]:
    found, searched = setting.found, setting.found.window
    if searched and any(
        ends[n][0] < low or high < ends[n][1] for n, (low, high) in searched.items()
    ):
        found = find_equilibria(setting.system, ends, seconds=setting.deadline.remaining / 3)
    return tuple(e for e in found.equilibria if frame.holds(np.array([*e.point.values()]), 1e-12))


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
    points = frame.rounded(
        np.stack(np.meshgrid(*frame.centers(_ARROWS_PER_AXIS)), -1).reshape(-1, 2)
    )
    vectors = values_at(setting.rates, setting.system.variables, points).T
    defined = np.isfinite(vectors).all(axis=1)
    return DirectionField(points[defined], vectors[defined])


def _curves(setting: Setting, frame: Frame) -> Iterator[CurvePath]:
    for locus in setting.located.zeros.loci:
        lines = tuple(zero_curves(setting, frame, locus.function, locus.region.conditions))
        if lines or locus.function == ZERO:
            yield CurvePath(**vars(curve_of(setting.system, locus)), paths=lines)


def _separatrices(
    pen: Pen, setting: Setting, equilibria: Sequence[Equilibrium]
) -> tuple[SeparatrixPath, ...]:
    branches = [
        (saddle, np.array([*saddle.point.values()]), branch)
        for saddle in equilibria
        if saddle.feasible
        for branch in separatrices(setting, saddle, setting.scales)
    ][: 4 * _MOST_SADDLES]
    traced = {}
    for way in (1, -1):
        own = [(at, b.start) for _, at, b in branches if b.way == way and not b.on_invariant_line]
        if own:
            saddles, starts = np.array(own).transpose(1, 0, 2)
            traced[way] = iter(pen.separatrices(saddles, starts, way))
    return tuple(
        SeparatrixPath(
            saddle=saddle.point,
            manifold=Manifold.UNSTABLE if branch.way > 0 else Manifold.STABLE,
            points=_along_axis(pen.frame, setting, point, branch.start)[:: branch.way]
            if branch.on_invariant_line
            else next(traced[branch.way]),
        )
        for saddle, point, branch in branches
    )


def _along_axis(frame: Frame, setting: Setting, saddle: Array, start: Array) -> Array:
    """On an invariant axis an orbit runs straight, to the next equilibrium or out of the window."""
    k = int(np.argmax(start != saddle))
    way, end = np.sign(start[k] - saddle[k]), saddle.copy()
    others = ([*zero.point] for zero in (*setting.located.zeros.points, *setting.located.singular))
    stops = [to_float(point[k]) for point in others if point[1 - k] == 0]
    beyond = [stop for stop in stops if way * (stop - saddle[k]) > 0]
    end[k] = min([*beyond, (frame.high if way > 0 else frame.low)[k]], key=lambda stop: way * stop)
    return np.array([saddle, end])
