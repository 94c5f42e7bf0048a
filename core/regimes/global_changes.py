"""Saddle connections, cycles and their folds, between the local thresholds of a planar family."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from core.algebra.reals import to_float
from core.claims import Notice
from core.equilibria.results import EquilibriumType
from core.regimes.connections import find_connections, may_connect
from core.regimes.family import Family, intervals, simple_value, snapped
from core.regimes.oscillations import NEAR_END, follow_cycles
from core.regimes.results import Findings, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.regimes.sweep import Sweep
from core.stability.analysis import PlanarAnalysis
from core.stability.bendixson import is_lotka_volterra
from core.stability.setting import Setting

# Global changes are looked for at about this many values, and beside every threshold.
_SAMPLES = 12
# It keeps the samples off round values, where thresholds like to be.
_OFFSET = 0.4629
_NEARER = 0.01


def add_global_findings(family: Family, found: Findings) -> None:
    search = GlobalSearch(family, found.thresholds)
    connections = search.connections()
    unsearched = ["saddle connections"] if family.deadline.passed else []
    search = GlobalSearch(family, snapped(family, [*found.thresholds, *connections]))
    found.thresholds = list(search.known)
    for lower, upper in intervals(family, search.structural):
        cycles = search.cycles(lower, upper)
        found.thresholds += cycles.thresholds
        found.branches += cycles.branches
        found.warnings += cycles.warnings
    if family.deadline.passed:
        parts = " and ".join([*unsearched, "cycles and their folds"])
        message = f"The time ran out; {parts} were not searched in full."
        found.warnings.append(Notice("budget", message))


@dataclass
class GlobalSearch:
    """Between the `known` thresholds."""

    family: Family
    known: Sequence[Threshold]
    structural: list[Threshold] = field(init=False)

    def __post_init__(self) -> None:
        # Whether an equilibrium is a node or a spiral makes no difference to orbits far from it.
        self.structural = [t for t in self.known if t.kind is not Kind.NODE_FOCUS]

    def connections(self) -> list[Threshold]:
        found = []
        for lower, upper in intervals(self.family, self.structural):
            value, typical = next(iter(self._regimes(lower, upper).items()), (0.0, None))
            if typical and may_connect(typical.setting):
                sweep = Sweep(self.family, typical.setting, value)
                found += find_connections(sweep, self._samples(sweep, lower, upper))
        return found

    def cycles(self, lower: float, upper: float) -> Findings:
        regimes = self._regimes(lower, upper)
        value, typical = next(iter(regimes.items()), (0.0, None))
        if typical is None or _never_circles(typical.setting):
            return Findings()
        sweep = Sweep(self.family, typical.setting, value)
        seeds = {value: analysis for value, analysis in regimes.items() if sweep.at(value)}
        if not (values := self._samples(sweep, lower, upper)):
            return Findings()
        return follow_cycles(sweep, seeds, values, (lower, upper), self.structural)

    def _regimes(self, lower: float, upper: float) -> dict[float, PlanarAnalysis]:
        """The samples that the table needs in any case, that of the widest regime first."""
        within = [(a, b) for a, b in intervals(self.family, self.known) if lower <= a < upper]
        found = {}
        for ends in sorted(within, key=lambda ends: ends[0] - ends[1]):
            value = simple_value(*ends)
            if not self.family.deadline.passed and (analysis := self.family.analysis(value)):
                assert isinstance(analysis, PlanarAnalysis)
                found[to_float(value)] = analysis
        return found

    def _samples(self, sweep: Sweep, lower: float, upper: float) -> list[float]:
        inset = NEAR_END * (upper - lower)
        low, high = self.family.ends
        grid = low + (high - low) * (np.arange(_SAMPLES) + _OFFSET) / _SAMPLES
        inner = grid[(lower + 20 * inset < grid) & (grid < upper - 20 * inset)].tolist()
        # Beside other thresholds orbits crawl, so only Hopf points and the range's ends are neared.
        crawling = {t.value for t in self.structural if t.kind is not Kind.HOPF}
        near = ((lower, lower + _NEARER * inset), (upper, upper - _NEARER * inset))
        closer = [value for end, value in near if end not in crawling]
        values = [lower + inset, *(inner or [(lower + upper) / 2]), upper - inset, *closer]
        # Outwards from the known value, each is continued from the last.
        return sorted(filter(sweep.at, sorted(values, key=lambda v: abs(v - sweep.value))))


def _never_circles(typical: Setting) -> bool:
    """Reasons that hold from one local threshold to the next."""
    only_saddles = all(e.type is EquilibriumType.SADDLE for e in typical.interior)
    return only_saddles or is_lotka_volterra(typical)
