"""Eigenvectors as they are found by hand: (0, 1), or 1 and a slope."""

from dataclasses import dataclass

from core.algebra.reals import ZERO, Real, sign, to_float
from core.equilibria.linear import IMAGINARY_UNIT, Linearization
from core.model.expressions import Expression, add, multiply, negate
from core.model.radicals import closed_form, square_root


@dataclass(frozen=True)
class Slope:
    """The eigenvector (1, value). `form` is exact, where rationals and square roots suffice."""

    form: Expression | None
    value: complex

    @classmethod
    def of(cls, value: Real) -> "Slope":
        return cls(closed_form(value), to_float(value))


def eigenvector_slopes(linear: Linearization) -> list[Slope | None]:
    """One for each independent eigenvector, in the order of the eigenvalues. None is (0, 1).

    An entry known only as a ball round zero counts as zero.
    """
    (a, b), (c, d) = linear.matrix
    if sign(b) and sign(c):
        return [*_coupled_slopes(linear)]
    if not (order := sign(a - d)):
        return [None] if sign(c) else [Slope.of(ZERO)] if sign(b) else [Slope.of(ZERO), None]
    slopes = [Slope.of(c / (a - d)), Slope.of((d - a) / b) if sign(b) else None]
    return slopes[::order]


def _coupled_slopes(linear: Linearization) -> list[Slope]:
    """The first row of (J - λI)v = 0 gives the slope (λ - a)/b."""
    (a, b), (_, d) = linear.matrix
    center = (d - a) / (2 * b)
    if not (spread := sign(linear.discriminant)):
        return [Slope.of(center)]
    forms: list[Expression | None] = [None, None]
    middle = closed_form(center)
    if middle and (root := square_root(linear.discriminant * spread / (4 * b * b))):
        offset = multiply(root, IMAGINARY_UNIT) if spread < 0 else root
        forms = [add(middle, offset), add(middle, negate(offset))]
        forms = forms if sign(b) == 1 else forms[::-1]
    values = (up / across if across else complex("inf") for across, up in linear.eigenvectors)
    return list(map(Slope, forms, values))
