"""The Routh-Hurwitz test of a characteristic polynomial, written out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb_mat, fmpq, fmpq_mat

from app.render import typesetting as tex
from app.render.worked.notation import Notation, spoken
from core.algebra.reals import ZERO, Real, ball, sign
from core.model.expressions import names

_COMPARISONS = {1: " > 0", -1: " < 0", 0: ""}


def hurwitz_minors(coefficients: Sequence[Real]) -> list[Real]:
    """Δ₁ to Δₙ, for a monic polynomial whose coefficients run from the highest power down."""
    degree = len(coefficients) - 1
    rows: list[list[Any]] = [
        [coefficients[k] if 0 <= (k := 2 * j - i + 1) <= degree else ZERO for j in range(degree)]
        for i in range(degree)
    ]
    is_rational = all(isinstance(c, fmpq) for c in coefficients)
    corners = ([row[:size] for row in rows[:size]] for size in range(1, degree + 1))
    return [
        (fmpq_mat(c) if is_rational else arb_mat([list(map(ball, row)) for row in c])).det()
        for c in corners
    ]


def signed(notation: Notation, value: Real) -> str:
    way = sign(value)
    return r"\approx 0" if way is None else notation.numbers(value).stated + _COMPARISONS[way]


@dataclass
class Hurwitz:
    """`coefficients` run from the highest power down, and `root` is the polynomial's variable."""

    notation: Notation
    coefficients: Sequence[Real]
    root: str

    @property
    def _degree(self) -> int:
        return len(self.coefficients) - 1

    @cached_property
    def _letter(self) -> str:
        """One that no name of the model has with a subscript."""
        taken = {*self.notation.system.variables, *names(*self.notation.system.formulas)}
        stems = {name.rstrip("0123456789_") for name in taken}
        return next((letter for letter in "cpqkgh" if letter not in stems), "kappa")

    @cached_property
    def _minors(self) -> list[Real]:
        """Those between the first and the last, which the two end coefficients stand in for."""
        return hurwitz_minors(self.coefficients)[1:-1]

    def rows(self) -> Iterator[str]:
        degree = self._degree
        c = [f"{tex.name(self._letter)}_{{{k}}}" for k in range(degree + 1)]
        powers = ["", self.root, *(f"{self.root}^{{{k}}}" for k in range(2, degree + 1))]
        terms = (f"{c[k]} {powers[degree - k]}" for k in range(1, degree + 1))
        yield f"{powers[degree]} + {' + '.join(terms)} = 0"
        yield r",\quad ".join(
            f"{c[k]} {signed(self.notation, self.coefficients[k])}" for k in range(1, degree + 1)
        )
        for k, minor in enumerate(self._minors, start=2):
            formula = f" = {c[1]} {c[2]} - {c[3]}" if k == 2 else ""
            if (k, degree) == (3, 4):
                formula = rf" = {c[3]} \Delta_{{2}} - {c[1]}^{{2}} {c[4]}"
            yield rf"\Delta_{{{k}}}{formula} {signed(self.notation, minor)}"

    @property
    def finding(self) -> str:
        """A negative quantity rules out even roots on the imaginary axis alone."""
        letter = spoken(self._letter)
        tested = {
            **{f"{letter}{_below(k)}": c for k, c in enumerate(self.coefficients) if k},
            **{f"Δ{_below(k)}": minor for k, minor in enumerate(self._minors, start=2)},
        }
        ways = {name: sign(value) for name, value in tested.items()}
        if negative := next((name for name, way in ways.items() if way == -1), None):
            return f"{negative} is negative, so a root has a positive real part"
        if zero := next((name for name, way in ways.items() if way == 0), None):
            return f"{zero} is zero, so not every root has a negative real part"
        if unclear := next((name for name, way in ways.items() if way is None), None):
            return f"{unclear} is zero to the digits computed, which is the borderline of the test"
        subject = "the coefficients and each Δ" if self._minors else "both coefficients"
        return f"{subject} are positive, so every root has a negative real part"


def _below(number: int) -> str:
    return "₀₁₂₃₄₅₆₇₈"[number]
