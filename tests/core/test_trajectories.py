"""Trajectories against closed forms, conserved quantities and published values, on both engines."""

import math

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp

from core import InputError, models, read_system, simulate
from tests.systems import FLOWS

pytestmark = pytest.mark.usefixtures("engine")

UNIT_RATES = ["x' = x(1 - y)", "y' = y(x - 1)"]


def run(equations, start, t_end, *, domain=None, **options):
    system = read_system(equations, domain=domain)
    state = dict(zip(system.variables, start, strict=True))
    return simulate(system, state, t_end, seconds=60, **options).trajectories[0]


def end(trajectory):
    return [values[-1] for values in trajectory.states.values()]


def energy(trajectory):
    x, y = trajectory.states.values()
    return x - np.log(np.abs(x)) + y - np.log(np.abs(y))


@pytest.mark.parametrize(
    ("equations", "start", "t_end", "expected", "digits"),
    [
        pytest.param(
            ["x' = 2(x - x y)", "y' = x y - y"],
            *((1, 3), 20, (0.6761876008576667, 0.1860816099640036), 10),
            id="DETEST B1",
        ),
        pytest.param(
            ["x' = x(1-x/10) - min(x/2,1) y", "y' = y(min(x/2,1)/2 - 1/4)"],
            *((5, 1), 30, (6.054205, 3.690690), 6.5),
            id="kink",
        ),
        pytest.param(
            ["x' = x(1 + sin(t)/2 - y)", "y' = y(x-1)"],
            *((2, 1), 20, (0.22040026, 0.77881904), 7.5),
            id="seasons",
        ),
        pytest.param(
            ["x' = y", "y' = 1000(1-x²)y - x"],
            *((0.5, 0.5), 500, (-1.74876924, 8.49661666e-4), 8.3),
            id="stiff",
        ),
        (["x' = -x"], (1,), 46, (math.exp(-46),), 9),
        (["x' = -x"], (1,), -5, (math.exp(5),), 9),
        (["x' = x(1 - x)"], (1e-20,), 46, (1 / (1 + 1e20 * math.exp(-46)),), 9),
        (["x' = -x + y", "y' = -y"], (0, 1), 50, (50 * math.exp(-50), math.exp(-50)), 9),
        (["x' = 1 - x", "y' = 1e-20 - y"], (0, 0), 3, -math.expm1(-3) * np.array([1, 1e-20]), 9),
        (
            ["x' = y", "y' = -x"],
            (1e-30, 0),
            100,
            (1e-30 * math.cos(100), -1e-30 * math.sin(100)),
            9,
        ),
        (["x' = 1e9 y", "y' = -1e9 x"], (1, 0), 1e-8, (math.cos(10), -math.sin(10)), 9),
        (["x' = -x ln(x)"], (0.01,), 2, (0.01 ** math.exp(-2),), 9),
        (["x' = abs(t - 1)"], (0,), 3, (2.5,), 9),
        (["x' = sqrt(x)"], (1,), 4, (9,), 9),
        (["x' = exp(-x) - 1"], (1,), 50, (math.log1p(math.expm1(1) * math.exp(-50)),), 9),
        (["x' = -1e6(x - cos(t)) - sin(t)"], (1,), 10, (math.cos(10),), 9),
    ],
)
def test_known_end_points(equations, start, t_end, expected, digits):
    trajectory = run(equations, start, t_end)
    assert trajectory.outcome == "completed"
    assert end(trajectory) == pytest.approx(list(expected), rel=10**-digits, abs=0)


@pytest.mark.parametrize(
    ("start", "period"),
    [
        *[(start, 7.258792482) for start in ((3, 1), (1, 3))],
        *[(start, 8.965860493) for start in ((5, 1), (1, 5))],
        *[(start, 10.924415808) for start in ((7, 1), (1, 7))],
        ((50, 1), 55.10779829),
    ],
)
def test_lotka_volterra_returns_after_a_period(start, period):
    # The period is known to ten digits, and the fastest per-capita rate is max(start).
    accuracy = 1e-10 * period * max(start)
    assert end(run(UNIT_RATES, start, period)) == pytest.approx(start, rel=accuracy)


@pytest.mark.parametrize("outbreak", [50, 300])
def test_populations_recover_from_deep_troughs(outbreak):
    trajectory = run(UNIT_RATES, (outbreak, 1), 2.5 * outbreak, samples=20_001)
    assert trajectory.outcome == "completed"
    for values in trajectory.states.values():
        # At the trough, z - ln z equals its value at the start.
        assert values.min() == pytest.approx(outbreak * math.exp(-outbreak), rel=0.01, abs=0)
    assert energy(trajectory) == pytest.approx(energy(trajectory)[0], rel=1e-10)


def test_an_orbit_stays_closed_for_a_thousand_periods():
    trajectory = run(UNIT_RATES, (3, 1), 1000 * 7.258792482)
    assert energy(trajectory) == pytest.approx(energy(trajectory)[0], rel=1e-9)
    assert end(trajectory) == pytest.approx([3, 1], rel=3e-6)


@pytest.mark.parametrize(("start", "x"), [((-3, 1), -1.155186324e9), ((-3, -1), -1.776132134e9)])
def test_negative_starts_complete_with_a_warning(start, x):
    result = simulate(read_system(UNIT_RATES), {"x": start[0], "y": start[1]}, 20)
    assert result.trajectories[0].outcome == "completed"
    assert end(result.trajectories[0]) == pytest.approx([x, 0], rel=1e-9, abs=1e-300)
    assert [warning.code for warning in result.warnings] == ["negative-population"]


@pytest.mark.parametrize(
    ("equations", "domain", "start", "outcome", "moment"),
    [
        (UNIT_RATES, None, (3, -1), "blow-up", 0.5265502247),
        (["x' = x^2"], None, (2,), "blow-up", 0.5),
        (["x' = 1 + x^2"], None, (0,), "blow-up", math.pi / 2),
        (["x' = exp(x)"], None, (0,), "blow-up", 1),
        (["x' = x^1.1"], None, (1,), "blow-up", 10),
        (["x' = 10x"], None, (1,), "overflow", 30 * math.log(10)),
        (["x' = 10x + 1"], None, (0.9,), "overflow", 30 * math.log(10)),
        (["x' = -1/x"], None, (1,), "singular", 0.5),
        (["x' = 1/(1 - x)"], None, (0,), "singular", 0.5),
        (["x' = -1", "y' = sqrt(x)"], "plane", (2, 0), "singular", 2),
        (["x' = -1", "y' = ln(x)"], "plane", (2, 0), "singular", 2),
        (["x' = 1/x"], None, (0,), "singular", 0),
        (["x' = -1 - x"], "populations", (1,), "extinct", math.log(2)),
        (["x' = -1"], "populations", (0,), "extinct", 0),
        (
            ["x' = x(1 - x) - 0.3"],
            *("populations", (1,), "extinct", quad(lambda x: 1 / (0.3 - x * (1 - x)), 0, 1)[0]),
        ),
        (
            ["x' = x(x - 0.1)(1 - x) - 1.5 x y", "y' = x y - 0.4 y - 0.01"],
            *("populations", (0.5, 0.1), "extinct", 22.61040602),
        ),
    ],
)
def test_early_endings_and_their_times(equations, domain, start, outcome, moment):
    trajectory = run(equations, start, 100, domain=domain)
    assert (trajectory.outcome, trajectory.t_stop) == (outcome, pytest.approx(moment, rel=1e-9))
    assert all(np.isfinite(values).all() for values in trajectory.states.values())
    assert trajectory.t[-1] <= trajectory.t_stop
    if outcome == "extinct":
        assert (trajectory.t[-1], min(end(trajectory))) == (trajectory.t_stop, 0)


def test_a_square_root_drains_in_finite_time():
    trajectory = run(["x' = -sqrt(x)"], (1,), 5, domain="populations")
    assert (trajectory.outcome, trajectory.t_stop) == ("extinct", pytest.approx(2, rel=1e-7))


def test_holling_tanner_is_singular_without_prey():
    result = simulate(models()["holling-tanner"].system(), {"x": 0, "y": 1}, 10)
    assert (result.trajectories[0].outcome, result.trajectories[0].t_stop) == ("singular", 0)


@pytest.mark.parametrize(
    ("start", "limit"),
    [*[(x, 1) for x in (1.5, 1.1, 1, 0.9, 0.5, 0.13)], (0.1, 0.1), (0.07, 0), (0, 0)],
)
def test_allee_without_predators(start, limit):
    trajectory = simulate(models()["allee"].system(), {"x": start, "y": 0}, 2000).trajectories[0]
    assert end(trajectory) == pytest.approx([limit, 0], abs=1e-12)
    assert not trajectory.states["y"].any()


def test_a_start_on_a_saddle_stays_there():
    system = models()["competition"].system({"alpha": 2, "beta": 2})
    trajectory = simulate(system, {"x": "1/3", "y": "1/3"}, 1e4).trajectories[0]
    assert set(trajectory.states["x"]) == set(trajectory.states["y"]) == {1 / 3}


@pytest.mark.parametrize("model", [models()[name] for name in FLOWS], ids=FLOWS)
def test_presets_agree_with_plain_scipy(model):
    for preset in model.presets:
        system = model.system(preset.parameters)
        rates = [compile(e.split("= ")[1].replace("^", "**"), "", "eval") for e in system.equations]
        values = {name: eval(str(value), vars(math)) for name, value in system.parameters.items()}

        def field(_, z, rates=rates, values=values, names=system.variables):
            return [eval(rate, values | dict(zip(names, z, strict=True))) for rate in rates]

        for trajectory in simulate(system, preset.initial, 0.4, samples=2).trajectories:
            start = [column[0] for column in trajectory.states.values()]
            peer = solve_ivp(field, (0, trajectory.t[-1]), start, "DOP853", rtol=1e-13, atol=1e-30)
            assert end(trajectory) == pytest.approx(list(peer.y[:, -1]), rel=1e-9)


def test_a_batch_gives_what_single_starts_give():
    system = models()["allee"].system({"c": 0.4, "d": 0.01})
    starts = [{"x": x / 4, "y": y / 20} for x in range(5) for y in range(1, 5)]
    batch = simulate(system, starts, 15, samples=31).trajectories
    assert {trajectory.outcome for trajectory in batch} == {"completed", "extinct"}
    for start, together in zip(starts, batch, strict=True):
        alone = simulate(system, start, 15, samples=31).trajectories[0]
        assert together.t == pytest.approx(alone.t, rel=1e-9)
        assert together.states["x"] == pytest.approx(alone.states["x"], rel=1e-9)


def test_the_engine_is_chosen_by_the_problem(engine):
    fastest = {"heyoka": "heyoka"}.get(engine, "scipy-dop853")
    assert run(UNIT_RATES, (3, 1), 10).solver == fastest
    assert run(["x' = y", "y' = 1000(1-x²)y - x"], (0.5, 0.5), 500).solver == "scipy-lsoda"
    assert run(["x' = min(x, 1)"], (0.5,), 2).solver == fastest


def test_eight_variables_at_chosen_times():
    chain = ["x0' = -x0", *(f"x{k}' = x{k - 1} - x{k}" for k in range(1, 8))]
    trajectory = run(chain, (1, *[0] * 7), None, t_start=1900, times=[1900.5, 1902, 1902, 1930])
    elapsed = trajectory.t - 1900
    for k, values in enumerate(trajectory.states.values()):
        poisson = elapsed**k * np.exp(-elapsed) / math.factorial(k)
        assert values == pytest.approx(poisson, rel=1e-9, abs=0)


def test_running_out_of_time_returns_the_samples_so_far():
    result = simulate(read_system(UNIT_RATES), {"x": 3, "y": 1}, 1e12, seconds=0.2)
    assert result.trajectories[0].outcome == "budget"
    assert result.trajectories[0].states["x"][0] == 3
    assert [warning.code for warning in result.warnings] == ["budget"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"initial": {"x": 1}}, "value for y"),
        ({"initial": {"x": 1, "Y": 1}}, "Did you mean 'y'"),
        ({"initial": {"x": 1, "y": math.nan}}, "finite"),
        ({"initial": []}, "at least one start"),
        ({"t_end": 0}, "must differ"),
        ({"samples": 1}, "at least 2"),
        ({"times": [0.5, 0.2]}, "in order"),
        ({"times": [0.5], "samples": 5}, "not both"),
        ({"tolerance": 0}, "tolerance"),
    ],
)
def test_misuse_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        simulate(read_system(UNIT_RATES), **{"initial": {"x": 1, "y": 1}, "t_end": 1} | arguments)


def test_robertson_kinetics_over_ten_decades():
    equations = ["x' = -0.04x + 1e4 y z", "y' = 0.04x - 1e4 y z - 3e7 y^2", "z' = 3e7 y^2"]
    trajectory = run(equations, (1, 0, 0), 1e11)
    # The reference solution of ROBER in the Bari test set for initial value problems.
    expected = [0.2083340149701255e-7, 0.8333360770334713e-13, 0.9999999791665050]
    assert trajectory.outcome == "completed"
    assert end(trajectory) == pytest.approx(expected, rel=1e-8, abs=0)
