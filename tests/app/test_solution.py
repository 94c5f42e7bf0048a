"""The worked solution, as steps and as a page."""

from xml.etree import ElementTree

import pytest

from app.render.solution import worked_solution
from core import analyze_stability, models, read_system
from tests.systems import PP2, typed


def test_the_steps_for_lotka_volterra(http):
    body = {"model": "lotka-volterra", "explain": True}
    steps = {step["title"]: step for step in http.post("/v1/stability", json=body).json()["steps"]}
    assert r"\frac{d}{c},\ \frac{a}{b}" in steps["Equilibria"]["latex"]
    assert r"\lambda^{2} + \frac{3}{4}" in steps["At (3, 2)"]["latex"]
    assert "conserved" in steps["Why the linearization is not enough at (3, 2)"]["text"]
    assert "x is the prey" in steps["What it means"]["text"]
    assert http.post("/v1/stability", json={"model": "allee"}).json()["steps"] is None


def test_steps_follow_the_users_own_letters(http):
    body = {
        "equations": ["P' = P(g N - m)", "N' = N(r - k P - s N)"],
        "parameters": {"g": 1, "m": 1, "r": 3, "k": 1, "s": 1},
    }
    response = http.post("/v1/stability?format=html", json=body)
    assert response.headers["content-type"].startswith("text/html")
    assert "<mfrac><mrow><mi>m</mi></mrow><mrow><mi>g</mi></mrow></mfrac>" in response.text
    assert "N is the prey" in response.text
    assert "<script" not in response.text


@pytest.mark.parametrize(
    "system",
    [
        *(m.system(preset.parameters) for m in models().values() for preset in m.presets),
        read_system(PP2, {"p": 0.7}, "populations"),
        typed("r x(1 - x/K) - h", r=1, K=4, h=1),
        typed("abs(x) - y", "max(x, y)"),
        typed("0", "0"),
        typed("1", "x"),
    ],
)
def test_every_step_can_be_typeset(system):
    steps = worked_solution(system, analyze_stability(system, seconds=2))
    assert steps[-1].title == "What it means"
    for step in (step for step in steps if step.latex):
        assert "\\" not in "".join(ElementTree.fromstring(step.mathml).itertext())
