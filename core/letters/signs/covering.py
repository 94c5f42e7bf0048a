"""A cheap union of intersections of given sets, that holds some points and avoids others."""

from collections.abc import Sequence
from functools import reduce
from itertools import islice
from operator import and_, or_

from core.letters.signs.logic import members

Clause = tuple[int, ...]

# The search for a cheaper intersection ends after this many steps, with the best so far.
_MOST_STEPS = 400
# Each clause is the best of those grown from this many uncovered points.
_SEEDS = 6


def cheapest_cover(
    inside: int, outside: int, sets: Sequence[int], costs: Sequence[int]
) -> list[Clause] | None:
    """Each clause lists the indices of the sets to intersect. None if the sets cannot tell."""
    clauses: dict[Clause, int] = {}
    while left := inside & ~reduce(or_, clauses.values(), 0):
        seeds = [left, *(1 << point for point in islice(members(left), _SEEDS))]
        grown = [_cheapest_clause(seed, left, outside, sets, costs) for seed in seeds[:1]]
        if grown == [None]:
            grown = [_cheapest_clause(seed, left, outside, sets, costs) for seed in seeds[1:]]
        if None in grown:
            return None
        reach = {c: reduce(and_, (sets[k] for k in c), inside) for c in grown if c is not None}
        best = max(reach, key=lambda clause: (reach[clause] & left).bit_count())
        clauses[best] = reach[best]
    for clause in sorted(clauses, key=lambda clause: -sum(costs[k] for k in clause)):
        others = reduce(or_, (held for other, held in clauses.items() if other != clause), 0)
        if not inside & ~others:
            del clauses[clause]
    return sorted(clauses, key=len)


def _cheapest_clause(
    seed: int, wanted: int, outside: int, sets: Sequence[int], costs: Sequence[int]
) -> Clause | None:
    """Branch and bound, over the sets that hold the seed: each point outside must lack one."""
    usable = [k for k, held in enumerate(sets) if not seed & ~held]
    if reduce(and_, (sets[k] for k in usable), outside):
        return None
    found: list[tuple[int, int, Clause]] = []
    steps = 0

    def extend(clause: Clause, cost: int, strays: int, choices: list[int]) -> None:
        nonlocal steps
        steps += 1
        if found and (cost > found[0][0] or steps > _MOST_STEPS):
            return
        if not strays:
            covered = reduce(and_, (sets[k] for k in clause), wanted).bit_count()
            found[:] = [min([*found, (cost, -covered, tuple(sorted(clause)))])]
            return
        stray = strays & -strays
        excluding = [k for k in choices if not sets[k] & stray]
        excluding.sort(key=lambda k: costs[k] / (strays & ~sets[k]).bit_count())
        for rank, k in enumerate(excluding):
            rest = [other for other in choices if other not in excluding[: rank + 1]]
            extend((*clause, k), cost + costs[k], strays & sets[k], rest)

    extend((), 0, outside, usable)
    return found[0][2]
