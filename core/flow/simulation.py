"""`simulate`: checks the request, picks the engines, and assembles the trajectories."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from core.algebra.reals import precise
from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError
from core.flow import rest, stepping, taylor
from core.flow.chart import Array, Chart
from core.flow.compiler import Program
from core.flow.problem import Outcome, Problem, Run, Solver
from core.limits import MAX_DECIMAL_EXPONENT, MAX_ORBITS, MAX_POINTS, MAX_STARTS
from core.model.constants import Value, read_constant
from core.model.evaluation import constant_float
from core.model.expressions import Expression, substitute
from core.model.harvest import domain_notice, may_be_populations
from core.model.system import System

State = Mapping[str, Value]

DEFAULT_SAMPLES = 501
DEFAULT_TOLERANCE = 1e-9
TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-15, 0.1
# The compiled path checks plain coordinates at the samples, so it never takes fewer than this.
_CHECKPOINTS = np.linspace(0.0, 1.0, 129)
_ENDINGS = {
    Outcome.EXTINCT: "a population reached zero",
    Outcome.BLOW_UP: "the solution became infinite in finite time",
    Outcome.OVERFLOW: "the solution grew too large for a float",
    Outcome.SINGULAR: "the solution reached a point where the equations are undefined",
    Outcome.BUDGET: "the computing time ran out; ask for fewer starts or a shorter span",
}


@dataclass(frozen=True)
class Trajectory:
    """The samples up to `t_stop`, which is the end of the span if `outcome` is `completed`."""

    t: Array
    states: Mapping[str, Array]
    outcome: Outcome
    t_stop: float
    solver: Solver


@dataclass(frozen=True)
class Simulation:
    trajectories: tuple[Trajectory, ...]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class Starts:
    """Starts as floats, one row each, with what was given for them where that was more exact."""

    values: Array
    given: Sequence[State] = ()

    @classmethod
    def read(cls, system: System, initial: State | Sequence[State]) -> "Starts":
        single = isinstance(initial, Mapping)
        states = [initial] if isinstance(initial, Mapping) else initial
        if not 1 <= len(states) <= MAX_STARTS:
            message = f"Give at least one start; the limit is {MAX_STARTS:,} starts."
            raise LimitError(message, "initial")
        rows = []
        for index, state in enumerate(states):
            row = [state.get(name) for name in system.variables]
            if len(state) != len(row) or not all(map(_is_ordinary_float, row)):
                exact = system.state(state, "initial", *([] if single else [index]))
                row = list(map(constant_float, exact))
            rows.append(row)
        return cls(np.array(rows, dtype=float), states)

    @classmethod
    def few(cls, system: System, initial: State | Sequence[State] | None) -> "Starts":
        """None at all, or as many as can each be followed to its end."""
        starts = cls.read(system, initial) if initial else cls(np.empty((0, len(system.variables))))
        if len(starts.values) > MAX_ORBITS:
            raise LimitError(f"The limit here is {MAX_ORBITS} starts.", "initial")
        return starts

    def exact(self, system: System, index: int) -> tuple[Expression, ...]:
        if self.given:
            return system.state(self.given[index])
        return tuple(read_constant(value, "A start") for value in self.values[index].tolist())

    def resting(self, system: System, index: int) -> dict[str, Expression]:
        exact = zip(system.variables, self.exact(system, index), strict=True)
        return rest.resting(system, dict(exact))


def _is_ordinary_float(value: Value | None) -> bool:
    return isinstance(value, float) and (
        value == 0 or abs(math.log10(abs(value))) < MAX_DECIMAL_EXPONENT
    )


def simulate(
    system: System,
    initial: State | Sequence[State],
    t_end: float | None = None,
    *,
    t_start: float = 0.0,
    samples: int | None = None,
    times: Sequence[float] | None = None,
    tolerance: float | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Simulation:
    """Integrate from one start, such as `{"x": 3, "y": "1/3"}`, or from a list of them.

    The result is sampled at `samples` even times (501 by default) or at `times`. `tolerance` is
    the relative accuracy aimed for, 1e-9 by default. Extinction, blow-up, a pole and the end of
    the `seconds` allowed are outcomes, not errors. Raises `InputError` for unusable arguments.
    """
    starts = Starts.read(system, initial)
    if tolerance is not None and not TIGHTEST_TOLERANCE <= tolerance <= LOOSEST_TOLERANCE:
        message = f"The tolerance must lie between {TIGHTEST_TOLERANCE} and {LOOSEST_TOLERANCE}."
        raise InputError(message, "tolerance")
    count = len(times) if times is not None else DEFAULT_SAMPLES if samples is None else samples
    if count * len(starts.values) > MAX_POINTS:
        raise LimitError(
            f"Starts times samples passes the limit of {MAX_POINTS:,} returned points.",
            "samples" if times is None else "times",
        )
    sample_times, t_end = _sample_times(t_start, t_end, samples, times)
    trajectories = integrate(
        system, starts, sample_times, t_start, t_end, Deadline(seconds), tolerance
    )
    return Simulation(trajectories, (*system.warnings, *notices(system, starts, trajectories)))


def _sample_times(
    t_start: float, t_end: float | None, samples: int | None, times: Sequence[float] | None
) -> tuple[Array, float]:
    if times is not None and (samples is not None or not len(times)):
        raise InputError("Give at least one time, and either samples or times, not both.", "times")
    if t_end is None:
        if times is None:
            raise InputError("Give t_end, the time at which to stop.", "t_end")
        t_end = times[-1]
    if not (t_end != t_start and max(abs(t_start), abs(t_end)) < 10.0**MAX_DECIMAL_EXPONENT):
        raise InputError("t_start and t_end must differ, and lie within ±1e300.", "t_end")
    if times is None:
        if samples is not None and samples < 2:
            raise InputError("Ask for at least 2 samples: both ends are included.", "samples")
        return np.linspace(t_start, t_end, samples or DEFAULT_SAMPLES), t_end
    sample_times = np.array(times, dtype=float)
    if not np.all(np.diff([t_start, *sample_times, t_end]) * np.sign(t_end - t_start) >= 0):
        raise InputError("The times must run in order from t_start to t_end.", "times")
    return sample_times, t_end


def notices(system: System, starts: Starts, trajectories: Sequence[Trajectory]) -> list[Notice]:
    found = []
    if system.of_populations and (starts.values < 0).any():
        message = "A start is negative. It was integrated, but no real population behaves so."
        found.append(Notice("negative-population", message))
    fallen = (
        name
        for start, trajectory in zip(starts.values, trajectories, strict=False)
        for name, values in trajectory.states.items()
        if start.min() >= 0 and (values < 0).any()
    )
    if may_be_populations(system) and (name := next(fallen, None)):
        found.append(domain_notice(f"As a population, {name} would have died out at zero."))
    for outcome, count in Counter(trajectory.outcome for trajectory in trajectories).items():
        if outcome is not Outcome.COMPLETED:
            which = "The trajectory" if len(trajectories) == 1 else f"{count} of the trajectories"
            found.append(Notice(str(outcome), f"{which} ended early: {_ENDINGS[outcome]}."))
    return found


@precise
def integrate(
    system: System,
    starts: Starts,
    times: Array,
    t_start: float,
    t_end: float,
    deadline: Deadline,
    tolerance: float | None = None,
) -> tuple[Trajectory, ...]:
    """`simulate` on arguments that are known to be sound."""
    trajectories: dict[int, Trajectory] = {}
    with np.errstate(all="ignore"):
        for fixed, indices in _by_resting_variables(system, starts, t_start, deadline).items():
            group = _integrate_group(
                *(system, dict(fixed), starts.values[indices], times, t_start, t_end),
                *(deadline, tolerance or DEFAULT_TOLERANCE),
            )
            trajectories.update(zip(indices, group, strict=True))
    return tuple(trajectories[index] for index in range(len(trajectories)))


def _by_resting_variables(
    system: System, starts: Starts, time: float, deadline: Deadline
) -> dict[tuple[tuple[str, Expression], ...], list[int]]:
    groups: dict[tuple[tuple[str, Expression], ...], list[int]] = defaultdict(list)
    for index, suspects in enumerate(rest.may_rest(system, starts.values, time).tolist()):
        fixed = {}
        if any(suspects) and not deadline.passed:
            exact = zip(system.variables, starts.exact(system, index), suspects, strict=True)
            fixed = rest.resting(system, {name: value for name, value, s in exact if s})
        groups[tuple(fixed.items())].append(index)
    return groups


def _integrate_group(
    system: System,
    fixed: Mapping[str, Expression],
    starts: Array,
    times: Array,
    t_start: float,
    t_end: float,
    deadline: Deadline,
    tolerance: float,
) -> list[Trajectory]:
    """Starts that share the variables at rest, and those variables' values."""

    def unmoved(start: Array, outcome: Outcome, t_stop: float) -> Trajectory:
        kept = times if outcome is Outcome.COMPLETED else times[times == t_start]
        states = {name: np.full(len(kept), start[k]) for k, name in enumerate(system.variables)}
        return Trajectory(kept, states, outcome, t_stop, Solver.NONE)

    moving = [k for k, name in enumerate(system.variables) if name not in fixed]
    if not moving:
        return [unmoved(start, Outcome.COMPLETED, t_end) for start in starts]
    try:
        rates = [substitute(system.rates[k], fixed) for k in moving]
    except ArithmeticError:
        return [unmoved(start, Outcome.SINGULAR, t_start) for start in starts]
    chart = Chart.of([system.variables[k] for k in moving], rates, system.of_populations)
    program = Program.of(chart)
    progress = (times - t_start) / (t_end - t_start)
    extra = _CHECKPOINTS if program and not all(chart.logarithmic) else [0.0, 1.0]
    grid = np.sort(np.concatenate([progress, extra]), kind="stable")
    grid = grid[np.concatenate([[True], grid[1:] > grid[:-1]])]
    problem = Problem(chart, t_start, t_end - t_start, grid, tolerance, deadline)
    runs = _solve(problem, program, starts[:, moving])
    rows = np.searchsorted(grid, progress)
    return [
        _trajectory(system, problem, run, start, moving, times, rows, t_end)
        for run, start in zip(runs, starts, strict=True)
    ]


def _solve(problem: Problem, program: Program | None, starts: Array) -> list[Run]:
    runs = []
    for signs, coordinates in zip(np.sign(starts), problem.chart.coordinates(starts), strict=True):
        runs.append(Run(signs, coordinates, np.empty((len(problem.grid), len(signs)))))
        runs[-1].samples[0] = coordinates
        # A logarithmic variable that is zero, and yet not at rest, sits on a pole.
        if not np.isfinite(coordinates).all():
            runs[-1].outcome = Outcome.BUDGET if problem.deadline.passed else Outcome.SINGULAR
    if program:
        taylor.advance(problem, program, [run for run in runs if run.outcome is None])
    for run in runs:
        if run.outcome is None:
            stepping.finish(problem, program, run)
    return runs


def _trajectory(
    system: System,
    problem: Problem,
    run: Run,
    start: Array,
    moving: list[int],
    times: Array,
    rows: NDArray[np.intp],
    t_end: float,
) -> Trajectory:
    assert run.outcome is not None
    reached = rows.searchsorted(run.filled)
    t, coordinates = times[:reached], run.samples.take(rows[:reached], axis=0)
    t_stop = t_end if run.progress == 1 else problem.t_start + problem.span * run.progress
    if run.outcome is Outcome.EXTINCT:
        before = (t_stop - t) * problem.span > 0
        t = np.append(t[before], t_stop)
        coordinates = np.vstack([coordinates[before], run.coordinates])
    columns = np.repeat(start[:, None], len(t), axis=1)
    for k, index in enumerate(moving):
        logarithmic, column = problem.chart.logarithmic[k], coordinates[:, k]
        columns[index] = run.signs[k] * np.exp(column) if logarithmic else column
    columns[:, : np.count_nonzero(t == problem.t_start)] = start[:, None]
    states = dict(zip(system.variables, columns, strict=True))
    return Trajectory(t, states, run.outcome, t_stop, run.solver)
