"""Maps in two parameters, against normal forms, SymPy and SciPy."""

import math
import random
from functools import cache

import numpy as np
import pytest
import shapely
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from core import InputError, analyze_stability, find_regimes, read_system
from core.regions.diagram import find_regions
from core.regions.local_curves import LocalCurves
from tests.systems import model, typed

RADIAL = "(a + b(x^2 + y^2) - (x^2 + y^2)^2)"
# Each is a system by its parameters' values, and the axes.
MAPS = {
    "allee": (lambda **p: model("allee", **p), {"c": [0.05, 1.2], "d": [0, 0.08]}),
    "allee, all swapped": (
        lambda **p: read_system(
            ["P' = N P - m P - H", "N' = N(N - 0.1)(1 - N) - 1.5N P"], p, "populations"
        ),
        {"H": [0, 0.08], "m": [0.05, 1.2]},
    ),
    "budworm": (
        lambda **p: typed("r x(1 - x/k) - x^2/(1 + x^2)", **p),
        {"r": [0.05, 0.8], "k": [1, 40]},
    ),
    "budworm, all swapped": (
        lambda **p: read_system(["u' = g u(1 - u/q) - u^2/(1 + u^2)"], p),
        {"q": [1, 40], "g": [0.05, 0.8]},
    ),
    "competition": (lambda **p: model("competition", **p), {"alpha": [0, 2], "beta": [0, 2]}),
    "competition, all swapped": (
        lambda **p: read_system(["v' = v(1 - v - q u)", "u' = u(1 - u - p v)"], p),
        {"q": [0.1, 3], "p": [0.1, 3]},
    ),
    "bautin": (
        lambda **p: typed(f"x{RADIAL} - y", f"y{RADIAL} + x", **p),
        {"a": [-1, 1], "b": [-1, 1.5]},
    ),
    "bazykin": (
        lambda **p: typed("x - x y/(1 + a x) - 0.01x^2", "-y + x y/(1 + a x) - d y^2", **p),
        {"a": [0.25, 0.6], "d": [0.1, 0.3]},
    ),
    "reactor": (
        lambda **p: typed("-x + D(1 - x)exp(y)", "-1.74y + B D(1 - x)exp(y)", domain=POSITIVE, **p),
        {"D": [0.13, 0.14], "B": [6.9, 7.08]},
    ),
    "ivlev": (
        lambda **p: typed(
            "x(1 - x/K) - y(1 - exp(-x))", "y(1 - exp(-x) - m)", domain=POSITIVE, **p
        ),
        {"K": [0.5, 4], "m": [0.3, 0.9]},
    ),
}
POSITIVE = "populations"
PATIENT = 120


@cache
def mapped(name):
    system, axes = MAPS[name]
    return find_regions(system(**dict.fromkeys(axes, 1)), axes, seconds=PATIENT)


def over(*rates, a, b, domain=None):
    return find_regions(typed(*rates, domain=domain, a=1, b=2), {"a": a, "b": b}, seconds=PATIENT)


def curves(found, kind):
    return [curve for curve in found.curves if curve.kind == kind]


def kinds(things):
    return sorted({thing.kind for thing in things})


def scaled(found, points):
    lows, highs = np.array([*found.axes.values()]).T
    return (np.array(points) - lows) / (highs - lows)


def gap(found, kind, **values):
    """From the curves of a kind, with each range as 1."""
    lines = shapely.MultiLineString([scaled(found, c.points) for c in curves(found, kind)])
    return lines.distance(shapely.Point(scaled(found, [values[name] for name in found.axes])))


def shape(found, region):
    return shapely.Polygon(scaled(found, region.outline), [scaled(found, h) for h in region.holes])


def outcome(result):
    equilibria = [
        (e.stability_in_domain, e.type == "saddle", [value == 0 for value in e.point.values()])
        for e in result.equilibria
        if e.feasible
    ]
    return sorted(equilibria), sorted(cycle.stability for cycle in result.cycles)


def rate_of(equation, *names):
    """The left side, as our own reader takes it back, and then SymPy."""
    left, right = equation.split(" = ")
    assert right == "0"
    read_system([f"z' = {left}"], dict.fromkeys(names, 1))
    return sympy.parse_expr(left.replace("^", "**"), {name: sympy.Symbol(name) for name in names})


def special_point(rates, names, kind, guess):
    """By SymPy's root finder, in the order x, y and the parameters."""
    x, y, *_ = symbols = sympy.symbols(["x", "y", *names])
    field = sympy.Matrix(rates(*symbols))
    slopes = field.jacobian([x, y])
    bend = sympy.Matrix([field[0], slopes.det()]).jacobian([x, y]).det()
    last = slopes.trace() if kind == "bogdanov-takens" else bend
    return [*map(float, sympy.nsolve([*field, slopes.det(), last], symbols, guess))]


@pytest.mark.parametrize(
    ("name", "c", "d"), [("allee", "c", "d"), ("allee, all swapped", "m", "H")]
)
def test_the_allee_map(name, c, d):
    found = mapped(name)
    assert kinds(found.curves) == ["fold", "homoclinic", "hopf"]
    assert {curve.criticality for curve in curves(found, "hopf")} == {"supercritical"}
    for values in [(0.55, 0), (0.54, 0.008), (0.49, 0.0252)]:
        assert gap(found, "hopf", **dict(zip((c, d), values, strict=True))) < 1e-5
    (point,) = found.points
    assert (point.kind, point.certainty) == ("bogdanov-takens", "proved")
    assert point.values == pytest.approx({c: 0.428727964695, d: 0.035063315266}, abs=1e-12)
    assert gap(found, "homoclinic", **point.values) < 1e-9
    counts = sorted((len(region.equilibria), len(region.cycles)) for region in found.regions)
    assert counts == [(0, 0), (2, 0), (2, 0), (2, 1)]
    assert not found.warnings


def test_the_exact_fold_is_a_discriminant():
    x, c, d = sympy.symbols("x c d")
    cubic = (x - sympy.Rational(1, 10)) * (1 - x) * (x - c) - 3 * d / 2
    (fold,) = curves(mapped("allee"), "fold")
    assert fold.certainty == "proved"
    assert sympy.cancel(rate_of(fold.equation, "c", "d") / sympy.discriminant(cubic, x)).is_number


def test_the_allee_loop_is_where_scipy_closes_it():
    d = 0.01

    def miss(c):
        def rates(_, z):
            return [z[0] * ((z[0] - 0.1) * (1 - z[0]) - 1.5 * z[1]), z[1] * (z[0] - c) - d]

        _, spiral, x = np.sort(np.roots(np.poly([0.1, 1, c]) + np.array([0, 0, 0, 1.5 * d])))
        y = d / (x - c)
        values, vectors = np.linalg.eig([[x * (1.1 - 2 * x), -1.5 * x], [y, x - c]])

        def crossing(_, z):
            return z[0] - spiral

        heights, crossing.terminal = [], True
        for k, count in ((values.argmax(), 2), (values.argmin(), 1)):
            start, crossing.terminal = [x, y] - 1e-7 * vectors[:, k] / vectors[0, k], count
            span = (0, 1e4 * np.sign(values[k]))
            options = {"events": crossing, "rtol": 1e-9, "atol": 1e-12, "method": "DOP853"}
            heights.append(solve_ivp(rates, span, start, **options).y[1, -1])
        return heights[0] - heights[1]

    assert gap(mapped("allee"), "homoclinic", c=brentq(miss, 0.5035, 0.5045, xtol=1e-8), d=d) < 1e-5


@pytest.mark.parametrize(
    ("name", "r", "k"), [("budworm", "r", "k"), ("budworm, all swapped", "g", "q")]
)
def test_the_budworm_cusp(name, r, k):
    found = mapped(name)
    (point,) = found.points
    assert (point.kind, point.certainty) == ("cusp", "proved")
    assert point.values == pytest.approx({r: 3 * math.sqrt(3) / 8, k: 3 * math.sqrt(3)}, rel=1e-13)
    assert [*point.state.values()] == pytest.approx([math.sqrt(3)], rel=1e-13)
    for x in (1.1, 2.5, 9):
        fold = {r: 2 * x**3 / (1 + x**2) ** 2, k: 2 * x**3 / (x**2 - 1)}
        assert gap(found, "fold", **fold) < 1e-5
    assert sorted(len(region.equilibria) for region in found.regions) == [2, 4]


@pytest.mark.parametrize("name", ["competition", "competition, all swapped"])
def test_competition_has_four_regions(name):
    found = mapped(name)
    assert len(found.regions) == 4
    assert {curve.equation for curve in found.curves} == {f"{n} - 1 = 0" for n in found.axes}
    assert {(c.kind, c.certainty) for c in found.curves} == {("transcritical", "proved")}
    for region in found.regions:
        stable = [e for e in region.equilibria if e.stability == "asymptotically-stable"]
        weak = [value < 1 for value in region.example.values()]
        assert len(stable) == (1 if any(weak) else 2)
        assert all(stable[0].point.values()) == all(weak)


def test_a_neutral_saddle_is_neither_a_hopf_curve_nor_a_bautin_point():
    found = over("y", "x + a y + b x^2 y", a=[-1, 1], b=[-1, 1])
    assert (found.curves, found.points, len(found.regions)) == ((), (), 1)


def test_a_center_is_no_bautin_point():
    found = find_regions(
        typed("y", "-x + y(a + b x^2)", a=1, b=1), {"a": [-1e-3, 1e-3], "b": [-1, 1]}, seconds=2
    )
    assert not found.points


def test_the_bautin_normal_form():
    found = mapped("bautin")
    (point,) = found.points
    assert (point.kind, point.values) == ("bautin", pytest.approx({"a": 0, "b": 0}, abs=1e-10))
    sides = {c.criticality: np.sign(c.points[:, 1].mean()) for c in curves(found, "hopf")}
    assert sides == {"supercritical": -1, "subcritical": 1}
    ((a, b),) = [curve.points.T for curve in curves(found, "cycle-fold")]
    assert a == pytest.approx(-(b**2) / 4, abs=1e-6)
    assert (b.min(), b.max()) == pytest.approx((0, 1.5), abs=1e-4)
    (both,) = [region for region in found.regions if len(region.cycles) == 2]
    assert shape(found, both).area * 2 * 2.5 == pytest.approx(1.5**3 / 12, rel=1e-3)


def test_a_thin_strip_is_found_though_its_bautin_point_is_off_the_map():
    found = over(f"x{RADIAL} - y", f"y{RADIAL} + x", a=[-1, 1], b=[0.05, 0.1])
    assert gap(found, "cycle-fold", a=-(0.08**2) / 4, b=0.08) < 1e-5
    assert sorted(len(region.cycles) for region in found.regions) == [0, 1, 2]


def test_bazykins_model():
    def rates(x, y, a, d):
        return [1 - y / (1 + a * x) - x / 100, -1 + x / (1 + a * x) - d * y]

    def whole(x, y, a, d):
        return [x * rates(x, y, a, d)[0], y * rates(x, y, a, d)[1]]

    found = mapped("bazykin")
    (point,) = found.points
    expected = special_point(whole, "ad", "bogdanov-takens", [11, 5, 0.45, 0.175])
    assert [*point.state.values(), *point.values.values()] == pytest.approx(expected, rel=1e-10)
    assert kinds(found.curves) == ["fold", "homoclinic", "hopf"]
    assert sorted(len(region.cycles) for region in found.regions) == [0, 0, 0, 0, 1, 1]
    assert not found.warnings

    corner = {"a": [0.901, 0.9015], "d": [0.00356, 0.00358]}
    (cusp,) = find_regions(MAPS["bazykin"][0](a=1, d=1), corner, seconds=PATIENT).points
    expected = special_point(rates, "ad", "cusp", [32, 20, 0.9, 0.0036])
    assert [*cusp.state.values(), *cusp.values.values()] == pytest.approx(expected, rel=1e-10)


def test_the_stirred_tank_reactor():
    found = mapped("reactor")
    (cusp,) = found.points
    assert cusp.values == pytest.approx({"D": math.exp(-2), "B": 4 * 1.74}, rel=1e-12)
    for damkohler in (0.13155129, 0.13250236):
        assert gap(found, "hopf", D=damkohler, B=7.06) < 1e-5
    assert {(curve.equation, curve.certainty) for curve in found.curves} == {(None, "numerical")}
    assert any(region.cycles for region in found.regions)


def test_an_ivlev_response():
    found = mapped("ivlev")
    assert kinds(found.curves) == ["hopf", "transcritical"]
    for m in (0.45, 0.55, 0.7):
        x = -math.log(1 - m)
        assert gap(found, "transcritical", K=x, m=m) < 1e-5
        # The peak of the prey's nullcline, x(1 - x/K)/(1 - exp(-x)).
        peak = x * (2 * m - x * (1 - m)) / (m - x * (1 - m))
        assert gap(found, "hopf", K=peak, m=m) < 1e-5


@pytest.mark.parametrize("name", [name for name in MAPS if "swapped" not in name])
def test_points_inside_each_region_agree_with_the_stability_report(name):
    found, draw = mapped(name), random.Random(name)
    shapes = [shape(found, region) for region in found.regions]
    assert sum(part.area for part in shapes) == pytest.approx(1, abs=1e-4)
    assert shapely.union_all(shapes).area == pytest.approx(1, abs=1e-4)
    for region, part in zip(found.regions, shapes, strict=True):
        assert part.contains(shapely.Point(scaled(found, [*region.example.values()])))
        inner = part.buffer(-min(1e-3, part.area / part.length / 4))
        triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(inner))
        for triangle in draw.choices(triangles, shapely.area(triangles), k=2):
            weights = [draw.expovariate(1) for _ in range(3)]
            spot = np.average(triangle.exterior.coords[:3], axis=0, weights=weights)
            values = {
                name: float(f"{low + share * (high - low):.9g}")
                for (name, (low, high)), share in zip(found.axes.items(), spot, strict=True)
            }
            report = analyze_stability(MAPS[name][0](**values), seconds=PATIENT)
            assert outcome(report) == outcome(region), values


@pytest.mark.parametrize(
    ("rates", "kind", "equation"),
    [
        (["y", "(a - b)x - x^3 - y"], "pitchfork", "a - b = 0"),
        (["x(1 - x + a y)", "y(1 - y + b x)"], "infinity", "a*b - 1 = 0"),
        (["a - b - x"], "boundary", "a - b = 0"),
        (["(a - b)x(1 - x)"], "degenerate", "a - b = 0"),
    ],
)
def test_the_other_kinds_are_exact(rates, kind, equation):
    domain = POSITIVE if kind == "boundary" else None
    found = over(*rates, a=[0, 2], b=[0, 3], domain=domain)
    assert [(c.kind, c.equation, c.certainty) for c in found.curves] == [(kind, equation, "proved")]
    assert len(found.regions) == 2


@pytest.mark.parametrize(
    ("rate", "kind"), [("a tanh(x) - b x", "pitchfork"), ("a - b(1 - exp(-x))", "infinity")]
)
def test_the_other_kinds_by_continuation(rate, kind):
    found = over(rate, a=[0.5, 2], b=[0.5, 3])
    ((a, b),) = [curve.points.T for curve in found.curves if curve.kind == kind]
    assert a == pytest.approx(b, abs=5e-3)
    assert len(found.regions) == 2


def test_where_the_equations_are_undefined_is_a_region_too():
    found = over("log(a) + b - x", a=[-1, 1], b=[0, 1])
    assert ["undefined" in region.summary for region in found.regions] == [True, False]
    assert gap(found, "degenerate", a=0, b=0.5) < 1e-3


def test_a_closed_curve_makes_a_hole():
    found = over("1 - a^2 - b^2 - x^2", a=[-2, 2], b=[-2, 2])
    (outer,) = [region for region in found.regions if region.holes]
    assert not outer.equilibria
    assert shapely.Polygon(outer.holes[0]).area == pytest.approx(math.pi, rel=1e-4)


def test_a_connection_that_moves_only_basins_parts_no_regions():
    """Nagumo's front, y = x(x - 1)/√2, joins the outer roots of the cubic."""
    found = over("y", "x(x - a)(x - 1) - b y", a=[0.1, 0.4], b=[0.1, 1])
    ((a, b),) = [curve.points.T for curve in curves(found, "heteroclinic")]
    assert b == pytest.approx((1 - 2 * a) / math.sqrt(2), abs=1e-5)
    assert len(found.regions) == 1


def test_the_checks_find_a_curve_that_had_no_seed(monkeypatch):
    monkeypatch.setattr(LocalCurves, "search", lambda _: None)
    found = over("a - b - x^2", a=[0, 2], b=[0, 3])
    assert [curve.equation for curve in found.curves] == ["a - b = 0"]


def test_a_curve_that_cannot_be_found_is_confessed():
    """The cycle of this ratio-dependent model ends on a loop through the singular origin."""
    found = over("x(1 - x) - a x y/(x + y)", "y(x/(x + y) - b)", a=[1.8, 2.2], b=[0.58, 0.7])
    assert "undetermined" in [warning.code for warning in found.warnings]
    assert any("may not hold throughout" in region.summary for region in found.regions)


def test_without_time_the_map_is_whole_and_says_so():
    system, axes = MAPS["allee"]
    found = find_regions(system(), axes, seconds=1e-9)
    assert [warning.code for warning in found.warnings] == ["budget"]
    assert all("time ran out" in region.summary for region in found.regions)
    assert sum(shape(found, region).area for region in found.regions) == pytest.approx(1)


def test_branches_that_cross_are_named_in_a_narrow_range():
    system = typed("x(1 - x - y)", "y(1 - exp(-x) - m)", m=1)
    (crossing,) = find_regimes(system, "m", [0.62, 0.64], seconds=PATIENT).thresholds
    assert (crossing.kind, crossing.value) == ("transcritical", pytest.approx(1 - math.exp(-1)))


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({"c": [0, 1]}, "exactly two"),
        ({"c": [0, 1], "dd": [0, 1]}, "Did you mean 'd'"),
        ({"c": [0, 1], "x": [0, 1]}, "no parameter 'x'"),
        ({"c": [1, 0], "d": [0, 1]}, "range of c is empty"),
        ({"c": [1, 1 + 1e-12], "d": [0, 1]}, "too narrow"),
        ([[0, 1], [0, 1]], "must be a dict"),
    ],
)
def test_bad_axes_are_named(axes, message):
    with pytest.raises(InputError, match=message):
        find_regions(model("allee"), axes)


def test_a_region_too_thin_to_draw_is_not_passed_over_in_silence():
    # The outcome changes at b = 1, a millionth of the way across.
    system = read_system(["x' = x(1 - x - a y)", "y' = y(1 - y - b x)"], {"a": 1, "b": 1})
    wide, narrow = (find_regions(system, {"b": [0, end], "a": [0, 2]}) for end in (1e6, 2))
    assert [warning.code for warning in wide.warnings] == ["unresolved"]
    assert narrow.warnings == ()
