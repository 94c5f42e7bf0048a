"""What passes between the service and a worker."""

import math
import pickle
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import psutil

from app.problems import Problem

HEADER = struct.Struct("!Q")
# Below this size compression saves less than a packet. Higher levels gain little on digits.
SMALLEST_GZIP, GZIP_LEVEL = 1024, 1


@dataclass(frozen=True)
class Document:
    """A finished response body. `cut_short`: with more time it might have been fuller."""

    body: bytes
    media_type: str = "application/json"
    cut_short: bool = False
    gzipped: bool = False


@dataclass(frozen=True)
class Job:
    """A call of a module-level function, which also gets the keyword `seconds`."""

    function: Callable[..., Document]
    arguments: tuple[Any, ...]
    gzip: bool = False


@dataclass(frozen=True)
class Setup:
    """The first message to a worker. `warm_up` is a module-level function; `seconds` is a job's."""

    warm_up: Callable[[], None]
    seconds: float


@dataclass(frozen=True)
class Greeting:
    """The worker is warm. On Windows its `pid` is not that of the launcher that was started."""

    pid: int
    megabytes: float


@dataclass(frozen=True)
class Order:
    """The job is skipped if the monotonic clock, which all processes share, passes `start_by`."""

    job: Job
    request_id: str | None
    start_by: float = math.inf


@dataclass(frozen=True)
class Reply:
    """No `result`: the job was skipped or interrupted. `damaged`: the worker must be killed.

    `megabytes` is what the worker holds besides this reply.
    """

    result: Document | Problem | None
    megabytes: float
    damaged: bool = False


def resident_megabytes(process: psutil.Process) -> float:
    return float(process.memory_info().rss) / 1e6


def framed(message: object) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(payload)) + payload
