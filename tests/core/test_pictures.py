"""A picture for every system: phase lines, projections, separatrices and suggested starts."""

import numpy as np
import pytest

from core import InputError, draw_portrait, draw_view, models, read_system
from tests.systems import FLOWS

SPIRAL = ["x' = -y", "y' = x", "z' = 1"]


@pytest.mark.parametrize(
    ("equation", "window", "flow"),
    [
        ("x' = x(1 - x)(x - 1/5)", [0, 2], [(0, 0.2, -1), (0.2, 1, 1), (1, 2, -1)]),
        ("x' = (x - 1)^2", [0, 3], [(0, 1, 1), (1, 3, 1)]),
        ("x' = (x - 1)(x - 1.00001)", [0, 3], [(0, 1, 1), (1, 1.00001, -1), (1.00001, 3, 1)]),
        ("x' = 1/(x - 1)", [0, 2], [(0, 0.995, -1), (1.005, 2, 1)]),
        ("x' = sin(x)", [1, 7], [(1, np.pi, 1), (np.pi, 2 * np.pi, -1), (2 * np.pi, 7, 1)]),
        ("x' = max(0, x - 1)", [0, 2], [(0, 1, 0), (1, 2, 1)]),
    ],
)
def test_the_arrows_of_a_phase_line_follow_the_sign_of_the_rate(equation, window, flow):
    graph = draw_portrait(read_system([equation]), window={"x": window}).rate
    assert np.array([(s.low, s.high, s.way) for s in graph.flow]) == pytest.approx(np.array(flow))
    assert len(graph.pieces) == (2 if "1/(" in equation else 1)


def test_a_phase_line_holds_its_starts_and_graphs_the_rate():
    portrait = draw_portrait(read_system(["N' = N(1 - N/10)"]), {"N": 40})
    ((low, high),), (piece,) = portrait.window.values(), portrait.rate.pieces
    assert (portrait.kind, low, high > 40) == ("line", 0, True)
    assert piece[:, 1] == pytest.approx(piece[:, 0] * (1 - piece[:, 0] / 10))


def test_a_helix_projects_to_a_circle_and_to_a_cosine():
    system, start = read_system(SPIRAL), {"x": 1, "y": 0, "z": 0}
    x, y = draw_portrait(system, start, t_end=7).trajectories[0].points.T
    assert np.hypot(x, y) == pytest.approx(1)
    side = draw_portrait(system, start, t_end=7, projection=["z", "x"])
    z, x = side.trajectories[0].points.T
    assert (list(side.window), z[-1]) == (["z", "x"], pytest.approx(7))
    assert x == pytest.approx(np.cos(z), abs=1e-7)


def test_one_forced_variable_is_drawn_against_time_with_its_slopes():
    portrait = draw_portrait(read_system(["x' = cos(t)"]), {"x": 0}, t_end=6)
    t, x = portrait.trajectories[0].points.T
    assert x == pytest.approx(np.sin(t), abs=1e-7)
    assert portrait.field.vectors[:, 1] == pytest.approx(np.cos(portrait.field.points[:, 0]))


@pytest.mark.parametrize(
    ("equations", "projection", "cause"),
    [
        (SPIRAL, ["x", "w"], "not a variable"),
        (SPIRAL, ["x", "t"], "not a variable"),
        (SPIRAL, ["x", "x"], "two different"),
        (SPIRAL[:2], ["y", "x"], "order of the equations"),
    ],
)
def test_a_projection_is_refused_with_its_cause(equations, projection, cause):
    with pytest.raises(InputError, match=cause):
        draw_portrait(read_system(equations), projection=projection)


def test_every_saddle_in_the_window_has_four_separatrices():
    # Saddles at (0, 0), and at (3, -2), which is not feasible.
    system = read_system(["x' = x(1 - x - y)", "y' = y(x - 3)"])
    portrait = draw_portrait(system, window={"x": [-2, 5], "y": [-4, 3]})
    branches = sorted((*s.saddle.values(), s.manifold) for s in portrait.separatrices)
    assert branches == [
        (*p, m) for p in [(0, 0), (3, -2)] for m in ["stable"] * 2 + ["unstable"] * 2
    ]


def test_a_separatrix_stays_when_its_saddle_is_out_of_the_window():
    system = models()["competition"].system({"alpha": 2, "beta": 2})
    portrait = draw_portrait(system, window={"x": [0.8, 0.9], "y": [0.8, 0.9]})
    (diagonal,) = portrait.separatrices
    inside = diagonal.points[diagonal.points.min(axis=1) > 0.7]
    assert inside[:, 0] == pytest.approx(inside[:, 1], abs=1e-4)
    assert inside.max() >= 0.9


def test_suggested_starts_show_each_fate_of_an_allee_effect():
    view = draw_view(read_system(["N' = N(1 - N/5000)(N/300 - 1)/100"]), suggest=True)
    low, middle, high = (start["N"] for start in view.initial)
    assert 0 < low < 300 < middle < 5000 < high
    ends = [trajectory.states["N"][-1] for trajectory in view.series.trajectories]
    assert ends == pytest.approx([0, 5000, 5000], abs=50)


@pytest.mark.parametrize("model", FLOWS)
def test_suggested_starts_are_populations_that_move(model):
    view = draw_view(models()[model].system(), suggest=True, parts=["series"])
    assert len(view.initial) == (3 if len(view.initial[0]) == 2 else 2)
    for start, trajectory in zip(view.initial, view.series.trajectories, strict=True):
        assert min(start.values()) > 0
        assert np.ptp(trajectory.states["x"]) > 0


def test_a_quick_view_agrees_with_the_whole_one_and_holds_what_it_is_told_to():
    system, held = models()["rosenzweig-macarthur"].system(), [{"x": 20, "y": 30}]
    whole, quick = (draw_view(system, holding=held, quick=q).portrait for q in (False, True))
    assert (quick.window, quick.equilibria) == (whole.window, whole.equilibria)
    assert (whole.window["y"][1] > 30, len(whole.cycles), quick.cycles) == (True, 1, ())


def test_suggested_starts_do_not_stretch_the_picture_of_a_pendulum():
    view = draw_view(read_system(["x' = y", "y' = -sin(x)"]), suggest=True)
    assert view.portrait.window["x"][1] < 40
    assert any(start["y"] ** 2 / 2 - np.cos(start["x"]) < 1 for start in view.initial)
