"""Draws systems. Each is fixed by a seed and its index alone."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from campaign.draw import built, ecological, integers
from campaign.specimen import Point, Specimen

GROUPS: dict[str, dict[str, Callable[[Random], Specimen]]] = {
    "ecological": ecological.FAMILIES,
    "integers": integers.FAMILIES,
    "built": built.FAMILIES,
}
SHARES = {"ecological": 45, "integers": 35, "built": 20}
# Families are equally likely within a group, but this one stands for every ecological model.
WEIGHTS = {"rescaled": 6}
GIVEN_STARTS = 2


def draw(seed: int, index: int) -> Specimen:
    random = Random(f"{seed}/{index}")
    [group] = random.choices(list(SHARES), list(SHARES.values()))
    [family] = random.choices(list(GROUPS[group]), [WEIGHTS.get(f, 1) for f in GROUPS[group]])
    specimen = GROUPS[group][family](random)
    starts = tuple(_start(specimen, random) for _ in range(GIVEN_STARTS))
    return replace(specimen, group=group, family=family, starts=starts)


def _start(specimen: Specimen, random: Random) -> Point:
    # With all their digits drawn, starts lie on no separatrix, where rounding would decide.
    signs = (1,) if specimen.populations else (1, -1)
    return tuple(random.choice(signs) * 10 ** random.uniform(-1, 0.7) for _ in specimen.rates)
