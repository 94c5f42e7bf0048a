"""`/v1/regimes` against one `solve_ivp` trajectory."""

from collections.abc import Iterator

from benchmarks import peers
from benchmarks.harness import Api, Row, at_most, nudged, side_by_side


def measure(api: Api) -> Iterator[Row]:
    for model, parameter, ends, b, limit in (
        ("self-limited", "sigma", [0, 0.5], 0.5, 1),
        ("allee", "c", [0.05, 1.2], 1.5, 10),
    ):
        body = {"model": model, "parameter": parameter, "range": ends}
        ours, peer = side_by_side(
            lambda body=body, b=b: api.post("/v1/regimes", body | {"parameters": {"b": nudged(b)}}),
            peers.best_scipy(),
            ours_each=1,
        )
        yield at_most(
            f"Regimes of `{model}`: {ours * 1e3:.0f} ms", ours / peer, limit, "trajectories"
        )
