"""`/v1/exercises`: questions and their marking, with nothing stored."""

from typing import Annotated

import orjson
from fastapi import APIRouter, Body, Depends, Path, Query, Request, Response
from pydantic import Field

from app import problems
from app.api.computing import ERRORS, compute
from app.api.schemas import RequestBody, ResponseBody, StepFigure, SystemAsRead, examples, to_json
from app.exercises.custom.definition import Definition
from app.exercises.custom.making import question_from
from app.exercises.question import PartKind, Question, Status, grade
from app.exercises.solution import solution_of
from app.exercises.templates import TEMPLATES, question_for
from app.problems import ProblemError
from app.workers.jobs import Document
from core.deadline import Deadline
from core.errors import did_you_mean

router = APIRouter(tags=["Exercises"])

# The largest whole number that JavaScript holds exactly.
LARGEST_SEED = 2**53 - 1
LONGEST_ANSWER = 500
Answers = dict[str, Annotated[str, Field(max_length=LONGEST_ANSWER)]]
# A template's id, or a teacher's own exercise.
Source = str | Definition
CUSTOM = "custom"


class Template(ResponseBody):
    id: str
    title: str
    description: str


class Templates(ResponseBody):
    exercises: list[Template]


class Part(ResponseBody):
    id: str
    kind: PartKind
    prompt: str
    hint: str = Field(description="How to write the answer.")
    choices: list[str] | None


class Exercise(ResponseBody):
    template: str = Field(description="`custom` for a teacher's own.")
    seed: int
    title: str
    prompt: str
    system: SystemAsRead
    parts: list[Part]
    explorer: str | None = Field(description="The query string of an explorer view that helps.")


class GradeRequest(RequestBody):
    seed: int = Field(ge=0, le=LARGEST_SEED)
    answers: Answers = Field(description="Text by part id.")


class Mark(ResponseBody):
    id: str
    status: Status
    score: float = Field(description="From 0 to 1.")
    read_as: str | None
    feedback: str


class Grade(ResponseBody):
    score: float = Field(description="The mean of the parts' scores.")
    parts: list[Mark]


class SolutionStep(ResponseBody):
    title: str
    text: str
    mathml: str | None
    figure: StepFigure | None


class Solution(ResponseBody):
    answers: dict[str, str] = Field(description="By part id.")
    steps: list[SolutionStep]


async def _known(template: Annotated[str, Path(examples=["coexistence"])]) -> str:
    if template not in TEMPLATES:
        detail = f"There is no such exercise. {did_you_mean(template[:50], TEMPLATES)}"
        raise ProblemError(problems.plain_problem(404, detail))
    return template


KnownTemplate = Annotated[str, Depends(_known)]
_ERRORS = ERRORS | problems.documented(404)
EXAMPLES = examples(
    a_first_try={"seed": 0, "answers": {"equilibria": "(0, 0), (3, 7/5)", "type": "spiral sink"}}
)


def title_of(source: Source) -> str:
    return TEMPLATES[source].title if isinstance(source, str) else source.title


def _question(source: Source, seed: int, deadline: Deadline) -> Question:
    if isinstance(source, str):
        return question_for(source, seed)
    return question_from(source, seed, deadline)


def _exercise(source: Source, seed: int, question: Question) -> Exercise:
    template = source if isinstance(source, str) else CUSTOM
    heading = {"template": template, "seed": seed, "title": title_of(source)}
    return Exercise.model_validate(vars(question) | heading)


def exercise_job(source: Source, seed: int, *, seconds: float) -> Document:
    return Document(to_json(_exercise(source, seed, _question(source, seed, Deadline(seconds)))))


def solution_job(source: Source, seed: int, *, seconds: float) -> Document:
    deadline = Deadline(seconds)
    solution = solution_of(_question(source, seed, deadline), deadline)
    return Document(to_json(Solution.model_validate(solution)), cut_short=deadline.passed)


def page_job(source: Source, seed: int, finished: bool, *, seconds: float) -> Document:
    """For a course page, which is never told the seed."""
    deadline = Deadline(seconds)
    question = _question(source, seed, deadline)
    page = {
        "exercise": _exercise(source, seed, question).model_dump(exclude={"seed"}),
        "solution": solution_of(question, deadline) if finished else None,
    }
    return Document(orjson.dumps(page), cut_short=deadline.passed)


def grade_job(source: Source, seed: int, answers: Answers, *, seconds: float) -> Document:
    question = _question(source, seed, Deadline(seconds))
    return Document(to_json(Grade.model_validate(grade(question, answers))))


@router.get("/v1/exercises", operation_id="listExercises")
async def list_exercises() -> Templates:
    """The templates."""
    return Templates.model_validate({"exercises": list(TEMPLATES.values())})


@router.get(
    "/v1/exercises/{template}",
    operation_id="getExercise",
    response_model=Exercise,
    responses=_ERRORS,
)
async def get_exercise(
    request: Request,
    template: KnownTemplate,
    seed: Annotated[int, Query(ge=0, le=LARGEST_SEED)] = 0,
) -> Response:
    """A question. The same template and seed give the same one in every release."""
    return await compute(request, exercise_job, template, seed)


@router.post(
    "/v1/exercises/{template}/grade",
    operation_id="gradeExercise",
    response_model=Grade,
    responses=_ERRORS,
)
async def grade_exercise(
    request: Request,
    template: KnownTemplate,
    body: Annotated[GradeRequest, Body(openapi_examples=EXAMPLES)],
) -> Response:
    """Marks answers by their mathematical meaning."""
    return await compute(request, grade_job, template, body.seed, body.answers)


@router.get(
    "/v1/exercises/{template}/solution",
    operation_id="solveExercise",
    response_model=Solution,
    responses=_ERRORS,
)
async def solve_exercise(
    request: Request,
    template: KnownTemplate,
    seed: Annotated[int, Query(ge=0, le=LARGEST_SEED)] = 0,
) -> Response:
    """The answers, and the worked solution."""
    return await compute(request, solution_job, template, seed)
