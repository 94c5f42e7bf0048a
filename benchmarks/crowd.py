"""Many clients at once, on kept-alive sockets, light enough to share the service's cores."""

import asyncio
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from time import perf_counter
from typing import Any

import numpy as np
import orjson

from benchmarks.harness import nudged

Request = Callable[[], tuple[str, dict[str, Any]]]
BROKEN = 0  # the status of a request whose connection failed

_SLIDERS = {
    "lotka-volterra": ("a", 1.0),
    "logistic-prey": ("K", 10.0),
    "self-limited": ("sigma", 0.1),
    "competition": ("alpha", 0.5),
    "allee": ("c", 0.52),
    "rosenzweig-macarthur": ("K", 4.0),
}
_draw = random.Random(0)


def light_request() -> tuple[str, dict[str, Any]]:
    """What a slider sends: a trajectory or the equilibria, never the same twice."""
    model, (name, value) = _draw.choice(list(_SLIDERS.items()))
    body = {"model": model, "parameters": {name: nudged(value * _draw.uniform(0.8, 1.2))}}
    if _draw.random() < 0.5:
        return "/v1/equilibria", body
    return "/v1/simulate", body | {"initial": {"x": 0.8, "y": 0.2}, "t_end": 50}


def http_request(path: str, body: dict[str, Any]) -> bytes:
    content = orjson.dumps(body)
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
    return f"{head}Content-Length: {len(content)}\r\n\r\n".encode() + content


def status_and_length(head: bytes) -> tuple[int, int]:
    return int(head[9:12]), int(head.lower().partition(b"content-length:")[2].split()[0])


@dataclass
class Tally:
    statuses: Counter[int] = field(default_factory=Counter)
    seconds: list[float] = field(default_factory=list)

    @property
    def errors(self) -> int:
        return self.statuses.total() - self.statuses[200]

    def milliseconds(self, percentile: float) -> float:
        return float(np.percentile(self.seconds, percentile)) * 1e3


async def crowd(
    url: str, request: Request, clients: int, seconds: float, interval: float = 0.0
) -> Tally:
    """Each client asks again as soon as it has an answer, or else once every `interval`.

    Time then counts from when a request was due, so that a slow answer cannot hide the next wait.
    """
    tally, end, port = Tally(), perf_counter() + seconds, int(url.rpartition(":")[2])

    async def client() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=2**20)
        due = perf_counter() + _draw.uniform(0, interval)
        while due < end:
            await asyncio.sleep(due - perf_counter())
            try:
                writer.write(http_request(*request()))
                head = await reader.readuntil(b"\r\n\r\n")
                status, size = status_and_length(head)
                await reader.readexactly(size)
            except (OSError, EOFError):
                status = BROKEN
            tally.statuses[status] += 1
            tally.seconds.append(perf_counter() - due)
            if status == BROKEN or b"connection: close" in head.lower():
                writer.close()
                reader, writer = await asyncio.open_connection("127.0.0.1", port, limit=2**20)
            due = due + interval if interval else perf_counter()
        writer.close()

    await asyncio.gather(*(client() for _ in range(clients)))
    return tally
