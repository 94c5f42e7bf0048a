"""Follows one branch of cycles until it ends, and notes where its stability changes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise

import numpy as np

from core.flow.chart import Array
from core.regimes.continuation import LostError
from core.regimes.family import Family
from core.regimes.higher.cycle_continuation import CycleCurve, Station

# Steps are in logarithms or natural sizes. The first is the size of a cycle just born.
_FIRST_STEP, _LONGEST_STEP, _SHORTEST_STEP = 0.005, 0.6, 1e-5
# The share of the range that one step may cover, so that a loss and a gain of stability are apart.
_LONGEST_SHARE = 0.04
# A step that turns the tangent by more than about 25 degrees may have left its branch.
_LEAST_COSINE = 0.9
_MOST_STATIONS = 150
# The start moves to a state where the flow is this much faster. Beside an equilibrium, any turn
# looks closed.
_FASTER = 3.0
_HALVINGS = 5
# Single shooting loses its digits on a cycle whose deviations grow more than this in a period.
_MOST_GROWTH = np.log(1e5)
# A species below this share of its size, which still falls while the period and the parameter
# move as slowly as this, is leaving the cycle.
_RARE, _STILL = 1e-3, 1e-5
# Of the range: the parameter has converged, along a branch whose period grows without bound.
_CONVERGED = 1e-4
# Multipliers this far from the unit circle are surely on their side of it.
_NOISE = 1e-8


class End(Enum):
    RANGE = auto()
    SHRUNK = auto()  # into an equilibrium, or into a cycle of half the period
    FACE = auto()  # a species dies out
    SLOWED = auto()  # the period grows without bound
    UNSTABLE = auto()  # and of no more interest
    CLOSED = auto()
    LOST = auto()


@dataclass(frozen=True)
class Change:
    """The stability changes at `station`, which the branch passes between the other two."""

    station: Station
    before: Station
    after: Station

    @property
    def is_gain(self) -> bool:
        return self.after.is_stable

    @property
    def is_fold(self) -> bool:
        return bool(self.before.tangent[-1] * self.after.tangent[-1] < 0)

    @property
    def way(self) -> int:
        """1 if the stable cycles lie below it."""
        is_below = self.after.tangent[-1] < 0 if self.is_gain else self.before.tangent[-1] > 0
        return 1 if is_below else -1


@dataclass
class Track:
    """`doublings` counts those that led to it. The changes' stations are among the `stations`."""

    stations: list[Station]
    doublings: int = 0
    changes: list[Change] = field(default_factory=list)
    end: End = End.LOST

    def cycles_at(self, curve: CycleCurve, value: float) -> Iterator[Station]:
        for first, second in pairwise(self.stations):
            if min(first.value, second.value) <= value < max(first.value, second.value):
                with suppress(LostError):
                    yield _between(curve, first, second, value)


def _between(curve: CycleCurve, first: Station, second: Station, value: float) -> Station:
    """At a fixed value Newton's method has little reach, so the step is halved until it serves."""
    for _ in range(_HALVINGS):
        shift, share = (
            _shift(curve, first, second),
            (value - first.value) / (second.value - first.value),
        )
        with suppress(LostError):
            state = curve.shooter.moved(first.state, share * shift)
            found = curve.at(state, first.period + share * (second.period - first.period), value)
            miss = np.linalg.norm(_shift(curve, first, found) - share * shift)
            if miss < np.linalg.norm(shift) / 2 + _SHORTEST_STEP:
                return found
        chord = [
            *shift,
            np.log(second.period / first.period),
            (second.value - first.value) / curve.width,
        ]
        middle = curve.ahead(first, float(first.tangent @ chord) / 2)
        is_early = (value - first.value) * (value - middle.value) <= 0
        first, second = (first, middle) if is_early else (middle, second)
    raise LostError


def _shift(curve: CycleCurve, first: Station, second: Station) -> Array:
    shooter = curve.shooter
    change = shooter.chart.coordinates(second.state) - shooter.chart.coordinates(first.state)
    return np.asarray((change / shooter.units)[shooter.present(first.state)])


def follow(family: Family, curve: CycleCurve, start: Station, doublings: int = 0) -> Track:
    """A start whose tangent leaves the parameter alone is the birth of the branch."""
    track, step = Track([start], doublings), _FIRST_STEP
    is_birth, swing = not start.tangent[-1], None
    while (
        step > _SHORTEST_STEP
        and len(track.stations) < _MOST_STATIONS
        and not family.deadline.passed
    ):
        here = track.stations[-1]
        try:
            there = curve.ahead(here, step)
            own = (half := curve.half_way(there)).gap
            is_first = is_birth and here is start
            if not is_first and (
                there.tangent @ here.tangent < _LEAST_COSINE or _skips(here, there)
            ):
                raise LostError
            if swing is not None and own @ swing < swing @ swing / 4:
                raise LostError  # it would pass through the end of the branch, and come back
        except LostError:
            step /= 2
            continue
        if (
            not is_first
            and here.is_stable != there.is_stable
            and max(abs(here.growth), abs(there.growth)) > _NOISE
        ):
            station = curve.change_of_stability(here, there, step)
            track.changes.append(Change(station, here, there))
            track.stations += [] if station is here or station is there else [station]
        track.stations.append(there)
        size = float(np.linalg.norm(own))
        if swing is not None and size < min(2 * _FIRST_STEP, float(np.linalg.norm(swing))):
            track.end = End.SHRUNK
            break
        if end := _end(family, curve, track, step):
            track.end = end
            break
        swing = own
        if np.linalg.norm(half.by_time) > _FASTER * np.linalg.norm(half.heading):
            with suppress(LostError):
                track.stations.append(curve.restarted(there, half))
                swing = -own
        pace = abs(track.stations[-1].tangent[-1])
        step = min(1.6 * step, _LONGEST_STEP, _LONGEST_SHARE / (pace or 1.0))
    return track


def _skips(here: Station, there: Station) -> bool:
    """A multiplier that goes from above 1 to below -1 may pass a stable stretch on its way."""
    first, second = here.leading, there.leading
    return (
        not (first.imag or second.imag)
        and min(abs(first), abs(second)) > 1 > 0 > first.real * second.real
    )


def _end(family: Family, curve: CycleCurve, track: Track, step: float) -> End | None:
    (low, high), first, last = family.ends, track.stations[0], track.stations[-1]
    if not low <= last.value <= high:
        return End.RANGE
    if last.growth > _MOST_GROWTH or (track.doublings and track.changes and not last.is_stable):
        return End.UNSTABLE
    has_turned = last.tangent[-1] * track.stations[-2].tangent[-1] < 0
    if has_turned and not last.is_stable and any(c.station.leading.real < 0 for c in track.changes):
        return (
            End.UNSTABLE
        )  # amid chaos a branch winds to and fro, through one window after another
    if np.abs(last.tangent[-2:]).max() < _STILL and leaving(curve, last).any():
        return End.FACE
    if has_slowed(track, curve.width):
        return End.SLOWED
    is_back = (
        abs(last.value - first.value) < step * curve.width
        and abs(np.log(last.period / first.period)) < step
    )
    if (
        is_back
        and len(track.changes) > 1
        and any(_is_repeat(track.changes[-1], c, curve.width) for c in track.changes[:-1])
    ):
        return End.CLOSED
    return None


def _is_repeat(change: Change, other: Change, width: float) -> bool:
    return abs(change.station.value - other.station.value) < _NOISE * width


def leaving(curve: CycleCurve, station: Station) -> Array:
    """For each variable, whether the branch heads for the face without it."""
    falls = np.zeros(len(station.state))
    falls[curve.shooter.present(station.state)] = station.tangent[:-2]
    is_rare = np.abs(station.state) < _RARE * curve.shooter.sizes
    return np.asarray(curve.shooter.chart.is_log & is_rare & (falls < -_RARE))


def has_slowed(track: Track, width: float) -> bool:
    """Whether the parameter stood still while the period grew by the last fifth."""
    last = track.stations[-1]
    for station in reversed(track.stations):
        if abs(station.value - last.value) > _CONVERGED * width:
            return False
        if station.period < last.period / 1.2:
            return True
    return False
