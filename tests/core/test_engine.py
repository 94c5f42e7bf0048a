"""The engine's contract, on both of its backends, against closed forms."""

import math

import numpy as np
import pytest

from core import simulate
from core.deadline import Deadline
from core.flow import engine as flow
from core.flow.batch import Batch, Ending, Section
from core.flow.field import Field
from core.flow.tracing import Tracer
from core.model.scales import Scales
from tests.systems import model, typed

pytestmark = pytest.mark.usefixtures("engine")


@pytest.fixture(autouse=True)
def _as_within_a_public_function():
    with np.errstate(all="ignore"):
        yield


def batch_of(system, states, *, free=(), span=1.0, **options):
    rates = system.rates_with_free(free)
    field = Field.of(
        system.variables, rates, of_populations=system.of_populations, free=free, span=span
    )
    states = np.array(states, dtype=float)
    return Batch(
        field=field,
        coordinates=field.chart.coordinates(states),
        signs=np.sign(states),
        scales=np.ones_like(states),
        solver=flow.fastest_solver(field),
        taylor_tolerance=1e-16,
        scipy_tolerance=1e-12,
        first_step=1e-3,
        **options,
    )


def test_a_slider_changes_values_and_not_the_chart():
    first, second, third = (
        batch_of(model("rosenzweig-macarthur", K=K), [[1, 1]]).field for K in (4, 1, "7/3")
    )
    assert first.chart is second.chart is third.chart
    assert len({first.values, second.values, third.values}) == 3


def test_a_zero_among_the_values_changes_the_chart():
    # Only without a harvest does x divide its own rate.
    charts = [batch_of(typed("x(1 - x) - h", h=h), [[1]]).field.chart for h in (0, 0.1)]
    assert [chart.logarithmic for chart in charts] == [(True,), (False,)]


def test_each_orbit_may_have_its_own_parameter():
    rates, grid = np.linspace(-1, 2, 11), np.linspace(0, 1, 5)
    batch = batch_of(typed("r x(1 - x)", r=1), [[0.25]] * len(rates), free=["r"], span=3.0)
    batch.values = np.array([(r, *batch.field.values[1:]) for r in rates])
    samples = np.exp(flow.sample(batch, grid, steps=1_000))[..., 0]
    assert samples == pytest.approx(1 / (1 + 3 * np.exp(-3 * np.outer(rates, grid))), rel=1e-10)


def test_orbits_side_by_side_each_meet_their_own_end():
    # x = x0/(1 - x0 t), and y falls at a steady rate.
    starts = [[2, 9], [0.1, 0.3], [0.1, 9], [0.5, 9], [-1, 9], [0.1, 0.7]]
    sections = [Section(0.0, 0)] * len(starts)
    sections[3] = Section(math.log(0.8), 1)
    batch = batch_of(typed("x^2", "-1", domain="populations"), starts, sections=sections)
    flow.advance(batch, range(len(starts)), steps=20_000)
    names = " ".join(ending.name for ending in batch.endings)
    assert names == "FAILED DIED TIME_UP CROSSED TIME_UP DIED"
    assert batch.progress[1:] == pytest.approx([0.3, 1, 0.75, 1, 0.7], rel=1e-10)
    assert np.exp(batch.coordinates[[2, 4], 0]) == pytest.approx([1 / 9, 1 / 2], rel=1e-10)


def test_kept_steps_give_the_orbit_between_them():
    batch = batch_of(typed("-y", "x"), [[1, 0], [0, 2]], span=20.0, keeps=True)
    while Ending.UNFINISHED in batch.endings:
        flow.advance(batch, [k for k in (0, 1) if batch.endings[k] is Ending.UNFINISHED], steps=7)
    progress = np.linspace(0, 1, 101)
    for row, start in enumerate((1, 2j)):
        points = batch.dense_output(row)(progress) @ (1, 1j)
        assert points == pytest.approx(start * np.exp(20j * progress), abs=1e-9)


def test_a_slow_passage_beside_an_axis_takes_few_steps():
    # With x at 1, log y rises at the rate 1/2, and then y is logistic.
    tracer = Tracer(typed("x(1 - x)", "y(x/2 - y)"), Scales((1.0, 1.0), 1.0), Deadline(60))
    start = tracer.place([0.5, 1.0])
    start.coordinates[1] = -1e7
    (passage,) = tracer.trace(start, duration=2e7 + math.log(2), keep=True)
    # While x rises from 1/2, it costs log y half of log 2.
    assert tracer.state(passage.end) == pytest.approx([1, 1 / 3], rel=1e-4)
    assert len(passage.steps.sizes) < 1_000


def test_hundreds_of_starts_keep_their_order():
    starts = np.linspace(0.01, 3, 601)
    runs = simulate(typed("x(1 - x)"), starts[:, None], 0.5, samples=2, seconds=60).trajectories
    ends = [run.states["x"][-1] for run in runs]
    assert ends == pytest.approx(1 / (1 + (1 / starts - 1) * math.exp(-0.5)), rel=1e-9)
