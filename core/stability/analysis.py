"""The global behavior of a system: proofs first, and numerical findings within what they allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.equilibria.results import WITHOUT_POSITIVE_INDEX, EquilibriumType, Stability
from core.stability import bendixson
from core.stability.cycles import (
    Survey,
    distinct,
    is_same_cycle,
    is_within_span,
    survey_cycles,
)
from core.stability.fates import Follower
from core.stability.higher.analysis import HigherAnalysis
from core.stability.manifolds import Manifold, manifolds_of, saddle_reached_from
from core.stability.proofs import Proofs
from core.stability.results import (
    UNDETERMINED,
    Attractor,
    Cycle,
    End,
    Fate,
    Verdict,
)
from core.stability.saddle_loops import Loop, attracts, find_loops
from core.stability.sampling import by_sampling
from core.stability.setting import Setting
from core.stability.summary import distinct_ends, with_losses


@dataclass
class PlanarAnalysis:
    """For one or two variables. Each part is worked out when first asked for."""

    setting: Setting
    stride: int = 1  # above 1, the search for cycles is quicker and less thorough

    def __post_init__(self) -> None:
        assert len(self.setting.system.variables) <= 2, "its theorems are those of the plane"

    @cached_property
    def proofs(self) -> Proofs:
        return Proofs(self.setting)

    @cached_property
    def _manifolds(self) -> list[Manifold]:
        return manifolds_of(self.setting) if self.proofs.is_planar else []

    @property
    def _may_circle(self) -> bool:
        types = (equilibrium.type for equilibrium in self.setting.interior)
        return self.proofs.is_planar and any(kind not in WITHOUT_POSITIVE_INDEX for kind in types)

    @cached_property
    def _all_loops(self) -> list[Loop]:
        if not self._may_circle:
            return []
        settled = (
            self.proofs.existence
            or self.proofs.verdict_without_limit_cycle
            or self.proofs.is_conservative
        )
        return [] if settled else find_loops(self._manifolds)

    @cached_property
    def loops(self) -> list[Loop]:
        """Those that attract."""
        return [loop for loop in self._all_loops if attracts(loop, self.surveys)]

    @cached_property
    def surveys(self) -> list[Survey]:
        if not self._may_circle:
            return []
        search = not (self.proofs.verdict_without_limit_cycle or self.proofs.is_conservative)
        surveys = survey_cycles(self.setting, search=search, stride=self.stride)
        for survey in surveys:
            survey.cycles = {h: c for h, c in survey.cycles.items() if self._is_cycle(c, surveys)}
        return surveys

    def _is_cycle(self, cycle: Cycle, surveys: Sequence[Survey]) -> bool:
        """The search also halts on a loop of saddles, as soon as rounding hides the gap."""
        stable = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        if self.proofs.has_no_isolated_cycles or (not stable and self.proofs.uniqueness):
            return False
        if not any(is_within_span(cycle, m.saddle.point) for m in self._manifolds):
            return True
        state = np.array([*cycle.point.values()])
        near = (loop for loop in self._all_loops if loop.is_near(state))
        return all(attracts(loop, surveys) != stable for loop in near)

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        if self.proofs.has_no_isolated_cycles:
            return ()
        found = distinct(cycle for survey in self.surveys for cycle in survey.cycles.values())
        return found[:1] if found[1:] and self.proofs.uniqueness else found

    @cached_property
    def follower(self) -> Follower:
        return Follower(self.setting, self.surveys, self.loops)

    def ends_of(self, starts: Sequence[Sequence[float]], *, closely: bool = False) -> list[End]:
        """By following the orbits; `undetermined` where what is seen cannot be."""
        if self.setting.deadline.passed:
            return [UNDETERMINED] * len(starts)
        ends = [self._saddle_reached_from(start) if closely else None for start in starts]
        others = [start for start, end in zip(starts, ends, strict=True) if end is None]
        followed = iter(self.follower.ends_of(others, closely=closely) if others else ())
        return [
            self._held_against_proofs(start, end or next(followed))
            for start, end in zip(starts, ends, strict=True)
        ]

    def _saddle_reached_from(self, start: Sequence[float]) -> End | None:
        saddle = saddle_reached_from(self._manifolds, np.array(start))
        return End(Attractor(Fate.EQUILIBRIUM, saddle.point)) if saddle else None

    def _held_against_proofs(self, start: Sequence[float], end: End) -> End:
        if end.attractor.kind is Fate.LIMIT_CYCLE and end.cycle:
            # One that surrounds several equilibria is found on the ray of each.
            listed = [c for c in self.cycles if c is end.cycle or is_same_cycle(c, end.cycle)]
            end = End.on_cycle(listed[0]) if listed else UNDETERMINED
        in_domain = not self.setting.system.of_populations or min(start) > 0
        if in_domain and self.proofs.rules_out(end.attractor):
            return UNDETERMINED
        return End(with_losses(self.setting, end.attractor), end.cycle, end.rest)

    @cached_property
    def _known_attractors(self) -> list[Attractor]:
        setting = self.setting
        stable = [c for c in self.cycles if c.stability is Stability.ASYMPTOTICALLY_STABLE]
        sinks = [sink for sink in setting.sinks if not setting.leaks(sink)]
        # A saddle-node that contracts across its slow direction attracts all of one side.
        sinks += [
            e
            for e in setting.interior
            if e.type is EquilibriumType.SADDLE_NODE and (e.trace or 0) < 0
        ]
        centers = [e for e in setting.interior if e.type is EquilibriumType.CENTER]
        return [
            *(Attractor(Fate.EQUILIBRIUM, sink.point) for sink in sinks),
            *(End.on_cycle(cycle).attractor for cycle in stable),
            *(Attractor(Fate.PERIODIC, center.point) for center in centers),
            *(loop.attractor for loop in self.loops),
        ]

    @cached_property
    def proof(self) -> Verdict | None:
        if self.proofs.existence and self.proofs.uniqueness:
            return bendixson.by_unique_cycle(
                self.setting, self.proofs.existence, self.proofs.uniqueness, self.cycles
            )
        return self.proofs.verdict_without_limit_cycle

    @property
    def cycles_are_complete(self) -> bool:
        """Whether it is proved that there are no others than `cycles`."""
        return self.proofs.has_no_isolated_cycles or bool(self.cycles and self.proofs.uniqueness)

    @cached_property
    def verdict(self) -> Verdict:
        if self.proof:
            return self.proof
        preface = "No proof was found."
        if self.proofs.existence:
            preface = f"{self.proofs.existence.reason} That it is the only one is not proved."
        known = [
            *self._known_attractors,
            *(self.proofs.confinement.ends if self.proofs.confinement else ()),
        ]
        return by_sampling(self.setting, known, self.cycles, self.ends_of, preface)

    @cached_property
    def attractors(self) -> Sequence[Attractor]:
        """Those of the verdict, but without sampling where nothing else could attract."""
        if self.proofs.is_planar and self.proofs.confinement and self._known_attractors:
            return distinct_ends(
                self.setting, [*self._known_attractors, *self.proofs.confinement.ends]
            )
        return self.verdict.attractors


def analysis_of(setting: Setting) -> PlanarAnalysis | HigherAnalysis:
    is_higher = len(setting.system.variables) > 2
    return HigherAnalysis(setting, analysis_of) if is_higher else PlanarAnalysis(setting)
