"""The check of a formula by substitution into its equation, and at the start."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from random import Random
from typing import Any

from flint import acb

from core.algebra import reals
from core.errors import LimitError
from core.letters.closed_forms.branch import Branch
from core.letters.closed_forms.time_integrals import at_start
from core.letters.trees.spot_checks import COMPLEX_BALLS, agree, draw_point
from core.model.calculus import differentiate
from core.model.evaluation import evaluate
from core.model.expressions import (
    TIME,
    Expression,
    Name,
    names,
    radicands,
    substitute,
    subtract,
)
from core.model.rational import is_identically_zero

# The points at which a formula must hold, and the draws allowed to find them.
_POINTS, _DRAWS = 4, 400
# Each point is tried at these times, until one is so early that the solution still lasts.
_TIMES = (0.37, 1e-3, 1e-9, 1e-30)


@reals.precise
def solves(
    branch: Branch, variable: str, start: str, rate: Expression, positive: Collection[str]
) -> bool:
    """Whether the formula is real, begins at the start and has the right slope.

    Each identity is proved if rational algebra can, with functions as unknowns. One that needs a
    law of powers or logarithms is tested in balls, at random points that meet the conditions.
    """
    formula = branch.expression
    slope, wanted = differentiate(formula, TIME), substitute(rate, {variable: formula})
    sides = [(slope, wanted), (at_start(formula, positive), Name(start))]
    unproved = [pair for pair in sides if not _is_identity(*pair)]
    agreed = 0
    for point in _points(branch, names(Name(start), formula, wanted), positive):
        if not _is_real(formula, point):
            return False
        verdicts = [agree(_value(left, point), _value(right, point)) for left, right in unproved]
        agreed += all(verdicts)
        if False in verdicts or agreed == _POINTS:
            return False not in verdicts
    return False


def _is_identity(left: Expression, right: Expression) -> bool:
    with suppress(ArithmeticError, LimitError):
        return is_identically_zero(subtract(left, right))
    return False


def _value(node: Expression, point: dict[str, Any]) -> Any:
    return evaluate(node, point, COMPLEX_BALLS)


def _is_real(node: Expression, point: dict[str, Any]) -> bool:
    """In every part, so that it can be worked out without complex numbers."""
    return not any(_value(radicand, point).real < 0 for radicand in radicands(node))


def _points(
    branch: Branch, letters: list[str], positive: Collection[str]
) -> Iterator[dict[str, Any]]:
    """Drawn ever more widely, since a condition such as h < 1e-9 is not met near 1."""
    draw = Random(0)
    letters = [*letters, *names(*branch.positive)]
    for attempt in range(_DRAWS):
        point = draw_point(letters, positive, draw, min(0.5 * 1.02**attempt, 300))
        if not all(_value(condition, point).real > 0 for condition in branch.positive):
            continue
        for time in _TIMES:
            point[TIME] = acb(time)
            if _is_real(branch.expression, point) and all(
                _value(e, point).real > 0 for e in branch.while_positive
            ):
                break
        yield point
