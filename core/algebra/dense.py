"""Polynomials in one variable over any exact field, as lists with the constant term first."""

from collections.abc import Sequence
from typing import Any

Dense = list[Any]


def trim(polynomial: Sequence[Any]) -> Dense:
    result = list(polynomial)
    while result and result[-1] == 0:
        result.pop()
    return result


def monic(polynomial: Sequence[Any]) -> Dense:
    scale = 1 / polynomial[-1]
    return [coefficient * scale for coefficient in polynomial]


def divide(dividend: Sequence[Any], monic_divisor: Sequence[Any]) -> tuple[Dense, Dense]:
    """The quotient and the remainder."""
    remainder, quotient = list(dividend), []
    while len(remainder) >= len(monic_divisor):
        leading = remainder.pop()
        quotient.append(leading)
        offset = len(remainder) - len(monic_divisor) + 1
        for k, coefficient in enumerate(monic_divisor[:-1]):
            remainder[offset + k] = remainder[offset + k] - leading * coefficient
    return quotient[::-1], trim(remainder)


def gcd(left: Sequence[Any], right: Sequence[Any]) -> Dense:
    """The monic greatest common divisor; empty if both are zero."""
    left, right = trim(left), trim(right)
    if not right:
        return monic(left) if left else []
    while right:
        divisor = monic(right)
        left, right = divisor, divide(left, divisor)[1]
    return list(left)


def squarefree(polynomial: Sequence[Any]) -> Dense:
    derivative = [k * coefficient for k, coefficient in enumerate(polynomial)][1:]
    return divide(polynomial, gcd(polynomial, derivative))[0]


def translate(polynomial: Sequence[Any], offset: Any) -> Dense:
    """p(t + offset), by repeated synthetic division."""
    result = list(polynomial)
    for done in range(len(result) - 1):
        for k in reversed(range(done, len(result) - 1)):
            result[k] = result[k] + offset * result[k + 1]
    return result
