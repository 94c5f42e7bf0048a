"""The fate of every cell of a grid: coarsely first, then finely where neighbors differ."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from core.flow.chart import Array
from core.flow.compiler import Program
from core.flow.crowd import push
from core.portrait.frame import Frame
from core.portrait.results import Basins
from core.stability.analysis import Analysis
from core.stability.results import Attractor, Fate
from core.stability.summary import include_end, with_losses

# Every cell this far apart is followed, and between them only those near a boundary.
_COARSEST, _FULL_WITH_BATCHES = 16, 4
_PUSHES, _STEPS_PER_PUSH = 6, 25
_UNKNOWN = -1


class _Fates:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis, self.setting = analysis, analysis.setting
        # A batch does not notice when rounding throws an orbit across a loop of saddles.
        chart = replace(self.setting.tracer.chart, mortal=())
        self.program = None if analysis.loops else Program.of(chart)
        self.attractors: list[Attractor] = []

    def _index(self, attractor: Attractor) -> int:
        if attractor.kind is Fate.UNDETERMINED:
            return _UNKNOWN
        return include_end(self.attractors, with_losses(self.setting, attractor))

    def of(self, starts: Array) -> NDArray[np.int64]:
        fates, open_ = np.full(len(starts), _UNKNOWN), np.arange(len(starts))
        proof, states = self.analysis.proof, starts.copy()
        if proof and len(proof.attractors) == 1:
            covered = (starts > 0).all(axis=1) | (not self.setting.system.of_populations)
            fates[covered], open_ = self._index(proof.attractors[0]), open_[~covered]
        if self.program:
            open_ = self._in_batches(self.program, states, open_, fates)
        for k in open_:
            fates[k] = self._index(self.analysis.end_of(states[k].tolist()).attractor)
        return fates

    def _in_batches(
        self, program: Program, states: Array, open_: NDArray[np.int64], fates: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """Settles the starts that reach a sink, and returns the rest, to be followed one by one."""
        tracer, traps = self.setting.tracer, self.analysis.follower.traps
        mortal, rest = list(tracer.chart.mortal), []
        coordinates, signs = tracer.chart.coordinates(states[open_]), np.sign(states[open_])
        for _ in range(_PUSHES if self.setting.sinks else 0):
            if not len(open_) or self.setting.deadline.passed:
                break
            coordinates = push(
                program, tracer.scales.time, tracer.units, coordinates, signs, _STEPS_PER_PUSH
            )
            now = tracer.chart.states(coordinates, signs)
            eventful = ~(np.abs(now) < traps.far).all(axis=1) | (now[:, mortal] < 0).any(axis=1)
            sinks = np.where(eventful, -1, traps.caught(now))
            for sink in np.unique(sinks[sinks >= 0]):
                point = self.setting.found.equilibria[sink].point
                fates[open_[sinks == sink]] = self._index(Attractor(Fate.EQUILIBRIUM, point))
            rest.append(open_[eventful])
            going = ~eventful & (sinks < 0)
            open_, coordinates, signs = open_[going], coordinates[going], signs[going]
        return np.concatenate([*rest, open_])


def find_basins(analysis: Analysis, frame: Frame, resolution: int) -> Basins:
    fates, (xs, ys) = _Fates(analysis), frame.centers(resolution)
    grid, step = np.full((resolution, resolution), _UNKNOWN), _COARSEST
    solved = np.zeros_like(grid, dtype=bool)
    full = _FULL_WITH_BATCHES if fates.program else _COARSEST
    while step and not analysis.setting.deadline.passed:
        lattice = np.union1d(np.arange(0, resolution, step), [resolution - 1])
        rows, columns = np.meshgrid(lattice, lattice, indexing="ij")
        wanted = ~solved[rows, columns] & (
            True if step >= full else _near_boundary(grid[rows, columns])
        )
        rows, columns = rows[wanted], columns[wanted]
        found = fates.of(np.column_stack([xs[columns], ys[rows]]))
        if not analysis.setting.deadline.passed or step == _COARSEST:
            grid[rows, columns], solved[rows, columns] = found, True
            nearest = lattice[np.abs(np.arange(resolution)[:, None] - lattice).argmin(axis=1)]
            grid = grid[np.ix_(nearest, nearest)]
        step //= 2
    return Basins(xs, ys, grid, tuple(fates.attractors))


def _near_boundary(fates: NDArray[np.int64]) -> NDArray[np.bool_]:
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(fates, 2, mode="edge"), (5, 5))
    return np.asarray(windows.min(axis=(2, 3)) != windows.max(axis=(2, 3)))
