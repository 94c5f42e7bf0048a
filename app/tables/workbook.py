"""From an xlsx workbook to rows of cells."""

import io
import warnings
import zipfile
from datetime import date, datetime
from typing import Any

from app.tables.cells import is_value
from app.tables.grid import MAX_COLUMNS, MAX_ROWS, Cell, Grid, Row
from core import InputError
from core.errors import LimitError, did_you_mean

_LARGEST_UNPACKED = 30_000_000


def read_workbook(content: bytes, sheet: str | None) -> Grid:
    try:
        sheets = _sheets(content)
    except InputError:
        raise
    except Exception:  # a damaged archive can fail anywhere in zipfile, XML or openpyxl
        raise InputError("This is not a readable xlsx workbook. Save it as xlsx or CSV.") from None
    if sheet is not None and sheet not in sheets:
        raise InputError(f"There is no such sheet. {did_you_mean(sheet[:50], sheets)}")
    tables = [
        name
        for name, rows in sheets.items()
        if sum(sum(map(is_value, r.cells)) > 1 for r in rows) > 1
    ]
    chosen = sheet or next(iter([*tables, *sheets]), "")
    grid = Grid(sheets.get(chosen, []), None)
    if sheet is None and tables[1:]:
        others = ", ".join(tables[1:])
        grid.warn(
            "other-sheets", f"The sheet {chosen} was read. Set `sheet` to read one of: {others}."
        )
    return grid


def _sheets(content: bytes) -> dict[str, list[Row]]:
    import openpyxl  # slow to load, and most files are text

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _LARGEST_UNPACKED:
            raise LimitError(
                f"Unpacked, the workbook passes the limit of {_LARGEST_UNPACKED:,} bytes."
            )
    with warnings.catch_warnings(
        action="ignore"
    ):  # about styles and extensions, which are not read
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        return {s.title: _rows(s) for s in book.worksheets if s.sheet_state == "visible"}


def _rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs record a wrong size
    rows = []
    for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
        if any(value is not None for value in values):
            cells = list(map(_cell, values))
            rows.append(Row(line, cells[: Row(line, cells).width], str(cells[0]).startswith("# ")))
            if len(rows) > MAX_ROWS or rows[-1].width > MAX_COLUMNS:
                raise LimitError(f"The limits are {MAX_ROWS:,} rows and {MAX_COLUMNS} columns.")
    return [row for row in rows if row.width]


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return (
            value if isinstance(value, datetime) else datetime(value.year, value.month, value.day)
        )
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(str(value).split())
