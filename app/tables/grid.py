"""What the stages of reading share."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Literal

from app.tables.notices import Notices
from core import InputError


@dataclass(frozen=True, slots=True)
class Formula:
    """A workbook's formula whose result was not saved."""

    text: str

    def __str__(self) -> str:
        return f"={self.text}"


Cell = str | float | datetime | timedelta | Formula
Decimal = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]

RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."


@dataclass(frozen=True)
class Options:
    """Answers to what a file leaves open."""

    decimal: Decimal | None = None
    dates: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True, slots=True)
class Row:
    """`cells` holds those that are not empty, by index and in order, so that gaps cost nothing.

    `length` counts the empty ones too. A row `is_misaligned` if its cells could not be matched
    to the columns, and only the first was kept.
    """

    line: int
    cells: dict[int, Cell]
    length: int
    is_comment: bool = False
    is_misaligned: bool = False

    def __getitem__(self, index: int) -> Cell:
        return self.cells.get(index, "")

    @property
    def width(self) -> int:
        """Up to the last cell that is not empty."""
        return next(reversed(self.cells), -1) + 1


@dataclass
class Grid:
    """`delimiter` is None for a workbook.

    Once a table on its side is turned, a row's `line` is a column of the file, and
    `turned_lines` has the file's line for each index.
    """

    rows: list[Row]
    delimiter: str | None
    notices: Notices = field(default_factory=Notices)
    turned_lines: Sequence[int] = ()

    def warn(self, code: str, message: str, subject: str = "the file") -> None:
        self.notices.add(code, message, subject)

    def place(self, row: Row, index: int | None = None) -> str:
        """Where a row, or one of its cells, is in the file."""
        if index is None:
            return f"{'Column' if self.turned_lines else 'Line'} {row.line}"
        line, column = row.line, index + 1
        if self.turned_lines:
            line, column = self.turned_lines[index], row.line
        if self.delimiter is None:
            return f"Row {line} (cell {_letters(column)}{line})"
        return f"Line {line}, column {column}" if self.turned_lines else f"Line {line}"

    def cite(self, row: Row, index: int) -> str:
        return f"{self.place(row, index)}: {quoted(row[index])}"

    def fault(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")


def _letters(column: int) -> str:
    before, last = divmod(column - 1, 26)
    return (_letters(before) if before else "") + chr(ord("A") + last)


def quoted(cell: Cell) -> str:
    return f"“{str(cell)[:40]}”"
