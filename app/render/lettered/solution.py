"""The analysis in letters, in the order of a page of lecture notes."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from app.render.lettered import blocks, cases, equilibria, forms
from app.render.lettered.conditions import Shorthand
from app.render.lettered.fixed_points import fixed_points
from app.render.worked import equations
from app.render.worked.notation import Notation, joined, spoken
from app.render.worked.picture import picture
from app.render.worked.step import Figure, Step
from core import (
    Case,
    Cases,
    Equilibria,
    Equilibrium,
    InputError,
    Portrait,
    System,
    draw_portrait,
    read_system,
)
from core.algebra.reals import precise
from core.deadline import Deadline
from core.equilibria.zeros import coincide
from core.letters.equilibria.spectrum import MOST_VARIABLES
from core.model.evaluation import constant_value
from core.model.expressions import substitute
from core.portrait.illustration import analyze_and_draw
from core.stability.formulas import working_for

_NOTHING_IN_NUMBERS = Equilibria((), (), complete=False, window=None, warnings=())
_MOST_PICTURES = 6
# Room beyond an equilibrium that is not feasible, and how far a window may grow for its sake.
_ROOM, _MOST_WIDENING = 1.2, 3


@precise
def worked_in_letters(found: Cases, meanings: Mapping[str, str], deadline: Deadline) -> list[Step]:
    """`meanings` are those of the letters, if known. Pictures are drawn while there is time."""
    system, is_planar = found.system, len(found.system.variables) <= 2
    model = equations.model(Notation(system, _NOTHING_IN_NUMBERS))
    steps = [replace(model, text=joined([model.text, _letters(found, meanings)]))]
    notation = Notation(replace(system, formulas=system.rates, constants={}), _NOTHING_IN_NUMBERS)
    if system.is_map:
        steps += fixed_points(notation, found)
    elif len(system.variables) <= MOST_VARIABLES and system.is_autonomous:
        steps += _local_steps(notation, found)
    if found.first_integral:
        steps.append(forms.conserved(notation, found.first_integral))
    shorthand = Shorthand.of(notation, [case.condition for case in found.cases])
    steps += shorthand.definitions()
    for number, case in enumerate(found.cases, start=1):
        is_drawn = (
            is_planar
            and system.is_flow
            and len(found.cases) <= _MOST_PICTURES
            and not deadline.passed
        )
        figure = _figure(found, case, deadline.share(1 / 2)) if is_drawn else None
        steps.append(
            cases.case_step(
                notation, number, replace(case, condition=shorthand.applied(case.condition)), figure
            )
        )
    steps += cases.boundaries(found)
    if found.solution:
        steps.append(forms.closed_form(notation, found.solution))
    if found.scaling:
        steps.append(forms.dimensionless(found, found.scaling))
    return [*steps, *cases.summary(found)]


def _letters(found: Cases, meanings: Mapping[str, str]) -> str:
    plain = {f"{name} > 0" for name in found.letters}
    signed = [n for n in found.letters if all(a.text != f"{n} > 0" for a in found.assumptions)]
    others = [assumption.prose for assumption in found.assumptions if assumption.text not in plain]
    named = [f"{spoken(name)}, {meanings[name]}" for name in found.letters if name in meanings]
    signs = "All letters are positive"
    if len(signed) == len(found.letters):
        signs = "Each letter may have either sign"
    elif signed:
        signs += f" but {', '.join(map(spoken, signed))}, which may have either sign"
    sentences = [
        f"The letters: {'; '.join(named)}." if named else "",
        f"{signs}." if found.letters else "",
        f"It is assumed that {' and '.join(others)}." if others else "",
    ]
    return joined(sentences)


def _local_steps(notation: Notation, found: Cases) -> Iterator[Step]:
    working = working_for(notation.system)
    yield from equations.factors(notation, working)
    if len(working.variables) == 2:
        yield equations.nullclines(notation, working)
    yield equilibria.listed(found)
    if found.equilibria or found.curves:
        jacobian = equations.jacobian if len(working.variables) <= 2 else blocks.jacobian
        yield jacobian(notation, working)
    yield from equilibria.at_each(notation, found)
    along = (
        equilibria.along_planar_curve if len(working.variables) <= 2 else equilibria.along_continuum
    )
    yield from map(along, found.curves)


def _figure(found: Cases, case: Case, deadline: Deadline) -> Figure | None:
    values = {**found.system.parameters, **case.example}
    try:
        system = read_system(found.system.equations, values, found.system.domain)
        report, portrait = analyze_and_draw(system, seconds=deadline.remaining)
        if portrait and (wider := _with_lost_equilibria(portrait, report)) != portrait.window:
            portrait = draw_portrait(system, window=wider, seconds=deadline.remaining)
    except InputError:  # the example's values may pass a limit that the letters do not
        return None
    steps = picture(Notation(system, report), portrait, partial(_label, found, system))
    return next((step.figure for step in steps), None)


def _with_lost_equilibria(portrait: Portrait, found: Equilibria) -> dict[str, tuple[float, float]]:
    """A window that shows where the nullclines fail to meet, since that is what makes the case."""
    window = dict(portrait.window)
    if portrait.rate:
        return window
    for name, (low, high) in window.items():
        places = (_ROOM * e.point[name] for e in found.equilibria if not e.feasible)
        window[name] = low, max([high, *(at for at in places if at < _MOST_WIDENING * high)])
    return window


def _label(found: Cases, example: System, equilibrium: Equilibrium) -> str | None:
    """The id of the formula that gives this point."""
    for candidate in found.equilibria:
        with suppress(ArithmeticError):
            formulas = (
                substitute(c.tree, example.constants) for c in (candidate.point or {}).values()
            )
            place = tuple(map(constant_value, formulas))
            if place and coincide(place, equilibrium.coordinates):
                return spoken(candidate.id)
    return None
