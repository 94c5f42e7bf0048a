"""What `/v1/fit` reads beyond `core.fit`: equations with no values, and experiments as JSON."""

import math

import pytest

DAYS = list(range(9))


def logistic(capacity):
    return [capacity / (1 + (capacity / 2 - 1) * math.exp(-0.8 * t)) for t in DAYS]


def test_a_pasted_product_is_read_with_a_warning(http):
    body = {"equations": ["x' = rx(1 - x/K)"], "data": {"t": DAYS, "observed": {"x": logistic(50)}}}
    result = http.post("/v1/fit", json=body).json()
    assert result["parameters"] == pytest.approx({"r": 0.8, "K": 50}, rel=1e-6)
    assert "rx as r*x" in result["warnings"][0]["message"]


def test_experiments_with_a_separate_parameter_and_a_known_start(http):
    body = {
        "equations": ["x' = r x (1 - x/K)"],
        "experiments": [
            {"t": DAYS, "observed": {"x": logistic(50)}, "name": "poor"},
            {"t": {"x": DAYS}, "observed": {"x": logistic(200)}},
        ],
        "separate": ["K"],
        "initial": {"x": 2},
        "bounds": {"r": [0, None]},
    }
    result = http.post("/v1/fit", json=body).json()
    assert {one["name"]: one["parameters"] for one in result["experiments"]} == {
        "poor": pytest.approx({"r": 0.8, "K": 50}, rel=1e-6),
        "experiment 2": pytest.approx({"r": 0.8, "K": 200}, rel=1e-6),
    }
    assert (result["counts"], result["unknowns"]) == (18, 3)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "either data"),
        ({"experiments": []}, "at least one experiment"),
        ({"experiments": [{"t": DAYS, "observed": {"z": DAYS}}]}, "'z' is not a variable"),
        ({"data": {"t": DAYS, "observed": {"x": DAYS}}, "fixed": ["k"]}, "value"),
    ],
)
def test_a_refusal_names_its_cause(http, fields, cause):
    response = http.post("/v1/fit", json={"equations": ["x' = k x"]} | fields)
    assert (response.status_code, cause in response.text) == (422, True), response.text
