"""Verdicts from a function that never grows along orbits and whose level sets are closed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from core.algebra import plane
from core.algebra.numbers import real_roots
from core.algebra.reals import ONE, ZERO, magnitude, sign, to_float
from core.claims import Certainty
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.equilibria.zeros import Point
from core.model import expressions as tree
from core.model.calculus import along_flow, divergence
from core.model.evaluation import evaluate
from core.model.expressions import Expression, Name, Number
from core.model.printing import point_text
from core.model.rational import RationalForms, factored, is_rational
from core.stability.first_integrals import FirstIntegral
from core.stability.results import Attractor, Certificate, CertificateKind, Fate, Verdict
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.signs import evident_sign, exact_signs


@dataclass(frozen=True)
class _Bowl:
    """A function with closed level sets and one minimum, and its rate of change."""

    function: Expression
    change: Expression
    name: str


def by_first_integral(setting: Setting, find: Callable[[], FirstIntegral | None]) -> Verdict | None:
    """A(x) + B(y), with each part falling from infinity and then rising to it, once."""
    if not (
        setting.is_regular(closed=False) and _has_lone_center(setting) and (integral := find())
    ):
        return None
    parts = zip(integral.gradient, setting.system.variables, strict=True)
    if not all(_is_slope_of_valley(slope, name, setting) for slope, name in parts):
        return None
    return _closed_orbits(setting, integral.function)


def _has_lone_center(setting: Setting) -> bool:
    flat = [
        equilibrium.trace == 0 and equilibrium.type is not EquilibriumType.SADDLE
        for equilibrium in setting.interior
    ]
    return flat == [True] and not setting.has_curves


def _is_slope_of_valley(slope: Expression, name: str, setting: Setting) -> bool:
    if tree.names(slope) != [name] or not is_rational(slope):
        return False
    forms, quadrant = RationalForms([name], [slope]), setting.system.of_populations
    ratio, ring = forms.ratio(slope), forms.ring
    top, bottom = ring.along(ratio.numerator, 0), ring.along(ratio.denominator, 0)
    zeros = [root for root in real_roots(top) if not quadrant or sign(root) == 1]
    if len(zeros) != 1 or evident_sign(ring, ratio.denominator, quadrant=quadrant) != 1:
        return False
    rises_without_bound = sign(top[-1]) == 1 and len(top) + 1 >= len(bottom)
    if quadrant:
        return rises_without_bound and sign(top[0]) == -1 and bottom[0] == 0
    return rises_without_bound and len(top) % 2 == 0


def _closed_orbits(setting: Setting, function: Expression) -> Verdict:
    center = setting.interior[0].point
    reason = (
        "A first integral is constant along orbits, and its level curves are closed and fill the "
        f"domain, so every orbit is a cycle round {point_text(center.values())}."
    )
    certificate = Certificate.of(CertificateKind.FIRST_INTEGRAL, function, tree.ZERO)
    attractors = (Attractor(Fate.PERIODIC, center),)
    return Verdict(Kind.NEUTRAL_CYCLES, attractors, Certainty.PROVED, reason, certificate)


def by_lyapunov_function(setting: Setting) -> Verdict | None:
    if not setting.is_regular(closed=True) or (
        setting.system.of_populations and not setting.growth
    ):
        return None
    if setting.has_curves:
        return _settles_on_curve(setting)
    for candidate in setting.feasible:
        if candidate.stability_in_domain is Stability.UNSTABLE:
            continue
        if _in_reach(setting, candidate.coordinates) != [candidate]:
            continue
        for bowl in _falling_bowls(setting, candidate.coordinates):
            if bowl.change == tree.ZERO:
                return (
                    _closed_orbits(setting, bowl.function)
                    if candidate in setting.interior
                    else None
                )
            reason = (
                f"{bowl.name} never grows along an orbit, and only the equilibrium keeps it "
                f"constant, so by LaSalle's principle every {_start(setting)} tends to "
                f"{point_text(candidate.point.values())}."
            )
            return _proved(
                Kind.GLOBALLY_STABLE, Attractor(Fate.EQUILIBRIUM, candidate.point), reason, bowl
            )
    return None


def _start(setting: Setting) -> str:
    return "positive start" if setting.system.of_populations else "start"


def _proved(kind: Kind, attractor: Attractor, reason: str, bowl: _Bowl) -> Verdict:
    certificate = Certificate.of(CertificateKind.LYAPUNOV, bowl.function, bowl.change)
    return Verdict(kind, (attractor,), Certainty.PROVED, reason, certificate)


def _in_reach(setting: Setting, center: Point) -> list[Equilibrium]:
    """The equilibria at which a bowl round `center` is finite."""
    return [
        e
        for e in setting.feasible
        if not setting.system.of_populations
        or all(mine == 0 or theirs != 0 for mine, theirs in zip(center, e.coordinates, strict=True))
    ]


def _settles_on_curve(setting: Setting) -> Verdict | None:
    """Some arc must attract across itself, or all orbits might end at one point of the curve."""
    if len(setting.located.zeros.loci) != 1 or setting.located.zeros.loci[0].function == tree.ZERO:
        return None
    forms, ring = setting.forms, setting.forms.ring
    trace = divergence(setting.rates, setting.system.variables)
    curve = ring.monic(forms.ratio(setting.located.zeros.loci[0].function).numerator)
    basis = ring.coprime_factors([curve, forms.ratio(trace).numerator, *ring.generators])
    attracting = [
        point
        for point in plane.arc_samples(ring, curve, basis)
        if sign(evaluate(trace, dict(zip(setting.system.variables, point, strict=True)))) == -1
        and not (setting.system.of_populations and -1 in map(sign, point))
    ]
    for center in [*attracting, *([(ZERO, ZERO)] if attracting and setting.growth else [])]:
        for bowl in () if _in_reach(setting, center) else _falling_bowls(setting, center):
            if bowl.change != tree.ZERO:
                reason = (
                    f"{bowl.name} never grows along an orbit, so by LaSalle's principle every "
                    f"{_start(setting)} comes to rest on {setting.found.curves[0].equation}, "
                    "at a place that depends on the start."
                )
                return _proved(Kind.CONTINUUM, Attractor(Fate.CONTINUUM), reason, bowl)
    return None


def _falling_bowls(setting: Setting, center: Any) -> Iterator[_Bowl]:
    """A limit set lies on one level curve and on the algebraic curve where the change is zero.

    Those two must share no closed curve; then the limit set holds an equilibrium. A level curve
    with a logarithm is not algebraic, a straight one is not closed, and an ellipse is checked.
    """
    variables, quadrant = setting.system.variables, setting.system.of_populations
    for function in (_volterra if quadrant else _quadratic)(setting, center):
        change = along_flow(function, setting.rates, variables)
        forms = RationalForms(variables, [change])
        ratio, ring = forms.ratio(change), forms.ring
        if 1 in exact_signs(ring, ratio.numerator * ratio.denominator, quadrant=quadrant):
            continue
        if not quadrant and not ring.is_zero(ratio.numerator):
            level = ring.monic(forms.ratio(function).numerator)
            lowest = ring.value(level, center)
            gaps = (level - factor for factor in ring.coprime_factors([ratio.numerator]))
            if any(
                not ring.involved(ring.reduce(g)) and ring.value(g, center) != lowest for g in gaps
            ):
                continue
            if ring.field is not None:  # factors over a number field may hide an ellipse
                continue
        name = "A Volterra-type Lyapunov function" if quadrant else "A quadratic Lyapunov function"
        yield _Bowl(function, factored(change, variables), name)


def _volterra(setting: Setting, center: Any) -> Iterator[Expression]:
    """Weights that cancel the species' effects on each other, or hide them behind the crowding."""
    (a, b), (c, d) = setting.exact_slopes(setting.growth or (), center)
    weights = (c, b) if b != 0 and c != 0 else (c * c, a * d) if b == 0 else (a * d, b * b)
    weights = (ONE, ONE) if 0 in weights else weights
    terms = []
    for name, middle, weight in zip(setting.system.variables, center, weights, strict=True):
        size = Number(magnitude(weight))
        terms.append(tree.multiply(size, Name(name)))
        terms.append(tree.multiply(size, Number(-middle), tree.call("log", Name(name))))
    yield tree.add(*terms)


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


def by_growing_product(setting: Setting) -> Verdict | None:
    """x^p y^q that grows at a rate bounded away from zero, so that no orbit stays bounded."""
    if not (setting.growth and setting.is_regular(closed=True)):
        return None
    forms, ring = setting.forms, setting.forms.ring
    first, second = map(forms.ratio, setting.growth)
    tops = [ring.terms(f.numerator * g.denominator) for f, g in ((first, second), (second, first))]
    ratios = [-tops[0][m] / tops[1][m] for m in tops[0] if m in tops[1]]
    ends = sorted((r for r in ratios if sign(r) == 1), key=to_float)
    inner = [(low + high) / 2 for low, high in zip([ZERO, *ends], ends, strict=False)]
    for weights in [*((ONE, k) for k in (*inner, *ends, ONE, ZERO)), (ZERO, ONE)]:
        rate = tree.add(*map(tree.multiply, map(Number, weights), setting.growth))
        ratio = forms.ratio(rate)
        if evident_sign(ring, ratio.numerator * ratio.denominator, quadrant=True, closed=True) == 1:
            logarithms = (tree.call("log", Name(name)) for name in setting.system.variables)
            function = tree.add(*map(tree.multiply, map(Number, weights), logarithms))
            reason = (
                "A Lyapunov function in the populations' logarithms grows everywhere, at a rate "
                "that no bounded orbit could keep up, so every positive start runs away."
            )
            bowl = _Bowl(function, factored(rate, setting.system.variables), "")
            return _proved(Kind.UNBOUNDED, Attractor(Fate.UNBOUNDED), reason, bowl)
    return None
