"""Hands jobs to workers: in order of arrival, but always with one worker kept for light jobs."""

import asyncio
import logging
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from time import monotonic

from app import problems
from app.operations.logs import REQUEST_ID
from app.problems import Problem
from app.settings import Settings
from app.workers.jobs import Document, Job
from app.workers.process import Worker

# A job that was taken for light counts as slow once it has run this long.
_LIGHT_SECONDS = 0.5
# `core` stops by itself in time; past this multiple of its time, plus a second, it is killed.
_GRACE = 1.5
# Slow jobs drain slowly, so their queue is this many times shorter.
_SLOW_QUEUE_DIVISOR = 8
_PAUSE_AFTER_FAILED_START = 1.0
_LONGEST_WARM_UP = 60.0

logger = logging.getLogger("isocline.workers")


def _hard_limit(settings: Settings) -> float:
    return settings.compute_seconds * _GRACE + 1


def longest_request(settings: Settings) -> float:
    """In seconds: the longest wait for a worker, and then the longest job."""
    return settings.compute_seconds + _hard_limit(settings)


@dataclass(eq=False)
class _Ticket:
    job: Job
    slow: bool
    result: "asyncio.Future[Document | Problem]"
    arrived: float = field(default_factory=monotonic)
    request_id: str | None = field(default_factory=REQUEST_ID.get)
    worker: Worker | None = None

    def settle(self, result: Document | Problem) -> None:
        if not self.result.done():
            self.result.set_result(result)


class Pool:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ready = self.restarts = 0
        self.running: set[_Ticket] = set()
        self.waiting: dict[bool, deque[_Ticket]] = {False: deque(), True: deque()}
        # A stack: the worker that was busy last has the warmest caches.
        self._idle: list[asyncio.Future[None]] = []
        self._keepers: list[asyncio.Task[None]] = []
        self._has_been_ready = asyncio.Event()

    def start(self) -> None:
        while len(self._keepers) < self.settings.workers:
            self._keepers.append(asyncio.create_task(self._keep_worker()))

    async def warm_up(self) -> None:
        """Starts the workers, and waits for the first of them."""
        self.start()
        with suppress(TimeoutError):
            await asyncio.wait_for(self._has_been_ready.wait(), _LONGEST_WARM_UP)

    async def stop(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
        await asyncio.gather(*self._keepers, return_exceptions=True)

    def submit(self, job: Job, *, slow: bool) -> "asyncio.Future[Document | Problem]":
        """Cancelling the future drops the job, whether it waits or runs."""
        self.start()
        loop = asyncio.get_running_loop()
        ticket = _Ticket(job, slow, loop.create_future())
        patience = loop.call_later(self.settings.compute_seconds, self._give_up_waiting, ticket)

        def withdraw(_: object) -> None:
            patience.cancel()
            if ticket.worker:
                ticket.worker.interrupt()
            elif ticket in self.waiting[ticket.slow]:
                self.waiting[ticket.slow].remove(ticket)

        ticket.result.add_done_callback(withdraw)
        self._enqueue(ticket)
        return ticket.result

    def _enqueue(self, ticket: _Ticket) -> None:
        limit = self.settings.queue_limit // (_SLOW_QUEUE_DIVISOR if ticket.slow else 1)
        if len(self.waiting[ticket.slow]) >= max(1, limit):
            ticket.settle(
                problems.problem("busy", "Too many requests are waiting. Try again soon.")
            )
        elif not ticket.result.done():
            self.waiting[ticket.slow].append(ticket)
            self._wake_a_worker()

    def _wake_a_worker(self) -> None:
        while self._idle:
            if not (wake := self._idle.pop()).done():
                return wake.set_result(None)
        return None

    def _give_up_waiting(self, ticket: _Ticket) -> None:
        if ticket.worker is None:
            ticket.settle(problems.problem("busy", "No worker came free in time. Try again soon."))

    @property
    def _has_room_for_slow(self) -> bool:
        return sum(ticket.slow for ticket in self.running) < self.ready - 1

    async def _next_ticket(self) -> _Ticket:
        while True:
            queues = (self.waiting[False], self.waiting[True] if self._has_room_for_slow else None)
            if queue := min(filter(None, queues), key=lambda q: q[0].arrived, default=None):
                if not (ticket := queue.popleft()).result.done():
                    return ticket
            else:
                self._idle.append(asyncio.get_running_loop().create_future())
                await self._idle[-1]

    async def _keep_worker(self) -> None:
        while True:
            try:
                worker = await Worker.spawn(self.settings)
                try:
                    await worker.receive()
                    await self._serve_while_alive(worker)
                finally:
                    await worker.stop()
            except (OSError, EOFError):
                logger.exception("A worker failed to start")
                await asyncio.sleep(_PAUSE_AFTER_FAILED_START)
            self.restarts += 1
            logger.warning("Replacing a worker")

    async def _serve_while_alive(self, worker: Worker) -> None:
        self.ready += 1
        self._has_been_ready.set()
        tasks = asyncio.create_task(self._serve(worker)), asyncio.create_task(worker.process.wait())
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            self.ready -= 1
            self._wake_a_worker()
            for task in tasks:
                task.cancel()

    async def _serve(self, worker: Worker) -> None:
        with suppress(EOFError, OSError):
            while await self._run(worker, await self._next_ticket()):
                pass

    async def _run(self, worker: Worker, ticket: _Ticket) -> bool:
        """Whether the worker can take another job."""
        ticket.worker = worker
        self.running.add(ticket)
        review = asyncio.get_running_loop().call_later(_LIGHT_SECONDS, self._count_as_slow, ticket)
        result: Document | Problem | None
        result = problems.problem("busy", "The worker on this request was lost. Try again.")
        seconds = self.settings.compute_seconds
        try:
            async with asyncio.timeout(_hard_limit(self.settings)):
                worker.send(ticket.job, ticket.request_id)
                reply = await worker.receive()
            result = reply.result
            return not reply.retiring
        except TimeoutError:
            detail = f"The request passes the time limit of {seconds:g} s. Simplify the equations."
            result = problems.too_costly(detail)
            return False
        finally:
            review.cancel()
            ticket.worker = None
            self.running.remove(ticket)
            if result is None:
                ticket.slow = True
                self._enqueue(ticket)
            else:
                ticket.settle(result)

    def _count_as_slow(self, ticket: _Ticket) -> None:
        """A light job that runs long takes a slow job's place, or goes back to wait for one."""
        if ticket.slow or ticket.worker is None:
            return
        if self._has_room_for_slow:
            ticket.slow = True
        else:
            ticket.worker.interrupt()
