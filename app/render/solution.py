"""The worked solution, written from a stability report as a teacher would write it on the board."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.render import typesetting as tex
from app.render.meaning import meaning
from core import System
from core.algebra.reals import precise
from core.claims import Certainty
from core.equilibria.results import Equilibrium, EquilibriumType, Stability
from core.model.expressions import ZERO
from core.model.printing import decimal_text, latex, point_text
from core.stability.formulas import Working, working_for
from core.stability.results import CertificateKind, StabilityReport

_MOST_POINTS = 12
_STABILITY = {
    Stability.ASYMPTOTICALLY_STABLE: "asymptotically stable",
    Stability.STABLE: "stable, but not asymptotically",
    Stability.UNSTABLE: "unstable",
    Stability.UNDETERMINED: "of undetermined stability",
}
_SILENT = {
    EquilibriumType.CENTER: "With imaginary eigenvalues the linear system has a center, but the "
    "smallest nonlinear term could turn it into a spiral of either kind.",
    EquilibriumType.DEGENERATE: "Along an eigenvalue of zero the linear terms neither attract nor "
    "repel, so the nonlinear terms decide.",
}
_TEST_FUNCTION = (
    "With the prey's equation as x′ = p(x)(F(x) − y) and the predator's as y′ = y(q(x) − r(x)y), "
    "the test function is H = (pF′ − rF)/(q − rF)."
)


@dataclass(frozen=True)
class Step:
    title: str
    text: str
    latex: str = ""

    @property
    def mathml(self) -> str:
        return tex.mathml(self.latex)


@precise
def worked_solution(system: System, report: StabilityReport) -> list[Step]:
    working = working_for(system)
    shown = sorted(report.equilibria, key=lambda e: not e.feasible)[:_MOST_POINTS]
    return [
        _model(system),
        *_factors_and_nullclines(system, working),
        _equilibria(system, working, report, shown),
        *([_jacobian(working)] if shown else []),
        *(step for equilibrium in shown for step in _at_point(equilibrium)),
        *_global_steps(system, report),
        Step("What it means", meaning(system, report)),
    ]


def _model(system: System) -> Step:
    values = [f"{tex.name(name)} = {latex(value)}" for name, value in system.constants.items()]
    rows = [r",\quad ".join(values[k : k + 6]) for k in range(0, len(values), 6)]
    text = "The variables are populations, so only values of zero or more have meaning."
    text = text if system.of_populations else "The variables may take any real values."
    return Step("The model", text, tex.lines([*system.latex, *rows]))


def _factors_and_nullclines(system: System, working: Working) -> Iterator[Step]:
    rates = [f"{tex.name(name)}'" for name in working.variables]
    if tuple(factored := working.factored) != working.formulas or system.of_populations:
        yield Step(
            "Factor the equations",
            "A product is zero exactly where one of its factors is.",
            tex.lines(
                f"{rate} = {latex(form)}" for rate, form in zip(rates, factored, strict=True)
            ),
        )
    if len(rates) == 2:
        either = r" \quad\text{or}\quad "
        rows = (
            rf"{rate} = 0: \quad "
            + (either.join(f"{latex(a)} = {latex(b)}" for a, b in curves) or _no_curve(formula))
            for rate, curves, formula in zip(
                rates, working.nullclines, working.formulas, strict=True
            )
        )
        text = "On a nullcline one variable stands still, so orbits cross it parallel to an axis."
        yield Step("Nullclines", text, tex.lines(rows))


def _no_curve(formula: object) -> str:
    return r"\text{everywhere}" if formula == ZERO else r"\text{nowhere}"


def _equilibria(
    system: System, working: Working, report: StabilityReport, shown: list[Equilibrium]
) -> Step:
    variables, rows = working.variables, []
    for equilibrium in shown:
        row = tex.point(map(tex.name, variables))
        if formula := working.formula_for(equilibrium, system):
            row += f" = {tex.point(map(latex, formula))}"
        values = equilibrium.coordinates
        row += f" {tex.relation(values)} {tex.point(map(tex.number, values))}"
        rows.append(row if equilibrium.feasible else row + r" \quad\text{(not feasible)}")
    rows += [rf"\text{{all of}}\quad {curve.latex}" for curve in report.curves]
    count = len(report.equilibria)
    sentences = [
        "An equilibrium lies on a nullcline of each variable."
        if len(variables) == 2
        else "An equilibrium is a zero of the rate.",
        f"There {'is' if count == 1 else 'are'} {count or 'none'}"
        + (" apart from the curves on which all is at rest" if report.curves else "")
        + (" in the window searched." if report.window else "."),
    ]
    if not report.complete:
        sentences.append("It could not be proved that there are no others.")
    if count > len(shown):
        sentences.append(f"The first {len(shown)} are worked here.")
    return Step("Equilibria", " ".join(sentences), tex.lines(rows))


def _jacobian(working: Working) -> Step:
    text = "Near an equilibrium, the system behaves like the linear one with these derivatives."
    return Step("The Jacobian", text, f"J = {tex.matrix(map(latex, r) for r in working.jacobian)}")


def _at_point(equilibrium: Equilibrium) -> Iterator[Step]:
    place = point_text(equilibrium.point.values())
    conclusion = f"So {place} is a {equilibrium.label}, and {_STABILITY[equilibrium.stability]}."
    if equilibrium.type is EquilibriumType.UNDETERMINED:
        conclusion = f"So the type of {place} stays undetermined."
    if not equilibrium.feasible:
        conclusion += " It has a negative coordinate, so no real populations reach it."
    elif equilibrium.stability_in_domain not in (None, equilibrium.stability):
        in_domain = _STABILITY[equilibrium.stability_in_domain or equilibrium.stability]
        conclusion += f" For real populations it is {in_domain}."
    if equilibrium.certainty is Certainty.NUMERICAL:
        conclusion += " This is a numerical finding."
    if (silent := _SILENT.get(equilibrium.linear_type)) is None:
        yield Step(f"At {place}", f"{equilibrium.reason} {conclusion}", _linearization(equilibrium))
        return
    yield Step(f"At {place}", "The eigenvalues leave the type open.", _linearization(equilibrium))
    title = f"Why the linearization is not enough at {place}"
    yield Step(title, f"{silent} {equilibrium.reason} {conclusion}")


def _linearization(equilibrium: Equilibrium) -> str:
    if (linear := equilibrium.linearization) is None:
        return ""
    entries = linear.matrix
    sign = tex.relation(entry for row in entries for entry in row)
    rows = [f"J {sign} {tex.matrix(map(tex.number, row) for row in entries)}"]
    if len(entries) == 2:
        terms = tex.signed_term(-linear.trace, r"\lambda") + tex.signed_term(linear.determinant, "")
        rows.append(rf"\det(J - \lambda I) {sign} \lambda^{{2}}{terms} = 0")
    forms = linear.exact_eigenvalues
    if forms and all(map(tex.is_short, forms)):
        values = [f"= {latex(form)}" for form in forms]
    else:
        values = [rf"\approx {tex.complex_decimal(value)}" for value in linear.eigenvalues]
    rows.append(r",\quad ".join(rf"\lambda_{{{k}}} {v}" for k, v in enumerate(values, start=1)))
    return tex.lines(rows)


def _global_steps(system: System, report: StabilityReport) -> Iterator[Step]:
    verdict, certificate = report.verdict, report.verdict.certificate
    conserved = certificate and certificate.kind is CertificateKind.FIRST_INTEGRAL
    if report.first_integral and not conserved:
        text = "This function keeps its value along every orbit, so orbits follow its level curves."
        yield Step("A conserved quantity", text, f"H = {report.first_integral.latex}")
    for cycle in report.cycles:
        text = (
            f"A closed orbit of period {decimal_text(cycle.period)} was found numerically. "
            f"In each period a small deviation from it is multiplied by "
            f"{decimal_text(cycle.multiplier)}, and it is {_STABILITY[cycle.stability]}."
        )
        ranges = (
            rf"{tex.decimal(cycle.min[v])} \le {tex.name(v)} \le {tex.decimal(cycle.max[v])}"
            for v in system.variables
        )
        yield Step("A limit cycle", text, r",\quad ".join(ranges))
    rows = []
    if certificate and certificate.kind is CertificateKind.DULAC:
        parts = (
            rf"\frac{{\partial (B {tex.name(v)}')}}{{\partial {tex.name(v)}}}"
            for v in system.variables
        )
        rows = [f"B = {certificate.latex}", f"{' + '.join(parts)} = {certificate.derivative.latex}"]
    elif certificate and certificate.kind is CertificateKind.CYCLE_UNIQUENESS:
        rows = [f"H = {certificate.latex}", f"H' = {certificate.derivative.latex}"]
    elif certificate:
        letter = "H" if conserved else "V"
        rows = [f"{letter} = {certificate.latex}"]
        rows.append(rf"\frac{{d{letter}}}{{dt}} = {certificate.derivative.latex}")
    title = "The global argument" if verdict.certainty is Certainty.PROVED else "The long run"
    unique = certificate and certificate.kind is CertificateKind.CYCLE_UNIQUENESS
    yield Step(
        title, f"{verdict.reason} {_TEST_FUNCTION if unique else ''}".strip(), tex.lines(rows)
    )
