"""A cell or a column that cannot be read is named in a warning, and costs nothing else."""

import io
import zipfile
from datetime import datetime, time, timedelta

import pytest

from app.tables.grid import Options
from app.tables.table import read_table
from core import InputError
from tests.app.test_tables import workbook

HEADER = ["year", "wolves", "moose", "rate"]
DATA = [[1980 + k, 20 + k, 600 + 10 * k, 0.5 + k] for k in range(5)]
COLUMNS = {name: [row[k] for row in DATA] for k, name in enumerate(HEADER)}


def read(content, **options):
    """The columns by name, and the messages of each code."""
    content = content.encode() if isinstance(content, str) else content
    table, messages = read_table(content, Options(**options)), {}
    for warning in table.warnings:
        messages[warning.code] = messages.get(warning.code, "") + warning.message
    columns = {column.name: column.values for column in table.columns}
    assert len(columns) == len(table.columns)
    assert len(table.warnings) <= 20
    return columns, messages


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def changed(rows, row, column, cell):
    rows = [list(cells) for cells in rows]
    rows[row][column] = cell
    return rows


def with_column(name, cells):
    return [[*HEADER, name], *([*row, cell] for row, cell in zip(DATA, cells, strict=True))]


def rewritten(content, changes):
    """The workbook, with each named part passed through its function."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        parts = {name: old.read(name).decode() for name in old.namelist()}
        for name in parts | changes:
            new.writestr(name, changes.get(name, str)(parts.get(name, "")))
    return buffer.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
FORMS = {"csv": text, "tsv": lambda rows: text(rows, "\t"), "xlsx": lambda rows: workbook(S=rows)}
BAD = ["not yet", "0.79 (0.12)", "<5", "12*", "2-3", "3b", "#DIV/0!", "#NAME?", "7O", "10²"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("row", [0, 2, 4])
@pytest.mark.parametrize("column", [0, 1, 3])
def test_a_bad_cell_is_a_gap(form, row, column):
    # A word in place of the last time marks a footnote.
    for cell in BAD[(row, column) == (4, 0) :]:
        columns, said = read(FORMS[form]([HEADER, *changed(DATA, row, column, cell)]))
        gapped = changed(DATA, row, column, None)
        assert columns == {name: [r[k] for r in gapped] for k, name in enumerate(HEADER)}, cell
        assert list(said) == ["unreadable-cell"]
        place = f"cell {'ABCD'[column]}{row + 2})" if form == "xlsx" else f"Line {row + 2}"
        assert f"{place}: “{cell}” under {HEADER[column]}" in said["unreadable-cell"]


@pytest.mark.parametrize(
    ("cells", "code"),
    [
        (["3b", "2-3", "4", "3b", "2-3"], "text-column"),
        (["0.79 (0.12)"] * 5, "text-column"),
        (["1.250", "2.500", "1.750", "3.125", "1.125"], "ambiguous-column"),
        ([f"{k}/2/2020" for k in range(3, 8)], "ambiguous-column"),
    ],
)
def test_a_column_that_cannot_be_read_is_left_out(cells, code):
    rows = [[*row[:3], row[4]] for row in with_column("odd", cells)]
    columns, said = read(text(rows, ";"))
    assert columns == {name: COLUMNS[name] for name in HEADER[:3]}
    assert f"Line 2: “{cells[0]}” under odd" in said[code]


def test_codes_that_repeat_do_not_make_a_long_form():
    columns, _ = read("t,n,plot\n1,5,3b\n2,6,2-3\n3,7,3b\n4,8,2-3")
    assert columns == {"t": [1, 2, 3, 4], "n": [5, 6, 7, 8]}


def test_both_decimal_marks_in_a_column():
    columns, said = read("t;n\n1;30,5\n2;4.5\n3;2,5\n4;1,250\n5;7")
    assert columns["n"] == [30.5, None, 2.5, None, 7]
    assert "Line 3: “4.5”" in said["unreadable-cell"]
    assert "Line 5: “1,250”" in said["unreadable-cell"]


def test_control_characters_in_a_cell():
    columns, said = read("t,n\n1,2\n2,\x1b[31m3\x1b[0m\n3,4")
    assert columns == {"t": [1, 2, 3], "n": [2, None, 4]}
    assert "Line 3" in said["unreadable-cell"]


def test_a_bad_date():
    columns, said = read("t,n\n2024-02-28,1\n2024-02-30,2\n2024-03-01,3")
    assert columns == {"t": [0, None, 2], "n": [1, 2, 3]}
    assert "Line 3: “2024-02-30”" in said["unreadable-cell"]


@pytest.mark.parametrize(
    ("content", "a", "b", "code"),
    [
        ("t,a,b\n1,2,3\n2,4,9,8\n3,5,6", None, None, "misaligned-row"),
        ("t a b\n1 2 3\n2 4\n3 5 6", None, None, "misaligned-row"),
        ("t,a,b,note\n1,2,3,dry\n2,4,900,8,wet\n3,5,6,dry", None, None, "misaligned-row"),
        ("t,a,b\n1,2,3\n2,4,9,check this\n3,5,6", 4, 9, "extra-cells"),
        ('t,a,b,note\n1,2,3,dry\n2,4,9,"\n3,5,6,"', 4, 9, "open-quote"),
        ("t,a,b\n1,2,3\nno survey,ice,storm\n2,4,9\n3,5,6", 4, 9, "line-skipped"),
    ],
)
def test_a_faulty_row_costs_only_itself(content, a, b, code):
    columns, said = read(content)
    assert {name: columns[name] for name in "tab"} == {
        "t": [1, 2, 3],
        "a": [2, a, 5],
        "b": [3, b, 6],
    }
    assert "Line 3" in said[code]


def test_a_note_over_many_lines_and_a_year_above_the_header():
    content = '2020,,\nt,n,note\n1,2,"cold,\nwet\nand\nwindy"\n2,3,dry'
    assert read(content)[0] == {"t": [1, 2], "n": [2, 3]}


def test_numbers_as_names():
    columns, said = read("day,1,2\n5,6,7\n8,9,10")
    assert columns == {"day": [5, 8], "1": [6, 9], "2": [7, 10]}
    assert "Line 1" in said["numeric-header"]


LONG = [["who", "year", "n"], *([who, t, t + k] for t in (1, 2, 3) for k, who in enumerate("ab"))]


@pytest.mark.parametrize("row", [1, 3, 5])
@pytest.mark.parametrize(("column", "cell"), [(1, "2?"), (2, "<5")])
def test_a_bad_cell_in_the_long_form(row, column, cell):
    columns, said = read(text(changed(LONG, row, column, cell)))
    a = [None if t == LONG[row][1] else t for t in (1, 2, 3)]
    assert columns == {"year": [1, 2, 3], "a": a, "b": [2, 3, 4]}
    assert f"Line {row + 1}: “{cell}”" in said["unreadable-cell"]


def test_the_long_form_with_codes_for_species():
    columns, _ = read(text(LONG).replace("a,", "3b,").replace("\nb,", "\n2-3,"))
    assert columns == {"year": [1, 2, 3], "3b": [1, 2, 3], "2-3": [2, 3, 4]}


def test_counts_that_disagree_are_a_gap():
    columns, said = read(text([*LONG, ["a", 1, 9]]))
    assert columns == {"year": [1, 2, 3], "a": [None, 2, 3], "b": [2, 3, 4]}
    assert "Line 8: a already has a count at this time, on line 2" in said["repeated-count"]


def test_replicates_stay_as_rows():
    columns, said = read(text(LONG + LONG[1:]))
    assert columns["n"] == [row[2] for row in LONG[1:]] * 2
    assert "not-gathered" in said


@pytest.mark.parametrize("row", [0, 1, 2])
@pytest.mark.parametrize("column", [1, 2, 3])
def test_a_bad_cell_in_a_table_on_its_side(row, column):
    rows = [["year", 1900, 1901, 1902, 1903], ["hare", 1, 2, "", 3], ["lynx", 4, 5, 6, 7]]
    columns, said = read(text(changed(rows, row, column, "12*")))
    expected = changed(rows, row, column, "")
    assert columns == {name: [cell or None for cell in cells] for name, *cells in expected}
    assert f"Line {row + 1}, column {column + 1}: “12*”" in said["unreadable-cell"]


def test_a_table_on_its_side_between_spaces():
    columns, said = read("start 9:30\nyear 1 2 3 4\nhare 5 6 7 8\nlynx 6 8 9")
    assert columns == {"year": [1, 2, 3, 4], "hare": [5, 6, 7, 8], "lynx": [6, 8, 9, None]}
    assert "Line 4" in said["uneven-row"]


@pytest.mark.parametrize(
    ("form", "cells", "hours"),
    [
        ("csv", ["0:00", "08:30", "9:15:36", "1:30 PM", "36:00"], [0, 8.5, 9.26, 13.5, 36]),
        ("xlsx", [time(k, 30) for k in range(5)], [0.5, 1.5, 2.5, 3.5, 4.5]),
        ("xlsx", [timedelta(hours=18 * k) for k in range(5)], [0, 18, 36, 54, 72]),
    ],
)
def test_times_become_hours(form, cells, hours):
    rows = [row[::-1] for row in with_column("clock", cells)]
    columns, said = read(FORMS[form](rows))
    assert columns == COLUMNS | {"clock": pytest.approx(hours)}
    assert "clock were read as hours" in said["times"]


def test_midnight_is_not_guessed():
    columns, said = read("t,n\n23:00,1\n01:00,2")
    assert columns["t"] == [23, 1]
    assert "midnight" in said["times"]


def test_formulas_with_no_stored_value():
    content = workbook(S=with_column("sum", [f"=B{k}+C{k}" for k in range(2, 7)]))
    columns, said = read(content)
    assert columns == COLUMNS
    assert "Row 2 (cell E2): “=B2+C2” under sum" in said["uncalculated-formula"]
    with pytest.raises(InputError, match=r"cell B2.*formula with no stored value"):
        read(workbook(S=[["t", "n"], [1, "=A2"], [2, "=A3"]]))


@pytest.mark.parametrize(
    ("cell", "value", "warns"),
    [
        ("<c><f>A3</f><v>7</v></c>", 7, False),
        ('<c t="str"><f>""</f><v></v></c>', None, False),
        ('<c><f t="shared" si="0"/></c>', None, True),
        ("<c><f>A3</f><v>0</v></c>", 0, True),
    ],
)
def test_what_a_formula_stores(cell, value, warns):
    content = workbook(S=[["t", "n"], [1, 2], [3], [5, 6]])
    change = {SHEET: lambda xml: xml.replace("<v>3</v></c>", f"<v>3</v></c>{cell}")}
    columns, said = read(rewritten(content, change))
    assert columns["n"] == [2, value, 6]
    assert ("cell B3" in said.get("uncalculated-formula", "")) == warns


def test_a_formula_in_the_header():
    columns, said = read(workbook(S=[["t", "=Z9"], [1, 2], [3, 4]]))
    assert columns == {"t": [1, 3], "column 2": [2, 4]}
    assert "cell B1" in said["uncalculated-formula"]


def test_dates_counted_from_1904():
    content = workbook(S=[["t", "n"], [datetime(2020, 1, 2), 1], [datetime(2020, 1, 5), 2]])
    change = {"xl/workbook.xml": lambda xml: xml.replace("kPr", 'kPr date1904="1"', 1)}
    assert "2024-01-03" in read(rewritten(content, change))[1]["dates"]  # 1,462 days on


def test_another_sheet_costs_nothing():
    content = workbook(Wide=[range(600)] * 3, Counts=[HEADER, *DATA])
    assert read(content, sheet="Counts") == (COLUMNS, {})
    assert read(rewritten(content, {SHEET: lambda _: "<broken"}))[0] == COLUMNS
    with pytest.raises(InputError, match="500 columns"):
        read(content, sheet="Wide")


def test_a_far_away_cell():
    rows = [HEADER, dict(enumerate(DATA[0], 1)) | {16384: 7}, *DATA[1:]]
    columns, said = read(workbook(S=rows))
    assert columns == COLUMNS
    assert "cell XFD2" in said["extra-cells"]


def test_a_time_column_for_each_species():
    content = (
        "\ufeffFlask 2,,,,,\n,,,,,\ndays,#/ml,days,#/ml,,\ntime,prey,time,predator,,\n"
        "0.00,15,0.00,5,,\n0.54,53,0.5,9,,\n,,1.00,17,,\n,,,,,\n"
    )
    assert read(content)[0] == {
        "time": [0, 0.54, None],
        "prey": [15, 53, None],
        "time (2)": [0, 0.5, 1],
        "predator": [5, 9, 17],
    }
    assert len(read("a,a,a (2)\n1,2,3\n4,5,6")[0]) == 3


def test_many_warnings_hide_no_column():
    rows = [["t", "n", "note"], *([k, k, f"note {k}"] for k in range(300))]
    _, said = read(text(rows).replace("0\n", "0\nrain\n"))
    assert "note" in said["text-column"]
    assert "line-skipped for line" in said["more-warnings"]
