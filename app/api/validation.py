"""From JSON to a request's schema, at a cost in proportion to its length however faulty it is."""

import json
from functools import cache
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import SchemaValidator

from app import problems
from app.problems import ProblemError

Schema = TypeVar("Schema", bound=BaseModel)

# Pydantic describes every faulty item, at some microseconds and a kilobyte each. That is affordable
# up to this length; beyond it, each list or map is refused at its first fault.
LONGEST_FULLY_REPORTED = 8 * 1024
_COLLECTIONS = ("list", "dict", "tuple", "set", "frozenset")


def read_json(schema: type[Schema], content: bytes) -> Schema:
    """Refuses as FastAPI would. Raises `ProblemError`."""
    try:
        given = json.loads(content)
    except json.JSONDecodeError as error:
        raise ProblemError(problems.unreadable_json(error.msg, error.pos)) from None
    except (ValueError, RecursionError):
        raise ProblemError(problems.unreadable_json()) from None
    return validated(schema, given, len(content))


def validated(schema: type[Schema], given: Any, length: int) -> Schema:
    """`given` was decoded from JSON of this length. Raises `ProblemError`."""
    try:
        if length > LONGEST_FULLY_REPORTED:
            _fail_fast_validator(schema).validate_python(given, from_attributes=True)
        return schema.model_validate(given, from_attributes=True)
    except ValidationError as error:
        faults = (fault | {"loc": ("body", *fault["loc"])} for fault in error.errors())
        raise ProblemError(problems.from_validation_errors(faults, given)) from None


@cache
def _fail_fast_validator(schema: type[BaseModel]) -> SchemaValidator:
    return SchemaValidator(_failing_fast(schema.__pydantic_core_schema__))


def _failing_fast(node: Any) -> Any:
    """A copy of a Pydantic core schema in which no collection looks past its first fault."""
    if isinstance(node, list):
        return list(map(_failing_fast, node))
    if not isinstance(node, dict):
        return node
    copy = {key: _failing_fast(value) for key, value in node.items()}
    if node.get("type") in _COLLECTIONS:
        copy["fail_fast"] = True
    elif node.get("type") == "model":
        # Given the real class, Pydantic would use that class's validator in place of this copy.
        copy["cls"] = type(node["cls"].__name__, (), {})
    return copy
