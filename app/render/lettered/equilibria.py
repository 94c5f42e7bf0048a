"""The steps on the equilibria: their formulas, and the linearization at each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from app.render import typesetting as tex
from app.render.lettered import blocks
from app.render.lettered.conditions import stated, words
from app.render.line_breaks import LINE, width
from app.render.worked.equations import jacobian_letter
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.step import Step
from core import Cases, Condition, Linearized, Symbolic, SymbolicCurve, SymbolicEquilibrium
from core.letters.results import Blocks
from core.model.expressions import names

# In ems. A longer formula for an eigenvalue says less than the trace and the determinant do.
_SHORT_EIGENVALUE = 16
_HOW_TO_SOLVE = {
    1: "An equilibrium is a zero of the rate.",
    2: "An equilibrium lies on a nullcline of each variable, so solve each pair of them together.",
}
_FACE_BY_FACE = (
    "At an equilibrium every rate is zero. So choose one factor of each rate, in every way, and "
    "solve those equations together."
)


def _point(coordinates: Mapping[str, Symbolic]) -> str:
    return tex.point(coordinate.latex for coordinate in coordinates.values())


def listed(found: Cases) -> Step:
    system = found.system
    rows = [row for equilibrium in found.equilibria for row in _rows_for(found, equilibrium)]
    rows += [rf"{words('all of')}\quad {curve.latex}" for curve in found.curves]
    sentences = [
        _HOW_TO_SOLVE.get(len(system.variables), _FACE_BY_FACE),
        "It is feasible if it is real and no population in it is negative."
        if system.of_populations
        else "",
        "Where there is no short formula, each real root of the polynomial gives one."
        if any(equilibrium.root_of for equilibrium in found.equilibria)
        else "",
        "" if rows else "None was found.",
    ]
    return Step("Equilibria", joined(sentences), tex.lines(rows))


def _rows_for(found: Cases, equilibrium: SymbolicEquilibrium) -> Iterator[str]:
    name, feasible = tex.name(equilibrium.id), equilibrium.feasible_if
    if root := equilibrium.root_of:
        yield f"{name} = {_point(root.point)}"
        yield rf"\qquad \text{{where}} \quad {root.polynomial.latex} = 0"
        return
    assert equilibrium.point
    row, word = f"{name} = {_point(equilibrium.point)}", "feasible"
    word = word if found.system.of_populations else "real"
    if width(row) > LINE:
        for variable, value in equilibrium.point.items():
            yield rf"{name}\colon \quad {tex.name(variable)} = {value.latex}"
        row = name
    if feasible is None or feasible.is_always:
        yield from [row] if row != name else []
    elif feasible.is_never:
        yield rf"{row} \quad {words(f'is never {word}')}"
    else:
        yield from stated(rf"{row} \quad {words(f'is {word} if')}", feasible)


def at_each(notation: Notation, found: Cases) -> Iterator[Step]:
    """Of those that can be feasible. A criterion is explained once."""
    explained: set[str] = set()
    for equilibrium in found.equilibria:
        if not (equilibrium.feasible_if and equilibrium.feasible_if.is_never):
            if equilibrium.blocks:
                yield _by_blocks(notation, equilibrium, equilibrium.blocks, explained)
                continue
            step = _at(notation, equilibrium)
            yield replace(step, text="") if step.text in explained and step.latex else step
            explained.add(step.text)


def _title(equilibrium: SymbolicEquilibrium) -> str:
    title, point = f"At {spoken(equilibrium.id)}", equilibrium.point
    if point and len(place := ", ".join(value.prose for value in point.values())) < 16:
        title += f" = ({place})" if len(point) > 1 else f" = {place}"
    return title


def _by_blocks(
    notation: Notation, equilibrium: SymbolicEquilibrium, linear: Blocks, explained: set[str]
) -> Step:
    """Adds its sentences to those that have been `explained`."""
    used = names(*(entry.tree for row in linear.jacobian for entry in row))
    sentences = list(blocks.criteria(notation, linear))
    if set(used) & set(notation.system.variables):
        sign = ", which is positive if it is feasible" if notation.system.of_populations else ""
        sentences.append(f"A variable stands for the equilibrium's own coordinate{sign}.")
    if equilibrium.center_if and not equilibrium.center_if.is_never:
        sentences.append(
            "Two eigenvalues are imaginary, in a plane that orbits do not leave. An integrating "
            "factor shows that the orbits there are closed. So where the other eigenvalues have "
            "negative real parts it is a center: nearby orbits stay near, but need not settle."
        )
    elif equilibrium.stable_if is None and not equilibrium.root_of:
        sentences.append("The linearization does not settle its stability for all values.")
    fresh = [sentence for sentence in sentences if sentence not in explained]
    explained.update(fresh)
    # Nearly every unstable equilibrium is a saddle, so that and spirals are left to the JSON.
    plain = replace(equilibrium, saddle_if=None, spiral_if=None)
    rows = [*blocks.linearization(notation, linear), *_conclusions(plain, may_turn=False)]
    return Step(_title(equilibrium), joined(fresh), tex.lines(rows))


def _at(notation: Notation, equilibrium: SymbolicEquilibrium) -> Step:
    title = _title(equilibrium)
    if not (equilibrium.jacobian and equilibrium.trace and equilibrium.determinant):
        return Step(title, "The Jacobian could not be worked out here, so it decides nothing.")
    full = Linearized(equilibrium.jacobian, equilibrium.trace, equilibrium.determinant)
    is_in_variables = bool(equilibrium.at_point or equilibrium.root_of)
    rows = [*_linearization(notation, equilibrium, equilibrium.at_point or full)]
    rows += _conclusions(equilibrium, may_turn=len(full.jacobian) > 1 and not _is_triangular(full))
    sentences = [
        "The equilibrium's own equations shorten these formulas, in which the variables stand for "
        "its coordinates."
        if is_in_variables
        else "",
        _criterion(equilibrium, full),
    ]
    return Step(title, joined(sentences), tex.lines(rows))


def _is_triangular(linear: Linearized) -> bool:
    return "0" in (linear.jacobian[0][-1].expression, linear.jacobian[-1][0].expression)


def _linearization(
    notation: Notation, equilibrium: SymbolicEquilibrium, linear: Linearized
) -> Iterator[str]:
    letter, root = jacobian_letter(notation), tex.name(notation.letter("lambda", "rho", "zeta"))
    if len(linear.jacobian) == 1:
        yield f"{letter}'({tex.name(equilibrium.id)}) = {linear.trace.latex}"
        return
    matrix = f"{letter} = {tex.matrix([entry.latex for entry in row] for row in linear.jacobian)}"
    if width(matrix) <= LINE:
        yield matrix
    else:
        for i, row in enumerate(linear.jacobian, start=1):
            yield from (f"{{{letter}}}_{{{i}{j}}} = {e.latex}" for j, e in enumerate(row, start=1))
    if _is_triangular(linear):
        values = (row[k].latex for k, row in enumerate(linear.jacobian))
    else:
        trace = rf"\operatorname{{tr}} {letter} = {linear.trace.latex}"
        turn = rf"\det {letter} = {linear.determinant.latex}"
        yield from [trace, turn] if width(trace + turn) > LINE - 2 else [rf"{trace}, \quad {turn}"]
        values = (value.latex for value in equilibrium.eigenvalues or ())
    shown = list(values)
    if shown and (_is_triangular(linear) or max(map(width, shown)) <= _SHORT_EIGENVALUE):
        yield r", \quad ".join(f"{root}_{{{k}}} = {v}" for k, v in enumerate(shown, start=1))


def _conclusions(equilibrium: SymbolicEquilibrium, *, may_turn: bool) -> Iterator[str]:
    """Each is left out where it never holds, and has no condition where it always does."""
    name, feasible = tex.name(equilibrium.id), equilibrium.feasible_if
    claims = {
        "stable": equilibrium.stable_if,
        "a saddle": equilibrium.saddle_if,
        "a center": equilibrium.center_if,
        "a spiral": equilibrium.spiral_if,
    }
    if equilibrium.root_of:
        return
    stable, saddle, spiral = claims["stable"], claims["a saddle"], claims["a spiral"]
    says_more = (saddle and saddle.is_always) or not (
        claims["a center"] and claims["a center"].is_never
    )
    if stable and stable.is_never and not says_more:
        yield rf"{name} \ {words('is never stable')}"
    for what, condition in claims.items():
        if condition is None or condition.is_never:
            continue
        if condition.is_always:
            yield rf"{name} \ {words(f'is always {what}')}"
        elif feasible and _is_same(condition, feasible):
            yield rf"{name} \ {words(f'is {what} whenever it is feasible')}"
        else:
            yield from stated(rf"{name} \ {words(f'is {what} if')}", condition)
    if may_turn and spiral and spiral.is_never and stable and not stable.is_never:
        yield rf"{name} \ {words('is never a spiral')}"


def _is_same(first: Condition, second: Condition) -> bool:
    return set(map(frozenset, first.any_of)) == set(map(frozenset, second.any_of))


def _criterion(equilibrium: SymbolicEquilibrium, linear: Linearized) -> str:
    if linear.determinant.expression == "0":
        settled = (
            "the terms of higher order decide" if equilibrium.stable_if else "this leaves it open"
        )
        return (
            f"An eigenvalue is zero for all values of the letters, so {settled}. Stability here "
            "counts starts on every side: one that repels only negative values may still attract "
            "all populations."
        )
    if len(linear.jacobian) == 1:
        return "It is stable where this slope is negative."
    if _is_triangular(linear):
        return (
            "The matrix is triangular, so its eigenvalues stand on the diagonal. The equilibrium "
            "is stable where both are negative, and a saddle where their signs differ."
        )
    if linear.trace.expression == "0":
        proof = (
            "An integrating factor shows that it is a true center."
            if equilibrium.center_if and not equilibrium.center_if.is_never
            else "Then the linearization decides nothing."
        )
        return (
            "The trace is zero, so where the determinant is positive the eigenvalues are "
            f"imaginary. {proof}"
        )
    return (
        "The eigenvalues add up to the trace and multiply to the determinant. So the equilibrium "
        "is a saddle where det < 0, and stable where det > 0 and tr < 0. It is a spiral where "
        "tr² < 4 det."
    )


def _attraction(curve: SymbolicCurve) -> Iterator[str]:
    if (attracts := curve.attracts_if) and (attracts.is_always or attracts.is_never):
        yield words(f"{'All' if attracts.is_always else 'None'} of it attracts")
    elif attracts:
        yield from stated(words("It attracts where"), attracts)


def along_continuum(curve: SymbolicCurve) -> Step:
    rows = [curve.latex]
    if curve.eigenvalue:
        rows.append(rf"{words('The eigenvalue across it:')} \quad {curve.eigenvalue.latex}")
    text = (
        "Every point of this set is at rest, so an eigenvalue is zero for each direction along it. "
        "Where all the others have negative real parts, nearby orbits come to rest on it."
    )
    return Step("A continuum of equilibria", text, tex.lines([*rows, *_attraction(curve)]))


def along_planar_curve(curve: SymbolicCurve) -> Step:
    rows = [curve.latex]
    if curve.eigenvalue:
        rows.append(rf"\text{{Eigenvalues:}} \quad 0, \quad {curve.eigenvalue.latex}")
    rows += _attraction(curve)
    text = (
        "Every point of this curve is at rest, so the eigenvalue along it is zero and the other is "
        "the trace. Where that is negative, nearby orbits come to rest on the curve."
    )
    return Step("A curve of equilibria", text, tex.lines(rows))
