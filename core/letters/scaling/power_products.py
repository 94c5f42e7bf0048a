"""Products of powers, such as a K²/r, and exact linear algebra on their exponents."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from flint import fmpq

from core.letters.trees.evident import factors_of, from_factors, multiplied_out
from core.model.expressions import (
    ONE,
    Expression,
    Number,
    add,
    call,
    divide,
    leads_with_minus,
    multiply,
    names,
    negate,
    number,
    power,
)
from core.model.rational import factored

Label = TypeVar("Label", bound=Hashable)
# The index of a base, and the part of its exponent that is in letters: K^(2n + 1) has the exponent
# 2 at (K, n) and the exponent 1 at (K, None).
Key = tuple[int, Expression | None]
Monomial = dict[Key, fmpq]


def times(
    left: Mapping[Label, fmpq], right: Mapping[Label, fmpq], k: fmpq | int = 1
) -> dict[Label, fmpq]:
    """left · right^k."""
    result = dict(left)
    for key, exponent in right.items():
        if total := result.get(key, 0) + exponent * k:
            result[key] = total
        else:
            result.pop(key, None)
    return result


def raised(monomial: Monomial, exponent: Expression | None) -> Monomial:
    """A power of a monomial whose bases are positive. None stands for the exponent 1."""
    if exponent is None:
        return monomial
    result: Monomial = {}
    for (base, own), multiple in monomial.items():
        whole = exponent if own is None else factored(multiply(own, exponent))
        for term in multiplied_out(whole, names(whole)):
            size, letters = _rational_part(term)
            result = times(result, {(base, letters): size}, multiple)
    return result


def _rational_part(term: Expression) -> tuple[fmpq, Expression | None]:
    size, rest = fmpq(1), []
    for base, exponent in factors_of(term):
        if isinstance(base, Number) and isinstance(base.value, fmpq):
            size *= base.value**exponent
        else:
            rest.append((base, exponent))
    return size, from_factors(sorted(rest, key=repr)) if rest else None


def only(monomial: Monomial, wanted: Callable[[int], bool]) -> Monomial:
    return {key: exponent for key, exponent in monomial.items() if wanted(key[0])}


def written(monomial: Monomial, base_of: Callable[[int], Expression]) -> Expression:
    """The monomial as one fraction, with everything that has a half power under one root."""
    exponents: dict[int, Expression] = {}
    for (base, letters), size in sorted(monomial.items(), key=lambda item: item[0][0]):
        part = multiply(Number(size), letters or ONE)
        exponents[base] = add(exponents[base], part) if base in exponents else part
    plain, halves = [], []
    for base, exponent in exponents.items():
        if (
            isinstance(exponent, Number)
            and isinstance(exponent.value, fmpq)
            and exponent.value.q == 2
        ):
            halves.append((base_of(base), multiply(number(2), exponent)))
        else:
            plain.append((base_of(base), exponent))
    if halves:
        side = -1 if all(leads_with_minus(exponent) for _, exponent in halves) else 1
        inside = _fraction((base, multiply(number(side), exponent)) for base, exponent in halves)
        plain.append((call("sqrt", inside), number(side)))
    return _fraction(plain)


def _fraction(powers: Iterable[tuple[Expression, Expression]]) -> Expression:
    above, below = [], []
    for base, exponent in powers:
        if leads_with_minus(exponent):
            below.append(power(base, add(*map(negate, multiplied_out(exponent, names(exponent))))))
        else:
            above.append(power(base, exponent))
    return divide(multiply(*above), multiply(*below))


@dataclass
class Span(Generic[Label]):
    """Independent monomials in echelon form. Each row remembers the labels that it is made of."""

    rows: list[tuple[Key, Monomial, dict[Label, fmpq]]] = field(default_factory=list)

    def reduce(self, monomial: Monomial) -> tuple[Monomial, dict[Label, fmpq]]:
        """What is left of the monomial, and the power of each member that was divided out."""
        used: dict[Label, fmpq] = {}
        for pivot, row, labels in self.rows:
            if pivot in monomial:
                k = monomial[pivot] / row[pivot]
                monomial, used = times(monomial, row, -k), times(used, labels, k)
        return monomial, used

    def add(self, monomial: Monomial, label: Label) -> bool:
        """False, with nothing added, if the monomial is a product of powers of the members."""
        rest, used = self.reduce(monomial)
        if rest:
            self.rows.append((next(iter(rest)), rest, times({label: fmpq(1)}, used, -1)))
        return bool(rest)
