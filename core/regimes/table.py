"""`find_regimes`: the local thresholds, then the global ones, then the regimes between them."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from core.algebra.reals import to_float
from core.claims import Certainty, Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.results import EquilibriumType
from core.errors import InputError, LimitError
from core.model import harvest
from core.model.arguments import entry_point
from core.model.constants import Value
from core.model.rational import is_rational
from core.model.system import System
from core.regimes import algebraic, numerical
from core.regimes.connections import find_connections, may_connect
from core.regimes.elimination import NotEliminatedError
from core.regimes.family import Family, simple_value
from core.regimes.nonlinear import cut_at, nonlinear_changes
from core.regimes.oscillations import NEAR_END, follow_cycles
from core.regimes.outlook import concerns, doubts, outlook
from core.regimes.results import Findings, Regime, RegimeTable, Threshold
from core.regimes.results import ThresholdKind as Kind
from core.stability.analysis import Analysis
from core.stability.bendixson import is_lotka_volterra
from core.stability.proofs import Proofs
from core.stability.setting import Setting

# Global changes are looked for at about this many values, and beside every threshold.
_SAMPLES = 12
# It keeps the samples off round values, where thresholds like to be.
_OFFSET = 0.4629
_NEARER = 0.01
# Numerical thresholds within this share of the range are at one value.
_SAME_VALUE = 1e-9
# The rest is kept for the regimes, so that a table cut short is still whole.
_SHARE_FOR_THRESHOLDS = 0.75


@entry_point
def find_regimes(
    system: System, parameter: str, ends: Sequence[Value], *, seconds: float = DEFAULT_SECONDS
) -> RegimeTable:
    """Every threshold of `parameter` between `ends`, and what holds from one to the next.

    Local thresholds of rational systems are exact; all others are numerical. The system's own value
    of the parameter is ignored. Raises `InputError`.
    """
    deadline = Deadline(seconds)
    family = Family.read(system, parameter, ends, deadline.share(_SHARE_FOR_THRESHOLDS))
    with np.errstate(all="ignore"):
        found = _local_findings(family)
        found.thresholds = _snapped(family, found.thresholds)
        for lower, upper in list(_intervals(family, found.thresholds)):
            for change in nonlinear_changes(family, lower, upper):
                found.thresholds.append(change)
                found.branches = list(cut_at(family, found.branches, change.value))
        if len(system.variables) == 2:
            _add_global_findings(family, found)
        thresholds = _snapped(family, found.thresholds)
        regimes = tuple(_regimes(family.until(deadline), thresholds, found.warnings))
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


def _local_findings(family: Family) -> Findings:
    if is_rational(*family.rates):
        with suppress(NotEliminatedError, LimitError):
            return algebraic.local_findings(family)
    return numerical.local_findings(family)


def _snapped(family: Family, thresholds: Sequence[Threshold]) -> list[Threshold]:
    """In rising order, and with no sliver of a regime between two finds of one value."""
    low, high = family.ends
    values, result = (
        [low, high, *(t.value for t in thresholds if t.certainty is Certainty.PROVED)],
        [],
    )
    for threshold in thresholds:
        same = (v for v in values if abs(v - threshold.value) < _SAME_VALUE * (high - low))
        numerical_find = threshold.certainty is Certainty.NUMERICAL
        values.append(next(same, threshold.value) if numerical_find else threshold.value)
        result.append(replace(threshold, value=values[-1]))
    return sorted(result, key=lambda threshold: threshold.value)


def _intervals(family: Family, thresholds: Sequence[Threshold]) -> Iterator[tuple[float, float]]:
    return pairwise(sorted({*family.ends, *(threshold.value for threshold in thresholds)}))


def _samples(family: Family, known: Sequence[Threshold], lower: float, upper: float) -> list[float]:
    """The same values for every search, so that each system is solved once."""
    inset = NEAR_END * (upper - lower)
    low, high = family.ends
    grid = low + (high - low) * (np.arange(_SAMPLES) + _OFFSET) / _SAMPLES
    inner = grid[(lower + 20 * inset < grid) & (grid < upper - 20 * inset)].tolist()
    # Beside other thresholds orbits crawl, so only Hopf points and the range's ends are approached.
    crawling = {threshold.value for threshold in known if threshold.kind is not Kind.HOPF}
    near = ((lower, lower + _NEARER * inset), (upper, upper - _NEARER * inset))
    closer = [value for end, value in near if end not in crawling]
    return sorted([lower + inset, *(inner or [(lower + upper) / 2]), upper - inset, *closer])


def _add_global_findings(family: Family, found: Findings) -> None:
    # Whether an equilibrium is a node or a spiral makes no difference to orbits far from it.
    structural = [t for t in found.thresholds if t.kind is not Kind.NODE_FOCUS]
    for lower, upper in list(_intervals(family, structural)):
        typical = _typical(family, found, lower, upper)
        if typical and may_connect(typical):
            structural += find_connections(family, _samples(family, structural, lower, upper))
    structural = _snapped(family, structural)
    unsearched = ["saddle connections"] if family.deadline.passed else []
    for lower, upper in _intervals(family, structural):
        values = _samples(family, structural, lower, upper)
        typical = _typical(family, found, lower, upper)
        if typical is None or _never_circles(typical):
            continue
        if any(_may_have_cycles(family, value) for value in values):
            cycles = follow_cycles(family, values, (lower, upper), structural)
            found.thresholds += cycles.thresholds
            found.branches += cycles.branches
            found.warnings += cycles.warnings
    found.thresholds += [t for t in structural if t.kind in (Kind.HETEROCLINIC, Kind.HOMOCLINIC)]
    if family.deadline.passed:
        parts = " and ".join([*unsearched, "cycles and their folds"])
        found.warnings.append(
            Notice("budget", f"The time ran out; {parts} were not searched in full.")
        )


def _typical(family: Family, found: Findings, lower: float, upper: float) -> Setting | None:
    """The system in the interval's first regime, which the table needs in any case."""
    end = min([upper, *(t.value for t in found.thresholds if t.value > lower)])
    return None if family.deadline.passed else family.at(simple_value(lower, end))


def _never_circles(typical: Setting) -> bool:
    """Reasons that hold from one local threshold to the next."""
    only_saddles = all(e.type is EquilibriumType.SADDLE for e in typical.interior)
    return only_saddles or is_lotka_volterra(typical)


def _may_have_cycles(family: Family, value: float) -> bool:
    setting = None if family.deadline.passed else family.at(value)
    return setting is not None and not Proofs(setting).has_no_isolated_cycles


def _regimes(
    family: Family, thresholds: Sequence[Threshold], warnings: list[Notice]
) -> Iterator[Regime]:
    """Adds the regimes' own warnings to those of the search."""
    from_search = list(warnings)
    for lower, upper in _intervals(family, thresholds):
        value = simple_value(lower, upper)
        if setting := family.at(value):
            analysis = Analysis(setting)
            cycles, own = analysis.cycles, list(doubts(analysis))
            if family.deadline.passed:
                own.append(Notice("budget", "The time ran out; some regimes may lack cycles."))
            # One warning about the domain is enough for the table.
            warned = any(warning.code == harvest.CODE for warning in warnings)
            warnings += [w for w in own if not (warned and w.code == harvest.CODE)]
            carried = [*(w for w in from_search if concerns(w, lower, upper)), *own]
            yield Regime(
                lower=lower,
                upper=upper,
                value=to_float(value),
                equilibria=tuple(setting.feasible),
                cycles=cycles,
                summary=outlook(analysis, family.parameter, carried),
            )
