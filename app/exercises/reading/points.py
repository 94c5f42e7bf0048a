"""Points. A label on a coordinate decides its place, or else is asked about."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, product

from app.exercises.reading.text import (
    MOST_ITEMS,
    UnreadableError,
    collected,
    comma_readings,
    itemizations,
    only,
    plain,
    split,
    unwrapped,
    with_each_sign,
)
from app.exercises.reading.values import labeled, real
from core import System
from core.model.tokens import canonical_name
from core.stability.interaction import find_interaction

Point = list[float]

_SPECIES = r"(prey|predators?)"
# From the loosest binding to the tightest. The last is the gap in `(0, 0) (1, 2)`.
_BETWEEN_POINTS = (r"\n", ";", r"\b(?:and|or)\b|&", ",", r"(?<=[)\]])\s*(?=[^\s=])")
_HEADING = re.compile(r"\(?([^\W\d]\w*\*? *, *[^\W\d]\w*\*?)\)? *=")
_ORNAMENT = re.compile(r"(?:bar|hat|star|mean|avg|eq|[0e])$")


def point(text: str, system: System) -> Point:
    readings = collected(lambda way: _one(way, system), comma_readings(plain(text)))
    return only(readings, "Write a point as two numbers in brackets, such as (3, 7/5).")


def points(text: str, system: System) -> list[Point]:
    bare = re.sub(r"\b(?:the )?origin\b", "(0, 0)", plain(text), flags=re.IGNORECASE)
    # The only comma in a pair of brackets is no decimal point.
    bare = re.sub(r"(?<![A-Za-z√])([(\[][^,;()\[\]]*),(?=[^,;()\[\]]*[)\]])", r"\1, ", bare)
    readings = collected(lambda way: _many(way, system), comma_readings(bare))
    return only(readings, "Write points in brackets, such as (0, 0), (3, 7/5).")


def _one(text: str, system: System) -> list[Point]:
    label, content = unwrapped(text)
    if both := re.fullmatch(f"{_HEADING.pattern}([^=]*)", text):
        label, content = both[1], unwrapped(both[2].strip())[1]
    heading = label.strip("()[] ").split(",")
    count = len(system.variables)

    def placed(items: list[str]) -> Iterator[Point]:
        if len(items) == count:
            labels, values = zip(*(labeled(item, system) for item in items), strict=True)
            order = _order(heading if len(heading) == count else labels, system)
            yield [real(values[order.index(name)]) for name in system.variables]

    # `5 prey` and `prey 5`
    content = re.sub(rf"([\d./]+) +{_SPECIES}\b(?! *=? *[\d.])", r"\2 = \1", content, flags=re.I)
    content = re.sub(rf"\b{_SPECIES} +(?=[\d.])", r"\1 = ", content, flags=re.I)
    return collected(placed, itemizations(content))


def _many(text: str, system: System, *, is_item: bool = False) -> list[list[Point]]:
    """`is_item`: it is a piece of a longer list, where a pair of brackets holds just one point."""

    def single() -> list[list[Point]]:
        if text.count("±") > 1:
            raise UnreadableError("With more than one ±, write each point out.")
        readings = (_one(way, system) for way in with_each_sign(text))
        return [list(choice) for choice in product(*readings)]

    def several() -> Iterator[list[Point]]:
        content = unwrapped(text)[1]
        if is_item and content != text:
            return
        cuts = (split(content, separator) for separator in _BETWEEN_POINTS)
        pieces = next((pieces for pieces in cuts if len(pieces) > 1), [content])
        if len(pieces) > 2 and all(re.fullmatch("[^,;=]+=[^,;=]+", piece) for piece in pieces):
            # x = 0, y = 0, x = 4, y = 0
            pieces = [", ".join(pieces[k : k + 2]) for k in range(0, len(pieces), 2)]
        if heading := _HEADING.match(pieces[0]):  # it names the coordinates of all that follow
            pieces = [piece if "=" in piece else heading[0] + piece for piece in pieces]
        if pieces != [text]:
            choices = product(
                *(_many(piece.strip(", "), system, is_item=len(pieces) > 1) for piece in pieces)
            )
            yield from (list(chain(*choice)) for choice in islice(choices, MOST_ITEMS))

    found = collected(lambda read: read(), (single, several))
    return [reading for reading in found if len(reading) <= MOST_ITEMS]


def _order(labels: Sequence[str], system: System) -> list[str]:
    """The variable of each coordinate. Those without a label take what is left, in order."""
    named = [_variable(label, system) if label.strip() else None for label in labels]
    rest = [name for name in system.variables if name not in named]
    if len(rest) != named.count(None):
        raise UnreadableError(f"Give one value for each of {' and '.join(system.variables)}.")
    return [name or rest.pop(0) for name in named]


def _variable(label: str, system: System) -> str:
    spoken = re.findall(r"[^\W_]+", re.sub(r"_\{?(?=\d)", "", label))
    spoken = [(canonical_name(word) or word).replace("_", "") for word in spoken]
    for loosen in (str, str.casefold, lambda word: _ORNAMENT.sub("", word.casefold())):
        heard = set(map(loosen, spoken))
        found = [name for name in system.variables if loosen(name.replace("_", "")) in heard]
        if len(found) == 1:
            return found[0]
    if len(species := re.findall(_SPECIES, label.casefold())) == 1:
        interaction = find_interaction(system)
        if name := interaction.prey if species == ["prey"] else interaction.predator:
            return name
    raise UnreadableError(f"Is “{label.strip()[:40]}” {' or '.join(system.variables)}? Use those.")
