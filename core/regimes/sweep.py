"""The planar flow between two thresholds, in floats, at many values of the parameter at once.

Between thresholds the equilibria keep their number and their index. So one exact solution names
them all, and Newton's method finds each again at any other value.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from core.flow.chart import Array
from core.flow.tracing import Place, Stop, Tracer
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, Evaluator, evaluator
from core.regimes.family import Family
from core.stability.setting import Setting
from core.stability.traps import stop_among, trap_radii

_NEWTON_STEPS, _HALVINGS = 8, 6
# Relative to the point's size: convergence is quadratic, so after such a step rounding is left.
_CONVERGED = 1e-9
# A point that moves by more than this share of the way to another may have changed branches.
_STAYED = 0.4


@dataclass(frozen=True)
class Snapshot:
    """The equilibria at one value, by rank, and the Jacobians there (NaN if there is none)."""

    points: Array
    slopes: Array


class Sweep:
    """`typical` is the system at `value`. Its feasible equilibria, in order, give the ranks."""

    def __init__(self, family: Family, typical: Setting, value: float) -> None:
        self.family, self.typical, self.value = family, typical, value
        self.equilibria = typical.feasible
        # Natural sizes may vanish with the parameter, so they stay as they are here.
        self.tracer = Tracer(
            typical.system, typical.scales, family.deadline, free=[family.parameter]
        )
        slopes = jacobian(family.rates, typical.system.variables)
        self._rates = [evaluator(rate, family.names, FLOATS) for rate in family.rates]
        self._slopes = [evaluator(s, family.names, FLOATS) for row in slopes for s in row]
        self._known: dict[float, Snapshot | None] = {value: self._snapshot(_points(typical), value)}

    def at(self, value: float) -> Snapshot | None:
        """None where the equations are undefined, or the equilibria are not those expected."""
        if value not in self._known:
            self._known[value] = self._continued(value, _HALVINGS) or self._solved(value)
        return self._known[value]

    def _nearest(self, value: float) -> tuple[float, Snapshot]:
        known = ((other, snapshot) for other, snapshot in self._known.items() if snapshot)
        return min(known, key=lambda pair: abs(pair[0] - value))

    def _continued(self, value: float, halvings: int) -> Snapshot | None:
        start, earlier = self._nearest(value)
        with suppress(ArithmeticError, ValueError):
            rates, slopes, sizes = self._rates, self._slopes, self.typical.scales.sizes
            points = [corrected(rates, slopes, p, [value], sizes) for p in earlier.points.tolist()]
            snapshot = self._snapshot(points, value)
            if self._continues(earlier, snapshot):
                return snapshot
        middle = (start + value) / 2
        if not halvings or middle in self._known:
            return None
        if (halfway := self._continued(middle, halvings - 1)) is None:
            return None
        self._known[middle] = halfway
        return self._continued(value, halvings - 1)

    def _continues(self, earlier: Snapshot, later: Snapshot) -> bool:
        """Whether each point has kept its index, and is nearer its own past than another's."""
        if self.typical.system.of_populations and later.points.min(initial=0.0) < 0:
            return False
        indices = [_indices(snapshot) for snapshot in (earlier, later)]
        for rank, gaps in enumerate(self._gaps(later.points, earlier.points).tolist()):
            # Two that close in on each other are told apart by their indices.
            alike = (
                g for k, g in enumerate(gaps) if k != rank and indices[0][k] == indices[0][rank]
            )
            if not (gaps[rank] < _STAYED * min(alike, default=math.inf)):
                return False
        return indices[0] == indices[1]

    def _gaps(self, first: Array, second: Array) -> Array:
        return np.asarray(np.abs((first[:, None] - second) / self.tracer.sizes).sum(axis=2))

    def _solved(self, value: float) -> Snapshot | None:
        setting = None if self.family.deadline.passed else self.family.at(value)
        if setting is None or len(setting.feasible) != len(self.equilibria):
            return None
        found = self._snapshot(_points(setting), value)
        gaps = self._gaps(self._nearest(value)[1].points, found.points)
        _, order = linear_sum_assignment(gaps**2)
        return Snapshot(found.points[order], found.slopes[order])

    def _snapshot(self, points: Sequence[Sequence[float]], value: float) -> Snapshot:
        slopes = [[math.nan] * 4 for _ in points]
        for rank, (x, y) in enumerate(points):
            with suppress(ArithmeticError, ValueError):
                slopes[rank] = [slope((x, y, value)) for slope in self._slopes]
        return Snapshot(np.array(points).reshape(-1, 2), np.array(slopes).reshape(-1, 2, 2))

    def known(self, value: float) -> Snapshot:
        snapshot = self.at(value)
        assert snapshot is not None
        return snapshot

    def places(self, states: Sequence[Array], values: Sequence[float]) -> Place:
        place = self.tracer.place(np.array(states))
        return Place(place.coordinates, place.signs, np.array(values))

    def stop(self, way: int, starts: Place) -> Stop:
        """For orbits that are awaited at a section."""
        assert starts.parameter is not None
        snapshots = list(map(self.known, starts.parameter.tolist()))
        points = np.array([snapshot.points for snapshot in snapshots])
        (a, b), (c, d) = np.array([snapshot.slopes for snapshot in snapshots]).transpose(2, 3, 0, 1)
        traces, determinants = a + d, a * d - b * c
        radii = trap_radii(points, self.tracer.sizes, spirals=traces**2 < 4 * determinants)
        attracts = (way * traces < 0) & (determinants > 0)
        return stop_among(self.tracer, way, starts, points, radii * attracts[..., None])


def corrected(
    rates: Sequence[Evaluator],
    slopes: Sequence[Evaluator],
    guess: Sequence[float],
    values: Sequence[float],
    sizes: Sequence[float],
) -> tuple[float, float]:
    """An equilibrium at the parameters' `values`, by Newton's method. Raises `ArithmeticError`.

    Cramer's rule leaves a point on an invariant axis exactly there.
    """
    (x, y), (width, height) = guess, sizes
    for _ in range(_NEWTON_STEPS):
        point = (x, y, *values)
        f, g = (rate(point) for rate in rates)
        if f == g == 0:
            return x, y
        a, b, c, d = (slope(point) for slope in slopes)
        dx, dy = (d * f - b * g) / (a * d - b * c), (a * g - c * f) / (a * d - b * c)
        x, y = x - dx, y - dy
        if max(abs(dx / (abs(x) or width)), abs(dy / (abs(y) or height))) < _CONVERGED:
            return x, y
    raise ArithmeticError


def _points(setting: Setting) -> list[list[float]]:
    return [[*equilibrium.point.values()] for equilibrium in setting.feasible]


def _indices(snapshot: Snapshot) -> list[int]:
    """The signs of the determinants; 0 also where there is none."""
    determinants = (a * d - b * c for (a, b), (c, d) in snapshot.slopes.tolist())
    return [(determinant > 0) - (determinant < 0) for determinant in determinants]
