"""Students' answers as mathematical objects. Whatever cannot be read raises `UnreadableError`."""

import cmath
import re
from collections.abc import Mapping, Sequence

from core import InputError, System
from core.algebra.elementary import ELEMENTARY
from core.algebra.reals import to_float
from core.errors import did_you_mean
from core.model.constants import blamed_on
from core.model.evaluation import Arithmetic, evaluate
from core.model.expressions import Expression, names, substitute
from core.model.parser import parse
from core.model.reader import require_small_degree
from core.model.tokens import tokenize

_COMPLEX = Arithmetic(
    lambda value: complex(to_float(value)),
    {name: getattr(cmath, name) for name in ELEMENTARY if hasattr(cmath, name)}
    | {"pow": pow, "abs": abs, "pi": lambda: cmath.pi},
)
_OPENING, _CLOSING = "([{", ")]}"
_PLUS_MINUS = re.compile(r"±|∓|\+/-|\+-|\\pm")
_MOST_ITEMS = 12


class UnreadableError(Exception):
    """The message tells the student how to write the answer."""


def _split(text: str, separators: str) -> list[str]:
    """At separators outside all brackets."""
    parts, depth = [""], 0
    for character in text:
        depth += (character in _OPENING) - (character in _CLOSING)
        if character in separators and depth == 0:
            parts.append("")
        else:
            parts[-1] += character
    if depth:
        raise UnreadableError("The brackets do not match.")
    return [part.strip() for part in parts if part.strip()]


def _unwrapped(text: str) -> str:
    """Without a label such as `J =`, and without one pair of brackets round the whole."""
    text = text.strip().removesuffix(".")
    if len(_split(text, "=≈")) == 2 and len(_split(text, ",;\n")) == 1:
        text = _split(text, "=≈")[1]
    inner, depth = text[1:-1], 0
    for character in inner:
        depth += (character in _OPENING) - (character in _CLOSING)
        if depth < 0:
            return text
    return inner if text[:1] in _OPENING and text[-1:] in _CLOSING and len(text) > 1 else text


def _items(text: str) -> list[str]:
    """A list. With semicolons between the items, a comma is a decimal point."""
    text = re.sub(r"\b(and|or)\b|&", ";" if ";" in text else ",", text)
    items = _split(text, ";\n" if len(_split(text, ";")) > 1 else ",\n")
    if not 0 < len(items) <= _MOST_ITEMS:
        raise UnreadableError(f"Give between 1 and {_MOST_ITEMS} items.")
    return items


def _expression(text: str, system: System, free: Sequence[str]) -> Expression:
    try:
        with blamed_on(f"In “{text[:40]}”"):
            expression = parse(tokenize(text), {*system.constants, *free})
            expression = substitute(
                expression, {n: c for n, c in system.constants.items() if n not in free}
            )
            require_small_degree(expression)
    except InputError as error:
        raise UnreadableError(str(error)) from None
    if unknown := [name for name in names(expression) if name not in free]:
        raise UnreadableError(f"“{unknown[0]}” has no meaning here.")
    return expression


def _complex(text: str, system: System) -> complex:
    text = re.sub(r"(?<=\d),(?=\d)", ".", text.rpartition("=")[2].rpartition("≈")[2])
    # "√3/2 i" means √3/2 times i, whatever the rules of precedence say.
    text = re.sub(r"(?<=[\d)])\s*[ij]\b", "*i", text)
    try:
        value = complex(
            evaluate(_expression(_real_roots(text), system, ["i"]), {"i": 1j}, _COMPLEX)
        )
    except (ArithmeticError, ValueError, KeyError):
        value = cmath.nan
    if not abs(value.real) + abs(value.imag) < 1e100:
        raise UnreadableError(f"“{text[:40]}” is not a finite number of ordinary size.")
    return value


def _real_roots(text: str) -> str:
    """sqrt(-3) as (i sqrt(3)), since the equation reader knows only real numbers."""
    return re.sub(r"(?:sqrt|√)\s*\(\s*[-−]([\d./]+)\)", r"(i*sqrt(\1))", text)


def number(text: str, system: System) -> float:
    value = _complex(text.strip().removesuffix("."), system)
    if value.imag:
        raise UnreadableError("A real number is wanted here.")
    return value.real


def numbers(text: str, system: System) -> list[float]:
    return [number(item, system) for item in _items(_unwrapped(text))]


def eigenvalues(text: str, system: System) -> list[complex]:
    text = re.sub(r"(λ|\\?lambda)\s*_?\{?[\d₀-₉]*(,[\d₀-₉]+)?\}?\s*[=≈]", "", text)
    values = [
        _complex(variant, system)
        for item in _items(_unwrapped(text))
        for variant in dict.fromkeys(_PLUS_MINUS.sub(sign, item) for sign in "+-")
    ]
    if len(values) > 2:
        raise UnreadableError("Give two eigenvalues, such as -1, -2 or -1 ± 2i.")
    return values


def point(text: str, system: System) -> list[float]:
    items = _items(_unwrapped(text))
    labels = [item.partition("=")[0].strip(" *") for item in items]
    if sorted(labels) == sorted(system.variables):
        items = [items[labels.index(name)] for name in system.variables]
    if len(items) != len(system.variables):
        raise UnreadableError("Write a point as two numbers in brackets, such as (3, 7/5).")
    return [number(item, system) for item in items]


def points(text: str, system: System) -> list[list[float]]:
    text = re.sub(r"\)\s+\(|(?<=\d)\)\((?=[^()]*,)", "), (", text)
    if "," not in (inner := _unwrapped(text)) and ";" not in inner:
        raise UnreadableError("Write points in brackets, such as (0, 0), (3, 7/5).")
    items = _split(re.sub(r"\band\b", ",", inner), ",;\n")
    if all(len(_split(_unwrapped(item), ",;")) == 1 for item in items):
        return [point(text, system)]
    return [point(item, system) for item in _items(",".join(items))]


def matrix(text: str, system: System) -> list[list[float]]:
    text = re.sub(r"\\(begin|end)\{\w+\}", "", text).replace("\\\\", ";").replace("&", ",")
    inner = re.sub(r"\]\s*\[", "], [", _unwrapped(text))
    rows = _split(inner, ";\n")
    rows = rows if len(rows) > 1 else _split(inner, ",")
    cells = []
    for row in (_unwrapped(row.strip(", ")) for row in rows):
        parts = _split(row, ",;")
        cells += parts if len(parts) > 1 or len(rows) == 4 else _split(row, " \t")
    if len(cells) != 4:
        raise UnreadableError("Write the matrix row by row, such as [[1, 2], [3, 4]].")
    values = [number(cell, system) for cell in cells]
    return [values[:2], values[2:]]


def function(text: str, system: System) -> Expression:
    """One side of an equation is enough: `H(x, y) = ...` and `... = const` both read."""
    sides = [
        side
        for side in text.split("=")
        if not re.fullmatch(r"\s*([A-Z]\s*(\([\w, ]*\))?|const\w*\.?)\s*", side)
    ]
    if len(sides) != 1:
        raise UnreadableError("Give one expression, such as x^2 + ln(y).")
    return _expression(sides[0], system, system.variables)


def words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|(?<!\w)[-+−](?!\w)", text.casefold())).replace("−", "-")


def choice(text: str, options: Mapping[str, Sequence[str]]) -> str:
    """`options` maps each choice to its other names."""
    spoken = re.sub(r"^(it s |it is )?(a |an |the )?", "", words(text))
    for option, others in options.items():
        if spoken in (re.sub(r"^(a|an|the) ", "", words(name)) for name in (option, *others)):
            return option
    raise UnreadableError(did_you_mean(text[:50], options))
