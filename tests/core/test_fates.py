"""Where orbits end when they are slow, and what the report says of it."""

import math

import pytest

from core import analyze_stability, draw_portrait, find_equilibria, find_regimes, simulate
from tests.systems import model, typed

SQUARE = [(0, 0), (0, 1), (1, 0), (1, 1)]


def orbit_from(system, *start):
    (orbit,) = analyze_stability(system, dict(zip("xy", start, strict=False))).orbits
    return orbit


def kinds(report):
    return {attractor.kind for attractor in report.verdict.attractors}


def corners(end):
    return sorted(tuple(saddle.values()) for saddle in end.saddles)


@pytest.mark.parametrize(
    "rates",
    [
        ("x(x - 3y)", "y(2x - 3 - y)"),
        ("x(2y - 3 - x)", "y(y - 3x)"),
        ("x(x^2 - 4y)", "y(3x^2 - 2 - y)"),
    ],
)
@pytest.mark.parametrize("domain", ["populations", "plane"])
def test_no_positive_orbit_rests_where_a_rare_species_recovers(rates, domain):
    # Near the origin one species falls exponentially, and the other then grows like a power.
    report = analyze_stability(
        typed(*rates, domain=domain), [{"x": 1, "y": 9}, {"x": 9, "y": 1}, {"x": 0.01, "y": 0.01}]
    )
    assert {orbit.fate for orbit in report.orbits} == {"unbounded"}
    assert domain == "plane" or kinds(report) == {"unbounded"}


@pytest.mark.parametrize(
    ("system", "start"),
    [
        (typed("x(x(1-x) - y)", "y(x - 1/4)"), (1, 10)),
        (typed("x(x(1-x) - y)", "y(x - 1/3)", domain="plane"), (1, 10)),
        (typed("x(x(1-x) - y - y^2/10)", "y(x - 1/3)"), (1, 100)),
        (typed("x(tanh(x)(1-x) - y)", "y(x - 1/3)"), (0.5, 30)),
    ],
)
def test_an_orbit_returns_from_a_deep_crash(system, start):
    assert orbit_from(system, *start).fate == "limit-cycle"


def test_the_other_side_of_a_saddle_node_does_attract():
    orbit = orbit_from(typed("x(x - 3y)", "y(2x - 3 - y)", domain="plane"), -1, 1)
    assert (orbit.fate, orbit.point) == ("equilibrium", {"x": 0, "y": 0})


@pytest.mark.parametrize(
    ("rates", "start"),
    [(("x", "-y"), (1e-14, 1)), (("x - y", "x + y"), (1e-13, 0)), (("x^3", "-y"), (1e-9, 1))],
)
def test_a_start_beside_a_point_that_repels_leaves_it(rates, start):
    assert orbit_from(typed(*rates, domain="plane"), *start).fate == "unbounded"


@pytest.mark.parametrize("rates", [("x y", "-3y^2"), ("-3x^2 y", "x y(2 + y)")])
def test_creeping_along_a_curve_of_equilibria_is_not_rest(rates):
    # x^3 y, and x (2 + y)^3, are conserved: as one species vanishes, the other runs away.
    assert orbit_from(typed(*rates), 1, 1).fate == "unbounded"


def test_a_vast_outbreak_that_ends_is_no_runaway():
    # x grows by exp(∫y²) = exp(32).
    orbit = orbit_from(typed("x y^2", "-y"), 1, 8)
    assert (orbit.fate, orbit.point["x"]) == ("continuum", pytest.approx(math.exp(32), rel=1e-6))


@pytest.mark.usefixtures("engine")
def test_an_orbit_winds_onto_the_edge_of_the_square():
    system = typed("x(1-x)(x - 2y + 1/2)", "y(1-y)(2x - 1)")
    orbit = analyze_stability(system, {"x": 0.3, "y": 0.4}, seconds=120).orbits[0]
    assert (orbit.fate, corners(orbit)) == ("heteroclinic-cycle", SQUARE)


@pytest.mark.parametrize(
    "first",
    ["x - 2y + 1/2", "1 - 2y + (x - 1/2)/50", "1 - 2y + 1.9(x - 1/2)"],
    ids=["plain", "weak", "strong"],
)
def test_the_verdict_and_the_basins_have_the_square(first):
    system = typed(f"x(1-x)({first})", "y(1-y)(2x - 1)")
    verdict = analyze_stability(system).verdict
    assert [corners(a) for a in verdict.attractors if a.kind == "heteroclinic-cycle"] == [SQUARE]
    basins = draw_portrait(system, window={"x": [0, 1], "y": [0, 1]}, basin_resolution=8).basins
    assert [attractor.kind for attractor in basins.attractors] == ["heteroclinic-cycle"]
    assert (basins.fates == 0).all()


def test_a_square_that_repels_is_no_attractor():
    system = typed("x(1-x)(3/2 - x - 2y)", "y(1-y)(2x - 1)")
    assert "heteroclinic-cycle" not in kinds(analyze_stability(system))
    assert orbit_from(system, 0.001, 0.999).point == {"x": 0.5, "y": 0.5}


def test_a_loop_that_attracts_almost_every_start_is_the_verdict():
    # The energy H obeys H' = -y² H, and H = 0 is a figure of eight through the saddle.
    report = analyze_stability(typed("y", "x - x^3 - y(y^2/2 - x^2/2 + x^4/4)"))
    assert (report.verdict.kind, report.cycles) == ("heteroclinic-cycle", ())
    assert corners(report.verdict.attractors[0]) == [(0, 0)]


@pytest.mark.parametrize("push", ["y^9", "y^11", "x^2 y^7"])
def test_a_drift_too_faint_to_see_makes_no_closed_orbits(push):
    # (x² + y²)' = 2 y push, which is never negative.
    report = analyze_stability(typed("y", f"-x + {push}"), {"x": 0.01, "y": 0})
    assert (report.orbits[0].fate, kinds(report)) == ("unbounded", {"unbounded"})


def test_starts_with_no_clear_end_are_counted():
    # Where x is positive it runs away, but only like the logarithm of the time.
    report = analyze_stability(typed("x exp(-x)", "-y", domain="plane"))
    verdict = report.verdict
    assert 2 * verdict.starts_undecided == verdict.starts_followed > 0
    count = f"{verdict.starts_undecided} of {verdict.starts_followed}"
    assert any(count in warning.message for warning in report.warnings)
    assert (verdict.kind, "undetermined" in kinds(report)) == ("undetermined", True)


def test_a_sink_on_an_edge_that_orbits_cross_attracts_no_population():
    # Every orbit spirals round (0, 1), and so reaches x = 0 first.
    verdict = analyze_stability(typed("2y - 2 - x", "-x y", domain="populations")).verdict
    assert (verdict.kind, verdict.summary) == ("extinction", "x dies out.")


@pytest.mark.parametrize(
    ("system", "summary"),
    [
        (model("allee", c=0.4), "Both species die out."),
        (model("harvested", h=1.25), "Both species die out."),
        (typed("x(1 - x) - 3x y/(x + y)", "y(x/(x + y) - 1/2)"), "Both species die out."),
        (typed("-0.3x y/(x + y)", "0.3x y/(x + y) - 0.1y"), "Both species die out."),
        (typed("-x y", "x y - y^2"), "Both species die out."),
        (typed("-x y", "x y"), "x dies out, and y comes to rest at a level that the start sets."),
        (model("logistic-prey", K=2), "x persists and y dies out."),
        (model("allee", c=0.4, d=0.01), "y dies out."),
        (
            typed("-x y", "x y - y"),
            "y dies out, and x comes to rest at a level that the start sets.",
        ),
        (typed("x(1 - x) - 0.4", domain="populations"), "The population dies out."),
        (typed("x(1 - x) - 0.4"), "x falls without bound."),
        (typed("-1 - x^2"), "x falls without bound."),
        (typed("-1", "-y"), "x falls without bound."),
        (typed("1 + x^2"), "x grows without bound."),
        (typed("x", domain="plane"), "Orbits run off to infinity."),
        (model("rosenzweig-macarthur"), "Both species persist, in sustained oscillations."),
    ],
)
def test_summaries(system, summary):
    verdict = analyze_stability(system).verdict
    assert verdict.summary == summary
    assert ("positive starts" in verdict.reason) == system.of_populations


def domain_warnings(result):
    return [warning.message for warning in result.warnings if warning.code == "domain"]


@pytest.mark.parametrize(
    ("rates", "as_populations"),
    [
        (("x(1 - x) - 0.4",), "The population dies out."),
        (("2x - x^2/5 - 9",), "The population dies out."),
        (("x/10 - 3",), "the population dies out"),
        (("x log(10/x) - 1",), "the population dies out"),
        (("x(1 - x/2) - y(1 - exp(-x))", "y(1 - exp(-x)) - y/2"), "For populations"),
        (("(0.5 - 0.02y)x", "(0.004x - 0.2)y - 3"), "y dies out."),
        (("1 - x - 2x y", "y(2x - 1)"), "Both species persist"),
        (("x(1 - x - y) - 1/3", "y(x - 1/2)"), "x dies out."),
    ],
)
def test_a_harvest_or_inflow_keeps_the_plane_and_says_what_would_differ(rates, as_populations):
    system = typed(*rates)
    (message,) = domain_warnings(analyze_stability(system))
    assert system.domain == "plane"
    assert as_populations in message
    assert '"domain": "populations"' in message


@pytest.mark.parametrize(
    "system",
    [
        typed("x(1 - x) - 0.4", domain="plane"),
        typed("x(1 - x) - 0.4", domain="populations"),
        typed("1 - x"),
        typed("1 - x", "2 - y"),
        typed("y", "-x - y"),
        typed("1 - x^2"),
    ],
)
def test_no_warning_where_the_domain_was_chosen_or_makes_no_difference(system):
    assert domain_warnings(analyze_stability(system)) == []


def test_each_route_warns_of_the_domain_where_its_own_answer_would_differ():
    harvested, fed = typed("x(1 - x) - h", h=0.16), typed("x(1 - x) + 2")
    assert domain_warnings(simulate(harvested, {"x": 0.1}, 3))
    assert not domain_warnings(simulate(harvested, {"x": 0.3}, 3))
    assert domain_warnings(find_equilibria(fed))
    assert not domain_warnings(find_equilibria(harvested))
    assert domain_warnings(draw_portrait(typed("x(1 - x - y) - 1/20", "y(x - 1/2)")))
    table = find_regimes(harvested, "h", (0.1, 0.5))
    assert len(domain_warnings(table)) == 1
    assert all("As populations" in regime.summary for regime in table.regimes)


@pytest.mark.parametrize(
    ("system", "ends", "cause"),
    [
        (typed("x(1-x) - p x y/(x+y)", "y(x/(x+y) - 1/2)", p=1), (0.5, 1.4), "singular point"),
        (typed("-p x y", "p x y - y", p=1), (0.5, 2), "curve of equilibria"),
    ],
)
def test_a_regime_that_carries_a_warning_says_so(system, ends, cause):
    for regime in find_regimes(system, "p", ends).regimes:
        assert "may not hold throughout" in regime.summary
        assert cause in regime.summary


@pytest.mark.parametrize(
    ("system", "start", "saddle"),
    [
        (typed("x(1-x)(y - 1/2)", "y(1-y)(x - 1/2)"), (0.25, 0.75), (0.5, 0.5)),
        (typed("x(1-x)(y - 1/2)", "y(1-y)(x - 1/2)"), (0.4, 0.6), (0.5, 0.5)),
        (typed("y", "-sin(x)"), (0, 2), (math.pi, 0)),
        (typed("y", "x - x^2"), (1.5, 0), (0, 0)),
    ],
)
def test_a_start_on_a_separatrix_tends_to_its_saddle(system, start, saddle):
    # The first two lie on the invariant line x + y = 1; the others have the saddle's energy.
    orbit = orbit_from(system, *start)
    assert (orbit.fate, tuple(orbit.point.values())) == ("equilibrium", pytest.approx(saddle))


def test_a_start_on_a_kink_is_an_ordinary_start():
    orbit = orbit_from(typed("x(1-x) - min(x, 1) y", "y(x/(1+x) - y)"), 1, 2)
    assert orbit.point["x"] == pytest.approx((5**0.5 - 1) / 2)


def test_orbits_squeezed_together_make_no_cycle():
    # Measured below the focus, SciPy's return map moves outwards at every height.
    report = analyze_stability(typed("x(1 - x/1e6)(x/10 - 1) - x y", "y(x/5e5 - 1)"))
    assert (report.cycles, "limit-cycle" in kinds(report)) == ((), False)


def test_a_short_arc_that_attracts_is_found():
    # On y = 0, a rare y falls exactly where 1 < x < 2.
    assert kinds(analyze_stability(typed("-x y", "y(x - 1)(x - 2)"))) == {"continuum", "unbounded"}


def test_an_orbit_may_run_along_an_invariant_line_to_a_slow_point():
    orbit = orbit_from(typed("x^3 - x^2", "3y + y^2", domain="plane"), 0.5, -1)
    assert (orbit.fate, orbit.point) == ("equilibrium", {"x": 0, "y": -3})


def test_a_species_with_an_inflow_is_never_lost():
    # As x runs away, y sinks like 2/x.
    system = typed("x(1 + y)", "2 - x y - tanh(y)", domain="populations")
    assert orbit_from(system, 1, 1).fate == "unbounded"


def test_a_saddle_node_is_listed_for_the_side_that_it_attracts():
    # At both points the Jacobian has the eigenvalues 0 and -2.
    verdict = analyze_stability(typed("3y^2 - 1", "2x - y - 3x^2 y")).verdict
    rests = sorted(a.point["x"] for a in verdict.attractors if a.kind == "equilibrium")
    assert rests == pytest.approx([-(3**-0.5), 3**-0.5])


@pytest.mark.parametrize("rates", [("-2y", "2 - y + x y"), ("3y^3 - 3y^2 - x", "x + 3x^2 + x y^2")])
def test_no_direction_is_given_to_runaways_that_differ(rates):
    # From far down the y axis, x runs off the other way than from starts nearer the origin.
    system = typed(*rates)
    (runaway,) = [a for a in analyze_stability(system).verdict.attractors if a.kind == "unbounded"]
    assert "x" not in (*runaway.grows, *runaway.falls)


def test_an_outbreak_that_outruns_the_solver_may_still_end():
    # While y is small, dy/d(log x) = y²/2; so y catches up, near x = 6e22, and x collapses.
    orbit = orbit_from(typed("x(2x - 3y^2)", "y(x y - 2y^2)"), 0.5657, 0.5865)
    assert (orbit.fate, orbit.point) == ("equilibrium", {"x": 0, "y": 0})


@pytest.mark.parametrize("y", [0.05, 0.03, 0.02])
def test_a_vast_outbreak_comes_to_rest_where_its_first_integral_says(y):
    # y² exp(x/y)/(x + 2y) is constant, and x falls to zero in the end.
    orbit = orbit_from(typed("x(x^2 - 2y^2)", "y(x^2 + x y)"), 1, y)
    assert (orbit.fate, orbit.dies_out) == ("continuum", ("x",))
    assert orbit.point["y"] == pytest.approx(2 * y**2 * math.exp(1 / y) / (1 + 2 * y))


def test_a_runaway_that_turns_late_is_not_said_to_fall():
    # x/y = log y - 45, so x falls until y is near exp(44), and then grows.
    orbit = orbit_from(typed("x y + y^2", "y^2", domain="plane"), -45, 1)
    assert (orbit.fate, orbit.falls) == ("unbounded", ())


def test_a_slow_spiral_outwards_has_no_direction():
    # Far out, orbits circle (-2/3, 0) along x⁴ + 2y⁴ = c, and the divergence is -2x.
    verdict = analyze_stability(typed("-2y + y^2 - 2y^3", "2x^2 - 2x y + x^3")).verdict
    (runaway,) = verdict.attractors
    assert (runaway.kind, runaway.grows, runaway.falls) == ("unbounded", (), ())


def test_the_reason_for_closed_orbits_also_holds_of_tilted_ellipses():
    # x² - 2xy + 2y² is conserved, and no function of it separates.
    verdict = analyze_stability(typed("x - 2y", "x - y")).verdict
    assert (verdict.kind, verdict.certainty) == ("neutral-cycles", "proved")
    assert "single extreme" in verdict.reason
    assert "each variable" not in verdict.reason
