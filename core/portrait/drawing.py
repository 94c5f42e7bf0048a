"""`draw_portrait`: the picture that suits a system."""

from collections.abc import Sequence

from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.window import Window
from core.flow.starts import State
from core.model.arguments import entry_point
from core.model.system import System
from core.portrait.line import phase_line
from core.portrait.plane import phase_plane, quick_plane
from core.portrait.projection import orbits_for, projected_orbits, setting_for
from core.portrait.request import PortraitRequest
from core.portrait.results import Portrait, PortraitKind
from core.stability.analysis import PlanarAnalysis
from core.stability.setting import Setting

_CYCLE_STRIDE = 2


@entry_point
def draw_portrait(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    t_end: float | None = None,
    basin_resolution: int | None = None,
    projection: Sequence[str] | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Portrait:
    """Everything needed to draw the phase line of one variable, or the phase plane of two.

    Orbits from `initial` run for `t_end`, or until they settle or close. With a
    `basin_resolution`, a square grid of fates is added to a plane. A forced or larger system has
    its orbits projected on the two variables of `projection`, with its feasible equilibria if it
    is not forced. Raises `InputError`.
    """
    request = PortraitRequest.read(
        system,
        initial,
        window,
        t_end=t_end,
        basin_resolution=basin_resolution,
        projection=projection,
    )
    if request.kind is PortraitKind.PROJECTION:
        deadline = Deadline(seconds)
        setting = setting_for(system, deadline)
        series = orbits_for(system, request, deadline.remaining, setting)
        return projected_orbits(system, request, series, setting)
    return portrait_of(
        PlanarAnalysis(Setting.of(system, Deadline(seconds)), _CYCLE_STRIDE), request
    )


def portrait_of(
    analysis: PlanarAnalysis, request: PortraitRequest, *, quick: bool = False
) -> Portrait:
    """Of an autonomous system of one or two variables."""
    if request.kind is PortraitKind.LINE:
        return phase_line(analysis.setting, request)
    return quick_plane(analysis.setting, request) if quick else phase_plane(analysis, request)
