"""A teacher's exercise, and the numbering of its variants.

Courses hold these numbers and rely on these draws, so neither may ever change.
"""

import hashlib
import math
from dataclasses import dataclass
from enum import StrEnum
from itertools import count

from core import Domain, InputError, System, ThresholdKind, read_system
from core.model.catalogue import find_model
from core.model.harvest import may_be_populations

MOST_VARIANTS = 60
Value = float | str


class Ask(StrEnum):
    EQUILIBRIA = "equilibria"
    JACOBIAN = "jacobian"
    EIGENVALUES = "eigenvalues"
    TYPE = "type"
    LONG_RUN = "long-run"
    THRESHOLD = "threshold"


class Place(StrEnum):
    """`first-alone`: only the first variable is positive. `last`: any equilibrium will do.

    Of several that fit, the one with the largest first variable is meant.
    """

    POSITIVE = "positive"
    ORIGIN = "origin"
    FIRST_ALONE = "first-alone"
    SECOND_ALONE = "second-alone"
    LAST = "last"


class Fault(StrEnum):
    """Why no student gets a variant."""

    BORDERLINE = "borderline"
    UNDETERMINED = "undetermined"
    NOTHING_TO_ASK = "nothing-to-ask"
    INVALID = "invalid"
    OUT_OF_TIME = "out-of-time"


class UnfitError(Exception):
    def __init__(self, fault: Fault, reason: str) -> None:
        super().__init__(reason)
        self.fault = fault


@dataclass(frozen=True)
class Varied:
    parameter: str
    ends: tuple[Value, ...]
    kind: ThresholdKind | None


@dataclass(frozen=True)
class Definition:
    """`choices` are each parameter's values, sorted by its name. `variants` are those in use."""

    title: str
    prompt: str
    model: str | None
    equations: tuple[str, ...]
    domain: Domain | None
    choices: tuple[tuple[str, tuple[Value, ...]], ...]
    ask: frozenset[Ask]
    at: Place
    threshold: Varied | None
    variants: tuple[int, ...] | None

    @property
    def combinations(self) -> int:
        return math.prod(len(values) for _, values in self.choices)

    @property
    def candidates(self) -> list[int]:
        """Every variant's number, or an even sample of them if there are many."""
        if self.combinations <= MOST_VARIANTS:
            return list(range(self.combinations))
        drawn: set[int] = set()
        keys = count()
        while len(drawn) < MOST_VARIANTS:
            drawn.add(_scrambled(str(next(keys))) % self.combinations)
        return sorted(drawn)

    def in_order_for(self, seed: int) -> list[int]:
        """A student gets the first of these that is fit."""
        return sorted(self.variants or self.candidates, key=lambda n: _scrambled(f"{seed}/{n}"))

    def values(self, number: int) -> dict[str, Value]:
        chosen = {}
        for name, values in self.choices:
            number, index = divmod(number, len(values))
            chosen[name] = values[index]
        return chosen

    def system(self, values: dict[str, Value]) -> System:
        if (system := self._read(values)).is_map:
            message = "An exercise needs differential equations, and not a map."
            raise InputError(message, "model" if self.model else "equations")
        return system

    def _read(self, values: dict[str, Value]) -> System:
        if self.model is not None:
            return find_model(self.model).system(values, self.domain)
        system = read_system(self.equations, values, self.domain)
        # An answer key cannot carry the warning that a report would, so the likelier sense holds.
        if may_be_populations(system):
            return read_system(self.equations, values, Domain.POPULATIONS)
        return system


def _scrambled(key: str) -> int:
    return int.from_bytes(hashlib.sha256(key.encode()).digest()[:8])
