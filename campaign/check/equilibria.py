"""Checks the equilibria: that each is one, that none is missing, and their types."""

import math
from collections.abc import Iterator
from functools import partial

from flint import arb

from campaign.check.evidence import SAME_POINT, Evidence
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
from campaign.check.zeros import Zero
from campaign.specimen import End, Point


def claims(report: Data, evidence: Evidence) -> Iterator[Claim]:
    for claimed in report["equilibria"]:
        point, certainty = evidence.plain(claimed["point"]), claimed["certainty"]
        zero = evidence.zero_at(point)
        yield Claim("equilibrium", certainty, partial(_exists, claimed, point))
        if zero and zero.type:
            yield Claim("hyperbolic type", certainty, partial(_hyperbolic, claimed, zero))
        elif zero and certainty:
            yield Claim("borderline type", certainty, partial(_borderline, claimed, zero))
    if report["complete"]:
        yield Claim("complete", "proved", partial(_complete, report))


def _exists(claimed: Data, point: Point, evidence: Evidence) -> Judgement:
    if zero := evidence.zero_at(point):
        feasible = evidence.feasible(zero.point)
        return require(claimed["feasible"] == feasible, f"{point} has feasible = {feasible}")
    if evidence.zeros.on_curve(point, SAME_POINT):
        return CONFIRMED
    rates = [abs(float(rate([arb(x) for x in point]))) for rate in evidence.rates]
    if evidence.zeros.exhaustive or max(rates) > SAME_POINT:
        return contradicted(f"{point} is no equilibrium")
    return inconclusive(f"{point} was not found")


def _complete(report: Data, evidence: Evidence) -> Judgement:
    listed = [evidence.zero_at(evidence.plain(each["point"])) for each in report["equilibria"]]
    window = report["window"]
    for zero in evidence.zeros.isolated:
        posed = zip(evidence.specimen.names, evidence.specimen.units.posed(zero.point), strict=True)
        covered = not window or all(window[x][0] <= float(at) <= window[x][1] for x, at in posed)
        if covered and zero not in listed:
            return contradicted(f"the equilibrium {zero.point} is missing")
    curves = evidence.zeros.curves
    # A curve of odd degree has real points.
    if (curves.is_zero() or curves.total_degree() % 2) and not report["curves"]:
        return contradicted(f"the curve of equilibria {curves} = 0 is missing")
    if report["curves"] and curves.is_one() and evidence.zeros.exhaustive:
        return contradicted("there is no curve of equilibria")
    searched = evidence.zeros.exhaustive or len(evidence.rates) == 1
    return CONFIRMED if searched else inconclusive("the rates are not rational")


def _hyperbolic(claimed: Data, zero: Zero, _: Evidence) -> Judgement:
    stability = "asymptotically-stable" if zero.attracts else "unstable"
    in_domain = (stability, "undetermined", None)
    return require(
        claimed["type"] in (zero.type, "undetermined")
        and claimed["stability"] in (stability, "undetermined")
        # A saddle on the edge may have its unstable direction outside the domain.
        and (claimed["stability_in_domain"] in in_domain or zero.type == "saddle"),
        f"{zero.point} is a {zero.type}, {stability}",
    )


def _borderline(claimed: Data, zero: Zero, evidence: Evidence) -> Judgement:
    truth = evidence.specimen.truth
    if truth and truth.origin and not any(zero.point):
        pairs = zip((claimed["type"], claimed["stability"]), truth.origin, strict=True)
        agrees = all(said in (known, "undetermined") for said, known in pairs)
        return require(agrees, f"{zero.point} was built as {truth.origin}")
    stability = claimed["stability_in_domain"]
    if stability in (None, "undetermined"):
        return inconclusive("no stability in the domain is claimed")
    if claimed["type"] == "center":
        return _center(zero, evidence)
    starts = evidence.around(zero.point, 0.05, evidence.effort.starts // 2)
    leaves = any(_leaves(start, zero, evidence) for start in starts)
    if stability == "unstable" and leaves:
        return CONFIRMED
    if stability != "asymptotically-stable":
        return inconclusive(f"nothing was seen to leave {zero.point}")
    if leaves:
        # Its basin may be small, so only a start that is very near counts against it.
        starts = evidence.around(zero.point, 1e-3, len(starts))
    return all_of(
        inconclusive(f"{start} has no clear end")
        if evidence.ending(start).kind is End.UNKNOWN
        else require(not _leaves(start, zero, evidence), f"{start} leaves {zero.point}")
        for start in starts
    )


def _center(zero: Zero, evidence: Evidence) -> Judgement:
    ray = evidence.orbits.ray(zero.point)
    lap = ray.lap(math.log(0.05)) if ray else None
    if lap is None:
        return inconclusive(f"no orbit was seen to circle {zero.point}")
    return require(abs(lap.drift) < 100 * lap.noise, f"orbits round {zero.point} drift")


def _leaves(start: Point, zero: Zero, evidence: Evidence) -> bool:
    ending = evidence.ending(start)
    if ending.kind in (End.REST, End.EXTINCT):
        return math.dist(ending.point, zero.point) > 0.01 + ending.error
    return ending.kind is not End.UNKNOWN
