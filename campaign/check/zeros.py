"""The checker's own equilibria: by resultants for rational rates, by bisection on a line."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import cast

from flint import acb, arb, ctx, fmpq, fmpq_mpoly, fmpq_poly

from campaign.formulas import NAMES, POLYNOMIALS, Formula, NotRationalError, Ratio, slope
from campaign.specimen import Point

# Roots have 150 digits. Plain coefficients are above 1e-31, so what is not zero is far above this.
ROOT_PRECISION = 512
ZERO = 1e-100
SIZES = [10 ** (step / 8 + 0.01) for step in range(-64, 64)]


@dataclass(frozen=True)
class Zero:
    """`type` is None unless it is hyperbolic; `jacobian` is None where there is no derivative."""

    point: Point
    jacobian: tuple[Point, ...] | None = None
    type: str | None = None
    attracts: bool = False

    @property
    def thin_basin(self) -> bool:
        """Whether it is a hyperbolic saddle or source, which almost no start approaches."""
        return self.type is not None and not self.attracts


@dataclass(frozen=True)
class Zeros:
    """The isolated equilibria, and a polynomial that vanishes on all others."""

    isolated: tuple[Zero, ...]
    curves: fmpq_mpoly
    exhaustive: bool

    def on_curve(self, point: Point, within: float) -> bool:
        if self.curves.is_constant():
            return self.curves.is_zero()
        exact = [arb(value) for value in point]
        slopes = [abs(float(value_at(self.curves.derivative(x), exact))) for x in NAMES]
        return abs(float(value_at(self.curves, exact))) <= within * sum(slopes)


def find_zeros(rates: Sequence[Formula]) -> Zeros:
    try:
        ratios = [rate.ratio() for rate in rates]
    except NotRationalError:
        points = _scan(rates[0]) if len(rates) == 1 else []
        curves, exhaustive = POLYNOMIALS.constant(1), False
    else:
        points, curves = _solve(ratios)
        exhaustive = True
    return Zeros(tuple(_classify(rates, point) for point in points), curves, exhaustive)


def value_at(polynomial: fmpq_mpoly, point: Sequence[arb]) -> arb:
    total = arb(0)
    for powers, coefficient in polynomial.terms():
        term = arb(coefficient)
        for value, power in zip(point, powers, strict=False):
            term *= value.mid() ** int(power)
        total += term
    return total


def _vanishes(polynomial: fmpq_mpoly, point: Sequence[arb]) -> bool:
    return abs(float(value_at(polynomial, point))) < ZERO


def _solve(ratios: Sequence[Ratio]) -> tuple[list[Sequence[arb]], fmpq_mpoly]:
    tops = [top for top, _ in ratios]
    if all(top.is_zero() for top in tops):
        return [], tops[0]
    curves = POLYNOMIALS.constant(1)
    candidates: list[Sequence[arb]] = []
    if len(tops) == 1:
        candidates = [[root] for root in _real_roots(tops[0], axis=0)]
    else:
        common = tops[0].gcd(tops[1])
        for factor, _ in common.factor()[1]:
            curves *= factor
        f, g = tops = [top / common for top in tops]
        if not (f.is_constant() or g.is_constant()):
            xs, ys = _real_roots(f.resultant(g, "y"), 0), _real_roots(f.resultant(g, "x"), 1)
            candidates = list(product(xs, ys))
    excluded = [curves, *(bottom for _, bottom in ratios)]
    points = [
        point
        for point in candidates
        if all(_vanishes(top, point) for top in tops)
        and not any(_vanishes(polynomial, point) for polynomial in excluded)
    ]
    return points, curves


def _real_roots(polynomial: fmpq_mpoly, axis: int) -> list[arb]:
    by_power = {int(powers[axis]): coefficient for powers, coefficient in polynomial.terms()}
    dense = fmpq_poly([by_power.get(power, fmpq(0)) for power in range(max(by_power) + 1)])
    with ctx.workprec(ROOT_PRECISION):
        # FLINT's annotation leaves out the multiplicities.
        roots = cast(list[tuple[acb, int]], dense.complex_roots())
        return [root.real.mid() for root, _ in roots if root.imag.is_zero()]


def _scan(rate: Formula) -> list[Sequence[arb]]:
    """Zero, and the places where the sign changes."""
    roots: list[Sequence[arb]] = [[arb(0)]] if rate([arb(0)]).is_zero() else []
    with ctx.workprec(ROOT_PRECISION // 4):
        for side in (1, -1):
            values = [(arb(side * size), rate([arb(side * size)])) for size in SIZES]
            for (near, before), (far, after) in pairwise(values):
                if before * after < 0:
                    roots.append([_bisect(rate, near, far)])
    return roots


def _bisect(rate: Formula, near: arb, far: arb) -> arb:
    rises = rate([near]) > 0
    for _ in range(60):
        middle = ((near + far) / 2).mid()
        near, far = (middle, far) if (rate([middle]) > 0) == rises else (near, middle)
    return near


def _classify(rates: Sequence[Formula], exact: Sequence[arb]) -> Zero:
    point = tuple(map(float, exact))
    rows = [[slope(rate, exact, axis) for axis in range(len(rates))] for rate in rates]
    if not all(entry.is_finite() for row in rows for entry in row):
        return Zero(point)
    jacobian = tuple(tuple(_rounded(entry) for entry in row) for row in rows)
    if len(rows) == 1:
        [[growth]] = jacobian
        return Zero(point, jacobian, "node" if growth else None, attracts=growth < 0)
    (a, b), (c, d) = rows
    trace, determinant = _rounded(a + d), _rounded(a * d - b * c)
    if determinant < 0:
        return Zero(point, jacobian, "saddle")
    if not (trace and determinant):
        return Zero(point, jacobian)
    discriminant = _rounded((a - d) * (a - d) + 4 * b * c)
    if discriminant:
        kind = "node" if discriminant > 0 else "focus"
    else:
        kind = "degenerate-node" if _rounded(b) or _rounded(c) else "star"
    return Zero(point, jacobian, kind, attracts=trace < 0)


def _rounded(value: arb) -> float:
    return float(value) if abs(float(value)) > ZERO else 0.0
