"""Where a single orbit ends, found by following it."""

from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice

import numpy as np

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.flow.tracing import Ending, Passage, Place, Tracer
from core.stability.cycles import Survey, describe_cycle, is_same_cycle
from core.stability.results import Attractor, Cycle, Fate, State
from core.stability.setting import Setting
from core.stability.traps import Traps

_MOST_ROUNDS, _STEPS_PER_ROUND = 300, 400
# Rounds that cross no segment, after which an orbit is given up.
_MOST_IDLE_ROUNDS = 12
# In natural sizes: at rest this near an equilibrium is at it; a population this small is lost.
_AT_EQUILIBRIUM, _LOST = 1e-4, 1e-60
# An orbit that fails at this many natural sizes has blown up, and not met a pole.
_HUGE = 1e4
_ON_CYCLE, _CLOSED_IN = 1e-11, 1e-6
_MAY_BE_CENTERS = (EquilibriumType.CENTER, EquilibriumType.UNDETERMINED, EquilibriumType.DEGENERATE)


@dataclass(frozen=True)
class End:
    """`point`: where it rests, or the center that it circles."""

    fate: Fate
    point: State | None = None
    cycle: Cycle | None = None

    def among(self, cycles: Sequence[Cycle]) -> "End":
        """With its cycle as listed there: one that surrounds several equilibria is found twice."""
        if self.fate is not Fate.LIMIT_CYCLE or self.cycle is None:
            return self
        listed = [cycle for cycle in cycles if is_same_cycle(cycle, self.cycle)]
        return End(self.fate, cycle=listed[0]) if listed else End(Fate.UNDETERMINED)

    @property
    def attractor(self) -> Attractor:
        if self.fate is Fate.LIMIT_CYCLE and self.cycle:
            return Attractor(self.fate, self.cycle.point, self.cycle.period)
        return Attractor(self.fate, None if self.fate is Fate.CONTINUUM else self.point)


class Follower:
    """`tracer` replaces the setting's own for starts that have a variable at rest."""

    def __init__(
        self, setting: Setting, surveys: Sequence[Survey], tracer: Tracer | None = None
    ) -> None:
        self.setting, self.tracer = setting, tracer or setting.tracer
        self.surveys, self.traps = surveys, Traps(setting, tracer)

    def end_of(self, start: Sequence[float], *, closely: bool = False) -> End:
        """`closely`: measure a closed orbit, and notice a start on a saddle's stable manifold."""
        tracer, place, idle = self.tracer, self.tracer.place(start), 0
        last, turns = np.full(len(start), np.inf), 0
        surveys = [
            s
            for s in self.surveys
            if not (tracer.chart.is_log & (s.segment.signs != place.signs)).any()
        ]
        for survey in islice(cycle(surveys or [None]), _MOST_ROUNDS):
            passage = tracer.trace(
                place,
                section=survey.segment.section if survey else None,
                stop=self.traps.stop(1),
                steps=_STEPS_PER_ROUND,
                rough=not closely,
                first_leg=2 if closely else 20,
            )
            place, crossed = passage.end, passage.ending is Ending.CROSSED
            if survey and crossed and (end := _by_drift(survey, place.coordinates[1], closely)):
                return end
            if not crossed and passage.ending is not Ending.UNFINISHED:
                return self._ended(passage, has_circled=turns > 1)
            if crossed:
                # Closing in on a loop of saddles, where rounding would decide what comes next.
                if np.abs((place.coordinates - last) / tracer.units).max() < _CLOSED_IN:
                    break
                last, turns = place.coordinates, turns + 1
            idle = 0 if crossed else idle + 1
            if idle > _MOST_IDLE_ROUNDS or tracer.deadline.passed:
                break
        return End(Fate.EXTINCT if self._has_lost_a_species(place) else Fate.UNDETERMINED)

    def _has_lost_a_species(self, place: Place) -> bool:
        tracer = self.tracer
        tiny = (np.abs(tracer.state(place)) < _LOST * tracer.sizes) & (place.signs > 0)
        recovering = np.array(tracer.velocity(place)) > 0
        lost = tiny & tracer.chart.is_log
        return self.setting.system.of_populations and lost.any() and not (lost & recovering).any()

    def _ended(self, passage: Passage, *, has_circled: bool) -> End:
        tracer, traps, state = self.tracer, self.traps, self.tracer.state(passage.end)
        if passage.ending is Ending.DIED:
            return End(Fate.EXTINCT)
        if sink := traps.caught_by(state):
            return End(Fate.EQUILIBRIUM, sink.point)
        if traps.has_escaped(state):
            return End(Fate.UNBOUNDED)
        if passage.ending is Ending.FAILED:
            return End(self._cause_of_failure(passage.end))
        distances = traps.distances(state)
        if len(distances) and distances.min() < _AT_EQUILIBRIUM:
            if has_circled:  # rounding has stopped it on a loop of saddles
                return End(Fate.UNDETERMINED)
            return End(
                Fate.EQUILIBRIUM, self.setting.found.equilibria[int(distances.argmin())].point
            )
        point = dict(zip(tracer.system.variables, state.tolist(), strict=True))
        if self.setting.found.curves:
            return End(Fate.CONTINUUM, point)
        vanished = (
            self.setting.system.of_populations
            and (np.abs(state) < _AT_EQUILIBRIUM * tracer.sizes).any()
        )
        return End(Fate.EXTINCT if vanished else Fate.UNDETERMINED)

    def _cause_of_failure(self, place: Place) -> Fate:
        if self.tracer.is_polynomial:
            return Fate.UNBOUNDED
        # A failed leg shows only where it began, so its end is approached step by step.
        last = self.tracer.trace(place, keep=True).end
        if (np.abs(self.tracer.state(last)) > _HUGE * self.tracer.sizes).any():
            return Fate.UNBOUNDED
        if self.tracer.is_defined_everywhere and self._runs_away_alone(last):
            return Fate.UNBOUNDED
        tiny = np.abs(self.tracer.state(last)) < _AT_EQUILIBRIUM * self.tracer.sizes
        if self.setting.system.of_populations and (tiny & (last.signs > 0)).any():
            return Fate.EXTINCT
        near = np.abs(last.coordinates / self.tracer.units).max() < _HUGE
        at_a_pole = near and not self.tracer.is_defined_everywhere
        return Fate.SINGULAR if at_a_pole else Fate.UNDETERMINED

    def _runs_away_alone(self, place: Place) -> bool:
        """Under an exponential the floats give out while the state is still modest.

        If both variables race, one may be using up what drives the other, as in an ignition.
        """
        tracer = self.tracer
        rates = np.array(tracer.velocity(place)) * tracer.scales.time / tracer.units
        outwards = np.where(tracer.chart.is_log, 1, np.sign(place.coordinates))
        racing = ~(np.abs(rates) < _HUGE)
        return bool(racing.sum() == 1 and (rates * outwards)[racing][0] > 0)


def _by_drift(survey: Survey, height: float, closely: bool) -> End | None:
    """On a segment orbits move one way only, so the next cycle or the center is where they end."""
    segment, center = survey.segment, survey.segment.center
    for place, found in survey.cycles.items():
        if abs(place - height) <= _ON_CYCLE * (segment.tracer.units[1] + abs(height)):
            return End(Fate.LIMIT_CYCLE, cycle=found)
    if not (drift := _surveyed_drift(survey, height)):
        if (turn := segment.turn(height)) is None:
            return None
        if turn.drift == 0 and center.type in _MAY_BE_CENTERS:
            closed = describe_cycle(segment, turn, Stability.STABLE) if closely else None
            return End(Fate.PERIODIC, center.point, closed)
        drift = turn.drift or _drift_near(center)
    ahead = sorted(
        (h for h in (*survey.turns, *survey.cycles) if (h - height) * drift > 0), reverse=drift < 0
    )
    for mark in ahead:
        if mark in survey.cycles:
            return End(Fate.LIMIT_CYCLE, cycle=survey.cycles[mark])
        sample = survey.turns[mark]
        # The innermost spiral may be trapped before it turns once more; that is no obstacle.
        trapped = drift < 0 and center.type is EquilibriumType.FOCUS and mark == ahead[-1]
        if not trapped and (sample is None or sample.way < 0 or sample.drift == -drift):
            return None
    if drift < 0 and segment.starts_at_center and _drift_near(center) < 0:
        return End(Fate.EQUILIBRIUM, center.point)
    return End(Fate.UNBOUNDED) if drift > 0 and survey.spirals_away else None


def _surveyed_drift(survey: Survey, height: float) -> int:
    """The drift, if the neighbors on both sides show it; that saves a turn. Else 0."""
    marks = sorted([*survey.turns, *survey.cycles])
    above = bisect(marks, height)
    if not 0 < above < len(marks):
        return 0
    drifts = set()
    for mark, side in ((marks[above - 1], 1), (marks[above], -1)):
        if mark in survey.cycles:
            attracts = survey.cycles[mark].stability is Stability.ASYMPTOTICALLY_STABLE
            drifts.add(-side if attracts else 0)
        else:
            drifts.add(turn.drift if (turn := survey.turns[mark]) and turn.way > 0 else 0)
    return drifts.pop() if len(drifts) == 1 else 0


def _drift_near(center: Equilibrium) -> int:
    return -1 if center.stability is Stability.ASYMPTOTICALLY_STABLE else 1
