"""The steps on the whole domain: cycles, and the argument for the verdict."""

from collections.abc import Iterator

from app.render import typesetting as tex
from app.render.worked.conserved import chain_rule, conserved_letter
from app.render.worked.linearization import STABILITY
from app.render.worked.notation import Notation, decimal_prose, joined, spoken
from app.render.worked.step import Step
from core.claims import Certainty
from core.model.calculus import differentiate
from core.model.expressions import Expression
from core.stability.results import Certificate, CertificateKind, Cycle, StabilityReport, State
from core.stability.terms import as_squares, term_by_term


def limit_cycle(cycle: Cycle) -> Step:
    text = (
        f"A closed orbit of period ≈{decimal_prose(cycle.period)} was found numerically, within "
        "these rounded limits. In each period a small deviation from it is multiplied by "
        f"≈{decimal_prose(cycle.multiplier)}, and it is {STABILITY[cycle.stability]}."
    )
    return Step("A limit cycle", text, tex.lines([ranges(cycle.min, cycle.max)]))


def ranges(low: State, high: State) -> str:
    return r",\quad ".join(
        rf"{tex.decimal(low[name])} \le {tex.name(name)} \le {tex.decimal(high[name])}"
        if low[name] != high[name] or len(low) == 2
        else f"{tex.name(name)} = {tex.decimal(low[name])}"
        for name in low
    )


def argument(notation: Notation, report: StabilityReport) -> Step:
    verdict, certificate = report.verdict, report.verdict.certificate
    title = "The global argument" if verdict.certainty is Certainty.PROVED else "The long run"
    reason = notation.retold(verdict.reason)
    # A first integral that was derived has a step of its own.
    if certificate is None or (
        certificate.kind is CertificateKind.FIRST_INTEGRAL and report.integration()
    ):
        return Step(title, reason)
    rows = _certificate(notation, certificate)
    return Step(title, joined([reason, _legend(report, certificate)]), tex.lines(rows))


def _certificate(notation: Notation, certificate: Certificate) -> Iterator[str]:
    variables = list(map(tex.name, notation.system.variables))
    function, change = certificate.trees()
    if certificate.kind is CertificateKind.DULAC:
        letter = tex.name(notation.letter("B", "D"))
        left = divergence(letter, *variables)
    elif certificate.kind is CertificateKind.CYCLE_UNIQUENESS:
        letter = tex.name(notation.letter("H", "T"))
        left = f"{letter}'"
    else:
        conserved = certificate.kind is CertificateKind.FIRST_INTEGRAL
        letter = tex.name(conserved_letter(notation) if conserved else notation.letter("V", "L"))
        left = chain_rule(letter, *variables)
    yield f"{letter} {notation.derived(function).stated}"
    if certificate.kind is CertificateKind.LYAPUNOV:
        yield r",\quad ".join(slopes(notation, letter, function))
    squares = as_squares(change, notation.system.variables)
    yield f"{left} {(notation.formulas(squares) if squares else notation.derived(change)).stated}"


def divergence(letter: str, *variables: str) -> str:
    """Of the field times the function with this letter."""
    return " + ".join(rf"\frac{{\partial ({letter} {v}')}}{{\partial {v}}}" for v in variables)


def slopes(notation: Notation, letter: str, function: Expression) -> Iterator[str]:
    variables = notation.system.variables
    for name in variables:
        slope = notation.formulas(term_by_term(differentiate(function, name), variables))
        yield rf"\frac{{\partial {letter}}}{{\partial {tex.name(name)}}} {slope.stated}"


def _legend(report: StabilityReport, certificate: Certificate) -> str:
    if certificate.kind is not CertificateKind.CYCLE_UNIQUENESS:
        return ""
    roles = report.interaction
    prey, predator = (roles.prey, roles.predator) if roles else (None, None)
    x, y = (spoken(prey), spoken(predator)) if prey and predator else ("u", "v")
    return (
        f"With the prey's equation written as {x}′ = p({x})(F({x}) − {y}) and the predator's as "
        f"{y}′ = {y}(q({x}) − s({x}){y}), the test function above is (pF′ − sF)/(q − sF)."
    )
