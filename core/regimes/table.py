"""`find_regimes`: the local thresholds, then the global ones, then the regimes between them."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError
from core.model.arguments import entry_point
from core.model.constants import Value
from core.model.rational import is_rational
from core.model.system import System
from core.regimes import algebraic, numerical
from core.regimes.family import Family, intervals, snapped
from core.regimes.global_changes import add_global_findings
from core.regimes.higher.table import findings_and_regimes
from core.regimes.nonlinear import cut_at, nonlinear_changes
from core.regimes.outlook import regimes_between
from core.regimes.results import Findings, Regime, RegimeTable
from core.regimes.sheets import NotEliminatedError
from core.regimes.steps import table as steps


@entry_point
def find_regimes(
    system: System, parameter: str, ends: Sequence[Value], *, seconds: float = DEFAULT_SECONDS
) -> RegimeTable:
    """Every threshold of `parameter` between `ends`, and what holds from one to the next.

    Local thresholds of rational systems are exact; all others are numerical. The system's own value
    of the parameter is ignored. Raises `InputError`.
    """
    family = Family.read(system, parameter, ends, Deadline(seconds))
    with np.errstate(all="ignore"):
        search = _findings_and_regimes if len(system.variables) <= 2 else findings_and_regimes
        found, regimes = (search if system.is_flow else steps.findings_and_regimes)(family)
    if not regimes:
        raise InputError("The equations are undefined or too large throughout the range.", "range")
    return RegimeTable(
        parameter=family.parameter,
        range=family.ends,
        thresholds=tuple(found.thresholds),
        regimes=tuple(regimes),
        branches=tuple(found.branches),
        warnings=(*system.warnings, *dict.fromkeys(found.warnings)),
        orbit_diagram=found.orbit_diagram,
    )


def _findings_and_regimes(family: Family) -> tuple[Findings, list[Regime]]:
    """On a line or in the plane."""
    found = local_findings(family)
    if len(family.system.variables) == 2:
        add_global_findings(family, found)
    found.thresholds = snapped(family, found.thresholds)
    return found, list(regimes_between(family, found.thresholds, found.warnings))


@np.errstate(all="ignore")
def local_findings(family: Family) -> Findings:
    """What happens to the equilibria. The thresholds are in order."""
    found = _linear_findings(family)
    found.thresholds = snapped(family, found.thresholds)
    for lower, upper in list(intervals(family, found.thresholds)):
        for change in nonlinear_changes(family, lower, upper):
            found.thresholds.append(change)
            found.branches = list(cut_at(family, found.branches, change.value))
    found.thresholds.sort(key=lambda threshold: threshold.value)
    return found


def _linear_findings(family: Family) -> Findings:
    if is_rational(*family.rates):
        with suppress(NotEliminatedError, LimitError):
            return algebraic.local_findings(family)
    return numerical.local_findings(family)
