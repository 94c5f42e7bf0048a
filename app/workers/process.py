"""The service's handle on one worker process."""

import asyncio
import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import Any

import psutil

from app.workers.jobs import HEADER, Greeting, Order, Reply, Setup, framed, resident_megabytes

# Each worker has a core at most, and a numerical library's own threads would only fight for it.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_READ_BUFFER = 2**22


class StartError(Exception):
    """The process could not be made, or died before it was warm."""


class Worker:
    """`megabytes` is its size as its last job, or its warm-up, left it."""

    def __init__(self, process: asyncio.subprocess.Process, greeting: Greeting) -> None:
        self.process, self.megabytes = process, greeting.megabytes
        self._watched = psutil.Process(greeting.pid)

    @classmethod
    async def start(cls, setup: Setup) -> "Worker":
        """A warm worker. Raises `StartError`."""
        try:
            process = await _spawn()
            try:
                _write(process, setup)
                return cls(process, await _read(process))
            except BaseException:
                await _kill(process)
                raise
        except (OSError, EOFError, psutil.Error) as error:
            raise StartError from error

    def send(self, order: Order) -> None:
        """If the worker has died, it is `receive` that says so."""
        _write(self.process, order)

    async def receive(self) -> Reply:
        """Raises `EOFError` if the worker has died."""
        reply: Reply = await _read(self.process)
        self.megabytes = reply.megabytes
        return reply

    def measure(self) -> float:
        """Its size now, in megabytes; zero if it has died."""
        try:
            return resident_megabytes(self._watched)
        except psutil.Error:
            return 0.0

    def interrupt(self) -> None:
        """Makes the worker drop its job and stay warm. Windows has no signal for that."""
        if hasattr(signal, "SIGUSR1"):
            with suppress(ProcessLookupError):
                self.process.send_signal(signal.SIGUSR1)

    async def stop(self) -> None:
        await _kill(self.process)


async def _spawn() -> asyncio.subprocess.Process:
    return await asyncio.create_subprocess_exec(
        sys.executable,
        "-P",  # keeps a folder named `app` or `core` in the working directory from being imported
        "-m",
        "app.workers.child",
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
        limit=_READ_BUFFER,
        # Ctrl-C then reaches the service alone, which lets the jobs in flight finish.
        start_new_session=True,
    )


def _write(process: asyncio.subprocess.Process, message: Setup | Order) -> None:
    assert process.stdin is not None
    if not process.stdin.is_closing():
        process.stdin.write(framed(message))


async def _read(process: asyncio.subprocess.Process) -> Any:
    assert process.stdout is not None
    (size,) = HEADER.unpack(await process.stdout.readexactly(HEADER.size))
    return pickle.loads(await process.stdout.readexactly(size))


async def _kill(process: asyncio.subprocess.Process) -> None:
    with suppress(ProcessLookupError):
        process.kill()
    await process.wait()
