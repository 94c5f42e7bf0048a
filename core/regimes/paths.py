"""Every curve of equilibria of any family, found by continuation from several values."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import numpy as np

from core.equilibria.reduction import vanishing_factors
from core.flow.chart import Array
from core.model import expressions as tree
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, evaluator
from core.model.expressions import Expression
from core.model.pieces import Piece, smooth_pieces
from core.regimes.continuation import Axes, Curve, LostError
from core.regimes.events import Signature
from core.regimes.family import Family, simple_value

_SEEDS = 12
# In working coordinates, points this close are one.
SAME = 1e-6
# An equilibrium this near a curve is a point of it.
ON_CURVE = SAME**2 * 100
# A test is zero, to rounding, below this share of its terms.
ROUNDING = 1e-11


class Gauges:
    """The functions whose signs describe an equilibrium of one smooth piece.

    They are the determinant, the trace, the discriminant, the domain's edges and the piece's own.
    """

    def __init__(self, family: Family, piece: Piece) -> None:
        variables, slopes = (
            family.system.variables,
            jacobian(piece.expressions, family.system.variables),
        )
        if len(variables) == 1:
            self.expressions = [slopes[0][0], slopes[0][0], tree.ONE]
        else:
            (a, b), (c, d) = slopes
            gap, coupling = tree.subtract(a, d), tree.multiply(b, c)
            self.expressions = [
                tree.subtract(tree.multiply(a, d), coupling),
                tree.add(a, d),
                tree.add(tree.multiply(gap, gap), tree.multiply(tree.number(4), coupling)),
            ]
        edges: list[Expression] = list(map(tree.Name, variables * family.system.of_populations))
        self.expressions += [*edges, *piece.conditions]
        self._first_condition = 3 + len(edges)
        self._gauges = [evaluator(e, family.names, FLOATS) for e in self.expressions]
        self._slopes = [evaluator(e, family.names, FLOATS) for row in slopes for e in row]

    def value(self, index: int, point: list[float]) -> float:
        try:
            return float(self._gauges[index](point))
        except (ArithmeticError, ValueError):
            return 0.0

    def signs(self, point: list[float], sizes: Array) -> list[int]:
        try:
            slopes = [abs(slope(point)) for slope in self._slopes]
        except (ArithmeticError, ValueError):
            slopes = [0.0]
        rate = slopes[0] + slopes[-1] + (slopes[1] * slopes[2]) ** 0.5 if slopes[1:] else 0.0
        floors = [rate * rate * ROUNDING, rate, rate * rate, *sizes][: self._first_condition]
        floors += [0.0] * (len(self._gauges) - len(floors))
        values = (self.value(k, point) for k in range(len(floors)))
        return [
            int(np.sign(v)) if abs(v) > ROUNDING * f else 0
            for v, f in zip(values, floors, strict=True)
        ]

    def signature(self, signs: list[int]) -> Signature | None:
        """None outside the piece."""
        if -1 in signs[self._first_condition :]:
            return None
        determinant, trace, discriminant, *edges = signs[: self._first_condition]
        return Signature(-1 not in edges, determinant, trace, discriminant)


@dataclass(frozen=True)
class Path:
    curve: Curve
    gauges: Gauges
    points: Array

    def signs(self, z: Array) -> list[int]:
        return self.gauges.signs(self.curve.axes.values(z), self.curve.axes.sizes)

    def crossings(self, share: float) -> Iterator[tuple[int, Array]]:
        """The points at which the parameter has this share of the range, and their steps."""
        gaps = self.points[:, -1] - share
        for k in np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:])).tolist():
            yield k, self.curve.zero_between(lambda z: z[-1] - share, *self.points[k : k + 2])

    def at(self, share: float) -> Iterator[Array]:
        return (z for _, z in self.crossings(share))


def find_paths(family: Family, count: int = _SEEDS) -> tuple[list[Path], Axes, bool]:
    """The paths, their axes, and whether every search for starting points was complete.

    Those are sought at the ends of the range, and at `count` values between.
    """
    low, high = family.ends
    cuts = np.linspace(low, high, count + 1).tolist()
    values = [family.low, *map(simple_value, cuts, cuts[1:]), family.high]
    seeds = [
        (v, setting) for v in values if not family.deadline.passed and (setting := family.at(v))
    ]
    sizes = [setting.scales.sizes for _, setting in seeds] or [
        (1.0,) * len(family.system.variables)
    ]
    axes = Axes(np.median(sizes, axis=0), np.array([low]), np.array([high - low]))
    paths: list[Path] = []
    for piece in smooth_pieces(family.rates):
        gauges = Gauges(family, piece)
        factors = [vanishing_factors(rate, family.system.variables) for rate in piece.expressions]
        for curve in (Curve(functions, family.names, axes) for functions in product(*factors)):
            for value, setting in seeds:
                for equilibrium in setting.found.equilibria:
                    z = axes.coordinates([*equilibrium.point.values(), float(value)])
                    with suppress(LostError):
                        if curve.distance(z) < ON_CURVE and not is_known(paths, curve, z):
                            paths.append(Path(curve, gauges, curve.follow(z, family.deadline)))
    return paths, axes, all(setting.found.complete for _, setting in seeds)


def is_known(paths: list[Path], curve: Curve, z: Array) -> bool:
    others = (other for path in paths if path.curve is curve for other in path.at(z[-1]))
    return any(np.abs(other - z).max() < SAME for other in others)
