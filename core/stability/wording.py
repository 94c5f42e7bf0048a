"""Outcomes in plain words, for reports, regime tables and figures alike."""

from collections.abc import Sequence
from dataclasses import replace

from core.equilibria.results import EquilibriumType
from core.model.expressions import leads_with_minus, radicands, walk
from core.model.printing import decimal_text, point_text
from core.model.system import System
from core.stability.results import Attractor, Fate
from core.stability.setting import Setting

# How the species that last go on.
_MOTIONS = {
    Fate.PERIODIC: "in cycles whose size the start sets",
    Fate.LIMIT_CYCLE: "in sustained oscillations",
    Fate.QUASIPERIODIC: "in oscillations of several rhythms, which never quite repeat",
    Fate.CHAOS: "in chaotic fluctuations",
}
_POPULATIONS = {
    Fate.HETEROCLINIC_CYCLE: "the populations cycle ever more slowly",
    Fate.CONTINUUM: "the populations come to rest at levels that the start sets",
    Fate.EXTINCT: "one species or the other dies out",
    Fate.UNBOUNDED: "at least one population grows without bound",
}
_PLANE = {
    Fate.PERIODIC: "orbits circle a center for ever",
    Fate.LIMIT_CYCLE: "orbits settle into sustained oscillations",
    Fate.HETEROCLINIC_CYCLE: "orbits wind onto a loop of saddles, ever more slowly",
    Fate.QUASIPERIODIC: "orbits wind round a torus, and never quite repeat",
    Fate.CHAOS: "orbits fluctuate chaotically",
    Fate.CONTINUUM: "orbits come to rest at places that the start sets",
    Fate.UNBOUNDED: "orbits run off to infinity",
}
_STEADY = "at a steady state"
_MANNERS = {
    EquilibriumType.FOCUS: "in damped oscillations",
    EquilibriumType.DEGENERATE: _STEADY,
    EquilibriumType.UNDETERMINED: _STEADY,
}
_UNCLEAR = {
    Fate.SINGULAR: "the equations break down",
    Fate.UNDETERMINED: "the outcome could not be determined",
}


def starts_of(system: System) -> str:
    """The starts that a verdict is about."""
    starts = "positive starts" if system.of_populations else "starts"
    inner = radicands(*system.rates)
    # Without a minus sign, a radicand is positive for positive populations.
    partial = any(map(leads_with_minus, walk(*inner))) if system.of_populations else inner
    return f"{starts} at which the equations are defined" if partial else starts


def summary_of(setting: Setting, attractors: Sequence[Attractor], lead: str = "") -> str:
    """One sentence with the meaning. `lead` goes before a lone outcome."""
    phrases = [_meaning(setting, a) for a in attractors] or [_UNCLEAR[Fate.UNDETERMINED]]
    distinct = list(dict.fromkeys(phrases))
    if distinct[1:] == [_UNCLEAR[Fate.UNDETERMINED]]:
        return f"Either {distinct[0]}; or {distinct[1]}."
    if len(distinct) > 1:
        return f"Depending on the start, {'; or '.join(distinct)}."
    sentence = lead + distinct[0]
    if len(phrases) > 1 and attractors[0].kind is not Fate.PERIODIC:
        sentence += ", at one of several states that the start selects"
    starts_with_name = sentence.split()[0].rstrip(",") in setting.system.variables
    return f"{sentence if starts_with_name else sentence[0].upper() + sentence[1:]}."


def summary_throughout(setting: Setting, attractors: Sequence[Attractor]) -> str:
    """For a range of values, within which a node may become a spiral."""
    sentence = summary_of(setting, [replace(attractor, point=None) for attractor in attractors])
    return sentence.replace("a steady state, at one of several", "one of several steady")


def _meaning(setting: Setting, attractor: Attractor) -> str:
    if attractor.kind is Fate.EQUILIBRIUM:
        return _at_rest(setting, attractor)
    return outcome(setting.system, attractor)


def _at_rest(setting: Setting, attractor: Attractor) -> str:
    system = setting.system
    equilibrium = setting.equilibrium_at(attractor.point)
    manner = _MANNERS.get(equilibrium.type, "without oscillating") if equilibrium else _STEADY
    if system.is_map and equilibrium and equilibrium.eigenvalues and manner != _STEADY:
        slowest = equilibrium.eigenvalues[0]
        manner = (
            "in damped oscillations" if slowest.imag or slowest.real < 0 else "without oscillating"
        )
    if not system.of_populations:
        return f"orbits come to rest, {manner}"
    clause, lost = persisting(system, attractor.dies_out), attractor.dies_out
    may_oscillate = len(system.variables) > 1 or system.is_map
    return f"{clause}, {manner}" if may_oscillate and not lost else clause


def persisting(system: System, lost: Sequence[str]) -> str:
    """A clause on the populations at an equilibrium that lacks these."""
    kept = [name for name in system.variables if name not in lost]
    if not kept:
        return dying(system, lost)
    if lost:
        joint = ", and " if len(system.variables) > 2 else " and "
        return joint.join([_clause(kept, "persist"), dying(system, lost)])
    return _everyone(system, "persist")


def _everyone(system: System, verb: str, rest: str = "") -> str:
    count = len(system.variables)
    subject = {1: f"the population {verb}s", 2: f"both species {verb}"}.get(
        count, f"all species {verb}"
    )
    return f"{subject} {rest}".rstrip()


def outcome(system: System, attractor: Attractor) -> str:
    """A clause on any end but an equilibrium."""
    if system.of_populations and attractor.kind in _MOTIONS:
        lost, motion = attractor.dies_out, _MOTIONS[attractor.kind]
        if not lost:
            return f"{_everyone(system, 'persist')}, {motion}"
        kept = [name for name in system.variables if name not in lost]
        return f"{_clause(kept, 'persist')}, {motion}, and {dying(system, lost)}"
    events = [
        *([_clause(attractor.grows, "grow", "without bound")] if attractor.grows else []),
        *([_clause(attractor.falls, "fall", "without bound")] if attractor.falls else []),
        *([dying(system, attractor.dies_out)] if attractor.dies_out else []),
    ]
    if system.is_map and attractor.kind is Fate.QUASIPERIODIC:
        return "orbits go round a closed curve, and never quite repeat"
    if system.is_map and attractor.kind is Fate.PERIODIC:
        return "orbits repeat, in cycles that the start sets"
    general = ((_POPULATIONS if system.of_populations else _PLANE) | _UNCLEAR)[attractor.kind]
    if attractor.kind is Fate.UNBOUNDED and not (attractor.grows or attractor.falls):
        events.insert(0, general)
    if attractor.kind is Fate.HETEROCLINIC_CYCLE and system.of_populations:
        rare = [n for n in system.variables if any(not saddle[n] for saddle in attractor.saddles)]
        rare = [name for name in rare if name not in attractor.dies_out]
        events[:0] = [
            general,
            *([_clause(rare, "come", "ever closer to dying out")] if rare else []),
        ]
    if attractor.kind is Fate.CONTINUUM and attractor.dies_out:
        kept = [name for name in system.variables if name not in attractor.dies_out]
        events.append(_clause(kept, "come", "to rest at a level that the start sets"))
    return ", and ".join(events) or general


def _clause(names: Sequence[str], verb: str, rest: str = "") -> str:
    subject = " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
    return f"{subject} {verb}{'s' if len(names) == 1 else ''} {rest}".rstrip()


def dying(system: System, lost: Sequence[str]) -> str:
    if len(lost) < len(system.variables):
        return _clause(lost, "die", "out")
    return _everyone(system, "die", "out")


def in_words(attractor: Attractor) -> str:
    """What starts with this end do, as a plural verb phrase."""
    place = point_text(attractor.point.values()) if attractor.point else ""
    period = f" of period {decimal_text(attractor.period)}" if attractor.period else ""
    corners = ", ".join(point_text(saddle.values()) for saddle in attractor.saddles)
    runaways = [
        *(f"{name} to infinity" for name in attractor.grows),
        *(f"{name} to minus infinity" for name in attractor.falls),
    ]
    return {
        Fate.EQUILIBRIUM: f"tend to {place}",
        Fate.PERIODIC: f"circle {place} on closed orbits" if place else "follow closed orbits",
        Fate.QUASIPERIODIC: "move quasiperiodically",
        Fate.CHAOS: "approach a chaotic attractor",
        Fate.LIMIT_CYCLE: f"approach a cycle{period}",
        Fate.HETEROCLINIC_CYCLE: f"wind onto the loop of saddles through {corners}",
        Fate.CONTINUUM: "come to rest on a curve of equilibria",
        Fate.EXTINCT: f"lose {' and '.join(attractor.dies_out) or 'one species or the other'}",
        Fate.UNBOUNDED: f"send {' and '.join(runaways)}" if runaways else "run off to infinity",
        Fate.UNDETERMINED: "end in a way that could not be determined",
        Fate.SINGULAR: "reach a point where the equations are undefined",
    }[attractor.kind]
