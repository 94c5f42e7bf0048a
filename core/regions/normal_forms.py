"""What tells Bogdanov-Takens, cusp and Bautin points apart, along curves of equilibria."""

from functools import cached_property

import numpy as np
from flint import arb_mat

from core.algebra.reals import ball, to_float
from core.claims import Certainty
from core.equilibria.newton import Equations
from core.flow.chart import Array
from core.model.calculus import differentiate, divergence, jacobian
from core.model.evaluation import evaluate
from core.model.expressions import Expression
from core.model.pieces import Piece
from core.regions.conditions import Vector, minor
from core.regions.plane import Plane
from core.regions.results import BifurcationPoint
from core.regions.results import BifurcationPointKind as Kind

# A sum this small beside its terms is zero: the points that it is taken at have twelve digits.
ROUNDING = 1e-9
# A quantity this much smaller at a point than a step away vanishes there.
_VANISHES = 1e-6
# In working coordinates: Newton's method in balls has stayed with the point that it was given.
_STAYED = 1e-6
# In working coordinates: the accuracy of continuation.
_RESOLVED = 1e-11


class NormalForms:
    """For one smooth piece. Arguments are lifted points, or rows of them."""

    def __init__(self, plane: Plane, piece: Piece) -> None:
        self.plane, self.rates, self.variables = plane, piece.expressions, plane.system.variables
        self._determinant = minor(self.rates, self.variables)
        rows = jacobian(self.rates, plane.names)
        self._slopes = Vector(plane, [slope for row in rows for slope in row])

    def slopes(self, points: Array) -> Array:
        """[point, rate, name], with each variable in its natural size, and each range as 1."""
        axes = self.plane.axes
        slopes = self._slopes.at(points).reshape(len(points), len(self.rates), -1)
        return np.asarray(slopes * np.append(axes.sizes, axes.widths) / axes.sizes[:, None])

    def determinants(self, points: Array) -> Array:
        """In the plane; relative to their terms."""
        (a, b), (c, d) = self.slopes(points)[:, :, :2].transpose(1, 2, 0)
        return np.asarray((a * d - b * c) / (np.abs(a * d) + np.abs(b * c)))

    @cached_property
    def _higher(self) -> list[Vector]:
        """The second and the third derivatives, by rate and by the number of y's."""
        x, y = self.variables
        rows, vectors = [list(row) for row in jacobian(self.rates, self.variables)], []
        for _ in range(2):
            rows = [[differentiate(row[0], x), *(differentiate(e, y) for e in row)] for row in rows]
            vectors.append(Vector(self.plane, [entry for row in rows for entry in row]))
        return vectors

    def lyapunov(self, points: Array) -> Array:
        """The first Lyapunov quantity, relative to its terms; NaN at a saddle.

        With z' = iωz + Σ g_jk z^j z̄^k/(j! k!), it has the sign of Re(i g20 g11 + ω g21).
        """
        (a, b), (c, d) = self._slopes.at(points).reshape(-1, 2, 4)[:, :, :2].transpose(1, 2, 0)
        frequency = np.sqrt(a * d - b * c)
        right = np.array([b + 0j, 1j * frequency - a])
        left = np.array([1j * frequency - d, b + 0j])
        left /= (left * right).sum(axis=0)
        second, third = (vector.at(points).T.reshape(2, -1, len(points)) for vector in self._higher)

        def applied(form: Array, *vectors: Array) -> Array:
            for x, y in vectors:
                form = form[:, :-1] * x + form[:, 1:] * y
            return np.asarray((left * form[:, 0]).sum(axis=0))

        quadratic = 1j * applied(second, right, right) * applied(second, right, right.conj())
        cubic = frequency * applied(third, right, right, right.conj())
        size = np.abs(quadratic) + np.abs(cubic) + np.finfo(float).tiny
        return np.asarray((quadratic + cubic).real / size)

    @cached_property
    def _bends(self) -> list[Expression]:
        """The determinant's change along the null vector, for each rate that may give that vector.

        At a fold, all vanish just where the quadratic term of the normal form does.
        """
        if len(self.rates) == 1:
            return [minor([self._determinant], self.variables)]
        return [minor([rate, self._determinant], self.variables) for rate in self.rates]

    def bogdanov_takens(self, z: Array, beside: Array) -> BifurcationPoint | None:
        """Where the determinant changes sign on a curve of zero trace; `beside` is a step away."""
        here, there = np.abs(self.slopes(np.array([z, beside]))[:, :, :2]).max(axis=(1, 2))
        on_edge = self.plane.system.of_populations and z[:2].min() < _STAYED
        if on_edge or not _VANISHES < here / there < 1 / _VANISHES:
            return None  # the Jacobian is zero, or this is a pole
        tests = [self._determinant, divergence(self.rates, self.variables)]
        return self._point(Kind.BOGDANOV_TAKENS, z, tests, one_nonzero=self._bends)

    def cusp(self, z: Array, beside: Array) -> BifurcationPoint | None:
        """Where a curve of folds turns back on the map."""
        slopes = self.slopes(np.array([z, beside]))
        here, there = np.linalg.svd(slopes, compute_uv=False)[:, -1]
        if not here > _VANISHES * there:
            return None  # two branches cross here: the fold has met a pitchfork
        steepest = int(np.abs(slopes[0, :, :-2]).max(axis=1).argmax())
        others = [divergence(self.rates, self.variables)] if len(self.rates) == 2 else None
        return self._point(Kind.CUSP, z, [self._determinant, self._bends[steepest]], others)

    def _point(
        self, kind: Kind, z: Array, tests: list[Expression], one_nonzero: list[Expression] | None
    ) -> BifurcationPoint:
        """Proved if it is a regular zero of the rates and tests, and no more degenerate."""
        axes, names = self.plane.axes, self.plane.names
        equations = Equations([*self.rates, *tests], names, {})
        zero = equations.polish(axes.values(z), axes.stretch(z).tolist())
        values = [*map(to_float, zero.point)] if zero else []
        if not zero or np.abs(axes.coordinates(values) - z).max() > _STAYED:
            return self.roughly(kind, z)
        state = dict(zip(names, map(ball, zero.point), strict=True))
        # An exact zero counts as proved even if it is a multiple one.
        matrix = arb_mat([[ball(evaluate(e, state)) for e in row] for row in equations.slopes])
        is_plain = one_nonzero is None or any(
            not ball(evaluate(function, state)).contains(0) for function in one_nonzero
        )
        is_proved = zero.proved and is_plain and not matrix.det().contains(0)
        return self._named(kind, values, Certainty.PROVED if is_proved else Certainty.NUMERICAL)

    def roughly(self, kind: Kind, z: Array) -> BifurcationPoint:
        """What continuation cannot tell from zero is reported as zero."""
        values = np.array(self.plane.axes.values(z))
        values[np.abs(values) < _RESOLVED * self.plane.axes.stretch(z)] = 0.0
        return self._named(kind, values.tolist(), Certainty.NUMERICAL)

    def _named(self, kind: Kind, values: list[float], certainty: Certainty) -> BifurcationPoint:
        state = dict(zip(self.variables, values, strict=False))
        parameters = dict(zip(self.plane.parameters, values[-2:], strict=True))
        return BifurcationPoint(kind, parameters, state, certainty)
