"""Does each distinct job once: for all who ask while it runs, and then from a bounded cache."""

import asyncio
import hashlib
import pickle
from dataclasses import dataclass, field

from cachetools import LRUCache

from app.problems import Problem
from app.workers.jobs import Document, Job
from app.workers.pool import Pool

Outcome = asyncio.Future[Document | Problem]

# What an entry takes besides its body, in bytes.
_OVERHEAD = 500
# A result above this share of the cache would push out too many others.
_LARGEST_SHARE = 1 / 16


@dataclass
class _Flight:
    work: Outcome
    askers: set[Outcome] = field(default_factory=set)


def _size(document: Document) -> int:
    return len(document.body) + _OVERHEAD


class Results:
    def __init__(self, pool: Pool, megabytes: int) -> None:
        self.pool, self.hits, self.misses = pool, 0, 0
        self._cache: LRUCache[bytes, Document] = LRUCache(megabytes * 1e6, _size)
        self._flights: dict[bytes, _Flight] = {}

    @property
    def size(self) -> float:
        return self._cache.currsize

    def submit(self, job: Job, *, slow: bool) -> Outcome:
        """The job is dropped when every asker has cancelled or settled its own future."""
        key = hashlib.sha256(pickle.dumps(job)).digest()
        outcome: Outcome = asyncio.get_running_loop().create_future()
        if document := self._cache.get(key):
            self.hits += 1
            outcome.set_result(document)
            return outcome
        if key in self._flights:
            self.hits += 1
        else:
            self.misses += 1
            self._flights[key] = new = _Flight(self.pool.submit(job, slow=slow))
            new.work.add_done_callback(lambda _: self._land(key, new))
        flight = self._flights[key]
        flight.askers.add(outcome)
        outcome.add_done_callback(lambda _: self._leave(key, flight, outcome))
        return outcome

    def _leave(self, key: bytes, flight: _Flight, asker: Outcome) -> None:
        flight.askers.remove(asker)
        if not flight.askers and flight.work.cancel():
            del self._flights[key]

    def _land(self, key: bytes, flight: _Flight) -> None:
        if flight.work.cancelled():
            return
        del self._flights[key]
        result = flight.work.result()
        largest = _LARGEST_SHARE * self._cache.maxsize
        if isinstance(result, Document) and not result.cut_short and _size(result) <= largest:
            self._cache[key] = result
        for asker in flight.askers:
            if not asker.done():
                asker.set_result(result)
