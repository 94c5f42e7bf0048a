"""Checks each listed cycle by going once round it, and the claims about how many there are."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from campaign.check.evidence import Evidence
from campaign.check.findings import (
    CONFIRMED,
    Claim,
    Data,
    Judgement,
    all_of,
    contradicted,
    inconclusive,
    require,
)
from campaign.check.flow import Array, ExhaustedError, Integrator
from campaign.specimen import End, Ending, Point

# Relative differences below the first are agreement, and those above the second are not.
CLOSE, APART = 1e-3, 1e-2
# The log of a multiplier is integrated to about 1e-5, so a smaller one has no clear sign.
CLEAR_GROWTH = 1e-3
SLOPE_STEP = 1e-6
# While both populations are rare their logarithms are linear, and a step could leap the next rise.
FEWEST_STEPS = 200
# Between two samples that are this share of the range apart, a whole excursion may lie.
LEAP = 0.5


@dataclass(frozen=True)
class Round:
    """One claimed period. `gap` is relative to the orbit's extent; `growth` is log multiplier."""

    gap: float
    growth: float
    points: Array


def claims(report: Data) -> Iterator[Claim]:
    for cycle in report["cycles"]:
        yield Claim("cycle", cycle["certainty"], partial(_cycle, cycle))
    if report["cycles_complete"]:
        yield Claim("cycles complete", "proved", partial(_complete, report))
    if existence := report.get("cycle_existence"):
        yield Claim("cycle existence", "proved", partial(_existence, existence))


def compare(difference: float, detail: str) -> Judgement:
    if difference < CLOSE:
        return CONFIRMED
    return contradicted(detail) if difference > APART else inconclusive(detail)


def same_period(one: float, other: float) -> Judgement:
    return compare(abs(one / other - 1), f"the period is {other:.7g}, not {one:.7g}")


def same_range(claimed: Data, lap: Round, evidence: Evidence) -> Judgement:
    if (np.abs(np.diff(lap.points, axis=0)) > LEAP * np.ptp(lap.points, axis=0)).any():
        return inconclusive("the samples pass over a fast part of the cycle")
    # Samples can fall short of a sharp peak, so a third of the usual strictness is enough.
    scale = 3 * np.ptp(lap.points, axis=0)
    seen = {"min": lap.points.min(0), "max": lap.points.max(0), "mean": lap.points.mean(0)}
    return all_of(
        compare(
            float(np.max(np.abs(value - evidence.plain(claimed[name])) / scale)),
            f"the cycle's {name} is {value}",
        )
        for name, value in seen.items()
        if claimed.get(name)
    )


def distinct(cycles: list[Ending], evidence: Evidence) -> int:
    """At least this many of the cycles differ."""
    if evidence.specimen.truth:
        return len(cycles)
    periods = sorted(cycle.period for cycle in cycles if cycle.period)
    return len(periods[:1]) + int(np.sum(np.diff(np.log(periods)) > APART))


def go_round(point: Point, period: float, evidence: Evidence) -> Round | None:
    """Runs backwards if `period` is negative."""
    chart, _ = evidence.orbits.chart(point)
    velocity = chart.velocity

    def rates(state: Array, _: float) -> tuple[float, ...]:
        return velocity(*state.tolist())[:2]

    def divergence(x: float, y: float) -> float:
        across = velocity(x + SLOPE_STEP, y)[0] - velocity(x - SLOPE_STEP, y)[0]
        along = velocity(x, y + SLOPE_STEP)[1] - velocity(x, y - SLOPE_STEP)[1]
        return (across + along) / (2 * SLOPE_STEP)

    effort = evidence.effort
    integrator = Integrator(effort.lap_tolerance, effort.evaluations, abs(period) / FEWEST_STEPS)
    times = np.linspace(0, period, effort.samples)
    try:
        states = integrator.run(rates, chart.coordinates(point), times)
    except ExhaustedError:
        return None
    extent = float(np.ptp(states, axis=0).max())
    return Round(
        gap=math.dist(states[0], states[-1]) / extent if extent else math.inf,
        growth=abs(period) * float(np.mean([divergence(x, y) for x, y in states[1:].tolist()])),
        points=np.array([chart.point(state) for state in states[1:].tolist()]),
    )


def _cycle(cycle: Data, evidence: Evidence) -> Judgement:
    point = evidence.plain(cycle["point"])
    period = evidence.specimen.units.plain_time(cycle["period"])
    if truth := evidence.specimen.truth:
        # Built cycles are circles about the origin.
        radius = math.hypot(*point)
        nearest = min(truth.cycles, key=lambda known: abs(known[0][0] - radius), default=None)
        if nearest is None:
            return contradicted("the system was built without a cycle")
        (known_radius, _), attracts = nearest
        stability = "asymptotically-stable" if attracts else "unstable"
        return all_of(
            [
                compare(abs(radius / known_radius - 1), f"no cycle passes through {point}"),
                same_period(period, 2 * math.pi),
                require(cycle["stability"] in (stability, "undetermined"), f"it is {stability}"),
            ]
        )
    lap = go_round(point, -period if cycle["multiplier"] > 1 else period, evidence)
    if lap is None:
        return inconclusive("the cycle could not be followed")
    judgements = [
        compare(lap.gap, f"the orbit of {point} does not close after {period:.7g}"),
        same_range(cycle, lap, evidence),
    ]
    if abs(lap.growth) > CLEAR_GROWTH:
        stability = "unstable" if lap.growth > 0 else "asymptotically-stable"
        agrees = cycle["stability"] in (stability, "undetermined")
        judgements.append(require(agrees, f"the cycle is {stability}"))
        difference = abs(math.tanh(lap.growth / 2) - 1 + 2 / (1 + cycle["multiplier"]))
        judgements.append(compare(difference, f"the log of the multiplier is {lap.growth:.5g}"))
    elif evidence.ending(point).kind is End.CLOSED:
        judgements.append(contradicted("the cycle is one of a family"))
    else:
        judgements.append(inconclusive("the multiplier is too near 1"))
    return all_of(judgements)


def _complete(report: Data, evidence: Evidence) -> Judgement:
    count = distinct(evidence.cycles, evidence)
    places = [cycle.point for cycle in evidence.cycles[:3]]
    return require(count <= len(report["cycles"]), f"cycles pass through {places}")


def _existence(existence: Data, evidence: Evidence) -> Judgement:
    count = distinct(evidence.cycles, evidence)
    family = any(ending.kind is End.CLOSED for ending in map(evidence.ending, evidence.survey))
    if existence.get("unique") and (count > 1 or family):
        return contradicted("there are several closed orbits")
    if count or family:
        return CONFIRMED
    endings = map(evidence.ending, evidence.survey)
    if evidence.specimen.truth or all(ending.kind is End.REST for ending in endings):
        # A cycle round a source would have kept the source's neighbors from coming to rest.
        sources = [z for z in evidence.zeros.isolated if z.thin_basin and z.type != "saddle"]
        starts = [x for zero in sources for x in evidence.around(zero.point, 0.01, count=1)]
        if all(evidence.ending(x).kind not in (End.CYCLE, End.UNKNOWN) for x in starts):
            return contradicted("there is no closed orbit")
    return inconclusive("no closed orbit was found")
