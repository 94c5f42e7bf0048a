"""Values at which an orbit joins two saddles, or one saddle to itself."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from core.claims import Certainty
from core.equilibria.results import EquilibriumType
from core.flow.batch import Ending, Section
from core.flow.chart import Array
from core.model.printing import point_text
from core.regimes.events import Moment
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sweep import Sweep
from core.stability.separatrices import offset_from, separatrices
from core.stability.setting import Setting

# A gap that closes to this, in natural sizes, was a true zero and no jump.
_CLOSED = 1e-6
# Gaps within this of zero at both ends belong to a connection that persists.
_PERSISTENT = 1e-8
_PRECISION = 1e-10
# A gap as narrow as this is followed a few bisections towards where it stops being defined.
_PROMISING, _EDGE_BISECTIONS = 0.3, 4
_MOST_EQUILIBRIA = 8
_STEPS = 600


class _NoGapError(Exception):
    pass


class _Branch(NamedTuple):
    """A separatrix: the rank of its saddle, the way in time that leads from it, and its number."""

    saddle: int
    way: int
    number: int


class _Line(NamedTuple):
    """The vertical midway between two equilibria, which may be the same, and the way across it."""

    between: tuple[int, int]
    way: int


@dataclass(frozen=True)
class Route:
    """An outgoing and an incoming separatrix, and the line on which they are compared."""

    outgoing: _Branch
    incoming: _Branch
    line: _Line


def headings_of(setting: Setting) -> dict[_Branch, Array]:
    """Of the separatrices that are free to move; equilibria are known by their rank."""
    return {
        _Branch(rank, branch.way, number): branch.heading
        for rank, equilibrium in enumerate(setting.feasible)
        for number, branch in enumerate(separatrices(setting, equilibrium, setting.scales))
        if not branch.on_invariant_line
    }


def routes_of(setting: Setting) -> Iterator[Route]:
    centers = [
        rank
        for rank, e in enumerate(setting.feasible)
        if e in setting.interior and e.type is not EquilibriumType.SADDLE
    ]
    branches = list(headings_of(setting))
    for outgoing, incoming in product(branches, repeat=2):
        if outgoing.way > 0 > incoming.way:
            pairs = [(rank, rank) for rank in centers]
            pairs += [(outgoing.saddle, incoming.saddle)] * (outgoing.saddle != incoming.saddle)
            lines = (_Line(pair, way) for pair in pairs for way in (1, -1))
            yield from (Route(outgoing, incoming, line) for line in lines)


def may_connect(setting: Setting) -> bool:
    return len(setting.feasible) <= _MOST_EQUILIBRIA and any(routes_of(setting))


class _Gaps:
    """How far separatrices miss each other."""

    def __init__(self, sweep: Sweep) -> None:
        self.sweep = sweep
        self._headings = {sweep.value: headings_of(sweep.typical)}
        self._heights: dict[tuple[float, _Branch, _Line], float | None] = {}

    def _headings_at(self, value: float) -> dict[_Branch, Array]:
        """A separatrix keeps its name as it turns with the parameter."""
        if value not in self._headings:
            earlier = self._headings[min(self._headings, key=lambda other: abs(other - value))]
            slopes, sizes = self.sweep.known(value).slopes, self.sweep.tracer.sizes
            self._headings[value] = {
                branch: eigenvector(
                    slopes[branch.saddle] * sizes / sizes[:, None], branch.way, like
                )
                for branch, like in earlier.items()
            }
        return self._headings[value]

    def _start(self, value: float, branch: _Branch) -> Array:
        points, sizes = self.sweep.known(value).points, self.sweep.tracer.sizes
        offset = offset_from(points, branch.saddle, sizes) * self._headings_at(value)[branch]
        return np.asarray(points[branch.saddle] + offset * sizes)

    def _trace(self, wanted: Iterable[tuple[float, _Branch, _Line]], way: int) -> None:
        if not (new := [key for key in dict.fromkeys(wanted) if key not in self._heights]):
            return
        sweep, tracer = self.sweep, self.sweep.tracer
        states = [self._start(value, branch) for value, branch, _ in new]
        starts = sweep.places(states, [value for value, _, _ in new])
        middles = [sweep.known(value).points[[*line.between]].sum(0) / 2 for value, _, line in new]
        levels = tracer.place(np.array(middles)).coordinates[:, 0].tolist()
        sections = [Section(level, key[2].way) for level, key in zip(levels, new, strict=True)]
        passages = tracer.trace(
            starts, way, section=sections, stop=sweep.stop(way, starts), steps=_STEPS
        )
        for key, passage in zip(new, passages, strict=True):
            has_crossed = passage.ending is Ending.CROSSED
            height = (
                tracer.state(passage.end).item(1) / tracer.sizes.item(1) if has_crossed else None
            )
            self._heights[key] = height

    def prepare(self, values: Sequence[float], routes: Sequence[Route]) -> None:
        """Traces side by side all that the gaps of these routes need at these values."""
        pairs = list(product(sorted(values, key=lambda v: abs(v - self.sweep.value)), routes))
        self._trace(((value, route.incoming, route.line) for value, route in pairs), way=-1)
        awaited = [(v, r) for v, r in pairs if self._heights[v, r.incoming, r.line] is not None]
        self._trace(((value, route.outgoing, route.line) for value, route in awaited), way=1)

    def gap(self, route: Route, value: float) -> float | None:
        is_new = (value, route.incoming, route.line) not in self._heights
        if is_new and (self.sweep.family.deadline.passed or self.sweep.at(value) is None):
            raise _NoGapError
        self.prepare([value], [route])
        arriving = self._heights[value, route.incoming, route.line]
        leaving = self._heights.get((value, route.outgoing, route.line))
        if arriving is None or leaving is None:
            return None
        return (leaving - arriving) / (abs(leaving) + abs(arriving) + 1)


def eigenvector(slopes: Array, way: int, like: Array) -> Array:
    """A saddle's unstable one if `way` is 1, with a largest entry of ±1, on the side of `like`."""
    (a, b), (c, d) = slopes.tolist()
    root = (a + d) / 2 + way * np.sqrt(((a - d) / 2) ** 2 + b * c)
    vector = np.array(max((b, root - a), (root - d, c), key=lambda v: abs(v[0]) + abs(v[1])))
    return np.asarray(vector / np.copysign(np.abs(vector).max(), vector @ like))


def find_connections(sweep: Sweep, values: Sequence[float]) -> list[Threshold]:
    """Between sampled values that no local threshold separates."""
    gaps, routes = _Gaps(sweep), list(routes_of(sweep.typical))
    gaps.prepare(values, routes)
    found: dict[tuple[float, _Branch, _Branch], Threshold] = {}
    for (lower, upper), route in product(pairwise(values), routes):
        if (key := (lower, route.outgoing, route.incoming)) not in found:
            with suppress(_NoGapError):
                value = _closing(partial(gaps.gap, route), lower, upper)
                found[key] = _threshold(sweep, route, value)
    return list(found.values())


def _closing(gap: Callable[[float], float | None], lower: float, upper: float) -> float:
    """Raises `_NoGapError` unless the gap passes through zero between the two values."""
    ends = _where_defined(gap, {lower: gap(lower), upper: gap(upper)})
    first, second = ends.values()
    if first is None or second is None or first * second > 0:
        raise _NoGapError
    if max(abs(first), abs(second)) < _PERSISTENT:
        raise _NoGapError

    def defined_gap(value: float) -> float:
        if (size := gap(value)) is None:
            raise _NoGapError
        return size

    value = float(
        brentq(defined_gap, *ends, xtol=_PRECISION * (upper - lower), maxiter=40, disp=False)
    )
    if abs(defined_gap(value)) > _CLOSED:
        raise _NoGapError
    return value


def _where_defined(
    gap: Callable[[float], float | None], ends: dict[float, float | None]
) -> dict[float, float | None]:
    """If one end has no gap, as a separatrix goes elsewhere, a zero may still lie before it."""
    for _ in range(_EDGE_BISECTIONS):
        defined = [(value, size) for value, size in ends.items() if size is not None]
        if len(defined) != 1 or abs(defined[0][1]) > _PROMISING:
            break
        ((good, known),), middle = defined, sum(ends) / 2
        size, bad = gap(middle), next(value for value in ends if value != good)
        kept = bad if size is not None and size * known > 0 else good
        ends = {kept: ends[kept], middle: size}
    return ends


def _threshold(sweep: Sweep, route: Route, value: float) -> Threshold:
    setting = sweep.family.at(value)
    if setting is None or not setting.feasible:
        raise _NoGapError
    points, sizes = sweep.known(value).points, sweep.tracer.sizes
    source, target = (
        min(setting.feasible, key=lambda e: np.abs(([*e.point.values()] - point) / sizes).max())
        for point in points[[route.outgoing.saddle, route.incoming.saddle]]
    )
    places = [point_text(e.point.values()) for e in (source, target)]
    moment = Moment(value, Certainty.NUMERICAL, tuple(setting.feasible))
    if source is target:
        summary = f"An orbit leaves the saddle {places[0]} and returns to it."
        return moment.threshold(Kind.HOMOCLINIC, source.point, summary)
    summary = f"An orbit runs from the saddle {places[0]} to the saddle {places[1]}."
    return moment.threshold(Kind.HETEROCLINIC, source.point, summary)
