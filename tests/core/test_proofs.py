"""What is proved in the plane, and what must not be."""

import math

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from core import analyze_stability, read_system
from tests.systems import model, typed

POPULATIONS = "populations"


def verdict_of(system):
    verdict = analyze_stability(system).verdict
    return verdict.kind, verdict.certainty


def by_scipy(system, start, duration):
    """The orbit from a solver and a reading of the equations that are not ours."""
    symbols = sympy.symbols(system.variables)
    names = dict(zip(system.variables, symbols, strict=True)) | system.values
    rates = [sympy.sympify(equation.partition("=")[2], names) for equation in system.equations]
    field = sympy.lambdify(symbols, rates, "math")
    options = {"method": "LSODA", "rtol": 1e-10, "atol": 1e-13, "dense_output": True}
    return solve_ivp(lambda _, state: field(*state), (0, duration), start, **options).sol


@pytest.mark.parametrize(
    ("system", "radius", "period"),
    [
        (typed("y", "-x - y((x^2+y^2)^2 - 2)^2"), 2 ** (1 / 4), 2 * math.pi),
        (typed("y", "-x - y((x^2+y^2)^3 - 3)^2/9"), 3 ** (1 / 6), 2 * math.pi),
        (typed("2y", "-x - y((x^2+2y^2)^2 - 5)^2/20"), 5 ** (1 / 4), math.pi * 2**0.5),
        (typed("y", "-x - y(x^2 + y^2 - sqrt(3))^2"), 3 ** (1 / 4), 2 * math.pi),
    ],
)
def test_a_cycle_at_an_irrational_level_stops_lasalle(system, radius, period):
    # The damping vanishes on one ellipse, which the undamped oscillator runs round.
    report = analyze_stability(system, [{"x": 2 * radius, "y": 0}, {"x": radius / 2, "y": 0}])
    (cycle,) = report.cycles
    assert (cycle.max["x"], cycle.period) == pytest.approx((radius, period), rel=1e-6)
    assert (report.verdict.kind, report.verdict.certainty) == ("multistable", "numerical")
    assert [orbit.fate for orbit in report.orbits] == ["limit-cycle", "equilibrium"]


@pytest.mark.parametrize("damping", ["((x^2+y^2)^2 + 2)^2", "(x^2 + 2y^2 - 1)^2", "(x^2 - 2)^2"])
def test_damping_that_vanishes_on_no_level_curve_is_no_obstacle(damping):
    assert verdict_of(typed("y", f"-x - y {damping}")) == ("globally-stable", "proved")


@pytest.mark.parametrize(
    ("rates", "rest"),
    [
        (("1 - x - 2x y", "y(2x - 1)"), (1 / 2, 1 / 2)),
        (("1 - x - x y/2", "y(x/2 - 1)"), (1, 0)),
        (("2 - x - 3x y/(1 + x)", "y(3x/(1 + x) - 1)"), (1 / 2, 3 / 2)),
        (("x(1 - y) + 1/4", "y(x - 1)"), (1, 5 / 4)),
        (("x(1 - x - y)", "y(x - 1) + 1/4"), (1 / 2, 1 / 2)),
        (("2y - x - x^2", "x - y"), (1, 1)),
        (("x(1 - x - y)", "y(1 - 2y/x)"), (2 / 3, 1 / 3)),
        (("x(3 - y)", "y(1 - y/x)"), (3, 3)),
        (("x(1 - x/7) - 6x y/(7 + 7x)", "y(1 - y/(2x))/2"), (1, 2)),
        (("x(1 - x) - x y/(x + y)", "y(x/(x + y) - 1/2)"), (1 / 2, 1 / 2)),
    ],
    ids=[
        "epidemic",
        "epidemic that fades",
        "chemostat",
        "prey immigrate",
        "predators immigrate",
        "young and adults",
        "leslie-gower",
        "leslie",
        "holling-tanner",
        "ratio-dependent",
    ],
)
def test_inflows_and_poles_on_an_axis(rates, rest):
    system = typed(*rates, domain=POPULATIONS)
    mirrored = read_system(system.equations[::-1], domain=POPULATIONS)
    for each in (system, mirrored):
        verdict = analyze_stability(each).verdict
        assert (verdict.kind, verdict.certainty) == ("globally-stable", "proved")
        assert verdict.attractors[0].point == pytest.approx(dict(zip("xy", rest, strict=True)))
    for start in ((0.01, 5), (9, 0.02)):
        assert by_scipy(system, start, 400)(400) == pytest.approx(rest, abs=1e-6)


@pytest.mark.parametrize(
    ("rates", "kind", "ends"),
    [
        (("x(1 - x - y) - 1/20", "y(x - 1/2)"), "multistable", [(), ("x",)]),
        (("x(1 - x - y)", "y(x - 1/2) - 1/100"), "multistable", [(), ("y",)]),
        (("x(1 - x - y) - 1/3", "y(x - 1/2)"), "extinction", [("x",)]),
        (("x(1 - x - y)", "y(x - 1/2) - 1"), "extinction", [("y",)]),
    ],
)
def test_a_harvest_is_proved_to_kill_from_some_starts_or_all(rates, kind, ends):
    verdict = analyze_stability(typed(*rates, domain=POPULATIONS)).verdict
    assert (verdict.kind, verdict.certainty) == (kind, "proved")
    assert [attractor.dies_out for attractor in verdict.attractors] == ends


@pytest.mark.parametrize(
    "system",
    [
        # The origin is singular, and attracts the starts with y > x.
        typed("x(1 - x) - 2x y/(x + y)", "y(x/(x + y) - 0.7)"),
        # From (1, 1) x falls through zero, though the origin is a sink.
        typed("-x - 3y", "-2y", domain=POPULATIONS),
        # An unstable cycle surrounds the sink.
        typed("x(1 - x/3) - x y/(5/3 + 5x^2)", "y(x/(1/3 + x^2) - 1/8)"),
    ],
)
def test_a_lone_sink_need_not_attract_every_positive_start(system):
    assert analyze_stability(system).verdict.kind != "globally-stable"


@pytest.mark.parametrize(
    "system",
    [
        model("rosenzweig-macarthur"),
        model("rosenzweig-macarthur", K="3 + 1e-6"),
        typed("x(y/(1 + y) - 1/2)", "y(1 - y/9) - x y/(1 + y)"),
        typed("x(1 - x/12) - x^2 y/(1 + x^2)", "y(x^2/(1 + x^2) - 4/5)"),
        typed("x(x(1 - x) - y)", "y(x - 2/5)"),
    ],
    ids=["holling 2", "just past hopf", "predator first", "holling 3", "weak allee"],
)
def test_a_unique_cycle_is_proved(system):
    report = analyze_stability(system, {"x": 5, "y": 5})
    assert (report.verdict.kind, report.verdict.certainty) == ("limit-cycle", "proved")
    assert (len(report.cycles), report.cycles_complete) == (1, True)
    assert report.cycle_existence.unique
    assert (report.orbits[0].fate, report.orbits[0].certainty) == ("limit-cycle", "proved")
    (cycle,) = report.cycles
    start = [*cycle.point.values()]
    assert by_scipy(system, start, cycle.period)(cycle.period) == pytest.approx(start, rel=1e-6)


def test_the_test_function_of_rosenzweig_macarthur():
    x = sympy.Symbol("x")
    response, nullcline = x / (1 + x), (1 + x) * (1 - x / 4)
    expected = response * nullcline.diff(x) / (response - sympy.Rational(1, 2))
    certificate = analyze_stability(model("rosenzweig-macarthur")).verdict.certificate
    assert sympy.simplify(sympy.sympify(certificate.expression) - expected) == 0
    assert sympy.simplify(sympy.sympify(certificate.derivative.expression) - expected.diff(x)) == 0


@pytest.mark.parametrize(
    "system",
    [
        model("holling-tanner"),
        typed("x - x^3/3 - y", "0.08(x - 0.8y)"),
        typed("-y + x(1 - x^2 - y^2)", "x + y(1 - x^2 - y^2)"),
    ],
)
def test_a_cycle_can_be_proved_without_its_uniqueness(system):
    report = analyze_stability(system)
    assert (report.cycle_existence.certainty, report.cycle_existence.unique) == ("proved", False)
    assert (report.verdict.certainty, report.cycles_complete) == ("numerical", False)
    assert "Poincaré-Bendixson" in report.verdict.reason


def test_a_gause_system_with_three_cycles_gets_no_proof_of_one():
    # Averaged over a turn, the prey's wavy nullcline balances at the radii 0.1, 0.2 and 0.3.
    wave = "(0.036u - 6.533u^3 + 224u^5 - 1829u^7)".replace("u", "(x - 1)")
    report = analyze_stability(typed(f"x(1 + {wave} - y)", "y(x - 1)"))
    assert len(report.cycles) == 3
    assert (report.verdict.kind, report.cycles_complete) == ("multistable", False)
    assert not report.cycle_existence.unique


def test_a_start_is_proved_to_rest_only_by_exact_arithmetic():
    pendulum = typed("y", "-sin(x)")
    orbits = analyze_stability(pendulum, [{"x": 0, "y": 0}, {"x": "pi", "y": 0}]).orbits
    assert [(o.fate, o.certainty) for o in orbits] == [
        ("equilibrium", "proved"),
        ("equilibrium", "numerical"),
    ]


@pytest.mark.parametrize("rates", [("x^2 + x y", "2y^2"), ("3x^3 - x^2 y", "-2x y^2")])
def test_a_first_integral_with_roots_is_conserved_wherever_it_has_a_value(rates):
    system = typed(*rates, domain="plane")
    integral = sympy.sympify(analyze_stability(system).first_integral.expression)
    for start in ((0.3, 0.4), (0.3, -0.4)):
        states = by_scipy(system, start, 0.2)(np.array([0, 0.2])).T
        before, after = (complex(integral.subs({"x": x, "y": y})) for x, y in states)
        assert after == pytest.approx(before, rel=1e-7)


def test_rest_on_an_axis_does_not_promise_that_a_species_survives():
    system = typed("-x y", "y(x - x^2 - 2y)")
    assert by_scipy(system, (0.5, 0.5), 1e9)(1e9) == pytest.approx((0, 0), abs=1e-3)
    assert analyze_stability(system).verdict.summary.endswith("Both may die out.")


@pytest.mark.parametrize("effect", ["-(1 + abs(y - 1)/(y - 1))/2", "atan(1/(1 - y))", "1/(1 - y)"])
def test_no_effect_is_proved_across_a_jump(effect):
    interaction = analyze_stability(
        typed(f"x(2 - x + {effect})", "y(2 - y)"), seconds=1
    ).interaction
    assert (interaction.kind, interaction.certainty) == ("undetermined", None)


def test_irrational_coefficients_do_not_hold_up_a_report():
    radius = "((x/sqrt(5))^2 + y^2)"
    system = typed("sqrt(5) y", f"-x/sqrt(5) - y({radius} - 1/2)({radius} - 1)/10")
    peaks = [cycle.max["y"] for cycle in analyze_stability(system).cycles]
    assert peaks == pytest.approx([0.5**0.5, 1])


@pytest.mark.parametrize("size", ["1e80", "1e-80"])
def test_a_certificate_keeps_coefficients_that_no_float_holds(size):
    x, y = f"(x/{size})", f"(y/{size})"
    prey = f"{size}({x}(1 - {x}/10)/5 - 3{x}{y}/(2(3 + {x})))"
    predators = f"{size}({x}{y}/(3 + {x}) - 2{y}/3 - {y}^2/5)"
    derivative = analyze_stability(typed(prey, predators)).verdict.certificate.derivative
    # A Lyapunov function falls, at a rate that does not depend on the units.
    at_one = {"x": sympy.Rational(size), "y": sympy.Rational(size)}
    rate = sympy.sympify(derivative.expression.replace("^", "**"), rational=True).subs(at_one)
    assert -10 < rate < -0.01
