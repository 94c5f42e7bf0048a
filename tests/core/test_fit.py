"""Fits to real counts, and to noisy data whose truth is known."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.tables.datasets import datasets
from core import InputError, analyze_stability, fit
from tests.systems import model, typed

YEARS, HARES, LYNXES = (
    np.array(column.values, dtype=float) for column in datasets()["lynx-hare"].columns
)
LOTKA_VOLTERRA = model("lotka-volterra")


def fitted(system=LOTKA_VOLTERRA, t=YEARS, x=HARES, y=LYNXES, **options):
    observed = {name: values for name, values in (("x", x), ("y", y)) if values is not None}
    return fit(system, t, observed, **{"positive": system.constants, "seconds": 90} | options)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.usefixtures("engine")
@pytest.mark.parametrize("unit", [1, 1000])
def test_lynx_and_hare_on_logarithms(unit):
    result = fitted(x=unit * HARES, y=unit * LYNXES)
    expected = {"a": 0.540159, "b": 0.0271654 / unit, "c": 0.0236946 / unit, "d": 0.796386}
    assert result.system.values == pytest.approx(expected, rel=3e-6)
    assert result.initial == pytest.approx({"x": 34.6024 * unit, "y": 5.84451 * unit}, rel=2e-6)
    assert (result.sse, result.converged, codes(result)) == (
        pytest.approx(2.018661, abs=1e-6),
        True,
        [],
    )
    assert result.aic == pytest.approx(42 * math.log(2.018661 / 42) + 12)
    assert (result.curve.t[0], result.curve.t[-1]) == (1900, 1920)
    assert analyze_stability(result.system, result.initial).orbits[0].period == pytest.approx(
        10.287, abs=5e-4
    )


@pytest.mark.parametrize("unit", [1, 1000])
@pytest.mark.parametrize("positive", ["abcd", ""])
def test_plain_least_squares_avoids_the_false_minimum(unit, positive):
    result = fitted(x=unit * HARES, y=unit * LYNXES, loss="linear", positive=positive)
    assert result.sse / unit**2 == pytest.approx(594.74, abs=0.005)


def synthetic(seed):
    """Two to five cycles of Lotka-Volterra, or of logistic prey, with up to 15% noise."""
    random = np.random.default_rng(seed)
    a, d = random.uniform(0.3, 2, 2) * 10 ** random.uniform(-1, 1)
    center = 10 ** random.uniform(0, 3, 2)
    truth = {"b": a / center[1], "c": d / center[0], "d": d}
    crowding = 1 / (center[0] * random.uniform(8, 25)) if seed % 2 else 0
    truth |= {"r": a, "K": 1 / crowding} if crowding else {"a": a}
    span = random.uniform(2, 5) * 2 * np.pi / np.sqrt(a * d)
    t = np.sort([0, *random.uniform(0, span, 59)]) if seed % 3 == 0 else np.linspace(0, span, 60)
    angle = random.uniform(0, 2 * np.pi)
    start = np.log(center) + random.uniform(0.6, 1.2) * np.array([np.cos(angle), np.sin(angle)])

    def growth(_, logs):
        x, y = np.exp(logs)
        return a * (1 - crowding * x) - truth["b"] * y, truth["c"] * x - d

    logs = solve_ivp(growth, (0, span), start, "DOP853", t, rtol=1e-9, atol=1e-9).y
    counts = np.exp(logs + random.normal(0, random.uniform(0.03, 0.15), logs.shape))
    return model("logistic-prey" if crowding else "lotka-volterra"), truth, t, counts, logs


def test_known_parameters_are_recovered_and_intervals_cover():
    recovered, covered = 0, []
    for seed in range(100):
        system, truth, t, counts, logs = synthetic(seed)
        result = fitted(system, t, *counts)
        at_least_as_good = result.sse <= ((np.log(counts) - logs) ** 2).sum()
        close = all(abs(math.log(result.system.values[n] / v)) < 0.3 for n, v in truth.items())
        recovered += at_least_as_good and close
        covered += [result.intervals[n][0] < v < result.intervals[n][1] for n, v in truth.items()]
    assert recovered >= 95
    assert 0.91 < np.mean(covered) < 0.985


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_an_unobserved_predator_leaves_its_scale_open(seed):
    system, truth, t, counts, logs = synthetic(seed)
    result = fitted(system, t, counts[0], None)
    assert result.sse <= ((np.log(counts) - logs)[0] ** 2).sum()
    assert (result.intervals["b"], result.initial_intervals["y"]) == (None, None)
    assert "b, " in result.warnings[0].message
    pinned = fitted(model("lotka-volterra", b=truth["b"]), t, counts[0], None, fixed=["b"])
    assert (pinned.sse, pinned.system.values["b"]) == (pytest.approx(result.sse), truth["b"])
    assert None not in pinned.intervals.values()


def test_gaps_repeats_and_disorder():
    hares = [None if k % 4 == 1 else value for k, value in enumerate(HARES)]
    plain = fitted(x=hares)
    doubled = fitted(t=[*YEARS[::-1], *YEARS], x=[*hares[::-1], *hares], y=[*LYNXES[::-1], *LYNXES])
    assert doubled.system.values == pytest.approx(plain.system.values, rel=1e-5)
    assert doubled.sse == pytest.approx(2 * plain.sse)


@pytest.mark.parametrize(
    ("rate", "solution", "truth"),
    [
        ("r x(1 - x/K)", lambda t: 800 / (1 + 79 * np.exp(-0.7 * t)), {"r": 0.7, "K": 800}),
        ("p - q x", lambda t: 6 - 5 * np.exp(-t / 2), {"p": 3, "q": 0.5}),
        ("k x", lambda t: 9 * np.exp(-0.3 * t), {"k": -0.3}),
        ("w x cos(t)", lambda t: np.exp(0.4 * np.sin(t)), {"w": 0.4}),
        ("min(x, m)", lambda t: np.where(t < 2, np.exp(t - 2), t - 1) * 5, {"m": 5}),
    ],
)
def test_exact_data_give_exact_parameters(rate, solution, truth):
    t = np.linspace(0, 12, 25)
    result = fitted(typed(rate, **dict.fromkeys(truth, 1)), t, solution(t), None, positive=())
    assert result.system.values == pytest.approx(truth, rel=1e-5)


def test_warnings():
    assert codes(fitted(y=[0, *LYNXES[1:]])) == ["zero-counts"]
    assert "undetermined-parameters" in codes(fitted(model("harvested")))
    assert "poor-fit" in codes(fitted(typed("a x", "b y", a=1, b=1), positive=()))


def test_the_same_request_gives_the_same_result():
    first, second = (fitted(model("rosenzweig-macarthur")) for _ in range(2))
    assert first.system.parameters == second.system.parameters
    assert first.sse < 2.0187  # it holds Lotka-Volterra as a limit


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"x": HARES[:5]}, "5 values for 21 times"),
        ({"x": -HARES}, "negative"),
        ({"t": YEARS[:3], "x": HARES[:3], "y": LYNXES[:3]}, "too few"),
        ({"t": 0 * YEARS}, "three different times"),
        ({"fixed": ["e"]}, "no parameter 'e'"),
    ],
)
def test_misuse_names_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        fitted(**changes)
