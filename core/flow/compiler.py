"""Compiles a chart for heyoka, once: every constant is a run-time value.

The integrator's state is each coordinate over its scale, and then the pacer. Its run-time values
are the constants, the start and span of time, the signs, the scales and the age; no step is much
longer than the age plus the integrator's own clock. Its events are the populations' deaths. One
with a section has two more values, a and b, and a last event where a z + b rises through zero, z
being the first component of the state.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from copy import copy
from functools import lru_cache
from typing import Any

import numpy as np

from core.algebra.elementary import ELEMENTARY
from core.flow.chart import Chart, lone_divisor
from core.flow.structure import slot, varying_names
from core.model.calculus import differentiate
from core.model.evaluation import Arithmetic, evaluator
from core.model.expressions import TIME, Expression, Name, rebuild, substitute

try:
    import heyoka as heyoka
except ImportError:
    heyoka = None

# A compiled integrator takes two or three megabytes; the catalogue needs about twenty.
_CACHED_INTEGRATORS = 48
# Beyond this many operations, straight-line code takes too long to compile.
_COMPACT_ABOVE = 150
# The pacer holds a step to a change of about this much in a logarithm near zero; see `_pacer`.
_PACE = 8.0
# It keeps the logarithm of any float within ±1, so that the pacer loosens no error control.
_DIP_WEIGHT = 1e-3
# Added to x in f(x)/x, which would else be 0/0 once x underflows. Far too small to matter.
_FLOOR = 1e-100

_OPTIMIZING = ContextVar("optimizing", default=False)
_optimized: set[Chart] = set()


def integrator(
    chart: Chart, tolerance: float, lanes: int, *, has_section: bool, is_heavy: bool
) -> Any:
    """A shared integrator: set its time, state and values before every use.

    Optimized code runs twice as fast but takes ten times as long to compile, so it is kept for
    heavy work. Its last digits differ, so past use never decides which is taken.
    """
    decade = max(10.0 ** math.floor(math.log10(tolerance)), math.ulp(1.0))
    if _OPTIMIZING.get():
        _optimized.add(chart)
    return _compile(chart, decade, lanes, has_section, is_heavy or chart in _optimized)


@lru_cache(maxsize=1)
def twin(original: Any) -> Any:
    """A copy of an integrator, for a second thread."""
    with _without_caches():
        return copy(original)


@contextmanager
def optimizing() -> Iterator[None]:
    """Charts integrated within this block get optimized code, now and from now on."""
    token = _OPTIMIZING.set(True)
    try:
        yield
    finally:
        _OPTIMIZING.reset(token)


def simd_lanes() -> int:
    return int(heyoka.recommended_simd_size())


@contextmanager
def _without_caches() -> Iterator[None]:
    """heyoka's own would grow on disk and in memory. Others who use it get their settings back."""
    state = heyoka.llvm_state
    on_disk, in_memory = state.get_diskcache_enabled(), state.get_memcache_limit()
    state.set_diskcache_enabled(False)
    state.set_memcache_limit(0)
    try:
        yield
    finally:
        state.set_diskcache_enabled(on_disk)
        state.set_memcache_limit(in_memory)


def _whole_power(base: Any, exponent: int) -> Any:
    """By squaring: heyoka's recurrence for other powers divides by the base, which may be zero."""
    if exponent < 0:
        return 1.0 / _whole_power(base, -exponent)
    if exponent < 2:
        return base**exponent
    square = _whole_power(base, exponent // 2) ** 2
    return square * base if exponent % 2 else square


def _pacer(
    exponents: Sequence[tuple[Any, Any]], dips: Sequence[tuple[Any, Any]], age: Any, faint: float
) -> Any:
    """The rate of an extra state that only limits the step. Each pair is a value and its rate.

    While a population or an exponential is tiny, its term is invisible to the error estimate, and
    a step could leap over its next rise. atan(u/pace) of its logarithm u is singular at ±i pace,
    so steps shorten as u nears zero, yet they grow freely while u falls away. The logarithm of a
    dip does the same for a rational pulse.

    At a symmetric start the series can have gaps just where the error is read off. A logarithm of
    the age, as faint as the tolerance, starts the steps short and lets them double.
    """
    # Unequal paces keep the terms of u and -u from cancelling.
    paces = (_PACE / (1 + k / _PACE**2) for k in range(len(exponents)))
    terms = [p * rate / (p**2 + u**2) for p, (u, rate) in zip(paces, exponents, strict=True)]
    terms += [_DIP_WEIGHT * rate / dip for dip, rate in dips]
    return heyoka.sum([*terms, faint / (age + heyoka.time)])


def _floored(chart: Chart, node: Expression) -> Expression:
    """Within f(x)/x the variable is named ~x, and is kept from underflowing."""
    if (variable := lone_divisor(node)) and variable in chart.removable:
        return substitute(node, {variable: Name(f"~{variable}")})
    return rebuild(node, lambda part: _floored(chart, part))


def _equations(
    chart: Chart, unknowns: Sequence[Any], values: Sequence[Any], tolerance: float
) -> list[Any]:
    """The derivative of each of the integrator's unknowns."""
    size, count = len(chart.rates), chart.constants
    # heyoka counts the values up to the last one that is used, and the age always is.
    t_start, span, *others = values[count:]
    signs, scales, age = others[:size], others[size : 2 * size], others[2 * size]
    coordinates = [z * scale for z, scale in zip(unknowns, scales, strict=False)]
    logs = chart.logarithms
    states = [signs[k] * heyoka.exp(u) if k in logs else u for k, u in enumerate(coordinates)]

    functions = {name: getattr(heyoka, name) for name in ELEMENTARY} | {"pow": pow}
    arithmetic = Arithmetic(float, functions, _whole_power)
    slots = {TIME: t_start + span * heyoka.time} | dict(zip(chart.variables, states, strict=True))
    slots |= {f"~{chart.variables[k]}": states[k] + signs[k] * _FLOOR for k in logs}
    slots |= {slot(k): values[k] for k in range(count)}

    def value(node: Expression) -> Any:
        floored = _floored(chart, node) if chart.removable else node
        return evaluator(floored, list(slots), arithmetic)(list(slots.values()))

    rates = [span * value(rate) for rate in chart.rates]
    motion = {TIME: span}
    for k, name in enumerate(chart.variables):
        motion[name] = rates[k] * states[k] if k in logs else rates[k]

    def with_rate(node: Expression) -> tuple[Any, Any]:
        terms = [value(differentiate(node, name)) * motion[name] for name in varying_names(node)]
        return value(node), heyoka.sum(terms)

    exponents = [(coordinates[k], rates[k]) for k in logs]
    exponents += map(with_rate, chart.features.exponents)
    pacer = _pacer(exponents, list(map(with_rate, chart.features.dips)), age, tolerance)
    return [*(rate / scale for rate, scale in zip(rates, scales, strict=True)), pacer]


@lru_cache(maxsize=_CACHED_INTEGRATORS)
def _compile(chart: Chart, tolerance: float, lanes: int, has_section: bool, optimize: bool) -> Any:
    size = len(chart.rates)
    values = [heyoka.par[k] for k in range(chart.constants + 3 + 2 * size + 2 * has_section)]
    unknowns = [heyoka.expression(f"z{k}") for k in range(size + 1)]
    derivatives = _equations(chart, unknowns, values, tolerance)
    gaps = [unknowns[k] for k in chart.mortal]
    if has_section:
        gaps.append(-(values[-2] * unknowns[0] + values[-1]))
    # It would print a warning at every overflow. This one setting cannot be read, and so stays.
    heyoka.set_logger_level_critical()
    with _without_caches():
        return heyoka.taylor_adaptive_batch(
            list(zip(unknowns, derivatives, strict=True)),
            np.zeros((size + 1, lanes)),
            pars=np.ones((len(values), lanes)),
            t_events=[
                heyoka.t_event_batch(gap, direction=heyoka.event_direction.negative) for gap in gaps
            ],
            tol=tolerance,
            opt_level=int(optimize),
            compact_mode=sum(map(len, derivatives)) > _COMPACT_ABOVE * (size + 1),
        )
