"""How time and memory grow with new equations, with samples, and with starts."""

import tracemalloc
from collections.abc import Iterator
from itertools import islice, product
from typing import Any

from app.api.simulate import SimulateRequest, simulate_job
from benchmarks.harness import Api, Row, at_most, median_seconds
from benchmarks.trajectories import first_case
from tests.service import client, metrics

_STRUCTURES, _CHECKS = 2_000, 4
_TERMS = ("x", "y", "x y", "x^2", "y^2", "x/(1 + y)", "sin(x)")
# Ten times the work, and a fifth more for the noise of timing.
_ABOUT_TEN = 12


def measure(api: Api) -> Iterator[Row]:
    yield _many_structures(api)
    start = {"x": 1, "y": 1}
    for what, sizes in {
        "samples": [{"samples": count} for count in (20_000, 200_000)],
        "starts": [{"initial": [start] * count, "samples": 101} for count in (500, 5_000)],
    }.items():
        few, many = (
            median_seconds(lambda size=size: api.post("/v1/simulate", first_case(**size)), 7)
            for size in sizes
        )
        yield at_most(f"Ten times the {what}: time", many / few, _ABOUT_TEN, "times")
        few, many = (_peak_bytes(first_case(**size)) for size in sizes)
        yield at_most(f"Ten times the {what}: peak memory", many / few, _ABOUT_TEN, "times")


def _peak_bytes(body: dict[str, Any]) -> int:
    """Of the job, here in this process; NumPy reports its arrays to tracemalloc."""
    request = SimulateRequest(**body)
    simulate_job(request, "json", seconds=60)
    tracemalloc.start()
    simulate_job(request, "json", seconds=60)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def _many_structures(api: Api) -> Row:
    def restarts() -> float:
        with client(api.url) as http:
            return metrics(http)["isocline_worker_restarts_total"]

    before, sizes = restarts(), []
    for k, (a, b, c, d) in enumerate(islice(product(_TERMS, repeat=4), _STRUCTURES), start=1):
        equations = [f"x' = x(1 - {a} - 2 {b})", f"y' = y({c} - 3 {d} - 1)"]
        body = {"equations": equations, "initial": {"x": 0.5, "y": 0.4}, "t_end": 0.2}
        api.post("/v1/simulate", body | {"samples": 2})
        if k % (_STRUCTURES // _CHECKS) == 0:
            sizes.append(max(worker.memory_info().rss for worker in api.service.workers) / 1e6)
    replaced = restarts() - before
    return Row(
        f"Largest worker, every {_STRUCTURES // _CHECKS} of {_STRUCTURES:,} new structures",
        f"{', '.join(f'{size:.0f}' for size in sizes)} MB; {replaced:.0f} workers replaced",
        "under 3% growth in the second half",
        sizes[-1] < 1.03 * sizes[_CHECKS // 2 - 1] and not replaced,
    )
