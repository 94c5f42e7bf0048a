"""Trajectories through what a step could pass over unseen: pulses, switches, poles, flat spots."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from core import simulate
from tests.systems import typed

pytestmark = pytest.mark.usefixtures("engine")


def run(rates, start, t_end, *, domain=None, **options):
    state = dict(zip("xy", start, strict=False))
    return simulate(typed(*rates, domain=domain), state, t_end, **options).trajectories[0]


def area(function, low, high):
    return quad(function, low, high, epsabs=0, epsrel=1e-12, limit=500)[0]


def in_short_steps(field, start, t_end):
    options = {"rtol": 1e-13, "atol": 1e-20, "max_step": t_end / 2000}
    with np.errstate(invalid="ignore"):  # SciPy's error estimate is 0/0 at an equilibrium
        return solve_ivp(field, (0, t_end), start, "DOP853", **options).y[0, -1]


ROOT_PI = math.sqrt(math.pi)
CASES = [
    (["exp(-(t-10)^2)"], [1], 20, 1 + ROOT_PI),
    (["exp(-(t-5000)^2)"], [1], 1e4, 1 + ROOT_PI),
    (["2^(-(t-50)^2)"], [1], 100, 1 + ROOT_PI / math.sqrt(math.log(2))),
    (["1/cosh(t-70)^2"], [1], 200, 3),
    (["1/(1+(t-5000)^8)"], [1], 1e4, 1 + math.pi / 4 / math.sin(math.pi / 8)),
    (["1/(1+(t-50)^20)"], [1], 100, 1 + math.pi / 10 / math.sin(math.pi / 20)),
    (["-x/10+exp(-100(t-5)^2)"], [1], 10, math.exp(-1) + ROOT_PI / 10 * math.exp(-0.499975)),
    (["tanh(t-30)"], [1], 60, 1),
    (["tanh(10(t-5))"], [1], 10, 1),
    (["1-2tanh(x)"], [20], 100, math.atanh(0.5)),
    (["2-exp(x)"], [-100], 80, math.log(2)),
    (["sin(t)^20"], [1], 10, 1 + area(lambda t: math.sin(t) ** 20, 0, 10)),
    (["-x+sin(t)^30"], [0], 10, area(lambda t: math.sin(t) ** 30 * math.exp(t - 10), 0, 10)),
    (["t^20"], [0], 1, 1 / 21),
    (["t^5", "x^5"], [0, 0], 2, 2**6 / 6),
    (["-x max(0,1-abs(t-50))"], [1], 100, math.exp(-1)),
    (["max(0,0.01-(t-50)^2)"], [1], 100, 1 + 0.004 / 3),
    (["max(0,sin(t)-0.99)"], [1], 63, 1 + 20 * (math.sqrt(0.0199) - 0.99 * math.acos(0.99))),
    (["max(0,t-1)"], [0], 3, 2),
    (["y", "-x+max(0,t-1)"], [0, 0], 3, 2 - math.sin(2)),
    (["max(0,y-1)-x", "1"], [0, 0], 3, 1 + math.exp(-2)),
    (["max(0,1-y)", "-1"], [0, 2], 3, 2),
    (["(t-1)/abs(t-1)"], [2], 3.3, 3.3),
    (["sin(t-1)/(t-1)"], [0], 2.2, sum(area(lambda t: math.sin(t) / t, 0, b) for b in (1, 1.2))),
    (["1-cos(y)", "-y"], [0, 1e-6], 5, -math.expm1(-10) / 4e12),
    (["cos(x)-1"], [1e-6], 1e6, 2 * math.atan(1 / (1e6 + 1 / math.tan(5e-7)))),
    (["exp(-x)-exp(x)"], [1], 30, 2 * math.tanh(0.5) * math.exp(-60)),
    (["sqrt(1+x)-1"], [1e-12], 2, 1e-12 * math.e),
    (["y-sin(y)", "-y"], [0, 1e-6], 1, -math.expm1(-3) / 18e18),
]


@pytest.mark.parametrize(("rates", "start", "t_end", "expected"), CASES, ids=str)
def test_closed_forms(rates, start, t_end, expected):
    trajectory = run(rates, start, t_end, seconds=60)
    assert trajectory.outcome == "completed"
    assert trajectory.states["x"][-1] == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("rates", "field", "start", "t_end"),
    [
        (["y", "-9.8+exp(-10x)"], lambda _, z: [z[1], math.exp(-10 * z[0]) - 9.8], [10, 0], 3),
        (["y", "-tanh(10x)"], lambda _, z: [z[1], -math.tanh(10 * z[0])], [5, 0], 20),
        (["y", "-x exp(-x^2)"], lambda _, z: [z[1], -z[0] * math.exp(-(z[0] ** 2))], [-20, 1], 40),
        (["1-x^4"], lambda _, z: 1 - z**4, [0], 3),
        (["1+x^4"], lambda _, z: 1 + z**4, [0], 1),
        (["y", "t^2 x"], lambda t, z: [z[1], t * t * z[0]], [1, 0], 5),
        (
            ["x(1-x)-5x exp(-(t-30)^2)"],
            lambda t, z: z * (1 - z - 5 * math.exp(-((t - 30) ** 2))),
            *([1], 32),
        ),
        (
            ["x(1-x)-x(1+tanh(5(t-10)))"],
            lambda t, z: z * (-z - math.tanh(5 * (t - 10))),
            *([1], 20),
        ),
    ],
)
def test_against_scipy_held_to_short_steps(rates, field, start, t_end):
    expected = in_short_steps(field, start, t_end)
    assert run(rates, start, t_end).states["x"][-1] == pytest.approx(expected, rel=1e-9)


def test_a_batch_sees_a_pulse():
    starts = [{"x": k} for k in range(1, 10)]
    ends = [t.states["x"][-1] for t in simulate(typed("exp(-(t-10)^2)"), starts, 20).trajectories]
    assert ends == pytest.approx([k + ROOT_PI for k in range(1, 10)], rel=1e-9)


@pytest.mark.parametrize("tolerance", [None, 1e-5])
@pytest.mark.parametrize(
    ("rates", "start", "t_start", "outcome", "moment"),
    [
        (["tan(t)"], [0], 0, "blow-up", math.pi / 2),
        (["1/cos(t)"], [0], 0, "blow-up", math.pi / 2),
        (["1/(t-0.3)"], [0], 0, "blow-up", 0.3),
        (["1/(t-0.3)^2"], [0], 0, "blow-up", 0.3),
        (["1/abs(t-pi)"], [0], 0, "blow-up", math.pi),
        (["1/(t^2-2)"], [0], 0, "blow-up", math.sqrt(2)),
        (["1/(t-1900.3)"], [0], 1900, "blow-up", 1900.3),
        (["tan(y)", "1"], [0, 0], 0, "blow-up", math.pi / 2),
        (["1/sqrt(abs(t-0.3))"], [0], 0, "singular", 0.3),
        (["1-x tan(t)"], [1], 0, "singular", math.pi / 2),
        (["log(1-t)"], [1], 0, "singular", 1),
        (["y", "-x-y/t"], [1, 0], 0, "singular", 0),
        (["1+x/t"], [1], 0, "singular", 0),
        (["-x log(t)"], [1], 0, "singular", 0),
        (["log(x)"], [-1], 0, "singular", 0),
        (["x(1-sqrt(x))"], [-1], 0, "singular", 0),
    ],
    ids=str,
)
def test_no_pole_is_crossed(rates, start, t_start, outcome, moment, tolerance):
    trajectory = run(
        rates, start, t_start + 5, t_start=t_start, tolerance=tolerance, domain="plane"
    )
    assert (trajectory.outcome, trajectory.t_stop) == (outcome, pytest.approx(moment, rel=1e-9))


def test_a_brief_dip_below_zero_is_an_extinction():
    trajectory = run(["min(cos(t),2)"], [0.9999], 10, domain="populations")
    moment = math.pi + math.asin(0.9999)
    assert (trajectory.outcome, trajectory.t_stop) == ("extinct", pytest.approx(moment, rel=1e-9))


def test_underflow_is_not_extinction():
    trajectory = run(["-10x", "10x-20y"], [1, 0], 100, domain="populations", seconds=60)
    assert trajectory.outcome == "completed"
    assert trajectory.states["y"].min() == 0
