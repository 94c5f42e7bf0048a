"""Verdicts by LaSalle's invariance principle.

The principle: if V never grows along an orbit that stays in a compact set where the field is
smooth, the orbit's limit set lies on one level curve of V, and where V's rate of change is zero. By
the Poincaré-Bendixson theorem that set holds an equilibrium or is a closed orbit, which has to be
ruled out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

from core.algebra import dense
from core.algebra.numbers import Exact, real_roots
from core.algebra.reals import ONE, ZERO, magnitude, sign
from core.claims import Certainty
from core.equilibria.results import Equilibrium, Stability
from core.equilibria.zeros import Point
from core.flow.chart import per_capita
from core.model import expressions as tree
from core.model.calculus import differentiate
from core.model.expressions import Expression, Name, Number
from core.model.rational import RationalForms, factored
from core.stability.arcs import attracting_points
from core.stability.closed_orbits import closed_orbits
from core.stability.polynomial_field import PolynomialField
from core.stability.results import Attractor, Certificate, CertificateKind, Fate, Verdict
from core.stability.setting import Setting
from core.stability.signs import exact_signs, seems_positive_somewhere
from core.stability.summary import summarize

# No variable can have this name.
_LEVEL = "level of V"


@dataclass(frozen=True)
class _Bowl:
    """A function with one minimum and compact sublevel sets, and its rate, nowhere positive."""

    function: Expression
    change: Expression
    name: str

    @property
    def certificate(self) -> Certificate:
        return Certificate.of(CertificateKind.LYAPUNOV, self.function, self.change)


def by_lyapunov_function(setting: Setting) -> Verdict | None:
    """If the bowl's minimum is the only equilibrium in it, every limit set is that point."""
    if setting.field is None:
        return None
    if setting.has_curves:
        return _settles_on_curve(setting, setting.field)
    for candidate in setting.feasible:
        if candidate.stability_in_domain is Stability.UNSTABLE:
            continue
        if _in_reach(setting, candidate.coordinates) != [candidate]:
            continue
        for bowl in _falling_bowls(setting, setting.field, candidate.coordinates):
            if bowl.change == tree.ZERO:
                inside = candidate in setting.interior
                return closed_orbits(setting, bowl.function) if inside else None
            opening = (
                f"{bowl.name} never grows along an orbit, and only the equilibrium keeps it "
                "constant, so by LaSalle's principle"
            )
            attractors = [Attractor(Fate.EQUILIBRIUM, candidate.point)]
            return summarize(
                setting, attractors, Certainty.PROVED, opening, certificate=bowl.certificate
            )
    return None


def _in_reach(setting: Setting, center: Point) -> list[Equilibrium]:
    """The equilibria at which a bowl round `center` is finite."""
    return [
        e
        for e in setting.feasible
        if not setting.system.of_populations
        or all(mine == 0 or theirs != 0 for mine, theirs in zip(center, e.coordinates, strict=True))
    ]


def _settles_on_curve(setting: Setting, field: PolynomialField) -> Verdict | None:
    """With no other equilibrium in the bowl, every limit set lies on the curve.

    Some arc must attract across itself. Each of its points then has starts of its own.
    """
    loci = setting.located.zeros.loci
    attracting = attracting_points(setting, loci[0].function) if len(loci) == 1 else []
    quadrant = setting.system.of_populations
    for center in [*attracting, *([(ZERO, ZERO)] if attracting and quadrant else [])]:
        for bowl in () if _in_reach(setting, center) else _falling_bowls(setting, field, center):
            if bowl.change != tree.ZERO:
                opening = (
                    f"Every point of {setting.found.curves[0].in_prose()} is at rest. "
                    f"{bowl.name} never grows along an orbit, so by LaSalle's principle"
                )
                ends = [Attractor(Fate.CONTINUUM)]
                verdict = summarize(
                    setting, ends, Certainty.PROVED, opening, certificate=bowl.certificate
                )
                # Only a logarithm in the function keeps a population from zero.
                if quadrant and center == (ZERO, ZERO) and loci[0].holds(center):
                    verdict = replace(verdict, summary=f"{verdict.summary} Both may die out.")
                return verdict
    return None


def _falling_bowls(setting: Setting, field: PolynomialField, center: Any) -> Iterator[_Bowl]:
    """Those that are conserved, or that stay constant on no closed curve.

    The rate vanishes on an algebraic curve. A level curve with a logarithm is not algebraic, and
    a straight one is not closed; an ellipse has to be checked.
    """
    variables, quadrant = setting.system.variables, setting.system.of_populations
    if quadrant and not _edges_hold(setting, field, center):
        return
    for function in (_volterra if quadrant else _quadratic)(setting, center):
        slopes = (differentiate(function, name) for name in variables)
        parts = list(map(tree.multiply, slopes, setting.rates))
        if seems_positive_somewhere(parts, variables, setting.scales.sizes, quadrant=quadrant):
            continue
        change = tree.add(*parts)
        forms = RationalForms(variables, [change])
        ratio = forms.ratio(change)
        signs = exact_signs(forms.ring, ratio.numerator * ratio.denominator, quadrant=quadrant)
        if 1 in signs or (
            signs and not quadrant and _rests_on_ellipse(function, change, variables)
        ):
            continue
        name = "A Volterra-type Lyapunov function" if quadrant else "A quadratic Lyapunov function"
        yield _Bowl(function, factored(change, variables), name)


def _edges_hold(setting: Setting, field: PolynomialField, center: Point) -> bool:
    """A logarithm keeps orbits off an edge. Without one, the edge must be smooth and hold."""
    absent = [k for k in range(2) if center[k] == 0]
    return all(field.edges[k].holds for k in absent) and (
        not absent or setting.is_regular(closed=True)
    )


def _rests_on_ellipse(function: Expression, change: Expression, variables: tuple[str, ...]) -> bool:
    """Whether `change` vanishes all round some ellipse V = c, for any real c > 0.

    An ellipse is irreducible, so V - c must then divide it: every coefficient of the remainder,
    as a polynomial in c, vanishes there.
    """
    forms = RationalForms([*variables, _LEVEL], [function, change])
    ring = forms.ring
    ellipse = ring.monic(forms.ratio(function).numerator - ring.generators[2])
    remainder = ring.reduce(forms.ratio(change).numerator % ellipse)
    coefficients = (
        ring.along(coefficient, 2)
        for part in ring.in_powers_of(remainder, 0)
        for coefficient in ring.in_powers_of(part, 1)
    )
    return 1 in map(sign, real_roots(reduce(dense.gcd, coefficients, list[Any]())))


def _per_capita_rates(setting: Setting, center: Point) -> list[Expression]:
    """An inflow has no rate per head where its population is absent, so the rate serves."""
    return [
        per_capita(rate, name) or (rate if middle == 0 else tree.Quotient(rate, Name(name)))
        for rate, name, middle in zip(setting.rates, setting.system.variables, center, strict=True)
    ]


def _volterra(setting: Setting, center: Any) -> Iterator[Expression]:
    """Weights that cancel the species' effects on each other, or hide them behind the crowding."""
    (a, b), (c, d) = setting.exact_slopes(_per_capita_rates(setting, center), center)
    weights = (c, b) if b != 0 and c != 0 else (c * c, a * d) if b == 0 else (a * d, b * b)
    weights = (ONE, ONE) if 0 in weights else weights
    variables = setting.system.variables
    poles = [] if setting.is_regular(closed=True) else variables
    # Where a species sets the other's capacity, as in Leslie's model, its valley is turned over.
    for turned in (None, *poles):
        valleys = (
            _valley(Name(name), middle, turned=name == turned and middle != 0)
            for name, middle in zip(variables, center, strict=True)
        )
        sizes = (Number(magnitude(weight)) for weight in weights)
        yield tree.add(
            *(
                tree.multiply(size, term)
                for size, valley in zip(sizes, valleys, strict=True)
                for term in valley
            )
        )


def _valley(variable: Name, middle: Exact, *, turned: bool) -> list[Expression]:
    """The terms of x - m ln x, or of m²/x + m ln x. Either has its one minimum at m."""
    logarithm = tree.multiply(Number(middle), tree.call("log", variable))
    if turned:
        return [tree.Quotient(Number(middle * middle), variable), logarithm]
    return [variable, tree.negate(logarithm)]


def _quadratic(setting: Setting, center: Any) -> Iterator[Expression]:
    """Axis-parallel ellipses, then those of the linearization's own Lyapunov equation."""
    (a, b), (c, d) = setting.exact_slopes(setting.rates, center)
    determinant = a * d - b * c
    candidates = [(ONE, ZERO, ONE), (c * c, ZERO, -b * c)]
    candidates.append((determinant + c * c + d * d, -a * c - b * d, determinant + a * a + b * b))
    u, v = (
        tree.subtract(Name(n), Number(m))
        for n, m in zip(setting.system.variables, center, strict=True)
    )
    two = tree.number(2)
    for p, q, r in candidates:
        if sign(p) == sign(p * r - q * q) == 1:
            yield tree.add(
                tree.power(u, two),
                tree.multiply(Number(2 * q / p), u, v),
                tree.multiply(Number(r / p), tree.power(v, two)),
            )
