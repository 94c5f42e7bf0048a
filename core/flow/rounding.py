"""Whether floats lose a rate's digits to cancellation, as in 1 - cos(x) when x is tiny."""

import numpy as np

from core.flow.chart import Array, Chart
from core.model.evaluation import ARRAYS, evaluator
from core.model.expressions import (
    MINUS_ONE,
    TIME,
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


class Rounding:
    """Rational rates are not watched: the chart has cancelled their common factors exactly."""

    def __init__(self, chart: Chart) -> None:
        slots = (*chart.variables, TIME)
        self.chart = chart
        self.watched = [
            (k, evaluator(rate, slots, ARRAYS), evaluator(magnitude(rate), slots, ARRAYS))
            for k, rate in enumerate(chart.rates)
            if not is_rational(rate)
        ]

    def spoils(self, times: Array, states: Array, allowed: float) -> bool:
        """Whether at any of these moments a rate is needlessly off by more than `allowed`.

        That is a rate of relative change, as the tolerance over the span of time is.
        """
        arguments = np.array([*states.T, times])
        for k, rate, terms in self.watched:
            size = 1.0 if self.chart.logarithmic[k] else np.abs(arguments[k])
            error = np.spacing(terms(list(arguments)))
            if (matters := error > allowed * size).any():
                nudges = 1 + _NUDGE * np.eye(len(arguments), len(arguments) + 1, 1)
                values = rate(list(arguments[:, None, :] * nudges[:, :, None]))
                values = np.broadcast_to(values, (len(arguments) + 1, len(times)))
                inherent = np.abs(values[0]) + np.abs(values - values[0]).sum(axis=0) / _NUDGE
                if (matters & (error > _AVOIDABLE * np.spacing(inherent))).any():
                    return True
        return False
