"""Numbers as users give them: 0.1 (exactly a tenth), "1/3", "-1/2 + sqrt(21)/6"."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Integral
from typing import Any

import numpy as np
from flint import fmpq

from core.algebra.reals import ball
from core.errors import EquationSyntaxError, InputError, LimitError, wrong_type
from core.limits import MAX_DECIMAL_EXPONENT
from core.model.evaluation import constant_value
from core.model.expressions import Expression, Number, names, substitute
from core.model.parser import parse, read_decimal
from core.model.printing import exact_text, short_decimal
from core.model.tokens import Token, tokenize

Value = float | Fraction | Decimal | str

_LARGEST = fmpq(10) ** (MAX_DECIMAL_EXPONENT + 1)
_SMALLEST = fmpq(10) ** -MAX_DECIMAL_EXPONENT


@contextmanager
def blamed_on(subject: str, *location: str | int) -> Iterator[None]:
    """Say in any refusal which piece of the input it is about."""
    try:
        yield
    except EquationSyntaxError as error:
        message = f"{subject}, column {error.column}: {error}"
        raise EquationSyntaxError(message, error.column, *location) from None
    except InputError as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{subject}: {error}", *location) from None
    except ZeroDivisionError:
        raise InputError(f"{subject} divides by zero.", *location) from None
    except ArithmeticError:
        message = f"{subject} takes a root, power or logarithm that is not a real number."
        raise InputError(message, *location) from None


def plain_value(value: Any) -> Value | None:
    """A number of any library, or text, as one of Python's own types; None for anything else."""
    if type(value) in (float, int, str):
        plain: Value = value
        return plain
    if isinstance(value, np.ndarray | np.generic):
        item = value.item() if value.ndim == 0 and value.dtype.kind not in "mMc" else None
        return float(item) if isinstance(item, np.floating) else plain_value(item)
    if isinstance(value, Decimal):
        return value if value.is_finite() else math.nan
    if isinstance(value, str | Fraction):
        return value
    if isinstance(value, Integral):
        return int(value)
    if hasattr(value, "__float__") and not hasattr(value, "__len__"):
        with suppress(TypeError, ValueError):  # a symbol, say
            return float(value)
    return None


def read_constant(value: Value, subject: str, *location: str | int) -> Expression:
    if (plain := plain_value(value)) is None:
        raise wrong_type(subject, 'a number, or a string such as "1/3"', value, *location)
    return _read_plain(plain, subject, *location)


# A slider changes one value at a time, so the others are met again and again.
@lru_cache(maxsize=1024, typed=True)
def _read_plain(value: Value, subject: str, *location: str | int) -> Expression:
    with blamed_on(subject, *location):
        if isinstance(value, str):
            constant = substitute(parse(tokenize(value), known=()), {})
            if unknown := names(constant):
                raise InputError(f"it must be a constant such as 1/3, but names '{unknown[0]}'.")
        elif isinstance(value, Fraction | Integral):
            constant = Number(fmpq(int(value.numerator), int(value.denominator)))
        elif isinstance(value, Decimal):
            constant = Number(read_decimal(str(value)))
        elif math.isfinite(value):
            constant = Number(read_decimal(repr(float(value))))
        else:
            raise InputError("it must be a finite number.")
        require_ordinary(constant)
    return constant


def has_decimal(tokens: Iterable[Token]) -> bool:
    """Whether a number among them is not whole. As in JSON, 2.0 is the same as 2."""
    numbers = (token.text for token in tokens if token.kind == "number")
    return any(not digits.isdigit() and read_decimal(digits).q != 1 for digits in numbers)


def is_decimal(value: Value) -> bool:
    """Whether a value that `read_constant` accepts was written with a decimal, such as 0.52."""
    plain = plain_value(value)
    if isinstance(plain, str):
        return has_decimal(tokenize(plain))
    return isinstance(plain, float | Decimal) and plain != int(plain)


def require_ordinary(constant: Expression) -> None:
    """Refuse a constant that is undefined, or that no float comes near."""
    if isinstance(constant, Number) and isinstance(constant.value, fmpq):
        size = abs(constant.value)
        ordinary = size == 0 or _SMALLEST <= size < _LARGEST
    else:
        enclosure = abs(ball(constant_value(constant)))
        ordinary = enclosure < _LARGEST and not 0 < enclosure < _SMALLEST
    if not ordinary:
        raise LimitError(
            "A constant is undefined or outside the limits for a number, "
            f"1e-{MAX_DECIMAL_EXPONENT} to 1e{MAX_DECIMAL_EXPONENT}."
        )


@lru_cache(maxsize=1024)
def echo(constant: Expression) -> float | str:
    """A form that reads back as the same value: a float if a short decimal holds it."""
    rational = constant.value if isinstance(constant, Number) else None
    decimal = short_decimal(rational) if isinstance(rational, fmpq) else None
    return exact_text(constant) if decimal is None else decimal
