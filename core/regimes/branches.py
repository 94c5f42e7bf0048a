"""Pieces of the bifurcation diagram."""

import numpy as np

from core.flow.chart import Array
from core.regimes.results import Branch, BranchKind
from core.stability.setting import Setting

# Ends are left out by this share of the interval, since a branch may be infinite there.
_END_GAP = 1e-7
# A sampled point belongs to an equilibrium within this many natural sizes.
_SAME_POINT = 1e-5


def clustered_at_ends(lower: float, upper: float, count: int, gap: float = _END_GAP) -> Array:
    """Chebyshev points, which make the square-root shape of a fold look smooth."""
    shares = (1 - np.cos(np.linspace(0, np.pi, count))) / 2
    return np.asarray(lower + (upper - lower) * shares.clip(gap, 1 - gap))


def equilibrium_branch(
    setting: Setting, sample: Array, values: Array, states: Array
) -> Branch | None:
    """The branch whose point in `setting` is `sample`, unless that is infeasible or a pole."""
    known = setting.found.equilibria
    sizes = np.abs(sample) + setting.scales.sizes
    gaps = [np.abs(([*e.point.values()] - sample) / sizes).max() for e in known]
    if not gaps or not min(gaps) < _SAME_POINT:
        return None
    equilibrium, finite = known[int(np.argmin(gaps))], np.isfinite(states).all(axis=0)
    if equilibrium.stability_in_domain is None:
        return None
    columns = states[:, finite].clip(min=0) if setting.system.of_populations else states[:, finite]
    return Branch(
        kind=BranchKind.EQUILIBRIUM,
        stability=equilibrium.stability_in_domain,
        values=values[finite],
        type=equilibrium.type,
        states=dict(zip(setting.system.variables, columns + 0.0, strict=True)),
    )
