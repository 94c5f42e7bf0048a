"""A proof that a predator-prey system of Gause's type has at most one cycle.

The type is x' = p(x)(F(x) - y), y' = y(q(x) - r(x) y), with either species as the prey x. The
change u = y·exp(-∫r/p) removes r, and leaves q - rF in place of q; ln u then makes it a Liénard
system. Zhang Zhifen's theorem, in the form that Kuang and Freedman gave it (1988), allows at most
one closed orbit, which attracts, if on the range of x that a cycle can reach:

1. p is positive;
2. q - rF changes sign once, from negative to positive, at an equilibrium that repels;
3. H = (pF' - rF)/(q - rF) never rises.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from flint import fmpq

from core.algebra.numbers import Exact, TooLargeError, real_roots
from core.algebra.polynomials import Polynomial
from core.algebra.reals import ZERO, ball, sign, to_float
from core.errors import LimitError
from core.model.calculus import differentiate
from core.model.expressions import Quotient
from core.model.printing import decimal_text
from core.model.rational import factored
from core.stability.polynomial_field import PolynomialField
from core.stability.results import Certificate, CertificateKind
from core.stability.setting import Setting


@dataclass(frozen=True)
class _Range:
    """An open interval of the prey, variable number `prey`; a `high` of None is infinity."""

    field: PolynomialField
    prey: int
    low: Exact
    high: Exact | None

    def holds(self, value: Exact) -> bool:
        return sign(value - self.low) == 1 and (self.high is None or sign(self.high - value) == 1)

    def roots(self, polynomial: Polynomial) -> list[Exact]:
        return list(filter(self.holds, real_roots(self.field.ring.along(polynomial, self.prey))))

    def parts(self, polynomial: Polynomial) -> Iterator["_Range"]:
        """The intervals into which the roots cut the range, from left to right."""
        roots = self.roots(polynomial)
        for low, high in zip([self.low, *roots], [*roots, self.high], strict=True):
            yield replace(self, low=low, high=high)

    def signs(self, polynomial: Polynomial) -> list[int | None]:
        """One for each of the `parts`."""
        samples = (part.sample() for part in self.parts(polynomial))
        return [sign(self.field.ring.value(polynomial, (s, s))) for s in samples]

    def sample(self) -> fmpq:
        """Raises `TooLargeError` if the ends are too close for their balls to part them."""
        low = ball(self.low).upper().fmpq()
        high = 2 * low + 1 if self.high is None else ball(self.high).lower().fmpq()
        if not low < high:
            raise TooLargeError
        return (low + high) / 2


@dataclass(frozen=True)
class Uniqueness:
    """H is `top` over `bottom`, and falls throughout `reach`."""

    setting: Setting
    reach: _Range
    top: Polynomial
    bottom: Polynomial

    @property
    def _prey(self) -> str:
        return self.setting.system.variables[self.reach.prey]

    @property
    def reason(self) -> str:
        low, high = self.reach.low, self.reach.high
        span = f"{self._prey} > {decimal_text(to_float(low))}"
        if high is not None:
            span = f"{decimal_text(to_float(low))} < {self._prey} < {decimal_text(to_float(high))}"
        return f"Kuang and Freedman's test function falls for {span}, so there is no second one"

    @property
    def certificate(self) -> Certificate | None:
        """None if it is too large to write out."""
        variables, forms = self.setting.system.variables, self.setting.forms
        with suppress(LimitError):
            quotient = Quotient(forms.expression(self.top), forms.expression(self.bottom))
            function = factored(quotient, variables)
            slope = factored(differentiate(function, self._prey), variables)
            return Certificate.of(CertificateKind.CYCLE_UNIQUENESS, function, slope)
        return None


def prove_uniqueness(setting: Setting) -> Uniqueness | None:
    if (field := setting.field) is None or not setting.system.of_populations:
        return None
    if len(setting.interior) != 1 or setting.has_curves:
        return None
    linear = setting.interior[0].linearization
    if linear is None or not sign(linear.trace) == sign(linear.determinant) == 1:
        return None
    return _with_prey(setting, field, 0) or _with_prey(setting, field, 1)


def _with_prey(setting: Setting, field: PolynomialField, prey: int) -> Uniqueness | None:
    ring = field.ring
    mine, theirs = (ring.in_powers_of(field.rates[k], 1 - prey) for k in (prey, 1 - prey))
    if len(mine) != 2 or len(theirs) not in (2, 3) or not theirs[0].is_zero():
        return None
    growth, p = mine[0], -mine[1]  # growth is pF
    q, r = theirs[1], -sum(theirs[2:], ring.zero)
    top = ring.reduce(growth.derivative(prey) * p - growth * p.derivative(prey) - r * growth)
    bottom = ring.reduce(q * p - r * growth)

    positive = _Range(field, prey, ZERO, None)
    if positive.signs(p) != [1]:
        return None
    reach = _reach_of_cycles(positive, growth)
    if reach is None or reach.signs(bottom) != [-1, 1]:
        return None
    slope = ring.reduce(top.derivative(prey) * bottom - top * bottom.derivative(prey))
    if set(reach.signs(slope)) != {-1}:
        return None
    return Uniqueness(setting, reach, top, bottom)


def _reach_of_cycles(positive: _Range, growth: Polynomial) -> _Range | None:
    """At both ends of a cycle y = F(x), so they lie where F is positive."""
    parts = zip(positive.parts(growth), positive.signs(growth), strict=True)
    above = [part for part, way in parts if way == 1]
    return replace(above[0], high=above[-1].high) if above else None
