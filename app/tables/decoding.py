"""From bytes to text."""

import codecs
import re
from itertools import islice

from charset_normalizer import from_bytes

from core import InputError
from core.claims import Notice

# UTF-32's marks come first, since the little-endian one begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1255", "cp1256"]
_FOREIGN_WORD = re.compile(rb'[^\s,;"\d]{0,100}[\x80-\xff][^\s,;"]{0,1000}')
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
# A cell pasted from a terminal brings a pair. Binary files have several in every hundred bytes.
_STRAY_CONTROLS = 2


def decode(content: bytes, encoding: str | None) -> tuple[str, list[Notice]]:
    chosen = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding)
    warnings = []
    if chosen is None and content.count(0) > len(content) / 4:
        chosen = "utf-16-le" if content[1::2].count(0) > content[::2].count(0) else "utf-16-be"
    if chosen is None:
        try:
            content.decode(chosen := "utf-8")
        except UnicodeDecodeError as error:
            mended = content.decode(errors="replace")
            if len(mended) - len(mended.encode("ascii", "ignore")) > 2 * mended.count("\ufffd"):
                line = content[: error.start].count(b"\n") + 1
                raise InputError(
                    f"Line {line}: a character is not UTF-8, as the rest is."
                ) from None
            chosen = _legacy_encoding(content)
            message = f"The file was read as {chosen}. If names look wrong, set `encoding`."
            warnings.append(Notice("encoding-guessed", message))
    try:
        text = content.decode(chosen).replace("\ufeff", "").rstrip("\0\x1a")
        text.encode()
    except LookupError:
        raise InputError(f"There is no text encoding '{chosen[:40]}'.") from None
    except ValueError:
        raise InputError(f"The file is not valid {chosen[:40]} text. Save it as UTF-8.") from None
    if _BINARY.subn("", text)[1] > _STRAY_CONTROLS + len(text) / 100:
        raise InputError("This is not a text file or an xlsx workbook. Save it as CSV or xlsx.")
    return text, warnings


def _legacy_encoding(content: bytes) -> str:
    """A few accents among ASCII letters say too little for detection; whole words say enough."""
    if re.search(rb"[\x80-\xff]{3}", content):
        words = b" ".join(word[0] for word in islice(_FOREIGN_WORD.finditer(content), 200))
        if best := from_bytes(words, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    if b"\n" not in content and b"\r" in content:
        return "mac-roman"
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
