"""`read_table`: from a file's bytes to named columns of numbers."""

import re
from collections import Counter
from dataclasses import dataclass

from app.tables.cells import is_missing, is_value
from app.tables.columns import Values, decimal_evidence, read_column
from app.tables.decoding import decode
from app.tables.grid import MAX_COLUMNS, Grid, Options, Row
from app.tables.layout import find_layout
from app.tables.splitting import split
from app.tables.workbook import read_workbook
from core import InputError
from core.claims import Notice
from core.errors import LimitError

_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_TIME_NAME = re.compile(r"(time|year|date|day|week|month|hour|generation)s?\b|t$", re.IGNORECASE)
_NEARLY_A_NUMBER = re.compile(r"\W*\d[\d\W]*\w{0,4}\W*")
_MOST_WARNINGS = 20


@dataclass(frozen=True)
class Column:
    name: str
    values: Values


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    warnings: list[Notice]


def read_table(content: bytes, options: Options) -> Table:
    """Raises `InputError`, naming the line where there is one to name."""
    grid = _grid(content, options)
    layout = find_layout(grid)
    rows, numeric, labels = layout.rows, [], []
    for index, name in enumerate(layout.names):
        cells = [row[index] for row in rows if not is_missing(row[index])]
        if (
            cells
            and sum(is_value(c) or bool(_NEARLY_A_NUMBER.fullmatch(str(c))) for c in cells)
            < len(cells) / 2
        ):
            labels.append(index)
        elif cells or name:
            numeric.append(index)
    marks = {mark for index in numeric for mark in decimal_evidence(rows, index)}
    names = [name or f"column {k}" for k, name in enumerate(layout.names, start=1)]
    columns = [
        Column(names[k], read_column(grid, rows, k, names[k], marks, options)) for k in numeric
    ]
    if (
        len(columns) > 2
        and any(layout.names)
        and not layout.names[numeric[0]]
        and _numbers_rows(*columns[:2])
    ):
        del columns[0]
    species = [k for k in labels if _names_species([row[k] for row in rows])]
    if species and (wide := _widened(grid, rows, species, columns)):
        columns, labels = wide, [k for k in labels if k not in species]
    for index in labels:
        grid.warn("text-column", f"{names[index]} holds text, and was left out.")
    return Table(_distinct(columns), grid.warnings[:_MOST_WARNINGS])


def _grid(content: bytes, options: Options) -> Grid:
    if not content.strip():
        raise InputError("The file is empty. Send its bytes as the body of the request.")
    if content.startswith(_OLD_OFFICE):
        raise InputError(
            "This is an old xls workbook, or an encrypted one. Save it as xlsx or CSV."
        )
    if content.startswith(_ZIP):
        return read_workbook(content, options.sheet)
    text, warnings = decode(content, options.encoding)
    grid = split(text)
    grid.warnings[:0] = warnings
    return grid


def _numbers_rows(first: Column, second: Column) -> bool:
    """An unnamed first column of 0, 1, 2, ... is a program's index, if the next can be the time."""
    counted = any(first.values == list(range(k, k + len(first.values))) for k in (0, 1))
    times = [value for value in second.values if value is not None]
    return counted and (times == sorted(times) or bool(_TIME_NAME.match(second.name)))


def _names_species(cells: list[object]) -> bool:
    return "" not in cells and 1 < len(set(cells)) <= len(cells) / 2


def _widened(
    grid: Grid, rows: list[Row], species: list[int], columns: list[Column]
) -> list[Column] | None:
    """The long form, with a row for each time and species, as a column for each species."""
    time = next((column for column in columns if _TIME_NAME.match(column.name)), columns[0])
    counts = [column for column in columns if column is not time]
    if not counts or (len(counts) > 1 and len(set(time.values)) == len(time.values)):
        return None
    places: dict[str, dict[float, int]] = {}
    for k, (row, moment) in enumerate(zip(rows, time.values, strict=True)):
        if moment is None:
            raise row.fault(f"it has no {time.name}, so its count has no place.")
        name = " ".join(str(row[index]) for index in species)
        if (earlier := places.setdefault(name, {}).setdefault(moment, k)) != k:
            raise row.fault(
                f"{name} already has a count at this time, on line {rows[earlier].line}."
            )
    if len(places) * len(counts) > MAX_COLUMNS:
        raise LimitError(
            f"With one for each species, the table passes the limit of {MAX_COLUMNS} columns."
        )
    times = sorted({moment for own in places.values() for moment in own})
    grid.warn(
        "long-form",
        f"Rows were gathered by {time.name}, with a column for each of: {', '.join(places)}.",
    )
    return [
        Column(time.name, [*times]),
        *(
            Column(
                f"{name}: {count.name}" if counts[1:] else name,
                [count.values[own[t]] if t in own else None for t in times],
            )
            for count in counts
            for name, own in places.items()
        ),
    ]


def _distinct(columns: list[Column]) -> list[Column]:
    seen: Counter[str] = Counter()
    renamed = []
    for column in columns:
        seen[column.name] += 1
        repeat = seen[column.name]
        renamed.append(Column(f"{column.name} ({repeat})", column.values) if repeat > 1 else column)
    return renamed
