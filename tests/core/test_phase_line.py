"""One variable: the ends of all starts, and equilibria that have no derivative."""

import math
import random
from dataclasses import replace

import mpmath
import pytest
from flint import fmpq

from core import analyze_stability, find_equilibria
from core.algebra.reals import precise, rational
from core.deadline import Deadline
from core.stability.phase_line import phase_line
from core.stability.setting import Setting
from tests.systems import typed

POPULATIONS, PLANE = "populations", "plane"


@precise
def line_of(rate, domain=None):
    # The proof does not rest on the search for equilibria, so that gets next to no time.
    setting = Setting.of(typed(rate, domain=domain), Deadline(0.05))
    return phase_line(replace(setting, deadline=Deadline(300)))


def brief(end):
    """An equilibrium as its place, and any other end as a word."""
    if end is None:
        return None
    if end.kind == "equilibrium":
        return end.point["x"]
    if end.kind == "unbounded":
        return {(("x",), ()): "grows", ((), ("x",)): "falls"}[end.grows, end.falls]
    assert end.dies_out == (("x",) if end.kind == "extinct" else ())
    return end.kind.value


def near(ends):
    return [end if isinstance(end, str) else pytest.approx(end, rel=1e-12, abs=0) for end in ends]


def root(function, guess):
    return float(mpmath.findroot(function, guess))


def saturating(share):
    return lambda x: x * (1 - x) - share * mpmath.tanh(5 * x)


@pytest.mark.parametrize(
    ("rate", "domain", "ends"),
    [
        # Extreme scales
        ("x(1 - x/1e200)", POPULATIONS, [1e200]),
        ("x(1 - 1e200x)", POPULATIONS, [1e-200]),
        ("x(2e120 - x^2/1e60)", POPULATIONS, [math.sqrt(2) * 1e90]),
        # Semi-stable points
        ("(x - 1e80)^2", POPULATIONS, [1e80, "grows"]),
        ("-x(x - 1e-80)^2", POPULATIONS, [0, 1e-80]),
        ("(x^2 - 2)^2", POPULATIONS, [math.sqrt(2), "grows"]),
        ("-x^2", POPULATIONS, [0]),
        ("-x^2", PLANE, ["falls", 0]),
        ("exp(x) - 1 - x", PLANE, [0, "grows"]),
        ("x exp(1 - x) - 1", PLANE, ["falls", 1]),
        # Equilibria that round to one float
        ("-(x - 1)(x - 1 - 1e-30)(x - 1 - 2e-30)", PLANE, [1, 1]),
        ("(x^2 - 2)(2 + 1e-200 - x^2)", POPULATIONS, ["extinct", math.sqrt(2)]),
        # Logarithms and exponentials
        ("x log(10/x)", POPULATIONS, [10]),
        ("x log(x)", POPULATIONS, ["extinct", "grows"]),
        ("log(log(x)) - 1", PLANE, ["singular", "grows"]),
        ("x(2exp(-x) - 1)", POPULATIONS, [math.log(2)]),
        ("x(3 - 2^x)", POPULATIONS, [math.log2(3)]),
        ("x(exp(-exp(x)) - 0.1)", POPULATIONS, [math.log(math.log(10))]),
        ("4 - x^x", POPULATIONS, [2]),
        # Roots
        ("2x^(2/3) - x", POPULATIONS, [8]),
        ("x(1 - x^0.3)", POPULATIONS, [1]),
        ("x(2 - x^pi)", POPULATIONS, [2 ** (1 / math.pi)]),
        ("1 - sqrt(x)", PLANE, [1]),
        ("-sqrt(x)", POPULATIONS, [0]),
        ("-1 - sqrt(x)", POPULATIONS, ["extinct"]),
        ("-1 - sqrt(x)", PLANE, ["singular"]),
        ("sqrt(x) - x - 1/4", POPULATIONS, ["extinct", 0.25]),
        ("sqrt(pi - x)", PLANE, [math.pi]),
        ("(1/sqrt(x + 0.1) - 1/sqrt(0.6))(x - 0.5)", POPULATIONS, ["extinct", 0.5]),
        # Kinks
        ("x(1 - x) - min(x/2, 1/10)", POPULATIONS, [(1 + math.sqrt(0.6)) / 2]),
        ("1 - abs(x)", PLANE, ["falls", 1]),
        ("min(tanh(x), 1/2) - x/3", POPULATIONS, [1.5]),
        ("max(0, 1 - x)", PLANE, ["continuum"]),
        # Saturation. At 0.2 the linear terms cancel.
        ("x(1 - x) - 0.3tanh(5x)", POPULATIONS, [0]),
        ("x(1 - x) - 0.2tanh(5x)", POPULATIONS, [0, root(saturating(0.2), 0.7)]),
        ("atan(x) - x/2", POPULATIONS, [root(lambda x: mpmath.atan(x) - x / 2, 2)]),
        # Poles
        ("1/x - 1", POPULATIONS, [1]),
        ("1/x - 1", PLANE, ["falls", 1]),
        ("-1/x", POPULATIONS, ["extinct"]),
        ("x(1 - x) - 0.1x/(x - 2)", POPULATIONS, [(3 - math.sqrt(0.6)) / 2, "singular"]),
        ("1/(pi - x)", PLANE, ["singular"]),
        ("1/(exp(x) - 2)", PLANE, ["falls", "grows"]),
        # Transcendental constants, and waves that are outweighed
        ("pi - x", PLANE, [math.pi]),
        ("log(10) - log(x)", PLANE, [10]),
        ("log(2 + x) - log(2) - 2x", POPULATIONS, [0]),
        ("tanh(-x) + tanh(1 - x)", PLANE, [0.5]),
        ("2 + sin(x)", PLANE, ["grows"]),
        ("sin(x) - x", PLANE, [0]),
        # Beyond any window that the constants suggest
        ("x(100 - log(x))", POPULATIONS, [math.exp(100)]),
        ("x(1 - x)(200 - log(1 + x))", POPULATIONS, [1, "grows"]),
        ("x^0.01 - 2", POPULATIONS, ["extinct", "grows"]),
    ],
)
def test_the_ends_of_all_starts(rate, domain, ends):
    assert [brief(end) for end in line_of(rate, domain).attractors] == near(ends)


@pytest.mark.parametrize(
    ("rate", "domain", "start", "end"),
    [
        ("(x - 1e80)^2", POPULATIONS, 3 * 10**80, "grows"),
        ("(x - 1e80)^2", POPULATIONS, 10**80 + 1, "grows"),
        ("(x - 1e80)^2", POPULATIONS, 10**80, 1e80),
        ("(x - 1e80)^2", POPULATIONS, 0, 1e80),
        ("x(1 - x)", POPULATIONS, 0, 0),
        ("x(1 - x)", POPULATIONS, -1, None),
        ("x(1 - x)", PLANE, -1, "falls"),
        ("x(1 - x) - 0.4", POPULATIONS, 0, "extinct"),
        ("1 - sqrt(x)", PLANE, 0, 1),
        ("1 - sqrt(x)", PLANE, -1, None),
        ("-1 - sqrt(x)", PLANE, 0, "singular"),
        ("1/x - 1", PLANE, 0, None),
        ("x(1 - x) - 0.1x/(x - 2)", POPULATIONS, 3, "singular"),
        ("1 - abs(x)", PLANE, 0, 1),
        ("x - pi", PLANE, rational(math.pi), "falls"),  # the float is below π
        ("x - pi", PLANE, rational(math.nextafter(math.pi, 4)), "grows"),
        ("2x^(2/3) - x", POPULATIONS, 0, 0),
    ],
)
def test_the_end_of_one_start(rate, domain, start, end):
    assert brief(line_of(rate, domain).end_of(fmpq(start))) == end


@pytest.mark.parametrize(
    "rate",
    [
        # Infinitely many equilibria or poles
        *("sin(x)", "x sin(1/x)", "tan(x)", "1 + sin(x) - exp(-x^2)"),
        # An equilibrium beyond the floats
        "1000 - log(x)",
        # A double zero at π/2 that balls cannot tell from two, or none
        "sin(x) - 1 - (x - pi/2)^2",
        # Defined nowhere
        "log(-1 - x^2)",
    ],
)
def test_what_cannot_be_settled_is_not_proved(rate):
    assert line_of(rate, PLANE) is None


@pytest.mark.parametrize(
    ("rate", "kind"),
    [
        ("x(1 - x/1e200)", "globally-stable"),
        ("x log(10/x)", "globally-stable"),
        ("2x^(2/3) - x", "globally-stable"),
        ("(x - 1e80)^2", "multistable"),
        ("-(x - 1)(x - 1 - 1e-30)(x - 1 - 2e-30)", "multistable"),
    ],
)
def test_the_verdict_is_proved(rate, kind):
    verdict = analyze_stability(typed(rate, domain=POPULATIONS)).verdict
    assert (verdict.kind, verdict.certainty) == (kind, "proved")


@pytest.mark.parametrize("rate", ["sqrt(x - 1)(3 - x)", "(3 - x)sqrt(5 - x)", "x - 1"])
def test_a_positive_start_that_stays_put_is_an_exception(rate):
    assert line_of(rate, POPULATIONS).has_exceptions
    assert analyze_stability(typed(rate, domain=POPULATIONS)).verdict.kind != "globally-stable"


@pytest.mark.parametrize(
    ("rate", "partial"),
    [("x sqrt(1 - x)", True), ("(3 - x)/sqrt(x - 1)", True), ("x log(10/x)", False)],
)
def test_a_verdict_on_all_positive_starts_says_if_some_have_no_rate(rate, partial):
    reason = analyze_stability(typed(rate, domain=POPULATIONS)).verdict.reason
    assert ("starts at which the equations are defined" in reason) == partial


@pytest.mark.parametrize(
    ("rates", "places"),
    [
        (["(x - pi)(1 + 1e-100exp(x))"], [[math.pi]]),
        (["(x - pi)(1 - x/1e60)"], [[math.pi], [1e60]]),
        (["(x - pi)(1 + sqrt(x - pi - 1e-30))"], []),
        (["(pi - x)(1 + x^2/1e70)", "x - 2y"], [[math.pi, math.pi / 2]]),
    ],
)
def test_a_small_equilibrium_in_a_vast_window_is_placed_to_the_last_digit(rates, places):
    found = find_equilibria(typed(*rates, domain=PLANE))
    assert [list(e.point.values()) for e in found.equilibria] == list(map(near, places))


@pytest.mark.parametrize(
    ("rate", "stated"),
    [("2x^(2/3) - x", True), ("sqrt(abs(x))", True), ("-sqrt(x)", False), ("1 - sqrt(x)", False)],
)
def test_the_convention_is_stated_where_a_solution_could_leave_an_equilibrium(rate, stated):
    assert ("taken to stay" in line_of(rate).opening) == stated


@pytest.mark.parametrize(
    ("rate", "place", "label", "among_populations"),
    [
        ("2x^(2/3) - x", 0, "source", "unstable"),
        ("x^0.3 - x", 0, "source", "unstable"),
        ("-sqrt(x)", 0, "sink", "asymptotically-stable"),
        ("x^2 - sqrt(tanh(x))", 0, "sink", "asymptotically-stable"),
        ("-sqrt(abs(x))", 0, "semi-stable point", "asymptotically-stable"),
        ("sqrt(abs(x - 2))", 2, "semi-stable point", "unstable"),
        ("x sqrt(abs(x))", 0, "source", "unstable"),
        ("sqrt(x - 1)(3 - x)", 1, "source", "unstable"),
        ("sqrt(pi - x)", math.pi, "sink", "asymptotically-stable"),
        ("abs(x - pi)", math.pi, "semi-stable point", "unstable"),
    ],
)
def test_signs_classify_where_there_is_no_slope(rate, place, label, among_populations):
    found = find_equilibria(typed(rate, domain=POPULATIONS)).equilibria
    (rest,) = (e for e in found if e.point["x"] == place)
    assert (rest.label, rest.stability_in_domain) == (label, among_populations)
    assert rest.certainty == "proved"


@pytest.mark.parametrize(
    ("rate", "places"),
    [
        ("sqrt(x^2 + x) + x^2 exp(-x)", [0]),
        ("exp(-1/x) - x/10", [root(lambda x: mpmath.exp(-1 / x) - x / 10, g) for g in (0.3, 9)]),
        ("abs(x - pi)", [math.pi]),
    ],
)
def test_signs_complete_the_search_beside_a_pole_or_a_steep_root(rate, places):
    found = find_equilibria(typed(rate))
    assert found.complete
    assert [e.point["x"] for e in found.equilibria] == near(places)


@pytest.mark.parametrize("size", ["1e100", "1e-100"])
@pytest.mark.parametrize(
    "rate",
    [
        "X(1 - X) - 0.1",
        "(X - 1)^2",
        "X log(10/X)",
        "2X^(2/3) - X",
        "X(2exp(-X) - 1)",
        "X(1 - X) - min(X/2, 1/10)",
        "X(1 - X) - 0.2tanh(5X)",
        "X exp(1 - X) - 1",
        "X(1 - X) - 0.1X/(X - 2)",
        "pi - X",
    ],
)
def test_units_change_nothing_but_the_places(rate, size):
    def ends(text):
        return [brief(end) for end in line_of(text, PLANE).attractors]

    plain = ends(rate.replace("X", "x"))
    moved = [end if isinstance(end, str) else end * float(size) for end in plain]
    assert ends(rate.replace("X", f"(x/{size})")) == near(moved)
    assert ends(f"{size}*({rate.replace('X', 'x')})") == plain


def random_rate(draw, depth):
    if depth == 0:
        constant = draw.choice(["1", "2", "3", "0.5", "0.1", "pi"])
        return draw.choice(["x", f"{constant}*x", f"(x - {constant})", f"({constant} - x)"])
    left, right = random_rate(draw, depth - 1), random_rate(draw, draw.randrange(depth))
    function = draw.choice(["exp", "log", "sqrt", "tanh", "atan", "abs"])
    operator, switch = draw.choice("+-*/"), draw.choice(["min", "max"])
    shapes = [f"({left} {operator} {right})", f"{function}({left})", f"{switch}({left}, {right})"]
    return draw.choices(shapes, weights=[4, 4, 1])[0]


def reference_sign(rate, x):
    """By mpmath, and None where the rate is not real."""

    def on_reals(function):
        def checked(argument):
            if isinstance(value := function(argument), mpmath.mpc) or mpmath.isinf(value):
                raise ValueError
            return value

        return checked

    functions = {n: on_reals(getattr(mpmath, n)) for n in ("exp", "log", "sqrt", "tanh", "atan")}
    try:
        return int(mpmath.sign(eval(rate, {**functions, "pi": mpmath.pi, "x": mpmath.mpf(x)})))
    except (ValueError, ZeroDivisionError):
        return None


def test_random_rates_move_the_way_that_mpmath_says():
    draw, proved = random.Random(1), 0
    for _ in range(40):
        rate = f"{random_rate(draw, 2)} - {random_rate(draw, 1)} + x/7"
        starts = [draw.choice([1, -1]) * 10 ** draw.uniform(-2, 1) for _ in range(20)]
        if (line := line_of(rate, PLANE)) is None:
            continue
        proved += 1
        for start in starts:
            end, way = brief(line.end_of(rational(start))), reference_sign(rate, start)
            assert (end is None) == (way is None), (rate, start)
            if end not in (None, "singular"):
                goal = {"grows": math.inf, "falls": -math.inf}.get(end, end)
                assert math.copysign(1, goal - start) == way, (rate, start)
    assert proved >= 32


@pytest.mark.parametrize("exponent", ["log(4)/log(2)", "exp(log(2))", "2sin(1)^2 + 2cos(1)^2"])
def test_a_whole_exponent_in_disguise_hides_no_equilibrium(exponent):
    # The exponent is 2, so the rate has a value below 3, and vanishes at 2 as well as at 4.
    system = typed(f"(x - 3)^({exponent}) - 1", domain=PLANE)
    assert line_of(f"(x - 3)^({exponent}) - 1", PLANE) is None
    found = find_equilibria(system, seconds=0.5)
    assert not found.complete or len(found.equilibria) == 2
