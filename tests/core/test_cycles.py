"""Limit cycles, found with no guess."""

import math

import pytest
from scipy.integrate import solve_ivp

from core import analyze_stability
from core.algebra.reals import precise
from core.deadline import Deadline
from core.stability.analysis import PlanarAnalysis
from core.stability.setting import Setting
from tests.systems import model, typed

ATTRACTS, UNSTABLE = "asymptotically-stable", "unstable"


@precise
def cycles(system):
    return PlanarAnalysis(Setting.of(system, Deadline(90))).cycles


def radial(growth):
    """r' = r · growth(r²), turning at a constant rate."""
    growth = growth.replace("R", "(x^2 + y^2)")
    return typed(f"-y + x {growth}", f"x + y {growth}")


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize(
    ("system", "period"),
    [
        (model("allee"), 22.51336529),
        (model("rosenzweig-macarthur"), 18.43629396),
        (model("holling-tanner"), 19.13598151),
        (typed("y", "(1 - x²)y - x"), 6.66328685932313),
    ],
)
def test_known_periods(system, period):
    (cycle,) = cycles(system)
    assert (cycle.period, cycle.stability) == (pytest.approx(period, rel=5e-10), ATTRACTS)


def test_the_extremes_of_allee():
    (cycle,) = analyze_stability(model("allee")).cycles
    assert (cycle.min["x"], cycle.max["x"]) == pytest.approx((0.3045273, 0.8141408), abs=5e-8)
    assert cycle.mean["x"] == pytest.approx(0.52)  # y'/y = x - c averages to zero


@pytest.mark.parametrize(
    ("growth", "expected"),
    [
        ("(R - 1)(4 - R)/10", [(1, UNSTABLE, 0.6), (2, ATTRACTS, -2.4)]),
        ("(R - 1)(1.0201 - R)", [(1, UNSTABLE, 0.0402), (1.01, ATTRACTS, -0.0402 * 1.0201)]),
        (
            "(1 - R)(4 - R)(9 - R)/100",
            [(1, ATTRACTS, -0.48), (2, UNSTABLE, 1.2), (3, ATTRACTS, -7.2)],
        ),
        ("(1 - R)^2", [(1, UNSTABLE, 0)]),
        ("(R^2 - 2)^2", [(2**0.25, UNSTABLE, 0)]),
        ("(3 - R)(R - 3)", [(3**0.5, UNSTABLE, 0)]),
        (
            "(5 - R^2)(R^2 - 11/2)/10",
            [(5**0.25, UNSTABLE, 1), (5.5**0.25, ATTRACTS, -1.1)],
        ),
        ("(1e-4 - R)", [(0.01, ATTRACTS, -2e-4)]),
    ],
)
def test_circles_and_their_multipliers(growth, expected):
    for cycle, (radius, stability, slope) in zip(cycles(radial(growth)), expected, strict=True):
        assert cycle.stability == stability
        assert (cycle.max["x"], cycle.period, cycle.multiplier) == pytest.approx(
            (radius, 2 * math.pi, math.exp(2 * math.pi * slope)), rel=1e-7
        )


def test_a_small_cycle_just_past_a_hopf_point():
    assert cycles(model("rosenzweig-macarthur", K=2.999)) == ()
    (cycle,) = cycles(model("rosenzweig-macarthur", K=3.001))
    assert cycle.period == pytest.approx(
        2 * math.pi * math.sqrt(6), rel=1e-3
    )  # det J = 1/6 at K = 3


def test_a_long_cycle_beside_a_saddle_loop():
    assert cycles(model("allee", c=0.4455986)) == ()
    (cycle,) = cycles(model("allee", c=0.4456))
    assert (cycle.min["x"], cycle.max["x"]) == pytest.approx((0.1, 1), abs=1e-4)


def test_a_slow_fast_cycle():
    (cycle,) = cycles(typed("y", "100(1 - x²)y - x"))

    def upwards(_, z):
        return z[0]

    upwards.direction = 1
    peer = solve_ivp(
        lambda _, z: [z[1], 100 * (1 - z[0] ** 2) * z[1] - z[0]],
        *((0, 400), [2, 0], "LSODA"),
        events=upwards,
        rtol=1e-12,
        atol=1e-14,
    )
    assert cycle.period == pytest.approx(peer.t_events[0][1] - peer.t_events[0][0], rel=1e-8)


def test_cycles_round_one_and_round_three_equilibria():
    inner_left, outer, inner_right = cycles(typed("y", "x - x^3 + y/10 - x^2 y/9"))
    assert (inner_left.stability, outer.stability) == (UNSTABLE, ATTRACTS)
    assert inner_left.min["x"] == pytest.approx(-inner_right.max["x"])
    assert outer.min["x"] < inner_left.min["x"] < inner_left.max["x"] < 0


@pytest.mark.parametrize(
    "system",
    [
        typed("y", "-sin(x) - y/1e9"),
        typed("3 + x - x^2", "1 - x^2 + y^2"),
        typed("y + x^2 y + y^3", "-x + y^2 + x y^4"),
        typed("-y - x^2 + 5x y + y^2", "x + x^2 + 4x y - y^2"),
    ],
    ids=["slow spiral", "invariant line", "reversible center", "quadratic center"],
)
def test_what_only_looks_like_a_cycle(system):
    assert cycles(system) == ()


def test_a_cycle_that_crawls_past_the_ghost_of_a_saddle_node():
    (cycle,) = cycles(typed("x(1-x²-y²) - y(p - y)", "y(1-x²-y²) + x(p - y)", p=1.002))
    assert cycle.period == pytest.approx(2 * math.pi / math.sqrt(1.002**2 - 1), rel=1e-9)
