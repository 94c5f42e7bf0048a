"""Claims about one equilibrium: its place, its linearization and its stability."""

from collections.abc import Iterator

import numpy as np
from flint import acb_mat, arb, ctx
from scipy.sparse.csgraph import connected_components

from campaign.check.findings import Data, Judged, Judgement, all_of, require
from campaign.check.higher.field import Array, Field
from campaign.check.higher.nudges import by_nudging
from campaign.check.higher.zeros import gaps, refined

# Relative: floats that come from one formula at one point agree this well.
_AGREE = 1e-8
# Of the Jacobian's size. In floats a fourfold eigenvalue moves by less than the first, so only a
# larger part has a sure sign. From a refined point, a part below the second is zero.
_SURE, _ZERO = 1e-3, 1e-11
# Enough for the refined point's digits.
_EIGENVALUE_BITS = 400


def judged(field: Field, report: Data) -> Iterator[Judged]:
    for claim in report["equilibria"]:
        point, certainty = field.vector(claim["point"]), claim["certainty"]
        zero = refined(field, point)
        yield "equilibrium", certainty, _place(field, claim, zero)
        if zero is None or claim["jacobian"] is None:
            continue
        slopes = np.array(field.precise_slopes(zero).tolist(), dtype=float)
        slopes[np.abs(slopes) < _ZERO**2] = 0.0
        values = _eigenvalues(field, zero, slopes)
        yield "eigenvalues", certainty, _linearization(claim, slopes, values)
        if field.populations:
            yield "invasion", certainty, _invasion(field, claim, slopes)
        if values.real.all() or values.real.max() > 0:
            yield "linear stability", certainty, _linear_stability(field, claim, values)
        elif claim["stability"] != "undetermined":
            yield "borderline stability", certainty, by_nudging(field, claim, slopes)


def _place(field: Field, claim: Data, zero: list[arb] | None) -> Judgement:
    point = field.vector(claim["point"])
    is_zero = zero is not None and gaps(np.array(zero, dtype=float), point) < _AGREE
    is_feasible = not field.populations or point.min() >= 0
    return all_of(
        [
            require(bool(is_zero), f"{point} is not at rest"),
            require(claim["feasible"] == is_feasible, f"the feasibility of {point}"),
        ]
    )


def _eigenvalues(field: Field, zero: list[arb], slopes: Array) -> Array:
    """A real or imaginary part that vanishes is exactly zero."""
    values, size = np.linalg.eigvals(slopes).astype(complex), 1 + np.abs(slopes).max()
    apart = np.abs(values[:, None] - values)[np.triu_indices(len(values), 1)]
    if min(np.abs(values.real).min(), apart.min()) < _SURE * size:
        matrix = acb_mat(field.precise_slopes(zero))
        with ctx.workprec(_EIGENVALUE_BITS):
            values = np.array([complex(value) for value in matrix.eig(algorithm="approx")])
    for part in (values.real, values.imag):
        part[np.abs(part) < _ZERO * size] = 0.0
    return values


def _linearization(claim: Data, slopes: Array, values: Array) -> Judgement:
    size, where = 1 + np.abs(slopes).max(), f"at {claim['point']}"
    claimed = np.array([complex(*pair) for pair in claim["eigenvalues"]])
    unstable = int((values.real > 0).sum())
    # Unlike multiple eigenvalues, the characteristic polynomial is well conditioned.
    polynomial = np.poly(values / size)
    errors = {
        "Jacobian": np.abs(claim["jacobian"] - slopes).max() / size,
        "eigenvalues": np.abs(np.poly(claimed / size) - polynomial).max(),
        "trace": abs(claim["trace"] / size + polynomial[1]),
        "determinant": abs(claim["determinant"] / (-size) ** len(values) - polynomial[-1]),
    }
    return all_of(
        [
            *(require(e < _AGREE, f"the {name} {where}: {values}") for name, e in errors.items()),
            require(claim["unstable_dimension"] == unstable, f"{unstable} are unstable {where}"),
            require(claim["linear_type"] == _linear_type(values), f"the type {where}: {values}"),
        ]
    )


def _linear_type(values: Array) -> str:
    if not values.real.all():
        return "center" if values.all() else "degenerate"
    if values.real.min() < 0 < values.real.max():
        return "saddle-focus" if values.imag.any() else "saddle"
    return "focus" if values.imag.any() else "node"


def _linear_stability(field: Field, claim: Data, values: Array) -> Judgement:
    truth = "unstable" if values.real.max() > 0 else "asymptotically-stable"
    # Where no orbit leaves the domain, a growing direction has a side within it.
    is_same_within = claim["feasible"] and not field.leaks
    is_true = (
        claim["stability"] == truth
        and (not values.real.all() or claim["type"] == _linear_type(values))
        and (not is_same_within or claim["stability_in_domain"] in (truth, "undetermined"))
    )
    return require(is_true, f"{claim['point']} has the eigenvalues {values}")


def _invasion(field: Field, claim: Data, slopes: Array) -> Judgement:
    """Absent species that give rise to each other grow at their block's leading eigenvalue."""
    absent = [k for k, name in enumerate(field.names) if claim["point"][name] == 0]
    among = slopes[np.ix_(absent, absent)]
    _, blocks = connected_components(among != 0, connection="strong")
    rates = {
        field.names[k]: np.linalg.eigvals(among[np.ix_(*[blocks == own] * 2)]).real.max()
        for k, own in zip(absent, blocks, strict=True)
    }
    due, given = {field.names[k] for k in absent if field.stays_absent[k]}, claim["invasion"]
    is_true = due <= given.keys() <= rates.keys() and all(
        abs(rate - rates[name]) < _AGREE * (1 + abs(rate)) for name, rate in given.items()
    )
    return require(is_true, f"the rates at {claim['point']} are {rates}")
