"""The orbits of a map, many at a time."""

from collections.abc import Sequence
from copy import copy
from functools import cache

import numpy as np

from core.deadline import Deadline
from core.errors import InputError, LimitError
from core.flow.batch import Solver
from core.flow.chart import Array, without_cancellation
from core.limits import MAX_ITERATIONS
from core.model.calculus import jacobian
from core.model.evaluation import ARRAYS, evaluator
from core.model.expressions import TIME
from core.model.system import System
from core.simulation.problem import LARGEST_STATE, Outcome
from core.simulation.trajectories import Trajectory

_STEPS_PER_LEG = 2_000
# From a state below this size even an exponential stays finite, so infinity means a pole.
_MODERATE = 20.0


class Iteration:
    """States have a row for each variable, and a column for each orbit."""

    def __init__(self, system: System, free: Sequence[str] = ()) -> None:
        self.system, self._values = system, list[Array | np.float64]()
        formulas, slots = system.rates_with_free(free), (*system.variables, *free, TIME)
        self._next = [evaluator(without_cancellation(f), slots, ARRAYS) for f in formulas]
        self._slopes = cache(
            lambda: [
                [evaluator(slope, slots, ARRAYS) for slope in row]
                for row in jacobian(formulas, system.variables)
            ]
        )

    def at(self, *values: Array | np.float64) -> "Iteration":
        """With these values of the `free` parameters: one each, or one for each orbit."""
        other = copy(self)
        other._values = list(values)
        return other

    def orbits(self, states: Array, steps: int, first: float = 0) -> Array:
        """[step, variable, orbit], with the start. Nothing is clipped or checked."""
        found = np.empty((steps + 1, *states.shape))
        found[0] = states
        # NumPy takes several times as long over an array of one as over a number.
        is_alone = states.size == len(states) and not any(map(np.ndim, self._values))
        rows = found.reshape(steps + 1, -1) if is_alone else found
        state, formulas = [*rows[0]], [*enumerate(self._next)]
        for step, time in enumerate(np.arange(first, first + steps, dtype=float), 1):
            arguments = (*state, *self._values, time)
            for k, formula in formulas:
                rows[step, k] = state[k] = formula(arguments)
        return found

    def jacobians(self, states: Array) -> Array:
        """[..., row, column], for states whose first axis runs over the variables."""
        arguments = [*states, *self._values, np.float64(0)]
        found = np.empty((*states.shape[1:], len(states), len(states)))
        for i, row in enumerate(self._slopes()):
            for j, slope in enumerate(row):
                found[..., i, j] = slope(arguments)
        return found


def whole_times(
    t_start: float, t_end: float, samples: int | None, times: Sequence[float] | None
) -> Array:
    """By default every one."""
    if t_end < t_start:
        raise InputError("A map runs only forwards: t_end must lie after t_start.", "t_end")
    for field, given in (
        ("t_start", [t_start]),
        ("t_end", [t_end]),
        ("times", () if times is None else times),
    ):
        if not all(float(time).is_integer() for time in given):
            raise InputError(f"A map moves in whole steps, so {field} must be whole.", field)
    if t_end - t_start > MAX_ITERATIONS:
        raise LimitError(f"The limit is {MAX_ITERATIONS:,} steps of a map.", "t_end")
    if times is not None:
        return np.array(times, dtype=float)
    count = int(t_end - t_start) + 1
    return np.linspace(t_start, t_end, min(samples or count, count)).round()


def iterate(
    iteration: Iteration, starts: Array, span: tuple[float, float], times: Array, deadline: Deadline
) -> tuple[Trajectory, ...]:
    """A population that a step would take below zero has died out."""
    (now, t_end), system, count = span, iteration.system, len(starts)
    states, samples = starts.T, np.empty((len(times), *starts.T.shape))
    stops, outcomes = np.full(count, np.inf), [Outcome.COMPLETED] * count
    last = starts.copy()
    is_mortal = system.of_populations & (starts.T >= 0)
    while now < t_end and (stops == np.inf).any():
        if deadline.passed:
            for row in np.flatnonzero(stops == np.inf):
                stops[row], outcomes[row] = now + 1, Outcome.BUDGET
            samples[times == now] = states
            break
        steps = int(min(_STEPS_PER_LEG, t_end - now, 1 + 10**6 // starts.size))
        leg = iteration.orbits(states, steps, first=now)
        inside = (now <= times) & (times <= now + steps)
        samples[inside] = leg[(times[inside] - now).astype(int)]
        has_ended = np.asarray(
            (~(np.abs(leg) < LARGEST_STATE) | (is_mortal & (leg < 0))).any(axis=1)
        )
        for row in np.flatnonzero(has_ended.any(axis=0) & (stops == np.inf)):
            step = int(has_ended[:, row].argmax())
            stops[row], last[row] = now + step, leg[step, :, row]
            outcomes[row] = _outcome(leg[step - 1, :, row], last[row])
        now, states = now + steps, leg[-1]

    def trajectory(row: int) -> Trajectory:
        kept, outcome = times < stops[row], outcomes[row]
        t, rows = times[kept], samples[kept, :, row]
        if outcome is Outcome.EXTINCT:
            t, rows = np.append(t, stops[row]), np.vstack([rows, last[row].clip(min=0)])
        t_stop = min(t_end, stops.item(row) - (outcome is not Outcome.EXTINCT))
        columns = dict(zip(system.variables, np.ascontiguousarray(rows.T), strict=True))
        return Trajectory(t, columns, outcome, t_stop, Solver.ITERATION)

    return tuple(map(trajectory, range(count)))


def _outcome(before: Array, after: Array) -> Outcome:
    if (np.abs(after) < LARGEST_STATE).all():
        return Outcome.EXTINCT
    is_pole = np.isnan(after).any() or np.abs(before).max() < _MODERATE
    return (
        Outcome.SINGULAR
        if is_pole and np.abs(before).max() < LARGEST_STATE**0.1
        else Outcome.OVERFLOW
    )
