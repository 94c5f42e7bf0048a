"""`python -m benchmarks [part ...]` prints a Markdown table, and fails if a target is missed."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from subprocess import DEVNULL

from benchmarks.harness import Api, Row
from tests.service import client, metrics, running, wait_until

SPEED = (
    "trajectories",
    "frames",
    "equilibria",
    "cases",
    "regimes",
    "regions",
    "species",
    "steps",
    "fit",
    "search",
)
SERVICE = ("explorer", "sliders", "load", "faults", "growth")


@contextmanager
def service() -> Iterator[Api]:
    """With two workers, as it has by default on two cores."""
    with running(log=DEVNULL, warm_up=True) as started, client(started.url) as http:
        wait_until(lambda: metrics(http)["isocline_workers_ready"] == 2)
        yield Api(started, http)


def measure(parts: list[str]) -> Iterator[Row]:
    # What loads or harms a service gets one of its own.
    groups = [[part for part in SPEED if part in parts], *([p] for p in SERVICE if p in parts)]
    for group in filter(None, groups):
        with service() as api:
            for part in group:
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


if __name__ == "__main__":
    main()
