"""Draws orbits in a frame, remembers where it has drawn, and fills the gaps."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import distance_transform_edt

from core.flow.batch import Ending, Solver
from core.flow.chart import Array
from core.flow.tracing import ROUGH, Place
from core.portrait.frame import Frame
from core.portrait.paths import FIRST_LEG, DrawnCycle, Path, follow, have_joined, points_of
from core.stability.traps import Answers, Traps

_SEPARATRIX_STEPS, _FILLING_STEPS = 200, 70
# In shares of the window: an orbit may stray this far outside, and is at a sink this near it.
_STRAY, _ARRIVED = 1.0, 2e-3
_MET = 1e-4
_FILLING_ORBITS, _CELLS = 8, 90
# Empty places are sought among blocks of two cells by two.
_BLOCKS = _CELLS // 2
# In blocks: orbits are added while some block is this far from them all.
_LARGEST_GAP = 4.5
# Compiled orbits are cheap side by side, so more are traced than can be used.
_COMPILED_CANDIDATES = 12

_INDICES = np.arange(_BLOCKS)
# The edges count as half drawn, so that orbits start well within the picture.
_FROM_EDGE = 2.0 * np.minimum(_INDICES + 1, _BLOCKS - _INDICES)
_FROM_EDGES = np.minimum.outer(_FROM_EDGE, _FROM_EDGE)
_OFFSETS = np.arange(-_BLOCKS, _BLOCKS)
_FROM_MIDDLE = np.hypot.outer(_OFFSETS, _OFFSETS)

Block = tuple[int, int]


def _distances_from(i: int, j: int) -> Array:
    """Of every block from this one."""
    return np.asarray(_FROM_MIDDLE[_BLOCKS - i : 2 * _BLOCKS - i, _BLOCKS - j : 2 * _BLOCKS - j])


class Pen:
    def __init__(self, traps: Traps, cycles: Sequence[DrawnCycle], frame: Frame) -> None:
        self.traps, self.tracer, self.cycles, self.frame = traps, traps.tracer, cycles, frame
        self.drawn = np.zeros((_CELLS, _CELLS), dtype=bool)
        self._mark(frame.in_plane(traps.points))

    def _cells(self, points: Array) -> tuple[NDArray[np.intp], ...]:
        cells = np.fmin(np.fmax(self.frame.shares(points) * _CELLS, 0), _CELLS - 1)
        return tuple(cells.astype(np.intp).T)

    def _mark(self, shares: np.ndarray) -> None:
        i, j = shares.real * _CELLS, shares.imag * _CELLS
        inside = (np.minimum(i, j) >= 0) & (np.maximum(i, j) < _CELLS)
        self.drawn[i[inside].astype(np.intp), j[inside].astype(np.intp)] = True

    def keep(self, points: Array) -> Array:
        """Marks the polyline as drawn, and returns it thinned.

        Far parts are drawn in to a margin, where they are out of sight but cost nothing.
        """
        frame, margin = self.frame, _STRAY * self.frame.size
        near = np.minimum(np.maximum(points, frame.low - margin), frame.high + margin)
        points = frame.thinned(near)
        corners = frame.in_plane(points)
        travelled = np.abs(corners - np.concatenate([corners[:1], corners[:-1]])).cumsum()
        self._mark(np.interp(np.arange(0, travelled[-1], 0.5 / _CELLS), travelled, corners))
        return frame.rounded(points)

    def separatrices(self, saddles: Array, starts: Array, way: int) -> list[Array]:
        """A polyline in forward time for each row of saddles and starts."""
        tracer, frame = self.tracer, self.frame
        sinks, reach = frame.in_plane(self.traps.attracting(way)), frame.including(saddles)

        def stop(places: Place, _rows: list[int]) -> Answers:
            states = tracer.state(places)
            has_arrived = (np.abs(frame.in_plane(states)[:, None] - sinks) < _ARRIVED).any(axis=1)
            return (
                has_arrived | ~reach.holds(states, _STRAY) | have_joined(self.cycles, states, way)
            )

        passages = tracer.trace(
            tracer.place(starts),
            way,
            stop=stop,
            steps=_SEPARATRIX_STEPS,
            keep=True,
            tolerance=ROUGH,
            first_leg=FIRST_LEG,
        )
        return [
            self.keep(np.vstack([saddle, self._up_to_saddle(points_of(tracer, passage))])[::way])
            for saddle, passage in zip(saddles, passages, strict=True)
        ]

    def _up_to_saddle(self, points: Array) -> Array:
        """The first that it meets, its own included; beyond, rounding would steer."""
        gaps = np.abs(self.frame.in_plane(points) - self.frame.in_plane(self.traps.points)[:, None])
        near = np.asarray((gaps < _MET).any(axis=0))
        arrivals = np.flatnonzero(near[1:] & ~near[:-1])
        return points[: arrivals[0] + 2] if len(arrivals) else points

    def filling(self) -> Iterator[Array]:
        """Orbits through the emptiest places, each until it merges with one already drawn."""
        is_compiled = self.tracer.solver is Solver.HEYOKA
        allowed, left = _FROM_EDGES, _FILLING_ORBITS
        while left and not self.tracer.deadline.passed:
            room = np.minimum(self._distances(), allowed)
            blocks = _emptiest_blocks(room, _COMPILED_CANDIDATES if is_compiled else 1)
            if not blocks:
                return
            candidates = dict(zip(blocks, self._paths_through(blocks), strict=True))
            while left and candidates:
                block = max(candidates, key=room.__getitem__)
                if room[block] < _LARGEST_GAP:
                    break
                allowed, left = np.minimum(allowed, _distances_from(*block)), left - 1
                if len(points := self._until_merged(candidates.pop(block))) > 2:
                    yield self.keep(points)
                self._update(room, [*candidates], allowed)

    def _update(self, room: Array, blocks: list[Block], allowed: Array) -> None:
        """Only these blocks' room, which is far quicker than that of all."""
        if blocks:
            (i, j), (drawn_i, drawn_j) = np.array(blocks).T, self._drawn_blocks().nonzero()
            squares = (i[:, None] - drawn_i) ** 2 + (j[:, None] - drawn_j) ** 2
            distances = np.sqrt(squares.min(axis=1, initial=_BLOCKS**2))
            room[i, j] = np.minimum(distances, allowed[i, j])

    def _drawn_blocks(self) -> NDArray[np.bool_]:
        pairs = self.drawn[::2] | self.drawn[1::2]
        return pairs[:, ::2] | pairs[:, 1::2]

    def _distances(self) -> Array:
        """Of every block from what is drawn."""
        drawn = self._drawn_blocks()
        return np.asarray(distance_transform_edt(~drawn)) if drawn.any() else _FROM_EDGES

    def _paths_through(self, blocks: list[Block]) -> list[list[Path]]:
        """For each block the path forwards, and unless that closes, the one backwards."""
        starts = self.frame.low + self.frame.size * (np.array(blocks) + 0.5) / _BLOCKS
        crowded = self._drawn_blocks()

        def stop(places: Place, _rows: list[int]) -> Answers:
            states = self.tracer.state(places)
            i, j = self._cells(states)
            return np.asarray(~self.frame.holds(states) | crowded[i // 2, j // 2])

        halves = [[path] for path in follow(self.tracer, starts, 1, stop, _FILLING_STEPS)]
        if rows := [k for k, (path,) in enumerate(halves) if path.ending is not Ending.CROSSED]:
            backwards = follow(self.tracer, starts[rows], -1, stop, _FILLING_STEPS)
            for row, path in zip(rows, backwards, strict=True):
                halves[row].append(path)
        return halves

    def _until_merged(self, halves: list[Path]) -> Array:
        if halves[-1].ending is Ending.CROSSED:
            return halves[-1].points()[:: 1 if len(halves) == 1 else -1]
        forwards, backwards = (path.points() for path in halves)
        points, middle = np.concatenate([backwards[:0:-1], forwards]), len(backwards) - 1
        ends = np.flatnonzero(self.drawn[self._cells(points)] | ~self.frame.holds(points))
        first = ends[ends <= middle].max(initial=0)
        return points[first : ends[ends >= middle].min(initial=len(points)) + 1]


def _emptiest_blocks(room: Array, count: int) -> list[Block]:
    """Far from what is drawn, and from each other."""
    blocks: list[Block] = []
    while len(blocks) < count:
        i, j = divmod(int(room.argmax()), _BLOCKS)
        if room[i, j] < _LARGEST_GAP:
            break
        blocks.append((i, j))
        room = np.minimum(room, _distances_from(i, j))
    return blocks
