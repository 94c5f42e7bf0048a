"""One step at a time, from either solver, with each coordinate's error relative to its size."""

from dataclasses import replace

import numpy as np

from core.flow import engine
from core.flow.batch import Batch, Ending, Solver, Step
from core.flow.chart import SMALLEST_STATE, Array
from core.simulation.lookout import safe_size
from core.simulation.problem import FIRST_STEP, Problem, Run

# The scale of a coordinate that is zero and not yet moving; a short first step finds a better one.
_UNKNOWN_SCALE = 1e-30
# As a share of the span: far enough for a step across a kink to be of a size the clock resolves.
_LOOK_AHEAD = 1e-5
# A logarithm beyond this is scaled down, so that it does not loosen the others' error control.
_LARGE_LOGARITHM = 100.0
# A SciPy solver is restarted when its tolerances are off by this factor, or when its clock has
# grown so large that a step loses half its digits.
_STALE_FACTOR, _CLOCK_RESOLUTION = 30.0, 1e-8
_STEPS_BETWEEN_CHECKS = 8
# Relative to the way gone: a border nearer than this is the one that the run stands on.
_SHORTEST_RETAKE = 1e-12


class Stepper:
    def __init__(self, problem: Problem, run: Run, solver: Solver) -> None:
        self.problem, self.run, self.solver = problem, run, solver
        self._last_step, self._count = 0.0, 0
        self._batch: Batch | None = None
        self._stops_early = False

    def step(self) -> Step | None:
        """A step from where the run stands, or None if the solver can go no further."""
        return self._taylor_step() if self.solver is Solver.HEYOKA else self._scipy_step()

    def _sizes(self) -> Array:
        """The size against which each plain coordinate's error is measured."""
        problem, run, signs = self.problem, self.run, self.run.signs.tolist()
        velocity = problem.velocity(run.progress, run.coordinates, signs)
        sizes = np.fmax(np.abs(run.coordinates), self._last_step * np.abs(velocity))
        if (idle := sizes == 0).any():
            # One that is about to be switched on takes its size from just beyond the switch.
            ahead = run.coordinates + _LOOK_AHEAD * np.array(velocity)
            for _ in range(idle.sum()):
                later = problem.velocity(run.progress + _LOOK_AHEAD, ahead, signs)
                ahead = np.where(idle, _LOOK_AHEAD * np.array(later), ahead)
            sizes = np.where(idle & np.isfinite(ahead), np.abs(ahead), sizes)
        return np.where(sizes > 0, np.maximum(sizes, SMALLEST_STATE), _UNKNOWN_SCALE)

    def _from_here(self, scales: Array) -> Batch:
        run = self.run
        return self.problem.batch(
            self.solver, run.coordinates[None], run.signs[None], scales[None], origin=run.progress
        )

    def _taylor_step(self) -> Step | None:
        chart = self.problem.chart
        scales = np.maximum(1.0, np.abs(self.run.coordinates) / _LARGE_LOGARITHM)
        if not all(chart.logarithmic):
            scales = np.where(chart.is_log, scales, self._sizes())
        step = engine.step(self._from_here(scales))
        self._last_step = step.size if step else 0.0
        return step

    def _scipy_scales(self) -> Array:
        problem, run = self.problem, self.run
        if all(problem.chart.logarithmic):
            return np.ones_like(run.coordinates)
        # No method can do better than the noise that rounding the state puts into the rates.
        signs = run.signs.tolist()
        jacobian = np.abs(problem.jacobian(run.progress, run.coordinates, signs))
        memory = self._last_step / (1 + self._last_step * np.diag(jacobian))
        direct = noise = problem.noise(run.progress, run.coordinates, signs) * memory
        for _ in range(len(noise) - 1):  # and what one coordinate passes on to the next
            passed_on = (jacobian - np.diag(np.diag(jacobian))) @ noise * memory
            noise = direct + np.fmin(passed_on, direct.max())
        sizes = np.fmax(self._sizes() / _STALE_FACTOR, noise / problem.scipy_tolerance)
        return np.where(problem.chart.is_log, 1.0, sizes)

    def _is_stale(self, batch: Batch) -> bool:
        ratios = self._scipy_scales() / batch.scales[0]
        is_fresh = np.all((ratios > 1 / _STALE_FACTOR) & (ratios < _STALE_FACTOR))
        return not (is_fresh and self._last_step > _CLOCK_RESOLUTION * batch.progress[0])

    def _restarted_step(self, stop: float | None = None) -> Step | None:
        """By a new solver, with its clock at zero, that goes as far as `stop` or to the end."""
        self._batch = batch = self._from_here(self._scipy_scales())
        batch.duration, batch.first_step = stop or batch.duration, self._last_step or FIRST_STEP
        self._stops_early = stop is not None
        return self._next_step(batch)

    def _next_step(self, batch: Batch) -> Step | None:
        step = engine.step(batch)
        # The solver's clock and the run's progress round differently.
        if step and batch.endings[0] is Ending.TIME_UP and not self._stops_early:
            return replace(step, size=1 - self.run.progress)
        return step

    def _scipy_step(self) -> Step | None:
        batch, is_due = self._batch, self._count % _STEPS_BETWEEN_CHECKS == 0 or self._count == 1
        self._count += 1
        goes_on = batch is not None and batch.endings[0] is Ending.UNFINISHED
        step = None
        if batch and goes_on and not (is_due and self._is_stale(batch)):
            step = self._next_step(batch)
        if step is None:  # it may have failed only because the tolerances had gone stale
            step = self._restarted_step()
        if step is None:
            return None
        assert self._batch is not None
        was_cut = self._stops_early and self._batch.endings[0] is Ending.TIME_UP
        self._last_step = max(self._last_step, step.size) if was_cut else step.size
        return self._with_nothing_hidden(step)

    def _with_nothing_hidden(self, step: Step | None) -> Step | None:
        """Taken again, shorter, for as long as it passes over something that it did not see."""
        problem, run = self.problem, self.run
        while step and not problem.deadline.passed:
            safe = safe_size(problem, run.progress, step, run.signs)
            if not _SHORTEST_RETAKE * run.progress < safe < step.size:
                break
            step = self._restarted_step(safe)
        return step
