"""The largest Lyapunov exponent, by following a tangent vector along each orbit (Benettin)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Batch
from core.flow.chart import Array, Chart
from core.flow.field import Field
from core.flow.tracing import Place, Tracer
from core.model.expressions import Name, add, multiply
from core.stability.results import Exponent, Fate

# The vector is scaled back after each leg of about so many steps. In the first it finds its way.
STEPS_PER_LEG, _LEGS, _FEWEST_LEGS, _SAMPLES_PER_LEG = 300, 41, 9, 60
# Errors only move the orbit to a neighbor, which has the same exponent.
_TAYLOR_TOLERANCE, _SCIPY_TOLERANCE = 1e-8, 1e-7
# The vector's scale: so large that it takes no part in the error control.
_UNWATCHED = 1e30
# In e-folds over the whole watch. On a torus a deviation grows at most as the time does, which is
# under the first; chaos must pass the second, and a third of that in the later half.
_POLYNOMIAL, _EXPONENTIAL = 9.0, 18.0
# On a torus each variable has the same range in both halves of the watch, within this share.
_STEADY = 0.03
# The standard error comes from so many stretches of each orbit.
_STRETCHES = 4


@dataclass(frozen=True)
class Watch:
    """`growth` has the logarithm of each leg's stretching, and `coordinates` rows along the way."""

    end: Place
    leg: float
    growth: Array
    coordinates: Array

    @property
    def duration(self) -> float:
        return self.leg * len(self.growth)

    def fate(self, units: Array) -> Fate:
        """`units` are infinite for the species that are lost."""
        if len(self.growth) < _FEWEST_LEGS - 1:
            return Fate.UNDETERMINED
        total, later = self.growth.sum(), self.growth[len(self.growth) // 2 :].sum()
        if total > _EXPONENTIAL and later > _EXPONENTIAL / 3:
            return Fate.CHAOS
        first, second = (
            np.array([h.min(axis=0), h.max(axis=0)])
            for h in np.array_split(self.coordinates / units, 2)
        )
        is_steady = np.abs(first - second).max() <= _STEADY * np.ptp(second, axis=0).max()
        return Fate.QUASIPERIODIC if abs(total) < _POLYNOMIAL and is_steady else Fate.UNDETERMINED


def pooled(watches: Sequence[Watch]) -> Exponent:
    """Of orbits on one attractor."""
    rates = [part.mean() / w.leg for w in watches for part in np.array_split(w.growth, _STRETCHES)]
    watched = min(watch.duration for watch in watches)
    # However many orbits agree, a watch of finite length leaves about one e-fold open.
    error = max(float(np.std(rates, ddof=1)) / math.sqrt(len(rates)), 1 / watched)
    return Exponent(float(np.mean(rates)), error, watched)


@lru_cache(maxsize=16)
def _with_tangent(chart: Chart) -> Chart:
    vector = [Name(f"∂{k}") for k in range(len(chart.rates))]
    rates = (
        add(*(multiply(chart.slope(rate, k), v) for k, v in enumerate(vector)))
        for rate in chart.rates
    )
    return chart.extended({v.name: rate for v, rate in zip(vector, rates, strict=True)})


def watch(
    tracer: Tracer, starts: Place, units: Array, leg: float, deadline: Deadline
) -> list[Watch]:
    """`units` has a row for each orbit. One that fails is watched only up to there."""
    count, size = units.shape
    field = Field(_with_tangent(tracer.chart), tracer.field.values, span=leg)
    signs = np.hstack([starts.signs, np.ones_like(units)])
    scales = np.tile(np.append(tracer.units, _UNWATCHED * tracer.units), (count, 1))
    places, vectors = (
        starts.coordinates.copy(),
        np.random.default_rng(0).normal(size=units.shape) * tracer.units,
    )
    growth: list[list[float]] = [[] for _ in range(count)]
    samples: list[list[Array]] = [[row[None]] for row in starts.coordinates]
    rows = np.arange(count)
    for _ in range(_LEGS):
        if deadline.passed or not len(rows):
            break
        batch = Batch(
            field=field,
            coordinates=np.hstack([places[rows], np.where(units < np.inf, vectors, 0.0)[rows]]),
            signs=signs[rows],
            scales=scales[rows],
            solver=tracer.solver,
            taylor_tolerance=_TAYLOR_TOLERANCE,
            scipy_tolerance=_SCIPY_TOLERANCE,
            first_step=1 / STEPS_PER_LEG,
        )
        found = engine.sample(
            batch, np.linspace(0, 1, _SAMPLES_PER_LEG), 20 * STEPS_PER_LEG, retry=False
        )
        lengths = np.linalg.norm(found[:, -1, size:] / units[rows], axis=1)
        is_sound = np.isfinite(found[:, -1].sum(axis=1)) & (lengths > 0)
        rows, found, lengths = rows[is_sound], found[is_sound], lengths[is_sound]
        places[rows], vectors[rows] = found[:, -1, :size], found[:, -1, size:] / lengths[:, None]
        for row, length, own in zip(rows, lengths, found, strict=True):
            growth[row].append(math.log(length))
            samples[row].append(own[:, :size])
    return [
        Watch(
            Place(places[k], starts.signs[k]), leg, np.array(growth[k][1:]), np.vstack(samples[k])
        )
        for k in range(count)
    ]
