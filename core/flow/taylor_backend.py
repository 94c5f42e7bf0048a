"""The engine on heyoka: packs orbits into the lanes of a compiled Taylor integrator."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from core.flow import compiler
from core.flow.batch import Batch, Ending, Step
from core.flow.chart import Array
from core.flow.dense_output import DenseOutput

# heyoka's `taylor_outcome`. The outcome of a terminal event is -1 minus its index.
_SUCCESS, _STEP_LIMIT, _TIME_LIMIT, _NOT_FINITE = (-(2**32) - k for k in range(1, 5))
_UNDER_WAY = (_SUCCESS, _STEP_LIMIT)
_ENDINGS = {
    _SUCCESS: Ending.UNFINISHED,
    _STEP_LIMIT: Ending.UNFINISHED,
    _TIME_LIMIT: Ending.TIME_UP,
    _NOT_FINITE: Ending.FAILED,
}


def _ending(batch: Batch, outcome: int) -> Ending:
    if outcome in _ENDINGS:
        return _ENDINGS[outcome]
    return Ending.DIED if -1 - outcome < len(batch.field.chart.mortal) else Ending.CROSSED


def _integrator(batch: Batch, lanes: int) -> Any:
    return compiler.integrator(
        batch.field.chart,
        batch.taylor_tolerance,
        lanes,
        has_section=batch.sections is not None,
        is_heavy=batch.is_heavy,
    )


def _lanes(batch: Batch) -> int:
    """Eight lanes take hardly longer than one, and orbits to a section come in all numbers."""
    lanes = compiler.simd_lanes()
    return lanes if batch.sections is not None or len(batch.coordinates) >= lanes else 1


def _run_time_values(batch: Batch) -> Array:
    """A column for each orbit, in the layout of `compiler`, as at the batch's origin."""
    field, (count, size), constants = batch.field, batch.scales.shape, len(batch.field.values)
    values = np.empty((count, constants + 2 * size + (3 if batch.sections is None else 5)))
    values[:, :constants] = field.values if batch.values is None else batch.values
    others = values[:, constants:]
    others[:, :2] = field.t_start + field.span * batch.origin, field.span
    others[:, 2 : 2 + size], others[:, 2 + size : 2 + 2 * size] = batch.signs, batch.scales
    others[:, 2 + 2 * size] = batch.origin + (batch.first_step or 1.0)
    if batch.sections is not None:
        forwards = math.copysign(1, field.span)
        others[:, -2:] = [
            (forwards * s.way, -forwards * s.way * s.level / scale if s.way else -1.0)
            for s, scale in zip(batch.sections, batch.scales[:, 0].tolist(), strict=True)
        ]
    return values.T


def _loads(batch: Batch, rows: Sequence[int], integrator: Any) -> Iterator[Sequence[int]]:
    """Fills the lanes with one group of rows after another.

    The integrator's clock is set to zero where each orbit stands. Spare lanes repeat the last row.
    """
    if batch.taylor_values is None:
        batch.taylor_values = _run_time_values(batch)
    lanes, state = integrator.batch_size, integrator.state
    padded = np.array([*rows, *[rows[-1]] * (-len(rows) % lanes)])
    values, progress = batch.taylor_values.take(padded, 1), batch.progress.take(padded)
    scaled = (batch.coordinates / batch.scales).take(padded, 0).T
    start_of_time = len(batch.field.values)
    values[start_of_time] += batch.field.span * progress
    values[start_of_time + 2 + 2 * len(scaled)] += progress  # the age
    for first in range(0, len(rows), lanes):
        integrator.set_time(0.0)
        integrator.pars[:] = values[:, first : first + lanes]
        state[:-1], state[-1] = scaled[:, first : first + lanes], 0.0
        if integrator.with_events:
            integrator.reset_cooldowns()
        yield rows[first : first + lanes]


def advance(batch: Batch, rows: Sequence[int], steps: int) -> None:
    integrator = _integrator(batch, _lanes(batch))
    for group in _loads(batch, rows, integrator):
        _Lanes(batch, group, integrator).advance(steps)


class _Lanes:
    """One group of orbits in the integrator.

    heyoka returns as soon as anything happens in one lane. That lane is then given no more time,
    and the others go on.
    """

    def __init__(self, batch: Batch, rows: Sequence[int], integrator: Any) -> None:
        self.batch, self.rows, self.integrator = batch, rows, integrator
        self.state, self.time, self.last_step = integrator.state, integrator.time, integrator.last_h
        self.ends = list(map(batch.time_left, rows))
        self.ends += [0.0] * (integrator.batch_size - len(rows))
        self.moving = list(range(len(rows)))
        self.coefficients: list[bytes] = []
        self.sizes: list[bytes] = []
        self.kept_steps: dict[int, int] = {}
        self.keep = self._keeper() if batch.keeps else None

    def advance(self, steps: int) -> None:
        integrator, keeps = self.integrator, self.batch.keeps
        began = self.batch.progress.take(self.rows).tolist() if keeps else []
        # An event at the very start of a step is no step, but each lane has at most a few.
        for _ in range(steps + len(self.ends)):
            integrator.propagate_until(
                self.ends, max_steps=steps, write_tc=keeps, callback=self.keep
            )
            results = integrator.propagate_res
            steps -= max([results[lane][3] for lane in self.moving])
            self._after_return([int(result[0]) for result in results])
            if steps <= 0 or not self.moving:
                break
        for lane in self.moving.copy():
            self._finish(lane, Ending.UNFINISHED)
        if self.sizes:
            self._hand_over_steps(began)

    def _keeper(self) -> Callable[[object], bool]:
        """It is called after every step, so it does the least that it can."""
        add_series, series = self.coefficients.append, self.integrator.tc[:-1].tobytes
        add_sizes, sizes = self.sizes.append, self.last_step.tobytes

        def keep(_integrator: object) -> bool:
            add_series(series())
            add_sizes(sizes())
            return True

        return keep

    def _after_return(self, outcomes: list[int]) -> None:
        failed = [lane for lane, outcome in enumerate(outcomes) if outcome == _NOT_FINITE]
        for lane in failed:
            if lane in self.moving:
                self._fail(lane)
        if failed and self.keep:
            self.keep(None)  # the others have stepped, but heyoka did not say so
        for lane in [lane for lane in self.moving if outcomes[lane] not in _UNDER_WAY]:
            ending = _ending(self.batch, outcomes[lane])
            if ending is not Ending.CROSSED or self._has_crossed(lane):
                self._finish(lane, ending)
        if failed and self.moving:
            self._make_harmless(failed)

    def _has_crossed(self, lane: int) -> bool:
        batch, row = self.batch, self.rows[lane]
        progress = batch.progress.item(row) + self.time.item(lane)
        height = self.state.item(1, lane) * batch.scales.item(row, 1)
        return batch.counts_crossing(row, progress, self.last_step.item(lane), height)

    def _finish(self, lane: int, ending: Ending) -> None:
        batch, row = self.batch, self.rows[lane]
        self.ends[lane] = time = self.time.item(lane)
        batch.coordinates[row] = self.state[:-1, lane] * batch.scales[row]
        batch.progress[row] += time
        batch.last_step[row], batch.endings[row] = self.last_step.item(lane), ending
        self.moving.remove(lane)
        self.kept_steps[lane] = len(self.sizes)

    def _fail(self, lane: int) -> None:
        self.batch.endings[self.rows[lane]] = Ending.FAILED
        self.moving.remove(lane)
        self.kept_steps[lane] = len(self.sizes)

    def _make_harmless(self, failed: list[int]) -> None:
        """A lane that holds NaN would halt all others at every step, so it copies a sound one."""
        sound, times, values = self.moving[0], self.time.copy(), self.integrator.pars
        for lane in failed:
            self.state[:, lane], values[:, lane] = self.state[:, sound], values[:, sound]
            times[lane] = self.ends[lane] = 0.0
        self.integrator.set_time(times)

    def _hand_over_steps(self, began: list[float]) -> None:
        batch, count = self.batch, len(self.sizes)
        sizes = np.frombuffer(b"".join(self.sizes)).reshape(count, -1)
        series = np.frombuffer(b"".join(self.coefficients))
        series = series.reshape(count, batch.scales.shape[1], -1, len(self.ends))
        for lane, row in enumerate(self.rows):
            taken = self.kept_steps[lane]
            own = sizes[:taken, lane]
            if not (taken and (own.item(0) > 0 or own.max() > 0)):
                continue
            steps = partial(
                DenseOutput.of_series,
                began[lane],
                own,
                series[:taken, :, :, lane],
                batch.scales[row],
            )
            batch.kept.setdefault(row, []).append(steps)
            if batch.endings[row] is Ending.FAILED:
                batch.coordinates[row] = steps().series[-1].sum(axis=1)
                batch.progress[row] += own.sum()


def sample(batch: Batch, grid: Array, steps: int, *, retry: bool) -> Array:
    count, size = batch.coordinates.shape
    samples = np.empty((count, len(grid), size))
    rows: Sequence[int] = range(count)
    if not retry or _lanes(batch) > 1:
        rows = _sample_side_by_side(batch, grid, steps, samples)
    if rows and retry:
        integrator = _integrator(batch, 1)
        for (row,) in _loads(batch, rows, integrator):
            samples[row] = _sample_alone(batch, row, integrator, grid, steps)
    return samples


def _sample_side_by_side(batch: Batch, grid: Array, steps: int, samples: Array) -> list[int]:
    """Returns the rows that did not get to the end. heyoka lets other threads run meanwhile."""
    lanes = compiler.simd_lanes()
    grids = np.repeat(grid[:, None], lanes, axis=1)

    def fill(integrator: Any, rows: Sequence[int]) -> None:
        while rows:
            interrupted: list[int] = []
            for group in _loads(batch, rows, integrator):
                _, scaled = integrator.propagate_grid(grids, max_steps=steps)
                samples[list(group)] = scaled[:, :-1, : len(group)].transpose(2, 0, 1)
                if not math.isfinite(scaled[-1].sum()):
                    interrupted += _interrupted(group, integrator)
            rows = interrupted

    rows, integrator = range(len(samples)), _integrator(batch, lanes)
    if batch.is_heavy and len(rows) > lanes:
        half = lanes * math.ceil(len(rows) / lanes / 2)
        with ThreadPoolExecutor(1) as other_core:
            second_half = other_core.submit(fill, compiler.twin(integrator), rows[half:])
            fill(integrator, rows[:half])
        second_half.result()
    else:
        fill(integrator, rows)
    samples *= batch.scales[:, None]
    finished = np.asarray(np.isfinite(samples[:, -1]).all(axis=1))
    batch.coordinates[finished], batch.progress[finished] = samples[finished, -1], grid[-1]
    batch.endings = [Ending.TIME_UP if done else Ending.UNFINISHED for done in finished.tolist()]
    return np.flatnonzero(~finished).tolist()


def _interrupted(group: Sequence[int], integrator: Any) -> list[int]:
    """heyoka returns when one lane fails or has an event. These rows were still under way."""
    outcomes = [int(result[0]) for result in integrator.propagate_res[: len(group)]]
    if all(outcome in (*_UNDER_WAY, _TIME_LIMIT) for outcome in outcomes):
        return []
    return [
        row
        for row, outcome in zip(group, outcomes, strict=True)
        if outcome in (*_UNDER_WAY, _TIME_LIMIT)
    ]


def _sample_alone(batch: Batch, row: int, integrator: Any, grid: Array, steps: int) -> Array:
    _, scaled = integrator.propagate_grid(grid[:, None], max_steps=steps)
    ending = batch.endings[row] = _ending(batch, int(integrator.propagate_res[0][0]))
    if ending is not Ending.FAILED:
        batch.coordinates[row] = integrator.state[:-1, 0] * batch.scales[row]
        batch.progress[row], batch.last_step[row] = integrator.time[0], integrator.last_h[0]
    if ending is Ending.UNFINISHED:  # heyoka leaves out the samples within the last step
        for index in np.flatnonzero(np.isnan(scaled[:, 0, 0]) & (grid <= batch.progress[row])):
            scaled[index] = integrator.update_d_output(grid[index])
    return np.asarray(scaled[:, :-1, 0] * batch.scales[row])


class Relay:
    """One orbit that its caller moves between legs. Nothing else may be integrated meanwhile."""

    def __init__(self, batch: Batch, steps: int) -> None:
        self._integrator, self._scales, self._steps = _integrator(batch, 1), batch.scales[0], steps
        next(_loads(batch, [0], self._integrator))
        self._state = self._integrator.state[:-1, 0]

    def leg(self, coordinates: Array, grid: Array) -> Array | None:
        """The samples, on from where the last leg ended. None if it does not get to their end."""
        integrator = self._integrator
        integrator.set_time(grid.item(0))
        np.divide(coordinates, self._scales, out=self._state)
        _, scaled = integrator.propagate_grid(grid[:, None], max_steps=self._steps)
        has_arrived = int(integrator.propagate_res[0][0]) == _TIME_LIMIT
        return scaled[:, :-1, 0] * self._scales if has_arrived else None


def step(batch: Batch) -> Step | None:
    integrator, mortal = _integrator(batch, 1), batch.field.chart.mortal
    next(_loads(batch, [0], integrator))
    integrator.step([batch.time_left(0)], write_tc=True)
    ((outcome, size),) = integrator.step_res
    ending = batch.endings[0] = _ending(batch, int(outcome))
    if ending is Ending.FAILED:
        return None
    coefficients = integrator.tc[:-1, :, 0].T * batch.scales[0]
    batch.coordinates[0] = integrator.state[:-1, 0] * batch.scales[0]
    batch.progress[0] += size
    return Step(
        size=size,
        end=batch.coordinates[0].copy(),
        at=lambda offsets: np.vander(offsets, len(coefficients), increasing=True) @ coefficients,
        crossed_zero=mortal[-1 - int(outcome)] if ending is Ending.DIED else None,
    )
