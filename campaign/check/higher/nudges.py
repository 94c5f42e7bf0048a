"""The stability of an equilibrium that its eigenvalues leave open, from starts close by."""

from collections.abc import Iterator
from enum import Enum, auto
from itertools import product

import numpy as np

from campaign.check.findings import CONFIRMED, Data, Judgement, all_of, contradicted, inconclusive
from campaign.check.higher.field import Array, Field
from campaign.check.higher.orbits import Effort, Flow

# A basin may be small, so a contradiction must be seen at each of these distances.
_RADII = (0.05, 0.02, 0.008)
# The second is spent only where the first does not confirm the claim.
_EFFORTS = (Effort(8_000, 1e-9), Effort(100_000, 1e-9))
# An orbit has left at this many times its first distance, which no linear transient here reaches.
_LEFT = 30.0
# One that ends this many times as far as in its first leg has receded, if only to rest nearby.
_MOVED = 2.0
# In floats a multiple eigenvalue on the imaginary axis may lie this far from it.
_NEUTRAL = 1e-3
# Distances over a whole leg that differ by less than this share may differ only by sampling.
_DRIFT = 0.02


class Drift(Enum):
    LEAVES = auto()
    RECEDES = auto()
    RETURNS = auto()
    STAYS = auto()


def by_nudging(field: Field, claim: Data, slopes: Array) -> Judgement:
    point = field.vector(claim["point"])
    claims = [(claim["stability"], False)]
    if field.populations and claim["feasible"] and not field.leaks and not point.all():
        claims.append((claim["stability_in_domain"], True))
    return all_of(
        _judge(field, point, slopes, "center" if claim["type"] == "center" else said, within)
        for said, within in claims
        if said != "undetermined"
    )


def _judge(field: Field, point: Array, slopes: Array, said: str, within: bool) -> Judgement:
    is_refuted = True
    for radius in _RADII:
        starts = list(_starts(point, slopes, radius, within))
        for effort in _EFFORTS:
            drifts = {_drift(field, point, start, effort) for start in starts}
            if is_true := _bears_out(drifts, said):
                return CONFIRMED
        is_refuted &= is_true is False
        if drifts == {Drift.STAYS}:  # and closer by, it is slower still
            return inconclusive(f"too slow a drift near {point}")
    if not is_refuted:
        return inconclusive(f"no clear drift near {point}")
    seen = ", ".join(sorted(drift.name.lower() for drift in drifts))
    return contradicted(f"{point} is not {said}{' in the domain' * within}: an orbit {seen}")


def _bears_out(drifts: set[Drift], said: str) -> bool | None:
    attracts, repels = drifts == {Drift.RETURNS}, bool(drifts & {Drift.LEAVES, Drift.RECEDES})
    if said in ("unstable", "asymptotically-stable"):
        return repels == (said == "unstable") if attracts or repels else None
    if Drift.LEAVES in drifts or (attracts and said == "center"):
        return False
    return None if repels else True


def _starts(point: Array, slopes: Array, radius: float, within: bool) -> Iterator[Array]:
    """Both ways along each neutral direction, and a little off it."""
    values, vectors = np.linalg.eig(slopes)
    neutral = vectors.T[(values.real > -_NEUTRAL) & (values.imag >= 0)].real
    aside = np.random.default_rng(0).normal(size=len(point)) * radius
    for slow, way in product(neutral, (1, -1)):
        start = point + radius * (way * slow / np.abs(slow).max() + aside)
        yield np.abs(start) if within else start


def _drift(field: Field, point: Array, start: Array, effort: Effort) -> Drift:
    radius, distances = np.abs(start - point).max(), []
    for states in (flow := Flow(field, start, effort)).legs():
        distances.append(np.abs(states - point).max())
        if distances[-1] > _LEFT * radius:
            return Drift.LEAVES
        if flow.is_broken_off:
            distances.pop()
        elif distances[-1] < radius / _LEFT:
            return Drift.RETURNS
    if distances and distances[-1] > _MOVED * distances[0]:
        return Drift.RECEDES
    changes = np.diff(np.log(distances[-3:]))
    if len(distances) > 3 and changes[-1] * changes[0] > 0 and abs(changes.sum()) > _DRIFT:
        return Drift.RECEDES if changes[-1] > 0 else Drift.RETURNS
    return Drift.STAYS
