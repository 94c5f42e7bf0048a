"""The worker process: reads jobs from its input and writes replies, until the input closes."""

import gc
import logging
import math
import os
import pickle
import signal
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from time import monotonic
from typing import BinaryIO

from isal import igzip

from app import problems
from app.operations.logs import REQUEST_ID, log_as_json
from app.problems import Problem, ProblemError
from app.workers.jobs import GZIP_LEVEL, HEADER, SMALLEST_GZIP, Document, Job, Reply, framed
from app.workers.warming import warm_up
from core import InputError

# A worker whose service has died in mid-job ends itself after this multiple of its time.
_ORPHAN_PATIENCE = 3
_MEMORY_STATUS = Path("/proc/self/statm")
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
    def __init__(self, seconds: float, megabytes: int) -> None:
        self.seconds, self.megabytes, self.busy = seconds, megabytes, False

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
        return Reply(result, retiring=half_imported or _resident_megabytes() > self.megabytes)

    def serve(self, jobs: BinaryIO, replies: BinaryIO) -> None:
        reply = Reply(None)  # the first one says that the worker is warm
        while True:
            replies.write(framed(reply))
            replies.flush()
            del reply
            if not (header := jobs.read(HEADER.size)):
                return
            order = pickle.loads(jobs.read(*HEADER.unpack(header)))
            REQUEST_ID.set(order.request_id)
            reply = self.answer(order.job) if monotonic() < order.start_by else Reply(None)


def _alarm(seconds: int) -> None:
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)


@cache
def _memory_status() -> int | None:
    return os.open(_MEMORY_STATUS, os.O_RDONLY) if _MEMORY_STATUS.exists() else None


def _resident_megabytes() -> float:
    """Zero where the system does not tell."""
    if (status := _memory_status()) is None:
        return 0.0
    return int(os.pread(status, 100, 0).split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def main() -> None:
    loop = _Loop(float(sys.argv[1]), int(sys.argv[2]))
    # Native libraries print to standard output, so the replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    log_as_json("warning")
    if hasattr(signal, "SIGUSR1"):
        signal.signal(signal.SIGUSR1, loop.interrupt)
    warm_up()
    gc.freeze()
    try:
        loop.serve(sys.stdin.buffer, replies)
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    main()
