"""The steps on the cases: one for each, with its proof and a picture, and then the boundaries."""

from collections.abc import Iterator, Sequence

from app.render import typesetting as tex
from app.render.lettered.conditions import stated, words
from app.render.worked.conserved import chain_rule, conserved_letter
from app.render.worked.long_run import divergence
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.step import Figure, Step
from core import (
    Boundary,
    Case,
    CaseCertificate,
    CaseEquilibrium,
    Cases,
    CertificateKind,
    EquilibriumType,
    Stability,
    ThresholdKind,
)
from core.model.vocabulary import worded

# In characters. A longer condition is not repeated in a title or a sentence.
_SHORT = 60
_ONLY_AN_EXAMPLE = "Far from the equilibria, other values in this case may behave otherwise."
_EVENTS = {
    ThresholdKind.TRANSCRITICAL: "In a transcritical bifurcation, two equilibria pass through "
    "each other.",
    ThresholdKind.FOLD: "In a fold, two equilibria meet and vanish.",
    ThresholdKind.PITCHFORK: "In a pitchfork, two equilibria branch off from a third.",
    ThresholdKind.HOPF: "In a Hopf bifurcation, a spiral changes its stability, and as a rule a "
    "small cycle is born round it or shrinks into it.",
    ThresholdKind.PERIOD_DOUBLING: "In a period doubling, a multiplier passes −1, and as a rule a "
    "cycle of two steps branches off.",
    ThresholdKind.TORUS: "In a Neimark-Sacker bifurcation, a pair of multipliers crosses the unit "
    "circle, and as a rule a closed invariant curve branches off.",
}
_DEGENERATE = (
    "On a degenerate boundary an eigenvalue has a real part of zero, with none of the usual "
    "bifurcations. Often a whole line of equilibria appears there."
)
_NAMES = {
    ThresholdKind.HOPF: "Hopf",
    ThresholdKind.PERIOD_DOUBLING: "period doubling",
    ThresholdKind.TORUS: "Neimark-Sacker",
    ThresholdKind.BOUNDARY: "an equilibrium leaves the domain",
    ThresholdKind.INFINITY: "a change at infinity",
}


def case_step(notation: Notation, number: int, case: Case, figure: Figure | None) -> Step:
    condition, verdict = case.condition, case.verdict
    title, rows = f"Case {number}", list[str]()
    if condition.is_always:
        title = "For all values"
    elif len(condition.prose) <= _SHORT:
        title += f": {condition.prose}"
    else:
        rows += stated("", condition)
    if states := list(_states(case.equilibria, is_planar=len(notation.system.variables) <= 2)):
        rows.append(r", \quad ".join(states))
    if verdict.certificate:
        rows += _certificate(notation, verdict.certificate)
    # The spaces do not break.
    values = ", ".join(f"{spoken(n)}\u00a0=\u00a0{_value(v)}" for n, v in case.example.items())
    sentences = [
        case.summary,
        verdict.reason if verdict.throughout else worded(notation.system, _ONLY_AN_EXAMPLE),
        _stars(case),
        f"{'The picture is for' if figure else 'An example is'} {values}." if values else "",
    ]
    return Step(title, joined(sentences), tex.lines(rows), figure)


def _value(value: float | str) -> str:
    return (value if isinstance(value, str) else f"{value:.15g}").replace("-", "−")


def _states(equilibria: Sequence[CaseEquilibrium], *, is_planar: bool) -> Iterator[str]:
    for equilibrium in (e for e in equilibria if e.feasible):
        state = {
            Stability.ASYMPTOTICALLY_STABLE: "stable",
            Stability.UNSTABLE: "unstable",
            Stability.STABLE: "center",
        }.get(equilibrium.stability or Stability.UNDETERMINED, "undetermined")
        state = "saddle" if is_planar and equilibrium.type is EquilibriumType.SADDLE else state
        yield rf"{tex.name(equilibrium.id)}\colon \ {words(state)}"


def _stars(case: Case) -> str:
    certificate = case.verdict.certificate
    if certificate and "^{*}" in certificate.shown[0]:
        return (
            f"A star marks a coordinate of {spoken(case.verdict.attractors[0].equilibrium or '')}."
        )
    return ""


def _certificate(notation: Notation, certificate: CaseCertificate) -> Iterator[str]:
    variables = list(map(tex.name, notation.system.variables))
    function, change, *definitions = certificate.shown
    if certificate.kind is CertificateKind.FIRST_INTEGRAL:
        yield f"{tex.name(conserved_letter(notation))} = {function}"
        return
    if certificate.kind is CertificateKind.DULAC:
        letter = tex.name(notation.letter("B", "D"))
        left = divergence(letter, *variables)
    else:
        letter = tex.name(notation.letter("V", "L"))
        is_planar = len(variables) == 2
        left = chain_rule(letter, *variables) if is_planar else rf"\frac{{d{letter}}}{{dt}}"
        change = rf"{change} \le 0"
    yield r", \quad ".join([f"{letter} = {function}", *definitions])
    yield f"{left} = {change}"


def boundaries(found: Cases) -> Iterator[Step]:
    if not found.boundaries:
        return
    events = dict.fromkeys(_EVENTS.get(b.kind, "") for b in found.boundaries if b.kind)
    sentences = ["The cases leave out the values at which one of these equations holds.", *events]
    kinds = {boundary.kind for boundary in found.boundaries}
    if len(found.system.variables) > 2 and ThresholdKind.DEGENERATE in kinds:
        sentences.append(_DEGENERATE)
    yield Step(
        "Between the cases",
        worded(found.system, joined(sentences)),
        tex.lines(map(_boundary, found.boundaries)),
    )


def _boundary(boundary: Boundary) -> str:
    remarks = [_NAMES.get(boundary.kind, str(boundary.kind))] if boundary.kind else []
    for first, second in boundary.between if len(boundary.between) <= 2 else ():
        is_within = first == second
        remarks.append(
            f"within case {first + 1}" if is_within else f"cases {first + 1} and {second + 1}"
        )
    return rf"{boundary.latex} \quad {words('; '.join(remarks))}" if remarks else boundary.latex


def summary(found: Cases) -> Iterator[Step]:
    """Only if it is short enough to take in at a glance."""
    if 1 < len(found.cases) <= 6 and all(len(c.condition.prose) <= _SHORT for c in found.cases):
        outcomes = (
            f"If {c.condition.prose}: {c.summary[0].lower()}{c.summary[1:]}" for c in found.cases
        )
        yield Step("What it means", "\n".join(outcomes))
