"""The proved claims of a map's report: its fixed points, their multipliers and their stability."""

from collections.abc import Iterator

import numpy as np
from flint import ctx

from campaign.check.findings import (
    CONFIRMED,
    Data,
    Finding,
    Judged,
    Judgement,
    contradicted,
    inconclusive,
    require,
)
from campaign.check.higher import places
from campaign.check.higher.field import Array, Field
from campaign.check.higher.zeros import gaps, refined
from campaign.formulas import PRECISION
from campaign.specimen import Specimen

# A double multiplier moves by the square root of the rounding.
_AGREE, _SAME_MULTIPLIER = 1e-8, 1e-6
# On the unit circle an orbit drifts slowly, so it starts far out and runs long.
_NUDGE, _STEPS, _FAR = 0.01, 4_000, 0.1
# A basin can be narrower than that.
_SMALL_NUDGE = 3e-4


def check_map(specimen: Specimen, report: Data) -> list[Finding]:
    pairs = zip(specimen.rates, specimen.names, strict=True)
    changes = Field([f"{rate} - {x}" for rate, x in pairs], specimen.names, specimen.populations)
    with ctx.workprec(PRECISION), np.errstate(all="ignore"):
        judged = [*places.judged(changes, report), *_fixed_points(changes, report)]
    return [Finding(name, certainty, j.outcome, j.detail) for name, certainty, j in judged]


def _fixed_points(changes: Field, report: Data) -> Iterator[Judged]:
    for claim in report["equilibria"]:
        point, certainty = changes.vector(claim["point"]), claim["certainty"]
        zero = refined(changes, point)
        is_fixed = zero is not None and gaps(np.array(zero, dtype=float), point) < _AGREE
        yield "fixed point", certainty, require(bool(is_fixed), f"{point} is not fixed")
        if zero is None or claim["eigenvalues"] is None:
            continue
        slopes = np.array(changes.precise_slopes(zero).tolist(), dtype=float)
        values = np.linalg.eigvals(slopes + np.eye(changes.size))
        claimed = np.array([complex(*value) for value in claim["eigenvalues"]])
        agree = np.allclose(np.poly(values), np.poly(claimed), _SAME_MULTIPLIER, _SAME_MULTIPLIER)
        yield "multipliers", certainty, require(agree, f"those at {point} are {values}")
        if abs(excess := np.abs(values).max() - 1) > _SAME_MULTIPLIER:
            truth = "unstable" if excess > 0 else "asymptotically-stable"
            judgement = require(claim["stability"] == truth, f"{point} is {truth}")
            yield "linear stability", certainty, judgement
        elif claim["stability"] != "undetermined":
            yield "borderline stability", certainty, _by_iterating(changes, point, claim)


def _by_iterating(changes: Field, point: Array, claim: Data) -> Judgement:
    leaves, end = _drift(changes, point, _NUDGE)
    if leaves and claim["stability"] != "unstable":
        leaves, end = _drift(changes, point, _SMALL_NUDGE)
    if leaves == (claim["stability"] == "unstable"):
        return CONFIRMED
    if end < _AGREE:
        return inconclusive(f"the nudges from {point} missed its slow direction")
    return contradicted(f"orbits {'leave' if leaves else 'approach'} {point}")


def _drift(changes: Field, point: Array, nudge: float) -> tuple[bool, float]:
    """Whether an orbit leaves, and the last distance. The first half lets fast directions decay."""
    states = point + nudge * np.vstack([np.eye(changes.size), -np.eye(changes.size)])
    rows = []
    for _ in range(_STEPS):
        states = states + changes.values(states)
        rows.append(np.abs(states - point).max(axis=1))
    distances = np.nan_to_num(rows, nan=np.inf)
    middle, end = distances[_STEPS // 2 - 1], distances[-1]
    # An orbit that has left may come back from the other side.
    leaves = (end > middle) & (end > _AGREE) | (distances > _FAR).any(axis=0)
    return bool(leaves.any()), float(end.max())
