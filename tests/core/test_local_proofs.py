"""Inputs that break one hypothesis of a proof about an equilibrium, and so must get no proof."""

import re
from unicodedata import normalize

import pytest
from flint import arb, fmpq
from sympy.parsing.sympy_parser import (
    parse_expr,
)

from core import find_equilibria
from core.algebra.numbers import compare, real_roots
from core.algebra.reals import precise
from core.deadline import Deadline
from core.equilibria.classification import classify
from core.equilibria.zeros import Zero
from core.model.pieces import smooth_pieces
from tests.core.test_types import ATTRACTS, UNSTABLE, at
from tests.systems import typed


def near_one(rates):
    window = {"x": [0.6, 1.4], "y": [-1, 1]} if len(rates) == 2 else {"x": [0.6, 1.4]}
    return find_equilibria(typed(*rates), window)


@pytest.mark.parametrize(
    "rates",
    [
        # sin(π) is a ball round zero, far wider than 1e-100.
        ["(x - 1)/(sin(pi x) + 1e-100)"],
        ["(x - 1)/(exp(x) - exp(1) + 1e-100)", "y"],
        ["max(x - 1, (x - 1)/(sin(pi x) + 1e-100))", "y"],
    ],
)
def test_a_divisor_that_may_be_zero_does_not_prove_a_pole(rates):
    result = near_one(rates)
    assert not result.complete or any(e.point["x"] == 1 for e in result.equilibria)


def test_a_divisor_that_is_zero_proves_a_pole_whatever_it_divides():
    result = find_equilibria(typed("x(1 - x) - pi x y/(x + y)", "y(x/(x + y) - 1/2)"))
    assert (result.complete, [w.code for w in result.warnings]) == (True, ["singular-point"])


@pytest.mark.parametrize(
    "rates",
    [
        # At x = 1 the radicand is -1e-100, so the rate has no value.
        ["(1 - x)(1 + (sin(pi x) - 1e-100)^1.5)"],
        ["(x - 1)(1 + (sin(pi x) - 1e-100)^1.5)", "y"],
        ["(x - 1)(1 + (log(2x) - log(2) - 1e-100)^2.5)", "-y"],
    ],
)
def test_a_radicand_that_may_be_negative_proves_no_equilibrium(rates):
    assert "proved" not in [e.certainty for e in near_one(rates).equilibria]


def test_a_point_that_may_lie_on_a_curve_is_not_dropped_from_a_complete_list():
    # The equilibrium (log 2, 2 + 1e-100) is not on the curve y = exp(x).
    system = typed("(y - exp(x))(exp(x) - 2)", "(y - exp(x))(y - 2 - 1e-100)")
    result = find_equilibria(system, {"x": [0, 1], "y": [1, 3]})
    assert result.curves
    assert result.equilibria or not result.complete


@pytest.mark.parametrize(
    ("rates", "domain"),
    [
        # Every orbit spirals into x < 0, or crosses to it on its way in.
        (["-x - y + x^1.5", "x - y"], "plane"),
        (["-x - y + x^1.5", "-2y"], "populations"),
        (["-3x + (x + y)^1.5 x", "-y"], "plane"),
    ],
)
def test_a_sink_is_not_claimed_where_orbits_leave_the_domain_of_a_root(rates, domain):
    assert at(typed(*rates, domain=domain), 0, 0).stability == "undetermined"


@pytest.mark.parametrize(
    ("rates", "domain"),
    [
        (["-x + x^1.5", "x - y"], "plane"),
        (["-x - y + abs(x)^1.5", "x - y"], "plane"),
        (["-x - y + (x^2 + y^2)^1.5", "x - y"], "plane"),
        (["-x + (x y)^1.5", "-y"], "plane"),
        (["-3x + (x + y)^1.5 x", "-y"], "populations"),
    ],
)
def test_a_root_that_orbits_keep_real_is_no_obstacle(rates, domain):
    result = find_equilibria(typed(*rates, domain=domain), {"x": [-0.5, 0.5], "y": [-0.5, 0.5]})
    assert [(e.stability, e.certainty) for e in result.equilibria] == [(ATTRACTS, "proved")]


@pytest.mark.parametrize(
    "rates",
    [
        # On the center manifold y is about -x², so orbits reach y = 0 in a finite time.
        ["y - x^2", "-y - x^2"],
        ["-x^2", "-y - x^3"],
        ["-x - y^2", "-y^2"],
    ],
)
def test_a_saddle_node_does_not_attract_populations_that_fall_through_zero(rates):
    found = at(typed(*rates, domain="populations"), 0, 0)
    assert (found.type, found.stability_in_domain) == ("saddle-node", "undetermined")


@precise
def test_a_determinant_left_wide_open_gives_no_type():
    # The slope of the first rate is 2x - 1, which has both signs in this ball.
    system = typed("x(x - 1) + 1/4", "-y", domain="plane")
    zero = Zero((arb(0.5, 1e-3), fmpq(0)))
    found = classify(system, smooth_pieces(system.rates), zero, Deadline(10))
    assert (found.type, found.certainty) == ("undetermined", None)


def test_an_integrating_factor_is_real_at_its_center():
    found = at(typed("x(1 - x - 2y)", "y(-2 - 3x - y)", domain="plane"), -1, 1)
    factor = re.search("factor (.*) gives", found.reason)[1]
    factor = re.sub("[⁰¹²³⁴-⁹]+", lambda power: f"**{normalize('NFKC', power[0])}", factor)
    factor = re.sub(r"\*\*(\d+)√(\((?:[^()]|\([^()]*\))*\))", r"root(n=\1, arg=\2)", factor)
    formula = parse_expr(factor.replace("−", "-").replace("·", "*"))
    assert formula.subs({"x": -1, "y": 1}).is_positive


def test_equilibria_are_in_order_however_close():
    found = find_equilibria(typed("(x^2 - 2)(x^2 - 2 - 1e-100)(x^2 - 2 + 1e-100)")).equilibria
    assert [e.label for e in found] == ["sink", "source"] * 3


def test_numbers_are_compared_across_fields_too_large_to_join():
    def root(constant, degree):
        return real_roots([-constant, *[fmpq(0)] * (degree - 1), fmpq(1)])[-1]

    two, tiny = fmpq(2), fmpq(1, 10**200)
    assert compare(root(two, 7), root(two + tiny, 7)) == -1
    assert compare(root(two, 14) ** 2, root(two, 21) ** 3) == 0


@pytest.mark.parametrize(("sign", "stability"), [("+", UNSTABLE), ("-", ATTRACTS)])
@pytest.mark.parametrize("power", [9, 15, 29])
def test_a_weak_focus_of_high_order(power, sign, stability):
    # The rate of x² + y² is ±2y^(power + 1).
    found = at(typed("y", f"-x {sign} y^{power}"), 0, 0)
    assert (found.type, found.stability, found.certainty) == ("focus", stability, "proved")
    assert found.weakness == (power - 1) // 2


def test_prey_that_grow_by_their_square_leave_the_origin():
    # On the center manifold y = 0, x' = x².
    found = at(typed("x(x - 3y)", "y(2x - 3 - y)"), 0, 0)
    assert (found.type, found.stability_in_domain) == ("saddle-node", UNSTABLE)
    assert found.certainty == "proved"
