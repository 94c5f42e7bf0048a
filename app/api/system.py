"""`/v1/system`: how a system is read, with nothing computed."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from app.api.computing import ERRORS, compute
from app.api.schemas import Computed, EventfulRequest, examples
from app.workers.jobs import Document

router = APIRouter(tags=["Models"])


class SystemResponse(Computed):
    autonomous: bool = Field(description="False if the time appears.")


EXAMPLES = examples(
    course_notes={"equations": [r"\dot{N} = \alpha N(1 - N/K)"], "parameters": {"α": 1, "K": "7/3"}}
)


def system_job(body: EventfulRequest, *, seconds: float) -> Document:
    system = body.read()
    return SystemResponse.document(system, system, autonomous=system.is_autonomous)


@router.post(
    "/v1/system",
    operation_id="readSystem",
    summary="Read a system",
    response_model=SystemResponse,
    responses=ERRORS,
)
async def system_route(
    request: Request, body: Annotated[EventfulRequest, Body(openapi_examples=EXAMPLES)]
) -> Response:
    """Checks equations as they are typed: their variables, their parameters, and any error."""
    return await compute(request, system_job, body)
