"""The geometry of phase portraits."""

import numpy as np
import pytest
import sympy

from core import InputError, draw_portrait, simulate
from tests.systems import PLANAR, model, typed

RATIO_DEPENDENT = typed("x(1-x) - x y/(x+y)", "y(x/(x+y) - 1/2)")
HARD = [
    typed("x + y", "2x - 2x² - y"),
    typed("-y + x(x²+y²)", "x + y(x²+y²)"),
    typed("-x³", "x - y"),
    typed("x((x-1)(x-1.000000001) - y)", "-y(1+x²)"),
    typed("-y + x(x²+y²-1)(4-x²-y²)/10", "x + y(x²+y²-1)(4-x²-y²)/10"),
    RATIO_DEPENDENT,
    typed("(x-y)²", "1 - x"),
    typed("x(1-x/10) - min(x/2,1) y", "y(min(x/2,1)/2 - 1/4)"),
    typed("y", "-1.962 sin x"),
    typed("y - tan(x)", "atan(1/y) - x"),
]


def rates(system):
    names = dict(system.values) | {"min": sympy.Min}
    return [
        sympy.lambdify("x, y", sympy.sympify(e.partition("=")[2], names)) for e in system.equations
    ]


def distance_to(polyline, points):
    starts, chords = polyline[:-1], np.diff(polyline, axis=0)
    offsets = points[:, None] - starts
    shares = ((offsets * chords).sum(axis=2) / ((chords**2).sum(axis=1) + 1e-30)).clip(0, 1)
    return np.linalg.norm(offsets - shares[..., None] * chords, axis=2).min(axis=1)


@pytest.mark.parametrize("system", [*(model(name) for name in PLANAR), *HARD])
def test_nullclines_satisfy_their_equations_and_none_is_missing(system):
    portrait = draw_portrait(system, seconds=60)
    low, high = np.array([*portrait.window.values()]).T
    for name, rate in zip("xy", rates(system), strict=True):
        lines = [n.points for n in portrait.nullclines if n.variable == name]
        assert np.abs(rate(*np.vstack(lines).T)).max() < 1e-8
        # Bisecting any change of sign must end on a nullcline, or at a jump.
        first, second = low + (high - low) * np.random.default_rng(0).random((2, 100, 2))
        for _ in range(50):
            middle = (first + second) / 2
            same = (rate(*middle.T) * rate(*first.T) > 0)[:, None]
            first, second = np.where(same, middle, first), np.where(same, second, middle)
        zeros = first[np.abs(rate(*first.T)) < 1e-9] / (high - low)
        gaps = np.min([distance_to(line / (high - low), zeros) for line in lines], axis=0)
        assert gaps.max(initial=0) < 0.01


def test_each_branch_is_its_own_polyline():
    portrait = draw_portrait(model("lotka-volterra"), window={"x": [0, 8], "y": [0, 5]})
    assert sorted((n.variable, n.points.tolist()) for n in portrait.nullclines) == [
        *[("x", [[0, 0], [0, 5]]), ("x", [[0, 2], [8, 2]])],
        *[("y", [[0, 0], [8, 0]]), ("y", [[3, 0], [3, 5]])],
    ]


def test_a_nullcline_without_a_change_of_sign():
    (line,) = (n for n in draw_portrait(typed("(x-y)²", "1 - x")).nullclines if n.variable == "x")
    assert line.points[:, 0] == pytest.approx(line.points[:, 1])


def test_no_nullcline_runs_along_a_pole():
    for line in draw_portrait(RATIO_DEPENDENT, window={"x": [-1, 1], "y": [-1, 1]}).nullclines:
        assert np.abs(line.points.sum(axis=1)).max() > 0.1
    assert all(n.points[:, 0].max() > 0 for n in draw_portrait(model("holling-tanner")).nullclines)


@pytest.mark.usefixtures("engine")
def test_the_diagonal_divides_bistable_competitors():
    portrait = draw_portrait(model("competition", alpha=2, beta=2), basin_resolution=24, seconds=60)
    dividing = np.vstack([s.points for s in portrait.separatrices if s.manifold == "stable"])
    assert dividing[:, 0] == pytest.approx(dividing[:, 1], abs=1e-6)
    assert (dividing.min() < 0.01, dividing.max() > 1.2) == (True, True)
    basins = portrait.basins
    winners = np.array([*(a.point["x"] for a in basins.attractors), np.nan])[basins.fates]
    x, y = np.meshgrid(basins.x, basins.y)
    assert (winners == (x > y))[x != y].mean() > 0.97


def test_the_basins_of_allee_agree_with_long_integration():
    basins = draw_portrait(model("allee"), basin_resolution=200, seconds=60).basins
    cells = np.random.default_rng(0).integers(0, 200, (200, 2))
    starts = [{"x": float(basins.x[i]), "y": float(basins.y[j])} for j, i in cells]
    ends = simulate(model("allee"), starts, 600, samples=2).trajectories
    assert [basins.attractors[basins.fates[j, i]].kind for j, i in cells] == [
        "limit-cycle" if end.states["x"][-1] > 0.01 else "equilibrium" for end in ends
    ]


@pytest.mark.parametrize("start", [(3, 1), (50, 1)])
def test_polylines_are_small_and_stay_on_their_orbit(start):
    system, initial = model("lotka-volterra", a=1, b=1, c=1, d=1), {"x": start[0], "y": start[1]}
    portrait = draw_portrait(system, initial)
    points, size = portrait.trajectories[0].points, portrait.window["x"][1]
    orbit = np.column_stack(
        [*simulate(system, initial, 60, samples=6000).trajectories[0].states.values()]
    )
    assert len(points) < 200
    assert distance_to(points, orbit).max() < 2e-3 * size


def test_an_inferred_window_holds_every_start_and_cycle():
    portrait = draw_portrait(model("rosenzweig-macarthur"), [{"x": -3, "y": 1}, {"x": 1, "y": -40}])
    (left, right), (bottom, top) = portrait.window.values()
    assert (left < -3, bottom < -40, right > 4, top > portrait.cycles[0].max["y"]) == (True,) * 4
    assert "stable limit cycle of period 18.4363" in portrait.description


@pytest.mark.parametrize(
    ("system", "options", "cause"),
    [
        (typed("x"), {"projection": ["x"]}, "two different variables"),
        (model("allee"), {"basin_resolution": 401}, "limit is 400"),
        (model("allee"), {"initial": [{"x": 1, "y": 1}] * 101}, "100 starts"),
        (model("allee"), {"window": {"x": [1, 1 + 1e-15]}}, "too narrow"),
    ],
)
def test_misuse_names_its_cause(system, options, cause):
    with pytest.raises(InputError, match=cause):
        draw_portrait(system, **options)
