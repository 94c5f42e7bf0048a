"""Trajectories with switches and events: one smooth run after another."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Solver
from core.flow.chart import Array
from core.limits import MAX_EVENTS
from core.model.expressions import TIME, names
from core.model.system import System
from core.simulation import pulses
from core.simulation.adaptive import envelope
from core.simulation.modes import ChatterError, Gap, Mode, Prepared, Values
from core.simulation.problem import Outcome, Problem
from core.simulation.timetable import Timetable
from core.simulation.trajectories import Jump, Schedule, Trajectory, run_alone

# So many switches in a row, each within this share of the time elapsed, are piling up at a moment.
_CHATTER, _INSTANT = 24, 1e-10


@dataclass
class Hybrid:
    system: System
    schedule: Schedule
    tolerance: float
    deadline: Deadline

    def __post_init__(self) -> None:
        self.way = 1 if self.schedule.t_end > self.schedule.t_start else -1
        self.root, self.timetable = Mode.of(self.system), Timetable(self.system, self.schedule)

    def trajectory(self, start: Array) -> Trajectory:
        with suppress(ArithmeticError):
            if pulses.are_plain(self.timetable) and (found := self._through_pulses(start)):
                return found
        return _Journey(self, start.copy()).finish()

    def _through_pulses(self, start: Array) -> Trajectory | None:
        prepared = self.root.prepared(dict(zip(self.system.variables, start, strict=True)))
        if not prepared.field or engine.fastest_solver(prepared.field) is not Solver.HEYOKA:
            return None
        t_start, t_end = self.schedule.t_start, self.schedule.t_end
        problem = self.problem(prepared, [], (t_start, t_end), np.empty(0))
        return pulses.through_pulses(self.timetable, prepared, problem, start)

    def problem(
        self, prepared: Prepared, wholes: list[float], ends: tuple[float, float], progress: Array
    ) -> Problem:
        own = prepared.field
        assert own is not None
        return Problem(
            chart=own.chart,
            values=(*wholes, *own.values[len(wholes) :]),
            exact=() if wholes else own.exact,
            t_start=ends[0],
            span=ends[1] - ends[0],
            grid=np.unique(np.concatenate([[0.0, 1.0], progress])),
            limit=self.schedule.limit,
            tolerance=self.tolerance,
            deadline=self.deadline,
            gaps=len(prepared.gaps),
        )


class _Journey:
    def __init__(self, hybrid: Hybrid, state: Array) -> None:
        self.hybrid, self.system, self.schedule = hybrid, hybrid.system, hybrid.schedule
        self.time, self.state, self.outcome = hybrid.schedule.t_start, state, Outcome.COMPLETED
        self.timetable = hybrid.timetable
        self.times: list[Array] = []
        self.rows: list[Array] = []
        self.jumps: list[Jump] = []
        self.covered: dict[Solver, float] = {}
        self.holding: list[bool] | None = None
        self.filled = self.switches = self.instants = 0
        self._ordered = hybrid.way * self.schedule.times

    @property
    def _goes_on(self) -> bool:
        return self.outcome is Outcome.COMPLETED

    def finish(self) -> Trajectory:
        try:
            for time, due in self.timetable.appointments():
                self._advance(time)
                for index in due:
                    if self._goes_on:
                        self._jump(index)
                if not self._goes_on:
                    break
        except ChatterError:
            self.outcome = Outcome.CHATTER
        except ArithmeticError:
            self.outcome = Outcome.SINGULAR
        return self._result()

    def _count(self) -> None:
        self.switches += 1
        if self.switches > MAX_EVENTS:
            self.outcome = Outcome.EVENT_LIMIT
        elif self.hybrid.deadline.passed:
            self.outcome = Outcome.BUDGET

    def _jump(self, index: int) -> None:
        self._count()
        before, after = self.state, self.timetable.after(index, self.time, self.state)
        if not np.isfinite(after).all():
            self.outcome = Outcome.SINGULAR
        if not self._goes_on:
            return
        if self.system.of_populations and (taken := (after < 0) & (before >= 0)).any():
            after[taken], self.outcome = 0.0, Outcome.EXTINCT
        self.state = after
        self.jumps.append(Jump.of(self.system.variables, self.time, before, after))

    def _advance(self, until: float) -> None:
        """To this time, with every switch and every triggered event on the way."""
        crossed: Gap | None = None
        while self._goes_on:
            values = {TIME: np.float64(self.time)} | dict(
                zip(self.system.variables, self.state, strict=True)
            )
            mode = self.hybrid.root.at(values, crossed, self.hybrid.way)
            earlier, self.holding = self.holding or mode.holding, mode.holding
            if mode.holding != earlier and (
                due := [k for k, now in enumerate(mode.holding) if now > earlier[k]]
            ):
                for index in due:
                    self._jump(index)
                crossed = crossed if crossed and self._is_unmoved(crossed, values) else None
                self._note_pace(0.0)
                continue
            if self.time == until:
                return
            began, prepared = self.time, mode.prepared(values)
            wholes = [float(values[name]) for name in mode.wholes]
            goal, due_gap = self._first_timed(prepared, values, until)
            crossed = self._run(
                prepared, wholes, [gap.start(values) for gap in prepared.gaps], goal
            )
            crossed = crossed or due_gap
            if crossed:
                self._count()
                self._note_pace(abs(self.time - began))

    def _first_timed(
        self, prepared: Prepared, values: Values, until: float
    ) -> tuple[float, Gap | None]:
        way = self.hybrid.way
        ends = [
            (self.time - gap.start(values) / rate, gap)
            for gap, rate in prepared.timed.items()
            if rate * way < 0
        ]
        return min([(until, None), *ends], key=lambda end: way * end[0])

    def _is_unmoved(self, gap: Gap, before: Values) -> bool:
        moved = (
            n
            for n, value in zip(self.system.variables, self.state, strict=True)
            if value != before[n]
        )
        return set(names(gap.threshold)).isdisjoint(moved)

    def _note_pace(self, duration: float) -> None:
        is_instant = duration <= _INSTANT * abs(self.time - self.schedule.t_start)
        self.instants = self.instants + 1 if is_instant else 0
        if self.instants > _CHATTER and self._goes_on:
            raise ChatterError

    def _pending(self, until: float) -> Array:
        """The times to sample from now until just before then."""
        last = self._ordered.searchsorted(self.hybrid.way * until - self.timetable.slack)
        return self.schedule.times[self.filled : last]

    def _record(self, times: Array, prepared: Prepared, moving: Array) -> None:
        rows = np.zeros((len(times), len(self.state)))
        rows[:, prepared.moving] = moving[:, : len(prepared.moving)]
        rows[times == self.time] = self.state
        self.times.append(times)
        self.rows.append(rows)
        self.filled += len(times)

    def _run(
        self, prepared: Prepared, wholes: list[float], gaps: list[float], until: float
    ) -> Gap | None:
        """Returns the gap that ended the run early, if one did."""
        limit, span = self.schedule.limit, until - self.time
        times = np.array([self.time]) if limit else self._pending(until)
        if not span:
            return None
        if (own := prepared.field) is None:
            self._record(times, prepared, np.empty((len(times), 0)))
            self.time = until
            return None
        progress = ((times - self.time) / span).clip(min=0)
        problem = self.hybrid.problem(prepared, wholes, (self.time, until), progress)
        start = np.concatenate([self.state[prepared.moving], gaps])
        signs, began = np.sign(start), own.chart.coordinates(start)
        run = run_alone(problem, engine.fastest_solver(own), began, signs)
        reached = until if run.progress == 1 else self.time + span * run.progress
        if run.outline:
            run.outline.finish(until=math.inf)
            times, rows = self.time + span * run.outline.progress, run.outline.coordinates
            is_before = (reached - times) * span > 0
            times, rows = times[is_before], rows[is_before]
        else:
            places = problem.grid.searchsorted(progress)
            times = self._pending(reached)[: places.searchsorted(run.filled)]
            rows = run.samples[places[: len(times)]]
        self._record(times, prepared, own.chart.states(rows, signs))
        end, size = own.chart.moved(start, began, run.coordinates), len(prepared.moving)
        self.state = np.zeros_like(self.state)
        self.state[prepared.moving], self.time = end[:size], reached
        self.covered[run.solver] = self.covered.get(run.solver, 0.0) + abs(span) * run.progress
        if limit and run.outcome in (Outcome.COMPLETED, Outcome.EXTINCT):
            # The state before a jump, so that a drawing shows the jump upright.
            self.times.append(np.array([math.nextafter(reached, -self.hybrid.way * math.inf)]))
            self.rows.append(self.state[None])
        assert run.outcome is not None
        if run.outcome is Outcome.EXTINCT and run.died is not None and run.died >= size:
            return prepared.gaps[run.died - size]
        self.outcome = run.outcome
        return None

    def _result(self) -> Trajectory:
        schedule, way = self.schedule, self.hybrid.way
        last = np.array([self.time])
        if self._goes_on and not schedule.limit:
            last = schedule.times[self.filled :]
        elif self.outcome not in (Outcome.COMPLETED, Outcome.EXTINCT, Outcome.CHATTER):
            last = last[: int(not self.filled)]
        times = np.concatenate([*self.times, last])
        rows = np.vstack([*self.rows, np.tile(self.state, (len(last), 1))])
        is_envelope = bool(schedule.limit and len(times) > schedule.limit)
        if schedule.limit:
            kept = (
                way * times < np.minimum.accumulate(np.append(way * times[1:], np.inf)[::-1])[::-1]
            )
            if is_envelope:
                shares = (times - schedule.t_start) / (schedule.t_end - schedule.t_start)
                kept &= envelope(shares, rows.T, (schedule.limit - 2) // (2 * rows.shape[1]))
            times, rows = times[kept], rows[kept]
        return Trajectory(
            t=times,
            states=dict(zip(self.system.variables, np.ascontiguousarray(rows.T), strict=True)),
            outcome=self.outcome,
            t_stop=self.time,
            solver=max(self.covered, key=self.covered.__getitem__, default=Solver.NONE),
            is_envelope=is_envelope,
            jumps=tuple(self.jumps),
        )
