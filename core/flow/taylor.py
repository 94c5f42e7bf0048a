"""The compiled path: heyoka fills the samples with no Python between its steps.

It takes each run as far as it safely can, and leaves anything eventful to `stepping`.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.flow import compiler
from core.flow.chart import Array, Chart
from core.flow.compiler import Program
from core.flow.problem import Outcome, Problem, Run, Solver

# The local tolerance, as a fraction of the accuracy asked for: it leaves room for a phase error
# that grows with the square of the number of periods.
_LOCAL_TOLERANCE = 1e-7
# A looser local tolerance would shorten the series below the order of the rates' zeros.
_LOOSEST_LOCAL_TOLERANCE = 1e-13
# As a share of the span: shorter than the time scale of any run that can be finished.
FIRST_STEP = 1e-12
# Accuracy holds |step × eigenvalue| near 1.1, and stability near 9; past this it is stability.
STABILITY_BOUND = 3.0
# Steps this small, relative to the way gone, no longer move the clock.
STALLED = 1e-13
# Runs stop where a size passes this, which leaves headroom for one more product.
LARGEST_STATE = 1e300

# heyoka's error control is relative to the largest component; smaller ones lose this factor.
_WIDEST_SPREAD = 1e5
# Steps and samples between two looks at the deadline and at stiffness.
_STEPS_PER_LEG, _SAMPLES_PER_LEG = 4_096, 65_536
_STEPS_PER_BATCH = 50_000
# From this many starts on, optimized code repays its compilation.
_MANY_STARTS = 500
# A coordinate that starts at zero is scaled by its change over this much progress.
_FIRST_LOOK = 0.01


def local_tolerance(problem: Problem) -> float:
    return min(problem.tolerance * _LOCAL_TOLERANCE, _LOOSEST_LOCAL_TOLERANCE)


def advance(problem: Problem, program: Program, runs: Sequence[Run]) -> None:
    lanes = compiler.simd_lanes()
    if len(runs) >= lanes > 1 and len(problem.grid) <= _SAMPLES_PER_LEG:
        integrator = program.integrator(
            local_tolerance(problem), lanes, heavy=len(runs) >= _MANY_STARTS
        )
        for first in range(0, len(runs), lanes):
            if not problem.deadline.passed:
                _advance_batch(problem, program, integrator, runs[first : first + lanes])
    for run in runs:
        if run.outcome is None and not problem.deadline.passed:
            _advance_one(problem, program, run)


def _initial_scales(problem: Problem, run: Run) -> Array:
    if all(problem.chart.logarithmic):
        return np.ones_like(run.coordinates)
    velocity = problem.velocity(run.progress, run.coordinates, run.signs.tolist())
    sizes = np.where(run.coordinates == 0, _FIRST_LOOK * np.abs(velocity), np.abs(run.coordinates))
    return np.where(problem.chart.is_log | ~(sizes > 0), 1.0, sizes)


def _trusted(problem: Problem, run: Run, progress: Array, scaled: Array, scales: Array) -> int:
    """How many of the samples, from the first, can be kept."""
    count = _accurate(problem.chart, scaled, scales)
    if problem.chart.features.poles or problem.rounding.watched:
        progress, coordinates = progress[:count], scaled[:count] * scales
        if problem.is_spoiled_by_rounding(progress, coordinates, run.signs):
            return 1
        count = problem.lookout.before_a_pole(progress, coordinates, run.signs)
    return count


def _accurate(chart: Chart, scaled: Array, scales: Array) -> int:
    """How many of the samples, from the first, are finite and accurate in every coordinate."""
    sizes = np.abs(scaled)
    if all(chart.logarithmic) and sizes.max() < math.log(LARGEST_STATE):
        return len(scaled)
    ceilings = np.where(chart.is_log, np.log(LARGEST_STATE), LARGEST_STATE) / scales
    # Neighbors tell a coordinate that has become small from one that is passing through zero.
    padded = np.concatenate([sizes[:1], sizes, sizes[-1:]])
    envelopes = np.where(chart.is_log, 1.0, np.maximum(padded[:-2], np.maximum(sizes, padded[2:])))
    largest = np.maximum(sizes.max(axis=1, keepdims=True), 1.0)
    good = (envelopes * _WIDEST_SPREAD >= largest) & (
        np.where(chart.is_log, scaled, sizes) < ceilings
    )
    bad = np.flatnonzero(~good.all(axis=1))
    return max(1, int(bad[0]) - 1) if len(bad) else len(scaled)


def _advance_batch(
    problem: Problem, program: Program, integrator: Any, runs: Sequence[Run]
) -> None:
    padded = [*runs, *[runs[-1]] * (integrator.batch_size - len(runs))]
    scales = np.array([_initial_scales(problem, run) for run in padded])
    signs = np.array([run.signs for run in padded])
    integrator.set_time(0.0)
    integrator.pars[:] = program.values(problem.t_start, problem.span, signs, scales, FIRST_STEP)
    integrator.state[:-1] = ([run.coordinates for run in padded] / scales).T
    integrator.state[-1] = 0.0
    if integrator.with_events:
        integrator.reset_cooldowns()
    grid = np.repeat(problem.grid[:, None], len(padded), axis=1)
    scaled = integrator.propagate_grid(grid, max_steps=_STEPS_PER_BATCH)[-1][:, :-1]
    scaled = np.ascontiguousarray(scaled.transpose(2, 0, 1))
    for lane, (run, result) in enumerate(zip(runs, integrator.propagate_res, strict=False)):
        finished = result[0] == compiler.heyoka.taylor_outcome.time_limit
        if finished and _trusted(problem, run, problem.grid, scaled[lane], scales[lane]) == len(
            grid
        ):
            run.record(scaled[lane, 1:] * scales[lane])
            run.move(1.0, run.samples[-1], Solver.HEYOKA)


def prepare(integrator: Any, problem: Problem, program: Program, run: Run, scales: Array) -> None:
    """Put the integrator where the run stands, with its own clock at zero."""
    now = problem.t_start + problem.span * run.progress
    integrator.time = 0.0
    integrator.pars[:] = program.values(
        now, problem.span, run.signs, scales, run.progress + FIRST_STEP
    )
    integrator.state[:-1] = run.coordinates / scales
    integrator.state[-1] = 0.0
    if integrator.with_events:
        integrator.reset_cooldowns()


def _advance_one(problem: Problem, program: Program, run: Run) -> None:
    outcomes = compiler.heyoka.taylor_outcome
    integrator = program.integrator(local_tolerance(problem))
    scales = _initial_scales(problem, run)
    prepare(integrator, problem, program, run, scales)
    while run.outcome is None:
        ahead = problem.grid[run.filled : run.filled + _SAMPLES_PER_LEG]
        began = [integrator.time]
        outcome, *_, scaled = integrator.propagate_grid(
            np.concatenate([began, ahead]), max_steps=_STEPS_PER_LEG
        )
        if not len(scaled):
            return
        reached = ahead[: len(scaled) - 1]
        if outcome == outcomes.step_limit and integrator.last_h <= STALLED * integrator.time:
            outcome = None  # `stepping` must see the approach to whatever holds the run
        if outcome == outcomes.step_limit:
            # The last step's samples are not delivered. Its end is added, to be checked too.
            passed = ahead[len(reached) : np.searchsorted(ahead, integrator.time, side="right")]
            rest = [integrator.update_d_output(progress).copy() for progress in passed]
            scaled = np.vstack([scaled, *rest, integrator.state])
            reached = np.concatenate([reached, passed, [integrator.time]])
        count = _trusted(problem, run, np.concatenate([began, reached]), scaled[:, :-1], scales)
        coordinates = scaled[1:count, :-1] * scales
        whole = count == len(scaled)
        run.record(coordinates[:-1] if whole and outcome == outcomes.step_limit else coordinates)
        if count > 1:
            run.move(float(reached[count - 2]), coordinates[-1], Solver.HEYOKA)
        if run.outcome or not whole or outcome not in (outcomes.time_limit, outcomes.step_limit):
            return
        if problem.deadline.passed:
            run.outcome = Outcome.BUDGET
        elif run.is_stiff(problem, integrator.last_h, STABILITY_BOUND):
            return
