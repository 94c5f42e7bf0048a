"""Chaos and tori. Orbits of one kind whose ranges overlap are taken to be on one attractor."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from core.flow.chart import Array
from core.stability.higher.exponents import Watch, pooled
from core.stability.higher.history import VANISHED, History
from core.stability.results import Attractor, Fate


@dataclass
class _Group:
    fate: Fate
    dies_out: tuple[str, ...]
    low: Array
    high: Array
    attractor: Attractor | None = None

    def overlaps(self, other: "_Group") -> bool:
        """A variable that has come to rest has a range of rounding errors."""
        slack = VANISHED * np.maximum(np.abs(self.high), np.abs(other.high))
        gaps = np.maximum(self.low, other.low) - np.minimum(self.high, other.high)
        return (self.fate, self.dies_out) == (other.fate, other.dies_out) and all(gaps <= slack)


@dataclass
class IrregularEnds:
    _groups: list[_Group] = field(default_factory=list)

    def of(
        self, histories: Mapping[int, History], watches: Mapping[int, Watch]
    ) -> dict[int, Attractor]:
        """For the orbits whose watch had a clear result. Each history follows its watch."""
        places = {k: self._place(history, watches[k]) for k, history in histories.items()}
        ends: dict[int, Attractor] = {}
        for group in self._groups:
            if members := [k for k, place in places.items() if place is group]:
                first = histories[members[0]]
                group.attractor = group.attractor or Attractor(
                    kind=group.fate,
                    point=first.named(np.where(first.lost, 0.0, first.states[-1])),
                    dies_out=group.dies_out,
                    lyapunov=pooled([watches[k] for k in members]),
                    min=first.named(group.low),
                    max=first.named(group.high),
                )
                ends |= dict.fromkeys(members, group.attractor)
        return ends

    def _place(self, history: History, watch: Watch) -> _Group | None:
        if (fate := watch.fate(history.units)) is Fate.UNDETERMINED or not history.wanders:
            return None
        later = watch.coordinates[len(watch.coordinates) // 2 :]
        states = np.vstack([history.tracer.chart.states(later, history.end.signs), history.states])
        low, high = ends = np.array([states.min(axis=0), states.max(axis=0)])
        dies_out = history.losses(np.where(history.lost, 0.0, high))
        ends[:, history.lost | np.isin(history.tracer.system.variables, dies_out)] = 0.0
        own = _Group(fate, dies_out, low, high)
        if (group := next(filter(own.overlaps, self._groups), None)) is None:
            self._groups.append(own)
            return own
        group.low, group.high = np.minimum(group.low, low), np.maximum(group.high, high)
        return group
