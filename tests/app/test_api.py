"""The HTTP contract of the catalogue, trajectories and equilibria."""

import csv
import json
import math
import re
from pathlib import Path
from urllib.parse import urljoin

import pytest

from app.main import create_app

DECAY = {"equations": ["x' = -x"], "initial": {"x": 1}, "t_end": 2, "samples": 3}
DOCUMENT = create_app().openapi()


def test_the_committed_openapi_document_is_current():
    committed = json.loads((Path(__file__).parents[2] / "openapi/openapi.json").read_text())
    assert committed == DOCUMENT, "Run `make openapi`"


def test_every_object_in_the_document_is_typed():
    def bare_objects(node):
        if isinstance(node, dict):
            typed = "properties" in node or isinstance(node.get("additionalProperties"), dict)
            yield from [node] if node.get("type") == "object" and not typed else []
        for child in node.values() if isinstance(node, dict) else node:
            yield from bare_objects(child) if isinstance(child, dict | list) else []

    assert list(bare_objects(DOCUMENT)) == []
    assert "HTTPValidationError" not in DOCUMENT["components"]["schemas"]


@pytest.mark.parametrize(
    ("path", "body"),
    [
        (path, example["value"])
        for path, item in DOCUMENT["paths"].items()
        for content in item.get("post", {}).get("requestBody", {}).get("content", {}).values()
        for example in content.get("examples", {}).values()
    ],
)
def test_the_documented_examples_run(http, path, body):
    assert http.post(path.replace("{template}", "coexistence"), json=body).status_code == 200


def test_the_api_page_links_its_files_wherever_a_proxy_serves_it(http):
    page = http.get("/docs").text
    links = re.findall(r"""(?:href=|src=|url: )["'](.*?)["']""", page)
    assert sorted(link.rpartition(".")[2] for link in links) == ["css", "js", "json", "png"]
    assert "://" not in page
    for link in links:
        public = urljoin("https://school.example/isocline/docs", link)
        assert public == f"https://school.example/isocline/{link}"
        assert http.get(f"/{link}").status_code == 200


def test_every_preset_can_be_posted_as_it_is(http):
    models = http.get("/v1/models").json()["models"]
    assert http.get("/v1/models/allee").json() in models
    for model in models:
        for preset in model["presets"]:
            body = {key: preset[key] for key in ("parameters", "initial", "t_end")}
            response = http.post("/v1/simulate", json=body | {"model": model["id"]})
            assert len(response.json()["trajectories"]) == len(preset["initial"])
            assert "null" not in response.text


def test_a_trajectory(http):
    result = http.post("/v1/simulate", json=DECAY).json()
    (trajectory,) = result["trajectories"]
    assert (trajectory["t"], trajectory["outcome"], trajectory["t_stop"]) == (
        [0, 1, 2],
        "completed",
        2,
    )
    assert trajectory["states"] == {"x": pytest.approx([1, math.exp(-1), math.exp(-2)], rel=1e-9)}
    assert (result["system"]["domain"], result["warnings"]) == ("populations", [])


def test_csv(http):
    response = http.post("/v1/simulate?format=csv", json=DECAY)
    assert response.headers["content-type"].startswith("text/csv")
    assert response.text.splitlines()[:2] == ["t,x", "0.0,1.0"]
    two = http.post("/v1/simulate?format=csv", json=DECAY | {"initial": [{"x": 1}, {"x": "1/3"}]})
    last = list(csv.DictReader(two.text.splitlines()))[-1]
    assert (last["trajectory"], float(last["x"])) == ("2", pytest.approx(math.exp(-2) / 3))


def test_equilibria_and_the_system_posted_back(http):
    body = {"model": "self-limited", "parameters": {"σ": "1/3"}}
    result = http.post("/v1/equilibria", json=body).json()
    merged = result["equilibria"][1]
    assert (merged["point"], merged["type"]) == ({"x": 3, "y": 0}, "saddle-node")
    assert merged["eigenvalues"] == [{"re": 0, "im": 0}, {"re": -1, "im": 0}]
    assert (result["complete"], result["window"], result["curves"]) == (True, None, [])
    echoed = {key: result["system"][key] for key in ("equations", "parameters", "domain")}
    assert echoed["parameters"]["sigma"] == "1/3"
    assert http.post("/v1/equilibria", json=echoed).json() == result


def test_large_responses_are_compressed_on_request(http):
    body = DECAY | {"samples": 500}
    packed = http.post("/v1/simulate", json=body)
    plain = http.post("/v1/simulate", json=body, headers={"Accept-Encoding": "identity"})
    assert (packed.headers["content-encoding"], packed.json()) == ("gzip", plain.json())
    assert "content-encoding" not in plain.headers


def test_json_is_read_whatever_it_is_labelled(http):
    form = {"Content-Type": "application/x-www-form-urlencoded"}
    assert http.post("/v1/simulate", content=json.dumps(DECAY), headers=form).status_code == 200
