"""Takes a batch on for as long as it needs, leg by leg, with the right solver for each orbit."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Batch, Ending, Solver
from core.flow.chart import Array
from core.flow.coasting import coast

Rows = list[int]

# Each leg is this much longer than the last, so that long orbits see little of Python.
_GROWTH, _LONGEST_LEG = 1.3, 2_000
# A step of DOP853 goes less far than a Taylor step, but takes a hundred times as long.
_DOP853_STEP_WEIGHT = 2
# Few orbits take more steps than this, so only from here on are they asked what holds them back.
_USUAL_STEPS = 150
# By how much of its own size a variable changes in one explicit step: an orbit below the first is
# slow, one below the second goes to LSODA at once, and comes back when it is no longer slow.
_SLOW, _CRAWLING = 1e-2, 1e-4
# In natural sizes and time. Not far beyond this speed a Taylor series overflows.
_RACING = 1e9
_LSODA_STEPS, _LSODA_LEG = 40_000, 50
# Stiff stretches in one pursuit; a relaxation cycle has two.
_MOST_STRETCHES = 12
# In natural sizes: the least step that rounding does not undo.
_OFF_KINK = 1e-14
_GOING = (Ending.UNFINISHED, Ending.TIME_UP)


@dataclass(kw_only=True)
class Pursuit:
    """`sizes` are the variables' natural sizes. `stop` is asked about the rows after every leg.

    `stiff_steps`: the further Taylor steps that a stiff orbit gets before it goes to LSODA. With
    None, an orbit gets no help at all.
    """

    batch: Batch
    sizes: Array
    deadline: Deadline
    stop: Callable[[Rows], NDArray[np.bool_]] | None
    first_leg: int
    stiff_steps: int | None
    # The orbits that owe a part of their way, and so their error, to SciPy.
    interpreted: set[int] = field(default_factory=set)

    def run(self, steps: int) -> None:
        rows = self._explicitly(list(range(len(self.batch.coordinates))), steps)
        if self.stiff_steps is None:
            return
        for _ in range(_MOST_STRETCHES):
            if not (rows := self._still_stiff(rows, self.stiff_steps)):
                return
            rows = self._explicitly(self._implicitly(rows), steps)

    def _explicitly(self, rows: Rows, steps: int) -> Rows:
        """Returns the rows that are unfinished after so many steps, or that crawl."""
        batch, chart = self.batch, self.batch.field.chart
        compiled = [row for row in rows if batch.solvers[row] is Solver.HEYOKA]
        interpreted = [row for row in rows if batch.solvers[row] is not Solver.HEYOKA]
        unfinished = self._follow(compiled, steps)
        # SciPy goes on where a quotient or root of a vanishing population underflows in heyoka.
        if batch.field.span > 0 and (chart.divides or chart.has_radicands):
            for row in compiled:
                if batch.endings[row] is Ending.FAILED and not self._has_raced_away(row, steps):
                    batch.switch(row, Solver.DOP853)
                    interpreted.append(row)
        self.interpreted.update(interpreted)
        startable = [row for row in interpreted if self._can_start(row)]
        return unfinished + self._follow(startable, steps // _DOP853_STEP_WEIGHT)

    def _has_raced_away(self, row: int, steps: int) -> bool:
        """Whether heyoka failed for sheer speed. The orbit moves to its last sound step."""
        batch = self.batch
        if not batch.keeps:  # a failed leg shows only where it began
            batch.keeps = True
            batch.switch(row, Solver.HEYOKA)
            engine.advance(batch, [row], steps)
            batch.keeps, batch.endings[row] = False, Ending.FAILED
            batch.kept.pop(row, None)
        velocity = batch.field_of(row).velocity(
            0.0, batch.coordinates[row], batch.signs[row].tolist()
        )
        return bool(np.abs(velocity / batch.scales[row])[: len(self.sizes)].max() > _RACING)

    def _follow(self, rows: Rows, steps: int) -> Rows:
        crawling: Rows = []
        for length, taken in _legs(self.first_leg, steps):
            if not rows or self.deadline.passed:
                break
            rows = self._leg(rows, length)
            if rows and taken > _USUAL_STEPS and self.stiff_steps is not None:
                crawling += self._help_the_slow(rows)
                rows = [r for r in self._unfinished(rows) if r not in crawling]
        return crawling + rows

    def _leg(self, rows: Rows, steps: int) -> Rows:
        batch = self.batch
        engine.advance(batch, rows, steps)
        rows = [row for row in rows if batch.endings[row] in _GOING]
        if rows and self.stop:
            for row, stops in zip(rows, self.stop(rows).tolist(), strict=True):
                if stops:
                    batch.endings[row] = Ending.STOPPED
        return self._unfinished(rows)

    def _unfinished(self, rows: Rows) -> Rows:
        return [row for row in rows if self.batch.endings[row] is Ending.UNFINISHED]

    def _help_the_slow(self, rows: Rows) -> Rows:
        """Lets coast those that can, and returns those that need LSODA."""
        depths, speeds = self._depths_and_speeds(rows)
        changes = speeds * self.batch.last_step[rows]
        crawling = []
        for row, depth, change in zip(rows, depths, changes.tolist(), strict=True):
            if change < _SLOW and not coast(self.batch, row, depth):
                crawling += [row] if self._crawls(row, change) and self._is_stiff(row) else []
        return crawling

    def _crawls(self, row: int, change: float) -> bool:
        """Not if it is only settling: then it is still as quick as its slowest mode."""
        if not change < _CRAWLING:
            return False
        batch, size = self.batch, len(self.sizes)
        slopes = batch.field_of(row).jacobian(
            0.0, batch.coordinates[row], batch.signs[row].tolist()
        )
        slowest = np.abs(np.linalg.eigvals(slopes[:size, :size])).min()
        return bool(slowest * batch.last_step[row] < _CRAWLING)

    def _depths_and_speeds(self, rows: Rows) -> tuple[Array, Array]:
        """How many e-folds each population is below its natural size, and the fastest change.

        That is relative to the variable's size, or for a rare population to its depth.
        """
        batch, size = self.batch, len(self.sizes)
        coordinates, signs = batch.coordinates[rows], batch.signs[rows]
        values = None if batch.values is None else batch.values[rows]
        velocities = batch.field.velocities(coordinates, signs, values)[:, :size]
        coordinates, is_log = coordinates[:, :size], batch.field.chart.is_log[:size]
        depths = np.where(is_log, np.log(self.sizes / np.abs(signs[:, :size])) - coordinates, 0.0)
        sizes = np.where(is_log, np.maximum(depths, 1), np.maximum(self.sizes, np.abs(coordinates)))
        return depths, np.abs(velocities / sizes).max(axis=1)

    def _still_stiff(self, rows: Rows, taylor_steps: int) -> Rows:
        """Taylor steps are cheap and accurate, so a mildly stiff orbit gets more of them first."""
        stiff = list(filter(self._is_stiff, rows))
        if not stiff:
            return []
        changes = self._depths_and_speeds(stiff)[1] * self.batch.last_step[stiff]
        mild = [
            row
            for row, change in zip(stiff, changes.tolist(), strict=True)
            if self.batch.solvers[row] is Solver.HEYOKA and not self._crawls(row, change)
        ]
        severe = [row for row in stiff if row not in mild]
        return severe + list(filter(self._is_stiff, self._explicitly(mild, taylor_steps)))

    def _implicitly(self, rows: Rows) -> Rows:
        """Returns the rows that have come through their stiff stretch."""
        batch, through = self.batch, list[int]()
        self.interpreted.update(rows)
        for row in rows:
            batch.switch(row, Solver.LSODA)
        going = rows
        for _ in range(_LSODA_STEPS // _LSODA_LEG):
            if not going or self.deadline.passed:
                break
            going = self._leg(going, _LSODA_LEG)
            through += filter(self._is_through, going)
            going = [row for row in going if row not in through]
        for row in rows:
            if row in through:
                batch.switch(row, batch.solver)
            elif batch.endings[row] is Ending.FAILED:  # LSODA giving up says nothing of the orbit
                batch.endings[row] = Ending.UNFINISHED
        return through

    def _is_through(self, row: int) -> bool:
        """Whether an explicit step long enough not to be slow would be stable."""
        speed = self._depths_and_speeds([row])[1].item()
        return speed > 0 and not self._would_be_stiff(row, self.batch.solver, _SLOW / speed)

    def _is_stiff(self, row: int) -> bool:
        step = self.batch.last_step[row] or math.ulp(0.0)
        return not self.deadline.passed and self._would_be_stiff(row, self.batch.solvers[row], step)

    def _would_be_stiff(self, row: int, solver: Solver, step: float) -> bool:
        batch = self.batch
        return engine.is_stiff(
            batch.field_of(row),
            solver,
            step=step,
            progress=0.0,
            coordinates=batch.coordinates[row],
            signs=batch.signs[row],
        )

    def _can_start(self, row: int) -> bool:
        batch = self.batch

        def defined() -> NDArray[np.bool_]:
            signs = batch.signs[row].tolist()
            return np.isfinite(batch.field_of(row).velocity(0.0, batch.coordinates[row], signs))

        if not defined().all() and defined()[: len(self.sizes)].all():
            # Exactly on a kink, the rates have values but their divergence has none.
            batch.coordinates[row] += _OFF_KINK * batch.scales[row]
        if not defined().all():
            batch.endings[row] = Ending.FAILED
        return batch.endings[row] is not Ending.FAILED


def _legs(first: int, total: int) -> Iterator[tuple[int, int]]:
    """The steps in each leg, and those taken by its end."""
    length, taken = float(first), 0
    while taken < total:
        taken += int(length) + 1
        yield int(length), taken
        length = min(length * _GROWTH, _LONGEST_LEG)
