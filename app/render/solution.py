"""The worked solution, written from a stability report as a teacher would write it on the board."""

from app.render.worked import equations
from app.render.worked.conserved import conserved_quantity
from app.render.worked.higher.steps import beyond_the_plane
from app.render.worked.in_steps import in_steps
from app.render.worked.linearization import at_equilibrium
from app.render.worked.long_run import argument, limit_cycle
from app.render.worked.meaning import meaning
from app.render.worked.notation import Notation
from app.render.worked.picture import picture
from app.render.worked.step import Step
from core import System
from core.algebra.reals import precise
from core.portrait.results import Portrait
from core.stability.formulas import Working, working_for
from core.stability.results import StabilityReport

_MOST_POINTS = 12


@precise
def worked_solution(
    system: System, report: StabilityReport, portrait: Portrait | None = None
) -> list[Step]:
    """There is a picture only with a `portrait`: nothing is analyzed here."""
    notation = Notation(system, report)
    return [
        equations.model(notation),
        *(_as_flow if system.is_flow else in_steps)(notation, report),
        *picture(notation, portrait),
        Step("What it means", meaning(notation, report)),
    ]


def _as_flow(notation: Notation, report: StabilityReport) -> list[Step]:
    working = working_for(notation.system)
    analysis = beyond_the_plane if len(working.variables) > 2 else _up_to_the_plane
    return [*equations.factors(notation, working), *analysis(notation, working, report)]


def _up_to_the_plane(notation: Notation, working: Working, report: StabilityReport) -> list[Step]:
    shown = sorted(report.equilibria, key=lambda e: not e.feasible)[:_MOST_POINTS]
    integral = report.integration()
    return [
        *([equations.nullclines(notation, working)] if len(working.variables) == 2 else []),
        equations.equilibria(notation, working, shown),
        *([equations.jacobian(notation, working)] if shown else []),
        *(step for equilibrium in shown for step in at_equilibrium(notation, equilibrium)),
        *([conserved_quantity(notation, integral)] if integral else []),
        *map(limit_cycle, report.cycles),
        argument(notation, report),
    ]
