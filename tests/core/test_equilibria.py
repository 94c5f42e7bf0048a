"""Finding equilibria: all of them, with curves, windows and pieces."""

import math
import random

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq
from scipy.special import lambertw

from core import InputError, find_equilibria, read_system
from tests.systems import PP2, model, random_polynomial, typed


def points(result):
    return [tuple(e.point.values()) for e in result.equilibria]


def near(*expected, rel=1e-12):
    return [pytest.approx(point, rel=rel, abs=0) for point in expected]


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (model("lotka-volterra"), {(0, 0): "saddle", (3, 2): "center"}),
        (model("harvested"), {(0, 0): "saddle", (4, 1.5): "center"}),
        (model("logistic-prey"), {(0, 0): "saddle", (3, 1.4): "spiral sink", (10, 0): "saddle"}),
        (model("logistic-prey", K=2), {(0, 0): "saddle", (2, 0): "nodal sink", (3, -1): "saddle"}),
        (
            model("self-limited", mu=0.1),
            {
                (0, -7.5): "nodal source",
                (0, 0): "saddle",
                (95 / 27, 35 / 27): "spiral sink",
                (10, 0): "saddle",
            },
        ),
        (
            model("competition"),
            {
                (0, 0): "star source",
                (0, 1): "saddle",
                (2 / 3, 2 / 3): "nodal sink",
                (1, 0): "saddle",
            },
        ),
        (
            model("competition", alpha=2, beta=2),
            {
                (0, 0): "star source",
                (0, 1): "degenerate nodal sink",
                (1 / 3, 1 / 3): "saddle",
                (1, 0): "degenerate nodal sink",
            },
        ),
        (
            model("allee"),
            {
                (0, 0): "nodal sink",
                (0.1, 0): "saddle",
                (0.52, 0.42 * 0.48 / 1.5): "spiral source",
                (1, 0): "saddle",
            },
        ),
        (
            typed("x((x-1)(x-1.000000001) - y)", "-y(1+x²)"),
            {(0, 0): "saddle", (1, 0): "nodal sink", (1.000000001, 0): "saddle"},
        ),
        (
            typed("x(1-x/10) - min(x/2,1) y", "y(min(x/2,1)/2 - 1/4)"),
            {(0, 0): "saddle", (1, 1.8): "spiral sink", (10, 0): "saddle"},
        ),
        (typed("x(x - 0.1)(1 - x)"), {(0,): "sink", (0.1,): "source", (1,): "sink"}),
        (typed("(x^2+y^2+1)(x-1)", "(x^2+y^2+1)(y+x)"), {(1, -1): "degenerate nodal source"}),
        (typed("1", "y"), {}),
    ],
)
def test_rational_systems_are_solved_in_the_whole_plane(system, expected):
    result = find_equilibria(system)
    assert points(result) == near(*expected)
    assert [e.label for e in result.equilibria] == list(expected.values())
    assert all(e.certainty == "proved" for e in result.equilibria)
    assert (result.complete, result.window, result.curves) == (True, None, ())
    for e in result.equilibria:
        assert e.feasible == (system.domain == "plane" or min(e.point.values()) >= 0)
        assert e.stability_in_domain == (e.stability if e.feasible else None)


def test_the_linearization_of_lotka_volterra():
    origin, center = find_equilibria(model("lotka-volterra")).equilibria
    assert (origin.eigenvalues, origin.eigenvectors) == ((1, -0.75), ((1, 0), (0, 1)))
    assert (center.jacobian, center.trace, center.determinant) == (((0, -1.5), (0.5, 0)), 0, 0.75)
    assert center.eigenvalues == pytest.approx((0.75**0.5 * 1j, -(0.75**0.5) * 1j))
    assert center.exact.point == {"x": "3", "y": "2"}
    assert center.exact.eigenvalues == ("sqrt(3)*i/2", "-sqrt(3)*i/2")
    assert center.stability == "stable"


def test_allee_with_culling():
    result = find_equilibria(model("allee", c=0.4, d=0.01))
    feasible = [e for e in result.equilibria if e.feasible]
    assert (len(result.equilibria), [e.label for e in feasible]) == (4, ["spiral source", "saddle"])
    assert points(result)[2:] == near(
        (0.4761256764, 0.1313617229), (0.9697280666, 0.0175522334), rel=3e-9
    )
    assert feasible[0].exact is None


@pytest.mark.parametrize(
    "system", [typed("x(1-x) - x y/(x+y)", "y(x/(x+y) - 1/2)"), model("holling-tanner")]
)
def test_a_pole_is_no_equilibrium(system):
    result = find_equilibria(system)
    assert (0, 0) not in points(result)
    assert [warning.code for warning in result.warnings] == ["singular-point"]


@pytest.mark.parametrize(
    ("system", "isolated", "curves"),
    [
        (model("competition", alpha=1, beta=1), [(0, 0)], [("x + y = 1", (), True)]),
        (typed("x(1 + x + y)", "y(1 + x + y)"), [(0, 0)], [("x + y = -1", (), False)]),
        (typed("(x²+y²)(x-1)", "(x²+y²)(y-2)"), [(0, 0), (1, 2)], []),
        (typed("y² - x²(x - 1)", "0"), [(0, 0)], [("x^3 - x^2 - y^2 = 0", (), True)]),
        (typed("y² - x²(x + 1)", "0"), [], [("x^3 + x^2 - y^2 = 0", (), True)]),
        (typed("x(x²+y²-1)", "(y-1)(x²+y²-1)"), [], [("x^2 + y^2 = 1", (), True)]),
        (typed("abs(x) + abs(y)", "abs(x) + abs(y)"), [(0, 0)], []),
        (typed("max(x, 0)", "y"), [], [("y = 0", ("-x >= 0",), True)]),
        (typed("0", "0"), [], [("0 = 0", (), True)]),
        (typed("min(x - 1, 0)"), [], [("0 = 0", ("x >= 1",), True)]),
        (typed("x(y - exp(x))", "y(exp(x) - y)"), [(0, 0)], [("y - exp(x) = 0", (), True)]),
    ],
)
def test_curves_of_equilibria(system, isolated, curves):
    result = find_equilibria(system)
    assert points(result) == isolated
    assert [(c.equation, c.conditions, c.feasible) for c in result.curves] == curves
    assert result.complete


def test_a_window_limits_points_and_curves():
    assert points(find_equilibria(model("logistic-prey"), {"x": [3, 9]})) == [(3, 1.4)]
    line = model("competition", alpha=1, beta=1)
    result = find_equilibria(line, {"x": [0, 0.25], "y": [0, 0.25]})
    assert (result.curves, result.window) == ((), {"x": (0, 0.25), "y": (0, 0.25)})


def test_the_pendulum():
    result = find_equilibria(typed("y", "-1.962 sin x"), {"x": [-1, 7], "y": [-1, 1]})
    assert points(result) == near((0, 0), (math.pi, 0), (2 * math.pi, 0))
    assert [e.type for e in result.equilibria] == ["center", "saddle", "center"]
    assert result.complete
    assert all(e.certainty == "proved" for e in result.equilibria)


def test_pp2():
    def prey_alone(x):
        return 3 * x * (1 - x) + 0.7 * math.expm1(-5 * x)

    low, high = (brentq(prey_alone, *ends, xtol=1e-15) for ends in ((0.01, 0.3), (0.3, 1)))
    result = find_equilibria(read_system(PP2, {"p": 0.7}, "populations"))
    assert points(result) == near((0, 0), (low, 0), (1 / 3, 3 * prey_alone(1 / 3)), (high, 0))
    assert result.complete


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        (["ln(x) - 20"], [(math.exp(20),)]),
        (["x ln(1000/x)"], [(1000,)]),
        (["x - sin(x)"], [(0,)]),
        (["exp(x) - 3x"], [(-lambertw(-1 / 3, branch).real,) for branch in (0, -1)]),
        (["exp(-x) - y", "y - x"], [(lambertw(1).real,) * 2]),
        (["x(pi - y)", "y(x - exp(1))"], [(0, 0), (math.e, math.pi)]),
        (["x(1-x) - sqrt(x) y", "y(sqrt(x) - 1/2)"], [(0, 0), (0.25, 0.375), (1, 0)]),
    ],
)
def test_an_inferred_window_holds_all_of_them(rates, expected):
    result = find_equilibria(typed(*rates))
    assert (points(result), result.complete) == (near(*expected), True)


def test_what_cannot_be_proved_says_so():
    result = find_equilibria(typed("1 + cos(x)"), {"x": [0, 4]})
    assert points(result) == near((math.pi,))
    assert (result.equilibria[0].type, result.equilibria[0].certainty) == (
        "saddle-node",
        "numerical",
    )
    assert (result.complete, [w.code for w in result.warnings]) == (False, ["incomplete-search"])


@pytest.mark.parametrize(
    ("system", "window", "cause"),
    [
        (typed("x sin(t)"), None, "without the time"),
        (typed("x"), {"x": [1, 1]}, "low first"),
        (typed("x"), {"z": [0, 1]}, "not a variable"),
        (typed("1e-300 x - 1e300"), None, "limit of a float"),
    ],
)
def test_misuse_names_its_cause(system, window, cause):
    with pytest.raises(InputError, match=cause):
        find_equilibria(system, window)


@pytest.mark.parametrize("seed", range(40))
def test_random_systems_against_sympy(seed):
    draw = random.Random(seed)
    rates = [random_polynomial(draw, 2 + seed % 2) for _ in range(2)]
    x, y = sympy.symbols("x y")
    field = sympy.Matrix(sympy.sympify(rates))
    xs, ys = (set(sympy.Poly(sympy.resultant(*field, gone)).real_roots()) for gone in (y, x))
    xs, ys = ([float(root.evalf(20)) for root in roots] for roots in (xs, ys))
    values, slopes = (sympy.lambdify((x, y), m) for m in (field, field.jacobian([x, y])))
    expected = sorted(
        (a, b)
        for a in xs
        for b in ys
        if abs(values(a, b)).max() < 1e-12 * (1 + abs(a) + abs(b)) ** 3
    )
    result = find_equilibria(typed(*rates))
    assert points(result) == near(*expected)
    for e in result.equilibria:
        matrix = slopes(*e.point.values())
        eigenvalues = sorted(np.linalg.eigvals(matrix), key=lambda z: (-z.real, -z.imag))
        assert list(e.eigenvalues) == pytest.approx(eigenvalues, abs=1e-6)
        for value, vector in zip(e.eigenvalues, np.array(e.eigenvectors), strict=True):
            assert matrix @ vector == pytest.approx(value * vector, rel=1e-9, abs=1e-9)
        if min(abs(np.real(eigenvalues))) > 1e-6:
            assert (e.stability == "unstable") == (eigenvalues[0].real > 0)
            assert (e.type == "focus") == (abs(eigenvalues[0].imag) > 1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_interval_search_agrees_with_elimination(seed):
    draw = random.Random(seed)
    f, g = (random_polynomial(draw, 2) for _ in range(2))
    window = {"x": [-3, 3], "y": [-3, 3]}
    exact = find_equilibria(typed(f, g), window)
    # u + tanh(u) vanishes with u, but hides that from the algebra.
    hidden = find_equilibria(typed(*(f"{u} + tanh({u})" for u in (f, g))), window)
    assert points(hidden) == [pytest.approx(point, abs=1e-12) for point in points(exact)]
    assert [e.type for e in hidden.equilibria] == [e.type for e in exact.equilibria]
    assert hidden.complete or any(e.determinant == 0 for e in exact.equilibria)


def test_equilibria_on_irrational_ends_of_the_window_are_kept():
    result = find_equilibria(typed("y", "-sin(x)"), {"x": ["-pi", "pi"], "y": [-1, 1]})
    assert points(result) == near((-math.pi, 0), (0, 0), (math.pi, 0))
    assert points(find_equilibria(typed("x^2-3"), {"x": [0, "sqrt(3)"]})) == near((3**0.5,))


@pytest.mark.parametrize(
    ("rates", "window"),
    [
        (("x sqrt(y-2)", "x y"), {"x": [-1, 1], "y": [0, 1]}),
        (("-x log(x) - x y", "x y - x"), None),
        (("(x+1) log(x)", "(x+1) y"), None),
        (("(x+y+1) sqrt(x)", "(x+y+1) sqrt(y)"), None),
        (("x(exp(-x)+exp(-y))", "y(exp(-x)+exp(-y))"), None),
        (("x(exp(x)+exp(y))", "-y(exp(x)+exp(y))"), None),
        (("1-tanh(x+y)", "0"), None),
        (("x max(0,2+sin(x)) - y", "-y"), None),
        (("y(2-cos(x)-cos(y))", "-x(2-cos(x)-cos(y))"), {"x": [-1, 1], "y": [-1, 1]}),
    ],
    ids=str,
)
def test_no_curve_is_claimed_where_there_is_none(rates, window):
    assert find_equilibria(typed(*rates), window).curves == ()


def test_a_curve_ends_where_the_equations_do():
    (curve,) = find_equilibria(typed("x(1-exp(y))", "sqrt(x-1) y")).curves
    assert (curve.equation, curve.conditions) == ("y = 0", ("x >= 1",))


def test_a_curve_that_touches_the_quadrant_is_feasible():
    (curve,) = find_equilibria(typed("x(x+y)", "y(x+y)")).curves
    assert (curve.equation, curve.feasible) == ("x + y = 0", True)


@pytest.mark.parametrize(
    ("rate", "root"),
    [
        ("min(1,sqrt(2-exp(x)))", math.log(2)),
        ("abs(sqrt(pi-x))", math.pi),
        ("exp(x)-1e60", 60 * math.log(10)),
    ],
)
def test_roots_at_the_edge_of_the_domain_and_of_the_floats(rate, root):
    assert points(find_equilibria(typed(rate))) == near((root,))


def test_too_many_radicals_for_exact_algebra_fall_back_to_intervals():
    a, b, c, d = (math.sqrt(n) for n in (2, 3, 5, 7))
    result = find_equilibria(typed("x(sqrt(2)-sqrt(3) y-x)", "y(sqrt(5) x-sqrt(7)-y)"))
    inner = ((a + b * d) / (1 + b * c), (a * c - d) / (1 + b * c))
    assert points(result) == near((0, -d), (0, 0), inner, (a, 0))


@pytest.mark.parametrize("rate", ["(-2)^x - 4", "0^x"])
def test_a_variable_power_of_a_base_that_is_not_positive_is_refused(rate):
    with pytest.raises(InputError, match="positive base"):
        typed(rate)


def test_many_roots_of_a_variable():
    found = find_equilibria(typed("x^(1/2) + x^(1/3) + x^(1/5) + x^(1/7) - 2x"))
    root = brentq(lambda x: sum(x ** (1 / n) for n in (2, 3, 5, 7)) - 2 * x, 1, 9, xtol=1e-14)
    assert points(found) == near((0,), (root,))


def test_many_roots_at_a_rational_equilibrium():
    rates = "(2 - x)(x^(1/4) + y^(1/5) + y^(1/7))", "(y - 3)(y^(1/3) + x^(1/4))"
    (found,) = find_equilibria(typed(*rates), {"x": [1, 5], "y": [1, 5]}).equilibria
    assert (found.point, found.type, found.certainty) == ({"x": 2, "y": 3}, "saddle", "proved")


@pytest.mark.parametrize("seed", range(20))
def test_a_transcendental_coordinate_carries_over_to_the_other(seed):
    draw = random.Random(seed)
    a, b, c = (round(10 ** draw.uniform(-1.5, 1.5), 2) for _ in range(3))
    found = find_equilibria(typed(f"x({a} - {b} x - {c} y)", "y(x + atan(x) - 1)"))
    x = brentq(lambda x: x + math.atan(x) - 1, 0, 1, xtol=1e-16)
    assert found.complete
    assert points(found) == near(*sorted([(0, 0), (a / b, 0), (x, (a - b * x) / c)]))
