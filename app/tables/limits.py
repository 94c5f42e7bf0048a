"""The limits that keep a small file from taking much memory or time."""

from core.errors import LimitError

# Far more than a fit can use. Empty rows do not count.
MAX_ROWS, MAX_COLUMNS = 50_000, 500
# Rows times columns. Gaps take no room in a file, but each is a null in the answer.
MAX_CELLS = 2_000_000
# Longer than any name or number. A workbook can repeat a long text at no cost in size.
LONGEST_CELL = 500
# For each part of a workbook that is read: XML can be packed a thousand to one.
LARGEST_PART = 30_000_000
# A workbook's list of sheets or of links to parts is held whole.
MOST_PARTS = 10_000
# The XML parser holds every open tag whole. Spreadsheets stay far below both.
DEEPEST_XML, LONGEST_TAG = 32, 100_000
# As many as a person will read. The last one sums up the rest.
MOST_WARNINGS = 20
# Cells, sheets or species listed in one message, for the same reason.
MOST_LISTED = 20


def check_rows(count: int) -> None:
    if count > MAX_ROWS:
        raise LimitError(f"The file passes the limit of {MAX_ROWS:,} lines.")


def shortened(text: str) -> str:
    return text if len(text) <= LONGEST_CELL else text[: LONGEST_CELL - 1] + "…"
