"""The curves of equilibria of a larger family, and the gauges that are watched along them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from flint import fmpq

from core.equilibria.invasion import invasion_rates
from core.equilibria.reduction import vanishing_factors
from core.flow.chart import Array
from core.flow.starts import resting
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, evaluator
from core.model.expressions import ZERO, Expression, Name, substitute
from core.model.pieces import Piece, smooth_pieces
from core.regimes.continuation import Axes, Curve, LostError
from core.regimes.events import Signature
from core.regimes.family import Family
from core.regimes.higher.events import Side
from core.regimes.paths import ON_CURVE, ROUNDING, Gauges, Path, is_known


class SpectralGauges(Gauges):
    """The real parts of the eigenvalues in falling order, the domain's edges and the piece's own.

    Unlike a Hurwitz determinant, they take no notice of a neutral saddle.
    """

    def __init__(self, family: Family, piece: Piece) -> None:
        self.variables = variables = family.system.variables
        self.slopes = jacobian(piece.expressions, variables)
        self.of_populations = family.system.of_populations
        self.expressions = [*map(Name, variables * self.of_populations), *piece.conditions]
        self._first_condition = len(variables) * (1 + self.of_populations)
        self._gauges = [evaluator(e, family.names, FLOATS) for e in self.expressions]
        self._slopes = [evaluator(e, family.names, FLOATS) for row in self.slopes for e in row]

    def matrix(self, point: list[float]) -> Array:
        """Zero where there is no derivative."""
        size = len(self.variables)
        with suppress(ArithmeticError, ValueError):
            matrix = np.reshape([slope(point) for slope in self._slopes], (size, size))
            if np.isfinite(matrix).all():
                return matrix
        return np.zeros((size, size))

    def eigenvalues(self, point: list[float]) -> list[complex]:
        return sorted(map(complex, np.linalg.eigvals(self.matrix(point))), key=lambda v: -v.real)

    def value(self, index: int, point: list[float]) -> float:
        size = len(self.variables)
        return (
            self.eigenvalues(point)[index].real
            if index < size
            else super().value(index - size, point)
        )

    def signs(self, point: list[float], sizes: Array) -> list[int]:
        eigenvalues, size = self.eigenvalues(point), len(sizes)
        values = [v.real for v in eigenvalues]
        values += [self.value(size + k, point) for k in range(len(self._gauges))]
        floors = np.zeros(len(values))
        floors[:size] = max(map(abs, eigenvalues))
        floors[size : self._first_condition] = sizes[: self._first_condition - size]
        return [
            int(np.sign(v)) * bool(abs(v) > ROUNDING * f)
            for v, f in zip(values, floors, strict=True)
        ]

    def signature(self, signs: list[int]) -> Signature | None:
        """It tells only the feasibility, since the plane's signs fix no type here."""
        if -1 in signs[self._first_condition :]:
            return None
        return Signature(-1 not in signs[len(self.variables) :], 0, 0, 0, decided=False)

    def side(self, point: list[float], sizes: Array, branch: tuple[int, int]) -> Side:
        signs, size = self.signs(point, sizes), len(sizes)
        edges, rates = signs[size : self._first_condition], {}
        if edges:
            rates = invasion_rates(
                self.variables, list(map(fmpq, edges)), self.matrix(point).tolist()
            )
        invaders = tuple(name for name, rate in rates.items() if rate > 0)
        growth = signs[:size]
        return Side(
            -1 not in edges, growth.count(1), growth.count(0), tuple(rates), invaders, branch
        )


class Paths:
    """Each curve is followed once, from the first equilibrium that is seen on it.

    With `near_stable`, only equilibria with at most one unstable direction count.
    """

    def __init__(self, family: Family, sizes: Sequence[float], *, near_stable: bool) -> None:
        low, high = family.ends
        self.family, self.near_stable = family, near_stable
        self.axes = Axes(np.array(sizes), np.array([low]), np.array([high - low]))
        self.found: list[Path] = []
        self._pieces = [
            (piece, SpectralGauges(family, piece)) for piece in smooth_pieces(family.rates)
        ]
        self._curves: dict[tuple[int, tuple[Expression, ...]], Curve] = {}
        self._factors: dict[Expression, Curve] = {}
        self._seeded: set[fmpq] = set()

    def seed(self, value: fmpq, *, feasible_only: bool) -> None:
        """Follows the curves through the equilibria at this value."""
        family = self.family
        if value in self._seeded or family.deadline.passed or not (setting := family.at(value)):
            return
        self._seeded.add(value)
        for equilibrium in setting.feasible if feasible_only else setting.found.equilibria:
            if self.near_stable and (equilibrium.unstable_dimension or 0) > 1:
                continue
            z = self.axes.coordinates([*equilibrium.point.values(), float(value)])
            zeros = {name: ZERO for name, state in equilibrium.point.items() if not state}
            absent = resting(setting.system, zeros)
            for number, (piece, gauges) in enumerate(self._pieces):
                factors = self._on_face(piece, absent)
                vanishing = [[f for f in own if self._vanishes(f, z)] for own in factors]
                if not all(vanishing):
                    continue
                key = number, tuple(own[0] for own in vanishing)
                if key not in self._curves:
                    self._curves[key] = Curve(key[1], family.names, self.axes)
                with suppress(LostError):
                    if not is_known(self.found, curve := self._curves[key], z):
                        self.found.append(Path(curve, gauges, curve.follow(z, family.deadline)))

    def _on_face(self, piece: Piece, absent: Mapping[str, Expression]) -> list[list[Expression]]:
        """The factors of each rate. A branch that leaves the face is then on a curve of its own."""
        variables = self.family.system.variables
        with suppress(ArithmeticError):
            return [
                [Name(name)]
                if name in absent
                else vanishing_factors(substitute(rate, absent), variables)
                for name, rate in zip(variables, piece.expressions, strict=True)
            ]
        return [[]]

    def _vanishes(self, factor: Expression, z: Array) -> bool:
        if factor not in self._factors:
            self._factors[factor] = Curve([factor], self.family.names, self.axes)
        with suppress(LostError):
            return self._factors[factor].distance(z) < ON_CURVE
        return False
