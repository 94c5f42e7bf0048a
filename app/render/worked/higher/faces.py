"""The equilibria, listed by the species that are present, and the Jacobian."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import groupby

from app.render import typesetting as tex
from app.render.line_breaks import LINE, width
from app.render.worked.equations import curve_row, how_many, jacobian_letter, point_row
from app.render.worked.notation import Notation, joined
from app.render.worked.step import Step
from core.algebra.reals import sign
from core.equilibria.results import Equilibrium
from core.errors import LimitError
from core.model.calculus import divide_out
from core.model.expressions import ZERO, substitute
from core.stability.formulas import Working

_MOST_LISTED = 16


def present_at(equilibrium: Equilibrium) -> tuple[int, ...]:
    return tuple(k for k, value in enumerate(equilibrium.coordinates) if sign(value) != 0)


def foremost(equilibria: Sequence[Equilibrium], count: int) -> list[Equilibrium]:
    """The feasible ones that are nearest to being stable, in order of the species present."""
    ranked = sorted(equilibria, key=lambda e: (not e.feasible, e.unstable_dimension or 0))
    return sorted(ranked[:count], key=lambda e: (len(present_at(e)), present_at(e)))


def equilibria(notation: Notation, working: Working, worked: Sequence[Equilibrium]) -> Step:
    found, by_face = notation.found, notation.system.of_populations
    listed, rows = foremost(found.equilibria, _MOST_LISTED), list[str]()
    for present, own in groupby(listed, present_at):
        rows += _face(notation, working, present) if by_face else ()
        rows += (point_row(notation, working, equilibrium) for equilibrium in own)
    rows += (curve_row(notation, curve) for curve in found.curves)
    count, feasible = len(found.equilibria), sum(e.feasible for e in found.equilibria)
    sentences = [
        "At an equilibrium every rate is zero.",
        "Take each set of species in turn, with the others at zero. The rate of one that is "
        "present may be divided by its own number, if that is a factor."
        if by_face
        else "",
        how_many(found, "sets"),
        f"Only {len(listed)} are listed." if count > len(listed) else "",
        "One with a negative coordinate has no meaning, and is not worked."
        if not all(e.feasible for e in listed)
        else "",
        f"The {len(worked)} with the fewest unstable directions are worked below."
        if feasible > len(worked)
        else "",
    ]
    return Step("Equilibria", joined(sentences), tex.lines(rows))


def _face(notation: Notation, working: Working, present: Sequence[int]) -> Iterator[str]:
    """Its heading, and the equations that are left on it."""
    variables = working.variables
    kept = [variables[k] for k in present]
    if len(kept) in (0, len(variables)):
        yield rf"\text{{With {'all' if kept else 'none'} present:}}"
    else:
        yield r"\text{With only}\ " + r",\ ".join(map(tex.name, kept)) + r"\text{:}"
    absent = {name: ZERO for name in variables if name not in kept}
    equations = []
    for name, formula in zip(variables, working.formulas, strict=True):
        own = divide_out(formula, name) if name in kept else None
        with suppress(ArithmeticError, LimitError):
            if (rest := substitute(own or formula, absent)) != ZERO:
                written = notation.formulas(rest)
                equations.append(f"{written.latex[0]} {written.relation} 0")
    together = r",\quad ".join(equations)
    yield from [together] if equations and width(together) <= LINE else equations


def jacobian(notation: Notation, working: Working) -> Step:
    variables, letter = list(map(tex.name, working.variables)), jacobian_letter(notation)
    entries = [entry for row in working.jacobian for entry in row]
    written = notation.derived(*entries)
    rows = [f"{letter} {written.relation} {square(written.latex, len(variables))}"]
    is_too_wide = width(rows[0]) > LINE
    if is_too_wide:
        slopes = (rf"\frac{{\partial {a}'}}{{\partial {b}}}" for a in variables for b in variables)
        rows = [
            f"{slope} {written.relation} {latex}"
            for slope, entry, latex in zip(slopes, entries, written.latex, strict=True)
            if entry != ZERO
        ]
    sentences = [
        "Each row of the Jacobian holds the derivatives of one rate, by each variable in turn.",
        "Those not listed are zero." if is_too_wide and ZERO in entries else "",
        "Near an equilibrium, the system behaves like the linear one with these derivatives, "
        "unless an eigenvalue has a real part of zero.",
    ]
    return Step("The Jacobian", joined(sentences), tex.lines(rows))


def square(cells: Sequence[str], size: int) -> str:
    return tex.matrix(cells[k : k + size] for k in range(0, len(cells), size))
