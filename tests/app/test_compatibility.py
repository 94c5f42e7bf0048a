"""The API keeps what each release promised.

`released/` holds each release's OpenAPI document, without its prose and examples.
"""

import json
from copy import deepcopy
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest

from tests.app.compatibility import breaks

RELEASES = sorted(Path(__file__).with_name("released").glob("openapi-*.json"))
FIRST = json.loads(RELEASES[0].read_text())
GONE = object()
SIMULATE = ("paths", "/v1/simulate", "post")
JSON_BODY = (*SIMULATE, "requestBody", "content", "application/json")
TEXT, NULL, NUMBER = {"type": "string"}, {"type": "null"}, {"type": "number"}


def schema(name, *rest):
    return ("components", "schemas", name, *rest)


def field(name, key, *rest):
    return schema(name, "properties", key, *rest)


def changed(path, value):
    document = deepcopy(FIRST)
    parent = reduce(getitem, path[:-1], document)
    if value is GONE:
        del parent[path[-1]]
    else:
        parent[path[-1]] = value
    return document


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_broken(release):
    current = Path(__file__).parents[2] / "openapi/openapi.json"
    assert breaks(json.loads(release.read_text()), json.loads(current.read_text())) == []


@pytest.mark.parametrize(
    ("path", "value", "report"),
    [
        (("paths", "/v1/fit"), GONE, "POST /v1/fit: the route is gone"),
        (("paths", "/v1/models", "get"), GONE, "GET /v1/models: the route is gone"),
        ((*SIMULATE, "operationId"), "run", "id has changed"),
        ((*SIMULATE, "security"), [{"apiKey": []}], "a way to authenticate is gone"),
        (("components", "securitySchemes", "apiKey", "name"), "Key", "scheme has changed"),
        ((*SIMULATE, "parameters"), [], "query format: the parameter is gone"),
        ((*SIMULATE, "parameters", 0, "in"), "header", "query format: the parameter is gone"),
        ((*SIMULATE, "parameters", 0, "required"), True, "parameter is newly required"),
        ((*SIMULATE, "parameters", 0, "schema", "enum"), ["json"], "'csv' is gone"),
        ((*SIMULATE, "parameters", 0, "schema", "default"), "csv", "default has changed"),
        (("paths", "/v1/models", "get", "requestBody"), {"required": True}, "body is newly"),
        (JSON_BODY, GONE, "body: the media type application/json is gone"),
        ((*SIMULATE, "responses", "200", "content", "text/csv"), GONE, "text/csv is gone"),
        ((*SIMULATE, "responses", "422"), GONE, "422: the response is gone"),
        (field("SimulateRequest", "samples"), GONE, "body.samples: the field is gone"),
        (schema("SimulateRequest", "required"), ["t_end"], "t_end: the field is newly required"),
        (schema("Data", "required"), ["t", "weights"], "data.weights: the field is newly required"),
        (field("SimulateRequest", "t_start", "default"), 1.0, "t_start: the default has changed"),
        (field("SimulateRequest", "t_start", "default"), GONE, "t_start: the default has changed"),
        (field("SimulateRequest", "samples", "default"), 9, "samples: the default has changed"),
        (field("SimulateRequest", "t_start", "type"), "integer", "type number is gone"),
        (field("SimulateRequest", "t_end"), NUMBER, "t_end: the type null is gone"),
        (field("SimulateRequest", "t_start", "minimum"), 0, "minimum is stricter"),
        (field("SimulateRequest", "title", "anyOf", 0, "maxLength"), 9, "maxLength is stricter"),
        (field("SimulateRequest", "times", "anyOf", 0, "maxItems"), 9, "maxItems is stricter"),
        (field("SimulateRequest", "model", "pattern"), "^a", "pattern is stricter"),
        (field("SimulateRequest", "model", "anyOf", 0, "enum"), ["allee"], "newly limited"),
        (field("SimulateRequest", "initial", "oneOf", 1), GONE, "type array is gone"),
        (field("Data", "observed", "additionalProperties", "items"), NUMBER, "*[]: the type null"),
        (field("Data", "observed", "additionalProperties"), False, "keys are newly refused"),
        (schema("Loss", "enum"), ["log"], "body.loss: the value"),
        (field("Trajectory", "t_stop"), GONE, "200.trajectories[].t_stop: the field is gone"),
        (field("FieldError", "column"), GONE, "422.errors[].column: the field is gone"),
        (schema("Trajectory", "required"), [], "outcome: the field may now be absent"),
        (schema("Stability", "enum"), ["unstable"], "[].stability: the value"),
        (field("Health", "status", "const"), "fine", "the value 'ok' is gone"),
        (field("Trajectory", "t_stop"), {"anyOf": [NUMBER, NULL]}, "null is new in a response"),
        (
            field("PortraitResponse", "window", "additionalProperties", "prefixItems", 1),
            TEXT,
            "window.*[]: the type number is gone",
        ),
    ],
)
def test_each_kind_of_break_is_caught(path, value, report):
    assert any(report in found for found in breaks(FIRST, changed(path, value)))


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("paths", "/v1/new"), {"get": {"responses": {}}}),
        (("paths", "/v1/fit", "post", "parameters"), [{"in": "query", "name": "format"}]),
        ((*SIMULATE, "responses", "200", "content", "text/html"), {"schema": TEXT}),
        (field("SimulateRequest", "method"), TEXT),
        (field("SimulateRequest", "model", "description"), "Reworded."),
        (field("SimulateRequest", "title", "anyOf", 0, "maxLength"), 500),
        (field("SimulateRequest", "samples", "anyOf"), [NUMBER, TEXT, NULL]),
        (schema("SimulateRequest", "required"), []),
        (schema("Domain", "enum"), ["populations", "plane", "torus"]),
        (field("Trajectory", "steps"), NUMBER),
        (field("Equilibrium", "trace"), NUMBER),
    ],
)
def test_additions_are_no_break(path, value):
    assert breaks(FIRST, changed(path, value)) == []


def test_a_schema_may_be_renamed_and_may_contain_itself():
    nested = changed(field("Trajectory", "rest"), {"$ref": "#/components/schemas/Trajectory"})
    renamed = json.loads(json.dumps(nested).replace('Trajectory"', 'Run"'))
    assert breaks(nested, renamed) == []
