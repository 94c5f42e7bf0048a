"""The xlsx format: a workbook's sheets as streams of rows.

openpyxl's own reader holds every style, pads rows out to their last cell, and gives a formula
with no result as an empty cell. So only its knowledge of dates and their formats is used.
"""

import posixpath
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from zipfile import ZipFile

from openpyxl.styles.numbers import BUILTIN_FORMATS, STRIP_RE, is_date_format, is_timedelta_format
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel, from_ISO8601

from app.tables.archive import LONGEST_TEXT, Element, elements
from app.tables.grid import Cell, Formula, Row
from app.tables.limits import MAX_CELLS, MOST_PARTS, shortened
from core.errors import LimitError

_NUMBER, _DATE, _CLOCK, _DURATION = range(4)
_TRUE = ("1", "true")
# The format's own limit.
_LAST_COLUMN = 16_384
# A cell shown as a clock time that holds more days than this is a date with its day hidden.
_MOST_CLOCK_DAYS = 366


@dataclass
class Results:
    """Of the formulas in a sheet: the first whose result is 0, and whether any has another."""

    first_zero: tuple[int, int] | None = None
    has_other: bool = False


class Book:
    """`sheets` has the path of each visible one. Damage raises whatever it happens to."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._epoch = WINDOWS_EPOCH
        self.sheets: dict[str, str] = {}
        self.awaits_calculation = False
        main = dict(self._links("").values()).get("officeDocument", "xl/workbook.xml")
        links = self._links(main)
        for name, _, attributes, _ in elements(archive, main):
            if name == "workbookPr" and attributes.get("date1904") in _TRUE:
                self._epoch = MAC_EPOCH
            elif name == "calcPr":
                self.awaits_calculation = attributes.get("fullCalcOnLoad") in _TRUE
            elif name == "sheet" and attributes.get("state", "visible") == "visible":
                link = next((v for key, v in attributes.items() if key.endswith(":id")), "")
                kind, path = links.get(link, ("", ""))
                if kind == "worksheet":
                    self.sheets[shortened(attributes["name"])] = path
                    _check_parts(len(self.sheets))
        parts = dict(links.values())
        self._strings = self._read_strings(parts.get("sharedStrings", "xl/sharedStrings.xml"))
        self._styles = self._read_styles(parts.get("styles", "xl/styles.xml"))

    def rows(self, sheet: str, results: Results) -> Iterator[Row]:
        """Those that are not empty. Fills in `results` on the way."""
        cells: dict[int, Cell] = {}
        line, index, zero = 0, -1, None
        stored, formula, inline = None, None, ""
        for name, parent, attributes, text in elements(self._archive, self.sheets[sheet]):
            if name == "v":
                stored = text
            elif name == "c":
                letters = attributes.get("r", "").rstrip("0123456789")
                index = column_index_from_string(letters) - 1 if letters else index + 1
                if index >= _LAST_COLUMN:
                    raise ValueError("past the last column")
                kind = attributes.get("t", "n")
                if stored or inline:
                    cell = self._cell(inline or stored or "", kind, attributes.get("s"))
                elif formula is None or (kind == "str" and stored is not None):
                    cell = ""
                else:
                    cell = _formula(formula)
                if formula is not None and stored:
                    results.has_other |= stored != "0"
                    zero = index if zero is None else zero
                if cell != "":
                    cells[index] = cell
                stored, formula, inline = None, None, ""
            elif name == "f":
                formula = text
            elif name == "t" and parent != "rPh":
                inline += text[: LONGEST_TEXT - len(inline)]
            elif name == "row":
                line = int(float(attributes.get("r", line + 1)))
                if zero is not None and not results.first_zero:
                    results.first_zero = line, zero
                if cells:
                    is_comment = str(cells.get(0)).startswith("# ")
                    yield Row(line, dict(sorted(cells.items())), max(cells) + 1, is_comment)
                cells, index = {}, -1
            elif name == "sheetData":
                return

    def _cell(self, text: str, kind: str, style: str | None) -> Cell:
        if kind == "n":
            position = int(style or 0)
            shown_as = self._styles[position] if position < len(self._styles) else _NUMBER
            return _number(text, shown_as, self._epoch)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "b":
            return str(text in _TRUE)
        return _moment(from_ISO8601(text)) if kind == "d" else _tidied(text)

    def _elements_if_any(self, path: str) -> Iterator[Element]:
        return elements(self._archive, path) if path in self._archive.NameToInfo else iter(())

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by id."""
        folder, file = posixpath.split(part)
        links = {}
        for name, _, link, _ in self._elements_if_any(
            posixpath.join(folder, "_rels", f"{file}.rels")
        ):
            if name == "Relationship":
                path = posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
                links[link["Id"]] = link["Type"].rpartition("/")[2], path
                _check_parts(len(links))
        return links

    def _read_strings(self, path: str) -> list[str]:
        strings, whole = [], ""
        for name, parent, _, text in self._elements_if_any(path):
            if name == "t" and parent != "rPh":  # rPh is a guide to pronunciation
                whole += text[: LONGEST_TEXT - len(whole)]
            elif name == "si":
                strings.append(_tidied(whole.replace("x005F_", "")))
                whole = ""
                if len(strings) > MAX_CELLS:
                    raise LimitError(f"The workbook passes the limit of {MAX_CELLS:,} texts.")
        return strings

    def _read_styles(self, path: str) -> bytearray:
        """For each style, what it shows a number as."""
        formats = {number: _shown_as(code) for number, code in BUILTIN_FORMATS.items()}
        styles = bytearray()
        for name, parent, attributes, _ in self._elements_if_any(path):
            if (name, parent) == ("numFmt", "numFmts"):
                formats[int(attributes["numFmtId"])] = _shown_as(attributes.get("formatCode", ""))
            elif (name, parent) == ("xf", "cellXfs"):
                styles.append(formats.get(int(attributes.get("numFmtId", 0)), _NUMBER))
        return styles


def _check_parts(count: int) -> None:
    if count > MOST_PARTS:
        raise LimitError(f"The workbook passes the limit of {MOST_PARTS:,} sheets.")


def _shown_as(code: str) -> int:
    if not is_date_format(code := shortened(code)):
        return _NUMBER
    if is_timedelta_format(code):
        return _DURATION
    letters = STRIP_RE.sub("", code.partition(";")[0]).lower()
    return _CLOCK if re.search("[hs]", letters) and not re.search("[dy]", letters) else _DATE


# The caches make repeated cells share one object, and repeats are what packs well.
@lru_cache(maxsize=4096)
def _number(text: str, shown_as: int, epoch: datetime) -> Cell:
    try:
        number = float(text)
        if shown_as == _NUMBER:
            return number
        is_span = shown_as == _DURATION or (shown_as == _CLOCK and number < _MOST_CLOCK_DAYS)
        return _moment(from_excel(number, epoch, timedelta=is_span))
    except (ValueError, OverflowError):
        return _tidied(text) if shown_as == _NUMBER else "#VALUE!"


@lru_cache(maxsize=256)
def _formula(text: str) -> Formula:
    """Only as much as a message quotes. A formula shared with another cell has no text."""
    return Formula(text[:40] or "…")


@lru_cache(maxsize=256)
def _tidied(text: str) -> str:
    return shortened(" ".join(text.split()))


def _moment(value: date | time | timedelta) -> datetime | timedelta:
    if isinstance(value, time):
        return datetime.combine(date.min, value) - datetime.min
    return value if isinstance(value, datetime | timedelta) else datetime.combine(value, time())
