"""Thresholds and cases of maps, and the harvests at which a stock collapses."""

from fractions import Fraction
from math import e, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

from core import draw_portrait, find_cases, find_regimes, models, read_system

LOGISTIC = ["x(t+1) = r x(t) (1 - x(t))"]
PREDATION = ["x(t+1) = r x (1 - x) - x y", "y(t+1) = x y/b"]


def thresholds(system, parameter, *ends):
    table = find_regimes(system, parameter, ends, seconds=120)
    return [(threshold.kind, threshold.value) for threshold in table.thresholds]


def near(value, within=1e-8):
    return pytest.approx(value, abs=within)


def test_the_logistic_map_doubles_its_period():
    table = find_regimes(read_system(LOGISTIC, {"r": 2}), "r", (0.5, 3.5), seconds=120)
    assert [(t.kind, t.value) for t in table.thresholds] == [
        ("transcritical", 1),
        ("period-doubling", 3),
        ("period-doubling", near(1 + sqrt(6))),
    ]
    # The approach oscillates for r > 2, and not below, so neither may be said of 1 < r < 3.
    assert table.regimes[1].summary == "The population persists, at a steady state."
    dots = table.orbit_diagram.peaks["x"]
    r = dots.values[np.abs(dots.values - 3.2).argmin()]
    roots = np.roots([r * r, -r * (r + 1), r + 1])
    assert dots.peaks[dots.values == r] == pytest.approx(sorted(roots))


def test_predators_invade_and_then_circle():
    found = thresholds(read_system(PREDATION, {"r": 2, "b": 0.3}), "r", 1.2, 2.6)
    assert found == [("transcritical", near(1 / 0.7)), ("torus", near(1 / 0.4))]


@pytest.mark.parametrize(
    ("formula", "ends", "expected"),
    [
        ("x^2 + r", (-1, 0.5), [("period-doubling", -0.75), ("fold", 0.25)]),
        ("r x - x^3", (0.2, 1.8), [("pitchfork", 1)]),
        ("r x - x^2", (0.2, 1.8), [("transcritical", 1)]),
    ],
)
def test_normal_forms(formula, ends, expected):
    system = read_system([f"x(t+1) = {formula}"], {"r": 1}, "plane")
    assert thresholds(system, "r", *ends) == expected


def test_a_culled_stock_collapses():
    cull = {"every": 1, "set": {"x": "(1 - p) x"}}
    system = read_system(["x' = x(1 - x)"], {"p": 0.3}, events=[cull])
    assert thresholds(system, "p", 0, 0.9) == [("transcritical", near(1 - 1 / e))]


def test_a_seasonal_quota_collapses_where_no_stock_recovers_in_a_year():
    system = read_system(["x' = x(1 - x) - h(1 + sin(2 pi t))"], {"h": 0.1}, "populations")
    ((kind, h),) = thresholds(system, "h", 0.2, 0.3)

    def loss(start):
        def rate(t, x):
            return x * (1 - x) - h * (1 + np.sin(2 * np.pi * t))

        return start - solve_ivp(rate, (0, 1), [start], "DOP853", rtol=1e-12, atol=1e-12).y[0, -1]

    assert kind == "cycle-fold"
    assert minimize_scalar(loss, bounds=(0.3, 0.8)).fun == near(0)


def test_the_logistic_map_in_letters():
    found = find_cases(LOGISTIC, seconds=60)
    assert found.complete
    assert [point.eigenvalues[0].expression for point in found.equilibria] == ["r", "2 - r"]
    assert [(b.equation, b.kind) for b in found.boundaries] == [
        ("r = 1", "transcritical"),
        ("r = 3", "period-doubling"),
    ]


def test_each_case_of_a_planar_map_holds_at_its_example():
    found = find_cases(PREDATION, seconds=60)
    assert "torus" in {boundary.kind for boundary in found.boundaries}
    for case in found.cases:
        r, b = (float(Fraction(str(case.example[name]))) for name in "rb")
        points = [(0, 0), (1 - 1 / r, 0), (b, r * (1 - b) - 1)]
        for (x, y), told in zip(points, case.equilibria, strict=True):
            radius = abs(np.linalg.eigvals([[r - 2 * r * x - y, -x], [y / b, x / b]])).max()
            truth = "asymptotically-stable" if radius < 1 else "unstable"
            assert told.stability == (truth if min(x, y) >= 0 else None)


def test_a_cobweb_goes_between_the_diagonal_and_the_graph():
    portrait = draw_portrait(read_system(LOGISTIC, {"r": 2}), {"x": 0.25}, t_end=1)
    assert portrait.kind == "cobweb"
    assert portrait.trajectories[0].points.tolist() == [[0.25, 0.25], [0.25, 0.375], [0.375, 0.375]]
    ((x, y),) = (piece.T for piece in portrait.rate.pieces)
    assert y == pytest.approx(2 * x * (1 - x))


@pytest.mark.parametrize(
    ("name", "conditions"),
    [("ricker", ["r < 2", "r > 2"]), ("nicholson-bailey", ["R < 1", "R > 1"])],
)
def test_the_cases_of_the_textbook_maps(name, conditions):
    found = find_cases(model=name, seconds=60)
    assert ([case.condition.text for case in found.cases], found.complete) == (conditions, True)


def test_the_logistic_map_s_attractor_ends_at_four():
    table = find_regimes(read_system(LOGISTIC, {"r": 2}), "r", (0, 7.4), seconds=120)
    assert (table.thresholds[-1].kind, table.thresholds[-1].value) == ("crisis", near(4, 1e-3))
    assert ["dies out" in regime.summary for regime in table.regimes[-2:]] == [False, True]


def test_a_branch_that_leaves_the_quadrant_is_no_fold():
    found = thresholds(models()["nicholson-bailey"].system(), "R", 0.5, 4)
    assert [kind for kind, _ in found] == ["transcritical"]


def test_the_time_between_culls_may_be_varied_from_zero():
    system = read_system(["x' = x(1 - x)"], {"T": 1}, events=[{"every": "T", "set": {"x": "x/2"}}])
    assert thresholds(system, "T", 0, 2) == [("transcritical", near(np.log(2)))]
