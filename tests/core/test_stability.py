"""Interactions, first integrals, verdicts and the fates of orbits."""

import math
import random

import numpy as np
import pytest
import sympy

from core import analyze_stability, models, read_system, simulate
from tests.systems import PLANAR, PP2, model, typed

UNIT_RATES = model("lotka-volterra", a=1, b=1, c=1, d=1)


def attractors(report):
    return [
        tuple(a.point.values()) if a.kind == "equilibrium" else a.kind
        for a in report.verdict.attractors
    ]


def swapped(system):
    """Typed anew, with other letters and the species in the other order."""
    renamed = [
        e.replace("x", "N").replace("y", "P").replace("eNp", "exp") for e in system.equations
    ]
    return read_system(renamed[::-1], system.parameters, system.domain)


def symbolic(system, text):
    values = {name: sympy.nsimplify(v, rational=True) for name, v in system.parameters.items()}
    positive = {name: sympy.Symbol(name, positive=True) for name in system.variables}
    return sympy.sympify(text, locals=values | positive, rational=True)


def field(system):
    variables = [symbolic(system, name) for name in system.variables]
    return variables, [symbolic(system, e.partition("=")[2]) for e in system.equations]


PROVED = [
    (model("lotka-volterra"), "neutral-cycles", ["periodic"]),
    (model("harvested"), "neutral-cycles", ["periodic"]),
    (model("harvested", h=1), "continuum", ["continuum"]),
    (model("harvested", h=1.25), "globally-stable", [(0, 0)]),
    (model("logistic-prey"), "globally-stable", [(3, 1.4)]),
    (model("logistic-prey", K=3), "globally-stable", [(3, 0)]),
    (model("logistic-prey", K=2), "globally-stable", [(2, 0)]),
    (model("self-limited", sigma=0), "neutral-cycles", ["periodic"]),
    (model("self-limited", sigma=1e-12), "globally-stable", [(3, 2 - 6e-12)]),
    (model("self-limited", sigma="-1/2 + sqrt(21)/6"), "globally-stable", [(3, 5 - 21**0.5)]),
    (model("self-limited", sigma="1/3"), "globally-stable", [(3, 0)]),
    (model("self-limited", sigma=0.4), "globally-stable", [(2.5, 0)]),
    (model("self-limited", mu=0.1), "globally-stable", [(95 / 27, 35 / 27)]),
    (model("self-limited", sigma=0, mu=0.1), "globally-stable", [(3.8, 2)]),
    (model("competition"), "globally-stable", [(2 / 3, 2 / 3)]),
    (model("competition", alpha=2, beta=2), "multistable", [(0, 1), (1, 0)]),
    (model("competition", beta=2), "globally-stable", [(1, 0)]),
    (model("competition", alpha=0.9, beta=5), "globally-stable", [(1, 0)]),
    (model("competition", alpha=1, beta=3), "globally-stable", [(1, 0)]),
    (model("competition", alpha=1, beta=0), "globally-stable", [(0, 1)]),
    (model("competition", alpha=1, beta=1), "continuum", ["continuum"]),
    (model("competition", alpha=0.5, beta=2, K2=2, r2=7), "continuum", ["continuum"]),
    (model("two-species", a12=2, a21=2), "unbounded", ["unbounded"]),
    (model("two-species", a12=1, a21=1), "unbounded", ["unbounded"]),
    (model("rosenzweig-macarthur", K=2.999), "globally-stable", [(1, 2 - 2 / 2.999)]),
    (model("allee", c=0.05), "globally-stable", [(0, 0)]),
    (typed("y", "-x - y^3"), "globally-stable", [(0, 0)]),
    (typed("y", "-x^3"), "neutral-cycles", ["periodic"]),
]


@pytest.mark.parametrize(("system", "kind", "expected"), PROVED)
def test_proved_verdicts(system, kind, expected):
    report, mirrored = analyze_stability(system), analyze_stability(swapped(system))
    assert (report.verdict.kind, report.verdict.certainty) == (kind, "proved")
    assert (mirrored.verdict.kind, mirrored.verdict.certainty) == (kind, "proved")
    assert attractors(report) == [pytest.approx(a) for a in expected]
    assert (report.cycles, report.cycles_complete) == ((), True)


@pytest.mark.parametrize(("system", "kind", "expected"), PROVED)
def test_sympy_confirms_each_certificate(system, kind, expected):
    certificate = analyze_stability(system).verdict.certificate
    if certificate is None:
        assert (
            "no equilibrium that a cycle could surround" in analyze_stability(system).verdict.reason
        )
        return
    (variables, rates), function = field(system), symbolic(system, certificate.expression)
    pairs = list(zip(variables, rates, strict=True))
    if certificate.kind == "dulac":
        change = sum((function * rate).diff(v) for v, rate in pairs)
    else:
        change = sum(function.diff(v) * rate for v, rate in pairs)
    both = sympy.lambdify(variables, [change, symbolic(system, certificate.derivative.expression)])
    derived, stated = np.broadcast_arrays(
        *both(*np.random.default_rng(0).lognormal(0, 1, (2, 200)))
    )
    assert derived == pytest.approx(stated, rel=1e-6, abs=1e-9)
    assert np.all(stated > 0) if kind == "unbounded" else np.all(stated <= 0)


@pytest.mark.parametrize(
    "name", ["lotka-volterra", "harvested", "logistic-prey", "self-limited", "competition"]
)
def test_the_course_models_are_proved_for_any_values(name):
    draw, entry = random.Random(0), models()[name]
    for _ in range(40):
        # Few distinct values, so that borderline cases come up often.
        values = {
            p.name: draw.choice([0.5, 1, 2, 3, *([0] if p.sign == "nonnegative" else [])])
            for p in entry.parameters
        }
        assert analyze_stability(entry.system(values)).verdict.certainty == "proved", values


@pytest.mark.parametrize(
    ("system", "kind", "expected"),
    [
        (model("allee"), "multistable", [(0, 0), "limit-cycle"]),
        (model("allee", c=0.4), "extinction", [(0, 0)]),
        (model("allee", c=0.4, d=0.01), "extinction", ["extinct"]),
        (model("holling-tanner"), "limit-cycle", ["limit-cycle"]),
        (typed("x + y", "2x - 2x² - y"), "multistable", ["periodic", "unbounded"]),
        (typed("x/100 - y", "x + y/100"), "unbounded", ["unbounded"]),
    ],
)
def test_numerical_verdicts(system, kind, expected):
    report = analyze_stability(system)
    assert (report.verdict.kind, report.verdict.certainty) == (kind, "numerical")
    assert (attractors(report), report.verdict.certificate) == (expected, None)


def test_one_variable():
    report = analyze_stability(typed("x(x - 0.1)(1 - x)"), [{"x": 0.13}, {"x": 0.1}, {"x": 0.07}])
    assert (report.verdict.kind, report.verdict.certainty) == ("multistable", "proved")
    assert [orbit.point["x"] for orbit in report.orbits] == [1, 0.1, 0]
    assert (
        analyze_stability(typed("x(1 - x) - 0.3", domain="populations")).verdict.kind
        == "extinction"
    )


@pytest.mark.parametrize(
    ("system", "kind", "prey"),
    [
        *(
            (model(name), "predation", "x")
            for name in ("allee", "holling-tanner", "rosenzweig-macarthur")
        ),
        (swapped(model("lotka-volterra")), "predation", "N"),
        (model("two-species", a12=1, a21=1), "mutualism", None),
        (model("two-species", a12=-1, a21=-1), "competition", None),
        (model("two-species", a12=0, a21=1), "commensalism", None),
        (model("two-species", a12=-1, a21=0), "amensalism", None),
        (model("two-species", a12=0, a21=0), "neutralism", None),
        (typed("x(1-x/10) - min(x/2,1) y", "y(min(x/2,1)/2 - 1/4)"), "predation", "x"),
        (read_system(PP2, {"p": 1}, "populations"), "predation", "x"),
        (typed("x(1 - x - y)", "y(atan(x) - exp(-x) - y)"), "predation", "x"),
        (typed("x(1 - x - (y - 1)^3)", "y(x - 1)"), "predation", "x"),
        (typed("x(1 - x - y)", "y(x/(1 + x^2) - 1)"), "mixed", None),
        (typed("x(1 - x - y)", "y(x exp(-x) - 1)"), "mixed", None),
    ],
)
def test_interactions(system, kind, prey):
    found = analyze_stability(system, seconds=1).interaction
    assert (found.kind, found.prey, found.certainty) == (kind, prey, "proved")


@pytest.mark.parametrize(
    "system",
    [
        model("lotka-volterra"),
        typed("x + y", "2x - 2x² - y"),
        typed("y", "-1.962 sin(x)"),
        typed("x(1 + x - 2y)", "y(-2 + 3x - y)"),
        typed("x(1 - y)", "y(x - 1)/(1 + x)"),
    ],
)
def test_sympy_confirms_each_first_integral(system):
    integral = symbolic(system, analyze_stability(system).first_integral.expression)
    change = sum(integral.diff(v) * rate for v, rate in zip(*field(system), strict=True))
    assert (len(integral.free_symbols), sympy.simplify(change)) == (2, 0)


@pytest.mark.usefixtures("engine")
def test_periods_and_means_of_lotka_volterra():
    periods = {3: 7.258792482, 5: 8.965860493, 7: 10.924415808, 50: 55.10779829}
    starts = [{"x": n, "y": 1} for n in periods] + [{"x": 1, "y": n} for n in periods]
    for orbit in analyze_stability(UNIT_RATES, starts).orbits:
        peak = max(orbit.initial.values())
        assert (orbit.fate, orbit.period) == ("periodic", pytest.approx(periods[peak], rel=1e-9))
        assert orbit.mean == pytest.approx({"x": 1, "y": 1}, rel=1e-8)
        assert orbit.max == pytest.approx({"x": peak, "y": peak}, rel=1e-8)
        assert orbit.min["x"] - np.log(orbit.min["x"]) == pytest.approx(peak - np.log(peak))


@pytest.mark.parametrize(("name", "mean"), [("lotka-volterra", (3, 2)), ("harvested", (4, 1.5))])
def test_fishing_shifts_the_means(name, mean):
    (orbit,) = analyze_stability(model(name), {"x": 1, "y": 1}).orbits
    assert tuple(orbit.mean.values()) == pytest.approx(mean, rel=1e-9)


@pytest.mark.parametrize(
    ("system", "start", "fate", "point"),
    [
        (UNIT_RATES, (3, -1), "unbounded", None),
        (UNIT_RATES, (2, 0), "unbounded", None),
        (UNIT_RATES, (0, 2), "equilibrium", (0, 0)),
        (model("allee"), (0.13, 0), "equilibrium", (1, 0)),
        (model("allee"), (0.5, 0.12), "limit-cycle", None),
        (model("allee"), (0.5, 0.5), "equilibrium", (0, 0)),
        (model("allee", c=0.4, d=0.01), (0.5, 0.1), "extinct", None),
        (model("competition", alpha=2, beta=2), (0.2, 0.2), "equilibrium", (1 / 3, 1 / 3)),
        (model("competition", alpha=2, beta=2), (0.2, 0.2001), "equilibrium", (0, 1)),
        (model("competition", alpha=1, beta=1), (0.1, 0.3), "continuum", (0.25, 0.75)),
        (model("holling-tanner"), (0, 1), "singular", None),
        (
            typed("x(1-x) - sqrt(x) y", "y(sqrt(x) - 0.8)", domain="populations"),
            (0.1, 2),
            "extinct",
            None,
        ),
        (typed("y", "-sin(x) - y/1e6"), (0.5, 0), "equilibrium", (0, 0)),
    ],
)
def test_fates(system, start, fate, point):
    (orbit,) = analyze_stability(system, {"x": start[0], "y": start[1]}).orbits
    assert (orbit.fate, orbit.point and tuple(orbit.point.values())) == (fate, pytest.approx(point))


@pytest.mark.parametrize("name", PLANAR)
def test_units_do_not_matter(name):
    plain, (prey, predators, second) = model(name), (10**3, 10**-4, 31_557_600)

    def rescaled(equation, size):
        rate = (
            equation.partition("=")[2].replace("x", f"(X/{prey})").replace("y", f"(Y/{predators})")
        )
        return f"{equation[0].upper()}' = {size}({rate})/{second}"

    system = read_system(
        list(map(rescaled, plain.equations, (prey, predators))), plain.parameters, "populations"
    )
    before, after = analyze_stability(plain), analyze_stability(system)

    def findings(report):
        verdict, labels = report.verdict, [e.label for e in report.equilibria]
        kinds = [part.kind for part in (verdict, report.interaction, *verdict.attractors)]
        return kinds, verdict.certainty, report.cycles_complete, labels

    assert findings(after) == findings(before)
    assert [(c.period / second, c.max["X"] / prey, c.multiplier) for c in after.cycles] == [
        pytest.approx((c.period, c.max["x"], c.multiplier), rel=1e-8) for c in before.cycles
    ]


def test_a_part_that_is_too_hard_spares_the_others():
    # x runs away, but like the logarithm of the time: no orbit is ever seen to get far.
    report = analyze_stability(typed("x exp(-x)", "-y"), {"x": 0.4, "y": 0.4}, seconds=2)
    assert [e.label for e in report.equilibria] == ["saddle"]
    assert (report.orbits[0].fate, report.orbits[0].certainty) == ("undetermined", None)
    assert "undetermined" in [warning.code for warning in report.warnings]


@pytest.mark.parametrize("seed", range(120))
def test_long_integration_contradicts_no_proof(seed):
    draw = random.Random(seed)
    terms = ["1", "x", "y", *draw.sample(["x^2", "y^2", "x y", "x/(1+x)", "y/(1+x)"], seed % 3)]
    f, g = (" + ".join(f"({draw.randint(-3, 2)})({term})" for term in terms) for _ in range(2))
    system = typed(f"x({f})", f"y({g})")
    verdict = analyze_stability(system, seconds=0.5).verdict
    if verdict.certainty != "proved":
        assert verdict.certificate is None
        return
    starts = [
        dict(zip("xy", row, strict=True))
        for row in np.random.default_rng(seed).lognormal(0, 1, (8, 2)).tolist()
    ]
    for orbit in simulate(
        system, starts, 3000, samples=601, tolerance=1e-4, seconds=60
    ).trajectories:
        states = np.array(list(orbit.states.values())).T
        if verdict.kind == "unbounded":
            assert orbit.outcome in ("blow-up", "overflow") or states[-1].max() > 100
        elif verdict.kind == "neutral-cycles":
            assert states[300:].max(axis=0) == pytest.approx(states[:300].max(axis=0), rel=0.2)
        elif verdict.kind == "continuum":
            assert states[-1] == pytest.approx(states[-100], abs=0.01)
        else:
            # Nonhyperbolic points are approached only like a power of the time.
            assert any(
                states[-1] == pytest.approx([*a.point.values()], abs=0.05)
                for a in verdict.attractors
            )


def test_too_many_radicals_for_exact_algebra_still_get_a_report():
    report = analyze_stability(typed("x(sqrt(2) - sqrt(3) y - x)", "y(sqrt(5) x - sqrt(7) - y)"))
    (attractor,) = report.verdict.attractors
    assert report.verdict.kind == "globally-stable"
    assert attractor.point["x"] == pytest.approx((2**0.5 + 21**0.5) / (1 + 15**0.5), rel=1e-12)


@pytest.mark.parametrize(
    ("rates", "rest"),
    [
        (["1 - log(x)"], [math.e]),
        (["sqrt(x) + 1 - x"], [(3 + 5**0.5) / 2]),
        (["2 - sqrt(x)", "sqrt(x) - y"], [4, 2]),
        (["4 - x^(1/2) - x^(1/3) - x^(1/5) - x^(1/7)"], [1]),
    ],
)
def test_starts_where_the_equations_are_undefined_have_no_fate(rates, rest):
    verdict = analyze_stability(typed(*rates)).verdict
    assert verdict.kind == "globally-stable"
    assert [*verdict.attractors[0].point.values()] == pytest.approx(rest, rel=1e-12)


def test_orbits_that_run_into_the_undefined_do_have_one():
    verdict = analyze_stability(typed("log(x)")).verdict
    assert {attractor.kind for attractor in verdict.attractors} == {"singular", "unbounded"}


def test_a_population_that_plunges_out_of_the_floats_is_no_second_fate():
    """x is logistic by itself, and y'/y < 0: every start ends at (600, 0)."""
    verdict = analyze_stability(read_system(["x' = x(1 - x/600)", "y' = y(1 - exp(x))"])).verdict
    assert verdict.kind != "multistable"
    assert [end.point for end in verdict.attractors if end.point] == [{"x": 600, "y": 0}]


def test_rounding_at_a_node_is_no_cycle():
    """(0, √½) has the eigenvalues -1 and -2, so nothing circles near it."""
    system = read_system(["x' = -1 - 3x + 2y^2 + 2x^3", "y' = -x^2 - x y + x^2 y"])
    assert all(c.max["y"] - c.min["y"] > 0.01 for c in analyze_stability(system).cycles)
