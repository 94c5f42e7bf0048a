"""What a stability report means for the species, in plain words."""

from app.render.worked.notation import Notation, decimal_prose, spoken
from core.claims import Certainty
from core.model.printing import point_text
from core.stability.results import Attractor, Fate, Interaction, InteractionKind, StabilityReport
from core.stability.wording import dying, outcome

_INTERACTIONS = {
    InteractionKind.COMPETITION: "The two species compete: each slows the other's growth.",
    InteractionKind.MUTUALISM: "The two species help each other.",
    InteractionKind.COMMENSALISM: "One species gains from the other, which is unaffected.",
    InteractionKind.AMENSALISM: "One species is harmed by the other, which is unaffected.",
    InteractionKind.NEUTRALISM: "The two species do not affect each other.",
    InteractionKind.MIXED: "Whether one species helps or harms the other depends on their numbers.",
}
_AMONG_MORE = {
    InteractionKind.PREDATION: "Of any two species that interact, one gains and the other loses.",
    InteractionKind.COMPETITION: "Any two species that interact compete.",
    InteractionKind.MUTUALISM: "Any two species that interact help each other.",
    InteractionKind.NEUTRALISM: "The species do not affect each other.",
}
_MOST_OUTCOMES = 4


def meaning(notation: Notation, report: StabilityReport) -> str:
    verdict = report.verdict
    outcomes = list(dict.fromkeys(_outcome(notation, a) for a in verdict.attractors))
    if verdict.certainty is None:
        long_run = "What happens in the long run could not be determined."
    elif len(outcomes) > 1:
        rest = "; or something else again" if outcomes[_MOST_OUTCOMES:] else ""
        long_run = f"The start decides: {'; or '.join(outcomes[:_MOST_OUTCOMES])}{rest}."
    else:
        long_run = f"In the long run {outcomes[0]}."
    caveat = "This is what computed orbits show; it is not proved."
    if report.cycle_existence:
        caveat = "It is proved that there is a cycle, but not that there is only one."
    sentences = [
        _interaction(report.interaction, len(notation.system.variables)),
        long_run,
        caveat if verdict.certainty is Certainty.NUMERICAL else "",
    ]
    return " ".join(filter(None, sentences))


def _interaction(interaction: Interaction | None, count: int) -> str:
    if interaction and count > 2:
        return _AMONG_MORE.get(interaction.kind, "")
    if interaction and interaction.kind is InteractionKind.PREDATION:
        prey, predator = (spoken(name or "") for name in (interaction.prey, interaction.predator))
        return f"Here {prey} is the prey and {predator} the predator."
    return _INTERACTIONS.get(interaction.kind, "") if interaction else ""


def _outcome(notation: Notation, attractor: Attractor) -> str:
    """As in the verdict's summary, but with the numbers."""
    system = notation.system
    if attractor.kind is Fate.EQUILIBRIUM and attractor.point:
        lost = attractor.dies_out
        kept = {name: value for name, value in attractor.point.items() if name not in lost}
        clauses = [dying(system, lost)] if lost else []
        clauses += [
            f"{spoken(name)} settles at {notation.quoted(point_text([value]))}"
            for name, value in kept.items()
        ]
        if len(system.variables) > 2:
            everyone = "all species persist: " if system.of_populations and not lost else ""
            return everyone + " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))
        coexist = system.of_populations and len(kept) == 2
        return ("both species persist: " if coexist else "") + " and ".join(clauses)
    period = f" of period ≈{decimal_prose(attractor.period)}" if attractor.period else ""
    if attractor.period and len(system.variables) > 2 and attractor.dies_out:
        return f"{outcome(system, attractor)} (the period is ≈{decimal_prose(attractor.period)})"
    return outcome(system, attractor) + period
