"""The part that asks what happens in the long run."""

from enum import Enum, auto

from app.exercises.custom.definition import Fault, UnfitError
from app.exercises.custom.variant import Variant, require_in_time
from app.exercises.parts import Parts
from app.exercises.question import Part
from core import Attractor, Fate, System, VerdictKind, analyze_stability


class _Outcome(Enum):
    STEADY = auto()
    FIRST_ALONE = auto()
    SECOND_ALONE = auto()
    EXTINCT = auto()
    ONE_CYCLE = auto()
    NEUTRAL_CYCLES = auto()
    START_DECIDES = auto()
    UNBOUNDED = auto()


_OF_FATE = {
    Fate.LIMIT_CYCLE: _Outcome.ONE_CYCLE,
    Fate.PERIODIC: _Outcome.NEUTRAL_CYCLES,
    Fate.UNBOUNDED: _Outcome.UNBOUNDED,
}


def long_run_part(variant: Variant) -> Part:
    system = variant.system
    report = analyze_stability(system, seconds=variant.seconds)
    require_in_time(report.warnings)
    verdict = report.verdict
    if verdict.certainty is None or verdict.starts_undecided:
        raise UnfitError(Fault.UNDETERMINED, "The long run could not be decided.")
    variant.require_robust(
        "the equilibria or their stability",
        lambda near: sorted(e.stability_in_domain or e.stability for e in near.equilibria),
    )
    outcomes = {_outcome(attractor, system) for attractor in verdict.attractors}
    if verdict.kind is VerdictKind.MULTISTABLE:
        outcomes = {_Outcome.START_DECIDES}
    options = _options(system)
    if len(outcomes) != 1 or (outcome := outcomes.pop()) not in options:
        raise UnfitError(Fault.NOTHING_TO_ASK, f"None of the choices fits. {verdict.summary}")
    assert outcome is not None
    starts = "positive start" if system.of_populations else "start, negative ones included"
    return Parts(system).choice(
        "long_run",
        f"What happens in the long run, from almost every {starts}?",
        options=dict.fromkeys(options.values(), ()),
        right=options[outcome],
        advice="Find which equilibria are stable, and ask where orbits go if none is.",
    )


def _outcome(attractor: Attractor, system: System) -> _Outcome | None:
    if attractor.kind is Fate.EXTINCT:
        return _Outcome.EXTINCT if len(attractor.dies_out) == len(system.variables) else None
    if attractor.kind is not Fate.EQUILIBRIUM or attractor.point is None:
        return _OF_FATE.get(attractor.kind)
    present = [value > 0 for value in attractor.point.values()]
    if all(present) or not system.of_populations:
        return _Outcome.STEADY
    if not any(present):
        return _Outcome.EXTINCT
    return _Outcome.FIRST_ALONE if present[0] else _Outcome.SECOND_ALONE


def _options(system: System) -> dict[_Outcome, str]:
    first, second = system.variables[0], system.variables[-1]
    is_planar = first != second
    if not system.of_populations:
        options = {_Outcome.STEADY: "all settle at one equilibrium"}
    elif is_planar:
        options = {
            _Outcome.STEADY: "both settle at steady, positive levels",
            _Outcome.FIRST_ALONE: f"{first} settles, and {second} dies out",
            _Outcome.SECOND_ALONE: f"{second} settles, and {first} dies out",
            _Outcome.EXTINCT: "both die out",
        }
    else:
        options = {
            _Outcome.STEADY: f"{first} settles at a steady, positive level",
            _Outcome.EXTINCT: f"{first} dies out",
        }
    if is_planar:
        options[_Outcome.ONE_CYCLE] = "all approach the same cycle"
        options[_Outcome.NEUTRAL_CYCLES] = "each start lies on a cycle of its own"
    return options | {
        _Outcome.START_DECIDES: "the start decides between several outcomes",
        _Outcome.UNBOUNDED: "a variable grows in size without bound",
    }
