"""Verdicts by Poincaré-Bendixson: orbits are bounded and cannot circle, so they come to rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from core.algebra import plane
from core.algebra.numbers import TooLargeError
from core.algebra.polynomials import Polynomial, Ring
from core.algebra.reals import ONE, ZERO, magnitude, rational, sign
from core.claims import Certainty
from core.equilibria.results import SINKS_AND_SOURCES, Equilibrium
from core.equilibria.results import EquilibriumType as Type
from core.model import expressions as tree
from core.model.calculus import along_flow, divergence, jacobian
from core.model.evaluation import FLOATS, evaluate
from core.model.expressions import Expression, Name, Number
from core.model.printing import point_text
from core.model.rational import RationalForms, common_numerators, factored, is_rational
from core.stability.results import Attractor, Certificate, CertificateKind, Fate, Verdict
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.signs import evident_sign, exact_signs, seems_to_change_sign


@dataclass(frozen=True)
class NoCycles:
    """A proof that no closed orbit lies in the open domain."""

    reason: str
    certificate: Certificate | None = None


def is_lotka_volterra(setting: Setting) -> bool:
    """Per-capita rates of degree one allow no isolated cycle, whatever their coefficients."""
    if not (setting.growth and is_rational(*setting.rates)):
        return False
    ring, ratios = setting.forms.ring, map(setting.forms.ratio, setting.rates)
    return all(
        not ring.involved(ratio.denominator)
        and all(sum(p) <= 2 for p in ring.terms(ratio.numerator))
        for ratio in ratios
    )


def exclude_cycles(setting: Setting) -> NoCycles | None:
    if not setting.is_regular(closed=False):
        return None
    variables, quadrant = setting.system.variables, setting.system.of_populations
    for product, spread in _dulac_candidates(setting):
        if seems_to_change_sign(spread, variables, setting.scales.sizes):
            continue
        forms = RationalForms(variables, [spread])
        ratio = forms.ratio(spread)
        if (
            len(exact_signs(forms.ring, ratio.numerator * ratio.denominator, quadrant=quadrant))
            == 1
        ):
            function = factored(product, variables)
            change = factored(tree.multiply(function, spread), variables)
            certificate = Certificate.of(CertificateKind.DULAC, function, change)
            return NoCycles("a Dulac function rules out cycles", certificate)
    if not setting.has_curves and all(e.type is Type.SADDLE for e in setting.interior):
        return NoCycles("there is no equilibrium that a cycle could surround")
    return None


def _dulac_candidates(setting: Setting) -> Iterator[tuple[Expression, Expression]]:
    """Functions B = D x^p y^q, D being 1 or a rate's denominator, each with div(B field) / B."""
    variables, rates, forms = setting.system.variables, setting.rates, setting.forms
    poles = [forms.expression(forms.ratio(rate).denominator) for rate in rates]
    relative = [
        tree.Quotient(rate, Name(name)) for rate, name in zip(rates, variables, strict=True)
    ]
    for scale in dict.fromkeys([tree.ONE, *filter(tree.names, poles)]):
        base = tree.add(
            divergence(rates, variables), tree.divide(along_flow(scale, rates, variables), scale)
        )
        exponents: list[tuple[Any, Any]] = [(ZERO, ZERO)]
        if setting.system.of_populations:
            exponents = [(-ONE, -ONE), *_leveling_exponents(setting, base, relative), *exponents]
        for pair in dict.fromkeys(exponents):
            powers = map(tree.power, map(Name, variables), map(Number, pair))
            yield tree.multiply(scale, *powers), _shifted(base, relative, pair)


def _leveling_exponents(
    setting: Setting, base: Expression, relative: list[Any]
) -> Iterator[tuple[Any, Any]]:
    """Exponents that make div(B field) / B level at an equilibrium, where it is the trace."""
    variables, functions = setting.system.variables, [base, *relative]
    for equilibrium in (e for e in setting.interior if (e.determinant or 0) > 0):
        # Algebraic numbers are slow, and most of these candidates already fail in floats.
        with suppress(ArithmeticError, ValueError):
            slopes = jacobian(functions, variables)
            floats = [[evaluate(e, equilibrium.point, FLOATS) for e in row] for row in slopes]
            if rough := _leveling(floats):
                spread = _shifted(base, relative, list(map(rational, rough)))
                if seems_to_change_sign(spread, variables, setting.scales.sizes):
                    continue
        with suppress(TooLargeError):
            if exact := _leveling(setting.exact_slopes(functions, equilibrium.coordinates)):
                yield exact


def _leveling(slopes: list[list[Any]]) -> tuple[Any, Any] | None:
    (u, v), (a, c), (b, d) = slopes
    if sign(determinant := a * d - b * c) != 1:
        return None
    return (b * v - d * u) / determinant, (c * u - a * v) / determinant


def _shifted(base: Expression, relative: list[Any], exponents: Sequence[Any]) -> Expression:
    return tree.add(base, *map(tree.multiply, map(Number, exponents), relative))


def by_poincare_bendixson(setting: Setting, no_cycles: NoCycles | None) -> Verdict | None:
    if not (no_cycles and setting.growth and setting.is_regular(closed=True)) or setting.has_curves:
        return None
    others = [e for e in setting.feasible if e not in setting.sinks]
    reached = [e for e in others if e in setting.interior or not _unreachable(setting, e)]
    if not setting.sinks or not all(map(_attracts_no_area, reached)):
        return None
    # An orbit could spiral out to a loop of saddle connections, which needs a point to surround.
    # Dulac's test forbids such loops inside the quadrant, but not those that run along an axis.
    on_edge = any(e not in setting.interior for e in reached)
    if setting.interior and (on_edge or not no_cycles.certificate):
        return None
    if not orbits_are_bounded(setting):
        return None
    places = " or ".join(point_text(sink.point.values()) for sink in setting.sinks)
    starts = "almost every" if reached else "every"
    reason = (
        f"Orbits are bounded and {no_cycles.reason}, so by the Poincaré-Bendixson theorem "
        f"{starts} positive start tends to {places}."
    )
    if len(setting.sinks) > 1:
        kind = Kind.MULTISTABLE
    elif not reached or setting.sinks[0] not in setting.interior:
        kind = Kind.EXTINCTION if reached else Kind.GLOBALLY_STABLE
    else:
        return None
    attractors = tuple(Attractor(Fate.EQUILIBRIUM, sink.point) for sink in setting.sinks)
    return Verdict(kind, attractors, Certainty.PROVED, reason, no_cycles.certificate)


def only_sinks_attract(setting: Setting) -> bool:
    """Whether the other equilibria draw in no more than a few curves of positive starts."""
    return all(
        e in setting.sinks
        or _attracts_no_area(e)
        or e.type is Type.CENTER
        or (e not in setting.interior and _unreachable(setting, e))
        for e in setting.feasible
    )


def _attracts_no_area(equilibrium: Equilibrium) -> bool:
    """For an equilibrium that is no sink."""
    return equilibrium.type in (Type.SADDLE, Type.CUSP, *SINKS_AND_SOURCES)


def _unreachable(setting: Setting, equilibrium: Equilibrium) -> bool:
    """Whether no positive orbit tends to this point of an axis, which is no sink."""
    values = dict(zip(setting.system.variables, equilibrium.coordinates, strict=True))
    slopes = jacobian(setting.rates, setting.system.variables)
    own = [sign(evaluate(slopes[k][k], values)) for k in range(2)]
    absent = [k for k in range(2) if equilibrium.coordinates[k] == 0]
    if any(own[k] == 1 for k in absent):
        return True
    # The strong stable manifold is then the axis, and beside it the center direction repels.
    weak = equilibrium.type in (Type.SADDLE, Type.SADDLE_NODE)
    return weak and any(own[k] == 0 and own[1 - k] == -1 for k in absent)


def orbits_are_bounded(setting: Setting) -> bool:
    """For two populations with invariant axes and no poles."""
    ring, ratios = setting.forms.ring, [setting.forms.ratio(rate) for rate in setting.rates]
    # Denominators are monic and keep one sign on the quadrant, which is therefore positive.
    if not all(evident_sign(ring, r.denominator, quadrant=True, closed=True) == 1 for r in ratios):
        return False
    rates = common_numerators(ratios)
    x, y = ring.generators
    for k, swap in enumerate([(x, y), (y, x)]):
        # One species cannot grow past some size; nor, while that one is bounded, can the other.
        crowding = ring.in_powers_of(ratios[1 - k].numerator, 1 - k)[-1:]
        limited = crowding and evident_sign(ring, crowding[0], quadrant=True, closed=True) == -1
        if limited and _falls_when_large(ring, ring.compose(rates[k], swap), y):
            return True
    first, second = map(ring.terms, rates)
    ratios_of_terms = [first[m] / second[m] for m in first if m in second]
    for weight in dict.fromkeys(map(magnitude, ratios_of_terms)):
        # In place of x and y: the total x + weight·y, and the first species' share of it.
        total = rates[0] + ring.constant(weight) * rates[1]
        shares = (x * y, x * (1 - y) * ring.constant(1 / weight))
        if _falls_when_large(ring, ring.compose(total, shares), y * (1 - y)):
            return True
    return False


def _falls_when_large(ring: Ring, rate: Polynomial, positive: Polynomial) -> bool:
    """Whether, for large first coordinates, the rate is nowhere positive where `positive` is."""
    if ring.is_zero(rate):
        return True
    samples = list(plane.region_samples(ring, [rate, positive]))
    last = [sample for sample in samples if sample[0] == samples[-1][0]]
    return not any(sign(ring.value(positive, s)) == sign(ring.value(rate, s)) == 1 for s in last)
