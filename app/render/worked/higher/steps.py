"""The steps for three or more variables, in their order."""

from collections.abc import Iterator

from app.render.worked.higher import faces, linearization, long_run
from app.render.worked.notation import Notation
from app.render.worked.step import Step
from core.stability.formulas import Working
from core.stability.results import StabilityReport

_MOST_WORKED = 8


def beyond_the_plane(
    notation: Notation, working: Working, report: StabilityReport
) -> Iterator[Step]:
    """From the equilibria to the argument for the verdict."""
    worked = faces.foremost([e for e in report.equilibria if e.feasible], _MOST_WORKED)
    yield faces.equilibria(notation, working, worked)
    if worked:
        yield faces.jacobian(notation, working)
        yield linearization.method(worked)
    yield from (linearization.at_equilibrium(notation, equilibrium) for equilibrium in worked)
    if report.first_integral:
        yield long_run.conserved_quantity(notation, report.first_integral)
    yield from (long_run.limit_cycle(notation, cycle) for cycle in report.cycles)
    for attractor in report.verdict.attractors:
        yield from long_run.irregular_motion(notation, attractor)
    yield long_run.argument(notation, report.verdict)
