"""Runs the campaign. The exit status is 1 if a target is missed."""

import argparse
import itertools
import json
import os
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from campaign.draw import GROUPS, draw
from campaign.summary import faults, tables, targets
from campaign.trial import BUDGET_SECONDS, Trial, run_trial


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    indices = itertools.islice(_indices(options.seed, options.first, options.family), options.count)
    trials = []
    with ExitStack() as stack:
        rows = stack.enter_context(options.rows.open("w")) if options.rows else None
        for trial in _trials(options.seed, indices, options.seconds, options.processes):
            trials.append(trial)
            for line in faults(trial):
                print(line, flush=True)
            if rows:
                print(json.dumps(asdict(trial)), file=rows, flush=True)
    print("", *tables(trials), "", sep="\n")
    results = targets(trials)
    for target in results:
        print("met   " if target.met else "MISSED", target.text)
    return int(not all(target.met for target in results))


def _parser() -> argparse.ArgumentParser:
    names = [*GROUPS, *(family for families in GROUPS.values() for family in families)]
    parser = argparse.ArgumentParser(prog="python -m campaign", description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="systems (default: 10000)")
    parser.add_argument("--seed", type=int, default=1, help="default: 1")
    parser.add_argument("--first", type=int, default=0, help="the index to begin at (default: 0)")
    parser.add_argument(
        "--family", nargs="+", choices=names, metavar="NAME", help=f"only: {', '.join(names)}"
    )
    parser.add_argument("--processes", type=int, default=os.cpu_count(), help="default: all cores")
    parser.add_argument(
        "--seconds",
        type=float,
        default=BUDGET_SECONDS,
        help="for each system (default: %(default)s)",
    )
    parser.add_argument("--rows", type=Path, help="a file for every trial, as JSON lines")
    return parser


def _indices(seed: int, first: int, wanted: Sequence[str] | None) -> Iterator[int]:
    for index in itertools.count(first):
        specimen = draw(seed, index)
        if not wanted or specimen.family in wanted or specimen.group in wanted:
            yield index


def _trials(seed: int, indices: Iterator[int], seconds: float, processes: int) -> Iterator[Trial]:
    trial = partial(run_trial, seed, seconds=seconds)
    if processes == 1:
        yield from map(trial, indices)
        return
    with ProcessPoolExecutor(processes, mp_context=get_context("spawn")) as pool:
        yield from pool.map(trial, indices)


if __name__ == "__main__":
    sys.exit(main())
