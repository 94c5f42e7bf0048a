"""The largest Lyapunov exponent of a stride, from how a small deviation is stretched."""

from dataclasses import dataclass

import numpy as np

from core.flow.chart import Array
from core.flow.tracing import Place
from core.stability.higher.exponents import Watch
from core.stability.higher.history import VANISHED
from core.stability.steps.periodic import Mask
from core.stability.steps.strides import Generations, Stride

# A neighbor is kept this far off, in logarithms or natural sizes; its growth is summed in parts.
_APART, _STRETCHES = 1e-7, 40
_SHARE_OF_TIME = 0.7


@dataclass
class _Deviations:
    """A row for each orbit. Species that are lost are not `live`, and do not deviate."""

    sizes: Array
    is_log: Mask
    is_live: Mask
    ways: Array

    def units(self, states: Array) -> Array:
        return np.where(self.is_log, states, self.sizes)

    def turn(self, ways: Array) -> Array:
        """Scales them back, and returns the logarithms of their lengths."""
        ways = np.where(self.is_live & np.isfinite(ways), ways, 0.0)
        lengths = np.linalg.norm(ways, axis=1)
        self.ways = ways / lengths[:, None]
        return np.asarray(np.log(lengths))


def watch_orbits(stride: Stride, states: Array) -> list[Watch | None]:
    """None for an orbit that ends on the way."""
    is_population = stride.system.of_populations
    is_log = (states > 0) & is_population
    steps, deadline = stride.watch // _STRETCHES, stride.deadline.share(_SHARE_OF_TIME)
    # A species may be at the bottom of a crash just now.
    largest = np.array([np.abs(path.states).max(axis=0) for path in stride.paths(states, steps)])
    is_live = (largest >= VANISHED**2 * stride.sizes) | (not is_population)
    deviations = _Deviations(stride.sizes, is_log, is_live, np.empty(0))
    deviations.turn(np.random.default_rng(0).normal(size=states.shape))
    rows, growth = [states[None]], list[Array]()
    while len(growth) < _STRETCHES and not deadline.passed:
        if isinstance(stride, Generations):
            passed, stretching = _by_slopes(stride, rows[-1][-1], steps, deviations)
        else:
            passed, stretching = _by_neighbors(stride, rows[-1][-1], steps, deviations)
        rows.append(passed)
        growth.append(stretching)
    courses, stretches = np.concatenate(rows), np.reshape(growth, (-1, len(states)))
    return [
        Watch(Place(end, end), steps * stride.period, stretches[1:, k], courses[:, k])
        if np.isfinite(stretches[:, k].sum() + end.sum())
        else None
        for k, end in enumerate(courses[-1])
    ]


def _by_neighbors(
    stride: Stride, states: Array, steps: int, deviations: _Deviations
) -> tuple[Array, Array]:
    """The states after each step, and the logarithm of the stretching in all."""
    rows, growth = [], np.zeros(len(states))
    for _ in range(steps):
        nearby = states + _APART * deviations.ways * deviations.units(states)
        states, nearby = np.split(stride.step(np.nan_to_num(np.vstack([states, nearby]))), 2)
        growth += deviations.turn((nearby - states) / deviations.units(states) / _APART)
        rows.append(states)
    return np.array(rows), growth


def _by_slopes(
    stride: Generations, states: Array, steps: int, deviations: _Deviations
) -> tuple[Array, Array]:
    """The same for a map, whose Jacobians are known. They are multiplied in pairs, all at once."""
    orbits = stride.iteration.orbits(states.T, steps)
    rows = orbits.transpose(0, 2, 1)
    units, is_live = deviations.units(rows), deviations.is_live
    factors = stride.iteration.jacobians(orbits[:-1].transpose(1, 0, 2))
    factors = factors * units[:-1, :, None, :] / units[1:, :, :, None]
    factors[~(is_live[:, None] & is_live[..., None] & np.isfinite(factors))] = 0.0
    growth = np.zeros(len(states))
    while len(factors) > 1:
        paired = len(factors) // 2 * 2
        factors = np.concatenate([factors[1:paired:2] @ factors[:paired:2], factors[paired:]])
        largest = np.abs(factors).max(axis=(2, 3))
        factors /= largest[..., None, None]
        growth += np.log(largest).sum(axis=0)
    growth += deviations.turn((factors[0] @ deviations.ways[..., None])[..., 0])
    return rows[1:], growth
