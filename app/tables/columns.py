"""Turns a column of cells into numbers, deciding its decimal mark or its order of dates."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise

from app.tables.cells import Kind, as_date, as_duration, as_number, is_missing, kind_of
from app.tables.grid import (
    RECALCULATE,
    Cell,
    DateOrder,
    Decimal,
    Formula,
    Grid,
    Options,
    Row,
    quoted,
)
from app.tables.notices import listed
from core import InputError

Values = list[float | None]

_MARKS: tuple[Decimal, ...] = ("point", "comma")
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_CODES_FOR_MISSING = (-99.0, -999.0, -9999.0)
# So many numbers with exactly three digits after the mark, beside whole ones, are thousands.
_FEWEST_GROUPED = 3


@dataclass(frozen=True)
class Column:
    name: str
    values: Values


class UnreadableColumnError(InputError):
    """A warning with this `code` if other columns make a table, and the refusal if not."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code


def column_kind(rows: Sequence[Row], index: int) -> Kind | None:
    """None for text: fewer than half of its cells are values. Formulas count for neither."""
    present = [row[index] for row in rows if not is_missing(row[index])]
    kinds = Counter(kind_of(cell) for cell in present if not isinstance(cell, Formula))
    if kinds.pop(None, 0) > kinds.total():
        return None
    return kinds.most_common(1)[0][0] if kinds else "number"


def decimal_evidence(rows: Sequence[Row], index: int) -> Counter[Decimal]:
    """For each decimal mark, how many cells can be read only with it."""
    found: Counter[Decimal] = Counter()
    for row in rows:
        if isinstance(cell := row[index], str) and cell and not cell.isdigit():
            possible = [mark for mark in _MARKS if as_number(cell, mark) is not None]
            if len(possible) == 1:
                found[possible[0]] += 1
    return found


def read_column(
    grid: Grid,
    rows: Sequence[Row],
    index: int,
    name: str,
    kind: Kind,
    elsewhere: set[Decimal],
    options: Options,
) -> Column:
    """A cell that cannot be read is a gap. `elsewhere`: the decimal marks that any column shows."""
    if kind == "date":
        values, wanted = _dates(grid, rows, index, name, options.dates), "a date like the others"
    elif kind == "duration":
        values, wanted = _hours(grid, rows, index, name), "a time like the others"
    else:
        values, wanted = _numbers(grid, rows, index, name, elsewhere, options.decimal)
    bad = [r for r, v in zip(rows, values, strict=True) if v is None and not is_missing(r[index])]
    formulas = [row for row in bad if isinstance(row[index], Formula)]
    others = [row for row in bad if not isinstance(row[index], Formula)]
    for code, gaps, cause in (
        ("unreadable-cell", others, f"is not {wanted}. Mend it, or write NA."),
        ("uncalculated-formula", formulas, f"is a formula with no stored value. {RECALCULATE}"),
    ):
        if not gaps:
            continue
        message = f"{grid.cite(gaps[0], index)} under {name} {cause}"
        if values.count(None) == len(values):
            raise UnreadableColumnError(code, message)
        more = listed((grid.cite(row, index) for row in gaps[1:]), len(gaps) - 1)
        outcome = f"It counts as missing, as do {more}." if more else "It counts as missing."
        grid.warn(code, f"{message} {outcome}", name)
    return Column(name, values)


def _numbers(
    grid: Grid,
    rows: Sequence[Row],
    index: int,
    name: str,
    elsewhere: set[Decimal],
    given: Decimal | None,
) -> tuple[Values, str]:
    """Also says what the cells that were not read should have been."""
    evidence = decimal_evidence(rows, index)
    shown = evidence.most_common(1)[0][0] if evidence else None
    mark = given or shown or _decimal_mark(grid, rows, index, name, elsewhere)
    # Where both marks occur, neither settles a cell with two readings.
    is_mixed = not given and len(evidence) > 1
    values = [
        None if is_mixed and _has_two_readings(row[index]) else as_number(row[index], mark)
        for row in rows
    ]
    if codes := [value for value in values if value in _CODES_FOR_MISSING]:
        message = f"{name} holds {codes[0]:g}. If that means missing, write NA instead."
        grid.warn("missing-code", message, name)
    has_other_mark = bool(evidence.keys() - {mark})
    return values, f"a number with a clear decimal {mark}" if has_other_mark else "a number"


def _has_two_readings(cell: Cell) -> bool:
    point, comma = as_number(cell, "point"), as_number(cell, "comma")
    return point is not None and comma is not None and point != comma


def _decimal_mark(
    grid: Grid, rows: Sequence[Row], index: int, name: str, elsewhere: set[Decimal]
) -> Decimal:
    """For a column in which no cell shows it."""
    open_ = [row for row in rows if _has_two_readings(row[index])]
    if not open_ or len(elsewhere) == 1:
        return next(iter(elsewhere), "point")
    example, has_point = quoted(open_[0][index]), "." in str(open_[0][index])
    sizes = [abs(as_number(row[index], "point") or 0) for row in rows if str(row[index]).isdigit()]
    grouped = len(open_) >= _FEWEST_GROUPED and sizes and 0 < max(sizes) < 1000
    if has_point and grid.delimiter == ",":
        return "point"
    if not has_point and (grid.delimiter == "," or (grouped and grid.delimiter != ";")):
        grid.warn(
            "thousands", f"In {name}, the comma of {example} was read as marking thousands.", name
        )
        return "point"
    if has_point and grid.delimiter != ";" and not grouped:
        grid.warn(
            "decimal-point", f"In {name}, the point of {example} was read as a decimal point.", name
        )
        return "point"
    if has_point and grid.delimiter == ";" and grouped:
        grid.warn(
            "thousands", f"In {name}, the point of {example} was read as marking thousands.", name
        )
        return "comma"
    raise UnreadableColumnError(
        "ambiguous-column",
        f"{grid.cite(open_[0], index)} under {name} may have decimals or thousands. "
        "Set `decimal` to point or comma.",
    )


def _dates(
    grid: Grid, rows: Sequence[Row], index: int, name: str, given: DateOrder | None
) -> Values:
    cells = [row[index] if kind_of(row[index]) == "date" else "" for row in rows]
    readings = [[as_date(cell, o) for cell in cells] for o in ([given] if given else _ORDERS)]
    dates, *others = sorted(readings, key=lambda reading: reading.count(None))
    if others and others[0] != dates and others[0].count(None) == dates.count(None):
        row = next(r for r, one, other in zip(rows, dates, others[0], strict=True) if one != other)
        raise UnreadableColumnError(
            "ambiguous-column",
            f"{grid.cite(row, index)} under {name} may have the day or the month first. "
            "Set `dates` to day-first or month-first.",
        )
    known: list[datetime] = [date for date in dates if date]
    if not known:
        return [None] * len(rows)
    if len({(date.month, date.day, date.time()) for date in known}) == 1:
        grid.warn("dates", f"The dates in {name} were read as their years.", name)
        return [float(date.year) if date else None for date in dates]
    grid.warn("dates", f"The dates in {name} were read as days since {min(known).date()}.", name)
    first = datetime.combine(min(known).date(), datetime.min.time())
    return [(date - first) / timedelta(days=1) if date else None for date in dates]


def _hours(grid: Grid, rows: Sequence[Row], index: int, name: str) -> Values:
    spans = [as_duration(row[index]) for row in rows]
    values = [None if span is None else span / timedelta(hours=1) for span in spans]
    known = [(row, value) for row, value in zip(rows, values, strict=True) if value is not None]
    row, value = next((pair for pair in known if pair[1]), known[0])
    message = f"The times in {name} were read as hours: {quoted(row[index])} is {value:g}."
    if any(later < earlier < 24 for (_, earlier), (_, later) in pairwise(known)):
        message += " No day was added where they fall back, as at midnight."
    grid.warn("times", message, name)
    return values
