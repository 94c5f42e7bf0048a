"""The fate of a given start: by what is proved if that settles it, and else by following it."""

from contextlib import suppress
from dataclasses import replace

from core.algebra.reals import Real, sign
from core.claims import Certainty
from core.flow.starts import Starts
from core.flow.tracing import Tracer
from core.model.evaluation import constant_value, evaluate
from core.model.expressions import Expression
from core.stability.analysis import PlanarAnalysis
from core.stability.fates import Follower
from core.stability.higher.analysis import HigherAnalysis
from core.stability.results import UNDETERMINED, Attractor, End, Fate, Orbit, State
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.summary import with_losses

# These verdicts leave out no start of the open domain, but perhaps an equilibrium.
_FOR_EVERY_START = (Kind.GLOBALLY_STABLE, Kind.UNBOUNDED, Kind.LIMIT_CYCLE, Kind.NEUTRAL_CYCLES)


def orbits_of(analysis: PlanarAnalysis | HigherAnalysis, starts: Starts) -> tuple[Orbit, ...]:
    found = (
        _planar(analysis, starts)
        if isinstance(analysis, PlanarAnalysis)
        else _higher(analysis, starts)
    )
    return tuple(_with_exponent(analysis.setting, orbit) for orbit in found)


def _with_exponent(setting: Setting, orbit: Orbit) -> Orbit:
    """At rest it is the largest real part of an eigenvalue, and on a cycle zero."""
    if orbit.fate in (Fate.PERIODIC, Fate.LIMIT_CYCLE):
        return replace(orbit, lyapunov_exponent=0.0)
    rest = setting.equilibrium_at(orbit.point) if orbit.fate is Fate.EQUILIBRIUM else None
    return (
        replace(orbit, lyapunov_exponent=rest.eigenvalues[0].real)
        if rest and rest.eigenvalues
        else orbit
    )


def _higher(analysis: HigherAnalysis, starts: Starts) -> list[Orbit]:
    system, proof, orbits = analysis.setting.system, analysis.proof, {}
    states = starts.states(system)
    for index, initial in enumerate(states):
        exact = [constant_value(value) for value in starts.exact(system, index)]
        is_inside = not system.of_populations or all(sign(value) == 1 for value in exact)
        if len(starts.resting(system, index)) == len(initial):
            is_exact = _signs_of_rates(analysis, exact) == {0}
            certainty = Certainty.PROVED if is_exact else Certainty.NUMERICAL
            orbits[index] = Orbit(initial, Fate.EQUILIBRIUM, certainty, initial)
        elif proof and proof.kind is Kind.GLOBALLY_STABLE and is_inside:
            orbits[index] = orbit_with(initial, End(proof.attractors[0]), Certainty.PROVED)
    others = [index for index in range(len(states)) if index not in orbits]
    for index, end in zip(others, analysis.ends_of(starts.values[others].tolist()), strict=True):
        orbits[index] = orbit_with(states[index], end, Certainty.NUMERICAL)
    return [orbits[index] for index in range(len(states))]


def _planar(analysis: PlanarAnalysis, starts: Starts) -> list[Orbit]:
    system, values = analysis.setting.system, starts.values.tolist()
    orbits: dict[int, Orbit] = {}
    are_closed: dict[int, bool] = {}  # of those that have to be followed: whether that is proved
    for index, start in enumerate(values):
        initial = dict(zip(system.variables, start, strict=True))
        exact = [constant_value(value) for value in starts.exact(system, index)]
        signs, resting = _signs_of_rates(analysis, exact), starts.resting(system, index)
        is_at_rest = len(resting) == len(initial)
        proved = _proved_end(analysis, exact) if signs & {1, -1} and not is_at_rest else None
        if is_at_rest:
            # A ball can show a rate to be tiny, but not to be zero.
            certainty = Certainty.PROVED if signs == {0} else Certainty.NUMERICAL
            orbits[index] = Orbit(initial, Fate.EQUILIBRIUM, certainty, initial)
        elif proved and proved.kind is not Fate.PERIODIC:
            cycle = analysis.cycles[0] if proved.period else None
            end = End(with_losses(analysis.setting, proved), cycle)
            orbits[index] = orbit_with(initial, end, Certainty.PROVED)
        elif resting:
            orbits[index] = _seen(initial, _end_with_rest(analysis, start, resting), bool(proved))
        else:
            are_closed[index] = proved is not None
    ends = analysis.ends_of([values[index] for index in are_closed], closely=True)
    for (index, is_closed), end in zip(are_closed.items(), ends, strict=True):
        orbits[index] = _seen(
            dict(zip(system.variables, values[index], strict=True)), end, is_closed
        )
    return [orbits[index] for index in range(len(values))]


def _end_with_rest(
    analysis: PlanarAnalysis, start: list[float], resting: dict[str, Expression]
) -> End:
    setting = analysis.setting
    if setting.deadline.passed:
        return UNDETERMINED
    try:
        tracer = Tracer(setting.system, setting.scales, setting.deadline, resting)
        (end,) = Follower(setting, [], tracer=tracer).ends_of([start], closely=True)
    except ArithmeticError:
        return End(Attractor(Fate.SINGULAR))
    return End(with_losses(setting, end.attractor), rest=end.rest)


def _seen(initial: State, end: End, is_proved_closed: bool) -> Orbit:
    if is_proved_closed and end.cycle is None:
        return Orbit(initial, Fate.PERIODIC, Certainty.PROVED)  # too wide an orbit to measure
    return orbit_with(initial, end, Certainty.NUMERICAL)


def _signs_of_rates(
    analysis: PlanarAnalysis | HigherAnalysis, start: list[Real]
) -> set[int | None]:
    state = dict(zip(analysis.setting.system.variables, start, strict=True))
    with suppress(ArithmeticError):
        return {sign(evaluate(rate, state)) for rate in analysis.setting.rates}
    return {None}


def _proved_end(analysis: PlanarAnalysis, start: list[Real]) -> Attractor | None:
    """For a start that is no equilibrium."""
    if line := analysis.proofs.phase_line:
        return line.end_of(start[0])
    if analysis.setting.system.of_populations and any(sign(value) != 1 for value in start):
        return None
    proof = analysis.proof
    return proof.attractors[0] if proof and proof.kind in _FOR_EVERY_START else None


def orbit_with(initial: State, end: End, certainty: Certainty) -> Orbit:
    attractor, cycle = end.attractor, end.cycle
    at_rest = attractor.point if attractor.kind is Fate.EQUILIBRIUM else end.rest
    return Orbit(
        initial=initial,
        fate=attractor.kind,
        certainty=None if attractor.kind is Fate.UNDETERMINED else certainty,
        point=at_rest,
        period=cycle.period if cycle else None,
        min=cycle.min if cycle else attractor.min,
        max=cycle.max if cycle else attractor.max,
        mean=cycle.mean if cycle else None,
        saddles=attractor.saddles,
        dies_out=attractor.dies_out,
        grows=attractor.grows,
        falls=attractor.falls,
        lyapunov_exponent=attractor.lyapunov.value if attractor.lyapunov else None,
        lyapunov_uncertainty=attractor.lyapunov.uncertainty if attractor.lyapunov else None,
    )
