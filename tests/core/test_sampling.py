"""Adaptive sampling shows every peak at its true height, on both engines."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.signal import find_peaks

from core import InputError, fit, read_system, simulate
from tests.systems import model, typed

pytestmark = pytest.mark.usefixtures("engine")

UNIT_RATES = {"a": 1, "b": 1, "c": 1, "d": 1}
SPRING = ["x' = y", "y' = -x"]


def drawn(system, start, t_end, **options):
    (trajectory,) = simulate(
        system, start, t_end, sampling="adaptive", seconds=60, **options
    ).trajectories
    return trajectory


def peaks(values):
    return values[find_peaks(values)[0]]


def test_every_outbreak_is_as_high_as_the_first_and_as_deep_as_it_should_be():
    # x - log x + y - log y is conserved, and x turns where y = 1.
    run = drawn(model("lotka-volterra", **UNIT_RATES), [50, 1], 300)
    trough = math.exp(brentq(lambda u: math.exp(u) - u - 50 + math.log(50), -60, 0))
    for values in run.states.values():
        assert len(peaks(values)) >= 5
        assert peaks(values) == pytest.approx(50, rel=1e-8)
        assert -peaks(-values) == pytest.approx(trough, rel=1e-7)
    assert len(run.t) < 2_000


def test_a_long_span_has_every_cycle_and_no_swell():
    cycles = 40
    run = drawn(read_system(SPRING), [0, 1], 2 * math.pi * cycles)
    assert peaks(run.states["x"]) == pytest.approx([1] * cycles, abs=1e-8)


@pytest.mark.parametrize(
    ("equation", "start", "t_end", "solution"),
    [
        ("x' = x(1 - x)", 1e-6, 1000, lambda t: 1 / (1 + (1e6 - 1) * np.exp(-t))),
        ("x' = cos(t)", 0, -20, np.sin),
        ("x' = 1 - x", 0, 500, lambda t: 1 - np.exp(-t)),
        ("x' = -1e7(x - cos(t)) - sin(t)", 1, 20, np.cos),
        ("x' = abs(t - 1)", 0, 3, lambda t: (1 + (t - 1) * np.abs(t - 1)) / 2),
    ],
)
def test_straight_lines_between_few_samples_follow_the_curve(equation, start, t_end, solution):
    run = drawn(read_system([equation]), [start], t_end)
    assert (run.t[0], run.t[-1], run.outcome) == (0, t_end, "completed")
    assert (np.diff(run.t) * t_end > 0).all()
    assert run.states["x"] == pytest.approx(solution(run.t), abs=1e-7)
    between = np.linspace(0, t_end, 20_001)
    lines = np.interp(np.abs(between), np.abs(run.t), run.states["x"])
    assert np.abs(lines - solution(between)).max() < 2e-3 * np.ptp(solution(between))
    assert len(run.t) < 400


def test_more_peaks_than_samples_leave_a_true_envelope_and_a_warning():
    result = simulate(read_system(SPRING), [0, 1], 130, sampling="adaptive", samples=42, seconds=60)
    (run,) = result.trajectories
    assert len(run.t) <= 42
    for first in range(0, 130, 26):
        stretch = run.states["x"][(first <= run.t) & (run.t <= first + 26)]
        assert (stretch.min(), stretch.max()) == pytest.approx((-1, 1), abs=1e-8)
    assert [warning.code for warning in result.warnings] == ["envelope"]


def test_an_extinction_is_the_last_sample():
    run = drawn(typed("-1", domain="populations"), [2], 5)
    assert (run.outcome, run.t[-1], run.states["x"][-1]) == ("extinct", pytest.approx(2), 0)


def test_a_blow_up_is_drawn_most_of_the_way():
    run = drawn(typed("x^2"), [1], 5)
    assert (run.outcome, run.t_stop) == ("blow-up", pytest.approx(1))
    assert 0.99 < run.t[-1] < 1
    assert run.states["x"] == pytest.approx(1 / (1 - run.t))


@pytest.mark.parametrize(
    ("options", "place"),
    [
        ({"sampling": "adaptiv"}, "sampling"),
        ({"sampling": "adaptive", "times": [0, 1]}, "times"),
        ({"sampling": "adaptive", "samples": 3}, "samples"),
    ],
)
def test_refusals(options, place):
    with pytest.raises(InputError) as refusal:
        simulate(read_system(SPRING), [0, 1], 1, **options)
    assert refusal.value.location == (place,)


def test_a_fitted_curve_of_many_cycles_has_no_swell():
    t = np.arange(0, 190, 0.9)
    system = read_system(["x' = w cos(t)"], {"w": 1})
    curve = fit(system, t, {"x": 3 + 2 * np.sin(t)}, loss="linear", seconds=60).curve
    assert peaks(curve.states["x"]) == pytest.approx([5] * 30, abs=1e-6)


def test_an_early_peak_of_a_population_that_grows_by_many_decades():
    """x = exp(2t + 3 sin t) first peaks where cos t = -2/3."""
    system = read_system(["x' = x(2 + 3cos(t))"])
    (run,) = simulate(system, {"x": 1}, 100, sampling="adaptive").trajectories
    peak = math.exp(2 * math.acos(-2 / 3) + math.sqrt(5))
    assert run.states["x"][run.t < 3.5].max() == pytest.approx(peak, rel=1e-3)
