"""`/v1/regions` over HTTP."""

from xml.etree import ElementTree

import pytest

BUDWORM = {
    "equations": ["x' = r x(1 - x/k) - x^2/(1 + x^2)"],
    "axes": {"r": [0.05, "4/5"], "k": [1, 40]},
}
COMPETITION = {"model": "competition", "axes": {"beta": [0, 2], "alpha": [0, 2]}}


def test_the_axes_need_no_values_and_keep_their_order(http):
    found = http.post("/v1/regions", json=BUDWORM).json()
    assert list(found["axes"].items()) == [("r", [0.05, 0.8]), ("k", [1, 40])]
    (cusp,) = found["points"]
    assert cusp["values"] == pytest.approx({"r": 27**0.5 / 8, "k": 27**0.5})
    for curve in found["curves"]:
        assert (curve["kind"], curve["certainty"], curve["criticality"]) == ("fold", "proved", None)
        assert curve["equation"].endswith(" = 0")
        assert curve["latex"].endswith(" = 0")
        assert all(0.05 <= r <= 0.8 and 1 <= k <= 40 for r, k in curve["points"])


def test_an_example_can_be_posted_back(http):
    for region in http.post("/v1/regions", json=COMPETITION).json()["regions"]:
        assert region["outline"][0] == region["outline"][-1]
        assert (region["holes"], region["cycles"]) == ([], [])
        body = {"model": "competition", "parameters": region["example"]}
        there = http.post("/v1/equilibria", json=body).json()["equilibria"]
        assert region["equilibria"] == [e for e in there if e["feasible"]]


def test_like_ranges_do_not_give_the_parameters_one_value(http):
    body = {"equations": ["x' = 1/(a - b) - x"], "axes": {"a": [0, 1], "b": [0, 1]}}
    assert http.post("/v1/regions", json=body).status_code == 200


def test_the_figure_has_numbers_a_key_and_labels(http):
    title = '<b>"$x^$"</b> & budworm'
    response = http.post("/v1/regions?format=svg", json=BUDWORM | {"title": title})
    assert response.headers["content-type"] == "image/svg+xml"
    texts = [node.text for node in ElementTree.fromstring(response.content).findall(".//{*}text")]
    assert {title, "r", "k", "fold", "cusp", "Equilibria: two stable, two unstable."} <= set(texts)
    assert texts.count("1") == texts.count("2") == 2
    assert http.post("/v1/regions?format=png", json=COMPETITION).content.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("change", "detail"),
    [
        ({"axes": {"alpha": [0, 1]}}, "exactly two"),
        ({"axes": {"alpha": [0, 1], "α": [0, 1]}}, "same parameter"),
        ({"axes": {"alpha": [-1, 1], "beta": [0, 1]}}, "start the range at 0"),
        ({"axes": {"alpha": [0, 1], "betta": [0, 1]}}, "Did you mean 'beta'"),
        ({"model": None, "equations": ["x' = alpha - x"]}, "beta"),
        ({"model": None, "equations": ["x' = alpha sin(t) - beta x"]}, "without the time"),
    ],
)
def test_bad_requests_name_their_fault(http, change, detail):
    response = http.post("/v1/regions", json=COMPETITION | change)
    assert response.status_code == 422
    assert detail in response.json()["detail"]
