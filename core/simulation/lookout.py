"""Looks along a step that has been taken, for what its error estimate could not see."""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from core.flow.batch import Step
from core.flow.chart import PREPARED_CHARTS, SMALLEST_STATE, Array, Chart
from core.flow.field import Field
from core.model.evaluation import Evaluator
from core.model.expressions import Name
from core.simulation.rounding import magnitude

_LOOKS = np.linspace(0.0, 1.0, 17)
# In one step an exponent may change by this much, plus this share of its distance from zero.
_EXPONENT_CHANGE, _EXPONENT_SHARE = 4.0, 0.5
# A border's values below this share of its terms are rounding noise: the orbit runs along it.
_NOISE = 1e-10
# A crossing this close to an end of the step is the border at which a step stopped.
_AT_THE_END = 1e-9


@lru_cache(maxsize=PREPARED_CHARTS)
def _evaluators(chart: Chart) -> tuple[list[Evaluator], list[Evaluator], list[list[Evaluator]]]:
    """Of the exponents, the poles, and each border with the size of its terms."""
    # Zero is a population's border.
    borders = (*chart.features.borders, *(Name(chart.variables[k]) for k in chart.mortal))
    return (
        chart.evaluators(chart.features.exponents),
        chart.evaluators(chart.features.poles),
        [chart.evaluators([border, magnitude(border)]) for border in borders],
    )


def _values(
    field: Field, functions: Sequence[Evaluator], progress: Array, coordinates: Array, signs: Array
) -> Array:
    """A row for each function, and a column for each moment."""
    arguments = field.arguments(progress, coordinates, signs)
    return np.array([function(arguments) for function in functions]).reshape(-1, len(progress))


def before_a_pole(field: Field, progress: Array, coordinates: Array, signs: Array) -> int:
    """How many of these moments, from the first, see no denominator change its sign."""
    _, poles, _ = _evaluators(field.chart)
    if not poles:
        return len(progress)
    sides = np.sign(_values(field, poles, progress, coordinates, signs))
    changed = np.flatnonzero((sides != sides[:, :1]).any(axis=0))
    return int(changed[0]) if len(changed) else len(progress)


def safe_size(field: Field, progress: float, step: Step, signs: Array) -> float:
    """The step's size if nothing lies hidden in it, or else a shorter one to take instead."""
    exponents, _, borders = _evaluators(field.chart)
    if not (exponents or borders):
        return step.size
    offsets = step.size * _LOOKS
    coordinates = step.at(offsets)
    powers = _values(field, exponents, progress + offsets, coordinates, signs)
    allowed = _EXPONENT_CHANGE + _EXPONENT_SHARE * np.abs(powers[:, :1])
    leaps = np.flatnonzero((np.abs(powers - powers[:, :1]) > allowed).any(axis=0))
    sizes = [offsets[max(1, leaps[0] - 1)] if len(leaps) else step.size]

    def along(border: Evaluator, offset: float) -> float:
        moment = np.array([offset])
        return _values(field, [border], progress + moment, step.at(moment), signs).item()

    for border in borders:
        values, terms = _values(field, border, progress + offsets, coordinates, signs)
        if np.abs(values).max() > _NOISE * terms.max() + SMALLEST_STATE:
            sizes += _first_crossing(partial(along, border[0]), offsets, values)
    return float(min(sizes))


def _first_crossing(along: Callable[[float], float], offsets: Array, values: Array) -> list[float]:
    """Where the function first changes sign, also if it changes back between two looks."""
    size = offsets[-1]
    if values.min() > np.ptp(values) or values.max() < -np.ptp(values):
        return []
    start = _AT_THE_END * size
    side = np.sign(along(start))
    heights = np.concatenate([[np.inf], side * values, [np.inf]])
    for k, offset in enumerate(offsets):
        before, height, after = heights[k : k + 3]
        beyond = offset if k and height < 0 else None
        if beyond is None and before > height <= after and height <= np.ptp(values) / 4:
            lowest = minimize_scalar(
                lambda moment: side * along(moment),
                bounds=(max(start, offsets[max(k - 1, 0)]), offsets[min(k + 1, len(offsets) - 1)]),
                options={"xatol": start},
            )
            beyond = lowest.x if lowest.fun < 0 else None
        if beyond is not None:
            try:
                crossing = brentq(along, start, beyond, xtol=np.spacing(size))
            except (ValueError, RuntimeError):  # undefined in between
                return [beyond]
            return [crossing] if crossing < size - start else []
    return []
