"""The fate of a given start: by what is proved if that settles it, and else by following it."""

from contextlib import suppress

from core.algebra.reals import Real, sign
from core.claims import Certainty
from core.flow.simulation import Starts
from core.flow.tracing import Tracer
from core.model.evaluation import constant_value, evaluate
from core.stability.analysis import Analysis
from core.stability.fates import Follower
from core.stability.results import Attractor, End, Fate, Orbit, State
from core.stability.results import VerdictKind as Kind
from core.stability.summary import with_losses

# These verdicts leave out no start of the open domain, but perhaps an equilibrium.
_FOR_EVERY_START = (Kind.GLOBALLY_STABLE, Kind.UNBOUNDED, Kind.LIMIT_CYCLE, Kind.NEUTRAL_CYCLES)


def orbit_of(analysis: Analysis, starts: Starts, index: int) -> Orbit:
    system = analysis.setting.system
    initial = dict(zip(system.variables, starts.values[index].tolist(), strict=True))
    exact = [constant_value(value) for value in starts.exact(system, index)]
    signs, resting = _signs_of_rates(analysis, exact), starts.resting(system, index)
    if len(resting) == len(initial):
        # A ball can show a rate to be tiny, but not to be zero.
        certainty = Certainty.PROVED if signs == {0} else Certainty.NUMERICAL
        return Orbit(initial, Fate.EQUILIBRIUM, certainty, initial)

    proved = _proved_end(analysis, exact) if signs & {1, -1} else None
    if proved and proved.kind is not Fate.PERIODIC:
        cycle = analysis.cycles[0] if proved.period else None
        return _orbit(initial, End(with_losses(analysis.setting, proved), cycle), Certainty.PROVED)
    try:
        if resting and not analysis.setting.deadline.passed:
            tracer = Tracer(system, analysis.setting.scales, analysis.setting.deadline, resting)
            end = Follower(analysis.setting, [], tracer=tracer).end_of(
                [*initial.values()], closely=True
            )
            end = End(with_losses(analysis.setting, end.attractor), rest=end.rest)
        else:
            end = analysis.end_of([*initial.values()], closely=True)
    except ArithmeticError:
        end = End(Attractor(Fate.SINGULAR))
    if proved and end.cycle is None:
        return Orbit(initial, Fate.PERIODIC, Certainty.PROVED)  # too wide an orbit to measure
    return _orbit(initial, end, Certainty.NUMERICAL)


def _signs_of_rates(analysis: Analysis, start: list[Real]) -> set[int | None]:
    state = dict(zip(analysis.setting.system.variables, start, strict=True))
    with suppress(ArithmeticError):
        return {sign(evaluate(rate, state)) for rate in analysis.setting.rates}
    return {None}


def _proved_end(analysis: Analysis, start: list[Real]) -> Attractor | None:
    """For a start that is no equilibrium."""
    if line := analysis.proofs.phase_line:
        return line.end_of(start[0])
    if analysis.setting.system.of_populations and any(sign(value) != 1 for value in start):
        return None
    proof = analysis.proof
    return proof.attractors[0] if proof and proof.kind in _FOR_EVERY_START else None


def _orbit(initial: State, end: End, certainty: Certainty) -> Orbit:
    attractor, cycle = end.attractor, end.cycle
    at_rest = attractor.point if attractor.kind is Fate.EQUILIBRIUM else end.rest
    return Orbit(
        initial=initial,
        fate=attractor.kind,
        certainty=None if attractor.kind is Fate.UNDETERMINED else certainty,
        point=at_rest,
        period=cycle.period if cycle else None,
        min=cycle.min if cycle else None,
        max=cycle.max if cycle else None,
        mean=cycle.mean if cycle else None,
        saddles=attractor.saddles,
        dies_out=attractor.dies_out,
        grows=attractor.grows,
        falls=attractor.falls,
    )
