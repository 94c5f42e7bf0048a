"""Follows orbits from step to step, until each shows what it has come to."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from core.equilibria.results import Equilibrium, Stability
from core.flow.chart import Array
from core.simulation.problem import Outcome
from core.stability.higher.exponents import Watch, pooled
from core.stability.higher.history import VANISHED
from core.stability.higher.shooting import NEUTRAL
from core.stability.results import UNDETERMINED, Attractor, Cycle, End, Fate
from core.stability.setting import Setting
from core.stability.steps.exponents import watch_orbits
from core.stability.steps.periodic import SAME_STATE, Mask, PeriodicOrbit, periodic_orbit
from core.stability.steps.strides import Path, Stride

# In natural sizes: a return that suggests a cycle, how near that cycle must then be, and beyond
# all bounds.
_RETURN, _NEARBY, _ESCAPED = 2e-3, 0.05, 1e10
_LONGEST_CYCLE = 128
# In natural sizes: a step no larger is rounding.
_AT_REST = 1e-11
# Newton's method gives up on a cycle whose multiplier seems larger, since it cannot attract.
_HOPELESS = 10.0


@dataclass
class Follower:
    """`known` has the periodic orbits found so far, each with its cycle unless it is at rest."""

    setting: Setting
    stride: Stride
    known: list[tuple[PeriodicOrbit, End]] = field(default_factory=list)
    _irregular: list[Attractor] = field(default_factory=list)

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        return tuple(end.cycle for _, end in self.known if end.cycle)

    @cached_property
    def origin(self) -> Equilibrium | None:
        return next((e for e in self.setting.feasible if not any(e.point.values())), None)

    def _names(self, chosen: Mask) -> tuple[str, ...]:
        return tuple(compress(self.setting.system.variables, chosen))

    def _losses(self, largest: Array) -> tuple[str, ...]:
        return self._names(
            (np.abs(largest) < VANISHED * self.stride.sizes) & self.setting.system.of_populations
        )

    def end_on(self, orbit: PeriodicOrbit) -> End:
        """The same for every point of one orbit."""
        for other, end in self.known:
            if other.holds(orbit.states[0], self.stride.floors):
                return end
        if self.setting.system.is_map and len(orbit.states) == 1:
            state = orbit.states[0]
            listed = (
                e.point
                for e in self.setting.feasible
                if orbit.holds(np.array([*e.point.values()]), self.stride.sizes)
            )
            end = End(Attractor(Fate.EQUILIBRIUM, next(listed, self.stride.named(state))))
        else:
            first = min(orbit.states.tolist())
            cycle = replace(
                orbit, states=np.roll(orbit.states, -orbit.states.tolist().index(first), 0)
            ).as_cycle(self.stride)
            lost = self._losses(
                np.maximum(*(np.abs([*ends.values()]) for ends in (cycle.min, cycle.max)))
            )
            attractor = Attractor(Fate.LIMIT_CYCLE, cycle.point, cycle.period, dies_out=lost)
            if len(lost) == len(first):
                attractor = Attractor(Fate.EXTINCT, dies_out=lost)
            elif np.allclose([*cycle.min.values()], [*cycle.max.values()], SAME_STATE, 0):
                attractor = Attractor(Fate.EQUILIBRIUM, cycle.point, dies_out=lost)
            end = End(attractor, cycle)
        self.known.append((orbit, end))
        return end

    def ends_of(self, starts: Sequence[Sequence[float]]) -> list[End]:
        ends, going = [UNDETERMINED] * len(starts), dict(enumerate(np.array(starts, dtype=float)))
        present = {
            k: (state != 0) | (not self.setting.system.of_populations) for k, state in going.items()
        }
        for steps in self.stride.legs:
            going = self._after_leg(going, steps, present, ends)
        watched = self._watched(going)
        later = {k: watch.end.coordinates for k, watch in watched.items()}
        left = self._after_leg(later, self.stride.legs[1], present, ends)
        for k, attractor in self._irregular_ends({k: watched[k] for k in left}).items():
            ends[k] = End(attractor)
        return ends

    def _after_leg(
        self, going: dict[int, Array], steps: int, present: dict[int, Mask], ends: list[End]
    ) -> dict[int, Array]:
        if not going or self.stride.deadline.passed:
            return {}
        left = {}
        for k, path in zip(
            going, self.stride.paths(np.array([*going.values()]), steps), strict=True
        ):
            present[k] |= (path.states != 0).any(axis=0)
            if end := self._end_of(path, present[k]):
                ends[k] = end
            else:
                left[k] = path.last
        return left

    def _end_of(self, path: Path, present: Mask) -> End | None:
        sizes = self.stride.sizes
        highest, lowest = (path.states / sizes).max(axis=0), (path.states / sizes).min(axis=0)
        if (
            path.outcome in (Outcome.BLOW_UP, Outcome.OVERFLOW)
            or max(*highest, *-lowest) > _ESCAPED
        ):
            grows, falls = highest > _ESCAPED**0.5, lowest < -(_ESCAPED**0.5)
            # One that has come down from a great swing may do so again, or go from side to side.
            spans = np.abs(path.states)
            has_crashed = (spans * _ESCAPED < np.maximum.accumulate(spans)).any(axis=0)
            is_far = (np.abs(path.last) > _ESCAPED**0.5 * sizes) & ~has_crashed
            return End(
                Attractor(
                    Fate.UNBOUNDED,
                    grows=self._names(grows & ~falls & is_far),
                    falls=self._names(falls & ~grows & is_far),
                )
            )
        system = self.setting.system
        is_gone = system.is_map and system.of_populations and not (self.origin or path.last.any())
        if path.outcome is Outcome.EXTINCT or is_gone:
            return End(Attractor(Fate.EXTINCT, dies_out=self._names(present & (path.last == 0))))
        if path.outcome is not Outcome.COMPLETED:
            return (
                End(Attractor(Fate.SINGULAR)) if path.outcome is Outcome.SINGULAR else UNDETERMINED
            )
        return self._on_cycle(path.states / sizes, present)

    def _on_cycle(self, rows: Array, present: Mask) -> End | None:
        """`rows` are in natural sizes."""
        sizes, lags = self.stride.sizes, np.arange(1, min(_LONGEST_CYCLE, len(rows) // 3) + 1)
        scale = np.maximum(np.abs(rows[-1]), 1.0)
        gaps = np.abs((rows[-1 - lags] - rows[-1]) / scale).max(axis=1)
        earlier = np.abs((rows[-1 - 2 * lags] - rows[-1 - lags]) / scale).max(axis=1)
        if gaps[:2].min() < _RETURN and (end := self._borderline_end(rows)):
            return end
        for lag in lags[(earlier < _RETURN) & (gaps <= earlier + VANISHED)][:3].tolist():
            for orbit in self._orbits_near(rows[-1], lag):
                now, before = (
                    np.abs((orbit.states / sizes - row) / scale).max(axis=1).min()
                    for row in rows[[-1, -1 - 2 * lag]]
                )
                if now > min(_NEARBY, before + VANISHED):
                    continue
                if (excess := orbit.excess(present)) < -NEUTRAL:
                    return self.end_on(orbit)
                if excess < NEUTRAL and gaps[lag - 1] < _AT_REST:
                    return self._in_a_family(orbit)
        return None

    def _orbits_near(self, row: Array, steps: int) -> Iterator[PeriodicOrbit]:
        """A species that has all but vanished is lost, or else at the low point of its year."""
        cleared = np.where(np.abs(row) < VANISHED, 0.0, row)
        for guess in [cleared] if (cleared == row).all() else [cleared, row]:
            state = guess * self.stride.sizes
            known = (own for own, _ in self.known if own.holds(state, self.stride.floors))
            if orbit := next(known, None) or periodic_orbit(
                self.stride, state, steps, largest_multiplier=_HOPELESS
            ):
                yield orbit

    def _in_a_family(self, orbit: PeriodicOrbit) -> End:
        if self.setting.system.is_map and len(orbit.states) == 1:
            return End(Attractor(Fate.CONTINUUM), rest=self.stride.named(orbit.states[0]))
        return End(Attractor(Fate.PERIODIC), orbit.as_cycle(self.stride))

    def _borderline_end(self, rows: Array) -> End | None:
        """Where multipliers say nothing, an orbit may approach too slowly to wait for."""
        landmarks = list(self._landmarks())
        places = np.reshape([place for place, _, _ in landmarks], (-1, rows.shape[1]))
        places = places / self.stride.sizes
        for place, (_, reach, end) in zip(places, landmarks, strict=True):
            scale = np.maximum(np.abs(place), 1.0)
            before, _, _, _, now = np.abs((rows[-5:] - place) / scale).max(axis=1)
            others = np.abs((places - place) / scale).max(axis=1)
            if now <= before and now < min([reach, *others[others > 0] / 2]):
                return end
        return None

    def _landmarks(self) -> Iterator[tuple[list[float], float, End]]:
        """The states that one step keeps, each with how near an approach to it is conclusive."""
        for point in self.setting.feasible:
            is_plain = point.eigenvalues and abs(abs(point.eigenvalues[0]) - 1) > SAME_STATE
            is_sink = point.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE
            reach = 0.0 if is_plain else _NEARBY if is_sink else _AT_REST
            yield [*point.point.values()], reach, End(Attractor(Fate.EQUILIBRIUM, point.point))
        for orbit, end in self.known:
            if end.cycle and len(orbit.states) == 1:
                # As for a stock that is harvested just as fast as it can grow.
                rates = end.cycle.invasion.values()
                dwindles = rates and abs(max(rates)) * self.stride.period < NEUTRAL
                is_borderline = dwindles and end.cycle.stability is Stability.UNDETERMINED
                yield orbit.states[0].tolist(), _NEARBY if is_borderline else 0.0, end

    def _watched(self, going: dict[int, Array]) -> dict[int, Watch]:
        found = watch_orbits(self.stride, np.array([*going.values()])) if going else []
        return {k: watch for k, watch in zip(going, found, strict=True) if watch}

    def _irregular_ends(self, watches: dict[int, Watch]) -> dict[int, Attractor]:
        """Orbits of one kind whose ranges overlap are taken to be on one attractor."""
        ends, sizes = {}, self.stride.sizes
        ranges = {
            k: np.sort(w.coordinates[len(w.coordinates) // 2 :], axis=0)[[0, -1]]
            for k, w in watches.items()
        }

        def lies_on(k: int, attractor: Attractor) -> bool:
            low, high = (
                np.array([*(end or {}).values()]) for end in (attractor.min, attractor.max)
            )
            gaps = np.maximum(low, ranges[k][0]) - np.minimum(high, ranges[k][1])
            return watches[k].fate(sizes) is attractor.kind and bool(
                (gaps <= SAME_STATE * sizes).all()
            )

        for k, watch in watches.items():
            fate, (low, high) = watch.fate(sizes), ranges[k]
            # Steps that all go one way are a slow approach, however little they change the range.
            turns = np.diff(np.sign(np.diff(watch.coordinates[::2], axis=0)), axis=0).any()
            if fate is Fate.UNDETERMINED or not turns:
                continue
            if (attractor := next((a for a in self._irregular if lies_on(k, a)), None)) is None:
                lost = self._losses(np.maximum(np.abs(low), np.abs(high)))
                attractor = Attractor(
                    fate,
                    self.stride.named(watch.coordinates[-1]),
                    dies_out=lost,
                    min=self.stride.named(low),
                    max=self.stride.named(high),
                )
                attractor = replace(
                    attractor,
                    lyapunov=pooled([w for j, w in watches.items() if lies_on(j, attractor)]),
                )
                self._irregular.append(attractor)
            ends[k] = attractor
        return ends

    def attracting(self) -> list[Attractor]:
        return [
            end.attractor
            for _, end in self.known
            if end.cycle and end.cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        ]
