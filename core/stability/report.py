"""`analyze_stability`: runs each part of the report, so that one failing spares the others."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.finding import describe, find_equilibria
from core.equilibria.results import Equilibria
from core.equilibria.window import Window
from core.errors import InputError
from core.flow.starts import Starts, State
from core.model import harvest
from core.model.arguments import entry_point
from core.model.system import Domain, System
from core.simulation.request import notices
from core.stability.analysis import PlanarAnalysis, analysis_of
from core.stability.higher.analysis import HigherAnalysis
from core.stability.higher.interactions import interaction_matrix
from core.stability.interaction import find_interaction
from core.stability.orbits import orbits_of
from core.stability.proofs import unless_too_hard
from core.stability.results import (
    Effect,
    Fate,
    Formula,
    Interaction,
    InteractionKind,
    StabilityReport,
    Verdict,
)
from core.stability.setting import Setting
from core.stability.steps.analysis import StepAnalysis

AnyAnalysis = PlanarAnalysis | HigherAnalysis | StepAnalysis

_SHARE_FOR_OTHER_DOMAIN = 0.5


@entry_point
def analyze_stability(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    period: float | None = None,
    seconds: float = DEFAULT_SECONDS,
) -> StabilityReport:
    """The equilibria, the interaction, the cycles, a verdict, and the fate of each start.

    `window` limits only the list of equilibria; the rest is about the whole domain. A part that
    cannot be decided is `undetermined`, with a warning. A forced or pulsed system's `cycles` are
    its periodic solutions; its `period` is inferred if it is not given. Raises `InputError`.
    """
    return analyzed(system, initial, window, seconds, period)[0]


def analyzed(
    system: System,
    initial: State | Sequence[State] | None,
    window: Window | None,
    seconds: float,
    period: float | None = None,
) -> tuple[StabilityReport, AnyAnalysis]:
    """The report, and the analysis behind it."""
    deadline, starts = Deadline(seconds), Starts.few(system, initial)
    within = (
        find_equilibria(system, window, seconds=seconds / 4)
        if window and (system.is_flow or system.is_map)
        else None
    )
    analysis = analysis_for(system, deadline, period)
    return report_of(analysis, starts, within), analysis


def analysis_for(system: System, deadline: Deadline, period: float | None = None) -> AnyAnalysis:
    if period is not None and (system.is_flow or system.is_map):
        raise InputError("Only a forced or pulsed system has a period; leave it out.", "period")
    if system.is_flow:
        return analysis_of(Setting.of(system, deadline))
    return StepAnalysis.of(system, period, deadline)


@np.errstate(all="ignore")
def report_of(
    analysis: AnyAnalysis, starts: Starts, listed: Equilibria | None = None
) -> StabilityReport:
    """`listed` takes the place of the analysis's own list of equilibria."""
    system, found = analysis.setting.system, listed or analysis.setting.found
    if isinstance(analysis, PlanarAnalysis):
        integral, existence = analysis.proofs.first_integral, analysis.proofs.cycle_existence
        conserved = integral.function if integral else None
    else:
        integral, existence, conserved = None, None, None
    if isinstance(analysis, HigherAnalysis):
        conserved = analysis.first_integral
    report = StabilityReport(
        **vars(found),
        interaction=_interaction(analysis.setting),
        first_integral=Formula.of(conserved) if conserved else None,
        cycles=analysis.cycles,
        cycles_complete=analysis.cycles_are_complete,
        verdict=replace(analysis.verdict, persists=_survivors(system, analysis.verdict)),
        orbits=analysis.orbits(starts)
        if isinstance(analysis, StepAnalysis)
        else orbits_of(analysis, starts),
        cycle_existence=existence,
        _integration=integral,
    )
    warnings = (
        *(warning for warning in found.warnings if warning.code != harvest.CODE),
        *notices(system, starts, ()),
        *_as_populations(analysis, report),
        *_doubts(report, analysis.setting.deadline),
    )
    return replace(report, warnings=warnings)


def _survivors(system: System, verdict: Verdict) -> tuple[str, ...]:
    """On a loop of saddles, a species that any of them lacks comes ever closer to dying out."""
    unclear = (Fate.UNDETERMINED, Fate.SINGULAR, Fate.UNBOUNDED, Fate.EXTINCT)
    ends = verdict.attractors
    if not (system.of_populations and ends) or any(end.kind in unclear for end in ends):
        return ()
    return tuple(
        name
        for name in system.variables
        if all(name not in end.dies_out and all(s[name] for s in end.saddles) for end in ends)
    )


def _as_populations(analysis: AnyAnalysis, report: StabilityReport) -> list[Notice]:
    """A warning, if the domain was left to its default and the other one has another answer."""
    setting = analysis.setting
    if not harvest.may_be_populations(setting.system):
        return []
    if isinstance(analysis, StepAnalysis):
        falls = any(end.falls for end in report.verdict.attractors)
        return [harvest.domain_notice("A population would die out instead.")] * falls
    system = replace(setting.system, domain=Domain.POPULATIONS)
    deadline = setting.deadline.share(_SHARE_FOR_OTHER_DOMAIN)
    found = describe(system, setting.located, deadline)
    other = analysis_of(Setting(system, setting.located, found, deadline)).verdict

    def ends(verdict: Verdict) -> list[tuple[str, list[float]]]:
        # A cycle is named by whichever of its points was found.
        at_rest = (a.point if a.kind is Fate.EQUILIBRIUM else None for a in verdict.attractors)
        places = ([*(point or {}).values()] for point in at_rest)
        return sorted(zip((a.kind for a in verdict.attractors), places, strict=True))

    if other.attractors and ends(other) != ends(report.verdict):
        return [harvest.domain_notice(f"For populations it would be: “{other.summary}”")]
    points = (equilibrium.point for equilibrium in report.equilibria)
    return harvest.overharvested(setting.system) or harvest.below_zero(setting.system, points)


def _interaction(setting: Setting) -> Interaction | None:
    system = setting.system
    if not (system.of_populations and system.is_flow) or len(system.variables) == 1:
        return None
    is_pair = len(system.variables) == 2
    unknown = dict.fromkeys(system.variables * is_pair, Effect.UNDETERMINED)
    found = unless_too_hard(
        lambda: find_interaction(system) if is_pair else interaction_matrix(setting)
    )
    return found or Interaction(InteractionKind.UNDETERMINED, unknown, None, None, None)


def _doubts(report: StabilityReport, deadline: Deadline) -> Iterator[Notice]:
    verdict = report.verdict
    scattered = f"{verdict.starts_undecided} of {verdict.starts_followed} scattered starts"
    parts = {
        "The interaction": report.interaction and report.interaction.certainty is None,
        "The verdict": verdict.certainty is None,
        f"The fate of {scattered}": verdict.starts_undecided,
        "The fate of a given start": any(orbit.certainty is None for orbit in report.orbits),
        "The place of the cycle": report.cycle_existence and not report.cycles,
    }
    for name, undecided in parts.items():
        if undecided:
            yield Notice("undetermined", f"{name} could not be determined.")
    if deadline.passed:
        yield Notice("budget", "The computing time ran out; cycles may have been missed.")
