"""Turns a table with a row for each species and a column for each time."""

from collections import Counter, defaultdict

from app.tables.cells import TIME_NAME, has_values, is_value, kind_of
from app.tables.grid import Cell, Grid, Row, quoted
from app.tables.limits import check_rows
from app.tables.splitting import SPACES


def upright(grid: Grid, rows: list[Row]) -> list[Row]:
    if not _is_on_its_side(rows):
        return rows
    # A species with few counts is still a species.
    series = [row for row in rows if not is_value(row[0]) and _has_counts(row)]
    if grid.delimiter == SPACES:
        _warn_of_uneven(grid, series)
    lines = [row.line for row in series]
    taken = set(lines)
    for row in rows:
        if row.line > lines[0] and row.line not in taken:
            begins = " ".join(quoted(row[index]) for index in list(row.cells)[:2])
            message = f"Line {row.line}, which begins {begins}, was not read as data."
            grid.warn("line-skipped", message, f"line {row.line}")
    turned: defaultdict[int, dict[int, Cell]] = defaultdict(dict)
    for index, row in enumerate(series):
        for column, cell in row.cells.items():
            turned[column][index] = cell
            check_rows(len(turned))
    grid.turned_lines = lines
    return [Row(column + 1, turned[column], len(series)) for column in sorted(turned)]


def _has_counts(row: Row) -> bool:
    """A lone clock time is a note, such as when the counting began."""
    return has_values(row, 2) or any(kind_of(c) in ("number", "date") for c in row.cells.values())


def _warn_of_uneven(grid: Grid, series: list[Row]) -> None:
    """Between spaces, a row of another length does not show which count belongs to which time."""
    usual = Counter(row.width for row in series).most_common(1)[0][0]
    for row in series:
        if row.width != usual:
            grid.warn(
                "uneven-row",
                f"Line {row.line}, which begins {quoted(row[0])}, has {row.width} cells where "
                f"others have {usual}, so they were matched to the times from the left. "
                "Write NA for a missing value.",
                f"line {row.line}",
            )


def _is_on_its_side(rows: list[Row]) -> bool:
    if _are_series([row for row in rows if has_values(row, 3)], rows):
        return True
    # Bad cells may leave few values in a row. Then the first row's name must show the time.
    series = [row for row in rows if has_values(row) and row.width > 3]
    return bool(series and TIME_NAME.match(str(series[0][0]))) and _are_series(series, rows)


def _are_series(series: list[Row], rows: list[Row]) -> bool:
    labels = [row[0] for row in series]
    labeled = not any(map(is_value, labels)) and len(set(labels)) == len(labels) > 1
    if not labeled or len(series) >= series[0].width - 1 or len(series) < len(rows) / 2:
        return False
    return not any(row.line < series[0].line and row.width == series[0].width for row in rows)
