"""What a single cell can be: missing, a number under either decimal mark, a date or a time."""

import math
import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import islice
from typing import Literal

from app.tables.grid import Cell, DateOrder, Decimal, Formula, Row

Kind = Literal["number", "date", "duration"]

_MISSING_WORDS = {"missing", "nan", "null", "none", "nil"}
_MISSING_INITIALS = {"na", "n/a", "n.a.", "#n/a", "<na>", "nd", "n.d."}
_MISSING_SIGNS = {"", "-", "--", "–", "—", ".", "..", "...", "?", "*", "\\n"}
_MISSING = _MISSING_WORDS | _MISSING_INITIALS | _MISSING_SIGNS
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_CLOCK = re.compile(
    r"(?:[t ]|, )(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)? ?(z|utc|[-+]\d\d:?\d\d)?$"
)
_DURATION = re.compile(
    r"(?:(\d{1,5}) days?,? )?(-?)(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?([ap])\.?m\.?)?",
    re.ASCII | re.IGNORECASE,
)
# Most cells are so plain that they need no cleaning. Their size cannot overflow.
_PLAIN = re.compile(r"-?\d{1,20}(\.\d{1,20})?", re.ASCII)
_DAMAGED = re.compile(r"#|\W*[a-z]{0,2}\W*\d", re.IGNORECASE)
TIME_NAME = re.compile(r"(time|year|date|day|week|month|hour|generation)s?\b|t$", re.IGNORECASE)
# Two-digit years below this are in the 2000s, as spreadsheets take them.
_CENTURY_PIVOT = 30


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<s>[{separators}])(?:(?:\d{{3}}(?P=s))*|(?:\d\d(?P=s))*)\d{{3}}"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[ed][-+]?\d+)?", re.ASCII
    )


_NUMBERS: dict[Decimal, re.Pattern[str]] = {
    "point": _pattern(".", ", '’_"),
    "comma": _pattern(",", ". '’_"),
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _MISSING


@lru_cache(maxsize=4096)
def as_number(cell: Cell, decimal: Decimal) -> float | None:
    if not isinstance(cell, str):
        return cell if isinstance(cell, float) and math.isfinite(cell) else None
    if (plain := _PLAIN.fullmatch(cell)) and (decimal == "point" or not plain[1]):
        return float(cell)
    # A footnote or a power, which normalizing would make a digit.
    if re.search("[²³¹⁰-⁹¼-¾]", cell):
        return None
    text = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell)).lower()
    if not _NUMBERS[decimal].fullmatch(text):
        return None
    mark = "." if decimal == "point" else ","
    value = float(re.sub(rf"[^-+\de{mark}]", "", text.replace("d", "e")).replace(mark, "."))
    return value if math.isfinite(value) else None


@lru_cache(maxsize=4096)
def as_date(cell: Cell, order: DateOrder) -> datetime | None:
    """In UTC if it names an offset."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, datetime) else None
    text = cell.lower()
    clock = _CLOCK.search(text)
    text = text[: clock.start()] if clock else text
    if not re.fullmatch(
        r"(\d{1,4}|[a-z]{3,9})([-/., ]{1,2}(\d{1,4}|[a-z]{3,9})){1,2}", text, re.ASCII
    ):
        return None
    try:
        day = _day(re.split("[-/., ]+", text), order, text)
        return day + _time_of_day(clock) if clock else day
    except (ValueError, OverflowError):
        return None


def _day(parts: list[str], order: DateOrder, text: str) -> datetime:
    if named := [part for part in parts if part.isalpha()]:
        (month,) = (k for k, name in enumerate(_MONTHS, start=1) if name.startswith(named[0]))
        numbers = [part for part in parts if part != named[0]]
        *days, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        if not days and len(year) != 4:
            raise ValueError  # "Jan-05" may be a day or a year
        day = days[0] if days else "1"
    elif len(parts) == 2 and re.fullmatch(r"\d{4}[-/]\d\d|\d\d?/\d{4}", text):
        year, number = sorted(parts, key=len, reverse=True)
        month, day = int(number), "1"
    elif len(parts[0]) == 4:
        year, number, day = parts
        month = int(number)
    else:
        first, second, year = parts
        day, month = (
            (first, int(second)) if order == "day-first" or "." in text else (second, int(first))
        )
    if len(year) not in (2, 4) or len(day) > 2:
        raise ValueError
    century = 0 if len(year) == 4 else 2000 if int(year) < _CENTURY_PIVOT else 1900
    return datetime(century + int(year), month, int(day))


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hours, minutes, seconds, half, zone = clock.groups()
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    offset = datetime.strptime(zone, "%z").utcoffset() if zone and zone[0] in "+-" else None
    return timedelta(hours=hour, minutes=int(minutes), seconds=float(seconds or 0)) - (
        offset or timedelta()
    )


def as_duration(cell: Cell) -> timedelta | None:
    """A clock time counts from midnight. Two parts are hours and minutes."""
    if not isinstance(cell, str):
        return cell if isinstance(cell, timedelta) else None
    if not (match := _DURATION.fullmatch(cell)):
        return None
    days, minus, hours, minutes, seconds, half = match.groups("")
    if half and int(hours) > 12:
        return None
    span = timedelta(
        days=int(days or 0),
        hours=int(hours) % 12 + 12 * (half in "pP") if half else int(hours),
        minutes=int(minutes),
        seconds=float(seconds.replace(",", ".") or 0),
    )
    return -span if minus else span


@lru_cache(maxsize=4096)
def kind_of(cell: Cell) -> Kind | None:
    if as_number(cell, "point") is not None or as_number(cell, "comma") is not None:
        return "number"
    if as_date(cell, "day-first") or as_date(cell, "month-first"):
        return "date"
    return None if as_duration(cell) is None else "duration"


def is_value(cell: Cell) -> bool:
    return kind_of(cell) is not None


def is_damaged(cell: Cell) -> bool:
    """Meant as a value, as `1902*`, `c. 1900` and `#REF!` are, and `Total 1902` is not."""
    return isinstance(cell, Formula) or (not is_value(cell) and bool(_DAMAGED.match(str(cell))))


def has_values(row: Row, least: int = 1) -> bool:
    return next(islice(filter(is_value, row.cells.values()), least - 1, None), None) is not None
