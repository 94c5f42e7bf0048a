"""A job's place in the pool, from its arrival to its result."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from time import monotonic

from app.logs import REQUEST_ID
from app.problems import Problem
from app.workers.jobs import Document, Job, Order
from app.workers.process import Worker

# Several trajectories' time, and too short for a user to notice.
_STANDBY_SECONDS = 0.02


@dataclass(eq=False)
class Ticket:
    job: Job
    slow: bool
    result: "asyncio.Future[Document | Problem]"
    arrived: float = field(default_factory=monotonic)
    request_id: str | None = field(default_factory=REQUEST_ID.get)
    worker: Worker | None = None
    patience: asyncio.TimerHandle | None = None

    def settle(self, result: Document | Problem) -> None:
        if not self.result.done():
            self.result.set_result(result)


class Standby:
    """A ticket sent to a busy worker, which then need not wait for the service between two jobs.

    If its turn does not come soon, because the worker is held up or has died, the ticket is put
    back for any other, and this worker skips it.
    """

    def __init__(self, ticket: Ticket, worker: Worker, put_back: Callable[[Ticket], None]) -> None:
        self._ticket, self._put_back = ticket, put_back
        worker.send(Order(ticket.job, ticket.request_id, monotonic() + _STANDBY_SECONDS))
        self._expiry = asyncio.get_running_loop().call_later(_STANDBY_SECONDS, self._expire)

    def claim(self) -> Ticket:
        """The ticket that the worker's next reply belongs to."""
        self._expiry.cancel()
        return self._ticket

    def _expire(self) -> None:
        ticket = self._ticket
        # The worker still owes a reply, which goes to a ticket that nobody waits for.
        self._ticket = replace(ticket, result=ticket.result.get_loop().create_future())
        self._ticket.result.cancel()
        self._put_back(ticket)
