"""The fate of every cell of a grid: coarsely first, then finely where neighbors differ."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from core.flow import engine
from core.flow.batch import Batch, Ending, Solver
from core.flow.chart import Array
from core.portrait.frame import Frame
from core.portrait.results import Basins
from core.stability.analysis import PlanarAnalysis
from core.stability.results import Attractor, Fate
from core.stability.summary import include_end, with_losses

# Every cell this far apart is followed, and between them only those near a boundary.
_COARSEST, _FULL_WITH_BATCHES = 16, 4
_LEGS, _STEPS_PER_LEG, _TOLERANCE = 3, 50, 1e-8
# In natural time units; only the number of steps limits a leg.
_FOR_EVER = 1e9
_STARTS_PER_BATCH = 256
_UNKNOWN = -1


class _Fates:
    def __init__(self, analysis: PlanarAnalysis) -> None:
        self.analysis, self.setting = analysis, analysis.setting
        # A rough batch does not notice when rounding throws an orbit across a loop of saddles.
        self.is_quick = self.setting.tracer.solver is Solver.HEYOKA and not analysis.loops
        self.attractors: list[Attractor] = []

    def _index(self, attractor: Attractor) -> int:
        if attractor.kind is Fate.UNDETERMINED:
            return _UNKNOWN
        return include_end(self.attractors, with_losses(self.setting, attractor))

    def of(self, starts: Array) -> NDArray[np.int64]:
        fates, open_ = np.full(len(starts), _UNKNOWN), np.arange(len(starts))
        proof = self.analysis.proof
        if proof and len(proof.attractors) == 1:
            covered = (starts > 0).all(axis=1) | (not self.setting.system.of_populations)
            fates[covered], open_ = self._index(proof.attractors[0]), open_[~covered]
        if self.is_quick and self.setting.sinks and len(open_):
            fates[open_] = self._sinks_reached(starts[open_])
            open_ = open_[fates[open_] == _UNKNOWN]
        for first in range(0, len(open_), _STARTS_PER_BATCH):
            rows = open_[first : first + _STARTS_PER_BATCH]
            ends = self.analysis.ends_of(starts[rows].tolist())
            fates[rows] = [self._index(end.attractor) for end in ends]
        return fates

    def _sinks_reached(self, starts: Array) -> NDArray[np.int64]:
        """The fates of those starts that a rough integration soon takes to a sink."""
        tracer, traps = self.setting.tracer, self.analysis.follower.traps
        fates, places = np.full(len(starts), _UNKNOWN), tracer.place(starts)
        batch = Batch(
            field=replace(tracer.field, span=tracer.scales.time),
            coordinates=places.coordinates,
            signs=places.signs,
            scales=tracer.units[None].repeat(len(starts), axis=0),
            solver=Solver.HEYOKA,
            taylor_tolerance=_TOLERANCE,
            duration=_FOR_EVER,
        )
        rows = np.arange(len(starts))
        for _ in range(_LEGS):
            if not len(rows) or self.setting.deadline.passed:
                break
            engine.advance(batch, rows.tolist(), _STEPS_PER_LEG)
            rows = rows[[batch.endings[row] in (Ending.UNFINISHED, Ending.TIME_UP) for row in rows]]
            states = tracer.chart.states(batch.coordinates[rows], batch.signs[rows])
            for index, caught in zip(traps.sinks[1], traps.holding(states).T, strict=True):
                if caught.any():
                    point = self.setting.found.equilibria[index].point
                    fates[rows[caught]] = self._index(Attractor(Fate.EQUILIBRIUM, point))
            rows = rows[(fates[rows] == _UNKNOWN) & ~traps.has_escaped(states)]
        return fates


def find_basins(analysis: PlanarAnalysis, frame: Frame, resolution: int) -> Basins:
    fates, (xs, ys) = _Fates(analysis), frame.centers(resolution)
    grid, step = np.full((resolution, resolution), _UNKNOWN), _COARSEST
    solved = np.zeros_like(grid, dtype=bool)
    full = _FULL_WITH_BATCHES if fates.is_quick else _COARSEST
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
