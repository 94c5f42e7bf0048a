"""A rate limit for each client, and a whole class's worth for each address."""

from collections.abc import Callable
from time import monotonic

from cachetools import LRUCache

_MINUTE = 60.0
_MOST_REMEMBERED = 50_000


class RateLimit:
    """A minute's allowance may be spent at once, as when a lecturer says "now"."""

    def __init__(
        self, per_minute: int, class_size: int, clock: Callable[[], float] = monotonic
    ) -> None:
        self._costs = (_MINUTE / per_minute, _MINUTE / (per_minute * class_size))
        self._clock = clock
        # When each allowance will be whole again.
        self._restored: LRUCache[tuple[str, str | None], float] = LRUCache(_MOST_REMEMBERED)

    def wait(self, address: str, client: str) -> float:
        """Seconds until the request would be let in; if zero, it has been counted."""
        now, payers = self._clock(), ((address, client), (address, None))
        restored = [
            max(self._restored.get(payer, now), now) + cost
            for payer, cost in zip(payers, self._costs, strict=True)
        ]
        # Half a request's slack keeps rounding from refusing the last one of an allowance.
        if (early := max(restored) - now - _MINUTE) > min(self._costs) / 2:
            return early
        self._restored.update(zip(payers, restored, strict=True))
        return 0.0
