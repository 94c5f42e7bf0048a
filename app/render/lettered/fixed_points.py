"""A map's fixed points in letters, each with its multipliers and conditions."""

from collections.abc import Iterator

from app.render import typesetting as tex
from app.render.worked.notation import Notation, joined
from app.render.worked.step import Step
from core import Cases
from core.letters.results import Condition, SymbolicEquilibrium

_ON_A_LINE = "It is stable if its multiplier, the map's slope there, lies between −1 and 1."
_IN_THE_PLANE = (
    "It is stable if both multipliers lie inside the unit circle. By Jury's conditions on the "
    "Jacobian, that is if |trace| < 1 + determinant < 2."
)


def fixed_points(notation: Notation, found: Cases) -> Iterator[Step]:
    system = notation.system
    rows = [
        f"{tex.name(name)} = {notation.typed(formula)}"
        for name, formula in zip(system.variables, system.formulas, strict=True)
    ]
    criterion = _IN_THE_PLANE if rows[1:] else _ON_A_LINE
    text = f"A fixed point is a state that one step leaves as it is. {criterion}"
    yield Step("The fixed points", text, tex.lines(rows))
    yield from map(_at_point, found.equilibria)


def _at_point(point: SymbolicEquilibrium) -> Step:
    rows = [f"{tex.name(name)} = {value.latex}" for name, value in (point.point or {}).items()]
    if point.jacobian and point.trace and point.determinant and point.jacobian[1:]:
        rows += [
            rf"\text{{Jacobian}} = {tex.matrix((e.latex for e in row) for row in point.jacobian)}",
            rf"\text{{trace}} = {point.trace.latex}",
            rf"\text{{determinant}} = {point.determinant.latex}",
        ]
    elif point.trace:
        rows.append(rf"\text{{multiplier}} = {point.trace.latex}")
    sentences = [_when("feasible", point.feasible_if), _when("stable", point.stable_if)]
    return Step(f"At {point.id}", joined(sentences), tex.lines(rows))


def _when(quality: str, condition: Condition | None) -> str:
    if condition is None:
        return f"When it is {quality} is not known."
    if condition.is_always or condition.is_never:
        return f"It is {'always' if condition.is_always else 'never'} {quality}."
    return f"It is {quality} if {condition.prose}."
