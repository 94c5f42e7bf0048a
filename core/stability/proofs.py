"""All that can be proved of the long run, and the order in which the arguments are tried."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from core.errors import LimitError
from core.stability import bendixson
from core.stability.attraction import Basin, basin_of
from core.stability.bounds import orbits_are_bounded
from core.stability.closed_orbits import by_first_integral
from core.stability.first_integrals import find_first_integral
from core.stability.gause import Uniqueness, prove_uniqueness
from core.stability.lyapunov import by_lyapunov_function
from core.stability.phase_line import PhaseLine, by_phase_line, phase_line
from core.stability.results import Attractor, CycleExistence, Fate, FirstIntegral, Verdict
from core.stability.runaway import by_growing_product
from core.stability.setting import Setting

Result = TypeVar("Result")

_SHARE_FOR_INTEGRAL = 0.1


def unless_too_hard(part: Callable[[], Result | None]) -> Result | None:
    with suppress(LimitError, ArithmeticError):
        return part()
    return None


@dataclass
class Proofs:
    """For one or two variables. Each part is worked out when first asked for, or is None."""

    setting: Setting

    @property
    def is_planar(self) -> bool:
        return len(self.setting.rates) == 2

    @property
    def _is_on_line(self) -> bool:
        return len(self.setting.rates) == 1

    @cached_property
    def phase_line(self) -> PhaseLine | None:
        return unless_too_hard(lambda: phase_line(self.setting)) if self._is_on_line else None

    @cached_property
    def first_integral(self) -> FirstIntegral | None:
        if not self.is_planar:
            return None
        deadline = self.setting.deadline.share(_SHARE_FOR_INTEGRAL)
        return unless_too_hard(lambda: find_first_integral(self.setting, deadline))

    @property
    def is_conservative(self) -> bool:
        return self.first_integral is not None and self.first_integral.regular

    @cached_property
    def confinement(self) -> bendixson.Confinement | None:
        return unless_too_hard(lambda: bendixson.confine(self.setting))

    @cached_property
    def existence(self) -> CycleExistence | None:
        if self.setting.sinks or self.confinement is None:
            return None
        return bendixson.prove_cycle(self.confinement)

    @cached_property
    def uniqueness(self) -> Uniqueness | None:
        return unless_too_hard(lambda: prove_uniqueness(self.setting))

    @cached_property
    def _no_cycles(self) -> bendixson.NoCycles | None:
        if self.existence:
            return None
        return unless_too_hard(lambda: bendixson.exclude_cycles(self.setting))

    @cached_property
    def verdict_without_limit_cycle(self) -> Verdict | None:
        setting = self.setting
        if self.phase_line:
            return by_phase_line(self.phase_line)
        if not self.is_planar:
            return None
        arguments: list[Callable[[], Verdict | None]] = [
            lambda: by_lyapunov_function(setting),
            lambda: by_first_integral(setting, lambda: self.first_integral),
            lambda: by_growing_product(setting),
            self._by_coming_to_rest,
        ]
        return next(filter(None, map(unless_too_hard, arguments)), None)

    def _by_coming_to_rest(self) -> Verdict | None:
        if not (self._no_cycles and self.confinement):
            return None
        return bendixson.by_coming_to_rest(self.confinement, self._no_cycles)

    @cached_property
    def cycle_existence(self) -> CycleExistence | None:
        if self.existence and self.uniqueness:
            reason = f"{self.existence.reason} {self.uniqueness.reason}."
            return replace(self.existence, unique=True, reason=reason)
        return self.existence

    @cached_property
    def has_no_isolated_cycles(self) -> bool:
        """Whether that is proved."""
        if self._is_on_line or bendixson.is_lotka_volterra(self.setting):
            return True
        if self.existence:
            return False
        return bool(self._no_cycles or self.verdict_without_limit_cycle) or self.is_conservative

    @cached_property
    def _is_bounded(self) -> bool:
        field, quadrant = self.setting.field, self.setting.system.of_populations
        return bool(field and unless_too_hard(lambda: orbits_are_bounded(field, quadrant=quadrant)))

    def rules_out(self, end: Attractor) -> bool:
        """Whether a proof forbids this end to the starts of the open domain."""
        setting, field = self.setting, self.setting.field
        if self.existence:
            return end.kind is not Fate.LIMIT_CYCLE
        if end.kind is Fate.EQUILIBRIUM:
            point = setting.equilibrium_at(end.point)
            if field is None or point is None or point in setting.sinks:
                return False
            basin = unless_too_hard(lambda: basin_of(setting, field, point))
            return not point.feasible or basin is Basin.EMPTY
        if proof := self.verdict_without_limit_cycle:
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
