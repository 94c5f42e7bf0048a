"""The outcome at single spots of the map, each worked out once."""

from dataclasses import dataclass, replace
from functools import cached_property

from core.flow.chart import Array
from core.regions.census import Role, cycle_words, roles
from core.regions.plane import Plane, Values
from core.stability.analysis import Analysis
from core.stability.setting import Setting

# A quick search for cycles takes one height in this many.
_STRIDE = 3


@dataclass(eq=False)
class Sample:
    """`setting` is None where the equations are undefined."""

    values: Values
    spot: Array
    setting: Setting | None
    is_thorough: bool = False

    @cached_property
    def equilibria(self) -> list[Role] | None:
        found = roles(self.setting)
        return found and sorted(found)

    @cached_property
    def _quick(self) -> Analysis | None:
        return self.setting and Analysis(self.setting, _STRIDE)

    @cached_property
    def analysis(self) -> Analysis | None:
        return self.setting and Analysis(self.setting)

    @property
    def cycles(self) -> list[str]:
        analysis = self.analysis if self.is_thorough else self._quick
        return cycle_words(analysis.cycles) if analysis else []

    def differs(self, other: "Sample", *, with_cycles: bool) -> bool:
        """A difference in cycles counts only if a thorough search bears it out."""
        if self.equilibria != other.equilibria:
            return True
        if not with_cycles or self.cycles == other.cycles:
            return False
        self.is_thorough = other.is_thorough = True
        return self.cycles != other.cycles


class Samples:
    def __init__(self, plane: Plane) -> None:
        self.plane = plane
        self.known: dict[Values, Sample] = {}

    def near(self, spot: Array, tolerance: float) -> Sample:
        values = self.plane.rounded(spot, tolerance)
        if values not in self.known:
            self.known[values] = Sample(values, self.plane.spot(values), self.plane.at(values))
        return self.known[values]
