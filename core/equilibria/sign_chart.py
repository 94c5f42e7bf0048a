"""The sign of a function of one variable everywhere on a line or half-line, proved.

A function is analytic, or else undefined, on any interval where no denominator, radicand,
argument of a logarithm or switch of min, max or abs has an isolated zero. So the line is cut at
the zeros of those, innermost first, and last at the function's own. On each interval that is left
the intermediate value theorem gives it one sign, which one rational point shows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf

from flint import fmpq

from core.algebra.asymptotics import UnsettledError
from core.algebra.numbers import real_roots
from core.algebra.reals import ZERO, Real, UndefinedError, sign, to_float
from core.deadline import Deadline
from core.equilibria.boxes import Effort
from core.equilibria.isolation import Isolation
from core.equilibria.places import Place, between, bounds, guard_of
from core.equilibria.reduction import vanishing_factors
from core.errors import LimitError
from core.model.expressions import Expression, Power, names, walk
from core.model.rational import RationalForms, is_rational

# Ordinary rates need a few dozen. Far more means a multiple zero, which no bisection settles.
_BOXES = 1_500


@dataclass(frozen=True)
class SignChart:
    """`at[k]` is the sign at `places[k]`; `spans[k]` is that just below it, and `spans[k + 1]`
    that just above. None stands where the function is undefined or the domain has ended.
    """

    places: Sequence[Place]
    at: Sequence[int | None]
    spans: Sequence[int | None]

    @property
    def zeros(self) -> list[Real]:
        return [place.value for place, way in zip(self.places, self.at, strict=True) if way == 0]

    @property
    def can_be_reported(self) -> bool:
        """Whether no zero is too large or too small for a float."""
        return all(0 < abs(to_float(zero)) < inf for zero in self.zeros if sign(zero))


def sign_chart(
    function: Expression, name: str, deadline: Deadline, *, nonnegative: bool = False
) -> SignChart | None:
    """None if any sign is undecided, as it is where the zeros are infinitely many."""
    line = _Line(name, nonnegative, Effort(_BOXES, deadline))
    try:
        for part in dict.fromkeys([*filter(names, _guards(function)), function]):
            line.cut_at_zeros(part)
        spans = [_sign(function, line.inside(low, high)) for low, high in line.intervals()]
        at = [_sign(function, place) for place in line.places]
    except (ArithmeticError, LimitError):
        return None
    return SignChart(line.places, at, [None, *spans] if nonnegative else spans)


def _guards(function: Expression) -> Iterator[Expression]:
    """Innermost first."""
    for node in reversed(list(walk(function))):
        if isinstance(node, Power):
            yield node.exponent  # 0^u jumps where u changes sign
        if guard := guard_of(node):
            yield guard


def _sign(function: Expression, place: Place) -> int | None:
    try:
        branch = place.branch_of(function)
    except UndefinedError:
        return None
    return place.sign_of(branch)


class _Line:
    """The places so far, in order. Zero is always one, so no interval has both signs in it."""

    def __init__(self, name: str, nonnegative: bool, effort: Effort) -> None:
        self.name, self.nonnegative, self.effort = name, nonnegative, effort
        self.places = [Place(name, ZERO)]

    def intervals(self) -> list[tuple[Place | None, Place | None]]:
        ends = [*self.places, None] if self.nonnegative else [None, *self.places, None]
        return list(pairwise(ends))

    def inside(self, low: Place | None, high: Place | None) -> Place:
        if low and high:
            return Place(self.name, between(low.value, high.value))
        farthest = max(map(abs, bounds((low or high or self.places[0]).value)))
        beyond = between(farthest, 4 * farthest) if farthest else fmpq(1)
        return Place(self.name, beyond if low else -beyond)

    def cut_at_zeros(self, function: Expression) -> None:
        """The line must already be cut at the zeros of every guard within the function."""
        added = []
        for low, high in self.intervals():
            added += self._zeros(function, low, high)
            added += [high] if high else []
        self.places = [self.places[0], *added] if self.nonnegative else added

    def _zeros(self, function: Expression, low: Place | None, high: Place | None) -> list[Place]:
        try:
            branch = self.inside(low, high).branch_of(function)
        except UndefinedError:
            return []
        zeros: list[Place] = []
        factors = filter(names, vanishing_factors(branch, [self.name]))
        # Exact zeros come first, since an expansion there can tell whether others share them.
        for factor in sorted(factors, key=lambda factor: not is_rational(factor)):
            parts = list(pairwise([low, *zeros, high]))
            zeros = []
            for below, above in parts:
                zeros += self._zeros_of_factor(factor, branch, below, above)
                zeros += [above] if above and above is not high else []
        return zeros

    def _zeros_of_factor(
        self, factor: Expression, whole: Expression, low: Place | None, high: Place | None
    ) -> list[Place]:
        if self.effort.deadline.passed:
            raise UnsettledError
        if is_rational(factor):
            forms = RationalForms([self.name], [factor])
            return [
                Place(self.name, root)
                for root in real_roots(forms.ring.along(forms.ratio(factor).numerator, 0))
                if (not low or low.side_of(root) > 0) and (not high or high.side_of(root) < 0)
            ]
        return Isolation(factor, whole, self.name, self.effort).zeros(low, high)
