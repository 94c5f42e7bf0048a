"""Orbits under way: what the engine is given, and what it fills in."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from typing import Any

import numpy as np

from core.flow.chart import Array
from core.flow.dense_output import DenseOutput
from core.flow.field import Field

# In progress: a crossing this soon, within the first step, is the start, which lay on the section.
_AT_ONCE = 1e-9


class Solver(StrEnum):
    """`iteration`: of a map. `none`: nothing moved."""

    HEYOKA = "heyoka"
    DOP853 = "scipy-dop853"
    LSODA = "scipy-lsoda"
    ITERATION = "iteration"
    NONE = "none"


class Ending(Enum):
    UNFINISHED = auto()
    TIME_UP = auto()
    CROSSED = auto()  # the section
    DIED = auto()  # a population reached zero
    FAILED = auto()  # a pole, or infinity
    STOPPED = auto()  # by the caller's own test


@dataclass(frozen=True)
class Section:
    """Where the first coordinate passes `level`, in forward time rising if `way` is 1.

    Only crossings with the second coordinate between `low` and `high` count. With `way` 0, none do.
    """

    level: float
    way: int
    low: float = -math.inf
    high: float = math.inf


@dataclass(slots=True)
class Step:
    """`at` gives the coordinates at offsets into the step, one row each."""

    size: float
    end: Array
    at: Callable[[Array], Array]
    crossed_zero: int | None = None


@dataclass(kw_only=True)
class Batch:
    """Each array has a row for every orbit. The engine moves `coordinates` in place.

    - `scales`: the size against which each coordinate's error is measured.
    - `values`: each orbit's own constants, in place of the field's.
    - `taylor_tolerance`, `scipy_tolerance`: the local error allowed to each solver.
    - `origin`, `duration`, `first_step`: in the field's progress. The orbits' own `progress` counts
      from the origin, so that short steps keep their digits.
    - `keeps`: whether the steps are kept, for `dense_output`.
    - `is_heavy`: whether there is enough work to repay optimized code, and a second thread.
    """

    field: Field
    coordinates: Array
    signs: Array
    scales: Array
    solver: Solver
    taylor_tolerance: float = math.nan
    scipy_tolerance: float = math.nan
    values: Array | None = None
    origin: float = 0.0
    duration: float | Array = 1.0
    first_step: float | None = None
    sections: Sequence[Section] | None = None
    keeps: bool = False
    is_heavy: bool = False

    def __post_init__(self) -> None:
        count = len(self.coordinates)
        self.progress, self.last_step = np.zeros((2, count))
        self.endings = [Ending.UNFINISHED] * count
        self.solvers = [self.solver] * count
        # Most steps are never looked at, so each stretch of them is made only when it is needed.
        self.kept: dict[int, list[Callable[[], DenseOutput]]] = {}
        self.taylor_values: Array | None = None  # packed for heyoka, once
        # SciPy's solvers have a memory, so each lasts from one call to the next, with its origin.
        self.scipy_solvers: dict[int, tuple[Any, float]] = {}

    def field_of(self, row: int) -> Field:
        return self.field if self.values is None else self.field.with_values(self.values[row])

    def time_left(self, row: int) -> float:
        duration = (
            self.duration.item(row) if isinstance(self.duration, np.ndarray) else self.duration
        )
        return duration - self.progress.item(row)

    def switch(self, row: int, solver: Solver) -> None:
        """Lets an orbit go on with another solver, from where it stands."""
        self.solvers[row], self.endings[row] = solver, Ending.UNFINISHED
        self.scipy_solvers.pop(row, None)

    def counts_crossing(self, row: int, progress: float, step: float, height: float) -> bool:
        assert self.sections is not None
        has_left = progress > min(_AT_ONCE, 2 * step)
        return has_left and self.sections[row].low < height < self.sections[row].high

    def dense_output(self, row: int) -> DenseOutput | None:
        """Of all steps so far; None if there were none."""
        if row not in self.kept:
            return None
        return DenseOutput.joined([make() for make in self.kept[row]])
