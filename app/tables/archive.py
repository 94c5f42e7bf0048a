"""Streams the XML parts of a zip archive, holding little of them at a time."""

from collections.abc import Iterator
from xml.parsers import expat
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

from app.tables.limits import DEEPEST_XML, LARGEST_PART, LONGEST_CELL, LONGEST_TAG
from core.errors import LimitError

# Its name and its parent's, without prefixes; its attributes; the start of its text.
Element = tuple[str, str, dict[str, str], str]

_CHUNK_BYTES = 32_768
# With room for the padding that is trimmed from a cell.
LONGEST_TEXT = 8 * LONGEST_CELL


def elements(archive: ZipFile, path: str) -> Iterator[Element]:
    """Each as it closes, so children come before their parent."""
    member = archive.getinfo(path)
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
        raise ValueError("zipfile unpacks other methods with no bound on size")
    if member.file_size > LARGEST_PART:
        raise LimitError(
            f"Unpacked, a part of the workbook passes the limit of {LARGEST_PART:,} bytes."
        )
    opened: list[tuple[str, dict[str, str]]] = [("", {})]
    closed: list[Element] = []
    text = ""

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal text
        text = ""
        opened.append((name.rpartition(":")[2], attributes))
        if len(opened) > DEEPEST_XML:
            raise ValueError("nested too deeply")

    def characters(more: str) -> None:
        nonlocal text
        text += more[: LONGEST_TEXT - len(text)]

    def end(_: str) -> None:
        name, attributes = opened.pop()
        closed.append((name, opened[-1][0], attributes, text))

    def refuse_doctype(*_: object) -> None:
        raise ValueError("entities can expand with no bound on size")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = characters, refuse_doctype
    with archive.open(member) as stream:
        while chunk := stream.read(_CHUNK_BYTES):
            parser.Parse(chunk)
            yield from closed
            closed.clear()
            if stream.tell() - parser.CurrentByteIndex > LONGEST_TAG:
                raise ValueError("a tag is too long")
    parser.Parse(b"", True)
    yield from closed
