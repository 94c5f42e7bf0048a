"""`/v1/exercises/custom`: teachers' own exercises. Each request carries the definition."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from app.api.computing import ERRORS, compute
from app.api.definitions import ExerciseDefinition
from app.api.exercises import (
    LARGEST_SEED,
    Answers,
    Exercise,
    Grade,
    Solution,
    exercise_job,
    grade_job,
    solution_job,
)
from app.api.schemas import RequestBody, ResponseBody, examples, to_json
from app.exercises.custom.definition import Definition, Fault
from app.exercises.custom.making import preview
from app.workers.jobs import Document
from core.deadline import Deadline

router = APIRouter(prefix="/v1/exercises/custom", tags=["Exercises"], responses=ERRORS)


class PreviewRequest(RequestBody):
    definition: ExerciseDefinition


class CustomRequest(PreviewRequest):
    seed: int = Field(0, ge=0, le=LARGEST_SEED)


class CustomGradeRequest(CustomRequest):
    answers: Answers = Field(description="Text by part id.")


class Variant(ResponseBody):
    number: int
    parameters: dict[str, float | str]
    answers: dict[str, str] = Field(description="By part id; empty if it has a fault.")
    fault: Fault | None = Field(description="No student gets a variant that has one.")
    reason: str | None


class Preview(ResponseBody):
    combinations: int = Field(description="If there are more than `variants`, those are a sample.")
    variants: list[Variant]
    fit: list[int] = Field(description="The numbers to put into the definition's `variants`.")


_DEFINITION = {
    "title": "Crowded prey",
    "prompt": "Here x is the prey and y the predator.",
    "model": "logistic-prey",
    "parameters": {"r": [1, 2], "K": [2, 4, 10], "b": 1, "c": "1/2", "d": 1},
    "ask": ["equilibria", "eigenvalues", "type"],
}
_SHOWN = examples(crowded_prey={"definition": _DEFINITION, "seed": 7})
_PREVIEWED = examples(crowded_prey={"definition": _DEFINITION})
_GRADED = examples(a_try={"definition": _DEFINITION, "seed": 7, "answers": {"type": "sink"}})


def preview_job(definition: Definition, *, seconds: float) -> Document:
    trials = preview(definition, Deadline(seconds))
    variants = [
        Variant(
            number=trial.number,
            parameters=definition.values(trial.number),
            answers={p.id: p.answer for p in trial.question.parts} if trial.question else {},
            fault=trial.fault,
            reason=str(trial.error) if trial.error else None,
        )
        for trial in trials
    ]
    fit = [trial.number for trial in trials if trial.question]
    result = Preview(combinations=definition.combinations, variants=variants, fit=fit)
    return Document(to_json(result), cut_short=any(t.fault is Fault.OUT_OF_TIME for t in trials))


@router.post("/preview", operation_id="previewCustomExercise", response_model=Preview)
async def preview_custom_exercise(
    request: Request, body: Annotated[PreviewRequest, Body(openapi_examples=_PREVIEWED)]
) -> Response:
    """Each variant with its answers, or with the reason that no student will get it."""
    return await compute(request, preview_job, body.definition.read(), slow=True)


@router.post("", operation_id="getCustomExercise", response_model=Exercise)
async def get_custom_exercise(
    request: Request, body: Annotated[CustomRequest, Body(openapi_examples=_SHOWN)]
) -> Response:
    """A question. The same definition and seed give the same one."""
    return await compute(request, exercise_job, body.definition.read(), body.seed)


@router.post("/grade", operation_id="gradeCustomExercise", response_model=Grade)
async def grade_custom_exercise(
    request: Request, body: Annotated[CustomGradeRequest, Body(openapi_examples=_GRADED)]
) -> Response:
    """Marks answers by their mathematical meaning."""
    return await compute(request, grade_job, body.definition.read(), body.seed, body.answers)


@router.post("/solution", operation_id="solveCustomExercise", response_model=Solution)
async def solve_custom_exercise(
    request: Request, body: Annotated[CustomRequest, Body(openapi_examples=_SHOWN)]
) -> Response:
    """The answers, and the worked solution."""
    return await compute(request, solution_job, body.definition.read(), body.seed)
