"""The careful path: finishes a run step by step, and finds out why it ends early if it does."""

from collections import deque
from collections.abc import Callable, Sequence
from operator import itemgetter

import numpy as np
from scipy.optimize import brentq

from core.flow.chart import Array, Chart
from core.flow.compiler import Program
from core.flow.problem import Outcome, Problem, Run, Solver
from core.flow.steppers import SMALLEST_STATE, ScipyStepper, Step, Stepper, TaylorStepper
from core.flow.taylor import LARGEST_STATE

# Steps this small, relative to the way gone, no longer move the clock. A sharp but regular front
# is through in fewer than `_STALLED_STEPS` of them; a singularity never is.
_STALLED, _STALLED_STEPS = 1e-13, 400
# The approach to a singularity is judged at the moments when the step fell below these sizes.
_APPROACH = (1e-7, 1e-10, _STALLED)
# Over equal ratios of step size, a diverging coordinate gains at least as much again (exactly
# as much if it diverges like a logarithm); a converging one gains far less.
_DIVERGING = 0.5
# A population that shrinks by this factor over the approach is heading for zero.
_VANISHING = 0.1
# A run that stalls at this size has met the end of the floats, and not a singularity.
_HUGE = 1e100
_STEPS_BETWEEN_STIFFNESS_CHECKS = 100
_HISTORY = 4_000


def finish(problem: Problem, program: Program | None, run: Run) -> None:
    stepper: Stepper = (
        TaylorStepper(problem, program, run) if program else ScipyStepper(problem, run, stiff=False)
    )
    history: deque[tuple[float, Array]] = deque([(np.inf, run.coordinates)], maxlen=_HISTORY)
    count = stalled = 0
    while run.outcome is None:
        if problem.deadline.passed:
            run.outcome = Outcome.BUDGET
        elif stalled < _STALLED_STEPS and (step := stepper.step()):
            step.end[~problem.chart.is_log & (np.abs(step.end) < SMALLEST_STATE)] = 0.0
            _take(problem, run, step, stepper.solver)
            history.append((step.size, step.end))
            stalled = stalled + 1 if step.size <= _STALLED * run.progress else 0
            if run.outcome is Outcome.OVERFLOW and stalled:
                run.outcome = Outcome.BLOW_UP
            count += 1
            if count % _STEPS_BETWEEN_STIFFNESS_CHECKS == 0 and run.is_stiff(
                problem, step.size, stepper.stability_bound
            ):
                stepper = ScipyStepper(problem, run, stiff=True)
        elif stepper.solver is not Solver.DOP853 and stalled < _STALLED_STEPS:
            # DOP853 alone backs away from where the rates are undefined, and so finds the edge.
            stepper = ScipyStepper(problem, run, stiff=False)
        else:
            run.outcome = _diagnose(problem.chart, run, history)


def _take(problem: Problem, run: Run, step: Step, solver: Solver) -> None:
    """Record the step's samples, up to the moment at which the run ends if it does."""
    size, end, outcome = _first_stop(problem.chart, run, step)
    progress = 1.0 if size >= 1 - run.progress else run.progress + size
    ahead = problem.grid[run.filled : np.searchsorted(problem.grid, progress, side="right")]
    if len(ahead):
        run.record(step.at(np.minimum(ahead - run.progress, size)))
    run.move(progress, end, solver)
    run.outcome = outcome or run.outcome


def _first_stop(chart: Chart, run: Run, step: Step) -> tuple[float, Array, Outcome | None]:
    def moment(gap: Callable[[Array], float]) -> float:
        def along(offset: float) -> float:
            return gap(step.at(np.array([offset]))[0])

        if along(0.0) <= 0 or along(step.size) >= 0:
            return 0.0 if along(0.0) <= 0 else step.size
        return float(brentq(along, 0.0, step.size, xtol=np.spacing(step.size)))

    def headroom(coordinates: Array) -> float:
        logarithms = np.where(chart.is_log, coordinates, np.log(np.abs(coordinates)))
        return float(np.log(LARGEST_STATE) - logarithms.max())

    deaths = [(step.size, step.crossed_zero)] if step.crossed_zero is not None else []
    deaths += [
        (moment(itemgetter(k)), k) for k in chart.mortal if step.end[k] < 0 <= run.coordinates[k]
    ]
    if deaths:
        size, index = min(deaths)
        end = step.at(np.array([size]))[0]
        end[index] = 0.0
        return size, end, Outcome.EXTINCT
    if np.abs(step.end).max() > np.log(LARGEST_STATE) and headroom(step.end) < 0:
        size = moment(headroom)
        return size, step.at(np.array([size]))[0], Outcome.OVERFLOW
    return step.size, step.end, None


def _diagnose(chart: Chart, run: Run, history: Sequence[tuple[float, Array]]) -> Outcome:
    """Why the steps have shrunk to nothing. Zeroes a population that has died out."""
    early, middle, late = (
        next((end for size, end in reversed(history) if size > limit * run.progress), history[0][1])
        for limit in _APPROACH
    )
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
