"""`/v1/simulate`: trajectories."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from app.api.computing import also_as, compute
from app.api.schemas import (
    Computed,
    EventfulRequest,
    Numbers,
    ResponseBody,
    Starts,
    Title,
    examples,
    ran_out_of_time,
)
from app.render.captions import MEDIA_TYPES, Captions
from app.render.tables import trajectories_csv
from app.workers.jobs import Document
from core import Equilibrium, System, find_equilibria, simulate
from core.flow.batch import Solver
from core.simulation.problem import Outcome
from core.simulation.request import Sampling, end_of_span

router = APIRouter(tags=["Analysis"])
Format = Literal["json", "csv", "svg", "png"]

_SHARE_FOR_EQUILIBRIA = 0.1


class SimulateRequest(EventfulRequest):
    initial: Starts = Field(description='A state such as `{"x": 3, "y": 1}`, or a list of them.')
    t_end: float | None = Field(
        None, description="May lie before `t_start`. Needed unless `times` is given."
    )
    t_start: float = 0.0
    samples: int | None = Field(
        None, description="Evenly spaced, with both ends; 501 by default, and for a map every step."
    )
    times: list[float] | None = Field(None, description="Times to sample instead, in order.")
    sampling: Annotated[Sampling, Field(strict=False)] = Field(
        Sampling.EVEN,
        description="With `adaptive`, `samples` is the most to return; 50,000 by default. "
        "Figures are always adaptive.",
    )
    tolerance: float | None = Field(None, description="Relative accuracy; 1e-9 by default.")
    scale: Literal["linear", "log"] = Field(
        "linear", description="For figures. With `log`, what is not positive is left out."
    )
    title: Title = None


class Jump(ResponseBody):
    t: float
    before: dict[str, float]
    after: dict[str, float]


class Trajectory(ResponseBody):
    t: Numbers
    states: dict[str, Numbers]
    outcome: Outcome
    t_stop: float = Field(description="When the trajectory ended.")
    solver: Solver = Field(description="The solver that covered most of the way.")
    jumps: list[Jump] = Field(description="What each event did. A sample at its time comes after.")


class SimulateResponse(Computed):
    trajectories: list[Trajectory]


EXAMPLES = examples(
    catalogue_model={"model": "lotka-volterra", "initial": {"x": 2, "y": 1}, "t_end": 20},
    typed_equations_with_two_starts={
        "equations": ["x' = x(1 + sin(t)/2 - y)", "dy/dt = c y(x - 1)"],
        "parameters": {"c": "1/3"},
        "initial": [{"x": 2, "y": 1}, {"x": 3, "y": 1}],
        "t_end": 20,
        "samples": 21,
    },
)


def _levels(system: System, seconds: float) -> list[Equilibrium]:
    """The equilibria of a lone variable, which its solutions approach or leave."""
    if len(system.variables) > 1 or not system.is_flow:
        return []
    return [e for e in find_equilibria(system, seconds=seconds).equilibria if e.feasible]


def simulate_job(body: SimulateRequest, output: Format, *, seconds: float) -> Document:
    system, is_figure = body.read(), output in MEDIA_TYPES
    result = simulate(
        system,
        body.initial,
        end_of_span(body.t_start, body.t_end, body.samples, body.times),
        t_start=body.t_start,
        samples=None if is_figure else body.samples,
        times=None if is_figure else body.times,
        sampling=Sampling.ADAPTIVE if is_figure else body.sampling,
        tolerance=body.tolerance,
        seconds=seconds,
    )
    if output == "csv":
        table = trajectories_csv(system.variables, result.trajectories)
        return Document(table, "text/csv", ran_out_of_time(result.warnings))
    if output == "json":
        return SimulateResponse.document(system, result)
    from app.render.figures.series import time_series

    figure = time_series(
        result.trajectories,
        Captions.of(system, body.model, body.title),
        output,
        span=(min(body.times), max(body.times)) if body.times else None,
        equilibria=_levels(system, _SHARE_FOR_EQUILIBRIA * seconds),
        logarithmic=body.scale == "log",
    )
    return Document(figure, MEDIA_TYPES[output], ran_out_of_time(result.warnings))


@router.post(
    "/v1/simulate",
    operation_id="simulate",
    summary="Simulate",
    response_model=SimulateResponse,
    responses=also_as("text/csv", *MEDIA_TYPES.values()),
)
async def simulate_route(
    request: Request,
    body: Annotated[SimulateRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """Trajectories of one to eight variables. An early end is an `outcome`, not an error."""
    return await compute(request, simulate_job, body, output, slow=output in MEDIA_TYPES)
