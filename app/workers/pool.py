"""Keeps the set number of workers warm, and replaces each that dies or grows too large."""

import asyncio
import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from app.problems import Problem
from app.settings import Settings
from app.workers.jobs import Document, Job, Setup
from app.workers.limits import LONGEST_WARM_UP
from app.workers.process import StartError, Worker
from app.workers.queues import Queues
from app.workers.shift import Shift
from app.workers.tickets import Ticket

# In seconds, so that a start that always fails does not take a whole core.
_PAUSE_AFTER_FAILED_START = 1.0

logger = logging.getLogger("isocline.workers")


class Pool:
    def __init__(self, settings: Settings, warm_up: Callable[[], None]) -> None:
        """Each worker calls `warm_up`, a module-level function, before it takes a job."""
        self.settings, self.restarts = settings, 0
        self._setup = Setup(warm_up=warm_up, seconds=settings.compute_seconds)
        self._queues = Queues(settings)
        self._keepers: list[asyncio.Task[None]] = []
        self._shifts: set[Shift] = set()
        self._handing_over: Shift | None = None
        self._has_been_ready = asyncio.Event()

    @property
    def ready(self) -> int:
        return len(self._queues.ready)

    @property
    def running(self) -> set[Ticket]:
        return self._queues.running

    @property
    def waiting(self) -> dict[bool, deque[Ticket]]:
        """By whether the job is slow."""
        return self._queues.waiting

    def start(self) -> None:
        while len(self._keepers) < self.settings.workers:
            self._keepers.append(asyncio.create_task(self._keep_slot_filled()))

    async def warm_up(self) -> None:
        """Starts the workers, and waits for the first of them."""
        self.start()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._has_been_ready.wait(), LONGEST_WARM_UP)

    async def stop(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)
        for shift in list(self._shifts):
            await shift.end()

    def submit(self, job: Job, *, slow: bool) -> "asyncio.Future[Document | Problem]":
        """Cancelling the future drops the job, whether it waits or runs."""
        self.start()
        ticket = Ticket(job, slow, asyncio.get_running_loop().create_future())
        self._queues.admit(ticket)
        return ticket.result

    async def _keep_slot_filled(self) -> None:
        shift = await self._begin_shift()
        while True:
            await shift.needs_successor.wait()
            await self._wait_for_turn(shift)
            self.restarts += 1
            logger.warning("Replacing a worker")
            successor = await self._begin_shift()
            shift.relieve()
            await asyncio.wait([shift.over])  # unlike a plain await, this never cancels it
            shift = successor

    async def _wait_for_turn(self, shift: Shift) -> None:
        """Only one worker at a time lives beside its successor, which bounds the pool's memory."""
        while not shift.over.done():
            other = self._handing_over
            if other is None or other.over.done():
                self._handing_over = shift
                return
            await asyncio.wait([shift.over, other.over], return_when=asyncio.FIRST_COMPLETED)

    async def _begin_shift(self) -> Shift:
        shift = Shift(await self._start_worker(), self._queues, self.settings)
        self._shifts.add(shift)
        shift.over.add_done_callback(lambda _: self._shifts.remove(shift))
        self._has_been_ready.set()
        return shift

    async def _start_worker(self) -> Worker:
        while True:
            try:
                return await Worker.start(self._setup)
            except StartError:
                logger.exception("A worker failed to start")
                self.restarts += 1
                await asyncio.sleep(_PAUSE_AFTER_FAILED_START)
