"""What `find_regions` returns. Points of the map are rows of [across, up]."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from core.claims import Certainty, Notice
from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.regimes.results import Criticality, ThresholdKind
from core.stability.results import Cycle, State


class BifurcationPointKind(StrEnum):
    BOGDANOV_TAKENS = "bogdanov-takens"
    CUSP = "cusp"
    BAUTIN = "bautin"


@dataclass(frozen=True)
class BifurcationCurve:
    """`equation` holds on the whole curve, and also on pieces where nothing feasible happens."""

    kind: ThresholdKind
    points: Array
    equation: str | None
    latex: str | None
    certainty: Certainty
    criticality: Criticality | None


@dataclass(frozen=True)
class BifurcationPoint:
    """`values` are the two parameters', and `state` is the equilibrium."""

    kind: BifurcationPointKind
    values: Mapping[str, float]
    state: State
    certainty: Certainty


@dataclass(frozen=True)
class ParameterRegion:
    """The feasible equilibria and the cycles are those at `example`. Outlines are closed."""

    outline: Array
    holes: tuple[Array, ...]
    example: Mapping[str, float]
    equilibria: tuple[Equilibrium, ...]
    cycles: tuple[Cycle, ...]
    summary: str


@dataclass(frozen=True)
class RegionMap:
    axes: Mapping[str, tuple[float, float]]
    curves: tuple[BifurcationCurve, ...]
    points: tuple[BifurcationPoint, ...]
    regions: tuple[ParameterRegion, ...]
    warnings: tuple[Notice, ...]
