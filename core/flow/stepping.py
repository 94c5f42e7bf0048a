"""The careful path: finishes a run step by step, and finds out why it ends early if it does."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

import numpy as np
from scipy.optimize import brentq

from core.flow.chart import SMALLEST_STATE, Array
from core.flow.compiler import Program
from core.flow.endings import Moment, diagnose, part_before_pole
from core.flow.problem import Outcome, Problem, Run, Solver
from core.flow.steppers import ScipyStepper, Step, Stepper, TaylorStepper
from core.flow.taylor import LARGEST_STATE, STALLED

# A sharp but regular front is through in fewer stalled steps than this; a singularity never is.
_STALLED_STEPS = 400
# A population below this that turns negative, against its own rate, has only underflowed.
_UNDERFLOWING = 1e-250
_STEPS_BETWEEN_STIFFNESS_CHECKS = 100
_HISTORY = 4_000


def finish(problem: Problem, program: Program | None, run: Run) -> None:
    stepper: Stepper = (
        TaylorStepper(problem, program, run) if program else ScipyStepper(problem, run, stiff=False)
    )
    history = deque([Moment(np.inf, run.progress, run.coordinates)], maxlen=_HISTORY)
    count = stalled = 0
    while run.outcome is None:
        if problem.deadline.passed:
            run.outcome = Outcome.BUDGET
        elif stalled < _STALLED_STEPS and (step := stepper.step()):
            ends = run.progress + np.array([0, step.size]), np.array([run.coordinates, step.end])
            if problem.is_spoiled_by_rounding(*ends, run.signs):
                problem = replace(problem, in_balls=True)
                stepper = ScipyStepper(problem, run, stiff=stepper.solver is Solver.LSODA)
                continue
            if problem.lookout.before_a_pole(*ends, run.signs) == 1 and (
                part := part_before_pole(problem, run, step, history)
            ):
                _take(problem, run, part, stepper.solver)
                run.outcome = run.outcome or diagnose(problem, run, history)
                break
            if step.crossed_zero is not None and run.coordinates[step.crossed_zero] < _UNDERFLOWING:
                stepper = ScipyStepper(problem, run, stiff=False)
                continue
            _zero_underflows(problem, run, step)
            _take(problem, run, step, stepper.solver)
            history.append(Moment(step.size, run.progress, step.end))
            stalled = stalled + 1 if step.size <= STALLED * run.progress else 0
            if run.outcome is Outcome.OVERFLOW and stalled:
                run.outcome = Outcome.BLOW_UP
            count += 1
            if count % _STEPS_BETWEEN_STIFFNESS_CHECKS == 0 and run.is_stiff(
                problem, step.size, stepper.stability_bound
            ):
                stepper, stalled = ScipyStepper(problem, run, stiff=True), 0
        elif stepper.solver is not Solver.DOP853 and stalled < _STALLED_STEPS:
            # DOP853 alone backs away from where the rates are undefined, and so finds the edge.
            stepper = ScipyStepper(problem, run, stiff=False)
        else:
            run.outcome = diagnose(problem, run, history)


def _zero_underflows(problem: Problem, run: Run, step: Step) -> None:
    step.end[~problem.chart.is_log & (np.abs(step.end) < SMALLEST_STATE)] = 0.0
    for k in problem.chart.mortal:
        if -_UNDERFLOWING < step.end[k] < 0 <= run.coordinates[k] < _UNDERFLOWING:
            there = np.where(np.arange(len(step.end)) == k, 0.0, step.end)
            if problem.velocity(run.progress + step.size, there, run.signs.tolist())[k] >= 0:
                step.end[k] = 0.0


def _take(problem: Problem, run: Run, step: Step, solver: Solver) -> None:
    """Record the step's samples, up to the moment at which the run ends if it does."""
    size, end, outcome = _first_stop(problem, run, step)
    progress = 1.0 if size >= 1 - run.progress else run.progress + size
    ahead = problem.grid[run.filled : np.searchsorted(problem.grid, progress, side="right")]
    if len(ahead):
        samples = step.at(np.minimum(ahead - run.progress, size))
        run.record(np.where(np.abs(samples) < SMALLEST_STATE, 0.0, samples))
    run.move(progress, end, solver)
    run.outcome = outcome or run.outcome


def _first_stop(problem: Problem, run: Run, step: Step) -> tuple[float, Array, Outcome | None]:
    chart = problem.chart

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
