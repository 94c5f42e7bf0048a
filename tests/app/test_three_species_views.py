"""Views, figures and worked solutions of three or more variables."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from flint import fmpq
from scipy.integrate import solve_ivp

from app.render.solution import worked_solution
from app.render.worked.higher.hurwitz import hurwitz_minors
from core import analyze_stability, draw_portrait, draw_view
from core.portrait.illustration import analyze_and_draw
from core.stability.higher.analysis import HigherAnalysis
from tests.systems import model, typed

PLANAR_WORDS = r"\btrace|determinant is|discriminant|Bendixson|Dulac|nullcline|(?i:both species)"
# The unit circle at z = 1, run through in the time 2π; across it, rates of -2 and -1/4.
CIRCLE = ("x(1 - x^2 - y^2) - y", "y(1 - x^2 - y^2) + x", "(x^2 + y^2 - z)/4")


def solved(system):
    steps = worked_solution(system, *analyze_and_draw(system, seconds=60))
    words = " ".join(f"{step.title} {step.text}" for step in steps)
    assert not re.search(rf"{PLANAR_WORDS}|[*^]|sqrt", words)
    for step in (step for step in steps if step.latex):
        assert "\\" not in "".join(ElementTree.fromstring(step.mathml).itertext())
    return {step.title: step for step in steps}


def test_a_view_has_its_report_and_marks_the_feasible_equilibria(http):
    body = {"model": "food-chain", "suggest": True, "projection": ["z", "x"]}
    view = http.post("/v1/view", json=body).json()
    assert view["stability"]["verdict"]["persists"] == ["x", "y", "z"]
    assert list(view["portrait"]["window"]) == ["z", "x"]
    marked = [tuple(e["point"].values()) for e in view["portrait"]["equilibria"]]
    assert sorted(marked) == [(0, 0, 0), (0.2, 0.8, 0), (0.7, 0.3, 0.5), (1, 0, 0)]
    assert "clockwise" not in view["portrait"]["description"]
    for trajectory in view["series"]["trajectories"]:
        end = [values[-1] for values in trajectory["states"].values()]
        assert end == pytest.approx([0.7, 0.3, 0.5], abs=0.01)


def test_pictures_alone_wait_for_no_verdict(monkeypatch):
    for name in ("verdict", "cycles"):
        monkeypatch.setattr(HigherAnalysis, name, property(lambda _: pytest.fail("analyzed")))
    system = model("hastings-powell")
    view = draw_view(system, suggest=True, quick=True, parts=["portrait", "series"])
    assert len(view.portrait.equilibria) == len(draw_portrait(system).equilibria) == 4


def test_a_stable_cycle_is_projected():
    view = draw_view(typed(*CIRCLE), suggest=True, projection=["y", "z"], seconds=60)
    (cycle,) = view.portrait.cycles
    assert cycle.points.min(axis=0) == pytest.approx([-1, 1], abs=0.01)
    assert cycle.points.max(axis=0) == pytest.approx([1, 1], abs=0.01)


def test_a_figure_names_the_equilibria(http):
    body = {"model": "food-chain", "projection": ["y", "z"]}
    assert "saddle-focus" in http.post("/v1/portrait?format=svg", json=body).text


def test_what_needs_a_plane_refuses(http):
    definition = {"format": 1, "title": "Chain", "model": "food-chain", "ask": ["equilibria"]}
    for path, body in {
        "/v1/exercises/custom/preview": {"definition": definition},
        "/v1/regions": {"model": "food-chain", "axes": {"K": [0.1, 2], "m": [0.1, 1]}},
    }.items():
        response = http.post(path, json=body)
        assert response.status_code == 422
        assert "one or two variables" in response.json()["detail"]


def test_the_doubled_preset_has_two_heights_of_peak():
    def field(_, state):
        x, y, z = state
        eaten, hunted = 5 * x * y / (1 + 2.35 * x), 0.1 * y * z / (1 + 2 * y)
        return x * (1 - x) - eaten, eaten - hunted - 0.4 * y, hunted - 0.01 * z

    def peak(t, state):
        return field(t, state)[2]

    peak.direction = -1
    run = solve_ivp(field, (0, 2500), [0.8, 0.2, 11], "DOP853", events=peak, rtol=1e-8, atol=1e-10)
    heights = run.y_events[0][-12:, 2]
    assert heights[2:] == pytest.approx(heights[:-2], abs=1e-3)
    assert abs(heights[1] - heights[0]) > 0.1
    (cycle,) = analyze_stability(model("hastings-powell", b=2.35), seconds=60).cycles
    assert cycle.max["z"] == pytest.approx(heights.max(), abs=1e-3)


def test_the_food_chain_is_worked_face_by_face():
    steps = solved(model("food-chain"))
    assert r"\left(\frac{d}{b},\ " in steps["Equilibria"].latex
    assert "b x - d = 0" in steps["Equilibria"].latex
    # z grows at e y - m = 0.8 - 0.3.
    assert "rate of z is 0.5, so it can invade" in steps["At (0.2, 0.8, 0)"].text
    # The coefficients are x, x y + y z and x y z at the equilibrium.
    inside = steps["At (0.7, 0.3, 0.5)"].latex
    assert re.findall(r"= ([\d.]+) > 0", inside) == ["0.7", "0.36", "0.105", "0.147"]
    assert "-(x - 0.7)^{2}" in steps["The global argument"].latex
    assert "all species persist" in steps["What it means"].text
    assert steps["The orbits, projected"].figure


def test_two_survivors_are_not_everyone():
    # R rests at m1/(e1 a1), and x at D (S - R)/(a1 R).
    meaning = solved(model("resource-competition"))["What it means"].text
    assert "y dies out, R settles at 0.5 and x settles at 2.5" in meaning


def test_a_cycle_is_given_with_its_multipliers():
    latex = solved(typed(*CIRCLE))["A limit cycle"].latex
    first = float(re.search(r"\\mu_\{1\} \\approx ([\d.]+)", latex)[1])
    assert first == pytest.approx(np.exp(-np.pi / 2), rel=1e-4)


def test_chaos_is_given_with_its_exponent_and_as_no_proof():
    step = solved(typed("10(y - x)", "x(28 - z) - y", "x y - 8/3 z"))["Chaos"]
    # Lorenz's attractor has the exponent 0.906.
    assert float(re.search(r"approx ([\d.]+)", step.latex)[1]) == pytest.approx(0.906, abs=0.06)
    assert "watched for a time of" in step.text
    assert "no proof" in step.text


def test_a_conserved_total():
    steps = solved(typed("-2x y", "2x y - y", "y", domain="populations"))
    assert "H = x + y + z" in steps["A conserved quantity"].latex


@pytest.mark.parametrize("degree", range(2, 9))
def test_hurwitz_minors_obey_orlandos_formula(degree):
    roots = np.random.default_rng(degree).integers(-4, 2, degree).tolist()
    minors = hurwitz_minors([fmpq(round(c)) for c in np.poly(roots)])
    sums = (-(a + b) for k, a in enumerate(roots) for b in roots[:k])
    assert minors[-2] == np.prod(list(sums), dtype=object)
