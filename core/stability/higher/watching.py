"""Follows orbits, in ever longer legs, until each shows what it has come to."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, islice

import numpy as np
from numpy.typing import NDArray

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.batch import Ending
from core.flow.chart import Array
from core.flow.tracing import COARSE, Place
from core.stability.higher import exponents
from core.stability.higher.exponents import Watch
from core.stability.higher.history import EXACT_RETURN, GONE, History, distances
from core.stability.higher.shooting import NEUTRAL, ClosedOrbit, Shooter, measured
from core.stability.results import UNDETERMINED, Attractor, Cycle, End, Fate, State
from core.stability.setting import Setting

Mask = NDArray[np.bool_]

# The steps of each leg; and of the last, which shows whether the long watch ended a transient.
_LEGS, _LAST_LEG = (150, 400, 900, 1_600), 1_200
# Relative to the sizes: this near a sink an orbit has arrived, and within the second it is heading
# there if it closes in at no less than this share of the linear rate.
_ARRIVED, _NEARBY, _LINEAR_PACE = 1e-6, 0.1, 0.7
# In natural sizes and time: at rest, vanished, and beyond all bounds.
_STILL, _VANISHED, _ESCAPED = 1e-11, 1e-9, 1e10
# Of an orbit's range: it is on a known cycle if its peak is this near one of that cycle's.
_SAME_CYCLE = 1e-4
_RETURNS_TRIED = 2
_SHARE_FOR_EXPONENTS = 0.6


@dataclass
class Watcher:
    """`cycles` are those that it has found to attract."""

    setting: Setting
    cycles: list[Cycle] = field(default_factory=list)
    _on_cycles: list[tuple[Array, End]] = field(default_factory=list)
    _irregular: list[Attractor] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.tracer, feasible = self.setting.tracer, self.setting.feasible
        self._points = np.array([[*e.point.values()] for e in feasible]).reshape(
            -1, len(self.tracer.sizes)
        )

    @cached_property
    def _shooter(self) -> Shooter:
        return Shooter(self.setting.system, self.setting.scales)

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
            for k, attractor in self._irregular_ends(going, watches).items():
                ends[k] = End(attractor)
        return ends

    def _after_leg(
        self, going: dict[int, History], steps: int, ends: list[End]
    ) -> dict[int, History]:
        """Fills in the ends that have become clear, and returns the other orbits."""
        if not going or self.setting.deadline.passed:
            return {}
        starts, left = Place.stacked([history.end for history in going.values()]), {}
        sinks = np.array(
            [self._sinks_within(self._absent(history.end)) for history in going.values()]
        )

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

    def _absent(self, place: Place) -> tuple[bool, ...]:
        return tuple((place.signs == 0) & self.tracer.chart.is_log)

    @cached_property
    def _sinks_by_face(self) -> dict[tuple[bool, ...], Mask]:
        return {}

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

    def _named(self, row: Array) -> State:
        return dict(zip(self.setting.system.variables, (row + 0.0).tolist(), strict=True))

    def _names(self, chosen: Mask) -> tuple[str, ...]:
        return tuple(compress(self.setting.system.variables, chosen))

    def _losses(self, largest: Array) -> tuple[str, ...]:
        is_gone = np.abs(largest) < _VANISHED * self.tracer.sizes
        return self._names(is_gone) if self.setting.system.of_populations else ()

    def _end_of(self, history: History, ending: Ending, sinks: Mask) -> End | None:
        state, sizes = self.tracer.state(history.end), self.tracer.sizes
        if ending is Ending.DIED:
            return End(
                Attractor(
                    Fate.EXTINCT,
                    dies_out=self._losses(np.where(self.tracer.chart.is_log, sizes, state)),
                )
            )
        largest = np.abs([sizes, *self._points]).max(axis=0)
        is_far = np.abs(state) > np.sqrt(_ESCAPED) * largest
        has_left = ending is not Ending.UNFINISHED and is_far.any()
        if (away := is_far if has_left else history.runaways(largest)).any():
            grows, falls = (self._names(away & (state * way > 0)) for way in (1, -1))
            return End(Attractor(Fate.UNBOUNDED, grows=grows, falls=falls))
        if end := self._at_rest(history, state, sinks) or self._on_loop(history):
            return end
        if ending is Ending.FAILED:
            return None if self.tracer.is_defined_everywhere else End(Attractor(Fate.SINGULAR))
        return self._on_cycle(history) if ending is Ending.UNFINISHED else None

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
        lost = self._losses(state)
        rest = self._named(np.where(np.isin(self.setting.system.variables, lost), 0.0, state))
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
        lost = self._losses(np.abs([[*saddle.point.values()] for saddle in loop]).max(axis=0))
        corners = tuple(saddle.point for saddle in loop)
        return End(Attractor(Fate.HETEROCLINIC_CYCLE, saddles=corners, dies_out=lost))

    def _on_cycle(self, history: History) -> End | None:
        _, rows = history.turns
        if not len(rows) or history.lost.all():
            return None
        state = np.where(history.lost, 0.0, self.tracer.chart.states(rows[-1], history.end.signs))
        for period, gap in islice(history.returns(), _RETURNS_TRIED):
            if known := self._known_cycle(history, state):
                return known
            if (orbit := self._shooter.closed(state, period)) is None:
                continue
            orbit = self._shooter.shortest(orbit)
            is_whole = not any(self._absent(history.end))
            excess = abs((orbit.multipliers if is_whole else orbit.multipliers_within)[0]) - 1
            if excess < -NEUTRAL:
                return self._known_cycle(history, orbit.state) or self._new_cycle(history, orbit)
            if excess < NEUTRAL and gap < EXACT_RETURN:
                cycle = measured(orbit, self.tracer)
                attractor = Attractor(
                    Fate.PERIODIC, self._center_of(cycle), dies_out=self._cycle_losses(cycle)
                )
                return End(attractor, cycle)
        return None

    def _cycle_losses(self, cycle: Cycle) -> tuple[str, ...]:
        return self._losses(np.array([*cycle.max.values()]))

    def _known_cycle(self, history: History, state: Array) -> End | None:
        """Each is known by its states at many moments, and by a segment between each two."""
        tracer = self.tracer
        place = tracer.place(state).coordinates / tracer.units
        for rows, end in self._on_cycles:
            assert end.cycle is not None
            if self._cycle_losses(end.cycle) == self._losses(
                np.where(
                    history.lost, 0, np.abs(history.states[-len(history.states) // 4 :]).max(axis=0)
                )
            ):
                chords, offsets = np.diff(rows, axis=0), place - rows[:-1]
                shares = (np.vecdot(offsets, chords) / np.vecdot(chords, chords)).clip(0, 1)
                gap = np.nanmin(np.abs(offsets - shares[:, None] * chords).max(axis=1))
                if gap < _SAME_CYCLE * history.ranges.max():
                    return end
        return None

    def _new_cycle(self, history: History, orbit: ClosedOrbit) -> End:
        tracer, cycle = self.tracer, measured(orbit, self.tracer)
        (passage,) = tracer.trace(tracer.place(orbit.state), duration=orbit.period, keep=True)
        rows = tracer.place(tracer.states_along(passage, 64)).coordinates / tracer.units
        attractor = Attractor(
            Fate.LIMIT_CYCLE, cycle.point, cycle.period, dies_out=self._cycle_losses(cycle)
        )
        self._on_cycles.append((rows, end := End(attractor, cycle)))
        if cycle.stability is Stability.ASYMPTOTICALLY_STABLE:
            self.cycles.append(cycle)
        return end

    def _center_of(self, cycle: Cycle) -> State | None:
        """The equilibrium that a family of cycles goes round, if there is just one."""
        low, high = (np.array([*ends.values()]) for ends in (cycle.min, cycle.max))
        slack = _ARRIVED * self.tracer.sizes
        centers = [
            e.point
            for e, point in zip(self.setting.feasible, self._points, strict=True)
            if e.linear_type is EquilibriumType.CENTER
            and ((low - slack <= point) & (point <= high + slack)).all()
        ]
        return centers[0] if len(centers) == 1 else None

    def _units(self, history: History) -> Array:
        return np.where(history.lost, np.inf, self.tracer.units)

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
            np.array(list(map(self._units, going.values()))),
            float(step) * self.tracer.scales.time * exponents.STEPS_PER_LEG,
            self.setting.deadline.share(_SHARE_FOR_EXPONENTS),
        )
        return dict(zip(going, watches, strict=True))

    def _irregular_ends(
        self, going: dict[int, History], watches: dict[int, Watch]
    ) -> dict[int, Attractor]:
        """Orbits of one kind whose ranges overlap are taken to be on one attractor."""
        groups: list[tuple[Attractor, list[int]]] = []
        for k, history in going.items():
            fate = watches[k].fate(self._units(history))
            if fate is Fate.UNDETERMINED or not history.wanders:
                continue
            rows = watches[k].coordinates[len(watches[k].coordinates) // 2 :]
            states = np.vstack([self.tracer.chart.states(rows, history.end.signs), history.states])
            low, high = np.where(history.lost, 0.0, [states.min(axis=0), states.max(axis=0)])
            own = Attractor(
                fate, dies_out=self._losses(high), min=self._named(low), max=self._named(high)
            )
            index = next(
                (i for i, (other, _) in enumerate(groups) if _overlap(own, other)), len(groups)
            )
            known, members = groups[index] if index < len(groups) else (own, [])
            groups[index : index + 1] = [(_hull(known, own), [*members, k])]
        ends = {}
        for attractor, members in groups:
            earlier = next((known for known in self._irregular if _overlap(attractor, known)), None)
            if earlier is None:
                exponent = exponents.pooled([watches[k] for k in members])
                point = self._named(
                    np.where(going[members[0]].lost, 0.0, going[members[0]].states[-1])
                )
                self._irregular.append(
                    earlier := replace(attractor, point=point, lyapunov=exponent)
                )
            ends |= dict.fromkeys(members, earlier)
        return ends


def _overlap(first: Attractor, second: Attractor) -> bool:
    assert first.min and first.max and second.min and second.max
    slack = {name: _VANISHED * abs(value) for name, value in first.max.items()}
    return (first.kind, first.dies_out) == (second.kind, second.dies_out) and all(
        max(first.min[n], second.min[n]) <= min(first.max[n], second.max[n]) + slack[n]
        for n in first.min
        if n not in first.dies_out
    )


def _hull(first: Attractor, second: Attractor) -> Attractor:
    assert first.min and first.max and second.min and second.max
    return replace(
        first,
        min={name: min(value, second.min[name]) for name, value in first.min.items()},
        max={name: max(value, second.max[name]) for name, value in first.max.items()},
    )
