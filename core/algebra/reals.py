"""Real numbers that stay exact for as long as they can, and become Arb balls when they cannot."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, wraps
from typing import Any, ParamSpec, Self, TypeGuard, TypeVar, overload

from flint import arb, fmpq

from core.algebra.elementary import ELEMENTARY, Function
from core.algebra.numbers import BALL_BITS, Algebraic, Exact, real_roots
from core.algebra.precision import working_precision

Real = fmpq | Algebraic | arb
Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

ZERO, ONE = fmpq(0), fmpq(1)
# Roots are taken exactly up to this degree over the rationals; beyond it algebra gets slow.
MAX_RADICAL_DEGREE = 16
# A ball this close to zero, relative to its inputs, is numerically (not provably) zero.
NUMERICAL_ZERO = 1e-50


class UndefinedError(ArithmeticError):
    """A function was applied outside its domain."""


class UndecidedError(ArithmeticError):
    """A ball is too wide to suggest a sign, or to show whether there is a value at all."""


def precise(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Run `function` with Arb at full precision, leaving the caller's setting alone."""

    @wraps(function)
    def at_full_precision(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        with working_precision(BALL_BITS):
            return function(*args, **kwargs)

    return at_full_precision


class precise_property(cached_property[Result]):  # noqa: N801
    """A `cached_property` that is computed as by `precise`.

    Stacking the two can deadlock: in Python 3.11 the property holds a lock of its own while it
    waits for its turn, and the thread whose turn it is may want that lock.
    """

    @overload
    def __get__(self, instance: None, owner: type | None = None) -> Self: ...
    @overload
    def __get__(self, instance: object, owner: type | None = None) -> Result: ...
    def __get__(self, instance: object, owner: type | None = None) -> Self | Result:
        with working_precision(BALL_BITS):
            return super().__get__(instance, owner)


def ball(value: Real | float) -> arb:
    return value.ball() if isinstance(value, Algebraic) else arb(value)


def is_exact(value: Real) -> TypeGuard[Exact]:
    return not isinstance(value, arb)


def sign(value: Real) -> int | None:
    """-1, 0 or 1; None for a ball that does not decide it, as a NaN never does."""
    if isinstance(value, Algebraic):
        value = value.ball()
    if value > 0:
        return 1
    if value < 0:
        return -1
    return 0 if value == 0 else None


def magnitude(value: Exact) -> Exact:
    return -value if sign(value) == -1 else value


def to_float(value: Real) -> float:
    """The nearest float: zero for a ball round zero, infinite beyond the floats' range."""
    if isinstance(value, arb) and value.is_finite() and value.contains(0):
        return 0.0
    try:
        return float(value)
    except OverflowError:
        return math.inf if sign(value) == 1 else -math.inf


def rational(value: float) -> fmpq:
    """The exact value of a float."""
    return fmpq(*value.as_integer_ratio())


def simplest_between(lower: fmpq, upper: fmpq) -> fmpq:
    """The rational with the smallest denominator in a closed interval."""
    if lower <= 0 <= upper:
        return ZERO
    if upper < 0:
        return -simplest_between(-upper, -lower)
    # By continued fractions: a/b and c/d are the ends, and p/q and r/s the last two convergents.
    a, b, c, d = int(lower.p), int(lower.q), int(upper.p), int(upper.q)
    p, q, r, s = 1, 0, 0, 1
    while (ceiling := -(-a // b)) * d > c:
        term = ceiling - 1
        a, b, c, d = d, c - term * d, b, a - term * b
        p, q, r, s = term * p + r, term * q + s, p, q
    return fmpq(ceiling * p + r, ceiling * q + s)


def simplest_in(enclosure: arb) -> fmpq:
    return simplest_between(enclosure.lower().fmpq(), enclosure.upper().fmpq())


def field_degree(value: Exact) -> int:
    return value.field.degree if isinstance(value, Algebraic) else 1


def whole_power(base: Any, exponent: int) -> Any:
    """Arb's own power of a ball that holds zero is NaN, so such a ball is multiplied out."""
    if isinstance(base, arb) and exponent >= 0 and base.contains(0):
        return math.prod([base] * exponent, start=arb(1))
    return base**exponent


def power(base: Any, exponent: Any) -> Any:
    """A real power. A negative base needs a whole exponent."""
    if isinstance(exponent, fmpq) and abs(exponent.p) * exponent.q <= BALL_BITS:
        if exponent.q == 1:
            return whole_power(base, int(exponent.p))
        order = int(exponent.q)
        if is_exact(base) and sign(base) == 1 and order * field_degree(base) <= MAX_RADICAL_DEGREE:
            return real_roots([-base, *[ZERO] * (order - 1), ONE])[-1] ** int(exponent.p)
    if sign(base) == -1 and isinstance(exponent, arb) and exponent.contains_integer():
        raise UndecidedError  # perhaps a whole number in disguise, as log(4)/log(2)
    if sign(base) == -1 or (sign(base) == 0 and sign(exponent) == -1):
        raise UndefinedError
    if sign(base) == 0 and sign(exponent) == 1:
        return ZERO
    if sign(base) is None and sign(exponent) == 1:  # Arb would say NaN of the root of sin(π)
        return arb(0).union(base.upper() ** ball(exponent))
    return ONE if base == 1 or exponent == 0 else ball(base) ** ball(exponent)


def _elementary(row: Function) -> Callable[[Real], Real]:
    """Exact at one argument: by Lindemann's theorem these functions are algebraic at no other."""
    argument, exact_value = map(fmpq, row.exact)

    def at(value: Real) -> Real:
        if row.above is not None:
            side = sign(value - row.above if row.above else value)
            if side == -1 or (side == 0 and not row.has_edge_value):
                raise UndefinedError
        return exact_value if value == argument else getattr(ball(value), row.name)()

    return at


def _smaller(left: Any, right: Any) -> Any:
    order = sign(left - right)
    if order is None:
        return ball(left).min(ball(right))
    return left if order <= 0 else right


def _side(value: Real) -> int:
    if (way := sign(value)) is None:
        raise UndecidedError
    return way


def _remainder(dividend: Any, divisor: Any) -> Any:
    """With the sign of the divisor."""
    quotient = dividend / divisor
    whole = quotient.floor() if isinstance(quotient, fmpq) else ball(quotient).floor().unique_fmpz()
    if whole is None:
        raise UndecidedError
    return dividend - divisor * fmpq(whole)


FUNCTIONS: Mapping[str, Callable[..., Any]] = {
    **{name: _elementary(row) for name, row in ELEMENTARY.items()},
    "pow": power,
    "sqrt": lambda value: power(value, fmpq(1, 2)),
    "abs": lambda value: -_smaller(value, -value),
    "min": _smaller,
    "max": lambda left, right: -_smaller(-left, -right),
    "if": lambda larger, smaller, then, other: then if _side(larger - smaller) > 0 else other,
    "heaviside": lambda value: fmpq(1 + _side(value), 2),
    "sign": lambda value: fmpq(_side(value)),
    "mod": _remainder,
    "pi": arb.pi,
}
