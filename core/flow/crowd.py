"""Moves many points along their orbits at once, roughly, in SIMD batches."""

import numpy as np

from core.flow import compiler
from core.flow.chart import Array
from core.flow.compiler import Program

_TOLERANCE = 1e-8
# In natural time units; only the number of steps limits a push.
_FOR_EVER = 1e9


def push(
    program: Program, time: float, scales: Array, coordinates: Array, signs: Array, steps: int
) -> Array:
    """Each row of coordinates some steps later; NaN where the orbit has ended in a singularity."""
    lanes = max(2, compiler.simd_lanes())
    integrator = program.integrator(_TOLERANCE, lanes)
    count, size = coordinates.shape
    rows = np.minimum(np.arange(count + -count % lanes), count - 1)
    states = np.vstack([(coordinates[rows] / scales).T, np.zeros(len(rows))])
    values = program.values(0.0, time, signs[rows], np.broadcast_to(scales, (len(rows), size)))
    for first in range(0, len(rows), lanes):
        batch = slice(first, first + lanes)
        integrator.set_time(0.0)
        integrator.state[:], integrator.pars[:] = states[:, batch], values[:, batch]
        integrator.propagate_until(_FOR_EVER, max_steps=steps)
        states[:, batch] = integrator.state
    return np.asarray(states[:-1, :count].T * scales)
