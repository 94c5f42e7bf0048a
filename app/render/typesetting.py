"""Numbers, matrices and lines of working as LaTeX, and LaTeX as MathML."""

from collections.abc import Iterable
from functools import lru_cache

from latex2mathml.converter import convert

from core.algebra.reals import Real, sign, to_float
from core.model.expressions import Expression, Name
from core.model.printing import decimal_text, exact_text, latex
from core.model.radicals import closed_form

# An exact form with more characters than this reads worse than six digits.
_SHORT = 24


def name(word: str) -> str:
    return latex(Name(word))


def decimal(value: float) -> str:
    mantissa, _, exponent = decimal_text(value).partition("e")
    return rf"{mantissa} \cdot 10^{{{exponent}}}" if exponent else mantissa


def complex_decimal(value: complex) -> str:
    imaginary = f"{'-' if value.imag < 0 else '+'} {decimal(abs(value.imag))} i"
    if not value.imag:
        return decimal(value.real)
    return f"{decimal(value.real)} {imaginary}" if value.real else imaginary.removeprefix("+ ")


def is_short(form: Expression | None) -> bool:
    return form is not None and len(exact_text(form)) <= _SHORT


def number(value: Real) -> str:
    form = closed_form(value)
    return latex(form) if form and is_short(form) else decimal(to_float(value))


def relation(values: Iterable[Real]) -> str:
    """The sign between a quantity and what `number` makes of these values."""
    return "=" if all(is_short(closed_form(value)) for value in values) else r"\approx"


def signed_term(coefficient: Real, power: str) -> str:
    """A term to append to a polynomial; nothing if it is zero."""
    if not (way := sign(coefficient)):
        return ""
    size = number(coefficient * way)
    size = bracketed([size]) if " + " in size or " - " in size else size
    return f" {'+' if way > 0 else '-'} {'' if size == '1' and power else size} {power}"


def bracketed(parts: Iterable[str]) -> str:
    return r"\left(" + r",\ ".join(parts) + r"\right)"


def point(coordinates: Iterable[str]) -> str:
    parts = list(coordinates)
    return bracketed(parts) if len(parts) > 1 else parts[0]


def matrix(rows: Iterable[Iterable[str]]) -> str:
    return r"\begin{pmatrix} " + r" \\ ".join(" & ".join(row) for row in rows) + r" \end{pmatrix}"


def lines(parts: Iterable[str]) -> str:
    rows = list(parts)
    if len(rows) < 2:
        return "".join(rows)
    return r"\begin{array}{l} " + r" \\ ".join(rows) + r" \end{array}"


@lru_cache(maxsize=512)
def mathml(source: str) -> str:
    """Safe to embed: the LaTeX is our own, and users' names in it are letters and digits."""
    return convert(source, display="block") if source else ""
