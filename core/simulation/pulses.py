"""The compiled path for smooth equations with events at set times.

The integrator is loaded once, and all is checked at the end. An eventful run is left to `hybrid`.
"""

import math
from itertools import islice

import numpy as np

from core.flow import engine
from core.flow.batch import Solver
from core.flow.chart import Array
from core.limits import MAX_EVENTS
from core.model.switches import switches_in
from core.simulation import quick_path
from core.simulation.modes import Prepared
from core.simulation.problem import Outcome, Problem
from core.simulation.timetable import Timetable
from core.simulation.trajectories import Jump, Trajectory

_STEPS_BETWEEN_EVENTS = 4_096


def are_plain(timetable: Timetable) -> bool:
    system = timetable.system
    has_thresholds = switches_in(*system.rates) or any(event.when for event in system.events)
    return not (has_thresholds or timetable.schedule.limit)


def through_pulses(
    timetable: Timetable, prepared: Prepared, problem: Problem, start: Array
) -> Trajectory | None:
    """`problem` spans the whole schedule. None if a variable gets to zero, or a check fails."""
    appointments = list(islice(timetable.appointments(), MAX_EVENTS + 1))
    if sum(len(due) for _, due in appointments) > MAX_EVENTS:
        return None
    schedule, chart, moving = timetable.schedule, problem.chart, np.array(prepared.moving)
    moments = np.array([schedule.t_start, *(time for time, _ in appointments)])
    nearest = moments[moments.searchsorted(schedule.times + timetable.slack, "right") - 1]
    times = np.where(schedule.times - nearest <= timetable.slack, nearest, schedule.times)
    stops, wanted = ((own - schedule.t_start) / problem.span for own in (moments, times))
    grid = np.union1d(stops, wanted)
    places = grid.searchsorted(stops).tolist()

    signs, coordinates = np.sign(start[moving])[None], chart.coordinates(start[moving])[None]
    scales = quick_path.initial_scales(problem, coordinates, signs)
    batch = problem.batch(Solver.HEYOKA, coordinates, signs, scales)
    relay, state = engine.Relay(batch, _STEPS_BETWEEN_EVENTS), start
    legs, moved, settled = [], [], {0: start}
    for (time, due), first, last in zip(appointments, places, places[1:], strict=False):
        if last > first:
            began = chart.coordinates(own := state[moving])
            leg = relay.leg(began, grid[first : last + 1])
            if leg is None or problem.deadline.passed:
                return None
            legs.append(leg)
            state = np.zeros(len(start))
            state[moving] = chart.moved(own, began, leg[-1])
        for index in due:
            moved.append((time, state, state := timetable.after(index, time, state)))
        settled[last] = state

    ends, seams = np.array([*settled.values()]), np.cumsum(list(map(len, legs))) - 1
    is_bound = np.ones(len(start), dtype=bool)
    is_bound[moving] = chart.is_log | chart.of_populations
    visited = np.array([start, *(after for _, _, after in moved)])
    if not math.isfinite(visited.sum()) or (np.sign(visited) != np.sign(start))[:, is_bound].any():
        return None
    samples, progress = np.concatenate(legs), np.sort(np.append(grid, grid[[*settled][1:-1]]))
    if quick_path.trusted(problem, batch, progress, samples) < len(samples):
        return None
    rows = np.zeros((len(grid), len(start)))
    rows[:, moving] = chart.states(np.delete(samples, seams[:-1], axis=0), signs[0])
    rows[[*settled]] = ends
    variables, columns = timetable.system.variables, rows[grid.searchsorted(wanted)].T
    return Trajectory(
        t=schedule.times,
        states=dict(zip(variables, np.ascontiguousarray(columns), strict=True)),
        outcome=Outcome.COMPLETED,
        t_stop=schedule.t_end,
        solver=Solver.HEYOKA,
        jumps=tuple(Jump.of(variables, *move) for move in moved),
    )
