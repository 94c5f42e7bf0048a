"""Draws systems. Each is fixed by a seed and its index alone."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from campaign.draw import built, ecological, integers, lifted, maps, space, webs
from campaign.specimen import Point, Specimen

GROUPS: dict[str, dict[str, Callable[[Random], Specimen]]] = {
    "ecological": ecological.FAMILIES,
    "integers": integers.FAMILIES,
    "built": built.FAMILIES,
}
SHARES = {"ecological": 45, "integers": 35, "built": 20}
# Of three or four variables.
HIGHER_GROUPS = {"webs": webs.FAMILIES, "space": space.FAMILIES, "lifted": lifted.FAMILIES}
HIGHER_SHARES = {"webs": 70, "space": 18, "lifted": 12}
MAP_GROUPS = {"maps": maps.FAMILIES}
# Families are equally likely within a group, but this one stands for every ecological model.
WEIGHTS = {"rescaled": 6}
GIVEN_STARTS = 2


def draw(seed: int, index: int, higher: bool = False, of_maps: bool = False) -> Specimen:
    random = Random(f"{seed}/{index}")
    groups, shares = (HIGHER_GROUPS, HIGHER_SHARES) if higher else (GROUPS, SHARES)
    if of_maps:
        groups, shares = MAP_GROUPS, {"maps": 1}
    [group] = random.choices(list(shares), list(shares.values()))
    [family] = random.choices(list(groups[group]), [WEIGHTS.get(f, 1) for f in groups[group]])
    specimen = groups[group][family](random)
    starts = tuple(_start(specimen, random) for _ in range(GIVEN_STARTS))
    return replace(specimen, group=group, family=family, starts=starts)


def _start(specimen: Specimen, random: Random) -> Point:
    # With all their digits drawn, starts lie on no separatrix, where rounding would decide.
    signs = (1,) if specimen.populations else (1, -1)
    return tuple(random.choice(signs) * 10 ** random.uniform(-1, 0.7) for _ in specimen.rates)
