"""Equations as they are being typed: their parameters are guessed, and the guesses are shown."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

from core.claims import Notice
from core.errors import InputError
from core.model.constants import Value
from core.model.equations import Equation, split_equation
from core.model.expressions import TIME
from core.model.letters import read_in_letters
from core.model.reader import read_structure, read_system
from core.model.spelling import FUNCTIONS, LETTER, misspelt_function, splits
from core.model.system import Domain, System
from core.model.tokens import canonical_name


class GuessKind(StrEnum):
    """How a word was taken. `function`: for no function, though it looks like one."""

    PRODUCT = "product"
    NAME = "name"
    FUNCTION = "function"


@dataclass(frozen=True)
class Guess:
    """`parts` are the word's factors, its letters, or the function. `rewritten` spell those out."""

    word: str
    kind: GuessKind
    parts: tuple[str, ...]
    rewritten: tuple[str, ...]


def read_draft(
    equations: Sequence[str],
    stated: Mapping[str, Value],
    defaults: Mapping[str, Value],
    domain: Domain | str | None,
) -> System:
    """Only `stated` names bear on how words are split. Any other takes its default, or 1.

    A name that is now a variable, or unused, is dropped. Raises `InputError`.
    """
    variables = {equation.variable for equation in _readable(equations)}
    stated = {n: value for n, value in _by_name(stated).items() if n not in variables}
    letters, defaults = read_in_letters(equations, stated, domain).letters, _by_name(defaults)
    names = read_structure(tuple(equations), frozenset({*stated, *letters})).parameters
    try:
        values = {name: stated.get(name, defaults.get(name, 1)) for name in names}
        return read_system(equations, values, domain)
    except InputError:
        # Such as 1/(a - b) with both at 1. No two of these are equal, and none is whole.
        values = {name: stated.get(name, (11 + 2 * k) / 20) for k, name in enumerate(names)}
        system = read_system(equations, values, domain)
    message = "The equations were undefined at the parameters' values, so others were taken."
    return replace(system, warnings=(*system.warnings, Notice("reading", message)))


def _by_name(values: Mapping[str, Value]) -> dict[str, Value]:
    return {canonical_name(word) or word: value for word, value in values.items()}


def _readable(equations: Sequence[str]) -> Iterator[Equation]:
    for source in equations:
        with suppress(InputError):
            yield split_equation(source)


def guesses_in(
    equations: Sequence[str], stated: Collection[str], system: System | None
) -> list[Guess]:
    """Without a `system`, since they could not be read, only the misspelt functions."""
    parts = list(_readable(equations))
    taken = {*FUNCTIONS, *(equation.variable for equation in parts)}
    times = {TIME, *(time for equation in parts for time in equation.times)}
    found: dict[tuple[str, GuessKind], tuple[str, ...]] = {}
    for token, after in (pair for equation in parts for pair in pairwise(equation.right_side)):
        word = token.text
        if token.kind != "word" or word in taken or LETTER.fullmatch(word):
            continue
        if after.text == "(" and word not in stated and (meant := _function_like(word)):
            found[word, GuessKind.FUNCTION] = (meant,)
        elif system and word in system.constants and "".join(LETTER.findall(word)) == word:
            found[word, GuessKind.NAME] = tuple(LETTER.findall(word))
        if system and word not in system.constants:
            known = {*system.constants, *system.variables, *times, "pi"}
            for factors in splits(word, known, {*FUNCTIONS, "e"})[:1]:
                if len(factors) > 1 and not set(factors) <= set(system.variables):
                    found[word, GuessKind.PRODUCT] = factors
    return [
        Guess(word, kind, said, tuple(_respelt(line, word, " ".join(said)) for line in equations))
        for (word, kind), said in found.items()
    ]


def _function_like(word: str) -> str | None:
    if word.lower() in FUNCTIONS:
        return word.lower()
    return misspelt_function(word, FUNCTIONS, surely_called=True)


def _respelt(source: str, word: str, replacement: str) -> str:
    for equation in _readable([source]):
        for token, after in reversed(list(pairwise(equation.right_side))):
            if token.text == word:
                start, end = token.column - 1, after.column - 1
                end = start + len(source[start:end].rstrip())
                source = source[:start] + replacement + source[end:]
    return source
