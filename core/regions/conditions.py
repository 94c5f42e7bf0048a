"""The systems of equations whose solutions are curves of bifurcating equilibria.

Each rate is factored first. A transcritical bifurcation on an axis is then a regular solution of
three equations, where the determinant of the whole rates would make it a singular one.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from itertools import combinations, product

import numpy as np
from scipy.linalg import qr

from core.equilibria.reduction import vanishing_factors
from core.flow.chart import Array
from core.model.calculus import divergence, jacobian
from core.model.evaluation import ARRAYS, evaluator
from core.model.expressions import ZERO, Expression, Name, multiply, names, subtract
from core.model.pieces import Piece
from core.regimes.continuation import Curve, LostError
from core.regions.plane import Plane

# In working coordinates: a seed lies this near its curve. Beside a pitchfork it is a cube root.
_NEAR = 1e-3
# Beside a function's usual slope, a value or a singular value this small is zero.
_VANISHES, _SINGULAR = 1e-9, 1e-6
# The usual slope is the greatest within about this distance.
_AROUND = 0.05


class Test(Enum):
    """What vanishes at the equilibrium, besides the rates."""

    OTHER_FACTOR = auto()  # another branch passes through it
    RANK = auto()  # the same, where no factor tells the branches apart
    DETERMINANT = auto()
    TRACE = auto()
    EDGE = auto()
    SWITCH = auto()  # of min, max or abs


@dataclass(frozen=True, eq=False)
class Condition:
    """`functions` vanish on a curve. There may be more of them than it takes to define it."""

    plane: Plane
    piece: Piece
    test: Test
    functions: tuple[Expression, ...]

    @cached_property
    def _values(self) -> "Vector":
        return Vector(self.plane, self.functions)

    @cached_property
    def _slopes(self) -> "Vector":
        rows = jacobian(self.functions, self.plane.names)
        return Vector(self.plane, [slope for row in rows for slope in row])

    def _scaled(self, z: Array) -> tuple[Array, Array]:
        """The values and their gradients, each over its function's usual slope near `z`."""
        around = z + _AROUND * np.vstack(
            [0 * z, np.cos(np.outer([1, 2, 3], 1 + np.arange(len(z))))]
        )
        slopes = self._slopes.at(around).reshape(len(around), -1, len(z))
        slopes = slopes * self.plane.axes.stretch(z)
        usual = np.fmax.reduce(np.linalg.norm(slopes, axis=2)) + np.finfo(float).tiny
        return self._values.at(z[None])[0] / usual, slopes[0] / usual[:, None]

    def curve_near(self, seed: Array) -> tuple[Curve, Array] | None:
        """A regular curve of solutions that passes by the seed, and its point there."""
        values, slopes = self._scaled(seed)
        if not (np.abs(values).max() < _NEAR and np.isfinite(slopes).all()):
            return None
        rows = sorted(qr(slopes.T, mode="r", pivoting=True)[1][: len(seed) - 1])
        curve = Curve([self.functions[k] for k in rows], self.plane.names, self.plane.axes)
        with suppress(LostError, np.linalg.LinAlgError):
            z = curve.corrected(seed, curve.tangent(seed))
            values, slopes = self._scaled(z)
            is_regular = np.linalg.svd(slopes[rows], compute_uv=False)[-1] > _SINGULAR
            if is_regular and np.abs(values).max() < _VANISHES and np.abs(z - seed).max() < _NEAR:
                return curve, z
        return None


class Vector:
    """Functions of the variables and the two parameters, at rows of lifted points."""

    def __init__(self, plane: Plane, functions: Sequence[Expression]) -> None:
        self._axes = plane.axes
        self._functions = [evaluator(function, plane.names, ARRAYS) for function in functions]

    def at(self, points: Array) -> Array:
        axes = self._axes
        states, spots = np.sinh(points[:, :-2]) * axes.sizes, points[:, -2:]
        columns = [*states.T, *(axes.lows + spots * axes.widths).T]
        values = np.empty((len(points), len(self._functions)))
        for k, function in enumerate(self._functions):
            values[:, k] = function(columns)
        return values


def minor(functions: Sequence[Expression], by: Sequence[str]) -> Expression:
    """The determinant of the derivatives of one or two functions."""
    rows = jacobian(functions, by)
    if len(rows) == 1:
        return rows[0][0]
    (a, b), (c, d) = rows
    return subtract(multiply(a, d), multiply(b, c))


def conditions_of(plane: Plane, piece: Piece) -> list[Condition]:
    """In the order of `Test`, and each set of functions under the first test that gives it."""
    found: dict[frozenset[Expression], Condition] = {}
    for test, functions in sorted(_systems(plane, piece), key=lambda pair: pair[0].value):
        if len(distinct := frozenset(functions)) > len(plane.system.variables):
            found.setdefault(distinct, Condition(plane, piece, test, functions))
    return list(found.values())


def _systems(plane: Plane, piece: Piece) -> Iterator[tuple[Test, tuple[Expression, ...]]]:
    variables = plane.system.variables

    def factors(function: Expression) -> list[Expression]:
        return [factor for factor in vanishing_factors(function, variables) if factor != ZERO]

    moving = [[f for f in factors(r) if {*names(f)} & {*variables}] for r in piece.expressions]
    edges = list(map(Name, variables)) if plane.system.of_populations else []
    traces = factors(divergence(piece.expressions, variables)) if len(variables) == 2 else []
    for sheet in product(*moving):
        if len({*sheet}) < len(sheet):
            continue  # a curve of equilibria
        minors = [minor(sheet, by) for by in combinations(plane.names, len(variables))]
        yield Test.RANK, (*sheet, *(each for each in minors if each != ZERO))
        # On an invariant line the eigenvalues are real.
        is_real = any(
            other not in names(f) for f, other in zip(sheet, variables[::-1], strict=True)
        )
        tests: dict[Test, Sequence[Expression]] = {
            Test.OTHER_FACTOR: [factor for rate in moving for factor in rate],
            Test.DETERMINANT: factors(minors[0]),
            Test.TRACE: [] if is_real else traces,
            Test.EDGE: edges,
            Test.SWITCH: [factor for switch in piece.conditions for factor in factors(switch)],
        }
        yield from ((test, (*sheet, f)) for test, functions in tests.items() for f in functions)
