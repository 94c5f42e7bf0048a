"""The table reader: files as people save them read as the clean file does, or are refused."""

import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.tables.grid import Options
from app.tables.table import read_table
from core import InputError

CLEAN = "year,lièvre,lynx\n1900,30.5,4\n1901,1247.25,\n1902,70,9.8\n"
EXPECTED = {"year": [1900, 1901, 1902], "lièvre": [30.5, 1247.25, 70], "lynx": [4, None, 9.8]}


def read(content, **options):
    table = read_table(
        content.encode() if isinstance(content, str) else content, Options(**options)
    )
    return {column.name: column.values for column in table.columns}


def workbook(**sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


ROWS = [list(EXPECTED), *zip(*EXPECTED.values(), strict=True)]
SAME = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "mac": CLEAN.replace("\n", "\r").encode("mac-roman"),
    "crlf and empty rows": CLEAN.replace("\n", "\r\n,,\r\n\r\n"),
    "decimal commas": "year;lièvre;lynx\n1900;30,5;4\n1901;1.247,25;\n1902;70;9,8",
    "announced delimiter": "sep=|\n" + CLEAN.replace(",", "|"),
    "quoted thousands": CLEAN.replace("1247.25", '"1,247.25"'),
    "spaces for thousands": CLEAN.replace(",", "\t").replace("1247", "1 247"),
    "swiss": CLEAN.replace(",", ";").replace("1247", "1'247"),
    "aligned": "year   lièvre lynx\n1900     30.5    4\n1901  1247.25   NA\n1902  7e1  9.8 # odd",
    "runs of tabs": "year\tlièvre\tlynx\n1900\t30.5\t\t4\n1901\t1247.25\tNA\n1902\t70\t\t\t9.8",
    "spaces and decimal commas": "year lièvre lynx\n1900 30,5 4\n1901 1247,25 -\n1902 70 9,8",
    "header in a comment": "# Pelts\n# year\tlièvre\tlynx\n"
    + CLEAN.replace(",", "\t").partition("\n")[2],
    "title and footnote": f"Pelts, 1900 to 1902\n\n{CLEAN}Total,1347.75,13.8\nSource: a ledger",
    "units below": CLEAN.replace("lynx\n", "lynx\n(AD),(thousands),(thousands)\n"),
    "groups above": "year,Counts,Counts\n" + CLEAN.removeprefix("year"),
    "groups above a comment": "When,,Counts\n# " + CLEAN,
    "header again": CLEAN.replace("1902", "year,lièvre,lynx\n1902"),
    "pandas index": ",year,lièvre,lynx\n0,1900,30.5,4\n1,1901,1247.25,NaN\n2,1902,70,9.8",
    "R row names": '"year" "lièvre" "lynx"\n"1" 1900 30.5 4\n"2" 1901 1247.25 NA\n"3" 1902 70 9.8',
    "notes": "year,lièvre,lynx,note\n1900,30.5,4,cold\n1901,1247.25,,\n1902,70,9.8,wet",
    "dates": CLEAN.replace("\n19", "\n1/1/19"),
    "long": "species,year,n\nlièvre,1900,30.5\nlièvre,1902,70\n"
    "lynx,1902,9.8\nlynx,1900,4\nlièvre,1901,1247.25",
    "on its side": "year,1900,1901,1902\nlièvre,30.5,1247.25,70\nlynx,4,,9.8\n",
    "xlsx": workbook(About=[["Read me"]], Counts=[["Pelts"], [], *ROWS]),
}


@pytest.mark.parametrize("form", SAME)
def test_the_result_is_that_of_the_clean_file(form):
    assert read(SAME[form]) == EXPECTED


@pytest.mark.parametrize(
    ("first", "second", "days"),
    [
        ("2024-02-28", "2024-03-01T12:00:00Z", 2.5),
        ("28/02/2024", "01/03/2024", 2),
        ("2/28/24", "3/1/24 6:00 PM", 2.75),
        ("01.02.2024", "01.03.2024", 29),
        ("28 Feb 2024", '"March 1, 2024"', 2),
        ("2024-02", "2024-03", 29),
    ],
)
def test_dates_become_days(first, second, days):
    assert read(f"when,n\n{first},1\n{second},2")["when"] == [0, days]


def test_dates_in_a_workbook():
    rows = [["when", "n"], [datetime(2024, 2, 28), 1], [datetime(2024, 3, 1), 2]]
    assert read(workbook(Sheet=rows)) == {"when": [0, 2], "n": [1, 2]}


@pytest.mark.parametrize(
    ("content", "option", "expected"),
    [
        ("t;n\n1;1.250\n2;2.500", {"decimal": "comma"}, {"t": [1, 2], "n": [1250, 2500]}),
        ("t\tn\n1\t1,250\n2\t2,500", {"decimal": "comma"}, {"t": [1, 2], "n": [1.25, 2.5]}),
        ("t,n\n01/02/2024,1\n01/03/2024,2", {"dates": "month-first"}, {"t": [0, 1], "n": [1, 2]}),
    ],
)
def test_what_is_ambiguous_is_asked(content, option, expected):
    with pytest.raises(InputError, match=f"Line 2.*`{next(iter(option))}`"):
        read(content)
    assert read(content, **option) == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("t,n\n1,<5\n2,<5\n3,7", "Line 2: “<5” under n"),
        ("t,n\n1,0.79 (0.12)\n2,0.81 (0.2)", "Line 2: “0.79 .0.12.” is not a number"),
        ("t,a,b\n1,2,5,3,5\n2,4,5,6,5", "Line 2: it has 5 cells"),
        ("t,who,n\n1/2/2020,a,1\n1/2/2020,b,2\n1/3/2020,a,3\n1/3/2020,b,4", "Line 2.*`dates`"),
        (CLEAN + "day,yeast,paramecium\n1,2,3\n", "Line 5.*second table"),
        (CLEAN.encode() + "é é".encode() + b"\xe9", "Line 5.*not UTF-8"),
        (b"\xd0\xcf\x11\xe0 old", "xls"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\r", "not a text file"),
        ("year,hare", "No table"),
        ("", "empty"),
    ],
)
def test_refusals_name_the_line_and_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@settings(max_examples=400)
@given(
    st.lists(
        st.sampled_from([*',;\t "#\n\n\n.-/:e', "1", "25", "2024", "NA", "Jan", "x"]), max_size=40
    )
)
def test_any_text_is_read_or_refused(parts):
    try:
        columns = read("".join(parts))
    except InputError:
        return
    assert len({len(values) for values in columns.values()}) == 1


def test_from_a_file_to_a_fit_to_a_verdict(http):
    (example,) = http.get("/v1/datasets").json()["datasets"]
    rows = zip(*([column["name"], *column["values"]] for column in example["columns"]), strict=True)
    table = http.post("/v1/tables", content=workbook(Pelts=rows)).json()
    assert table == {"columns": example["columns"], "warnings": []}
    t, hare, lynx = (column["values"] for column in table["columns"])
    system = {"equations": ["H' = H(p - q L)", "L' = L(r H - s)"]}
    fitted = http.post(
        "/v1/fit", json=system | {"data": {"t": t, "observed": {"H": hare, "L": lynx}}}
    ).json()
    assert fitted["sse"] == pytest.approx(2.018661, abs=1e-6)
    body = system | {"parameters": fitted["parameters"], "initial": fitted["initial"]}
    assert http.post("/v1/stability", json=body).json()["orbits"][0]["period"] == pytest.approx(
        10.287, abs=5e-4
    )
    assert "Line 2" in http.post("/v1/tables", content=b"t;n\n1;1.250\n2;2.500").json()["detail"]
    assert "--data-binary" in http.post("/v1/tables", files={"file": b"1,2"}).json()["detail"]
