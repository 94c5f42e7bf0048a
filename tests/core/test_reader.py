"""The equation reader: what people type, what it refuses, and that its output reads back."""

import math
import time

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from core import InputError, find_equilibria, models, read_system
from core.errors import EquationSyntaxError, LimitError, MissingParametersError
from core.model.catalogue import read_catalogue
from core.model.evaluation import FLOATS, evaluate

X, Y, T = 0.7, 1.3, 0.4
VALUES = {"a": 2, "b": 3, "E": 5, "K_x": 7, "alpha": 11, "lambda": 13, "r1": 17, "K": 19}


def rate(system, index=0):
    point = dict(zip(system.variables, (X, Y), strict=False))
    return evaluate(system.rates[index], {"t": T} | point, FLOATS)


@pytest.mark.parametrize(
    "left",
    ["x'", "x′", "x’", "x'(t)", "dx/dt", "dx / dt", "ẋ", r"\dot{x}", r"\dot x", r"\frac{dx}{dt}"],
)
def test_left_sides(left):
    assert read_system([f"{left} = 2x"]).equations == ["x' = 2*x"]


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("x^2 + x**3 + x²", 2 * X**2 + X**3),
        ("-x^2", -(X**2)),
        ("2^-x", 2**-X),
        ("2^3^2", 512),
        ("2x(1-x)", 2 * X * (1 - X)),
        ("(x-a)(1-x)", (X - 2) * (1 - X)),
        ("b x y - bxy/2", 1.5 * X * Y),
        ("a x(t) - y(t)", 2 * X - Y),
        ("Ex^2", 5 * X**2),
        ("3\u00a0×\u00a0x − a·y", 3 * X - 2 * Y),
        ("1e-3x", X / 1000),
        (r"\alpha x \left(1 - \frac{x}{K_x}\right)", 11 * X * (1 - X / 7)),
        (r"α x + \lambda y + λ", 11 * X + 13 * Y + 13),
        ("r1 x", 17 * X),
        ("x/K*y", X / 19 * Y),
        ("3/4 y", 0.75 * Y),
        ("e^(-x) + e^x", 2 * math.cosh(X)),
        ("sin(pi t) + ln(x) + log(y)", math.sin(math.pi * T) + math.log(X * Y)),
        ("sqrt(x) abs(-y) + min(x, y, 1) + max(x, y)", X**0.5 * Y + X + Y),
        ("tan(x) + atan(x) + sinh(x)/cosh(x) - tanh(x)", math.tan(X) + math.atan(X)),
    ],
)
def test_right_sides(right, expected):
    assert rate(read_system([f"x' = {right}", "y' = 0"], VALUES)) == pytest.approx(expected)


@pytest.mark.parametrize("name", ["beta", "gamma", "lambda", "N", "E", "I", "S", "pi", "t", "e"])
def test_any_name_can_be_a_parameter(name):
    system = read_system([f"x' = {name} x"], {name: 2})
    assert (rate(system), system.is_autonomous) == (2 * X, True)


@pytest.mark.parametrize(
    ("right", "missing", "suggested"),
    [
        ("growth x", ["growth"], ["growth"]),
        ("a x - bxy", ["a", "bxy"], ["a", "b"]),
        ("e x y", ["e"], ["e"]),
    ],
)
def test_missing_parameters(right, missing, suggested):
    with pytest.raises(MissingParametersError) as refusal:
        read_system([f"x' = {right}", "y' = y"])
    assert (list(refusal.value.missing), list(refusal.value.suggested)) == (missing, suggested)


def test_an_ambiguous_quotient_shows_both_readings():
    with pytest.raises(EquationSyntaxError, match=r"x/\(2\*K\) or \(x/2\)\*K"):
        read_system(["x' = x/2K"], {"K": 1})


@pytest.mark.parametrize(
    ("equation", "column"),
    [("y' = y +* 2", 9), ("y' = (y", 8), ("y' = y @ 2", 8), ("y' = ", 6), ("y = 1", 1)],
)
def test_a_syntax_error_gives_equation_and_column(equation, column):
    with pytest.raises(EquationSyntaxError, match=f"Equation 2, column {column}") as refusal:
        read_system(["x' = 1", equation])
    assert refusal.value.location == ("equations", 1)


@pytest.mark.parametrize(
    ("right", "limit"),
    [
        ("9^9^9", "limit"),
        ("x^31", "degree limit"),
        ("((x^6)^6)^6", "degree limit"),
        ("(" * 200 + "x" + ")" * 200, "nesting limit"),
        ("-" * 900 + "x", "nesting limit"),
        ("x+" * 600 + "x", "length limit"),
        ("1e999999999 x", "limits"),
        ("exp(exp(exp(9))) x", "limits"),
    ],
)
def test_limits_are_named_before_any_work_is_done(right, limit):
    began = time.process_time()
    with pytest.raises(LimitError, match=limit):
        read_system([f"x' = {right}"])
    assert time.process_time() - began < 1


def test_text_is_never_run(tmp_path):
    with pytest.raises(InputError):
        read_system([f"x' = open('{tmp_path}/made', 'w')"])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("given", "echoed"),
    [(0.1, 0.1), ("1/4", 0.25), ("1/3", "1/3"), ("2^(1/2)", "sqrt(2)"), (3, 3), ("1e-30", 1e-30)],
)
def test_values_are_echoed_without_loss(given, echoed):
    assert read_system(["x' = a"], {"a": given}).parameters == {"a": echoed}


@pytest.mark.parametrize(
    ("equations", "domain"),
    [
        (["x' = a x - x y", "y' = y(x - 1)"], "populations"),
        (["x' = (x + 1)^2 - 1 + a x", "y' = x y/(x + y)"], "populations"),
        (["x' = x(1 - y)", "y' = x y - a"], "plane"),
    ],
)
def test_the_default_domain_is_read_before_values_are_put_in(equations, domain):
    assert read_system(equations, {"a": 0}).domain == domain


LEAVES = st.sampled_from(["x", "y", "a", "K_x", "alpha", "2", "3", "0.25", "1e-3", "(1/3)", "pi"])
FORMS = [
    *("({} + {})", "({} - {})", "({} * {})", "({} / {})", "(-{} * {})", "({}**2 + {})"),
    *("(abs({}) + 1)**sin({})", "min({}, {})", "exp(cos({})) * {}", "({} - -{})", "{}**-1 * {}"),
]
EXPRESSIONS = st.recursive(
    LEAVES, lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner), max_leaves=8
)


@settings(max_examples=200)
@given(EXPRESSIONS)
def test_printed_equations_read_back_and_mean_what_sympy_says(source):
    names = {name: sympy.Rational(str(v)) for name, v in (VALUES | {"x": X, "y": Y}).items()}
    try:
        system = read_system([f"x' = {source}", "y' = y"], VALUES)
        value = rate(system)
    except (InputError, ZeroDivisionError):
        return
    expected = sympy.sympify(source, locals=names | {"min": sympy.Min}, rational=True).evalf(30)
    if expected.is_finite:
        assert value == pytest.approx(float(expected), rel=1e-6, abs=1e-9)
    for printed in (system.equations, system.latex):
        again = read_system(printed, system.parameters)
        assert rate(again) == pytest.approx(value, rel=1e-6, abs=1e-9)
    again = read_system(system.equations, system.parameters)
    assert read_system(again.equations, system.parameters).equations == again.equations


@settings(max_examples=500)
@given(st.text("xyabe t012.+-*/^()[]{}|,='\\fracsin_²α−", max_size=25))
def test_any_text_is_read_or_refused(text):
    try:
        assert read_system([f"x' = {text}"], {"a": 0, "b": -1, "y": 2}).variables == ("x",)
    except InputError as refusal:
        assert str(refusal)  # noqa: PT017


def test_the_catalogue_has_its_nine_models():
    assert list(models()) == [
        *("lotka-volterra", "logistic-prey", "harvested", "self-limited", "competition"),
        *("allee", "two-species", "rosenzweig-macarthur", "holling-tanner"),
    ]


def test_signs_are_enforced_but_slider_ranges_are_not():
    model = models()["self-limited"]
    assert model.system({"σ": 1e6}).parameters["sigma"] == 1e6
    with pytest.raises(InputError, match="must be positive"):
        model.system({"a": 0})
    with pytest.raises(InputError, match="Did you mean 'sigma'"):
        model.system({"sigam": 1})


def test_a_new_model_takes_no_code():
    entry = """
    [decay]
    name = "Decay"
    description = "One species dies out."
    equations = ["N' = -k N"]
    variables = { N = "animals" }
    parameters.k = { meaning = "death rate", default = "1/2", range = [0, 1] }
    presets.slow = { name = "Slow", initial = [[1]], t_end = 5 }
    """
    assert rate(read_catalogue(entry)["decay"].system()) == -X / 2


def test_a_constant_with_too_many_roots_for_exact_algebra_is_still_a_number():
    system = read_system(["x' = a - x"], {"a": "sqrt(21)/sqrt(sqrt(6)) + 5^(1/5)"})
    (equilibrium,) = find_equilibria(system).equilibria
    assert equilibrium.point["x"] == pytest.approx(21**0.5 / 6**0.25 + 5**0.2, rel=1e-14)


def test_a_huge_power_of_a_root_is_refused():
    with pytest.raises(InputError, match="limits for a number"):
        read_system(["x' = a"], {"a": "sqrt(21)^9^9"})
