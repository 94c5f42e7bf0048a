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


@pytest.mark.parametrize(
    ("equations", "suggested", "spaced"),
    [
        (
            ["x' = rx(1-x/K) - axy", "y' = eaxy - my"],
            "r K a e m",
            ["x' = r x (1-x/K) - a x y", "y' = e a x y - m y"],
        ),
        (
            ["N' = rN - aNP/(1 + ahN)", "P' = caNP/(1 + ahN) - dP"],
            "r a h c d",
            ["N' = r N - a N P/(1 + a h N)", "P' = c a N P/(1 + a h N) - d P"],
        ),
        (["x' = cbxy - dx", "y' = -abx"], "c b d a", ["x' = c b x y - d x", "y' = -a b x"]),
        (
            ["S' = mu - betaSI", "I' = kbetaSI - gammaI"],
            "mu beta k gamma",
            ["S' = mu - beta S I", "I' = k beta S I - gamma I"],
        ),
        (
            ["x' = r1x - a12xy", "y' = ea12xy"],
            "r1 a12 e",
            ["x' = r1 x - a12 x y", "y' = e a12 x y"],
        ),
        (["x' = rxln(K/x) + bsin(wt)"], "r K b w", ["x' = r x ln(K/x) + b sin(w t)"]),
        (["x' = rxe^(-kx)"], "r k", ["x' = r x exp(-k x)"]),
        (
            ["x' = rx(1-x/Kmax) - axy + prey", "y' = eaxy - my"],
            "r Kmax a prey e m",
            ["x' = r x (1-x/Kmax) - a x y + prey", "y' = e a x y - m y"],
        ),
    ],
)
def test_the_suggested_parameters_make_products_readable(equations, suggested, spaced):
    with pytest.raises(MissingParametersError) as refusal:
        read_system(equations)
    assert list(refusal.value.suggested) == suggested.split()
    values = {name: k + 2 for k, name in enumerate(suggested.split())}
    assert read_system(equations, values).rates == read_system(spaced, values).rates


@pytest.mark.parametrize(
    "word",
    ["rate", "prey", "mortality", "Kmax", "rmax", "xmax", "delay", "flux", "capacity", "K_x", "x0"],
)
@pytest.mark.parametrize("rest", ["y", "rx - axy + eaxy - my + dy + K"])
def test_ordinary_words_stay_whole(word, rest):
    with pytest.raises(MissingParametersError) as refusal:
        read_system([f"x' = {word}(1 - x)", f"y' = {rest}"])
    assert refusal.value.suggested[0] == word


@pytest.mark.parametrize(
    ("right", "meant"),
    [
        ("sinn(x)", "sin"),
        ("epx(-x)", "exp"),
        ("sqr(1 - x)", "sqrt"),
        ("coss(x + 1)", "cos"),
        ("lof(2x)", "log"),
        ("tnah(x)", "tanh"),
        ("cosine(x)", "cos"),
        ("maz(x, 1)", "max"),
        ("Sinn[x]", "sin"),
        ("lnx", "ln(x)"),
    ],
)
def test_a_misspelt_function_is_no_parameter(right, meant):
    with pytest.raises(EquationSyntaxError, match="column 6") as refusal:
        read_system([f"x' = {right}"])
    assert f"did you mean {meant}?" in str(refusal.value)


@pytest.mark.parametrize("name", ["r", "rho", "tau", "cost", "lag", "sig", "Vmax", "gain"])
def test_a_parameter_may_stand_before_a_bracket(name):
    with pytest.raises(MissingParametersError) as refusal:
        read_system([f"x' = {name}(1 - x)"])
    assert refusal.value.suggested == (name,)


@pytest.mark.parametrize("name", ["sinn", "sqr", "lnx", "Sin"])
def test_a_name_with_a_value_is_never_a_slip(name):
    assert rate(read_system([f"x' = {name}(x) + {name}[x]"], {name: 3})) == pytest.approx(6 * X)


@pytest.mark.parametrize(
    ("equations", "with_t"),
    [
        (["dx/dτ = a x"], ["x' = a x"]),
        ([r"\frac{dN}{dT} = N(1 - N)"], ["N' = N(1 - N)"]),
        ([r"\frac{d}{d\tau} u = u(\tau) \sin(a\tau)"], ["u' = u sin(a t)"]),
        (["dx/ds = s - y(s)", "y' = cos(as)"], ["x' = t - y", "y' = cos(a t)"]),
        (["x'(T) = -x(T)"], ["x' = -x"]),
        (["dy/dx = x y"], ["y' = t y"]),
        (["n1'[t] == a n1[t]"], ["n1' = a n1"]),
        (["x'[t] == x[t] (a - y[t]),", "y'[t] == -y[t]^2"], ["x' = x(a - y)", "y' = -y^2"]),
        (["D[x[s], s] == Sqrt[x[s]] Sin[2 Pi s]"], ["x' = sqrt(x) sin(2 pi t)"]),
        ([r"x'[t] == \[Alpha] E^(-e x[t])"], ["x' = alpha exp(-e x)"]),
    ],
)
def test_other_names_for_time_and_mathematica(equations, with_t):
    values = {"a": 2, "alpha": 3, "e": 5}
    system, expected = read_system(equations, values), read_system(with_t, values)
    assert (system.variables, system.rates) == (expected.variables, expected.rates)
    assert read_system(system.equations, system.parameters).rates == expected.rates


def test_t_is_a_plain_name_when_the_time_has_another():
    system = read_system(["dx/dτ = t x"], {"t": 2})
    assert (rate(system), system.is_autonomous) == (2 * X, True)


@pytest.mark.parametrize(
    ("equations", "values", "cause"),
    [
        (["dx/dt = y", "dy/dτ = x"], {}, "Equation 2: the time is called both t and tau"),
        (["dx(s)/dt = x"], {}, "both s and t"),
        (["dN/dT = N", "T' = 1"], {}, "T is a variable"),
        (["dx/dx = 1"], {}, "x is a variable"),
        (["dN/dT = N/T"], {"T": 2}, "cannot also be a parameter"),
        (["dx/dτ = sin(t)"], {}, "the time is called tau"),
        (["dx/dτ = t τ"], {"t": 2}, "give your t another name"),
        (["dx/dτ = x(τ - 1)"], {}, "delays"),
        (["x'[t] == x[t - 1]"], {}, "delays"),
        (["x''[t] == -x[t]"], {}, "first derivative"),
        (["x'[0] == 1"], {}, "first derivative"),
    ],
)
def test_a_doubtful_time_is_refused(equations, values, cause):
    with pytest.raises(InputError, match=cause):
        read_system(equations, values)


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


def test_the_catalogue_has_its_models():
    assert list(models()) == [
        *("lotka-volterra", "logistic-prey", "harvested", "self-limited", "competition"),
        *("allee", "two-species", "rosenzweig-macarthur", "holling-tanner"),
        *("food-chain", "hastings-powell", "may-leonard", "resource-competition"),
        *("seasonal-fishery", "ricker", "nicholson-bailey"),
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
