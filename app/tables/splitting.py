"""From text to rows of cells, by whichever delimiter yields numbers."""

import csv
import io
import re

from app.tables.cells import is_value
from app.tables.grid import MAX_ROWS, Grid, Row
from core import InputError
from core.errors import LimitError

SPACES = " "
_DELIMITERS = ("\t", ";", "|", ",")
_COMMENT = re.compile(r'\s*("?)\s*(?:#(?!N/A|DIV/|VALUE|REF|NUM)+|%+|//|!)')
# Between spaces: a quoted text, a date with its time, or anything else.
_WORD = re.compile(r'"([^"]*)"|(\d[\d/.-]{7,9} \d\d?:\d\d\S*|[^ \t]+)')
_SAMPLE_LINES = 200


def split(text: str) -> Grid:
    lines = re.split(r"\r*\n|\r", text)
    if len(lines) > MAX_ROWS:
        raise LimitError(f"The file passes the limit of {MAX_ROWS:,} lines.")
    if announced := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return Grid(_rows(["", *lines[1:]], announced[1]), announced[1])
    merits = {candidate: _merit(lines[:_SAMPLE_LINES], candidate) for candidate in _DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    delimiter = best if merits[best] else SPACES
    return Grid(_rows(lines, delimiter), delimiter)


def _merit(lines: list[str], delimiter: str) -> int:
    """How many values the delimiter sets apart cleanly; 0 if spaces do the real separating."""
    try:
        rows = [row for row in _rows(lines, delimiter) if not row.is_comment]
    except InputError:
        return sum(delimiter in line for line in lines) > len(lines) / 2  # the fault is told later
    full = [row for row in rows if sum(map(is_value, row.cells)) > 1]
    clean = [row for row in full if not any(_holds_several(str(cell)) for cell in row.cells)]
    # Columns lined up by runs of tabs have ever-changing numbers of empty cells.
    filled = {sum(cell != "" for cell in row.cells) for row in full}
    padded = delimiter == "\t" and len(filled) == 1 and len({len(row.cells) for row in full}) > 1
    if len(clean) <= len(full) / 2 or (padded and len({row.width for row in full}) > 1):
        return 0
    return sum(is_value(cell) for row in clean for cell in row.cells)


def _holds_several(cell: str) -> bool:
    parts = re.split(r"[\s;|]+", cell)
    return not is_value(cell) and len(parts) > 1 and all(map(is_value, parts))


def _rows(lines: list[str], delimiter: str) -> list[Row]:
    comments = {k: m for k, line in enumerate(lines) if (m := _COMMENT.match(line))}
    rows = [
        Row(
            k + 1,
            list(_cells(match[1] + lines[k][match.end() :].lstrip(" "), delimiter)),
            is_comment=True,
        )
        for k, match in comments.items()
    ]
    plain = ["" if k in comments else line for k, line in enumerate(lines)]
    if delimiter == SPACES:
        rows += [Row(k + 1, list(_cells(line, SPACES))) for k, line in enumerate(plain)]
    else:
        reader = csv.reader(
            io.StringIO("\n".join(plain)), delimiter=delimiter, skipinitialspace=True
        )
        line = 1
        try:
            for cells in reader:
                if reader.line_num - line > 2:
                    raise csv.Error
                rows.append(Row(line, list(map(_trimmed, cells))))
                line = reader.line_num + 1
        except csv.Error:
            raise InputError(f"Line {line}: a quotation mark is never closed.") from None
    return sorted((row for row in rows if row.width), key=lambda row: row.line)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        return [
            _trimmed(inside or bare)
            for inside, bare in _WORD.findall(re.sub(r"\s#(?![A-Z]{3}|N/A).*", "", line))
        ]
    return [_trimmed(cell.strip().strip('"')) for cell in line.split(delimiter)]


def _trimmed(cell: str) -> str:
    """Also drops the marks by which spreadsheets keep a cell as text: ="12" and '12."""
    words = " ".join(re.sub("[\u200b\u200e\u200f\u2060]", "", cell).split())
    return re.sub(r"""^="(.*)"$|^'(.*?)'?$""", lambda match: match[1] or match[2] or "", words)
