"""`draw_view`: all that a front end redraws when a slider moves, from one analysis."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.window import Window, read_window
from core.errors import InputError, did_you_mean
from core.flow.starts import Starts, State
from core.model.arguments import entry_point
from core.model.system import System
from core.portrait.drawing import portrait_of
from core.portrait.examples import example_span, example_starts
from core.portrait.projection import orbits_for, projected_orbits, setting_for
from core.portrait.request import PortraitRequest, kind_of
from core.portrait.results import Portrait, PortraitKind
from core.simulation.request import Sampling, Simulation, simulate
from core.stability.analysis import PlanarAnalysis, analysis_of
from core.stability.report import AnyAnalysis, analysis_for, report_of
from core.stability.results import StabilityReport
from core.stability.setting import Setting
from core.stability.steps.analysis import StepAnalysis

# Of the time that is left, if there is an analysis to follow.
_SHARE_FOR_SERIES = 0.4


class Part(StrEnum):
    STABILITY = "stability"
    PORTRAIT = "portrait"
    SERIES = "series"


@dataclass(frozen=True)
class View:
    """A part is None if it was not asked for or does not apply. `warnings` are those of all.

    `initial` and `t_end` are those that were used.
    """

    stability: StabilityReport | None
    portrait: Portrait | None
    series: Simulation | None
    warnings: tuple[Notice, ...]
    initial: tuple[Mapping[str, float], ...] = ()
    t_end: float | None = None


@entry_point
def draw_view(
    system: System,
    initial: State | Sequence[State] | None = None,
    t_end: float | None = None,
    *,
    window: Window | None = None,
    basin_resolution: int | None = None,
    projection: Sequence[str] | None = None,
    holding: Sequence[State] | None = None,
    parts: Collection[Part | str] | None = None,
    suggest: bool = False,
    quick: bool = False,
    seconds: float = DEFAULT_SECONDS,
) -> View:
    """The stability report, the portrait and the adaptive time series, or those in `parts`.

    `window`, `basin_resolution` and `projection` are the portrait's, and an inferred window shows
    the states in `holding`. With `suggest`, an `initial` or `t_end` of None is chosen. A `quick`
    phase plane has only its field, nullclines and equilibria. A projection has its cycles only
    beside a report, since finding them takes as long as the verdict. Raises `InputError`.
    """
    deadline, asked = Deadline(seconds), _read_parts(parts)
    read_window(system, window)
    setting = None
    if suggest or asked != [Part.SERIES]:
        is_projected = kind_of(system) is PortraitKind.PROJECTION
        setting = (setting_for if is_projected else Setting.of)(system, deadline)
    analysis: AnyAnalysis | None = analysis_of(setting) if setting and system.is_flow else None
    refusal = "These equations are too large for a stability report."
    if setting and system.is_map:
        analysis = StepAnalysis.of_map(setting)
    elif not system.is_flow and Part.STABILITY in asked:
        try:
            analysis = analysis_for(system, deadline)
        except InputError as error:
            refusal = str(error)
    are_suggested = suggest and initial is None
    if suggest:
        initial = example_starts(system, setting) if initial is None else initial
        t_end = example_span(system, setting) if t_end is None else t_end
    starts = Starts.few(system, initial)
    obstacles = _obstacles(starts, t_end, None if analysis else refusal)
    wanted = [part for part in asked if part not in obstacles]
    series = report = portrait = request = None
    if Part.PORTRAIT in wanted:
        request = PortraitRequest.read(
            system,
            initial,
            window,
            t_end=t_end,
            basin_resolution=basin_resolution,
            projection=projection,
            holding=holding,
        )
        request = replace(request, starts_are_suggested=are_suggested)
    is_planar = isinstance(analysis, PlanarAnalysis)
    is_shared = len(wanted) > 1 if is_planar else Part.STABILITY in wanted
    share = _SHARE_FOR_SERIES if is_shared else 1.0
    if Part.SERIES in wanted and initial:
        series = simulate(
            system, initial, t_end, sampling=Sampling.ADAPTIVE, seconds=share * deadline.remaining
        )
    # Before the verdict, which may use up the time.
    orbits = None
    if request and not is_planar:
        orbits = series or orbits_for(system, request, share * deadline.remaining, setting)
    if analysis and Part.STABILITY in wanted:
        report = report_of(analysis, starts)
    if isinstance(analysis, PlanarAnalysis) and request:
        portrait = portrait_of(analysis, request, quick=quick)
    elif request and orbits:
        cycles = report.cycles if report and not quick else ()
        portrait = projected_orbits(system, request, orbits, setting, cycles)
    warnings = [*system.warnings]
    warnings += [w for part in (report, portrait, series) if part for w in part.warnings]
    if parts is not None:
        warnings += [Notice("not-applicable", obstacles[p]) for p in asked if p in obstacles]
    return View(
        stability=report,
        portrait=portrait,
        series=series,
        warnings=tuple(dict.fromkeys(warnings)),
        initial=starts.states(system),
        t_end=t_end,
    )


def _read_parts(parts: Collection[Part | str] | None) -> list[Part]:
    if parts is None:
        return list(Part)
    given = [parts] if isinstance(parts, str) else parts
    for index, part in enumerate(given):
        if part not in list(Part):
            raise InputError(f"Unknown part. {did_you_mean(str(part), Part)}", "parts", index)
    return [part for part in Part if part in given]


def _obstacles(starts: Starts, t_end: float | None, refusal: str | None) -> dict[Part, str]:
    """Why each part that does not apply does not. `refusal` is that of the analysis."""
    found = {Part.STABILITY: refusal} if refusal else {}
    if t_end is None or not len(starts.values):
        found[Part.SERIES] = "A time series needs a start in initial, and t_end."
    return found
