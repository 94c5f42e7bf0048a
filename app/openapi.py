"""What the OpenAPI document needs beyond the routes' own declarations."""

from typing import Any

from app import problems

_SCHEMES = {
    "apiKey": {"type": "apiKey", "in": "header", "name": "X-API-Key"},
    "bearer": {"type": "http", "scheme": "bearer"},
}


def complete(document: dict[str, Any]) -> None:
    """Adds the problem schema, and the refusals that come before any route is reached."""
    schema = problems.Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    document["components"]["schemas"] |= schema.pop("$defs") | {"Problem": schema}
    document["components"]["securitySchemes"] = _SCHEMES
    for path, operations in document["paths"].items():
        statuses = (401, 429) if path.startswith("/v1/") else (401,) if path == "/metrics" else ()
        for operation in operations.values() if statuses else ():
            operation["security"] = [{}, *({name: []} for name in _SCHEMES)]
            refusals = problems.documented(*statuses).items()
            operation["responses"] |= {str(status): entry for status, entry in refusals}
