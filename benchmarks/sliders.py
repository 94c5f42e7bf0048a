"""A class that drags sliders all at once, and one user who asks for everything in turn."""

import random
from collections import Counter
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import uvloop

from benchmarks.crowd import crowd
from benchmarks.frames import frame_of
from benchmarks.harness import Api, Row, nudged
from tests.service import metrics

_DRAGGING, _SECONDS = 30, 30
_MIXED_REQUESTS = 2_000


def measure(api: Api) -> Iterator[Row]:
    yield _dragging(api)
    yield _lone_user(api)


def _dragging(api: Api) -> Row:
    models, draw, began = api.models(), random.Random(0), perf_counter()
    tally = uvloop.run(
        crowd(api.url, lambda: ("/v1/view", frame_of(draw.choice(models))), _DRAGGING, _SECONDS)
    )
    return Row(
        f"{_DRAGGING} clients dragging sliders of catalogue models",
        f"{tally.statuses[200] / (perf_counter() - began):.0f} frames a second in all; "
        f"p50 {tally.milliseconds(50):.0f} ms; {tally.errors} errors",
        "no errors",
        not tally.errors,
    )


def _mixed_request(
    draw: random.Random, models: list[dict[str, Any]], data: dict[str, Any]
) -> tuple[str, dict[str, Any]]:
    """A fifth are figures, fits and regime tables; a tenth have equations of a new structure."""
    frame = frame_of(draw.choice(models))
    system = {"model": frame["model"], "parameters": frame["parameters"]}
    scale = nudged(1)
    counts = {name: [scale * v for v in values] for name, values in data["observed"].items()}
    terms = draw.choices(["x", "y", "x y", "x^2", "y^2", "x/(1 + y)", "x/(1 + x)"], k=3)
    typed = ["x' = x(1 - x - {})".format(*terms), "y' = y({1} - {2}/2 - y/9)".format(*terms)]
    choices: list[tuple[int, str, dict[str, Any]]] = [
        (30, "/v1/view", frame),
        (20, "/v1/simulate", frame),
        (10, "/v1/equilibria", system),
        (10, "/v1/stability?format=html", system),
        (10, "/v1/view", {"equations": typed, "initial": {"x": scale, "y": 1}, "t_end": 20}),
        (5, "/v1/portrait?format=png", frame),
        (5, "/v1/simulate?format=svg", frame),
        (7, "/v1/fit", {"model": "lotka-volterra", "data": data | {"observed": counts}}),
        (3, "/v1/regimes?format=svg", {"model": "allee", "parameter": "c", "range": [0.1, scale]}),
    ]
    ((_, path, body),) = draw.choices(choices, weights=[weight for weight, _, _ in choices])
    return path, body


def _lone_user(api: Api) -> Row:
    models, draw, statuses = api.models(), random.Random(0), Counter[int]()
    years, *counts = (
        c["values"] for c in api.http.get("/v1/datasets").json()["datasets"][0]["columns"]
    )
    data = {"t": years, "observed": dict(zip("xy", counts, strict=True))}
    for _ in range(_MIXED_REQUESTS):
        path, body = _mixed_request(draw, models, data)
        statuses[api.http.post(path, json=body).status_code] += 1
    largest = max(worker.memory_info().rss for worker in api.service.workers) / 1e6
    replaced = metrics(api.http)["isocline_worker_restarts_total"]
    return Row(
        f"{_MIXED_REQUESTS:,} mixed requests from one client",
        f"{statuses[503]} with a 503, {statuses.total() - statuses[200]} failed in all; "
        f"{replaced:.0f} workers replaced; the largest holds {largest:.0f} MB",
        "none fails",
        statuses[200] == statuses.total(),
    )
