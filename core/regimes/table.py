"""`find_regimes`: the local thresholds, then the global ones, then the regimes between them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from core.algebra.reals import to_float
from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError, LimitError
from core.model import harvest
from core.model.arguments import entry_point
from core.model.constants import Value
from core.model.rational import is_rational
from core.model.system import System
from core.regimes import algebraic, numerical
from core.regimes.family import Family, intervals, simple_value, snapped
from core.regimes.global_changes import add_global_findings
from core.regimes.nonlinear import cut_at, nonlinear_changes
from core.regimes.outlook import concerns, doubts, outlook
from core.regimes.results import Findings, Regime, RegimeTable, Threshold
from core.regimes.sheets import NotEliminatedError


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
        found = local_findings(family)
        if len(system.variables) == 2:
            add_global_findings(family, found)
        thresholds = snapped(family, found.thresholds)
        regimes = tuple(_regimes(family, thresholds, found.warnings))
    if not regimes:
        raise InputError("The equations are undefined or too large throughout the range.", "range")
    return RegimeTable(
        parameter=family.parameter,
        range=family.ends,
        thresholds=tuple(thresholds),
        regimes=regimes,
        branches=tuple(found.branches),
        warnings=(*system.warnings, *dict.fromkeys(found.warnings)),
    )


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


def _regimes(
    family: Family, thresholds: Sequence[Threshold], warnings: list[Notice]
) -> Iterator[Regime]:
    """Adds the regimes' own warnings to those of the search."""
    from_search = list(warnings)
    for lower, upper in intervals(family, thresholds):
        value = simple_value(lower, upper)
        if analysis := family.analysis(value):
            cycles, own = analysis.cycles, list(doubts(analysis))
            if analysis.setting.deadline.passed:
                own.append(Notice("budget", "The time ran out; some regimes may lack cycles."))
            # One warning about the domain is enough for the table.
            warned = any(warning.code == harvest.CODE for warning in warnings)
            warnings += [w for w in own if not (warned and w.code == harvest.CODE)]
            carried = [*(w for w in from_search if concerns(w, lower, upper)), *own]
            yield Regime(
                lower=lower,
                upper=upper,
                value=to_float(value),
                equilibria=tuple(analysis.setting.feasible),
                cycles=cycles,
                summary=outlook(analysis, family.parameter, carried),
            )
