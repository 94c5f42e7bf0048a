"""`/v1/models`: the catalogue."""

from functools import cache
from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from app import problems
from app.api.schemas import ResponseBody
from app.problems import ProblemError
from core import InputError, models
from core.model.catalogue import Sign, find_model

router = APIRouter(tags=["Models"])


class Variable(ResponseBody):
    name: str
    meaning: str


class Parameter(Variable):
    default: float | str
    range: tuple[float, float] = Field(description="Ends for a slider. They are not enforced.")
    sign: Sign = Field(description="This is enforced.")


class Preset(ResponseBody):
    """`parameters`, `initial` and `t_end` can be posted to `/v1/simulate` as they are."""

    id: str
    name: str
    parameters: dict[str, float | str]
    initial: list[dict[str, float | str]]
    t_end: float


class Model(ResponseBody):
    id: str
    name: str
    description: str
    equations: list[str]
    latex: list[str]
    variables: list[Variable]
    parameters: list[Parameter]
    presets: list[Preset]


class Catalogue(ResponseBody):
    models: list[Model]


@cache
def _described(model_id: str) -> Model:
    return Model.model_validate(models()[model_id])


@router.get("/v1/models", operation_id="listModels")
async def list_models() -> Catalogue:
    """The built-in models, with their parameters and presets."""
    return Catalogue(models=list(map(_described, models())))


@router.get("/v1/models/{id}", operation_id="getModel", responses=problems.documented(404, 422))
async def get_model(model_id: Annotated[str, Path(alias="id", examples=["allee"])]) -> Model:
    """One built-in model."""
    try:
        return _described(find_model(model_id).id)
    except InputError as error:
        raise ProblemError(problems.plain_problem(404, str(error))) from None
