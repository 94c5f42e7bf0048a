"""Follows orbits, in ever longer legs, until each shows what it has come to."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium, Stability
from core.flow.batch import Ending
from core.flow.chart import Array
from core.flow.tracing import COARSE, Place
from core.stability.higher import exponents
from core.stability.higher.exponents import Watch
from core.stability.higher.history import GONE, History, distances
from core.stability.higher.irregular import IrregularEnds
from core.stability.higher.recurrence import Recurrences
from core.stability.higher.shooting import NEUTRAL
from core.stability.results import UNDETERMINED, Attractor, End, Fate
from core.stability.setting import Setting

Mask = NDArray[np.bool_]

# The steps of each leg; of one that shows whether the long watch ended a transient; and of more.
_LEGS, _LAST_LEG, _EXTRA_LEGS = (150, 400, 900, 1_600), 1_200, (2_000, 4_000)
# Relative to the sizes: this near a sink an orbit has arrived, and within the second it is heading
# there if it closes in at no less than this share of the linear rate.
_ARRIVED, _NEARBY, _LINEAR_PACE = 1e-6, 0.1, 0.7
# In natural sizes and time: at rest, and beyond all bounds.
_STILL, _ESCAPED = 1e-11, 1e10
_SHARE_FOR_EXPONENTS = 0.6


@dataclass
class Watcher:
    setting: Setting

    def __post_init__(self) -> None:
        self.recurrences, self._irregular = Recurrences(self.setting), IrregularEnds()
        self._sinks_by_face: dict[tuple[bool, ...], Mask] = {}
        self.tracer, feasible = self.setting.tracer, self.setting.feasible
        self._points = np.array([[*e.point.values()] for e in feasible]).reshape(
            -1, len(self.tracer.sizes)
        )

    def ends_of(self, starts: Sequence[Sequence[float]]) -> list[End]:
        tracer = self.tracer
        ends = [UNDETERMINED] * len(starts)
        going = {k: History.at(tracer, tracer.place(start)) for k, start in enumerate(starts)}
        for steps in _LEGS:
            going = self._after_leg(going, steps, ends)
        if watches := self._watched(going):
            later = {
                k: History.at(tracer, w.end, going[k].times[-1] + w.duration)
                for k, w in watches.items()
            }
            going = self._after_leg(later, _LAST_LEG, ends)
            for k, attractor in self._irregular.of(going, watches).items():
                ends[k] = End(attractor)
            # What is left was still changing, as while a rare species slowly comes back.
            going = {k: history for k, history in going.items() if ends[k] is UNDETERMINED}
            for steps in _EXTRA_LEGS:
                going = self._after_leg(going, steps, ends)
        return ends

    def _after_leg(
        self, going: dict[int, History], steps: int, ends: list[End]
    ) -> dict[int, History]:
        """Fills in the ends that have become clear, and returns the other orbits."""
        if not going or self.setting.deadline.passed:
            return {}
        starts, left = Place.stacked([history.end for history in going.values()]), {}
        sinks = np.array([self._sinks_within(history.absent) for history in going.values()])

        def stop(places: Place, rows: list[int]) -> Mask:
            states = self.tracer.state(places)
            arrived = (distances(states, self._points, self.tracer.sizes) < _ARRIVED) & sinks[rows]
            escaped = np.abs(states / self.tracer.sizes).max(axis=1) > _ESCAPED
            return np.asarray(arrived.any(axis=1) | escaped | self._are_still(places))

        passages = self.tracer.trace(starts, stop=stop, steps=steps, keep=True, tolerance=COARSE)
        for (k, before), passage, own in zip(going.items(), passages, sinks, strict=True):
            history = before.extended(passage)
            if end := self._end_of(history, passage.ending, own):
                ends[k] = end
            elif passage.ending is Ending.UNFINISHED:
                left[k] = history
        return left

    def _sinks_within(self, absent: tuple[bool, ...]) -> Mask:
        """Which equilibria attract the starts that lack these species."""
        kept = np.flatnonzero(~np.array(absent))

        def attracts(equilibrium: Equilibrium) -> bool:
            if any(compress(equilibrium.point.values(), absent)):
                return False
            if equilibrium.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE:
                return True
            if not (any(absent) and len(kept) and equilibrium.jacobian):
                return False
            values = np.linalg.eigvals(np.array(equilibrium.jacobian)[np.ix_(kept, kept)])
            return bool(values.real.max() < -NEUTRAL * np.abs(values).max())

        if absent not in self._sinks_by_face:
            self._sinks_by_face[absent] = np.array(
                list(map(attracts, self.setting.feasible)), dtype=bool
            )
        return self._sinks_by_face[absent]

    def _are_still(self, places: Place) -> Mask:
        """Nothing moves, but for negligible populations that go on falling."""
        tracer = self.tracer
        speeds = tracer.velocity(places) / tracer.units * tracer.scales.time
        sizes = np.abs(tracer.state(places)) / tracer.sizes
        fading = (
            tracer.chart.is_log & (sizes < np.exp(-GONE)) & ((speeds <= 0) | (places.signs == 0))
        )
        return np.asarray((fading | (np.abs(speeds) < _STILL)).all(axis=1))

    def _end_of(self, history: History, ending: Ending, sinks: Mask) -> End | None:
        state, sizes = self.tracer.state(history.end), self.tracer.sizes
        if ending is Ending.DIED:
            return End(
                Attractor(
                    Fate.EXTINCT,
                    dies_out=history.losses(np.where(self.tracer.chart.is_log, sizes, state)),
                )
            )
        largest = np.abs([sizes, *self._points]).max(axis=0)
        is_far = np.abs(state) > np.sqrt(_ESCAPED) * largest
        has_left = ending is not Ending.UNFINISHED and is_far.any()
        if (away := is_far if has_left else history.runaways(largest)).any():
            grows, falls = (history.names(away & (state * way > 0)) for way in (1, -1))
            return End(Attractor(Fate.UNBOUNDED, grows=grows, falls=falls))
        if end := self._at_rest(history, state, sinks) or self._on_loop(history):
            return end
        if ending is Ending.FAILED:
            return None if self.tracer.is_defined_everywhere else End(Attractor(Fate.SINGULAR))
        return self.recurrences.end_of(history) if ending is Ending.UNFINISHED else None

    def _at_rest(self, history: History, state: Array, sinks: Mask) -> End | None:
        feasible, sizes = self.setting.feasible, self.tracer.sizes
        is_still = bool(self._are_still(Place.stacked([history.end]))[0])
        if feasible:
            gaps = distances(state[None], self._points, sizes)[0]
            k = int(gaps.argmin())
            has_arrived = gaps[k] < _ARRIVED and (sinks[k] or is_still)
            if has_arrived or (sinks[k] and self._is_heading_for(history, k)):
                return End(Attractor(Fate.EQUILIBRIUM, feasible[k].point))
        if not is_still:
            return None
        lost = history.losses(state)
        rest = history.named(np.where(np.isin(self.setting.system.variables, lost), 0.0, state))
        if self.setting.has_curves:
            return End(Attractor(Fate.CONTINUUM, dies_out=lost), rest=rest)
        # The equations are undefined there, or it is an equilibrium that was not listed.
        return End(Attractor(Fate.EXTINCT, dies_out=lost)) if lost else None

    def _is_heading_for(self, history: History, k: int) -> bool:
        """Near a threshold, an orbit takes longer to arrive than can be waited for."""
        others = distances(
            np.delete(self._points, k, 0), self._points[k : k + 1], self.tracer.sizes
        )
        rate = history.approach_rate(self._points[k], _NEARBY * others.min(initial=1.0))
        slowest = (self.setting.feasible[k].eigenvalues or (0j,))[0].real
        return rate is not None and rate > -_LINEAR_PACE * slowest

    def _on_loop(self, history: History) -> End | None:
        setting = self.setting
        saddles = [
            e for e in setting.feasible if e.unstable_dimension and not all(e.point.values())
        ]
        if (loop := history.loop(saddles)) is None:
            return None
        largest = np.abs([[*saddle.point.values()] for saddle in loop]).max(axis=0)
        lost = history.losses(np.where(history.lost, largest, self.tracer.sizes))
        corners = tuple(saddle.point for saddle in loop)
        return End(Attractor(Fate.HETEROCLINIC_CYCLE, saddles=corners, dies_out=lost))

    def _watched(self, going: dict[int, History]) -> dict[int, Watch]:
        going = {
            k: history for k, history in going.items() if history.last and not history.lost.all()
        }
        if not going:
            return {}
        step = np.median([history.last.sizes.mean() for history in going.values() if history.last])
        watches = exponents.watch(
            self.tracer,
            Place.stacked([history.end for history in going.values()]),
            np.array([history.units for history in going.values()]),
            float(step) * self.tracer.scales.time * exponents.STEPS_PER_LEG,
            self.setting.deadline.share(_SHARE_FOR_EXPONENTS),
        )
        return dict(zip(going, watches, strict=True))
