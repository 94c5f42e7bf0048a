"""The compiled path of a simulation: heyoka fills the samples with no Python between its steps.

It takes each run as far as it safely can, and leaves anything eventful to the careful path.
"""

import math

import numpy as np
from numpy.typing import NDArray

from core.flow import compiler, engine
from core.flow.batch import Batch, Ending, Solver
from core.flow.chart import Array, Chart
from core.flow.dense_output import DenseOutput
from core.simulation.lookout import before_a_pole
from core.simulation.problem import LARGEST_STATE, STALLED, Outcome, Problem, Run

# heyoka's error control is relative to the largest component; smaller ones lose this factor.
_WIDEST_SPREAD = 1e5
# Steps, samples and starts between two looks at the deadline and at stiffness.
_STEPS_PER_LEG, _SAMPLES_PER_LEG, _STARTS_PER_BATCH = 4_096, 65_536, 128
_STEPS_PER_BATCH = 50_000
# From this many starts on, optimized code repays its compilation.
_MANY_STARTS = 500
# A coordinate that starts at zero is scaled by its change over this much progress.
_FIRST_LOOK = 0.01
# The share of an eventful leg that is gone over again.
_APPROACH = 0.01


def side_by_side(problem: Problem, coordinates: Array, signs: Array) -> dict[int, Array]:
    """The samples, by row, of those starts that get to the end with nothing to look into."""
    count, found = len(coordinates), {}
    if count < compiler.simd_lanes() or len(problem.grid) > _SAMPLES_PER_LEG or problem.limit:
        return {}
    scales = initial_scales(problem, coordinates, signs)
    for first in range(0, count, _STARTS_PER_BATCH):
        if problem.deadline.passed:
            break
        rows = slice(first, first + _STARTS_PER_BATCH)
        batch = problem.batch(Solver.HEYOKA, coordinates[rows], signs[rows], scales[rows])
        batch.is_heavy = count >= _MANY_STARTS
        samples = engine.sample(batch, problem.grid, _STEPS_PER_BATCH, retry=False)
        for row in np.flatnonzero(_are_trusted(problem, batch, samples)).tolist():
            found[first + row] = samples[row]
    return found


def _are_trusted(problem: Problem, batch: Batch, samples: Array) -> NDArray[np.bool_]:
    are_sound = np.asarray(_is_accurate(problem.chart, samples, batch.scales[:, None]).all(axis=1))
    if problem.needs_watching:
        for row in np.flatnonzero(are_sound):
            count = _before_trouble(problem, problem.grid, samples[row], batch.signs[row])
            are_sound[row] = count == len(problem.grid)
    return are_sound


def alone(problem: Problem, run: Run) -> None:
    scales = initial_scales(problem, run.coordinates[None], run.signs[None])
    while run.outcome is None:
        batch = problem.batch(
            Solver.HEYOKA, run.coordinates[None], run.signs[None], scales, origin=run.progress
        )
        leg = _leg_of_steps if run.outline else _leg_of_samples
        if not leg(problem, run, batch) or run.outcome:
            return
        if problem.deadline.passed:
            run.outcome = Outcome.BUDGET
        elif run.is_stiff(problem, Solver.HEYOKA, batch.last_step[0]):
            return


def _is_going_on(batch: Batch) -> bool:
    """Not if it has stalled: the careful path must see the approach to whatever holds it."""
    has_stalled = batch.last_step[0] <= STALLED * (batch.origin + batch.progress[0])
    return batch.endings[0] is Ending.UNFINISHED and not has_stalled


def _leg_of_samples(problem: Problem, run: Run, batch: Batch) -> bool:
    """Whether all went well."""
    progress = np.concatenate([[run.progress], problem.grid[run.filled :][:_SAMPLES_PER_LEG]])
    (samples,) = engine.sample(batch, progress - run.progress, _STEPS_PER_LEG)
    on_grid = len(progress)
    if batch.endings[0] is not Ending.TIME_UP:
        on_grid = max(1, int(np.count_nonzero(~np.isnan(samples[:, 0]))))
        progress, samples = progress[:on_grid], samples[:on_grid]
    if is_going_on := _is_going_on(batch):  # then the end of the last step is checked too
        progress = np.append(progress, run.progress + batch.progress[0])
        samples = np.vstack([samples, batch.coordinates])
    count = trusted(problem, batch, progress, samples)
    run.record(samples[1 : min(count, on_grid)])
    if count > 1:
        run.move(float(progress[count - 1]), samples[count - 1], Solver.HEYOKA)
    return count == len(samples) and (is_going_on or batch.endings[0] is Ending.TIME_UP)


def _leg_of_steps(problem: Problem, run: Run, batch: Batch) -> bool:
    """Whether all went well."""
    assert run.outline is not None
    batch.keeps = True
    engine.advance(batch, [0], _STEPS_PER_LEG)
    is_time_up = batch.endings[0] is Ending.TIME_UP
    steps = batch.dense_output(0)
    if steps and not (is_time_up or _is_going_on(batch)):
        # The careful path has to see the event, or the approach to the singularity.
        ends = steps.starts + steps.sizes
        steps = steps.part(int(ends.searchsorted((1 - _APPROACH) * ends[-1])))
    if steps is None or not len(steps.sizes):
        return False
    progress, knots = run.progress + steps.subdivisions(1), steps.subdivided(1)
    # The first steps are tiny, and a coordinate that starts at zero would look lost among them.
    checked = np.flatnonzero(
        (progress == progress[0]) | (progress >= min(_FIRST_LOOK, progress[-1]))
    )
    count = int(checked[trusted(problem, batch, progress[checked], knots[checked]) - 1]) + 1
    is_whole = count == len(knots)
    if count > 1:
        kept = steps.part(count - 1)
        run.outline.add(DenseOutput(run.progress + kept.starts, kept.sizes, kept.series))
        reached = 1.0 if is_whole and is_time_up else float(progress[count - 1])
        run.move(reached, knots[count - 1], Solver.HEYOKA)
    return is_whole and _is_going_on(batch)


def initial_scales(problem: Problem, coordinates: Array, signs: Array) -> Array:
    if all(problem.chart.logarithmic):
        return np.ones_like(coordinates)
    sizes = np.abs(coordinates)
    if not sizes.all():
        sizes = np.where(sizes, sizes, _FIRST_LOOK * np.abs(problem.velocities(coordinates, signs)))
    return np.where(problem.chart.is_log | ~(sizes > 0), 1.0, sizes)


def trusted(problem: Problem, batch: Batch, progress: Array, coordinates: Array) -> int:
    """How many of the samples, from the first, can be kept."""
    accurate = _is_accurate(problem.chart, coordinates, batch.scales)
    if mortal := list(problem.chart.mortal):  # a sample may fall on a death, and be rounded past it
        accurate &= ((coordinates[:, mortal] >= 0) | (coordinates[0, mortal] < 0)).all(axis=1)
    count = len(accurate) if accurate.all() else max(1, int(accurate.argmin()) - 1)
    if not problem.needs_watching:
        return count
    return _before_trouble(problem, progress[:count], coordinates[:count], batch.signs[0])


def _before_trouble(problem: Problem, progress: Array, coordinates: Array, signs: Array) -> int:
    if problem.is_spoiled_by_rounding(progress, coordinates, signs):
        return 1
    return before_a_pole(problem, progress, coordinates, signs)


def _is_accurate(chart: Chart, coordinates: Array, scales: Array) -> NDArray[np.bool_]:
    """For each sample, whether it is finite and accurate in every coordinate.

    The last two axes of `coordinates` run over the samples and the variables.
    """
    sizes = np.abs(coordinates / scales)
    if all(chart.logarithmic) and sizes.max() < math.log(LARGEST_STATE):
        return np.ones(coordinates.shape[:-1], dtype=bool)
    # Neighbors tell a coordinate that has become small from one that is passing through zero.
    envelopes = sizes.copy()
    np.maximum(envelopes[..., 1:, :], sizes[..., :-1, :], out=envelopes[..., 1:, :])
    np.maximum(envelopes[..., :-1, :], sizes[..., 1:, :], out=envelopes[..., :-1, :])
    largest = np.maximum(sizes.max(axis=-1, keepdims=True), 1.0)
    is_resolved = np.where(chart.is_log, 1.0, envelopes) * _WIDEST_SPREAD >= largest
    is_in_range = np.where(
        chart.is_log, coordinates < math.log(LARGEST_STATE), np.abs(coordinates) < LARGEST_STATE
    )
    return np.asarray((is_resolved & is_in_range).all(axis=-1))
