"""`/v1/draft`: equations and starts as they are being typed."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from app import problems
from app.api.computing import ERRORS, compute
from app.api.schemas import (
    EventfulRequest,
    ResponseBody,
    ResultWarning,
    Starts,
    SystemAsRead,
    Value,
    examples,
    to_json,
)
from app.workers.jobs import Document
from core import InputError, System
from core.flow import starts
from core.limits import MAX_VARIABLES
from core.model.draft import GuessKind, guesses_in, read_draft

router = APIRouter(tags=["Models"])


class DraftRequest(EventfulRequest):
    """A word in `parameters` is one name. Those that the equations do not need are dropped."""

    defaults: dict[str, Value] = Field(
        {}, description="Values for names that turn out to be parameters; else they are 1."
    )
    initial: Starts | None = Field(None, description="Starts to check.")

    def read_guessing(self) -> System:
        if self.model is not None or self.equations is None:
            return self.read()
        return read_draft(self.equations, self.parameters or {}, self.defaults, self.domain)


class Guess(ResponseBody):
    word: str
    kind: GuessKind
    parts: list[str] = Field(description="Its factors, its letters, or the function it is like.")
    rewritten: list[str] = Field(description="The equations with `parts` in the word's place.")


class DraftResponse(ResponseBody):
    system: SystemAsRead | None = Field(description="Null if the equations cannot be read.")
    fault: problems.FieldError | None = Field(description="What other routes would refuse.")
    guesses: list[Guess]
    warnings: list[ResultWarning]


EXAMPLES = examples(
    pasted_products={
        "equations": ["x' = rx(1-x/K) - axy", "y' = eaxy - my"],
        "defaults": {"K": 10},
    },
    half_a_line={"equations": ["x' = x(1 - "]},
)


def draft_job(body: DraftRequest, *, seconds: float) -> Document:
    system = fault = None
    try:
        system = body.read_guessing()
        starts.Starts.few(system, body.initial)
    except InputError as error:
        fault = problems.fault_in(error)
    response = {
        "system": system,
        "fault": fault,
        "guesses": guesses_in(
            (body.equations or [])[:MAX_VARIABLES], body.parameters or (), system
        ),
        "warnings": system.warnings if system else (),
    }
    return Document(to_json(DraftResponse.model_validate(response)))


@router.post(
    "/v1/draft",
    operation_id="readDraft",
    summary="Read equations as they are typed",
    response_model=DraftResponse,
    responses=ERRORS,
)
async def draft_route(
    request: Request, body: Annotated[DraftRequest, Body(openapi_examples=EXAMPLES)]
) -> Response:
    """Guesses the parameters, and says how. A half-typed line is a `fault`, not an error."""
    return await compute(request, draft_job, body)
