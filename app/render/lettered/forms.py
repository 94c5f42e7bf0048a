"""The steps on the conserved quantity, the dimensionless form and the solution."""

from collections import Counter
from collections.abc import Iterator, Mapping

from app.render import typesetting as tex
from app.render.worked.conserved import conserved_letter, conserved_quantity
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.step import Step
from core import Cases, Scaling, Solution, Symbolic
from core.model import expressions as tree
from core.model.calculus import differentiate
from core.model.expressions import Expression, Name, names, terms_of
from core.model.rational import factored, is_rational
from core.stability.results import FirstIntegral

_COUNTS = ("No parameter is left.", "A single group of letters is left.")


def conserved(notation: Notation, integral: Symbolic) -> Step:
    """With its derivation, if the integrating factor is rational."""
    (x, y), function = notation.system.variables, integral.tree
    gradient = differentiate(function, x), differentiate(function, y)
    if not is_rational(*gradient, *notation.system.rates) or tree.ZERO in gradient:
        text = "This function keeps its value along every orbit, as the chain rule confirms."
        row = f"{tex.name(conserved_letter(notation))} = {integral.latex}"
        return Step("A conserved quantity", text, tex.lines([row]))
    terms = terms_of(function)
    with_x, without = (
        tree.add(*(t for t in terms if (x in names(t)) == has)) for has in (True, False)
    )
    derived = FirstIntegral(
        function=function,
        gradient=gradient,
        regular=False,
        factor=factored(tree.Quotient(gradient[0], notation.system.rates[1]), (x, y)),
        parts=(with_x, without),
        remainder=differentiate(without, y),
    )
    return conserved_quantity(notation, derived)


def dimensionless(found: Cases, scaling: Scaling) -> Step:
    def defined(definitions: Mapping[str, Symbolic]) -> list[str]:
        changed = ((n, value) for n, value in definitions.items() if value.expression != n)
        return [f"{tex.name(name)} = {value.latex}" for name, value in changed]

    units, groups = defined({**scaling.variables, **scaling.time}), defined(scaling.groups)
    rows = [r", \quad ".join(row) for row in (units, groups) if row]
    count = len(scaling.groups)
    sentences = [
        "Measure the variables and the time in units that the model itself supplies.",
        _COUNTS[count] if count < 2 else f"The {len(found.letters)} letters make {count} groups.",
        "Two sets of values with the same groups behave alike, apart from scale." if count else "",
    ]
    return Step("The dimensionless form", joined(sentences), tex.lines([*rows, *scaling.latex]))


def _abbreviated(notation: Notation, formula: Expression) -> tuple[str, list[str]]:
    """With a letter for a square root that comes several times, and that letter's definition."""
    roots = Counter(n for n in tree.walk(formula) if tree.as_root(n) and len(names(n)) > 1)
    for root, count in roots.most_common(1):
        if count > 1:
            letter = Name(notation.letter("omega", "kappa", "nu"))
            short = tree.replace(formula, root, letter)
            return notation.typed(short), [f"{notation.typed(letter)} = {notation.typed(root)}"]
    return notation.typed(formula), []


def closed_form(notation: Notation, solution: Solution) -> Step:
    def rows() -> Iterator[str]:
        for branch in solution.branches:
            formula, definitions = _abbreviated(notation, branch.tree)
            yield r", \quad ".join(
                [f"{tex.name(notation.system.variables[0])}(t) = {formula}", *definitions]
            )
            if branch.holds_if:
                lead = "" if branch.holds_if.startswith("while") else r"\text{if} \quad"
                yield rf"\qquad {lead} {branch.holds_if_latex}"

    sentences = [
        f"Here {spoken(solution.start)} is the value at t = 0.",
        *dict.fromkeys(branch.method for branch in solution.branches),
        "Putting the formula into the equation confirms it.",
    ]
    return Step("The solution", joined(sentences), tex.lines(rows()))
