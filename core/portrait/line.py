"""The phase line of one variable, and the graph of its rate."""

from collections.abc import Iterator, Sequence

import numpy as np

from core.equilibria.results import Equilibria
from core.errors import InputError
from core.flow.chart import Array
from core.model.system import System
from core.portrait.description import describe_line
from core.portrait.marked import equilibria_within, warnings_of
from core.portrait.nullclines import values_at
from core.portrait.request import PortraitRequest
from core.portrait.results import OrbitPath, Portrait, PortraitKind, RateGraph, Stretch
from core.stability.setting import Setting

_SAMPLES, _MOST_MARKED = 401, 7
# Room beyond the outer equilibria and beyond the starts, as shares of the distance between them.
_MARGIN, _START_MARGIN = 0.25, 0.05
# The rate may soar near a pole or an end, so the height shows this many times its usual size.
_USUAL_PERCENTILE, _HEADROOM = 70, 1.8


def phase_line(setting: Setting, request: PortraitRequest) -> Portrait:
    system, (name,) = setting.system, request.axes
    starts = request.starts.values[:, 0].tolist()
    held = [*starts, *request.holding[:, 0].tolist()]
    low, high = request.window.get(name) or line_ends(system, setting.found, held)
    if not 0 < high - low < np.inf:
        raise InputError(f"Give a window of {name}: none could be inferred.", "window")
    window = {name: (low, high)}
    equilibria = equilibria_within(setting, window)
    zeros = [equilibrium.point[name] for equilibrium in equilibria]
    graph = rate_graph(system, (low, high), zeros, has_curves=bool(setting.found.curves))
    return Portrait(
        kind=PortraitKind.LINE,
        window=window,
        trajectories=tuple(OrbitPath({name: x}, np.array([[x, 0.0]])) for x in starts),
        equilibria=equilibria,
        rate=graph,
        description=describe_line(window, equilibria, graph.flow),
        warnings=warnings_of(setting, request.starts, equilibria),
    )


def line_ends(system: System, found: Equilibria, held: Sequence[float] = ()) -> tuple[float, float]:
    """A window round the nearest feasible equilibria, and the places to be `held`."""
    zeros = [value for e in found.equilibria if e.feasible for value in e.point.values()]
    near = sorted(zeros, key=abs)[:_MOST_MARKED] or [0.0]
    low, high = 0.0 if system.of_populations else min(near), max(near)
    room = _MARGIN * (high - low) or abs(high) or 2.0
    low, high = low if system.of_populations else low - room, high + room
    if found.window:  # beyond it there may be equilibria that are not listed
        ((first, last),) = found.window.values()
        low, high = (max(low, first), min(high, last)) if zeros else (first, last)
    room = _START_MARGIN * (max([high, *held]) - min([low, *held]))
    below, above = (x - room for x in held if x < low), (x + room for x in held if x > high)
    return min([low, *below]), max([high, *above])


@np.errstate(all="ignore")
def rate_graph(
    system: System, ends: tuple[float, float], zeros: Sequence[float], *, has_curves: bool
) -> RateGraph:
    """`zeros` are the equilibria between the ends. Each gap between two is sampled."""
    roots = np.unique(zeros)
    even = np.linspace(*ends, _SAMPLES)
    # Beside a root, rounding decides the sign.
    is_clear = (np.abs(even[:, None] - roots) > (even[1] - even[0]) / 4).all(axis=1)
    places = np.unique([*even[is_clear], *roots, *(roots[1:] + roots[:-1]) / 2])
    (rates,) = values_at(system.rates, system.variables, places[:, None])
    rates[np.isin(places, roots)] = 0.0
    rates[~np.isfinite(rates)] = np.nan
    signs, points = np.sign(rates), np.column_stack([places, rates])
    # A change of sign away from an equilibrium is a pole or a jump, and is not joined up.
    breaks = np.flatnonzero(~(signs[1:] * signs[:-1] >= 0)) + 1
    pieces = tuple(piece for piece in np.split(points, breaks) if len(piece) > 1)
    flow = [stretch for piece in pieces for stretch in _stretches(piece)]
    # Without a curve of equilibria, a rate that stays at zero has only underflowed.
    return RateGraph(pieces, _heights(rates), tuple(s for s in flow if s.way or has_curves))


def _stretches(piece: Array) -> Iterator[Stretch]:
    places, rates = piece.T
    ways = np.sign(np.sign(rates[1:]) + np.sign(rates[:-1]))
    cuts = np.flatnonzero((ways[1:] != ways[:-1]) | ((rates[1:-1] == 0) & (ways[1:] != 0))) + 1
    for first, last in zip([0, *cuts], [*cuts, len(ways)], strict=True):
        yield Stretch(places.item(first), places.item(last), int(ways[first]))


def _heights(rates: Array) -> tuple[float, float]:
    known = rates[np.isfinite(rates)]
    if not known.any():
        return -1.0, 1.0
    usual = float(np.percentile(np.abs(known), _USUAL_PERCENTILE) or np.abs(known).max())
    reach = float(np.clip(_HEADROOM * usual, 1e-300, 1e300))
    low, high = np.clip([known.min(), known.max()], -reach, reach).tolist()
    return min(1.15 * low, -reach / 4), max(1.15 * high, reach / 4)
