"""Files at the reader's limits, and small files that could take much memory."""

import subprocess
import sys
from pathlib import Path

import pytest

from core.errors import LimitError
from tests.app.test_table_faults import SHEET, read, rewritten, text
from tests.app.test_tables import workbook

# Prints the outcome, and the megabytes by which reading raised the peak.
MEASURE = """
import re, sys
import app.tables.workbook
from app.tables.table import InputError, Options, read_table
def peak():
    return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) // 1000
content, before = sys.stdin.buffer.read(), peak()
try:
    print([column.name for column in read_table(content, Options()).columns[:2]])
except InputError as error:
    print(error)
print(peak() - before)
"""
READ = "['t', 'n']"
STRINGS, STYLES = "xl/sharedStrings.xml", "xl/styles.xml"


def book(rows="", **parts):
    changes = {SHEET: lambda xml: xml.replace("</sheetData>", rows + "</sheetData>")}
    if strings := parts.get("strings"):
        changes[STRINGS] = lambda _: strings
    if styles := parts.get("styles"):
        changes[STYLES] = lambda xml: xml.replace("</cellXfs>", styles + "</cellXfs>")
    return rewritten(workbook(S=[["t", "n", "note"], [1, 2], [3, 4]]), changes)


def row(more):
    return f"<row><c><v>5</v></c><c><v>6</v></c>{more}</row>"


SMALL = {
    "a long text repeated": (
        lambda: book(
            row('<c t="s"><v>0</v></c>') * 20_000,
            strings=f"<sst><si><t>{'long text ' * 3200}</t></si></sst>",
        ),
        READ,
    ),
    "one huge text": (
        lambda: book(strings=f"<sst><si><t>{'ab ' * 9_000_000}</t></si></sst>"),
        READ,
    ),
    "many texts": (lambda: book(strings=f"<sst>{'<si><t>ab</t></si>' * 500_000}</sst>"), READ),
    "many styles": (lambda: book(styles="<xf/>" * 500_000), READ),
    "far cells": (lambda: book(row('<c r="XFD1"><v>1</v></c>') * 5000 + row("") * 6000), READ),
    "a far row": (lambda: book('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'), READ),
    "deep tags": (lambda: book("<a>" * 5_000_000), "not a readable xlsx"),
    "a huge tag": (lambda: book(f'<row a="{"x" * 20_000_000}"/>'), "not a readable xlsx"),
    "entities": (lambda: book(strings='<!DOCTYPE a [<!ENTITY b "c">]><a/>'), "not a readable xlsx"),
    "too much unpacked": (lambda: book(" " * 30_000_000), "30,000,000 bytes"),
    "a wide header": (lambda: "t,n" + ",x" * 100_000 + "\n" + "1,2\n" * 20_000, READ),
    "a wide line": (lambda: "t,n\n" + "1,2\n" * 20_000 + "3,4" + ",5" * 100_000, READ),
    "a species for each time": (
        lambda: "t,who,n\n" + text([k, f"s{k % 400}", 1] for k in range(20_000)),
        "2,000,000 cells",
    ),
    "many species": (
        lambda: "t,who,n\n" + text([k % 2, f"s{k // 2}", 1] for k in range(20_000)),
        "500 columns",
    ),
    "a long side": (lambda: "t" + ",1" * 200_000 + "\nn,1,2,3", "50,000 lines"),
}


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's peak memory")
@pytest.mark.parametrize("case", SMALL)
def test_a_small_file_takes_little_memory(case):
    build, expected = SMALL[case]
    content = build()
    assert len(content) < 500_000
    outcome, megabytes = subprocess.run(
        [sys.executable, "-c", MEASURE],
        input=content.encode() if isinstance(content, str) else content,
        cwd=Path(__file__).parents[2],
        capture_output=True,
        check=True,
    ).stdout.splitlines()
    assert expected in outcome.decode()
    assert int(megabytes) < 100


@pytest.mark.parametrize("ending", ["", "\n", "\r\n\r\n,\n"])
def test_the_limit_of_lines(ending):
    content = "t,n\n" + "\n".join(f"{k},7" for k in range(49_999))
    assert read(content + ending)[0]["t"] == list(range(49_999))
    with pytest.raises(LimitError, match="50,000 lines"):
        read(content + "\n1,7" + ending)
