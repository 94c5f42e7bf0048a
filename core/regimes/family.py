"""A system with one parameter left free."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

from flint import arb, fmpq

from core.algebra.numbers import Exact
from core.algebra.reals import Real, ball, rational, simplest_between, to_float
from core.deadline import Deadline
from core.equilibria.classification import classify
from core.equilibria.finding import require_phase_space
from core.equilibria.results import Equilibrium
from core.equilibria.window import read_interval
from core.equilibria.zeros import Zero
from core.errors import InputError, LimitError, did_you_mean
from core.model.constants import Value
from core.model.expressions import Expression, Number, substitute
from core.model.pieces import smooth_pieces
from core.model.radicals import with_exact_radicals
from core.model.system import System
from core.model.tokens import canonical_name
from core.stability.setting import Setting


@dataclass(frozen=True)
class Family:
    system: System
    parameter: str
    low: fmpq
    high: fmpq
    deadline: Deadline
    _settings: dict[fmpq, Setting | None] = field(default_factory=dict)

    @classmethod
    def read(
        cls, system: System, parameter: str, ends: Sequence[Value], deadline: Deadline
    ) -> "Family":
        require_phase_space(system)
        name = canonical_name(parameter) or parameter
        if name not in system.constants:
            hint = did_you_mean(parameter, system.constants)
            raise InputError(f"The system has no parameter '{parameter[:50]}'. {hint}", "parameter")
        return cls(system, name, *read_interval(ends, "The range", "range"), deadline)

    @property
    def ends(self) -> tuple[float, float]:
        return to_float(self.low), to_float(self.high)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.system.variables, self.parameter)

    @cached_property
    def rates(self) -> tuple[Expression, ...]:
        others = {n: c for n, c in self.system.constants.items() if n != self.parameter}
        return with_exact_radicals([substitute(f, others) for f in self.system.formulas])

    def until(self, deadline: Deadline) -> "Family":
        settings = {v: s and replace(s, deadline=deadline) for v, s in self._settings.items()}
        return replace(self, deadline=deadline, _settings=settings)

    def system_at(self, value: Exact) -> System:
        constants = {**self.system.constants, self.parameter: Number(value)}
        return replace(self.system, constants=constants, warnings=())

    def solve(self, value: Exact) -> Setting | None:
        """None where the equations are undefined."""
        try:
            return Setting.of(self.system_at(value), self.deadline)
        except (ArithmeticError, LimitError):
            return None

    def blurred(
        self, value: fmpq, point: Sequence[Real], sizes: Sequence[float], radius: float
    ) -> Equilibrium | None:
        """Classifies a point that is only nearly at a threshold, taking what is tiny for zero."""
        balls = tuple(
            c if isinstance(c, fmpq) else ball(c) + arb(0, 1) * radius * size
            for c, size in zip(point, sizes, strict=False)
        )
        zero = Zero(tuple(fmpq(0) if ball(c).contains(0) else c for c in balls), proved=False)
        with suppress(ArithmeticError):
            system = self.system_at(value)
            return classify(system, smooth_pieces(system.rates), zero, self.deadline)
        return None

    def at(self, value: fmpq | float) -> Setting | None:
        exact = value if isinstance(value, fmpq) else rational(value)
        if exact not in self._settings:
            self._settings[exact] = self.solve(exact)
        return self._settings[exact]


def simple_value(lower: float, upper: float) -> fmpq:
    """A rational that is quick to compute with, yet off the round values that may be special."""
    low, width = rational(lower), rational(upper) - rational(lower)
    return simplest_between(low + width * fmpq(463, 1000), low + width * fmpq(469, 1000))
