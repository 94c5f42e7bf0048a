"""States that a number of steps brings back, by Newton's method."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from core.claims import Certainty
from core.equilibria.results import Stability
from core.flow.chart import Array
from core.stability.higher.shooting import NEUTRAL
from core.stability.results import Cycle
from core.stability.steps.strides import Stride

Mask = NDArray[np.bool_]

# Relative to each variable: a state that returns so closely is periodic, and two such that are this
# near are one. A population below the third, in natural sizes, is zero.
_RETURNED, SAME_STATE, _ZERO = 1e-11, 1e-6, 1e-9
_NEWTON_STEPS = 24
# No step of Newton's method changes a population by more than this factor.
_LARGEST_FACTOR = 4.0
# Multiples of its natural size from which one variable's periodic solutions are bracketed.
_LADDER = np.geomspace(1e-3, 1e2, 36)
_GUESSES, _SPREAD, _MOST_FACES = 8, 1.0, 32


@dataclass(frozen=True)
class PeriodicOrbit:
    """`states` has a row for each step, and `monodromy` is the Jacobian of them all."""

    states: Array
    monodromy: Array

    @cached_property
    def multipliers(self) -> tuple[complex, ...]:
        values = map(complex, _eigenvalues(self.monodromy))
        return tuple(sorted(values, key=lambda m: (-abs(m), -m.imag)))

    def excess(self, among: Mask | slice = slice(None)) -> float:
        """Of the largest multiplier over 1, for deviations in these variables."""
        return float(np.abs(_eigenvalues(self.monodromy[among][:, among])).max(initial=0)) - 1

    def holds(self, state: Array, floors: Array) -> bool:
        return bool(
            (np.abs(self.states - state) <= SAME_STATE * (np.abs(state) + floors)).all(axis=1).any()
        )

    def as_cycle(self, stride: Stride) -> Cycle:
        system, steps, multipliers = stride.system, len(self.states), self.multipliers
        rows, mean = stride.course(self.states[0], steps)
        period, excess = steps * stride.period, self.excess()

        return Cycle(
            period=period,
            stability=Stability.by_growth(1 if excess > 0 else -1)
            if abs(excess) > NEUTRAL
            else Stability.UNDETERMINED,
            multiplier=abs(multipliers[0]) if multipliers[1:] else multipliers[0].real,
            point=stride.named(self.states[0]),
            min=stride.named(rows.min(axis=0)),
            max=stride.named(rows.max(axis=0)),
            mean=stride.named(mean),
            certainty=Certainty.NUMERICAL,
            multipliers=multipliers,
            invasion=stride.invasion(self.states) if system.of_populations else {},
        )


def _eigenvalues(matrix: Array) -> NDArray[np.inexact]:
    """For one variable, LAPACK would take as long as all the rest of a Newton step."""
    return matrix[0] if len(matrix) == 1 else np.linalg.eigvals(matrix)


def periodic_orbit(
    stride: Stride, state: Array, steps: int = 1, *, largest_multiplier: float = math.inf
) -> PeriodicOrbit | None:
    """Near the guess, with its least period; None if Newton's method fails."""
    is_population = stride.system.of_populations
    for _ in range(_NEWTON_STEPS):
        rows, monodromy = stride.linearized(state, steps)
        gap, scales = rows[-1] - state, np.abs(state) + stride.floors
        if not math.isfinite(monodromy.sum() + gap.sum()) or stride.deadline.passed:
            return None
        if (np.abs(gap) <= _RETURNED * scales).all():
            is_back = np.abs(rows[1:-1] - state) <= SAME_STATE * scales
            if earlier := np.flatnonzero(is_back.all(axis=1)).tolist():
                return periodic_orbit(stride, state, earlier[0] + 1)
            return PeriodicOrbit(rows[:-1], monodromy)
        moving = (scales != 0) | (gap != 0)
        within, shift = monodromy[moving][:, moving], np.zeros(len(state))
        if abs(within.trace()) > largest_multiplier * len(within):
            return None
        shift[moving] = _solved(np.eye(len(within)) - within, gap[moving])
        if is_population:
            state = _kept_positive(state, shift, stride.sizes)
        else:
            state = state + shift / max(1.0, float(np.abs(shift / scales).max()))
    return None


def _solved(matrix: Array, right: Array) -> Array:
    """Least squares cope with a whole family of orbits."""
    if len(right) == 1 and matrix.item():
        return right / matrix.item()
    return np.asarray(np.linalg.lstsq(matrix, right)[0], dtype=float)


def _kept_positive(state: Array, shift: Array, sizes: Array) -> Array:
    moved = state + shift
    if (np.abs(shift) <= state / _LARGEST_FACTOR).all():
        return moved
    nothing = np.minimum(_ZERO * sizes, state / _LARGEST_FACTOR)
    is_sinking = (moved <= nothing) & (state < sizes * _ZERO**0.25)
    limited = moved.clip(state / _LARGEST_FACTOR, state * (1 + _LARGEST_FACTOR))
    return np.where(is_sinking, 0.0, np.where(state > 0, limited, moved))


def periodic_solutions(stride: Stride) -> list[PeriodicOrbit]:
    """Of one step, stable or not, and with or without each species. Some may be missed."""
    found: list[PeriodicOrbit] = []
    for guess in _guesses(stride):
        if stride.deadline.passed:
            break
        orbit = periodic_orbit(stride, guess)
        if orbit and not any(other.holds(orbit.states[0], stride.floors) for other in found):
            found.append(orbit)
    return found


def _guesses(stride: Stride) -> Iterator[Array]:
    sizes, random = stride.sizes, np.random.default_rng(0)
    count, is_population = len(sizes), stride.system.of_populations
    faces = [face for size in range(count + 1) for face in combinations(range(count), size)]
    for face in [*faces[:-1][: _MOST_FACES * is_population], faces[-1]]:
        present = np.isin(np.arange(count), face)
        if stride.step((sizes * present)[None])[0, ~present].any() and face:
            continue
        if len(face) == 1:
            yield from _bracketed(stride, sizes * present, face[0])
        elif face:
            guesses = sizes * present * random.lognormal(0, _SPREAD, (_GUESSES, count))
            guesses *= 1 if is_population else random.choice([-1, 1], guesses.shape)
            yield from guesses
            # The mean of an orbit lies near the solution that it goes round.
            yield from (
                path.states.mean(axis=0) for path in stride.paths(guesses[:2], stride.legs[1])
            )
        else:
            yield 0 * sizes


def _bracketed(stride: Stride, unit: Array, index: int) -> Iterator[Array]:
    """Beside each change of sign of a step's gain, and on both sides of each near miss."""
    ladder = _LADDER if stride.system.of_populations else np.concatenate([-_LADDER[::-1], _LADDER])
    states = np.outer(ladder, unit)
    # An orbit that dies out or blows up on the way has lost more than any other.
    gains = np.nan_to_num(
        (stride.step(states) - states)[:, index] / np.abs(states[:, index]), nan=-1e9
    )
    changes = np.flatnonzero(np.diff(np.sign(gains)))
    yield from states[
        np.where(np.abs(gains[changes]) < np.abs(gains[changes + 1]), changes, changes + 1)
    ]
    turns = 1 + np.flatnonzero(np.diff(np.sign(np.diff(gains))))
    for k in turns[np.argsort(np.abs(gains[turns]))][:2]:
        yield from states[[k - 1, k + 1]]
