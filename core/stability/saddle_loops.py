"""Loops of orbits that join saddles, and whether they attract.

An orbit that winds onto such a loop soon comes nearer to it than floats can tell, and rounding then
stops it at a corner or throws it across. So the loops are found first, from the separatrices.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.stability.cycles import Survey
from core.stability.manifolds import Manifold, distance_to_polyline
from core.stability.results import Attractor, Fate

# Relative to a separatrix's reach, a miss this small is the error of tracing it.
_JOINED = 1e-8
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
        return distance_to_polyline(self.path / extent, state / extent)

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
class _Connection:
    outgoing: Manifold
    incoming: Manifold
    path: Array
    time: float


def find_loops(branches: Sequence[Manifold]) -> list[Loop]:
    # The axes alone close no loop, so they are traced only if there is something to close.
    connections = list(_connections([b for b in branches if not b.separatrix.on_invariant_line]))
    if connections:
        connections += _connections([b for b in branches if b.separatrix.on_invariant_line])
    return [loop for side in (1, -1) for loop in _loops(connections, side)]


def _connections(branches: Sequence[Manifold]) -> Iterator[_Connection]:
    arriving = [branch for branch in branches if branch.separatrix.way < 0]
    for outgoing in (branch for branch in branches if branch.separatrix.way > 0):
        if not arriving or (departure := outgoing.departure) is None:
            continue
        found = []
        for incoming in arriving:
            if (index := incoming.passes(departure[-1], outgoing.reach, _JOINED)) is not None:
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
