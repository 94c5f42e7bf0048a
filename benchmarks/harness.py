"""Timing, a thin HTTP client, and the table of results."""

import math
import socket
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import orjson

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


def http_request(path: str, body: dict[str, Any]) -> bytes:
    content = orjson.dumps(body)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content


def status_and_length(head: bytes) -> tuple[int, int]:
    return int(head[9:12]), int(head.lower().partition(b"content-length:")[2].split()[0])


class Api:
    """Posts over one kept-alive socket, and decodes the JSON as a client would.

    Python's HTTP clients spend half a millisecond or more on headers, which is not the service's.
    """

    def __init__(self, service: Service) -> None:
        self.service, self.url, self.largest_size = service, service.url, 0
        self.address = ("127.0.0.1", int(service.url.rpartition(":")[2]))
        self.last_use = -math.inf

    def post(self, path: str, body: dict[str, Any]) -> Any:
        if time.monotonic() - self.last_use > 30:  # the service closes idle connections
            self.stream = socket.create_connection(self.address).makefile("rwb")
        self.stream.write(http_request(path, body))
        self.stream.flush()
        status, size = status_and_length(b"".join(iter(self.stream.readline, b"\r\n")))
        content, self.largest_size = self.stream.read(size), max(size, self.largest_size)
        self.last_use = time.monotonic()
        if status != 200:
            raise RuntimeError(content.decode())
        return orjson.loads(content)


@dataclass(frozen=True)
class Row:
    case: str
    measured: str
    target: str
    met: bool

    def __str__(self) -> str:
        return f"| {self.case} | {self.measured} | {self.target} | {'yes' if self.met else 'NO'} |"


def speedup(case: str, ours: float, peer: float, target: float) -> Row:
    measured = f"{ours * 1e3:,.1f} ms against {peer * 1e3:,.0f} ms: {peer / ours:,.1f}×"
    return Row(case, measured, f"{target:g}× faster", peer / ours >= target)


def at_most(case: str, value: float, limit: float, unit: str) -> Row:
    return Row(case, f"{value:,.3g} {unit}", f"under {limit:g} {unit}", value < limit)
