"""The picture that goes with a stability report."""

from collections.abc import Sequence
from contextlib import suppress

from core.deadline import DEFAULT_SECONDS
from core.equilibria.window import Window
from core.errors import InputError
from core.flow.starts import State
from core.model.arguments import entry_point
from core.model.system import System
from core.portrait.drawing import portrait_of
from core.portrait.projection import orbits_for, projected_orbits
from core.portrait.request import PortraitRequest
from core.portrait.results import Portrait
from core.stability.analysis import PlanarAnalysis
from core.stability.report import analyzed
from core.stability.results import StabilityReport


@entry_point
def analyze_and_draw(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    period: float | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> tuple[StabilityReport, Portrait | None]:
    """`analyze_stability`, and from the same analysis a portrait, if one can be drawn."""
    report, analysis = analyzed(system, initial, window, seconds, period)
    with suppress(InputError):  # a picture has limits that the report has not
        request, setting = PortraitRequest.read(system, initial, window), analysis.setting
        if isinstance(analysis, PlanarAnalysis):
            return report, portrait_of(analysis, request)
        if (remaining := setting.deadline.remaining) > 0:
            series = orbits_for(system, request, remaining, setting)
            return report, projected_orbits(system, request, series, setting, report.cycles)
    return report, None
