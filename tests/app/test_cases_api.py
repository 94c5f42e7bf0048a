"""`/v1/cases` over HTTP, its page, and the exercise in letters."""

from xml.etree import ElementTree

import pytest

from app.exercises.persistence import persistence
from app.exercises.question import grade
from app.render.lettered.solution import worked_in_letters
from core.deadline import Deadline
from tests.letters import holds, of_model, of_typed, value


def test_the_response_can_be_posted_back(http):
    found = http.post(
        "/v1/cases", json={"model": "logistic-prey", "parameters": {"b": "1/2"}}
    ).json()
    assert (found["letters"], found["system"]["parameters"]) == (["r", "K", "c", "d"], {"b": 0.5})
    inner = found["equilibria"][2]
    assert (inner["point"]["x"], inner["latex"]["point"]["x"]) == ("d/c", r"\frac{d}{c}")
    assert inner["feasible_if"]["any_of"] == [["c*K - d"]]
    origin = found["equilibria"][0]
    assert (origin["feasible_if"]["any_of"], origin["stable_if"]["any_of"]) == ([[]], [])
    for case in found["cases"]:
        assert holds(case["condition"], case["example"])
        body = {"model": "logistic-prey", "parameters": case["example"]}
        verdict = http.post("/v1/stability", json=body).json()["verdict"]
        own = next(
            e
            for e in found["equilibria"]
            if e["id"] == case["verdict"]["attractors"][0]["equilibrium"]
        )
        place = {name: value(formula, case["example"]) for name, formula in own["point"].items()}
        assert verdict["attractors"][0]["point"] == pytest.approx(place)
    groups = dict.fromkeys(found["scaling"]["groups"], 1)
    scaled = {"equations": found["scaling"]["equations"], "parameters": groups}
    assert http.post("/v1/system", json=scaled).is_success


def test_a_refusal_points_at_its_cause(http):
    response = http.post("/v1/cases", json={"model": "allee", "assume": ["a < 1", "z < 1"]})
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, "/assume/1")


def test_the_page_has_a_proof_and_a_picture_for_each_case(http):
    body = {"model": "logistic-prey", "explain": True}
    steps = {step["title"]: step for step in http.post("/v1/cases", json=body).json()["steps"]}
    assert r"\det J = \frac{d r (c K - d)}{c K}" in steps["At E₃"]["latex"]
    for title in ("Case 1: cK < d", "Case 2: cK > d"):
        assert "LaSalle" in steps[title]["text"]
        assert "E₂" in steps[title]["figure"]["svg"]
    page = http.post("/v1/cases?format=html", json=body)
    assert page.headers["content-type"].startswith("text/html")
    assert "Case 1: cK &lt; d" in page.text


@pytest.mark.parametrize(
    "find",
    [
        lambda: of_model("lotka-volterra"),
        lambda: of_model("holling-tanner"),
        lambda: of_model("allee"),
        lambda: of_typed("r x(1 - x/K) - h"),
        lambda: of_typed("-b x y", "b x y - g y"),
        lambda: of_typed("x(a - x - y)", "y(b - x - y)"),
        lambda: of_typed("a x^(2/3) - b x"),
        lambda: of_typed("r - sin(x)"),
        lambda: of_typed("r x sin(t)"),
        lambda: of_typed("0", "0"),
        lambda: of_typed("a", "x"),
    ],
)
def test_every_step_can_be_typeset(find):
    for step in (step for step in worked_in_letters(find(), {}, Deadline(0)) if step.latex):
        assert "\\" not in "".join(ElementTree.fromstring(step.mathml).itertext())


@pytest.fixture(scope="module")
def question():
    """x' = r x (1 - x/K) - b x y - h x, y' = c x y - d y, with h < r."""
    choices = iter([0, 4, 0, 0, 0, 0])
    return persistence(lambda *options: options[next(choices)])


def mark(question, part, answer):
    return next(found for found in grade(question, {part: answer}).parts if found.id == part)


@pytest.mark.parametrize(
    ("part", "answer"),
    [
        ("alone", "K(1-h/r)"),
        ("alone", "x* = K - Kh/r = K(r-h)/r"),
        ("alone", "K abs(r - h)/r"),  # the same only under the assumption
        ("predators", r"\frac{r}{b}\left(1 - \frac{d}{cK}\right) - \frac{h}{b}"),
        ("invasion", "y'/y = cK(1 - h/r) - d"),
        ("condition", "cK(r-h) > dr"),
        ("condition", r"\frac{d}{c} \leq K(1 - h/r)"),
        ("condition", "R_0 = cK(r-h)/(dr) > 1"),
        ("condition", "0 < h < r - rd/(cK)"),
        ("condition", "if K is greater than rd/(c(r-h))"),  # the same only under the assumption
        ("condition", "(cK > d and h < r(1 - d/(cK))) or h > 2r"),
        ("condition", "ln(cK(r-h)/(dr)) > 0"),
    ],
)
def test_equivalent_answers_are_right(question, part, answer):
    assert mark(question, part, answer).score == 1


@pytest.mark.parametrize(
    ("part", "answer", "status", "feedback"),
    [
        ("alone", "K", "incorrect", "Put y = 0"),
        ("alone", "K(h/r - 1)", "incorrect", "sign"),
        ("prey", "c/d", "incorrect", "which way up"),
        ("prey", "d/c = c/d", "unreadable", "differ"),
        ("prey", "d/cK", "unreadable", "could mean"),
        ("condition", "cK(r-h) < dr", "incorrect", "which way"),
        ("condition", "cK > d", "incorrect", "holds there, but should not"),
        ("condition", "cK(r-h) > 1.000001dr", "incorrect", "fails there, but should hold"),
        ("condition", "sqrt(cK(r-h)) > 1.001sqrt(dr)", "incorrect", "fails there"),
        ("condition", "1/(h - h) > 0", "incorrect", "divides by zero"),
        ("condition", "cK(r-h) = dr", "unreadable", "inequality"),
        ("condition", "y > 0", "unreadable", "value of y"),
    ],
)
def test_other_answers_are_not(question, part, answer, status, feedback):
    found = mark(question, part, answer)
    assert (found.status, found.score) == (status, 0)
    assert feedback in found.feedback


def test_a_slip_is_followed_through(question):
    answers = {"invasion": "cK - d", "condition": "K > d/c"}
    assert [found.score for found in grade(question, answers).parts] == [0, 0, 0, 0, 0.75]


@pytest.mark.parametrize(
    ("part", "answer", "advice"),
    [("invasion", "cx - d", "value of x"), ("alone", "(K,0)", "point")],
)
def test_a_half_finished_answer_is_told_what_it_lacks(question, part, answer, advice):
    found = mark(question, part, answer)
    assert (found.status, advice in found.feedback) == ("unreadable", True)


def test_the_exercise_has_a_solution_in_letters(http):
    solution = http.get("/v1/exercises/persistence/solution?seed=3").json()
    assert any(step["title"].startswith("Case 2") for step in solution["steps"])
    body = {"seed": 3, "answers": solution["answers"]}
    assert http.post("/v1/exercises/persistence/grade", json=body).json()["score"] == 1
