"""Figures over HTTP."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from core import ThresholdKind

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


def texts_of(http, route, body):
    response = http.post(f"/v1/{route}?format=svg", json=body)
    assert response.status_code == 200, response.text
    nodes = ElementTree.fromstring(response.content).findall(".//{*}text")
    return " | ".join("".join(node.itertext()) for node in nodes), response.text


@pytest.mark.parametrize(
    ("route", "more", "varied"),
    [
        ("portrait", {}, ""),
        ("simulate", {"initial": {"x": 1, "y": 1}, "t_end": 5}, ""),
        ("regimes", {"parameter": "d", "range": [0.1, 1]}, "d"),
        ("regions", {"axes": {"c": [0.1, 1], "d": [0.1, 1]}}, "cd"),
    ],
)
def test_a_figure_states_the_values_that_it_holds_fixed(http, route, more, varied):
    values = {"a": "1/3", "b": 20, "c": 0.375, "d": 0.625}
    texts, _ = texts_of(http, route, {"model": "lotka-volterra", "parameters": values} | more)
    for name, value in values.items():
        assert (f"{name} = {value}" in texts) == (name not in varied)


@pytest.mark.parametrize(
    ("equations", "route", "words"),
    [
        (["N' = N(1 - N)"], "portrait", "the rate N′"),
        (["N' = N(1 - N)"], "simulate", "unstable equilibrium"),
        (["N' = N sin(t)"], "portrait", "time"),
        (["N' = -y", "y' = N", "z' = 1"], "portrait", "from (2, 2, 2)"),
    ],
)
def test_every_kind_of_system_has_a_figure(http, equations, route, words):
    start = {equation[0]: 2 for equation in equations}
    assert words in texts_of(http, route, {"equations": equations, "initial": start, "t_end": 9})[0]


def test_exponential_growth_is_straight_on_a_logarithmic_scale(http):
    body = {"equations": ["N' = N"], "initial": {"N": 1}, "t_end": 20, "scale": "log"}
    texts, source = texts_of(http, "simulate", body)
    paths = (node.get("d", "") for node in ElementTree.fromstring(source).findall(".//{*}path"))
    points = np.array(re.findall(r"[ML] (\S+) (\S+)", max(paths, key=len)), dtype=float)
    assert np.corrcoef(points.T)[0, 1] == pytest.approx(-1)
    assert "mathdefault" not in texts
    negative = http.post("/v1/simulate?format=svg", json=body | {"initial": {"N": -1}}).json()
    assert negative["errors"][0]["pointer"] == "/scale"


def test_figures_take_their_colors_from_the_explorers_theme(http):
    theme = http.get("/static/theme.json").json()
    _, source = texts_of(http, "portrait", {"model": "allee"})
    for name in ("nullcline-0", "nullcline-1", "separatrix", "stable-cycle"):
        assert f"stroke: {theme['colors'][theme['lines'][name]['color']]}" in source
    assert set(theme["bifurcations"]) >= set(ThresholdKind)
