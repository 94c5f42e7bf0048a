"""Lists of numbers, a pair of eigenvalues, and a matrix."""

import cmath
import re
from collections.abc import Iterator
from itertools import product

from app.exercises.reading.text import (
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

Matrix = list[list[float]]

_PAIR_LABEL = re.compile(r"(?:λ|\\?lambda)\s*_?\{?[1₁], ?(?:(?:λ|\\?lambda)_?)?[2₂]\}?\s*=")
_REPEATED = re.compile(r",? *\(?\b(?:twice|repeated|double)\b\)?")
_BETWEEN_ROWS = (r"[;\n]", ",", r"(?<=[\])}])\s*(?=[\[(])")
# `J12 =` or `a_{1,2} =`
_CELL = re.compile(r"[^\W\d]_?[{(\[]?([12₁₂]),? ?([12₁₂])[})\]]? *=")
_CELLS, _SUBSCRIPTS = ["11", "12", "21", "22"], str.maketrans("₁₂", "12")
# The two of a complex pair may be rounded differently.
_CONJUGATE = 0.05


def _lists(text: str, system: System) -> list[list[complex]]:
    """Each way to read a flat list. An item with ± counts as two."""

    def values(items: list[str]) -> Iterator[list[complex]]:
        if items:
            yield [labeled(way, system)[1] for item in items for way in with_each_sign(item)]

    return collected(values, itemizations(unwrapped(text)[1]))


def _real_lists(text: str, system: System) -> list[list[float]]:
    return collected(lambda values: [list(map(real, values))], _lists(text, system))


def numbers(text: str, system: System) -> list[float]:
    readings = collected(lambda way: _real_lists(way, system), comma_readings(plain(text)))
    return only(readings, "Give numbers with commas between them, such as 1, 5/2.")


def eigenvalues(text: str, system: System) -> list[complex]:
    """One alone stands for a repeated one, unless the text can be read as a possible pair."""
    bare = _REPEATED.sub("", _PAIR_LABEL.sub("", plain(text))).strip()
    readings = collected(lambda way: _lists(way, system), comma_readings(bare))
    readings = [values for values in readings if len(values) <= 2]
    pairs = [values for values in readings if _is_of_a_real_matrix(values)]
    return only(pairs or readings, "Give two eigenvalues, such as -1, -2 or -1 ± 2i.")


def _is_of_a_real_matrix(values: list[complex]) -> bool:
    if len(values) != 2:
        return False
    first, second = values
    are_real = not (first.imag or second.imag)
    return are_real or cmath.isclose(first, second.conjugate(), rel_tol=_CONJUGATE)


def matrix(text: str, system: System) -> Matrix:
    readings = collected(lambda way: _matrices(way, system), comma_readings(plain(text)))
    return only(readings, "Write the matrix row by row, such as [[1, 2], [3, 4]].")


def _matrices(text: str, system: System) -> list[Matrix]:
    while (content := unwrapped(text)[1]) != text:  # twice in `array([[1, 2], [3, 4]])`
        text = content
    if cells := ["".join(cell).translate(_SUBSCRIPTS) for cell in _CELL.findall(text)]:
        if sorted(cells) != _CELLS:
            raise UnreadableError("Name each of the four entries once, or none of them.")
        lists = _real_lists(_CELL.sub("entry =", text), system)
        ordered = ([v[cells.index(cell)] for cell in _CELLS] for v in lists if len(v) == 4)
        return [[v[:2], v[2:]] for v in ordered]
    cuts = (split(text, separator) for separator in _BETWEEN_ROWS)
    rows = next((rows for rows in cuts if len(rows) > 1), [])
    if len(rows) != 2:
        return [[v[:2], v[2:]] for v in _real_lists(text, system) if len(v) == 4]
    choices = [_real_lists(row.strip(", "), system) for row in rows]
    return [[top, bottom] for top, bottom in product(*choices) if len(top) == len(bottom) == 2]
