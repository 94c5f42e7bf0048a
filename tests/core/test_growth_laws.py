"""Textbook laws that are awkward where a population vanishes: roots, and saturating responses."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from core import analyze_stability, find_equilibria, find_regimes, simulate
from core.model.calculus import differentiate
from core.model.evaluation import FLOATS, evaluate
from tests.systems import typed


def gilpin_ayala(a):
    return typed("x(1 - x^0.35 - a y)", "y(1 - sqrt(y) - 1.5x)", a=a)


@pytest.mark.parametrize(
    "rate",
    [
        "x*(1 - (x/3)**0.7 - y)",
        "x*y*sqrt(2*x)/(1 + x**0.3)",
        "x**2*exp(-(x*y)**1.5)*sqrt(x + 1)",
        "(x + x**2)*x**y*(x*(2 - x))**0.4",
        "x*x**x*tanh(sqrt(x))",
    ],
)
def test_derivatives_of_products_with_roots(rate):
    point = {"x": 0.7, "y": 1.3}
    for name in point:
        slope = differentiate(typed(rate, "y").rates[0], name)
        expected = float(sympy.diff(sympy.sympify(rate), name).subs(point))
        assert evaluate(slope, point, FLOATS) == pytest.approx(expected, rel=1e-12)


def test_a_root_of_its_own_density_leaves_an_absent_species_a_growth_rate():
    report = analyze_stability(gilpin_ayala(1.4))
    on_axes = {(*e.point.values(),): e for e in report.equilibria if 0 in e.point.values()}
    assert {point: e.jacobian for point, e in on_axes.items()} == {
        (0, 0): ((1, 0), (0, 1)),
        (0, 1): ((-0.4, 0), (-1.5, -0.5)),
        (1, 0): ((-0.35, -1.4), (0, -0.5)),
    }
    assert report.verdict.kind == "multistable"
    assert [a.point for a in report.verdict.attractors] == [{"x": 0, "y": 1}, {"x": 1, "y": 0}]


def test_invasion_thresholds_of_gilpin_ayala_competition():
    # Along y's nullcline, coexistence needs this a. Its least value is the fold.
    needed = minimize_scalar(lambda x: (1 - x**0.35) / (1 - 1.5 * x) ** 2, bounds=(0, 0.5))
    table = find_regimes(gilpin_ayala(1), "a", (0.2, 2), seconds=60)
    assert [t.value for t in table.thresholds] == pytest.approx([needed.fun, 1], rel=1e-8)
    assert ["both species persist" in r.summary for r in table.regimes] == [False, True, False]


@pytest.mark.parametrize(
    ("rate", "level"),
    [
        ("7 x^(2/3) - 0.3x", (7 / 0.3) ** 3),
        ("x^0.7 - 0.05x", 20 ** (1 / 0.3)),
        ("5 x^(2/3) - x^(3/4)", 5**12),
    ],
)
def test_power_laws_balance_far_beyond_their_constants(rate, level):
    found = find_equilibria(typed(rate))
    assert [e.point["x"] for e in found.equilibria] == pytest.approx([0, level], rel=1e-12)
    assert found.complete


def test_a_regime_table_says_where_the_rates_have_no_derivative():
    table = find_regimes(typed("p x^0.3 - x", p=1, domain="populations"), "p", (1, 2))
    assert any("no derivative" in warning.message for warning in table.warnings)


def test_orbits_that_rest_outside_the_window_are_not_said_to_keep_moving():
    table = find_regimes(typed("y", "-sin(x) - p y", p=1), "p", (0.2, 0.5), seconds=60)
    assert table.regimes[0].summary.endswith("or the outcome could not be determined.")
    assert "undetermined" in [warning.code for warning in table.warnings]


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("start", [1, -1])
def test_a_saturating_decay_keeps_its_digits_at_any_size(start):
    orbit = simulate(typed("-tanh(x)", domain="plane"), {"x": start}, 600, seconds=60)
    (trajectory,) = orbit.trajectories
    expected = np.arcsinh(math.sinh(start) * np.exp(-np.linspace(0, 600, 501)))
    assert trajectory.states["x"] == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_fold_of_cycles_of_a_tanh_response():
    level = math.atanh(0.5)

    def gain_in_a_turn(height, capacity):
        def rates(_, state):
            x, y = state
            return x * (1 - x / capacity) - math.tanh(x) * y, y * (math.tanh(x) - 0.5)

        def crossing(_, state):
            return state[0] - level

        state, crossing.terminal = (level, height), True
        for crossing.direction in (1, -1):
            run = solve_ivp(rates, (0, 99), state, "DOP853", events=crossing, rtol=1e-10, atol=0)
            state = run.y_events[0][0]
        return state[1] - height

    def greatest_gain(capacity):
        return -minimize_scalar(lambda y: -gain_in_a_turn(y, capacity), bounds=(1.5, 3.2)).fun

    system = typed("x(1 - x/K) - tanh(x) y", "y(tanh(x) - 1/2)", K=3, domain="populations")
    fold, hopf = find_regimes(system, "K", (1, 12), seconds=60).thresholds
    assert (fold.kind, hopf.kind, hopf.criticality) == ("cycle-fold", "hopf", "subcritical")
    assert fold.value == pytest.approx(brentq(greatest_gain, 3.4, 3.66), rel=1e-7)


def test_a_tumor_and_its_blood_supply_balance_far_beyond_their_constants():
    system = typed("0.2 x log(y/x)", "5x - 0.009 y x^(2/3) - 0.1y", domain="populations")
    found, level = find_equilibria(system), (4.9 / 0.009) ** 1.5
    assert [e.point for e in found.equilibria] == [pytest.approx({"x": level, "y": level})]
    assert found.complete


def reactor(feed):
    return typed("D(1 - x)exp(y) - x", "14 D(1 - x)exp(y) - 3y", D=feed, domain="plane")


def test_the_three_states_of_a_stirred_reactor():
    # At rest y = 14x/3, which leaves one equation.
    def rate(x):
        return 0.1 * (1 - x) * math.exp(14 * x / 3) - x

    found = find_equilibria(reactor(0.1))
    expected = [brentq(rate, *ends, xtol=1e-15) for ends in ((0, 0.3), (0.3, 0.7), (0.7, 1))]
    assert [e.point["x"] for e in found.equilibria] == pytest.approx(expected, rel=1e-12)
    assert found.complete


def test_elimination_makes_no_curve_of_a_line_on_which_one_rate_vanishes():
    # The first rate vanishes for x = 0 and any y.
    found = find_equilibria(typed("y sin(x) - x", "y^2 - 4 + x^2"), {"x": [-1, 1], "y": [-3, 3]})
    assert [e.point for e in found.equilibria] == [{"x": 0, "y": -2}, {"x": 0, "y": 2}]
    assert (found.curves, found.complete) == ((), True)


@pytest.mark.usefixtures("engine")
def test_an_exponential_runaway_is_unbounded():
    assert analyze_stability(typed("exp(x) - x")).verdict.kind == "unbounded"


@pytest.mark.parametrize("heat", [20, 40, 60])
def test_an_ignition_is_no_runaway(heat):
    # 14x - y decays, and x stays below 1, so every orbit is bounded.
    report = analyze_stability(reactor(0.2), {"x": 0.5, "y": heat}, seconds=2)
    fates = {report.orbits[0].fate, *(a.kind for a in report.verdict.attractors)}
    assert fates <= {"equilibrium", "undetermined"}


@pytest.mark.usefixtures("engine")
def test_a_tiny_saturating_input_keeps_its_digits():
    # This near zero the input is x itself.
    system = typed("-x", "tanh(x)^2/x", domain="plane")
    (trajectory,) = simulate(system, {"x": 1e-120, "y": 0}, 1).trajectories
    assert trajectory.states["y"][-1] == pytest.approx(-1e-120 * math.expm1(-1), rel=1e-9, abs=0)


def test_exclusion_under_a_root_is_one_fate():
    # x's nullcline lies wholly outside y's, so x always wins.
    verdict = analyze_stability(typed("x(1.3 - (x/2)^0.6 - 0.9y)", "y(1 - y^0.8 - 0.7x)")).verdict
    assert verdict.kind == "globally-stable"
    assert verdict.attractors[0].point == pytest.approx({"x": 2 * 1.3 ** (5 / 3), "y": 0})


def test_a_center_beyond_exact_algebra_still_gets_its_report():
    # x^3/3 - 5 ln(x)/4 + y^2/2 - 3 ln(y)/2 is conserved, and its level curves are closed.
    report = analyze_stability(typed("x(3/2 - y^2)", "y(x^3 - 5/4)"))
    assert report.verdict.kind == "neutral-cycles"
    assert report.verdict.attractors[0].point == pytest.approx(
        {"x": 1.25 ** (1 / 3), "y": 1.5**0.5}
    )


def test_a_trough_below_the_floats_is_no_extinction():
    # Crowded prey make 1/(x y) a Dulac function, and both axes repel.
    verdict = analyze_stability(typed("x(4/3 - y^4 - 2x)", "y(x^0.6 - 1/6)")).verdict
    prey = 6 ** (-5 / 3)
    assert verdict.kind == "globally-stable"
    assert verdict.attractors[0].point == pytest.approx(
        {"x": prey, "y": (4 / 3 - 2 * prey) ** 0.25}
    )
