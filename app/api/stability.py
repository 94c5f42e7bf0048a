"""`/v1/stability`: what happens in the long run, why, and the worked solution."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from app.api.computing import also_as, compute
from app.api.equilibria import ComplexNumber, EquilibriaRequest, EquilibriaResponse
from app.api.schemas import (
    Period,
    ResponseBody,
    Starts,
    StepFigure,
    examples,
    ran_out_of_time,
    to_json,
)
from app.render.solution import worked_solution
from app.render.worked.page import solution_page
from app.workers.jobs import Document
from core import System, analyze_stability, models
from core.claims import Certainty
from core.equilibria.results import Stability
from core.model.constants import read_constant
from core.model.evaluation import constant_float
from core.portrait.illustration import analyze_and_draw
from core.stability.results import CertificateKind, Effect, Fate, InteractionKind, VerdictKind

router = APIRouter(tags=["Analysis"])
Format = Literal["json", "html"]
Point = dict[str, float]
_UNNAMED = ("A differential equation", "A system of differential equations")


class StabilityRequest(EquilibriaRequest):
    initial: Starts | None = Field(None, description="Starts whose fates are wanted in `orbits`.")
    period: Period = None
    explain: bool = Field(False, description="Adds the worked solution, as `steps`.")


class Interaction(ResponseBody):
    kind: InteractionKind
    signs: dict[str, Effect] = Field(description="For each species, the other's effect on it.")
    prey: str | None
    predator: str | None
    certainty: Certainty | None
    matrix: dict[str, dict[str, Effect]] | None = Field(
        description="For three or more, in place of `signs`: `matrix[a][b]` is the effect of b on "
        "the growth of a, per head."
    )


class Formula(ResponseBody):
    expression: str
    latex: str


class Certificate(Formula):
    kind: CertificateKind
    derivative: Formula = Field(
        description="Along orbits; for a Dulac function B, the divergence of B times the field; "
        "for the uniqueness of a cycle, the slope with respect to the prey."
    )


class Cycle(ResponseBody):
    period: float
    stability: Stability
    multiplier: float = Field(description="The largest Floquet multiplier; below 1 it attracts.")
    multipliers: list[ComplexNumber] = Field(description="One for each direction across the cycle.")
    invasion: dict[str, float] = Field(
        description="For a forced system or a map, as at an equilibrium."
    )
    point: Point
    min: Point
    max: Point
    mean: Point
    certainty: Certainty


class CycleExistence(ResponseBody):
    unique: bool = Field(description="Whether it is also proved that there is only one.")
    certainty: Certainty
    reason: str


class End(ResponseBody):
    """Each list is empty where it does not apply, or is not the same for every orbit."""

    saddles: list[Point] = Field(description="The corners of a loop of saddles, in their order.")
    dies_out: list[str] = Field(description="The populations that are lost.")
    grows: list[str] = Field(description="The variables that run to infinity.")
    falls: list[str] = Field(description="The variables that run to minus infinity.")


class Exponent(ResponseBody):
    value: float
    uncertainty: float = Field(description="One standard error.")
    watched: float = Field(description="The time over which each orbit was measured.")


class Attractor(End):
    kind: Fate
    point: Point | None = Field(description="The equilibrium or center, or a point on it.")
    period: float | None
    lyapunov: Exponent | None = Field(description="The largest exponent, of chaos or a torus.")
    min: Point | None = Field(description="With `max`, the range of chaos or a torus.")
    max: Point | None


class Verdict(ResponseBody):
    """About the whole domain; under `populations`, about strictly positive starts."""

    kind: VerdictKind
    attractors: list[Attractor]
    certainty: Certainty | None
    summary: str = Field(description="What it means, in one plain sentence.")
    reason: str = Field(description="The theorem or the evidence.")
    certificate: Certificate | None
    starts_followed: int = Field(description="How many scattered starts stand in for a proof.")
    starts_undecided: int = Field(description="Those of them that had no clear end.")
    persists: list[str] = Field(description="The populations that last in every attractor.")


class Orbit(End):
    """`period`, `min`, `max` and `mean` describe the cycle that it is on or approaches."""

    initial: Point
    fate: Fate
    certainty: Certainty | None
    point: Point | None = Field(description="Where it comes to rest.")
    period: float | None
    min: Point | None
    max: Point | None
    mean: Point | None
    lyapunov_exponent: float | None = Field(description="The largest, where the orbit ends.")
    lyapunov_uncertainty: float | None = Field(
        description="Its standard error, if it was measured."
    )


class Step(ResponseBody):
    title: str
    text: str
    latex: str = Field(description="For display mode; empty if the step has no formula.")
    mathml: str
    figure: StepFigure | None


class StabilityResponse(EquilibriaResponse):
    interaction: Interaction | None = Field(description="Null unless there are populations.")
    first_integral: Formula | None
    cycles: list[Cycle] = Field(description="Isolated cycles only.")
    cycles_complete: bool = Field(description="Whether it is proved that there are no others.")
    cycle_existence: CycleExistence | None = Field(
        description="A proof that the domain holds a cycle; null if none was found."
    )
    verdict: Verdict
    orbits: list[Orbit]
    steps: list[Step] | None


EXAMPLES = examples(
    a_proof_with_the_worked_solution={"model": "logistic-prey", "explain": True},
    a_limit_cycle={"model": "rosenzweig-macarthur", "initial": {"x": 1, "y": 1}},
)


def page_title(model: str | None, system: System) -> str:
    return models()[model].name if model else _UNNAMED[len(system.variables) > 1]


def stability_job(body: StabilityRequest, output: Format, *, seconds: float) -> Document:
    system = body.read()
    period = (
        None
        if body.period is None
        else constant_float(read_constant(body.period, "period", "period"))
    )
    if output == "json" and not body.explain:
        report = analyze_stability(
            system, body.initial, body.window, period=period, seconds=seconds
        )
        return StabilityResponse.document(system, report, steps=None)
    report, portrait = analyze_and_draw(
        system, body.initial, body.window, period=period, seconds=seconds
    )
    steps = worked_solution(system, report, portrait)
    cut_short = ran_out_of_time([*report.warnings, *(portrait.warnings if portrait else ())])
    if output == "json":
        response = StabilityResponse.of(system, report, steps=steps)
        return Document(to_json(response), cut_short=cut_short)
    title = page_title(body.model, system)
    html = solution_page(title, "Equilibria and stability, worked out", steps, report.warnings)
    return Document(html.encode(), "text/html", cut_short)


@router.post(
    "/v1/stability",
    operation_id="analyzeStability",
    summary="Analyze stability",
    response_model=StabilityResponse,
    responses=also_as("text/html"),
)
async def stability_route(
    request: Request,
    body: Annotated[StabilityRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """The equilibria, the interaction, the cycles, and a verdict that is proved where it can be."""
    return await compute(request, stability_job, body, output)
