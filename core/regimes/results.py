"""What `find_regimes` returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from core.claims import Certainty, Notice
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.stability.results import Cycle, State


class ThresholdKind(StrEnum):
    """`boundary`: an equilibrium crosses the domain's edge without meeting another.

    `crisis`: a map's irregular attractor is destroyed.
    """

    FOLD = "fold"
    TRANSCRITICAL = "transcritical"
    PITCHFORK = "pitchfork"
    HOPF = "hopf"
    NODE_FOCUS = "node-focus"
    BOUNDARY = "boundary"
    INFINITY = "infinity"
    HETEROCLINIC = "heteroclinic"
    HOMOCLINIC = "homoclinic"
    CYCLE_FOLD = "cycle-fold"
    PERIOD_DOUBLING = "period-doubling"
    TORUS = "torus"
    CRISIS = "crisis"
    DEGENERATE = "degenerate"


class Criticality(StrEnum):
    SUPERCRITICAL = "supercritical"
    SUBCRITICAL = "subcritical"
    DEGENERATE = "degenerate"


class BranchKind(StrEnum):
    EQUILIBRIUM = "equilibrium"
    CYCLE = "cycle"


@dataclass(frozen=True)
class Threshold:
    """`equilibria` are the feasible ones at the threshold itself."""

    value: float
    kind: ThresholdKind
    point: State | None
    certainty: Certainty
    equilibria: tuple[Equilibrium, ...]
    summary: str
    exact: str | None = None
    criticality: Criticality | None = None
    latex: str | None = None


@dataclass(frozen=True)
class Regime:
    """The feasible equilibria and the cycles are those at `value`, a sample from within."""

    lower: float
    upper: float
    value: float
    equilibria: tuple[Equilibrium, ...]
    cycles: tuple[Cycle, ...]
    summary: str


@dataclass(frozen=True)
class Branch:
    """One curve of the diagram. `values` are the parameter's; `stability` is within the domain."""

    kind: BranchKind
    stability: Stability
    values: Array
    type: EquilibriumType | None = None
    states: Mapping[str, Array] | None = None
    min: Mapping[str, Array] | None = None
    max: Mapping[str, Array] | None = None
    period: Array | None = None


@dataclass(frozen=True)
class Peaks:
    """One variable's dots in an orbit diagram. `values` has the parameter's for each."""

    values: Array
    peaks: Array


@dataclass(frozen=True)
class OrbitDiagram:
    """What one orbit comes back to, at each of `values`: a flow's peaks, or a map's states."""

    values: Array
    peaks: Mapping[str, Peaks]

    @classmethod
    def of(cls, values: Sequence[float], columns: Mapping[str, Sequence[Array]]) -> "OrbitDiagram":
        """Each variable has an array, which may be empty, for every value."""
        peaks = {
            name: Peaks(np.repeat(values, list(map(len, own))), np.concatenate([[], *own]))
            for name, own in columns.items()
        }
        return cls(np.array(values), peaks)


@dataclass(frozen=True)
class LocalNotice(Notice):
    """A warning about the values between `lower` and `upper` alone."""

    lower: float
    upper: float


@dataclass
class Findings:
    """What one stage of the search adds."""

    thresholds: list[Threshold] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    orbit_diagram: OrbitDiagram | None = None


@dataclass(frozen=True)
class RegimeTable:
    parameter: str
    range: tuple[float, float]
    thresholds: tuple[Threshold, ...]
    regimes: tuple[Regime, ...]
    branches: tuple[Branch, ...]
    warnings: tuple[Notice, ...]
    orbit_diagram: OrbitDiagram | None = None
