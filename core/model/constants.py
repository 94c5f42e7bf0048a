"""Numbers as users give them: 0.1 (exactly a tenth), "1/3", "-1/2 + sqrt(21)/6"."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from numbers import Integral

from flint import fmpq

from core.algebra.reals import ball
from core.errors import EquationSyntaxError, InputError, LimitError
from core.limits import MAX_DECIMAL_EXPONENT
from core.model.evaluation import constant_value
from core.model.expressions import Expression, Number, names, substitute
from core.model.parser import parse, read_decimal
from core.model.printing import exact_text, short_decimal
from core.model.tokens import tokenize

Value = float | Fraction | str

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


# A slider changes one value at a time, so the others are met again and again.
@lru_cache(maxsize=1024, typed=True)
def read_constant(value: Value, subject: str, *location: str | int) -> Expression:
    with blamed_on(subject, *location):
        if isinstance(value, str):
            constant = substitute(parse(tokenize(value), known=()), {})
            if unknown := names(constant):
                raise InputError(f"it must be a constant such as 1/3, but names '{unknown[0]}'.")
        elif isinstance(value, Fraction | Integral):
            constant = Number(fmpq(int(value.numerator), int(value.denominator)))
        elif math.isfinite(value):
            constant = Number(read_decimal(repr(float(value))))
        else:
            raise InputError("it must be a finite number.")
        require_ordinary(constant)
    return constant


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
