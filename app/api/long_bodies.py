"""Keeps long JSON bodies off the event loop, on every route that declares one.

A worker decodes and validates such a body. The route gets its schema as usual, but with each bulky
field `Packed`. So a route may look at numbers, flags and text, and must leave lists and maps to
its job.
"""

import pickle
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute, request_response
from pydantic import BaseModel
from starlette.routing import BaseRoute

from app.api.computing import run
from app.api.validation import LONGEST_FULLY_REPORTED, read_json
from app.workers.jobs import Document, Job

# In bytes, of JSON or of a pickle: so much takes the event loop a few milliseconds in any shape.
_BULKY = 64 * 1024


@dataclass(frozen=True)
class Packed:
    """A pickled value, which turns back into itself when its job arrives in a worker."""

    pickled: bytes

    def __reduce__(self) -> tuple[Callable[[bytes], Any], tuple[bytes]]:
        return pickle.loads, (self.pickled,)


class _ValidatedRequest(Request):
    """Gives FastAPI a finished schema in place of decoded JSON, which it takes as it is."""

    def __init__(self, request: Request, content: bytes, validated: BaseModel) -> None:
        super().__init__(request.scope, request.receive)
        self._content, self._validated = content, validated

    async def body(self) -> bytes:
        return self._content

    async def json(self) -> BaseModel:
        return self._validated


def reading_job(schema: type[BaseModel], content: bytes, *, seconds: float) -> Document:
    """The fields that were given, with the bulky ones pickled apart from the rest."""
    body = read_json(schema, content)
    plain, bulky = {}, {}
    for name in sorted(body.model_fields_set):
        value = getattr(body, name)
        pickled = pickle.dumps(value)
        if len(pickled) > _BULKY and not isinstance(value, str):
            bulky[name] = pickled
        else:
            plain[name] = value
    return Document(pickle.dumps((plain, bulky)), "application/octet-stream")


async def _read(request: Request, schema: type[BaseModel], content: bytes) -> BaseModel:
    if len(content) <= _BULKY:
        return read_json(schema, content)
    document = await run(request, Job(reading_job, (schema, content)))
    plain, bulky = pickle.loads(document.body)
    return schema.model_construct(**plain | {name: Packed(bulky[name]) for name in bulky})


def _guard(route: APIRoute, schema: type[BaseModel]) -> None:
    handle = route.get_route_handler()

    async def guarded(request: Request) -> Response:
        content = await request.body()
        if len(content) > LONGEST_FULLY_REPORTED:
            request = _ValidatedRequest(request, content, await _read(request, schema, content))
        return await handle(request)

    route.app = request_response(guarded)


def install(routes: Iterable[BaseRoute]) -> None:
    for route in routes:
        if isinstance(route, APIRoute) and route.body_field:
            schema = route.body_field.field_info.annotation
            if not (isinstance(schema, type) and issubclass(schema, BaseModel)):
                raise TypeError(f"The body of {route.path} must be one Pydantic model.")
            _guard(route, schema)
