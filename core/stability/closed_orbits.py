"""The verdict that every orbit is closed, from a conserved quantity shaped like a bowl."""

from collections.abc import Callable

from core.algebra.numbers import real_roots
from core.algebra.reals import sign
from core.claims import Certainty
from core.model.expressions import ZERO, Expression, names
from core.model.printing import point_text
from core.model.rational import RationalForms, is_rational
from core.stability.results import (
    Attractor,
    Certificate,
    CertificateKind,
    Fate,
    FirstIntegral,
    Verdict,
)
from core.stability.results import VerdictKind as Kind
from core.stability.setting import Setting
from core.stability.signs import evident_sign
from core.stability.wording import starts_of, summary_of


def by_first_integral(setting: Setting, find: Callable[[], FirstIntegral | None]) -> Verdict | None:
    """H = A(x) + B(y), where each part falls from infinity and then rises to it, once.

    The level curves of H are then closed, and fill the domain round its minimum, which is an
    equilibrium. If there is no other equilibrium, each curve is a closed orbit.
    """
    if setting.field is None or setting.has_curves or len(setting.interior) != 1:
        return None
    linear = setting.interior[0].linearization
    if linear is None or sign(linear.trace) != 0 or not (integral := find()):
        return None
    parts = zip(integral.gradient, setting.system.variables, strict=True)
    if not all(_is_slope_of_valley(slope, name, setting) for slope, name in parts):
        return None
    return closed_orbits(setting, integral.function)


def _is_slope_of_valley(slope: Expression, name: str, setting: Setting) -> bool:
    """It has one zero and no pole, and its integral diverges upwards at both ends of the domain."""
    if names(slope) != [name] or not is_rational(slope):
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


def closed_orbits(setting: Setting, function: Expression) -> Verdict:
    center = setting.interior[0].point
    reason = (
        "A first integral is constant along orbits. It has a single extreme, and grows without "
        "bound in size toward every end of the domain. So its level curves are closed and fill "
        f"the domain, and all other {starts_of(setting.system)} lie on cycles round "
        f"{point_text(center.values())}."
    )
    certificate = Certificate.of(CertificateKind.FIRST_INTEGRAL, function, ZERO)
    attractors = (Attractor(Fate.PERIODIC, center),)
    summary = summary_of(setting, attractors)
    return Verdict(Kind.NEUTRAL_CYCLES, attractors, Certainty.PROVED, reason, certificate, summary)
