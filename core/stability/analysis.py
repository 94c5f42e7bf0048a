"""The global behavior of a system: proofs first, and numerical findings within what they allow."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from core.equilibria.results import WITHOUT_POSITIVE_INDEX, EquilibriumType, Stability
from core.errors import LimitError
from core.stability import bendixson
from core.stability.attraction import Basin, basin_of
from core.stability.bounds import orbits_are_bounded
from core.stability.closed_orbits import by_first_integral
from core.stability.cycles import Survey, distinct_cycles, is_same_cycle, survey_cycles
from core.stability.fates import Follower
from core.stability.first_integrals import FirstIntegral, find_first_integral
from core.stability.gause import Uniqueness, prove_uniqueness
from core.stability.lyapunov import by_lyapunov_function
from core.stability.manifolds import Manifold, manifolds_of, saddle_reached_from
from core.stability.phase_line import PhaseLine, by_phase_line, phase_line
from core.stability.results import Attractor, Cycle, CycleExistence, End, Fate, Verdict
from core.stability.runaway import by_growing_product
from core.stability.saddle_loops import Loop, attracts, find_loops
from core.stability.sampling import by_sampling
from core.stability.setting import Setting
from core.stability.summary import distinct_ends, with_losses

Result = TypeVar("Result")

_SHARE_FOR_INTEGRAL = 0.1
_UNDETERMINED = End(Attractor(Fate.UNDETERMINED))


def unless_too_hard(part: Callable[[], Result | None]) -> Result | None:
    with suppress(LimitError, ArithmeticError):
        return part()
    return None


@dataclass
class Analysis:
    """For one or two variables. Each part is worked out when first asked for."""

    setting: Setting
    stride: int = 1  # above 1, the search for cycles is quicker and less thorough

    @property
    def _is_planar(self) -> bool:
        return len(self.setting.rates) == 2

    @property
    def _is_on_line(self) -> bool:
        return len(self.setting.rates) == 1

    # What is proved

    @cached_property
    def phase_line(self) -> PhaseLine | None:
        return unless_too_hard(lambda: phase_line(self.setting)) if self._is_on_line else None

    @cached_property
    def first_integral(self) -> FirstIntegral | None:
        if not self._is_planar:
            return None
        deadline = self.setting.deadline.share(_SHARE_FOR_INTEGRAL)
        return unless_too_hard(lambda: find_first_integral(self.setting, deadline))

    @property
    def _is_conservative(self) -> bool:
        return self.first_integral is not None and self.first_integral.regular

    @cached_property
    def _confinement(self) -> bendixson.Confinement | None:
        return unless_too_hard(lambda: bendixson.confine(self.setting))

    @cached_property
    def _existence(self) -> CycleExistence | None:
        if self.setting.sinks or self._confinement is None:
            return None
        return bendixson.prove_cycle(self._confinement)

    @cached_property
    def _uniqueness(self) -> Uniqueness | None:
        return unless_too_hard(lambda: prove_uniqueness(self.setting))

    @cached_property
    def _no_cycles(self) -> bendixson.NoCycles | None:
        if self._existence:
            return None
        return unless_too_hard(lambda: bendixson.exclude_cycles(self.setting))

    @cached_property
    def _proof_without_limit_cycle(self) -> Verdict | None:
        setting = self.setting
        if self.phase_line:
            return by_phase_line(self.phase_line)
        if not self._is_planar:
            return None
        arguments: list[Callable[[], Verdict | None]] = [
            lambda: by_lyapunov_function(setting),
            lambda: by_first_integral(setting, lambda: self.first_integral),
            lambda: by_growing_product(setting),
            self._by_coming_to_rest,
        ]
        return next(filter(None, map(unless_too_hard, arguments)), None)

    def _by_coming_to_rest(self) -> Verdict | None:
        if not (self._confinement and self._no_cycles):
            return None
        return bendixson.by_coming_to_rest(self._confinement, self._no_cycles)

    @cached_property
    def proof(self) -> Verdict | None:
        if self._existence and self._uniqueness:
            return bendixson.by_unique_cycle(
                self.setting, self._existence, self._uniqueness, self.cycles
            )
        return self._proof_without_limit_cycle

    @cached_property
    def cycle_existence(self) -> CycleExistence | None:
        if self._existence and self._uniqueness:
            reason = f"{self._existence.reason} {self._uniqueness.reason}."
            return replace(self._existence, unique=True, reason=reason)
        return self._existence

    @cached_property
    def has_no_isolated_cycles(self) -> bool:
        """Whether that is proved."""
        if self._is_on_line or bendixson.is_lotka_volterra(self.setting):
            return True
        if self._existence:
            return False
        return bool(self._no_cycles or self._proof_without_limit_cycle) or self._is_conservative

    @property
    def cycles_are_complete(self) -> bool:
        """Whether it is proved that there are no others than `cycles`."""
        return self.has_no_isolated_cycles or bool(self.cycles and self._uniqueness)

    @cached_property
    def _is_bounded(self) -> bool:
        field, quadrant = self.setting.field, self.setting.system.of_populations
        return bool(field and unless_too_hard(lambda: orbits_are_bounded(field, quadrant=quadrant)))

    def _rules_out(self, end: Attractor) -> bool:
        """Whether a proof forbids this end to the starts of the open domain."""
        setting, field = self.setting, self.setting.field
        if self._existence:
            return end.kind is not Fate.LIMIT_CYCLE
        if end.kind is Fate.EQUILIBRIUM:
            point = setting.equilibrium_at(end.point)
            if field is None or point is None or point in setting.sinks:
                return False
            basin = unless_too_hard(lambda: basin_of(setting, field, point))
            return not point.feasible or basin is Basin.EMPTY
        if proof := self._proof_without_limit_cycle:
            return all(end.kind is not attractor.kind for attractor in proof.attractors)
        if end.kind is Fate.UNBOUNDED:
            return self._is_bounded
        if end.kind is Fate.PERIODIC:
            return self._no_cycles is not None
        if field and end.kind in (Fate.EXTINCT, Fate.SINGULAR) and setting.is_regular(closed=True):
            # A curve may hold the origin, which is then not listed as an equilibrium to end at.
            is_safe = all(edge.holds for edge in field.edges) and not setting.has_curves
            return end.kind is Fate.SINGULAR or is_safe
        return False

    # What is found numerically

    @cached_property
    def _manifolds(self) -> list[Manifold]:
        return manifolds_of(self.setting) if self._is_planar else []

    @property
    def _may_circle(self) -> bool:
        types = (equilibrium.type for equilibrium in self.setting.interior)
        return self._is_planar and any(kind not in WITHOUT_POSITIVE_INDEX for kind in types)

    @cached_property
    def _all_loops(self) -> list[Loop]:
        settled = self._existence or self._proof_without_limit_cycle or self._is_conservative
        return find_loops(self._manifolds) if self._may_circle and not settled else []

    @cached_property
    def loops(self) -> list[Loop]:
        """Those that attract."""
        return [loop for loop in self._all_loops if attracts(loop, self.surveys)]

    @cached_property
    def surveys(self) -> list[Survey]:
        if not self._may_circle:
            return []
        search = not (self._proof_without_limit_cycle or self._is_conservative)
        surveys = survey_cycles(self.setting, search=search, stride=self.stride)
        for survey in surveys:
            survey.cycles = {h: c for h, c in survey.cycles.items() if self._is_cycle(c, surveys)}
        return surveys

    def _is_cycle(self, cycle: Cycle, surveys: Sequence[Survey]) -> bool:
        """The search also halts on a loop of saddles, as soon as rounding hides the gap."""
        stable = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        if self.has_no_isolated_cycles or (self._uniqueness and not stable):
            return False
        state = np.array([*cycle.point.values()])
        near = (loop for loop in self._all_loops if loop.is_near(state))
        return all(attracts(loop, surveys) != stable for loop in near)

    @cached_property
    def cycles(self) -> tuple[Cycle, ...]:
        found = () if self.has_no_isolated_cycles else distinct_cycles(self.surveys)
        return found[:1] if found[1:] and self._uniqueness else found

    @cached_property
    def follower(self) -> Follower:
        return Follower(self.setting, self.surveys, self.loops)

    def end_of(self, start: Sequence[float], *, closely: bool = False) -> End:
        """By following the orbit; `undetermined` where what is seen cannot be."""
        if self.setting.deadline.passed:
            return _UNDETERMINED
        if closely and (saddle := saddle_reached_from(self._manifolds, np.array(start))):
            end = End(Attractor(Fate.EQUILIBRIUM, saddle.point))
        else:
            end = self.follower.end_of(start, closely=closely)
        if end.attractor.kind is Fate.LIMIT_CYCLE and end.cycle:
            # One that surrounds several equilibria is found on the ray of each.
            listed = [cycle for cycle in self.cycles if is_same_cycle(cycle, end.cycle)]
            end = End.on_cycle(listed[0]) if listed else _UNDETERMINED
        in_domain = not self.setting.system.of_populations or min(start) > 0
        if in_domain and self._rules_out(end.attractor):
            return _UNDETERMINED
        return replace(end, attractor=with_losses(self.setting, end.attractor))

    @cached_property
    def _known_attractors(self) -> list[Attractor]:
        setting = self.setting
        stable = [c for c in self.cycles if c.stability is Stability.ASYMPTOTICALLY_STABLE]
        sinks = [sink for sink in setting.sinks if not setting.leaks(sink)]
        centers = [e for e in setting.interior if e.type is EquilibriumType.CENTER]
        return [
            *(Attractor(Fate.EQUILIBRIUM, sink.point) for sink in sinks),
            *(End.on_cycle(cycle).attractor for cycle in stable),
            *(Attractor(Fate.PERIODIC, center.point) for center in centers),
            *(loop.attractor for loop in self.loops),
        ]

    # Both together

    @cached_property
    def verdict(self) -> Verdict:
        if self.proof:
            return self.proof
        preface = "No proof was found."
        if self._existence:
            preface = f"{self._existence.reason} That it is the only one is not proved."
        known = [*self._known_attractors, *(self._confinement.ends if self._confinement else ())]
        return by_sampling(self.setting, known, self.cycles, self.end_of, preface)

    @cached_property
    def attractors(self) -> Sequence[Attractor]:
        """Those of the verdict, but without sampling where nothing else could attract."""
        if self._is_planar and self._confinement and self._known_attractors:
            return distinct_ends(self.setting, [*self._known_attractors, *self._confinement.ends])
        return self.verdict.attractors
