"""A slow passage beside an axis, in one step.

While a population is too rare to matter and all others are at rest, its logarithm changes at a
constant rate. A solver would still need a step for every few relaxation times of the others.
"""

import numpy as np

from core.flow.batch import Batch, Ending
from core.flow.chart import Array
from core.flow.dense_output import DenseOutput

# In e-folds below its natural size: even the square root of so rare a population is lost in
# rounding. Whether it truly has no effect is checked.
_RARE = 100.0
# Relative to the largest coordinate, as the solver's own error is: nearer than this is at rest.
_AT_REST = 1e-13
# Rates that differ by this share of their size differ by rounding.
_SAME_RATE = 1e-14
# A rest holds only if it draws orbits in, by this many e-folds or more in a solver's step.
_LEAST_DAMPING = 0.1
_NEWTON_STEPS = 2


def coast(batch: Batch, row: int, depths: Array) -> bool:
    """Moves the orbit on until a rare population is about to matter, if it is in such a passage.

    `depths` are the e-folds by which each variable lies below its natural size. Any further
    coordinates are integrals.
    """
    rare, common = np.flatnonzero(depths > _RARE), np.flatnonzero(depths <= _RARE)
    if not len(common) or (start := _at_rest(batch, row, common)) is None:
        return False
    field, signs = batch.field_of(row), batch.signs[row].tolist()
    velocity = np.array(field.velocity(0.0, start, signs))
    rising = rare[velocity[rare] > 0]
    duration = min([batch.time_left(row), *(depths[rising] - _RARE) / velocity[rising]])
    change = duration * velocity
    change[common] = 0.0
    later = np.array(field.velocity(0.0, start + change, signs))
    allowed = _SAME_RATE * np.abs(velocity[rare]).max(initial=0.0)
    is_steady = (
        np.abs(later - velocity)[: len(depths)] <= allowed * batch.scales[row, : len(depths)]
    ).all()
    if not is_steady or _passes_section(batch, row, start.item(0), change.item(0)):
        return False
    _move(batch, row, start, change, duration)
    return True


def _at_rest(batch: Batch, row: int, common: np.ndarray) -> Array | None:
    """The coordinates with the solver's jitter taken out of these, if it was no more than that."""
    field, signs, scales = batch.field_of(row), batch.signs[row].tolist(), batch.scales[row]
    here = batch.coordinates[row]
    slopes = field.jacobian(0.0, here, signs)[np.ix_(common, common)]
    if not (np.linalg.eigvals(slopes).real * batch.last_step[row] < -_LEAST_DAMPING).all():
        return None
    rest = here.copy()
    for _ in range(_NEWTON_STEPS):
        rest[common] -= np.linalg.solve(slopes, np.take(field.velocity(0.0, rest, signs), common))
    is_near = np.abs((rest - here) / scales).max() < _AT_REST * np.abs(here / scales).max()
    return rest if is_near else None


def _passes_section(batch: Batch, row: int, start: float, change: float) -> bool:
    if batch.sections is None or not batch.sections[row].way:
        return False
    return min(start, start + change) <= batch.sections[row].level <= max(start, start + change)


def _move(batch: Batch, row: int, start: Array, change: Array, duration: float) -> None:
    if batch.keeps:
        line = np.column_stack([start, change])[None]
        steps = DenseOutput(batch.progress[row : row + 1].copy(), np.array([duration]), line)
        batch.kept.setdefault(row, []).append(lambda: steps)
    is_time_up = duration == batch.time_left(row)
    batch.coordinates[row] = start + change
    batch.progress[row] += duration
    batch.switch(row, batch.solvers[row])
    if is_time_up:
        batch.endings[row] = Ending.TIME_UP
