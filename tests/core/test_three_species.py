"""Equilibria and the long run of three to eight variables."""

import math
from itertools import permutations

import numpy as np
import pytest
from flint import fmpq, fmpq_poly
from scipy.integrate import solve_ivp

from core import analyze_stability, find_equilibria, read_system
from core.algebra.reals import sign
from core.algebra.routh import half_plane_counts, real_root_count
from core.model.evaluation import FLOATS, evaluate
from tests.systems import model

NAMES = "xyzuvwpq"


def typed(*rates, domain=None, **parameters):
    equations = [f"{name}' = {rate}" for name, rate in zip(NAMES, rates, strict=False)]
    return read_system(equations, parameters, domain)


def report(system, initial=None):
    return analyze_stability(system, initial, seconds=90)


def at(found, *point):
    (match,) = (e for e in found.equilibria if [*e.point.values()] == pytest.approx(point))
    return match


def hastings_powell(b):
    return typed(
        "x(1-x) - 5x y/(1 + b x)",
        "5x y/(1 + b x) - 0.1y z/(1 + 2y) - 0.4y",
        "0.1y z/(1 + 2y) - 0.01z",
        b=b,
    )


def may_leonard(b):
    return typed("x(1 - x - A y - B z)", "y(1 - y - A z - B x)", "z(1 - z - A x - B y)", A=0.8, B=b)


def chain(m="3/10"):
    return typed("x(1 - x - y)", "y(x - 1/5 - z)", "z(y - m)", m=m)


def lorenz(rho):
    return typed("10(y - x)", "x(rho - z) - y", "x y - 8/3 z", rho=rho)


def test_roots_are_counted_from_signs_alone():
    random = np.random.default_rng(0)
    for _ in range(200):
        real, pairs = (
            random.integers(-2, 3, random.integers(4)),
            random.integers(-1, 2, random.integers(4)),
        )
        factors = [[-int(a), 1] for a in real]
        factors += [[int(a * a + random.integers(1, 3)), -2 * int(a), 1] for a in pairs]
        polynomial = math.prod(map(fmpq_poly, factors), start=fmpq_poly([fmpq(1)])).coeffs()
        parts = np.concatenate([real, pairs, pairs])
        assert half_plane_counts(polynomial, sign) == ((parts > 0).sum(), (parts == 0).sum())
        assert real_root_count(polynomial, sign) == len(real)


def test_the_equilibria_of_hastings_powell():
    found = find_equilibria(hastings_powell(3))
    assert (len(found.equilibria), sum(e.feasible for e in found.equilibria)) == (6, 4)
    assert (found.complete, found.window) == (True, None)
    inner = at(found, 1 / 3 + 34**0.5 / 12, 1 / 8, 25 * 34**0.5 / 9 - 115 / 18)
    pair = 0.0386870553 + 0.0748172869j
    assert inner.eigenvalues == pytest.approx([pair, pair.conjugate(), -0.6112101165], abs=1e-10)
    assert (inner.type, inner.unstable_dimension, inner.certainty) == ("saddle-focus", 2, "proved")
    assert inner.exact.point["x"] == "1/3 + sqrt(34)/12"
    for value, vector in zip(inner.eigenvalues, np.array(inner.eigenvectors), strict=True):
        assert inner.jacobian @ vector == pytest.approx(value * vector)
    assert at(found, 1, 0, 0).invasion == pytest.approx({"y": 5 / 4 - 0.4, "z": -0.01})


def test_all_equilibria_of_eight_competitors():
    effects = np.random.default_rng(1).integers(5, 60, (8, 8)) / 100
    np.fill_diagonal(effects, 1)
    crowding = [" + ".join(f"{a} {n}" for a, n in zip(row, NAMES, strict=True)) for row in effects]
    found = find_equilibria(
        typed(*(f"{n}(1 - ({c}))" for n, c in zip(NAMES, crowding, strict=True)))
    )
    points = np.array([[*e.point.values()] for e in found.equilibria])
    assert (len({tuple(point != 0) for point in points}), found.complete) == (256, True)
    for point, equilibrium in zip(points, found.equilibria, strict=True):
        growth = 1 - effects @ point
        assert point * growth == pytest.approx(0, abs=1e-9)
        values = np.linalg.eigvals(np.diag(growth) - point[:, None] * effects)
        assert equilibrium.unstable_dimension == (values.real > 0).sum()


@pytest.mark.parametrize(
    ("rates", "count"),
    [
        (("x^2 + y^2 + z^2 - 14", "x y z - 6", "x^2 y^2 + y^2 z^2 + z^2 x^2 - 49"), 24),
        (("x^2 - sqrt(2)", "y^2 - x", "z^2 - x y"), 2),
        (("x^2 + y^2 - 2z", "(x - y)^2 + z^2", "x^2 - y z"), 1),
        (("x^2 + y^2", "x^2 + y^2 + z^2", "z x"), 1),
        (("x^2 + y^2 + z^2 - 1", "(x - 2)^2 + y^2 + z^2 - 1", "0"), 1),
        (("x^2 + y z + 1", "y^2 + z^2 + 1", "x y - z^2"), 0),
    ],
)
def test_systems_with_no_linear_factor(rates, count):
    system = typed(*rates)
    found = find_equilibria(system)
    assert (len(found.equilibria), found.complete) == (count, True)
    for equilibrium in found.equilibria:
        values = [evaluate(rate, equilibrium.point, FLOATS) for rate in system.rates]
        assert values == pytest.approx([0, 0, 0], abs=1e-9)


@pytest.mark.parametrize(
    ("rates", "curves", "points"),
    [
        (("x(1-x-y-z)", "y(1-x-y-z)", "z(1-x-y-z)"), ["x + y + z = 1"], 1),
        (("x(1 - y)", "y(x - 1 - z)", "z(y - 1)"), ["x - z = 1 and y = 1"], 1),
        (("-2x y", "2x y - y", "y"), ["y = 0"], 0),
    ],
)
def test_lines_and_planes_of_equilibria(rates, curves, points):
    found = find_equilibria(typed(*rates, domain="populations"))
    assert ([c.equation for c in found.curves], len(found.equilibria)) == (curves, points)


def test_tilmans_two_essential_resources():
    first, second = "min(z/(z + 1), u/(u + 2))", "min(z/(z + 2), u/(u + 1))"
    system = typed(
        f"x({first} - 1/4)",
        f"y({second} - 1/4)",
        f"(5 - z)/4 - x {first} - 2y {second}",
        f"(5 - u)/4 - 2x {first} - y {second}",
        domain="populations",
    )
    # Each species sets the resource that it needs more of to 2/3, and 3x = 5 - 2/3.
    together = at(find_equilibria(system), 13 / 9, 13 / 9, 2 / 3, 2 / 3)
    assert (together.stability, together.certainty) == ("asymptotically-stable", "proved")


def test_a_chain_that_is_not_rational():
    found = find_equilibria(
        typed("x log(2/x) - x y", "y(x - 1 - z)", "z(y - 1/4)", domain="populations")
    )
    prey = 2 * math.exp(-1 / 4)
    assert (at(found, prey, 1 / 4, prey - 1).certainty, found.complete) == ("proved", True)
    assert at(found, 1, math.log(2), 0).invasion == pytest.approx({"z": math.log(2) - 1 / 4})


def test_stages_invade_together():
    system = typed("1 - x - 6x z", "6x z - 2y", "y - z", domain="populations")
    assert at(find_equilibria(system), 1, 0, 0).invasion == pytest.approx({"y": 1, "z": 1})


@pytest.mark.parametrize(
    ("system", "point", "stability", "in_domain"),
    [
        (chain("4/5"), (0.2, 0.8, 0), "unstable", "asymptotically-stable"),
        (typed("x(1-y)", "y(x-1-z)", "z(y-2)"), (1, 1, 0), "stable", "stable"),
        (lorenz(1), (0, 0, 0), "asymptotically-stable", "asymptotically-stable"),
        (lorenz("470/19"), (*[(8 / 3 * 451 / 19) ** 0.5] * 2, 451 / 19), "unstable", "unstable"),
        # z follows x² + y², and damps or feeds the rotation.
        (typed("-y - x z", "x - y z", "x^2 + y^2 - z"), (0, 0, 0), "asymptotically-stable", None),
        (typed("-y + x z", "x + y z", "x^2 + y^2 - z"), (0, 0, 0), "unstable", None),
        (typed("-x^2 - y", "-y", "-z", domain="populations"), (0, 0, 0), "unstable", None),
        (may_leonard(1.2), (1 / 3, 1 / 3, 1 / 3), "undetermined", None),
    ],
)
def test_eigenvalues_on_the_axis(system, point, stability, in_domain):
    found = at(find_equilibria(system), *point)
    assert (found.stability, found.stability_in_domain) == (stability, in_domain or stability)
    assert found.certainty == (None if stability == "undetermined" else "proved")


@pytest.mark.parametrize(
    ("system", "point"),
    [
        (chain(), (0.7, 0.3, 0.5)),
        (chain(1), (0.2, 0.8, 0)),
        (typed("x(1 - x - y)", "y(x/2 - 1 - z/2)", "z(y - 1)"), (1, 0, 0)),
        (may_leonard(1.1), (10 / 29,) * 3),
        (
            typed("1 - x - x y - 2x z", "x y - y/2", "2x z - z/2", domain="populations"),
            (0.25, 0, 1.5),
        ),
        # Equal weights do not serve here.
        (typed("x(10 - x - 9y)", "y(3 - y - 2z)", "z(1.1 - z - 0.1x)"), (1, 1, 1)),
    ],
)
def test_volterras_function(system, point):
    verdict = report(system).verdict
    assert (verdict.kind, verdict.certainty) == ("globally-stable", "proved")
    assert [*verdict.attractors[0].point.values()] == pytest.approx(point)
    assert verdict.persists == tuple(n for n, value in zip(NAMES, point, strict=False) if value)
    function, change = verdict.certificate.trees()
    for row in np.random.default_rng(0).lognormal(size=(20, 3)):
        state = dict(zip(NAMES, row, strict=False))
        velocity = np.array([evaluate(rate, state, FLOATS) for rate in system.rates])
        ahead, behind = (
            evaluate(function, dict(zip(NAMES, row + step * velocity, strict=False)), FLOATS)
            for step in (1e-7, -1e-7)
        )
        assert evaluate(change, state, FLOATS) == pytest.approx(
            (ahead - behind) / 2e-7, abs=1e-5, rel=1e-6
        )
        assert evaluate(change, state, FLOATS) <= 0


def test_the_top_predator_invades_and_the_signs_form_a_chain():
    found = report(chain())
    assert at(found, 0.2, 0.8, 0).invasion == {"z": 0.5}
    assert ["".join(row.values()) for row in found.interaction.matrix.values()] == [
        "--0",
        "+0-",
        "0+0",
    ]
    assert (found.interaction.kind, found.interaction.certainty) == ("predation", "proved")


@pytest.mark.usefixtures("engine")
def test_the_cycle_of_hastings_powell():
    found = report(hastings_powell(2.2))
    (cycle,) = found.cycles
    assert (found.verdict.kind, found.verdict.certainty) == ("limit-cycle", "numerical")
    assert cycle.period == pytest.approx(57.79230282, abs=2e-6)

    def after_a_turn(start):
        def rates(_, state):
            named = dict(zip(NAMES, state, strict=False))
            return [evaluate(rate, named, FLOATS) for rate in hastings_powell(2.2).rates]

        return solve_ivp(rates, (0, cycle.period), start, "DOP853", rtol=1e-11, atol=1e-12).y[:, -1]

    start = np.array([*cycle.point.values()])
    monodromy = [(after_a_turn(start + step) - start) / 1e-6 for step in 1e-6 * np.eye(3)]
    assert np.trace(monodromy) == pytest.approx(1 + sum(cycle.multipliers).real, abs=5e-3)


def test_the_chaos_of_hastings_powell():
    found = report(hastings_powell(3), [{"x": 0.8, "y": 0.2, "z": 8}, {"x": 0.8, "y": 0.2, "z": 0}])
    verdict, (whole, without_top) = found.verdict, found.orbits
    assert (verdict.kind, verdict.certainty, verdict.persists) == (
        "chaos",
        "numerical",
        ("x", "y", "z"),
    )
    exponent = verdict.attractors[0].lyapunov
    assert abs(exponent.value - 0.0068) < 4 * exponent.uncertainty < 0.001
    assert "over a time of" in verdict.reason
    assert (whole.fate, whole.lyapunov_exponent) == ("chaos", exponent.value)
    assert (without_top.fate, without_top.dies_out, found.cycles) == ("limit-cycle", ("z",), ())


def test_the_exponent_of_lorenz():
    (attractor,) = report(lorenz(28)).verdict.attractors
    assert attractor.lyapunov.value == pytest.approx(0.9056, abs=0.015)


def test_a_chaotic_transient_is_waited_out():
    verdict = report(lorenz(20)).verdict
    assert [attractor.kind for attractor in verdict.attractors] == ["equilibrium"] * 2


def test_may_and_leonards_cycles():
    neutral, loop = report(may_leonard(1.2)), report(may_leonard(1.3)).verdict
    assert (neutral.verdict.kind, neutral.cycles) == ("neutral-cycles", ())
    assert neutral.first_integral.expression == "log(x) + log(y) + log(z) - 3*log(x + y + z)"
    assert (loop.kind, loop.persists) == ("heteroclinic-cycle", ())
    # Alone, x is invaded by z, which it harms less than itself; z by y; and y by x.
    rulers = "".join(max(saddle, key=saddle.get) for saddle in loop.attractors[0].saddles)
    assert rulers in "xzyxz"


def test_a_wide_cycle_without_the_top_predator_is_no_loop_of_saddles():
    eaten, caught = "x y/(1/3 + x)", "y z/(1 + 2y)"
    verdict = report(
        typed(f"x(1 - x/4) - {eaten}", f"{eaten} - y/5 - {caught}", f"{caught} - z/4")
    ).verdict
    assert (verdict.kind, verdict.persists) == ("limit-cycle", ("x", "y"))


def test_two_rhythms_make_a_torus_unless_they_are_in_proportion():
    def oscillators(pace):
        first, second = "(1 - x^2 - y^2)", "(1 - z^2 - u^2)"
        return typed(
            f"x{first} - y", f"y{first} + x", f"z{second} - w u", f"u{second} + w z", w=pace
        )

    assert report(oscillators("sqrt(2)")).verdict.kind == "quasiperiodic"
    assert report(oscillators(2)).verdict.kind == "neutral-cycles"


@pytest.mark.parametrize(
    ("m", "kind", "certainty"), [(2, "neutral-cycles", "proved"), (0.5, "unbounded", "numerical")]
)
def test_a_chain_with_no_carrying_capacity(m, kind, certainty):
    verdict = report(typed("x(1 - y)", "y(x - 1 - z)", "z(y - m)", m=m)).verdict
    assert (verdict.kind, verdict.certainty) == (kind, certainty)


@pytest.mark.parametrize("name", ["lotka-volterra", "rosenzweig-macarthur", "allee", "competition"])
def test_a_variable_that_only_decays_changes_no_verdict(name):
    planar = model(name)
    larger = read_system([*planar.equations, "z' = -z/3"], planar.parameters, planar.domain)
    before, after = report(planar), report(larger)
    assert (after.verdict.kind, after.verdict.certainty) == (
        before.verdict.kind,
        before.verdict.certainty,
    )
    assert [c.period for c in after.cycles] == [c.period for c in before.cycles]
    assert [e.stability for e in after.equilibria] == [e.stability for e in before.equilibria]


@pytest.mark.parametrize("system", [chain(), hastings_powell(2.2), may_leonard(2)])
def test_permuting_the_species_changes_nothing(system):
    def essence(equations):
        found = report(read_system(equations, system.parameters))
        points = sorted((sorted(e.point.items()), e.type, e.stability) for e in found.equilibria)
        periods = [round(cycle.period, 5) for cycle in found.cycles]
        return points, periods, found.verdict.kind, found.verdict.certainty

    first, *others = map(essence, list(permutations(system.equations))[::2])
    assert others == [first, first]


def test_compartments_read_as_a_whole_space_are_pointed_out():
    found = report(typed("1 - x - x y - 2x z", "x y - y/2", "2x z - z/2"))
    assert "domain" in [warning.code for warning in found.warnings]


def test_an_orbit_that_spirals_to_infinity_is_on_no_cycle():
    system = typed("-2y z + 3y z^2/2", "2x - y - x^2/2 - y z/2", "x/3 - z + x y + y^2/3")
    (orbit,) = report(system, [4.7638, 4.2789, 1.6368]).orbits  # DOP853 passes 1e8 at t = 2.069
    assert orbit.fate == "unbounded"


def test_a_line_of_equilibria_with_a_narrow_basin_is_found():
    system = typed("x(-y - z/2)", "y(1/2 - 2x + y)", "z(-1 - x + y/3 - z/2)")
    assert {end.kind for end in report(system).verdict.attractors} == {"continuum", "unbounded"}


def test_populations_that_fall_below_the_smallest_float_are_on_no_cycle():
    system = typed("x(1 - 2y - z/2)", "y(-1 + 3x/2 - y/2 - z)", "z(-1 + x/2 + 3y)")
    found = report(system)
    assert found.verdict.starts_followed == 16
    assert all(sum(map(bool, cycle.max.values())) >= 2 for cycle in found.cycles)


@pytest.mark.parametrize("names", ["xyz", "yzx", "zxy", "yxz"])
def test_a_wide_limit_cycle_is_no_heteroclinic_cycle(names):
    # On z = 0 this is Rosenzweig and MacArthur's model, whose one cycle attracts every orbit.
    x, y, z = names
    system = read_system(
        [
            f"{x}' = {x} (1 - {x}/5) - {x} {y}/(1/2 + {x})",
            f"{y}' = {x} {y}/(1/2 + {x}) - {y}/10 - {y} {z}/(3 + 3 {y})",
            f"{z}' = {y} {z}/(3 + 3 {y}) - {z}/10",
        ]
    )
    assert "heteroclinic-cycle" not in {end.kind for end in report(system).verdict.attractors}
