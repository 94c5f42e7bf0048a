"""Samples for drawing: every peak and trough, and between them what the curve's shape needs."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from core.flow.chart import Array, Chart
from core.flow.dense_output import DenseOutput

Chosen = NDArray[np.bool_]

# Straight lines between samples miss the curve by this share of its range: under a pixel.
_TOLERANCE = 1e-3
# Short of samples, the tolerance is loosened by this factor, until only turning points are left.
_LOOSENING = 4.0
# As a share of the range, a smaller ripple is no peak; as a share of the size, it is no range.
_RIPPLE, _FLAT = 1e-6, 1e-7
# A step is cut into at least so many parts, and more where a logarithm changes much within it.
_FEWEST_PARTS, _MOST_PARTS, _PARTS_PER_E_FOLD = 16, 256, 12
# A population that spans more e-folds than this is also drawn true on a logarithmic axis.
_WIDE = -math.log(_TOLERANCE)
# More samples than the curvature asks for, since they can only be taken where there are some.
_SPARE = 1.25
# A variable that ends this many times larger than in that share of the time is drawn cut off, so
# its early course has to be true on its own scale.
RUNAWAY, EARLY = 5.0, 0.75
_STEPS_HELD = 4_096


@dataclass
class Outline:
    """Gathers an orbit's steps, and keeps at most `limit` samples of them.

    `is_envelope`: the peaks were too many, so each short stretch keeps only its highest and lowest.
    """

    chart: Chart
    signs: Array
    limit: int
    progress: Array
    coordinates: Array
    tolerance: float = _TOLERANCE
    is_envelope: bool = False
    _steps: list[DenseOutput] = field(default_factory=list)
    _step_count: int = 0

    def add(self, steps: DenseOutput) -> None:
        if self._step_count >= _STEPS_HELD:
            self._digest(until=math.inf)
        self._steps.append(steps)
        self._step_count += len(steps.sizes)

    def finish(self, until: float) -> None:
        """Leaves the samples up to this progress in `progress` and `coordinates`."""
        self._digest(until)
        if len(self.progress) > self.limit:
            self._shorten()

    def _digest(self, until: float) -> None:
        if not self._steps:
            return
        progress, coordinates = self._closely(DenseOutput.joined(self._steps), until)
        self._steps, self._step_count = [], 0
        if len(progress) > 2:
            chosen = self._choose(progress, coordinates)
            progress, coordinates = progress[chosen], coordinates[chosen]
        new = progress > self.progress[-1]
        self.progress = np.concatenate([self.progress, progress[new]])
        self.coordinates = np.concatenate([self.coordinates, coordinates[new]])
        if len(self.progress) > 2 * self.limit:
            self._shorten()

    def _closely(self, steps: DenseOutput, until: float) -> tuple[Array, Array]:
        """Far more samples than are needed, in order, with the turning points among them."""
        parts = self._parts(steps)
        turns, at_turns = steps.turning_points(len(self.signs))
        progress = np.concatenate([steps.subdivisions(parts), turns])
        coordinates = np.concatenate([steps.subdivided(parts), at_turns])
        progress, first = np.unique(progress, return_index=True)
        count = progress.searchsorted(until, side="right")
        return progress[:count], coordinates[first[:count]]

    def _parts(self, steps: DenseOutput) -> int:
        logarithms = steps.subdivided(1)[:, self.chart.is_log]
        visible = np.maximum(logarithms, logarithms.max(axis=0) - _WIDE)
        changes = np.abs(np.diff(logarithms, axis=0))[np.diff(visible, axis=0) != 0]
        wanted = _PARTS_PER_E_FOLD * changes.max(initial=0.0)
        return int(min(max(_FEWEST_PARTS, wanted), _MOST_PARTS))

    def _shorten(self) -> None:
        while len(self.progress) > self.limit:
            self.is_envelope |= self.tolerance > 1
            self.tolerance *= _LOOSENING
            chosen = self._choose(self.progress, self.coordinates)
            self.progress, self.coordinates = self.progress[chosen], self.coordinates[chosen]

    def _choose(self, progress: Array, coordinates: Array) -> Chosen:
        states = self.chart.states(coordinates, self.signs).T
        if self.is_envelope:
            return envelope(progress, states, stretches=(self.limit - 2) // (2 * len(states)))
        curves = list(map(_in_own_range, states))
        for logarithm in coordinates.T[self.chart.is_log]:
            curves += [_in_own_range(logarithm)] if np.ptp(logarithm) > _WIDE else []
        for values in states:
            early = np.abs(values[progress <= EARLY * progress[-1]]).max(initial=0.0)
            if abs(values[-1]) > RUNAWAY * early > 0:
                curves.append(np.arcsinh(values / early) / math.asinh(RUNAWAY))
        chosen = _turning_points(curves) | _by_curvature(progress, curves, self.tolerance)
        return _refined(progress, curves, chosen, self.tolerance)


def fewest_samples(variables: int) -> int:
    """Both ends, and each variable's highest and lowest."""
    return 2 + 2 * variables


def _in_own_range(curve: Array) -> Array:
    low, high = curve.min(), curve.max()
    return np.asarray(curve / (max(high - low, _FLAT * abs(high)) or 1.0))


def _turning_points(curves: list[Array]) -> Chosen:
    """With both ends."""
    chosen = np.zeros(len(curves[0]), dtype=bool)
    chosen[0] = chosen[-1] = True
    for curve in curves:
        changes = np.diff(curve)
        moving = np.flatnonzero(changes)
        turns = moving[1:][np.diff(changes[moving] > 0)]
        swings = np.abs(np.diff(np.concatenate([curve[:1], curve[turns], curve[-1:]])))
        chosen[turns[np.maximum(swings[:-1], swings[1:]) > _RIPPLE]] = True
    return chosen


def _by_curvature(progress: Array, curves: list[Array], tolerance: float) -> Chosen:
    """A first choice, which leaves little to refine: a chord of length h misses by f''h²/8."""
    gaps, chosen = progress[1:] - progress[:-1], np.zeros(len(progress), dtype=bool)
    slopes = np.diff(curves) / gaps
    turns = np.abs(slopes[:, 1:] - slopes[:, :-1]).max(axis=0)
    needed = np.sqrt(turns * (gaps[1:] + gaps[:-1]) / (16 * tolerance))
    counts = np.floor(_SPARE * np.minimum(needed, 1).cumsum())
    chosen[2:-1] = counts[1:] > counts[:-1]
    return chosen


def _refined(progress: Array, curves: list[Array], chosen: Chosen, tolerance: float) -> Chosen:
    """Douglas and Peucker's method: each chord that misses is cut where it misses most."""
    while True:
        corners = np.flatnonzero(chosen)
        misses = np.zeros(len(progress))
        for curve in curves:
            chords = np.interp(progress, progress[corners], curve[corners])
            np.maximum(misses, np.abs(chords - curve), out=misses)
        worst = np.maximum.reduceat(misses, corners[:-1])
        if not worst.max() > tolerance:
            return chosen
        chosen[:-1] |= misses[:-1] == np.repeat(np.maximum(worst, tolerance), np.diff(corners))


def envelope(progress: Array, curves: Array, stretches: int) -> Chosen:
    """Both ends, and each curve's lowest and highest sample in each equal stretch of progress."""
    chosen = np.zeros(len(progress), dtype=bool)
    stretch = np.minimum((progress * stretches).astype(int), stretches - 1)
    firsts = np.flatnonzero(np.diff(stretch, prepend=-1))
    for curve in curves:
        rising = np.lexsort((curve, stretch))
        chosen[rising[firsts]] = chosen[rising[firsts - 1]] = True
    chosen[0] = chosen[-1] = True
    return chosen
