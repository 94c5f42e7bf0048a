"""Open-ended integration, a few steps at a time, from either engine."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import DOP853, LSODA, OdeSolution
from scipy.optimize import brentq

from core.flow import compiler
from core.flow.chart import Array
from core.flow.compiler import Program
from core.flow.field import Field

_TAYLOR_TOLERANCE = 1e-16
# In natural time units: short of where any series at the start would mislead.
_FIRST_STEP = 0.03
# Each leg is this much longer than the last, so that long runs see little of Python.
_GROWTH, _LONGEST_LEG = 1.3, 2_000


class Event(Enum):
    CROSSED = auto()  # the section
    DIED = auto()  # a population reached zero
    FAILED = auto()  # a pole, or infinity
    TIME_UP = auto()


@dataclass(frozen=True)
class Course:
    """What to integrate. `section`: stop where slope · first coordinate + offset turns positive."""

    field: Field
    signs: Array
    scales: Array
    section: tuple[float, float]
    end: float
    keep: bool
    first_leg: int
    scipy_tolerance: float


@dataclass(frozen=True)
class Leg:
    """With `keep`, `at` gives a row of coordinates for each progress between the `knots`."""

    progress: float
    coordinates: Array
    steps: int
    last_step: float
    event: Event | None
    knots: Array | None = None
    at: Callable[[Array], Array] | None = None
    by_scipy: bool = False


def _lengths(first: int) -> Iterator[int]:
    length = float(first)
    while True:
        yield int(length)
        length = min(length * _GROWTH, _LONGEST_LEG)


def taylor_legs(program: Program, course: Course, coordinates: Array) -> Iterator[Leg]:
    integrator, scales = program.integrator(_TAYLOR_TOLERANCE), course.scales
    outcomes = compiler.heyoka.taylor_outcome
    integrator.time = 0.0
    integrator.pars[:-2] = program.values(0.0, course.field.span, course.signs, scales, _FIRST_STEP)
    integrator.pars[-2:] = course.section[0] * scales[0], course.section[1]
    integrator.state[:-1] = coordinates / scales
    integrator.state[-1] = 0.0
    integrator.reset_cooldowns()
    events = {-1 - k: Event.DIED for k in range(len(course.field.chart.mortal))}
    events[-1 - len(events)] = Event.CROSSED
    events[int(outcomes.time_limit)] = Event.TIME_UP
    going = (outcomes.step_limit, outcomes.success)
    success, not_finite = int(outcomes.success), int(outcomes.err_nf_state)
    progress, step, coefficients = 0.0, integrator.step, integrator.tc[:-1]  # a live view
    for length in _lengths(course.first_leg):
        knots, series = [progress], []
        if course.keep:
            # heyoka's own dense output is compiled anew on every call, which takes far longer.
            for steps in range(1, length + 1):  # noqa: B007
                outcome, _ = step(course.end - knots[-1], True)
                if (code := int(outcome)) != not_finite:
                    knots.append(integrator.time)
                    series.append(coefficients.copy())
                if code != success:
                    break
        else:
            outcome, _, _, steps, *_ = integrator.propagate_until(course.end, max_steps=length)
        event = None if outcome in going else events.get(int(outcome), Event.FAILED)
        at = partial(_dense, np.array(knots), np.array(series), scales) if series else None
        if event is not Event.FAILED:
            progress, coordinates = integrator.time, integrator.state[:-1] * scales
        elif at:
            progress, coordinates = knots[-1], at(np.array(knots[-1:]))[0]
        yield Leg(progress, coordinates, steps, integrator.last_h, event, np.array(knots), at)


def _dense(knots: Array, series: Array, scales: Array, progress: Array) -> Array:
    steps = (knots.searchsorted(progress, side="right") - 1).clip(0, len(series) - 1)
    powers = np.vander(progress - knots[steps], series.shape[2], increasing=True)
    return np.asarray(np.einsum("kvn,kn->kv", series[steps], powers) * scales)


def scipy_legs(course: Course, progress: float, start: Array, *, stiff: bool) -> Iterator[Leg]:
    signs, (slope, offset) = course.signs.tolist(), course.section
    method = (LSODA if stiff else DOP853)(
        lambda _, coordinates: course.field.velocity(0.0, coordinates, signs),
        *(progress, start, course.end),
        rtol=course.scipy_tolerance,
        atol=course.scipy_tolerance * course.scales,
        # DOP853's own choice is NaN where the rates are, and it would then never return.
        first_step=None if stiff else min(_FIRST_STEP, course.end - progress) or None,
    )
    gaps: list[tuple[Event, Callable[[Array], float]]] = [
        (Event.CROSSED, lambda z: -(slope * z[0] + offset)),
        *((Event.DIED, _component(k)) for k in course.field.chart.mortal),
    ]
    coordinates = start
    for length in _lengths(course.first_leg):
        pieces: list[Any] = []
        knots, event = [progress], None
        while len(knots) <= length and event is None:
            before = method.y
            with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
                method.step()
            if method.status == "failed" or method.t == progress or not np.isfinite(method.y).all():
                event = Event.FAILED
                break
            progress, coordinates = method.t, method.y.copy()
            event = Event.TIME_UP if method.status == "finished" else None
            passed = [(kind, gap) for kind, gap in gaps if gap(before) > 0 >= gap(coordinates)]
            pieces.append(method.dense_output() if passed or course.keep else None)
            for kind, gap in passed:
                moment = _moment(gap, pieces[-1], method.t_old, method.t)
                progress, coordinates, event = moment, pieces[-1](moment), kind
            knots.append(max(progress, np.nextafter(knots[-1], np.inf)))
        kept = course.keep and pieces
        yield Leg(
            *(progress, coordinates, len(pieces), method.step_size or 0.0, event),
            knots=np.array(knots) if kept else None,
            at=_transposed(OdeSolution(knots, pieces)) if kept else None,
            by_scipy=True,
        )


def _component(index: int) -> Callable[[Array], float]:
    return lambda coordinates: float(coordinates[index])


def _transposed(solution: Callable[[Array], Array]) -> Callable[[Array], Array]:
    return lambda progress: solution(progress).T


def _moment(
    gap: Callable[[Array], float], dense: Callable[[float], Array], before: float, after: float
) -> float:
    if gap(dense(before)) * gap(dense(after)) >= 0:
        return after
    return float(brentq(lambda t: gap(dense(t)), before, after, xtol=np.spacing(after)))
