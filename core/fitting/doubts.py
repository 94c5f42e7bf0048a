"""The reasons to doubt a fit, as warnings."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.claims import Notice
from core.deadline import Deadline
from core.errors import InputError
from core.fitting.aliasing import are_aliased, least_resolved_cost
from core.fitting.descent import Mask
from core.fitting.observations import Experiment, Observations
from core.fitting.problem import Problem
from core.fitting.profiles import Linearization, Profiles
from core.fitting.residuals import autocorrelation, is_patterned
from core.fitting.search import Minima, is_convincing, search
from core.flow.chart import Array

# A fit that explains less than this share of the data's variation is poor.
_POOR = 0.6
# An interval whose ends are this factor apart says little.
_WIDE = 100.0
# Swapped columns fit far better if they leave at most this share of the sum of squares, and gain
# so much in AIC, at which the other reading has hardly any support.
_FAR_BETTER, _DECISIVE = 0.6, 10.0


def about_the_search(minima: Minima) -> Iterator[Notice]:
    if not minima.best.converged[0]:
        yield Notice("not-converged", "The search stopped while still improving slowly.")
    if are_aliased(minima.shooting, minima.point[None])[0]:
        slower = least_resolved_cost(minima.shooting, minima.known)
        message = (
            "The curve cycles faster than the counts can show, so it may meet them by accident. "
            "Bound the rates to rule it out."
        )
        if slower < math.inf:
            sse = slower * minima.shooting.problem.data.unit**2
            message += f" The best slower curve has a sum of squares of {sse:.4g}."
        yield Notice("aliased", message)
    if minima.search.reached < 2:
        message = (
            f"No two of {minima.search.starts} starts reached this fit, so a better one may exist. "
            "Give a guess, or bounds."
        )
        yield Notice("lone-minimum", message)


def about_residuals(tables: Sequence[Array], explained: float) -> Iterator[Notice]:
    if explained < _POOR:
        message = f"The fit is poor: it explains {max(explained, 0):.0%} of the variation."
        yield Notice("poor-fit", message)
    if is_patterned(tables, explained):
        message = (
            f"The residuals follow a pattern: each correlates with the next by "
            f"{autocorrelation(tables):.2f}. The model misses something, and the intervals and the "
            "band, which assume independent errors, are too narrow."
        )
        yield Notice("patterned-residuals", message)


def about_unknowns(minima: Minima, linear: Linearization, profiles: Profiles) -> Iterator[Notice]:
    problem, point = minima.shooting.problem, minima.point
    coordinates, (lows, highs) = problem.coordinates, profiles.ends
    labels = np.array(list(map(problem.label, coordinates.unknowns)))
    small, large = np.sort(np.abs(profiles.ends), axis=0)
    is_wide = np.where(coordinates.is_log, large > _WIDE * small, highs - lows == np.inf)
    is_free = linear.half_widths(np.eye(len(point))) == np.inf
    stopped = _held_back(minima, linear)
    if (vague := (is_wide | is_free) & ~profiles.is_unsettled & ~stopped).any():
        names = ", ".join(labels[vague])
        message = f"The data cannot determine {names}: other values fit about as well. "
        for limit, reached in (
            ("zero", coordinates.is_log & (small == 0)),
            ("infinite", large == np.inf),
        ):
            if (among := vague & reached & ~is_free).any():
                message += f"As far as they tell, {' or '.join(labels[among])} may be {limit}. "
        yield Notice("undetermined-parameters", f"{message}Fix a value, or use a simpler model.")
    if profiles.is_unsettled.any():
        message = (
            f"An end of the interval of {', '.join(labels[profiles.is_unsettled])} was not found, "
            "and is left open."
        )
        yield Notice("open-interval", message)
    if stopped.any():
        message = f"The fit is held back by the bounds of {', '.join(labels[stopped])}."
        yield Notice("at-bound", message)


def _held_back(minima: Minima, linear: Linearization) -> Mask:
    """On a bound that the caller set; at zero, only if a step beyond would gain more than noise."""
    problem, gram = minima.shooting.problem, minima.best.grams[0]
    coordinates = problem.coordinates
    given = np.array(
        [problem.roles.bounds.get(u.name, (np.nan,) * 2) for u in coordinates.unknowns]
    )
    is_reached = np.isfinite(given.T) & (coordinates.of(given.T) == minima.point)
    gain = (gram[0, 1:] * linear.half_widths(np.eye(len(given)))) ** 2 / linear.allowance
    return np.asarray((is_reached & ((given.T != 0) | (gain > linear.allowance))).any(axis=0))


def about_swapped_columns(
    minima: Minima, tables: list[Array], deadline: Deadline
) -> Iterator[Notice]:
    problem = minima.shooting.problem
    data = problem.data
    pair = np.flatnonzero(np.vstack([e.seen for e in data.experiments]).any(axis=0)).tolist()
    if is_convincing(problem, tables, minima.cost) or len(pair) != 2:
        return
    if any(len(experiment.formulas) < len(data.variables) for experiment in data.experiments):
        return
    with suppress(InputError):
        other = Problem.of(problem.system, _swapped(data, pair), problem.roles)
        # An aliased orbit can seem to go round either way, so it says nothing about the order.
        own, swapped = (
            least_resolved_cost(m.shooting, m.known) * data.unit**2
            for m in (minima, search(other, deadline, briefly=True))
        )
        if swapped < own * min(_FAR_BETTER, math.exp(-_DECISIVE / data.count)) < math.inf:
            first, second = (data.variables[k] for k in pair)
            message = (
                f"With the counts of {first} and {second} swapped, the model fits far better: the "
                f"sum of squares is {swapped:.4g} against {own:.4g}. Are the columns the right "
                "way round?"
            )
            yield Notice("swapped-columns", message)


def _swapped(data: Observations, pair: list[int]) -> Observations:
    order = np.arange(len(data.variables))
    order[pair] = pair[::-1]
    renamed = {data.variables[k]: name for k, name in zip(order, data.variables, strict=True)}

    def swap(experiment: Experiment) -> Experiment:
        initial = {renamed[name]: value for name, value in experiment.initial.items()}
        return replace(experiment, counts=experiment.counts[:, order], initial=initial)

    experiments = tuple(map(swap, data.experiments))
    return replace(
        data, experiments=experiments, sizes=data.sizes[order], floors=data.floors[order]
    )
