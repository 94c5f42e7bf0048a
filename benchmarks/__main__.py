"""`python -m benchmarks [part ...]` prints a Markdown table, and fails if a target is missed."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from subprocess import DEVNULL

from benchmarks.harness import Api, Row, at_most
from tests.service import client, metrics, running, wait_until

SPEED = ("trajectories", "equilibria", "stability", "regimes", "portrait", "fit")
SERVICE = ("load", "faults", "growth")


@contextmanager
def service_on(cores: int) -> Iterator[Api]:
    """Client, service, workers and peers all share these cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:cores])
    with running(log=DEVNULL) as service, client(service.url) as http:
        wait_until(lambda: metrics(http)["isocline_workers_ready"] == 2)
        yield Api(service)
    os.sched_setaffinity(0, allowed)


def measure(parts: list[str]) -> Iterator[Row]:
    if speed := [part for part in SPEED if part in parts]:
        with service_on(1) as api:  # one core is all that a peer gets
            for part in speed:
                yield from import_module(f"benchmarks.{part}").measure(api)
            largest = max(worker.memory_info().rss for worker in api.service.workers)
            yield at_most("Largest worker afterwards", largest / 1e6, 400, "MB")
    for part in (part for part in SERVICE if part in parts):
        with service_on(2) as api:
            yield from import_module(f"benchmarks.{part}").measure(api)


def main() -> None:
    parts, met = sys.argv[1:] or [*SPEED, *SERVICE], True
    if not set(parts) <= {*SPEED, *SERVICE}:
        sys.exit(f"The parts are: {' '.join((*SPEED, *SERVICE))}")
    print("| case | measured | target | met |\n| --- | --- | --- | --- |")
    for row in measure(parts):
        print(row, flush=True)
        met &= row.met
    sys.exit(not met)


main()
