"""`/v1/fit` on a hundred hard series, against the best of 200 random starts with SciPy."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

from benchmarks.harness import Api, Row, speedup
from benchmarks.multistart import STARTS, Series, least_sse, seconds_with_odeint

_SERIES, _WITHIN, _ENOUGH = 100, 1e-3, 98
# So many of each series' starts are timed with `odeint`, and stand for all of them.
_TIMED = 2


def measure(api: Api) -> Iterator[Row]:
    hard = list(map(Series.of, range(_SERIES)))
    with ProcessPoolExecutor() as pool:
        best = list(pool.map(least_sse, hard))
    ours = peer = 0.0
    ratios = []
    for series, least in zip(hard, best, strict=True):
        began = time.perf_counter()
        ratios.append(api.post("/v1/fit", series.request())["sse"] / least)
        ours += time.perf_counter() - began
        timed = sum(seconds_with_odeint(series, start) for start in series.starts()[:_TIMED])
        peer += timed * STARTS / _TIMED
    reached = sum(ratio <= 1 + _WITHIN for ratio in ratios)
    lower = sum(ratio < 1 - _WITHIN for ratio in ratios)
    yield Row(
        f"Hard series fitted within 0.1% of the best of {STARTS} starts",
        f"{reached} of {_SERIES}, and {lower} better",
        f"at least {_ENOUGH}",
        reached >= _ENOUGH,
    )
    yield speedup(
        "A hard series, on average, against those starts", ours / _SERIES, peer / _SERIES, 20
    )
