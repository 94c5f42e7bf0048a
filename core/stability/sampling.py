"""The numerical verdict: the known attractors, and the ends of orbits from scattered starts."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from core.algebra.reals import to_float
from core.claims import Certainty
from core.equilibria.results import EquilibriumType
from core.errors import LimitError
from core.model.evaluation import FLOATS, evaluator
from core.stability.arcs import attracting_points
from core.stability.results import Attractor, Cycle, End, Fate, Verdict, VerdictKind
from core.stability.setting import Setting
from core.stability.summary import distinct_ends, summarize
from core.stability.wording import starts_of, summary_of

Start = Sequence[float]
EndsOf = Callable[[Sequence[Start]], list[End]]

_STARTS_PER_AXIS, _FEWEST_STARTS = 6, 8
_SHARE_OF_TIME = 0.25
# Starts reach this far below and above the sizes at which anything happens.
_BELOW, _ABOVE = 0.03, 5.0
_DISTANT = 30.0
_NUDGE = 0.01
# The basin of a degenerate point can be a horn along an axis.
_SLANTS = ((0.1, 0.005), (0.005, 0.1))
# Unequal offsets keep the starts off lines of symmetry.
_OFFSETS = (1.0137, 0.9671)


def by_sampling(
    setting: Setting,
    known: Sequence[Attractor],
    cycles: Sequence[Cycle],
    ends_of: EndsOf,
    preface: str,
) -> Verdict:
    """`known` attract, whether or not a start finds them. `preface` opens the reason."""
    starts = defined_starts(setting, _starts(setting, cycles))
    ends = [end.attractor for end in _ends(setting, starts, ends_of)]
    if any(end.grows or end.falls for end in distinct_ends(setting, ends)):
        # Before one direction is given to all runaways, starts far along each axis have their say.
        distant = defined_starts(setting, _distant_starts(setting))
        ends += [end.attractor for end in ends_of(distant)]
    return from_ends(setting, known, ends, preface)


def from_ends(
    setting: Setting, known: Sequence[Attractor], ends: Sequence[Attractor], preface: str
) -> Verdict:
    """`ends` has one for each start that was followed."""
    found = _without_half_seen_ends(_without_passed_points(setting, [*known, *ends]))
    clear = [end for end in found if end.kind is not Fate.UNDETERMINED]
    undecided = len(found) - len(clear)
    count = f"{len(ends)} scattered {starts_of(setting.system)} were followed"
    if undecided:
        count += f", and {undecided} of them had no clear end"
    if not ends:
        count = "The equations are undefined at every start tried"
    if clear and ends:
        # Second in the list, since only the first few are named.
        clear[1:1] = [Attractor(Fate.UNDETERMINED)] if undecided else []
        opening = f"{preface} {count}. From these and the attractors found,"
        others = any(all(e.point != end.point for end in clear) for e in setting.interior)
        verdict = summarize(setting, clear, Certainty.NUMERICAL, opening, has_exceptions=others)
    else:
        reason = f"{preface} {count}."
        verdict = Verdict(VerdictKind.UNDETERMINED, (), None, reason, None, summary_of(setting, ()))
    return replace(verdict, starts_followed=len(ends), starts_undecided=undecided)


def _ends(setting: Setting, starts: list[Start], ends_of: EndsOf) -> Iterator[End]:
    """A stiff system may not get through all starts, so they come in no particular order.

    They go in batches as large as the time that is left allows.
    """
    random.Random(0).shuffle(starts)
    deadline = setting.deadline.share(_SHARE_OF_TIME)
    done, count, allowed = 0, _FEWEST_STARTS, deadline.remaining
    while done < len(starts) and count > 0:
        yield from ends_of(starts[done : done + count])
        done, left = done + count, deadline.remaining
        count = math.ceil(done * left / (allowed - left) / 2) if allowed > left > 0 else 0


def _without_passed_points(setting: Setting, ends: list[Attractor]) -> list[Attractor]:
    """Dying out in finite time may end on an equilibrium that is no sink: that is one fate."""
    if all(end.kind is not Fate.EXTINCT for end in ends):
        return ends
    passed = [e.point for e in setting.feasible if e not in (*setting.sinks, *setting.interior)]
    return [end for end in ends if end.point not in passed]


def _without_half_seen_ends(ends: list[Attractor]) -> list[Attractor]:
    """An orbit that is dropped as one species dies out may yet end where others did without it."""
    lost = {
        tuple(name for name, value in end.point.items() if not value)
        for end in ends
        if end.kind is Fate.EQUILIBRIUM and end.point and any(end.point.values())
    }
    unclear = Attractor(Fate.UNDETERMINED)
    return [unclear if end.kind is Fate.EXTINCT and end.dies_out in lost else end for end in ends]


def defined_starts(setting: Setting, starts: Iterable[Start]) -> list[Start]:
    """No orbit starts where a root or a logarithm has no value, so no fate is to be had there."""
    if setting.tracer.is_defined_everywhere:
        return list(starts)
    rates = [evaluator(rate, setting.system.variables, FLOATS) for rate in setting.system.rates]

    def is_defined(start: Start) -> bool:
        try:
            for rate in rates:
                with suppress(OverflowError):
                    rate(list(map(float, start)))
        except (ValueError, ZeroDivisionError):
            return False
        return True

    return list(filter(is_defined, starts))


def _distant_starts(setting: Setting) -> Iterator[Sequence[float]]:
    count = len(setting.scales.sizes)
    sizes = np.multiply(setting.scales.sizes, _OFFSETS[:count])
    for axis in range(count):
        start = sizes * np.where(np.arange(count) == axis, _DISTANT, 1 / _DISTANT)
        for ways in product((1,) if setting.system.of_populations else (1, -1), repeat=count):
            yield (start * ways).tolist()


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
    for locus in setting.located.zeros.loci:
        with suppress(LimitError):
            for place in attracting_points(setting, locus.function)[:_STARTS_PER_AXIS]:
                beside = _NUDGE**2 * np.multiply(setting.scales.sizes, _OFFSETS)
                yield (beside + np.array([*map(to_float, place)])).tolist()
    # Small basins border on saddles, and surround sources.
    for equilibrium in setting.interior[:_STARTS_PER_AXIS]:
        point = np.array([*equilibrium.point.values()])
        nudge = np.where(point, point, setting.scales.sizes) * _OFFSETS[: len(point)]
        is_flat = equilibrium.type is EquilibriumType.DEGENERATE and len(point) == 2
        for shares in [_NUDGE, *(_SLANTS if is_flat else ())]:
            for ways in product((1, -1), repeat=len(point)):
                yield (point + nudge * shares * ways).tolist()
