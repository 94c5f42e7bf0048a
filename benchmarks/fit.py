"""`/v1/fit` with no guess, against SciPy's `least_squares` over `solve_ivp` with a good one."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from benchmarks.harness import Api, Row, median_seconds, nudged, side_by_side, speedup
from benchmarks.peers import Array
from tests.service import client

# The published optimum to two digits, and its sum of squares to seven.
_NEAR_ANSWER, _LEAST_SSE = [0.55, 0.028, 0.024, 0.80, 33.0, 6.0], 2.018661


def _with_scipy(years: Array, counts: Array, method: str, tolerance: float) -> float:
    def residuals(logarithms: Array) -> Array:
        a, b, c, d, *start = np.exp(logarithms).tolist()

        def field(_: float, state: Array) -> tuple[float, float]:
            x, y = state.tolist()
            return a * x - b * x * y, c * x * y - d * y

        run = solve_ivp(field, years[[0, -1]], start, method, years, rtol=tolerance, atol=tolerance)
        return np.log(run.y / counts).ravel()

    return 2 * float(least_squares(residuals, np.log(_NEAR_ANSWER)).cost)


def measure(api: Api) -> Iterator[Row]:
    with client(api.url) as http:
        columns = http.get("/v1/datasets").json()["datasets"][0]["columns"]
    years, *counts = np.array([column["values"] for column in columns])

    def ours() -> None:
        observed = dict(zip("xy", (nudged(1.0) * np.array(counts)).tolist(), strict=True))
        body = {"model": "lotka-volterra", "data": {"t": years.tolist(), "observed": observed}}
        assert abs(api.post("/v1/fit", body)["sse"] - _LEAST_SSE) < 1e-6

    tuned = []
    for method in ("LSODA", "DOP853", "RK45"):
        fits = (
            partial(_with_scipy, years, np.array(counts), method, 10.0**-k) for k in range(5, 13)
        )
        tuned.append(next(fit for fit in fits if abs(fit() - _LEAST_SSE) < 1e-6))
    peer = min(tuned, key=lambda fit: median_seconds(fit, 1))
    ours()
    yield speedup(
        f"Lynx-hare fit, `least_squares` ({peer.args[2]})", *side_by_side(ours, peer, 7, 3), 1
    )
