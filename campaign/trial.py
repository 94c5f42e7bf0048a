"""One system's trial: drawn, analyzed and checked."""

import signal
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import permutations
from random import Random
from time import process_time
from types import FrameType

from campaign.check import check
from campaign.check.findings import Data, Finding
from campaign.check.higher import check_higher, invariants
from campaign.check.maps import check_map
from campaign.draw import draw
from campaign.driver import analyze
from campaign.specimen import Specimen

# Less than the service allows, or the few hardest systems would take most of the campaign's time.
BUDGET_SECONDS = 2.0
# `core` is stopped once it has used this many times its budget.
OVERRUN = 4


@dataclass
class Trial:
    """`failure` is `crash`, `time-out` or `checker-crash`. The seconds are processor time."""

    seed: int
    index: int
    group: str
    family: str
    equations: list[str]
    domain: str
    verdict: str | None = None
    certainty: str | None = None
    findings: list[Finding] = field(default_factory=list)
    failure: str | None = None
    error: str = ""
    core_seconds: float = 0.0
    check_seconds: float = 0.0


class OverrunError(BaseException):
    """Not an `Exception`, so that no handler on the way takes it for its own."""


def run_trial(
    seed: int,
    index: int,
    seconds: float = BUDGET_SECONDS,
    higher: bool = False,
    of_maps: bool = False,
) -> Trial:
    specimen = draw(seed, index, higher, of_maps)
    trial = Trial(seed, index, specimen.group, specimen.family, specimen.equations, specimen.domain)
    began = process_time()
    try:
        report = _report(specimen, seconds)
        twins = _twins(specimen, seconds, Random(index)) if higher else {}
    except OverrunError:
        trial.failure, trial.error = "time-out", "stopped, far beyond its budget"
        return trial
    except Exception as error:
        trial.failure, trial.error = "crash", _describe(error)
        return trial
    finally:
        trial.core_seconds = process_time() - began
    trial.verdict, trial.certainty = report["verdict"]["kind"], report["verdict"]["certainty"]
    if _is_partial(report):
        trial.failure, trial.error = "time-out", "the report is partial"
    try:
        checker = check_map if of_maps else check_higher if higher else check
        trial.findings = checker(specimen, report)
        for name, twin in twins.items():
            if not (_is_partial(report) or _is_partial(twin)):
                names = specimen.names[:2] if name == "planar" else specimen.names
                trial.findings += invariants.compare(name, report, twin, names)
    except Exception as error:
        trial.failure, trial.error = "checker-crash", _describe(error)
    trial.check_seconds = process_time() - began - trial.core_seconds
    return trial


def _report(specimen: Specimen, seconds: float, order: tuple[int, ...] = ()) -> Data:
    with _time_limit(OVERRUN * seconds):
        return analyze(specimen, seconds, order)


def _twins(specimen: Specimen, seconds: float, random: Random) -> dict[str, Data]:
    """Reports that must say the same: in another order, and without a variable that only decays."""
    bare = replace(specimen, starts=())
    _, *orders = permutations(range(len(bare.rates)))
    twins = {"permuted": _report(bare, seconds, random.choice(orders))}
    if specimen.group == "lifted":
        twins["planar"] = _report(replace(bare, rates=bare.rates[:2]), seconds)
    return twins


def _is_partial(report: Data) -> bool:
    return any(warning["code"] == "budget" for warning in report["warnings"])


@contextmanager
def _time_limit(seconds: float) -> Iterator[None]:
    def stop(_signal: int, _frame: FrameType | None) -> None:
        raise OverrunError

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def _describe(error: Exception) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{error!r} at {frame.filename}:{frame.lineno}"
