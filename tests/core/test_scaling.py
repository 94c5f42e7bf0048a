"""Dimensionless forms: the known counts, and the scaled system's solution mapped back."""

import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core import read_system
from core.letters.scaling.finding import find_scaling, is_rescaling_of
from core.model.equations import split_equation
from core.model.evaluation import FLOATS, evaluate
from core.model.expressions import multiply, names, number
from core.model.parser import parse
from core.model.printing import text

PREDATION = "x' = r x(1 - x/K) - a x y/(1 + a h x); y' = e a x y/(1 + a h x) - m y"
COMPETITION = "x' = r1 x(1 - (x + alpha y)/K1); y' = r2 y(1 - (y + beta x)/K2)"
# The equations, the letters of unknown sign, and the count by dimensional analysis.
COUNTS = [
    ("x' = a x - b x y; y' = c x y - d y", "", 1),
    ("N' = r N(1 - N/K)", "", 0),
    (PREDATION, "", 3),
    (COMPETITION, "", 3),
    ("N' = r N(1 - N/K) - B N^2/(A^2 + N^2)", "", 2),
    ("x' = r x(1 - x/K) - h", "", 1),
    ("x' = 2x(1 - x/100) - h", "", 1),
    ("S' = D(S0 - S) - m S x/(Y(a + S)); x' = m S x/(a + S) - D x", "", 2),
    ("x' = a x - b x y - h x; y' = c x y - d y - h y", "", 1),
    ("x' = r x(1 - x/K) - a x y - E x; y' = c x y - m y - E y", "", 2),
    ("x' = r x - a h x^2/(1 + a h x)", "", 1),
    ("x' = r x(1 - (x/K)^theta)", "", 1),
    ("x' = a x^n/(K^n + x^n) - d x", "", 2),
    ("x' = a x^n/(b + x^n) - d x", "", 2),
    ("x' = r x log(K/x)", "", 0),
    ("x' = x(a - b log(x))", "", 0),
    ("x' = a x^(2/3) - b x", "", 0),
    ("x' = a - b x^2", "", 0),
    ("x' = b x exp(-d T) exp(-x/K) - m x", "", 1),
    ("x' = r x(1 - x/K) - min(h, q x)", "", 2),
    ("x' = r x(1 - x/K) - h(1 + a sin(2 pi t/P))", "", 3),
    ("x' = y; y' = (F cos(w t) - k x - c y)/m", "", 2),
    ("u' = tau u - v u alpha; v' = beta u v - s v", "", 1),
    ("S' = -b S I; I' = b S I - g I; R' = g I", "", 0),
    ("x' = r x(1 - x/K) - h", "r", 1),
    ("x' = r x - b x^2", "r", 1),
    ("x' = k x(p + q x)", "p q", 2),
]


def read(source, unsigned=""):
    equations = [split_equation(line) for line in source.split(";")]
    variables = tuple(equation.variable for equation in equations)
    rates = tuple(parse(e.right_side, set(variables), variables, "t") for e in equations)
    return variables, rates, frozenset(names(*rates)) - {*variables, "t", *unsigned.split()}


def end_of(variables, rates, values, time, start, span):
    def slope(now, state):
        point = values | {time: now} | dict(zip(variables, state, strict=True))
        return [evaluate(rate, point, FLOATS) for rate in rates]

    return solve_ivp(slope, (0, span), start, "DOP853", rtol=1e-10, atol=1e-12).y[:, -1]


def assert_same_orbit(system, scaling, draw):
    variables, rates, positive = system
    letters = [name for name in names(*rates) if name not in (*variables, "t")]
    old = {n: draw.uniform(0.6, 1.6) * (1 if n in positive else -1) for n in letters}
    start = {name: draw.uniform(0.6, 1.6) for name in variables}
    end = end_of(variables, rates, old, "t", list(start.values()), 0.1)

    def new(definitions, point):
        return {d.name: evaluate(d.expression, old | point, FLOATS) for d in definitions}

    first = new(scaling.variables, start)
    ((time, span),) = new([scaling.time], {"t": 0.1}).items()
    groups = new(scaling.groups, {})
    scaled = end_of(list(first), scaling.rates, groups, time, list(first.values()), span)
    expected = new(scaling.variables, dict(zip(variables, end, strict=True)))
    assert scaled == pytest.approx(list(expected.values()), rel=1e-6)


@pytest.mark.parametrize(("source", "unsigned", "count"), COUNTS)
def test_the_scaled_system_has_the_same_orbits_and_the_fewest_groups(source, unsigned, count):
    system = read(source, unsigned)
    scaling = find_scaling(*system)
    assert len(scaling.groups) == count
    assert_same_orbit(system, scaling, random.Random(1))
    units = [d.expression for d in (*scaling.variables, scaling.time)]
    assert not set(unsigned.split()) & set(names(*units))


@pytest.mark.parametrize(("source", "unsigned", "count"), COUNTS)
def test_the_new_names_are_free_and_the_equations_can_be_typed_back(source, unsigned, count):
    variables, rates, positive = read(source, unsigned)
    scaling = find_scaling(variables, rates, positive)
    definitions = (*scaling.variables, scaling.time, *scaling.groups)
    assert len({d.name for d in definitions}) == len(variables) + 1 + count
    changed = {d.name for d in definitions if text(d.expression) != d.name}
    assert not changed & {*variables, *names(*rates)}
    typed = [
        f"d{own.name}/d{scaling.time.name} = {text(rate)}"
        for own, rate in zip(scaling.variables, scaling.rates, strict=True)
    ]
    system = read_system(typed, {group.name: 2 for group in scaling.groups})
    assert system.variables == tuple(d.name for d in scaling.variables)
    assert not system.warnings


def test_it_picks_the_units_that_a_textbook_does():
    scaling = find_scaling(*read(PREDATION))
    assert [text(d.expression) for d in (*scaling.variables, scaling.time)] == [
        "x/K",
        "a*y/r",
        "r*t",
    ]
    assert text(scaling.rates[0]) == "u*(1 - u) - u*v/(1 + alpha*u)"
    assert [text(d.expression) for d in find_scaling(*read(COMPETITION)).variables] == [
        "x/K1",
        "y/K2",
    ]


@pytest.mark.parametrize(
    ("source", "has_root"), [("x' = h + r x - b x^3", False), ("x' = r x - b x^3", True)]
)
def test_a_root_is_taken_only_to_save_a_group(source, has_root):
    (variable,) = find_scaling(*read(source)).variables
    assert ("sqrt" in text(variable.expression)) == has_root


def test_a_difference_of_unknown_sign_is_never_a_unit():
    scaling = find_scaling(*read("x' = a x - h x - b x y; y' = c x y - d y - h y"))
    assert text(scaling.time.expression) == "(d + h)*t"
    assert text(scaling.groups[0].expression) == "(a - h)/(d + h)"


def test_a_system_that_is_already_reduced_is_left_alone():
    assert find_scaling(*read("x' = s(y - x); y' = r x - y - x z; z' = x y - b z")) is None
    assert find_scaling(*read("x' = x(p + q x)", "p q")) is None


def test_the_check_refuses_a_wrong_result():
    system = read(PREDATION)
    scaling = find_scaling(*system)
    first, *others = scaling.groups
    nudged = replace(first, expression=multiply(number(10**15 + 1, 10**15), first.expression))
    assert not is_rescaling_of(replace(scaling, groups=(nudged, *others)), *system)


@pytest.mark.parametrize("seed", range(12))
def test_with_a_letter_for_each_term_the_count_is_the_terms_less_the_rank(seed):
    draw, size = random.Random(seed), 8 if seed == 0 else seed % 3 + 1
    rows, lines = [], []
    for i in range(size):
        draws = range(12 if seed == 0 else 3)
        powers = sorted({tuple(draw.choice((0, 0, 1, 2)) for _ in range(size)) for _ in draws})
        terms = [
            f"a{i}_{k} " + " ".join(f"x{j}^{p}" for j, p in enumerate(own) if p)
            for k, own in enumerate(powers)
        ]
        lines.append(f"x{i}' = -" + " - ".join(terms))
        rows += [[*(p - (j == i) for j, p in enumerate(own)), 1] for own in powers]
    system = read(";".join(lines))
    scaling = find_scaling(*system)
    assert len(scaling.groups) == len(rows) - np.linalg.matrix_rank(rows)
    if seed:
        assert_same_orbit(system, scaling, draw)
