"""What `draw_portrait` returns. Every `points` has a row (x, y) for each point."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import NDArray

from core.claims import Notice
from core.equilibria.results import Equilibrium, EquilibriumCurve
from core.flow.chart import Array
from core.stability.results import Attractor, Cycle, State


class PortraitKind(StrEnum):
    """`projection`: the orbits of a forced or larger system, seen along two variables.

    `cobweb`: a map of one variable. Its `rate` is the graph of the next value.
    """

    COBWEB = "cobweb"
    PLANE = "plane"
    LINE = "line"
    PROJECTION = "projection"


class Manifold(StrEnum):
    STABLE = "stable"
    UNSTABLE = "unstable"


@dataclass(frozen=True)
class DirectionField:
    """`vectors` are the rates at `points`, a regular grid without the places where they fail."""

    points: Array
    vectors: Array


NO_FIELD = DirectionField(np.empty((0, 2)), np.empty((0, 2)))


@dataclass(frozen=True)
class Nullcline:
    variable: str
    points: Array


@dataclass(frozen=True)
class SeparatrixPath:
    """`points` run forwards in time, as do those of orbits and cycles."""

    saddle: State
    manifold: Manifold
    points: Array


@dataclass(frozen=True)
class OrbitPath:
    """`initial` is None for the orbits that were added to fill the picture."""

    initial: State | None
    points: Array


@dataclass(frozen=True)
class CyclePath(Cycle):
    points: Array


@dataclass(frozen=True)
class CurvePath(EquilibriumCurve):
    """A curve of equilibria, as the polylines that lie in the window."""

    paths: tuple[Array, ...]


@dataclass(frozen=True)
class Basins:
    """`fates[j][i]`, for the cell round (`x[i]`, `y[j]`), indexes `attractors`; -1: unknown."""

    x: Array
    y: Array
    fates: NDArray[np.int64]
    attractors: tuple[Attractor, ...]


@dataclass(frozen=True)
class Stretch:
    """Of a phase line. `way` is 1 where the variable rises, -1 where it falls, and 0 at rest."""

    low: float
    high: float
    way: int


@dataclass(frozen=True)
class RateGraph:
    """One variable's rate: its unbroken `pieces`, and the range of it that is worth showing."""

    pieces: tuple[Array, ...]
    heights: tuple[float, float]
    flow: tuple[Stretch, ...]


@dataclass(frozen=True)
class Portrait:
    """`window` names the axes. A line has one, and its `trajectories` are their starts alone."""

    window: Mapping[str, tuple[float, float]]
    field: DirectionField = NO_FIELD
    nullclines: tuple[Nullcline, ...] = ()
    separatrices: tuple[SeparatrixPath, ...] = ()
    trajectories: tuple[OrbitPath, ...] = ()
    cycles: tuple[CyclePath, ...] = ()
    equilibria: tuple[Equilibrium, ...] = ()
    curves: tuple[CurvePath, ...] = ()
    basins: Basins | None = None
    description: str = ""
    warnings: tuple[Notice, ...] = ()
    kind: PortraitKind = PortraitKind.PLANE
    rate: RateGraph | None = None
    is_discrete: bool = False  # of a map, whose states are not joined by an orbit

    @property
    def axes(self) -> tuple[str, str]:
        """Across and up. A cobweb has its one variable on both."""
        names = list(self.window)
        return names[0], names[-1]
