"""`/v1/portrait` against one `solve_ivp` trajectory."""

from collections.abc import Iterator

from benchmarks import peers
from benchmarks.catalogue import slowest_model
from benchmarks.harness import Api, Row, at_most, nudged, side_by_side, speedup


def measure(api: Api) -> Iterator[Row]:
    api.largest_size = 0
    name, ours, peer = slowest_model(api, "/v1/portrait")
    yield speedup(f"Portrait, slowest model (`{name}`)", ours, peer, 1)
    yield at_most("Portrait, largest response", api.largest_size / 1e3, 200, "KB")
    body = {"model": "allee", "basins": True, "basin_resolution": 200}
    ours, peer = side_by_side(
        lambda: api.post("/v1/portrait", body | {"parameters": {"c": nudged(0.52)}}),
        peers.best_scipy(),
        ours_each=1,
    )
    yield at_most(
        f"200 by 200 basins of `allee`: {ours * 1e3:.0f} ms", ours / peer, 20, "trajectories"
    )
