"""`python -m benchmarks [part ...]` prints a Markdown table, and fails if a target is missed."""

import os
import subprocess
import sys
from importlib import import_module

from benchmarks.harness import Api, at_most
from tests.service import running

PARTS = ("trajectories", "equilibria", "stability", "regimes", "portrait", "fit")


def main() -> None:
    # Client, service and workers share one core, which is all that a peer gets.
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    rows = []
    print("| case | measured | target | met |\n| --- | --- | --- | --- |")
    with running(log=subprocess.DEVNULL) as service:
        api = Api(service)
        for part in sys.argv[1:] or PARTS:
            for row in import_module(f"benchmarks.{part}").measure(api):
                rows.append(row)
                print(row, flush=True)
        largest = max(worker.memory_info().rss for worker in service.workers)
        rows.append(at_most("Largest worker afterwards", largest / 1e6, 400, "MB"))
        print(rows[-1])
    sys.exit(not all(row.met for row in rows))


main()
