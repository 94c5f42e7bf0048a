"""Trajectories as CSV."""

from collections.abc import Sequence

import numpy as np
import orjson

from core.simulation.trajectories import Trajectory


def trajectories_csv(variables: Sequence[str], trajectories: Sequence[Trajectory]) -> bytes:
    """A row per sample. With several starts, a first column numbers them from 1."""
    numbered = len(trajectories) > 1
    own_columns = ["trajectory", "t"] if numbered else ["t"]
    header = [*(f"{name}_" if name in variables else name for name in own_columns), *variables]
    blocks = [",".join(header).encode()]
    for number, trajectory in enumerate(trajectories, start=1):
        if len(trajectory.t):
            rows = np.column_stack([trajectory.t, *trajectory.states.values()])
            # orjson writes the shortest exact digits, many times faster than the csv module.
            nested = orjson.dumps(rows, option=orjson.OPT_SERIALIZE_NUMPY)
            prefix = b"%d," % number if numbered else b""
            blocks.append(prefix + nested[2:-2].replace(b"],[", b"\r\n" + prefix))
    return b"\r\n".join([*blocks, b""])
