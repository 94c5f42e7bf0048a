"""The worked solution, as steps and as a page."""

import json
import pickle
import re
import subprocess
import sys
from dataclasses import asdict
from xml.etree import ElementTree

import numpy as np
import pytest

from app.render.line_breaks import LINE, broken, width
from app.render.solution import worked_solution
from core import analyze_stability, models, read_system
from core.model.printing import exact_latex, prose
from core.portrait.illustration import analyze_and_draw
from tests.systems import PLANAR, PP2, model, typed


def solved(system):
    return {step.title: step for step in worked_solution(system, analyze_stability(system))}


def test_the_steps_for_lotka_volterra(http):
    body = {"model": "lotka-volterra", "explain": True}
    steps = {step["title"]: step for step in http.post("/v1/stability", json=body).json()["steps"]}
    assert r"\frac{d}{c},\ \frac{a}{b}" in steps["Equilibria"]["latex"]
    assert r"\lambda^{2} + 0.75" in steps["At (3, 2)"]["latex"]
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
        *(m.system(preset.parameters) for m in map(models().get, PLANAR) for preset in m.presets),
        read_system(PP2, {"p": 0.7}, "populations"),
        typed("r x(1 - x/K) - h", r=1, K=4, h=1),
        typed("abs(x) - y", "max(x, y)"),
        typed("0", "0"),
        typed("1", "x"),
        typed("x(1 + x - 2y)", "y(-2 + 3x - y)"),
        typed("x(1 - 2x - y)", "y(1 - 2x - y)"),
    ],
)
def test_every_step_can_be_typeset(system):
    steps = worked_solution(system, analyze_stability(system, seconds=2))
    assert steps[-1].title == "What it means"
    assert not re.search(r"[*^]|sqrt|>=", " ".join(step.title + step.text for step in steps))
    for step in (step for step in steps if step.latex):
        assert "\\" not in "".join(ElementTree.fromstring(step.mathml).itertext())


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("x^(-1)*y^(-1)", "1/(xy)"),
        ("c*K - d", "cK − d"),
        ("alpha*x^2/2", "αx²/2"),
        ("r1*ab*x", "r₁·ab·x"),
        ("sqrt(x)*y", "√x·y"),
        ("(c/d)*x", "(c/d)x"),
        ("x^(c - 1)*log(y)", "xᶜ⁻¹·ln(y)"),
    ],
)
def test_formulas_within_sentences(formula, expected):
    values = dict.fromkeys(["c", "K", "d", "alpha", "r1", "ab"], 1)
    assert prose(typed(formula, "0", **values).formulas[0]) == expected


def test_latex_in_fractions():
    assert exact_latex(typed("0.547x").formulas[0]) == r"\frac{547 x}{1000}"


@pytest.mark.parametrize(
    ("system", "title"),
    [
        # The prey rests at c, and the predator at (c - a)(1 - c)/b.
        (model("allee"), "At (0.52, 0.1344)"),
        (model("allee", c="0.52", a="1/10"), "At (0.52, 0.1344)"),
        (model("allee", c="13/25"), "At (13/25, 84/625)"),
        (model("allee", b=3), "At (0.52, 0.0672)"),
        (typed("1 - 3x"), "At 1/3"),
        (typed("1 - k x", k=3.0, unused=0.5), "At 1/3"),
        (typed("0.5 - 1.5x"), "At ≈0.333333"),
        (typed("2 - x^2"), "At √2"),
        (typed("2 - x^3", "1/2 - y"), "At ≈(1.25992, 0.5)"),
    ],
)
def test_the_notation_follows_the_input(system, title):
    assert title in solved(system)


def test_one_notation_throughout(http):
    def answer(b):
        body = {"model": "logistic-prey", "parameters": {"b": b}, "explain": True}
        report = http.post("/v1/stability", json=body).json()
        written = " ".join(s["title"] + s["text"] + s["latex"] for s in report.pop("steps"))
        return report, written

    (report, decimals), (same, fractions) = answer(0.5), answer("1/2")
    assert report == same
    assert "tend to (3, 1.4)" in decimals
    assert not re.search(r"\\frac\{\d+\}\{\d+\}|\d/\d", decimals)
    assert "tend to (3, 7/5)" in fractions
    assert not re.search(r"\d\.\d", fractions)
    assert model("allee", c=0.52) == model("allee", c="13/25")


def test_the_work_at_a_saddle_and_a_node():
    steps = solved(typed("x(3 - x - 2y)", "y(2 - x - y)"))
    saddle = steps["At (1, 1)"]
    for part in (
        r"-1 & -2 \\ -1 & -1",
        r"\operatorname{tr} J = -1 + (-1) = -2",
        r"\det J = (-1) \cdot (-1) - (-2) \cdot (-1) = -1",
        r"\lambda^{2} + 2 \lambda - 1",
        r"\lambda_{1} = -1 + \sqrt{2}, \quad \mathbf{v}_{1} = \left(1,\ -\frac{\sqrt{2}}{2}\right)",
    ):
        assert part in saddle.latex
    assert "approach it along the eigenvector v₂" in saddle.text
    assert "discriminant" not in saddle.latex
    assert r"4 \det J = 1 > 0" in steps["At (0, 2)"].latex
    assert r"\lambda_{1} = -1, \quad \mathbf{v}_{1} = (1,\ -2)" in steps["At (0, 2)"].latex


def test_every_eigenvector_that_is_shown_is_one():
    def number(latex):
        return complex(latex.replace(" ", "").replace("i", "j"))

    pattern = r"\\lambda_\{\d\} (?:=|\\approx) ([^,=]+), .*?(?:=|\\approx) \((.+?),\\ (.+?)\)"
    for matrix in np.random.default_rng(0).integers(-2, 3, (40, 2, 2)) / 2:
        if not np.linalg.det(matrix):
            continue
        (a, b), (c, d) = matrix.tolist()
        system = typed("0.5(2a x + 2b y)", "c x + d y", a=a, b=b, c=c, d=d, domain="plane")
        report = analyze_stability(system, seconds=0.2)
        steps = {step.title: step for step in worked_solution(system, report)}
        pairs = re.findall(pattern, steps["At (0, 0)"].latex)
        is_defective = (a - d) ** 2 + 4 * b * c == 0 and (b or c)
        assert len(pairs) == (1 if is_defective else 2)
        for value, *vector in (map(number, pair) for pair in pairs):
            assert np.any(vector)
            assert matrix @ vector == pytest.approx(value * np.array(vector), abs=1e-4)


def test_a_first_integral_by_separating_the_variables():
    steps = solved(typed("x(2 - y)", "y(x - 3)"))
    for part in (
        r"\frac{dy}{dx} = \frac{y (x - 3)}{x (2 - y)}",
        r"\left(\frac{2}{y} - 1\right) \, dy = \left(1 - \frac{3}{x}\right) \, dx",
        r"2 \ln y - y = x - 3 \ln x + C",
        r"\text{Check:}",
    ):
        assert part in steps["A conserved quantity"].latex
    assert "factor 1/(xy)" in steps["Why the linearization is not enough at (3, 2)"].text


def test_a_first_integral_by_an_integrating_factor():
    latex = solved(typed("x y", "x^2 - y^2 + 1", domain="plane"))["A conserved quantity"].latex
    assert r"\mu = x" in latex
    assert r"\frac{x^{4}}{4} - \frac{x^{2} y^{2}}{2} + \frac{x^{2}}{2} + k(y)" in latex
    assert "k'(y) = 0" in latex


def test_the_working_avoids_the_models_own_letters():
    steps = solved(typed("J - x", "lambda - y", J=1, **{"lambda": 2}))
    assert r"\det(A - \mu I)" in steps["At (1, 2)"].latex


def test_a_long_line_is_broken_and_loses_nothing():
    terms = " + ".join(f"{k} x^{{{k}}}" for k in range(2, 30))
    for line in (f"y = {terms}", rf"y = x \left({terms}\right)", rf"y = \frac{{{terms}}}{{x}}"):
        rows = broken(line)
        assert max(map(width, rows)) <= LINE < width(line)
        assert re.findall(r"\d+", "".join(rows)) == re.findall(r"\d+", line)


def test_the_picture_is_a_step_wherever_steps_are(http):
    body = {"model": "lotka-volterra", "explain": True}
    for steps in (
        http.post("/v1/stability", json=body).json()["steps"],
        http.post("/v1/view", json=body).json()["stability"]["steps"],
        http.get("/v1/exercises/coexistence/solution?seed=1").json()["steps"],
    ):
        (step,) = (step for step in steps if step["figure"])
        assert step["title"] == "The phase portrait"
        assert "(0, 0)" in ElementTree.fromstring(step["figure"]["svg"]).itertext()


def test_the_arrows_of_the_phase_line():
    system = typed("x(x - 1)(2 - x)")
    (figure,) = (s.figure for s in worked_solution(system, *analyze_and_draw(system)) if s.figure)
    heads = re.findall(r'<path d="M(\S+) \S+ (\S+) [^"]*z"', figure.svg)
    assert [float(tip) > float(tail) for tip, tail in heads] == [False, True, False]


def test_the_steps_need_no_matplotlib():
    check = "import sys, app.render.solution; sys.exit('matplotlib' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0


@pytest.mark.parametrize(
    "rates", [("x(1 - sqrt(2)y)", "y(x - 1)"), ("x(1 - x - y)", "y(1 - x - y)")]
)
def test_a_report_keeps_its_working_when_pickled_and_out_of_its_fields(rates):
    system = typed(*rates)
    report = analyze_stability(system)
    restored = pickle.loads(pickle.dumps(report))
    assert worked_solution(system, restored) == worked_solution(system, report)
    assert json.dumps([asdict(report.verdict), *map(asdict, report.curves)])
