"""When an equilibrium with a formula is feasible, and what its linearization makes of it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce

from core.letters.equilibria.rest_points import Matrix, RestPoint
from core.letters.signs.arithmetic import determinant, is_zero
from core.letters.signs.logic import NEVER, Proposition, every
from core.model.rational import Ratio


@dataclass(frozen=True)
class Signs:
    """Where the point exists. It is unstable where none of the first three holds."""

    stable: Proposition = NEVER
    center: Proposition = NEVER
    undetermined: Proposition = NEVER
    saddle: Proposition = NEVER


@dataclass(frozen=True)
class Local(ABC):
    """`rates` is None unless they are rational in the variables."""

    point: RestPoint
    rates: Sequence[Ratio] | None
    of_populations: bool

    @cached_property
    def feasible(self) -> Proposition:
        present = (c for c in self.point.coordinates if self.of_populations and not is_zero(c))
        return self.point.exists & every(map(self.point.is_positive, present))

    @cached_property
    def jacobian(self) -> Matrix | None:
        slopes = self.point.slopes
        return slopes and tuple(tuple(map(self.point.at, row)) for row in slopes)

    @cached_property
    def trace(self) -> Ratio:
        assert self.jacobian
        return self.point.reduced(trace_of(self.jacobian))

    @cached_property
    def determinant(self) -> Ratio:
        assert self.jacobian
        return self.point.reduced(determinant(self.jacobian))

    @cached_property
    @abstractmethod
    def signs(self) -> Signs: ...

    @property
    @abstractmethod
    def decisive(self) -> list[Ratio]:
        """The quantities whose signs decide its stability."""

    @property
    @abstractmethod
    def spirals(self) -> Proposition | None:
        """None where that is not known."""


def trace_of(matrix: Matrix) -> Ratio:
    return reduce(Ratio.__add__, (row[k] for k, row in enumerate(matrix)))
