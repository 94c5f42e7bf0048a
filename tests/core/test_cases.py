"""The analysis in letters: textbook answers, and agreement with the analysis in numbers."""

# ruff: noqa: N803

import math
import random
import re

import numpy as np
import pytest
import sympy

from core import InputError, analyze_stability, find_cases, find_equilibria, models, read_system
from core.algebra.polynomials import Ring
from core.deadline import Deadline
from core.letters.signs.arithmetic import Arithmetic
from tests.letters import case_at, draws, holds, of_model, of_typed, value

STABLE, UNSTABLE, CENTER = "asymptotically-stable", "unstable", "stable"


# Each gives the feasible equilibria, and the one that attracts all positive starts, if one does.
def lotka_volterra(a, b, c, d):
    return {(0, 0): UNSTABLE, (d / c, a / b): CENTER}, None


def logistic_prey(r, K, b, c, d):
    if c * K < d:
        return {(0, 0): UNSTABLE, (K, 0): STABLE}, (K, 0)
    inner = d / c, r * (c * K - d) / (b * c * K)
    return {(0, 0): UNSTABLE, (K, 0): UNSTABLE, inner: STABLE}, inner


def harvested(a, b, c, d, h):
    if h < a:
        return {(0, 0): UNSTABLE, ((d + h) / c, (a - h) / b): CENTER}, None
    return {(0, 0): STABLE}, (0, 0)


def self_limited(a, b, c, d, sigma, mu):
    if a * c < d * sigma:
        return {(0, 0): UNSTABLE, (a / sigma, 0): STABLE}, (a / sigma, 0)
    inner = (a * mu + b * d) / (b * c + sigma * mu), (a * c - d * sigma) / (b * c + sigma * mu)
    return {(0, 0): UNSTABLE, (a / sigma, 0): UNSTABLE, inner: STABLE}, inner


def competition(r1, r2, K1, K2, alpha, beta):
    x_invades, y_invades = alpha * K2 < K1, beta * K1 < K2
    found = {
        (0, 0): UNSTABLE,
        (K1, 0): UNSTABLE if y_invades else STABLE,
        (0, K2): UNSTABLE if x_invades else STABLE,
    }
    if x_invades != y_invades:
        return found, (K1, 0) if x_invades else (0, K2)
    inner = (K1 - alpha * K2) / (1 - alpha * beta), (K2 - beta * K1) / (1 - alpha * beta)
    return found | {inner: STABLE if x_invades else UNSTABLE}, inner if x_invades else None


def rosenzweig_macarthur(r, K, a, h, e, m):
    if K * a * (e - h * m) < m:
        return {(0, 0): UNSTABLE, (K, 0): STABLE}, (K, 0)
    x = m / (a * (e - h * m))
    inner, is_stable = (
        (x, r * (1 - x / K) * (1 + a * h * x) / a),
        K * a * h * (e - h * m) < e + h * m,
    )
    found = {(0, 0): UNSTABLE, (K, 0): UNSTABLE, inner: STABLE if is_stable else UNSTABLE}
    return found, inner if is_stable else None


# The number of cases, of dimensionless groups, and of inequalities in the longest condition.
TEXTBOOK = {
    "lotka-volterra": (1, 1, 0),
    "logistic-prey": (2, 2, 1),
    "harvested": (2, 1, 1),
    "self-limited": (2, 3, 1),
    "competition": (4, 3, 2),
    "rosenzweig-macarthur": (3, 3, 2),
}
OTHER_LETTERS = dict(
    zip("rKabcdhem", ("g", "M", "p", "q", "rho", "nu", "w", "z", "l"), strict=True)
)


def spelled(model, spelling):
    """Equations, and the names that the model's variables and letters go by in them."""
    equations, names = list(models()[model].equations), {}
    if spelling == "pasted":
        equations = [re.sub(r"(?<=\b[a-z]) (?=[a-z]\b)", "", line) for line in equations]
    elif spelling == "other letters":
        names = OTHER_LETTERS | {"x": "N", "y": "P"}
        equations = [re.sub(r"\w+", lambda m: names.get(m[0], m[0]), line) for line in equations]
    return equations[::-1] if spelling == "swapped" else equations, names


@pytest.mark.parametrize("spelling", ["catalogue", "pasted", "other letters", "swapped"])
@pytest.mark.parametrize("model", TEXTBOOK)
def test_the_textbook_answers(model, spelling):
    equations, names = spelled(model, spelling)
    found = of_model(model) if spelling == "catalogue" else find_cases(equations, seconds=60)
    longest = max(sum(map(len, case.condition.any_of)) for case in found.cases)
    assert (len(found.cases), len(found.scaling.groups), longest) == TEXTBOOK[model]
    assert found.complete
    assert all(case.verdict.throughout for case in found.cases)
    letters = [parameter.name for parameter in models()[model].parameters]
    formulas = {e.id: [e.point[names.get(v, v)] for v in "xy"] for e in found.equilibria}
    for values in [*(dict(case.example) for case in found.cases), *draws(found, 40)]:
        expected, attractor = globals()[model.replace("-", "_")](
            **{letter: values[names.get(letter, letter)] for letter in letters}
        )
        case = case_at(found, values)
        places = {own: tuple(value(f, values) for f in point) for own, point in formulas.items()}
        listed = sorted((places[e.id], e.stability) for e in case.equilibria if e.feasible)
        assert listed == [(pytest.approx(place), expected[place]) for place in sorted(expected)]
        assert (case.verdict.kind == "globally-stable") == (attractor is not None)
        if attractor:
            assert places[case.verdict.attractors[0].equilibrium] == pytest.approx(attractor)


def test_conditions_are_written_as_a_teacher_would():
    def conditions(model):
        return [case.condition.prose for case in of_model(model).cases]

    assert conditions("logistic-prey") == ["cK < d", "cK > d"]
    assert conditions("rosenzweig-macarthur") == [
        "aK(e − hm) < m",
        "aK(e − hm) > m and ahK(e − hm) < e + hm",
        "ahK(e − hm) > e + hm",
    ]
    assert of_model("logistic-prey").equilibria[2].point["y"].prose == "r(cK − d)/(bcK)"
    assert [b.kind for b in of_model("rosenzweig-macarthur").boundaries] == [
        "transcritical",
        "hopf",
    ]
    assert [e.type for e in of_model("lotka-volterra").cases[0].equilibria] == ["saddle", "center"]


def test_the_allee_effect_has_four_cases_in_a_row():
    found = find_cases(model="allee", parameters={"d": 0}, assume=["a < 1"])
    assert [boundary.kind for boundary in found.boundaries] == [
        "transcritical",
        "hopf",
        "transcritical",
    ]
    for values in draws(found, 100):
        a, c = values["a"], values["c"]
        rank = sum(c > threshold for threshold in (a, (1 + a) / 2, 1))
        assert case_at(found, values) is found.cases[rank]
    # Between the first two thresholds, a cycle exists only in part of the case.
    assert [case.verdict.throughout for case in found.cases] == [True, False, True, True]


@pytest.mark.parametrize("domain", [None, "populations"])
def test_a_constant_harvest(domain):
    found = of_typed("r x(1 - x/K) - h", domain=domain)
    assert [boundary.kind for boundary in found.boundaries] == ["fold"]
    assert [w.code for w in found.warnings] == ([] if domain else ["domain"])
    for values in draws(found, 50):
        r, capacity, h = values["r"], values["K"], values["h"]
        stabilities = [e.stability for e in case_at(found, values).equilibria if e.feasible]
        assert stabilities == ([UNSTABLE, STABLE] if 4 * h < r * capacity else [])
        if stabilities:
            roots = sorted(np.roots([-r / capacity, r, -h]))
            assert [value(e.point["x"], values) for e in found.equilibria] == pytest.approx(roots)


def test_the_logistic_solution():
    solution = find_cases(["N' = r N(1 - N/K)"]).solution
    growth = math.exp(0.7 * 3)
    expected = 5 * 2 * growth / (5 + 2 * (growth - 1))
    assert value(solution, {"r": 0.7, "K": 5, "N0": 2, "t": 3}) == pytest.approx(expected)


OTHERS = {
    "holling-tanner": lambda: of_model("holling-tanner"),
    "allee, with a cubic": lambda: of_model("allee"),
    "self-limited": lambda: of_model("self-limited"),
    "rosenzweig-macarthur": lambda: of_model("rosenzweig-macarthur"),
    "budworm": lambda: of_typed("r x(1 - x/k) - x^2/(1 + x^2)"),
    "chemostat": lambda: of_typed(
        "D(s - x) - m x y/(a + x)", "y(m x/(a + x) - D)", domain="populations"
    ),
    "type three": lambda: of_typed("x(1 - x/K) - x^2 y/(1 + x^2)", "e x^2 y/(1 + x^2) - m y"),
    "brusselator": lambda: of_typed("a - (b + 1)x + x^2 y", "b x - x^2 y"),
    "linear": lambda: of_typed("a x + b y", "c x + d y", signed=tuple("abcd")),
    "pitchfork": lambda: of_typed("r x - x^3", domain="plane", signed=("r",)),
    "a zero eigenvalue": lambda: of_typed("x(x(1 - x) - y)", "y(x - a)"),
    "two conics": lambda: of_typed("x^2 + y^2 - a", "x^2 - y^2 - x y"),
    "gompertz, harvested": lambda: of_typed("r x ln(K/x) - h x"),
    "an irrational constant": lambda: of_typed("sqrt(2) x(1 - x/K) - pi h"),
    "decimals": lambda: of_typed("0.52x(1 - x/K) - 0.1x y", "0.02x y - d y"),
}


@pytest.mark.parametrize("name", OTHERS)
def test_at_random_values_one_case_holds_and_agrees_with_the_numbers(name):
    found = OTHERS[name]()
    assert found.complete
    for rank, values in enumerate([*(dict(c.example) for c in found.cases), *draws(found, 12)]):
        case = case_at(found, values)
        system = read_system(found.system.equations, values, found.system.domain)
        is_example = rank < len(found.cases)
        report = analyze_stability(system) if case.verdict.throughout and rank % 3 == 0 else None
        feasible = [e for e in (report or find_equilibria(system)).equilibria if e.feasible]
        assert not is_example or case is found.cases[rank]
        assert sorted(e.stability for e in case.equilibria if e.feasible) == sorted(
            e.stability for e in feasible
        )
        assert report is None or report.verdict.kind == case.verdict.kind
        for formula in (e for e in found.equilibria if e.point and holds(e.feasible_if, values)):
            place = {variable: value(f, values) for variable, f in formula.point.items()}
            (twin,) = (e for e in feasible if e.point == pytest.approx(place))
            jacobian = [[value(entry, values) for entry in row] for row in formula.jacobian]
            assert np.array(jacobian) == pytest.approx(np.array(twin.jacobian))
            eigenvalues = np.sort_complex([value(f, values) for f in formula.eigenvalues])
            assert eigenvalues == pytest.approx(np.sort_complex(twin.eigenvalues))
            assert value(formula.trace, values) == pytest.approx(eigenvalues.sum().real)
            assert value(formula.determinant, values) == pytest.approx(eigenvalues.prod().real)
            assert holds(formula.stable_if, values) == (twin.stability == STABLE)
            assert holds(formula.spiral_if, values) == (twin.type == "focus")


def test_a_root_without_a_formula_is_given_by_its_polynomial():
    found = OTHERS["budworm"]()
    root = found.equilibria[1].root_of
    assert [w.code for w in found.warnings] == ["from-examples"]
    assert {case.certainty for case in found.cases} == {"numerical"}
    # The folds are at r = 2x³/(1 + x²)², k = 2x³/(x² - 1).
    fold = {"x": 2.0, "r": 16 / 25, "k": 16 / 3}
    assert value(root.polynomial, fold) == pytest.approx(0, abs=1e-12)
    (boundary,) = found.boundaries
    assert (boundary.kind, value(boundary.formula, fold)) == ("fold", pytest.approx(0, abs=1e-9))


def test_a_line_of_equilibria_says_which_part_attracts():
    found = find_cases(["S' = -beta S I", "I' = beta S I - gamma I"])
    (curve,) = found.curves
    assert (curve.equation, curve.attracts_if.prose) == ("I = 0", "βS < γ")
    assert [(case.verdict.kind, case.verdict.throughout) for case in found.cases] == [
        ("continuum", True)
    ]


def test_an_exception_within_a_case_is_a_boundary():
    found = of_typed("-(a - b)^2 x")
    (boundary,) = found.boundaries
    assert (boundary.equation, boundary.between) == ("a = b", ((0, 0),))


def test_a_logarithm_comes_after_the_condition_for_it_to_be_real():
    found = of_typed("b(1 - exp(-x)) - d", domain="plane")
    for values in draws(found, 30):
        assert holds(found.equilibria[0].feasible_if, values) == (values["b"] > values["d"])


@pytest.mark.parametrize(
    ("rates", "assume"),
    [
        (("sqrt(x) - y", "x - a y"), ()),
        (("x^(1 - n) - x",), ("n < 1",)),
        (("-x(x^2 + y^2)", "-a y(x^2 + y^2)"), ()),
    ],
)
def test_the_origin_is_not_missed(rates, assume):
    found = of_typed(*rates, assume=assume)
    origin = found.equilibria[0]
    assert {coordinate.expression for coordinate in origin.point.values()} == {"0"}
    assert (origin.feasible_if.text, found.curves) == ("always", ())


@pytest.mark.parametrize("damping", ["-x - y/(a - 1)", "-(a - 1)^2 x - (a - 1) y"])
def test_a_pole_or_a_double_zero_is_no_hopf_bifurcation(damping):
    assert [b.kind == "hopf" for b in of_typed("y", f"{damping} - y^3").boundaries] == [False]


def test_powers_and_roots_of_letters():
    allometric = of_typed("a x^m - b x^n", domain="populations").equilibria[-1]
    assert allometric.stable_if.any_of == (("n - m",),)
    assert of_typed("sqrt(a - b) x - x^2").assumptions[-1].text == "a - b > 0"
    assert of_typed("x(a - 1 - x)", assume=("sqrt(a) > 1",)).complete


def test_too_hard_a_system_keeps_what_was_finished():
    found = of_typed(
        "x(a + b x + c y + d x^2 + f x y + g y^2)",
        "y(h + j x + k y + l x^2 + m x y + n y^2)",
        signed=("a", "h"),
    )
    assert (found.complete, found.cases) == (False, ())
    assert found.equilibria[0].stable_if.prose == "a < 0 and h < 0"
    assert re.search("Give values to [a-n], ", found.warnings[-1].message)


def test_with_no_time_nothing_is_claimed():
    found = find_cases(model="rosenzweig-macarthur", seconds=1e-6)
    assert (found.complete, found.cases, found.warnings[-1].code) == (False, (), "budget")


@pytest.mark.parametrize(
    ("equations", "codes"),
    [
        (["x' = r - sin(x)"], ["incomplete-search", "too-hard"]),
        (["x' = r x(1 + sin(t))"], ["not-applicable"]),
    ],
)
def test_other_systems_get_no_cases(equations, codes):
    found = find_cases(equations)
    assert (found.complete, found.cases, [w.code for w in found.warnings]) == (False, (), codes)


@pytest.mark.parametrize(
    ("rate", "letters", "shown"),
    [
        ("Ax - bxy", "A b", "Ax as A*x, bxy as b*x*y"),
        ("eaxy - x", "e a", "eaxy as e*a*x*y"),
        ("bex - abcxy", "b e a c", "bex as b*e*x"),
        ("betaxy - x/Kmax", "beta Kmax", "'Kmax' was read as one letter"),
    ],
)
def test_words_that_end_in_variables_are_products(rate, letters, shown):
    found = find_cases([f"x' = {rate}", "y' = -y"])
    assert found.letters == tuple(letters.split())
    assert shown in " ".join(warning.message for warning in found.warnings)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"equations": ["x' = mux - m - u"]}, r"could mean m\*u\*x or mu\*x"),
        ({"equations": ["x' = x/(a - a)"]}, "divides by zero"),
        ({"model": "harvested", "assume": ["a < h", "a > 2h"]}, "No values meet"),
        ({"model": "harvested", "assume": ["a < 0"]}, "unless listed in signed"),
        ({"model": "harvested", "assume": ["a = h"]}, "give it a value"),
        ({"model": "harvested", "assume": ["x > 1"]}, "x is a variable"),
        ({"model": "harvested", "assume": ["q > 1"]}, "not one of the letters"),
        ({"model": "harvested", "assume": ["a"]}, "write one inequality"),
        ({"model": "harvested", "signed": ["h"], "parameters": {"h": 1}}, "has a value"),
        ({"model": "harvested", "parameters": {"h": -1}}, "must be nonnegative"),
        ({}, "either model"),
    ],
)
def test_refusals(request_, message):
    with pytest.raises(InputError, match=message):
        find_cases(**request_)


def test_assumptions_remove_cases_and_signs_add_them():
    assert len(find_cases(model="harvested", assume=["0 < h ≤ a"]).cases) == 1
    assert len(find_cases(["x' = r x(1 - x)"], signed=["r"]).cases) == 2


def test_resultants_agree_with_sympy():
    draw, ring, (x, a) = random.Random(0), Ring(2, None), sympy.symbols("x a")
    for _ in range(40):
        pair = [
            {(draw.randrange(6), draw.randrange(3)): draw.randint(1, 5) for _ in range(4)}
            for _ in range(2)
        ]
        mine, theirs = (
            [sum(c * u**i * v**j for (i, j), c in terms.items()) for terms in pair]
            for u, v in (ring.generators, (x, a))
        )
        result = Arithmetic(ring, Deadline(10)).resultant(*mine, 0)
        expected = sympy.resultant(*theirs, x).subs(a, 3)
        assert abs(int(result(0, 3, 0))) == abs(expected)
