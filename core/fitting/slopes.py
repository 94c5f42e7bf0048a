"""A first estimate with no integration: the rates should explain each change in the data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from core.fitting.observations import Observations
from core.fitting.shooting import Shooting
from core.flow.chart import Array
from core.flow.structure import slot
from core.model.calculus import differentiate
from core.model.evaluation import Evaluator

_FREQUENCIES, _MOST_ROWS = 120, 300
# Changes are taken over about this many natural time units, so that noise does not drown them.
_BASELINE = 0.5
_NODES, _WEIGHTS = np.linspace(0, 1, 5), np.array([1, 4, 2, 4, 1]) / 12
# Keeps parameters that the slopes say nothing about at their natural sizes.
_RIDGE = 0.02
_EVALUATIONS, _TOLERANCE = 25, 1e-3


def natural_time(data: Observations) -> float:
    """The data's strongest period over 2π; for a mere trend, a share of the whole span."""
    span, power = data.times[-1] - data.times[0], np.zeros(_FREQUENCIES)
    angular = np.geomspace(
        2 * np.pi, np.pi * max(3, min(len(data.times) - 1, _MOST_ROWS)), _FREQUENCIES
    )
    for column, seen in zip(data.targets.T, data.seen.T, strict=True):
        if seen.sum() > 2 and np.ptp(column[seen]) > 0:
            shares = (data.times[seen] - data.times[0]) / span
            swings = column[seen] - column[seen].mean()
            # SciPy's Lomb-Scargle periodogram would cost each worker 40 MB to import.
            spectrum = np.abs(np.exp(1j * np.outer(angular, shares)) @ swings) ** 2
            power += spectrum / (swings @ swings * len(swings))
    return float(span / angular[power.argmax()])


@dataclass(frozen=True)
class Slopes:
    """Only the observed variables' rates take part; the others are held at their natural sizes."""

    shooting: Shooting
    time: float

    def states(self, times: Array) -> Array:
        """A row for each variable, interpolated between the data."""
        data, count = self.shooting.data, len(self.shooting.model.free)
        rows = np.multiply.outer(self.shooting.natural[count:], np.ones_like(times))
        for k, (column, seen) in enumerate(zip(data.values.T, data.seen.T, strict=True)):
            known, first = np.unique(data.times[seen], return_index=True)
            if len(known) > 1:
                values, log = column[seen][first], self.shooting.model.chart.logarithmic[k]
                if log:
                    ratios = values / self.shooting.natural[count + k]
                    values = np.log(
                        np.where(ratios > 0, ratios, ratios[ratios > 0].min(initial=1) / 2)
                    )
                curve = PchipInterpolator(known, values)(times.clip(known[0], known[-1]))
                rows[k] = rows[k] * np.exp(curve) if log else curve
        return rows

    @cached_property
    def _intervals(self) -> tuple[Array, Array, Array]:
        """The times within each interval, the states there, and the coordinates' changes."""
        times = np.unique(self.shooting.data.times)
        ends = times.searchsorted(times + _BASELINE * self.time)
        usable = np.flatnonzero(ends < len(times))[:: 1 + len(times) // _MOST_ROWS]
        nodes = times[usable, None] + _NODES * (times[ends[usable]] - times[usable])[:, None]
        states = self.states(nodes)
        coordinates = self.shooting.model.chart.coordinates(states.T).T
        return nodes, states, coordinates[..., -1] - coordinates[..., 0]

    @cached_property
    def _rates(self) -> dict[int, list[Evaluator]]:
        """For each observed variable, its rate and then that rate's derivatives."""
        chart = self.shooting.model.chart
        free = list(map(slot, range(len(self.shooting.model.free))))
        return {
            k: chart.evaluators([rate, *(differentiate(rate, name) for name in free)])
            for k, rate in enumerate(chart.rates)
            if self.shooting.data.seen[:, k].sum() > 1
        }

    def _misfit(self, unknowns: Array) -> Array:
        """The residuals in the first column, and their Jacobian in the rest."""
        shooting, (nodes, states, changes) = self.shooting, self._intervals
        count = len(shooting.model.free)
        values = shooting.values(np.append(unknowns, np.zeros(len(states))))[:count]
        steps = np.where(shooting.logarithmic[:count], values, shooting.natural[:count])
        arguments, blocks = [*states, nodes, *np.array(shooting.model.values(values))], []
        for k, functions in self._rates.items():
            means = np.array([(f(arguments) + 0 * nodes) @ _WEIGHTS for f in functions])
            block = (means * (nodes[:, -1] - nodes[:, 0])).T * [1.0, *steps]
            block[:, 0] -= changes[k]
            blocks.append(block / (np.abs(changes[k]).mean() or 1.0))
        return np.vstack(blocks)

    def estimate(self, guess: Array) -> Array:
        """All unknowns: the parameters that best match the slopes, and the data's own start."""
        shooting, count = self.shooting, len(self.shooting.model.free)
        result = guess.copy()
        observed = count + np.array(list(self._rates), dtype=int)
        first = np.append(shooting.natural[:count], self.states(shooting.data.times[:1]))
        result[observed] = shooting.unknowns(first)[observed]
        if not count or not self._rates or not np.isfinite(self._misfit(guess[:count])).all():
            return result
        result[:count] += least_squares(
            lambda shift: np.append(self._misfit(guess[:count] + shift)[:, 0], _RIDGE * shift),
            np.zeros(count),
            lambda shift: np.vstack(
                [np.nan_to_num(self._misfit(guess[:count] + shift)[:, 1:]), _RIDGE * np.eye(count)]
            ),
            ftol=_TOLERANCE,
            max_nfev=_EVALUATIONS,
        ).x
        return result
