"""Center or focus: the type of an equilibrium with imaginary eigenvalues."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from core.algebra.reals import ONE, ZERO, sign
from core.algebra.series import Series
from core.equilibria.integrating_factors import integrating_factor
from core.equilibria.linear import Linearization
from core.equilibria.local import Finding, Local
from core.equilibria.results import EquilibriumType as Type
from core.equilibria.results import Stability
from core.equilibria.symmetry import has_reversing_mirror
from core.errors import LimitError
from core.model.expressions import Number, multiply, power
from core.model.printing import text
from core.model.rational import RationalForms, is_rational

_ORDINALS = ("first", "second", "third")
_IMAGINARY = "The eigenvalues are imaginary"


def classify_rotation(local: Local, linear: Linearization) -> Finding:
    # The expansion also checks that the rates are analytic here, which every proof below needs.
    first = lyapunov_quantity(local, linear, 1)
    if not (linear.trace == 0 and sign(first)) and (proof := _proof_of_center(local)):
        return Finding(Type.CENTER, Stability.STABLE, f"{_IMAGINARY}, and {proof}.")
    local.sign(linear.trace)
    for index, ordinal in enumerate(_ORDINALS, start=1):
        if local.deadline.passed:
            reason = f"{_IMAGINARY}, and the time ran out before the nonlinear terms decided."
            return Finding(Type.UNDETERMINED, Stability.UNDETERMINED, reason)
        if growth := local.sign(first if index == 1 else lyapunov_quantity(local, linear, index)):
            word, way = ("positive", "outwards") if growth > 0 else ("negative", "inwards")
            reason = (
                f"{_IMAGINARY}, but the {ordinal} Lyapunov quantity is {word}, "
                f"so orbits spiral slowly {way}."
            )
            return Finding(Type.FOCUS, Stability.by_growth(growth), reason, weakness=index)
    if local.proved and _is_quadratic(local):
        reason = (
            f"{_IMAGINARY} and three Lyapunov quantities vanish, which for a quadratic system "
            "proves a first integral (Bautin's theorem)."
        )
        return Finding(Type.CENTER, Stability.STABLE, reason)
    reason = (
        f"{_IMAGINARY} and three Lyapunov quantities vanish, but no first integral or symmetry "
        "was found: this is a center or a very weak focus."
    )
    return Finding(Type.UNDETERMINED, Stability.UNDETERMINED, reason)


def _proof_of_center(local: Local) -> str | None:
    with suppress(LimitError):
        powers = integrating_factor(
            local.variables, local.rates, lambda base: bool(sign(local.value(base)))
        )
        if powers == []:
            return "the system is Hamiltonian, so the orbits nearby are closed level curves"
        if powers:
            factor = multiply(*(power(base, Number(exponent)) for base, exponent in powers))
            return (
                f"the integrating factor {text(factor)} gives a conserved quantity, "
                "so the orbits nearby are closed"
            )
        if has_reversing_mirror(local):
            return "a mirror through the point reverses the flow, so the orbits nearby are closed"
    return None


def _is_quadratic(local: Local) -> bool:
    if not is_rational(*local.rates):
        return False
    forms = RationalForms(local.variables, local.rates)
    return all(
        not forms.ring.involved(ratio.denominator)
        and all(sum(powers) <= 2 for powers in forms.ring.terms(ratio.numerator))
        for ratio in map(forms.ratio, local.rates)
    )


def lyapunov_quantity(local: Local, linear: Linearization, index: int) -> Any:
    """A number with the sign of that Lyapunov quantity, given that the earlier ones vanish.

    In coordinates with u' = v + ... and v' = -D u + ..., which need no square root, the function
    V = D u² + v² + ... is corrected degree by degree until V' = L u^(2 index + 2) + ....
    """
    (a, b), determinant, order = linear.matrix[0], linear.determinant, 2 * index + 2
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
    return change[order, 0] - determinant * correction[order - 1, 1]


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
