"""The worker process: reads jobs from its input and writes replies, until the input closes."""

import gc
import logging
import math
import os
import pickle
import signal
import sys
from dataclasses import replace
from time import monotonic
from typing import Any, BinaryIO

import psutil
from isal import igzip

from app import problems
from app.logs import REQUEST_ID, log_as_json
from app.problems import Problem, ProblemError
from app.workers.jobs import (
    GZIP_LEVEL,
    HEADER,
    SMALLEST_GZIP,
    Document,
    Greeting,
    Job,
    Reply,
    Setup,
    framed,
    resident_megabytes,
)
from core import InputError

# A worker whose service has died in mid-job ends itself after this multiple of its time.
_ORPHAN_PATIENCE = 3
# Jobs make many objects and few cycles. At Python's 700, collecting takes a twentieth of the time.
_OBJECTS_PER_COLLECTION = 20_000
_INCOMPRESSIBLE = ("image/png",)

logger = logging.getLogger("isocline.worker")


class Interrupted(BaseException):
    """The service no longer wants this job's result here."""


def perform(job: Job, seconds: float) -> Document | Problem:
    try:
        document = job.function(*job.arguments, seconds=seconds)
    except InputError as error:
        return problems.from_input_error(error)
    except ProblemError as error:
        return error.problem
    except (MemoryError, RecursionError):
        return problems.too_costly("The request passes the memory limit. Simplify the equations.")
    if (
        job.gzip
        and len(document.body) >= SMALLEST_GZIP
        and document.media_type not in _INCOMPRESSIBLE
    ):
        return replace(
            document, body=igzip.compress(document.body, GZIP_LEVEL, mtime=0), gzipped=True
        )
    return document


class _Loop:
    def __init__(self, seconds: float) -> None:
        self.seconds, self.busy, self.process = seconds, False, psutil.Process()

    def interrupt(self, *_: object) -> None:
        if self.busy:
            self.busy = False
            raise Interrupted

    def _unless_interrupted(self, job: Job) -> Document | Problem | None:
        """A library may swallow an interrupt, or raise its own error for it, as Pydantic does."""
        try:
            result = perform(job, self.seconds)
        except Exception:
            if self.busy:
                logger.exception("A job failed")
            result = problems.internal_error()
        return result if self.busy else None

    def answer(self, job: Job) -> Reply:
        _alarm(math.ceil(self.seconds + 1) * _ORPHAN_PATIENCE)
        modules = len(sys.modules)
        try:
            self.busy = True
            result = self._unless_interrupted(job)
            self.busy = False
        except Interrupted:
            result = None
        _alarm(0)
        half_imported = result is None and len(sys.modules) != modules
        leaving = len(result.body) / 1e6 if isinstance(result, Document) else 0.0
        return Reply(result, resident_megabytes(self.process) - leaving, damaged=half_imported)

    def serve(self, orders: BinaryIO, replies: BinaryIO) -> None:
        _write(replies, Greeting(self.process.pid, resident_megabytes(self.process)))
        while order := _read(orders):
            REQUEST_ID.set(order.request_id)
            if monotonic() < order.start_by:
                _write(replies, self.answer(order.job))
            else:
                _write(replies, Reply(None, resident_megabytes(self.process)))


def _read(stream: BinaryIO) -> Any:
    """None once the service has gone."""
    if not (header := stream.read(HEADER.size)):
        return None
    (size,) = HEADER.unpack(header)
    return pickle.loads(stream.read(size))


def _write(stream: BinaryIO, message: Greeting | Reply) -> None:
    stream.write(framed(message))
    stream.flush()


def _alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


def main() -> None:
    # Native libraries print to standard output, so the replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    log_as_json("warning")
    setup: Setup | None = _read(sys.stdin.buffer)
    if setup is None:
        return
    loop = _Loop(setup.seconds)
    if hasattr(signal, "SIGUSR1"):
        signal.signal(signal.SIGUSR1, loop.interrupt)
    setup.warm_up()
    gc.freeze()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    try:
        loop.serve(sys.stdin.buffer, replies)
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    main()
