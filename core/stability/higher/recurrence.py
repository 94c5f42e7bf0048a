"""The cycles that orbits settle on, each found once."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.chart import Array
from core.stability.higher.history import EXACT_RETURN, History
from core.stability.higher.shooting import NEUTRAL, ClosedOrbit, Shooter, measured
from core.stability.results import Attractor, Cycle, End, Fate
from core.stability.setting import Setting

# A known cycle is kept as a polygon with so many corners to a step. An orbit is on it if its peak
# is within this share of its range, which is well above the polygon's own error.
_CORNERS, _SAME_CYCLE = 64, 1e-4
_RETURNS_TRIED = 2
# Chaos keeps passing close to unstable cycles. A turn with such a multiplier is near one.
_REPELLING = 2.0


@dataclass
class Recurrences:
    """`cycles` are those that attract from all sides."""

    setting: Setting
    cycles: list[Cycle] = field(default_factory=list)
    _polygons: list[tuple[Array, End]] = field(default_factory=list)

    @cached_property
    def _shooter(self) -> Shooter:
        return Shooter(self.setting.system, self.setting.scales)

    def end_of(self, history: History) -> End | None:
        _, rows = history.turns
        if not len(rows) or history.lost.all():
            return None
        state = np.where(
            history.lost, 0.0, history.tracer.chart.states(rows[-1], history.end.signs)
        )
        # A cycle needs two variables, and a population may be too rare for a float to hold.
        if np.count_nonzero((state != 0) | ~history.tracer.chart.is_log) < 2:
            return None
        for period, gap in islice(history.returns(), _RETURNS_TRIED):
            if known := self._known(history, state):
                return known
            if (orbit := self._shooter.closed(state, period, up_to=_REPELLING)) is None:
                continue
            # A species that the start lacks cannot invade.
            multipliers = orbit.multipliers_within if any(history.absent) else orbit.multipliers
            if (excess := abs(multipliers[0]) - 1) < -NEUTRAL:
                return self._known(history, orbit.state) or self._new(history, orbit)
            if excess < NEUTRAL and gap < EXACT_RETURN:
                cycle = measured(self._shooter.shortest(orbit), history.tracer)
                center = self._center_of(cycle)
                # Close to a weak focus, a spiral cannot be told from a closed orbit.
                if (center and center.weakness) or self.setting.deadline.passed:
                    return None
                lost = history.losses(np.array([*cycle.max.values()]))
                return End(
                    Attractor(Fate.PERIODIC, center.point if center else None, dies_out=lost), cycle
                )
        return None

    def _known(self, history: History, state: Array) -> End | None:
        tracer = history.tracer
        place = tracer.place(state).coordinates / tracer.units
        for corners, end in self._polygons:
            assert end.cycle is not None
            if (
                history.lost.tolist()
                == (tracer.chart.is_log & (np.array([*end.cycle.point.values()]) == 0)).tolist()
            ):
                chords, offsets = np.diff(corners, axis=0), place - corners[:-1]
                shares = (np.vecdot(offsets, chords) / np.vecdot(chords, chords)).clip(0, 1)
                gap = np.nanmin(np.abs(offsets - shares[:, None] * chords).max(axis=1))
                if gap < _SAME_CYCLE * np.ptp(corners, axis=0).max():
                    return end
        return None

    def _new(self, history: History, orbit: ClosedOrbit) -> End | None:
        tracer, orbit = history.tracer, self._shooter.shortest(orbit)
        cycle = measured(orbit, tracer)
        (passage,) = tracer.trace(tracer.place(orbit.state), duration=orbit.period, keep=True)
        if self.setting.deadline.passed:  # it was not measured all the way round
            return None
        corners = tracer.place(tracer.states_along(passage, _CORNERS)).coordinates / tracer.units
        lost = history.losses(np.array([*cycle.max.values()]))
        end = End(Attractor(Fate.LIMIT_CYCLE, cycle.point, cycle.period, dies_out=lost), cycle)
        self._polygons.append((corners, end))
        if cycle.stability is Stability.ASYMPTOTICALLY_STABLE:
            self.cycles.append(cycle)
        return end

    def _center_of(self, cycle: Cycle) -> Equilibrium | None:
        """The equilibrium that a family of cycles goes round, if there is just one."""
        slack = dict(
            zip(cycle.point, _SAME_CYCLE * np.array(self.setting.scales.sizes), strict=True)
        )
        centers = [
            e
            for e in self.setting.feasible
            if e.linear_type is EquilibriumType.CENTER
            and all(
                cycle.min[n] - slack[n] <= v <= cycle.max[n] + slack[n] for n, v in e.point.items()
            )
        ]
        return centers[0] if len(centers) == 1 else None
