"""The careful path: finishes a run step by step, and finds out why it ends early if it does."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from operator import itemgetter

import numpy as np
from scipy.optimize import brentq

from core.flow.batch import Solver, Step
from core.flow.chart import SMALLEST_STATE, Array
from core.flow.dense_output import NODES, DenseOutput
from core.simulation.lookout import before_a_pole
from core.simulation.problem import LARGEST_STATE, STALLED, Outcome, Problem, Run
from core.simulation.singularities import Footprint, diagnose, part_before_pole
from core.simulation.step_control import Stepper

# A sharp but regular front is through in fewer stalled steps than this; a singularity never is.
_STALLED_STEPS = 400
# A population below this that turns negative, against its own rate, has only underflowed.
_UNDERFLOWING = 1e-250
_STEPS_BETWEEN_STIFFNESS_CHECKS = 100
# A gap that is this share of its depth in mid-step was at its threshold when the step began.
_TOUCHING = 1e-4
_HISTORY = 4_000


def finish(problem: Problem, run: Run, solver: Solver) -> None:
    _CarefulRun(Stepper(problem, run, solver)).finish()


class _CarefulRun:
    def __init__(self, stepper: Stepper) -> None:
        self.stepper, self.problem, self.run = stepper, stepper.problem, stepper.run
        start = Footprint(np.inf, self.run.progress, self.run.coordinates)
        self.history = deque([start], maxlen=_HISTORY)
        self.steps = self.stalled_steps = 0

    def finish(self) -> None:
        while self.run.outcome is None:
            has_stalled = self.stalled_steps >= _STALLED_STEPS
            if self.problem.deadline.passed:
                self.run.outcome = Outcome.BUDGET
            elif not has_stalled and (step := self.stepper.step()):
                self._consider(step)
            elif not has_stalled and self.stepper.solver is not Solver.DOP853:
                # DOP853 alone backs away from where the rates are undefined, and so finds the edge.
                self._switch(Solver.DOP853)
            else:
                self.run.outcome = diagnose(self.problem, self.run, self.history)

    def _switch(self, solver: Solver) -> None:
        self.stepper = Stepper(self.problem, self.run, solver)

    def _consider(self, step: Step) -> None:
        """Takes the step, or the part of it before a pole, or else changes how steps are made."""
        problem, run, solver = self.problem, self.run, self.stepper.solver
        progress = run.progress + np.array([0, step.size])
        coordinates = np.array([run.coordinates, step.end])
        if problem.is_spoiled_by_rounding(progress, coordinates, run.signs):
            self.problem = replace(problem, in_balls=True)
            self._switch(Solver.LSODA if solver is Solver.LSODA else Solver.DOP853)
        elif before_a_pole(problem, progress, coordinates, run.signs) == 1 and (
            part := part_before_pole(problem, run, step, self.history)
        ):
            _take(problem, run, part, solver)
            run.outcome = run.outcome or diagnose(problem, run, self.history)
        elif step.crossed_zero is not None and run.coordinates[step.crossed_zero] < _UNDERFLOWING:
            self._switch(Solver.DOP853)
        else:
            _zero_underflows(problem, run, step)
            _take(problem, run, step, solver)
            self._look_back(step)

    def _look_back(self, step: Step) -> None:
        run = self.run
        self.history.append(Footprint(step.size, run.progress, step.end))
        self.steps += 1
        self.stalled_steps = self.stalled_steps + 1 if step.size <= STALLED * run.progress else 0
        if run.outcome is Outcome.OVERFLOW and self.stalled_steps:
            run.outcome = Outcome.BLOW_UP
        is_due = self.steps % _STEPS_BETWEEN_STIFFNESS_CHECKS == 0
        if is_due and run.is_stiff(self.problem, self.stepper.solver, step.size):
            self._switch(Solver.LSODA)
            self.stalled_steps = 0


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
    if run.outline and progress > run.progress:
        run.outline.add(DenseOutput.of_step(run.progress, size, step.at(size * NODES)))
    elif len(ahead):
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
    if problem.gaps and not deaths:
        # After a step that stopped just short of a threshold, the next may cross it twice.
        middle = step.at(np.array([step.size / 2]))[0]
        gaps = range(len(middle) - problem.gaps, len(middle))
        deaths = [(0.0, k) for k in gaps if run.coordinates[k] < _TOUCHING * -middle[k]]
    if deaths:
        size, index = min(deaths)
        run.died = index
        end = step.at(np.array([size]))[0]
        end[index] = 0.0
        return size, end, Outcome.EXTINCT
    if np.abs(step.end).max() > np.log(LARGEST_STATE) and headroom(step.end) < 0:
        size = moment(headroom)
        return size, step.at(np.array([size]))[0], Outcome.OVERFLOW
    return step.size, step.end, None
