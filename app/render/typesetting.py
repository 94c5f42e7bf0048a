"""Numbers, matrices and lines of working as LaTeX, and LaTeX as MathML."""

from collections.abc import Iterable
from functools import lru_cache

from latex2mathml.converter import convert

from app.render.line_breaks import broken
from core.model.expressions import Name
from core.model.printing import decimal_text, latex

# Only these rows end in a newline, and not those of a matrix within them.
_OPENING, _NEXT_LINE, _CLOSING = r"\begin{array}{l} ", " \\\\\n", r" \end{array}"


def name(word: str) -> str:
    return latex(Name(word))


def decimal(value: float) -> str:
    mantissa, _, exponent = decimal_text(value).partition("e")
    return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa


def complex_decimal(value: complex) -> str:
    size = decimal(abs(value.imag))
    imaginary = f"{'-' if value.imag < 0 else '+'} {'i' if size == '1' else f'{size} i'}"
    if not value.imag:
        return decimal(value.real)
    return f"{decimal(value.real)} {imaginary}" if value.real else imaginary.removeprefix("+ ")


def bracketed(parts: Iterable[str]) -> str:
    inner = r",\ ".join(parts)
    is_tall = any(command in inner for command in (r"\frac", r"\left", r"\sqrt"))
    return rf"\left({inner}\right)" if is_tall else f"({inner})"


def point(coordinates: Iterable[str]) -> str:
    parts = list(coordinates)
    return bracketed(parts) if len(parts) > 1 else parts[0]


def matrix(rows: Iterable[Iterable[str]]) -> str:
    """In braces, or its brackets would stretch to whatever is tallest on the line."""
    body = r" \\ ".join(" & ".join(row) for row in rows)
    return r"{\begin{pmatrix} " + body + r" \end{pmatrix}}"


def lines(parts: Iterable[str]) -> str:
    """One below the other. A line that is too long for the page is broken."""
    rows = [row for part in parts for row in broken(part)]
    if len(rows) < 2:
        return "".join(rows)
    return _OPENING + _NEXT_LINE.join(rows) + _CLOSING


def rows_of(source: str) -> list[str]:
    """Undoes `lines`. Any other source is one row."""
    inner = source.removeprefix(_OPENING).removesuffix(_CLOSING)
    is_ours = (
        source == _OPENING + inner + _CLOSING and _NEXT_LINE in inner and "{array}" not in inner
    )
    return inner.split(_NEXT_LINE) if is_ours else [source]


@lru_cache(maxsize=512)
def mathml(source: str) -> str:
    """Safe to embed: the LaTeX is our own, and users' names in it are letters and digits."""
    return convert(source, display="block") if source else ""
