"""The service's handle on one worker process."""

import asyncio
import os
import pickle
import signal
import sys
from contextlib import suppress

from app.settings import Settings
from app.workers.jobs import HEADER, Order, Reply, framed

# Each worker has a core at most, and a numerical library's own threads would only fight for it.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_READ_BUFFER = 2**22


class Worker:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process

    @classmethod
    async def spawn(cls, settings: Settings) -> "Worker":
        # -P keeps a folder named `app` or `core` in the working directory from being imported.
        process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "app.workers.child"),
            *(str(settings.compute_seconds), str(settings.worker_megabytes)),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(sys.path)},
            limit=_READ_BUFFER,
            # Ctrl-C then reaches the service alone, which lets the jobs in flight finish.
            start_new_session=True,
        )
        return cls(process)

    def send(self, order: Order) -> None:
        """If the worker has died, it is `receive` that says so."""
        assert self.process.stdin is not None
        if not self.process.stdin.is_closing():
            self.process.stdin.write(framed(order))

    async def receive(self) -> Reply:
        """Raises `EOFError` if the worker has died."""
        assert self.process.stdout is not None
        (size,) = HEADER.unpack(await self.process.stdout.readexactly(HEADER.size))
        reply: Reply = pickle.loads(await self.process.stdout.readexactly(size))
        return reply

    def interrupt(self) -> None:
        """Makes the worker drop its job and stay warm. Windows has no signal for that."""
        if hasattr(signal, "SIGUSR1"):
            with suppress(ProcessLookupError):
                self.process.send_signal(signal.SIGUSR1)

    async def stop(self) -> None:
        with suppress(ProcessLookupError):
            self.process.kill()
        await self.process.wait()
