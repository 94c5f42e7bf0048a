"""Checks the verdict, its attractors, and the fates of the given starts."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from campaign.check.cycles import APART, CLOSE, go_round, same_period, same_range
from campaign.check.evidence import Evidence
from campaign.check.findings import (
    CONFIRMED,
    Claim,
    Data,
    Judgement,
    Outcome,
    all_of,
    any_of,
    contradicted,
    inconclusive,
    require,
)
from campaign.specimen import End, Ending, Point

FATE_OF_END = {
    End.CLOSED: "periodic",
    End.CYCLE: "limit-cycle",
    End.LOOP: "heteroclinic-cycle",
    End.EXTINCT: "extinct",
    End.ESCAPE: "unbounded",
}
FATE_OF_VERDICT = {
    "globally-stable": "equilibrium",
    "neutral-cycles": "periodic",
    "limit-cycle": "limit-cycle",
    "heteroclinic-cycle": "heteroclinic-cycle",
    "continuum": "continuum",
    "extinction": "extinct",
    "unbounded": "unbounded",
}


def claims(report: Data) -> Iterator[Claim]:
    verdict = report["verdict"]
    if verdict["kind"] != "undetermined":
        yield Claim("verdict", verdict["certainty"], lambda seen: all_of(_verdict(verdict, seen)))
    elif any(attractor["kind"] != "undetermined" for attractor in verdict["attractors"]):
        yield Claim("attractors", "numerical", lambda seen: all_of(_attractors(verdict, seen)))
    for orbit in report["orbits"]:
        if orbit["fate"] != "undetermined":
            yield Claim("fate", orbit["certainty"], partial(_orbit, orbit))


def _orbit(orbit: Data, evidence: Evidence) -> Judgement:
    rounded = evidence.plain(orbit["initial"])
    start = min(evidence.specimen.starts, key=lambda given: math.dist(given, rounded))
    if orbit["fate"] == "equilibrium":
        zero = evidence.zero_at(evidence.plain(orbit["point"]))
        if zero and zero.thin_basin:
            return contradicted(f"almost no start approaches the {zero.type} {_text(zero.point)}")
    judgement = _ends_at(start, {**orbit, "kind": orbit["fate"]}, evidence)
    ending = evidence.ending(start)
    if judgement == CONFIRMED and orbit.get("max") and ending.period:
        lap = go_round(ending.point, ending.period, evidence)
        return same_range(orbit, lap, evidence) if lap else inconclusive("its cycle was lost")
    return judgement


def _attractors(verdict: Data, evidence: Evidence) -> Iterator[Judgement]:
    for attractor in verdict["attractors"]:
        if attractor["kind"] != "undetermined":
            yield _attracts(attractor, evidence)


def _verdict(verdict: Data, evidence: Evidence) -> Iterator[Judgement]:
    kind, attractors = verdict["kind"], verdict["attractors"]
    for start in evidence.survey:
        if attractors:
            yield any_of(_ends_at(start, attractor, evidence) for attractor in attractors)
        # A verdict that admits to undecided starts says nothing of them.
        if kind in FATE_OF_VERDICT and not verdict.get("starts_undecided"):
            yield _ends_at(start, {"kind": FATE_OF_VERDICT[kind]}, evidence)
    if kind == "multistable":
        yield require(len(attractors) > 1, "fewer than two attractors are listed")
    if kind == "globally-stable":
        yield _no_exception(evidence.plain(attractors[0]["point"]), evidence)
    yield from _attractors(verdict, evidence)


def _no_exception(sink: Point, evidence: Evidence) -> Judgement:
    """Looks for the few starts that scattered ones miss: other invariant sets, and separatrices."""
    for zero in evidence.zeros.isolated:
        if zero is evidence.zero_at(sink) or not evidence.feasible(zero.point):
            continue
        if evidence.inside(zero.point):
            return contradicted(f"{zero.point} is at rest too")
        if zero.type == "saddle" and zero.jacobian:
            values, vectors = np.linalg.eig(zero.jacobian)
            stable = vectors[:, np.argmin(values.real)].real
            inward = stable[np.array(zero.point) == 0]
            if np.all(inward > 1e-9) or np.all(inward < -1e-9):
                return contradicted(f"a separatrix of {zero.point} lies in the domain")
    return require(not evidence.cycles, "there is a cycle")


def _attracts(attractor: Data, evidence: Evidence) -> Judgement:
    """Whether some start ends at the attractor."""
    point = evidence.plain(attractor["point"]) if attractor.get("point") else None
    zero = evidence.zero_at(point) if point and attractor["kind"] == "equilibrium" else None
    if zero and zero.thin_basin:
        return contradicted(f"{point} is a {zero.type} that almost no start approaches")
    center = evidence.zero_at(point) if point and attractor["kind"] == "periodic" else None
    if center and (ray := evidence.orbits.ray(center.point)) and ray.drift_emerges():
        return contradicted(f"orbits round {_text(center.point)} drift")
    for corner in map(evidence.plain, attractor.get("saddles") or ()):
        if not evidence.zero_at(corner) and not evidence.zeros.on_curve(corner, CLOSE):
            return contradicted(f"the corner {corner} is no equilibrium")
    count = evidence.effort.starts
    near = [x for radius in (1e-2, 1e-4) if point for x in evidence.around(point, radius, count)]
    wide = [x for decades in (2, 4) for x in evidence.scatter(count, decades)]
    unclear = []
    for start in (*evidence.survey, *near, *wide):
        outcome = _ends_at(start, attractor, evidence).outcome
        if outcome is Outcome.CONFIRMED:
            return CONFIRMED
        # Whatever ends at a point passes near it, so there the near starts are the ones that count.
        if outcome is Outcome.INCONCLUSIVE and (start in near or not near):
            unclear.append(start)
    detail = f"no start ends at the attractor {attractor['kind']} {_text(point or ())}"
    # Without a point or a construction, there is no telling where a small basin might lie.
    searched = point or evidence.specimen.truth or len(evidence.rates) == 1
    return contradicted(detail) if searched and not unclear else inconclusive(detail)


def _ends_at(start: Point, fate: Data, evidence: Evidence) -> Judgement:
    ending = evidence.ending(start)
    if fate["kind"] == "undetermined":
        return inconclusive(f"{_text(start)} may be one of the starts left undecided")
    if ending.kind is End.UNKNOWN:
        return inconclusive(f"{_text(start)} has no clear end")
    judgement = all_of([_kind(ending, fate, evidence), *_directions(ending, fate, evidence)])
    detail = f"{_text(start)} ends in {ending.kind} {_text(ending.point)}: {judgement.detail}"
    return CONFIRMED if judgement == CONFIRMED else Judgement(judgement.outcome, detail)


def _kind(ending: Ending, fate: Data, evidence: Evidence) -> Judgement:
    kind = fate["kind"]
    other = f"not {kind}"
    if kind == "extinct" and ending.lost:
        return CONFIRMED
    if ending.kind is End.REST:
        return _rests(ending, fate, evidence)
    if kind == FATE_OF_END[ending.kind]:
        if fate.get("period") and ending.period:
            return same_period(evidence.specimen.units.plain_time(fate["period"]), ending.period)
        return CONFIRMED
    if kind == "extinct" and ending.kind is End.ESCAPE and evidence.specimen.populations:
        # One population may be falling too slowly to have become rare.
        all_grow = len(ending.grows) == len(evidence.rates)
        return contradicted(other) if all_grow else inconclusive(other)
    if ending.kind is End.LOOP and kind == "limit-cycle" and not evidence.specimen.truth:
        return inconclusive("a cycle this near a saddle looks like a loop")
    if kind == "heteroclinic-cycle" and _grazes_a_saddle(ending, evidence):
        return inconclusive("rounding turns a loop into a cycle")
    return contradicted(other)


def _grazes_a_saddle(ending: Ending, evidence: Evidence) -> bool:
    if ending.period is None or evidence.specimen.truth:
        return False
    lap = go_round(ending.point, ending.period, evidence)
    return lap is None or any(
        np.linalg.norm(lap.points - zero.point, axis=1).min() < CLOSE
        for zero in evidence.zeros.isolated
    )


def _rests(ending: Ending, fate: Data, evidence: Evidence) -> Judgement:
    kind, reach = fate["kind"], ending.error + CLOSE
    if kind not in ("equilibrium", "continuum", "singular"):
        return contradicted(f"not {kind}")
    if fate.get("point"):
        point = evidence.plain(fate["point"])
        distance = math.dist(point, ending.point) / (1 + math.hypot(*point))
        if distance > reach:
            detail = f"not at {_text(point)}"
            return contradicted(detail) if distance > reach + APART else inconclusive(detail)
    if kind == "continuum":
        return require(evidence.zeros.on_curve(ending.point, reach), "on no curve of equilibria")
    if kind == "singular":
        return require(not evidence.zero_at(ending.point), "an equilibrium")
    return CONFIRMED


def _directions(ending: Ending, fate: Data, evidence: Evidence) -> Iterator[Judgement]:
    """Whether the variables named as dying out, growing or falling do so."""
    for field, seen in (
        ("dies_out", ending.lost),
        ("grows", ending.grows),
        ("falls", ending.falls),
    ):
        for name in fate.get(field) or ():
            axis, detail = evidence.specimen.names.index(name), f"{name} is not in {field}"
            if axis in seen:
                continue
            if ending.kind in (End.REST, End.EXTINCT):
                clear = field != "dies_out" or ending.point[axis] > ending.error + APART
            else:
                # In an escape a variable may be slow, so only the opposite course counts.
                clear = axis in (ending.falls if field == "grows" else ending.grows)
            yield contradicted(detail) if clear else inconclusive(detail)


def _text(point: Point) -> str:
    return f"({', '.join(f'{x:.6g}' for x in point)})" if point else ""
