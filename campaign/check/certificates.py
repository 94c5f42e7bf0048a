"""Checks certificates, first integrals and the interaction at sample points in high precision."""

import math
import re
from collections.abc import Iterator, Sequence
from functools import partial

from flint import arb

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
from campaign.formulas import Formula, Precise, slope

# An irrational constant may be printed as a float, and then only its digits can agree.
AGREEMENT, ROUNDED_AGREEMENT = 1e-100, 1e-9
ROUNDED = re.compile(r"\.\d{10}")
# A wrong identity fails almost everywhere, but a wrong sign may show only in a small region.
IDENTITY_POINTS, SIGN_POINTS = 5, 40
INTERACTIONS = {
    "+-": "predation",
    "--": "competition",
    "++": "mutualism",
    "+0": "commensalism",
    "-0": "amensalism",
    "00": "neutralism",
}


def claims(report: Data) -> Iterator[Claim]:
    if certificate := report["verdict"]["certificate"]:
        yield Claim("certificate", "proved", partial(_certificate, certificate))
    if integral := report["first_integral"]:
        constant = partial(_identity, integral["expression"], "0", divergence=False)
        yield Claim("first integral", "proved", constant)
    if (interaction := report["interaction"]) and interaction["certainty"]:
        yield Claim("interaction", interaction["certainty"], partial(_interaction, interaction))


def _certificate(certificate: Data, evidence: Evidence) -> Judgement:
    kind, function = certificate["kind"], certificate["expression"]
    stated = certificate["derivative"]["expression"]
    if kind == "cycle-uniqueness":
        return all_of(_falling_test_function(function, stated, evidence))
    if kind not in ("lyapunov", "dulac", "first-integral"):
        return inconclusive(f"the checker knows no certificate of kind {kind}")
    derivative = Formula(stated)
    signs = {_sign(derivative(point)) for point in _sign_points(evidence)}
    return all_of(
        [
            _identity(function, stated, evidence, divergence=kind == "dulac"),
            require(not signs >= {1, -1}, f"{stated} takes both signs"),
            require(kind != "first-integral" or signs == {0}, f"{stated} is not zero"),
            require(kind != "dulac" or signs != {0}, "the divergence is zero"),
        ]
    )


def _falling_test_function(text: str, stated: str, evidence: Evidence) -> Iterator[Judgement]:
    """A function of the prey must fall up to its capacity, from the equilibrium below that."""
    function, derivative = Formula(text), Formula(stated)
    prey = int(bool(re.search(r"\by\b", text)))
    alone = [zero.point[prey] for zero in evidence.zeros.isolated if zero.point[1 - prey] == 0]
    *_, low, high = sorted({0.0, *alone}) if max(alone, default=0) > 0 else (0.0, 1.0)
    for step in range(SIGN_POINTS):
        size = low + (high - low) * (step + 1 / math.pi) / SIGN_POINTS
        point = evidence.specimen.units.posed((size, size))
        value = derivative(point)
        error = abs(slope(function, point, prey) - value)
        wrong = error > _agreement(text, stated) * abs(value)
        yield require(not wrong, f"the slope of {text} is not {stated} at {size}")
        yield require(not value > 0, f"{text} rises at {size}")


def _agreement(text: str, stated: str) -> float:
    return ROUNDED_AGREEMENT if ROUNDED.search(text + stated) else AGREEMENT


def _identity(text: str, stated: str, evidence: Evidence, *, divergence: bool) -> Judgement:
    """Whether `stated` is the derivative along orbits, or the divergence of the weighted field."""
    function, derivative = Formula(text), Formula(stated)
    rates = [Formula(rate) for rate in evidence.specimen.posed_rates]
    agreement = _agreement(text, stated)
    informative = False
    for plain in evidence.scatter(IDENTITY_POINTS, decades=1):
        point = evidence.specimen.units.posed(plain)
        gradient = [slope(function, point, axis) for axis in range(len(rates))]
        terms = [part * rate(point) for part, rate in zip(gradient, rates, strict=True)]
        if divergence:
            terms += [function(point) * slope(f, point, axis) for axis, f in enumerate(rates)]
        terms.append(-derivative(point))
        if all(term.is_finite() for term in terms):
            informative = informative or divergence or any(map(_sign, gradient))
            if abs(sum(terms, arb(0))) > agreement * sum(map(abs, terms), arb(0)):
                return contradicted(f"the derivative of {text} is not {stated} at {plain}")
    return CONFIRMED if informative else inconclusive(f"{text} is constant or undefined")


def _interaction(interaction: Data, evidence: Evidence) -> Judgement:
    points = [[arb(x) for x in point] for point in evidence.scatter(SIGN_POINTS // 2, decades=3)]
    signs = interaction["signs"]
    judgements = [
        _effect(signs[name], evidence.rates[axis], other=1 - axis, points=points)
        for axis, name in enumerate(evidence.specimen.names)
    ]
    if kind := INTERACTIONS.get("".join(sorted(signs.values()))):
        judgements.append(require(interaction["kind"] == kind, f"these signs mean {kind}"))
    if kind == "predation":
        roles = signs.get(interaction["prey"]), signs.get(interaction["predator"])
        judgements.append(require(roles == ("-", "+"), "prey and predator are exchanged"))
    return all_of(judgements)


def _effect(claimed: str, rate: Precise, other: int, points: Sequence[Sequence[arb]]) -> Judgement:
    seen = {_sign(slope(rate, point, other)) for point in points} - {0}
    if claimed in ("mixed", "undetermined"):
        return CONFIRMED if len(seen) == 2 else inconclusive("only one sign was seen")
    expected = {"+": {1}, "-": {-1}, "0": set()}[claimed]
    return require(seen == expected, f"an effect given as {claimed} has the signs {seen}")


def _sign_points(evidence: Evidence) -> list[list[arb]]:
    points = [*evidence.scatter(SIGN_POINTS, decades=1), *evidence.scatter(SIGN_POINTS, decades=6)]
    for zero in evidence.zeros.isolated:
        if evidence.feasible(zero.point):
            points += evidence.around(zero.point, radius=1e-3, count=6)
    return [evidence.specimen.units.posed(point) for point in points]


def _sign(value: arb) -> int:
    """Zero also for a ball that holds zero."""
    return (value > 0) - (value < 0)
