"""Center or focus: the type of an equilibrium with imaginary eigenvalues."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

from flint import fmpq

from core.algebra.reals import ONE, ZERO, sign
from core.algebra.series import Series
from core.equilibria.integrating_factors import integrating_factor
from core.equilibria.linear import Linearization
from core.equilibria.local import Finding, Local
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.equilibria.symmetry import has_reversing_mirror
from core.errors import LimitError
from core.model.expressions import Expression, Number, multiply, negate, power
from core.model.printing import prose
from core.model.rational import RationalForms, is_rational, simplified

_ORDINALS = (
    "first",
    "second",
    "third",
    "fourth",
    "fifth",
    "sixth",
    "seventh",
    "eighth",
    "ninth",
    "tenth",
    "eleventh",
    "twelfth",
    "thirteenth",
    "fourteenth",
)
# Three quantities settle a quadratic system. More are cheap only for rational polynomials.
_USUAL_QUANTITIES = 3
_IMAGINARY = "The eigenvalues are imaginary"


def classify_rotation(local: Local, linear: Linearization) -> Finding:
    """For a positive determinant, complex eigenvalues, and a trace that is not seen to be nonzero.

    Orbits then circle the point. Lyapunov's theorem: if the rates are analytic and the trace is
    zero, the first nonzero Lyapunov quantity gives the stability. Bautin's: a quadratic system
    whose first three vanish has a center.
    """
    # The expansion also checks that the rates are analytic here, which every proof below needs.
    (first,) = lyapunov_quantities(local, linear, 1)
    if not sign(first) and (proof := _proof_of_center(local)):
        return Finding(Type.CENTER, Stability.STABLE, f"{_IMAGINARY}, and {proof}.")
    local.sign(linear.trace)  # an open sign ends the proof
    degree = None if sign(first) else _polynomial_degree(local)
    rational = all(isinstance(entry, fmpq) for entry in chain(local.point, *linear.matrix))
    count = len(_ORDINALS) if degree and degree > 2 and rational else _USUAL_QUANTITIES
    later = islice(lyapunov_quantities(local, linear, count), 1, None)
    for index, quantity in enumerate(chain([first], later), start=1):
        if growth := local.sign(quantity):
            word, way = ("positive", "outwards") if growth > 0 else ("negative", "inwards")
            reason = (
                f"{_IMAGINARY}, but the {_ORDINALS[index - 1]} Lyapunov quantity is {word}, "
                f"so orbits spiral slowly {way}."
            )
            return Finding(Type.FOCUS, Stability.by_growth(growth), reason, weakness=index)
        if index < count and local.deadline.passed:
            reason = f"{_IMAGINARY}, and the time ran out before the nonlinear terms decided."
            return Finding(Type.UNDETERMINED, Stability.UNDETERMINED, reason)
    if local.proved and degree == 2:
        reason = (
            f"{_IMAGINARY} and three Lyapunov quantities vanish, which for a quadratic system "
            "proves a first integral (Bautin's theorem)."
        )
        return Finding(Type.CENTER, Stability.STABLE, reason)
    reason = (
        f"{_IMAGINARY} and the Lyapunov quantities vanish up to the {_ORDINALS[count - 1]}, but no "
        "first integral or symmetry was found: this is a center or a very weak focus."
    )
    return Finding(Type.UNDETERMINED, Stability.UNDETERMINED, reason)


def _proof_of_center(local: Local) -> str | None:
    """A flow that keeps an area with a smooth, positive density cannot spiral in or out.

    The density is a product of powers of bases whose signs at the point are decided. That, like a
    mirror, forces the trace to be zero, so a trace known only as a ball round zero is no obstacle.
    """
    with suppress(LimitError):
        powers = integrating_factor(
            local.variables, local.rates, lambda base: bool(sign(local.value(base)))
        )
        if powers == []:
            return "the system is Hamiltonian, so the orbits nearby are closed level curves"
        if powers:
            factor = multiply(*(power(_positive(local, base), Number(e)) for base, e in powers))
            return (
                f"the integrating factor {prose(factor)} gives a conserved quantity, "
                "so the orbits nearby are closed"
            )
        if has_reversing_mirror(local):
            return "a mirror through the point reverses the flow, so the orbits nearby are closed"
    return None


def _positive(local: Local, base: Expression) -> Expression:
    """The base or its negative, whichever has real powers near the point."""
    return base if sign(local.value(base)) == 1 else simplified(negate(base), local.variables)


def _polynomial_degree(local: Local) -> int | None:
    """None unless both rates are polynomials with algebraic coefficients."""
    if not is_rational(*local.rates):
        return None
    forms = RationalForms(local.variables, local.rates)
    ratios = list(map(forms.ratio, local.rates))
    if any(forms.ring.involved(ratio.denominator) for ratio in ratios):
        return None
    return max(sum(powers) for ratio in ratios for powers in forms.ring.terms(ratio.numerator))


def lyapunov_quantities(local: Local, linear: Linearization, count: int) -> Iterator[Any]:
    """Numbers with the signs of the Lyapunov quantities, each given that the earlier ones vanish.

    In coordinates with u' = v + ... and v' = -D u + ..., which need no square root, the function
    V = D u² + v² + ... is corrected degree by degree until V' = L u^(2k + 2) + ... for the kth.
    """
    (a, b), determinant, order = linear.matrix[0], linear.determinant, 2 * count + 2
    offsets = [Series({(1, 0): ONE}, order), Series({(1, 0): -a / b, (0, 1): ONE / b}, order)]
    first, second = local.expand(local.rates, offsets)
    nonlinear = [
        Series({powers: c for powers, c in rate.terms.items() if sum(powers) > 1}, order)
        for rate in (first, first * a + second * b)
    ]
    correction, change = Series({(2, 0): determinant, (0, 2): ONE}, order), Series({}, order)
    for degree in range(3, order + 1):
        change += correction.derivative(0) * nonlinear[0] + correction.derivative(1) * nonlinear[1]
        remainder = [change[degree - j, j] for j in range(degree + 1)]
        correction = Series(dict(_cancelling_terms(remainder, determinant)), order)
        if degree % 2 == 0:
            yield change[degree, 0] - determinant * correction[degree - 1, 1]


def _cancelling_terms(
    remainder: list[Any], determinant: Any
) -> Iterator[tuple[tuple[int, int], Any]]:
    """Terms c_j u^(n-j) v^j with (n-j+1) c_(j-1) - D (j+1) c_(j+1) + remainder_j = 0.

    For even n the equation with j = 0 cannot be met, and what is left of it is the quantity.
    """
    n = len(remainder) - 1
    c: dict[int, Any] = {}
    for j in range(n, 0, -1 - n % 2):
        c[j - 1] = (determinant * (j + 1) * c.get(j + 1, ZERO) - remainder[j]) / (n - j + 1)
    for j in range(0, n, 2) if n % 2 else ():
        c[j + 1] = ((n - j + 1) * c.get(j - 1, ZERO) + remainder[j]) / (determinant * (j + 1))
    return (((n - j, j), coefficient) for j, coefficient in c.items())
