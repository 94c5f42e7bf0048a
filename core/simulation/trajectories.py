"""From sound arguments to trajectories: groups the starts, and sends each down its path."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from core.deadline import Deadline
from core.flow import engine
from core.flow.batch import Solver
from core.flow.chart import SMALLEST_STATE, Array
from core.flow.field import Field
from core.flow.starts import Starts, may_rest, resting
from core.model.expressions import Expression, substitute
from core.model.system import System
from core.simulation import careful_path, quick_path
from core.simulation.adaptive import EARLY, RUNAWAY, Outline
from core.simulation.problem import Outcome, Problem, Run

# The compiled path checks plain coordinates at the samples, so it never takes fewer than this.
_CHECKPOINTS = np.linspace(0.0, 1.0, 129)
# An outline stops at this share of the way to a singularity, which would flatten all before it.
_SHORT_OF_SINGULARITY = 0.998
_SINGULARITIES = (Outcome.BLOW_UP, Outcome.SINGULAR)


@dataclass(frozen=True)
class Jump:
    """What one event did."""

    t: float
    before: Mapping[str, float]
    after: Mapping[str, float]

    @classmethod
    def of(cls, variables: Sequence[str], t: float, before: Array, after: Array) -> "Jump":
        return cls(
            t,
            dict(zip(variables, before.tolist(), strict=True)),
            dict(zip(variables, after.tolist(), strict=True)),
        )


@dataclass(frozen=True)
class Trajectory:
    """The samples up to `t_stop`, which is the end of the span if `outcome` is `completed`."""

    t: Array
    states: Mapping[str, Array]
    outcome: Outcome
    t_stop: float
    solver: Solver
    is_envelope: bool = field(default=False, repr=False)
    jumps: tuple[Jump, ...] = ()

    def worth_showing(self, name: str) -> Array:
        """A variable's samples, without the end of a runaway, which would flatten all else."""
        values = self.states[name]
        if self.outcome not in (Outcome.BLOW_UP, Outcome.OVERFLOW) or not len(values):
            return values
        elapsed = np.abs(self.t - self.t[0])
        usual = np.abs(values[elapsed <= EARLY * elapsed[-1]]).max()
        return np.extract(np.abs(values) <= RUNAWAY * usual, values)


@dataclass(frozen=True)
class Schedule:
    """When to sample: at `times`, or with a `limit` at up to that many times of the run's own."""

    t_start: float
    t_end: float
    times: Array
    limit: int | None = None


def integrate(
    system: System, starts: Starts, schedule: Schedule, tolerance: float, deadline: Deadline
) -> tuple[Trajectory, ...]:
    trajectories: dict[int, Trajectory] = {}
    with np.errstate(all="ignore"):
        for fixed, rows in _by_resting_variables(system, starts, schedule, deadline):
            group = _Group(system, fixed, schedule)
            solved = group.solve(starts.values[rows], tolerance, deadline)
            trajectories.update(zip(rows, solved, strict=True))
    return tuple(trajectories[row] for row in range(len(trajectories)))


def _by_resting_variables(
    system: System, starts: Starts, schedule: Schedule, deadline: Deadline
) -> list[tuple[dict[str, Expression], list[int]]]:
    groups: dict[tuple[tuple[str, Expression], ...], list[int]] = defaultdict(list)
    for row, suspects in enumerate(may_rest(system, starts.values, schedule.t_start).tolist()):
        fixed = {}
        if any(suspects) and not deadline.passed:
            exact = zip(system.variables, starts.exact(system, row), suspects, strict=True)
            fixed = resting(system, {name: value for name, value, may in exact if may})
        groups[tuple(fixed.items())].append(row)
    return [(dict(fixed), rows) for fixed, rows in groups.items()]


class _Group:
    """Starts that share the variables at rest, and those variables' values."""

    def __init__(self, system: System, fixed: Mapping[str, Expression], schedule: Schedule) -> None:
        self.system, self.fixed, self.schedule = system, fixed, schedule
        self.moving = [k for k, name in enumerate(system.variables) if name not in fixed]
        self.span = schedule.t_end - schedule.t_start
        self.progress = (schedule.times - schedule.t_start) / self.span

    def solve(self, starts: Array, tolerance: float, deadline: Deadline) -> list[Trajectory]:
        if not self.moving:
            return [self._unmoved(start, Outcome.COMPLETED) for start in starts]
        try:
            rates = self._field()
        except ArithmeticError:
            return [self._unmoved(start, Outcome.SINGULAR) for start in starts]
        solver = engine.fastest_solver(rates)
        problem = Problem(
            **vars(rates),
            grid=self._grid(is_checked=solver is Solver.HEYOKA and bool(rates.chart.plain)),
            limit=self.schedule.limit,
            tolerance=tolerance,
            deadline=deadline,
        )
        moving = starts[:, self.moving]
        coordinates, signs = problem.chart.coordinates(moving), np.sign(moving)
        trajectories = {}
        if solver is Solver.HEYOKA and len(starts) > 1:
            finished = quick_path.side_by_side(problem, coordinates, signs)
            trajectories = self._completed(problem, starts, finished)
        for row, start in enumerate(starts):
            if row not in trajectories:
                run = run_alone(problem, solver, coordinates[row], signs[row])
                trajectories[row] = self._trajectory(problem, run, start)
        return [trajectories[row] for row in range(len(starts))]

    def _field(self) -> Field:
        system = self.system
        rates = [system.rates[k] for k in self.moving]
        return Field.of(
            [system.variables[k] for k in self.moving],
            [substitute(rate, self.fixed) for rate in rates] if self.fixed else rates,
            of_populations=system.of_populations,
            t_start=self.schedule.t_start,
            span=self.span,
        )

    def _grid(self, *, is_checked: bool) -> Array:
        extra = _CHECKPOINTS if is_checked and not self.schedule.limit else [0.0, 1.0]
        grid: Array = np.sort(np.concatenate([self.progress, extra]), kind="stable")
        return np.asarray(grid[np.concatenate([[True], grid[1:] > grid[:-1]])])

    def _unmoved(self, start: Array, outcome: Outcome) -> Trajectory:
        times, t_stop = self.schedule.times, self.schedule.t_end
        if outcome is not Outcome.COMPLETED:
            t_stop = self.schedule.t_start
            times = times[times == t_stop]
        states = self._named(np.repeat(start[:, None], len(times), axis=1))
        return Trajectory(times, states, outcome, t_stop, Solver.NONE)

    def _named(self, columns: Array) -> dict[str, Array]:
        return dict(zip(self.system.variables, columns, strict=True))

    def _columns(self, problem: Problem, starts: Array, t: Array, coordinates: Array) -> Array:
        """[start, variable, time], from [start, time, moving variable]."""
        columns = np.repeat(starts[:, :, None], len(t), axis=2)
        for k, variable in enumerate(self.moving):
            if problem.chart.logarithmic[k]:
                columns[:, variable] = np.sign(starts[:, [variable]]) * np.exp(coordinates[..., k])
            else:
                columns[:, variable] = coordinates[..., k]
        columns[:, :, : np.count_nonzero(t == problem.t_start)] = starts[:, :, None]
        return columns

    def _completed(
        self, problem: Problem, starts: Array, finished: dict[int, Array]
    ) -> dict[int, Trajectory]:
        if not finished:
            return {}
        times, t_end = self.schedule.times, self.schedule.t_end
        samples = np.array([*finished.values()])[:, problem.grid.searchsorted(self.progress)]
        columns = self._columns(problem, starts[[*finished]], times, samples)
        return {
            row: Trajectory(times, self._named(own), Outcome.COMPLETED, t_end, Solver.HEYOKA)
            for row, own in zip(finished, columns, strict=True)
        }

    def _trajectory(self, problem: Problem, run: Run, start: Array) -> Trajectory:
        assert run.outcome is not None
        t_stop = problem.t_start + self.span * run.progress
        t_stop = self.schedule.t_end if run.progress == 1 else t_stop
        if run.outline:
            t, coordinates = self._outlined(run, run.outline)
        else:
            rows = problem.grid.searchsorted(self.progress)
            reached = rows.searchsorted(run.filled)
            t, coordinates = self.schedule.times[:reached], run.samples.take(rows[:reached], axis=0)
        if run.outcome is Outcome.EXTINCT or (run.outline and run.outcome is Outcome.COMPLETED):
            before = (t_stop - t) * self.span > 0
            t = np.append(t[before], t_stop)
            coordinates = np.vstack([coordinates[before], run.coordinates])
        (columns,) = self._columns(problem, start[None], t, coordinates[None])
        return Trajectory(
            t=t,
            states=self._named(columns),
            outcome=run.outcome,
            t_stop=t_stop,
            solver=run.solver,
            is_envelope=bool(run.outline and run.outline.is_envelope),
        )

    def _outlined(self, run: Run, outline: Outline) -> tuple[Array, Array]:
        is_singular = run.outcome in _SINGULARITIES
        outline.finish(until=_SHORT_OF_SINGULARITY * run.progress if is_singular else np.inf)
        t, coordinates = self.schedule.t_start + self.span * outline.progress, outline.coordinates
        distinct = np.concatenate([[True], t[1:] != t[:-1]])
        if len(t) > 1 and run.outcome in (Outcome.COMPLETED, Outcome.EXTINCT):
            distinct[-1] = False  # the run knows its own end to the last digit
        coordinates = np.where(np.abs(coordinates) < SMALLEST_STATE, 0.0, coordinates)
        return t[distinct], coordinates[distinct]


def run_alone(problem: Problem, solver: Solver, coordinates: Array, signs: Array) -> Run:
    run = Run(signs, coordinates, np.empty((len(problem.grid), len(signs))))
    run.samples[0] = coordinates
    if problem.limit:
        run.outline = Outline(problem.chart, signs, problem.limit, np.zeros(1), coordinates[None])
    if problem.deadline.passed:
        run.outcome = Outcome.BUDGET
    elif not np.isfinite(coordinates).all():
        # A logarithmic variable that is zero, and yet not at rest, sits on a pole.
        run.outcome = Outcome.SINGULAR
    elif solver is Solver.HEYOKA:
        quick_path.alone(problem, run)
    if run.outcome is None:
        careful_path.finish(problem, run, solver)
    return run
