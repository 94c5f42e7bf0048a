"""How long a request may wait and run."""

from app.settings import Settings

# In seconds, several times what a busy machine needs. Nothing waits longer for a worker to warm up.
LONGEST_WARM_UP = 60.0
# `core` stops by itself in time; past this multiple of its time, plus a second, it is killed.
_GRACE = 1.5


def longest_wait(settings: Settings) -> float:
    """In seconds: for workers to warm up, and then for one to come free."""
    return LONGEST_WARM_UP + settings.compute_seconds


def longest_job(settings: Settings) -> float:
    return settings.compute_seconds * _GRACE + 1


def longest_request(settings: Settings) -> float:
    return longest_wait(settings) + longest_job(settings)
