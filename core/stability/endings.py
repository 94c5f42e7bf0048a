"""Names the end of an orbit that stops at no listed equilibrium, from its last state."""

from contextlib import suppress
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from core.flow.chart import Array
from core.flow.tracing import Place
from core.model.calculus import divergence, jacobian
from core.model.evaluation import FLOATS, evaluate
from core.stability.results import UNDETERMINED, Attractor, End, Fate, State
from core.stability.traps import Traps

# In natural sizes: a population this small has all but vanished, and one this large has run away.
_TINY, HUGE = 1e-4, 1e4
# Against the farthest equilibrium: so far out, none is expected.
_BEYOND = 10.0


class Endings:
    def __init__(self, traps: Traps) -> None:
        self.traps, self.setting, self.tracer = traps, traps.setting, traps.tracer

    def died(self, place: Place) -> End:
        """Where an inflow forbids that, rounding took a tiny population across zero."""
        state, mortal = self.tracer.state(place), list(self.tracer.chart.mortal)
        lost = mortal[int(np.argmin((state / self.tracer.sizes)[mortal]))]
        if self.tracer.velocity(place)[lost] > 0:
            far_out = (np.abs(state) > self.traps.outskirts) & (self.outward_rates(place) > 0)
            return End(Attractor(Fate.UNBOUNDED)) if far_out.any() else UNDETERMINED
        return End(Attractor(Fate.EXTINCT, dies_out=(self.tracer.system.variables[lost],)))

    def on_curve(self, place: Place, earlier: Array | None) -> End | None:
        """At rest on a curve of equilibria.

        Where the curve attracts only weakly, an orbit may creep along it for ever. So it must then
        be where it was at an `earlier` standstill.
        """
        if not self.traps.is_at_rest(place):
            return None
        tracer, state = self.tracer, self.tracer.state(place)
        point = dict(zip(tracer.system.variables, state.tolist(), strict=True))
        if (pull := self._pull_of_curve(point)) is None or pull < 0:
            return None
        if pull > _TINY:
            falling = tracer.chart.is_log & (self.outward_rates(place) < -_TINY)
        elif earlier is not None and np.allclose(
            state / tracer.sizes, earlier / tracer.sizes, _TINY, _TINY
        ):
            falling = np.abs(state) <= np.abs(earlier) * (1 - _TINY)
        else:
            return None
        lost = self._is_tiny(place) & falling
        if lost.all():
            return End(Attractor(Fate.EXTINCT, dies_out=self._named(lost)))
        return End(Attractor(Fate.CONTINUUM, dies_out=self._named(lost)), rest=point)

    def _pull_of_curve(self, point: State) -> float | None:
        """How fast a curve of equilibria through the point attracts, in natural units."""
        system = self.tracer.system
        with suppress(ArithmeticError, ValueError):
            for locus in self.setting.located.zeros.loci:
                (slopes,) = jacobian([locus.function], system.variables)
                steepness = np.abs([evaluate(s, point, FLOATS) for s in slopes]) @ self.tracer.sizes
                if abs(evaluate(locus.function, point, FLOATS)) <= _TINY * steepness:
                    trace = evaluate(divergence(system.rates, system.variables), point, FLOATS)
                    return float(-trace * self.tracer.scales.time)
        return None

    def vanished(self, place: Place) -> End | None:
        """Where the field is smooth, a population that keeps falling ends at an equilibrium.

        So this is only for the places at which the equations break down.
        """
        tracer = self.tracer
        state, tiny = tracer.state(place), self._is_tiny(place)
        if not tiny.any() or (tiny & (tracer.velocity(place) > 0)).any():
            return None
        limit = dict(zip(tracer.system.variables, np.where(tiny, 0.0, state).tolist(), strict=True))
        try:
            for row in jacobian(tracer.system.rates, tracer.system.variables):
                for slope in row:
                    evaluate(slope, limit, FLOATS)
        except (ArithmeticError, ValueError):
            return End(Attractor(Fate.EXTINCT, dies_out=self._named(tiny)))
        return None

    def runaway(self, place: Place, *, has_circled: bool) -> End:
        """No direction is named for an orbit that swings round, or may yet be turned back."""
        tracer = self.tracer
        sizes = tracer.state(place) / tracer.sizes
        outwards = self.outward_rates(place) > 0
        if has_circled or (outwards & (np.abs(sizes) < 1)).any():
            return End(Attractor(Fate.UNBOUNDED))
        racing = outwards & (np.abs(sizes) > HUGE)
        return End(
            Attractor(
                Fate.UNBOUNDED,
                dies_out=self._named(self._is_tiny(place)) if racing.any() else (),
                grows=self._named(racing & (sizes > 0)),
                falls=self._named(racing & (sizes < 0)),
            )
        )

    def is_too_fast(self, place: Place) -> bool:
        """Whether a failure here comes of the orbit's size, rather than of a pole."""
        tracer = self.tracer
        is_huge = (np.abs(tracer.state(place)) > HUGE * tracer.sizes).any()
        return tracer.is_polynomial or bool(is_huge)

    def failure(self, place: Place, *, has_circled: bool) -> End:
        tracer = self.tracer
        # A failed leg shows only where it began, so its end is approached step by step.
        last = tracer.trace(place, keep=True, stop=self.traps.stop(1))[0].end
        if self.is_too_fast(last):
            return self.runaway(last, has_circled=has_circled)
        if tracer.is_defined_everywhere and self._runs_away_alone(last):
            return End(Attractor(Fate.UNBOUNDED))
        if (tiny := self._is_tiny(last)).any():
            return End(Attractor(Fate.EXTINCT, dies_out=self._named(tiny)))
        near = np.abs(last.coordinates / tracer.units).max() < HUGE
        at_a_pole = near and not tracer.is_defined_everywhere
        return End(Attractor(Fate.SINGULAR)) if at_a_pole else UNDETERMINED

    def _runs_away_alone(self, place: Place) -> bool:
        """Under an exponential the floats give out while the state is still modest.

        If both variables race, one may be using up what drives the other, as in an ignition.
        """
        rates = self.outward_rates(place)
        racing = ~(np.abs(rates) < HUGE)
        if racing.sum() != 1:
            return False
        # If it is a population that plunges, the other is left alone, beyond its last equilibrium.
        state = np.abs(self.tracer.state(place))
        is_beyond = (rates > 0) & (state > _BEYOND * self.traps.extent)
        return bool(rates[racing][0] > 0 or (state[racing][0] == 0 and is_beyond.any()))

    def _is_tiny(self, place: Place) -> NDArray[np.bool_]:
        """For each variable, whether it is a population that has all but vanished."""
        small = np.abs(self.tracer.state(place)) < _TINY * self.tracer.sizes
        return np.asarray(small & (place.signs > 0) & self.setting.system.of_populations)

    def _named(self, chosen: NDArray[np.bool_]) -> tuple[str, ...]:
        return tuple(compress(self.tracer.system.variables, chosen))

    def outward_rates(self, place: Place) -> Array:
        """In natural units, and positive for a variable that grows in size."""
        tracer = self.tracer
        rates = tracer.velocity(place) * tracer.scales.time / tracer.units
        return np.asarray(rates * np.where(tracer.chart.is_log, 1, np.sign(place.coordinates)))
