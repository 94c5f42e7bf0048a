"""One worker's time on duty: it takes jobs, and is held to the limits of time and memory."""

import asyncio
from dataclasses import dataclass, field
from time import monotonic

from app import problems
from app.problems import Problem
from app.settings import Settings
from app.workers.jobs import Document, Order
from app.workers.limits import longest_job
from app.workers.process import Worker
from app.workers.queues import Queues
from app.workers.tickets import Standby, Ticket

# A job that was taken for light counts as slow once it has run this long.
_LIGHT_SECONDS = 0.5
# Between looks at a running job. Most jobs end before the first, and none can fill more than some
# tens of megabytes between two.
_WATCH_SECONDS = 0.02
_LOST = problems.problem("busy", "The worker on this request was lost. Try again.")


@dataclass
class _Run:
    """A job in the worker. `outcome` is what becomes of it if it ends now; None: it waits again."""

    ticket: Ticket
    outcome: Document | Problem | None
    began: float = field(default_factory=monotonic)
    is_reviewed: bool = False
    is_demoted: bool = False


class Shift:
    """Begins at once. `over` is done when the worker's process has ended."""

    def __init__(self, worker: Worker, queues: Queues, settings: Settings) -> None:
        self._worker, self._queues, self._settings = worker, queues, settings
        # No job takes the worker past this size, though it serves on while a successor warms up.
        self._ceiling = max(settings.worker_megabytes, worker.megabytes) + settings.job_megabytes
        # None while the worker is idle.
        self._next_look: asyncio.TimerHandle | None = None
        self._is_relieved = False
        self.needs_successor = asyncio.Event()
        queues.add_worker(worker)
        self._serving = asyncio.create_task(self._serve())
        self.over = asyncio.create_task(self._end_after_serving())

    def relieve(self) -> None:
        """The worker finishes the jobs that it has been sent, and takes no more."""
        self._is_relieved = True
        self._queues.remove_worker(self._worker)
        if self._next_look is None:
            self._serving.cancel()

    async def end(self) -> None:
        self._serving.cancel()
        await self.over

    async def _end_after_serving(self) -> None:
        death = asyncio.create_task(self._worker.process.wait())
        try:
            await asyncio.wait((self._serving, death), return_when=asyncio.FIRST_COMPLETED)
        finally:
            self._serving.cancel()
            death.cancel()
            self._queues.remove_worker(self._worker)
            await self._worker.stop()
            self.needs_successor.set()

    async def _serve(self) -> None:
        standby: Standby | None = None
        while standby or not self._is_relieved:
            ticket = await self._next_ticket(standby)
            standby = None if ticket.slow or self._is_relieved else self._send_ahead()
            if not await self._run(ticket) or self._worker.megabytes > self._ceiling:
                return
            if self._worker.megabytes > self._settings.worker_megabytes:
                self.needs_successor.set()

    async def _next_ticket(self, standby: Standby | None) -> Ticket:
        """The ticket that the worker's next reply belongs to."""
        if standby is None:
            ticket = await self._queues.take()
            self._worker.send(Order(ticket.job, ticket.request_id))
        elif (ticket := standby.claim()).result.done():
            self._worker.interrupt()
        return ticket

    def _send_ahead(self) -> Standby | None:
        ticket = self._queues.take_ahead()
        return Standby(ticket, self._worker, self._queues.put_back) if ticket else None

    async def _run(self, ticket: Ticket) -> bool:
        """Whether the worker can take another job."""
        run = _Run(ticket, outcome=_LOST)
        ticket.worker = self._worker
        self._queues.running.add(ticket)
        self._look_later(run)
        try:
            reply = await self._worker.receive()
            run.outcome = reply.result
            return not reply.damaged
        except (EOFError, OSError):
            return False
        finally:
            self._finish(run)

    def _finish(self, run: _Run) -> None:
        if self._next_look:
            self._next_look.cancel()
        self._next_look = run.ticket.worker = None
        self._queues.running.remove(run.ticket)
        if run.outcome is not None:
            run.ticket.settle(run.outcome)
        elif run.is_demoted:
            self._queues.enqueue(run.ticket)
        else:  # it was skipped, hit by an interrupt meant for another, or in too large a worker
            self._queues.put_back(run.ticket)

    def _look_later(self, run: _Run) -> None:
        self._next_look = asyncio.get_running_loop().call_later(_WATCH_SECONDS, self._look, run)

    def _look(self, run: _Run) -> None:
        seconds, megabytes = monotonic() - run.began, self._worker.measure()
        problem = self._limit_passed(seconds, growth=megabytes - self._worker.megabytes)
        if problem or megabytes > self._ceiling:
            # With no problem, it is what earlier jobs left behind that has filled the worker.
            run.outcome = problem
            self._serving.cancel()
            return
        if seconds >= _LIGHT_SECONDS and not run.is_reviewed:
            self._review(run)
        self._look_later(run)

    def _limit_passed(self, seconds: float, growth: float) -> Problem | None:
        settings = self._settings
        if growth > settings.job_megabytes:
            return problems.too_costly(
                f"The request passes the memory limit of {settings.job_megabytes} MB. "
                "Simplify the equations, or ask for less at once."
            )
        if seconds > longest_job(settings):
            return problems.too_costly(
                f"The request passes the time limit of {settings.compute_seconds:g} s. "
                "Simplify the equations."
            )
        return None

    def _review(self, run: _Run) -> None:
        """A light job that runs long takes a slow job's place, or goes back to wait for one."""
        run.is_reviewed = True
        run.is_demoted = not (run.ticket.slow or self._queues.has_room_for_slow)
        run.ticket.slow = True
        # A job that was dropped just before it began has missed its first interrupt.
        if run.is_demoted or run.ticket.result.done():
            self._worker.interrupt()
