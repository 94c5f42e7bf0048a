"""Answers in words."""

import re
from collections.abc import Mapping, Sequence

from app.exercises.reading.text import UnreadableError
from core.errors import did_you_mean

_FILLERS = {"a", "an", "the", "it", "its", "this", "they", "s", "is", "are", "will", "be"}
_FILLERS |= {"get", "gets", "becomes", "called", "mean", "population"}


def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|(?<!\w)[-+−](?!\w)", text.casefold())).replace("−", "-")


def _gist(text: str, names: Sequence[str]) -> list[str]:
    """A species may well be called A or S."""
    kept = [word for word in words(text).split() if word not in _FILLERS or word in names]
    return [word.removesuffix("s") or word for word in kept]


def choice(text: str, options: Mapping[str, Sequence[str]], variables: Sequence[str] = ()) -> str:
    """`options` maps each choice to its other names."""
    if text in options:
        return text
    names = [name.casefold() for name in variables]
    found = [
        option
        for option, others in options.items()
        if _gist(text, names) in (_gist(name, names) for name in (option, *others))
    ]
    if len(found) != 1:
        raise UnreadableError(did_you_mean(text[:50], options))
    return found[0]
