"""What must be the same throughout a region, and how to say it."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from core.algebra.reals import sign
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.stability.results import Cycle
from core.stability.setting import Setting

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")
_WORDS = {
    Stability.ASYMPTOTICALLY_STABLE: "stable",
    Stability.STABLE: "neutral",
    Stability.UNSTABLE: "unstable",
    Stability.UNDETERMINED: "undetermined",
}
_SADDLE = "saddle"


class Role(NamedTuple):
    """Whether an equilibrium is a node or a spiral is no part of it."""

    word: str
    absent: tuple[bool, ...] = ()


def roles(setting: Setting | None) -> list[Role] | None:
    """Of the feasible equilibria, in their order; None where the equations are undefined."""
    if setting is None:
        return None
    found = [_role(e, setting.system.of_populations) for e in setting.feasible]
    return found + [Role("curve")] * setting.has_curves


def _role(equilibrium: Equilibrium, of_populations: bool) -> Role:
    word = _WORDS[equilibrium.stability_in_domain or equilibrium.stability]
    is_saddle = equilibrium.type is EquilibriumType.SADDLE and word == "unstable"
    absent = tuple(not sign(c) for c in equilibrium.coordinates if of_populations)
    return Role(_SADDLE if is_saddle else word, absent)


def cycle_words(cycles: Sequence[Cycle]) -> list[str]:
    return sorted(_WORDS[cycle.stability] for cycle in cycles)


def in_words(setting: Setting, cycles: Sequence[Cycle]) -> str:
    """As in "Equilibria: one stable, two saddles. Cycles: one unstable."."""
    words = [_role(e, setting.system.of_populations).word for e in setting.feasible]
    equilibria = [*_counted(words), *["a whole curve"] * setting.has_curves]
    sentence = f"Equilibria: {', '.join(equilibria) or 'none'}."
    return f"{sentence} Cycles: {', '.join(_counted(cycle_words(cycles)))}." if cycles else sentence


def _counted(words: Sequence[str]) -> list[str]:
    counts = Counter(words)
    return [
        f"{_NUMBERS[count] if count < len(_NUMBERS) else count} {word}"
        + "s" * (word == _SADDLE and count > 1)
        for word in (*_WORDS.values(), _SADDLE)
        if (count := counts[word])
    ]
