"""When a system's events are due, and what they do."""

import heapq
import math
from collections.abc import Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np
from flint import fmpq

from core.algebra.reals import rational, to_float
from core.flow.chart import Array
from core.limits import MAX_EVENTS
from core.model.evaluation import ARRAYS, constant_float, constant_value, evaluator
from core.model.expressions import TIME, Expression
from core.model.system import System
from core.simulation.trajectories import Schedule

# Of the largest time: a sample this near an event is at it.
_SAME_TIME = 4 * math.ulp(1.0)
# One more than may happen. Rounding can put them all at one moment.
_TURNS = range(1, MAX_EVENTS + 2)


class Timetable:
    def __init__(self, system: System, schedule: Schedule) -> None:
        self.system, self.schedule = system, schedule
        self.slack = _SAME_TIME * max(abs(schedule.t_start), abs(schedule.t_end))
        slots = (*system.variables, TIME)
        self._assignments = [
            [(slots.index(name), evaluator(f, slots, ARRAYS)) for name, f in event.assignments]
            for event in system.events
        ]

    def appointments(self) -> Iterator[tuple[float, list[int]]]:
        """The times of the events that have one, in order, with those events; last, the end."""
        t_start, t_end = self.schedule.t_start, self.schedule.t_end
        timed = [
            self._recurring(k, time) if event.every else iter([(constant_float(time), k)])
            for k, event in enumerate(self.system.events)
            if (time := event.every or event.at)
        ]
        for moment, due in groupby(heapq.merge(*timed), key=itemgetter(0)):
            if moment > t_end + self.slack:
                break
            if moment >= t_start:
                yield min(moment, t_end), [index for _, index in due]
        yield t_end, []

    def _recurring(self, index: int, every: Expression) -> Iterator[tuple[float, int]]:
        """Exactly, so that thirty periods of 0.1 end at 3."""
        origin, period = rational(self.schedule.t_start), constant_value(every)
        if not isinstance(period, fmpq):
            return ((to_float(origin + k * period), index) for k in _TURNS)
        first, step = int(origin.p * period.q), int(period.p * origin.q)
        denominator = int(origin.q * period.q)
        return (((first + k * step) / denominator, index) for k in _TURNS)

    def after(self, index: int, time: float, before: Array) -> Array:
        """The state that this event leaves. Nothing is clipped or checked."""
        after, arguments = before.copy(), [*before, np.float64(time)]
        for k, formula in self._assignments[index]:
            after[k] = formula(arguments)
        return after
