"""Why a run can go no further: a blow-up, an extinction, an overflow or a singular point."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.flow.batch import Step
from core.flow.chart import Array
from core.model.expressions import TIME, names
from core.simulation.lookout import before_a_pole
from core.simulation.problem import STALLED, Outcome, Problem, Run

# The approach to a singularity is judged at the moments when the step fell below these sizes.
_APPROACH = (1e-7, 1e-10, STALLED)
# Over equal ratios of step size, a diverging coordinate gains at least as much again (exactly
# as much if it diverges like a logarithm); a converging one gains far less.
_DIVERGING = 0.5
# A population that shrinks by this factor over the approach is heading for zero.
_VANISHING = 0.1
# Rates that grow by this factor over the approach to a zero denominator have met a pole.
_SOARING = 3.0
# A run that stalls at this size has met the end of the floats, and not a singularity.
_HUGE = 1e100
_HALVINGS = 50


class Footprint(NamedTuple):
    step: float  # the size of the step that led here
    progress: float
    coordinates: Array


def _clock(problem: Problem, run: Run) -> float:
    """The way gone, in progress. A rate that names the time is resolved no better than the time."""
    is_forced = TIME in names(*problem.chart.rates)
    return run.progress + (abs(problem.t_start / problem.span) if is_forced else 0.0)


def _approach(problem: Problem, run: Run, history: Sequence[Footprint]) -> list[Footprint]:
    """The last moments at which the step was still above each of the `_APPROACH` sizes."""
    clock = _clock(problem, run)
    return [
        next((mark for mark in reversed(history) if mark.step > limit * clock), history[0])
        for limit in _APPROACH
    ]


def part_before_pole(
    problem: Problem, run: Run, step: Step, history: Sequence[Footprint]
) -> Step | None:
    """For a step in which a denominator changes sign. None if that is only a jump or a 0/0."""
    before, after = 0.0, step.size
    for _ in range(_HALVINGS):
        offsets = np.array([0.0, (before + after) / 2])
        clear = before_a_pole(problem, run.progress + offsets, step.at(offsets), run.signs)
        before, after = (offsets[1], after) if clear == len(offsets) else (before, offsets[1])
    end, signs = step.at(np.array([before]))[0], run.signs.tolist()
    heading = np.array(problem.velocity(run.progress, run.coordinates, signs))
    # Variables outside the denominators are held, since one that vanishes would hide the pole.
    in_poles = np.isin(problem.chart.variables, names(*problem.chart.features.poles))
    held, exact = _approach(problem, run, history)[0].coordinates, replace(problem, in_balls=True)
    far, near = (
        np.abs(
            exact.velocity(
                run.progress + before - gap, np.where(in_poles, end - gap * heading, held), signs
            )
        )
        for gap in (_clock(problem, run) + before) * np.array(_APPROACH[:2])
    )
    # The second test passes over a rate that merely happens to be near zero at the far probe.
    soars = (near > _SOARING * far) & (near > np.abs(heading) * (step.size > _APPROACH[0]))
    return Step(before, end, step.at) if soars.any() else None


def diagnose(problem: Problem, run: Run, history: Sequence[Footprint]) -> Outcome:
    """Why the steps have shrunk to nothing. Zeroes a population that has died out."""
    chart = problem.chart
    early, middle, late = (mark.coordinates for mark in _approach(problem, run, history))
    first, second = middle - early, late - middle
    diverging = (first * second > 0) & (np.abs(second) > _DIVERGING * np.abs(first))
    growing = np.where(chart.is_log, second > 0, np.abs(late) > np.abs(middle))
    if np.any(diverging & growing):
        return Outcome.BLOW_UP
    sizes = [np.abs(chart.states(end, run.signs)) for end in (early, run.coordinates)]
    if sizes[1].max() > _HUGE:
        return Outcome.OVERFLOW
    vanishing = np.where(chart.is_log, diverging, sizes[1] < _VANISHING * sizes[0])
    if not (chart.of_populations and vanishing.any()):
        return Outcome.SINGULAR
    run.coordinates = np.where(vanishing, np.where(chart.is_log, -np.inf, 0.0), run.coordinates)
    return Outcome.EXTINCT
