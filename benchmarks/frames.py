"""`/v1/view`, all that one move of a slider needs, against one `solve_ivp` trajectory."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from benchmarks import peers
from benchmarks.harness import Api, Row, at_most, in_units, nudged, side_by_side

# None has the structure of a catalogue model, so none gets its optimized code.
_TYPED = {
    "type III": ["x' = r x(1 - x/6) - x^2 y/(1 + x^2)", "y' = y(x^2/(1 + x^2) - 0.75)"],
    "Ivlev": ["x' = r x(1 - x/5) - y(1 - exp(-x))", "y' = y(1 - exp(-x) - 0.6)"],
    "tanh": ["x' = r x(1 - x/5) - y tanh(x)", "y' = y(tanh(x) - 0.6)"],
    "SIR": ["x' = 0.02 - r x y - 0.02x", "y' = r x y - 0.3y"],
    "Brusselator": ["x' = 1 - (1 + 2.5r)x + x^2 y", "y' = 2.5r x - x^2 y"],
    "van der Pol": ["x' = y", "y' = r(1 - x^2)y - x"],
}


def frame_of(model: dict[str, Any]) -> dict[str, Any]:
    """As the explorer opens the model, with its first parameter moved."""
    first, preset = model["parameters"][0], model["presets"][0]
    value = preset["parameters"].get(first["name"], first["default"])
    return {
        "model": model["id"],
        "parameters": preset["parameters"] | {first["name"]: nudged(value)},
        "initial": preset["initial"],
        "t_end": preset["t_end"],
    }


def _typed_frame(name: str) -> dict[str, Any]:
    return {
        "equations": _TYPED[name],
        "parameters": {"r": nudged(1)},
        "domain": "plane" if name == "van der Pol" else "populations",
        "initial": {"x": 2, "y": 1},
        "t_end": 60,
    }


def _slowest(api: Api, bodies: dict[str, Callable[[], dict[str, Any]]]) -> tuple[str, float, float]:
    """The worst of several medians picks up noise, unless each has many short turns."""

    def post(body: Callable[[], dict[str, Any]]) -> None:
        api.post("/v1/view", body())

    times = [
        (name, *side_by_side(partial(post, body), peers.best_scipy(), rounds=15, ours_each=3))
        for name, body in bodies.items()
    ]
    return max(times, key=lambda entry: entry[1] / entry[2])


def measure(api: Api) -> Iterator[Row]:
    api.largest_size = 0
    name, ours, unit = _slowest(api, {m["id"]: partial(frame_of, m) for m in api.models()})
    yield in_units(f"A frame, slowest catalogue model (`{name}`)", ours, unit, 0.5)
    yield at_most("A frame, largest response", api.largest_size / 1e3, 200, "KB")
    name, ours, unit = _slowest(api, {name: partial(_typed_frame, name) for name in _TYPED})
    yield in_units(f"A frame of typed equations, slowest of {len(_TYPED)} ({name})", ours, unit, 1)
    body = {"model": "allee", "basins": True, "basin_resolution": 200}
    times = side_by_side(
        lambda: api.post("/v1/portrait", body | {"parameters": {"c": nudged(0.52)}}),
        peers.best_scipy(),
        ours_each=1,
    )
    yield in_units("200 by 200 basins of `allee`", *times, 20)
