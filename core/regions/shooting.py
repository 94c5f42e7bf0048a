"""Orbits at many spots of the map at once, each followed to a vertical line of the phase plane."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.flow.batch import Ending, Section
from core.flow.chart import Array
from core.flow.tracing import Passage, Place, Tracer
from core.model.calculus import jacobian
from core.model.evaluation import FLOATS, evaluator
from core.regimes.continuation import LostError
from core.regimes.sweep import corrected
from core.regions.plane import Plane
from core.stability.setting import Setting
from core.stability.traps import stop_among

# An ordinary turn takes fewer steps than the first number, and a stiff one fewer than the second.
_FIRST_LEG, _STEPS = 100, 2_000


class Shooter:
    """The natural sizes are those of the `typical` system. Methods raise `LostError`."""

    def __init__(self, plane: Plane, typical: Setting) -> None:
        self.plane = plane
        self.tracer = Tracer(typical.system, typical.scales, plane.deadline, free=plane.parameters)
        slopes = jacobian(plane.rates, plane.system.variables)
        self._rates = [evaluator(rate, plane.names, FLOATS) for rate in plane.rates]
        self._slopes = [evaluator(s, plane.names, FLOATS) for row in slopes for s in row]

    def settled(self, guess: Array, spot: Array, index: int) -> tuple[Array, Array]:
        """The equilibrium of this index near the guess, and its Jacobian in natural sizes."""
        values, sizes = self.plane.frame.values(spot), self.tracer.sizes
        with suppress(ArithmeticError, ValueError):
            point = corrected(self._rates, self._slopes, guess.tolist(), values, sizes.tolist())
            a, b, c, d = (slope([*point, *values]) for slope in self._slopes)
            is_feasible = not self.plane.system.of_populations or min(point) >= 0
            if is_feasible and index * (a * d - b * c) > 0:
                return np.array(point), np.array([[a, b], [c, d]]) * sizes / sizes[:, None]
        raise LostError

    def values(self, spots: Array) -> Array:
        return self.plane.frame.lows + spots * self.plane.frame.widths

    def places(self, states: Array, spots: Array) -> Place:
        return replace(self.tracer.place(states), parameter=self.values(spots))

    def shots(
        self, starts: Place, way: int, sections: Sequence[Section], *, keep: bool = False
    ) -> list[Passage]:
        """Each to its section. Stiff ones get no help, which would cost a hundred times as much."""
        states = self.tracer.state(starts)[:, None]
        passages = self.tracer.trace(
            starts,
            way,
            section=sections,
            stop=stop_among(self.tracer, way, starts, states, radii=0 * states),
            steps=_STEPS,
            keep=keep,
            integrals=True,
            first_leg=_FIRST_LEG,
            through_stiffness=False,
        )
        if any(passage.ending is not Ending.CROSSED for passage in passages):
            raise LostError
        return passages
