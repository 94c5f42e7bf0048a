"""Invasion over a season, and the ends of orbits that are easily mistaken."""

from math import exp, log

import pytest

from core import analyze_stability, find_regimes, read_system, simulate

SEASON = "(1 + 0.08cos(2 pi t))"


def report(equations, start=None, events=(), seconds=90):
    system = read_system(equations, domain="populations", events=events)
    return analyze_stability(system, start, seconds=seconds)


def every(period, **values):
    return [{"every": period, "set": values}]


@pytest.mark.parametrize(
    ("equations", "events", "rates"),
    [
        (["x' = x(sin(2 pi t/365) + 0.1 - x)"], (), {"x": 0.1}),
        (["x' = x(1 - x)"], every(365, x="x/2"), {"x": 1 - log(2) / 365}),
        (["x' = x(1 - x)"], every(2000, x="x/2"), {"x": 1 - log(2) / 2000}),
        # The stages' matrix has the eigenvalues 1 and -3, and the cull halves both.
        (
            ["J' = 4A - J", "A' = J - A - A^2"],
            every(1, J="J/2", A="A/2"),
            dict.fromkeys("JA", 1 - log(2)),
        ),
    ],
)
def test_invasion_rates_do_not_saturate(equations, events, rates):
    found = report(equations, events=events)
    (empty,) = (cycle for cycle in found.cycles if not any(cycle.max.values()))
    assert (empty.invasion, empty.stability) == (pytest.approx(rates, rel=1e-7), "unstable")
    assert found.verdict.kind == "limit-cycle"


def test_measles_invades_at_its_mean_rate():
    equations = [f"S' = 0.02 - 0.02S - 1800{SEASON} S I", f"I' = 1800{SEASON} S I - 100.02 I"]
    (free,) = (cycle for cycle in report(equations, seconds=6).cycles if not cycle.max["I"])
    assert free.invasion == pytest.approx({"I": 1800 - 100.02})


def test_an_event_may_set_the_scale_of_a_population():
    found = report(["x' = -x"], events=every(1, x="0.02x^2/(1 + (x/1000)^2)"))
    # Before the event, u = x/e solves 1 + (u/1000)^2 = 0.02u/e.
    half = 1e4 / exp(1)
    roots = [exp(1) * (half + way * (half**2 - 1e6) ** 0.5) for way in (-1, 1)]
    assert sorted(c.point["x"] for c in found.cycles) == pytest.approx([0, *roots])
    assert found.verdict.kind == "multistable"


def test_a_solution_that_ignores_the_season_is_at_rest():
    (end,) = report(["x' = x(1 - x)(1 + sin(t)/2)"]).verdict.attractors
    assert (end.kind, end.point) == ("equilibrium", pytest.approx({"x": 1}))


@pytest.mark.parametrize(
    ("formula", "start", "end"),
    [
        ("x exp(0.5x(x - 0.02)(1 - x))", 0.045, 1),
        ("4x(1 - x)", 0.25, 0.75),
        ("min(x exp(3(1 - x)), 1)", 0.3, 1),
    ],
)
def test_where_an_orbit_of_a_map_comes_to_rest(formula, start, end):
    (orbit,) = report([f"x(t+1) = {formula}"], [start]).orbits
    assert (orbit.fate, orbit.point) == ("equilibrium", {"x": end})


def test_deep_crashes_are_chaos_and_rounding_is_no_extinction():
    assert report(["x(t+1) = x exp(5(1 - x))"]).verdict.kind == "chaos"
    tent = report(["x(t+1) = 2 min(x, 1 - x)"]).verdict
    assert "extinct" not in [end.kind for end in tent.attractors]


@pytest.mark.parametrize("seconds", [0.0003, 0.003, 0.01])
def test_a_season_that_runs_out_of_time_says_so(seconds):
    found = report(["x' = x(1 - x) - if(mod(t, 1) < 0.5, x, 0)"], seconds=seconds)
    assert "budget" in [warning.code for warning in found.warnings]


@pytest.mark.usefixtures("engine")
def test_an_orbit_slides_through_many_seasons():
    system = read_system(["x' = x(1 + 0.5sin(t) - x) - if(x > 0.4, 0.5, 0)"])
    (found,) = simulate(system, [0.2], 400, seconds=20).trajectories
    assert (found.outcome, found.states["x"][-1]) == ("completed", pytest.approx(0.4))


@pytest.mark.parametrize(
    ("equations", "ends", "kind", "value"),
    [
        (["x(t+1) = f y/(1 + y)", "y(t+1) = x/2"], (0.5, 4), "transcritical", 2),
        (["x(t+1) = f z", "y(t+1) = x/2", "z(t+1) = y/3"], (1, 10), "transcritical", 6),
        (["x(t+1) = min(f x(1 - x), 0.72)"], (3.4, 3.7), "degenerate", 1 / 0.28),
    ],
)
def test_thresholds_that_look_like_doublings(equations, ends, kind, value):
    table = find_regimes(read_system(equations, {"f": 1}), "f", ends, seconds=90)
    assert {t.kind for t in table.thresholds if t.value == pytest.approx(value)} == {kind}


def test_a_stock_that_is_fished_just_as_fast_as_it_grows_dwindles():
    assert report(["x' = x(1 - x) - if(mod(t, 1) < 0.5, 2x, 0)"]).verdict.kind == "extinction"
