"""The first case, Lotka-Volterra to t = 100, and the peers tuned to the accuracy that it asks."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import solve_ivp

from benchmarks.harness import median_seconds

Array = NDArray[np.float64]

PARAMETERS = {"a": 1.5, "b": 1.0, "c": 1.0, "d": 3.0}
T_END, SAMPLES, ACCURACY = 100.0, 1001, 1e-8
_TOLERANCES = [scale * 10.0**-k for k in range(3, 15) for scale in (3, 1)]

_SBML = """<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2"><model>
<listOfParameters>{parameters}</listOfParameters><listOfRules>{rules}</listOfRules></model></sbml>"""
_RULE = """<rateRule variable="{0}"><math xmlns="http://www.w3.org/1998/Math/MathML">
<apply><minus/><apply><times/>{1}</apply><apply><times/>{2}</apply></apply></math></rateRule>"""


def with_scipy(
    method: str,
    tolerance: float,
    start: tuple[float, float] = (1.0, 1.0),
    samples: int = SAMPLES,
    parameters: dict[str, float] = PARAMETERS,
) -> Array:
    a, b, c, d = (parameters[name] for name in "abcd")

    def field(_: float, state: Array) -> tuple[float, float]:
        x, y = state.tolist()
        return a * x - b * x * y, c * x * y - d * y

    times = np.linspace(0, T_END, samples)
    return solve_ivp(field, (0, T_END), start, method, times, rtol=tolerance, atol=tolerance).y


@cache
def reference() -> Array:
    return with_scipy("DOP853", 3e-14)


def error(states: Array) -> float:
    return float(np.abs(states - reference()).max())


def loosest(solve: Callable[[float], Array]) -> float:
    return next(tolerance for tolerance in _TOLERANCES if error(solve(tolerance)) < ACCURACY)


@cache
def best_scipy() -> partial[Array]:
    """The fastest method at its loosest sufficient tolerance. Radau and BDF are far behind."""
    methods = ("LSODA", "DOP853", "RK45")
    tuned = [partial(with_scipy, m, loosest(partial(with_scipy, m))) for m in methods]
    return min(tuned, key=lambda solve: median_seconds(solve, 3))


def best_roadrunner() -> Callable[[], Array]:
    """CVODE's Adams method; the default, BDF, does not reach the accuracy at any tolerance."""
    import roadrunner

    def product(names: str) -> str:
        return "".join(f"<ci>{name}</ci>" for name in names)

    values = PARAMETERS | {"x": 1.0, "y": 1.0}
    runner = roadrunner.RoadRunner(
        _SBML.format(
            parameters="".join(
                f'<parameter id="{name}" value="{v}" constant="false"/>'
                for name, v in values.items()
            ),
            rules=_RULE.format("x", product("ax"), product("bxy"))
            + _RULE.format("y", product("cxy"), product("dy")),
        )
    )
    runner.timeCourseSelections = ["x", "y"]
    runner.integrator.stiff = False

    def solve(tolerance: float) -> Array:
        runner.reset()
        runner.integrator.relative_tolerance = runner.integrator.absolute_tolerance = tolerance
        return np.array(runner.simulate(0, T_END, SAMPLES)).T

    return partial(solve, loosest(solve))
