"""Continuation of a curve whose equations take shots of orbits to evaluate.

The unknowns end with the spot, and number one more than the equations. Derivatives are differences,
whose shots travel side by side with the first.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from core.deadline import Deadline
from core.flow.chart import Array
from core.regimes.continuation import LostError
from core.regimes.results import ThresholdKind

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.004, 0.045, 2e-5
# Newton's method is quadratic, so after corrections this small the error is far smaller. The second
# is for an unknown other than the spot, which rounding blurs and which is not reported.
_CONVERGED, _ROUGHLY_CONVERGED, _NEWTON_STEPS = 2e-7, 3e-5, 7
# A difference is to change a residual by the first amount, and is itself within the next two.
_NOTICEABLE, _LEAST_DIFFERENCE, _GREATEST_DIFFERENCE = 1e-5, 1e-11, 1e-5
_FIRST_DIFFERENCE = 1e-8
# In radians: the turn of the tangent that steps aim for, and one that may have left the curve.
_USUAL_TURN, _SHARPEST_TURN = 0.08, 0.25
# After so many failures or steps, the equations are renewed to suit the orbit as it now is.
_MOST_FAILURES, _MOST_STEPS, _MOST_LEGS = 4, 30, 40
# In spots: a curve is lost once two legs running have gained less than this.
_STALLED = 2e-4
# On the frame itself a parameter is often zero, and the system of another kind.
_OFF_FRAME = 2e-6

# From the last spot but one and the last: whether the curve is at its end.
Arrival = Callable[[Array, Array], bool]


@dataclass(frozen=True)
class Fix:
    """A point of the curve. `carried` is what else moves with it, such as its equilibria."""

    point: Array
    carried: Array
    tangent: Array
    differences: Array

    @property
    def reversed(self) -> "Fix":
        return replace(self, tangent=-self.tangent)


class Problem(Protocol):
    """Methods raise `LostError`."""

    @property
    def kind(self) -> ThresholdKind: ...

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        """A row for each point, and what is carried at the first."""

    def renewed(self, fix: Fix) -> tuple["Problem", Array, Array]:
        """Better equations for the same curve, with the fix's point and what it carries in them."""


def solved(
    problem: Problem,
    guess: Array,
    carried: Array,
    reach: float,
    normal: Array | None = None,
    differences: Array | None = None,
) -> Fix:
    """Within `reach` of the guess, in the plane with that normal if one is given."""
    point = guess
    differences = np.full(len(guess), _FIRST_DIFFERENCE) if differences is None else differences
    for _ in range(_NEWTON_STEPS):
        values, carried = problem.residuals(
            np.vstack([point, point + np.diag(differences)]), carried
        )
        slopes = (values[1:] - values[0]).T / differences
        lengths = np.linalg.norm(slopes, axis=1)
        if not (np.isfinite(values).all() and lengths.all()):
            break
        wanted = _NOTICEABLE / np.abs(slopes).max(axis=0)
        differences = wanted.clip(_LEAST_DIFFERENCE, _GREATEST_DIFFERENCE)
        slopes /= lengths[:, None]
        tangent = np.linalg.svd(slopes)[2][-1]
        matrix = np.vstack([slopes, tangent if normal is None else normal])
        change = np.linalg.lstsq(matrix, np.append(values[0] / lengths, 0.0))[0]
        point = point - change
        if np.linalg.norm(point - guess) > reach:
            break
        if np.linalg.norm(change[-2:]) < _CONVERGED and np.abs(change).max() < _ROUGHLY_CONVERGED:
            return Fix(point, carried, tangent, differences)
    raise LostError


def followed(problem: Problem, start: Fix, has_arrived: Arrival, deadline: Deadline) -> Array:
    """The spots along the start's tangent: to the frame, back to the start, or as far as can be.

    It goes in legs, each with equations of its own. If new ones stall, the old get another try.
    It ends where it turns back on the map, since from there on it may only retrace itself.
    """
    fixes, spots, step, stalls = [start], [start.point[-2:]], _FIRST_STEP, 0
    fallback = None
    for _ in range(_MOST_LEGS):
        known, began = len(fixes), len(spots)
        step, is_over = _leg(problem, fixes, step, start, has_arrived, deadline)
        spots += [fix.point[-2:] for fix in fixes[known:]]
        chords = np.diff(spots, axis=0)
        if (back := np.flatnonzero((chords[:-1] * chords[1:]).sum(axis=1) <= 0)).size:
            return np.array(spots[: back[0] + 2])
        stalls = stalls + 1 if np.linalg.norm(spots[-1] - spots[began - 1]) < _STALLED else 0
        if is_over or stalls > 1 or deadline.passed:
            break
        if stalls and fallback:
            (problem, fixes, step), spots, fallback = fallback, spots[:began], None
            continue
        fallback, fixes = (problem, fixes[-2:], step), fixes[-2:]
        with suppress(LostError):
            problem, fixes = _renewed(problem, fixes)
            step = max(step, 10 * _SHORTEST_STEP)
    return np.array(spots)


def _renewed(problem: Problem, fixes: list[Fix]) -> tuple[Problem, list[Fix]]:
    """If the unknowns stay the same, so does the fix before the last, which shows the bend."""
    renewed, point, carried = problem.renewed(fixes[-1])
    last = solved(renewed, point, carried, _FIRST_STEP)
    last = last if last.tangent[-2:] @ fixes[-1].tangent[-2:] > 0 else last.reversed
    earlier = fixes[:-1] if point is fixes[-1].point else []
    return renewed, [*(replace(fix, carried=fix.carried[: len(carried)]) for fix in earlier), last]


def _leg(
    problem: Problem,
    fixes: list[Fix],
    step: float,
    origin: Fix,
    has_arrived: Arrival,
    deadline: Deadline,
) -> tuple[float, bool]:
    """Adds to `fixes`. Returns the step reached, and whether the curve is at its end."""
    failures, may_grow = 0, True
    while failures < _MOST_FAILURES and len(fixes) < _MOST_STEPS:
        if step < _SHORTEST_STEP or deadline.passed:
            break
        here, there = fixes[-1], None
        with suppress(LostError):
            there = _stepped(problem, fixes, step)
        turn = np.inf if there is None else np.linalg.norm(there.tangent - here.tangent)
        if there is None or turn > _SHARPEST_TURN:
            step, failures, may_grow = step / 3, failures + 1, False
            continue
        if _passes(here, there, origin):
            fixes.append(replace(there, point=np.append(there.point[:-2], origin.point[-2:])))
            return step, True
        fixes.append(there)
        if is_on_frame(there.point) or has_arrived(here.point[-2:], there.point[-2:]):
            return step, True
        growth = float(np.clip(_USUAL_TURN / (turn + 1e-9), 0.5, 2.0 if may_grow else 1.0))
        step, may_grow = min(growth * step, _LONGEST_STEP), True
    return step, False


def _passes(here: Fix, there: Fix, origin: Fix) -> bool:
    """Whether this step comes round to the origin again, heading the same way."""
    chord, gap = there.point[-2:] - here.point[-2:], origin.point[-2:] - here.point[-2:]
    share = gap @ chord / (chord @ chord)
    is_near = np.linalg.norm(gap - share * chord) < _SHARPEST_TURN / 8 * np.linalg.norm(chord)
    return bool(
        0 < share <= 1 and is_near and chord @ origin.tangent[-2:] > 0 and gap @ gap > _STALLED**2
    )


def is_on_frame(point: Array) -> bool:
    return bool(np.abs(point[-2:] - 0.5).max() > 0.5 - 2 * _OFF_FRAME)


def _stepped(problem: Problem, fixes: list[Fix], step: float) -> Fix:
    here, before, normal = fixes[-1], fixes[max(len(fixes) - 2, 0)], fixes[-1].tangent
    last_step = np.linalg.norm(here.point - before.point) or 1.0
    move = step * here.tangent + step**2 * (here.tangent - before.tangent) / (2 * last_step)
    room = (np.where(move[-2:] > 0, 1 - _OFF_FRAME, _OFF_FRAME) - here.point[-2:]) / move[-2:]
    share = float(np.abs(room).min(initial=1.0))
    if share < 1:
        normal = np.eye(len(move))[-2 + np.abs(room).argmin()]
    carried = here.carried + (here.carried - before.carried) * share * step / last_step
    there = solved(problem, here.point + share * move, carried, step / 2, normal, here.differences)
    return there if there.tangent @ here.tangent > 0 else there.reversed
