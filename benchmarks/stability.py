"""`/v1/stability` for each catalogue model, against one `solve_ivp` trajectory."""

from collections.abc import Iterator

from benchmarks.catalogue import slowest_model
from benchmarks.harness import Api, Row, speedup


def measure(api: Api) -> Iterator[Row]:
    name, ours, peer = slowest_model(api, "/v1/stability")
    yield speedup(f"Stability report, slowest model (`{name}`)", ours, peer, 1)
