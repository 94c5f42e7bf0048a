"""A time budget, so that long computations return what they have instead of running on."""

from time import monotonic

DEFAULT_SECONDS = 10.0


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = monotonic() + seconds

    @property
    def remaining(self) -> float:
        return self._end - monotonic()

    @property
    def passed(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline for one part of the work, which leaves time for the rest."""
        return Deadline(self.remaining * fraction)
