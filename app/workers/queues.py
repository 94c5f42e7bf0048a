"""Which job goes next: in order of arrival, but with one of several workers kept for light jobs."""

import asyncio
from collections import deque
from time import monotonic

from app import problems
from app.settings import Settings
from app.workers.limits import longest_wait
from app.workers.process import Worker
from app.workers.tickets import Ticket

# Slow jobs drain slowly, so their queue is this many times shorter.
_SLOW_QUEUE_DIVISOR = 8


class Queues:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.ready: set[Worker] = set()
        self.running: set[Ticket] = set()
        # By whether the job is slow.
        self.waiting: dict[bool, deque[Ticket]] = {False: deque(), True: deque()}
        # A stack: the worker that was busy last has the warmest caches.
        self._idle: list[asyncio.Future[None]] = []
        self._last_short_of_workers = monotonic()

    def add_worker(self, worker: Worker) -> None:
        if self._is_short_of_workers:
            self._last_short_of_workers = monotonic()
        self.ready.add(worker)

    def remove_worker(self, worker: Worker) -> None:
        self.ready.discard(worker)
        self._wake_a_worker()

    def admit(self, ticket: Ticket) -> None:
        """Cancelling the ticket's result drops the job, whether it waits or runs."""
        self._review_wait_after(self._settings.compute_seconds, ticket)
        ticket.result.add_done_callback(lambda _: self._withdraw(ticket))
        self.enqueue(ticket)

    def enqueue(self, ticket: Ticket) -> None:
        limit = self._settings.queue_limit // (_SLOW_QUEUE_DIVISOR if ticket.slow else 1)
        if len(self.waiting[ticket.slow]) >= max(1, limit):
            detail = "Too many requests are waiting. Try again soon."
            ticket.settle(problems.problem("busy", detail))
        elif not ticket.result.done():
            self.waiting[ticket.slow].append(ticket)
            self._wake_a_worker()

    def put_back(self, ticket: Ticket) -> None:
        """A job that has lost its turn through no fault of its own is next in line."""
        if not ticket.result.done():
            self.waiting[ticket.slow].appendleft(ticket)
            self._wake_a_worker()

    async def take(self) -> Ticket:
        """Waits until there is a job that an idle worker may do."""
        while True:
            if queue := self._next_queue():
                if not (ticket := queue.popleft()).result.done():
                    return ticket
            else:
                self._idle.append(asyncio.get_running_loop().create_future())
                await self._idle[-1]

    def take_ahead(self) -> Ticket | None:
        """For a busy worker: a light job whose turn it is, if one is left for each other worker."""
        light = self.waiting[False]
        if len(light) >= len(self.ready) and self._next_queue() is light:
            return light.popleft()
        return None

    @property
    def has_room_for_slow(self) -> bool:
        """A worker is kept for light jobs only if another is there to do the slow ones."""
        places = max(1, len(self.ready) - 1)
        return sum(ticket.slow for ticket in self.running) < places

    @property
    def _is_short_of_workers(self) -> bool:
        return len(self.ready) < self._settings.workers

    def _next_queue(self) -> deque[Ticket] | None:
        queues = (self.waiting[False], self.waiting[True] if self.has_room_for_slow else None)
        return min(filter(None, queues), key=lambda queue: queue[0].arrived, default=None)

    def _wake_a_worker(self) -> None:
        while self._idle:
            wake = self._idle.pop()
            if not wake.done():
                wake.set_result(None)
                return

    def _withdraw(self, ticket: Ticket) -> None:
        if ticket.patience:
            ticket.patience.cancel()
        if ticket.worker:
            ticket.worker.interrupt()
        elif ticket in self.waiting[ticket.slow]:
            self.waiting[ticket.slow].remove(ticket)

    def _review_wait_after(self, seconds: float, ticket: Ticket) -> None:
        ticket.patience = asyncio.get_running_loop().call_later(seconds, self._review_wait, ticket)

    def _review_wait(self, ticket: Ticket) -> None:
        if ticket.worker:  # it runs, but may yet be sent back to wait
            self._review_wait_after(self._settings.compute_seconds, ticket)
        elif (seconds := self._patience_left(ticket)) > 0:
            self._review_wait_after(seconds, ticket)
        else:
            ticket.settle(problems.problem("busy", "No worker came free in time. Try again soon."))

    def _patience_left(self, ticket: Ticket) -> float:
        """A wait counts only from when every worker was warm.

        The first in line waits on, since one job ahead of it may well use all of its own time.
        """
        now, queue = monotonic(), self.waiting[ticket.slow]
        is_first = bool(queue) and queue[0] is ticket
        since = now if self._is_short_of_workers or is_first else self._last_short_of_workers
        fair_end = since + self._settings.compute_seconds
        return min(fair_end, ticket.arrived + longest_wait(self._settings)) - now
