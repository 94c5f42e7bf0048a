"""`/v1/equilibria`: every equilibrium and its type."""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict  # Pydantic refuses the standard one before Python 3.12

from app.api.computing import ERRORS, compute
from app.api.schemas import Computed, EventfulRequest, ResponseBody, Window, examples
from app.workers.jobs import Document
from core import find_equilibria
from core.claims import Certainty
from core.equilibria.results import EquilibriumType, Stability

router = APIRouter(tags=["Analysis"])


class EquilibriaRequest(EventfulRequest):
    window: Window | None = Field(
        None, description="`[low, high]` by variable. It limits the search and the results."
    )


# Eight species can have 18,000 of these, and a model for each takes as long as finding them.
class Complex(TypedDict):
    re: float
    im: float


ComplexNumber = Annotated[Complex, BeforeValidator(lambda z: {"re": z.real, "im": z.imag})]


class ExactForms(ResponseBody):
    """In the syntax of the equations, with `i` for the imaginary unit."""

    point: dict[str, str]
    eigenvalues: list[str] = Field(description="Empty where they need more than square roots.")


class Equilibrium(ResponseBody):
    """The linearization's fields are null where the rates have no derivative."""

    point: dict[str, float]
    feasible: bool = Field(description="Whether the point lies in the domain.")
    type: EquilibriumType
    stability: Stability
    stability_in_domain: Stability | None = Field(
        description="For starts inside the domain only; null if not feasible."
    )
    label: str = Field(description='The classroom name, such as "spiral sink".')
    reason: str
    certainty: Certainty | None
    linear_type: EquilibriumType = Field(description="What the linearization alone says.")
    jacobian: list[list[float]] | None
    trace: float | None
    determinant: float | None
    eigenvalues: list[ComplexNumber] | None = Field(description="The largest real part first.")
    eigenvectors: list[list[ComplexNumber]] | None = Field(
        description="Unit vectors, in the eigenvalues' order."
    )
    unstable_dimension: int | None = Field(description="Eigenvalues with a positive real part.")
    invasion: dict[str, float] = Field(description="The growth rate of each absent species.")
    exact: ExactForms | None = Field(description="Where rationals and square roots suffice.")


class Curve(ResponseBody):
    """Every point that meets `equation` and `conditions`, and is no pole, is at rest."""

    equation: str = Field(
        description="`0 = 0` stands for a whole region. Several are joined by `and`."
    )
    latex: str
    conditions: list[str]
    feasible: bool = Field(description="Whether some of it lies in the domain.")
    certainty: Certainty


class EquilibriaResponse(Computed):
    equilibria: list[Equilibrium] = Field(description="Sorted by first variable, then second.")
    curves: list[Curve]
    complete: bool = Field(description="Whether it is proved that `window` holds no others.")
    window: dict[str, tuple[float, float]] | None = Field(description="Null: the whole plane.")


EXAMPLES = examples(
    a_borderline_case={"model": "self-limited", "parameters": {"sigma": "1/3"}},
    a_pendulum_in_a_window={
        "equations": ["x' = y", "y' = -1.962 sin(x)"],
        "window": {"x": [-1, 4], "y": [-1, 1]},
    },
)


def equilibria_job(body: EquilibriaRequest, *, seconds: float) -> Document:
    system = body.read()
    return EquilibriaResponse.document(
        system, find_equilibria(system, body.window, seconds=seconds)
    )


@router.post(
    "/v1/equilibria",
    operation_id="findEquilibria",
    summary="Find equilibria",
    response_model=EquilibriaResponse,
    responses=ERRORS,
)
async def equilibria_route(
    request: Request, body: Annotated[EquilibriaRequest, Body(openapi_examples=EXAMPLES)]
) -> Response:
    """Every real equilibrium of an autonomous system, with its type."""
    return await compute(request, equilibria_job, body)
