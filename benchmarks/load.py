"""A lecture hall's load, the throughput at saturation, and light requests among slow ones."""

import asyncio
import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import cycle
from time import perf_counter

import psutil
import uvloop

from benchmarks import peers
from benchmarks.crowd import Request, Tally, crowd, light_request
from benchmarks.harness import Api, Row, at_most, nudged
from benchmarks.trajectories import first_case
from tests.service import client, free_port, wait_until

_CORES = 2
_STUDENTS, _LECTURE_SECONDS = 300, 60
_ROUNDS, _ROUND_SECONDS, _CLIENTS_PER_CORE = 5, 3, 8


def measure(api: Api) -> Iterator[Row]:
    before = psutil.cpu_times()
    hall = uvloop.run(crowd(api.url, light_request, _STUDENTS, _LECTURE_SECONDS, interval=1))
    # On a virtual machine the host may take the cores away, and then waits say little.
    stolen = (psutil.cpu_times().steal - before.steal) / (psutil.cpu_count() * _LECTURE_SECONDS)
    yield Row(
        f"{_STUDENTS} clients, a request a second each, for {_LECTURE_SECONDS} s",
        f"{hall.errors} errors in {hall.statuses.total():,}; "
        f"p50 {hall.milliseconds(50):.1f} ms, p99 {hall.milliseconds(99):.0f} ms; "
        f"{stolen:.0%} CPU steal",
        "no errors",
        not hall.errors,
    )
    yield _throughput(api)
    idle = uvloop.run(crowd(api.url, light_request, 1, 5, interval=0.02)).milliseconds(50)
    busy = uvloop.run(_among_slow_jobs(api.url)).milliseconds(50)
    case = f"Median light request among slow jobs: {busy:.1f} ms, idle {idle:.1f} ms"
    yield at_most(case, busy / idle, 5, "times idle")


@contextmanager
def _plain_service() -> Iterator[str]:
    port, solver = free_port(), " ".join(map(str, peers.best_scipy().args))
    command = [sys.executable, "-m", "uvicorn", "benchmarks.plain_service:app"]
    process = subprocess.Popen(
        [*command, "--port", str(port), "--log-level", "warning"],
        env=os.environ | {"PEER_SOLVER": solver},
    )
    try:
        with client(f"http://127.0.0.1:{port}") as http:
            wait_until(lambda: http.get("/docs"))
        yield f"http://127.0.0.1:{port}"
    finally:
        process.terminate()
        process.wait()


async def _per_second(urls: list[str], request: Request, clients: int) -> float:
    began = perf_counter()
    tallies = await asyncio.gather(*(crowd(url, request, clients, _ROUND_SECONDS) for url in urls))
    if any(tally.errors for tally in tallies):
        raise RuntimeError(f"Requests failed: {[tally.statuses for tally in tallies]}")
    return sum(tally.statuses[200] for tally in tallies) / (perf_counter() - began)


def _throughput(api: Api) -> Row:
    def request() -> tuple[str, dict[str, object]]:
        return "/v1/simulate", first_case()

    with ExitStack() as stack:
        # A port each, so that the peer's processes are loaded evenly.
        plain = [stack.enter_context(_plain_service()) for _ in range(_CORES)]
        rounds = [
            (
                uvloop.run(_per_second([api.url], request, _CORES * _CLIENTS_PER_CORE)),
                uvloop.run(_per_second(plain, request, 2)),
            )
            for _ in range(_ROUNDS)
        ]
    ours, peer = map(statistics.median, zip(*rounds, strict=True))
    measured = f"{ours:,.0f} a second against {peer:.1f}: {ours / peer:.1f}×"
    return Row("Saturation, FastAPI with `solve_ivp`", measured, "20× as many", ours >= 20 * peer)


async def _among_slow_jobs(url: str) -> Tally:
    kinds = cycle(
        [
            ("/v1/regimes", {"parameter": "c", "range": [0.05, 1.2]}),
            ("/v1/portrait", {"basins": True}),
            ("/v1/portrait?format=png", {}),
        ]
    )

    def slow_request() -> tuple[str, dict[str, object]]:
        path, fields = next(kinds)
        return path, {"model": "allee", "parameters": {"b": nudged(1.5)}} | fields

    slow = asyncio.create_task(crowd(url, slow_request, 6, 12))
    await asyncio.sleep(1)
    light = await crowd(url, light_request, 1, 10, interval=0.02)
    if light.errors or (await slow).errors:
        raise RuntimeError(f"Requests failed: {light.statuses}, {slow.result().statuses}")
    return light
