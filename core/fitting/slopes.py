"""First estimates with no integration: the rates should explain each change in the data."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from core.deadline import Deadline
from core.fitting.descent import Effort, Mask, descend
from core.fitting.problem import Problem
from core.flow.chart import Array, Chart
from core.flow.structure import slot
from core.model.calculus import differentiate
from core.model.evaluation import Evaluator

_MOST_INTERVALS = 150
# Changes are taken over about this many natural time units, so that noise does not drown them.
_BASELINE = 0.5
_NODES, _WEIGHTS = np.linspace(0, 1, 3), np.array([1, 4, 1]) / 6
# Keeps parameters that the slopes say nothing about near their natural sizes.
_RIDGE = 0.05
_EFFORT = Effort(steps=20, tolerance=1e-3, radius=2.0)


@lru_cache(maxsize=32)
def _rates_and_derivatives(chart: Chart, free: int) -> list[list[Evaluator]]:
    return [
        chart.evaluators([rate, *(differentiate(rate, slot(k)) for k in range(free))])
        for rate in chart.rates
    ]


@dataclass(frozen=True)
class _Changes:
    """In one experiment. Variables that are not observed are held at their natural sizes."""

    problem: Problem
    index: int

    def states(self, times: Array) -> Array:
        """A row for each variable, interpolated between the counts."""
        data, orbit = self.problem.data, self.problem.orbits[self.index]
        experiment, rows = data.experiments[self.index], []
        for k, is_log in zip(orbit.columns, orbit.model.chart.logarithmic, strict=True):
            known, counts = (
                a[experiment.seen[:, k]] for a in (experiment.times, experiment.counts[:, k])
            )
            if not len(known):
                rows.append(np.full_like(times, data.sizes[k]))
            elif is_log:
                logarithms = np.log(
                    np.abs(counts).clip(min=min(data.floors[k], data.sizes[k] / 10))
                )
                rows.append(np.copysign(np.exp(np.interp(times, known, logarithms)), counts.sum()))
            else:
                rows.append(np.interp(times, known, counts))
        return np.array(rows)

    @cached_property
    def _intervals(self) -> tuple[Array, Array, Array]:
        """The times within each interval, the states there, and the coordinates' changes."""
        experiment = self.problem.data.experiments[self.index]
        times = np.unique(experiment.times[experiment.seen.any(axis=1)])
        ends = times.searchsorted(times + _BASELINE * self.problem.time)
        usable = np.flatnonzero(ends < len(times))[:: 1 + len(times) // _MOST_INTERVALS]
        nodes = times[usable, None] + _NODES * (times[ends[usable]] - times[usable])[:, None]
        states = self.states(nodes)
        coordinates = self.problem.orbits[self.index].model.chart.coordinates(states.T).T
        return nodes, states, coordinates[..., -1] - coordinates[..., 0]

    def misfit(self, values: Array, slopes: Array) -> Array:
        orbit, (nodes, states, changes) = self.problem.orbits[self.index], self._intervals
        model, count = orbit.model, len(orbit.model.free)
        constants = model.values(orbit.inputs(values)[:, :count]).T[:, :, None, None]
        arguments, zeros = [*states, nodes, *constants], np.zeros((len(values), *nodes.shape))
        seen = self.problem.data.experiments[self.index].seen[:, orbit.columns].sum(axis=0)
        moves = np.ones((len(values), 1 + count, 1))
        moves[:, 1:, 0] = orbit.inputs(slopes, 0.0)[:, :count]
        grams = np.zeros((len(values), 1 + count, 1 + count))
        for k, functions in enumerate(_rates_and_derivatives(model.chart, count)):
            if seen[k] > 1 and len(nodes):
                means = np.stack([f(arguments) + zeros for f in functions], axis=1) @ _WEIGHTS
                rows = means * (nodes[:, -1] - nodes[:, 0]) * moves
                rows[:, 0] -= changes[k]
                grams += rows @ rows.mT / (np.abs(changes[k]).mean() or 1.0) ** 2
        selection = orbit.selection(values.shape[1])[: 1 + count]
        return np.asarray(selection.T @ grams @ selection)


def natural_point(problem: Problem) -> Array:
    """Parameters at their natural sizes, and each start at the first count."""
    values = problem.coordinates.sizes.copy()
    for index, (orbit, data) in enumerate(
        zip(problem.orbits, problem.data.experiments, strict=True)
    ):
        sources = orbit.sources[len(orbit.model.free) :]
        values[sources[sources >= 0]] = _Changes(problem, index).states(data.times[:1])[
            sources >= 0, 0
        ]
    return problem.coordinates.of(values)


def match_slopes(problem: Problem, points: Array, held: Mask, deadline: Deadline) -> Array:
    """Moves the parameters that are not `held`."""
    coordinates = problem.coordinates
    parts = [_Changes(problem, index) for index in range(len(problem.orbits))]
    natural, pull = coordinates.of(coordinates.sizes), _RIDGE * np.eye(points.shape[1])

    def misfit(trials: Array) -> Array:
        values = coordinates.values(trials)
        ridge = np.concatenate(
            [
                _RIDGE * (trials - natural)[:, None],
                np.broadcast_to(pull, (len(trials), *pull.shape)),
            ],
            axis=1,
        )
        return sum((p.misfit(values, coordinates.slopes(values)) for p in parts), ridge @ ridge.mT)

    held = held | coordinates.is_start
    return descend(misfit, points, coordinates.box, _EFFORT, deadline, held).points
