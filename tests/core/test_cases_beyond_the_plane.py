"""Cases in three and four variables, against conditions derived by hand and against numerics."""

from functools import cache

import numpy as np
import pytest

from core import find_cases
from tests.letters import case_at, draws, holds, value

SYSTEMS = {
    "chain": "x' = r*x*(1 - x/K) - a*x*y; y' = b*x*y - d*y - c*y*z; z' = e*y*z - m*z",
    "scaled chain": "x' = x*(1 - x - y); y' = y*(x - d - z); z' = z*(y - m)",
    "no capacity": "x' = r*x - a*x*y; y' = b*x*y - d*y - c*y*z; z' = e*y*z - m*z",
    "four levels": "x' = x*(1 - x/K - y); y' = y*(x - d - z); z' = z*(y - m - w); w' = w*(z - n)",
    "supplied": "R' = D*(S - R) - a1*R*x - a2*R*y; x' = e1*a1*R*x - m1*x; y' = e2*a2*R*y - m2*y",
    "logistic": "R' = r*R*(1 - R/K) - a1*R*x - a2*R*y; x' = e1*a1*R*x - m1*x; "
    "y' = e2*a2*R*y - m2*y",
    "monod": "R' = S - R - a*R*x/(K + R) - b*R*y/(L + R); x' = a*R*x/(K + R) - x; "
    "y' = b*R*y/(L + R) - y",
    "may-leonard": "x' = x*(1 - x - A*y - B*z); y' = y*(1 - B*x - y - A*z); "
    "z' = z*(1 - A*x - B*y - z)",
    "sir": "S' = L - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = g*I - m*R",
    "seir": "S' = L - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I; R' = g*I - m*R",
    "apparent": "x' = x*(r - x - z); y' = y*(s - y - b*z); z' = z*(x + y - m)",
    "intraguild": "x' = x*(r - x - y - z); y' = y*(x - 1 - z); z' = z*(x/10 + y/2 - n)",
    "lorenz": "x' = s*(y - x); y' = r*x - y - x*z; z' = x*y - b*z",
    "hastings-powell": "x' = x*(1 - x) - 5*x*y/(1 + b*x); "
    "y' = 5*x*y/(1 + b*x) - 0.1*y*z/(1 + 2*y) - 0.4*y; z' = 0.1*y*z/(1 + 2*y) - 0.01*z",
    "gompertz": "x' = x*(r*log(K/x) - y); y' = y*(x - d - z); z' = z*(y - m)",
    "hill": "x' = a/(1 + z^2) - x; y' = x - y; z' = y - b*z",
}


@cache
def cases_of(name):
    domain = "plane" if name == "lorenz" else "populations"
    return find_cases(SYSTEMS[name].split("; "), domain=domain, seconds=60)


def rates_at(name, values):
    return np.array([value(line.split(" = ")[1], values) for line in SYSTEMS[name].split("; ")])


def slopes(function, values, state):
    """By complex steps, which are exact to rounding."""
    steps = (values | state | {name: at + 1e-30j} for name, at in state.items())
    return np.array([np.imag(function(step)) * 1e30 for step in steps]).T


def state_of(equilibrium, values):
    return {name: value(formula, values) for name, formula in equilibrium.point.items()}


def attractor_at(found, values):
    verdict = case_at(found, values).verdict
    assert (verdict.kind, verdict.throughout) == ("globally-stable", True)
    (equilibrium,) = (e for e in found.equilibria if e.id == verdict.attractors[0].equilibrium)
    return list(state_of(equilibrium, values).values())


@pytest.mark.parametrize("name", [n for n in SYSTEMS if n not in ("no capacity", "hill")])
def test_conditions_agree_with_numerical_eigenvalues(name):
    found = cases_of(name)
    assert found.cases
    assert found.complete or name == "gompertz"
    for values in (*draws(found, 15), *(case.example for case in found.cases)):
        claims = {e.id: e for e in case_at(found, values).equilibria}
        for equilibrium in found.equilibria:
            state, claim = state_of(equilibrium, values), claims[equilibrium.id]
            is_feasible = all(
                not np.imag(v) and (v >= 0 or name == "lorenz") for v in state.values()
            )
            assert holds(equilibrium.feasible_if, values) == claim.feasible == is_feasible
            if not is_feasible:
                continue
            assert rates_at(name, values | state) == pytest.approx(0, abs=1e-7)
            jacobian = slopes(lambda at: rates_at(name, at), values, state)
            written = [[value(entry, values) for entry in row] for row in equilibrium.jacobian]
            assert written == pytest.approx(jacobian, abs=1e-7)
            assert value(equilibrium.determinant, values) == pytest.approx(np.linalg.det(jacobian))
            growth = np.linalg.eigvals(jacobian).real
            assert holds(equilibrium.stable_if, values) == (growth.max() < 0)
            assert (claim.stability == "asymptotically-stable") == (growth.max() < 0)
            assert holds(equilibrium.saddle_if, values) == (growth.min() < 0 < growth.max())
            if equilibrium.eigenvalues:
                roots = [value(root, values) for root in equilibrium.eigenvalues]
                assert np.poly(roots) == pytest.approx(np.poly(jacobian), abs=1e-7)
                turns = any(np.imag(roots))
                assert turns or claim.type not in ("focus", "saddle-focus")
                if len(set(roots)) == len(roots):
                    assert holds(equilibrium.spiral_if, values) == turns


@pytest.mark.parametrize(
    "name", ["chain", "no capacity", "four levels", "supplied", "may-leonard", "sir", "apparent"]
)
def test_a_lyapunov_function_has_the_stated_rate_and_never_grows(name):
    found, draw = cases_of(name), np.random.default_rng(0)
    proved = [case for case in found.cases if case.verdict.throughout]
    assert proved
    for case in proved:
        certificate, values = case.verdict.certificate, case.example
        for _ in range(5):
            state = {variable: draw.lognormal() for variable in found.system.variables}
            gradient = slopes(lambda at, c=certificate: value(c.expression, at), values, state)
            stated = value(certificate.derivative, values | state)
            assert stated <= 0
            assert gradient @ rates_at(name, values | state) == pytest.approx(stated)


def test_a_food_chain_gains_a_level_at_each_threshold():
    found = cases_of("chain")
    assert [b.kind for b in found.boundaries] == ["transcritical"] * 2
    for v in draws(found, 60):
        prey, grazer = v["K"] * (1 - v["a"] * v["m"] / (v["e"] * v["r"])), v["m"] / v["e"]
        if v["b"] * prey > v["d"]:
            expected = [prey, grazer, (v["b"] * prey - v["d"]) / v["c"]]
        elif v["b"] * v["K"] > v["d"]:
            expected = [v["d"] / v["b"], v["r"] / v["a"] * (1 - v["d"] / (v["b"] * v["K"])), 0]
        else:
            expected = [v["K"], 0, 0]
        assert attractor_at(found, v) == pytest.approx(expected)


def test_four_levels_come_in_one_by_one():
    found = cases_of("four levels")
    for v in draws(found, 60):
        room = v["K"] * (1 - v["m"])
        levels = 1 + (v["K"] > v["d"]) + (room > v["d"]) + (room > v["d"] + v["n"])
        assert np.count_nonzero(attractor_at(found, v)) == levels


def test_without_a_capacity_the_top_predator_is_lost_unless_it_can_live_on_the_mean():
    found = cases_of("no capacity")
    for v in draws(found, 20):
        case = case_at(found, v)
        if v["e"] * v["r"] / v["a"] < v["m"]:
            assert (case.verdict.kind, case.verdict.throughout) == ("neutral-cycles", True)
            assert case.verdict.attractors[0].dies_out == ("z",)
            assert case.equilibria[1].stability == "stable"
        else:
            assert {e.stability for e in case.equilibria if e.feasible} == {"unstable"}


@pytest.mark.parametrize(("name", "most"), [("supplied", "S"), ("logistic", "K")])
def test_the_consumer_that_needs_the_least_resource_wins(name, most):
    found = cases_of(name)
    assert {b.kind for b in found.boundaries} == {"transcritical", "degenerate"}
    for v in draws(found, 40):
        needs = [v[f"m{k}"] / (v[f"e{k}"] * v[f"a{k}"]) for k in (1, 2)]
        resource, *consumers = attractor_at(found, v)
        assert resource == pytest.approx(least := min(v[most], *needs))
        assert [level > 0 for level in consumers] == [need == least for need in needs]


def test_may_and_leonards_species_coexist_just_where_a_plus_b_is_below_two():
    found = cases_of("may-leonard")
    assert [b.equation for b in found.boundaries if b.kind == "hopf"] == ["A + B = 2"]
    for v in draws(found, 30):
        if v["A"] + v["B"] < 2:
            assert attractor_at(found, v) == pytest.approx([1 / (1 + v["A"] + v["B"])] * 3)
        else:
            verdict = case_at(found, v).verdict
            kind = "multistable" if min(v.values()) > 1 else "heteroclinic-cycle"
            assert (verdict.kind, verdict.throughout) == (kind, False)


def test_lorenz_has_a_pitchfork_and_then_a_hopf_point():
    pitchfork, hopf = cases_of("lorenz").boundaries
    assert (pitchfork.kind, pitchfork.equation, hopf.kind) == ("pitchfork", "r = 1", "hopf")
    assert value(hopf.formula, {"s": 10, "b": 8 / 3, "r": 470 / 19}) == pytest.approx(0, abs=1e-9)


def test_a_loop_of_three_with_a_hill_exponent_of_two_is_always_stable():
    """By the secant condition, it takes an exponent above 8 to oscillate."""
    (equilibrium,) = cases_of("hill").equilibria
    assert equilibrium.root_of
    assert equilibrium.stable_if.is_always


def test_an_epidemic_without_births_rests_on_a_plane():
    found = find_cases(["S' = -b S I", "I' = b S I - g I", "R' = g I"], domain="populations")
    (plane,) = found.curves
    assert (found.equilibria, plane.equation, plane.attracts_if.text) == ((), "I = 0", "b*S < g")


def test_a_zero_eigenvalue_settles_nothing():
    found = find_cases(["x' = -a x^3", "y' = -y", "z' = -z"], domain="plane")
    assert found.equilibria[0].stable_if is None
    assert found.cases[0].equilibria[0].stability == "undetermined"


@pytest.mark.parametrize(
    ("equations", "code"),
    [
        (["x' = a - x^2", "y' = b - y^2", "z' = x - z"], "incomplete-search"),
        ([f"{name}' = -a {name}" for name in "vwxyz"], "not-applicable"),
    ],
)
def test_what_is_out_of_reach_gets_no_cases(equations, code):
    found = find_cases(equations)
    assert (found.complete, found.cases) == (False, ())
    assert code in [warning.code for warning in found.warnings]
