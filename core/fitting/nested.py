"""The simpler models that a model contains, with some of its parameters at zero or infinity."""

from itertools import combinations

import numpy as np

from core.fitting.problem import Problem
from core.flow.chart import Array

_MOST_MODELS, _MOST_LIMITS = 6, 3
# The rates are looked at in so many states, whose logarithms spread so far round the typical one.
_STATES, _SPREAD = 48, 2.0
# A limit has removed an effect that is below this share of what it was, or above its inverse.
_GONE = 1e-6


def simpler_models(problem: Problem, point: Array) -> Array:
    """A row for each, with the coordinates that it holds, and NaN for the rest; simplest first.

    Only those count in which each variable still rises and falls, and still feels the others, and
    that do more than shift a growth rate. Any start finds the rest. `point` gives the parameters
    their signs.
    """
    coordinates = problem.coordinates
    natural = np.copysign(coordinates.sizes, coordinates.values(point))
    size = len(natural)
    limits = [
        (k, value)
        for k, unknown in enumerate(coordinates.unknowns)
        for value in (0.0, np.copysign(np.inf, natural[k]))
        if unknown.experiment is None and unknown.low <= value <= unknown.high
    ]

    def admitted(
        choices: list[tuple[tuple[int, float], ...]],
    ) -> list[tuple[tuple[int, float], ...]]:
        values = np.tile(natural, (1 + len(choices), 1))
        for row, choice in zip(values[1:], choices, strict=True):
            for k, value in choice:
                row[k] = value
        is_alive = _are_alive(problem, coordinates.values(coordinates.of(values)))
        return [choice for choice, alive in zip(choices, is_alive, strict=True) if alive]

    singles = [limit for (limit,) in admitted([(limit,) for limit in limits])][:_MOST_MODELS]
    choices = [
        choice
        for count in range(_MOST_LIMITS, 0, -1)
        for choice in combinations(singles, count)
        if len(dict(choice)) == count
    ]
    models = [[dict(choice).get(k, np.nan) for k in range(size)] for choice in admitted(choices)]
    return coordinates.of(np.array(models[:_MOST_MODELS]).reshape(-1, size))


def _are_alive(problem: Problem, values: Array) -> list[bool]:
    """For each row of values but the first, which is the whole model."""
    index = max(range(len(problem.orbits)), key=lambda k: len(problem.orbits[k].columns))
    orbit, experiment = problem.orbits[index], problem.data.experiments[index]
    model, size, random = orbit.model, len(orbit.columns), np.random.default_rng(0)
    states = problem.data.sizes[orbit.columns, None] * random.lognormal(0, _SPREAD, (size, _STATES))
    # As they are, and then with each variable doubled in turn.
    varied = states[:, None] * (1 + np.eye(size, size + 1, 1))[:, :, None]
    times = experiment.times[0] + experiment.span * random.uniform(size=_STATES)
    constants = model.values(orbit.inputs(values)[:, : len(model.free)]).T[:, :, None, None]
    zeros = np.zeros((len(values), size + 1, _STATES))
    rates = np.stack([f([*varied, times, *constants]) + zeros for f in model.chart.in_arrays], 1)
    strengths = np.median(np.abs(rates[:, :, 0]), axis=-1)
    turns = (rates[:, :, 0].min(axis=-1) < 0) & (rates[:, :, 0].max(axis=-1) > 0)
    effects = np.abs(rates[:, :, 1:] - rates[:, :, :1]).max(axis=-1)
    feels = (effects >= _GONE * effects[0]) | np.eye(size, dtype=bool)
    is_shift = (np.abs(effects - effects[0]) <= _GONE * effects[0]).all(axis=2)
    is_same = np.abs(strengths - strengths[0]) <= _GONE * strengths[0]
    is_new = ~(is_same | (is_shift & model.chart.is_log)).all(axis=1)
    is_finite = strengths <= strengths[0] / _GONE
    return list((feels.all(axis=2) & (turns >= turns[0]) & is_finite).all(axis=1)[1:] & is_new[1:])
