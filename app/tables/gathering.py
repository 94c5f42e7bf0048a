"""Gathers the long form, with a row for each time and species, into a column for each species."""

import re

from app.tables.cells import is_missing, is_value
from app.tables.columns import Column
from app.tables.grid import Cell, Grid, Row
from app.tables.limits import MAX_CELLS, MAX_COLUMNS, shortened
from app.tables.notices import listed
from core.errors import LimitError

Species = tuple[Cell, ...]

_NEARLY_A_NUMBER = re.compile(r"\W*+\d[\d\W]*+\w{0,4}+\W*+")
# If more of the rows repeat a time and species, they are replicates and not slips.
_MOST_REPEATED = 1 / 4


def holds_words(rows: list[Row], index: int) -> bool:
    """As against `3b` or `<5`, which may be codes or may be counts gone wrong."""
    cells = [row[index] for row in rows if not is_missing(row[index])]
    return (
        sum(is_value(c) or bool(_NEARLY_A_NUMBER.fullmatch(str(c))) for c in cells) < len(cells) / 2
    )


def species_columns(rows: list[Row], labels: list[int], time: Column) -> list[int]:
    """The columns of text that sort the rows into groups. Codes do so only where words fail."""
    whole = [row for row in rows if not row.is_misaligned]
    groups = [k for k in labels if _names_groups([row[k] for row in whole])]
    words = [k for k in groups if holds_words(rows, k)]
    if words == groups or _are_slips(_repeats(rows, words, time), rows):
        return words
    return groups if _are_slips(_repeats(rows, groups, time), rows) else words


def _names_groups(cells: list[Cell]) -> bool:
    return "" not in cells and 1 < len(set(cells)) <= len(cells) / 2


def _repeats(rows: list[Row], species: list[int], time: Column) -> int:
    keys = [
        (moment, *(row[index] for index in species))
        for row, moment in zip(rows, time.values, strict=True)
        if moment is not None and not row.is_misaligned
    ]
    return len(keys) - len(set(keys))


def _are_slips(repeats: int, rows: list[Row]) -> bool:
    return repeats <= _MOST_REPEATED * len(rows)


def gathered(
    grid: Grid, rows: list[Row], species: list[int], time: Column, counts: list[Column]
) -> list[Column] | None:
    """None if the table is not in the long form after all."""
    if not counts or (len(counts) > 1 and not _repeats(rows, [], time)):
        return None
    if not _are_slips(repeats := _repeats(rows, species, time), rows):
        grid.warn(
            "not-gathered",
            f"{repeats:,} rows repeat both the {time.name} and the label of an earlier one, "
            "so the rows were left as they are, with all labels together.",
        )
        return None
    places = _places(grid, rows, species, time)
    times = sorted({moment for own in places.values() for moment in own})
    if not times:
        return None
    width = len(places) * len(counts)
    if width > MAX_COLUMNS or width * len(times) > MAX_CELLS:
        raise LimitError(
            f"With {width:,} columns for the species, at {len(times):,} times, the table passes "
            f"the limit of {MAX_COLUMNS} columns or of {MAX_CELLS:,} cells. Send fewer species."
        )
    names = listed(map(_name, places), len(places))
    grid.warn(
        "long-form", f"Rows were gathered by {time.name}, with a column for each of: {names}."
    )
    return [
        Column(time.name, [*times]),
        *(
            Column(
                f"{_name(key)}: {count.name}" if counts[1:] else _name(key),
                [_agreed(count, own[t]) if t in own else None for t in times],
            )
            for count in counts
            for key, own in places.items()
        ),
    ]


def _places(
    grid: Grid, rows: list[Row], species: list[int], time: Column
) -> dict[Species, dict[float, list[int]]]:
    """For each species and time, the positions of its rows."""
    places: dict[Species, dict[float, list[int]]] = {}
    for k, (row, moment) in enumerate(zip(rows, time.values, strict=True)):
        if row.is_misaligned:
            continue
        place, key = grid.place(row), tuple(row[index] for index in species)
        if moment is None:
            message = f"{place} has no {time.name}, so its count of {_name(key)} was left out."
            grid.warn("line-skipped", message, place.lower())
            continue
        same = places.setdefault(key, {}).setdefault(moment, [])
        if same:
            grid.warn(
                "repeated-count",
                f"{place}: {_name(key)} already has a count at this time, on "
                f"{grid.place(rows[same[0]]).lower()}. If they differ, it counts as missing.",
                place.lower(),
            )
        same.append(k)
    return places


def _name(species: Species) -> str:
    return shortened(" ".join(map(str, species)))


def _agreed(count: Column, positions: list[int]) -> float | None:
    values = {count.values[k] for k in positions} - {None}
    return values.pop() if len(values) == 1 else None
