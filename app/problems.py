"""Every error as an RFC 9457 problem document."""

from collections.abc import Iterable, Mapping
from http import HTTPStatus
from itertools import islice
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from core.errors import EquationSyntaxError, InputError, LimitError, MissingParametersError

MEDIA_TYPE = "application/problem+json"
CLIENT_LEFT = 499  # nginx's code

_KINDS = {
    "unreadable-json": (400, "The body is not JSON"),
    "unauthorized": (401, "An API key is needed"),
    "too-large": (413, "The body is too large"),
    "invalid-input": (422, "The request is not valid"),
    "missing-parameters": (422, "Some parameters have no value"),
    "limit-exceeded": (422, "The request passes a limit"),
    "rate-limited": (429, "Too many requests"),
    "busy": (503, "The service is busy"),
}
_MEANINGS = {
    400: "The body could not be read.",
    401: "This installation needs an API key.",
    404: "There is no such thing.",
    413: "The body is too large.",
    422: "The request is invalid or too costly.",
    429: "The rate limit has been reached; see `Retry-After`.",
    503: "The service is busy; see `Retry-After`.",
}
_MOST_ERRORS = 10
_RETRY_SECONDS = 1


class FieldError(BaseModel):
    pointer: str = Field(description="A JSON Pointer to the faulty part of the request.")
    detail: str
    column: int | None = Field(None, description="For a syntax error: its column, from 1.")


class Problem(BaseModel):
    type: str
    title: str
    status: int
    detail: str = Field(description="What is wrong, and how to mend it.")
    errors: list[FieldError] | None = None
    missing_parameters: list[str] | None = Field(None, description="Names that need a value.")
    suggested_parameters: list[str] | None = Field(
        None, description="The same, with words such as `bxy` reduced to their unknown part."
    )

    def response(self, headers: Mapping[str, str] | None = None) -> Response:
        retry = {"Retry-After": str(_RETRY_SECONDS)} if self.status == 503 else {}
        body = self.model_dump_json(exclude_none=True)
        return Response(body, self.status, {**retry, **(headers or {})}, MEDIA_TYPE)


class ProblemError(Exception):
    """Raised anywhere in a route to answer with a problem."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.detail)
        self.problem = problem


def problem(kind: str, detail: str, **extensions: Any) -> Problem:
    status, title = _KINDS[kind]
    return Problem(
        type=f"urn:isocline:problem:{kind}", title=title, status=status, detail=detail, **extensions
    )


def plain_problem(status: int, detail: str) -> Problem:
    return Problem(
        type="about:blank", title=HTTPStatus(status).phrase, status=status, detail=detail
    )


def unreadable_json(cause: str | None = None, position: int = 0) -> Problem:
    where = f": {cause} at character {position}" if cause else ""
    return problem("unreadable-json", f"The body could not be read as JSON{where}.")


def too_costly(detail: str) -> Problem:
    return problem("limit-exceeded", detail, errors=[FieldError(pointer="", detail=detail)])


def client_left() -> Problem:
    """Nobody reads it, but logs and metrics must not count it as a failure."""
    return Problem(type="about:blank", title="Client left", status=CLIENT_LEFT, detail="")


def internal_error() -> Problem:
    return plain_problem(500, "The service failed on this request. The cause is in its log.")


def _printable(text: str) -> str:
    """Short, and without the lone surrogates that JSON input may hold but UTF-8 cannot."""
    return text[:2000].encode(errors="replace").decode()


def _pointer(location: Iterable[str | int]) -> str:
    parts = (str(part)[:100].replace("~", "~0").replace("/", "~1") for part in location)
    return _printable("".join(f"/{part}" for part in parts))


def fault_in(error: InputError) -> FieldError:
    column = error.column if isinstance(error, EquationSyntaxError) else None
    return FieldError(
        pointer=_pointer(error.location), detail=_printable(str(error)), column=column
    )


def from_input_error(error: InputError) -> Problem:
    errors = [fault_in(error)]
    detail = errors[0].detail
    if isinstance(error, MissingParametersError):
        names = {"missing_parameters": error.missing, "suggested_parameters": error.suggested}
        return problem("missing-parameters", detail, errors=errors, **names)
    kind = "limit-exceeded" if isinstance(error, LimitError) else "invalid-input"
    return problem(kind, detail, errors=errors)


def _field_error(error: Mapping[str, Any], body: Any) -> FieldError:
    source, *location = error["loc"]
    if source != "body":
        return FieldError(
            pointer="", detail=f"The {source} parameter {location[0]}: {error['msg']}."
        )
    # Pydantic adds the names of union members to a location; only real keys belong in a pointer.
    path = []
    for index, part in enumerate(location):
        if isinstance(body, list) == isinstance(part, int) and isinstance(body, list | dict):
            if isinstance(body, list) or part in body:
                body = body[part]
                path.append(part)
            elif error["type"] == "missing" and index == len(location) - 1:
                path.append(part)
    message = error["msg"].removesuffix(".")
    if error["type"] == "unknown_field":
        return FieldError(
            pointer=_pointer([*path, error["ctx"]["field"]]), detail=_printable(error["msg"])
        )
    if not path and error["type"] in ("missing", "model_attributes_type", "model_type"):
        return FieldError(pointer="", detail="Send a JSON object as the body.")
    subject = ".".join(str(part)[:50] for part in path) or "The request"
    return FieldError(pointer=_pointer(path), detail=_printable(f"{subject}: {message}."))


def from_validation_errors(errors: Iterable[Mapping[str, Any]], body: Any) -> Problem:
    found = []
    for error in islice(errors, _MOST_ERRORS):
        if error["type"] == "json_invalid":
            return unreadable_json(error["ctx"]["error"], error["loc"][-1])
        found.append(_field_error(error, body))
    return problem("invalid-input", " ".join(error.detail for error in found), errors=found)


async def _respond(request: Request, error: Exception) -> Response:
    match error:
        case ProblemError():
            return error.problem.response()
        case InputError():
            return from_input_error(error).response()
        case RequestValidationError():
            return from_validation_errors(error.errors(), error.body).response()
        case HTTPException(status_code=400):
            return unreadable_json().response()
        case HTTPException():
            detail = f"{request.method} is not served at this path. The routes are listed at /docs."
            return plain_problem(error.status_code, detail).response(error.headers)
    return internal_error().response()


def install(app: FastAPI) -> None:
    for kind in (ProblemError, InputError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _respond)


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI entries for problem responses."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": _MEANINGS[status], "content": content} for status in statuses}
