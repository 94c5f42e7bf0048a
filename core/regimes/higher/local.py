"""What happens to the equilibria of a larger family: exactly if possible, else by continuation."""

import numpy as np
from flint import fmpq

from core.claims import Notice
from core.model.rational import is_rational
from core.regimes.family import SAME_VALUE, Family, intervals, simple_value, snapped
from core.regimes.higher import algebraic, numerical
from core.regimes.higher.paths import Paths
from core.regimes.numerical import Mark, branches_along, marks_on
from core.regimes.results import Findings

# Each search for starting points is dear, and a new branch mostly shows itself by an invasion.
_SEEDS = 3
# Of seeding every regime found, and looking for thresholds on the new paths.
_ROUNDS = 3
# Feasible ones at one value. With more, following every branch would take all the time.
_MOST_EQUILIBRIA = 32


def local_findings(family: Family) -> Findings:
    settled, is_exact = algebraic.settled(family) if is_rational(*family.rates) else ({}, False)
    proved = [threshold for own in settled.values() for threshold in own]
    found = Findings(snapped(family, proved))
    cuts = np.linspace(*family.ends, _SEEDS + 1).tolist()
    seeds = (
        _samples(family, found)
        if is_exact
        else [family.low, *map(simple_value, cuts, cuts[1:]), family.high]
    )
    settings = [s for value in seeds if not family.deadline.passed and (s := family.at(value))]
    sizes = [setting.scales.sizes for setting in settings] or [
        (1.0,) * len(family.system.variables)
    ]
    is_crowded = not is_exact and any(len(s.feasible) > _MOST_EQUILIBRIA for s in settings)
    paths, marks = (
        Paths(family, np.median(sizes, axis=0).tolist(), near_stable=is_crowded),
        list[Mark](),
    )
    reach = SAME_VALUE * paths.axes.width
    for _ in range(_ROUNDS):
        known = len(paths.found)
        for value in seeds:
            paths.seed(value, feasible_only=is_exact or is_crowded)
        if len(paths.found) == known:
            break
        marks += [mark for path in paths.found[known:] for mark in marks_on(path)]
        if not is_exact:
            rough = numerical.thresholds_on(
                paths, marks, lambda v: any(abs(v - s) < reach for s in settled)
            )
            found.thresholds = snapped(family, [*proved, *rough])
        seeds = _samples(family, found)
    for path in paths.found:
        own = [mark for mark in marks if mark.path is path]
        found.branches += branches_along(family, path, own, _samples(family, found))
    if any(setting.has_curves for setting in settings):
        message = "A curve of equilibria persists; changes along it were not searched for."
        found.warnings.append(Notice("curves-not-followed", message))
    if is_crowded:
        message = (
            "There are too many equilibria to follow all; changes among unstable ones are left out."
        )
        found.warnings.append(Notice("saddles-not-followed", message))
    if family.deadline.passed:
        message = "The time ran out; some branches of equilibria were not followed."
        found.warnings.append(Notice("budget", message))
    elif not all(setting.found.complete for setting in settings):
        message = "It could not be proved that every branch of equilibria was found."
        found.warnings.append(Notice("incomplete-search", message))
    return found


def _samples(family: Family, found: Findings) -> list[fmpq]:
    return [simple_value(*ends) for ends in intervals(family, found.thresholds)]
