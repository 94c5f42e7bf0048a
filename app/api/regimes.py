"""`/v1/regimes`: every threshold of one parameter."""

from collections.abc import Mapping
from typing import Annotated, Literal

from fastapi import APIRouter, Body, Query, Request, Response
from flint import fmpq
from pydantic import Field, computed_field

from app.api.computing import also_as, compute
from app.api.equilibria import Equilibrium
from app.api.schemas import (
    Computed,
    Ends,
    EventfulRequest,
    Numbers,
    ResponseBody,
    Title,
    examples,
    ran_out_of_time,
)
from app.api.stability import Cycle
from app.render.captions import MEDIA_TYPES, Captions
from app.render.typesetting import mathml
from app.workers.jobs import Document
from core import InputError, System, find_regimes
from core.algebra.reals import to_float
from core.claims import Certainty
from core.equilibria.results import EquilibriumType, Stability
from core.equilibria.window import read_interval
from core.model.catalogue import Sign, find_model
from core.model.tokens import canonical_name
from core.regimes.results import BranchKind, Criticality, ThresholdKind

router = APIRouter(tags=["Analysis"])
Format = Literal["json", "svg", "png"]

# Shares of the ranges. A system might be undefined at round values, or at equal ones.
_PLACEHOLDERS = (fmpq(618, 1000), fmpq(433, 1000))


class FamilyRequest(EventfulRequest):
    def read_varying(self, lows_and_highs: Mapping[str, tuple[fmpq, fmpq]], field: str) -> System:
        """The parameters that vary need no value. `field` is the one that gives their ranges."""
        ranges = {canonical_name(name): ends for name, ends in lows_and_highs.items()}
        given = self.parameters or {}
        listed = find_model(self.model).parameters if self.model else ()
        valued = {*map(canonical_name, given), *(parameter.name for parameter in listed)}
        placeholders = {
            name: float(f"{to_float(low + share * (high - low)):.6g}")
            for (name, (low, high)), share in zip(ranges.items(), _PLACEHOLDERS, strict=False)
            if name and name not in valued and (self.events or not self.model)
        }
        system = self.model_copy(update={"parameters": given | placeholders}).read()
        for parameter in listed:
            name = parameter.name
            if name in ranges and parameter.sign is not Sign.ANY and ranges[name][0] < 0:
                raise InputError(f"{name} must be {parameter.sign}; start the range at 0.", field)
        return system


class RegimesRequest(FamilyRequest):
    parameter: str = Field(description="The one to vary. It needs no value in `parameters`.")
    range: Ends = Field(description="`[low, high]`.")
    title: Title = None

    def read_family(self) -> System:
        ends = read_interval(self.range, "The range", "range")
        return self.read_varying({self.parameter: ends}, "range")


class Threshold(ResponseBody):
    """One event; several may share a value."""

    value: float
    exact: str | None = Field(description="Where rationals and square roots suffice.")
    latex: str | None = Field(description="`exact` as LaTeX.")
    kind: ThresholdKind
    criticality: Criticality | None = Field(description="For a Hopf point.")
    point: dict[str, float] | None = Field(description="Where it happens, if at one place.")
    certainty: Certainty
    equilibria: list[Equilibrium] = Field(description="The feasible ones, at this very value.")
    summary: str

    @computed_field(description="`exact` as MathML.")  # type: ignore[prop-decorator]
    @property
    def mathml(self) -> str | None:
        return self.latex and mathml(self.latex)


class Regime(ResponseBody):
    lower: float
    upper: float
    value: float = Field(description="The sample at which `equilibria` and `cycles` were taken.")
    equilibria: list[Equilibrium] = Field(description="The feasible ones.")
    cycles: list[Cycle]
    summary: str


class Branch(ResponseBody):
    """A curve of the diagram: `states` for equilibria; `min`, `max` and `period` for cycles."""

    kind: BranchKind
    stability: Stability = Field(description="Within the domain.")
    type: EquilibriumType | None
    values: Numbers = Field(description="The parameter's, at each point.")
    states: dict[str, Numbers] | None
    min: dict[str, Numbers] | None
    max: dict[str, Numbers] | None
    period: Numbers | None


class Peaks(ResponseBody):
    """One variable's dots. A peak that repeats is given once."""

    values: Numbers = Field(description="The parameter's, for each peak.")
    peaks: Numbers


class OrbitDiagram(ResponseBody):
    """The peaks of one orbit at each value, after its transient. They are numerical."""

    values: Numbers = Field(description="Those of the parameter at which an orbit was followed.")
    peaks: dict[str, Peaks] = Field(description="For each variable.")


class RegimesResponse(Computed):
    parameter: str
    range: tuple[float, float]
    thresholds: list[Threshold] = Field(description="In rising order.")
    regimes: list[Regime]
    branches: list[Branch]
    orbit_diagram: OrbitDiagram | None = Field(
        description="Over the regimes that hold more than equilibria and continued cycles."
    )


EXAMPLES = examples(
    crowding={"model": "self-limited", "parameter": "sigma", "range": [0, 0.5]},
    harvesting_one_species={
        "equations": ["N' = N(1 - N/K) - h"],
        "parameters": {"K": 10},
        "domain": "populations",
        "parameter": "h",
        "range": [0, 4],
    },
)


def regimes_job(body: RegimesRequest, output: Format, *, seconds: float) -> Document:
    system = body.read_family()
    table = find_regimes(system, body.parameter, body.range, seconds=seconds)
    if output == "json":
        return RegimesResponse.document(system, table)
    from app.render.figures.bifurcation import bifurcation_diagram

    captions = Captions.of(system, body.model, body.title, [table.parameter])
    figure = bifurcation_diagram(system, table, captions, output)
    return Document(figure, MEDIA_TYPES[output], ran_out_of_time(table.warnings))


@router.post(
    "/v1/regimes",
    operation_id="findRegimes",
    summary="Find regimes",
    response_model=RegimesResponse,
    responses=also_as(*MEDIA_TYPES.values()),
)
async def regimes_route(
    request: Request,
    body: Annotated[RegimesRequest, Body(openapi_examples=EXAMPLES)],
    output: Annotated[Format, Query(alias="format")] = "json",
) -> Response:
    """Every threshold of a parameter within a range, and what holds between them."""
    return await compute(request, regimes_job, body, output, slow=True)
