"""Hands jobs to workers: in order of arrival, but always with one worker kept for light jobs."""

import asyncio
import logging
from collections import deque
from contextlib import suppress

from app import problems
from app.problems import Problem
from app.settings import Settings
from app.workers.jobs import Document, Job, Order
from app.workers.process import Worker
from app.workers.tickets import Standby, Ticket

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


class Pool:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.ready = self.restarts = 0
        self.running: set[Ticket] = set()
        self.waiting: dict[bool, deque[Ticket]] = {False: deque(), True: deque()}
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
        ticket = Ticket(job, slow, loop.create_future())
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

    def _enqueue(self, ticket: Ticket) -> None:
        limit = self.settings.queue_limit // (_SLOW_QUEUE_DIVISOR if ticket.slow else 1)
        if len(self.waiting[ticket.slow]) >= max(1, limit):
            ticket.settle(
                problems.problem("busy", "Too many requests are waiting. Try again soon.")
            )
        elif not ticket.result.done():
            self.waiting[ticket.slow].append(ticket)
            self._wake_a_worker()

    def _put_back(self, ticket: Ticket) -> None:
        """A light job that has lost its turn through no fault of its own is next in line."""
        if not ticket.result.done():
            self.waiting[False].appendleft(ticket)
            self._wake_a_worker()

    def _wake_a_worker(self) -> None:
        while self._idle:
            if not (wake := self._idle.pop()).done():
                return wake.set_result(None)
        return None

    def _give_up_waiting(self, ticket: Ticket) -> None:
        if ticket.worker is None:
            ticket.settle(problems.problem("busy", "No worker came free in time. Try again soon."))

    @property
    def _has_room_for_slow(self) -> bool:
        return sum(ticket.slow for ticket in self.running) < self.ready - 1

    def _next_queue(self) -> deque[Ticket] | None:
        queues = (self.waiting[False], self.waiting[True] if self._has_room_for_slow else None)
        return min(filter(None, queues), key=lambda queue: queue[0].arrived, default=None)

    async def _next_ticket(self) -> Ticket:
        while True:
            if queue := self._next_queue():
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
        standby: Standby | None = None
        while True:
            if standby is None:
                ticket = await self._next_ticket()
                worker.send(Order(ticket.job, ticket.request_id))
            elif (ticket := standby.claim()).result.done():
                worker.interrupt()
            standby = None if ticket.slow else self._send_ahead(worker)
            if not await self._run(worker, ticket):
                return

    def _send_ahead(self, worker: Worker) -> Standby | None:
        """Only a light job whose turn it is, and only if one is left for each other worker."""
        light = self.waiting[False]
        if len(light) >= self.ready and self._next_queue() is light:
            return Standby(light.popleft(), worker, self._put_back)
        return None

    async def _run(self, worker: Worker, ticket: Ticket) -> bool:
        """Whether the worker can take another job."""
        ticket.worker = worker
        self.running.add(ticket)
        review = asyncio.get_running_loop().call_later(_LIGHT_SECONDS, self._review, ticket, worker)
        result: Document | Problem | None
        result = problems.problem("busy", "The worker on this request was lost. Try again.")
        seconds = self.settings.compute_seconds
        try:
            async with asyncio.timeout(_hard_limit(self.settings)):
                reply = await worker.receive()
            result = reply.result
            return not reply.retiring
        except TimeoutError:
            detail = f"The request passes the time limit of {seconds:g} s. Simplify the equations."
            result = problems.too_costly(detail)
            return False
        except (EOFError, OSError):
            return False
        finally:
            review.cancel()
            ticket.worker = None
            self.running.remove(ticket)
            if result is not None:
                ticket.settle(result)
            elif ticket.slow:
                self._enqueue(ticket)
            else:  # it was skipped, or hit by an interrupt meant for the job before it
                self._put_back(ticket)

    def _review(self, ticket: Ticket, worker: Worker) -> None:
        """A light job that runs long takes a slow job's place, or goes back to wait for one."""
        has_place = ticket.slow or self._has_room_for_slow
        ticket.slow = True
        # A job that was dropped just before it began has missed its first interrupt.
        if not has_place or ticket.result.done():
            worker.interrupt()
