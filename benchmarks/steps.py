"""Yearly culls, the orbit diagram of a map, and what smooth systems pay for them."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.earlier import service_at
from benchmarks.harness import (
    Api,
    Row,
    at_most,
    in_units,
    median_seconds,
    nudged,
    side_by_side,
    speedup,
)
from benchmarks.peers import Array, best_scipy
from benchmarks.trajectories import first_case

_YEARS, _CULL, _SAMPLES, _ACCURACY = 200, 0.3, 501, 1e-8
# The last commit that knew no switches, and a ratio to it that is within the noise.
_WITHOUT_STEPS, _NO_SLOWER = "cdcc0b1", 1.05


def _restarted(method: str, tolerance: float) -> Array:
    samples, state, times = [], 0.5, np.linspace(0, _YEARS, _SAMPLES)
    for year in range(_YEARS):
        within = np.append(times[(year <= times) & (times < year + 1)], year + 1)
        span, limits = (year, year + 1), {"rtol": tolerance, "atol": tolerance}
        run = solve_ivp(lambda _, x: x * (1 - x), span, [state], method, within, **limits)
        state = (1 - _CULL) * run.y.item(-1)
        samples += run.y[0, :-1].tolist()
    return np.array([*samples, state])


def _exact(start: float) -> Array:
    """1/x - 1 falls by a factor of e in each year."""
    after_culls = [start]
    for _ in range(_YEARS):
        after_culls.append((1 - _CULL) / (1 + (1 / after_culls[-1] - 1) / np.e))
    years, since = np.divmod(np.linspace(0, _YEARS, _SAMPLES), 1)
    return 1 / (1 + (1 / np.take(after_culls, years.astype(int)) - 1) * np.exp(-since))


def measure(api: Api) -> Iterator[Row]:
    def culls() -> None:
        body = {
            "equations": ["x' = x(1 - x)"],
            "events": [{"every": 1, "set": {"x": f"(1 - {_CULL}) x"}}],
            "initial": {"x": (start := nudged(0.5))},
            "t_end": _YEARS,
        }
        (run,) = api.post("/v1/simulate", body)["trajectories"]
        assert np.abs(run["states"]["x"] - _exact(start)).max() < _ACCURACY

    tuned = []
    for method in ("LSODA", "DOP853", "RK45"):
        runs = (partial(_restarted, method, 10.0**-k) for k in range(5, 14))
        tuned.append(next(run for run in runs if np.abs(run() - _exact(0.5)).max() < _ACCURACY))
    peer = min(tuned, key=lambda run: median_seconds(run, 1))
    yield speedup(
        f"200 yearly culls, `solve_ivp` ({peer.args[0]})", *side_by_side(culls, peer, 7, 5), 20
    )

    def diagram() -> None:
        body = {"equations": ["x(t+1) = r x (1 - x)"], "parameter": "r", "range": [1, nudged(3.9)]}
        assert len(api.post("/v1/regimes", body)["orbit_diagram"]["values"]) == 1_000

    timings = side_by_side(diagram, best_scipy(), rounds=21, ours_each=1)
    yield in_units("The logistic map's regimes, with its orbit diagram", *timings, 3)

    def smooth(service: Api) -> None:
        service.post("/v1/simulate", first_case())
        service.post("/v1/stability", {"model": "logistic-prey", "parameters": {"r": nudged(1)}})

    with service_at(_WITHOUT_STEPS) as earlier:
        now, then = side_by_side(partial(smooth, api), partial(smooth, earlier), 201, 1)
    case = f"A smooth trajectory and a report, against {_WITHOUT_STEPS}"
    yield at_most(case, now / then, _NO_SLOWER, "times as long")
