"""Timing, the HTTP client, and the table of results."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import httpx

from tests.service import Service

_serial = count(1)


def nudged(value: float) -> float:
    """A slightly different number on every call, so that no cache can answer."""
    return float(f"{value * (1 + next(_serial) * 1e-6):.9g}")


def median_seconds(action: Callable[[], object], repeats: int) -> float:
    durations = []
    for _ in range(repeats):
        began = time.perf_counter()
        action()
        durations.append(time.perf_counter() - began)
    return statistics.median(durations)


def side_by_side(
    ours: Callable[[], object], peer: Callable[[], object], rounds: int = 7, ours_each: int = 60
) -> tuple[float, float]:
    """Median seconds of each, taken in turns so that both meet the same machine noise."""
    pairs = [(median_seconds(ours, ours_each), median_seconds(peer, 1)) for _ in range(rounds)]
    return statistics.median(p[0] for p in pairs), statistics.median(p[1] for p in pairs)


class Api:
    """A stock client: httpx with its defaults, and the standard library's JSON."""

    def __init__(self, service: Service, http: httpx.Client) -> None:
        self.service, self.url, self.http, self.largest_size = service, service.url, http, 0

    def post(self, path: str, body: dict[str, Any]) -> Any:
        response = self.http.post(path, json=body)
        if not response.is_success:
            raise RuntimeError(response.text)
        self.largest_size = max(len(response.content), self.largest_size)
        return response.json()

    def models(self) -> list[dict[str, Any]]:
        """The flows of two variables, which the targets are set for."""
        listed = self.http.get("/v1/models").json()["models"]
        flows = (model for model in listed if "(t+1)" not in model["equations"][0])
        return [model for model in flows if len(model["variables"]) == 2]


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {self.case} | {self.measured} | {self.target} | {'yes' if self.met else 'NO'} |"


def speedup(case: str, ours: float, peer: float, target: float | None) -> Row:
    measured = f"{ours * 1e3:,.1f} ms against {peer * 1e3:,.0f} ms: {peer / ours:,.1f}×"
    if target is None:
        return Row(case, measured, "none", met=True)
    return Row(case, measured, f"{target:g}× faster", peer / ours >= target)


def in_units(case: str, ours: float, unit: float, limit: float) -> Row:
    """The unit is the time of `solve_ivp` on the first case."""
    return at_most(f"{case}: {ours * 1e3:,.0f} ms", ours / unit, limit, "units")


def at_most(case: str, value: float, limit: float, unit: str) -> Row:
    return Row(case, f"{value:,.3g} {unit}", f"under {limit:g} {unit}", value < limit)
