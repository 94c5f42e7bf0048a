"""`/v1/regions`: the bifurcation diagram in two parameters."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from app.api.computing import also_as, compute
from app.api.equilibria import Equilibrium
from app.api.regimes import FamilyRequest, Format
from app.api.schemas import Computed, Ends, ResponseBody, Rows, Title, examples, ran_out_of_time
from app.api.stability import Cycle
from app.render.captions import MEDIA_TYPES, Captions, symbol
from app.workers.jobs import Document
from core import System, models
from core.claims import Certainty
from core.regimes.results import Criticality, ThresholdKind
from core.regions.diagram import find_regions
from core.regions.plane import read_ranges
from core.regions.results import BifurcationPointKind, RegionMap

router = APIRouter(tags=["Analysis"])


class RegionsRequest(FamilyRequest):
    axes: dict[str, Ends] = Field(
        description="Two parameters with their `[low, high]`, across and then up. They need no "
        "value in `parameters`."
    )
    title: Title = None


class BifurcationCurve(ResponseBody):
    kind: ThresholdKind
    points: Rows = Field(description="`[across, up]`, in order along the curve.")
    equation: str | None = Field(
        description="Exact, for local curves of rational systems. It may have more solutions."
    )
    latex: str | None
    certainty: Certainty
    criticality: Criticality | None = Field(description="For a Hopf curve.")


class BifurcationPoint(ResponseBody):
    kind: BifurcationPointKind
    values: dict[str, float] = Field(description="Of the two parameters.")
    state: dict[str, float] = Field(description="The equilibrium.")
    certainty: Certainty


class ParameterRegion(ResponseBody):
    outline: Rows = Field(description="`[across, up]`; the last point repeats the first.")
    holes: list[Rows] = Field(description="The outlines of what it encloses.")
    example: dict[str, float] = Field(description="Where `equilibria` and `cycles` were taken.")
    equilibria: list[Equilibrium] = Field(description="The feasible ones.")
    cycles: list[Cycle]
    summary: str


class RegionsResponse(Computed):
    axes: dict[str, tuple[float, float]] = Field(description="Across, and then up.")
    curves: list[BifurcationCurve]
    points: list[BifurcationPoint]
    regions: list[ParameterRegion] = Field(description="In the order that the figure numbers them.")


EXAMPLES = examples(
    competition={"model": "competition", "axes": {"alpha": [0, 2], "beta": [0, 2]}},
    spruce_budworm={
        "equations": ["x' = r x(1 - x/k) - x^2/(1 + x^2)"],
        "axes": {"k": [1, 40], "r": [0.05, 0.8]},
    },
)


def _captions(body: RegionsRequest, system: System, found: RegionMap) -> Captions:
    parameters = models()[body.model].parameters if body.model else ()
    meanings = {parameter.name: f" ({parameter.meaning})" for parameter in parameters}
    labels = {name: symbol(name) + meanings.get(name, "") for name in found.axes}
    return replace(Captions.of(system, body.model, body.title, found.axes), variables=labels)


def regions_job(body: RegionsRequest, output: Format, *, seconds: float) -> Document:
    system = body.read_varying(read_ranges(body.axes), "axes")
    found = find_regions(system, body.axes, seconds=seconds)
    if output == "json":
        return RegionsResponse.document(system, found)
    from app.render.figures.regions import region_diagram

    figure = region_diagram(found, _captions(body, system, found), output)
    return Document(figure, MEDIA_TYPES[output], ran_out_of_time(found.warnings))


@router.post(
    "/v1/regions",
    operation_id="findRegions",
    summary="Find regions",
    response_model=RegionsResponse,
    responses=also_as(*MEDIA_TYPES.values()),
)
async def regions_route(
    request: Request,
    body: Annotated[RegionsRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """The curves of bifurcations in two parameters, and what holds in each region between them."""
    return await compute(request, regions_job, body, output, slow=True)
