"""Each threshold's name and sentence are true of what happens there."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from core import find_regimes
from tests.systems import typed

# Its root has degree 5, too high for the system to be solved there.
QUINTIC = "(p^5 + p - 3)"
QUINTIC_ROOT = brentq(lambda p: p**5 + p - 3, 1, 2, xtol=1e-15)


def thresholds(*rates, ends=(-1, 1), domain="plane"):
    found = find_regimes(typed(*rates, p=1, domain=domain), "p", ends, seconds=60).thresholds
    return [t for t in found if t.kind != "node-focus"]


@pytest.mark.parametrize(
    ("rates", "ends", "value"),
    [
        (["x(1-x-y)", "y(p(2-p)x - 1)"], (0.1, 1.9), 1),
        (["x(p^2 - x)"], (-1, 1), 0),
        (["(x - p)(p + p^4 - x)", "-y"], (-0.5, 0.5), 0),
        ([f"x({QUINTIC}^2 - x)"], (1, 2), QUINTIC_ROOT),
    ],
)
def test_branches_that_touch_exchange_nothing(rates, ends, value):
    (found,) = thresholds(*rates, ends=ends, domain="populations" if value == 1 else "plane")
    assert (found.kind, found.certainty) == ("degenerate", "proved")
    assert found.value == pytest.approx(value, abs=1e-12)
    assert "touch" in found.summary


@pytest.mark.parametrize("rate", ["x^2 - p^4(2 + p)", "x^4 - p^2"])
def test_two_equilibria_on_each_side_need_not_be_transcritical(rate):
    (found,) = thresholds(rate)
    assert found.kind == "degenerate"
    assert "exchange" not in found.summary


@pytest.mark.parametrize(
    ("rates", "ends"),
    [
        (["x(p^3 - x)"], (-1, 1)),
        (["p^2(2 + p) - x^2"], (-1, 1)),
        (["p^2(2 + p) - x^2", "-y"], (-1, 1)),
        ([f"x({QUINTIC} - x)", "-y"], (1, 2)),
    ],
)
def test_branches_that_cross_exchange_stability(rates, ends):
    (found,) = thresholds(*rates, ends=ends)
    assert (found.kind, found.certainty) == ("transcritical", "proved")
    assert "exchange stability" in found.summary


def test_a_saddle_and_a_source_have_no_stability_to_exchange():
    (found,) = thresholds("x(p - x)", "3y")
    assert found.kind == "transcritical"
    assert "both stay unstable" in found.summary


@pytest.mark.parametrize("trace", ["p^2", "-p^2", "p^4"])
def test_a_trace_that_touches_zero_is_no_hopf_point(trace):
    (found,) = thresholds(f"-y + x({trace} - x^2 - y^2)", f"x + y({trace} - x^2 - y^2)")
    assert (found.kind, found.criticality, found.certainty) == ("degenerate", None, "proved")
    assert "do not cross" in found.summary


@pytest.mark.parametrize(
    ("growth", "criticality", "words"),
    [
        ("p - x^2 - y^2", "supercritical", "loses stability, and a stable cycle is born"),
        ("-p - x^2 - y^2", "supercritical", "gains stability, as a stable cycle shrinks"),
        ("p + x^2 + y^2", "subcritical", "loses stability, as an unstable cycle shrinks"),
        ("-p + x^2 + y^2", "subcritical", "gains stability, and an unstable cycle is born"),
    ],
)
def test_a_hopf_point_reads_as_the_parameter_rises(growth, criticality, words):
    (found,) = thresholds(f"-y + x({growth})", f"x + y({growth})")
    assert (found.kind, found.criticality) == ("hopf", criticality)
    assert words in found.summary


@pytest.mark.parametrize(
    ("rate", "kind", "words"),
    [
        ("p - x^2", "fold", "appear"),
        ("-p - x^2", "fold", "vanish"),
        ("x(p - x^2)", "pitchfork", "branch off"),
        ("x(-p - x^2)", "pitchfork", "merge"),
        ("x^2(p - x^2)", "degenerate", "no simple name"),
        ("x^2 + p^2", "degenerate", "this value alone"),
        ("p - x^3", "degenerate", "the same on both sides"),
        ("x^2 (x - p)^2", "degenerate", "meet"),
    ],
)
def test_normal_forms_on_a_line(rate, kind, words):
    (found,) = thresholds(rate)
    assert (found.kind, found.value, found.certainty) == (kind, 0, "proved")
    assert words in found.summary


@pytest.mark.parametrize("gap", ["1e-20", "1e-60", "1e-200"])
def test_two_folds_are_told_apart_however_close(gap):
    # Equilibria exist for p < 1 and for p > 1 + gap.
    found = thresholds(f"(p - 1)(p - 1 - {gap}) - x^2", ends=(0, 2))
    assert [(t.kind, t.certainty) for t in found] == [("fold", "proved")] * 2
    assert ["vanish" in t.summary for t in found] == [True, False]


@pytest.mark.parametrize("gap", ["1e-7", "1e-30"])
def test_a_fold_beside_another_equilibrium_is_no_pitchfork(gap):
    found = thresholds(f"(x - 1 - {gap})(p - (x - 1)^2)")
    assert [t.kind for t in found] == ["fold", "transcritical"]
    assert found[1].value == pytest.approx(float(gap) ** 2, rel=1e-12, abs=0)


@pytest.mark.parametrize("power", [12, 16])
def test_a_slow_approach_is_followed_to_its_end(power):
    # The equilibria ±p^(1/power) are still 1e-4 apart where p is 1e-48.
    (fold,) = thresholds(f"p - x^{power}")
    (escape,) = thresholds(f"1 - p x^{power}")
    assert (fold.kind, fold.point, escape.kind) == ("fold", {"x": 0}, "infinity")


@pytest.mark.parametrize(("place", "power"), [(1, 6), (1, 12), (1e-6, 8), (0, 12)])
def test_a_flat_fold_at_a_value_of_high_degree_is_in_its_place(place, power):
    (fold,) = thresholds(f"{QUINTIC} - (x - {place})^{power}", ends=(1, 2))
    assert (fold.kind, fold.certainty) == ("fold", "proved")
    assert fold.point["x"] == pytest.approx(place, rel=1e-12, abs=0)


def test_a_weak_focus_may_change_type_where_its_eigenvalues_vanish():
    # p^2 x^2/2 + x^4/4 + y^2/2 changes at the rate p x^4 (p^2 + x^2): a sink, and then a source.
    (found,) = thresholds("y + p x^3", "-p^2 x - x^3")
    assert "imaginary on both sides" in found.summary
    assert "the same" not in found.summary


def test_a_distant_pole_is_not_infinity():
    (found,) = thresholds("(x - 1e9 - p)(1 - x)/(x - 1e9)")
    assert (found.kind, found.point) == ("degenerate", {"x": 1e9})


def test_a_hopf_point_of_high_degree_is_proved_by_the_signs_beside_it():
    growth = f"({QUINTIC} - x^2 - y^2)"
    (found,) = thresholds(f"-y + x{growth}", f"x + y{growth}", ends=(1, 1.3))
    assert (found.kind, found.criticality, found.certainty) == ("hopf", "supercritical", "proved")
    assert found.value == pytest.approx(QUINTIC_ROOT, abs=1e-12)


def test_a_zero_that_only_a_ball_shows_is_not_proved():
    # The equilibrium (p, 0) is a sink on both sides, so no change of sign shows the zero.
    (found,) = thresholds(f"-(x - p)({QUINTIC}^2 + (x - p)^2)", "-y", ends=(1, 2))
    assert (found.kind, found.certainty) == ("degenerate", "numerical")


def test_a_crossing_that_is_only_continued_is_one_event():
    (found,) = thresholds("p x - log(1 + x)", ends=(0.3, 2), domain=None)
    assert (found.kind, found.value) == ("transcritical", pytest.approx(1))


def test_a_change_of_stability_is_reported_even_if_it_cannot_be_named():
    # The branches x = 0 and x = πp³ cross too flatly for continuation to tell them apart.
    (found,) = thresholds("x(pi p^3 - x)", ends=(-1, 1.2))
    assert (found.value, found.certainty) == (pytest.approx(0, abs=1e-4), "numerical")


def keeps_oscillating(rate, current):
    """Whether an orbit of FitzHugh-Nagumo from far out still swings widely after many turns."""

    def field(_, state):
        x, y = state
        return [x - x**3 / 3 - y + current, rate * (x - 0.8 * y)]

    late = np.linspace(600, 900, 400)
    orbit = solve_ivp(field, (0, 900), [2.5, 0], "DOP853", late, rtol=1e-11, atol=1e-12)
    return np.ptp(orbit.y[0]) > 2


@pytest.mark.parametrize(
    ("rate", "ends"), [(0.08, (-2.1, 5.1)), (0.03, (-1, 1.3)), (0.05, (-1, 2))]
)
def test_folds_of_canard_cycles_are_where_the_oscillation_ends(rate, ends):
    found = thresholds("x - x^3/3 - y + p", f"{rate}(x - 0.8y)", ends=ends)
    assert [t.kind for t in found] == ["cycle-fold", "hopf", "hopf", "cycle-fold"]
    low, high = found[0].value, found[-1].value
    # Changing the signs of x, y and p leaves the system as it is.
    assert low == pytest.approx(-high, abs=1e-7)
    assert [keeps_oscillating(rate, high + shift) for shift in (-2e-7, 2e-7)] == [True, False]
    assert ["appear" in found[0].summary, "vanish" in found[-1].summary] == [True, True]


def test_branches_that_near_zero_at_unlike_rates_are_followed():
    # At p = 0, the equilibria near x = 0 and x = -1 have y of the orders p^4 and p^2.
    found = thresholds("y - x y + p^2 x^2", "p - 2y + (p - 1)y^2 - 3x - 3x^2", ends=(-0.5, 0.9))
    assert {t.certainty for t in found} == {"proved"}
