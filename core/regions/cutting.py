"""Cuts a followed curve where its nature changes, and keeps the pieces that matter."""

from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from core.flow.chart import Array
from core.regimes.continuation import Curve, LostError
from core.regimes.results import Criticality
from core.regimes.results import ThresholdKind as Kind
from core.regions.arcs import Arc, lengths_along, smoothed
from core.regions.conditions import Condition, Test, Vector
from core.regions.normal_forms import ROUNDING, NormalForms
from core.regions.results import BifurcationPoint, BifurcationPointKind

# From rows of lifted points to a number for each.
Gauge = Callable[[Array], Array]

# In spots: a shorter piece is a point of the map.
_SHORTEST = 1e-6
# On the map a curve has come to a halt if it moves by less than this for each unit of its length.
_HALTED = 1e-7
_PRESUMED = {
    Test.OTHER_FACTOR: Kind.TRANSCRITICAL,
    Test.RANK: Kind.DEGENERATE,
    Test.DETERMINANT: Kind.FOLD,
    Test.TRACE: Kind.HOPF,
    Test.EDGE: Kind.BOUNDARY,
    Test.SWITCH: Kind.DEGENERATE,
}
_CRITICALITIES = {-1: Criticality.SUPERCRITICAL, 1: Criticality.SUBCRITICAL}


def _signs(values: Array) -> Array:
    return np.asarray(np.sign(values) * (np.abs(values) > ROUNDING))


def split(curve: Curve, points: Array, gauge: Gauge) -> list[Array]:
    """The pieces between the gauge's changes of sign. Each ends where the next begins."""
    signs, pieces, start, first = np.nan_to_num(_signs(gauge(points))), [], points[:0], 0
    for before, after in pairwise(np.flatnonzero(signs).tolist()):
        if signs[before] != signs[after]:
            z = curve.zero_between(lambda z: gauge(z[None]).item(), points[before], points[after])
            pieces.append(np.vstack([start, points[first : before + 1], z]))
            start, first = z[None], after
    return [*pieces, np.vstack([start, points[first:]])]


def _sign_on(piece: Array, gauge: Gauge) -> int:
    """The ends count for little, since the gauge may vanish there."""
    return int(np.sign(np.nansum(_signs(gauge(piece if len(piece) < 3 else piece[1:-1])))))


def where_not_negative(curve: Curve, points: Array, gauges: list[Gauge]) -> list[Array]:
    pieces = [points]
    for gauge in gauges:
        parts = (part for piece in pieces for part in split(curve, piece, gauge))
        pieces = [part for part in parts if _sign_on(part, gauge) >= 0]
    return [piece for piece in pieces if lengths_along(piece[:, -2:])[-1] > _SHORTEST]


FRAME: list[Gauge] = [
    lambda z: z[:, -2],
    lambda z: z[:, -1],
    lambda z: 1 - z[:, -2],
    lambda z: 1 - z[:, -1],
]


class Cutter:
    """`points` collects the special points at which arcs were cut."""

    def __init__(self, condition: Condition, curve: Curve, forms: NormalForms) -> None:
        self.condition, self.curve, self.forms = condition, curve, forms
        self.points: list[BifurcationPoint] = []

    def arcs(self, points: Array) -> Iterator[Arc]:
        """Each has the kind that its condition usually means."""
        for feasible in where_not_negative(self.curve, points, self._bounds()):
            for piece in self._between_turns(feasible):
                is_hopf = self.condition.test is Test.TRACE
                for part, criticality in self._hopf(piece) if is_hopf else [(piece, None)]:
                    if lengths_along(part[:, -2:])[-1] > _SHORTEST:
                        yield Arc(_PRESUMED[self.condition.test], smoothed(part), criticality)

    def _bounds(self) -> list[Gauge]:
        """Of the map, the domain and the smooth piece."""
        plane = self.condition.plane
        edges = range(len(plane.system.variables) * plane.system.of_populations)
        switches = [Vector(plane, [switch]) for switch in self.condition.piece.conditions]

        def coordinate(k: int) -> Gauge:
            return lambda z: z[:, k]

        def value(switch: Vector) -> Gauge:
            return lambda z: switch.at(z)[:, 0]

        return [*FRAME, *map(coordinate, edges), *map(value, switches)]

    def _between_turns(self, points: Array) -> Iterator[Array]:
        """A curve turns back on the map at a cusp, and where it passes to its own mirror image."""
        chords, start, first = np.diff(points, axis=0), points[:0], 0
        headings = list(map(self._heading, points, [*chords, chords[-1]]))
        for k, (early, late) in enumerate(pairwise(headings)):
            if early @ late >= 0 or max(map(np.linalg.norm, (early, late))) < _HALTED:
                continue

            def onward(z: Array, chord: Array = chords[k], early: Array = early) -> float:
                return float(self._heading(z, chord) @ early)

            z = self.curve.zero_between(onward, points[k], points[k + 1])
            if np.linalg.norm(self._heading(z, chords[k])) < _HALTED:
                yield np.vstack([start, points[first : k + 1], z])
                start, first = z[None], k + 1
                if self.condition.test is Test.DETERMINANT:
                    self._note(self.forms.cusp(z, beside=points[max(k - 1, 0)]))
        yield np.vstack([start, points[first:]])

    def _heading(self, z: Array, like: Array) -> Array:
        try:
            return self.curve.tangent(z, like)[-2:]
        except LostError:
            return np.zeros(2)

    def _hopf(self, points: Array) -> Iterator[tuple[Array, Criticality]]:
        """Without neutral saddles, so that a zero of the Lyapunov quantity there is never seen."""
        forms = self.forms
        pieces = split(self.curve, points, forms.determinants)
        for piece in pieces[:-1]:
            self._note(forms.bogdanov_takens(piece[-1], beside=piece[max(-3, -len(piece))]))
        for piece in (p for p in pieces if _sign_on(p, forms.determinants) > 0):
            parts = split(self.curve, piece, self._lyapunov)
            for part in parts[:-1]:
                if abs(forms.lyapunov(part[-1:]).item()) < _HALTED:  # else it jumps
                    self._note(forms.roughly(BifurcationPointKind.BAUTIN, part[-1]))
            for part in parts:
                sign = _sign_on(part, self._lyapunov)
                yield part, _CRITICALITIES.get(sign, Criticality.DEGENERATE)

    def _lyapunov(self, points: Array) -> Array:
        """It has no meaning at a Bogdanov-Takens point."""
        is_spiral = self.forms.determinants(points) > ROUNDING
        return np.where(is_spiral, self.forms.lyapunov(points), np.nan)

    def _note(self, point: BifurcationPoint | None) -> None:
        self.points += filter(None, [point])
