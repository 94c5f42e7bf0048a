"""Bad input gets a problem document that names the cause, and that a browser may read."""

import json

import pytest

GOOD = {"model": "lotka-volterra", "initial": {"x": 2, "y": 1}, "t_end": 1}
TYPED = {"equations": ["x' = x"], "initial": {"x": 1}, "t_end": 1}
ORIGIN = {"Origin": "http://course.example"}


def checked(response, status):
    assert (response.status_code, response.json()["status"]) == (status, status)
    assert response.headers["content-type"] == "application/problem+json"
    assert response.headers["access-control-allow-origin"] == "*"
    assert {"type", "title", "detail"} <= response.json().keys()
    return response.json()


@pytest.mark.parametrize(
    ("body", "pointer", "cause"),
    [
        (GOOD | {"tend": 1}, "/tend", "Did you mean 't_end'"),
        (GOOD | {"model": "lotka"}, "/model", "lotka-volterra"),
        (GOOD | TYPED, "/model", "either model"),
        ({"model": "allee", "t_end": 1}, "/initial", "required"),
        (GOOD | {"initial": [{"x": 1, "y": None}]}, "/initial/0/y", "finite number"),
        (GOOD | {"initial": {"x": True, "y": 1}}, "/initial/x", "finite number"),
        (GOOD | {"initial": 3}, "/initial", "dictionary"),
        (GOOD | {"t_end": float("nan")}, "/t_end", "finite"),
        (GOOD | {"t_end": 10**400}, "/t_end", "number"),
        (GOOD | {"parameters": {"a": float("inf")}}, "/parameters/a", "finite"),
        (GOOD | {"parameters": {"a": 10**400}}, "/parameters/a", "limits"),
        (GOOD | {"parameters": {"a": "1/0"}}, "/parameters/a", "divides by zero"),
        (GOOD | {"parameters": {"a": "\ud800"}}, "/parameters/a", "no meaning"),
        (GOOD | {"\ud800": 1}, "/?", "Unknown field"),
        (GOOD | {"domain": "space"}, "/domain", "plane"),
        (GOOD | {"samples": 2_000_001}, "/samples", "2,000,000"),
        (GOOD | {"initial": [GOOD["initial"]] * 5001}, "/initial", "5,000"),
        (TYPED | {"equations": ["x' = x +"]}, "/equations/0", "column 9"),
        (TYPED | {"equations": ["x' = 9^9^9"]}, "/equations/0", "limit"),
        (TYPED | {"equations": ["x' = x^99"]}, "/equations/0", "degree limit"),
        ([], "", "JSON object"),
    ],
)
def test_invalid_requests(http, body, pointer, cause):
    problem = checked(http.post("/v1/simulate", content=json.dumps(body), headers=ORIGIN), 422)
    assert cause in problem["detail"]
    assert [error["pointer"] for error in problem["errors"]] == [pointer]


def test_missing_parameters_are_listed(http):
    response = http.post(
        "/v1/equilibria", json={"equations": ["x' = r x(1 - x/K)"]}, headers=ORIGIN
    )
    assert checked(response, 422)["missing_parameters"] == ["r", "K"]


@pytest.mark.parametrize(
    ("method", "path", "content", "status"),
    [
        ("POST", "/v1/simulate", b"{", 400),
        ("POST", "/v1/simulate", b"\xff\xfe\xfd", 400),
        pytest.param("POST", "/v1/simulate", b"[" * 100_000, 400, id="deep"),
        ("POST", "/v1/simulate", b"", 422),
        ("POST", "/v1/simulate?format=xml", json.dumps(GOOD), 422),
        pytest.param("POST", "/v1/simulate", b" " * 2_200_000, 413, id="announced"),
        pytest.param("POST", "/v1/simulate", iter([b" " * 1_100_000] * 2), 413, id="chunked"),
        ("GET", "/v1/models/nothing", None, 404),
        ("GET", "/nowhere", None, 404),
        ("GET", "/v1/simulate", None, 405),
    ],
)
def test_other_refusals(http, method, path, content, status):
    checked(http.request(method, path, content=content, headers=ORIGIN), status)
