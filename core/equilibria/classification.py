"""From the place of an equilibrium to its full description."""

import cmath
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from core.algebra.numbers import Algebraic, TooLargeError
from core.algebra.reals import ball, sign, to_float
from core.claims import Certainty
from core.deadline import Deadline
from core.equilibria.degenerate import classify_degenerate
from core.equilibria.domain import keeps_sign, vanishing_radicands
from core.equilibria.fixed_points import FixedPointClassifier, multiplier_spectrum
from core.equilibria.higher import Classifier
from core.equilibria.hyperbolic import hyperbolic_finding, type_of_linearization
from core.equilibria.invasion import invasion_rates
from core.equilibria.line import classify_on_line
from core.equilibria.linear import Linearization
from core.equilibria.local import Finding, Local
from core.equilibria.results import Equilibrium, Stability
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.rotation import classify_rotation
from core.equilibria.spectrum import Spectrum
from core.equilibria.zeros import Region, Zero
from core.errors import LimitError
from core.flow.chart import per_capita
from core.model.expressions import Name
from core.model.pieces import Piece, smooth_pieces
from core.model.system import System

_ADJECTIVES = {
    Type.FOCUS: "spiral",
    Type.NODE: "nodal",
    Type.STAR: "star",
    Type.DEGENERATE_NODE: "degenerate nodal",
}
_NOT_SMOOTH = "The rates are not smooth enough here for their derivatives to decide the type."
_NO_SLOPE = "The map is not smooth enough here for its slopes to decide the type."
_ON_THE_EDGE = "A root vanishes here, and orbits nearby may run to where it is not real."
_TOO_ROUGH = "The derivatives here could not be found accurately enough to decide the type."
# Above this degree exact arithmetic takes seconds, so balls get the first try.
_SLOW_DEGREE = 16


def classify(
    system: System, pieces: Sequence[Piece], zero: Zero, deadline: Deadline
) -> Equilibrium:
    def in_balls() -> Equilibrium:
        # Rationals too, since the equations may take their roots.
        rough = tuple(c if c == 0 else ball(c) for c in zero.point)
        return _classify(system, pieces, Zero(rough, zero.proved), deadline)

    if any(isinstance(c, Algebraic) and c.field.degree > _SLOW_DEGREE for c in zero.point):
        quick = in_balls()
        if quick.certainty is Certainty.PROVED or deadline.passed:
            return quick
    try:
        return _classify(system, pieces, zero, deadline)
    except TooLargeError:
        return in_balls()


def _classify(
    system: System, pieces: Sequence[Piece], zero: Zero, deadline: Deadline
) -> Equilibrium:
    variables, point = system.variables, zero.point
    holding = [Region(variables, {}, piece.conditions).holds(point) for piece in pieces]
    meeting = [piece for piece, holds in zip(pieces, holding, strict=True) if holds is not False]
    sides = [Local(variables, p.expressions, point, deadline, zero.proved) for p in meeting]
    local = sides[0]
    if system.is_map or len(variables) > 2:
        local.proved &= None not in holding
        return _classify_by_spectrum(system, sides)
    linear, linear_type = None, Type.UNDETERMINED
    finding = Finding(Type.UNDETERMINED, Stability.UNDETERMINED, _NOT_SMOOTH)
    with suppress(ArithmeticError):
        if all(_same_slopes(local, other) for other in sides[1:]):
            linear = Linearization(local.jacobian)
            linear_type = type_of_linearization(linear, local)
    with suppress(ArithmeticError):
        if linear and linear_type not in (Type.CENTER, Type.DEGENERATE, Type.UNDETERMINED):
            # A ball astride a kink may hold the zero of a piece that does not apply there.
            local.proved &= None not in holding
            finding = _where_defined(system, local, hyperbolic_finding(linear, linear_type, local))
        elif len(variables) == 1:
            finding = classify_on_line(local, meeting)
        elif linear and linear_type is Type.UNDETERMINED:
            finding = replace(finding, reason=_TOO_ROUGH)
        elif linear and all(piece.expressions == local.rates for piece in meeting):
            local.proved &= None not in holding
            decide = classify_rotation if linear_type is Type.CENTER else classify_degenerate
            finding = decide(local, linear)
    if system.of_populations and None in map(sign, point):
        local.proved = False
    return _assemble(system, local, linear, linear_type, finding)


def _classify_by_spectrum(system: System, sides: Sequence[Local]) -> Equilibrium:
    """For three or more variables, and for maps."""
    local, spectrum, linear_type, outside = sides[0], None, Type.UNDETERMINED, None
    unknown = _NO_SLOPE if system.is_map else _NOT_SMOOTH
    finding = Finding(Type.UNDETERMINED, Stability.UNDETERMINED, unknown)

    def classify_smaller(smaller: System, zero: Zero) -> Equilibrium:
        return classify(smaller, smooth_pieces(smaller.rates), zero, local.deadline)

    with suppress(ArithmeticError):
        if all(_same_slopes(local, other) for other in sides[1:]):
            spectrum = multiplier_spectrum(local) if system.is_map else Spectrum(local.jacobian)
            finding = replace(finding, reason=_TOO_ROUGH)
            classifier: Classifier | FixedPointClassifier
            if system.is_map:
                classifier = FixedPointClassifier(system, local, spectrum)
                outside = classifier.counts[0]
            else:
                classifier = Classifier(system, local, spectrum, classify_smaller)
            linear_type, finding = classifier.linear_type, classifier.by_linearization()
            if finding.stability is not Stability.UNSTABLE and _may_cross_a_root(system, local):
                finding = Finding(Type.UNDETERMINED, Stability.UNDETERMINED, _ON_THE_EDGE)
            elif all(other.rates == local.rates for other in sides):
                finding = classifier.by_center_manifold() or finding
    if system.of_populations and None in map(sign, local.point):
        local.proved = False
    found = _assemble(system, local, spectrum, linear_type, finding)
    if not system.is_map:
        return found
    gains = {name: factor - 1 for name, factor in found.invasion.items()}
    return replace(found, unstable_dimension=outside, invasion=gains)


def _may_cross_a_root(system: System, local: Local) -> bool:
    """A population that is a factor of its own rate never does."""
    rates = dict(zip(system.variables, system.rates, strict=True))
    return not all(
        system.of_populations and isinstance(r, Name) and per_capita(rates[r.name], r.name)
        for r in vanishing_radicands(replace(local, rates=system.rates))
    )


def _same_slopes(local: Local, other: Local) -> bool:
    rows = zip(local.jacobian, other.jacobian, strict=True)
    pairs = (pair for mine, theirs in rows for pair in zip(mine, theirs, strict=True))
    return local.rates == other.rates or not any(local.sign(a - b) for a, b in pairs)


def _where_defined(system: System, local: Local, finding: Finding) -> Finding:
    """Where a root vanishes, as x^1.5 does at zero, the rates may exist on one side only.

    Then a sink attracts only if orbits cannot run over that edge. On a line they never can.
    """
    as_typed = replace(local, rates=system.rates)
    radicands = vanishing_radicands(as_typed)
    local.proved &= as_typed.proved
    if finding.stability is Stability.UNSTABLE or len(local.variables) == 1:
        return finding
    if all(keeps_sign(as_typed, r, of_populations=system.of_populations) for r in radicands):
        return finding
    return Finding(Type.UNDETERMINED, Stability.UNDETERMINED, _ON_THE_EDGE)


def _assemble(
    system: System,
    local: Local,
    linear: Linearization | Spectrum | None,
    linear_type: Type,
    finding: Finding,
) -> Equilibrium:
    point = dict(zip(system.variables, map(to_float, local.point), strict=True))
    feasible = not system.of_populations or -1 not in map(sign, local.point)
    in_domain = (system.of_populations and finding.in_quadrant) or finding.stability
    reason = finding.reason
    if feasible and in_domain is Stability.ASYMPTOTICALLY_STABLE and in_domain != finding.stability:
        reason = reason.removesuffix(".") + ", and all real populations lie on the attracting side."
    certainty = Certainty.PROVED if local.proved else Certainty.NUMERICAL
    matrix = None if linear is None else tuple(tuple(map(to_float, row)) for row in linear.matrix)
    result = Equilibrium(
        point=point,
        feasible=feasible,
        type=finding.type,
        stability=finding.stability,
        stability_in_domain=in_domain if feasible else None,
        label=_label(finding, len(point)),
        reason=reason,
        certainty=None if finding.stability is Stability.UNDETERMINED else certainty,
        linear_type=linear_type,
        jacobian=matrix,
        trace=None if linear is None else to_float(linear.trace),
        determinant=None if linear is None else to_float(linear.determinant),
        eigenvalues=None if linear is None else linear.eigenvalues,
        coordinates=local.point,
        linearization=linear if isinstance(linear, Linearization) else None,
        weakness=finding.weakness,
        unstable_dimension=None if linear is None else sum(v.real > 0 for v in linear.eigenvalues),
        invasion=invasion_rates(system.variables, local.point, matrix)
        if matrix and system.of_populations
        else {},
        spectrum=linear if isinstance(linear, Spectrum) else None,
    )
    numbers = [*point.values(), result.determinant or 0, *(result.eigenvalues or ())]
    if not all(map(cmath.isfinite, [*numbers, *(entry for row in matrix or () for entry in row)])):
        raise LimitError(
            "An equilibrium or its Jacobian passes the limit of a float, 1e308. "
            "Rescale the variables, or give a window that leaves it out.",
            "equations",
        )
    return result


def _label(finding: Finding, dimension: int) -> str:
    role = "source" if finding.stability is Stability.UNSTABLE else "sink"
    if dimension == 1 and finding.type in (Type.NODE, Type.SADDLE_NODE):
        return role if finding.type is Type.NODE else "semi-stable point"
    if finding.type in _ADJECTIVES:
        return f"{_ADJECTIVES[finding.type]} {role}"
    return "degenerate point" if finding.type is Type.DEGENERATE else str(finding.type)
