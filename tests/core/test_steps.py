"""Switches, events, periodic solutions and maps, against closed forms."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core import InputError, analyze_stability, find_equilibria, fit, models, read_system, simulate
from tests.systems import model

LOGISTIC, MAP = "x' = x(1 - x)", "x(t+1) = r x(t)(1 - x(t))"
both_engines = pytest.mark.usefixtures("engine")


def run(equations, start, t_end, events=(), **options):
    system = read_system(equations, events=events)
    return simulate(system, start, t_end, seconds=90, **options).trajectories[0]


def report(equations, parameters=None, start=None, events=(), **options):
    system = read_system(equations, parameters, options.pop("domain", None), events=events)
    return analyze_stability(system, start, seconds=90, **options)


@both_engines
@pytest.mark.parametrize(
    ("equation", "start", "t_end", "value"),
    [
        ("x' = if(5 < t < 5 + 2^-30, 2^30, 0)", 0, 100, 1),
        ("x' = 5000 heaviside(1e-8 - (t - 5)^2)", 0, 100, 1),
        ("x' = if(sin(t) > 0.999999, 1, 0)", 0, 30, 10 * math.acos(0.999999)),
        ("x' = mod(t, 1)", 0, -3.5, -1.875),
        ("x' = 1 + mod(x, 1)", 0, 3 * math.log(2), 3),
        ("x' = if(t >= 5 or t > 3 and t <= 4, 0, 1)", 0, 9, 4),
        ("x' = if(x > 0, -log(x), 1)", -1, 0.5, -0.5),
        ("x' = min(x, 1)", 0.1, 10, 11 - math.log(10)),
        ("x' = sign(x)", 0, 5, 0),
        # It slides along zero until t = 3, when the forcing tears it away.
        ("x' = t/3 - sign(x)", 1, 5, 2 / 3),
        ("x' = x(1 - x) - if(x > 1/2, 0.9x, 0)", 0.1, 50, 0.5),
    ],
)
def test_no_switch_is_stepped_over(equation, start, t_end, value):
    found = run(equation, start, t_end)
    assert (found.outcome, found.states["x"][-1]) == ("completed", pytest.approx(value, rel=1e-6))


def test_kinks_run_on_the_compiled_path():
    pytest.importorskip("heyoka")
    found = run("x' = y; y' = -max(x, 4x)", [1, 0], 15 * math.pi)  # ten turns of π/2 + π
    assert (found.solver, found.states["x"][-1]) == ("heyoka", pytest.approx(1, rel=1e-9))


@both_engines
def test_a_cull_whenever_the_population_passes_a_level():
    found = run(LOGISTIC, 0.5, 20, [{"when": "x > 0.8", "set": {"x": 0.4}}])
    assert np.diff([jump.t for jump in found.jumps]) == pytest.approx([math.log(6)] * 10, rel=1e-10)
    assert (found.jumps[0].before, found.jumps[0].after) == (pytest.approx({"x": 0.8}), {"x": 0.4})


@pytest.mark.parametrize("options", [{"samples": 31}, {"sampling": "adaptive"}])
def test_a_sample_at_an_event_shows_the_state_after_it(options):
    events = [{"every": 0.1, "set": {"x": "x + 1", "y": "x"}}, {"at": 2, "set": {"y": 99}}]
    found = run("x' = 0; y' = 0", [0, 0], 3, events, **options)
    counts = np.interp(np.arange(31) / 10 + 1e-13, found.t, found.states["x"])
    assert (counts, len(found.jumps)) == (pytest.approx(np.arange(31), abs=1e-9), 31)
    assert found.jumps[20].after == {"x": 20, "y": 99}
    assert all(a < b for a, b in pairwise(found.t))


def test_a_species_that_is_removed_stays_away():
    found = run("x' = x(1 - y); y' = y(x - 1)", [1, 1], 3, [{"at": 2, "set": {"y": 0}}])
    assert [found.states[name][-1] for name in "xy"] == pytest.approx([math.e, 0])


def test_ends_that_have_a_name():
    ball = run("h' = v; v' = -10", [5, 0], 20, [{"when": "h < 0", "set": {"v": "-v/2"}}])
    assert (ball.outcome, ball.t_stop) == ("chatter", pytest.approx(3))
    assert run(LOGISTIC, 0.5, 9, [{"every": 1, "set": {"x": "x - 0.6"}}]).outcome == "extinct"
    many = run("x' = 0", 1, 2, [{"every": 1e-4, "set": {"x": "x"}}])
    assert (many.outcome, len(many.jumps)) == ("event-limit", 10_000)


@both_engines
def test_a_yearly_cull():
    cull = [{"every": 1, "set": {"x": "(1 - p) x"}}]
    found = report(LOGISTIC, {"p": 0.3}, events=cull)
    settled, empty = found.cycles
    assert (settled.point["x"], settled.multiplier) == pytest.approx(
        (0.525406987939, 0.525542058816), rel=1e-9
    )
    assert (found.verdict.kind, empty.invasion) == (
        "limit-cycle",
        pytest.approx({"x": 1 + math.log(0.7)}),
    )
    assert report(LOGISTIC, {"p": 0.9}, events=cull).verdict.kind == "extinction"


@both_engines
def test_the_cull_at_which_a_stock_dies_out():
    cull = [{"every": 1, "set": {"x": "(1 - p) x"}}]
    for p, kind in ((0.63, "limit-cycle"), (0.635, "extinction")):  # 1 - 1/e lies between
        assert report(LOGISTIC, {"p": p}, events=cull).verdict.kind == kind


@both_engines
def test_a_seasonal_harvest_has_a_stable_and_an_unstable_solution():
    found = report("x' = x(1 - x) - 0.16(1 + sin(2 pi t))", domain="populations")
    assert [(c.period, c.point["x"], c.multiplier) for c in found.cycles] == [
        pytest.approx((1, 0.225777363015, 1.820166576), rel=1e-8),
        pytest.approx((1, 0.824693358139, 0.549400265), rel=1e-8),
    ]
    assert found.verdict.kind == "multistable"


def test_the_mean_of_a_seasonal_fishery():
    settled = analyze_stability(model("seasonal-fishery", F=1.2), seconds=90).cycles[0]
    assert (settled.mean["x"], settled.multiplier) == pytest.approx((0.4, math.exp(-0.4)))


def test_a_predator_invades_the_seasonal_cycle_of_its_prey():
    found = report("x' = x(1 + sin(t)/2 - x - y); y' = y(2x - 1)")
    together, alone, _ = found.cycles
    assert (together.mean, alone.invasion) == (
        pytest.approx({"x": 0.5, "y": 0.5}),
        pytest.approx({"y": 1}),
    )
    assert together.period == pytest.approx(2 * math.pi)


@pytest.mark.parametrize(
    "equation",
    [
        MAP,
        "x_{t+1} = r x_t (1 - x_t)",
        "x[t+1] = r x[t](1 - x)",
        "xₜ₊₁ = rxₜ(1 - xₜ)",
        "x_{n+1} = rx_n(1 - x_n)",
    ],
)
def test_a_map_as_textbooks_write_it(equation):
    system = read_system(equation, {"r": 3})
    assert (system.time, system.equations) == ("discrete", ["x(t+1) = r*x*(1 - x)"])
    (found,) = simulate(system, 0.5, 2).trajectories
    assert (found.t.tolist(), found.states["x"].tolist()) == ([0, 1, 2], [0.5, 0.75, 0.5625])


def test_the_logistic_map():
    assert report(MAP, {"r": 2.5}).verdict.kind == "globally-stable"
    (cycle,) = report(MAP, {"r": 3.2}).cycles
    assert (cycle.period, cycle.multiplier) == pytest.approx((2, 4 + 2 * 3.2 - 3.2**2))
    chaotic, still = report(MAP, {"r": 4}, [[0.3], [0.75]]).orbits
    assert (chaotic.fate, chaotic.lyapunov_exponent) == (
        "chaos",
        pytest.approx(math.log(2), abs=0.005),
    )
    assert (still.fate, still.certainty) == ("equilibrium", "proved")
    for r in (1, 3):
        borderline = find_equilibria(read_system(MAP, {"r": r})).equilibria[-1]
        assert (borderline.stability_in_domain, borderline.certainty) == (
            "asymptotically-stable",
            "proved",
        )


def test_nicholson_bailey():
    inner = find_equilibria(model("nicholson-bailey")).equilibria[-1]
    assert [*inner.point.values()] == pytest.approx([27.7258872224, 13.8629436112], rel=1e-11)
    assert (inner.stability, inner.unstable_dimension) == ("unstable", 2)
    assert abs(inner.eigenvalues[0]) ** 2 == pytest.approx(2 * math.log(2))


@pytest.mark.parametrize(("r", "kind"), [(2.4, "globally-stable"), (2.6, "quasiperiodic")])
def test_an_invariant_circle_is_born(r, kind):
    found = report("x(t+1) = r x(1 - x) - x y; y(t+1) = x y/b", {"r": r, "b": 0.3})  # at r = 2.5
    assert found.equilibria[1].point == pytest.approx({"x": 0.3, "y": 0.7 * r - 1})
    assert found.verdict.kind == kind


@pytest.mark.parametrize("name", ["allee", "rosenzweig-macarthur", "hastings-powell"])
def test_eulers_method_has_the_equilibria_of_its_model(name):
    flow = model(name)
    steps = [
        f"{v}(t+1) = {v} + ({e.split('=')[1]})/100"
        for v, e in zip(flow.variables, flow.equations, strict=True)
    ]
    fixed = find_equilibria(read_system(steps, flow.parameters, flow.domain)).equilibria
    for point, equilibrium in zip(fixed, find_equilibria(flow).equilibria, strict=True):
        assert point.point == equilibrium.point
        expected = np.sort_complex(1 + np.array(equilibrium.eigenvalues) / 100)
        assert np.sort_complex(point.eigenvalues) == pytest.approx(expected)


def test_the_new_words_may_still_name_parameters():
    system = read_system("x' = sign(1 - x) + mod", {"sign": 2, "mod": 1})
    assert find_equilibria(system).equilibria[0].point == {"x": 1.5}


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: read_system("N_{t+1} = N_{t-1}"), "delays"),
        (lambda: read_system("N(t+1) = N(t-1)"), "delays"),
        (lambda: read_system("x(t+1) = y; y(t+1) = x(t+1)"), "only the present"),
        (lambda: read_system("x' = y; y(t+1) = x"), "all as next values"),
        (lambda: read_system("x' = if(x, 1, 2)"), "compares two values"),
        (lambda: run("x(t+1) = x", 1, 2.5), "whole"),
        (lambda: run(LOGISTIC, 1, 2, [{"at": 1, "every": 1, "set": {"x": 0}}]), "one of at, every"),
        (lambda: run(LOGISTIC, 1, 2, [{"every": 0, "set": {"x": 0}}]), "must be positive"),
        (lambda: run(LOGISTIC, 1, 2, [{"at": 1, "set": {"x": "p x"}}]), "need a value: p"),
        (lambda: run(LOGISTIC, 1, -2, [{"at": 1, "set": {"x": 0}}]), "cannot be undone"),
        (lambda: report("x' = t - x"), "not seen to repeat"),
        (lambda: report("x' = sin(t) - x", period=1), "do not repeat"),
        (lambda: report("x' = sin(t) + sin(pi t) - x"), "no common multiple"),
        (lambda: find_equilibria(read_system("x' = -sign(x)")), "do not jump"),
        (lambda: fit(model("ricker"), range(5), {"N": [1, 2, 3, 4, 5]}), "differential equations"),
    ],
)
def test_a_refusal_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


@pytest.mark.parametrize(
    "events",
    [
        [{"every": "pi/7", "set": {"x": "0.8 x", "c": "c + 0.2 x"}}],
        [{"every": 0.5, "set": {"y": "y + 0.1"}}, {"every": 0.75, "set": {"x": "x y/(1 + y)"}}],
        [{"at": 0, "set": {"x": 3}}, {"at": 6, "set": {"y": "2 y"}}],
        [{"at": 2, "set": {"y": 0}}, {"at": 4, "set": {"y": 1}}],
    ],
)
def test_pulses_agree_with_scipy_restarted_at_each(events):
    found = run("x' = x(1 - y); y' = y(x - 1) + 0 c; c' = 0", [2, 1, 1], 6, events, samples=25)

    def rates(_, state):
        return [state[0] * (1 - state[1]), state[1] * (state[0] - 1), 0]

    expected, time, state = np.empty((25, 3)), 0, [2, 1, 1]
    for jump in [*found.jumps, None]:
        until = jump.t if jump else 6
        leg = solve_ivp(rates, (time, until), state, rtol=1e-12, atol=1e-14, dense_output=True)
        for k in np.flatnonzero(found.t >= time - 1e-12):
            expected[k] = leg.sol(min(found.t[k], until)) if until > time else state
        if jump:
            assert [*jump.before.values()] == pytest.approx(leg.y[:, -1])
            time, state = until, [*jump.after.values()]
    assert np.transpose([*found.states.values()]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("equations", "point", "stability"),
    [
        # On the axis it is Ricker's map at r = 2, whose Schwarzian derivative is negative.
        ("x(t+1) = x exp(2 - x - y); y(t+1) = y/2", [2, 0], "asymptotically-stable"),
        # The center manifold is y = 2x^2, on which x goes to -x + x^3/2, and to -x - x^3.
        ("x(t+1) = -x + x^3 - x y/4; y(t+1) = y/2 + x^2", [0, 0], "asymptotically-stable"),
        ("x(t+1) = -x + x^3 - x y; y(t+1) = y/2 + x^2", [0, 0], "unstable"),
    ],
)
def test_a_multiplier_of_minus_one_among_others(equations, point, stability):
    found = find_equilibria(read_system(equations.split(";"), domain="plane")).equilibria
    (own,) = (e for e in found if [*e.point.values()] == point)
    assert own.stability == stability


@pytest.mark.parametrize(
    ("equations", "domain"),
    [
        (["J(t+1) = 2A", "A(t+1) = 0.3J + 0.2A"], "populations"),
        (["H(t+1) = 2H exp(-P)", "P(t+1) = H(1 - exp(-P))"], "populations"),
        (["x(t+1) = -y", "y(t+1) = x"], "plane"),
        (["x(t+1) = 1 - 1.4x^2 + y", "y(t+1) = 0.3x"], "plane"),
    ],
)
def test_a_map_is_of_populations_if_all_terms_are_offspring(equations, domain):
    assert read_system(equations).domain == domain


def test_competing_ricker_maps_have_exact_fixed_points():
    found = report(["x(t+1) = x exp(1 - x - y/2)", "y(t+1) = y exp(1 - y - x/2)"])
    points = [[*e.point.values()] for e in found.equilibria]
    assert (points, found.complete, found.window) == (
        [[0, 0], [0, 1], [2 / 3] * 2, [1, 0]],
        True,
        None,
    )


def test_a_rare_parasitoid_is_not_lost_to_rounding():
    found = run(["H(t+1) = H", "P(t+1) = H(1 - exp(-P))"], [2, 1e-30], 10)
    assert found.states["P"][-1] == pytest.approx(2**10 * 1e-30, abs=0)


def test_a_crash_is_a_death_only_where_the_rare_cannot_recover():
    allee = report(["x(t+1) = x exp(1 - 1/x)"]).verdict
    assert {end.kind for end in allee.attractors} == {"extinct", "unbounded"}
    assert analyze_stability(model("nicholson-bailey")).verdict.kind == "unbounded"


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("ricker", lambda n, r, K: [n * math.exp(r * (1 - n / K))]),  # noqa: N803
        (
            "nicholson-bailey",
            lambda h, p, R, a, c: [R * h * math.exp(-a * p), c * h * (1 - math.exp(-a * p))],  # noqa: N803
        ),
    ],
)
def test_the_catalogue_s_maps_agree_with_a_plain_loop(name, step):
    for preset in models()[name].presets:
        system = models()[name].system(preset.parameters)
        for found in simulate(system, preset.initial, 8).trajectories:
            rows = np.transpose([*found.states.values()])
            assert rows[1:] == pytest.approx(
                np.array([step(*r, **system.values) for r in rows[:-1]])
            )


@pytest.mark.parametrize(
    "equation", ["Nt+1 = rNt (1 - Nt)", "N_t+1 = r N_t (1 - N_t)", "N(t+1) = r Nt(1 - sqrt(Nt^2))"]
)
def test_indices_that_were_flattened_by_pasting(equation):
    (found,) = simulate(read_system([equation], {"r": 2}), [0.25], 1).trajectories
    assert found.states["N"][-1] == 0.375


def test_a_parameter_may_look_like_an_indexed_variable():
    assert read_system(["N(t+1) = N + Nt"], {"Nt": 2}).values == {"Nt": 2}


def test_pulses_too_quick_for_the_clock_meet_the_limit():
    found = run("x' = -x", [1], 2, [{"every": 1e-30, "set": {"x": "x"}}], t_start=1)
    assert found.outcome == "event-limit"
