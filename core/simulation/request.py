"""`simulate`: checks the request, and warns of what its trajectories met."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError, did_you_mean
from core.flow import compiler
from core.flow.chart import Array
from core.flow.starts import Starts, State
from core.limits import MAX_DECIMAL_EXPONENT, MAX_EVENTS, MAX_POINTS
from core.model.arguments import entry_point
from core.model.expressions import ZERO
from core.model.harvest import domain_notice, may_be_populations
from core.model.switches import has_jumps, switches_in
from core.model.system import System
from core.simulation.adaptive import fewest_samples
from core.simulation.hybrid import Hybrid
from core.simulation.iteration import Iteration, iterate, whole_times
from core.simulation.problem import Outcome
from core.simulation.trajectories import Schedule, Trajectory, integrate

DEFAULT_SAMPLES = 501
DEFAULT_TOLERANCE = 1e-9
TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE = 1e-15, 0.1
# The most that adaptive sampling returns by default: the peaks of some ten thousand cycles.
_MOST_ADAPTIVE_SAMPLES = 50_000
_ENDINGS = {
    Outcome.EXTINCT: "a population reached zero",
    Outcome.BLOW_UP: "the solution became infinite in finite time",
    Outcome.OVERFLOW: "the solution grew too large for a float",
    Outcome.SINGULAR: "the solution reached a point where the equations are undefined",
    Outcome.BUDGET: "the computing time ran out; ask for fewer starts or a shorter span",
    Outcome.CHATTER: "switches or events pile up at one moment, with no one way to go on",
    Outcome.EVENT_LIMIT: f"it passed the limit of {MAX_EVENTS:,} switches and events",
}


class Sampling(StrEnum):
    """`adaptive`: for drawing, with every peak and trough, and few samples where it is flat."""

    EVEN = "even"
    ADAPTIVE = "adaptive"


@dataclass(frozen=True)
class Simulation:
    trajectories: tuple[Trajectory, ...]
    warnings: tuple[Notice, ...]


@entry_point
def simulate(
    system: System,
    initial: State | Sequence[State],
    t_end: float | None = None,
    *,
    t_start: float = 0.0,
    samples: int | None = None,
    times: Sequence[float] | None = None,
    sampling: Sampling | str = Sampling.EVEN,
    tolerance: float | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> Simulation:
    """Integrate from one start, such as `{"x": 3, "y": "1/3"}`, or from a list of them.

    The result is sampled at `samples` even times (501 by default) or at `times`. With
    `sampling="adaptive"` each trajectory chooses its own times, up to `samples` of them.
    `tolerance` is the relative accuracy aimed for, 1e-9 by default. Extinction, blow-up, a pole and
    the end of the `seconds` allowed are outcomes, not errors. Raises `InputError`.
    """
    starts = Starts.read(system, initial)
    if tolerance is not None and not TIGHTEST_TOLERANCE <= tolerance <= LOOSEST_TOLERANCE:
        message = f"The tolerance must lie between {TIGHTEST_TOLERANCE} and {LOOSEST_TOLERANCE}."
        raise InputError(message, "tolerance")
    if sampling not in list(Sampling):
        raise InputError(f"Unknown sampling. {did_you_mean(sampling, Sampling)}", "sampling")
    t_end = end_of_span(t_start, t_end, samples, times)
    if system.events and t_end < t_start:
        raise InputError("Events cannot be undone: t_end must lie after t_start.", "t_end")
    if system.is_map:
        whole = whole_times(t_start, t_end, max(samples, 2) if samples else None, times)
        schedule = Schedule(t_start, t_end, _sample_times(starts, t_start, t_end, samples, whole))
    elif sampling == Sampling.ADAPTIVE:
        limit = _adaptive_limit(starts, samples, times)
        schedule = Schedule(t_start, t_end, np.array([t_start, t_end], dtype=float), limit)
    else:
        schedule = Schedule(t_start, t_end, _sample_times(starts, t_start, t_end, samples, times))
    trajectories = solve(
        system, starts, schedule, tolerance or DEFAULT_TOLERANCE, Deadline(seconds)
    )
    return Simulation(trajectories, (*system.warnings, *notices(system, starts, trajectories)))


def solve(
    system: System, starts: Starts, schedule: Schedule, tolerance: float, deadline: Deadline
) -> tuple[Trajectory, ...]:
    if system.is_map:
        span = schedule.t_start, schedule.t_end
        return iterate(Iteration(system), starts.values, span, schedule.times, deadline)
    must_switch = bool(system.events) or has_jumps(system.rates)
    if not (must_switch or (compiler.heyoka and switches_in(*system.rates))):
        return integrate(system, starts, schedule, tolerance, deadline)
    hybrid = Hybrid(system, schedule, tolerance, deadline)

    def trajectory(row: int) -> Trajectory:
        stays = not must_switch and any(v != ZERO for v in starts.resting(system, row).values())
        found = None if stays else hybrid.trajectory(starts.values[row])
        if found and (must_switch or found.outcome is Outcome.COMPLETED):
            return found
        # Mere kinks can also be stepped through. That path knows rest and every kind of early end.
        alone = Starts(starts.values[row : row + 1], starts.given[row : row + 1])
        return integrate(system, alone, schedule, tolerance, deadline)[0]

    return tuple(map(trajectory, range(len(starts.values))))


def end_of_span(
    t_start: float, t_end: float | None, samples: int | None, times: Sequence[float] | None
) -> float:
    if times is not None and (samples is not None or not len(times)):
        raise InputError("Give at least one time, and either samples or times, not both.", "times")
    if t_end is None:
        if times is None:
            raise InputError("Give t_end, the time at which to stop.", "t_end")
        t_end = times[-1]
    if not (t_end != t_start and max(abs(t_start), abs(t_end)) < 10.0**MAX_DECIMAL_EXPONENT):
        raise InputError("t_start and t_end must differ, and lie within ±1e300.", "t_end")
    return t_end


def _require_room(starts: Starts, count: int, location: str) -> None:
    if count * len(starts.values) > MAX_POINTS:
        message = f"Starts times samples passes the limit of {MAX_POINTS:,} returned points."
        raise LimitError(message, location)


def _adaptive_limit(starts: Starts, samples: int | None, times: Sequence[float] | None) -> int:
    count, variables = starts.values.shape
    if times is not None:
        raise InputError("Give either times or adaptive sampling, which chooses them.", "times")
    if samples is None:
        return min(_MOST_ADAPTIVE_SAMPLES, MAX_POINTS // count)
    if samples < (fewest := fewest_samples(variables)):
        raise InputError(f"Adaptive sampling needs room for {fewest} samples or more.", "samples")
    _require_room(starts, samples, "samples")
    return samples


def _sample_times(
    starts: Starts,
    t_start: float,
    t_end: float,
    samples: int | None,
    times: Sequence[float] | Array | None,
) -> Array:
    if samples is not None and samples < 2:
        raise InputError("Ask for at least 2 samples: both ends are included.", "samples")
    if times is None:
        _require_room(starts, samples or DEFAULT_SAMPLES, "samples")
        return np.linspace(t_start, t_end, samples or DEFAULT_SAMPLES)
    _require_room(starts, len(times), "times")
    sample_times = np.array(times, dtype=float)
    if not np.all(np.diff([t_start, *sample_times, t_end]) * np.sign(t_end - t_start) >= 0):
        raise InputError("The times must run in order from t_start to t_end.", "times")
    return sample_times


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
    if any(trajectory.is_envelope for trajectory in trajectories):
        message = (
            "There are more peaks than samples, so each short stretch of time shows only its "
            "highest and lowest values. Ask for a shorter span to see every cycle."
        )
        found.append(Notice("envelope", message))
    for outcome, count in Counter(trajectory.outcome for trajectory in trajectories).items():
        if outcome is not Outcome.COMPLETED:
            which = "The trajectory" if len(trajectories) == 1 else f"{count} of the trajectories"
            found.append(Notice(str(outcome), f"{which} ended early: {_ENDINGS[outcome]}."))
    return found
