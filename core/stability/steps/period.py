"""The period of a system's forcing and pulses: inferred, or as given and checked."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from core.algebra.elementary import PERIODIC
from core.errors import InputError
from core.model.calculus import differentiate
from core.model.evaluation import ARRAYS, constant_float, evaluate
from core.model.expressions import TIME, Call, Expression, children, names
from core.model.system import System

# Periods have a common multiple if their ratio is within rounding of so simple a fraction.
_LARGEST_DENOMINATOR, _ROUNDING = 400, 1e-12
# A given period is tried at so many moments, at which the formulas must repeat within this share.
_MOMENTS, _REPEATED = 200, 1e-7
_ASK = "Give the period with which the system repeats, as period."


def period_of(system: System, given: float | None) -> float:
    """Raises `InputError` if there is none."""
    if any(event.at for event in system.events):
        message = (
            "An event with at happens once, so it can only be simulated. Use every, or drop it."
        )
        raise InputError(message, "events")
    formulas = [*system.rates, *(f for event in system.events for f in event.formulas)]
    pulses = [constant_float(event.every) for event in system.events if event.every]
    if any(pulse <= 0 for pulse in pulses):  # as when it is the parameter that varies
        raise InputError("every must be positive.", "events")
    if given is not None:
        _require_repeating(system, formulas, pulses, given)
        return given
    cycles = [] if TIME in system.variables else [p for f in formulas for p in _periods_in(f)]
    if not (periods := [*pulses, *cycles]):
        message = (
            "Nothing sets a period here: rates that jump at a threshold, and events with when, can "
            "be simulated, but are analyzed only together with a season or a regular pulse."
        )
        raise InputError(message, "events" if system.events else "equations")
    if not all(map(math.isfinite, periods)):
        raise InputError(
            f"The equations use the time t, and are not seen to repeat. {_ASK}", "equations"
        )
    ratios = [Fraction(p / periods[0]).limit_denominator(_LARGEST_DENOMINATOR) for p in periods]
    if any(abs(r * periods[0] / p - 1) > _ROUNDING for r, p in zip(ratios, periods, strict=True)):
        raise InputError(
            "The forcing's periods have no common multiple, so it can only be simulated.",
            "equations",
        )
    return periods[0] * math.lcm(*(ratio.numerator for ratio in ratios))


def _periods_in(node: Expression) -> Iterator[float]:
    """Infinite for a use of the time that does not repeat."""
    if TIME not in names(node):
        return
    if isinstance(node, Call) and (node.function in PERIODIC or node.function == "mod"):
        inner, *divisor = node.arguments
        if not names(pace := differentiate(inner, TIME), *divisor) and constant_float(pace):
            turn = constant_float(divisor[0]) if divisor else 2 * math.pi
            yield abs(turn / constant_float(pace))
            return
    if not children(node):
        yield math.inf
    for part in children(node):
        yield from _periods_in(part)


def _require_repeating(
    system: System, formulas: list[Expression], pulses: list[float], period: float
) -> None:
    if not 0 < period < math.inf:
        raise InputError("The period must be positive.", "period")
    if any(
        abs(period / pulse - max(round(period / pulse), 1)) > _ROUNDING * period / pulse
        for pulse in pulses
    ):
        raise InputError("The period must be a whole multiple of each event's every.", "period")
    random = np.random.default_rng(0)
    state = {TIME: period * random.uniform(size=_MOMENTS)}
    later = {TIME: state[TIME] + period}
    others = {name: random.lognormal(size=_MOMENTS) for name in system.variables}
    for formula in formulas:
        now, then = (evaluate(formula, moment | others, ARRAYS) for moment in (state, later))
        if np.any(np.abs(now - then) > _REPEATED * np.nanmax(np.abs(now))):
            raise InputError(f"The equations do not repeat after a time of {period:g}.", "period")
