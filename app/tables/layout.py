"""Finds the header and the rows of data among titles, comments and footnotes."""

import re
from collections import Counter
from dataclasses import dataclass

from app.tables.cells import is_missing, is_value
from app.tables.grid import MAX_COLUMNS, Cell, Grid, Row, quoted
from app.tables.splitting import SPACES
from core import InputError
from core.errors import LimitError

_UNIT = re.compile(
    r"[(\[].*[)\]]|%|.*/.*|(in )?(years?|yr|days?|d|weeks?|months?|hours?|h|min|s|counts?|number"
    r"|individuals|pelts|thousands?|units?|kg|g|text|int|integer|float|string|date)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Layout:
    names: list[str]
    rows: list[Row]


def find_layout(grid: Grid) -> Layout:
    rows = _upright([row for row in grid.rows if not row.is_comment])
    full = [row for row in rows if sum(map(is_value, row.cells)) > 1]
    if not full:
        raise InputError("No table was found: it needs rows with a time and at least one count.")
    # The leading column of values tells rows of data from the text round them.
    ((lead, _),) = Counter(
        next(k for k, c in enumerate(r.cells) if is_value(c)) for r in full
    ).most_common(1)
    marked = [
        k
        for k, row in enumerate(rows)
        if is_value(row[lead]) and (len(row.cells) > 1 or row is rows[-1])
    ]
    above, block, below = (
        rows[: marked[0]],
        rows[marked[0] : marked[-1] + 1],
        rows[marked[-1] + 1 :],
    )
    width = Counter(len(row.cells) for row in full).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise LimitError(f"The file passes the limit of {MAX_COLUMNS} columns.")
    comments = [row for row in grid.rows if row.is_comment and row.line < block[0].line]
    header = _header(grid, above, comments, max(row.width for row in block), width)
    data = [
        row
        for row in [*block, *below]
        if _is_data(grid, row, lead, header, row.line > block[-1].line)
    ]
    return _aligned(grid, header, data)


def _upright(rows: list[Row]) -> list[Row]:
    """A table with a row for each species and a column for each time is turned on its side."""
    series = [row for row in rows if sum(map(is_value, row.cells)) > 2]
    labels = [row[0] for row in series]
    labeled = not any(map(is_value, labels)) and len(set(labels)) == len(labels) > 1
    if not labeled or len(series) >= series[0].width - 1 or len(series) < len(rows) / 2:
        return rows
    if any(row.line < series[0].line and row.width == series[0].width for row in rows):
        return rows
    # A species with few counts is still a species.
    series = [row for row in rows if not is_value(row[0]) and any(map(is_value, row.cells))]
    return [
        Row(series[0].line, [row[k] for row in series])
        for k in range(max(row.width for row in series))
    ]


def _header(grid: Grid, above: list[Row], comments: list[Row], used: int, width: int) -> Row | None:
    def fits(row: Row) -> bool:
        named = sum(cell != "" for cell in row.cells)
        return named > 1 and not all(re.fullmatch(r"[-=:]*", str(cell)) for cell in row.cells)

    candidates = [row for row in above if fits(row)]
    for row in candidates[-1:]:
        if sum(map(is_value, row.cells)) >= sum(cell != "" for cell in row.cells) / 2:
            text = next((cell for cell in row.cells if not is_value(cell)), "")
            raise row.fault(f"this looks like data, but {quoted(text)} is not a number.")
    if not candidates or (grid.delimiter == SPACES and candidates[-1].width < used - 1):
        in_comments = [
            r for r in comments if used <= r.width <= width and not any(map(is_value, r.cells))
        ]
        return next(reversed(in_comments or candidates), None)
    last, earlier = candidates[-1], candidates[-2] if candidates[1:] else None
    if earlier and earlier.line == last.line - 1 and earlier.width >= max(used, last.width):
        units = all(cell == "" or _UNIT.fullmatch(str(cell)) for cell in last.cells[1:])
        first, second = (earlier, last) if units else (last, earlier)
        last = Row(
            first.line, [first[k] or second[k] for k in range(max(first.width, second.width))]
        )
        grid.warn("two-header-rows", f"Of two header rows, line {first.line} gave the names.")
    return last


def _is_data(grid: Grid, row: Row, lead: int, header: Row | None, is_below: bool) -> bool:
    if is_value(row[lead]) or (
        is_missing(row[lead]) and not is_below and any(map(is_value, row.cells))
    ):
        return True
    if all(map(is_missing, row.cells)) or (header and row.cells == header.cells):
        return False
    has_values = any(map(is_value, row.cells))
    if has_values and (not is_below or re.search(r"\d", str(row[lead]))):
        raise row.fault(f"{quoted(row[lead])} is not a number or a date.")
    if not is_below and row.width > 1:
        raise row.fault(
            "text interrupts the numbers. If a second table begins here, send each by itself."
        )
    grid.warn(
        "line-skipped",
        f"Line {row.line}, which begins {quoted(row[0] or row[lead])}, was not read as data.",
    )
    return False


def _aligned(grid: Grid, header: Row | None, rows: list[Row]) -> Layout:
    usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    names: list[Cell] = list(header.cells) if header else [""] * usual
    if (
        header
        and header.width == usual - 1
        and all(row[0] == str(k) for k, row in enumerate(rows, 1))
    ):
        names.insert(0, "")  # R writes row numbers with no name above them
    if header and grid.delimiter == SPACES and len(names) != usual:
        grid.warn(
            "header-ignored",
            f"Line {header.line} has not one word for each column, so it gave no names.",
        )
        names = [""] * usual
    for row in rows:
        if row.width > len(names) and grid.delimiter:
            cause = "Put quotes round numbers with commas in them." if grid.delimiter == "," else ""
            raise row.fault(
                f"it has {row.width} cells, but there are {len(names)} columns. {cause}".strip()
            )
        if grid.delimiter == SPACES and row.width < usual:
            raise row.fault(
                "a value is missing, and spaces do not show which. Write NA in its place."
            )
        if grid.delimiter and len(row.cells) < min(usual, Row(0, names).width):
            grid.warn(
                "short-row", f"Line {row.line} has too few cells; the last ones count as missing."
            )
    names += [""] * (max(row.width for row in rows) - len(names))
    return Layout([f"{name:g}" if isinstance(name, float) else str(name) for name in names], rows)
