"""Turns a column of cells into numbers, deciding its decimal mark or its order of dates."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from app.tables.cells import as_date, as_number, is_date, is_missing, is_number
from app.tables.grid import DateOrder, Decimal, Grid, Options, Row, quoted

Values = list[float | None]

_MARKS: tuple[Decimal, ...] = ("point", "comma")
_ORDERS: tuple[DateOrder, ...] = ("day-first", "month-first")
_CODES_FOR_MISSING = (-99.0, -999.0, -9999.0)
# So many numbers with exactly three digits after the mark, beside whole ones, are thousands.
_FEWEST_GROUPED = 3


def decimal_evidence(rows: Sequence[Row], index: int) -> dict[Decimal, Row]:
    """For each decimal mark, a row whose cell can be read only with it."""
    found: dict[Decimal, Row] = {}
    for row in rows:
        possible = [mark for mark in _MARKS if as_number(row[index], mark) is not None]
        if len(possible) == 1:
            found.setdefault(possible[0], row)
    return found


def read_column(
    grid: Grid,
    rows: Sequence[Row],
    index: int,
    name: str,
    elsewhere: set[Decimal],
    options: Options,
) -> Values:
    """`elsewhere`: the decimal marks that any column shows."""
    present = [row for row in rows if not is_missing(row[index])]
    if sum(is_date(row[index]) for row in present) > len(present) / 2:
        return _dates(grid, rows, index, name, options.dates)
    for row in present:
        if not is_number(row[index]):
            raise row.fault(
                f"{quoted(row[index])} under {name} is not a number. Mend it, or write NA."
            )
    mark = options.decimal or _decimal_mark(grid, present, index, name, elsewhere)
    for row in present:
        if as_number(row[index], mark) is None:
            raise row.fault(
                f"{quoted(row[index])} under {name} does not have a decimal {mark}, as others do."
            )
    values = [as_number(row[index], mark) for row in rows]
    if codes := [v for v in values if v is not None and v < 0 and v in _CODES_FOR_MISSING]:
        grid.warn(
            "missing-code", f"{name} holds {codes[0]:g}. If that means missing, write NA instead."
        )
    return values


def _decimal_mark(
    grid: Grid, rows: Sequence[Row], index: int, name: str, elsewhere: set[Decimal]
) -> Decimal:
    if evidence := decimal_evidence(rows, index):
        return min(evidence, key=lambda mark: evidence[mark].line)
    open_ = [
        row for row in rows if as_number(row[index], "point") != as_number(row[index], "comma")
    ]
    if not open_ or len(elsewhere) == 1:
        return next(iter(elsewhere), "point")
    example, has_point = quoted(open_[0][index]), "." in str(open_[0][index])
    sizes = [
        abs(as_number(row[index], "point") or 0)
        for row in rows
        if row not in open_[:50] and str(row[index]).isdigit()
    ]
    grouped = len(open_) >= _FEWEST_GROUPED and sizes and 0 < max(sizes) < 1000
    if has_point and grid.delimiter == ",":
        return "point"
    if not has_point and (grid.delimiter == "," or (grouped and grid.delimiter != ";")):
        grid.warn("thousands", f"In {name}, the comma of {example} was read as marking thousands.")
        return "point"
    if has_point and grid.delimiter != ";" and not grouped:
        grid.warn(
            "decimal-point", f"In {name}, the point of {example} was read as a decimal point."
        )
        return "point"
    if has_point and grid.delimiter == ";" and grouped:
        grid.warn("thousands", f"In {name}, the point of {example} was read as marking thousands.")
        return "comma"
    raise open_[0].fault(
        f"{example} under {name} may have decimals or thousands. Set `decimal` to point or comma."
    )


def _dates(
    grid: Grid, rows: Sequence[Row], index: int, name: str, given: DateOrder | None
) -> Values:
    present = [row for row in rows if not is_missing(row[index])]
    readings = {
        order: [as_date(row[index], order) for row in present]
        for order in ([given] if given else _ORDERS)
    }
    order = min(readings, key=lambda key: readings[key].count(None))
    if None in readings[order]:
        row = present[readings[order].index(None)]
        raise row.fault(f"{quoted(row[index])} under {name} is not a date like the others.")
    if len(readings) == 2 and not any(None in reading for reading in readings.values()):
        for row, *both in zip(present, *readings.values(), strict=True):
            if both[0] != both[1]:
                raise row.fault(
                    f"{quoted(row[index])} may have the day or the month first. "
                    "Set `dates` to day-first or month-first."
                )
    dates = [as_date(row[index], order) for row in rows]
    known: list[datetime] = [date for date in dates if date]
    if len({(date.month, date.day, date.time()) for date in known}) == 1:
        grid.warn("dates", f"The dates in {name} were read as their years.")
        return [float(date.year) if date else None for date in dates]
    grid.warn("dates", f"The dates in {name} were read as days since {min(known).date()}.")
    first = datetime.combine(min(known).date(), datetime.min.time())
    return [(date - first) / timedelta(days=1) if date else None for date in dates]
