"""From text to rows of cells, by whichever delimiter yields numbers."""

import csv
import re
from collections.abc import Iterable, Iterator

from app.tables.cells import has_values, is_value
from app.tables.grid import Cell, Grid, Row
from app.tables.limits import check_rows, shortened

SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",")
# A spreadsheet's errors begin with # too, and so does a number too wide for its column.
_ERROR = r"N/A|DIV/|VALUE|REF|NUM|NAME\?|NULL!|SPILL!|CALC!|##+[,;|\t]-?\d"
_COMMENT = re.compile(rf'\s*+("?)\s*+(?:#(?!{_ERROR})#*|%+|//|!)')
# Between spaces: a quoted text, a date with its time, a time with am or pm, or anything else.
_WORD = re.compile(
    r'"([^"]*)"|(\d[\d/.-]{7,9} \d\d?:\d\d\S*|\d\d?:[\d:]{2,5} [AaPp][Mm]\b|[^ \t]+)'
)
_NEEDS_TRIMMING = re.compile(r"[\s\u200b\u200e\u200f\u2060=']")
# Enough to get past a preamble. Each candidate delimiter splits them anew.
_SAMPLE_LINES = 200
# A quotation that runs on for longer was opened by mistake.
_MOST_QUOTED_LINES = 50


def split(text: str) -> Grid:
    lines = re.split(r"\r*\n|\r", text)
    if announced := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return _grid(["", *lines[1:]], announced[1])
    sample = lines[:_SAMPLE_LINES]
    merits = {candidate: _merit(sample, candidate) for candidate in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if merits[best]:
        return _grid(lines, best)
    grid = _grid(lines, SPACES)
    if any(has_values(row, 2) for row in grid.rows):
        return grid
    # Nothing splits cleanly. The commonest delimiter still shows which cells are at fault.
    best = max(_DELIMITERS, key=lambda candidate: sum(candidate in line for line in lines))
    return _grid(lines, best) if best in text else grid


def _merit(lines: list[str], delimiter: str) -> int:
    """How many values the delimiter sets apart cleanly; 0 if spaces do the real separating."""
    if not any(delimiter in line for line in lines):
        return 0
    full = [r for r in _grid(lines, delimiter).rows if not r.is_comment and has_values(r, 2)]
    clean = [row for row in full if not any(map(_holds_several, row.cells.values()))]
    # Columns lined up by runs of tabs have ever-changing numbers of empty cells.
    filled = {len(row.cells) for row in full}
    padded = delimiter == "\t" and len(filled) == 1 and len({row.length for row in full}) > 1
    if len(clean) <= len(full) / 2 or (padded and len({row.width for row in full}) > 1):
        return 0
    return sum(sum(map(is_value, row.cells.values())) for row in clean)


def _holds_several(cell: Cell) -> bool:
    if is_value(cell):
        return False
    parts = re.split(r"[\s;|]+", str(cell))
    return len(parts) > 1 and all(map(is_value, parts))


def _grid(lines: list[str], delimiter: str) -> Grid:
    grid, following = Grid([], delimiter), 0
    for k, line in enumerate(lines):
        if k < following or not line:
            continue
        if comment := _COMMENT.match(line):
            cells = _plain_cells(comment[1] + line[comment.end() :].lstrip(" "), delimiter)
        elif delimiter == SPACES or '"' not in line:
            cells = _plain_cells(line, delimiter)
        elif record := _quoted_record(lines, k, delimiter):
            cells, following = record
        else:
            cells = _plain_cells(line, delimiter)
            message = f"Line {k + 1}: a quotation mark is never closed, and was ignored."
            grid.warn("open-quote", message, f"line {k + 1}")
        if (row := _row(k + 1, cells, bool(comment))).cells:
            grid.rows.append(row)
            check_rows(len(grid.rows))
    return grid


def _quoted_record(
    lines: list[str], start: int, delimiter: str
) -> tuple[Iterable[str], int] | None:
    """Its cells and the index of the line after it, unless it would swallow a row of data."""

    def supply() -> Iterator[str]:
        yield lines[start] + "\n"
        for line in lines[start + 1 : start + _MOST_QUOTED_LINES]:
            is_whole = line.count(delimiter) >= lines[start].count(delimiter)
            before = line.partition('"')[0].split(delimiter)[:-1]
            if is_whole and any(is_value(_trimmed(cell)) for cell in before):
                break
            yield line + "\n"
        raise csv.Error

    try:
        reader = csv.reader(supply(), delimiter=delimiter, skipinitialspace=True)
        return next(reader), start + reader.line_num
    except (csv.Error, ValueError):
        return None


def _plain_cells(line: str, delimiter: str) -> Iterable[str]:
    if delimiter == SPACES:
        words = _WORD.finditer(re.sub(r"\s#(?![A-Z]{3}|N/A).*", "", line))
        return (word[1] or word[2] or "" for word in words)
    cells = line.split(delimiter)
    return (cell.strip().strip('"') for cell in cells) if '"' in line else cells


def _row(line: int, texts: Iterable[str], is_comment: bool) -> Row:
    cells: dict[int, Cell] = {}
    index = -1
    for index, text in enumerate(texts):
        if text and (cell := _trimmed(text)):
            cells[index] = cell
    return Row(line, cells, index + 1, is_comment)


def _trimmed(cell: str) -> str:
    """Also drops the marks by which spreadsheets keep a cell as text: ="12" and '12."""
    if _NEEDS_TRIMMING.search(cell):
        words = " ".join(re.sub("[\u200b\u200e\u200f\u2060]", "", cell).split())
        cell = re.sub(r"""^="(.*)"$|^'(.*?)'?$""", lambda match: match[1] or match[2] or "", words)
    return shortened(cell)
