"""The many spellings of one name, and the splitting of words such as `bxy`."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK_NAMES = dict(zip(_GREEK.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
GREEK_LETTERS = {letter: name for name, letter in GREEK_NAMES.items()}

FUNCTIONS = {
    name: name
    for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "atan", "abs")
} | {"min": "min", "max": "max", "ln": "log", "arctan": "atan"}

# Followed by a bracket, these are surely meant as functions, and not as missing parameters.
UNSUPPORTED_FUNCTIONS = re.compile(
    r"sec|csc|cosec|cot|coth|sech|a(rc)?(sin|cos)h?|a(rc)?tanh|atan2|log_?\d+|lg|pow|sign|sgn"
    r"|floor|ceil|round|mod|erf|cbrt|heaviside|step|if",
    re.IGNORECASE,
)


def plain_letter(character: str) -> str:
    """One form for look-alikes: the micro sign and mu, or italic letters pasted from a PDF."""
    folded = unicodedata.normalize("NFKC", character)
    is_letter = unicodedata.category(character) in ("Ll", "Lu")
    return folded if is_letter and len(folded) == 1 else character


def splits(word: str, known: Collection[str], last: Collection[str] = ()) -> list[tuple[str, ...]]:
    """Up to two ways to write `word` as a run of known names; those in `last` may only end it."""

    @cache
    def starting_at(start: int) -> list[tuple[str, ...]]:
        rest = word[start:]
        found: list[tuple[str, ...]] = [(rest,)] if rest in known or rest in last else []
        for length in range(1, len(rest)):
            if rest[:length] in known:
                found += [(rest[:length], *tail) for tail in starting_at(start + length)]
        return found[:2]

    return starting_at(0)


def unknown_part(word: str, known: Collection[str]) -> str | None:
    """The one letter, such as `b` in `bxy`, without which `word` is a run of known names."""
    letter = rf"({'|'.join(GREEK_NAMES)}|[^\W\d_])(_?\d+)?"
    for start in range(len(word)):
        match = re.compile(letter).match(word, start)
        if match and match[0] != word and splits(word, {*known, match[0]}):
            return match[0]
    return None
