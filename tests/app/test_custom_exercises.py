"""Teachers' own exercises. Right answers here come from formulas."""

import cmath
import math
from fractions import Fraction

import pytest

PATH = "/v1/exercises/custom"
PREY = {
    "title": "Crowded prey",
    "equations": ["x' = r x(1 - x/K) - x y", "y' = y(x - 2)"],
    "parameters": {"r": [1, "3/2"], "K": [1, 2, 4, 10]},
    "ask": ["equilibria", "jacobian", "eigenvalues", "type", "long-run"],
}


def previewed(http, **changes):
    response = http.post(f"{PATH}/preview", json={"definition": PREY | changes})
    assert response.is_success, response.text
    return response.json()


def values_in(exercise):
    return {name: Fraction(str(v)) for name, v in exercise["system"]["parameters"].items()}


def by_formula(r, K):  # noqa: N803
    y, trace = r * (1 - 2 / K), -2 * r / K
    root = cmath.sqrt(trace**2 - 8 * y) / 2
    return {
        "equilibria": f"(0, 0), ({K}, 0), (2, {y})",
        "jacobian": f"[[{trace}, -2], [{y}, 0]]",
        "eigenvalues": f"{trace / 2} ± {root.imag:.4g}i",
        "type": "spiral sink",
        "long_run": "both settle at steady, positive levels",
    }


def test_the_preview_names_each_unfit_variant(http):
    faults = {v["parameters"]["K"]: v["fault"] for v in previewed(http)["variants"]}
    # The predators need K > 2, and at 2 their equilibrium meets the prey's.
    assert faults == {1: "nothing-to-ask", 2: "borderline", 4: None, 10: None}


def test_students_get_every_fit_variant_and_no_other(http):
    seen = set()
    for seed in range(24):
        body = {"definition": PREY, "seed": seed}
        exercise = http.post(PATH, json=body).json()
        answers = by_formula(**values_in(exercise))
        assert http.post(f"{PATH}/grade", json=body | {"answers": answers}).json()["score"] == 1
        seen.add(tuple(sorted(values_in(exercise).items())))
    assert seen == {(("K", K), ("r", r)) for K in (4, 10) for r in (1, 1.5)}


def test_the_solutions_own_answers_score_in_full_and_a_slip_is_followed(http):
    body = {"definition": PREY | {"parameters": {"r": 1, "K": 4}}}
    answers = http.post(f"{PATH}/solution", json=body).json()["answers"]
    assert http.post(f"{PATH}/grade", json=body | {"answers": answers}).json()["score"] == 1
    slipped = {"equilibria": "(0, 0), (4, 0), (2, 3)", "jacobian": "[[-3, -2], [3, 0]]"}
    marks = http.post(f"{PATH}/grade", json=body | {"answers": slipped}).json()["parts"]
    assert marks[1]["score"] == 0.75


@pytest.mark.parametrize(
    ("equations", "ask", "fault"),
    [
        (["x' = -a x", "y' = -y"], "type", "borderline"),  # a star
        (["x' = y", "y' = -x - 2.001a y"], "type", "borderline"),  # almost a spiral
        (["x' = x(a - x - y)", "y' = y(a - x - y)"], "equilibria", "borderline"),  # a line
        (["x' = a + x^2"], "equilibria", "nothing-to-ask"),
        (["x' = x/(a - 1)"], "equilibria", "invalid"),
    ],
)
def test_kinds_of_unfit_variant(http, equations, ask, fault):
    changes = {"equations": equations, "parameters": {"a": [1, 3]}, "ask": [ask], "at": "last"}
    first = previewed(http, **changes, domain="plane")["variants"][0]
    assert (first["fault"], first["answers"], bool(first["reason"])) == (fault, {}, True)
    only = {"definition": PREY | changes | {"domain": "plane", "variants": [0]}}
    assert http.post(PATH, json=only).status_code == 422


@pytest.mark.parametrize(
    ("equations", "outcome"),
    [
        (["x' = x(1 - y)", "y' = y(x - 1)"], "each start lies on a cycle of its own"),
        (["x' = x(1 - x/4) - x y/(1 + x)", "y' = y(x/(1 + x) - 1/2)"], "all approach the same"),
        (["x' = x(1 - x - 2y)", "y' = y(1 - y - 2x)"], "the start decides"),
        (["x' = x(1 - x - 2y)", "y' = y(1 - y - x/2)"], "y settles, and x dies out"),
        (["x' = x(1 - x)", "y' = y(x - 2)"], "x settles, and y dies out"),
        (["x' = -x(1 + y)", "y' = y(x - 1)"], "both die out"),
        (["N' = N(N - 1)(3 - N)"], "the start decides"),
        (["N' = N(2 - N)"], "N settles at a steady, positive level"),
        (["N' = 2N"], "a variable grows"),
    ],
)
def test_the_long_run(http, equations, outcome):
    (variant,) = previewed(http, equations=equations, parameters={}, ask=["long-run"])["variants"]
    assert variant["answers"].get("long_run", variant["reason"]).startswith(outcome)


@pytest.mark.parametrize(("kind", "right"), [(None, "K > 1"), ("hopf", "3")])
def test_a_threshold(http, kind, right):
    # The predators rest at x = 1, which is the top of the prey's nullcline when K = 3.
    definition = PREY | {
        "equations": ["x' = x(1 - x/K) - x y/(1 + x)", "y' = y(x/(1 + x) - 1/2)"],
        "parameters": {"K": 2},
        "ask": ["threshold"],
        "threshold": {"parameter": "K", "range": [0.5, 5], "kind": kind},
    }
    for text, score in ((right, 1), ("2", 0)):
        body = {"definition": definition, "answers": {"threshold": text}}
        assert http.post(f"{PATH}/grade", json=body).json()["score"] == score


def test_one_variable_has_a_slope_for_its_jacobian(http):
    definition = PREY | {"equations": ["N' = 3N(1 - N/5)"], "parameters": {}}
    answers = {"equilibria": "0 5", "jacobian": "-3", "eigenvalues": "-3", "type": "stable"}
    marks = http.post(f"{PATH}/grade", json={"definition": definition, "answers": answers}).json()
    assert [mark["score"] for mark in marks["parts"]] == [1, 1, 1, 1, 0]


def test_many_combinations_are_sampled(http):
    many = {"r": list(range(1, 21)), "K": list(range(3, 23))}
    found = previewed(http, parameters=many, ask=["equilibria"])
    assert (found["combinations"], len({v["number"] for v in found["variants"]})) == (400, 60)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": "allee"}, "either model"),
        ({"parameters": {"r": 1}}, "K"),
        ({"parameters": {"r": 1, "K": 4, "q": 1}}, "q"),
        ({"parameters": {"r": 1, "K": []}}, "at least 1"),
        ({"ask": ["threshold"]}, "describe it in threshold"),
        ({"ask": ["threshold"], "threshold": {"parameter": "z", "range": [0, 1]}}, "z"),
        ({"equations": ["x' = r K sin(t)"]}, "time"),
        ({"equations": ["x(t+1) = r x (1 - x/K)"]}, "not a map"),
        ({"equations": ["x' = r x (1 - x/K) - heaviside(x - 1)"]}, "jump"),
        ({"variants": [8]}, "do not match"),
        ({"prompt": "語" * 1500}, "a link can carry"),
        ({"format": 2}, "format"),
    ],
)
def test_a_faulty_definition_is_refused_by_its_cause(http, changes, cause):
    response = http.post(f"{PATH}/preview", json={"definition": PREY | changes})
    assert (response.status_code, cause in response.text) == (422, True), response.text


def scores(http, answers, **changes):
    body = {"definition": PREY | {"parameters": {}} | changes, "answers": answers}
    response = http.post(f"{PATH}/grade", json=body)
    assert response.is_success, response.text
    return [mark["score"] for mark in response.json()["parts"]]


def test_a_harvest_or_inflow_does_not_make_populations_negative(http):
    chemostat = {"equations": ["S' = 2(3 - S) - S x/(1 + S)", "x' = x(S/(1 + S) - 2)"]}
    washout = {"equilibria": "(3, 0)"}
    assert scores(http, washout, **chemostat, ask=["equilibria"]) == [1]
    assert scores(http, washout, **chemostat, ask=["equilibria"], domain="plane") == [0.5]
    overfished = {"equations": ["N' = N(1 - N/100) - 30"], "ask": ["long-run"]}
    assert scores(http, {"long_run": "N dies out"}, **overfished) == [1]


@pytest.mark.parametrize(("text", "score"), [("-1e-10", 1), ("0", 0), ("5e-10", 0)])
def test_a_small_value_is_not_zero(http, text, score):
    slow = {"equations": ["N' = 1e-10 N(1 - N)"], "ask": ["jacobian"]}
    assert scores(http, {"jacobian": text}, **slow) == [score]


def test_a_zero_at_a_transcendental_equilibrium_is_zero(http):
    # At x = ln 2 the predators' rate per head is zero, and y = 2x(1 - x).
    ivlev = ["x' = x(1 - x) - y(1 - exp(-x))", "y' = y(1/2 - exp(-x))"]
    x = math.log(2)
    matrix = f"[[{1 - 2 * x - x * (1 - x)}, -1/2], [{x * (1 - x)}, 0]]"
    assert scores(http, {"jacobian": matrix}, equations=ivlev, ask=["jacobian"]) == [1]


@pytest.mark.parametrize(("kind", "right"), [("hopf", "1/3"), ("transcritical", "2/3")])
def test_what_happens_at_the_end_of_a_range_is_not_asked_for(http, kind, right):
    # The predators rest at x = d/(1 - d), which is 1/2 at the nullcline's top and 2 at its foot.
    changes = {
        "equations": ["x' = x(1 - x/2) - x y/(1 + x)", "y' = y(x/(1 + x) - d)"],
        "parameters": {"d": 0.5},
        "threshold": {"parameter": "d", "range": [0, 1], "kind": kind},
    }
    assert scores(http, {"threshold": right}, ask=["threshold"], **changes) == [1]


def test_a_slip_on_a_line_is_followed(http):
    logistic = {"equations": ["N' = N(1 - N/8)"], "ask": ["equilibria", "jacobian", "type"]}
    assert scores(http, {"equilibria": "0, 12", "jacobian": "-2"}, **logistic)[1] == 0.75
    assert scores(http, {"jacobian": "1", "type": "unstable"}, **logistic) == [0, 0, 0.75]


@pytest.mark.parametrize(("text", "score"), [("100", 1), ("0, 100", 1), ("0", 0), ("-1, 100", 0.5)])
def test_gompertzs_zero_may_be_listed_or_not(http, text, score):
    gompertz = {"equations": ["N' = N ln(100/N)"], "ask": ["equilibria"]}
    assert scores(http, {"equilibria": text}, **gompertz) == [score]


def test_a_star_has_eigenvalues_to_ask_for(http):
    star = {"equations": ["x' = -x", "y' = -y"], "ask": ["eigenvalues"], "at": "origin"}
    assert scores(http, {"eigenvalues": "-1, -1"}, **star) == [1]
