"""The steps on the linearization in three or four variables: blocks, and Routh-Hurwitz."""

from collections.abc import Iterator, Sequence

from app.render import typesetting as tex
from app.render.lettered.conditions import words
from app.render.line_breaks import LINE, width
from app.render.worked.equations import jacobian_letter
from app.render.worked.notation import Notation, spoken
from app.render.worked.step import Step
from core.letters.results import Blocks, CharacteristicFactor
from core.stability.formulas import Working

_SUBSCRIPTS = "₁₂₃₄"
_CRITERIA = {
    2: "Both roots of a quadratic have negative real parts just where {1} > 0 and {2} > 0.",
    3: "By the Routh-Hurwitz criterion, all roots of a cubic have negative real parts just where "
    "{1} > 0, {3} > 0 and {1}{2} > {3}.",
    4: "By the Routh-Hurwitz criterion, all roots of a quartic have negative real parts just where "
    "{1} > 0, {3} > 0, {4} > 0 and {1}{2}{3} > {3}² + {1}²{4}.",
}
_HURWITZ = {3: "{1} {2} - {3}", 4: "{1} {2} {3} - {3}^2 - {1}^2 {4}"}


def jacobian(notation: Notation, working: Working) -> Step:
    entries = notation.derived(*(entry for row in working.jacobian for entry in row)).latex
    count = len(working.variables)
    rows = [entries[start : start + count] for start in range(0, len(entries), count)]
    text = (
        f"Each row holds the derivatives of one rate, by {_listed(working.variables)} in turn. An "
        "equilibrium is stable if all the eigenvalues there have negative real parts, and unstable "
        "if one has a positive real part. With more than two variables, the trace and the "
        "determinant are not enough to tell."
    )
    return Step("The Jacobian", text, tex.lines(_matrix(notation, rows)))


def _matrix(notation: Notation, rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """One that is too wide has names for its longest entries."""
    letter, cells = jacobian_letter(notation), [list(row) for row in rows]
    places = [(i, j) for i in range(len(cells)) for j in range(len(cells))]
    named = []
    for i, j in sorted(places, key=lambda place: -width(rows[place[0]][place[1]])):
        if width(f"{letter} = {tex.matrix(cells)}") > LINE:
            cells[i][j] = f"{{{letter}}}_{{{i + 1}{j + 1}}}"
            named.append((i, j))
    yield f"{letter} = {tex.matrix(cells)}"
    yield from (f"{cells[i][j]} = {rows[i][j]}" for i, j in sorted(named))


def _listed(variables: Sequence[str]) -> str:
    *others, last = map(spoken, variables)
    return f"{', '.join(others)} and {last}" if others else last


def _coefficient_letter(notation: Notation) -> str:
    """One that the model does not use, with or without a subscript."""
    choices = ("a", "c", "p", "q", "h", "u", "v")
    spellings = ("{}", *(f"{{}}{gap}{k}" for gap in ("", "_") for k in range(1, 5)))
    for choice in choices:
        if all(notation.letter(name := form.format(choice)) == name for form in spellings):
            return choice
    return "A"


def linearization(notation: Notation, blocks: Blocks) -> Iterator[str]:
    yield from _matrix(notation, [[entry.latex for entry in row] for row in blocks.jacobian])
    for factor in sorted(blocks.factors, key=lambda factor: len(factor.coefficients)):
        yield from _factor(notation, factor, is_whole=len(factor.variables) == len(blocks.jacobian))


def _factor(notation: Notation, factor: CharacteristicFactor, *, is_whole: bool) -> Iterator[str]:
    root, degree = tex.name(notation.letter("lambda", "rho", "zeta")), len(factor.coefficients)
    block = ", ".join(map(tex.name, factor.variables))
    lead = "" if is_whole else rf"{block}\colon \quad "
    if factor.eigenvalue:
        remark = rf" \quad {words('(invasion rate)')}" if factor.is_invasion else ""
        yield f"{lead}{root} = {factor.eigenvalue.latex}{remark}"
        return
    named = [f"{_coefficient_letter(notation)}_{{{k}}}" for k in range(1, degree + 1)]
    powers = [*(f"{root}^{{{k}}}" for k in range(degree, 1, -1)), root, ""]
    terms = (f"{name} {power}" for name, power in zip(["", *named], powers, strict=True))
    yield f"{lead}{' + '.join(term.strip() for term in terms)} = 0"
    values = [f"{name} = {a.latex}" for name, a in zip(named, factor.coefficients, strict=True)]
    together = r"\qquad " + r", \quad ".join(values)
    yield from [together] if width(together) <= LINE else (rf"\qquad {value}" for value in values)
    if factor.hurwitz:
        yield rf"\qquad {_HURWITZ[degree].format('', *named)} = {factor.hurwitz.latex}"


def criteria(notation: Notation, blocks: Blocks) -> Iterator[str]:
    """The sentences that explain these factors."""
    if len({factor.variables for factor in blocks.factors}) > 1:
        yield (
            "With the variables in a suitable order the matrix is block triangular, so its "
            "eigenvalues are those of the blocks on the diagonal. Each is listed by its variables."
        )
    if len({factor.variables for factor in blocks.factors}) < len(blocks.factors):
        yield "The characteristic polynomial splits into factors here."
    if any(factor.is_invasion for factor in blocks.factors):
        yield (
            "An invasion rate is the growth per head of an absent species while it is rare. Where "
            "one is positive, that species invades."
        )
    named = [_coefficient_letter(notation) + subscript for subscript in _SUBSCRIPTS]
    for degree in sorted({len(factor.coefficients) for factor in blocks.factors} - {1}):
        yield _CRITERIA[degree].format("", *named)
