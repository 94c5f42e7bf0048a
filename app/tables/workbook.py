"""Chooses a workbook's sheet, and reads it as rows of cells."""

import io
from zipfile import ZipFile

from app.tables.cells import has_values
from app.tables.grid import RECALCULATE, Formula, Grid, Row
from app.tables.limits import MAX_CELLS, check_rows
from app.tables.notices import listed
from app.tables.xlsx import Book, Results
from core import InputError
from core.errors import LimitError, did_you_mean


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    try:
        with ZipFile(io.BytesIO(content)) as archive:
            book = Book(archive)
            if sheet is not None and sheet not in book.sheets:
                raise InputError(f"There is no such sheet. {did_you_mean(sheet[:50], book.sheets)}")
            return _first_table(book) if sheet is None else _grid(book, sheet)
    except (InputError, MemoryError):
        raise
    except Exception:  # a damaged archive can fail anywhere in zipfile or the XML
        raise InputError("This is not a readable xlsx workbook. Save it as xlsx or CSV.") from None


def _first_table(book: Book) -> Grid:
    verdicts = {name: _has_table(book, name) for name in book.sheets}
    tables = [name for name, verdict in verdicts.items() if verdict]
    doubtful = [name for name, verdict in verdicts.items() if verdict is None]
    chosen, *_ = [*tables, *doubtful, *book.sheets]
    grid = _grid(book, chosen)
    if others := [name for name in [*tables, *doubtful] if name != chosen]:
        names = listed(others, len(others))
        grid.warn(
            "other-sheets", f"The sheet {chosen} was read. Set `sheet` to read one of: {names}."
        )
    return grid


def _has_table(book: Book, sheet: str) -> bool | None:
    """Reads no further than it must. None if damage, size or formulas with no result hide it."""
    found, has_formulas = 0, False
    try:
        for row in book.rows(sheet, Results()):
            found += has_values(row, 2)
            if found > 1:
                return True
            has_formulas |= any(isinstance(cell, Formula) for cell in row.cells.values())
    except Exception:  # one sheet's fault must not cost the others
        return None
    return None if has_formulas else False


def _grid(book: Book, sheet: str) -> Grid:
    grid, results, filled = Grid([], None), Results(), 0
    for row in book.rows(sheet, results):
        grid.rows.append(row)
        check_rows(len(grid.rows))
        if (filled := filled + len(row.cells)) > MAX_CELLS:
            raise LimitError(f"The sheet {sheet} passes the limit of {MAX_CELLS:,} cells.")
    grid.rows.sort(key=lambda row: row.line)
    # Some programs that cannot calculate store 0 for every formula.
    if book.awaits_calculation and results.first_zero and not results.has_other:
        line, index = results.first_zero
        grid.warn(
            "uncalculated-formula",
            f"{grid.place(Row(line, {}, 0), index)}: this formula and every other holds 0, "
            f"which may only stand in for its result. {RECALCULATE}",
        )
    return grid
