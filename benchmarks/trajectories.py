"""`/v1/simulate` against SciPy and libRoadRunner."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import peers
from benchmarks.harness import Api, Row, at_most, median_seconds, nudged, side_by_side, speedup

_STARTS, _STARTS_FOR_PEER = 1000, 50


def first_case(**changes: Any) -> dict[str, Any]:
    return {
        "model": "lotka-volterra",
        "parameters": peers.PARAMETERS | {"a": nudged(peers.PARAMETERS["a"])},
        "initial": {"x": 1, "y": 1},
        "t_end": peers.T_END,
        "samples": peers.SAMPLES,
    } | changes


def measure(api: Api) -> Iterator[Row]:
    (trajectory,) = api.post("/v1/simulate", first_case(parameters=peers.PARAMETERS))[
        "trajectories"
    ]
    assert peers.error(np.array([*trajectory["states"].values()])) < peers.ACCURACY

    def one() -> None:
        api.post("/v1/simulate", first_case())

    scipy = peers.best_scipy()
    yield speedup(f"One trajectory, `solve_ivp` ({scipy.args[0]})", *side_by_side(one, scipy), 20)
    yield speedup(
        "One trajectory, libRoadRunner", *side_by_side(one, peers.best_roadrunner(), 21), None
    )

    starts = np.random.default_rng(0).uniform(0.8, 1.6, (_STARTS, 2)).tolist()
    initial = [{"x": x, "y": y} for x, y in starts]
    ours, some = side_by_side(
        lambda: api.post("/v1/simulate", first_case(initial=initial, samples=101)),
        lambda: [scipy(start, 101) for start in starts[:_STARTS_FOR_PEER]],
        rounds=3,
        ours_each=3,
    )
    yield speedup("1,000 starts, `solve_ivp` loop", ours, some * _STARTS / _STARTS_FOR_PEER, 400)

    unseen = [
        ["x' = x(1 - x/9) - x^2 y/(2 + x^2)", "y' = y(x^2/(3 + x^2) - 0.4)"],
        ["x' = x(1 - x/5) - y(1 - exp(-2x))", "y' = y(tanh(x) - 0.6 - y/50)"],
        ["x' = y + sin(t)/3", "y' = -sin(x) - y/10 + cos(x y)/7"],
    ]
    bodies = ({"equations": e, "initial": {"x": 1, "y": 1}, "t_end": 50} for e in unseen)
    slowest = max(median_seconds(lambda b=body: api.post("/v1/simulate", b), 1) for body in bodies)
    yield at_most("First request for new equations, slowest of 3", slowest * 1e3, 500, "ms")
