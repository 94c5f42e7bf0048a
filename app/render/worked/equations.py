"""The opening steps: the model, its factors and nullclines, the equilibria and the Jacobian."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import product

from flint import fmpq

from app.render import typesetting as tex
from app.render.line_breaks import LINE, width
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.step import Step
from core.equilibria.results import Equilibria, Equilibrium, EquilibriumCurve
from core.errors import LimitError
from core.model.calculus import divide_out
from core.model.evaluation import constant_value
from core.model.expressions import ZERO, Expression, Name, Product, names
from core.model.printing import short_decimal
from core.stability.formulas import Working

_AT_A_THRESHOLD = r"\text{at its threshold}"


def model(notation: Notation) -> Step:
    system = notation.system
    rows = [
        (f"{tex.name(name)}(t+1)" if system.is_map else rf"\frac{{d{tex.name(name)}}}{{dt}}")
        + f" = {notation.typed(formula)}"
        for name, formula in zip(system.variables, system.formulas, strict=True)
    ]
    for event in system.event_formulas:
        trigger = rf"\text{{every }} {notation.typed(event.every)}" if event.every else None
        rows += [
            rf"{tex.name(name)} \to {notation.typed(value)}\quad " + (trigger or _AT_A_THRESHOLD)
            for name, value in event.assignments
        ]
    if values := [f"{tex.name(n)} {_value(notation, v)}" for n, v in system.constants.items()]:
        rows.append(r",\quad ".join(values))
    several = len(system.variables) > 1
    if system.of_populations:
        subject = "The variables are populations" if several else "The variable is a population"
        text = f"{subject}, so only values of zero or more have meaning."
    else:
        text = f"The variable{'s' if several else ''} may take any real value."
    if zeros := [spoken(name) for name, value in system.constants.items() if value == ZERO]:
        text += f" The terms that {' = '.join(zeros)} = 0 switches off are left out below."
    return Step("The model", text, tex.lines(rows))


def _value(notation: Notation, constant: Expression) -> str:
    """In full, as it was given; a fraction among decimals also gets its digits."""
    value, given = constant_value(constant), f"= {notation.typed(constant)}"
    if not notation.decimals or (isinstance(value, fmpq) and short_decimal(value) is not None):
        return given
    return f"{given} {notation.numbers(value).stated}"


def factors(notation: Notation, working: Working) -> Iterator[Step]:
    is_as_typed = tuple(working.factored) == working.formulas
    has_product = any(isinstance(form, Product) for form in working.factored)
    if is_as_typed and not (notation.system.of_populations and has_product):
        return
    rows = []
    for name, formula, form in zip(
        working.variables, working.formulas, working.factored, strict=True
    ):
        as_typed = form == formula or divide_out(formula, name)
        written = notation.formulas(form) if as_typed else notation.derived(form)
        rows.append(f"{tex.name(name)}' {written.stated}")
    text = "A product is zero exactly where one of its factors is."
    yield Step("Factor the equations", text, tex.lines(rows))


def nullclines(notation: Notation, working: Working) -> Step:
    rows = []
    for name, curves, formula in zip(
        working.variables, working.nullclines, working.formulas, strict=True
    ):
        either = r" \quad\text{or}\quad ".join(
            _nullcline(notation, working, *curve) for curve in curves
        )
        otherwise = r"\text{everywhere}" if formula == ZERO else r"\text{nowhere}"
        rows.append(rf"{tex.name(name)}' = 0: \quad {either or otherwise}")
    across, up = map(spoken, working.variables)
    text = (
        f"On a nullcline one variable stands still. With {across} across and {up} up, the flow is "
        f"vertical where {across}′ = 0 and horizontal where {up}′ = 0."
    )
    return Step("Nullclines", text, tex.lines(rows))


def _nullcline(notation: Notation, working: Working, left: Expression, right: Expression) -> str:
    """In the parameters, and then with their values."""
    sides = notation.derived(left, right)
    row = f" {sides.relation} ".join(sides.latex)
    if isinstance(left, Name) and notation.system.constants.keys() & names(right):
        with suppress(LimitError, ArithmeticError):
            row += f" {notation.derived(working.with_values(right, notation.system)).stated}"
    return row


def equilibria(notation: Notation, working: Working, shown: Sequence[Equilibrium]) -> Step:
    found, variables = notation.found, working.variables
    rows = [point_row(notation, working, equilibrium) for equilibrium in shown]
    rows += [curve_row(notation, curve) for curve in found.curves]
    count = len(found.equilibria)
    sentences = [
        "An equilibrium lies on a nullcline of each variable, so solve each pair of them together."
        if len(variables) == 2
        else "An equilibrium is a zero of the rate.",
        how_many(found, "curves"),
        f"Only {len(shown)} are worked here." if count > len(shown) else "",
    ]
    return Step("Equilibria", joined(sentences), tex.lines(rows))


def how_many(found: Equilibria, continua: str) -> str:
    """`continua` is the word for the equilibria that are not isolated."""
    count = len(found.equilibria)
    sentences = [
        f"There {'is' if count == 1 else 'are'} {count or 'none'}"
        + (f" apart from the {continua} on which all is at rest" if found.curves else "")
        + (" in the window searched." if found.window else "."),
        "" if found.complete else "It could not be proved that there are no others.",
    ]
    return joined(sentences)


def point_row(notation: Notation, working: Working, equilibrium: Equilibrium) -> str:
    row = tex.point(map(tex.name, working.variables))
    if formula := working.formula_for(equilibrium, notation.system):
        row += f" {notation.derived(*formula).stated}"
    row += f" {notation.numbers(*equilibrium.coordinates).stated}"
    return row if equilibrium.feasible else row + r" \quad\text{(not feasible)}"


def curve_row(notation: Notation, curve: EquilibriumCurve) -> str:
    equal, conditions = ([notation.formulas(*pair) for pair in part] for part in curve.sides())
    row = r"\text{all of}\quad " + r",\quad ".join(f" {e.relation} ".join(e.latex) for e in equal)
    where = r",\quad ".join(r" \ge ".join(condition.latex) for condition in conditions)
    return rf"{row} \quad\text{{with}}\quad {where}" if where else row


def jacobian(notation: Notation, working: Working) -> Step:
    variables, letter = list(map(tex.name, working.variables)), jacobian_letter(notation)
    entries = notation.derived(*(entry for row in working.jacobian for entry in row))
    if len(variables) == 1:
        rate = notation.formulas(*working.formulas).stated
        rows = [f"{letter}({variables[0]}) {rate}", f"{letter}'({variables[0]}) {entries.stated}"]
        text = (
            "For one variable the Jacobian is the slope of the rate. A small deviation from an "
            "equilibrium shrinks where the slope is negative, and grows where it is positive."
        )
        return Step("The Jacobian", text, tex.lines(rows))
    slopes = [rf"\frac{{\partial {a}'}}{{\partial {b}}}" for a, b in product(variables, repeat=2)]
    general, special = (tex.matrix([cells[:2], cells[2:]]) for cells in (slopes, entries.latex))
    rows = [f"{letter} = {general} {entries.relation} {special}"]
    if width(rows[0]) > LINE:
        each = (f"{a} {entries.relation} {b}" for a, b in zip(slopes, entries.latex, strict=True))
        rows = [f"{letter} = {general}", *each]
    text = (
        "Near an equilibrium, the system behaves like the linear one with these derivatives, "
        "unless an eigenvalue has a real part of zero."
    )
    return Step("The Jacobian", text, tex.lines(rows))


def jacobian_letter(notation: Notation) -> str:
    """For one variable, the letter of the rate."""
    return tex.name(notation.letter(*("JAM" if notation.system.variables[1:] else "fgF")))
