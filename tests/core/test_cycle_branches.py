"""Cycles along a parameter, in systems that are stiff, slow beside an axis, or not rational."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from core import find_regimes, read_system
from tests.systems import typed


def table(system, parameter, ends):
    """Whole. How long it may take is for the benchmark to say."""
    found = find_regimes(system, parameter, ends, seconds=120)
    assert "budget" not in [warning.code for warning in found.warnings]
    return found


def values_of(found, kind):
    return [threshold.value for threshold in found.thresholds if threshold.kind == kind]


def cycle_branches(found):
    return [branch for branch in found.branches if branch.kind == "cycle"]


def period_by_scipy(field, start, t_end, level):
    """Between the last two upward crossings of a level; None if they have ceased."""

    def crossing(_, state):
        return state[0] - level

    crossing.direction = 1
    run = solve_ivp(field, (0, t_end), start, "LSODA", events=crossing, rtol=1e-10, atol=1e-12)
    late = [t for t in run.t_events[0] if t > t_end / 2]
    return late[-1] - late[-2] if len(late) > 1 else None


def test_a_stirred_tank_reactor():
    system = typed("-x + D(1 - x) exp(y)", "-1.74y + 7.06D(1 - x) exp(y)", D=0.14)
    found = table(system, "D", (0.13, 0.16))
    # At rest y = 7.06x/1.74 and D = x exp(-y)/(1 - x), and the trace is 7.06x - 1.74 - 1/(1 - x).
    xs = np.sort(np.roots([-7.06, 8.8, -2.74]))
    hopfs = xs * np.exp(-7.06 * xs / 1.74) / (1 - xs)
    assert values_of(found, "hopf") == pytest.approx(hopfs, rel=1e-9)
    for regime in found.regimes:
        assert len(regime.cycles) == (hopfs[0] < regime.value < hopfs[1])

    def field(_, state):
        rate = found.regimes[-2].value * (1 - state[0]) * math.exp(state[1])
        return rate - state[0], 7.06 * rate - 1.74 * state[1]

    (cycle,) = found.regimes[-2].cycles
    period = period_by_scipy(field, [*cycle.point.values()], 80, cycle.mean["x"])
    assert cycle.period == pytest.approx(period, rel=1e-6)


def test_cycles_that_slow_down_beside_the_axes():
    found = table(typed("x(x(1 - x) - y)", "y(x - a)", a=1), "a", (0.1, 1.5))
    assert values_of(found, "hopf") == [0.5]
    (branch,) = cycle_branches(found)
    assert (branch.values[0], branch.values[-1]) == pytest.approx((0.1, 0.5), abs=1e-4)
    assert (np.diff(branch.period) < 0).all()

    middle = len(branch.values) // 2

    def in_logarithms(_, state):
        x, y = np.exp(state)
        return x * (1 - x) - y, x - branch.values[middle]

    period = period_by_scipy(in_logarithms, [-1, -2], 3_000, level=-1)
    assert branch.period[middle] == pytest.approx(period, rel=1e-6)


def test_a_morris_lecar_neuron_fires_from_its_fold_of_cycles_on():
    equations = [
        "V' = (I - 2.2(1 + tanh((V + 1.2)/18))(V - 120) - 8w(V + 84) - 2(V + 60))/20",
        "w' = 0.04((1 + tanh((V - 2)/30))/2 - w) cosh((V - 2)/60)",
    ]
    found = table(read_system(equations, {"I": 0}), "I", (60, 120))
    (fold,), (hopf,) = values_of(found, "cycle-fold"), values_of(found, "hopf")

    def fires(current):
        def field(_, state):
            v, w = state
            ionic = 2.2 * (1 + math.tanh((v + 1.2) / 18)) * (v - 120) + 8 * w * (v + 84)
            opening = (1 + math.tanh((v - 2) / 30)) / 2 - w
            return (current - ionic - 2 * (v + 60)) / 20, 0.04 * opening * math.cosh((v - 2) / 60)

        return period_by_scipy(field, [20, 0.1], 4_000, level=0) is not None

    assert [fires(fold - 1e-3), fires(fold + 1e-3)] == [False, True]
    between = [b for b in cycle_branches(found) if b.values[0] == fold]
    assert sorted(b.stability for b in between) == ["asymptotically-stable", "unstable"]
    assert [b.values[-1] for b in between] == pytest.approx([hopf, hopf], abs=0.01)


def test_an_island_of_cycles_is_found_though_no_regimes_sample_is_on_it():
    # The cycles have r² = 2 ± sqrt(1 - (p - 7)²), and the origin never changes.
    growth = "(1 - (p - 7)^2 - (x^2 + y^2 - 2)^2)/100"
    found = table(typed(f"-y + x{growth}", f"x + y{growth}", p=0), "p", (0, 10))
    assert [(t.kind, t.value) for t in found.thresholds] == [
        ("cycle-fold", pytest.approx(6, abs=1e-7)),
        ("cycle-fold", pytest.approx(8, abs=1e-7)),
    ]
    assert [len(regime.cycles) for regime in found.regimes] == [0, 2, 0]


@pytest.mark.parametrize(
    ("growth", "ends", "folds"),
    [
        ("m - (R - 1)^2", (-1, 0.25), [0]),
        ("(m - 1)/100 - (R - 1)^2", (-3, 2), [1]),
        ("(4 - R)((R - 1)^2 + (2 - m)/4)", (0, 2.8), [2]),
        ("m - 2 - (R - 2)^3 + (R - 2)", (1, 8), [2 - 2 / 27**0.5, 2 + 2 / 27**0.5]),
        ("0.09 - (m - 0.5)^2 - (R - 1)^2", (0, 5), [0.2, 0.8]),
    ],
)
def test_a_pair_of_cycles_that_is_absent_at_the_middle_of_the_range(growth, ends, folds):
    """With R = r², r' = r growth: two cycles meet at each double root in R."""
    growth = growth.replace("R", "(x^2 + y^2)")
    system = read_system([f"x' = x({growth}) - y", f"y' = y({growth}) + x"], {"m": 0})
    assert values_of(table(system, "m", ends), "cycle-fold") == pytest.approx(folds, abs=1e-6)
