"""A formula in the letters, and a condition on them."""

import re
from contextlib import suppress
from itertools import pairwise, product

from app.exercises.reading.text import (
    MOST_ITEMS,
    UnreadableError,
    collected,
    comma_readings,
    only,
    plain,
    sides,
    split,
)
from app.exercises.reading.values import expression
from core.letters.equivalence import are_equal
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.wording.phrasing import Comparison
from core.model.expressions import Expression, names
from core.model.letters import LetteredSystem

# It holds where all the comparisons of some clause do.
Clauses = tuple[tuple[Comparison, ...], ...]

_FORMULA_HINT = "Give one formula in the letters, such as a/(b + c)."
_CONDITION_HINT = (
    "Give an inequality in the letters, such as a > b c. Join several by “and” or “or”."
)
_IN_WORDS = {
    r"\b(?:is )?(?:exceeds|above|(?:greater|more|larger|bigger) than)\b": ">",
    r"\b(?:is )?(?:below|(?:less|smaller) than)\b": "<",
    r"\bis positive\b": "> 0",
    r"\bis negative\b": "< 0",
    r"^(?:(?:if and only if|only|if|iff|when(?:ever)?|for|provided|that)\b\s*)+": "",
    r"∧|&&?|\\(?:land|wedge)(?![A-Za-z])": " and ",
    r"∨|\|\||\\(?:lor|vee)(?![A-Za-z])": " or ",
}
# `x*`, `y^{*}`, `R_0`, `\bar{x}`, `prey`, `y'/y` or `(1/y) dy/dt`
_LABEL = re.compile(r"(?:[^\W\d]|\\|\(?1/)[\w*^{}\\'′/()\u0300-\u036f ]*")


def formula(text: str, read: LetteredSystem) -> Expression:
    text = plain(text)
    if re.search(r"(?<!\d),|,(?!\d)", text):
        raise UnreadableError(f"This is a point or a list. {_FORMULA_HINT}")
    return only(collected(lambda way: [_side(way, read)], comma_readings(text)), _FORMULA_HINT)


def _side(text: str, read: LetteredSystem) -> Expression:
    """It may have a label, and show its work: `x* = r/s - h/s = (r - h)/s`."""
    if re.search("[<>]", text):
        raise UnreadableError(_FORMULA_HINT)
    first, *others = sides(text, "=")
    forms = [_parsed(piece, read) for piece in others]
    try:
        forms.insert(0, _parsed(first, read))
    except UnreadableError:
        if not (others and _LABEL.fullmatch(first)):
            raise
    with suppress(*TOO_HARD):
        if all(are_equal(read, *pair) for pair in pairwise(forms)):
            return forms[-1]
    raise UnreadableError("The two sides of your “=” differ. Give one formula.")


def _parsed(text: str, read: LetteredSystem) -> Expression:
    variables = read.system.variables
    found = expression(text, dict(read.system.constants), [*read.letters, *variables])
    if left := next((name for name in names(found) if name in variables), None):
        raise UnreadableError(f"Put in the value of {left}, so that only the letters remain.")
    return found


def condition(text: str, read: LetteredSystem) -> Clauses:
    text = plain(text)
    for pattern, spelling in _IN_WORDS.items():
        text = re.sub(pattern, spelling, text, flags=re.IGNORECASE)
    return only(collected(lambda way: [_any_of(way, read)], comma_readings(text)), _CONDITION_HINT)


def _any_of(text: str, read: LetteredSystem) -> Clauses:
    clauses: list[tuple[Comparison, ...]] = []
    for alternative in split(text, r"(?i)\bor\b"):
        parts = [_part(piece, read) for piece in split(alternative, r"(?i)\band\b|[,;\n]")]
        for chosen in product(*parts) if parts else ():
            clauses.append(sum(chosen, ()))
            if sum(map(len, clauses)) > MOST_ITEMS:
                raise UnreadableError(f"Give at most {MOST_ITEMS} inequalities.")
    if not clauses:
        raise UnreadableError(_CONDITION_HINT)
    return tuple(clauses)


def _part(text: str, read: LetteredSystem) -> Clauses:
    """A chain such as 0 < a < 1, or a condition in brackets."""
    pieces, signs = sides(text, "[<>]"), re.findall("[<>]", text)
    if len(pieces) == 1 and signs and text[0] in "([" and text[-1] in ")]":
        return _any_of(plain(text[1:-1]), read)
    if not signs or len(pieces) != len(signs) + 1 or not all(pieces):
        raise UnreadableError(_CONDITION_HINT)
    pairs = pairwise(_side(piece, read) for piece in pieces)
    return (tuple(Comparison(a, sign, b) for sign, (a, b) in zip(signs, pairs, strict=True)),)
