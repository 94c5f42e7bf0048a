"""An answer's text: one spelling for each sign, and the places at which it may be cut."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, compress, pairwise, product
from typing import Any, TypeVar

from core.model.spelling import FUNCTIONS

Item = TypeVar("Item")
Reading = TypeVar("Reading")

MOST_ITEMS = 12
_DEEPEST = 20
_OPENING, _CLOSING = "([{", ")]}"
_SPELLINGS = {
    r"\\begin\{\w+\}(?:\{[clr|]+\})?": "[",
    r"\\end\{\w+\}": "]",
    r"\\\\": "\n",
    r"\\(?:left|right|[bB]igg?[lr]?)(?![A-Za-z])|\\[()\[\]]|\$|[\u200b-\u200d\ufeff]": "",
    r"\\[,;:! ]|\\q?quad|[^\S\n]": " ",
    r"\\(?:text|textrm|mathrm)\{([^{}]*)\}": r" \1 ",
    r"(?<=\d)\{,\}(?=\d)": ".",
    r"\\\{|[⟨（]|\\langle": "(",
    r"\\\}|[⟩）]|\\rangle": ")",
    r"[，、]": ",",
    r"；": ";",
    r"[−–—‐‑－]": "-",
    r"-+>|=>|[⟶⇒]|\\(?:to|rightarrow)(?![A-Za-z])": "→",
    r">=|[≥⩾]|\\(?:geq?|gt)(?![A-Za-z])": ">",
    r"<=|[≤⩽]|\\(?:leq?|lt)(?![A-Za-z])": "<",
    r"[=≈≃≅~∈:＝]+|\\(?:approx|simeq|in)(?![A-Za-z])": "=",
    r"∓|\+/?-|\\(?:pm|mp)(?![A-Za-z])": "±",
    r"(?<=\d) ?x ?(?=10\^)": "*",
    r"\b(?:about|approx(?:imately|\.)?|roughly)(?!\w)": "",
}
# Between an operand and the next, or a sign that clings to the next: `2 3` and `2 -3`.
_GAP = re.compile(r"(?<=[^\s+\-*/^=±<>→√·×]) +(?=[+\-±]?[\w.(\[\\√])(?![ijI]\b)")
# `x=5 y=2`: after a value, a name with its own equals sign begins the next item.
_NEXT_LABEL = re.compile(r"(=[^=,;\n]*[\d)}i]) +(?=[^\W\d][\w*^{}]* *=)")
# `J`, `E_{1}`, `J(2, 1)`, `mean` or `(x*, y*)`
_WORD = r"(?:[^\W\d]|\\)[\w*.^{}\\\u0300-\u036f]*"
_NAME = re.compile(rf"{_WORD}(?:\([^()]*\))?|[(\[] *{_WORD} *[,;] *{_WORD} *[)\]]")
_DECIMAL_COMMA = re.compile(r"(?<![\d.])(?<!\d,)(\d+),(\d+)(?![\d.]|,\d)")
_THOUSANDS = re.compile(r"(?<![\d.])(?<!\d,)[1-9]\d{0,2}(?:,\d{3})+(?!\d|,\d)")
# No list has the item `-0` or `05`, so the comma beside it is no separator.
_INNER_COMMA = re.compile(r"(?:^|[^\d.])-0,\d|\d,0\d")


class UnreadableError(Exception):
    """The message tells the student how to write the answer."""


class AmbiguousError(UnreadableError):
    def __init__(self, readings: Sequence[Any]) -> None:
        super().__init__("It has more than one reading.")
        self.readings = readings


def plain(text: str) -> str:
    for pattern, spelling in _SPELLINGS.items():
        text = re.sub(pattern, spelling, text)
    depths = _depths(text)
    if min(depths) < 0 or depths[-1]:
        raise UnreadableError("The brackets do not match.")
    if max(depths) > _DEEPEST:
        raise UnreadableError(f"The limit is {_DEEPEST} brackets within each other.")
    return text.strip().rstrip(".,; ")


def _depths(text: str) -> list[int]:
    """Before each character, and after the last."""
    return list(accumulate(((c in _OPENING) - (c in _CLOSING) for c in text), initial=0))


def _outer(pattern: str | re.Pattern[str], text: str) -> list[re.Match[str]]:
    depths = _depths(text)
    return [match for match in re.finditer(pattern, text) if not depths[match.start()]]


def _cut(text: str, cuts: Iterable[re.Match[str]]) -> list[str]:
    spans = [(0, 0), *(cut.span() for cut in cuts), (len(text), 0)]
    return [text[start:end].strip() for (_, start), (end, _) in pairwise(spans)]


def sides(text: str, sign: str) -> list[str]:
    """Cut at a pattern, wherever that stands outside all brackets. Empty pieces stay."""
    return _cut(text, _outer(sign, text))


def split(text: str, separator: str) -> list[str]:
    pieces = [piece for piece in sides(text, separator) if piece]
    if len(pieces) > MOST_ITEMS:
        raise UnreadableError(f"Give at most {MOST_ITEMS} items.")
    return pieces


def itemizations(text: str) -> Iterator[list[str]]:
    """Each way to read a flat list. Spaces may part the items only if nothing else does."""
    items = split(_NEXT_LABEL.sub(r"\1, ", text), r"[,;\n&]|\b(?:and|or)\b")
    if len(items) != 1:
        yield items
    elif len(gaps := _outer(_GAP, items[0])) < MOST_ITEMS:
        for chosen in product((False, True), repeat=len(gaps)):
            yield _cut(items[0], compress(gaps, chosen))
    else:
        yield items


def unwrapped(text: str) -> tuple[str, str]:
    """The label and the content of `J = [...]` or `P(...)`; if it is neither, just the text."""
    if not text.endswith(tuple(_CLOSING)):
        return "", text
    depths = _depths(text)
    opening = max(index for index in range(len(text)) if not depths[index])
    label, content = text[:opening].strip(), text[opening + 1 : -1].strip()
    first, *middle = sides(label.removesuffix("="), "=")
    is_name = bool(_NAME.fullmatch(first)) and first not in FUNCTIONS
    if label.endswith("="):  # the middle may show the work: `(x, y) = (d/c, a/b) = (2, 3)`
        is_label = is_name and all(unwrapped(side)[1] != side for side in middle)
        return (first, content) if is_label else ("", text)
    return ("", content) if not label or (is_name and not middle and "," in content) else ("", text)


def with_each_sign(text: str) -> list[str]:
    """The two texts that one with ± stands for, or else the text alone."""
    return list(dict.fromkeys(text.replace("±", sign) for sign in "+-"))


def comma_readings(text: str) -> Iterator[str]:
    """The text with each meaning that a comma between digits can have in it."""
    if not _INNER_COMMA.search(text):
        yield text
    if ";" in text or not re.search(r"\.\d", text):
        yield _DECIMAL_COMMA.sub(r"\1.\2", text)
    yield _THOUSANDS.sub(lambda match: match[0].replace(",", ""), text)


def collected(read: Callable[[Item], Iterable[Reading]], ways: Iterable[Item]) -> list[Reading]:
    """The distinct readings of all ways. If there are none, the first complaint is raised."""
    readings: list[Reading] = []
    complaint = None
    for way in ways:
        try:
            readings += [reading for reading in read(way) if reading not in readings]
        except AmbiguousError:
            raise
        except UnreadableError as error:
            complaint = complaint or error
        if len(readings) > MOST_ITEMS:
            break
    if complaint and not readings:
        raise complaint
    return readings


def only(readings: Sequence[Reading], hint: str) -> Reading:
    if not readings:
        raise UnreadableError(hint)
    if len(readings) > 1:
        raise AmbiguousError(readings)
    return readings[0]
