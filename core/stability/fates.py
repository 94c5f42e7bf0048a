"""Where orbits end, found by following them side by side."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from core.equilibria.results import Equilibrium
from core.flow.batch import Ending
from core.flow.chart import Array
from core.flow.tracing import FINE, ROUGH, Passage, Place, Stop, Tracer
from core.stability.cycles import Survey
from core.stability.drift import by_drift, is_beside_lost
from core.stability.endings import HUGE, Endings
from core.stability.results import UNDETERMINED, Attractor, End, Fate
from core.stability.return_map import Turn
from core.stability.saddle_loops import Loop
from core.stability.setting import Setting
from core.stability.standstill import Arrival, Departure, Standstills
from core.stability.summary import include_end, joined
from core.stability.traps import Answers, Traps

_MOST_ROUNDS, _STEPS_PER_ROUND = 300, 400
# Steps before the first look at an orbit; one that is followed closely may start beside a saddle.
_FIRST_LEG, _FIRST_CLOSE_LEG = 40, 2
# Rounds that cross no segment, after which an orbit is given up.
_MOST_IDLE_ROUNDS = 12
# An orbit that has escaped is watched until it is this many times farther still.
_FARTHER = 1e30
# One unit of time serves for some fifteen decades of speed; this many reach that far in a cubic.
_MOST_CLOCKS = 6
# Two crossings this close, with no drift to be read, would be parted only by rounding.
_CLOSED_IN = 1e-6
# Most orbits that cross where the survey says little are gone after this many crossings.
_TURNS_BEFORE_MEASURING = 3
# A spiral that is still turning after so many turns is skipped ahead, by this many stand-ins.
_TURNS_BEFORE_SKIPPING, _STARTS_PER_TURN = 20, 12


@dataclass
class _Journey:
    """`patient`: the orbit is known to be slow here without being at rest.

    `escape` is where it passed all bounds, until it has been watched from there.
    """

    start: Array
    place: Place
    loops: Sequence[Loop]
    surveys: Sequence[Survey]
    passed: list[Equilibrium] = field(default_factory=list)
    crossings: list[Array] = field(default_factory=list)
    idle: int = 0
    patient: bool = False
    standstill: Array | None = None
    escape: Place | None = None
    end: End | None = None

    def survey(self, round_: int) -> Survey | None:
        """They take turns."""
        return self.surveys[round_ % len(self.surveys)] if self.surveys else None

    @property
    def has_circled(self) -> bool:
        return len(self.crossings) > 1


# Traces the journeys, in a unit of time of its own if one is given.
_Trace = Callable[[list[_Journey], float | None], list[Passage]]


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

    def ends_of(self, starts: Sequence[Sequence[float]], *, closely: bool = False) -> list[End]:
        """`closely`: measure a closed orbit, and notice a start on a saddle's stable manifold."""
        journeys = going = self._journeys(np.array(starts, dtype=float))
        for round_ in range(_MOST_ROUNDS):
            by_survey: dict[int, list[_Journey]] = defaultdict(list)
            for journey in going:
                by_survey[id(journey.survey(round_))].append(journey)
            for company in by_survey.values():
                self._go_on(company, company[0].survey(round_), closely)
            going = [j for j in going if j.end is None and j.idle <= _MOST_IDLE_ROUNDS]
            if not going or self.tracer.deadline.passed:
                break
        return [journey.end or self._given_up(journey) for journey in journeys]

    def _journeys(self, starts: Array) -> list[_Journey]:
        places, is_log = self.tracer.place(starts), self.tracer.chart.is_log
        # No orbit crosses an axis on which a logarithm is taken.
        can_reach = [
            (survey.segment.signs == places.signs)[:, is_log].all(axis=1).tolist()
            for survey in self.surveys
        ]
        return [
            _Journey(
                start=start,
                place=Place(places.coordinates[row], places.signs[row]),
                loops=[loop for loop in self.loops if loop.faces(start)],
                surveys=[s for s, can in zip(self.surveys, can_reach, strict=True) if can[row]],
            )
            for row, start in enumerate(starts)
        ]

    def _go_on(self, journeys: list[_Journey], survey: Survey | None, closely: bool) -> None:
        """One round: to the survey's segment, or until something else happens."""

        def trace(company: list[_Journey], unit: float | None) -> list[Passage]:
            return self.tracer.trace(
                Place.stacked([journey.place for journey in company]),
                section=survey.segment.section if survey else None,
                stop=self._stop(company),
                steps=_STEPS_PER_ROUND,
                tolerance=FINE if closely else ROUGH,
                first_leg=_FIRST_CLOSE_LEG if closely else _FIRST_LEG,
                unit=unit,
            )

        for journey, ending in zip(journeys, self._through_outbreaks(trace, journeys), strict=True):
            if survey and ending is Ending.CROSSED:
                journey.end = self._after_crossing(journey, survey, closely)
            else:
                journey.end = self._after_interruption(journey, ending, closely)
        self._watch([journey for journey in journeys if journey.escape])

    def _through_outbreaks(self, trace: _Trace, journeys: list[_Journey]) -> list[Ending]:
        """A solver fails on a fast orbit long before it is infinite, and it may yet turn back."""
        endings = []
        for journey, first in zip(journeys, trace(journeys, None), strict=True):
            journey.place, ending = first.end, first.ending
            for _ in range(_MOST_CLOCKS):
                if ending is not Ending.FAILED or not self.endings.is_too_fast(journey.place):
                    break
                (passage,) = trace([journey], self.tracer.time_to_change(journey.place))
                journey.place, ending = passage.end, passage.ending
            endings.append(ending)
        return endings

    def _stop(self, journeys: list[_Journey]) -> Stop:
        is_trapped = self.traps.stop(1, patient=[journey.patient for journey in journeys])
        starts = np.array([journey.start for journey in journeys])
        return lambda places, rows: (
            is_trapped(places, rows) | self.standstills.are_straying(starts[rows], places)
        )

    def _after_crossing(self, journey: _Journey, survey: Survey, closely: bool) -> End | None:
        coordinates, state = journey.place.coordinates, self.tracer.state(journey.place)
        if end := _thrown_across(journey.loops, state):
            return end
        if sink := self.traps.caught_by(state):
            return End(Attractor(Fate.EQUILIBRIUM, sink.point))
        # Once carried past a point, it is no longer on the closed orbit that it began on.
        measure = closely and not journey.passed
        # Following it for one more turn, beside the others, is cheaper than measuring that turn.
        is_early = not closely and len(journey.crossings) < _TURNS_BEFORE_MEASURING
        waits = is_early and is_beside_lost(survey, coordinates[1])
        ahead = None if waits else by_drift(survey, coordinates[1], journey.loops, closely=measure)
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
            starts = [self.tracer.state(survey.segment.place(h)).tolist() for h in heights]
            ends: list[Attractor] = []
            for end in self.ends_of(starts):
                include_end(ends, end.attractor)
            if len(ends) == 1 and end.rest is None:
                # A spiral swings round, whichever way its stand-ins were last seen to go.
                undirected = replace(ends[0], grows=(), falls=())
                self._common_ends[key] = End(undirected, end.cycle)
        return self._common_ends[key]

    def _after_interruption(self, journey: _Journey, ending: Ending, closely: bool) -> End | None:
        traps, state = self.traps, self.tracer.state(journey.place)
        journey.idle += 1
        if end := _thrown_across(journey.loops, state):
            return end
        if ending is Ending.DIED:
            return self.endings.died(journey.place)
        if self.standstills.overstepped(journey.start, state):
            if (restored := self.standstills.put_back(journey.start, journey.place)) is None:
                return UNDETERMINED
            journey.place, state = restored, self.tracer.state(restored)
        if sink := traps.caught_by(state):
            return End(Attractor(Fate.EQUILIBRIUM, sink.point))
        if traps.has_escaped(state):
            journey.escape = journey.place
            return None
        if ending is Ending.FAILED:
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
        return self._on_curve(journey) or self.endings.vanished(journey.place)

    def _watch(self, journeys: list[_Journey]) -> None:
        """An outbreak can be vast and still end, so an escape is watched while that is cheap."""
        tracer, traps = self.tracer, self.traps

        def is_settled(places: Place, _rows: list[int]) -> Answers:
            states = tracer.state(places)
            is_gone, is_back = traps.has_escaped(states / _FARTHER), self._is_back(states)
            return is_gone | is_back | traps.is_at_rest(places)

        def trace(company: list[_Journey], unit: float | None) -> list[Passage]:
            return tracer.trace(
                Place.stacked([journey.place for journey in company]),
                stop=is_settled,
                steps=_STEPS_PER_ROUND,
                tolerance=ROUGH,
                first_leg=_FIRST_LEG,
                through_stiffness=False,
                unit=unit,
            )

        endings = self._through_outbreaks(trace, journeys) if journeys else []
        for journey, ending in zip(journeys, endings, strict=True):
            journey.end, journey.escape = self._after_escape(journey, ending), None

    def _is_back(self, states: Array) -> Answers:
        return ~self.traps.has_escaped(states * HUGE)

    def _after_escape(self, journey: _Journey, ending: Ending) -> End | None:
        assert journey.escape is not None
        if ending is Ending.DIED:
            return self.endings.died(journey.place)
        if self._is_back(self.tracer.state(journey.place)):
            return None
        if at_rest := self._on_curve(journey):
            return at_rest
        if (self.endings.outward_rates(journey.place) < 0).all():
            return None
        early, late = (self._runaway(journey, place) for place in (journey.escape, journey.place))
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

    def _on_curve(self, journey: _Journey) -> End | None:
        earlier, journey.standstill = journey.standstill, self.tracer.state(journey.place)
        return self.endings.on_curve(journey.place, earlier)

    def _runaway(self, journey: _Journey, place: Place) -> End:
        return self.endings.runaway(place, has_circled=journey.has_circled)


def _thrown_across(loops: Sequence[Loop], state: Array) -> End | None:
    """No orbit crosses a loop, so one that seems to have done so had closed in on it."""
    return next((End(loop.attractor) for loop in loops if not loop.faces(state)), None)


def _closed_in(loops: Sequence[Loop], state: Array) -> End | None:
    return next((End(loop.attractor) for loop in loops if loop.is_near(state)), None)
