"""`/v1/portrait`: the phase plane, the phase line or a projection, as data or as a figure."""

import json
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field, WithJsonSchema

from app import problems
from app.api.computing import ERRORS, also_as, compute
from app.api.equilibria import Curve, Equilibrium
from app.api.schemas import (
    Computed,
    EventfulRequest,
    Numbers,
    ResponseBody,
    Rows,
    Starts,
    Title,
    Window,
    examples,
    ran_out_of_time,
)
from app.api.stability import Attractor, Cycle
from app.api.validation import validated
from app.problems import ProblemError
from app.render.captions import MEDIA_TYPES, Captions
from app.workers.jobs import Document
from core import draw_portrait
from core.portrait.results import Manifold, PortraitKind

router = APIRouter(tags=["Analysis"])
Format = Literal["json", "svg", "png"]

_INDICES = {"type": "array", "items": {"type": "array", "items": {"type": "integer"}}}

Projection = Annotated[
    list[str] | None,
    Field(
        description="For a forced or larger system: the variables across and up; by default the "
        "first two. A forced one may name `t`."
    ),
]


class PortraitRequest(EventfulRequest):
    window: Window | None = Field(None, description="`[low, high]` by variable; else inferred.")
    initial: Starts | None = Field(None, description="Starts of orbits to draw.")
    t_end: float | None = Field(
        None, description="How long those orbits run; by default until they settle or close."
    )
    basins: bool = Field(False, description="Adds a grid of fates.")
    basin_resolution: int = Field(200, description="Cells along each side of that grid.")
    projection: Projection = None
    title: Title = None


class DirectionField(ResponseBody):
    points: Rows = Field(description="A regular grid, without places where a rate is undefined.")
    vectors: Rows = Field(description="The rates at each point.")


class Nullcline(ResponseBody):
    variable: str
    points: Rows


class Separatrix(ResponseBody):
    saddle: dict[str, float]
    manifold: Manifold
    points: Rows


class OrbitPath(ResponseBody):
    initial: dict[str, float] | None = Field(description="Null if it only fills the picture.")
    points: Rows


class CyclePath(Cycle):
    points: Rows


class CurvePath(Curve):
    paths: list[Rows]


class Basins(ResponseBody):
    x: Numbers = Field(description="The cells' middles along the first variable.")
    y: Numbers
    fates: Annotated[Any, WithJsonSchema(_INDICES)] = Field(
        description="`fates[j][i]` is for `(x[i], y[j])`: an index into `attractors`, or -1."
    )
    attractors: list[Attractor]


class Stretch(ResponseBody):
    low: float
    high: float
    way: int = Field(description="1 where the variable rises, -1 where it falls, 0 at rest.")


class RateGraph(ResponseBody):
    pieces: list[Rows] = Field(description="The rate against the variable, broken at poles.")
    heights: tuple[float, float] = Field(description="The range of the rate that is worth showing.")
    flow: list[Stretch] = Field(description="The arrows of the phase line.")


class PortraitResponse(Computed):
    """Points are `[x, y]`. Orbits run forwards in time, and may leave the window: clip them."""

    kind: PortraitKind
    window: dict[str, tuple[float, float]] = Field(description="Across, then up; a line has one.")
    rate: RateGraph | None = Field(
        description="For a line, whose orbits are their starts alone. For a cobweb, the next value."
    )
    field: DirectionField
    nullclines: list[Nullcline]
    separatrices: list[Separatrix]
    trajectories: list[OrbitPath] = Field(description="Those of `initial` come first, in order.")
    cycles: list[CyclePath]
    equilibria: list[Equilibrium] = Field(
        description="Those in the window; in a projection the feasible ones, with all coordinates."
    )
    curves: list[CurvePath]
    basins: Basins | None
    description: str = Field(description="The picture in words, for screen readers.")


EXAMPLES = examples(
    two_competitors={"model": "competition", "parameters": {"alpha": 2, "beta": 2}},
    an_orbit_in_a_window={
        "equations": ["x' = y", "y' = (1 - x^2) y - x"],
        "initial": {"x": 0.1, "y": 0},
        "window": {"x": [-3, 3], "y": [-4, 4]},
    },
)


def portrait_job(body: PortraitRequest, output: Format, *, seconds: float) -> Document:
    system = body.read()
    portrait = draw_portrait(
        system,
        body.initial,
        body.window,
        t_end=body.t_end,
        basin_resolution=body.basin_resolution if body.basins else None,
        projection=body.projection,
        seconds=seconds,
    )
    if output == "json":
        return PortraitResponse.document(system, portrait)
    from app.render.figures.phase_line import phase_line
    from app.render.figures.phase_plane import phase_plane

    captions = Captions.of(system, body.model, body.title)
    if portrait.rate and not portrait.is_discrete:
        figure = phase_line(portrait, portrait.rate, captions, output)
    else:
        figure = phase_plane(portrait, captions, output)
    return Document(figure, MEDIA_TYPES[output], ran_out_of_time(portrait.warnings))


@router.post(
    "/v1/portrait",
    operation_id="drawPortrait",
    summary="Draw a phase portrait",
    response_model=PortraitResponse,
    responses=also_as(*MEDIA_TYPES.values()),
)
async def portrait_route(
    request: Request,
    body: Annotated[PortraitRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """The phase line of one variable, the phase plane of two, or else projected orbits."""
    return await compute(request, portrait_job, body, output, slow=body.basins or output != "json")


@router.get(
    "/v1/portrait.svg",
    operation_id="getPortraitSvg",
    summary="A phase portrait for an img element",
    response_class=Response,
    responses=also_as(MEDIA_TYPES["svg"]) | {304: {"description": "Not modified."}} | ERRORS,
)
async def portrait_image_route(
    request: Request,
    source: Annotated[
        str,
        Query(
            alias="request",
            description="The JSON of a `/v1/portrait` request.",
            examples=['{"model": "allee"}'],
        ),
    ],
) -> Response:
    """The same figure as `POST /v1/portrait?format=svg`, which browsers and proxies may cache."""
    try:
        given = json.loads(source)
    except (ValueError, RecursionError) as error:
        detail = f"The query parameter `request` could not be read as JSON: {error}."
        raise ProblemError(problems.problem("unreadable-json", detail)) from None
    body = validated(PortraitRequest, given, len(source))
    return await compute(request, portrait_job, body, "svg", slow=True)
