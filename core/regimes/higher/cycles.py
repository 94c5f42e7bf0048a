"""The branches of cycles: from Hopf points, period doublings and the regimes' samples."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from core.algebra.reals import rational, simplest_between
from core.claims import Certainty
from core.deadline import Deadline
from core.equilibria.results import Stability
from core.flow.chart import Array
from core.flow.tracing import Tracer
from core.model.printing import decimal_text
from core.regimes.continuation import LostError
from core.regimes.events import Moment
from core.regimes.family import Family
from core.regimes.higher.cycle_continuation import CycleCurve, Station
from core.regimes.higher.cycle_tracks import Change, End, Track, follow, leaving
from core.regimes.higher.events import listed
from core.regimes.results import Branch, BranchKind, Criticality, Findings, LocalNotice, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.higher.shooting import ClosedOrbit, Shooter, measured
from core.stability.results import Cycle
from core.stability.setting import Setting

# Branches are followed up to four times the first period, so three doublings in a row are found.
_MOST_DOUBLINGS = 2
_MOST_TRACKS = 24
# Past a cascade, stable stretches below this share of the range are drawn, but not listed.
_WINDOW = 0.1
# Relatively: two periods or extremes of one cycle differ by less, as does a multiplier from 1 at
# a threshold, or from the real axis.
_SAME = 1e-4
# Relatively, in period and as a share of the range: a branch that shrinks ends this near its end.
_NEAR_END = 0.02
# In natural sizes: a cycle of very long period passes this near the equilibria that hold it up.
_PASSES = 1e-2
# A numerical threshold's equilibria are those of a simple value within this share of the range.
_ROUNDED = 1e-12


@dataclass(frozen=True)
class Frontier:
    """A stable cycle is lost here, and what takes its place on the side `way` is not continued."""

    kind: Kind
    station: Station
    way: int


class Cycles:
    """Adds what it finds to `found`. Any `setting` of the family serves, for its scales."""

    def __init__(self, family: Family, setting: Setting, found: Findings) -> None:
        self.family, self.setting, self.found = family, setting, found
        self.tracks: list[Track] = []
        self.frontiers: list[Frontier] = []

    @cached_property
    def curve(self) -> CycleCurve:
        low, high = self.family.ends
        shooter = Shooter(self.family.system, self.setting.scales, [self.family.parameter])
        return CycleCurve(shooter, high - low)

    @cached_property
    def tracer(self) -> Tracer:
        """For single turns, which are short, and must be whole."""
        family = self.family
        return Tracer(
            family.system, self.setting.scales, Deadline(math.inf), free=[family.parameter]
        )

    def from_hopf_point(self, threshold: Threshold) -> None:
        at = next((e for e in threshold.equilibria if e.point == threshold.point), None)
        if at is None or at.jacobian is None or threshold.criticality is Criticality.DEGENERATE:
            return
        state, shooter = np.array([*at.point.values()]), self.curve.shooter
        roots, vectors = np.linalg.eig(at.jacobian)
        rank = int(np.where(roots.imag > 0, np.abs(roots.real), np.inf).argmin())
        present = shooter.present(state)
        mode = (
            vectors[present, rank] / np.where(shooter.chart.is_log, state, shooter.sizes)[present]
        )
        # Along the long axis of the ellipse the flow is at a right angle to the radius.
        direction = (mode * np.exp(-0.5j * np.angle(mode @ mode))).real
        period = float(2 * np.pi / roots[rank].imag)
        with suppress(LostError):
            if present.sum() > 1 and not self._is_reached(state, period, threshold.value):
                self._follow(self.curve.born(state, period, threshold.value, direction))

    def from_cycle(self, state: Array, period: float, value: float) -> None:
        """Both ways, unless it lies on a known branch."""
        with suppress(LostError):
            station = self.curve.at(state, period, value)
            cycle = self.measured(station)
            is_new = not any(is_same(cycle, known) for known in self.at(value))
            if is_new and self._follow(station) is not End.CLOSED:
                self._follow(station.reversed())

    def at(self, value: float) -> list[Cycle]:
        found: list[Cycle] = []
        for track in self.tracks:
            for cycle in map(self.measured, track.cycles_at(self.curve, value)):
                found += [] if any(is_same(cycle, known) for known in found) else [cycle]
        return found

    def measured(self, station: Station) -> Cycle:
        within = tuple(map(complex, station.turn.multipliers))
        every = sorted(
            [*within, *map(complex, np.exp(station.turn.growth.clip(max=700)))],
            key=lambda m: (-abs(m), -m.imag),
        )
        orbit = ClosedOrbit(station.state, station.period, tuple(every), within)
        return measured(orbit, self.tracer, [station.value])

    def _is_reached(self, state: Array, period: float, value: float) -> bool:
        """Whether a branch has already shrunk into this birthplace."""
        return any(
            track.end is End.SHRUNK
            and abs((last := track.stations[-1]).period / period - 1) < _NEAR_END
            and abs(last.value - value) < _NEAR_END * self.curve.width
            and self._passes(last, state, 5 * _NEAR_END)
            for track in self.tracks
        )

    def _passes(self, station: Station, state: Array, reach: float) -> bool:
        start = replace(self.tracer.place(station.state), parameter=np.array([station.value]))
        (passage,) = self.tracer.trace(start, duration=station.period, keep=True)
        gaps = np.abs(self.tracer.states_along(passage, 32) - state) / (
            self.tracer.sizes + np.abs(state)
        )
        return bool(gaps.max(axis=1).min() < reach)

    def _follow(self, start: Station, doublings: int = 0) -> End:
        if len(self.tracks) >= _MOST_TRACKS:
            self._warn(start)
            return End.LOST
        track = follow(self.family, self.curve, start, doublings)
        self.tracks.append(track)
        self.found.branches += self._branches(track)
        low, high = self.family.ends
        known = len(self.frontiers)
        for change in track.changes:
            is_beyond = len(self.frontiers) > known
            if low <= change.station.value <= high and not (
                is_beyond and self._bounds_a_window(track, change)
            ):
                self._add_change(change, doublings)
        self._add_end(track)
        return track.end

    def _bounds_a_window(self, track: Track, change: Change) -> bool:
        """Whether its stable stretch is short, and ends in another loss of stability."""
        rank = next(k for k, own in enumerate(track.changes) if own is change) + (
            1 if change.is_gain else -1
        )
        if not 0 <= rank < len(track.changes):
            return False
        return (
            abs(track.changes[rank].station.value - change.station.value)
            < _WINDOW * self.curve.width
        )

    def _add_change(self, change: Change, doublings: int) -> None:
        station = change.station
        if abs(station.growth) > 100 * _SAME:  # the two sides were not of one branch
            self._warn(station)
            return
        kind, summary = self._named(change)
        if not self._add(station, kind, summary) or kind not in (Kind.PERIOD_DOUBLING, Kind.TORUS):
            return
        count = len(self.tracks)
        with suppress(LostError):
            if kind is Kind.PERIOD_DOUBLING and self._is_reached(
                station.state, 2 * station.period, station.value
            ):
                return
            if kind is Kind.PERIOD_DOUBLING and doublings < _MOST_DOUBLINGS:
                self._follow(self.curve.doubled(station), doublings + 1)
        if not any(
            s.is_stable for track in self.tracks[count : count + 1] for s in track.stations[1:2]
        ):
            self.frontiers.append(Frontier(kind, station, change.way))

    def _named(self, change: Change) -> tuple[Kind, str]:
        station = change.station
        cycle, multiplier = f"cycle of period {decimal_text(station.period)}", station.leading
        opening = f"The {cycle} {'loses' if change.way > 0 else 'gains'} stability"
        if (growth := station.turn.growth).size and growth.max() == station.growth:
            absent = np.array(self.family.system.variables)[
                ~self.curve.shooter.present(station.state)
            ]
            side = "Above" if change.way > 0 else "Below"
            names = listed(absent[growth > station.growth - _SAME**2].tolist())
            return (
                Kind.TRANSCRITICAL,
                f"{side} this value, {names} can invade the {cycle}.",
            )
        if abs(multiplier.imag) > _SAME:
            return (
                Kind.TORUS,
                f"{opening} as a complex pair of multipliers crosses the unit circle, "
                "which brings in a second frequency.",
            )
        if multiplier.real < 0:
            return (
                Kind.PERIOD_DOUBLING,
                f"{opening} as a multiplier passes -1, "
                "and a cycle of twice the period branches off.",
            )
        if change.is_fold:
            fate = "meet and vanish" if change.way > 0 else "appear together"
            return Kind.CYCLE_FOLD, f"A stable and an unstable {cycle} {fate}."
        return (
            Kind.DEGENERATE,
            f"{opening} as a multiplier passes 1, where other cycles branch off.",
        )

    def _equilibria(self, value: float) -> Setting | None:
        middle, reach = rational(value), rational(_ROUNDED * self.curve.width)
        return self.family.solve(
            simplest_between(middle - reach, middle + reach), self.family.last_deadline
        )

    def _add(self, station: Station, kind: Kind, summary: str) -> bool:
        """False if it is known, as from a mirror image of the cycle."""
        reach = _SAME**2 * self.curve.width
        twins = (t for t in self.found.thresholds if abs(t.value - station.value) < reach)
        if any(t.kind is kind and t.summary == summary for t in twins):
            return False
        setting = self._equilibria(station.value)
        moment = Moment(
            station.value, Certainty.NUMERICAL, tuple(setting.feasible if setting else ())
        )
        self.found.thresholds.append(moment.threshold(kind, None, summary))
        return True

    def _add_end(self, track: Track) -> None:
        last = track.stations[-1]
        if track.end is End.FACE:
            self.from_cycle(
                np.where(leaving(self.curve, last), 0.0, last.state), last.period, last.value
            )
        elif track.end is End.SHRUNK and not track.doublings:
            if np.linalg.norm(last.turn.heading) * last.period > 10 * _NEAR_END:
                self.from_cycle(last.state, last.period / 2, last.value)
        elif track.end is End.SLOWED:
            setting = self._equilibria(last.value)
            points = (np.array([*e.point.values()]) for e in (setting.feasible if setting else ()))
            if count := sum(self._passes(last, point, _PASSES) for point in points):
                kind, loop = (
                    (Kind.HOMOCLINIC, "one equilibrium")
                    if count == 1
                    else (Kind.HETEROCLINIC, "several equilibria")
                )
                which = "A stable" if last.is_stable else "An unstable"
                self._add(
                    last,
                    kind,
                    f"{which} cycle slows down without bound, and becomes a loop through {loop}.",
                )
            elif last.is_stable:
                self._warn(last)
        elif track.end is End.LOST and (last.is_stable or self.family.deadline.passed):
            self._warn(last)

    def _warn(self, station: Station) -> None:
        place = f"{self.family.parameter} = {decimal_text(station.value)}"
        code = "budget" if self.family.deadline.passed else "cycle-lost"
        message = f"A cycle could not be followed past {place}; thresholds beyond may be missing."
        low, high = self.family.ends
        lower = station.value if station.tangent[-1] > 0 else low
        self.found.warnings.append(
            LocalNotice(code, message, lower, station.value if station.tangent[-1] < 0 else high)
        )

    def _branches(self, track: Track) -> Iterator[Branch]:
        """Cut where the stability changes."""
        stations, (low, high) = list(track.stations), self.family.ends
        if track.end is End.RANGE:
            edge = float(np.clip(stations.pop().value, low, np.nextafter(high, low)))
            stations += Track(track.stations[-2:]).cycles_at(self.curve, edge)
        stations = [station for station in stations if low <= station.value <= high]
        cycles = list(map(self.measured, stations))
        cuts = [k for k, s in enumerate(stations) if any(s is c.station for c in track.changes)]
        for first, last in pairwise(sorted({0, *cuts, len(stations) - 1} - {-1})):
            own, names = cycles[first : last + 1], self.family.system.variables
            growth = max((s.growth for s in stations[first : last + 1]), key=abs)
            yield Branch(
                kind=BranchKind.CYCLE,
                stability=Stability.by_growth(1 if growth > 0 else -1),
                values=np.array([s.value for s in stations[first : last + 1]]),
                min={name: np.array([c.min[name] for c in own]) for name in names},
                max={name: np.array([c.max[name] for c in own]) for name in names},
                period=np.array([c.period for c in own]),
            )


def is_same(cycle: Cycle, other: Cycle) -> bool:
    def agree(name: str) -> bool:
        reach = _SAME * max(abs(cycle.min[name]), abs(cycle.max[name])) + _SAME**2
        return (
            max(abs(cycle.min[name] - other.min[name]), abs(cycle.max[name] - other.max[name]))
            <= reach
        )

    return abs(cycle.period / other.period - 1) < _SAME and all(map(agree, cycle.max))
