"""`/v1/cases`: the analysis in letters."""

from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import Field

from app.api.case_schemas import CasesResponse
from app.api.computing import also_as, compute
from app.api.schemas import SystemRequest, Value, examples, ran_out_of_time, to_json
from app.api.stability import page_title
from app.render.lettered.solution import worked_in_letters
from app.render.worked.page import solution_page
from app.workers.jobs import Document
from core import find_cases, models
from core.deadline import Deadline

router = APIRouter(tags=["Analysis"])
Format = Literal["json", "html"]

# If the work is to be shown, the rest of the time is for its pictures.
_SHARE_FOR_CASES = 0.8


class CasesRequest(SystemRequest):
    parameters: dict[str, Value] | None = Field(
        None, description="Every parameter without a value here stays a letter."
    )
    signed: list[str] | None = Field(None, description="Letters that may also be negative.")
    assume: list[str] | None = Field(None, description='Inequalities, such as "0 < a < 1".')
    explain: bool = Field(False, description="Adds the worked solution, as `steps`.")


EXAMPLES = examples(
    when_do_predators_persist={"model": "logistic-prey", "explain": True},
    some_letters_and_some_numbers={"model": "allee", "parameters": {"d": 0}, "assume": ["a < 1"]},
    pasted_from_course_notes={"equations": ["x' = ax - bxy", "y' = cxy - dy"]},
)


def cases_job(body: CasesRequest, output: Format, *, seconds: float) -> Document:
    deadline, is_worked = Deadline(seconds), body.explain or output == "html"
    found = find_cases(
        body.equations,
        body.parameters,
        body.domain,
        model=body.model,
        signed=body.signed or (),
        assume=body.assume or (),
        seconds=seconds * (_SHARE_FOR_CASES if is_worked else 1),
    )
    if not is_worked:
        return CasesResponse.document(found.system, found, steps=None)
    meanings = {p.name: p.meaning for p in models()[body.model].parameters} if body.model else {}
    steps = worked_in_letters(found, meanings, deadline)
    cut_short = ran_out_of_time(found.warnings) or deadline.passed
    if output == "json":
        response = CasesResponse.of(found.system, found, steps=steps)
        return Document(to_json(response), cut_short=cut_short)
    title = page_title(body.model, found.system)
    html = solution_page(title, "Every case, worked out in letters", steps, found.warnings)
    return Document(html.encode(), "text/html", cut_short)


@router.post(
    "/v1/cases",
    operation_id="findCases",
    summary="Find the cases, in letters",
    response_model=CasesResponse,
    responses=also_as("text/html"),
)
async def cases_route(
    request: Request,
    body: Annotated[CasesRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """The equilibria as formulas, when each is feasible and stable, and every case that occurs."""
    return await compute(request, cases_job, body, output, slow=True)
