"""The four orbits that leave or enter a saddle, each by a point very close to it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from core.equilibria.results import Equilibrium, EquilibriumType
from core.flow.chart import Array, per_capita
from core.model.scales import Scales
from core.stability.setting import Setting

# In natural sizes. The start then misses the true manifold by about the square of this.
_OFFSET, _SHARE_OF_DISTANCE = 1e-6, 1e-3


@dataclass(frozen=True)
class Separatrix:
    """`way` is the direction of time that leads from the saddle; `heading` is in natural sizes."""

    way: int
    heading: Array
    start: Array
    on_invariant_line: bool


def separatrices(
    setting: Setting, saddle: Equilibrium, scales: Scales, floor: Array | float = 0.0
) -> Iterator[Separatrix]:
    """None unless the linearization shows a saddle. For populations, those above the `floor`."""
    if saddle.linear_type is not EquilibriumType.SADDLE or saddle.eigenvectors is None:
        return
    point, sizes = np.array([*saddle.point.values()]), np.array(scales.sizes)
    others = [[*e.point.values()] for e in setting.found.equilibria if e is not saddle]
    offset = offset_from(np.array([point, *others]), 0, sizes)
    for way, vector in zip((1, -1), np.real(saddle.eigenvectors), strict=True):
        direction = vector / np.abs(vector / sizes).max()
        for side in (1, -1):
            start = point + side * offset * direction
            if not (setting.system.of_populations and (start < floor).any()):
                axes = zip(start, setting.rates, setting.system.variables, strict=True)
                invariant = any(z == 0 and per_capita(rate, name) for z, rate, name in axes)
                yield Separatrix(way, side * direction / sizes, start, invariant)


def offset_from(points: Array, saddle: int, sizes: Array) -> float:
    """In natural sizes: how far from the equilibrium in this row a separatrix is started."""
    distances = np.abs((points - points[saddle]) / sizes).max(axis=1).tolist()
    del distances[saddle]
    return float(min([_OFFSET, *(_SHARE_OF_DISTANCE * distance for distance in distances)]))
