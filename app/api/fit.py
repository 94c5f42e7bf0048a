"""`/v1/fit`: a model's parameters from counts."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import Field

from app.api.computing import ERRORS, compute
from app.api.schemas import Computed, Numbers, RequestBody, ResponseBody, SystemRequest, examples
from app.tables.datasets import datasets
from app.workers.jobs import Document
from core import System, fit, models
from core.errors import MissingParametersError
from core.fitting.observations import Loss
from core.model.catalogue import Sign
from core.model.tokens import canonical_name

router = APIRouter(tags=["Data"])
Intervals = dict[str, tuple[float, float] | None]


class Data(RequestBody):
    t: list[float | None] = Field(description="In any order; they may be uneven and may repeat.")
    observed: dict[str, list[float | None]] = Field(
        description="By variable, a value or null for each time. A variable may be left out."
    )


class FitRequest(SystemRequest):
    """Only fixed parameters need a value; any other value is one more starting guess."""

    data: Data
    fixed: list[str] = Field([], description="Parameters that keep their value.")
    loss: Annotated[Loss, Field(strict=False)] = Loss.LOG

    def read_with_unknowns(self) -> System:
        try:
            return self.read()
        except MissingParametersError as error:
            # A word such as `bxy` is refused with its hint, as it is everywhere.
            if error.missing != error.suggested or set(error.missing) & set(
                map(canonical_name, self.fixed)
            ):
                raise
            # Unequal values, so that no difference of two of them divides by zero.
            guesses = {name: 1 + (k + 1) / 64 for k, name in enumerate(error.missing)}
            return self.model_copy(update={"parameters": guesses | (self.parameters or {})}).read()


class FittedCurve(ResponseBody):
    t: Numbers
    states: dict[str, Numbers]


class FitResponse(Computed):
    parameters: dict[str, float | str] = Field(description="All of them, ready to be posted again.")
    initial: dict[str, float] = Field(description="The fitted state at the data's first time.")
    intervals: Intervals = Field(description="95%, for each fitted parameter; null if unbounded.")
    initial_intervals: Intervals
    sse: float = Field(description="The sum of squared errors, of logarithms under `log`.")
    aic: float = Field(description="n ln(sse/n) + 2k. Compare it only on the same data and loss.")
    r_squared: float = Field(description="The share of the variation that the fit explains.")
    curve: FittedCurve
    converged: bool


_years, _hares, _lynxes = (column.values for column in datasets()["lynx-hare"].columns)
EXAMPLES = examples(
    hares_and_lynxes={
        "model": "lotka-volterra",
        "data": {"t": _years, "observed": {"x": _hares, "y": _lynxes}},
    }
)


def fit_job(body: FitRequest, *, seconds: float) -> Document:
    system = body.read_with_unknowns()
    listed = models()[body.model].parameters if body.model else ()
    result = fit(
        system,
        body.data.t,
        body.data.observed,
        fixed=body.fixed,
        positive=[parameter.name for parameter in listed if parameter.sign is not Sign.ANY],
        loss=body.loss,
        seconds=seconds,
    )
    return FitResponse.document(result.system, result, parameters=result.system.parameters)


@router.post(
    "/v1/fit", operation_id="fit", summary="Fit", response_model=FitResponse, responses=ERRORS
)
async def fit_route(
    request: Request, body: Annotated[FitRequest, Body(openapi_examples=EXAMPLES)]
) -> Response:
    """Least squares for the parameters and the start, with no guess needed."""
    return await compute(request, fit_job, body, slow=True)
