"""The end of an orbit, read off a surveyed segment without following it further.

Successive crossings of a segment move one way only, so an orbit ends at the next cycle or loop in
that direction, or at the center.
"""

from bisect import bisect
from collections.abc import Sequence

from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.stability.cycles import Survey, describe_cycle
from core.stability.results import UNDETERMINED, Attractor, End, Fate
from core.stability.return_map import Turn
from core.stability.saddle_loops import Loop

# Relative to the height: a crossing this near a cycle's is on it.
_ON_CYCLE = 1e-11
_MAY_BE_CENTERS = (EquilibriumType.CENTER, EquilibriumType.UNDETERMINED, EquilibriumType.DEGENERATE)


def by_drift(
    survey: Survey, height: float, loops: Sequence[Loop], *, closely: bool
) -> End | Turn | None:
    """The end, or else the last surveyed turn that the orbit is sure to drift through.

    `loops` are the attracting ones that the orbit faces. `closely`: measure a closed orbit.
    """
    segment, center = survey.segment, survey.segment.center
    for place, found in survey.cycles.items():
        if abs(place - height) <= _ON_CYCLE * (segment.tracer.units[1] + abs(height)):
            return End.on_cycle(found)
    if not (drift := _surveyed_drift(survey, height)):
        if (turn := segment.turn(height)) is None:
            return None
        drift = turn.drift
        if not drift and center.type is not EquilibriumType.CENTER:
            drift = _nearest_visible_drift(survey, height)
        if not drift and center.type in _MAY_BE_CENTERS:
            closed = describe_cycle(segment, turn, Stability.STABLE) if closely else None
            if closely and closed is None:
                return UNDETERMINED
            return End(Attractor(Fate.PERIODIC, center.point), closed)
    return _next_along(survey, height, drift or _drift_near(center), loops)


def _next_along(
    survey: Survey, height: float, drift: int, loops: Sequence[Loop]
) -> End | Turn | None:
    segment, center = survey.segment, survey.segment.center
    ahead = sorted(
        (h for h in (*survey.turns, *survey.cycles) if (h - height) * drift > 0), reverse=drift < 0
    )
    last = None
    for mark in ahead:
        for loop in loops:
            if not loop.faces(segment.tracer.state(segment.place(mark))):
                return End(loop.attractor)
        if mark in survey.cycles:
            return End.on_cycle(survey.cycles[mark])
        sample = survey.turns[mark]
        # The innermost spiral may be trapped before it turns once more; that is no obstacle.
        trapped = drift < 0 and center.type is EquilibriumType.FOCUS and mark == ahead[-1]
        if not trapped and (sample is None or sample.way < 0 or sample.drift == -drift):
            return last
        last = sample if sample and sample.drift else last
    if drift < 0 and segment.starts_at_center and _may_attract(center):
        return End(Attractor(Fate.EQUILIBRIUM, center.point))
    return End(Attractor(Fate.UNBOUNDED)) if drift > 0 and survey.spirals_away else last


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


def is_beside_lost(survey: Survey, height: float) -> bool:
    """Whether no orbit returned from a sample next to this height, so that none is awaited."""
    marks = sorted(survey.turns)
    above = bisect(marks, height)
    neighbors = (survey.turns[mark] for mark in marks[max(above - 1, 0) : above + 1])
    return not all(turn and turn.way > 0 for turn in neighbors)


def _nearest_visible_drift(survey: Survey, height: float) -> int:
    """An analytic return map fixes no interval unless it fixes all, so a faint drift is real.

    The search outwards, and then inwards, stops at a cycle and where no orbit returns.
    """
    marks = sorted([*survey.turns, *survey.cycles])
    above = bisect(marks, height)
    for side in (marks[above:], marks[:above][::-1]):
        for mark in side:
            if (turn := survey.turns.get(mark)) is None:
                break
            if turn.drift:
                return turn.drift
    return 0


def _drift_near(center: Equilibrium) -> int:
    return -1 if center.stability is Stability.ASYMPTOTICALLY_STABLE else 1


def _may_attract(center: Equilibrium) -> bool:
    return center.stability in (Stability.ASYMPTOTICALLY_STABLE, Stability.UNDETERMINED)
