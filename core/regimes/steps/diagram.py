"""The orbit diagram of a map: the states that one orbit keeps visiting, at each value."""

import numpy as np

from core.flow.chart import Array
from core.regimes.family import Family
from core.regimes.results import OrbitDiagram
from core.simulation.iteration import Iteration

_VALUES, _TRANSIENT, _KEPT = 1_000, 936, 64
# Of a variable's range over the diagram: far less than a pixel, so such states are one dot.
_SAME_DOT = 1e-4
# In natural sizes: beyond this an orbit has run away.
_FAR = 1e6


def orbit_diagram(family: Family, starts: Array, sizes: Array) -> OrbitDiagram | None:
    """At each value, from the first of the starts whose orbit stays in the domain."""
    system, values = family.system, np.linspace(*family.ends, _VALUES)
    iteration = Iteration(system, [family.parameter])
    kept, left = np.full((_KEPT, len(sizes), _VALUES), np.nan), np.arange(_VALUES)
    for start in starts:
        if not len(left) or family.last_deadline.passed:
            break
        states = np.outer(start, np.ones(len(left)))
        orbits = iteration.at(values[left]).orbits(states, _TRANSIENT + _KEPT)
        stays = (np.abs(orbits[-_KEPT:]) < _FAR * sizes[:, None]).all(axis=(0, 1))
        if system.of_populations:
            stays &= orbits.min(axis=(0, 1)) >= 0
        kept[..., left[stays]], left = orbits[-_KEPT:, :, stays], left[~stays]
    if len(left) == _VALUES:
        return None
    columns = {name: _distinct(kept[:, k].T) for k, name in enumerate(system.variables)}
    return OrbitDiagram.of(values.tolist(), columns)


def _distinct(rows: Array) -> list[Array]:
    rows = np.sort(rows, axis=1)
    reach = _SAME_DOT * (np.nanmax(rows) - np.nanmin(rows))
    is_new = np.diff(rows, axis=1, prepend=-np.inf) > reach
    return [row[own] for row, own in zip(rows, is_new, strict=True)]
