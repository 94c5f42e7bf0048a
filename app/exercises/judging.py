"""Compares an answer with the right one by meaning, and names the slip without undoing it."""

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations, product

from flint import arb, fmpq

from app.exercises.equilibrium_types import TypeName
from core import System
from core.algebra.reals import ball
from core.model.calculus import differentiate
from core.model.evaluation import evaluate
from core.model.expressions import Expression

Judgment = tuple[float, str]
Vector = Sequence[float]

_DIGITS = 3
_ZERO = 1e-9
# Within this share of the right value, an answer is only rounded too far.
_CLOSE = 0.02
# A conserved quantity whose coefficients have three digits leaves this share of its terms over.
_CONSERVED = 5e-3
# Populations at which a function is tested; odd values keep clear of equilibria and kinks.
_SAMPLES = (fmpq(13, 701), fmpq(293, 701), fmpq(1109, 701), fmpq(5303, 701), fmpq(70663, 701))


def agree(given: float, right: float) -> bool:
    """To three significant digits."""
    if abs(right) < _ZERO:
        return abs(given) < _ZERO
    unit = 10.0 ** (math.floor(math.log10(abs(right))) - _DIGITS + 1)
    return abs(given - right) <= 0.5 * unit * (1 + _ZERO)


def _all_agree(given: Vector, right: Vector) -> bool:
    return len(given) == len(right) and all(map(agree, given, right))


def number(given: float, right: float, advice: str) -> Judgment:
    if agree(given, right):
        return 1, ""
    if math.isclose(given, right, rel_tol=_CLOSE):
        return (
            0.5,
            "Close. Give a fraction, or three significant digits, and round only at the end.",
        )
    if agree(-given, right):
        return 0, "Check the sign."
    return 0, "Check which way up your fraction is." if given and agree(
        1 / given, right
    ) else advice


def point(given: Vector, right: Vector, advice: str) -> Judgment:
    if _all_agree(given[::-1], right) and not _all_agree(given, right):
        return 0.5, "Check the order of the coordinates."
    good = list(map(agree, given, right))
    which = f"The {'second' if good[0] else 'first'} coordinate is not right. " if any(good) else ""
    return sum(good) / len(good), which + advice


def points(given: Sequence[Vector], right: Sequence[Vector]) -> Judgment:
    distinct = [p for k, p in enumerate(given) if not any(_all_agree(p, q) for q in given[:k])]
    found = sum(any(_all_agree(p, q) for p in distinct) for q in right)
    strays = [p for p in distinct if not any(_all_agree(p, q) for q in right)]
    remarks = []
    if strays:
        place = ", ".join(f"{value:.6g}" for value in strays[0])
        place = f"({place})" if len(strays[0]) > 1 else place
        if min(strays[0]) < 0:
            remarks.append(f"{place} has a negative population.")
        elif any(_all_agree(strays[0][::-1], q) for q in right):
            remarks.append(f"Check the order of the coordinates in {place}.")
        else:
            remarks.append(f"{place} is not at rest: put it into the equations.")
    if found < len(right) - len(strays):
        remarks.append("Some are missing. Set each factor to zero in turn.")
    return found / max(len(right), found + len(strays)), " ".join(remarks)


def matrix(given: Sequence[Vector], right: Sequence[Vector]) -> Judgment:
    cells = list(product(range(2), repeat=2))
    wrong = [(i, j) for i, j in cells if not agree(given[i][j], right[i][j])]
    if not wrong:
        return 1, ""
    if all(agree(given[j][i], right[i][j]) for i, j in cells):
        return 0.5, "Rows and columns are swapped: each row belongs to one equation."
    places = "; ".join(f"row {i + 1}, column {j + 1}" for i, j in wrong)
    signs = all(agree(-given[i][j], right[i][j]) for i, j in wrong)
    # One entry alone is no evidence: a zero is easily guessed.
    return (1 - len(wrong) / 4) * (
        len(wrong) < 3
    ), f"Check the {'sign' if signs else 'entry'} at {places}."


def _same(given: complex, right: complex) -> bool:
    return agree(given.real, right.real) and agree(given.imag, right.imag)


def eigenvalues(given: Sequence[complex], right: Sequence[complex]) -> Judgment:
    pair = [*given, *given][:2]
    found = max(sum(map(_same, order, right)) for order in permutations(pair))
    if found:
        return found / 2, "One is right. A matrix of two rows has two eigenvalues."
    if any(
        all(_same(-g, r) for g, r in zip(order, right, strict=True)) for order in permutations(pair)
    ):
        return 0.25, "Check the sign of the trace in λ² − (trace) λ + det = 0."
    if right[0].imag and agree(pair[0].real, right[0].real):
        return 0.5, "The real part is right. Check the discriminant."
    if right[0].imag and agree(abs(pair[0].imag), abs(right[0].imag)):
        return 0.5, "The imaginary part is right. Check the trace."
    return 0, "Solve λ² − (trace) λ + det = 0, and keep three significant digits."


def equilibrium_type(given: TypeName, right: TypeName) -> Judgment:
    shape, behavior = given.shape == right.shape, given.behavior == right.behavior
    if shape:
        return (
            1 if behavior else 0.5
        ), "The shape is right. What do the real parts say of stability?"
    if behavior and given.shape not in ("saddle", "center"):
        return 0.5, "The stability is right. Are the eigenvalues real or complex?"
    return 0, "Look at the signs of the real parts, and at whether the eigenvalues are complex."


def conserved(given: Expression, system: System) -> Judgment:
    """Any function will do that is not constant, and whose rate of change along orbits is zero."""
    slopes = [differentiate(given, name) for name in system.variables]
    terms: list[list[arb]] = []
    # Balls, because exact roots of the samples would soon outgrow exact algebra.
    for state in product(map(ball, _SAMPLES), repeat=2):
        values = dict(zip(system.variables, state, strict=True))
        with suppress(ArithmeticError):
            pair = [
                ball(evaluate(s, values) * evaluate(r, values))
                for s, r in zip(slopes, system.rates, strict=True)
            ]
            if all(part.is_finite() for part in (*pair, ball(evaluate(given, values)))):
                terms.append(pair)
    varying = [pair for pair in terms if not all(part.contains(0) for part in pair)]
    if not varying:
        return 0, "This is constant or undefined for positive populations, so it tells nothing."

    def cancel(way: int) -> bool:
        return all(abs(a + way * b) < _CONSERVED * (abs(a) + abs(b)) for a, b in varying)

    if cancel(1):
        return 1, ""
    if cancel(-1):
        return 0.5, "The two variables' parts are right, but not the sign between them."
    return 0, "Its rate of change along orbits is not zero. Separate the variables in dy/dx."
