"""Matches the cells of each row to the names of the header."""

from collections import Counter
from dataclasses import dataclass, replace

from app.tables.cells import is_value
from app.tables.grid import RECALCULATE, Formula, Grid, Row, quoted
from app.tables.limits import MAX_CELLS, MAX_COLUMNS
from app.tables.notices import listed
from app.tables.splitting import SPACES


@dataclass(frozen=True)
class Layout:
    """`names` has each column with a name or a cell, by index. A name may be empty."""

    names: dict[int, str]
    rows: list[Row]


def aligned(grid: Grid, header: Row | None, rows: list[Row]) -> Layout:
    usual = Counter(row.length for row in rows).most_common(1)[0][0]
    if header and header.width == usual - 1 and all(r[0] == str(k) for k, r in enumerate(rows, 1)):
        # R writes row numbers with no name above them.
        header = Row(header.line, {k + 1: c for k, c in header.cells.items()}, header.length + 1)
    if grid.delimiter and not grid.turned_lines:
        if header and not _names_the_columns(grid, header, rows, usual):
            grid.warn(
                "header-ignored",
                f"Line {header.line} has not one name for each column, so it gave no names.",
            )
            header = None
        rows = _fitted(grid, header, rows, usual)
    names = {k: _name(grid, header, k) for k in header.cells} if header else {}
    return Layout(_within_limits(grid, names, rows), rows)


def _name(grid: Grid, header: Row, index: int) -> str:
    if isinstance(cell := header[index], Formula):
        message = f"{grid.cite(header, index)} is a formula with no stored value, so gave no name."
        grid.warn("uncalculated-formula", f"{message} {RECALCULATE}", "the header")
        return ""
    return f"{cell:g}" if isinstance(cell, float) else str(cell)


def _names_the_columns(grid: Grid, header: Row, rows: list[Row], usual: int) -> bool:
    if grid.delimiter == SPACES:
        return header.length == usual
    overlong = [row for row in rows if is_value(row[header.length])]
    if len(overlong) <= len(rows) / 2:
        return True
    if grid.delimiter == ",":  # decimal commas may have split every number
        raise grid.fault(overlong[0], _miscount(grid, overlong[0], header.length))
    return False


def _miscount(grid: Grid, row: Row, count: int) -> str:
    if row.width < count:
        return "a value is missing, and spaces do not show which. Write NA in its place."
    cure = " Put quotes round cells with commas in them." if grid.delimiter == "," else ""
    return f"it has {row.width} cells, but there are {count} columns.{cure}"


def _fitted(grid: Grid, header: Row | None, rows: list[Row], usual: int) -> list[Row]:
    """A row with too many or too few cells keeps only those whose column is certain."""
    count = header.length if header else usual
    regular = [row for row in rows if row.width <= count]
    ends_in_notes = bool(regular) and not any(is_value(row[count - 1]) for row in regular)
    fitted = []
    for row in rows:
        subject = f"line {row.line}"
        # A delimiter inside a cell pushes a value over the edge, or into a last column of notes.
        is_pushed = is_value(row[count]) or (
            ends_in_notes and count in row.cells and is_value(row[count - 1])
        )
        if is_pushed or (grid.delimiter == SPACES and row.width < usual):
            cause = _miscount(grid, row, count)
            text = quoted((grid.delimiter or "").join(map(str, row.cells.values())))
            message = f"Line {row.line}: {cause} Of {text}, only the first cell was read."
            grid.warn("misaligned-row", message, subject)
            row = Row(row.line, {0: row[0]} if row[0] else {}, count, is_misaligned=True)
        elif row.width > count:
            extra = next(index for index in row.cells if index >= count)
            message = f"{grid.cite(row, extra)} lies past the last column, and was left out."
            grid.warn("extra-cells", message, subject)
            row = replace(row, cells={k: cell for k, cell in row.cells.items() if k < count})
        elif row.length < min(usual, header.width if header else 0):
            message = f"Line {row.line} has too few cells; the last ones count as missing."
            grid.warn("short-row", message, subject)
        fitted.append(row)
    return fitted


def _within_limits(grid: Grid, names: dict[int, str], rows: list[Row]) -> dict[int, str]:
    """If not all columns fit in the answer, the emptiest are left out."""
    filled = Counter(index for row in rows for index in row.cells)
    ranked = sorted(sorted(filled.keys() | names.keys()), key=lambda index: -filled[index])
    room = min(MAX_COLUMNS, MAX_CELLS // len(rows))
    if dropped := ranked[room:]:
        which = listed((names.get(k, f"column {k + 1}") for k in dropped), len(dropped))
        grid.warn(
            "too-many-columns",
            f"The limits are {MAX_COLUMNS} columns and {MAX_CELLS:,} cells, "
            f"so the emptiest columns were left out: {which}.",
        )
    return {index: names.get(index, "") for index in sorted(ranked[:room])}
