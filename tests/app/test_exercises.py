"""Exercises: their variants, and marking by meaning. Right answers here come from formulas."""

import cmath
import hashlib
import json
import math

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from app.exercises.question import grade
from app.exercises.templates import TEMPLATES, question_for


def coexistence(r, K, b, c, d):  # noqa: N803
    x = d / c
    y, trace = r * (1 - x / K) / b, -r * x / K
    root = cmath.sqrt(trace**2 - 4 * b * c * x * y) / 2
    right = {
        "equilibria": f"({x:.3g}, {y:.3g}), (0,0), ({K}, 0)",
        "jacobian": f"[[{trace:.3g}, {-b * x:.3g}], [{c * y:.3g}, 0]]",
        "eigenvalues": f"{trace / 2:.3g} ± {root.imag:.3g}i"
        if root.imag
        else f"{trace / 2} ± {root.real}",
        "type": "stable focus" if root.imag else "nodal sink",
    }
    return right, {"equilibria": f"(0,0), ({x}, {y})"}


def fishing(a, b, c, d, h):
    right = {
        "means_without": f"({d / c}, {a / b})",
        "means_with": f"(({d} + {h})/{c}, ({a} - {h})/{b})",
        "gains": "prey",
        "collapse": str(a),
    }
    return right, {"means_with": f"({(d - h) / c}, {(a + h) / b})"}


def crowding(a, b, c, d, sigma, mu):
    # With s = σ d/c, the trace is -s and the determinant d (a - s).
    right = {
        "node_focus": f"{c}/{d} * (-2*{d} + 2 sqrt({d}^2 + {a}*{d}))",
        "extinction": f"{a * c / d:.3g}",
        "type": "stable node",
    }
    return right, {"node_focus": right["extinction"]}


def competition(r1, r2, K1, K2, alpha, beta):  # noqa: N803
    x_rate, y_rate = r1 * (1 - alpha * K2 / K1), r2 * (1 - beta * K1 / K2)
    points = f"(0, 0), ({K1}, 0), (0, {K2})"
    if x_rate * y_rate > 0:
        gap = 1 - alpha * beta
        points += f", ({(K1 - alpha * K2) / gap:.6g}, {(K2 - beta * K1) / gap:.6g})"
    outcome = ["bistable", "x excludes y", "y wins", "coexistence"][(x_rate > 0) + 2 * (y_rate > 0)]
    right = {"equilibria": points, "x_invasion": str(x_rate), "y_invasion": str(y_rate)}
    return right | {"outcome": outcome}, {"x_invasion": str(r1)}


def allee_threshold(question, r, p, q):
    low, high = ((p + way * math.sqrt(p * p - 4 * q)) / 2 for way in (-1, 1))
    start = float(question.parts[2].prompt.split("= ")[1].split(",")[0])
    right = {"equilibria": f"{high}, 0 and {low}", "threshold": f"N = {low}"}
    return right | {"limit": str(high * (start > low))}, {"threshold": str(high)}


def conserved_quantity(a, b, c, d):
    right = {"center": f"x = {d / c}, y = {a / b}", "function": f"x^{d} y^{a} e^(-{c}x - {b}y)"}
    return right, {"function": f"{c}x + {d} ln(x) + {b}y + {a} ln(y)"}


def interaction(question):
    def rate(index, x, y):
        source = question.system.equations[index].partition("=")[2].replace("^", "**")
        return eval(source, {"x": x, "y": y})

    changes = rate(0, 1, 2) - rate(0, 1, 1), rate(1, 2, 1) - rate(1, 1, 1)
    signs = ["+" if change > 0 else "-" if change else "0" for change in changes]
    names = {"++": "mutualism", "--": "competition", "+-": "predator-prey", "00": "neutralism"}
    kind = (names | {"+0": "commensalism", "-0": "amensalism"})["".join(sorted(signs))]
    right = {"effect_on_x": signs[0], "effect_on_y": signs[1], "kind": kind}
    return right, {"effect_on_x": "helps" if signs[0] != "+" else "harms"}


def cycle_experiment(question, a, b, c, d):
    def period(part):
        x, y = map(float, part.prompt.split("(")[1].split(")")[0].split(","))

        def upwards(_, z):
            return z[1] - math.log(y)

        upwards.direction, upwards.terminal = 1, 2  # the start itself is the first
        return solve_ivp(
            lambda _, z: [a - b * math.exp(z[1]), c * math.exp(z[0]) - d],
            *((0, 500), [math.log(x), math.log(y)], "DOP853"),
            events=upwards,
            max_step=1 / math.sqrt(a * d),
            rtol=1e-8,
            atol=1e-8,
        ).t[-1]

    _, _, name, _, value, *_ = question.parts[4].prompt.split()
    new = {"a": a, "d": d} | {name: float(value.rstrip("."))}
    right = {
        "period_near": f"{period(question.parts[0]):.6g}",
        "period_far": f"{period(question.parts[1]):.6g}",
        "trend": "longer",
        "means": f"({d / c}, {a / b})",
        "means_after": f"({new['d'] / c}, {new['a'] / b})",
        "gains": "the predators" if name == "a" else "the prey",
    }
    return right, {"period_far": f"2 pi/sqrt({a * d})"}


def persistence(question):
    """By SymPy, from the equations as they are shown."""
    x, y = sympy.symbols("x y")
    letters = {name: sympy.Symbol(name) for name in question.in_letters.letters}
    prey, predators = (
        sympy.expand(sympy.parse_expr(line[4:].replace("^", "**"), letters) / own)
        for line, own in zip(question.system.equations, (x, y), strict=True)
    )
    alone = linear_root(prey.subs(y, 0), x)
    nullcline = linear_root(prey, y)
    together = linear_root(predators.subs(y, nullcline), x)
    invasion = predators.subs({x: alone, y: 0})
    right = {
        "alone": str(alone),
        "invasion": str(invasion),
        "prey": str(together),
        "predators": str(nullcline.subs(x, together)),
        "condition": f"{invasion} > 0",
    }
    return right, {"condition": f"{invasion} > 1"}


def linear_root(formula, unknown):
    slope, constant = sympy.Poly(sympy.numer(sympy.together(formula)), unknown).all_coeffs()
    return -constant / slope


def by_formula(template, question):
    """The right answers, and a typical slip."""
    solve = globals()[template.replace("-", "_")]
    wants_question = "question" in solve.__code__.co_varnames[:1]
    return solve(*[question][:wants_question], **question.system.values)


# Of all that is posed for the first 200 seeds, as the release that added the template computed it.
RELEASED_DIGESTS = {
    "coexistence": "9484019917353689",
    "fishing": "0fcc8c89a8a0cf41",
    "crowding": "55e921741baccde5",
    "competition": "821ea0b660d71383",
    "interaction": "55ce255492d7b73b",
    "allee-threshold": "086783575ea7baca",
    "conserved-quantity": "34a24fba848b886b",
    "cycle-experiment": "58c7b17724989ae8",
    "persistence": "31ae5d23cd6cb085",
}


def posed(question):
    parts = [[part.id, part.kind, part.prompt, part.choices] for part in question.parts]
    system = question.system
    return [question.prompt, system.equations, system.parameters, question.explorer, parts]


@pytest.mark.parametrize("template", TEMPLATES)
def test_two_hundred_seeds(template):
    variants, questions = set(), []
    for seed in range(200):
        question = question_for(template, seed)
        variants.add(str((question.system.equations, question.system.parameters)))
        questions.append(posed(question))
        if question.in_letters and seed >= 40:  # the rest differ from these only in their letters
            continue
        right, slip = by_formula(template, question)
        assert grade(question, right).score == 1, (seed, grade(question, right))
        assert grade(question, right | slip).score < 1, seed
        assert grade(question, {part.id: part.answer for part in question.parts}).score == 1, seed
    assert len(variants) > 70
    digest = hashlib.sha256(json.dumps(questions).encode()).hexdigest()
    assert digest.startswith(RELEASED_DIGESTS[template])


# These questions are released. If one changes, students' stored attempts lose their meaning.
PINNED = {
    ("coexistence", 0): [2.0, 2.0, 2.0, 2.0, 2.0, "type"],
    ("coexistence", 123456789): [3.0, 4.0, 0.25, 0.25, 0.75, "type"],
    ("fishing", 0): [1.0, 0.25, 0.1, 0.6, 0.5, "collapse"],
    ("fishing", 123456789): [4.0, 1.0, 0.25, 1.5, 0.8, "collapse"],
    ("crowding", 0): [2.5, 0.5, 1.0, 6.0, "1/24", 0.0, "type"],
    ("crowding", 123456789): [1.0, 0.5, 0.25, 2.0, 0.0125, 0.0, "type"],
    ("competition", 0): [1.0, 2.0, 4.0, 4.0, 2.0, 3.0, "outcome"],
    ("competition", 123456789): [2.0, 1.0, 4.0, 4.0, 0.25, 0.5, "outcome"],
    ("interaction", 0): ["x' = x*(4 - 2*x - x^2/5)", "y' = y*(2 - 2*y + 4/(2 + y))", "kind"],
    ("interaction", 123456789): [
        "x' = x*(3 - 2*x - x^2/5)",
        "y' = y*(4 - 3*y - x/(2 + y))",
        "kind",
    ],
    ("allee-threshold", 0): [0.1, 9.0, 18.0, "limit"],
    ("allee-threshold", 123456789): [0.01, 8.0, 12.0, "limit"],
    ("conserved-quantity", 0): [6.0, 1.0, 1.0, 3.0, "function"],
    ("conserved-quantity", 123456789): [1.25, 0.25, 0.2, 0.6, "function"],
    ("cycle-experiment", 0): [1.5, 0.5, 0.2, 1.2, "gains"],
    ("cycle-experiment", 123456789): [4.0, 2.0, 0.1, 0.5, "gains"],
}


@pytest.mark.parametrize(("template", "seed"), PINNED)
def test_released_questions_never_change(template, seed):
    question = question_for(template, seed)
    found = [*(question.system.parameters.values() or question.system.equations)]
    assert [*found, question.parts[-1].id] == PINNED[template, seed]


SEED = 2162


def mark(part, text, template="coexistence", **others):
    """With `SEED`, it is at rest at (0, 0), (4, 0) and (2, 1), with λ = -1/4 ± i√7/4."""
    marks = grade(question_for(template, SEED), others | {part: text}).parts
    return next(m for m in marks if m.id == part)


@pytest.mark.parametrize(
    ("part", "text"),
    [
        ("equilibria", "(2,1) (4,0) (0,0)"),
        ("equilibria", "{(0, 0), (K, 0), (d/c, 1.00)}"),
        ("equilibria", "(x, y) = (0, 0) and (x, y) = (8/2, 0) and (x, y) = (√4, 1)."),
        ("equilibria", "(0; 0), (4,0; 0), (2; 1)"),
        ("jacobian", "[[-1/2, -1], [1/2, 0]]"),
        ("jacobian", "J = [−0.5 −1; 0.5 0]"),
        ("jacobian", "((-.5, -1), (.5, 0))"),
        ("jacobian", "-0.5, -1, 0.5, 0"),
        ("jacobian", r"\begin{pmatrix} -\frac{1}{2} & -1 \\ \frac12 & 0 \end{pmatrix}"),
        ("eigenvalues", "-0.25 ± 0.661i"),
        ("eigenvalues", "(-1 +/- i√7)/4"),
        ("eigenvalues", "(-1 ± sqrt(-7))/4"),
        ("eigenvalues", "λ1 = -1/4 - √7/4 i, λ2 = -0.25+0.6614j"),
        ("eigenvalues", "[-0.25+0.661i, -0.25-0.661i]"),
        ("type", "spiral sink"),
        ("type", "Stable focus."),
        ("type", "an asymptotically stable spiral point"),
    ],
)
def test_ways_of_being_right(part, text):
    assert mark(part, text).status == "correct", mark(part, text)


@pytest.mark.parametrize(
    ("part", "text", "status", "slip"),
    [
        ("equilibria", "(0,0), (2,1)", "partial", "missing"),
        ("equilibria", "(0,0), (4,0), (1,2)", "partial", "order of the coordinates"),
        ("equilibria", "(0,0), (4,0), (2,1), (0,1)", "partial", "(0, 1) is not at rest"),
        ("equilibria", "(0,0), (0,0), (0,0)", "partial", "missing"),
        ("jacobian", "[[-1/2, 1/2], [-1, 0]]", "partial", "swapped"),
        ("jacobian", "[[1/2, -1], [1/2, 0]]", "partial", "sign at row 1, column 1"),
        ("eigenvalues", "0.25 ± 0.661i", "partial", "sign of the trace"),
        ("eigenvalues", "-0.25 ± 0.9i", "partial", "real part is right"),
        ("type", "spiral", "partial", "stability"),
        ("type", "centre", "incorrect", "real parts"),
        ("type", "stable or unstable spiral", "unreadable", "one type"),
        ("equilibria", "(0,0), (2,", "unreadable", "brackets"),
        ("jacobian", "[[1, 2], [3]]", "unreadable", "row by row"),
        ("eigenvalues", "9^9^9", "unreadable", "limit"),
        ("eigenvalues", " ", "unanswered", "No answer"),
    ],
)
def test_feedback_names_the_slip(part, text, status, slip):
    assert (mark(part, text).status, slip in mark(part, text).feedback) == (status, True)


def test_one_slip_is_followed_through():
    answers = {
        "equilibria": "(0,0), (4,0), (1,3)",
        "jacobian": "[[-1, -1/2], [3/2, -1/2]]",
        "eigenvalues": "-3/4 ± i sqrt(11)/4",
    }
    assert [m.score for m in grade(question_for("coexistence", SEED), answers).parts[1:3]] == [
        0.75
    ] * 2
    assert mark("type", "saddle", eigenvalues="1, -2").score == 0.75
    assert mark("type", "center", eigenvalues="±2i").read_as == "center"
    assert mark("type", "saddle", eigenvalues="-1, -2").score == 0


@pytest.mark.parametrize(
    ("text", "status"),
    [
        ("H(x, y) = c x - d ln x + b y - a ln y", "correct"),
        ("a ln|y| + d log(x) - b y - c x = const", "correct"),
        ("exp(c x + b y)/(x^d y^a) + 7", "correct"),
        ("(exp(c x + b y)/(x^d y^a))^(1/7)", "correct"),
        ("x^(d/5) y^(a/5) exp(-(c x + b y)/5)", "correct"),
        ("x^(1/3) + x^(1/5) + y^(1/7) + y^(1/11)", "incorrect"),
        ("(√2 + √3 + √5 + √7 + √11) (c x - d ln x + b y - a ln y)", "correct"),
        ("c x - d ln x - b y + a ln y", "partial"),
        ("5", "incorrect"),
        ("ln(x y) - ln(x) - ln(y)", "incorrect"),
        ("sin(x)^2 + cos(x)^2", "incorrect"),
        ("x + z", "unreadable"),
    ],
)
def test_any_conserved_function_that_is_not_constant(text, status):
    assert mark("function", text, "conserved-quantity").status == status


@settings(max_examples=300)
@given(st.text("xy012.,;()[]+-*/^±i√=e \\", max_size=20))
def test_no_text_breaks_the_marking(text):
    for template in ("coexistence", "conserved-quantity", "allee-threshold", "competition"):
        question = question_for(template, 0)
        assert 0 <= grade(question, {part.id: text for part in question.parts}).score < 1


def test_over_http_a_question_holds_no_answer(http):
    assert [entry["id"] for entry in http.get("/v1/exercises").json()["exercises"]] == list(
        TEMPLATES
    )
    exercise = http.get("/v1/exercises/coexistence", params={"seed": SEED}).json()
    assert {key for part in exercise["parts"] for key in part} == {
        "id",
        "kind",
        "prompt",
        "hint",
        "choices",
    }
    right, _ = coexistence(**exercise["system"]["values"])
    path = "/v1/exercises/coexistence/grade"
    assert http.post(path, json={"seed": SEED, "answers": right}).json()["score"] == 1
    assert "Did you mean 'type'" in http.post(path, json={"seed": 1, "answers": {"typ": ""}}).text
    assert http.get("/v1/exercises/nothing").status_code == 404
