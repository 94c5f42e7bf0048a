"""What passes between the service and a worker."""

import math
import pickle
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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
class Order:
    """The job is skipped if the monotonic clock, which all processes share, passes `start_by`."""

    job: Job
    request_id: str | None
    start_by: float = math.inf


@dataclass(frozen=True)
class Reply:
    """No `result`: the job was skipped or interrupted. `retiring`: the worker must be replaced."""

    result: Document | Problem | None
    retiring: bool = False


def framed(message: object) -> bytes:
    payload = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(payload)) + payload
