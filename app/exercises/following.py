"""What a student's own earlier answers imply for the linearization at one equilibrium."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from app.exercises.equilibrium_types import TypeName
from app.exercises.judging import without_noise
from core import System
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, evaluate

Earlier = Mapping[str, Any]
Point = Sequence[float]


@dataclass(frozen=True)
class Following:
    """`pick` finds the equilibrium among the student's, or raises `ValueError`."""

    system: System
    pick: Callable[[Sequence[Point]], Point]

    def jacobian(self, earlier: Earlier) -> list[list[float]]:
        state = dict(zip(self.system.variables, self.pick(earlier["equilibria"]), strict=True))
        rows = jacobian(self.system.rates, self.system.variables)
        matrix = [[evaluate(entry, state, FLOATS) for entry in row] for row in rows]
        return [without_noise(row, np.abs(matrix).max()) for row in matrix]

    def eigenvalues(self, earlier: Earlier) -> list[complex]:
        matrix = earlier["jacobian"] if "jacobian" in earlier else self.jacobian(earlier)
        values, scale = np.linalg.eigvals(matrix), np.abs(matrix).max()
        return [complex(*without_noise((value.real, value.imag), scale)) for value in values]

    def type(self, earlier: Earlier) -> TypeName | None:
        values = earlier["eigenvalues"] if "eigenvalues" in earlier else self.eigenvalues(earlier)
        return TypeName.of_eigenvalues(values[0], values[-1])
