"""What the stages of reading share."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from core import InputError
from core.claims import Notice

Cell = str | float | datetime
Decimal = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first"]

MAX_ROWS, MAX_COLUMNS = 50_000, 500


@dataclass(frozen=True)
class Options:
    """Answers to what a file leaves open."""

    decimal: Decimal | None = None
    dates: DateOrder | None = None
    encoding: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[Cell]
    is_comment: bool = False

    def __getitem__(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def width(self) -> int:
        """Up to the last cell that is not empty."""
        return max((k + 1 for k, cell in enumerate(self.cells) if cell != ""), default=0)

    def fault(self, cause: str) -> InputError:
        return InputError(f"Line {self.line}: {cause}")


@dataclass
class Grid:
    """`delimiter` is None for a workbook."""

    rows: list[Row]
    delimiter: str | None
    warnings: list[Notice] = field(default_factory=list)

    def warn(self, code: str, message: str) -> None:
        self.warnings.append(Notice(code, message))


def quoted(cell: Cell) -> str:
    return f"“{str(cell)[:40]}”"
