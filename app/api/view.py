"""`/v1/view`: the report, the portrait and the time series, from one job."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from app.api.computing import ERRORS, compute
from app.api.portrait import PortraitResponse, Projection
from app.api.schemas import Computed, EventfulRequest, Starts, State, Window, examples
from app.api.simulate import SimulateResponse
from app.api.stability import StabilityResponse
from app.render.solution import worked_solution
from app.workers.jobs import Document
from core import draw_view
from core.view import Part

router = APIRouter(tags=["Analysis"])


class ViewRequest(EventfulRequest):
    initial: Starts | None = Field(None, description="Starts, for all three parts.")
    t_end: float | None = Field(None, description="How long they run. `series` needs it.")
    window: Window | None = Field(None, description="Of the portrait; else inferred.")
    basins: bool = Field(False, description="Adds a grid of fates to the portrait.")
    basin_resolution: int = Field(200, description="Cells along each side of that grid.")
    projection: Projection = None
    holding: list[State] | None = Field(None, description="States that an inferred window shows.")
    suggest: bool = Field(False, description="Chooses `initial` and `t_end` where they are absent.")
    quick: bool = Field(
        False,
        description="A phase plane then has only its field, nullclines and equilibria, and a "
        "projection no cycles. Leave `stability` out of `parts` to spare the verdict.",
    )
    explain: bool = Field(False, description="Adds the worked solution to the report.")
    parts: list[Annotated[Part, Field(strict=False)]] | None = Field(
        None, description="By default every part that applies to this system."
    )


class ViewResponse(Computed):
    """A part is null if it was not asked for or does not apply. `warnings` are those of all."""

    stability: StabilityResponse | None
    portrait: PortraitResponse | None
    series: SimulateResponse | None = Field(description="With adaptive sampling.")
    initial: list[dict[str, float]] = Field(description="The starts that were used.")
    t_end: float | None


EXAMPLES = examples(
    one_move_of_a_slider={
        "model": "rosenzweig-macarthur",
        "parameters": {"K": 3.5},
        "initial": {"x": 1, "y": 1},
        "t_end": 60,
    },
    only_the_report={"equations": ["N' = N(1 - N)"], "parts": ["stability"]},
)


def view_job(body: ViewRequest, *, seconds: float) -> Document:
    system = body.read()
    view = draw_view(
        system,
        body.initial,
        body.t_end,
        window=body.window,
        basin_resolution=body.basin_resolution if body.basins else None,
        projection=body.projection,
        holding=body.holding,
        parts=body.parts,
        suggest=body.suggest,
        quick=body.quick,
        seconds=seconds,
    )
    report, portrait, series = view.stability, view.portrait, view.series
    steps = worked_solution(system, report, portrait) if report and body.explain else None
    return ViewResponse.document(
        system,
        view,
        stability=report and StabilityResponse.of(system, report, steps=steps),
        portrait=portrait and PortraitResponse.of(system, portrait),
        series=series and SimulateResponse.of(system, series),
    )


@router.post(
    "/v1/view",
    operation_id="drawView",
    summary="Everything for one move of a slider",
    response_model=ViewResponse,
    responses=ERRORS,
)
async def view_route(
    request: Request, body: Annotated[ViewRequest, Body(openapi_examples=EXAMPLES)]
) -> Response:
    """`/v1/stability`, `/v1/portrait` and `/v1/simulate` at once, from one analysis."""
    return await compute(request, view_job, body, slow=body.basins)
