"""Claims about formulas: first integrals, Lyapunov functions, and the signs of interactions."""

from collections.abc import Iterator

import numpy as np

from campaign.check.findings import (
    CONFIRMED,
    Data,
    Judged,
    Judgement,
    all_of,
    contradicted,
    inconclusive,
    require,
)
from campaign.check.higher.field import Array, Field

_POINTS = 600
# Of the terms that make it up: a sum this small may owe its sign to rounding.
_ROUNDING = 1e-9
_SIGNS = {"0": set(), "+": {1}, "-": {-1}, "mixed": {-1, 1}}


def judged(field: Field, report: Data) -> Iterator[Judged]:
    points = field.scattered(_POINTS, spread=1.5)
    if integral := report["first_integral"]:
        yield "first integral", "proved", _conserved(field, integral["expression"], points)
    verdict = report["verdict"]
    # Dulac's functions and the like speak of a plane, where the planar campaign checks them.
    if (proof := verdict["certificate"]) and proof["kind"] in ("lyapunov", "first-integral"):
        yield "certificate", verdict["certainty"], _certificate(field, verdict, points)
    if (interaction := report["interaction"]) and interaction["certainty"]:
        yield "interaction", interaction["certainty"], _signs(field, interaction["matrix"], points)


def _change(field: Field, function: Field, points: Array) -> tuple[Array, Array]:
    """Along orbits, and how much of that may be rounding."""
    gradients, rates = function.slopes(points)[:, 0], field.values(points)
    sizes = (1 + np.abs(gradients)) * (1 + np.abs(rates))
    return (gradients * rates).sum(axis=1), _ROUNDING * sizes.sum(axis=1)


def _conserved(field: Field, text: str, points: Array) -> Judgement:
    function = field.beside([text])
    change, slack = _change(field, function, points)
    if not function.slopes(points).any():
        return contradicted(f"{text} is constant")
    return require(not (np.abs(change) > slack).any(), f"{text} changes along orbits")


def _certificate(field: Field, verdict: Data, points: Array) -> Judgement:
    proof = verdict["certificate"]
    if proof["kind"] == "first-integral":
        return _conserved(field, proof["expression"], points)
    function = field.beside([proof["expression"]])
    change, slack = _change(field, function, points)
    stated = field.beside([proof["derivative"]["expression"]]).values(points)[:, 0]
    # A function that never falls can show that orbits escape.
    may_grow = verdict["kind"] == "unbounded" and not (change < -slack).any()
    is_monotone = may_grow or not (change > slack).any()
    judgements = [
        require(not (np.abs(change - stated) > slack).any(), "the derivative is another"),
        require(is_monotone, "the function grows along some orbits"),
    ]
    if verdict["kind"] == "globally-stable":
        least = function.values(field.vector(verdict["attractors"][0]["point"]))[0]
        is_lower = function.values(points)[:, 0] < least - slack
        judgements.append(require(not is_lower.any(), "the function is lower elsewhere"))
    return all_of(judgements)


def _signs(field: Field, matrix: Data, points: Array) -> Judgement:
    # The slope of f/x by x itself is (f' - f/x)/x, and x is positive.
    slopes, own = (
        field.slopes(points),
        (field.values(points) / points)[:, None] * np.eye(field.size),
    )
    effects, slack = slopes - own, _ROUNDING * (1 + np.abs(slopes) + np.abs(own))
    signs, worst = np.where(np.abs(effects) > slack, np.sign(effects), 0), CONFIRMED
    # Without kinks, an effect that is zero at all these points is zero everywhere.
    is_smooth = not any("min" in formula.source for formula in field.formulas)
    for i, name in enumerate(field.names):
        for j, other in enumerate(field.names):
            seen, said = set(signs[:, i, j].tolist()) - {0}, matrix[name][other]
            if not seen <= _SIGNS[said] or (said != "0" and not seen and is_smooth):
                return contradicted(f"the effect of {other} on {name} is not {said}")
            if seen != _SIGNS[said]:
                worst = inconclusive(f"the effect of {other} on {name} was not seen to be {said}")
    return worst
