"""Fits to real counts, and to noisy data whose truth is known."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
from scipy.stats import linregress
from scipy.stats import t as student

from app.tables.datasets import datasets
from core import InputError, ProfileInterval, analyze_stability, fit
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
    recovered, covered, banded = 0, [], []
    for seed in range(200):
        system, truth, t, counts, logs = synthetic(seed)
        result = fitted(system, t, *counts)
        at_least_as_good = result.sse <= ((np.log(counts) - logs) ** 2).sum()
        close = all(abs(math.log(result.system.values[n] / v)) < 0.3 for n, v in truth.items())
        recovered += at_least_as_good and close
        covered += [result.intervals[n][0] < v < result.intervals[n][1] for n, v in truth.items()]
        for (name, band), true in zip(result.band.items(), np.exp(logs), strict=True):
            low, high = (np.interp(t, result.curve.t, edge) for edge in (band.low, band.high))
            banded.append(np.mean((low < true) & (true < high)))
            assert np.all(band.low <= result.curve.states[name])
    assert 0.91 < np.mean(banded) < 0.985
    assert recovered >= 196
    assert 0.91 < np.mean(covered) < 0.985


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_an_unobserved_predator_leaves_its_scale_open(seed):
    system, truth, t, counts, logs = synthetic(seed)
    result = fitted(system, t, counts[0], None)
    assert result.sse <= ((np.log(counts) - logs)[0] ** 2).sum()
    assert (result.intervals["b"], result.initial_intervals["y"]) == (None, None)
    assert (result.profiles["b"], list(result.band)) == (ProfileInterval(0, None), ["x"])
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
        ({"bounds": {"z": [0, 1]}}, "no parameter 'z'"),
        ({"bounds": {"a": [2, 1]}}, "lower bound of a"),
        ({"bounds": {"a": [-2, -1]}}, "a is positive"),
        ({"bounds": {"a": [2, 3]}, "fixed": ["a"]}, "outside its bounds"),
        ({"initial": {"y": 0}}, "y starts at 0, and so stays there"),
        ({"initial": [{"x": 1}, {"x": 2}]}, "one start for all"),
        ({"initial": {"x": 30, "y": 4}, "fixed": list("abcd")}, "nothing is left"),
        ({"fixed": ["a"], "separate": ["a"]}, "both fixed and separate"),
        ({"experiments": [{"t": YEARS, "observed": {"x": HARES}}]}, "either data"),
        ({"t": {"x": YEARS}}, "y has counts but no times"),
    ],
)
def test_misuse_names_its_cause(changes, cause):
    with pytest.raises(InputError, match=cause):
        fitted(**changes)


CRASH = {
    "t": range(1, 18),
    "x": [3, 8, 15, 25, 55, 27, 10, 2, 1, 1, 5, 15, 28, 18, 0, 0, 0],
    "y": [0, 0, 0, 5, 7, 31, 28, 16, 12, 4, 0, 0, 3, 29, 37, 19, 9],
}


@pytest.mark.parametrize("guess", [{}, {"a": 1.07322, "b": 0.0902318, "c": 0.0702216, "d": 0.816}])
def test_counts_that_begin_and_end_in_zeros(guess):
    result = fitted(model("lotka-volterra", **guess), **CRASH)
    # By `least_squares` over DOP853, both at their tightest tolerances.
    expected = {"a": 1.0732305, "b": 0.09022869, "c": 0.07021133, "d": 0.8159558}
    assert result.sse == pytest.approx(14.659172, abs=1e-6)
    assert result.system.values == pytest.approx(expected, rel=1e-5)
    assert 2 <= result.search.reached <= result.search.starts


def drifting_cycles():
    """Twelve cycles of uneven length and height, which no model follows well."""
    random, t = np.random.default_rng(5), np.arange(70) / 2
    phase = 2.2 * t + np.cumsum(random.normal(0, 0.12, len(t)))
    swings = 0.7 * np.array([np.sin(phase), -np.cos(phase)])
    return t, *np.exp(swings + random.normal([[4], [3]], 0.3, swings.shape))


@pytest.mark.parametrize("larger", ["self-limited", "rosenzweig-macarthur"])
def test_a_model_is_no_worse_than_one_that_it_contains(larger):
    data = drifting_cycles()
    simple = fitted(LOTKA_VOLTERRA, *data)
    assert simple.r_squared > 0.3  # a flat line explains nothing
    assert fitted(model(larger), *data).sse <= simple.sse * (1 + 1e-6)


def test_a_guess_is_refined_where_no_start_would_look():
    """A forcing seen once in 1.6 periods: its frequency is one narrow minimum among hundreds."""
    t = np.sort(np.random.default_rng(0).uniform(0, 20, 30))
    x = np.exp(np.sin(15 * t) / 2 + np.cos(t * t) / 100)
    result = fitted(typed("k x cos(w t)", k=7, w=15.01), t, x, None)
    assert result.system.values == pytest.approx({"k": 7.5, "w": 15}, rel=0.02)
    assert "aliased" in codes(result)


def test_an_interval_reaches_zero_where_the_simpler_model_fits_as_well():
    result, without = fitted(model("self-limited")), fitted(model("self-limited"), fixed=["mu"])
    assert 42 * math.log(without.sse / result.sse) < 3.84  # the 95% point of χ²
    assert result.intervals["mu"][0] == 0 < result.system.values["mu"] < result.intervals["mu"][1]
    assert "mu may be zero" in result.warnings[0].message


def test_an_interval_may_have_one_end():
    result = fitted(model("logistic-prey"))
    assert result.profiles["K"].low > HARES.max()
    assert (result.profiles["K"].high, result.intervals["K"]) == (None, None)


def test_intervals_and_band_of_a_straight_line_are_the_textbook_ones():
    t = np.arange(12.0)
    x = np.exp(1 + t / 5 + np.sin(t * t) / 4)
    result, line = fitted(typed("k x", k=1), t, x, None, positive=()), linregress(t, np.log(x))
    sides = student.ppf([0.025, 0.975], 10)
    assert result.intervals["k"] == pytest.approx(line.slope + sides * line.stderr, rel=1e-3)
    start = np.exp(line.intercept + sides * line.intercept_stderr)
    assert result.initial_intervals["x"] == pytest.approx(start, rel=1e-3)
    assert [result.band["x"].low[0], result.band["x"].high[0]] == pytest.approx(start, rel=1e-3)
    left = np.log(x) - line.intercept - line.slope * t
    assert result.residuals["x"].values == pytest.approx(left, abs=1e-6)


def test_intervals_end_where_scipy_finds_the_profile_at_its_limit():
    t = np.arange(9.0)
    x = 90 / (1 + 29 * np.exp(-0.6 * t)) * np.exp(np.sin(t * t) / 7)
    result = fitted(typed("r x(1 - x/K)", r=1, K=1), t, x, None)

    def residuals(unknowns, capacity):
        rate, start = unknowns
        return np.log(capacity / (1 + (capacity / start - 1) * np.exp(-rate * t)) / x)

    limit = result.sse * (1 + student.ppf(0.975, 6) ** 2 / 6)
    for end in result.intervals["K"]:
        found = least_squares(residuals, [0.6, 3], args=(end,))
        assert 2 * found.cost == pytest.approx(limit, rel=3e-3)


def test_swapped_columns_and_patterns_are_named():
    assert "swapped-columns" in codes(fitted(x=LYNXES, y=HARES))
    t = np.arange(40.0)
    x = np.exp(t / 5 + np.sin(t / 3) / 5)
    assert codes(fitted(typed("k x", k=1), t, x, None)) == ["patterned-residuals"]


def test_known_starts_and_bounds():
    t = np.arange(1.0, 9)
    x = 5 * np.exp(t / 2 + np.sin(t * t) / 10)
    growth, data = typed("k x", k=1), ([0, *t], [None, *x], None)
    result = fitted(growth, *data, initial={"x": 5})
    assert result.system.values["k"] == pytest.approx(t @ np.log(x / 5) / (t @ t))
    assert (result.initial, result.initial_intervals, result.unknowns) == ({"x": 5}, {}, 1)
    held = fitted(growth, *data, bounds={"k": [None, "2/5"]})
    assert (held.system.values["k"], held.intervals["k"][1]) == (0.4, 0.4)
    assert held.initial["x"] == pytest.approx(np.exp(np.mean(np.log(x) - 0.4 * t)))
    assert "at-bound" in codes(held)


def test_species_counted_at_different_times():
    apart = fitted(t={"x": YEARS[::2], "y": YEARS[1:]}, x=HARES[::2], y=LYNXES[1:])
    hares = [None if k % 2 else count for k, count in enumerate(HARES)]
    together = fitted(x=hares, y=[None, *LYNXES[1:]])
    assert apart.system.values == pytest.approx(together.system.values, rel=1e-5)


@pytest.mark.usefixtures("engine")
def test_competitors_grown_alone_and_together():
    truth = {"r1": 0.9, "r2": 0.7, "K1": 200, "K2": 80, "alpha": 1.5, "beta": 0.3}
    t = np.arange(16.0)

    def grown(*start):
        def rates(_, state):
            x, y = state
            return 0.9 * x * (1 - (x + 1.5 * y) / 200), 0.7 * y * (1 - (y + 0.3 * x) / 80)

        return solve_ivp(rates, (0, 15), start, "DOP853", t, rtol=1e-11, atol=1e-11).y

    experiments = [
        {"t": t, "observed": {"x": grown(2, 0)[0]}, "initial": {"y": 0}},
        {"t": t, "observed": dict(zip("xy", grown(0, 3), strict=True)), "name": "y alone"},
        {"t": t, "observed": dict(zip("xy", grown(2, 3), strict=True))},
    ]
    result = fit(model("competition"), experiments=experiments, positive=truth, seconds=90)
    assert result.system.values == pytest.approx(truth, rel=1e-5)
    starts = [list(one.initial.values()) for one in result.experiments]
    assert np.array(starts) == pytest.approx(np.array([[2, 0], [0, 3], [2, 3]]), rel=1e-5)
    assert [w.message for w in result.warnings] == [
        "x has only zeros in y alone, so it was taken to be absent."
    ]


def test_separate_and_known_parameters():
    t = np.arange(8.0)
    experiments = [
        {"t": t, "observed": {"x": start * np.exp((rate - dose) * t)}, "parameters": {"h": dose}}
        for start, rate, dose in [(2, 0.5, 0), (7, 0.8, 0.1)]
    ]
    result = fit(typed("r x - h x", r=1, h=1), experiments=experiments, separate=["r"])
    assert [one.system.values for one in result.experiments] == [
        pytest.approx({"r": 0.5, "h": 0}),
        pytest.approx({"r": 0.8, "h": 0.1}),
    ]
    assert (result.counts, result.unknowns) == (16, 4)


def test_a_tank_that_nearly_empties():
    t = np.arange(10.0)
    result = fitted(typed("-c sqrt(x)", c=1), t, (10 - t) ** 2, None, loss="linear")
    assert result.system.values["c"] == pytest.approx(2, rel=1e-5)


def test_a_power_of_a_start_that_is_zero():
    t = np.arange(10.0)
    system = typed("m - d x^h", m=1, d=1, h=1.5)
    result = fitted(system, t, 4 * np.tanh(t / 2), None, initial={"x": 0})
    assert result.system.values == pytest.approx({"m": 2, "d": 1 / 8, "h": 2}, rel=1e-4)


def test_a_capacity_of_either_sign_passes_through_infinity():
    t, x = (
        range(12),
        [5.01, 6.84, 8.67, 11.64, 16.77, 21.89, 30.61, 42.41, 50.75, 75.35, 106.77, 133.56],
    )
    by_capacity = fitted(typed("r x(1 - x/K)", r=1, K=1), t, x, None, positive=())
    by_crowding = fitted(typed("r x(1 - q x)", r=1, q=1), t, x, None, positive=())
    assert by_crowding.intervals["q"][0] < 0 < by_crowding.intervals["q"][1]
    assert by_capacity.profiles["K"] == ProfileInterval(None, None)
    assert by_capacity.intervals["r"] == pytest.approx(by_crowding.intervals["r"], rel=1e-3)


def test_an_end_is_followed_from_the_optimum_though_another_valley_leads_further_at_first():
    t, x = range(11), [21.85, 10.94, 24.52, 11.36, 10.83, 16.23, 8.92, 6.22, 3.74, 10.53, 4.74]
    result = fitted(typed("m - d x", m=1, d=1), t, x, None, loss="linear")
    start = result.initial_intervals["x"][1]

    def residuals(unknowns):
        level, rate = unknowns
        return level + (start - level) * np.exp(-rate * np.array(t)) - x

    least = min(2 * least_squares(residuals, [5, r], bounds=(0, np.inf)).cost for r in (0.1, 1, 9))
    assert least == pytest.approx(result.sse * (1 + student.ppf(0.975, 8) ** 2 / 8), rel=3e-3)


def test_a_bound_of_zero_that_holds_the_fit_back():
    t = np.arange(10.0)
    result = fitted(typed("k x", k=1), t, np.exp(-t / 3), None, bounds={"k": [0, None]})
    assert "at-bound" in codes(result)
    assert "undetermined-parameters" not in codes(result)
