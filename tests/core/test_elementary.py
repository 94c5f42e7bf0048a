"""Every row of the table of functions against mpmath, and that a new row is all it takes."""

import math
import subprocess
import sys
from itertools import pairwise

import mpmath
import numpy as np
import pytest
import sympy
from flint import fmpq

from core import read_system, simulate
from core.algebra import intervals, reals, series
from core.algebra.elementary import ELEMENTARY
from core.algebra.intervals import Interval
from core.algebra.series import Series
from core.model.calculus import differentiate
from core.model.evaluation import ARRAYS, FLOATS, REALS, evaluate
from core.model.expressions import Call, Name
from tests.documents import ROOT

every_row = pytest.mark.parametrize("row", ELEMENTARY.values(), ids=ELEMENTARY)
GRID = [k / 8 for k in range(-56, 57)]


def reference(row):
    return getattr(mpmath, row.name)


def inside(row):
    return [u for u in GRID if row.above is None or u > row.above]


def close_to(value):
    return pytest.approx(float(value), rel=1e-9, abs=1e-12)


@every_row
def test_values_and_slopes_in_every_arithmetic(row):
    f, call = reference(row), Call(row.name, (Name("u"),))
    assert f(row.exact[0]) == row.exact[1]
    for tree, order in ((call, 0), (differentiate(call, "u"), 1)):
        for u in inside(row)[::7]:
            expected = close_to(mpmath.diff(f, u, order))
            assert evaluate(tree, {"u": u}, FLOATS) == expected
            assert evaluate(tree, {"u": np.array([u])}, ARRAYS)[0] == expected
            assert float(evaluate(tree, {"u": reals.rational(u)}, REALS)) == expected


@every_row
def test_taylor_series(row):
    expansion = series.FUNCTIONS[row.name](Series({(0, 0): fmpq(3, 4), (1, 0): fmpq(1)}, 6))
    expected = mpmath.taylor(reference(row), 0.75, 6)
    assert [float(expansion[k, 0]) for k in range(7)] == list(map(close_to, expected))


@every_row
def test_intervals_enclose_the_values(row):
    for start in range(0, len(GRID), 5):
        for points in (GRID[start : start + 2], GRID[start : start + 30]):
            if real := [u for u in points if u in inside(row)]:
                found = intervals.FUNCTIONS[row.name](Interval(points[0], points[-1]))
                assert all(found.lower <= reference(row)(u) <= found.upper for u in real)
                assert real == points or not found.smooth


@every_row
def test_the_domain(row):
    f = reference(row)
    assert all(isinstance(f(u), mpmath.mpf) and mpmath.isfinite(f(u)) for u in inside(row))
    if row.above is not None:
        assert mpmath.im(f(row.above - 0.01))
        assert bool(mpmath.isfinite(f(row.above))) == row.has_edge_value
        with pytest.raises(reals.UndefinedError):
            reals.FUNCTIONS[row.name](fmpq(row.above - 1))
    if row.can_be_typed and row.name != "sqrt":
        assert (row.above, row.has_edge_value) in ((None, False), (0, False)), "no proof knows it"
    # Across a pole, the function changes against its slope at both ends.
    jumps = (
        (f(b) - f(a)) * mpmath.diff(f, a) < 0 and (f(b) - f(a)) * mpmath.diff(f, b) < 0
        for a, b in pairwise(inside(row))
    )
    assert any(jumps) == row.has_poles
    assert row.ratio or not row.has_poles


@every_row
def test_the_claimed_properties(row):
    f, points = reference(row), inside(row)
    assert all(row.bounds[0] <= f(u) <= row.bounds[1] for u in points)
    if row.parity:
        assert all(f(-u) == (f(u) if row.parity == "even" else -f(u)) for u in points)
    if row.rises:
        rising = [u for u in points if u >= 0 or row.parity != "even"]
        assert all(f(a) < f(b) for a, b in pairwise(rising))
    for u in points[::7]:
        if row.is_periodic:
            assert float(f(u + math.tau)) == close_to(f(u))
        if row.curvature:
            assert float(mpmath.diff(f, u, 2)) == close_to(row.curvature * f(u))
        if row.ratio:
            top, bottom = (getattr(mpmath, name)(u) for name in row.ratio)
            assert float(top / bottom) == close_to(f(u))


@pytest.mark.parametrize("name", [name for name, row in ELEMENTARY.items() if row.can_be_typed])
def test_zeros_and_exponential_forms_agree_with_sympy(name):
    row, u = ELEMENTARY[name], sympy.Symbol("u", real=True)
    formula = getattr(sympy, name)(u)
    if row.zeros is not None:
        assert sympy.solve(formula, u) == list(row.zeros)
    rewritten = formula.rewrite(sympy.exp)
    has_real_exponentials = rewritten.has(sympy.exp(u), sympy.exp(-u))
    assert has_real_exponentials == row.is_exponential


def test_every_spelling_is_integrated(engine):
    typed = [row for row in ELEMENTARY.values() if row.can_be_typed]
    terms = [(word, reference(row)) for row in typed for word in (row.name, *row.aliases)]
    rate = " + ".join(f"{k} {word}(t)" for k, (word, _) in enumerate(terms, start=1))
    run = simulate(read_system([f"x' = {rate}"]), {"x": 0}, 1.0, t_start=0.5, samples=2)
    expected = sum(k * mpmath.quad(f, [0.5, 1]) for k, (_, f) in enumerate(terms, start=1))
    assert run.trajectories[0].states["x"][-1] == pytest.approx(float(expected), rel=1e-8)


WITH_A_NEW_ROW = """
import importlib.util, math, sys

spec = importlib.util.spec_from_file_location(
    "core.algebra.elementary", "core/algebra/elementary.py"
)
table = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(table)
table.ELEMENTARY["asinh"] = table.Function(
    name="asinh", slope=lambda f, u: 1 / f.sqrt(1 + u**2), exact=(0, 0)
)
import core

line = core.read_system(["x' = 1 - asinh(x)"])
assert r"\\operatorname{asinh}" in line.latex[0]
end = core.simulate(line, {"x": 0}, 60).trajectories[0].states["x"][-1]
assert math.isclose(end, math.sinh(1))
report = core.analyze_stability(line)
(rest,) = report.equilibria
assert math.isclose(rest.point["x"], math.sinh(1))
assert math.isclose(rest.eigenvalues[0].real, -1 / math.cosh(1))
# The row says nothing of what the function does at infinity.
assert report.verdict.certainty != "proved"

(rest,) = core.find_equilibria(core.read_system(["x' = asinh(x) - x"]), {"x": [-1, 1]}).equilibria
assert rest.stability == "asymptotically-stable"  # by the term -x^3/6
"""


def test_one_bare_row_adds_a_function():
    subprocess.run([sys.executable, "-c", WITH_A_NEW_ROW], cwd=ROOT, check=True)
