"""Loops of orbits that join saddles, and whether they attract.

An orbit that winds onto such a loop soon comes nearer to it than floats can tell, and rounding then
stops it at a corner or throws it across. So the loops are found first, from the separatrices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.flow.tracing import Passage
from core.stability.cycles import Survey
from core.stability.results import Attractor, Fate
from core.stability.separatrices import Separatrix, separatrices
from core.stability.setting import Setting
from core.stability.traps import Traps

_MOST_SADDLES, _STEPS, _SAMPLES_PER_STEP = 12, 600, 16
# Two separatrices are compared this share of the way from a saddle to its nearest neighbor.
_REACH = 0.25
# Relative to that distance, a miss this small is the error of tracing them.
_JOINED = 1e-8
_ZOOMS, _SAMPLES_PER_ZOOM = 3, 33
# In the logarithm of the saddles' contraction over their expansion, this is rounding.
_BALANCED = 1e-9
# Relative to the loop's extent: well above the error of its polygon, and close enough to be caught.
_NEAR = 1e-3


@dataclass(frozen=True)
class Loop:
    """`path` is a closed polygon. Orbits can follow the loop on one side: `inside`, or outside.

    `contraction` is positive if in passing the saddles they come closer to it.
    """

    saddles: tuple[Equilibrium, ...]
    path: Array
    inside: bool
    contraction: float

    @property
    def attractor(self) -> Attractor:
        corners = {tuple(saddle.point.values()): saddle.point for saddle in self.saddles}
        return Attractor(Fate.HETEROCLINIC_CYCLE, saddles=tuple(corners.values()))

    def faces(self, state: Array) -> bool:
        """Whether the state is on the side where orbits follow the loop."""
        offsets = self.path - state
        first, second = offsets[:-1], offsets[1:]
        turn = _cross(first.T, second.T)
        rising = (first[:, 1] <= 0) & (second[:, 1] > 0) & (turn > 0)
        sinking = (first[:, 1] > 0) & (second[:, 1] <= 0) & (turn < 0)
        return bool(rising.sum() != sinking.sum()) == self.inside

    def distance(self, state: Array) -> float:
        extent = np.ptp(self.path, axis=0)
        return _distance(self.path / extent, state / extent)

    def is_near(self, state: Array) -> bool:
        return self.distance(state) < _NEAR


def attracts(loop: Loop, surveys: Sequence[Survey]) -> bool:
    """By the saddles' eigenvalues, or where those balance, by the turn that is nearest the loop."""
    if abs(loop.contraction) > _BALANCED:
        return loop.contraction > 0
    turns = [
        (survey.segment.tracer.state(survey.segment.place(height)), turn.drift)
        for survey in surveys
        for height, turn in survey.turns.items()
        if turn and turn.drift
    ]
    facing = [(loop.distance(state), drift) for state, drift in turns if loop.faces(state)]
    return bool(facing) and min(facing)[1] == (1 if loop.inside else -1)


@dataclass(frozen=True, eq=False)
class _Branch:
    setting: Setting
    traps: Traps
    saddle: Equilibrium
    separatrix: Separatrix

    @cached_property
    def corner(self) -> Array:
        return np.array([*self.saddle.point.values()])

    @cached_property
    def reach(self) -> float:
        return _REACH * float(np.sort(self.traps.distances(self.corner))[1])

    @cached_property
    def _passage(self) -> Passage:
        """An outgoing one is followed only to its `reach`; an incoming one, back to its origin."""
        tracer, way = self.setting.tracer, self.separatrix.way
        start = tracer.place(self.separatrix.start)
        is_lost = self.traps.stop(way, start)
        return tracer.trace(
            start,
            way,
            stop=lambda p: self._is_away(tracer.state(p)) if way > 0 else is_lost(p),
            steps=_STEPS,
            keep=True,
            first_leg=8,
            through_stiffness=False,
        )

    def _is_away(self, state: Array) -> bool:
        return bool(np.abs((state - self.corner) / self.setting.tracer.sizes).max() > self.reach)

    @cached_property
    def times(self) -> Array:
        if not self._passage.legs:
            return np.empty(0)
        return self.setting.tracer.sample_times(self._passage, _SAMPLES_PER_STEP)

    def states(self, times: Array) -> Array:
        if not len(times):
            return np.empty((0, 2))
        return self.setting.tracer.states_along(self._passage, times)

    @cached_property
    def samples(self) -> Array:
        return self.states(self.times)

    @cached_property
    def departure(self) -> Array | None:
        """The samples up to the first one that is away from the saddle."""
        away = np.abs((self.samples - self.corner) / self.setting.tracer.sizes).max(axis=1)
        beyond = np.flatnonzero(away > self.reach)
        return self.samples[: beyond[0] + 1] if len(beyond) else None

    def passes(self, state: Array, reach: float) -> int | None:
        """The sample at which it first runs through the state, if it does."""
        sizes = self.setting.tracer.sizes
        gaps = np.linalg.norm((self.samples - state) / sizes, axis=1)
        dips = (gaps[1:-1] < gaps[:-2]) & (gaps[1:-1] <= gaps[2:]) & (gaps[1:-1] < reach / 2)
        if not dips.any():
            return None
        first = index = int(np.argmax(dips)) + 1
        times = self.times
        for _ in range(_ZOOMS):
            around = times[max(index - 1, 0)], times[min(index + 1, len(times) - 1)]
            times = np.linspace(*around, _SAMPLES_PER_ZOOM)
            points = (self.states(times) - state) / sizes
            index = int(np.argmin(np.linalg.norm(points, axis=1)))
        return first if _distance(points, np.zeros(2)) < _JOINED * reach else None


@dataclass(frozen=True, eq=False)
class _Connection:
    outgoing: _Branch
    incoming: _Branch
    path: Array
    time: float


def find_loops(setting: Setting) -> list[Loop]:
    saddles = [e for e in setting.feasible if (e.determinant or 0) < 0][:_MOST_SADDLES]
    if not saddles or all(e in saddles for e in setting.interior):
        return []  # a loop surrounds some other equilibrium
    traps = Traps(setting)
    branches = [
        _Branch(setting, traps, saddle, separatrix)
        for saddle in saddles
        for separatrix in separatrices(setting, saddle, setting.scales)
    ]
    # The axes alone close no loop, so they are traced only if there is something to close.
    connections = list(_connections([b for b in branches if not b.separatrix.on_invariant_line]))
    if connections:
        connections += _connections([b for b in branches if b.separatrix.on_invariant_line])
    return [loop for side in (1, -1) for loop in _loops(connections, side)]


def _connections(branches: Sequence[_Branch]) -> Iterator[_Connection]:
    arriving = [branch for branch in branches if branch.separatrix.way < 0]
    for outgoing in (branch for branch in branches if branch.separatrix.way > 0):
        if not arriving or (departure := outgoing.departure) is None:
            continue
        found = []
        for incoming in arriving:
            if (index := incoming.passes(departure[-1], outgoing.reach)) is not None:
                path = np.vstack([outgoing.corner, departure, incoming.samples[:index][::-1]])
                found.append(_Connection(outgoing, incoming, path, incoming.times[index]))
        # A slower one has gone by way of another saddle.
        yield from sorted(found, key=lambda connection: connection.time)[:1]


def _loops(connections: Sequence[_Connection], side: int) -> Iterator[Loop]:
    """An orbit beside a connection, on its left if `side` is 1, turns that way at every saddle."""

    def after(arrival: _Connection) -> _Connection | None:
        travel = -arrival.incoming.separatrix.heading
        onward = (c for c in connections if c.outgoing.saddle is arrival.incoming.saddle)
        return next(
            (c for c in onward if side * _cross(travel, c.outgoing.separatrix.heading) > 0), None
        )

    pending = list(connections)
    while pending:
        chain = [pending.pop(0)]
        while (following := after(chain[-1])) in pending:
            pending.remove(following)
            chain.append(following)
        if following is chain[0]:
            yield _loop(chain, side)


def _loop(chain: Sequence[_Connection], side: int) -> Loop:
    saddles = tuple(connection.outgoing.saddle for connection in chain)
    path = np.vstack([*(connection.path for connection in chain), chain[0].outgoing.corner])
    centered = (path - path[0]) / np.ptp(path, axis=0)
    counterclockwise = _cross(centered[:-1].T, centered[1:].T).sum() > 0
    rates = (saddle.eigenvalues or () for saddle in saddles)
    contraction = sum(math.log(-shrinking.real / growing.real) for growing, shrinking in rates)
    return Loop(saddles, path, inside=counterclockwise == (side == 1), contraction=contraction)


def _cross(first: Array, second: Array) -> Array:
    return np.asarray(first[0] * second[1] - first[1] * second[0])


def _distance(polyline: Array, point: Array) -> float:
    starts, chords = polyline[:-1] - point, np.diff(polyline, axis=0)
    lengths = (chords**2).sum(axis=1)
    shares = (-(starts * chords).sum(axis=1) / np.where(lengths, lengths, 1)).clip(0, 1)
    return float(np.linalg.norm(starts + shares[:, None] * chords, axis=1).min())
