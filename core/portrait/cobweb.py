"""A map of one variable: its graph, the diagonal, and each orbit's way between the two."""

import numpy as np

from core.flow.chart import Array
from core.model.system import System
from core.portrait.description import describe_cobweb
from core.portrait.line import rate_graph
from core.portrait.marked import within
from core.portrait.request import PortraitRequest
from core.portrait.results import OrbitPath, Portrait, PortraitKind, RateGraph
from core.simulation.request import Simulation
from core.stability.setting import Setting

# Further steps would only blacken the picture.
_MOST_STEPS = 400


def cobweb(
    system: System,
    request: PortraitRequest,
    series: Simulation,
    setting: Setting | None,
    ends: tuple[float, float],
) -> Portrait:
    (name,), initials = system.variables, request.starts.states(system)
    window = {name: ends}
    fixed = within(setting.feasible if setting else [], window)
    pieces = rate_graph(system, ends, [], has_curves=False).pieces
    return Portrait(
        kind=PortraitKind.COBWEB,
        window=window,
        rate=RateGraph(pieces, ends, ()),
        trajectories=tuple(
            OrbitPath(initials[k] if initials else None, _corners(trajectory.states[name]))
            for k, trajectory in enumerate(series.trajectories)
        ),
        equilibria=fixed,
        description=describe_cobweb(window, fixed),
        warnings=tuple(
            dict.fromkeys([*(setting.found.warnings if setting else ()), *series.warnings])
        ),
        is_discrete=True,
    )


def _corners(states: Array) -> Array:
    """From the diagonal up or down to the graph, and across to the diagonal again."""
    doubled = np.repeat(states[: _MOST_STEPS + 1], 2)
    return np.column_stack([doubled[:-1], doubled[1:]])
