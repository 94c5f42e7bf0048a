"""Finds the header and the rows of data among titles, comments and footnotes."""

import re
from collections import Counter
from dataclasses import replace
from itertools import islice

from app.tables.aligning import Layout, aligned
from app.tables.cells import (
    TIME_NAME,
    as_date,
    as_number,
    has_values,
    is_damaged,
    is_missing,
    is_value,
    kind_of,
)
from app.tables.grid import RECALCULATE, Cell, Formula, Grid, Row, quoted
from app.tables.limits import MAX_COLUMNS
from app.tables.splitting import SPACES
from app.tables.turning import upright
from core import InputError
from core.errors import LimitError

_UNIT = re.compile(
    r"[(\[].*[)\]]|%|.*/.*|(in )?(years?|yr|days?|d|weeks?|months?|hours?|h|min|s|counts?|number"
    r"|individuals|pelts|thousands?|units?|kg|g|text|int|integer|float|string|date)",
    re.IGNORECASE,
)


def find_layout(grid: Grid) -> Layout:
    rows = upright(grid, _without_strays(grid, [row for row in grid.rows if not row.is_comment]))
    full = [row for row in rows if has_values(row, 2)]
    if not full:
        raise _no_table(grid, rows)
    if Counter(len(row.cells) for row in full).most_common(1)[0][0] > MAX_COLUMNS:
        raise LimitError(f"The file passes the limit of {MAX_COLUMNS} columns.")
    # The leading column of values tells rows of data from the text round them.
    leading = (next(k for k, cell in row.cells.items() if is_value(cell)) for row in full)
    lead = Counter(leading).most_common(1)[0][0]
    start, end = _span(rows, full, lead)
    first_line = grid.turned_lines[0] if grid.turned_lines else rows[start].line
    used = max(row.width for row in rows[start:end])
    length = Counter(row.length for row in full).most_common(1)[0][0]
    commented = [
        row
        for row in grid.rows
        if row.is_comment and row.line < first_line and used <= row.width <= length
        if not has_values(row)
    ]
    start = _raised_start(rows, start, end, lead, bool(commented))
    header = _header(grid, rows[:start], commented, used)
    return aligned(grid, header, _data(grid, rows[start:], end - start, lead, header))


def _without_strays(grid: Grid, rows: list[Row]) -> list[Row]:
    """Drops lone cells far to the right, which would otherwise set the width of the table."""
    if all(row.width <= MAX_COLUMNS for row in rows):
        return rows
    filled = Counter(index for row in rows for index in row.cells)
    strays: set[int] = set()
    for index in sorted(filled):
        is_apart = index - 1 not in filled or index - 1 in strays
        if index >= MAX_COLUMNS and is_apart and filled[index] <= len(rows) / 2:
            strays.add(index)
    kept = []
    for row in rows:
        if (stray := next((index for index in row.cells if index in strays), None)) is not None:
            message = f"{grid.cite(row, stray)} lies far from the table, and was left out."
            grid.warn("extra-cells", message, f"line {row.line}")
            row = replace(row, cells={k: c for k, c in row.cells.items() if k not in strays})
            row = replace(row, length=row.width)
        if row.cells:
            kept.append(row)
    return kept


def _no_table(grid: Grid, rows: list[Row]) -> InputError:
    message = "No table was found: it needs rows with a time and at least one count."
    for row in rows:
        for index, cell in row.cells.items():
            if isinstance(cell, Formula):
                cause = f"{grid.cite(row, index)} is a formula with no stored value."
                return InputError(f"{message} {cause} {RECALCULATE}")
    for row in [row for row in rows if has_values(row)] or rows[1:]:
        for index, cell in row.cells.items():
            if not is_value(cell):
                return InputError(f"{message} {grid.cite(row, index)} is not a number.")
    return InputError(message)


def _span(rows: list[Row], full: list[Row], lead: int) -> tuple[int, int]:
    """From the first to the last row with a value in the leading column."""
    # A clock time in a note above the table is no start of it.
    has_durations = sum(kind_of(row[lead]) == "duration" for row in full) >= len(full) / 2
    marked = [
        k
        for k, row in enumerate(rows)
        if is_value(row[lead]) and (row.length > 1 or row is rows[-1])
        if has_durations or kind_of(row[lead]) != "duration"
    ] or [k for k, row in enumerate(rows) if is_value(row[lead])]
    # Nor is a year or a date that stands by itself above the header.
    first_full = next((k for k in marked if has_values(rows[k], 2)), marked[0])
    headers = [k for k in range(marked[0], first_full) if _is_heading(rows[k], rows[first_full])]
    return next(k for k in marked if not headers or k > headers[0]), marked[-1] + 1


def _is_heading(row: Row, data: Row) -> bool:
    """Has a name of its own for each value in the row of data."""
    cells = list(row.cells.values())
    return (
        len(set(cells)) > 1
        and all(k in row.cells for k, cell in data.cells.items() if is_value(cell))
        and not any(is_value(cell) or is_missing(cell) for cell in cells)
        and not is_damaged(cells[0])
    )


def _could_be_header(row: Row) -> bool:
    is_rule = all(re.fullmatch(r"[-=:]*", str(cell)) for cell in row.cells.values())
    return len(row.cells) > 1 and not is_rule


def _raised_start(rows: list[Row], start: int, end: int, lead: int, is_named: bool) -> int:
    """Takes in first rows that are data although their leading cell is bad."""
    below = {item for row in islice(rows, start, min(end, start + 200)) for item in _marks(row)}
    candidates = [k for k in range(start) if _could_be_header(rows[k])]
    widest_names = [0]
    for k in candidates:
        widest_names.append(max(widest_names[-1], 0 if has_values(rows[k]) else rows[k].width))
    for position, k in reversed(list(enumerate(candidates))):
        row = rows[k]
        has_header = is_named or widest_names[position] >= min(row.width, rows[start].width)
        is_bad = is_damaged(row[lead]) or (row[lead] != "" and is_missing(row[lead]))
        marks = [mark for mark in _marks(row) if mark in below]
        values = sum(is_value(row[index]) for index, _ in marks)
        if values >= len(row.cells) / 2:
            is_data = has_header or is_bad
        else:
            shares_label = len(marks) > values
            is_formula = isinstance(row[lead], Formula)
            is_data = has_header and (is_formula or (values > 0 and (is_bad or shares_label)))
        if not is_data:
            break
        start = k
    return start


def _marks(row: Row) -> list[tuple[int, Cell]]:
    """What rows of one table have in common: the kinds of their values, and their labels."""
    return [(k, kind_of(cell) or cell) for k, cell in islice(row.cells.items(), MAX_COLUMNS)]


def _header(grid: Grid, above: list[Row], commented: list[Row], used: int) -> Row | None:
    candidates = [row for row in above if _could_be_header(row)]
    if not candidates or (grid.delimiter == SPACES and candidates[-1].width < used - 1):
        return next(reversed(commented or candidates), None)
    last, earlier = candidates[-1], candidates[-2] if candidates[1:] else None
    if (
        commented
        and commented[-1].line == last.line + 1
        and len(last.cells) < used <= len(commented[-1].cells)
    ):
        last, earlier = commented[-1], last  # groups above a header that is a comment
    if sum(map(is_value, last.cells.values())) >= len(last.cells) / 2:
        begins = quoted(next(iter(last.cells.values())))
        grid.warn(
            "numeric-header",
            f"{grid.place(last)}, which begins {begins}, gave the names, though it holds numbers.",
        )
    is_pair = earlier and earlier.line == last.line - 1 and not grid.turned_lines
    if earlier and is_pair and earlier.width >= max(used, last.width):
        units = all(_UNIT.fullmatch(str(cell)) for k, cell in last.cells.items() if k)
        first, second = (earlier, last) if units else (last, earlier)
        last = Row(first.line, dict(sorted((second.cells | first.cells).items())), earlier.width)
        grid.warn("two-header-rows", f"Of two header rows, line {first.line} gave the names.")
    return last


def _data(grid: Grid, rows: list[Row], end: int, lead: int, header: Row | None) -> list[Row]:
    """From `end` on, the rows have no value in the leading column."""
    data: list[Row] = []
    # Where each species has a time column, the first species may be the first to end.
    names = header.cells if header else {}
    times = [
        k for k, name in names.items() if name == names.get(lead) or TIME_NAME.match(str(name))
    ]
    times = [k for k in times[:MAX_COLUMNS] if k > lead + 1]
    for k, row in enumerate(rows):
        is_inside = k < end or (bool(grid.turned_lines) and is_missing(row[lead]))
        runs_on = is_missing(row[lead]) and data and any(_rises(data[-1][j], row[j]) for j in times)
        if header and row.cells == header.cells:
            continue
        is_timed = is_value(row[lead]) and (is_inside or kind_of(row[lead]) != "duration")
        if is_timed or runs_on or (has_values(row) and (is_inside or is_damaged(row[lead]))):
            data.append(row)
        elif not all(map(is_missing, row.cells.values())):
            if is_inside and data and _is_heading(row, data[-1]):
                following = next(rows[j] for j in range(k, end) if is_value(rows[j][lead]))
                if not _rises(data[-1][lead], following[lead]):
                    raise grid.fault(
                        row,
                        "text interrupts the numbers. "
                        "If a second table begins here, send each by itself.",
                    )
            place, begins = grid.place(row), quoted(next(iter(row.cells.values())))
            message = f"{place}, which begins {begins}, was not read as data."
            grid.warn("line-skipped", message, place.lower())
    return data


def _rises(before: Cell, after: Cell) -> bool:
    """Whether the times run on, as they do past a note and seldom into a second table."""
    first, second = as_number(before, "point"), as_number(after, "point")
    if first is not None and second is not None:
        return first < second
    earlier, later = as_date(before, "day-first"), as_date(after, "day-first")
    return bool(earlier and later and earlier < later)
