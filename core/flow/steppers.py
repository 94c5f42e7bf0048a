"""One step at a time, from either engine, with each coordinate's error relative to its size."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np
from scipy.integrate import DOP853, LSODA

from core.flow import compiler, taylor
from core.flow.chart import SMALLEST_STATE, Array
from core.flow.compiler import Program
from core.flow.problem import Problem, Run, Solver

# SciPy's local tolerance as a fraction of the accuracy asked for, and the least that it accepts.
_SCIPY_LOCAL_TOLERANCE, _SCIPY_LEAST_TOLERANCE = 3e-5, 2.3e-14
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


@dataclass(frozen=True)
class Step:
    """`at` gives the coordinates at offsets into the step, one row each."""

    size: float
    end: Array
    at: Callable[[Array], Array]
    crossed_zero: int | None = None


class Stepper(Protocol):
    solver: Solver
    # Above this |step × eigenvalue| the problem is stiff for the method.
    stability_bound: float

    def step(self) -> Step | None:
        """A step from where the run stands, or None if the method can go no further."""


def _sizes(problem: Problem, run: Run, last_step: float) -> Array:
    """The size against which each plain coordinate's error is measured."""
    velocity = problem.velocity(run.progress, run.coordinates, run.signs.tolist())
    sizes = np.fmax(np.abs(run.coordinates), last_step * np.abs(velocity))
    if (idle := sizes == 0).any():
        # One that is about to be switched on takes its size from just beyond the switch.
        ahead = run.coordinates + _LOOK_AHEAD * np.array(velocity)
        for _ in range(idle.sum()):
            later = problem.velocity(run.progress + _LOOK_AHEAD, ahead, run.signs.tolist())
            ahead = np.where(idle, _LOOK_AHEAD * np.array(later), ahead)
        sizes = np.where(idle & np.isfinite(ahead), np.abs(ahead), sizes)
    return np.where(sizes > 0, np.maximum(sizes, SMALLEST_STATE), _UNKNOWN_SCALE)


class TaylorStepper:
    solver, stability_bound = Solver.HEYOKA, taylor.STABILITY_BOUND

    def __init__(self, problem: Problem, program: Program, run: Run) -> None:
        self.problem, self.program, self.run = problem, program, run
        self.integrator = program.integrator(taylor.local_tolerance(problem))
        self.last_step = 0.0

    def step(self) -> Step | None:
        problem, run, integrator = self.problem, self.run, self.integrator
        scales = np.maximum(1.0, np.abs(run.coordinates) / _LARGE_LOGARITHM)
        if not all(problem.chart.logarithmic):
            scales = np.where(problem.chart.is_log, scales, _sizes(problem, run, self.last_step))
        taylor.prepare(integrator, problem, self.program, run, scales)
        outcome, self.last_step = integrator.step(1 - run.progress, write_tc=True)
        if outcome == compiler.heyoka.taylor_outcome.err_nf_state:
            return None
        coefficients = integrator.tc[:-1].T * scales
        # A terminal event's outcome is -1 - its index.
        event = -1 - int(outcome)
        return Step(
            self.last_step,
            integrator.state[:-1] * scales,
            lambda offsets: np.vander(offsets, len(coefficients), increasing=True) @ coefficients,
            problem.chart.mortal[event] if event < len(problem.chart.mortal) else None,
        )


class ScipyStepper:
    """DOP853, or LSODA for stiff stretches."""

    def __init__(self, problem: Problem, run: Run, *, stiff: bool) -> None:
        self.problem, self.run, self.stiff = problem, run, stiff
        self.solver = Solver.LSODA if stiff else Solver.DOP853
        self.stability_bound = np.inf if stiff else 1.0
        self.tolerance = max(problem.tolerance * _SCIPY_LOCAL_TOLERANCE, _SCIPY_LEAST_TOLERANCE)
        self.last_step, self.count = 0.0, 0
        self.method: Any = None
        self.stops_early = False
        self.absolute = np.zeros_like(run.coordinates)

    def _absolute_tolerances(self) -> Array:
        problem, run = self.problem, self.run
        if all(problem.chart.logarithmic):
            return np.full_like(run.coordinates, self.tolerance)
        # No method can do better than the noise that rounding the state puts into the rates.
        here = (run.progress, run.coordinates, run.signs.tolist())
        jacobian = np.abs(problem.jacobian(*here))
        memory = self.last_step / (1 + self.last_step * np.diag(jacobian))
        direct = noise = problem.noise(*here) * memory
        for _ in range(len(noise) - 1):  # and what one coordinate passes on to the next
            passed_on = (jacobian - np.diag(np.diag(jacobian))) @ noise * memory
            noise = direct + np.fmin(passed_on, direct.max())
        wanted = self.tolerance * _sizes(problem, run, self.last_step) / _STALE_FACTOR
        return np.where(problem.chart.is_log, self.tolerance, np.fmax(wanted, noise))

    def _is_stale(self) -> bool:
        absolute = self._absolute_tolerances()
        return not (
            np.all(absolute < self.absolute * _STALE_FACTOR)
            and np.all(self.absolute < absolute * _STALE_FACTOR)
            and self.last_step > _CLOCK_RESOLUTION * self.method.t
        )

    def _restart(self, stop: float | None = None) -> None:
        """A new solver, with its clock at zero, that goes as far as `stop` or else to the end."""
        origin, signs, velocity = self.run.progress, self.run.signs.tolist(), self.problem.velocity
        self.absolute, self.stops_early = self._absolute_tolerances(), stop is not None
        reach = stop or 1 - origin
        first = min(self.last_step or taylor.FIRST_STEP, reach)
        if self.stiff:
            # LSODA begins with an explicit method, whose iteration fails on a longer step.
            fastest = np.abs(self.problem.jacobian(origin, self.run.coordinates, signs)).max()
            first = min(first, 1 / fastest)
        self.method = (LSODA if self.stiff else DOP853)(
            lambda clock, coordinates: velocity(origin + clock, coordinates, signs),
            *(0.0, self.run.coordinates, reach),
            rtol=self.tolerance,
            atol=self.absolute,
            first_step=first,
        )

    def _attempt(self) -> Step | None:
        method, began = self.method, self.method.t
        with warnings.catch_warnings(action="ignore"):  # a failure shows in the status
            method.step()
        if method.status == "failed" or method.t == began or not np.isfinite(method.y).all():
            return None
        # The solver's clock and the run's progress round differently.
        at_the_end = method.status == "finished" and not self.stops_early
        size = 1 - self.run.progress if at_the_end else method.t - began
        dense = cache(method.dense_output)
        return Step(size, method.y.copy(), lambda offsets: dense()(began + offsets).T)

    def step(self) -> Step | None:
        run, due = self.run, self.count % _STEPS_BETWEEN_CHECKS == 0 or self.count == 1
        self.count += 1
        if not self.method or self.method.status != "running" or (due and self._is_stale()):
            self._restart()
        step = self._attempt()
        if step is None:  # perhaps only because the tolerances had gone stale
            self._restart()
            step = self._attempt()
        if step and self.stops_early and self.method.status == "finished":
            self.last_step = max(self.last_step, step.size)
        elif step:
            self.last_step = step.size
        while step and not self.problem.deadline.passed:
            safe = self.problem.lookout.safe_size(run.progress, step.size, step.at, run.signs)
            if not _SHORTEST_RETAKE * run.progress < safe < step.size:
                break
            self._restart(safe)
            step = self._attempt()
        return step
