"""The thresholds and regimes of three or more variables: equilibria, then cycles, then peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.algebra.reals import to_float
from core.claims import Notice
from core.equilibria.results import Stability
from core.flow.chart import Array
from core.model.printing import decimal_text
from core.regimes.family import SAME_VALUE, Family, intervals, simple_value, snapped
from core.regimes.higher.cycles import Cycles, Frontier, is_same
from core.regimes.higher.local import local_findings
from core.regimes.higher.peaks import Record, scan
from core.regimes.outlook import regimes_between
from core.regimes.results import Findings, OrbitDiagram, Regime, ThresholdKind
from core.stability.results import Attractor, Cycle, Fate
from core.stability.wording import summary_throughout

_IRREGULAR = (Fate.CHAOS, Fate.QUASIPERIODIC)
# The orbit diagram's values, over all the regimes that it covers, and at least in each.
_VALUES, _LEAST_VALUES = 112, 4
# A start on a cycle is moved by this share, since the cycle itself may go on as an unstable one.
_NUDGE = 1e-2
# Of following the samples' cycles, whose thresholds make for new samples.
_ROUNDS = 2
_LAST = {
    ThresholdKind.PERIOD_DOUBLING: "last period doubling",
    ThresholdKind.TORUS: "torus bifurcation",
}


def findings_and_regimes(family: Family) -> tuple[Findings, list[Regime]]:
    found = local_findings(family)
    values = (simple_value(*ends) for ends in intervals(family, found.thresholds))
    if (setting := next(filter(None, map(family.at, values)), None)) is None:
        return found, []
    cycles = Cycles(family, setting, found)
    for threshold in [t for t in found.thresholds if t.kind is ThresholdKind.HOPF]:
        cycles.from_hopf_point(threshold)
    for _ in range(_ROUNDS):
        for lower, upper in _widest_first(family, found):
            # Past a frontier, a sample's cycle is that of one window among many.
            middle = (lower + upper) / 2
            is_past = any((middle - f.station.value) * f.way > 0 for f in cycles.frontiers)
            if not (family.deadline.passed or is_past):
                _from_sample(cycles, lower, upper)
    found.thresholds = snapped(family, found.thresholds)
    for ends in _widest_first(family, found):
        if analysis := family.analysis(simple_value(*ends)):
            _ = analysis.attractors
    stretches = [
        _Stretch.of(cycles, r) for r in regimes_between(family, found.thresholds, found.warnings)
    ]
    records = _records(cycles, stretches)
    found.orbit_diagram = _diagram(family.system.variables, records)
    return found, [
        stretch.described(family.parameter, records, stretches[max(k - 1, 0) : k + 2])
        for k, stretch in enumerate(stretches)
    ]


def _widest_first(family: Family, found: Findings) -> list[tuple[float, float]]:
    """So that if the time runs out, it is the slivers that go without."""
    return sorted(intervals(family, snapped(family, found.thresholds)), key=lambda e: e[0] - e[1])


def _frontiers(cycles: Cycles, lower: float, upper: float) -> list[Frontier]:
    """Those that this interval lies just beyond."""
    reach = SAME_VALUE * (cycles.family.ends[1] - cycles.family.ends[0])
    return [
        f
        for f in cycles.frontiers
        if abs(f.station.value - (lower if f.way > 0 else upper)) <= reach
    ]


def _from_sample(cycles: Cycles, lower: float, upper: float) -> None:
    value = simple_value(lower, upper)
    analysis = cycles.family.analysis(value)
    if analysis is None or any(a.kind is Fate.CHAOS for a in analysis.attractors):
        return
    for cycle in analysis.cycles:
        if _is_stable(cycle):
            cycles.from_cycle(np.array([*cycle.point.values()]), cycle.period, to_float(value))


def _is_stable(cycle: Cycle) -> bool:
    return cycle.stability is Stability.ASYMPTOTICALLY_STABLE


@dataclass(frozen=True)
class _Stretch:
    """A regime, with what of it the continued branches leave unexplained."""

    regime: Regime
    frontiers: list[Frontier]
    irregular: list[Attractor]
    strays: list[Cycle]  # stable, and on no branch

    @classmethod
    def of(cls, cycles: Cycles, regime: Regime) -> "_Stretch":
        analysis = cycles.family.analysis(simple_value(regime.lower, regime.upper))
        assert analysis is not None
        continued = cycles.at(regime.value)
        missed = [c for c in continued if not any(is_same(c, other) for other in regime.cycles)]
        strays = [
            c
            for c in regime.cycles
            if _is_stable(c) and not any(is_same(c, other) for other in continued)
        ]
        summary = regime.summary
        if stable := [
            _attractor(analysis.setting.system.of_populations, c) for c in missed if _is_stable(c)
        ]:
            summary = summary.replace(
                summary_throughout(analysis.setting, analysis.attractors),
                summary_throughout(analysis.setting, [*stable, *analysis.attractors]),
            )
        return cls(
            regime=replace(regime, cycles=(*regime.cycles, *missed), summary=summary),
            frontiers=_frontiers(cycles, regime.lower, regime.upper),
            irregular=[a for a in analysis.attractors if a.kind in _IRREGULAR],
            strays=strays,
        )

    @property
    def is_open(self) -> bool:
        return bool(self.frontiers or self.irregular or self.strays)

    def start(self, value: float) -> Array:
        """Near what attracts at the sample, or else near the last cycle that did."""
        points = [*(a.point or a.max for a in self.irregular), *(c.point for c in self.strays)]
        if point := next(filter(None, points), None):
            state = np.array([*point.values()])
        else:
            state = min(self.frontiers, key=lambda f: abs(f.station.value - value)).station.state
        return np.asarray(state * (1 + _NUDGE * np.sin(1 + np.arange(len(state)))))

    def described(
        self, parameter: str, records: Sequence[Record], neighbors: Sequence["_Stretch"]
    ) -> Regime:
        regime = self.regime
        if not self.is_open:
            if any(a.kind is Fate.CHAOS for n in neighbors if not n.frontiers for a in n.irregular):
                note = "The chaos found in the next regime may reach into this one."
                return replace(regime, summary=f"{regime.summary} {note}")
            return regime
        sentences, sample = [regime.summary], decimal_text(regime.value)
        if "That was found at" not in regime.summary:
            sentences.append(
                f"That was found at {parameter} = {sample}, and may not hold throughout."
            )
        if self.frontiers:
            sentences.append(f"This regime lies beyond the {_LAST[self.frontiers[0].kind]} found.")
        seen = {r.repeats for r in records if regime.lower < r.value < regime.upper}
        if {True, False} <= seen:
            sentences.append(
                "The orbit diagram shows peaks that repeat at some values, and not at others."
            )
        return replace(
            regime, summary=" ".join([*sentences, "Thresholds within it were not located."])
        )


def _attractor(of_populations: bool, cycle: Cycle) -> Attractor:
    lost = tuple(name for name, top in cycle.max.items() if of_populations and not top)
    return Attractor(Fate.LIMIT_CYCLE, cycle.point, cycle.period, dies_out=lost)


def _records(cycles: Cycles, stretches: Sequence[_Stretch]) -> list[Record]:
    chosen = [stretch for stretch in stretches if stretch.is_open]
    total = sum(stretch.regime.upper - stretch.regime.lower for stretch in chosen)
    values, starts = list[float](), list[Array]()
    for stretch in chosen:
        lower, width = stretch.regime.lower, stretch.regime.upper - stretch.regime.lower
        count = max(_LEAST_VALUES, round(_VALUES * width / total))
        own = (lower + width * (np.arange(count) + 0.5) / count).tolist()
        values += own
        starts += map(stretch.start, own)
    if not chosen:
        return []
    deadline = cycles.family.last_deadline
    records = scan(replace(cycles.tracer, deadline=deadline), np.array(values), starts)
    if deadline.passed:
        cycles.found.warnings.append(
            Notice("budget", "The time ran out; the orbit diagram has gaps.")
        )
    return records


def _diagram(variables: Sequence[str], records: Sequence[Record]) -> OrbitDiagram | None:
    columns = {name: [record.peaks[k] for record in records] for k, name in enumerate(variables)}
    diagram = OrbitDiagram.of([record.value for record in records], columns)
    return diagram if any(len(own.peaks) for own in diagram.peaks.values()) else None
