"""Events and maps over HTTP."""

import re
from math import exp

import pytest

CULL = [{"every": 1, "set": {"x": "(1 - p) x"}}]


def test_a_parameter_of_an_event_alone_can_be_varied(http):
    body = {"model": "seasonal-fishery", "events": CULL, "parameter": "p", "range": [0, 0.8]}
    (threshold,) = http.post("/v1/regimes", json=body).json()["thresholds"]
    # A rare stock grows by r - F s = 1/2 in a year.
    assert threshold["value"] == pytest.approx(1 - exp(-1 / 2))


def test_a_figure_states_its_events(http):
    body = {"equations": ["x' = x(1 - x)"], "parameters": {"p": 0.3}, "events": CULL}
    figure = http.post("/v1/simulate?format=svg", json=body | {"initial": {"x": 1}, "t_end": 3})
    assert "every 1: x becomes (1 - p)*x" in figure.text


@pytest.mark.parametrize("model", ["ricker", "nicholson-bailey"])
@pytest.mark.parametrize("route", ["stability", "cases"])
def test_a_map_s_solution_has_no_words_of_continuous_time(http, route, model):
    page = http.post(f"/v1/{route}?format=html", json={"model": model}).text
    assert "fixed point" in page
    assert not re.findall(r"equilibri|nullcline|limit cycle|real part|Hopf|Dulac|Bendixson", page)


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("regions", {"model": "ricker", "axes": {"r": [1, 2], "K": [1, 2]}}, "not a map"),
        ("cases", {"equations": ["x' = x"], "events": CULL}, "with events"),
        ("equilibria", {"model": "seasonal-fishery"}, "the time t"),
        ("system", {"equations": ["x(t+1) = x(t-1)"]}, "delays"),
    ],
)
def test_a_route_that_cannot_serve_says_why(http, route, body, cause):
    response = http.post(f"/v1/{route}", json=body)
    assert (response.status_code, cause in response.json()["detail"]) == (422, True)
