"""Timing a route on every catalogue model."""

from functools import partial
from typing import Any

from benchmarks import peers
from benchmarks.harness import Api, nudged, side_by_side
from tests.service import client


def slowest_model(api: Api, path: str, **fields: Any) -> tuple[str, float, float]:
    """The model that compares worst with one `solve_ivp` trajectory, and both times."""

    def post(model: dict[str, Any]) -> None:
        first, preset = model["parameters"][0], model["presets"][0]
        parameters = {first["name"]: nudged(first["default"])}
        body = {"model": model["id"], "parameters": parameters, "initial": preset["initial"]}
        api.post(path, body | fields)

    with client(api.url) as http:
        models = http.get("/v1/models").json()["models"]
    # The worst of nine medians picks up noise, unless each has many short turns.
    times = [(m["id"], *side_by_side(partial(post, m), peers.best_scipy(), 25, 1)) for m in models]
    return max(times, key=lambda entry: entry[1] / entry[2])
