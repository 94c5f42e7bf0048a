"""`draw_view`: all that a front end redraws when a slider moves, from one analysis."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from enum import StrEnum

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.window import Window, read_window
from core.errors import InputError, did_you_mean
from core.flow.starts import Starts, State
from core.model.arguments import entry_point
from core.model.system import System
from core.portrait.drawing import PortraitRequest, portrait_of
from core.portrait.results import Portrait
from core.simulation.request import Sampling, Simulation, simulate
from core.stability.analysis import Analysis
from core.stability.report import report_of
from core.stability.results import StabilityReport
from core.stability.setting import Setting

# Of the time allowed, if there is an analysis to follow.
_SHARE_FOR_SERIES = 0.4


class Part(StrEnum):
    STABILITY = "stability"
    PORTRAIT = "portrait"
    SERIES = "series"


@dataclass(frozen=True)
class View:
    """A part is None if it was not asked for or does not apply. `warnings` are those of all."""

    stability: StabilityReport | None
    portrait: Portrait | None
    series: Simulation | None
    warnings: tuple[Notice, ...]


@entry_point
def draw_view(
    system: System,
    initial: State | Sequence[State] | None = None,
    t_end: float | None = None,
    *,
    window: Window | None = None,
    basin_resolution: int | None = None,
    parts: Collection[Part | str] | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> View:
    """The stability report, the portrait and the adaptive time series, or those in `parts`.

    `window` and `basin_resolution` are the portrait's. Raises `InputError`.
    """
    deadline, starts = Deadline(seconds), Starts.few(system, initial)
    read_window(system, window)
    obstacles = _obstacles(system, starts, t_end)
    asked = _read_parts(parts)
    wanted = [part for part in asked if part not in obstacles]
    series = report = portrait = request = None
    if Part.PORTRAIT in wanted:
        request = PortraitRequest.read(system, initial, window, t_end, basin_resolution)
    if Part.SERIES in wanted and initial:
        share = _SHARE_FOR_SERIES if len(wanted) > 1 else 1.0
        series = simulate(
            system, initial, t_end, sampling=Sampling.ADAPTIVE, seconds=share * seconds
        )
    if request or Part.STABILITY in wanted:
        analysis = Analysis(Setting.of(system, deadline))
        report = report_of(analysis, starts) if Part.STABILITY in wanted else None
        portrait = portrait_of(analysis, request) if request else None
    warnings = [*system.warnings]
    warnings += [w for part in (report, portrait, series) if part for w in part.warnings]
    if parts is not None:
        warnings += [Notice("not-applicable", obstacles[p]) for p in asked if p in obstacles]
    return View(report, portrait, series, tuple(dict.fromkeys(warnings)))


def _read_parts(parts: Collection[Part | str] | None) -> list[Part]:
    if parts is None:
        return list(Part)
    given = [parts] if isinstance(parts, str) else parts
    for index, part in enumerate(given):
        if part not in list(Part):
            raise InputError(f"Unknown part. {did_you_mean(str(part), Part)}", "parts", index)
    return [part for part in Part if part in given]


def _obstacles(system: System, starts: Starts, t_end: float | None) -> dict[Part, str]:
    """Why each part that does not apply does not."""
    found, count = {}, len(system.variables)
    if count > 2 or not system.is_autonomous:
        found[Part.STABILITY] = "A stability report needs one or two variables, and no time t."
    if count != 2 or not system.is_autonomous:
        found[Part.PORTRAIT] = "A phase portrait needs exactly two variables, and no time t."
    if t_end is None or not len(starts.values):
        found[Part.SERIES] = "A time series needs a start in initial, and t_end."
    return found
