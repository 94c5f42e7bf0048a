"""The parts of a curve of equilibria that attract."""

from contextlib import suppress

from core.algebra import plane
from core.algebra.reals import sign
from core.model.calculus import divergence
from core.model.evaluation import evaluate
from core.model.expressions import ZERO, Expression
from core.stability.setting import Setting


def attracting_points(setting: Setting, curve: Expression) -> list[plane.Point]:
    """An exact point on each arc of the domain where the trace is negative."""
    if curve == ZERO or not setting.is_rational or len(setting.rates) != 2:
        return []
    forms, ring, system = setting.forms, setting.forms.ring, setting.system
    trace = divergence(setting.rates, system.variables)
    polynomial = ring.monic(forms.ratio(curve).numerator)
    basis = ring.coprime_factors([polynomial, forms.ratio(trace).numerator, *ring.generators])

    def attracts(point: plane.Point) -> bool:
        with suppress(ZeroDivisionError):
            return sign(evaluate(trace, dict(zip(system.variables, point, strict=True)))) == -1
        return False

    points = plane.arc_samples(ring, polynomial, basis)
    feasible = (p for p in points if not (system.of_populations and -1 in map(sign, p)))
    return list(filter(attracts, feasible))
