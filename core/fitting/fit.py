"""`fit`: tries starting points until one explains the data, then polishes and assesses it."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError, did_you_mean
from core.fitting.observations import Loss, Observations
from core.fitting.sensitivities import sensitivities_of
from core.fitting.shooting import Estimate, Shooting
from core.fitting.slopes import Slopes, natural_time
from core.fitting.uncertainty import ConfidenceInterval, intervals
from core.flow.chart import Array
from core.limits import MAX_SENSITIVITIES
from core.model.arguments import entry_point
from core.model.constants import read_constant
from core.model.expressions import substitute
from core.model.scales import Scales, natural_parameters
from core.model.system import System
from core.model.tokens import canonical_name
from core.simulation.request import Sampling, Simulation, simulate
from core.simulation.trajectories import Trajectory

# Shares of the data's variance. A fit this good ends the search; one this poor gets a warning.
_GOOD, _POOR = 0.85, 0.6
# Residuals that correlate with their predecessors this strongly are a pattern, and not noise.
_PATTERNED = 0.7
_RESTARTS, _RESTARTS_IF_UNOBSERVED = 10, 24
# The first window lasts this many natural time units: about half a cycle.
_FIRST_WINDOW = 3.0
_DIGITS, _CURVE_SAMPLES = 10, 401
# As a share of the range: a second difference above this can hide half a percent of a peak.
_SHARP_BEND = 0.04
_SHARE_FOR_SEARCH = 0.6


@dataclass(frozen=True)
class Fit:
    """`system` has the fitted values, and `initial` is the state at the data's first time.

    `sse` is on the scale of the loss, and `aic` is n ln(sse/n) + 2k, for k unknowns.
    """

    system: System
    initial: Mapping[str, float]
    intervals: Mapping[str, ConfidenceInterval | None]
    initial_intervals: Mapping[str, ConfidenceInterval | None]
    sse: float
    aic: float
    r_squared: float
    curve: Trajectory
    converged: bool
    warnings: tuple[Notice, ...]


@entry_point
def fit(
    system: System,
    t: Sequence[float | None],
    observed: Mapping[str, Sequence[float | None]],
    *,
    fixed: Collection[str] = (),
    positive: Collection[str] = (),
    loss: Loss | str = Loss.LOG,
    seconds: float = DEFAULT_SECONDS,
) -> Fit:
    """Least squares for the start and for every parameter that is not `fixed`, with no guess.

    `observed` has a value or None for each time, by variable; one may be left out. Parameters named
    in `positive` stay so. The system's own values are one more starting point. Raises `InputError`.
    """
    if loss not in list(Loss):
        raise InputError(f"Unknown loss. {did_you_mean(loss, Loss)}", "loss")
    deadline, data = Deadline(seconds), Observations.read(system, t, observed, Loss(loss))
    with np.errstate(all="ignore"):
        slopes = _prepare(
            system, data, _free(system, fixed), positive, deadline.share(_SHARE_FOR_SEARCH)
        )
        shooting, rough = _search(system, slopes)
        cut_short, shooting = (
            shooting.deadline.passed,
            replace(shooting, deadline=deadline.share(0.7)),
        )
        estimate = shooting.refine(rough.unknowns, finely=True)
        result = _assess(system, shooting, estimate, deadline)
    late = Notice("budget", "The computing time ran out, so a better fit may exist.")
    return (
        replace(result, warnings=(*result.warnings, late))
        if cut_short or shooting.deadline.passed
        else result
    )


def _free(system: System, fixed: Collection[str]) -> tuple[str, ...]:
    for index, spelling in enumerate(fixed):
        if canonical_name(spelling) not in system.constants:
            hint = did_you_mean(spelling, system.constants)
            raise InputError(
                f"The system has no parameter '{spelling[:50]}'. {hint}", "fixed", index
            )
    return tuple(name for name in system.constants if name not in map(canonical_name, fixed))


def _prepare(
    system: System,
    data: Observations,
    free: tuple[str, ...],
    positive: Collection[str],
    deadline: Deadline,
) -> Slopes:
    variables, unknowns = system.variables, len(free) + len(system.variables)
    if unknowns * len(variables) > MAX_SENSITIVITIES:
        raise LimitError(
            f"Variables times unknowns passes the limit of {MAX_SENSITIVITIES}.", "fixed"
        )
    if data.seen.sum() <= unknowns:
        message = (
            f"{data.seen.sum()} counts are too few for {unknowns} unknowns. Fix some parameters."
        )
        raise InputError(message, "data")
    held = {name: value for name, value in system.constants.items() if name not in free}
    formulas = tuple(substitute(formula, held) for formula in system.formulas)
    model, time = sensitivities_of(variables, formulas, free), natural_time(data)
    sizes = natural_parameters(variables, free, formulas, Scales(tuple(data.sizes.tolist()), time))
    signs = np.where(model.chart.is_log & (np.nansum(data.values, axis=0) < 0), -1, 1)
    natural = np.array([*sizes, *signs * data.sizes])
    logarithmic = np.array([*(name in positive for name in free), *model.chart.logarithmic])
    return Slopes(Shooting(model, model.solvers[0], data, natural, logarithmic, deadline), time)


def _guesses(system: System, slopes: Slopes) -> Iterator[Array]:
    shooting, count = slopes.shooting, len(slopes.shooting.model.free)
    natural = shooting.unknowns(shooting.natural)
    yield (first := slopes.estimate(natural))
    given = np.array(
        [*(system.values[name] for name in shooting.model.free), *shooting.natural[count:]]
    )
    yield np.append(shooting.unknowns(given)[:count].clip(-1e6, 1e6), first[count:])
    random, complete = np.random.default_rng(0), shooting.data.seen.any(axis=0)
    for attempt in range(_RESTARTS if complete.all() else _RESTARTS_IF_UNOBSERVED):
        scattered = shooting.unknowns(shooting.natural * random.lognormal(0, 0.8, len(natural)))
        scattered[count:][complete] = first[count:][complete]
        yield slopes.estimate(scattered) if attempt % 2 and complete.all() else scattered


def _search(system: System, slopes: Slopes) -> tuple[Shooting, Estimate]:
    shooting, data = slopes.shooting, slopes.shooting.data
    begins = data.times[data.seen.any(axis=1)][0]
    first_rows = max(int(data.times.searchsorted(begins + _FIRST_WINDOW * slopes.time)), 4)
    for solver in shooting.model.solvers:  # the next is tried if no guess can be integrated at all
        trial, best = replace(shooting, solver=solver), Estimate(np.empty(0))
        for guess in _guesses(system, slopes):
            best = min(best, trial.by_growing_windows(guess, first_rows), key=lambda e: e.cost)
            if trial.deadline.passed or (best.cost < math.inf and _is_good(trial, best)):
                break
        if best.cost < math.inf:
            return trial, best
    raise InputError(
        "No trial solution of these equations lasts through the data's times.", "equations"
    )


def _explained(data: Observations, cost: float) -> float:
    columns = [
        column[seen] for column, seen in zip(data.targets.T, data.seen.T, strict=True) if seen.any()
    ]
    variation = sum(float(column.var()) * len(column) for column in columns)
    return 1 - cost / variation if variation else float(cost < 1e-12)


def _is_patterned(data: Observations, residuals: Array) -> bool:
    table = np.zeros_like(data.values)
    table[data.seen] = residuals
    series = [column[seen] for column, seen in zip(table.T, data.seen.T, strict=True)]
    followed = sum(float(s[1:] @ s[:-1]) for s in series) / (residuals @ residuals or 1.0)
    return bool(followed > _PATTERNED and _explained(data, float(residuals @ residuals)) < 0.999)


def _is_good(shooting: Shooting, estimate: Estimate) -> bool:
    misfit = shooting.misfit(estimate.unknowns)
    explained = _explained(shooting.data, estimate.cost)
    return explained > _GOOD and misfit is not None and not _is_patterned(shooting.data, misfit[0])


def _curve(
    system: System, initial: Mapping[str, float], data: Observations, deadline: Deadline
) -> Simulation:
    """At even times, unless those are too few to draw it with."""
    t_start, t_end = data.times[[0, -1]].tolist()
    run = partial(simulate, system, initial, t_end, t_start=t_start, seconds=deadline.remaining / 2)
    even = run(samples=_CURVE_SAMPLES)
    columns = (column for column in even.trajectories[0].states.values() if len(column) > 2)
    is_smooth = all(np.abs(np.diff(c, 2)).max() <= _SHARP_BEND * np.ptp(c) for c in columns)
    if is_smooth and len(data.times) < _CURVE_SAMPLES:
        return even
    return run(sampling=Sampling.ADAPTIVE)


def _assess(system: System, shooting: Shooting, estimate: Estimate, deadline: Deadline) -> Fit:
    data, free, misfit = shooting.data, shooting.model.free, shooting.misfit(estimate.unknowns)
    assert misfit is not None
    values = [float(f"{value:.{_DIGITS}g}") for value in shooting.values(estimate.unknowns)]
    constants = {
        n: read_constant(v, f"The fitted {n}", "data") for n, v in zip(free, values, strict=False)
    }
    fitted = replace(system, constants={**system.constants, **constants})
    initial = dict(zip(system.variables, values[len(free) :], strict=True))
    names = [*free, *(f"the start of {name}" for name in system.variables)]
    bounds, warnings = intervals(shooting, estimate, misfit[1], names)
    explained, count, sse = (
        _explained(data, estimate.cost),
        len(misfit[0]),
        estimate.cost * data.unit**2,
    )
    if explained < _POOR or _is_patterned(data, misfit[0]):
        message = (
            f"The fit is poor: it explains {max(explained, 0):.0%} of the variation, "
            "and the intervals, which assume independent errors, may be too narrow."
        )
        warnings.append(Notice("poor-fit", message))
    if not estimate.converged:
        warnings.append(Notice("not-converged", "The search stopped while still improving slowly."))
    run = _curve(fitted, initial, data, deadline)
    return Fit(
        system=fitted,
        initial=initial,
        intervals=dict(zip(free, bounds, strict=False)),
        initial_intervals=dict(zip(system.variables, bounds[len(free) :], strict=True)),
        sse=sse,
        aic=count * math.log(max(sse / count, math.ulp(0.0))) + 2 * len(values),
        r_squared=explained,
        curve=run.trajectories[0],
        converged=estimate.converged,
        warnings=(*run.warnings, *data.warnings, *warnings),
    )
