"""The equilibria at a critical value, each with the halves of branches that end in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce

from flint import arb, fmpq

from core.algebra.reals import Real, ball, field_degree, is_exact, sign
from core.equilibria.classification import classify
from core.equilibria.results import Equilibrium, EquilibriumCurve
from core.equilibria.zeros import Point, Zero, coincide
from core.model.pieces import smooth_pieces
from core.regimes.elimination import Elimination
from core.regimes.family import Family
from core.regimes.halves import Critical, Half, Sides, TooFarError, tightest
from core.regimes.shadows import hold_one_root, sharpened
from core.stability.setting import Setting

# At a value of a higher degree, solving the system exactly takes too long.
_SOLVABLE_DEGREE = 4
# A place counts as proved only if it is known to twelve digits.
_ACCURATE_BITS = 40


@dataclass
class Meeting:
    """`proved`: the point is a feasible equilibrium, and exactly these halves end in it."""

    equilibrium: Equilibrium
    halves: list[Half] = field(default_factory=list)
    proved: bool = True


@dataclass
class Limits:
    """All are feasible. `at_poles` end where a rate is undefined, which is proved if `solved`."""

    meetings: list[Meeting]
    at_poles: list[tuple[Half, Point]]
    curves: list[EquilibriumCurve]
    solved: bool


def find_limits(
    family: Family, elimination: Elimination, critical: Critical, sides: Sides
) -> Limits:
    """Raises `TooFarError`."""
    value = critical.value
    ends = [(half, half.limit) for half in sides.halves if half.limit is not None]
    here = None
    if field_degree(value) <= _SOLVABLE_DEGREE:
        here = family.at(value) if isinstance(value, fmpq) else family.solve(value)
    if here is not None and here.found.window is None:
        return _matched(elimination, critical, here, ends)
    return _enclosed(family, elimination, critical, ends)


def _matched(
    elimination: Elimination, critical: Critical, here: Setting, ends: Sequence[tuple[Half, Point]]
) -> Limits:
    """Where no denominator vanishes, a limit of equilibria is an equilibrium, by continuity.

    All of those are known here, so it is the only one that its enclosure holds.
    """
    meetings, at_poles = [Meeting(equilibrium) for equilibrium in here.found.equilibria], []
    for half, limit in ends:
        held = [m for m in meetings if coincide(m.equilibrium.coordinates, limit)]
        on_curve = any(locus.holds(limit) is not False for locus in here.located.zeros.loci)
        if len(held) + on_curve > 1:
            raise TooFarError
        if held:
            held[0].halves.append(half)
            held[0].proved &= elimination.is_regular((*limit, critical.value))
        elif not on_curve and half.equilibrium.feasible:
            at_poles.append((half, limit))
    return Limits(
        meetings=[meeting for meeting in meetings if meeting.equilibrium.feasible],
        at_poles=at_poles,
        curves=[curve for curve in here.found.curves if curve.feasible],
        solved=True,
    )


def _enclosed(
    family: Family, elimination: Elimination, critical: Critical, ends: Sequence[tuple[Half, Point]]
) -> Limits:
    """The equilibria as the enclosures of the limits, where the system cannot be solved."""
    system, limits = family.system_at(critical.value), Limits([], [], [], solved=False)
    for group in _overlapping(ends):
        halves, point = [half for half, _ in group], tightest([limit for _, limit in group])
        if system.of_populations and -1 in map(sign, point):
            continue
        if not all(elimination.is_regular((*limit, critical.value)) for _, limit in group):
            limits.at_poles += [end for end in group if end[0].equilibrium.feasible]
            continue
        placed = single = _have_one_limit(group, critical)
        if single:
            point, placed = _placed(point, halves[0], critical)
        signs = list(map(sign, point)) if system.of_populations else []
        if -1 in signs:
            continue
        # A limit of feasible points is feasible, whatever its ball leaves open.
        feasible = None not in signs or any(half.equilibrium.feasible for half in halves)
        zero = Zero(point, proved=single)
        equilibrium = classify(system, smooth_pieces(system.rates), zero, family.deadline)
        limits.meetings.append(Meeting(equilibrium, halves, proved=feasible and placed))
    limits.meetings.sort(key=lambda meeting: [*meeting.equilibrium.point.values()])
    return limits


def _placed(limit: Point, half: Half, critical: Critical) -> tuple[Point, bool]:
    """The half's limit, and whether it is accurate. Fences are far apart where it is flat."""
    point: list[Real] = []
    is_accurate = True
    for x, shadow in zip(limit, half.shadows, strict=True):
        if isinstance(x, arb) and x.rel_accuracy_bits() < _ACCURATE_BITS:
            point.append(narrow := sharpened(shadow, critical.minimal, x))
            # A ball round zero has no size of its own, but the fences give it one.
            size = x.rad() if narrow.contains(0) else abs(narrow)
            is_accurate &= narrow.rad() * 2**_ACCURATE_BITS <= size
        else:
            point.append(x)
    return tuple(point), is_accurate


def _overlapping(ends: Sequence[tuple[Half, Point]]) -> list[list[tuple[Half, Point]]]:
    """Groups such that halves of different groups have different limits."""
    groups: list[list[tuple[Half, Point]]] = []
    for end in ends:
        touched = [g for g in groups if any(coincide(end[1], limit) for _, limit in g)]
        groups = [g for g in groups if all(g is not other for other in touched)]
        groups.append([*(member for group in touched for member in group), end])
    return groups


def _have_one_limit(group: Sequence[tuple[Half, Point]], critical: Critical) -> bool:
    """An even number of halves ends in each point of a real algebraic curve, so two share one."""
    if len(group) == 2:
        return True
    for k, column in enumerate(zip(*(limit for _, limit in group), strict=True)):
        if all(is_exact(x) and x == column[0] for x in column):
            continue
        shadows = [half.shadows[k] for half, _ in group]
        distinct = [s for n, s in enumerate(shadows) if s not in shadows[:n]]
        if not hold_one_root(distinct, critical.minimal, reduce(arb.union, map(ball, column))):
            return False
    return True
