"""The orbit diagram of a flow: the peaks of each variable, once the transient has passed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from core.flow.batch import Ending
from core.flow.chart import Array
from core.flow.tracing import ROUGH, Passage, Place, Tracer

# Solver steps for the transient and for the record. An oscillation takes some tens.
_TRANSIENT, _RECORD = 2_500, 1_500
# Orbits that go side by side, so that a scan that is cut short has whole ones.
_BATCH = 16
_MOST_PEAKS, _LONGEST_PERIOD = 48, 16
# Of a variable's swing: peaks this close are one.
_SAME_PEAK = 2e-3
# Of its size: a variable that swings less is at rest, or has died out.
_AT_REST = 1e-7


@dataclass(frozen=True)
class Record:
    """At one value, each variable's peaks; those that repeat are given once.

    `repeats` is None if there are too few to tell, or if they are still drifting.
    """

    value: float
    peaks: list[Array]
    repeats: bool | None


def scan(tracer: Tracer, values: Array, starts: Sequence[Array]) -> list[Record]:
    """The tracer has the one free parameter. Orbits that fail or run away leave no record."""
    found = []
    count = -(-len(values) // _BATCH)
    for rows in (np.arange(k, len(values), count) for k in range(count)):
        places = [tracer.place(starts[row]) for row in rows.tolist()]
        for steps in (_TRANSIENT, _RECORD):
            start = replace(Place.stacked(places), parameter=values[rows])
            passages = tracer.trace(
                start, steps=steps, keep=steps == _RECORD, tolerance=ROUGH, first_leg=steps // 4
            )
            places = [passage.end for passage in passages]
        if tracer.deadline.passed:
            break
        for value, passage in zip(values[rows].tolist(), passages, strict=True):
            if passage.ending not in (Ending.FAILED, Ending.DIED):
                found.append(_record(tracer, value, passage))
    return sorted(found, key=lambda record: record.value)


def _record(tracer: Tracer, value: float, passage: Passage) -> Record:
    size = len(tracer.sizes)
    if passage.steps is None:
        return Record(value, [np.empty(0)] * size, None)
    progress, rows = passage.steps.turning_points(size)
    # Each variable is monotonic from one of these to the next.
    states = tracer.states_of(passage, rows[progress.argsort()])
    peaks, verdicts = [], []
    for column, scale in zip(states.T, tracer.sizes, strict=True):
        late = column[len(column) // 2 :]
        swing = float(np.ptp(late)) if len(late) else 0.0
        column = column[np.diff(column, prepend=np.inf) != 0]
        tops = column[1:-1][(column[1:-1] > column[:-2]) & (column[1:-1] > column[2:])]
        if not _AT_REST * scale < swing < np.inf or not np.isfinite(tops).all():
            tops = tops[:0]
        period = _period(tops, _SAME_PEAK * swing)
        peaks.append(tops[-(period or _MOST_PEAKS) :])
        if period or (len(tops) > _LONGEST_PERIOD and not _drifts(tops)):
            verdicts.append(bool(period))
    return Record(value, peaks, all(verdicts) if verdicts else None)


def _period(tops: Array, reach: float) -> int | None:
    late = tops[len(tops) // 3 :]
    periods = range(1, min(_LONGEST_PERIOD, len(late) // 2) + 1)
    return next(
        (
            k
            for k in periods
            if np.ptp(late[: len(late) // k * k].reshape(-1, k), axis=0).max() < reach
        ),
        None,
    )


def _drifts(tops: Array) -> bool:
    """Whether they creep towards a cycle or a rest, as they do near a threshold."""
    changes = (tops[k:] - tops[:-k] for k in range(1, len(tops) // 4 + 1))
    return any(
        (change[k:] * change[:-k] > 0).all() and abs(change[-k:]).max() <= abs(change[:k]).max()
        for k, change in enumerate(changes, 1)
    )
