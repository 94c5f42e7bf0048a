"""Isolated cycles, as the fixed points of return maps."""

import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, pairwise

import numpy as np
from scipy.optimize import brentq

from core.claims import Certainty
from core.equilibria.results import WITHOUT_POSITIVE_INDEX, Equilibrium, Stability
from core.flow.tracing import Passage, Tracer
from core.stability.results import Cycle, State
from core.stability.return_map import CLEAR, Segment, Turn, segments_above
from core.stability.setting import Setting
from core.stability.traps import Traps

Probe = Callable[[Turn, Turn], float | None]

_MOST_ITERATIONS = 60
_MOST_CENTERS = 12
_FIRST_STRIDE = 5
# A return map with slopes this far from 1 may hide a pair of cycles, and is sampled more closely.
_STEEP, _REFINEMENTS = 1.5, 3
# Newton's step falls short of a root by its multiplicity, so this many pass a fourfold one.
_LEAP, _PURSUITS = 5, 12
# Beyond its usual heights a ray is sampled at this ratio, up to this many natural sizes.
_STRIDE, _TALLEST = 4.0, 1e7
_SAME_CYCLE, _SAME_PERIOD = 1e-6, 1e-5
# Relative to its width: a cycle that is a loop of saddles in disguise comes far nearer to one.
_BESIDE_SPAN = 0.05


class _NoReturnError(Exception):
    pass


@dataclass
class Survey:
    """A segment, its sampled turns by height (None where no orbit returns), and its cycles."""

    segment: Segment
    turns: dict[float, Turn | None] = field(default_factory=dict)
    cycles: dict[float, Cycle] = field(default_factory=dict)
    spirals_away: bool = False  # outwards still, at the greatest height that is ever tried


@np.errstate(all="ignore")
def survey_cycles(setting: Setting, *, search: bool = True, stride: int = 1) -> list[Survey]:
    """Every cycle surrounds an equilibrium of positive index, so each that may be one gets a ray.

    A `stride` above 1 skips heights, for a quicker and less thorough search.
    """
    tracer, traps, surveys = setting.tracer, Traps(setting), []
    for center in centers_of(setting):
        for segment in segments_above(tracer, center, traps, stride):
            surveys.append(Survey(segment))
            if search:
                _search(surveys[-1])
    return surveys


def centers_of(setting: Setting) -> list[Equilibrium]:
    """The equilibria that a cycle may surround. It would have to cross any invariant line."""
    centers = [e for e in setting.interior if e.type not in WITHOUT_POSITIVE_INDEX]
    sizes = setting.scales.sizes
    centers.sort(key=lambda e: float(np.hypot(*np.divide([*e.point.values()], sizes))))
    return [center for center in centers[:_MOST_CENTERS] if not setting.invariant_lines(center)]


def distinct(cycles: Iterable[Cycle]) -> tuple[Cycle, ...]:
    found: list[Cycle] = []
    for cycle in cycles:
        if not any(is_same_cycle(cycle, other) for other in found):
            found.append(cycle)
    return tuple(found)


def is_same_cycle(first: Cycle, second: Cycle) -> bool:
    return all(
        abs(mine[name] - theirs[name]) <= _SAME_CYCLE * (first.max[name] - first.min[name])
        for mine, theirs in ((first.min, second.min), (first.max, second.max))
        for name in first.point
    )


def is_within_span(cycle: Cycle, point: State) -> bool:
    """Whether the point lies in the cycle's bounding box, or just beside it."""
    margins = {name: _BESIDE_SPAN * (cycle.max[name] - cycle.min[name]) for name in point}
    return all(cycle.min[n] - m <= point[n] <= cycle.max[n] + m for n, m in margins.items())


def _sample_turns(survey: Survey) -> None:
    """Every few heights first, since no cycle lies between a height and its image."""
    segment, turns = survey.segment, survey.turns
    heights = segment.heights
    turns |= segment.turns_either_way(sorted({*heights[::_FIRST_STRIDE], heights[-1]}))
    skipped = set()
    for turn in filter(None, turns.values()):
        low, high = sorted((turn.height, turn.image))
        passed = sorted((h for h in heights if low < h < high), key=lambda h: abs(h - turn.image))
        skipped |= {*passed[1:]}
    turns |= segment.turns_either_way([h for h in heights if h not in turns and h not in skipped])
    if segment.section.high == math.inf:
        _sample_outwards(survey)


def _sample_outwards(survey: Survey) -> None:
    """For as long as orbits spiral outwards, even if their drift fades from sight."""
    segment, turns = survey.segment, survey.turns
    while not (segment.tracer.deadline.passed or survey.spirals_away):
        from_outside = [turns[height] for height in sorted(turns, reverse=True)]
        telling = next((turn for turn in from_outside if turn is None or turn.drift), None)
        if telling is None or telling.drift < 0 or from_outside[0] is None:
            return
        taller = _beyond(segment, from_outside[0])
        survey.spirals_away = not taller
        turns |= segment.turns_either_way(taller)


def _probe_gaps(survey: Survey) -> None:
    for probe, rounds in PROBES:
        for _ in range(rounds):
            if not (heights := heights_to_probe(survey.turns, probe)):
                break
            survey.turns |= survey.segment.turns_either_way(heights)


def heights_to_probe(turns: Mapping[float, Turn | None], probe: Probe) -> list[float]:
    """Where a pair of cycles may hide between two turns that drift alike. `turns` are by height."""
    pairs = ((turns[low], turns[high]) for low, high in pairwise(sorted(turns)))
    wanted = (probe(a, b) for a, b in pairs if a and b and a.drift and a.drift == b.drift)
    return [height for height in wanted if height is not None and height not in turns]


def _search(survey: Survey) -> None:
    segment, turns = survey.segment, survey.turns
    if segment.tracer.deadline.passed:
        return
    _sample_turns(survey)
    _probe_gaps(survey)
    # A cycle may pass between the last sample and the end of the segment.
    edges = [segment.section.high, *([] if segment.starts_at_center else [segment.section.low])]
    turns |= dict.fromkeys(filter(math.isfinite, edges))
    for low, high in pairwise(_telling_heights(turns)):
        for turn, stability in _between(segment, low, turns[low], high, turns[high]):
            if described := describe_cycle(segment, turn, stability):
                survey.cycles[turn.image] = described


def _telling_heights(turns: dict[float, Turn | None]) -> Iterator[float]:
    """Without those whose drift is unseen, or faint between clear ones: they lie beside a cycle."""
    for returns, group in groupby(sorted(turns.items()), lambda item: item[1] is not None):
        run = list(group)
        clear = [height for height, turn in run if turn and turn.is_clear]
        for height, turn in run:
            enclosed = bool(clear) and clear[0] < height < clear[-1]
            if not returns or height in clear or (turn and turn.drift and not enclosed):
                yield height


def _uncovered(inner: Turn, outer: Turn) -> tuple[float, float]:
    return max(inner.height, inner.image), min(outer.height, outer.image)


def _onward(inner: Turn, outer: Turn) -> float | None:
    """Where to look next, if the spiral that enters the gap between two alike turns is slowing.

    No orbit can pass a cycle, not even one that attracts from a single side and so changes no
    drift. So a leap is made to just beyond where the spiral seems to stop.
    """
    entering = inner if inner.drift > 0 else outer
    entering = entering if entering.way > 0 else entering.reversed
    if entering.slope >= 1 or not entering.is_clear:
        return None
    still_to_go = abs(entering.gain) * entering.slope / (1 - entering.slope)
    leap = entering.image + entering.drift * _LEAP * max(still_to_go, CLEAR * entering.noise)
    low, high = _uncovered(inner, outer)
    if low < leap < high:
        return leap
    return entering.image if low < high and entering.slope < 1 / _STEEP else None


def _unsafe_middle(inner: Turn, outer: Turn) -> float | None:
    """The middle of what two alike turns leave uncovered, if the map may bend unseen there."""
    low, high = _uncovered(inner, outer)
    gentle = all(1 / _STEEP < turn.slope < _STEEP for turn in (inner, outer))
    return None if gentle or low >= high else (low + high) / 2


# Each with its number of rounds.
PROBES: tuple[tuple[Probe, int], ...] = ((_unsafe_middle, _REFINEMENTS), (_onward, _PURSUITS))


def _beyond(segment: Segment, outermost: Turn) -> list[float]:
    """A greater height to try, if any is left: slow-fast cycles are tall."""
    reached, base = max(outermost.height, outermost.image), segment.heights[0]
    tall = reached - base
    if segment.tracer.chart.logarithmic[1]:
        return [reached + math.log(_STRIDE)] if tall < math.log(_TALLEST) else []
    return [base + _STRIDE * tall] if tall < _TALLEST * segment.tracer.units[1] else []


def _between(
    segment: Segment, low: float, inner: Turn | None, high: float, outer: Turn | None
) -> Iterator[tuple[Turn, Stability]]:
    if inner and outer and inner.drift == outer.drift:
        yield from _close_pair(segment, inner, outer)
    elif known := inner or outer:
        # In this direction of time the orbit moves into the gap, so any cycle there attracts.
        way = known.drift if inner else -known.drift
        turn = attracting_turn(segment, way, known, high if inner else low)
        clear = all(t and t.is_clear for t in (inner, outer))
        if turn and (clear or turn.contracts_clearly):
            yield turn, Stability.by_growth(-way)


def attracting_turn(segment: Segment, way: int, known: Turn, limit: float) -> Turn | None:
    """The first fixed point from a known turn towards `limit`: Newton's method in a bracket."""
    heading = math.copysign(1, limit - known.height)
    behind, ahead, height = known.height, limit, known.height
    turn = known if known.way == way else segment.turn(height, way)
    for _ in range(_MOST_ITERATIONS):
        guess = math.nan
        if turn is None:
            ahead = height
        elif abs(turn.gain) <= turn.noise:
            step = turn.gain / (1 - turn.slope) if turn.slope < 1 else 0.0
            # The image is as near to the cycle, unless the map hardly contracts.
            is_as_near = abs(step - turn.gain) <= turn.noise
            return turn if is_as_near else segment.turn(height + step, way) or turn
        else:
            behind, ahead = (turn.image, ahead) if turn.gain * heading > 0 else (behind, turn.image)
            guess = height + turn.gain / (1 - turn.slope) if turn.slope < 1 else math.nan
        if (ahead - behind) * heading < -known.noise or segment.tracer.deadline.passed:
            return None
        if turn is None and abs(ahead - behind) <= known.noise:
            return None
        height = (
            guess if min(behind, ahead) <= guess <= max(behind, ahead) else (behind + ahead) / 2
        )
        turn = segment.turn(height, way)
    return None


def may_dip(inner: Turn, outer: Turn) -> bool:
    """For two turns that drift alike: whether the drift weakens from both towards the middle."""
    heading = math.copysign(1, inner.gain)
    outer = outer if outer.way == inner.way else outer.reversed
    return heading * (inner.slope - 1) < 0 < heading * (outer.slope - 1)


def weakest_turn(segment: Segment, inner: Turn, outer: Turn) -> Turn | None:
    """Between two turns that drift alike, the one nearest to standing still, if there is a dip."""
    if not may_dip(inner, outer):
        return None
    outer = outer if outer.way == inner.way else outer.reversed
    found = []

    def steepness(height: float) -> float:
        if not (turn := segment.turn(height, inner.way)):
            raise _NoReturnError
        found.append(turn)
        return turn.slope - 1

    try:
        brentq(steepness, inner.height, outer.height, xtol=inner.noise, disp=False)
    except (_NoReturnError, ValueError):
        return None
    return min(found, key=lambda turn: abs(turn.slope - 1))


def _close_pair(segment: Segment, inner: Turn, outer: Turn) -> Iterator[tuple[Turn, Stability]]:
    """Two cycles between the same samples, or one that attracts from a single side."""
    if not (inner.is_clear and outer.is_clear):
        return
    if (dip := weakest_turn(segment, inner, outer)) is None:
        return
    if dip.drift == 0:
        yield dip, Stability.UNSTABLE
    elif dip.drift != inner.drift:
        yield from _between(segment, inner.height, inner, dip.height, dip)
        yield from _between(segment, dip.height, dip, outer.height, outer)


def describe_cycle(segment: Segment, turn: Turn, stability: Stability) -> Cycle | None:
    whole = segment.turn(turn.image, turn.way, keep=True)
    return measured_cycle(segment.tracer, turn, whole, stability)


def measured_cycle(
    tracer: Tracer, turn: Turn, whole: Turn | None, stability: Stability
) -> Cycle | None:
    """From a second turn, kept whole. None unless it takes as long as the first.

    Where a slow passage squeezes orbits together, their heights agree though they do not.
    """
    if not (whole and math.isclose(whole.passage.time, turn.passage.time, rel_tol=_SAME_PERIOD)):
        return None
    passage = whole.passage
    assert passage.steps is not None
    if np.ptp(passage.steps.subdivided(1)[:, 1]) <= whole.noise:
        return None  # at rest on the ray's foot, and moved across it by rounding alone
    growth = min(turn.way * passage.integrals.item(0), math.log(sys.float_info.max))
    least, greatest = _extremes(tracer, passage)
    return Cycle(
        period=passage.time,
        stability=stability,
        multiplier=math.exp(growth),
        point=_named(tracer, tracer.state(passage.end)),
        min=least,
        max=greatest,
        mean=_named(tracer, turn.way * passage.integrals[1:] / passage.time),
        certainty=Certainty.NUMERICAL,
    )


def _named(tracer: Tracer, values: np.ndarray) -> State:
    return dict(zip(tracer.system.variables, values.tolist(), strict=True))


def _extremes(tracer: Tracer, passage: Passage) -> tuple[State, State]:
    """The least and the greatest value of each variable. Either may lie at the very start."""
    assert passage.steps is not None
    _, turning_points = passage.steps.turning_points(len(tracer.sizes))
    states = tracer.states_of(passage, np.vstack([turning_points, passage.steps.subdivided(1)]))
    return _named(tracer, states.min(axis=0)), _named(tracer, states.max(axis=0))
