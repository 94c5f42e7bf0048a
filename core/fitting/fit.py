"""`fit`: reads the request, searches, follows the profiles, and reports."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError, did_you_mean
from core.fitting import doubts
from core.fitting.descent import Estimates
from core.fitting.observations import (
    Column,
    Given,
    Loss,
    Observations,
    known_start,
    require_moderate,
)
from core.fitting.problem import Bounds, Problem, Roles
from core.fitting.profiles import Linearization, profile
from core.fitting.residuals import autocorrelation
from core.fitting.results import Fit, Optimum
from core.fitting.search import Minima, search
from core.limits import MAX_EXPERIMENTS
from core.model.arguments import entry_point
from core.model.constants import Value, read_constant
from core.model.evaluation import constant_float
from core.model.switches import has_jumps
from core.model.system import System
from core.model.tokens import canonical_name

Start = Mapping[str, Value]

# Of the time that is left at each stage.
_SHARE_FOR_SEARCH, _SHARE_FOR_PROFILES, _SHARE_FOR_SWAP = 0.6, 0.7, 0.7


@entry_point
def fit(
    system: System,
    t: Column | Mapping[str, Column] | None = None,
    observed: Mapping[str, Column] | None = None,
    *,
    experiments: Sequence[Mapping[str, Any]] | None = None,
    initial: Start | Sequence[Start] | None = None,
    fixed: Collection[str] = (),
    positive: Collection[str] = (),
    separate: Collection[str] = (),
    bounds: Mapping[str, Sequence[Value | None]] | None = None,
    loss: Loss | str = Loss.LOG,
    seconds: float = DEFAULT_SECONDS,
) -> Fit:
    """Least squares for the start and for every parameter that is not `fixed`, with no guess.

    `observed` has a value or None for each time, by variable; one may be left out, and `t` may be
    by variable too. `experiments` are several such data sets, each a dict of `t`, `observed` and
    perhaps `name`, `initial` and `parameters`; they share all parameters but the `separate` ones.
    What is in `initial` is known. Parameters named in `positive` stay so. The system's own values
    are one more starting point. Raises `InputError`.
    """
    if loss not in list(Loss):
        raise InputError(f"Unknown loss. {did_you_mean(loss, Loss)}", "loss")
    if system.is_map or system.events or has_jumps(system.formulas):
        message = "A fit needs differential equations with no events, if, heaviside, sign or mod."
        raise InputError(message, "equations")
    deadline = Deadline(seconds)
    data = Observations.read(
        system, _data_sets(system, t, observed, experiments, initial), Loss(loss)
    )
    roles = Roles(
        fixed=_parameters(system, fixed, "fixed"),
        positive=positive,
        separate=_parameters(system, separate, "separate"),
        bounds=_bounds(system, bounds or {}),
    )
    _require_consistent(system, data, roles)
    problem = Problem.of(system, data, roles)
    minima = search(problem, deadline.share(_SHARE_FOR_SEARCH))
    is_late = minima.is_cut_short
    profiling = deadline.share(_SHARE_FOR_PROFILES)
    optimum = _with_profiles(minima, profiling)
    is_late |= profiling.passed
    swapping = deadline.share(_SHARE_FOR_SWAP)
    swapped = list(doubts.about_swapped_columns(optimum.minima, optimum.tables, swapping))
    is_late |= swapping.passed
    late = Notice("budget", "The computing time ran out, so a better fit may exist.")
    return _report(optimum, [*swapped, *[late] * is_late], deadline, lists=experiments is not None)


def _data_sets(
    system: System,
    t: Column | Mapping[str, Column] | None,
    observed: Mapping[str, Column] | None,
    experiments: Sequence[Mapping[str, Any]] | None,
    initial: Start | Sequence[Start] | None,
) -> list[Given]:
    is_lone = experiments is None
    if (t is not None, observed is not None) != (is_lone, is_lone):
        raise InputError("Give either data (t and observed) or experiments.", "data")
    sets = [{"t": t, "observed": observed}] if experiments is None else experiments
    if not 1 <= len(sets) <= MAX_EXPERIMENTS:
        raise LimitError(
            f"Give at least one experiment; the limit is {MAX_EXPERIMENTS}.", "experiments"
        )
    starts = [initial or {}] * len(sets) if isinstance(initial, Mapping | None) else initial
    if len(starts) != len(sets):
        message = f"Give one start for all data sets, or one for each of the {len(sets)}."
        raise InputError(message, "initial")
    given = []
    for index, (one, start) in enumerate(zip(sets, starts, strict=True)):
        at = ("data",) if is_lone else ("experiments", index)
        known = known_start(system, start, "initial") | known_start(
            system, one.get("initial", {}), *at, "initial"
        )
        name = "" if is_lone else one.get("name") or f"experiment {index + 1}"
        given.append(Given(at, one["t"], one["observed"], known, one.get("parameters", {}), name))
    return given


def _known_name(spelling: str, known: Collection[str], *location: str | int) -> str:
    if (name := canonical_name(spelling)) is None or name not in known:
        hint = did_you_mean(spelling, known)
        raise InputError(f"The system has no parameter '{spelling[:50]}'. {hint}", *location)
    return name


def _parameters(system: System, spellings: Collection[str], field: str) -> frozenset[str]:
    return frozenset(_known_name(s, system.constants, field, k) for k, s in enumerate(spellings))


def _bounds(system: System, given: Mapping[str, Sequence[Value | None]]) -> Bounds:
    found = {}
    for spelling, ends in given.items():
        at = ("bounds", spelling)
        name = _known_name(spelling, [*system.constants, *system.variables], *at)
        if len(ends) != 2:
            raise InputError(f"The bounds of {name} are [low, high], with null for no bound.", *at)
        low, high = (
            none
            if end in (None, none)
            else constant_float(read_constant(end, f"A bound of {name}", *at))
            for end, none in zip(ends, (-math.inf, math.inf), strict=True)
        )
        require_moderate([end for end in (low, high) if math.isfinite(end)], "Bounds", *at)
        if low > high:
            raise InputError(f"The lower bound of {name} is above the upper one.", *at)
        found[name] = (low, high)
    return found


def _require_consistent(system: System, data: Observations, roles: Roles) -> None:
    for name in sorted({*roles.fixed} & {*roles.separate}):
        if not any(name in experiment.parameters for experiment in data.experiments):
            message = (
                f"{name} is both fixed and separate. If its values are known, give each in its "
                "experiment's parameters."
            )
            raise InputError(message, "separate")
    for name, (low, high) in roles.bounds.items():
        known = [e.initial[name] for e in data.experiments if e.initial.get(name)]
        known += [system.values[name]] if name in roles.fixed else []
        if outside := [value for value in known if not low <= value <= high]:
            raise InputError(
                f"{name} is held at {outside[0]:g}, outside its bounds.", "bounds", name
            )


def _with_profiles(minima: Minima, deadline: Deadline) -> Optimum:
    """A profile that leads lower than the optimum starts the work anew from there."""
    while True:
        tables, jacobian = minima.shooting.linearized(minima.point)
        linear = Linearization.of(jacobian, minima.cost)
        found = profile(minima, linear.allowance, deadline)
        if not isinstance(found, Estimates):
            return Optimum(minima, tables, linear, found)
        minima = minima.improved(found, deadline)


def _report(optimum: Optimum, warnings: list[Notice], deadline: Deadline, *, lists: bool) -> Fit:
    minima, problem = optimum.minima, optimum.minima.shooting.problem
    data, unknowns = problem.data, len(problem.coordinates.unknowns)
    parts, of_curves = zip(
        *(optimum.experiment(k, deadline) for k in range(len(problem.orbits))), strict=True
    )
    sse, explained = minima.cost * data.unit**2, data.explained(minima.cost)
    found = [
        *(warning for own in of_curves for warning in own),
        *data.warnings,
        *doubts.about_unknowns(minima, optimum.linear, optimum.profiles),
        *doubts.about_residuals(optimum.tables, explained),
        *doubts.about_the_search(minima),
        *warnings,
    ]
    return Fit(
        **vars(parts[0]) | {"sse": sse},
        loss=data.loss,
        counts=data.count,
        unknowns=unknowns,
        aic=data.count * math.log(max(sse / data.count, math.ulp(0.0))) + 2 * unknowns,
        r_squared=explained,
        autocorrelation=autocorrelation(optimum.tables),
        converged=bool(minima.best.converged[0]),
        search=minima.search,
        experiments=parts if lists else (),
        warnings=tuple(dict.fromkeys(found)),
    )
