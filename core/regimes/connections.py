"""Values at which an orbit joins two saddles, or one saddle to itself."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product

import numpy as np
from scipy.optimize import brentq, linear_sum_assignment

from core.claims import Certainty
from core.equilibria.results import EquilibriumType
from core.flow.batch import Ending, Section
from core.flow.tracing import Tracer
from core.model.printing import point_text
from core.model.scales import Scales
from core.regimes.events import Moment
from core.regimes.family import Family
from core.regimes.results import Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.separatrices import Separatrix, separatrices
from core.stability.setting import Setting
from core.stability.traps import Traps

# A gap that closes to this, in natural sizes, was a true zero and no jump.
_CLOSED = 1e-6
# Gaps within this of zero at both ends belong to a connection that persists.
_PERSISTENT = 1e-8
_PRECISION = 1e-10
# A gap as narrow as this is followed a few bisections towards where it stops being defined.
_PROMISING, _EDGE_BISECTIONS = 0.3, 4
_MOST_EQUILIBRIA = 8


class _NoGapError(Exception):
    pass


@dataclass(frozen=True)
class _Route:
    """An outgoing and an incoming separatrix, and the vertical line on which they are compared.

    The line lies midway between two equilibria, which may be one and the same.
    """

    outgoing: tuple[int, int]
    incoming: tuple[int, int]
    line: tuple[int, int]
    way: int


class _Gaps:
    """How far separatrices miss each other. Equilibria are known by their rank."""

    def __init__(self, setting: Setting, like: "_Gaps | None" = None) -> None:
        self.setting = setting
        # Natural sizes may vanish with the parameter, so a search keeps those that it began with.
        self.scales: Scales = like.scales if like else setting.scales
        self.points = [np.array([*e.point.values()]) for e in setting.feasible]
        if like and len(like.points) == len(self.points):
            order = _nearest_order(self.points, like.points, np.array(self.scales.sizes))
        else:
            order = list(range(len(self.points)))
        self.equilibria = [setting.feasible[k] for k in order]
        self.points = [self.points[k] for k in order]
        self.branches: dict[int, dict[tuple[int, int], Separatrix]] = {1: {}, -1: {}}
        self.headings: dict[tuple[int, int], np.ndarray] = {}
        for rank, equilibrium in enumerate(self.equilibria):
            for branch in separatrices(setting, equilibrium, self.scales):
                # A separatrix keeps its name, 1 or -1, as it turns with the parameter.
                earlier = like.headings.get((rank, branch.way)) if like else None
                reference = self.headings.get(
                    (rank, branch.way), branch.heading if earlier is None else earlier
                )
                side = 1 if branch.heading @ reference > 0 else -1
                self.headings[rank, branch.way] = side * branch.heading
                if not branch.on_invariant_line:
                    self.branches[branch.way][rank, side] = branch
        self._heights: dict[tuple[object, ...], float | None] = {}

    @cached_property
    def traps(self) -> Traps:
        return Traps(self.setting, Tracer(self.setting.system, self.scales, self.setting.deadline))

    def routes(self) -> Iterator[_Route]:
        centers = [
            k
            for k, e in enumerate(self.equilibria)
            if e in self.setting.interior and e.type is not EquilibriumType.SADDLE
        ]
        for outgoing, incoming in product(self.branches[1], self.branches[-1]):
            lines = [(k, k) for k in centers]
            lines += [(outgoing[0], incoming[0])] if outgoing[0] != incoming[0] else []
            yield from (_Route(outgoing, incoming, line, way) for line in lines for way in (1, -1))

    def _height(self, route: _Route, way: int) -> float | None:
        key = route.outgoing if way > 0 else route.incoming
        if key not in self.branches[way]:
            return None
        if (known := (way, key, route.line, route.way)) not in self._heights:
            tracer = self.traps.tracer
            middle = (self.points[route.line[0]] + self.points[route.line[1]]) / 2
            section = Section(tracer.place(middle).coordinates[0], route.way)
            start = tracer.place(self.branches[way][key].start)
            (passage,) = tracer.trace(
                start, way, section=section, stop=self.traps.stop(way, start), steps=600
            )
            height = tracer.state(passage.end)[1] / tracer.sizes[1]
            self._heights[known] = float(height) if passage.ending is Ending.CROSSED else None
        return self._heights[known]

    def gap(self, route: _Route) -> float | None:
        if (arriving := self._height(route, -1)) is None:
            return None
        leaving = self._height(route, 1)
        return (
            None if leaving is None else (leaving - arriving) / (abs(leaving) + abs(arriving) + 1)
        )


def _nearest_order(
    points: list[np.ndarray], like: list[np.ndarray], sizes: np.ndarray
) -> list[int]:
    costs = np.abs((np.array(like)[:, None] - np.array(points)) / sizes).sum(axis=2)
    return [int(k) for k in linear_sum_assignment(costs**2)[1]] if points else []


def may_connect(setting: Setting) -> bool:
    return len(setting.feasible) <= _MOST_EQUILIBRIA and any(_Gaps(setting).routes())


def find_connections(family: Family, values: list[float]) -> list[Threshold]:
    """Between sampled values that no local threshold separates."""
    first = family.at(values[len(values) // 2])
    if first is None:
        return []
    known: dict[float, _Gaps] = {}

    def gaps_at(value: float) -> _Gaps:
        if value not in known:
            setting = None if family.deadline.passed else family.at(value)
            if setting is None or len(setting.feasible) != len(first.feasible):
                raise _NoGapError
            nearest = min(known, key=lambda other: abs(other - value), default=None)
            known[value] = _Gaps(setting, None if nearest is None else known[nearest])
        return known[value]

    found: dict[tuple[object, ...], Threshold] = {}
    for lower, upper in pairwise(values):
        try:
            routes = list(gaps_at(lower).routes())
        except _NoGapError:
            continue
        for route in routes:
            if (key := (lower, route.outgoing, route.incoming)) not in found:
                with suppress(_NoGapError):
                    value = _closing(lambda v, r=route: gaps_at(v).gap(r), lower, upper)  # type: ignore[misc]
                    found[key] = _threshold(gaps_at(value), route, value)
    return list(found.values())


def _closing(gap: Callable[[float], float | None], lower: float, upper: float) -> float:
    """Raises `_NoGapError` unless the gap passes through zero between the two values."""
    ends = {lower: gap(lower), upper: gap(upper)}
    for _ in range(_EDGE_BISECTIONS):
        # One end has no gap, because a separatrix goes elsewhere; a zero may still lie before it.
        defined = [value for value, size in ends.items() if size is not None]
        if len(defined) != 1 or abs(ends[defined[0]] or 0) > _PROMISING:
            break
        middle, (good,) = sum(ends) / 2, defined
        size, bad = gap(middle), next(value for value in ends if value != good)
        kept = bad if size is not None and size * (ends[good] or 0) > 0 else good
        ends = {kept: ends[kept], middle: size}
    first, second = ends.values()
    if (
        first is None
        or second is None
        or first * second > 0
        or max(abs(first), abs(second)) < _PERSISTENT
    ):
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


def _threshold(gaps: _Gaps, route: _Route, value: float) -> Threshold:
    source, target = (gaps.equilibria[rank] for rank, _ in (route.outgoing, route.incoming))
    places = [point_text(e.point.values()) for e in (source, target)]
    moment = Moment(value, Certainty.NUMERICAL, tuple(gaps.setting.feasible))
    if source is target:
        summary = f"An orbit leaves the saddle {places[0]} and returns to it."
        return moment.threshold(Kind.HOMOCLINIC, source.point, summary)
    summary = f"An orbit runs from the saddle {places[0]} to the saddle {places[1]}."
    return moment.threshold(Kind.HETEROCLINIC, source.point, summary)
