"""Text, Unicode and LaTeX alike, cut into one small set of tokens."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from core.errors import EquationSyntaxError, InputError, LimitError
from core.limits import MAX_EQUATION_LENGTH, MAX_NAME_LENGTH
from core.model.spelling import FUNCTIONS, GREEK_LETTERS, GREEK_NAMES, plain_letter

Kind = Literal["number", "word", "symbol", "end"]


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    column: int
    after_space: bool = False


_SYMBOLS = {
    **{symbol: symbol for symbol in "+-*/^()[]{}|,='√"},
    **dict.fromkeys("−–—‐‑﹣－", "-"),
    **dict.fromkeys("×·⋅∙∗•", "*"),
    **dict.fromkeys("÷⁄∕", "/"),
    **dict.fromkeys("′’‘´`ʹʼ", "'"),
    **{"**": "^", "ˆ": "^", "（": "(", "）": ")", "＝": "=", "＋": "+"},
    **{r"\cdot": "*", r"\times": "*", r"\ast": "*", r"\div": "/", r"\prime": "'"},
    **{r"\{": "(", r"\}": ")", r"\lvert": "|", r"\rvert": "|", r"\vert": "|"},
    **dict.fromkeys((r"\frac", r"\dfrac", r"\tfrac"), r"\frac"),
    r"\dot": r"\dot",
    **{symbol: symbol for symbol in ("<", ">", "<=", ">=")},
    **dict.fromkeys(("≤", "⩽", r"\le", r"\leq"), "<="),
    **dict.fromkeys(("≥", "⩾", r"\ge", r"\geq"), ">="),
    **{r"\lt": "<", r"\gt": ">"},
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_GREEK = "".join(GREEK_LETTERS)
# Mathematica writes α as \[Alpha], and Γ as \[CapitalGamma].
_MATHEMATICA_LETTERS = {
    name.capitalize() if name.islower() else f"Capital{name}": name for name in GREEK_NAMES
}
_LETTER = r"A-Za-zÀ-ÖØ-öø-ÿЀ-ӿ"
_WRAPPER = r"\\(?:mathrm|mathit|text|textrm|operatorname)\s*"
_INDEX = rf"(?:_\{{(?:{_WRAPPER}\{{\w+\}}|\\?[\w, ]+)\}}|_\\[A-Za-z]+|_[{_GREEK}]|[₀-₉]+)"
_TOKEN = re.compile(
    rf"""
      \\\[(?P<named>{"|".join(_MATHEMATICA_LETTERS)})\](?P<named_digits>[0-9]{{0,9}})
    | (?P<space>[\s\u200b-\u200d\u2060-\u2062\ufeff$&~]+ | \\[,;:!\ \\()\[\]]
        | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![A-Za-z]) | [.,;](?=[\s$\\\])]*$))
    | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
    | (?P<prime>\^\s*(?:\\prime|\{{\s*\\prime\s*\}}))
    | (?P<raised>[⁺⁻]?[⁰¹²³⁴-⁹]+)
    | (?P<vulgar>[¼-¾⅐-⅞])
    | (?P<dot>\u0307)
    | (?P<word>
        (?: {_WRAPPER}\{{\s*(?P<wrapped>[{_LETTER}][{_LETTER}0-9]*)\s*\}}
          | (?P<greek>[{_GREEK}]|\\(?:var)?(?:{"|".join(GREEK_NAMES)})(?![A-Za-z]))
            (?P<digits>[0-9]*(?:_[{_LETTER}0-9]+)?)
          | (?P<plain>[{_LETTER}][{_LETTER}0-9]*(?:_[{_LETTER}0-9]+)*)
        )(?P<index>{_INDEX})?)
    | (?P<other>\*\* | [<>]= | \\[A-Za-z]+ | \\. | .)
    """,
    re.VERBOSE | re.DOTALL,
)


def tokenize(source: str) -> list[Token]:
    """The tokens, closed by one of kind `end`. Columns refer to `source` as it was typed."""
    if len(source) > MAX_EQUATION_LENGTH:
        raise LimitError(
            f"The text has {len(source):,} characters; the length limit is {MAX_EQUATION_LENGTH:,}."
        )
    columns, characters = [], []
    for column, character in enumerate(source, start=1):
        decomposed = unicodedata.normalize("NFD", character)
        for part in decomposed if decomposed.endswith("\u0307") else character:
            columns.append(column)
            characters.append(plain_letter(part))
    tokens, after_space = [], False
    for match in _TOKEN.finditer("".join(characters)):
        for kind, text in _meaning(match, columns[match.start()]):
            tokens.append(Token(kind, text, columns[match.start()], after_space))
        after_space = match["space"] is not None
    return [*tokens, Token("end", "", len(source) + 1)]


def _meaning(match: re.Match[str], column: int) -> Iterator[tuple[Kind, str]]:
    found = match[0]
    if match["space"]:
        return
    if match["number"]:
        yield "number", found.replace("−", "-")
    elif match["prime"] or match["dot"]:
        yield "symbol", "'"
    elif match["raised"]:
        digits = found.translate(_RAISED)
        signs = "-" if digits[0] == "-" else ""
        yield from (("symbol", symbol) for symbol in "^{" + signs)
        yield from (("number", digits.lstrip("+-")), ("symbol", "}"))
    elif match["vulgar"]:
        top, bottom = unicodedata.normalize("NFKC", found).split("⁄")
        yield "symbol", r"\frac"
        for part in (top, bottom):
            yield from (("symbol", "{"), ("number", part), ("symbol", "}"))
    elif match["named"]:
        yield "word", _MATHEMATICA_LETTERS[match["named"]] + match["named_digits"]
    elif match["word"]:
        yield "word", _name(match)
    elif found in _SYMBOLS:
        yield "symbol", _SYMBOLS[found]
    elif found[0] == "\\" and found[1:] in FUNCTIONS:
        yield "word", found[1:]
    else:
        shown = f"'{found}'" if found.isprintable() else f"the character U+{ord(found[-1]):04X}"
        raise EquationSyntaxError(f"{shown} has no meaning here; remove or replace it.", column)


def _name(match: re.Match[str]) -> str:
    """The one spelling of a name: Greek written out, and any index after an underscore."""
    name = match["wrapped"] or match["plain"] or re.sub(r"^\\(var)?", "", match["greek"])
    name += match["digits"] or ""
    if match["index"]:
        name += "_" + re.sub(rf"{_WRAPPER}|[\W_]", "", match["index"].translate(_LOWERED))
    name = "".join(GREEK_LETTERS.get(letter, letter) for letter in name)
    if len(name) > MAX_NAME_LENGTH:
        raise LimitError(f"A name passes the length limit of {MAX_NAME_LENGTH} characters.")
    return name


def canonical_name(spelling: str) -> str | None:
    """The name as equations hold it (`α` is `alpha`), or None if the text is not one name."""
    # The cache keeps its keys, so what is too long to read must not reach it.
    return _only_word(spelling) if len(spelling) <= MAX_EQUATION_LENGTH else None


@lru_cache(maxsize=1024)
def _only_word(spelling: str) -> str | None:
    try:
        tokens = tokenize(spelling)
    except InputError:
        return None
    return tokens[0].text if [token.kind for token in tokens] == ["word", "end"] else None
