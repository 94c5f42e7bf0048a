"""The many spellings of one name, and the splitting of words such as `bxy`."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache

from core.algebra.elementary import ELEMENTARY

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)
GREEK_NAMES = dict(zip(_GREEK.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ", strict=True))
GREEK_LETTERS = {letter: name for name, letter in GREEK_NAMES.items()}
# One Latin or Greek letter, perhaps with a number: `b`, `alpha`, `a12`, `K_1`.
LETTER = re.compile(rf"(?:{'|'.join(GREEK_NAMES)}|[^\W\d_])(?:_?\d+)?")

_TYPED = [row for row in ELEMENTARY.values() if row.can_be_typed]
# Each spelling, with the function that it means.
FUNCTIONS = (
    {row.name: row.name for row in _TYPED}
    | {name: name for name in ("abs", "min", "max")}
    | {alias: row.name for row in _TYPED for alias in row.aliases}
)
# Not min and max, since those are parts of so many names: `rmax`, `minN`.
UNARY_FUNCTIONS = tuple(name for name in FUNCTIONS if name not in ("min", "max"))
_FUNCTIONS_IN_FULL = {row.in_full: row.name for row in _TYPED if row.in_full}

# Functions only before a bracket, and only if they have no value: they may also name a parameter.
JUMP_FUNCTIONS = {"if": "if", "heaviside": "heaviside", "sign": "sign", "sgn": "sign", "mod": "mod"}

# Euler's number where `e` may be a parameter. No typed name is spelt so.
EULER = "ℯ"

# Followed by a bracket, these are surely meant as functions, and not as missing parameters.
UNSUPPORTED_FUNCTIONS = re.compile(
    r"sec|csc|cosec|cot|coth|sech|a(rc)?(sin|cos)h?|a(rc)?tanh|atan2|log_?\d+|lg|pow"
    r"|floor|ceil|round|erf|cbrt|step",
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


def _one_edit_apart(first: str, second: str) -> bool:
    """By one letter added, dropped or replaced, or by two neighbours swapped."""
    while first and first[:1] == second[:1]:
        first, second = first[1:], second[1:]
    swapped = second[1::-1] + second[2:]
    return first[1:] in (second, second[1:]) or first in (second[1:], swapped)


def misspelt_function(word: str, functions: Collection[str], *, surely_called: bool) -> str | None:
    """The function that a word before a bracket was meant to be.

    A name such as `cost` or `lag` may multiply a bracket. So unless the word is `surely_called`,
    it counts only if it holds no letter that the function lacks, as `sinn` and `sqr` do.
    """
    word = word.lower()
    if word in _FUNCTIONS_IN_FULL:
        return _FUNCTIONS_IN_FULL[word]
    if len(word) < 3 or LETTER.fullmatch(word):
        return None
    near = [name for name in functions if _one_edit_apart(word, name)]
    slips = [name for name in near if set(word) <= set(name)]
    is_product = word[1:] in FUNCTIONS  # as in rsin(x)
    return next(iter(slips or (near if surely_called and not is_product else ())), None)
