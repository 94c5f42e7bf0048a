"""Polynomials with small integer coefficients and many zeros, where borderline cases abound."""

from collections.abc import Callable
from functools import partial
from random import Random

from campaign.formulas import NAMES
from campaign.specimen import Specimen

COEFFICIENTS = (-3, -2, -1, -1, 1, 1, 2, 3)
MONOMIALS_BY_DEGREE = (("1",), ("x", "y"), ("x^2", "x*y", "y^2"), ("x^3", "x^2*y", "x*y^2", "y^3"))


def _polynomial(variables: int, degree: int, random: Random) -> str:
    monomials = [
        monomial
        for row in MONOMIALS_BY_DEGREE[: degree + 1]
        for monomial in row
        if variables == 2 or "y" not in monomial
    ]
    count = min(random.choice((1, 2, 2, 3, 3, 4)), len(monomials))
    chosen = sorted(random.sample(monomials, count), key=monomials.index)
    terms = [f"{random.choice(COEFFICIENTS)}*{monomial}" for monomial in chosen]
    return " + ".join(terms).replace("*1", "").replace("1*", "").replace("+ -", "- ")


def _plane(variables: int, degree: int, random: Random) -> Specimen:
    rates = tuple(_polynomial(variables, degree, random) for _ in range(variables))
    return Specimen(rates, "plane")


def _kolmogorov(variables: int, degree: int, random: Random) -> Specimen:
    rates = tuple(f"{x}*({_polynomial(variables, degree - 1, random)})" for x in NAMES[:variables])
    return Specimen(rates, "populations")


def _quadrant(random: Random) -> Specimen:
    """Populations whose axes need not be invariant."""
    return Specimen(_plane(variables=2, degree=2, random=random).rates, "populations")


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    "line-cubic": partial(_plane, 1, 3),
    "plane-quadratic": partial(_plane, 2, 2),
    "plane-cubic": partial(_plane, 2, 3),
    "kolmogorov-single": partial(_kolmogorov, 1, 3),
    "kolmogorov-quadratic": partial(_kolmogorov, 2, 2),
    "kolmogorov-cubic": partial(_kolmogorov, 2, 3),
    "quadrant-quadratic": _quadrant,
}
