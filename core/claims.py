"""What every result says about its own reliability."""

from dataclasses import dataclass
from enum import StrEnum


class Certainty(StrEnum):
    """`proved`: exact or interval arithmetic, or a theorem whose conditions were checked."""

    PROVED = "proved"
    NUMERICAL = "numerical"


@dataclass(frozen=True)
class Notice:
    """A warning that comes with a result: a stable code, and a sentence for people."""

    code: str
    message: str
