"""The picture that goes with a stability report."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.deadline import DEFAULT_SECONDS
from core.equilibria.results import Equilibria, Equilibrium
from core.equilibria.window import Window
from core.errors import InputError
from core.flow.chart import Array
from core.flow.starts import State
from core.model.arguments import entry_point
from core.model.system import System
from core.portrait.drawing import PortraitRequest, portrait_of
from core.portrait.nullclines import values_at
from core.portrait.results import Portrait
from core.stability.report import analyzed
from core.stability.results import StabilityReport

_SAMPLES, _MOST_MARKED = 401, 7
# Room beyond the outer equilibria, as a share of the distance between them.
_MARGIN = 0.25


@dataclass(frozen=True)
class RateGraph:
    """The rate of a single variable at `places`, which rise; NaN where it is undefined."""

    places: Array
    rates: Array
    equilibria: tuple[Equilibrium, ...]


@entry_point
def analyze_and_draw(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    seconds: float = DEFAULT_SECONDS,
) -> tuple[StabilityReport, Portrait | None]:
    """`analyze_stability`, and from the same analysis a portrait, if one can be drawn."""
    report, analysis = analyzed(system, initial, window, seconds)
    if len(system.variables) == 2:
        with suppress(InputError):  # a picture has limits that the report has not
            request = PortraitRequest.read(system, initial, window, None, None)
            return report, portrait_of(analysis, request)
    return report, None


@np.errstate(all="ignore")
def rate_graph(system: System, found: Equilibria) -> RateGraph | None:
    """None if floats cannot show it."""
    (name,) = system.variables
    feasible = sorted((e for e in found.equilibria if e.feasible), key=lambda e: e.point[name])
    low, high = _ends(system, found, [e.point[name] for e in feasible])
    if not 0 < high - low < np.inf:
        return None
    marked = tuple(e for e in feasible if low <= e.point[name] <= high)
    places = np.linspace(low, high, _SAMPLES)
    (rates,) = values_at(system.rates, system.variables, places[:, None])
    defined = np.isfinite(rates)
    return RateGraph(places, np.where(defined, rates, np.nan), marked) if defined.any() else None


def _ends(system: System, found: Equilibria, zeros: Sequence[float]) -> tuple[float, float]:
    near = sorted(zeros, key=abs)[:_MOST_MARKED] or [0.0]
    low, high = 0.0 if system.of_populations else min(near), max(near)
    room = _MARGIN * (high - low) or abs(high) or 2.0
    low, high = low if system.of_populations else low - room, high + room
    if found.window:  # beyond it there may be equilibria that are not listed
        ((first, last),) = found.window.values()
        return (max(low, first), min(high, last)) if zeros else (first, last)
    return low, high
