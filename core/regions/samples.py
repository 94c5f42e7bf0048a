"""The outcome at single spots of the map: at a glance for checks, and in full where it matters."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from core.algebra.elementary import PERIODIC
from core.deadline import Deadline
from core.flow.chart import Array
from core.flow.tracing import Passage, Tracer
from core.model.expressions import Call, names, walk
from core.model.system import System
from core.regions.census import Role, cycle_words, roles
from core.regions.plane import Plane, Values
from core.stability.analysis import PlanarAnalysis
from core.stability.results import Attractor, Cycle, Fate
from core.stability.setting import Setting

# A glance takes one height in this many.
_STRIDE = 2
# One stiff spot gets no more than this share of the time that is left.
_SHARE = 0.3


def is_periodic(system: System) -> bool:
    """Whether a periodic function of the variables occurs."""
    calls = (n for n in walk(*system.formulas) if isinstance(n, Call) and n.function in PERIODIC)
    return any({*names(call)} & {*system.variables} for call in calls)


class _Allowance(Deadline):
    """An analysis keeps its deadline, but is carried on at several times."""

    def renew(self, seconds: float) -> None:
        super().__init__(seconds)


class _HastyTracer(Tracer):
    """Most of a search's time goes to stiff orbits far out, which seldom show a cycle."""

    def trace(self, *args: Any, **options: Any) -> list[Passage]:
        options["through_stiffness"] = False
        return super().trace(*args, **options)


class _HastySetting(Setting):
    @cached_property
    def tracer(self) -> Tracer:
        return _HastyTracer(self.system, self.scales, self.deadline)


@dataclass(eq=False)
class Sample:
    """`setting` is None where the equations are undefined."""

    values: Values
    spot: Array
    setting: Setting | None
    deadline: Deadline

    def __post_init__(self) -> None:
        self._allowance = _Allowance(0.0)
        self._glimpsed: tuple[Cycle, ...] | None = None
        self._thorough: PlanarAnalysis | None = None
        self._has_tried = self.is_cut_short = False

    @cached_property
    def equilibria(self) -> list[Role] | None:
        """A periodic rate can have them without end, so there only their sorts can be compared."""
        if not (self.setting and (found := roles(self.setting))):
            return [] if self.setting else None
        return sorted({*found} if is_periodic(self.setting.system) else found)

    def glance(self) -> tuple[Cycle, ...]:
        """The cycles that a quick search finds."""
        if self._glimpsed is None and (known := self.setting):
            deadline = self.deadline.share(_SHARE)
            hasty = _HastySetting(known.system, known.located, known.found, deadline)
            self._glimpsed = PlanarAnalysis(hasty, _STRIDE).cycles
            self.is_cut_short |= deadline.passed
        return self._glimpsed or ()

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        """By the best search so far."""
        return self._thorough.cycles if self._thorough else self.glance()

    def search_thoroughly(self, share: float = _SHARE) -> None:
        if self.setting and not (self._has_tried or self.setting.located.cut_short):
            analysis = PlanarAnalysis(replace(self.setting, deadline=self._allowance))
            self._allowance.renew(self.deadline.remaining * share)
            count = len(analysis.cycles)
            self._has_tried, self.is_cut_short = True, self._allowance.passed
            if not self.is_cut_short or count >= len(self._glimpsed or ()):
                self._thorough = analysis

    def analysis(self, share: float = _SHARE) -> PlanarAnalysis | None:
        """With its attractors worked out, as far as this share of the time allows."""
        self.search_thoroughly(share)
        if self._thorough:
            self._allowance.renew(self.deadline.remaining * share)
            self.is_cut_short |= not self._is_decided(self._thorough) and self._allowance.passed
        return self._thorough

    @staticmethod
    def _is_decided(analysis: PlanarAnalysis) -> bool:
        return bool(analysis.attractors) and Attractor(Fate.UNDETERMINED) not in analysis.attractors

    @property
    def shows_nothing(self) -> bool:
        """No orbit from here has a clear end, so a cycle that is not seen may still be there."""
        analysis = self.analysis()
        return analysis is not None and not analysis.attractors

    def differs(self, other: "Sample", *, with_cycles: bool) -> bool:
        """A difference in cycles counts only if a thorough search bears it out."""
        if self.equilibria != other.equilibria:
            return True
        if not with_cycles or cycle_words(self.cycles) == cycle_words(other.cycles):
            return False
        self.search_thoroughly()
        other.search_thoroughly()
        return cycle_words(self.cycles) != cycle_words(other.cycles)


class Samples:
    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        self.known: dict[Values, Sample] = {}

    def near(self, spot: Array, tolerance: float) -> Sample:
        plane, values = self.plane, self.plane.rounded(spot, tolerance)
        if values not in self.known:
            setting = plane.within(_SHARE).at(values)
            self.known[values] = sample = Sample(
                values, plane.spot(values), setting, plane.deadline
            )
            sample.is_cut_short = bool(setting and setting.located.cut_short)
        return self.known[values]
