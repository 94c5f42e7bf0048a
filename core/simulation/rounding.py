"""Whether floats lose a rate's digits to cancellation, as in 1 - cos(x) when x is tiny."""

from functools import lru_cache

import numpy as np

from core.flow.chart import PREPARED_CHARTS, Array, Chart
from core.flow.field import Field
from core.model.evaluation import Evaluator
from core.model.expressions import (
    MINUS_ONE,
    Call,
    Expression,
    Power,
    Product,
    Quotient,
    Sum,
    add,
    children,
    power,
    whole_number,
)
from core.model.rational import is_rational

# Rounding the state itself disturbs a rate. Only a loss this many times worse can be avoided.
_AVOIDABLE = 1e4
# The relative change by which a rate's dependence on each argument is gauged.
_NUDGE = 1e-3


def magnitude(node: Expression) -> Expression:
    """The value if no terms cancelled. The rounding error is about an ulp of this."""
    if isinstance(node, Sum | Product):
        return type(node)(tuple(map(magnitude, children(node))))
    if isinstance(node, Quotient):
        bottom = node.denominator
        loss = Quotient(magnitude(bottom), Product((bottom, bottom)))
        return Product((magnitude(node.numerator), loss))
    if isinstance(node, Power) and (whole_number(node.exponent) or 0) > 0:
        lower = power(node.base, add(node.exponent, MINUS_ONE))
        return Product((magnitude(node.base), Call("abs", (lower,))))
    return Call("abs", (node,))


@lru_cache(maxsize=PREPARED_CHARTS)
def watched_rates(chart: Chart) -> dict[int, Evaluator]:
    """The magnitude of each. Not of rational rates: their common factors are cancelled exactly."""
    watched = [k for k, rate in enumerate(chart.rates) if not is_rational(rate)]
    magnitudes = chart.evaluators([magnitude(chart.rates[k]) for k in watched])
    return dict(zip(watched, magnitudes, strict=True))


def spoils(field: Field, progress: Array, coordinates: Array, signs: Array, allowed: float) -> bool:
    """Whether at any of these moments a rate is needlessly off by more than `allowed`.

    That is a rate of relative change, as the tolerance over the span of time is.
    """
    chart, arguments = field.chart, field.arguments(progress, coordinates, signs)
    count = len(chart.variables) + 1  # and the time
    varying, constants = np.array(arguments[:count]), arguments[count:]
    for k, terms in watched_rates(chart).items():
        size = 1.0 if chart.logarithmic[k] else np.abs(varying[k])
        error = np.spacing(terms(arguments))
        if (matters := error > allowed * size).any():
            nudges = 1 + _NUDGE * np.eye(count, count + 1, 1)
            values = chart.in_arrays[k]([*(varying[:, None, :] * nudges[:, :, None]), *constants])
            values = np.broadcast_to(values, (count + 1, len(progress)))
            inherent = np.abs(values[0]) + np.abs(values - values[0]).sum(axis=0) / _NUDGE
            if (matters & (error > _AVOIDABLE * np.spacing(inherent))).any():
                return True
    return False
