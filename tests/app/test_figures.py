"""Figures over HTTP."""

import json
from xml.etree import ElementTree

import pytest

TITLE = '<script>alert("$x^$")</script> & lynx'
SYSTEM = {"equations": ["hare' = hare(a - lynx)", "lynx' = lynx(hare - 1)"], "parameters": {"a": 1}}
BODIES = {
    "portrait": SYSTEM | {"basins": True, "basin_resolution": 10},
    "simulate": SYSTEM | {"initial": [{"hare": 3, "lynx": -1}, {"hare": 2, "lynx": 1}], "t_end": 9},
    "regimes": SYSTEM | {"parameter": "a", "range": [-1, 1]},
}


@pytest.mark.parametrize("route", BODIES)
def test_names_and_titles_stay_text(http, route):
    response = http.post(f"/v1/{route}?format=svg", json=BODIES[route] | {"title": TITLE})
    assert response.headers["content-type"] == "image/svg+xml"
    texts = [node.text for node in ElementTree.fromstring(response.content).findall(".//{*}text")]
    assert {TITLE, "hare", "lynx"} <= set(texts)
    assert http.post(f"/v1/{route}?format=png", json=BODIES[route]).content.startswith(b"\x89PNG")


def test_the_get_form_is_cacheable(http):
    query = {"request": json.dumps({"model": "allee"})}
    first = http.get("/v1/portrait.svg", params=query)
    assert "max-age" in first.headers["cache-control"]
    assert first.content == http.post("/v1/portrait?format=svg", json={"model": "allee"}).content
    again = http.get(
        "/v1/portrait.svg", params=query, headers={"If-None-Match": first.headers["etag"]}
    )
    assert (again.status_code, again.content) == (304, b"")


@pytest.mark.parametrize(("source", "status"), [("{", 400), ('{"modle": 1}', 422), ("3", 422)])
def test_the_get_form_refuses_like_the_post_form(http, source, status):
    assert http.get("/v1/portrait.svg", params={"request": source}).json()["status"] == status


@pytest.mark.parametrize(
    ("change", "pointer"),
    [({"parameter": "b"}, "/parameter"), ({"range": [2, 1]}, "/range"), ({"range": [1]}, "/range")],
)
def test_regimes_refusals(http, change, pointer):
    problem = http.post("/v1/regimes", json=BODIES["regimes"] | change).json()
    assert (problem["status"], problem["errors"][0]["pointer"]) == (422, pointer)


def test_the_explorer_has_a_strict_policy(http):
    policy = http.get("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
