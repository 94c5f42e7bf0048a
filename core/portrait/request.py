"""What a portrait is asked to show, checked against its system."""

from collections.abc import Sequence
from dataclasses import dataclass

from core.equilibria.window import Window, as_floats, read_window
from core.errors import InputError, did_you_mean
from core.flow.chart import Array
from core.flow.starts import Starts, State
from core.limits import MAX_BASIN_RESOLUTION
from core.model.expressions import TIME
from core.model.system import System
from core.model.tokens import canonical_name
from core.portrait.results import PortraitKind

Ends = dict[str, tuple[float, float]]

# Floats must still resolve a thousandth of the window.
_NARROWEST = 1e-11


@dataclass(frozen=True)
class PortraitRequest:
    """`axes` name what runs across and up. `holding` are states that an inferred window shows."""

    kind: PortraitKind
    axes: tuple[str, ...]
    starts: Starts
    window: Ends
    holding: Array
    t_end: float | None
    basin_resolution: int | None
    starts_are_suggested: bool = False

    @classmethod
    def read(
        cls,
        system: System,
        initial: State | Sequence[State] | None = None,
        window: Window | None = None,
        *,
        t_end: float | None = None,
        basin_resolution: int | None = None,
        projection: Sequence[str] | None = None,
        holding: Sequence[State] | None = None,
    ) -> "PortraitRequest":
        ends, starts = as_floats(read_window(system, window)), Starts.few(system, initial)
        _check(ends, t_end, basin_resolution)
        return cls(
            kind=kind_of(system),
            axes=_axes(system, projection),
            starts=starts,
            window=ends,
            holding=Starts.few(system, holding, "holding").values,
            t_end=t_end,
            basin_resolution=basin_resolution,
        )


def kind_of(system: System) -> PortraitKind:
    if len(system.variables) > 2 or not system.is_flow:
        return PortraitKind.PROJECTION
    return PortraitKind.PLANE if len(system.variables) == 2 else PortraitKind.LINE


def _axes(system: System, projection: Sequence[str] | None) -> tuple[str, ...]:
    variables, is_projected = system.variables, kind_of(system) is PortraitKind.PROJECTION
    if projection is None:
        needs_time = is_projected and len(variables) == 1 and not system.is_map
        return (TIME, *variables) if needs_time else variables[:2]
    choices = variables if system.is_flow else (*variables, TIME)
    axes = tuple(canonical_name(word) or word for word in projection)
    for index, name in enumerate(axes):
        if name not in choices:
            message = f"'{name[:50]}' is not a variable. {did_you_mean(name, choices)}"
            raise InputError(message, "projection", index)
    if len(axes) != 2 or axes[0] == axes[1]:
        raise InputError("Name two different variables: across, then up.", "projection")
    if not is_projected and axes != variables:
        message = "A phase plane has its axes in the order of the equations. Swap those instead."
        raise InputError(message, "projection")
    return axes


def _check(window: Ends, t_end: float | None, resolution: int | None) -> None:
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
