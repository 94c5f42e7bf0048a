"""Sentences and labels are written once, for flows, and a map gets its own words for things."""

import re

from core.model.system import System

_FOR_MAPS = {
    "an equilibrium": "a fixed point",
    "equilibrium": "fixed point",
    "equilibria": "fixed points",
    "peaks of an orbit": "states of an orbit",
}
_WORDS = re.compile(rf"\b(?:{'|'.join(_FOR_MAPS)})\b")


def worded(system: System, text: str) -> str:
    return _WORDS.sub(lambda word: _FOR_MAPS[word[0]], text) if system.is_map else text
