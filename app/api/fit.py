"""`/v1/fit`: a model's parameters from counts."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Body, Query, Request, Response
from pydantic import AliasChoices, AliasPath, Discriminator, Field, Tag

from app.api.computing import also_as, compute
from app.api.portrait import Format
from app.api.schemas import (
    Computed,
    Numbers,
    RequestBody,
    ResponseBody,
    Starts,
    State,
    SystemRequest,
    Title,
    Value,
    examples,
    ran_out_of_time,
)
from app.render.captions import MEDIA_TYPES
from app.render.fit_captions import fit_captions
from app.tables.datasets import datasets
from app.workers.jobs import Document
from core import System, fit, models
from core.errors import MissingParametersError
from core.fitting.observations import Loss
from core.model.catalogue import Sign
from core.model.letters import read_in_letters
from core.model.tokens import canonical_name

router = APIRouter(tags=["Data"])
_SECONDS_TO_DRAW_ONE = 0.15
Intervals = dict[str, tuple[float, float] | None]


Column = list[float | None]
Times = Annotated[
    Annotated[Column, Tag("[one]")] | Annotated[dict[str, Column], Tag("[many]")],
    Discriminator(lambda given: "[many]" if isinstance(given, dict) else "[one]"),
]
Bounds = dict[str, Annotated[list[Value | None], Field(min_length=2, max_length=2)]]


class Data(RequestBody):
    t: Times = Field(
        description="In any order; they may be uneven and may repeat. For species that were "
        "counted at different times, a list for each variable."
    )
    observed: dict[str, Column] = Field(
        description="By variable, a value or null for each time. A variable may be left out."
    )


class Experiment(Data):
    name: str | None = Field(None, max_length=60)
    initial: State | None = Field(None, description="Known starts; 0 for an absent species.")
    parameters: dict[str, Value] | None = Field(
        None, description="Values that are known for this experiment, such as a dose."
    )


class FitRequest(SystemRequest):
    """Only fixed parameters need a value; any other value is one more starting guess."""

    data: Data | None = Field(None, description="Give this or `experiments`.")
    experiments: list[Experiment] | None = Field(
        None, description="Data sets that share all parameters but the `separate` ones."
    )
    initial: Starts | None = Field(
        None,
        description="Starts that are known, at the data's first time, and so are not fitted: "
        "one dict for all data sets, or a list with one for each.",
    )
    fixed: list[str] = Field([], description="Parameters that keep their value.")
    separate: list[str] = Field([], description="Parameters that differ between experiments.")
    bounds: Bounds = Field(
        {}, description="[low, high] of a parameter or of a variable's start; null for no bound."
    )
    loss: Annotated[Loss, Field(strict=False)] = Loss.LOG
    title: Title = None

    def read_with_unknowns(self) -> System:
        try:
            return self.read()
        except MissingParametersError:
            given = self.parameters or {}
            lettered = read_in_letters(self.equations or [], given, self.domain)
            if {*lettered.letters} & {*map(canonical_name, self.fixed)} - self._known_everywhere():
                raise
        # Unequal values, so that no difference of two of them divides by zero.
        guesses = {name: 1 + (k + 1) / 64 for k, name in enumerate(lettered.letters)}
        system = self.model_copy(update={"parameters": guesses | given}).read()
        return replace(system, warnings=lettered.system.warnings)

    def _known_everywhere(self) -> set[str | None]:
        each = [{*map(canonical_name, one.parameters or {})} for one in self.experiments or ()]
        return set.intersection(*each) if each else set()


class FittedCurve(ResponseBody):
    t: Numbers
    states: dict[str, Numbers]


class ProfileInterval(ResponseBody):
    """95%, by profile likelihood. An end is null where the data set no limit."""

    low: float | None
    high: float | None


class Band(ResponseBody):
    """At each of the curve's times, a 95% interval for the curve; counts scatter more widely."""

    low: Numbers
    high: Numbers


class Residuals(ResponseBody):
    t: Numbers
    counts: Numbers
    values: Numbers = Field(description="Count less curve; of their logarithms under `log`.")


class Search(ResponseBody):
    starts: int = Field(description="How many independent starts were tried.")
    reached: int = Field(description="How many of them came within 0.1% of `sse`.")


class FittedData(ResponseBody):
    parameters: dict[str, float | str] = Field(
        description="All of them, ready to be posted again.",
        validation_alias=AliasChoices("parameters", AliasPath("system", "parameters")),
    )
    initial: dict[str, float] = Field(description="The state at the data's first time.")
    intervals: Intervals = Field(description="`profiles` as pairs; null where an end is missing.")
    initial_intervals: Intervals
    profiles: dict[str, ProfileInterval] = Field(description="For each fitted parameter.")
    initial_profiles: dict[str, ProfileInterval]
    sse: float = Field(description="The sum of squared errors, of logarithms under `log`.")
    curve: FittedCurve
    band: dict[str, Band] = Field(description="For each variable that the data determine.")
    residuals: dict[str, Residuals] = Field(description="For each observed variable.")


class FittedExperiment(FittedData):
    name: str


class FitResponse(Computed, FittedData):
    """With `experiments`, the fields that these have too are the first one's, but for `sse`."""

    counts: int = Field(description="n, the number of counts that were fitted.")
    unknowns: int = Field(description="k, the number of parameters and starts that were fitted.")
    aic: float = Field(description="n ln(sse/n) + 2k. Compare it only on the same data and loss.")
    r_squared: float = Field(description="The share of the variation that the fit explains.")
    autocorrelation: float = Field(description="Of each residual with the next.")
    converged: bool
    search: Search
    experiments: list[FittedExperiment] = Field(description="Empty where `data` was given.")


_years, _hares, _lynxes = (column.values for column in datasets()["lynx-hare"].columns)
EXAMPLES = examples(
    hares_and_lynxes={
        "model": "lotka-volterra",
        "data": {"t": _years, "observed": {"x": _hares, "y": _lynxes}},
    }
)


def fit_job(body: FitRequest, output: Format = "json", *, seconds: float) -> Document:
    if output != "json":
        seconds = max(seconds / 2, seconds - _SECONDS_TO_DRAW_ONE * len(body.experiments or ()))
    system = body.read_with_unknowns()
    listed = models()[body.model].parameters if body.model else ()
    result = fit(
        system,
        body.data.t if body.data else None,
        body.data.observed if body.data else None,
        experiments=None if body.experiments is None else list(map(dict, body.experiments)),
        initial=body.initial,
        fixed=body.fixed,
        separate=body.separate,
        bounds=body.bounds,
        positive=[parameter.name for parameter in listed if parameter.sign is not Sign.ANY],
        loss=body.loss,
        seconds=seconds,
    )
    if output == "json":
        return FitResponse.document(result.system, result, parameters=result.system.parameters)
    from app.render.figures.fit import fit_figure

    figure = fit_figure(result, fit_captions(result, body.model, body.title), output)
    return Document(figure, MEDIA_TYPES[output], ran_out_of_time(result.warnings))


@router.post(
    "/v1/fit",
    operation_id="fit",
    summary="Fit",
    response_model=FitResponse,
    responses=also_as(*MEDIA_TYPES.values()),
)
async def fit_route(
    request: Request,
    body: Annotated[FitRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """Least squares for the parameters and the start, with no guess needed."""
    return await compute(request, fit_job, body, output, slow=True)
