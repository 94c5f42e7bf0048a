"""Whether two formulas, or two conditions, are the same for all assumed values of the letters.

For rational ones that is decided exactly. With roots or logarithms, they count as the same if no
point tells them apart, among points that lie close on both sides of every boundary.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from flint import fmpq

from core.algebra.reals import ball
from core.deadline import Deadline
from core.letters.signs.logic import Proposition, every, some
from core.letters.signs.points import Point
from core.letters.signs.reasoning import Reasoner
from core.letters.signs.space import Space
from core.letters.signs.survey import Crossing
from core.model.evaluation import evaluate
from core.model.expressions import Expression, subtract
from core.model.letters import LetteredSystem
from core.model.rational import is_identically_zero, is_rational

# It holds where all the formulas of some clause are positive.
AnyOf = Sequence[Sequence[Expression]]

_SECONDS, _POINTS, _DRAWS = 3.0, 24, 2_000
# A boundary is neared by halving the distance this often.
_HALVINGS = 20


@dataclass(frozen=True)
class Difference:
    """Simple values at which only the first condition holds, and only the second; if any."""

    only_first: Mapping[str, fmpq] | None
    only_second: Mapping[str, fmpq] | None

    @property
    def is_empty(self) -> bool:
        return self.only_first is None and self.only_second is None


def _reasoner(read: LetteredSystem, formulas: Sequence[Expression]) -> Reasoner:
    return Reasoner(
        Space((), read.letters, read.signed, read.assumptions, formulas, Deadline(_SECONDS))
    )


def are_equal(read: LetteredSystem, first: Expression, second: Expression) -> bool:
    """False also where one of them is undefined. Raises one of `TOO_HARD`."""
    gap = subtract(first, second)
    with suppress(ArithmeticError):
        if is_rational(gap):
            return is_identically_zero(gap)
        drawn = islice(_reasoner(read, ()).survey.scattered(), _DRAWS)
        points = list(islice((point for point in drawn if point.is_assumed), _POINTS))
        values = ({name: ball(v) for name, v in point.by_name.items()} for point in points)
        gaps = [ball(evaluate(gap, at)) for at in values]
        return bool(gaps) and all(each.is_finite() and each.contains(0) for each in gaps)
    return False


def difference(read: LetteredSystem, first: AnyOf, second: AnyOf) -> Difference:
    """Raises one of `TOO_HARD`, or `ArithmeticError`."""
    reasoner = _reasoner(read, [formula for clause in (*first, *second) for formula in clause])
    space, survey = reasoner.space, reasoner.survey

    def claim(any_of: AnyOf) -> Proposition:
        return some(
            every(space.are_real(f) & space.is_positive(space.ratio(f)) for f in clause)
            for clause in any_of
        )

    mine, theirs = claim(first), claim(second)
    crossings = survey.explore((mine ^ theirs).factors, copies=4 if space.atoms else 1)
    if space.atoms:
        crossings += survey.explore(theirs.factors, copies=4)
        survey.points += (point for crossing in crossings for point in _close_beside(crossing))

    def example(proposition: Proposition) -> dict[str, fmpq] | None:
        if not reasoner.occurs(proposition):
            return None
        simplest = min(survey.listed(survey.where(proposition)), key=lambda p: p.complexity)
        return simplest.simplified(lambda point: point.satisfies(proposition)).by_name

    return Difference(example(mine & ~theirs), example(theirs & ~mine))


def _close_beside(crossing: Crossing) -> Iterator[Point]:
    before, after, index = crossing.before, crossing.after, crossing.index
    for _ in range(_HALVINGS):
        # Off the middle, where a boundary between two round values likes to be.
        middle = before.moved(index, (6 * before.values[index] + 7 * after.values[index]) / 13)
        is_before = middle.sign(crossing.factor) == before.sign(crossing.factor)
        before, after = (middle, after) if is_before else (before, middle)
    return (point for point in (before, after) if point.is_assumed)
