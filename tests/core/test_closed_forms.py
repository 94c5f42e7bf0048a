"""Closed forms, each branch against a numerical solution."""

import math
import random
from dataclasses import replace

import pytest
from scipy.integrate import solve_ivp

from core.deadline import Deadline
from core.letters.closed_forms.check import solves
from core.letters.closed_forms.finding import solve_in_closed_form
from core.model.equations import split_equation
from core.model.evaluation import FLOATS, evaluate
from core.model.expressions import TIME, Name, multiply, names, number, substitute
from core.model.parser import parse
from core.model.printing import text

# The rate, the letters of unknown sign, and the number of cases by hand.
SOLVABLE = [
    ("b x - d x", "", 1),
    ("m - d x", "", 1),
    ("a x + b", "a b", 2),
    ("r x(1 - x/K)", "r", 1),
    ("a x - b x^2", "a b", 2),
    ("r x(1 - x/K) - h x", "", 2),
    ("r x(1 - x/K) - h", "", 3),
    ("r x(1 - x/K) - h", "r h", 4),
    ("r x(1 - x/K) + m", "", 1),
    ("x(1 - x) - 0.16", "", 1),
    ("x(1 - x) - 0.2", "", 1),
    ("x(1 - x) - 1", "", 1),
    ("k(a - x)(b - x)", "", 2),
    ("g - k x^2", "", 1),
    ("x^2 + r^2", "r", 2),
    ("a x^2 + b x + c", "a b c", 5),
    ("r x log(K/x)", "", 1),
    ("x(a - b log(x))", "a b", 2),
    ("r x log(K exp(a t)/x)", "", 1),
    ("r x(1 - (x/K)^theta)", "", 1),
    ("r x - x^3", "r", 2),
    ("a x^(2/3) - b x", "", 1),
    ("a x^n - b x", "", 2),
    ("-k sqrt(x)", "", 1),
    ("k/x^2", "", 1),
    ("a/(b + x)", "", 1),
    ("k sqrt(K - x)", "", 1),
    ("a exp(-b x) - c", "", 1),
    ("r(1 + a sin(w t)) x", "w", 2),
    ("r exp(-a t) x", "", 1),
    ("a exp(-c t) - k x", "", 2),
    ("r x - h(1 + sin(2 pi t))", "", 1),
    ("t sin(t)^2 - x", "", 1),
    ("r(1 + a cos(w t)) x(1 - x/K)", "", 1),
    ("r x(1 - x/(K exp(a t)))", "", 2),
    ("cos(t) sqrt(x)", "", 1),
    ("a t^n x", "", 1),
    ("a - 2x/(100 + t)", "", 1),
    ("c q - q x/(V - p t)", "", 2),
    ("x/(1 + t^2)", "", 1),
]


def read(source):
    return parse(split_equation(f"x' = {source}").right_side, {"x"}, ("x",), TIME)


def solve(source, unsigned=""):
    rate = read(source)
    positive = frozenset(names(rate)) - {"x", TIME, *unsigned.split()}
    return rate, positive, solve_in_closed_form("x", rate, positive, Deadline(20))


def holds(branch, point):
    def values(expressions):
        return [evaluate(expression, point, FLOATS) for expression in expressions]

    return (
        all(value > 0 for value in values(branch.positive))
        and all(values(branch.nonzero))
        and not any(values(branch.zero))
    )


@pytest.mark.parametrize(("source", "unsigned", "count"), SOLVABLE)
def test_one_branch_holds_and_it_follows_the_numerical_solution(source, unsigned, count):
    rate, positive, form = solve(source, unsigned)
    assert len(form.branches) == count
    assert form.is_complete
    draw, visits = random.Random(2), [0] * count
    restricted = any("x0" in names(*b.positive, *b.nonzero) for b in form.branches)
    for _ in range(600):
        # Few values, and exact in binary, so that coincidences such as 4h = rK come up.
        point = {
            name: draw.choice((0.5, 1, 2, 4) if name in positive else (-2, -1, 0, 1, 2))
            for name in names(rate)
        }
        point["x0"] = start = draw.choice((-0.7, 0.3, 0.9, 1.7))
        found = [k for k, branch in enumerate(form.branches) if holds(branch, point)]
        assert len(found) == 1 or (restricted and not found)
        if not found or visits[found[0]] >= 4:
            continue
        visits[found[0]] += 1
        orbit = solve_ivp(
            lambda t, x, point=point: [evaluate(rate, point | {TIME: t, "x": x[0]}, FLOATS)],
            (0, 0.01),
            [start],
            max_step=1e-3,
            first_step=1e-9,  # t^n is not smooth at the start
            rtol=1e-11,
            atol=1e-13,
        )
        formula = read(text(form.branches[found[0]].expression))
        value = evaluate(formula, point | {TIME: 0.01}, FLOATS)
        assert value - start == pytest.approx(orbit.y[0, -1] - start, rel=1e-6, abs=1e-10)
    assert all(visits)


@pytest.mark.parametrize(
    "source",
    ["r x(1 - x/K)", "r x - r x^2/K", "(r/K) x (K - x)", "-r x (x/K - 1)", "x(r K - r x)/K"],
)
def test_the_logistic_has_its_textbook_form_however_it_is_typed(source):
    (branch,) = solve(source)[2].branches
    assert text(branch.expression) == "K*x0*exp(r*t)/(K + x0*(exp(r*t) - 1))"
    assert branch.positive == branch.nonzero == branch.zero == ()


def test_the_main_branch_of_a_constant_harvest_is_the_sustainable_one():
    assert [text(c) for c in solve("r x(1 - x/K) - h")[2].branches[0].positive] == ["r*K - 4*h"]


@pytest.mark.parametrize(
    ("source", "start", "end"),
    [("-sqrt(x)", 1, 2), ("-1/x", 2, 2), ("cos(t) sqrt(x)", 1 / 16, 7 * math.pi / 6)],
)
def test_a_formula_says_when_it_stops_being_the_solution(source, start, end):
    (branch,) = solve(source)[2].branches
    (margin,) = branch.while_positive
    assert evaluate(margin, {"x0": start, TIME: end}, FLOATS) == pytest.approx(0, abs=1e-12)


def test_the_start_gets_another_name_if_its_own_is_in_use():
    form = solve("r x(1 - x/x0)")[2]
    assert form.start == "x_0"
    assert {"x0", "x_0"} <= set(names(form.branches[0].expression))


@pytest.mark.parametrize(
    ("source", "unsigned"),
    [
        ("x(1 - x)(x - a)", ""),
        ("x(1 - x) - h sin(t)", ""),
        ("x sin(t) + 1", ""),
        ("x/t", ""),
        ("sqrt(x^2)", ""),
        ("t^n x", "n"),
        ("x/(a + t^2)", "a"),
    ],
)
def test_no_formula_is_given_where_none_would_hold_throughout(source, unsigned):
    assert solve(source, unsigned)[2] is None


def test_a_passed_deadline_gives_nothing():
    assert solve_in_closed_form("x", read("x"), frozenset(), Deadline(0)) is None


@pytest.mark.parametrize("source", ["r x(1 - x/K)", "r x(1 - x/K) - h", "r x(1 - (x/K)^theta)"])
@pytest.mark.parametrize("name", [TIME, "x0"])
def test_the_check_refuses_a_formula_with_the_wrong_pace_or_start(source, name):
    rate, positive, form = solve(source)
    for branch in (branch for branch in form.branches if not branch.zero):
        nudge = {name: multiply(number(10**15 + 1, 10**15), Name(name))}
        wrong = replace(branch, expression=substitute(branch.expression, nudge))
        assert solves(branch, "x", "x0", rate, positive)
        assert not solves(wrong, "x", "x0", rate, positive)
