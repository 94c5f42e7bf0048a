"""`/v1/view` says what the three routes that it stands for would say."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.signal import find_peaks

PARTS = ("stability", "portrait", "series")
CYCLING = {"model": "rosenzweig-macarthur", "parameters": {"K": 4}, "initial": {"x": 1, "y": 1}}


def view(http, **body):
    response = http.post("/v1/view", json=body)
    assert response.status_code == 200, response.text
    return response.json()


def test_each_part_is_the_response_of_its_own_route(http):
    found = view(http, **CYCLING, t_end=40, explain=True, window={"x": [0, 5], "y": [0, 4]})
    report = http.post("/v1/stability", json=CYCLING | {"explain": True}).json()
    # The picture among the steps is the view's own portrait, with its window and t_end.
    (own,), (other,) = (
        [s for s in r["steps"] if s["figure"]] for r in (found["stability"], report)
    )
    assert own.pop("figure")["description"] == found["portrait"]["description"].replace(
        "period ", "period ≈"
    )
    del other["figure"]
    assert found["stability"] == report
    series = http.post("/v1/simulate", json=CYCLING | {"t_end": 40, "sampling": "adaptive"})
    assert found["series"] == series.json()
    portrait = found["portrait"]
    assert portrait.keys() == http.post("/v1/portrait", json=CYCLING).json().keys()
    assert portrait["window"] == {"x": [0, 5], "y": [0, 4]}
    assert [c["period"] for c in portrait["cycles"]] == [found["stability"]["cycles"][0]["period"]]


@pytest.mark.parametrize(
    ("equations", "initial", "present"),
    [
        (["x' = x(1 - x)"], {"x": 2}, ["stability", "portrait", "series"]),
        (["x' = -x", "y' = -y"], None, ["stability", "portrait"]),
        (["x' = -x", "y' = t"], {"x": 1, "y": 1}, ["portrait", "series"]),
        (
            ["x' = -x", "y' = -y", "z' = x"],
            {"x": 1, "y": 1, "z": 0},
            ["stability", "portrait", "series"],
        ),
    ],
)
def test_parts_that_do_not_apply_are_null(http, equations, initial, present):
    found = view(http, equations=equations, initial=initial, t_end=1)
    assert [part for part in PARTS if found[part]] == present
    assert found["warnings"] == []


def test_a_part_that_was_asked_for_in_vain_is_explained(http):
    found = view(http, equations=["x' = -t"], parts=["portrait", "stability"])
    assert [part for part in PARTS if found[part]] == ["portrait"]
    (warning,) = found["warnings"]
    assert (warning["code"], "the time t" in warning["message"]) == ("not-applicable", True)


@pytest.mark.parametrize(
    ("change", "pointer"),
    [
        ({"parts": ["picture"]}, "/parts/0"),
        ({"initial": {"x": 1}}, "/initial"),
        ({"window": {"z": [0, 1]}}, "/window/z"),
        ({"t_end": 0}, "/t_end"),
        ({"basins": True, "basin_resolution": 1}, "/basin_resolution"),
    ],
)
def test_refusals_point_at_the_field(http, change, pointer):
    problem = http.post("/v1/view", json=CYCLING | change).json()
    assert (problem["status"], problem["errors"][0]["pointer"]) == (422, pointer)


@pytest.mark.parametrize("t_end", [300, 30_000])
def test_a_figure_of_outbreaks_has_them_all_equally_high(http, t_end):
    body = {"equations": ["x' = x(1 - y)", "y' = y(x - 1)"], "initial": {"x": 50, "y": 1}}
    figure = http.post("/v1/simulate?format=svg", json=body | {"t_end": t_end, "samples": 11})
    paths = (path.get("d") for path in ElementTree.fromstring(figure.content).findall(".//{*}path"))
    heights = -np.array(re.findall(r"[ML] \S+ (\S+)", max(paths, key=len)), dtype=float)
    tops = heights[find_peaks(heights, prominence=np.ptp(heights) / 10)[0]]
    assert len(tops) >= 5
    assert np.ptp(tops) < 1e-3 * np.ptp(heights)
