"""One number, with whatever a student writes round it: a label, a bound, its own rounding."""

import cmath
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from app.exercises.reading.text import (
    UnreadableError,
    collected,
    comma_readings,
    only,
    plain,
    sides,
)
from core import InputError, System
from core.algebra.elementary import ELEMENTARY
from core.algebra.reals import to_float
from core.model.constants import blamed_on
from core.model.evaluation import Arithmetic, evaluate
from core.model.expressions import Expression, names, substitute
from core.model.parser import parse
from core.model.reader import require_small_degree
from core.model.tokens import canonical_name, tokenize

_COMPLEX = Arithmetic(
    lambda value: complex(to_float(value)),
    {name: getattr(cmath, name) for name in ELEMENTARY if hasattr(cmath, name)}
    | {"pow": pow, "abs": abs, "pi": lambda: cmath.pi},
)
_LARGEST = 1e100
# Two exact forms of one number differ by rounding alone.
_SAME = 1e-9
_IN_WORDS = {
    r"\bas t *→ *(?:∞|\\?inf\w*)|\b(?:it|is|at|when|if|for)\b": "",
    r"\b(?:above|over|exceeds|(?:greater|more|larger) than)\b": ">",
    r"\b(?:below|under|(?:less|smaller|fewer) than)\b": "<",
    r"\b(?:(?:tends|goes|converges) to(?:wards)?|approaches)\b": "→",
}
_ROOT = re.compile(r"(?:\\?sqrt|√)\s*(?:[({]((?:[^(){}]|[({][^(){}]*[)}])+)[)}]|(-[\d.]+))")
_DOUBTFUL = {
    r"\^ *1/\d": "Write a root with brackets, such as 2^(1/2).",
    r"\.\d*\(\d+\)$": "Write a repeating decimal as a fraction, and a product with *.",
}
_SAYS = {">": "above", "<": "below", "→": "tending to"}


@dataclass(frozen=True)
class Bound:
    """The `signs` among `>`, `<` and `→` that a prompt invites between `name` and the value."""

    name: str = ""
    signs: str = ""


def expression(text: str, constants: dict[str, Expression], free: Sequence[str]) -> Expression:
    # `sqrt3` and `lnx`
    text = re.sub(r"\\?sqrt(?=\d)", "√", text)
    arguments = "|".join([r"\d", *(rf"{re.escape(name)}\b" for name in free)])
    text = re.sub(rf"(\\?(?:ln|log|exp|sqrt))(?={arguments})(?!\d+\()", r" \1 ", text)
    try:
        with blamed_on(f"In “{text.strip()[:40]}”"):
            typed = parse(tokenize(text), {*constants, *free})
            result = substitute(typed, {n: c for n, c in constants.items() if n not in free})
            require_small_degree(result)
    except InputError as error:
        raise UnreadableError(str(error)) from None
    if unknown := [name for name in names(result) if name not in free]:
        raise UnreadableError(f"“{unknown[0]}” has no meaning here.")
    return result


def _spelled_out(text: str, constants: dict[str, Expression]) -> str:
    """Mixed numbers and imaginary parts, which equations do not have."""
    if mixed := re.fullmatch(r"(-?)([1-9]\d*)(?: +(\d+)/(\d+)| *([¼-¾⅐-⅞]))", text):
        sign, whole, top, bottom, glyph = mixed.groups()
        if glyph or int(top) < int(bottom):
            return f"{sign}({whole} + {glyph or f'{top}/{bottom}'})"
    for unit in {"j", "I"} - constants.keys():
        text = re.sub(rf"(?<![A-Za-z]){unit}(?![A-Za-z])", "i", text)
    text = re.sub(r"(?<![A-Za-z])i(?=[\d.])", "i*", text)
    # `√3/2 i` means √3/2 times i, whatever the rules of precedence say.
    text = re.sub(r"(?<=[\d)])\s*i\b", "*i", text)

    def root(match: re.Match[str]) -> str:
        value = _evaluated(radicand := match[1] or match[2], tuple(constants.items()))
        is_negative = not isinstance(value, str) and not value.imag and value.real < 0
        return f"(i*sqrt(-({radicand})))" if is_negative else match[0]

    return _ROOT.sub(root, text)


@lru_cache(maxsize=1024)  # the ways to cut a list share their items
def _evaluated(text: str, values: tuple[tuple[str, Expression], ...]) -> complex | str:
    """The number, or else the complaint."""
    constants = dict(values)
    for pattern, advice in _DOUBTFUL.items():
        if re.search(pattern, text):
            return f"“{text[:40]}” has two readings. {advice}"
    try:
        typed = expression(_spelled_out(text, constants), constants, ["i"])
        result = complex(evaluate(typed, {"i": 1j}, _COMPLEX))
    except UnreadableError as error:
        return str(error)
    except (ArithmeticError, ValueError, KeyError):
        return f"“{text[:40]}” is not a finite number."
    if not abs(result.real) + abs(result.imag) < _LARGEST:
        return f"“{text[:40]}” is not a finite number of ordinary size."
    if "i" in names(typed) and not result.imag and len(re.findall(r"[ijI]\b", text)) > 1:
        return f"The imaginary parts of “{text[:40]}” cancel. Put a comma between two numbers."
    return result


def labeled(item: str, system: System) -> tuple[str, complex]:
    """`x = 1/3 ≈ 0.33` is labeled x, and worth a third."""
    *earlier, last = sides(item, "=")
    if len(earlier) == 1 and canonical_name(last) in system.variables:
        earlier, last = [last], earlier[0]
    value = _evaluated(last, tuple(system.constants.items()))
    if isinstance(value, str):
        raise UnreadableError(value)
    label = ""
    for side in earlier:
        other = _evaluated(side, ())
        if isinstance(other, str):
            if re.match(r"[-\d./]+(?:[,;]| +[^\W\d])", side):  # as in `x = 2 or x = 3`
                raise UnreadableError("Give just one value here.")
            label = label or side
        elif abs(other - value) <= _last_place(last) + _SAME * abs(value):
            value, last = other, side
        else:
            raise UnreadableError(f"“{side[:40]}” and “{last[:40]}” differ. Give one of them.")
    return label, value


def _last_place(text: str) -> float:
    """By how much the decimals in the text may have been rounded."""
    decimals = re.findall(r"\d*\.\d+", text)
    return sum(10.0 ** int(Decimal(decimal).as_tuple().exponent) for decimal in decimals)


def real(value: complex) -> float:
    if value.imag:
        raise UnreadableError("A real number is wanted here.")
    return value.real + 0.0  # no negative zero


def number(text: str, system: System, bound: Bound | None = None) -> float:
    text, bound = plain(text), bound or Bound()
    subject = canonical_name(re.split("[=<>→]", text)[0].strip())
    is_other = subject != bound.name and subject in (*system.variables, *system.constants)
    bare = _without_bound(text, bound)
    readings = collected(lambda way: [real(labeled(way, system)[1])], comma_readings(bare))
    value = only(readings, "Give one number.")
    if bound.name and is_other and system.values.get(subject or "") != value:
        raise UnreadableError(f"The question asks for {bound.name}, and not for {subject}.")
    return value


def _without_bound(text: str, bound: Bound) -> str:
    for pattern, sign in _IN_WORDS.items():
        text = re.sub(pattern, sign, text, flags=re.IGNORECASE).strip(", ")
    # Neither `0 < N < 2` nor `rate = 1/2 > 0` says more for its zero.
    text = re.sub(r"^0 *<(?=.*<)|(?<=[\d)]) *[<>] *0$", "", text)
    if not (signs := re.findall("[<>→]", text)):
        return text
    if len(signs) > 1 or not bound.signs:
        raise UnreadableError("Give just the number.")
    (sign,), (left, _, right) = signs, text.partition(signs[0])
    if canonical_name(right.strip()) == bound.name:
        sign, right = sign.translate(str.maketrans("<>", "><")), left
    elif not isinstance(_evaluated(left.strip(), ()), str):
        raise UnreadableError("Give just one number.")
    if sign not in bound.signs:
        raise UnreadableError(
            f"It says “{_SAYS[sign]}”, but the question asks for “{_SAYS[bound.signs[0]]}”."
        )
    return right.strip()
