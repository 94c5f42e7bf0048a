"""`read_table`: from a file's bytes to named columns of numbers."""

from dataclasses import dataclass

from app.tables.aligning import Layout
from app.tables.cells import TIME_NAME, is_missing, is_value
from app.tables.columns import (
    Column,
    UnreadableColumnError,
    column_kind,
    decimal_evidence,
    read_column,
)
from app.tables.decoding import decode
from app.tables.gathering import gathered, holds_words, species_columns
from app.tables.grid import Grid, Options, Row
from app.tables.layout import find_layout
from app.tables.splitting import split
from core import InputError
from core.claims import Notice

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    warnings: list[Notice]


def read_table(content: bytes, options: Options) -> Table:
    """Raises `InputError`, naming the cause, if not even a time and one count can be read."""
    grid = _grid(content, options)
    layout = find_layout(grid)
    rows, names = layout.rows, {k: name or f"column {k + 1}" for k, name in layout.names.items()}
    read, faults, labels = _columns(grid, layout, names, options)
    if len(read) < 2:
        causes = [str(fault) for fault in faults.values()]
        causes += [
            _text_in(grid, rows, k, names[k])
            for k in labels
            if not read or not holds_words(rows, k)
        ]
        if causes or not read:
            raise InputError(next(iter(causes), "No table was found: every cell is missing."))
    for index, fault in faults.items():
        grid.warn(fault.code, f"{fault} The column was left out.", names[index])
    if _has_index(layout, read):
        del read[min(read)]
    columns = list(read.values())
    candidates = sorted([*read, *faults])
    # If the time is among the columns left out, no other may stand in for it.
    named = [k for k in candidates if TIME_NAME.match(names[k])]
    lost = [k for k in labels if TIME_NAME.match(names[k]) and not holds_words(rows, k)]
    if time := read.get([*named, *lost, *candidates][0]):
        species = species_columns(rows, labels, time)
        counts = [column for column in columns if column is not time]
        if species and (wide := gathered(grid, rows, species, time, counts)):
            columns, labels = wide, [k for k in labels if k not in species]
    for index in labels:
        message = f"{names[index]} holds text, and was left out."
        grid.warn(
            "text-column", f"{message} {_text_in(grid, rows, index, names[index])}", names[index]
        )
    return Table(_distinct(columns), grid.notices.bounded())


def _grid(content: bytes, options: Options) -> Grid:
    if not content.strip():
        raise InputError("The file is empty. Send its bytes as the body of the request.")
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            "This is an old xls workbook, or an encrypted one. Save it as xlsx or CSV."
        )
    if content.startswith(_ZIP):
        from app.tables.workbook import read_workbook  # openpyxl is slow to load

        return read_workbook(content, options.sheet)
    text, warnings = decode(content, options.encoding)
    grid = split(text)
    for warning in warnings:
        grid.warn(warning.code, warning.message)
    return grid


def _columns(
    grid: Grid, layout: Layout, names: dict[int, str], options: Options
) -> tuple[dict[int, Column], dict[int, UnreadableColumnError], list[int]]:
    """By index: the columns that were read, those that could not be, and those of text."""
    rows = layout.rows
    kinds = {
        index: column_kind(rows, index)
        for index, name in layout.names.items()
        if name or not all(is_missing(row[index]) for row in rows)
    }
    marks = {mark for k, kind in kinds.items() if kind for mark in decimal_evidence(rows, k)}
    read, faults = {}, {}
    for index, kind in kinds.items():
        try:
            if kind:
                read[index] = read_column(grid, rows, index, names[index], kind, marks, options)
        except UnreadableColumnError as fault:
            faults[index] = fault.with_traceback(None)
    return read, faults, [index for index, kind in kinds.items() if not kind]


def _text_in(grid: Grid, rows: list[Row], index: int, name: str) -> str:
    row = next(row for row in rows if not is_missing(row[index]) and not is_value(row[index]))
    return f"{grid.cite(row, index)} under {name} is not a number."


def _has_index(layout: Layout, read: dict[int, Column]) -> bool:
    """An unnamed first column of 0, 1, 2, ... is a program's index, if the next can be the time."""
    if len(read) <= 2 or not any(layout.names.values()) or layout.names[min(read)]:
        return False
    first, second, *_ = read.values()
    counted = any(first.values == list(range(k, k + len(first.values))) for k in (0, 1))
    times = [value for value in second.values if value is not None]
    return counted and (times == sorted(times) or bool(TIME_NAME.match(second.name)))


def _distinct(columns: list[Column]) -> list[Column]:
    given = {column.name for column in columns}
    renamed: dict[str, Column] = {}
    for column in columns:
        name, repeat = column.name, 1
        while name in renamed or (repeat > 1 and name in given):
            repeat += 1
            name = f"{column.name} ({repeat})"
        renamed[name] = Column(name, column.values)
    return list(renamed.values())
