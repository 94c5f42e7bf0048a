"""A system with one parameter left free."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

from flint import arb, fmpq

from core.algebra.numbers import Exact
from core.algebra.reals import Real, ball, rational, simplest_between, to_float
from core.claims import Certainty
from core.deadline import Deadline
from core.equilibria.classification import classify
from core.equilibria.results import Equilibrium
from core.equilibria.window import read_interval
from core.equilibria.zeros import Zero
from core.errors import InputError, LimitError, did_you_mean
from core.model.constants import Value
from core.model.expressions import Expression, Number
from core.model.pieces import smooth_pieces
from core.model.radicals import with_exact_radicals
from core.model.system import System
from core.model.tokens import canonical_name
from core.regimes.results import Threshold
from core.stability.analysis import PlanarAnalysis, analysis_of
from core.stability.higher.analysis import HigherAnalysis
from core.stability.setting import Setting

AnyAnalysis = PlanarAnalysis | HigherAnalysis

# The rest is kept for the regimes, so that a table cut short is still whole.
_SHARE_FOR_THRESHOLDS = 0.75
# Numerical thresholds within this share of the range are at one value.
SAME_VALUE = 1e-9


@dataclass(frozen=True)
class Family:
    """`deadline` is for the search for thresholds, and `last_deadline` for the regimes."""

    system: System
    parameter: str
    low: fmpq
    high: fmpq
    deadline: Deadline
    last_deadline: Deadline
    _analyses: dict[fmpq, AnyAnalysis | None] = field(default_factory=dict)
    _settings: dict[fmpq, Setting | None] = field(default_factory=dict)

    @classmethod
    def read(
        cls, system: System, parameter: str, ends: Sequence[Value], deadline: Deadline
    ) -> "Family":
        name = canonical_name(parameter) or parameter
        if name not in system.constants:
            hint = did_you_mean(parameter, system.constants)
            raise InputError(f"The system has no parameter '{parameter[:50]}'. {hint}", "parameter")
        low, high = read_interval(ends, "The range", "range")
        return cls(system, name, low, high, deadline.share(_SHARE_FOR_THRESHOLDS), deadline)

    @property
    def ends(self) -> tuple[float, float]:
        return to_float(self.low), to_float(self.high)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.system.variables, self.parameter)

    @cached_property
    def rates(self) -> tuple[Expression, ...]:
        return with_exact_radicals(self.system.rates_with_free([self.parameter]))

    def system_at(self, value: Exact) -> System:
        constants = {**self.system.constants, self.parameter: Number(value)}
        return replace(self.system, constants=constants, warnings=())

    def solve(self, value: Exact, deadline: Deadline | None = None) -> Setting | None:
        """None where the equations are undefined."""
        try:
            return Setting.of(self.system_at(value), deadline or self.deadline)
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

    def analysis(self, value: fmpq) -> AnyAnalysis | None:
        """Of a regime's sample, which the search and the table share."""
        if value not in self._analyses:
            known = self._settings.get(value)
            setting = known and replace(known, deadline=self.last_deadline)
            setting = setting or self.solve(value, self.last_deadline)
            self._analyses[value] = analysis_of(setting) if setting else None
        return self._analyses[value]


def snapped(family: Family, thresholds: Sequence[Threshold]) -> list[Threshold]:
    """In rising order, and with no sliver of a regime between two finds of one value."""
    low, high = family.ends
    values = [low, high, *(t.value for t in thresholds if t.certainty is Certainty.PROVED)]
    result = []
    for threshold in thresholds:
        same = (v for v in values if abs(v - threshold.value) < SAME_VALUE * (high - low))
        is_numerical = threshold.certainty is Certainty.NUMERICAL
        values.append(next(same, threshold.value) if is_numerical else threshold.value)
        result.append(replace(threshold, value=values[-1]))
    return sorted(result, key=lambda threshold: threshold.value)


def intervals(family: Family, thresholds: Sequence[Threshold]) -> list[tuple[float, float]]:
    return list(pairwise(sorted({*family.ends, *(threshold.value for threshold in thresholds)})))


def simple_value(lower: float, upper: float) -> fmpq:
    """A rational that is quick to compute with, yet off the round values that may be special."""
    low, width = rational(lower), rational(upper) - rational(lower)
    return simplest_between(low + width * fmpq(463, 1000), low + width * fmpq(469, 1000))
