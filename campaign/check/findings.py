"""What the checker says of one claim."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from campaign.check.evidence import Evidence

Data = dict[str, Any]


class Outcome(StrEnum):
    CONFIRMED = "confirmed"
    INCONCLUSIVE = "inconclusive"
    CONTRADICTED = "contradicted"


@dataclass(frozen=True)
class Judgement:
    outcome: Outcome
    detail: str = ""


@dataclass(frozen=True)
class Claim:
    """`certainty` is the one that the report gives it."""

    name: str
    certainty: str | None
    judge: Callable[[Evidence], Judgement]


@dataclass(frozen=True)
class Finding:
    claim: str
    certainty: str | None
    outcome: Outcome
    detail: str


# The name of a claim, the certainty that the report gives it, and what the checker says.
Judged = tuple[str, str | None, Judgement]

CONFIRMED = Judgement(Outcome.CONFIRMED)


def inconclusive(detail: str) -> Judgement:
    return Judgement(Outcome.INCONCLUSIVE, detail)


def contradicted(detail: str) -> Judgement:
    return Judgement(Outcome.CONTRADICTED, detail)


def require(condition: bool, otherwise: str) -> Judgement:
    return CONFIRMED if condition else contradicted(otherwise)


def all_of(judgements: Iterable[Judgement]) -> Judgement:
    """The worst. Nothing is worked out after a contradiction."""
    worst = CONFIRMED
    for judgement in judgements:
        if judgement.outcome is Outcome.CONTRADICTED:
            return judgement
        if worst == CONFIRMED:
            worst = judgement
    return worst


def any_of(judgements: Iterable[Judgement]) -> Judgement:
    """The best, and the first of equals."""
    return min(judgements, key=lambda judgement: list(Outcome).index(judgement.outcome))
