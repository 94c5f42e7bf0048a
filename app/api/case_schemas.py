"""The response of `/v1/cases`. A formula is a string in the syntax of the equations."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any

from pydantic import Field, model_validator

import core
from app.api.schemas import Computed, ResponseBody
from app.api.stability import Certificate, Formula, Step
from core import Certainty, EquilibriumType, Fate, Stability, ThresholdKind, VerdictKind


class Condition(ResponseBody):
    """It holds under the assumptions, and says nothing of the values on a boundary."""

    text: str
    latex: str
    prose: str = Field(description="In Unicode, for a sentence.")
    any_of: list[list[str]] = Field(
        description="It holds where all the formulas of some inner list are positive. "
        "`[[]]` is always, and `[]` is never."
    )


class RootOf(ResponseBody):
    """Each real zero of `polynomial` in `unknown` is an equilibrium, at `point`."""

    unknown: str
    polynomial: str
    point: dict[str, str]


class EquilibriumFormulas(ResponseBody):
    """With `root_of` in place of `point`, the variables stand for the root's coordinates."""

    point: dict[str, str] | None = Field(description="Null where there is no short formula.")
    root_of: RootOf | None
    jacobian: list[list[str]] | None
    trace: str | None
    determinant: str | None
    eigenvalues: list[str] | None = Field(description="A root of a negative number is imaginary.")

    @staticmethod
    def written(found: core.SymbolicEquilibrium, form: Callable[[Any], str]) -> dict[str, Any]:
        point, root, rows = found.point, found.root_of, found.jacobian
        return {
            "point": point and {name: form(value) for name, value in point.items()},
            "root_of": root
            and {
                "unknown": root.unknown,
                "polynomial": form(root.polynomial),
                "point": {name: form(value) for name, value in root.point.items()},
            },
            "jacobian": rows and [list(map(form, row)) for row in rows],
            "trace": found.trace and form(found.trace),
            "determinant": found.determinant and form(found.determinant),
            "eigenvalues": found.eigenvalues and list(map(form, found.eigenvalues)),
        }


class SymbolicEquilibrium(EquilibriumFormulas):
    """Every condition includes that it is feasible, and is null if it is not known.

    With `root_of`, a condition says that some root is so.
    """

    id: str
    latex: EquilibriumFormulas
    prose: EquilibriumFormulas
    feasible_if: Condition | None
    stable_if: Condition | None = Field(description="Asymptotically.")
    spiral_if: Condition | None
    saddle_if: Condition | None
    center_if: Condition | None

    @model_validator(mode="before")
    @classmethod
    def _with_each_form(cls, found: object) -> object:
        if not isinstance(found, core.SymbolicEquilibrium):
            return found
        forms = {form: cls.written(found, attrgetter(form)) for form in ("latex", "prose")}
        return vars(found) | cls.written(found, attrgetter("expression")) | forms


class SymbolicCurve(ResponseBody):
    equation: str = Field(description="Every point of it is at rest.")
    latex: str
    eigenvalue: Formula | None = Field(description="The one across the curve.")
    attracts_if: Condition | None = Field(
        description="About a feasible point of the curve, in its variables and the letters."
    )


class CaseEquilibrium(ResponseBody):
    """An id with `root_of` comes once for each feasible root, in rising order."""

    id: str
    feasible: bool
    stability: Stability | None = Field(description="Null unless it is feasible.")
    type: EquilibriumType | None = Field(description="Null unless it is one throughout the case.")


class CaseAttractor(ResponseBody):
    kind: Fate
    equilibrium: str | None = Field(description="The id of the equilibrium or the center.")
    dies_out: list[str]
    grows: list[str]
    falls: list[str]


class CaseVerdict(ResponseBody):
    kind: VerdictKind
    throughout: bool = Field(
        description="True if it is proved for the whole case; false if it was found at the example."
    )
    certainty: Certainty | None = Field(description="For the whole case.")
    attractors: list[CaseAttractor]
    summary: str
    reason: str
    certificate: Certificate | None


class Case(ResponseBody):
    condition: Condition
    example: dict[str, float | str] = Field(description="Simple values for the letters.")
    equilibria: list[CaseEquilibrium]
    certainty: Certainty = Field(description="That `equilibria` holds for the whole case.")
    verdict: CaseVerdict
    summary: str


class Boundary(ResponseBody):
    equation: str
    latex: str
    formula: str = Field(description="It is zero on the boundary.")
    kind: ThresholdKind | None = Field(description="As found at one point of it.")
    between: list[tuple[int, int]] = Field(
        description="Pairs of indices into `cases`; one index twice for an exception within a case."
    )


class Scaling(ResponseBody):
    """Each map leads from a new name to its definition."""

    variables: dict[str, Formula]
    time: dict[str, Formula] = Field(description="It has one entry.")
    groups: dict[str, Formula]
    equations: list[str]
    latex: list[str]


class SolutionBranch(Formula):
    holds_if: str = Field(description="Empty if it always holds.")
    holds_if_latex: str
    method: str


class ClosedForm(Formula):
    """The first of the branches, which is the usual one."""

    start: str = Field(description="The name of the value at t = 0.")
    branches: list[SolutionBranch]


class CasesResponse(Computed):
    letters: list[str]
    assumptions: list[Condition]
    equilibria: list[SymbolicEquilibrium]
    curves: list[SymbolicCurve]
    cases: list[Case] = Field(description="They do not overlap, and each occurs.")
    boundaries: list[Boundary]
    complete: bool = Field(
        description="Whether it is proved that the cases cover all assumed values but boundaries."
    )
    scaling: Scaling | None = Field(description="The dimensionless form; null if none is simpler.")
    first_integral: Formula | None
    solution: ClosedForm | None = Field(description="For one variable, x(t).")
    steps: list[Step] | None
