"""`analyze_stability`: runs each part of the report, so that one failing spares the others."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from core.algebra.reals import precise
from core.claims import Certainty, Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.finding import find_equilibria
from core.equilibria.results import EquilibriumType
from core.equilibria.window import Window
from core.errors import LimitError
from core.flow.simulation import Starts, State, notices
from core.flow.tracing import Tracer
from core.model.system import System
from core.stability import bendixson, lyapunov
from core.stability.cycles import Survey, distinct_cycles, survey_cycles
from core.stability.fates import End, Follower
from core.stability.first_integrals import FirstIntegral, find_first_integral
from core.stability.interaction import find_interaction
from core.stability.phase_line import by_phase_line
from core.stability.results import (
    Attractor,
    Cycle,
    Effect,
    Fate,
    Formula,
    Interaction,
    InteractionKind,
    Orbit,
    StabilityReport,
    Verdict,
    VerdictKind,
)
from core.stability.sampling import by_sampling, known_attractors
from core.stability.setting import Setting

Result = TypeVar("Result")

_SHARE_FOR_INTEGRAL = 0.1


def _unless_too_hard(part: Callable[[], Result | None]) -> Result | None:
    with suppress(LimitError, ArithmeticError):
        return part()
    return None


@dataclass
class Analysis:
    """The global behavior of a system. Each part is worked out when first asked for."""

    setting: Setting
    stride: int = 1  # above 1, the search for cycles is quicker and less thorough

    @property
    def _is_planar(self) -> bool:
        return len(self.setting.rates) == 2

    @cached_property
    def first_integral(self) -> FirstIntegral | None:
        if not self._is_planar:
            return None
        deadline = self.setting.deadline.share(_SHARE_FOR_INTEGRAL)
        return _unless_too_hard(lambda: find_first_integral(self.setting, deadline))

    @cached_property
    def _no_cycles(self) -> bendixson.NoCycles | None:
        return _unless_too_hard(lambda: bendixson.exclude_cycles(self.setting))

    @cached_property
    def proof(self) -> Verdict | None:
        setting = self.setting
        if not self._is_planar:
            return _unless_too_hard(lambda: by_phase_line(setting))
        arguments: list[Callable[[], Verdict | None]] = [
            lambda: lyapunov.by_lyapunov_function(setting),
            lambda: lyapunov.by_first_integral(setting, lambda: self.first_integral),
            lambda: lyapunov.by_growing_product(setting),
            lambda: bendixson.by_poincare_bendixson(setting, self._no_cycles),
        ]
        return next(filter(None, map(_unless_too_hard, arguments)), None)

    @cached_property
    def has_no_isolated_cycles(self) -> bool:
        """Whether that is proved."""
        if not self._is_planar or bendixson.is_lotka_volterra(self.setting):
            return True
        if self._no_cycles or self.proof:
            return True
        return self.first_integral is not None and self.first_integral.regular

    @cached_property
    def surveys(self) -> list[Survey]:
        if not self._is_planar or all(
            e.type is EquilibriumType.SADDLE for e in self.setting.interior
        ):
            return []
        conserved = self.first_integral is not None and self.first_integral.regular
        return survey_cycles(self.setting, search=not (self.proof or conserved), stride=self.stride)

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        return () if self.has_no_isolated_cycles else distinct_cycles(self.surveys)

    @cached_property
    def follower(self) -> Follower:
        return Follower(self.setting, self.surveys)

    @cached_property
    def verdict(self) -> Verdict:
        return self.proof or by_sampling(self.setting, self.cycles, self.follower)

    @cached_property
    def attractors(self) -> Sequence[Attractor]:
        """Those of the verdict, but without sampling where nothing else could attract."""
        setting = self.setting
        confined = self._is_planar and setting.growth and setting.is_regular(closed=True)
        simple = confined and not setting.has_curves and bendixson.only_sinks_attract(setting)
        if simple and _unless_too_hard(lambda: bendixson.orbits_are_bounded(setting)):
            return known_attractors(setting, self.cycles)
        return self.verdict.attractors

    def orbit(self, starts: Starts, index: int) -> Orbit:
        system, start = self.setting.system, starts.values[index]
        initial = dict(zip(system.variables, start.tolist(), strict=True))
        resting = starts.resting(system, index)
        if len(resting) == len(initial):
            return Orbit(initial, Fate.EQUILIBRIUM, Certainty.PROVED, initial)
        proof = self.proof if not system.of_populations or (start > 0).all() else None
        if proof and proof.kind in (VerdictKind.GLOBALLY_STABLE, VerdictKind.UNBOUNDED):
            return Orbit(
                initial, proof.attractors[0].kind, Certainty.PROVED, proof.attractors[0].point
            )
        end = End(Fate.UNDETERMINED)
        if not self.setting.deadline.passed:
            try:
                follower = self.follower
                if resting:
                    tracer = Tracer(system, self.setting.scales, self.setting.deadline, resting)
                    follower = Follower(self.setting, [], tracer)
                end = follower.end_of(start.tolist(), closely=True)
            except ArithmeticError:
                end = End(Fate.SINGULAR)
        certainty = None if end.fate is Fate.UNDETERMINED else Certainty.NUMERICAL
        if proof and proof.kind is VerdictKind.NEUTRAL_CYCLES and end.fate is not Fate.PERIODIC:
            return Orbit(initial, Fate.PERIODIC, Certainty.PROVED)  # too wide an orbit to measure
        if cycle := end.cycle:
            return Orbit(
                initial, end.fate, certainty, None, cycle.period, cycle.min, cycle.max, cycle.mean
            )
        return Orbit(initial, end.fate, certainty, end.point)


@precise
def analyze_stability(
    system: System,
    initial: State | Sequence[State] | None = None,
    window: Window | None = None,
    *,
    seconds: float = DEFAULT_SECONDS,
) -> StabilityReport:
    """The equilibria, the interaction, the cycles, a verdict, and the fate of each start.

    `window` limits only the list of equilibria; the rest is about the whole domain. A part that
    cannot be decided is `undetermined`, with a warning. Raises `InputError`.
    """
    deadline = Deadline(seconds)
    starts = Starts.few(system, initial)
    within = find_equilibria(system, window, seconds=seconds / 4) if window else None
    analysis = Analysis(Setting.of(system, deadline))
    found, integral = within or analysis.setting.found, analysis.first_integral
    with np.errstate(all="ignore"):
        report = StabilityReport(
            **vars(found),
            interaction=_interaction(system),
            first_integral=Formula.of(integral.function) if integral else None,
            cycles=analysis.cycles,
            cycles_complete=analysis.has_no_isolated_cycles,
            verdict=analysis.verdict,
            orbits=tuple(analysis.orbit(starts, k) for k in range(len(starts.values))),
        )
    added = [*notices(system, starts, ()), *_doubts(report, deadline)]
    return replace(report, warnings=(*found.warnings, *added))


def _interaction(system: System) -> Interaction | None:
    if not system.of_populations or len(system.variables) != 2:
        return None
    unknown = dict.fromkeys(system.variables, Effect.UNDETERMINED)
    found = _unless_too_hard(lambda: find_interaction(system))
    return found or Interaction(InteractionKind.UNDETERMINED, unknown, None, None, None)


def _doubts(report: StabilityReport, deadline: Deadline) -> list[Notice]:
    parts = {
        "the interaction": report.interaction and report.interaction.certainty is None,
        "the verdict": report.verdict.certainty is None,
        "the fate of some starts": Attractor(Fate.UNDETERMINED) in report.verdict.attractors,
        "the fate of a given start": any(orbit.certainty is None for orbit in report.orbits),
    }
    doubts = [
        Notice("undetermined", f"{name.capitalize()} could not be determined.")
        for name, undecided in parts.items()
        if undecided
    ]
    if deadline.passed:
        doubts.append(Notice("budget", "The computing time ran out; cycles may have been missed."))
    return doubts
