"""Planar systems with a third variable that only decays."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from random import Random

from campaign.draw import ecological, integers
from campaign.draw.webs import SIZES
from campaign.specimen import Specimen

Families = Mapping[str, Callable[[Random], Specimen]]


def _lifted(families: Families, random: Random) -> Specimen:
    while len((planar := random.choice(list(families.values()))(random)).rates) != 2:
        pass
    decay = f"{random.choice(SIZES)}*({random.choice('0012')} - z)"
    return replace(planar, rates=(*planar.rates, decay))


FAMILIES: dict[str, Callable[[Random], Specimen]] = {
    "lifted-ecological": partial(_lifted, ecological.FAMILIES),
    "lifted-integers": partial(_lifted, integers.FAMILIES),
}
