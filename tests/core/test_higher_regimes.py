"""Thresholds along a parameter, for three or more variables."""

import math
from functools import cache

import numpy as np
import orjson
import pytest
from scipy.integrate import solve_ivp

from app.api.regimes import RegimesResponse
from app.render.captions import Captions
from app.render.figures.bifurcation import bifurcation_diagram
from core import find_regimes, read_system
from core.algebra.reals import precise
from core.deadline import Deadline
from core.regimes.family import Family
from core.regimes.higher import local

HASTINGS_POWELL = (
    "x(1-x) - 5x y/(1 + p x)",
    "5x y/(1 + p x) - 0.1y z/(1 + 2y) - 0.4y",
    "0.1y z/(1 + 2y) - 0.01z",
)
CHAIN = ("x(1 - x/p - y)", "y(x - 1/5 - z)", "z(y - 3/10)")
BAUTIN = "(p + 2(x^2 + y^2) - (x^2 + y^2)^2)/10"


def system_of(rates, domain=None):
    equations = [f"{name}' = {rate}" for name, rate in zip("xyzu", rates, strict=False)]
    return read_system(equations, {"p": 1}, domain)


@cache
def table_of(rates, low, high, domain=None):
    return find_regimes(system_of(rates, domain), "p", [low, high], seconds=120)


@precise
@np.errstate(all="ignore")
def equilibria_of(rates, low, high, domain=None):
    """The table's thresholds of equilibria, without the orbits that its regimes need."""
    family = Family.read(system_of(rates, domain), "p", [low, high], Deadline(120))
    return local.local_findings(family)


def events(table):
    return [(threshold.kind, threshold.value) for threshold in table.thresholds]


def near(*expected, tolerance=1e-9):
    return [(kind, pytest.approx(value, abs=tolerance)) for kind, value in expected]


def test_hastings_powell_doubles_its_period_into_chaos():
    table = table_of(HASTINGS_POWELL, 2, 3.2)
    hopf, first, second, *_ = table.thresholds
    assert (hopf.kind, hopf.criticality, hopf.certainty) == ("hopf", "supercritical", "proved")
    assert hopf.value == pytest.approx(2.11378652061408, abs=1e-13)
    doublings = ("period-doubling", 2.2908832197), ("period-doubling", 2.37800243)
    assert events(table)[1:3] == near(*doublings, tolerance=1e-8)
    assert first.certainty == second.certainty == "numerical"
    summary = table.regimes[-1].summary
    assert "may not hold throughout" in summary
    assert "beyond the last period doubling" in summary
    assert not table.warnings


def test_the_orbit_diagram_has_the_peaks_that_scipy_finds():
    diagram = table_of(HASTINGS_POWELL, 2, 3.2).orbit_diagram
    b = diagram.values[np.abs(diagram.values - 3).argmin()]
    peaks = diagram.peaks["z"].peaks[diagram.peaks["z"].values == b]

    def rates(_, state):
        x, y, z = state
        grazed, eaten = 5 * x * y / (1 + b * x), 0.1 * y * z / (1 + 2 * y)
        return x * (1 - x) - grazed, grazed - eaten - 0.4 * y, eaten - 0.01 * z

    def top(_, state):
        return state[1] - 0.125

    top.direction = -1
    orbit = solve_ivp(rates, (0, 8000), [0.8, 0.2, 9], "DOP853", events=top, rtol=1e-8, atol=1e-11)
    expected = orbit.y_events[0][20:, 2]
    assert len(set(peaks.round(3))) > 16
    assert peaks.max() == pytest.approx(expected.max(), rel=0.02)
    assert peaks.min() > 0.97 * expected.min()


def test_a_continued_cycle_has_its_period_and_needs_no_orbit_diagram():
    table = table_of(HASTINGS_POWELL, 2, 2.2)
    (branch,) = (branch for branch in table.branches if branch.kind == "cycle")
    assert (branch.values[-1], branch.period[-1]) == pytest.approx((2.2, 57.79230282), abs=1e-6)
    assert table.orbit_diagram is None


def test_a_food_chain_is_invaded_level_by_level():
    first, second = table_of(CHAIN, 0, 2).thresholds
    assert [(t.kind, t.exact, t.certainty) for t in (first, second)] == [
        ("transcritical", "1/5", "proved"),
        ("transcritical", "2/7", "proved"),  # the grazer's level 1 - 1/(5p) reaches 3/10
    ]
    assert "Above this value, y can invade" in first.summary
    assert "Above this value, z can invade" in second.summary


def test_stages_of_an_infection_invade_together():
    rates = ("1 - x - p x z", "p x z - 2y", "y - z")
    (threshold,) = table_of(rates, 1, 4, "populations").thresholds
    assert (threshold.kind, threshold.exact) == ("transcritical", "2")
    assert "y and z can invade" in threshold.summary


def test_may_leonard_has_a_degenerate_hopf_point():
    rates = ("x(1 - x - 0.8y - p z)", "y(1 - y - 0.8z - p x)", "z(1 - z - 0.8x - p y)")
    (hopf,) = equilibria_of(rates, 1.1, 1.3).thresholds
    assert (hopf.kind, hopf.exact, hopf.criticality) == ("hopf", "6/5", "degenerate")


def test_lorenz():
    table = equilibria_of(("10(y - x)", "x(p - z) - y", "x y - 8/3 z"), 0, 30)
    found = [(t.kind, t.exact, t.criticality) for t in table.thresholds if t.certainty == "proved"]
    assert found == [("pitchfork", "1", None), *[("hopf", "470/19", "subcritical")] * 2]


@pytest.mark.parametrize("is_exact", [True, False])
@pytest.mark.parametrize(
    ("rates", "ends", "domain", "expected"),
    [
        (("x(1 - x) - p", "x - y", "y - z"), (0, 1), None, [("fold", 0.25)]),
        (("y - x", "x(p - x)", "x - z"), (-0.2, 0.3), "plane", [("transcritical", 0)]),
        (("1 - x", "x - y", "y - p - z"), (0, 2), "populations", [("boundary", 1)]),
        (("1 - p x", "x - y", "y - z"), (-1, 1), None, [("infinity", 0)]),
        # A neutral saddle at 0: the eigenvalues are 1, -1 and -3.
        (("p x + y", "x", "x - 3z"), (-1, 1), "plane", []),
    ],
)
def test_algebra_and_continuation_agree(rates, ends, domain, expected, is_exact, monkeypatch):
    monkeypatch.setattr(local, "is_rational", lambda *_: is_exact)
    table = equilibria_of(rates, *ends, domain)
    assert events(table) == near(*expected)
    assert all((t.certainty == "proved") == is_exact for t in table.thresholds)


def test_a_decaying_variable_keeps_the_thresholds_of_rosenzweig_macarthur():
    table = table_of(("x(1 - x/p) - x y/(1 + x)", "x y/(1 + x) - y/2", "-z"), 0.5, 5)
    assert [(t.kind, t.exact, t.criticality, t.certainty) for t in table.thresholds] == [
        ("transcritical", "1", None, "proved"),
        ("hopf", "3", "supercritical", "proved"),
    ]


def test_a_second_oscillator_makes_a_torus():
    growth = "(p + x^2 + y^2 - 2 - z^2 - u^2)"  # p - 1 on the unit circle of x and y
    rates = (
        *("x(1 - x^2 - y^2) - y", "y(1 - x^2 - y^2) + x"),
        *(f"z{growth} - sqrt(2)u", f"u{growth} + sqrt(2)z"),
    )
    table = table_of(rates, 0.5, 1.5)
    assert events(table) == near(("torus", 1))
    dots = table.orbit_diagram.peaks["z"]
    settled = dots.values > 1.1
    assert dots.peaks[settled] == pytest.approx(np.sqrt(dots.values[settled] - 1), abs=1e-5)


def test_a_fold_of_cycles():
    table = table_of((f"x{BAUTIN} - y", f"y{BAUTIN} + x", "x - z"), -2, 1)
    assert events(table) == near(("cycle-fold", -1), ("hopf", 0))
    assert [cycle.period for cycle in table.regimes[1].cycles] == pytest.approx([2 * math.pi] * 2)


def test_a_cycle_ends_in_the_saddle_loop_of_its_planar_part():
    rates = ("y", "p y + x - x^2 + x y")
    (loop,) = (t for t in table_of(rates, -0.95, -0.8).thresholds if t.kind == "homoclinic")
    table = table_of((*rates, "x - z"), -0.95, -0.8)
    assert events(table) == near(("homoclinic", loop.value), tolerance=1e-5)
    assert table.thresholds[0].summary.startswith("A stable cycle")


def test_a_cycle_is_invaded_where_the_mean_growth_is_zero():
    circle = "(1 - (x - 2)^2 - (y - 2)^2)"  # the mean of x² on it is 9/2
    rates = (f"(x - 2){circle} - (y - 2)", f"(y - 2){circle} + x - 2", "z(x^2 - p - z)")
    table = table_of(rates, 4.2, 5, "populations")
    assert events(table) == near(("transcritical", 4.5), tolerance=1e-8)
    assert "Below this value, z can invade the cycle" in table.thresholds[0].summary


def test_a_chain_with_ivlev_responses_is_numerical():
    grazed, eaten = "y(1 - exp(-2x))", "z(1 - exp(-y))"
    rates = (f"x(1 - x/p) - {grazed}", f"{grazed} - 0.3y - {eaten}", f"{eaten} - 0.1z")
    table = equilibria_of(rates, 0.1, 0.5, "populations")
    x, y = -math.log(0.7) / 2, -math.log(0.9)
    assert events(table) == near(("transcritical", x), ("transcritical", x / (1 - 0.3 * y / x)))
    assert {threshold.certainty for threshold in table.thresholds} == {"numerical"}


def test_the_repressilator_oscillates_once_its_gain_is_two():
    rates = ("p/(1 + z^2.5) - x", "p/(1 + x^2.5) - y", "p/(1 + y^2.5) - z")
    table = equilibria_of(rates, 8, 9, "populations")
    assert events(table) == near(("hopf", 5 * 4**0.4))
    assert table.thresholds[0].criticality == "supercritical"


def test_the_response_and_the_figure_hold_the_orbit_diagram():
    system, table = system_of(HASTINGS_POWELL), table_of(HASTINGS_POWELL, 2, 3.2)
    diagram = orjson.loads(RegimesResponse.document(system, table).body)["orbit_diagram"]
    for dots in diagram["peaks"].values():
        assert len(dots["values"]) == len(dots["peaks"]) > 0
        assert None not in dots["peaks"]
    figure = bifurcation_diagram(
        system, table, Captions.of(system, None, None, ["p"]), "svg"
    ).decode()
    assert "peaks of an orbit" in figure
    assert "period-doubling" in figure
