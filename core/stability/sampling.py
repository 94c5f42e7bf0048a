"""The numerical verdict: the known attractors, and the ends of orbits from scattered starts."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

import numpy as np

from core.claims import Certainty
from core.equilibria.results import EquilibriumType, Stability
from core.model.evaluation import FLOATS, evaluate
from core.stability.fates import End, Follower
from core.stability.results import Attractor, Cycle, Fate, Verdict
from core.stability.setting import Setting
from core.stability.summary import summarize, undetermined

_STARTS_PER_AXIS, _FEWEST_STARTS = 6, 8
_SHARE_OF_TIME = 0.25
# Starts reach this far below and above the sizes at which anything happens.
_BELOW, _ABOVE = 0.03, 5.0
_NUDGE = 0.01
# Unequal offsets keep the starts off lines of symmetry.
_OFFSETS = (1.0137, 0.9671)
_MOST_UNDECIDED = 0.2


def known_attractors(setting: Setting, cycles: Sequence[Cycle]) -> list[Attractor]:
    stable = [c for c in cycles if c.stability is Stability.ASYMPTOTICALLY_STABLE]
    centers = [e for e in setting.interior if e.type is EquilibriumType.CENTER]
    return [
        *(Attractor(Fate.EQUILIBRIUM, sink.point) for sink in setting.sinks),
        *(Attractor(Fate.LIMIT_CYCLE, cycle.point, cycle.period) for cycle in stable),
        *(Attractor(Fate.PERIODIC, center.point) for center in centers),
    ]


def by_sampling(setting: Setting, cycles: Sequence[Cycle], follower: Follower) -> Verdict:
    attractors = known_attractors(setting, cycles)
    starts = [start for start in _starts(setting, cycles) if _is_defined(setting, start)]
    if not starts:
        reason = "No proof was found, and the equations are undefined at every start tried."
        return undetermined(reason, attractors)
    undecided = 0
    # A stiff system may not get through all starts, so they come in no particular order.
    random.Random(0).shuffle(starts)
    deadline = setting.deadline.share(_SHARE_OF_TIME)
    for count, start in enumerate(starts):
        if deadline.passed and count >= _FEWEST_STARTS:
            starts = starts[:count]
            break
        end = End(Fate.UNDETERMINED) if setting.deadline.passed else follower.end_of(start)
        end = end.among(cycles)
        if end.fate is Fate.UNDETERMINED:
            undecided += 1
        elif end.attractor not in attractors and not is_saddle(setting, end.attractor):
            attractors.append(end.attractor)
    unknown = [Attractor(Fate.UNDETERMINED)] if undecided > _MOST_UNDECIDED * len(starts) else []
    if not attractors or (len(attractors) == 1 and unknown):
        reason = f"No proof was found, nor the end of {undecided} of {len(starts)} orbits."
        return undetermined(reason, [*attractors, *unknown] if attractors else [])
    if Attractor(Fate.EXTINCT) in attractors:
        # Dying out in finite time may end on an equilibrium that is no sink: that is one fate.
        passed = [e.point for e in setting.feasible if e not in (*setting.sinks, *setting.interior)]
        attractors = [attractor for attractor in attractors if attractor.point not in passed]
    attractors[1:1] = unknown  # early, since only the first few are named
    opening = f"No proof was found, but from {len(starts)} scattered starts,"
    return summarize(setting, attractors, Certainty.NUMERICAL, opening)


def is_saddle(setting: Setting, end: Attractor) -> bool:
    return any(e.point == end.point and e.type is EquilibriumType.SADDLE for e in setting.feasible)


def _is_defined(setting: Setting, start: Sequence[float]) -> bool:
    """No orbit starts where a root or a logarithm has no value, so no fate is to be had there."""
    state = dict(zip(setting.system.variables, map(float, start), strict=True))
    try:
        for rate in setting.system.rates:
            with suppress(OverflowError):
                evaluate(rate, state, FLOATS)
    except (ValueError, ZeroDivisionError):
        return False
    return True


def _starts(setting: Setting, cycles: Sequence[Cycle]) -> Iterator[Sequence[float]]:
    landmarks = [
        [*s.values()] for s in (*(e.point for e in setting.feasible), *(c.max for c in cycles))
    ]
    axes = []
    for column, offset in zip(np.abs([setting.scales.sizes, *landmarks]).T, _OFFSETS, strict=False):
        low, high = _BELOW * column[column > 0].min(), _ABOVE * column.max()
        if setting.system.of_populations:
            axes.append(offset * np.geomspace(low, high, _STARTS_PER_AXIS))
        else:
            half = offset * np.geomspace(low * _ABOVE, high, _STARTS_PER_AXIS // 2)
            axes.append(np.concatenate([-half, half]))
    yield from product(*axes)
    # Small basins border on saddles, and surround sources.
    for equilibrium in setting.interior[:_STARTS_PER_AXIS]:
        point = np.array([*equilibrium.point.values()])
        nudges = _NUDGE * np.where(point, point, setting.scales.sizes) * _OFFSETS[: len(point)]
        yield from (
            (point + nudges * ways).tolist() for ways in product((1, -1), repeat=len(point))
        )
