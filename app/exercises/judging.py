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
# Floating point leaves less than this share of a computation's largest number.
_NOISE = 1e-9
# What is left of a zero that was found in ball arithmetic, and of one typed as √2² − 2.
_ZERO, _TYPED_ZERO = 1e-25, 1e-14
# Within this share of the right value, an answer comes of rounding on the way.
_CLOSE = 0.02
_ROUNDED = 0.5
MORE_DIGITS = "Close. Give more digits (three significant ones, or a fraction), and round last."
# A conserved quantity whose coefficients have three digits leaves this share of its terms over;
# with two, ten times as much.
_CONSERVED = 5e-3
# Populations at which a function is tested; odd values keep clear of equilibria and kinks.
_SAMPLES = (fmpq(13, 701), fmpq(293, 701), fmpq(1109, 701), fmpq(5303, 701), fmpq(70663, 701))


def without_noise(values: Sequence[float], scale: float) -> list[float]:
    return [0.0 if abs(value) < _NOISE * scale else value for value in values]


def agree(given: float, right: float) -> bool:
    """To three significant digits."""
    if abs(right) < _ZERO:
        return abs(given) < _TYPED_ZERO
    unit = 10.0 ** (math.floor(math.log10(abs(right))) - _DIGITS + 1)
    return abs(given - right) <= 0.5 * unit * (1 + _NOISE)


def _credit(given: float, right: float) -> float:
    """1 if they agree, `_ROUNDED` if the value is right but rounded too far, and else 0."""
    if agree(given, right):
        return 1
    if math.isclose(given, right, rel_tol=_CLOSE):
        return _ROUNDED
    if given * right <= 0 or abs(right) < _ZERO:
        return 0
    unit = 10.0 ** math.floor(math.log10(abs(right)))
    for place in (unit / 10, unit):
        is_round = abs(given / place - round(given / place)) < _NOISE
        # 2 for 3/2 is another number, but 0.3 for 1/4 is a rounding.
        reach = 0.5 * place * (1 - _NOISE if place == 1 else 1 + _NOISE)
        if is_round and abs(given - right) <= reach:
            return _ROUNDED
    return 0


def _joint_credit(given: Vector, right: Vector) -> float:
    return min(map(_credit, given, right))


def _all_agree(given: Vector, right: Vector) -> bool:
    return len(given) == len(right) and all(map(agree, given, right))


def number(given: float, right: float, advice: str) -> Judgment:
    if credit := _credit(given, right):
        return credit, MORE_DIGITS
    if agree(-given, right):
        return 0, "Check the sign."
    if given and agree(1 / given, right):
        return 0, "Check which way up your fraction is."
    return 0, advice


def point(given: Vector, right: Vector, advice: str) -> Judgment:
    if _all_agree(given[::-1], right) and not _all_agree(given, right):
        return 0.5, "Check the order of the coordinates."
    earned = list(map(_credit, given, right))
    if all(earned):
        feedback = MORE_DIGITS
    elif any(earned):
        feedback = f"The {'second' if earned[0] else 'first'} coordinate is not right. {advice}"
    else:
        feedback = advice
    return sum(earned) / len(earned), feedback


def points(given: Sequence[Vector], right: Sequence[Vector]) -> Judgment:
    strays = [p for k, p in enumerate(given) if not any(_all_agree(p, q) for q in given[:k])]
    missing, earned = list(right), []
    for credit in (1, _ROUNDED):
        for wanted in list(missing):
            if match := next((p for p in strays if _joint_credit(p, wanted) == credit), None):
                strays.remove(match)
                missing.remove(wanted)
                earned.append(credit)
    remarks = [_on_stray(strays[0], right)] if strays else []
    if len(missing) > len(strays):
        remarks.append("Some are missing. Set each factor to zero in turn.")
    if _ROUNDED in earned:
        remarks.append(MORE_DIGITS)
    return sum(earned) / max(len(right), len(earned) + len(strays)), " ".join(remarks)


def _on_stray(stray: Vector, right: Sequence[Vector]) -> str:
    place = ", ".join(f"{value:.6g}" for value in stray)
    place = f"({place})" if len(stray) > 1 else place
    if min(stray) < 0 <= min(map(min, right)):
        return f"{place} has a negative population."
    if len(stray) > 1 and any(_all_agree(stray[::-1], q) for q in right):
        return f"Check the order of the coordinates in {place}."
    return f"{place} is not at rest: put it into the equations."


def matrix(given: Sequence[Vector], right: Sequence[Vector]) -> Judgment:
    earned = {(i, j): _credit(given[i][j], right[i][j]) for i, j in product(range(2), repeat=2)}
    score = sum(earned.values()) / len(earned)
    if score < 1 and all(agree(given[j][i], right[i][j]) for i, j in earned):
        return 0.5, "Rows and columns are swapped: each row belongs to one equation."
    if not (wrong := [cell for cell, credit in earned.items() if not credit]):
        return score, MORE_DIGITS
    places = "; ".join(f"row {i + 1}, column {j + 1}" for i, j in wrong)
    signs = all(agree(-given[i][j], right[i][j]) for i, j in wrong)
    # One entry alone is no evidence: a zero is easily guessed.
    return score if len(wrong) < 3 else 0, f"Check the {'sign' if signs else 'entry'} at {places}."


def _credit_of_each(given: Sequence[complex], right: Sequence[complex]) -> list[float]:
    """For each eigenvalue, in the better of the two orders."""

    def credit(first: complex, second: complex) -> float:
        return _joint_credit((first.real, first.imag), (second.real, second.imag))

    return max((list(map(credit, order, right)) for order in permutations(given)), key=sum)


def eigenvalues(given: Sequence[complex], right: Sequence[complex]) -> Judgment:
    pair = [*given, *given][:2]
    earned = _credit_of_each(pair, right)
    if all(earned):
        return sum(earned) / 2, MORE_DIGITS
    if any(earned):
        return sum(earned) / 2, "One is right. A matrix of two rows has two eigenvalues."
    if all(_credit_of_each([-value for value in pair], right)):
        return 0.25, "Check the sign of the trace in λ² − (trace) λ + det = 0."
    if right[0].imag and (credit := _credit(pair[0].real, right[0].real)):
        return credit / 2, "The real part is right. Check the discriminant."
    if right[0].imag and (credit := _credit(abs(pair[0].imag), abs(right[0].imag))):
        return credit / 2, "The imaginary part is right. Check the trace."
    return 0, "Solve λ² − (trace) λ + det = 0."


def equilibrium_type(given: TypeName, right: TypeName) -> Judgment:
    if given.contradicts_itself:
        return 0, "That shape cannot have that stability. What are the real parts' signs?"
    shape, behavior = given.has_shape(right.shape), given.has_behavior(right.behavior)
    if shape:
        feedback = "The shape is right. What do the real parts say of stability?"
        return 1 if behavior else 0.5, feedback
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

    def cancel(way: int, share: float = _CONSERVED) -> bool:
        return all(abs(a + way * b) < share * (abs(a) + abs(b)) for a, b in varying)

    if cancel(1):
        return 1, ""
    if cancel(1, 10 * _CONSERVED):
        return _ROUNDED, MORE_DIGITS
    if cancel(-1):
        return 0.5, "The two variables' parts are right, but not the sign between them."
    return 0, "Its rate of change along orbits is not zero. Separate the variables in dy/dx."
