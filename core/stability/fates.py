"""Where a single orbit ends, found by following it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import cycle, islice

import numpy as np

from core.equilibria.results import Equilibrium
from core.flow.chart import Array
from core.flow.tracing import Ending, Passage, Place, Tracer
from core.stability.cycles import Survey
from core.stability.drift import by_drift
from core.stability.endings import HUGE, Endings
from core.stability.results import UNDETERMINED, Attractor, End, Fate
from core.stability.return_map import Turn
from core.stability.saddle_loops import Loop
from core.stability.setting import Setting
from core.stability.standstill import Arrival, Departure, Standstills
from core.stability.summary import include_end, joined
from core.stability.traps import Traps

_MOST_ROUNDS, _STEPS_PER_ROUND = 300, 400
# Rounds that cross no segment, after which an orbit is given up.
_MOST_IDLE_ROUNDS = 12
# An orbit that has escaped is watched until it is this many times farther still.
_FARTHER = 1e30
# One unit of time serves for some fifteen decades of speed; this many reach that far in a cubic.
_MOST_CLOCKS = 6
# Two crossings this close, with no drift to be read, would be parted only by rounding.
_CLOSED_IN = 1e-6
# A spiral that is still turning after so many turns is skipped ahead, by this many stand-ins.
_TURNS_BEFORE_SKIPPING, _STARTS_PER_TURN = 20, 12


@dataclass
class _Journey:
    """`patient`: the orbit is known to be slow here without being at rest."""

    start: Array
    place: Place
    loops: Sequence[Loop]
    passed: list[Equilibrium] = field(default_factory=list)
    crossings: list[Array] = field(default_factory=list)
    idle: int = 0
    patient: bool = False
    standstill: Array | None = None

    @property
    def has_circled(self) -> bool:
        return len(self.crossings) > 1


class Follower:
    """`loops` are the attracting ones. `tracer` serves starts that have a variable at rest."""

    def __init__(
        self,
        setting: Setting,
        surveys: Sequence[Survey],
        loops: Sequence[Loop] = (),
        tracer: Tracer | None = None,
    ) -> None:
        self.setting, self.tracer = setting, tracer or setting.tracer
        self.surveys, self.loops = surveys, loops
        self.traps = Traps(setting, tracer)
        self.standstills, self.endings = Standstills(self.traps), Endings(self.traps)
        self._common_ends: dict[tuple[int, float], End | None] = {}

    def end_of(self, start: Sequence[float], *, closely: bool = False) -> End:
        """`closely`: measure a closed orbit, and notice a start on a saddle's stable manifold."""
        tracer, first = self.tracer, np.array(start, dtype=float)
        faced = [loop for loop in self.loops if loop.faces(first)]
        journey = _Journey(first, tracer.place(start), faced)
        surveys = [
            survey
            for survey in self.surveys
            if not (tracer.chart.is_log & (survey.segment.signs != journey.place.signs)).any()
        ]
        for survey in islice(cycle(surveys or [None]), _MOST_ROUNDS):
            trace = partial(
                tracer.trace,
                section=survey.segment.section if survey else None,
                stop=self._stop(journey),
                steps=_STEPS_PER_ROUND,
                rough=not closely,
                first_leg=2 if closely else 20,
            )
            passage = self._through_outbreak(trace, journey.place)
            journey.place = passage.end
            if survey and passage.ending is Ending.CROSSED:
                end = self._after_crossing(journey, survey, closely)
            else:
                end = self._after_interruption(journey, passage, closely)
            if end:
                return end
            if journey.idle > _MOST_IDLE_ROUNDS or tracer.deadline.passed:
                break
        return self._given_up(journey)

    def _through_outbreak(self, trace: Callable[..., Passage], start: Place) -> Passage:
        """A solver fails on a fast orbit long before it is infinite, and it may yet turn back."""
        passage = trace(start)
        for _ in range(_MOST_CLOCKS):
            if passage.ending is not Ending.FAILED or not self.endings.is_too_fast(passage.end):
                break
            passage = trace(passage.end, own_clock=True)
        return passage

    def _stop(self, journey: _Journey) -> Callable[[Place], bool]:
        is_trapped = self.traps.stop(1, at_rest=not journey.patient)
        return lambda place: is_trapped(place) or self.standstills.is_straying(journey.start, place)

    def _after_crossing(self, journey: _Journey, survey: Survey, closely: bool) -> End | None:
        coordinates, state = journey.place.coordinates, self.tracer.state(journey.place)
        if end := _thrown_across(journey.loops, state):
            return end
        if sink := self.traps.caught_by(state):
            return End(Attractor(Fate.EQUILIBRIUM, sink.point))
        # Once carried past a point, it is no longer on the closed orbit that it began on.
        measure = closely and not journey.passed
        ahead = by_drift(survey, coordinates[1], journey.loops, closely=measure)
        if isinstance(ahead, End):
            return ahead
        if end := _closed_in(journey.loops, state):
            return end
        steps = (
            np.abs((coordinates - last) / self.tracer.units) for last in journey.crossings[-1:]
        )
        has_closed_in = any(step.max() < _CLOSED_IN for step in steps)
        is_slow = has_closed_in or len(journey.crossings) == _TURNS_BEFORE_SKIPPING
        if ahead and is_slow and (end := self._common_end(survey, ahead)):
            return end
        if has_closed_in:
            return UNDETERMINED
        journey.crossings.append(coordinates)
        journey.idle, journey.patient = 0, False
        return None

    def _common_end(self, survey: Survey, turn: Turn) -> End | None:
        """A slow spiral will cross the stretch that one turn spans. All of it may have one end."""
        if (key := (id(survey), turn.height)) not in self._common_ends:
            self._common_ends[key] = None
            heights = np.linspace(turn.height, turn.image, _STARTS_PER_TURN, endpoint=False)
            starts = (self.tracer.state(survey.segment.place(height)) for height in heights)
            ends: list[Attractor] = []
            for start in starts:
                end = self.end_of(start.tolist())
                include_end(ends, end.attractor)
            if len(ends) == 1 and end.rest is None:
                # A spiral swings round, whichever way its stand-ins were last seen to go.
                undirected = replace(ends[0], grows=(), falls=())
                self._common_ends[key] = End(undirected, end.cycle)
        return self._common_ends[key]

    def _after_interruption(self, journey: _Journey, passage: Passage, closely: bool) -> End | None:
        traps, state = self.traps, self.tracer.state(journey.place)
        journey.idle += 1
        if end := _thrown_across(journey.loops, state):
            return end
        if passage.ending is Ending.DIED:
            return self.endings.died(passage.end)
        if self.standstills.overstepped(journey.start, state):
            if (restored := self.standstills.put_back(journey.start, journey.place)) is None:
                return UNDETERMINED
            journey.place, state = restored, self.tracer.state(restored)
        if sink := traps.caught_by(state):
            return End(Attractor(Fate.EQUILIBRIUM, sink.point))
        if traps.has_escaped(state):
            return self._after_escape(journey)
        if passage.ending is Ending.FAILED:
            return self.endings.failure(journey.place, has_circled=journey.has_circled)
        if traps.is_at_rest(journey.place) or traps.is_lingering(journey.place):
            return self._after_standstill(journey, closely)
        return None

    def _after_standstill(self, journey: _Journey, closely: bool) -> End | None:
        if end := _closed_in(journey.loops, self.tracer.state(journey.place)):
            return end
        match self.standstills.judge(journey.start, journey.place):
            case Arrival(equilibrium, by_chance):
                # Only a start chosen to lie on a stable manifold does, and it runs straight there.
                suspect = by_chance and (not closely or journey.has_circled or journey.passed)
                arrival = End(Attractor(Fate.EQUILIBRIUM, equilibrium.point))
                return UNDETERMINED if suspect else arrival
            case Departure(equilibrium, place):
                if journey.passed.count(equilibrium) > 1:
                    return UNDETERMINED
                journey.passed.append(equilibrium)
                journey.place, journey.patient = place, False
                return None
        journey.patient = True
        return self._on_curve(journey, journey.place) or self.endings.vanished(journey.place)

    def _after_escape(self, journey: _Journey) -> End | None:
        """An outbreak can be vast and still end, so the orbit is watched while that is cheap."""
        tracer, traps = self.tracer, self.traps

        def is_settled(place: Place) -> bool:
            state = tracer.state(place)
            gone = traps.has_escaped(state / _FARTHER)
            return gone or not traps.has_escaped(state * HUGE) or traps.is_at_rest(place)

        trace = partial(
            tracer.trace,
            stop=is_settled,
            steps=_STEPS_PER_ROUND,
            rough=True,
            first_leg=10,
            through_stiffness=False,
        )
        passage = self._through_outbreak(trace, journey.place)
        state = tracer.state(passage.end)
        if passage.ending is Ending.DIED:
            return self.endings.died(passage.end)
        is_back = not traps.has_escaped(state * HUGE)
        if not is_back and (at_rest := self._on_curve(journey, passage.end)):
            return at_rest
        if is_back or (self.endings.outward_rates(passage.end) < 0).all():
            journey.place = passage.end
            return None
        early, late = (self._runaway(journey, place) for place in (journey.place, passage.end))
        return End(joined(early.attractor, late.attractor))

    def _given_up(self, journey: _Journey) -> End:
        """One that is far out and still moving away is a slow runaway."""
        tracer, place = self.tracer, journey.place
        far_out = np.abs(tracer.state(place)) > self.traps.outskirts
        if (
            journey.idle > _MOST_IDLE_ROUNDS
            and (far_out & (self.endings.outward_rates(place) > 0)).any()
        ):
            return self._runaway(journey, place)
        return UNDETERMINED

    def _on_curve(self, journey: _Journey, place: Place) -> End | None:
        earlier, journey.standstill = journey.standstill, self.tracer.state(place)
        return self.endings.on_curve(place, earlier)

    def _runaway(self, journey: _Journey, place: Place) -> End:
        return self.endings.runaway(place, has_circled=journey.has_circled)


def _thrown_across(loops: Sequence[Loop], state: Array) -> End | None:
    """No orbit crosses a loop, so one that seems to have done so had closed in on it."""
    return next((End(loop.attractor) for loop in loops if not loop.faces(state)), None)


def _closed_in(loops: Sequence[Loop], state: Array) -> End | None:
    return next((End(loop.attractor) for loop in loops if loop.is_near(state)), None)
