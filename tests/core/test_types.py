"""The type of an equilibrium on the borderlines, where the linearization says nothing."""

import random
import re

import numpy as np
import pytest

from core import find_equilibria, simulate
from tests.systems import model, random_polynomial, typed

ATTRACTS, NEUTRAL, UNSTABLE = "asymptotically-stable", "stable", "unstable"


def at(system, *point):
    equilibria = find_equilibria(system).equilibria
    return next(e for e in equilibria if tuple(e.point.values()) == pytest.approx(point, abs=1e-9))


def disguised(rates, seed):
    """The system after a random affine change of coordinates, which moves the origin to (1, 2)."""
    draw = random.Random(seed)
    a, b, c, d = 0, 0, 0, 0
    while a * d == b * c:
        a, b, c, d = (draw.randint(-3, 3) for _ in range(4))
    old = {"x": f"({a}(x-1) + {b}(y-2))", "y": f"({c}(x-1) + {d}(y-2))"}
    f, g = (re.sub(r"\b[xy]\b", lambda name: old[name[0]], rate) for rate in rates)
    det = a * d - b * c
    return typed(f"({d}({f}) - {b}({g}))/({det})", f"({a}({g}) - {c}({f}))/({det})", domain="plane")


@pytest.mark.parametrize(
    ("sigma", "coexistence", "prey_alone"),
    [
        (0, "center", None),
        (0.2637626158, "spiral sink", "saddle"),
        ("-1/2 + sqrt(21)/6", "degenerate nodal sink", "saddle"),
        (0.2637626159, "nodal sink", "saddle"),
        (0.3333, "nodal sink", "saddle"),
        (1 / 3, "nodal sink", "saddle"),
        (0.3334, "saddle", "nodal sink"),
    ],
)
def test_self_limited(sigma, coexistence, prey_alone):
    _, *others = find_equilibria(model("self-limited", sigma=sigma)).equilibria
    assert [e.label for e in others if e.point["y"]] == [coexistence]
    assert [e.label for e in others if not e.point["y"]] == ([prey_alone] if prey_alone else [])
    assert all(e.certainty == "proved" for e in others)


def test_self_limited_at_one_third():
    _, merged = find_equilibria(model("self-limited", sigma="1/3")).equilibria
    assert (merged.point, merged.type) == ({"x": 3, "y": 0}, "saddle-node")
    assert (merged.stability, merged.stability_in_domain) == (UNSTABLE, ATTRACTS)


NORMAL_FORMS = [
    (["-y + x*(x^2+y^2)", "x + y*(x^2+y^2)"], "focus", UNSTABLE),
    (["-y - x*(x^2+y^2)^2", "x - y*(x^2+y^2)^2"], "focus", ATTRACTS),
    (["-y + x*(x^2+y^2)^3", "x + y*(x^2+y^2)^3"], "focus", UNSTABLE),
    (["-y + x*(x^2+y^2)^4", "x + y*(x^2+y^2)^4"], "focus", UNSTABLE),
    (["y", "-x + y^9"], "focus", UNSTABLE),  # the rate of x² + y² is 2y^10
    (["y", "-x + sin(y)^9"], "undetermined", "undetermined"),
    (["y", "-x + x^2"], "center", NEUTRAL),
    (["y + x^2*y + y^3", "-x + y^2 + x*y^4"], "center", NEUTRAL),
    (["-x^3", "x - y"], "node", ATTRACTS),
    (["x^3", "x - y"], "saddle", UNSTABLE),
    (["x^5", "y"], "node", UNSTABLE),
    (["x^2", "-y"], "saddle-node", UNSTABLE),
    # On the center manifold y = x² + ..., so x' = x³ - 2x³.
    (["x*y - 2*x^3", "x^2 - y"], "node", ATTRACTS),
    (["x*y - x^3 + x^5/2", "x^2 - y"], "saddle", UNSTABLE),
    (["y", "x^2"], "cusp", UNSTABLE),
    (["y + x^2", "-x^3"], "degenerate", "undetermined"),
]


@pytest.mark.parametrize(("rates", "kind", "stability"), NORMAL_FORMS)
def test_normal_forms_in_any_coordinates(rates, kind, stability):
    found = [at(typed(*rates), 0, 0), *(at(disguised(rates, seed), 1, 2) for seed in range(3))]
    certainty = None if stability == "undetermined" else "proved"
    assert {(e.type, e.stability, e.certainty) for e in found} == {(kind, stability, certainty)}


@pytest.mark.parametrize(
    ("rates", "point", "proof"),
    [
        (["x + y", "2x - 2x² - y"], (1.5, -1.5), "Hamiltonian"),
        (["x(1 - y^3)/(1 + x^2)", "y(exp(x) - exp(1))"], (1, 1), "integrating factor"),
        (["x(1 + x - 2y)", "y(-2 + 3x - y)"], (1, 1), "integrating factor"),
        (["y + x^2 y", "-x + sin(x) y^2 + y^4"], (0, 0), "mirror"),
        # z' = iz + (1 + 2i)z² has an oblique mirror.
        (["-y + x^2 - y^2 - 4x y", "x + 2x y + 2x^2 - 2y^2"], (0, 0), "mirror"),
        # In Bautin's normal form, λ3 = λ6 is a center with three invariant lines.
        (["-y - x^2 + 5x y + y^2", "x + x^2 + 4x y - y^2"], (0, 0), "Bautin"),
    ],
)
def test_a_center_names_its_proof(rates, point, proof):
    found = at(typed(*rates), *point)
    assert (found.type, found.certainty) == ("center", "proved")
    assert proof in found.reason


@pytest.mark.parametrize("system", [model("allee", c="11/20"), model("rosenzweig-macarthur", K=3)])
def test_a_supercritical_hopf_point_is_a_stable_focus(system):
    (found,) = (e for e in find_equilibria(system).equilibria if e.linear_type == "center")
    assert (found.type, found.stability, found.certainty) == ("focus", ATTRACTS, "proved")


@pytest.mark.parametrize(
    ("rates", "point", "kind", "stability", "in_domain"),
    [
        (["(x - y)^2", "1 - x"], (1, 1), "cusp", UNSTABLE, UNSTABLE),
        (["-x^2", "-y"], (0, 0), "saddle-node", UNSTABLE, ATTRACTS),
        (["x^2", "-y"], (0, 0), "saddle-node", UNSTABLE, UNSTABLE),
        (["-x^2", "y"], (0, 0), "saddle-node", UNSTABLE, UNSTABLE),
        (["-x(x - 1)^2", "-y"], (1, 0), "saddle-node", UNSTABLE, UNSTABLE),
        (["y - x^2", "-y"], (0, 0), "saddle-node", UNSTABLE, ATTRACTS),
        (["-y - x^2", "-y"], (0, 0), "saddle-node", UNSTABLE, UNSTABLE),
        (["x^2", "y^2"], (0, 0), "degenerate", UNSTABLE, UNSTABLE),
        (["-x^2", "-y^2"], (0, 0), "degenerate", UNSTABLE, "undetermined"),
        (["-x^2"], (0,), "saddle-node", UNSTABLE, ATTRACTS),
        (["-(x - 1)^2"], (1,), "saddle-node", UNSTABLE, UNSTABLE),
        (["-x abs(x)"], (0,), "node", ATTRACTS, ATTRACTS),
        (["abs(x)"], (0,), "saddle-node", UNSTABLE, UNSTABLE),
        (["max(x, -2x) - 3y", "x - y"], (0, 0), "undetermined", "undetermined", "undetermined"),
    ],
)
def test_stability_among_populations(rates, point, kind, stability, in_domain):
    found = at(typed(*rates, domain="populations"), *point)
    assert (found.type, found.stability, found.stability_in_domain) == (kind, stability, in_domain)


@pytest.mark.parametrize("seed", range(25))
def test_a_weak_focus_spirals_the_way_it_is_said_to(seed):
    draw = random.Random(seed)
    f, g = (random_polynomial(draw, 3, lowest=2) for _ in range(2))
    system = typed(f"x - 2y + {f}", f"x - y + {g}")
    found = at(system, 0, 0)
    # One turn takes 2π, and x² - 2xy + 2y² is constant for the linear part.
    radius, turns = 1e-4, 50
    orbit = simulate(system, {"x": radius, "y": 0}, 2 * np.pi * turns, tolerance=1e-12)
    x, y = (values[-1] for values in orbit.trajectories[0].states.values())
    growth = (x * x - 2 * x * y + 2 * y * y) / radius**2 - 1
    assert found.type == "focus"
    if "first" in found.reason:
        assert (growth > 0) == (found.stability == UNSTABLE)
