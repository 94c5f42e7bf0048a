"""Sentences and labels are written once, for flows, and maps and seasons get their own words."""

import re

from core.model.system import System

_FOR_MAPS = {
    "An equilibrium": "A fixed point",
    "an equilibrium": "a fixed point",
    "equilibrium": "fixed point",
    "equilibria": "fixed points",
    "peaks of an orbit": "states of an orbit",
}
_FOR_SEASONS = {"equilibria": "periodic solutions"}


def worded(system: System, text: str) -> str:
    words = _FOR_MAPS if system.is_map else {} if system.is_flow else _FOR_SEASONS
    for word, own in words.items():
        text = re.sub(rf"\b{word}\b", own, text)
    return text
