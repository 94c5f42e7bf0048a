"""The steps on the whole domain: a conserved quantity, cycles, chaos, and the argument."""

import math
from collections.abc import Iterator

from app.render import typesetting as tex
from app.render.worked.conserved import chain_rule, conserved_letter
from app.render.worked.linearization import STABILITY
from app.render.worked.long_run import ranges, slopes
from app.render.worked.notation import Notation, decimal_prose, joined, spoken
from app.render.worked.step import Step
from core.claims import Certainty
from core.model.expressions import leads_with_minus, names, terms_of
from core.stability.results import (
    Attractor,
    Certificate,
    CertificateKind,
    Cycle,
    Fate,
    Formula,
    Verdict,
)
from core.stability.terms import as_squares

# Beside the multiplier 1 along the cycle, one below this is lost in the integrator's error.
_RESOLVED = 1e-8


def conserved_quantity(notation: Notation, integral: Formula) -> Step:
    name = conserved_letter(notation)
    letter, variables = tex.name(name), map(tex.name, notation.system.variables)
    text = (
        f"With the rates put in, the terms cancel. So {spoken(name)} keeps its value along every "
        "orbit, wherever it is defined, and each orbit stays on the level set on which it starts."
    )
    rows = [f"{letter} = {integral.latex}", f"{chain_rule(letter, *variables)} = 0"]
    return Step("A conserved quantity", text, tex.lines(rows))


def limit_cycle(notation: Notation, cycle: Cycle) -> Step:
    letter = tex.name(notation.letter("mu", "rho", "nu"))
    multipliers = (
        rf"{letter}_{{{k}}} \approx {tex.complex_decimal(value) if abs(value) > _RESOLVED else 0}"
        for k, value in enumerate(cycle.multipliers, start=1)
    )
    sentences = [
        f"A closed orbit of period ≈{decimal_prose(cycle.period)} was found numerically, within "
        "these rounded limits. It has a Floquet multiplier for each direction across it: the "
        "factor by which a small deviation changes in one period.",
        "All are smaller than 1 in size." if cycle.multiplier < 1 else "",
        f"The cycle is {STABILITY[cycle.stability]}.",
    ]
    rows = [ranges(cycle.min, cycle.max), r",\quad ".join(multipliers)]
    return Step("A limit cycle", joined(sentences), tex.lines(rows))


def irregular_motion(notation: Notation, attractor: Attractor) -> Iterator[Step]:
    if (exponent := attractor.lyapunov) is None:
        return
    value, error = _rounded(exponent.value, 3), _rounded(exponent.uncertainty, 1)
    letter = tex.name(notation.letter("lambda", "mu", "s"))
    rows = [rf"{letter}_{{\text{{max}}}} \approx {tex.decimal(value)} \pm {tex.decimal(error)}"]
    if attractor.min and attractor.max:
        low, high = (
            {name: _rounded(level, 3) for name, level in ends.items()}
            for ends in (attractor.min, attractor.max)
        )
        rows.append(ranges(low, high))
    measured = (
        "The largest Lyapunov exponent is the mean rate at which orbits that start close together "
        "move apart. It is given with its standard error. Each orbit was watched for a time of "
        f"≈{decimal_prose(_rounded(exponent.watched, 2))}, and was seen within about these limits."
    )
    if attractor.kind is Fate.CHAOS:
        tenfold = decimal_prose(_rounded(math.log(10) / exponent.value, 2))
        title = "Chaos"
        meaning = (
            f"The exponent is positive: a small error in the start grows tenfold in a time of "
            f"≈{tenfold}, on average. This is evidence of chaos, and no proof."
        )
    else:
        title = "Quasiperiodic motion"
        meaning = "The exponent cannot be told from zero, yet the orbit was not seen to close."
    yield Step(title, f"{measured} {meaning}", tex.lines(rows))


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def argument(notation: Notation, verdict: Verdict) -> Step:
    title = "The global argument" if verdict.certainty is Certainty.PROVED else "The long run"
    reason, certificate = notation.retold(verdict.reason), verdict.certificate
    if certificate is None or certificate.kind is not CertificateKind.LYAPUNOV:
        return Step(title, reason)
    # One that leaves out a variable was found for a smaller system, and may have another form.
    is_whole = set(names(certificate.trees()[0])) == set(notation.system.variables)
    is_volterra = is_whole and "Volterra" in reason
    level = spoken(notation.letter("p", "q", "k"))
    u = spoken(notation.letter("u", "w", "n"))
    form = (
        f"The function above is a sum with positive weights, of one term for each variable {u}: "
        f"{u} − {level} − {level} ln({u}/{level}) if its level at the equilibrium is {level} > 0, "
        f"and {u} itself if that is 0."
    )
    text = joined([form if is_volterra else "", reason])
    return Step(title, text, tex.lines(_lyapunov(notation, certificate)))


def _lyapunov(notation: Notation, certificate: Certificate) -> Iterator[str]:
    function, change = certificate.trees()
    variables, letter = notation.system.variables, tex.name(notation.letter("V", "L"))
    yield f"{letter} {notation.derived(function).stated}"
    yield r",\quad ".join(slopes(notation, letter, function))
    yield chain_rule(letter, *map(tex.name, variables))
    rate = rf"\frac{{d{letter}}}{{dt}}"
    yield f"{rate} {notation.formulas(change).stated}"
    squares = as_squares(change, variables)
    is_evident = not any(len(set(names(term))) > 1 for term in terms_of(change))
    if squares and not is_evident and all(map(leads_with_minus, terms_of(squares))):
        yield f"{rate} {notation.formulas(squares).stated}"
