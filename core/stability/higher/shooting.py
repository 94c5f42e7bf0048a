"""Closed orbits in any number of variables, by Newton's method on one turn."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from core.claims import Certainty
from core.equilibria.results import Stability
from core.flow.batch import Solver
from core.flow.chart import Array
from core.flow.field import Field
from core.flow.sensitivities import Accuracy, sensitivities_of
from core.flow.tracing import Place, Tracer
from core.model.scales import Scales
from core.model.system import System
from core.stability.results import Cycle

# A multiplier this near the unit circle cannot be told from one on it.
NEUTRAL = 1e-6
# In logarithms or natural sizes: a turn that misses its start by less is closed, and a correction
# that is longer has left the orbit that was meant.
_CLOSED, _LONGEST_CORRECTION = 1e-9, 1.0
# An orbit that moves less than this in a turn is an equilibrium.
_SMALLEST_CYCLE = 1e-5
_NEWTON_STEPS, _STEPS = 10, 20_000
# A decay of so many e-folds in a turn may be what used up the compiled solver's steps.
_STIFF = 2_000
# An absent species is carried at this share of its size, where it affects nothing.
_TRACE = 1e-150
# A guess may go so many times round a shorter cycle.
_COVERS = (7, 5, 3, 2)


@dataclass(frozen=True)
class ClosedOrbit:
    """`multipliers` are those across it, the largest first; absent species have theirs too."""

    state: Array
    period: float
    multipliers: tuple[complex, ...]
    multipliers_within: tuple[complex, ...]

    @property
    def stability(self) -> Stability:
        excess = abs(self.multipliers[0]) - 1
        return (
            Stability.by_growth(1 if excess > 0 else -1)
            if abs(excess) > NEUTRAL
            else Stability.STABLE
        )


@dataclass(frozen=True)
class Turn:
    """In the chart's coordinates over their units, and for the species that are present.

    The end misses the start by `gap`. The other arrays are its derivatives: by the start, by each
    free parameter, and by the time. `growth` is that of each absent species' logarithm.
    """

    gap: Array
    monodromy: Array
    by_parameters: Array
    by_time: Array
    heading: Array
    growth: Array

    @property
    def multipliers(self) -> Array:
        """Within the face. The direction of the flow is projected out, with its multiplier of 1."""
        across = np.linalg.svd(self.heading[None])[2][1:]
        return np.linalg.eigvals(across @ self.monodromy @ across.T)


class Shooter:
    """States are in the variables themselves; a population that is zero stays absent."""

    def __init__(self, system: System, scales: Scales, free: Sequence[str] = ()) -> None:
        self.model = sensitivities_of(system.variables, system.rates_with_free(free), tuple(free))
        self.chart, self.sizes = self.model.chart, np.array(scales.sizes)
        self.units = np.where(self.chart.is_log, 1.0, self.sizes)
        self.solver = Solver.HEYOKA if self.model.is_compiled else Solver.LSODA

    def present(self, state: Array) -> NDArray[np.bool_]:
        return np.asarray((state != 0) | ~self.chart.is_log)

    def moved(self, state: Array, shift: Array) -> Array:
        """By a shift in a `Turn`'s coordinates."""
        whole = np.zeros_like(state)
        whole[self.present(state)] = shift
        return np.where(self.chart.is_log, state * np.exp(whole), state + whole * self.sizes)

    def turn(self, state: Array, period: float, values: Sequence[float] = ()) -> Turn | None:
        """None if the orbit cannot be integrated for so long."""
        own, count = self.present(state), len(values)
        given = np.array([[*values, *np.where(own, state, _TRACE * self.sizes)]])
        moves = np.array([1.0, *(abs(value) or 1.0 for value in values), *self.units])
        scales, times = (self.units / moves[:, None])[None], np.array([0.0, period])
        (first, last), signs = (
            self.model.solve((self.solver, Accuracy.FINE), given, scales, times, _STEPS)[0],
            np.sign(given[0, count:]),
        )
        field = Field(self.chart, tuple(self.model.values(given[:, :count])[0].tolist()))
        is_stiff = partial(field.decays_faster_than, _STIFF / period, 0.0, first[0], signs.tolist())
        if not np.isfinite(last).all() and self.solver is Solver.HEYOKA and is_stiff():
            first, last = self.model.solve(
                (Solver.LSODA, Accuracy.FINE), given, scales, times, _STEPS // 10
            )[0]
        heading, by_time = (
            field.velocity(0.0, row[0], signs.tolist()) / self.units for row in (first, last)
        )
        if not np.isfinite([*last.flat, *heading, *by_time]).all():
            return None
        slopes, change = (last[1:] / self.units)[:, own].T, (last[0] - first[0]) / self.units
        monodromy = (slopes[:, count:] * self.units)[:, own]
        return Turn(
            change[own], monodromy, slopes[:, :count], by_time[own], heading[own], change[~own]
        )

    def closed(
        self, state: Array, period: float, values: Sequence[float] = (), *, up_to: float = np.inf
    ) -> ClosedOrbit | None:
        """The closed orbit near a guess, which may be unstable; None if Newton's method fails.

        It gives up as soon as a multiplier is larger than `up_to`.
        """
        for _ in range(_NEWTON_STEPS):
            turn = self.turn(state, period, values)
            if turn is None or np.abs(turn.heading).max() * period < _SMALLEST_CYCLE:
                return None
            if up_to < np.inf and np.abs(turn.multipliers).max() > up_to:
                return None
            if np.abs(turn.gap).max() < _CLOSED:
                within = _by_size(turn.multipliers)
                return ClosedOrbit(state, period, _by_size([*within, *np.exp(turn.growth)]), within)
            # The start moves across the flow. In a family of cycles, the shortest such move serves.
            matrix = np.block(
                [
                    [turn.monodromy - np.eye(len(turn.gap)), period * turn.by_time[:, None]],
                    [turn.heading / np.linalg.norm(turn.heading), 0.0],
                ]
            )
            *shift, stretch = np.linalg.lstsq(matrix, np.append(-turn.gap, 0.0), rcond=_CLOSED)[0]
            if max(np.abs(shift).max(), 2 * abs(stretch)) > _LONGEST_CORRECTION:
                return None
            state, period = self.moved(state, np.array(shift)), period * (1 + float(stretch))
        return None

    def shortest(self, orbit: ClosedOrbit, values: Sequence[float] = ()) -> ClosedOrbit:
        """With its least period."""
        for cover in _COVERS:
            turn = self.turn(orbit.state, orbit.period / cover, values)
            if turn and np.abs(turn.gap).max() < _SMALLEST_CYCLE:
                shorter = self.closed(orbit.state, orbit.period / cover, values)
                return self.shortest(shorter, values) if shorter else orbit
        return orbit


def _by_size(multipliers: Sequence[complex] | Array) -> tuple[complex, ...]:
    return tuple(sorted(map(complex, multipliers), key=lambda m: (-abs(m), -m.imag)))


def measured(orbit: ClosedOrbit, tracer: Tracer, values: Sequence[float] = ()) -> Cycle:
    """With its range and its means. The tracer has the same free parameters as `values`."""
    start = Place.stacked([tracer.place(orbit.state)])
    if values:
        start = replace(start, parameter=np.array(values if len(values) == 1 else [values]))
    (passage,) = tracer.trace(start, duration=orbit.period, steps=_STEPS, keep=True, integrals=True)
    states = tracer.states_along(passage, 1)
    if passage.steps is not None:
        _, turns = passage.steps.turning_points(len(orbit.state))
        states = np.vstack([states, tracer.states_of(passage, turns)])

    def named(row: Array) -> dict[str, float]:
        return dict(zip(tracer.system.variables, (row + 0.0).tolist(), strict=True))

    return Cycle(
        period=orbit.period,
        stability=orbit.stability,
        multiplier=abs(orbit.multipliers[0]),
        point=named(orbit.state),
        min=named(states.min(axis=0)),
        max=named(states.max(axis=0)),
        mean=named(passage.integrals[1:] / (passage.time or 1.0)),
        certainty=Certainty.NUMERICAL,
        multipliers=orbit.multipliers,
    )
