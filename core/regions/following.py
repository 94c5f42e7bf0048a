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

_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.004, 0.06, 3e-5
# Newton's method is quadratic, so the error after a correction this small is far smaller.
_CONVERGED, _NEWTON_STEPS = 3e-7, 7
# In radians: the turn of the tangent that steps aim for, and one that may have left the curve.
_USUAL_TURN, _SHARPEST_TURN = 0.08, 0.25
_MOST_STEPS = 400
# On the frame itself a parameter is often zero, and the system of another kind.
_OFF_FRAME = 2e-6


class Problem(Protocol):
    @property
    def difference(self) -> float:
        """The step for derivatives."""

    def residuals(self, points: Array, guess: Array) -> tuple[Array, Array]:
        """A row for each point, and what is carried at the first. Raises `LostError`."""


@dataclass(frozen=True)
class Fix:
    """A point of the curve. `carried` is what else moves with it, such as its equilibria."""

    point: Array
    carried: Array
    tangent: Array

    @property
    def reversed(self) -> "Fix":
        return replace(self, tangent=-self.tangent)


def solved(
    problem: Problem, guess: Array, carried: Array, reach: float, normal: Array | None = None
) -> Fix:
    """Within `reach` of the guess, in the plane with that normal if one is given."""
    point, shifts = guess, problem.difference * np.eye(len(guess) + 1, len(guess), k=-1)
    for _ in range(_NEWTON_STEPS):
        values, carried = problem.residuals(point + shifts, carried)
        slopes = (values[1:] - values[0]).T / problem.difference
        lengths = np.linalg.norm(slopes, axis=1)
        if not (np.isfinite(values).all() and lengths.all()):
            break
        slopes /= lengths[:, None]
        tangent = np.linalg.svd(slopes)[2][-1]
        matrix = np.vstack([slopes, tangent if normal is None else normal])
        change = np.linalg.lstsq(matrix, np.append(values[0] / lengths, 0.0))[0]
        point = point - change
        if np.linalg.norm(point - guess) > reach:
            break
        if np.linalg.norm(change) < _CONVERGED:
            return Fix(point, carried, tangent)
    raise LostError


def followed(
    problem: Problem, start: Fix, has_arrived: Callable[[Fix], bool], deadline: Deadline
) -> list[Fix]:
    """Along the start's tangent, to the frame, back to the start, or as far as can be."""
    fixes, step, may_grow = [start], _FIRST_STEP, True
    while step > _SHORTEST_STEP and len(fixes) < _MOST_STEPS and not deadline.passed:
        here, there = fixes[-1], None
        with suppress(LostError):
            there = _stepped(problem, fixes, step)
        turn = np.inf if there is None else np.linalg.norm(there.tangent - here.tangent)
        if there is None or turn > _SHARPEST_TURN:
            step, may_grow = step / 3, False
            continue
        to_start = start.point - here.point
        if len(fixes) > 3 and np.linalg.norm(to_start) < step and to_start @ here.tangent > 0:
            return [*fixes, start]
        fixes.append(there)
        if is_on_frame(there.point) or has_arrived(there):
            break
        growth = float(np.clip(_USUAL_TURN / (turn + 1e-9), 0.5, 2.0 if may_grow else 1.0))
        step, may_grow = min(growth * step, _LONGEST_STEP), True
    return fixes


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
    there = solved(problem, here.point + share * move, carried, step / 2, normal)
    return there if there.tangent @ here.tangent > 0 else there.reversed
