"""What the resources' schemas share: the system, states, and the two base classes."""

import math
from collections.abc import Iterable
from typing import Annotated, Any, Self

import numpy as np
import orjson
from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    WithJsonSchema,
    computed_field,
    model_validator,
)
from pydantic_core import PydanticCustomError

from app.render.typesetting import mathml
from app.workers.jobs import Document
from core import InputError, System, read_system
from core.claims import Notice
from core.errors import did_you_mean
from core.model.catalogue import find_model
from core.model.event_reader import with_events
from core.model.reader import read_parameters
from core.model.system import Domain, Time
from core.model.tokens import canonical_name


def _number_or_expression(value: object) -> float | str:
    if isinstance(value, str) or (type(value) is float and math.isfinite(value)):
        return value
    if type(value) is int:
        return float(value) if abs(value) < 2**53 else str(value)
    raise PydanticCustomError("value", 'Give a finite number, or a constant such as "1/3"')


Value = Annotated[float | str, PlainValidator(_number_or_expression, float | str)]
State = dict[str, Value]
Starts = Annotated[
    Annotated[State, Tag("[one]")] | Annotated[list[State], Tag("[many]")],
    Discriminator(lambda given: "[many]" if isinstance(given, list) else "[one]"),
]
Ends = Annotated[list[Value], Field(min_length=2, max_length=2)]
Window = dict[str, Ends]
Title = Annotated[
    str | None, Field(max_length=200, description="For figures; by default the model's name.")
]

# NumPy arrays pass through Pydantic untouched, and orjson writes them directly.
_NUMBERS = {"type": "array", "items": {"type": "number"}}
Numbers = Annotated[Any, WithJsonSchema(_NUMBERS)]
Rows = Annotated[Any, WithJsonSchema({"type": "array", "items": _NUMBERS})]


_NO_EVENTS = "This route cannot serve a system with events; /v1/stability and /v1/simulate can."


class RequestBody(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _name_the_nearest_field(cls, given: object) -> object:
        for key in given.keys() - cls.model_fields.keys() if isinstance(given, dict) else ():
            field = key[:50].encode(errors="replace").decode()
            hint = _NO_EVENTS if key == "events" else did_you_mean(field, cls.model_fields)
            context = {"field": field, "hint": hint}
            raise PydanticCustomError("unknown_field", "Unknown field '{field}'. {hint}", context)
        return given


class ResponseBody(BaseModel):
    """Filled from the attributes of `core`'s results."""

    model_config = ConfigDict(
        from_attributes=True, json_schema_serialization_defaults_required=True
    )


class SystemRequest(RequestBody):
    model: str | None = Field(
        None, description="An id from `/v1/models`. Give this or `equations`."
    )
    equations: list[str] | None = Field(None, description="One per variable, in axis order.")
    parameters: dict[str, Value] | None = Field(
        None, description='Numbers, or constants such as "1/3". `0.1` means exactly 1/10.'
    )
    domain: Annotated[Domain, Field(strict=False)] | None = Field(
        None,
        description="By default `populations` for catalogue models and where every equation has "
        "its own variable as a factor, else `plane`.",
    )

    def read(self) -> System:
        if self.model is not None and self.equations is None:
            return find_model(self.model).system(self.parameters, self.domain)
        if self.equations is not None and self.model is None:
            return read_system(self.equations, self.parameters, self.domain)
        raise InputError("Give either model (an id from /v1/models) or equations.", "model")


class Event(RequestBody):
    """It has one of `at`, `every` and `when`. Its formulas may use parameters of their own."""

    at: Value | None = Field(None, description="A time.")
    every: Value | None = Field(None, description="First at one period after the start.")
    when: str | None = Field(None, description='Each time that it becomes true: `"x > 0.8"`.')
    set: dict[str, Value] = Field(description="New values, as formulas in the state just before.")


class EventfulRequest(SystemRequest):
    events: list[Event] = Field([], description="Moments at which variables are set anew.")

    def read(self) -> System:
        if not self.events:
            return super().read()
        given = self.parameters or {}
        own = {p.name for p in find_model(self.model).parameters} if self.model else None
        of_model = {n: v for n, v in given.items() if own is None or canonical_name(n) in own}
        system = SystemRequest.read(self.model_copy(update={"parameters": of_model}))
        system = with_events(system, list(map(dict, self.events)), read_parameters(given))
        if own and (unused := [n for n in given if canonical_name(n) not in system.constants]):
            raise InputError(f"Neither {self.model} nor an event uses '{unused[0]}'.", "parameters")
        return system


class SystemAsRead(ResponseBody):
    """How the request was read. `equations`, `parameters` and `domain` can be posted back."""

    variables: list[str]
    equations: list[str]
    latex: list[str]
    parameters: dict[str, float | str]
    values: dict[str, float] = Field(description="The parameters as the nearest floats.")
    domain: Domain
    time: Time = Field(description="`discrete` for a map, such as `N(t+1) = r N (1 - N)`.")

    @computed_field(description="The same as `latex`, for a page with no typesetting library.")  # type: ignore[prop-decorator]
    @property
    def mathml(self) -> list[str]:
        return list(map(mathml, self.latex))


class StepFigure(ResponseBody):
    svg: str = Field(description="A whole SVG document, to be shown as an image.")
    description: str = Field(description="The picture in words, for those who cannot see it.")


class ResultWarning(ResponseBody):
    code: str
    message: str


class Computed(ResponseBody):
    system: SystemAsRead
    warnings: list[ResultWarning]

    @classmethod
    def of(cls, system: System, result: Any, **more: Any) -> Self:
        """The response for a result that has this schema's other fields, unless in `more`."""
        own = {name: getattr(result, name) for name in cls.model_fields.keys() - {"system", *more}}
        return cls.model_validate(own | more | {"system": system})

    @classmethod
    def document(cls, system: System, result: Any, **more: Any) -> Document:
        response = cls.of(system, result, **more)
        return Document(to_json(response), cut_short=ran_out_of_time(result.warnings))


def ran_out_of_time(warnings: Iterable[Notice]) -> bool:
    return any(warning.code == "budget" for warning in warnings)


def to_json(response: BaseModel) -> bytes:
    return orjson.dumps(response.model_dump(), np.ascontiguousarray, orjson.OPT_SERIALIZE_NUMPY)


Period = Annotated[
    Value | None, Field(description="Of a forced or pulsed system; inferred where it can be.")
]


def examples(**bodies: dict[str, Any]) -> dict[str, Any]:
    """OpenAPI request examples, each titled by its keyword."""
    return {
        key: {"summary": key.replace("_", " ").capitalize(), "value": body}
        for key, body in bodies.items()
    }
