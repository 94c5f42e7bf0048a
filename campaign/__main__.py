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

from campaign.draw import GROUPS, HIGHER_GROUPS, draw
from campaign.summary import faults, tables, targets
from campaign.trial import BUDGET_SECONDS, Trial, run_trial

COUNTS = {False: 10_000, True: 2_000}


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.maps and (options.higher or options.family):
        parser.error("--maps goes with neither --higher nor --family")
    if strangers := set(options.family or ()) - set(_names(options.higher)):
        need = "cannot be drawn with" if options.higher else "can be drawn only with"
        parser.error(f"{', '.join(sorted(strangers))} {need} --higher")
    count = COUNTS[options.higher or options.maps] if options.count is None else options.count
    indices = itertools.islice(_indices(options), count)
    trials = []
    with ExitStack() as stack:
        rows = stack.enter_context(options.rows.open("w")) if options.rows else None
        for trial in _trials(options, indices):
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


def _names(higher: bool) -> list[str]:
    groups = HIGHER_GROUPS if higher else GROUPS
    return [*groups, *(family for families in groups.values() for family in families)]


def _parser() -> argparse.ArgumentParser:
    names = [*_names(higher=False), *_names(higher=True)]
    parser = argparse.ArgumentParser(prog="python -m campaign", description=__doc__)
    parser.add_argument("--higher", action="store_true", help="systems of three or four variables")
    parser.add_argument("--maps", action="store_true", help="maps of one or two variables")
    parser.add_argument(
        "--count",
        type=int,
        help=f"systems (default: {COUNTS[False]}; --higher, --maps: {COUNTS[True]})",
    )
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


def _indices(options: argparse.Namespace) -> Iterator[int]:
    wanted = options.family
    for index in itertools.count(options.first):
        specimen = draw(options.seed, index, options.higher)
        if not wanted or specimen.family in wanted or specimen.group in wanted:
            yield index


def _trials(options: argparse.Namespace, indices: Iterator[int]) -> Iterator[Trial]:
    trial = partial(
        run_trial,
        options.seed,
        seconds=options.seconds,
        higher=options.higher,
        of_maps=options.maps,
    )
    if options.processes == 1:
        yield from map(trial, indices)
        return
    with ProcessPoolExecutor(options.processes, mp_context=get_context("spawn")) as pool:
        yield from pool.map(trial, indices)


if __name__ == "__main__":
    sys.exit(main())
