"""A system with all its equilibria: what every global argument starts from."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from core.algebra.numbers import TooLargeError
from core.algebra.reals import Real, is_exact, sign
from core.deadline import Deadline
from core.equilibria.finding import Located, describe, locate
from core.equilibria.results import Equilibria, Equilibrium, Stability
from core.equilibria.zeros import Point
from core.errors import LimitError
from core.flow.chart import per_capita
from core.flow.tracing import Tracer
from core.model.calculus import jacobian
from core.model.evaluation import evaluate
from core.model.expressions import Expression, Number, names, substitute
from core.model.radicals import with_exact_radicals
from core.model.rational import RationalForms, denominators, is_identically_zero, is_rational
from core.model.scales import Scales, natural_scales
from core.model.system import System
from core.stability.polynomial_field import PolynomialField
from core.stability.signs import has_no_zero

_SHARE_FOR_SEARCH = 0.4


@dataclass(frozen=True)
class Setting:
    system: System
    located: Located
    found: Equilibria
    deadline: Deadline

    @classmethod
    def of(cls, system: System, deadline: Deadline) -> "Setting":
        located = locate(system, {}, deadline.share(_SHARE_FOR_SEARCH))
        found = describe(system, located, deadline.share(_SHARE_FOR_SEARCH))
        return cls(system, located, found, deadline)

    @cached_property
    def rates(self) -> tuple[Expression, ...]:
        return with_exact_radicals(self.system.rates)

    @cached_property
    def forms(self) -> RationalForms:
        return RationalForms(self.system.variables, self.rates)

    @cached_property
    def feasible(self) -> list[Equilibrium]:
        return [equilibrium for equilibrium in self.found.equilibria if equilibrium.feasible]

    @cached_property
    def interior(self) -> list[Equilibrium]:
        if not self.system.of_populations:
            return self.feasible
        return [e for e in self.feasible if all(map(sign, e.coordinates))]

    @cached_property
    def sinks(self) -> list[Equilibrium]:
        return [
            e for e in self.feasible if e.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE
        ]

    def invariant_lines(self, equilibrium: Equilibrium) -> list[int]:
        """The variables that stay at their value there, whatever the others do."""

        def stays(rate: Expression, name: str, value: Real) -> bool:
            with suppress(ArithmeticError, LimitError):
                return set(names(rate)) <= {name} or (
                    is_exact(value) and is_identically_zero(substitute(rate, {name: Number(value)}))
                )
            return False

        def is_moved(k: int) -> bool:
            slopes = equilibrium.jacobian[k] if equilibrium.jacobian else ()
            return any(slope for other, slope in enumerate(slopes) if other != k)

        rows = zip(self.rates, self.system.variables, equilibrium.coordinates, strict=True)
        return [k for k, row in enumerate(rows) if not is_moved(k) and stays(*row)]

    def leaks(self, equilibrium: Equilibrium) -> bool:
        """Whether it lies on an edge that orbits close by may cross before they come to rest."""
        if len(self.rates) != 2 or equilibrium in self.interior or not equilibrium.feasible:
            return False
        absent = [k for k, value in enumerate(equilibrium.coordinates) if not sign(value)]
        for k in absent:
            inflow = equilibrium.jacobian[k][1 - k] if equilibrium.jacobian else 0.0
            if inflow < 0 or (inflow > 0 and len(absent) == 1):
                return True
            if inflow == 0 and self.field and not self.field.edges[k].holds:
                return True
        return False

    def equilibrium_at(self, point: Mapping[str, float] | None) -> Equilibrium | None:
        """Two may round to the same floats, so the one whose own `point` this is comes first."""
        alike = [e for e in self.found.equilibria if e.point == point]
        return next((e for e in alike if e.point is point), alike[0] if alike else None)

    @cached_property
    def has_curves(self) -> bool:
        return any(curve.feasible for curve in self.found.curves)

    @cached_property
    def is_rational(self) -> bool:
        return is_rational(*self.rates)

    def is_regular(self, *, closed: bool) -> bool:
        """Rational, solved in the whole plane, and free of poles in the open or closed domain."""
        if not (self.is_rational and self.found.complete and self.found.window is None):
            return False
        ring, quadrant = self.forms.ring, self.system.of_populations
        poles = (self.forms.ratio(pole).numerator for pole in denominators(*self.rates))
        return all(has_no_zero(ring, pole, quadrant=quadrant, closed=closed) for pole in poles)

    @cached_property
    def field(self) -> PolynomialField | None:
        """What every proof in the plane starts from; None unless the open domain is regular."""
        with suppress(LimitError):
            if len(self.rates) == 2 and self.is_regular(closed=False):
                return PolynomialField.of(self.forms, self.rates)
        return None

    def exact_slopes(self, functions: Sequence[Expression], point: Point) -> list[list[Any]]:
        """The Jacobian there, for building a certificate. Raises `TooLargeError` for balls."""
        values = dict(zip(self.system.variables, point, strict=True))
        rows = [
            [evaluate(slope, values) for slope in row]
            for row in jacobian(functions, self.system.variables)
        ]
        if not all(is_exact(value) for row in (point, *rows) for value in row):
            raise TooLargeError
        return rows

    @cached_property
    def growth(self) -> tuple[Expression, ...] | None:
        """The per-capita rates, if these are populations whose axes no orbit crosses."""
        rates = tuple(filter(None, map(per_capita, self.rates, self.system.variables)))
        return rates if self.system.of_populations and len(rates) == len(self.rates) else None

    @cached_property
    def scales(self) -> Scales:
        return natural_scales(self.system.variables, self.system.rates)

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.system, self.scales, self.deadline)
