"""Which parameters the words without a value stand for: `eaxy` holds `e` and `a`; `prey` is one."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, pairwise

from core.model.equations import Equation
from core.model.expressions import TIME
from core.model.spelling import FUNCTIONS, GREEK_NAMES, LETTER, UNARY_FUNCTIONS
from core.model.tokens import Token

Factors = tuple[str, ...]

# A word that needs more new letters than this is taken for a name.
_MOST_NEW_LETTERS = 2
# A consonant and then a vowel: nearly every word has that, and few products such as `abx` do.
_SYLLABLE = re.compile(r"[b-df-hj-np-tv-z][aeiou]")
# `day` may well be d·a·y, but `rate`, `prey` and `Kmax` are long enough to be words.
_LONG_RUN = re.compile(r"[A-Za-z][a-z]{3,}")


@dataclass(frozen=True)
class _Place:
    """What the parser would accept within a word, where that word stands.

    `varying`: the variables, and the time within a function. `last`: a function, before a bracket.
    """

    varying: frozenset[str]
    last: frozenset[str]


def parameters_within(
    missing: Sequence[str], equations: Sequence[Equation], time: str, given: Collection[str]
) -> dict[str, Factors]:
    """For each missing word, the names in it that need a value.

    Words that need fewer new letters are split first, and their letters then explain the others.
    """
    words = _places(missing, equations, time)
    found: dict[str, Factors] = {word: (word,) for word in words if LETTER.fullmatch(word)}
    # A word with no variable in it, such as `Th`, may be a factor of a longer one.
    constants = {w for w, place in words.items() if not any(v in w for v in place.varying)}
    stated = {*given, *found, *constants, "pi"}
    guessed: set[str] = set()
    allowed = 0
    while allowed <= _MOST_NEW_LETTERS:
        count = len(found)
        for word in sorted(words.keys() - found.keys(), key=lambda word: (len(word), word)):
            place = words[word]
            # Only what occurs in the word, so that a system of many words stays quick.
            known = {name for name in _parts_of(word) if name in stated or name in guessed}
            for factors in _factorings(word, known | place.varying, place.last, allowed):
                new = set(factors) - known - place.varying - place.last
                if new.isdisjoint((TIME, time)) and _is_product(factors, new, stated, place):
                    valued = {*given, *place.varying, *place.last, "pi"}
                    found[word] = tuple(name for name in factors if name not in valued)
                    guessed.update(found[word])
                    break
        allowed = 0 if len(found) > count else allowed + 1
    # A factor such as `ab` may itself have turned out to be a product.
    return {
        word: tuple(part for name in found.get(word, (word,)) for part in found.get(name, (name,)))
        for word in words
    }


def letters_within(
    missing: Sequence[str], equations: Sequence[Equation], time: str, given: Collection[str]
) -> set[str]:
    """Where no values will follow, whatever ends in a variable and is no word is a product."""
    variables = {equation.variable for equation in equations}
    found = {
        n for names in parameters_within(missing, equations, time, given).values() for n in names
    }
    for word in sorted(found):
        is_word = any(_SYLLABLE.search(run.lower()) for run in _LONG_RUN.findall(word))
        if word.endswith(tuple(variables)) and not (
            is_word or LETTER.fullmatch(word) or "_" in word
        ):
            known = {*variables, *given, *found} - {word}
            if factors := next(_factorings(word, known, (), len(word)), ()):
                found = found - {word} | set(factors)
    # Beside m and u, `mux` has two readings. With both known, the parser shows them.
    known = {*found, *given}
    found |= {
        name for name in GREEK_NAMES if set(name) <= known and any(name in w for w in missing)
    }
    return found - {*variables, *given, TIME, time, "pi"}


def _places(words: Sequence[str], equations: Sequence[Equation], time: str) -> dict[str, _Place]:
    variables = frozenset(equation.variable for equation in equations)
    following: dict[str, set[str]] = defaultdict(set)
    timed: set[str] = set()
    for equation in equations:
        timed.update(_within_functions(equation.right_side))
        for token, after in pairwise(equation.right_side):
            following[token.text].add(after.text)

    def place(word: str) -> _Place:
        after = following[word]
        last = UNARY_FUNCTIONS if after == {"("} else ("e",) if after == {"^"} else ()
        return _Place(variables | {time} if word in timed else variables, frozenset(last))

    return {word: place(word) for word in words}


def _within_functions(tokens: Sequence[Token]) -> Iterator[str]:
    """What stands in the brackets of an exponent or a function, even one hidden in `bsin`."""
    inside, previous = [False], ""
    for token in tokens:
        if token.text in ("(", "[", "{"):
            is_called = previous in FUNCTIONS or previous.endswith(("^", *UNARY_FUNCTIONS))
            inside.append(inside[-1] or is_called)
        elif token.text in (")", "]", "}"):
            inside.pop()
        elif inside[-1] or previous in FUNCTIONS:
            yield token.text
        previous = token.text


def _parts_of(word: str) -> set[str]:
    return {word[start:end] for start, end in combinations(range(len(word) + 1), 2)} - {word}


def _factorings(
    word: str, known: Collection[str], last: Collection[str], allowed: int
) -> Iterator[Factors]:
    """`word` as known names and up to `allowed` new letters; the shortest way for each start."""

    def first_factors(start: int, allowed: int) -> Iterator[tuple[str, int]]:
        for end in range(start + 1, len(word) + 1):
            name = word[start:end]
            if name in known or (name in last and end == len(word)):
                yield name, allowed
            elif allowed and LETTER.fullmatch(name):
                yield name, allowed - 1

    def ways(start: int, allowed: int) -> Iterator[Factors]:
        for name, left in first_factors(start, allowed):
            if (rest := shortest(start + len(name), left)) is not None:
                yield name, *rest

    @cache
    def shortest(start: int, allowed: int) -> Factors | None:
        return () if start == len(word) else min(ways(start, allowed), key=len, default=None)

    yield from sorted(ways(0, allowed), key=len)


def _is_product(factors: Factors, new: set[str], stated: set[str], place: _Place) -> bool:
    """Whether these factors are likelier than a name that they happen to spell."""
    varies = [name in place.varying for name in factors]
    if (True, True) in pairwise(varies):
        return True  # as in `xy`
    letters = "".join(name if len(name) == 1 else " " for name in factors)
    if any(_SYLLABLE.search(run.lower()) for run in _LONG_RUN.findall(letters)):
        return False
    if factors[-1] in place.last:
        return len(factors[-1]) > 1 or any(varies)  # `rxe^x`, but not `se^2`
    if not any(varies):
        # As in `rK`. Beside a letter that is itself a guess, `Km` is likelier to be a name.
        return not new or (len(new) == 1 and set(factors) - new <= stated)
    if len(new) > 1:
        return varies[-1] and (factors[-1][0].isupper() or not _SYLLABLE.search(letters))
    return True
