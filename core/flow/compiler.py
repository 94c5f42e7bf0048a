"""Compiles a chart for heyoka, once per structure: every constant is a run-time value."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, lru_cache
from threading import get_ident
from typing import Any

import numpy as np

from core.flow.chart import Array, Chart, lone_divisor
from core.model.calculus import differentiate
from core.model.evaluation import ELEMENTARY, Arithmetic, constant_float, evaluator
from core.model.expressions import (
    ONE,
    TIME,
    Expression,
    Name,
    Number,
    Power,
    Product,
    Sum,
    names,
    rebuild,
    substitute,
    whole_number,
)

try:
    import heyoka as heyoka
except ImportError:
    heyoka = None
else:
    # heyoka's caches would grow on disk and in memory; the one below is all that is needed.
    heyoka.llvm_state.set_diskcache_enabled(False)
    heyoka.llvm_state.set_memcache_limit(0)
    heyoka.set_logger_level_critical()

# A compiled integrator takes two or three megabytes; the catalogue needs about twenty.
_CACHED_INTEGRATORS = 48
# Beyond this many operations, straight-line code takes too long to compile.
_COMPACT_ABOVE = 150
# The pacer holds a step to a change of about this much in a logarithm near zero; see `_pacer`.
_PACE = 8.0
# It keeps the logarithm of any float within ±1, so that the pacer loosens no error control.
_DIP_WEIGHT = 1e-3
# The pacer expects populations to matter at sizes not absurdly far from 1.
_EXTREME_CONSTANT = 1e25
# Added to x in f(x)/x, which would else be 0/0 once x underflows. Far too small to matter.
_FLOOR = 1e-100


@dataclass(frozen=True)
class Structure:
    """A chart's rates with variables named #0, #1, ... and constants named $0, $1, ...

    ~0, ~1, ... are the variables again, kept from underflowing.
    """

    rates: tuple[Expression, ...]
    exponents: tuple[Expression, ...]
    dips: tuple[Expression, ...]
    logarithmic: tuple[bool, ...]
    mortal: tuple[int, ...]
    constant_count: int
    stops_at_section: bool

    @cached_property
    def _hash(self) -> int:
        return hash((self.rates, self.logarithmic, self.mortal, self.stops_at_section))

    def __hash__(self) -> int:
        return self._hash


_OPTIMIZING = ContextVar("optimizing", default=False)
_optimized: set[Structure] = set()


@dataclass(frozen=True)
class Program:
    """A structure with its constants.

    The integrator's state is each coordinate over a scale, then the pacer. Its run-time values
    are the constants, the start and span of time, the age, the signs, and the scales. One that
    stops at a section has two more, a and b, and a last event where a z + b rises through zero, z
    being the first component of the state.
    """

    structure: Structure
    constants: tuple[float, ...]

    @classmethod
    def of(
        cls, chart: Chart, free: Sequence[str] = (), *, stops_at_section: bool = False
    ) -> "Program | None":
        """None if heyoka is absent or should not be trusted with this chart.

        `free` names become the first constants, whose values the caller replaces.
        """
        if heyoka is None or not chart.is_analytic:
            return None
        constants = [1.0] * len(free)
        slots = {name: Name(f"#{k}") for k, name in enumerate(chart.variables)}
        slots |= {name: Name(f"${k}") for k, name in enumerate(free)}

        def lift(node: Expression) -> Expression:
            if isinstance(node, Number) or (not isinstance(node, Name) and not names(node)):
                constants.append(constant_float(node))
                return Name(f"${len(constants) - 1}")
            if (variable := lone_divisor(node)) and variable in chart.removable:
                floored = Name(f"~{chart.variables.index(variable)}")
                return substitute(rebuild(node, lift), {slots[variable].name: floored})
            if isinstance(node, Sum):
                return Sum(tuple(map(lift, map(_with_coefficient, node.terms))))
            if isinstance(node, Power) and whole_number(node.exponent) is not None:
                return Power(lift(node.base), node.exponent)
            return slots.get(node.name, node) if isinstance(node, Name) else rebuild(node, lift)

        groups = (chart.rates, chart.features.exponents, chart.features.dips)
        rates, exponents, dips = (tuple(map(lift, group)) for group in groups)
        extreme = any(
            c and not 1 / _EXTREME_CONSTANT < abs(c) < _EXTREME_CONSTANT for c in constants
        )
        # An orbit that is traced to a section is measured in its natural sizes.
        if extreme and not stops_at_section:
            return None
        structure = Structure(
            rates,
            exponents,
            dips,
            chart.logarithmic,
            chart.mortal,
            len(constants),
            stops_at_section,
        )
        return cls(_first_seen(structure), tuple(constants))

    def integrator(self, tolerance: float, lanes: int = 1, *, heavy: bool = False) -> Any:
        """A shared integrator: set its time, state and values before every use.

        Optimized code runs twice as fast but takes ten times as long to compile, so it is kept
        for `heavy` work. Its last digits differ, so past use never decides which is taken.
        """
        decade = 10.0 ** math.floor(math.log10(tolerance))
        if _OPTIMIZING.get():
            _optimized.add(self.structure)
        optimize = heavy or self.structure in _optimized
        return _compile(self.structure, max(decade, math.ulp(1.0)), lanes, optimize, get_ident())

    def values(
        self, t_start: float, span: float, signs: Array, scales: Array, age: float = 1.0
    ) -> Array:
        """The run-time values; for a batch, `signs` and `scales` have a row per lane.

        No step is much longer than `age` plus the integrator's own clock.
        """
        shared = np.array([*self.constants, t_start, span, age])
        if signs.ndim == 1:
            return np.concatenate([shared, signs, scales])
        repeated = np.broadcast_to(shared, (*signs.shape[:-1], len(shared)))
        return np.concatenate([repeated, signs, scales], axis=-1).T


@lru_cache(maxsize=_CACHED_INTEGRATORS)
def _first_seen(structure: Structure) -> Structure:
    """One object for equal structures, so that later look-ups need not compare their trees."""
    return structure


def _with_coefficient(term: Expression) -> Expression:
    """A coefficient that happens to be 1 keeps its place, so that the structure stays the same."""
    factors = term.factors if isinstance(term, Product) else (term,)
    return term if isinstance(factors[0], Number) else Product((ONE, *factors))


@contextmanager
def optimizing() -> Iterator[None]:
    """Structures integrated within this block get optimized code, now and from now on."""
    token = _OPTIMIZING.set(True)
    try:
        yield
    finally:
        _OPTIMIZING.reset(token)


def simd_lanes() -> int:
    return int(heyoka.recommended_simd_size())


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


@lru_cache(maxsize=_CACHED_INTEGRATORS)
def _compile(
    structure: Structure, tolerance: float, lanes: int, optimize: bool, _thread: int
) -> Any:
    size, count = len(structure.rates), structure.constant_count
    values = [heyoka.par[k] for k in range(count + 3 + 2 * size)]
    t_start, span, age = values[count : count + 3]
    signs, scales = values[count + 3 : -size], values[-size:]
    unknowns = [heyoka.expression(f"z{k}") for k in range(size + 1)]
    coordinates = [z * scale for z, scale in zip(unknowns, scales, strict=False)]
    logs = [k for k in range(size) if structure.logarithmic[k]]
    states = [signs[k] * heyoka.exp(u) if k in logs else u for k, u in enumerate(coordinates)]

    functions = {name: getattr(heyoka, name) for name in ELEMENTARY} | {"pow": pow}
    slots = {f"#{k}": state for k, state in enumerate(states)}
    slots |= {f"~{k}": states[k] + signs[k] * _FLOOR for k in logs}
    slots |= {f"${k}": values[k] for k in range(count)} | {TIME: t_start + span * heyoka.time}
    arithmetic = Arithmetic(float, functions, _whole_power)

    def value(node: Expression) -> Any:
        return evaluator(node, list(slots), arithmetic)(list(slots.values()))

    rates = [span * value(rate) for rate in structure.rates]
    motion = {f"#{k}": rate * states[k] if k in logs else rate for k, rate in enumerate(rates)}
    motion[TIME] = span

    def with_rate(node: Expression) -> tuple[Any, Any]:
        moving = (name for name in names(node) if name in motion)
        return value(node), heyoka.sum([value(differentiate(node, n)) * motion[n] for n in moving])

    exponents = [*((coordinates[k], rates[k]) for k in logs), *map(with_rate, structure.exponents)]
    derivatives = [rate / scale for rate, scale in zip(rates, scales, strict=True)]
    derivatives.append(_pacer(exponents, list(map(with_rate, structure.dips)), age, tolerance))

    batch = lanes > 1
    shape = (lanes,) if batch else ()
    event = heyoka.t_event_batch if batch else heyoka.t_event
    falling = [unknowns[k] for k in structure.mortal]
    if structure.stops_at_section:
        values += [heyoka.par[len(values) + k] for k in range(2)]
        falling.append(-(values[-2] * unknowns[0] + values[-1]))
    return (heyoka.taylor_adaptive_batch if batch else heyoka.taylor_adaptive)(
        list(zip(unknowns, derivatives, strict=True)),
        np.zeros((size + 1, *shape)),
        pars=np.ones((len(values), *shape)),
        t_events=[event(gap, direction=heyoka.event_direction.negative) for gap in falling],
        tol=tolerance,
        opt_level=int(optimize),
        compact_mode=sum(map(len, derivatives)) > _COMPACT_ABOVE * (size + 1),
    )
