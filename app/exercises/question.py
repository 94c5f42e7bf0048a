"""A question, its parts, and how a set of answers is graded."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, TypeVar

from app.exercises.judging import MORE_DIGITS
from app.exercises.reading import AmbiguousError, UnreadableError
from core import InputError, System
from core.algebra.reals import precise
from core.errors import did_you_mean
from core.model.letters import LetteredSystem

Item = TypeVar("Item")

# What a part earns when it is right only given the student's own earlier slip.
FOLLOW_THROUGH = 0.75
_READINGS_SHOWN = 4


class PartKind(StrEnum):
    NUMBER = "number"
    NUMBERS = "numbers"
    POINT = "point"
    POINTS = "points"
    MATRIX = "matrix"
    EIGENVALUES = "eigenvalues"
    TYPE = "type"
    CHOICE = "choice"
    FUNCTION = "function"
    FORMULA = "formula"
    CONDITION = "condition"


class Status(StrEnum):
    CORRECT = "correct"
    PARTIAL = "partial"
    INCORRECT = "incorrect"
    UNREADABLE = "unreadable"
    UNANSWERED = "unanswered"


class Draw:
    """Choices that depend on the template and the seed alone, whatever Python's `random` does.

    Released questions must never change: do not reorder the draws or edit their options.
    """

    def __init__(self, template: str, seed: int) -> None:
        self._key, self._count = f"{template}/{seed}", 0

    def __call__(self, *options: Item) -> Item:
        self._count += 1
        digest = hashlib.sha256(f"{self._key}/{self._count}".encode()).digest()
        return options[int.from_bytes(digest[:8]) % len(options)]


@dataclass(frozen=True)
class Part:
    """`judge` gives a score and feedback. `follow` gives what the earlier answers would imply."""

    id: str
    kind: PartKind
    prompt: str
    hint: str
    right: Any
    read: Callable[[str], Any]
    show: Callable[[Any], str]
    judge: Callable[[Any, Any], tuple[float, str]]
    follow: Callable[[Mapping[str, Any]], Any] | None = None
    choices: Sequence[str] | None = None

    @property
    def answer(self) -> str:
        return self.show(self.right)


@dataclass(frozen=True)
class Question:
    """`explorer`: the query string of a view that helps with it."""

    prompt: str
    system: System
    parts: Sequence[Part]
    explorer: str | None = None
    # Sentences for the worked solution, beyond the system's own stability report.
    method: Sequence[str] = field(default=())
    # If the parameters have no values: the system with its assumptions.
    in_letters: LetteredSystem | None = None


@dataclass(frozen=True)
class Mark:
    id: str
    status: Status
    score: float
    read_as: str | None
    feedback: str


@dataclass(frozen=True)
class Grade:
    score: float
    parts: list[Mark]


@precise
def grade(question: Question, answers: Mapping[str, str]) -> Grade:
    known = [part.id for part in question.parts]
    for key in answers.keys() - known:
        raise InputError(
            f"There is no part '{key[:50]}'. {did_you_mean(key[:50], known)}", "answers", key
        )
    earlier: dict[str, Any] = {}
    marks: list[Mark] = []
    for part in question.parts:
        has_slipped = any(mark.status in (Status.PARTIAL, Status.INCORRECT) for mark in marks)
        text = answers.get(part.id, "").strip()
        marks.append(_mark(part, text, earlier, has_slipped=has_slipped))
    return Grade(round(sum(mark.score for mark in marks) / len(marks), 6), marks)


def _mark(part: Part, text: str, earlier: dict[str, Any], *, has_slipped: bool) -> Mark:
    if not text:
        return Mark(part.id, Status.UNANSWERED, 0.0, None, "No answer was given.")
    try:
        given = part.read(text)
    except AmbiguousError as error:
        readings = " or ".join(f"“{part.show(way)}”" for way in error.readings[:_READINGS_SHOWN])
        feedback = f"This could mean {readings}. Write the one that you mean."
        return Mark(part.id, Status.UNREADABLE, 0.0, None, feedback)
    except UnreadableError as error:
        return Mark(part.id, Status.UNREADABLE, 0.0, None, f"This could not be read. {error}")
    score, feedback = part.judge(given, part.right)
    if score < FOLLOW_THROUGH and _follows(part, given, earlier):
        score = FOLLOW_THROUGH
        # With no slip so far, it was worked from earlier answers that were rightly rounded.
        feedback = "This follows from your earlier answer, where the slip is."
        feedback = feedback if has_slipped else MORE_DIGITS
    earlier[part.id] = given
    status = Status.CORRECT if score == 1 else Status.PARTIAL if score else Status.INCORRECT
    return Mark(
        part.id, status, round(score, 6), part.show(given), "Correct." if score == 1 else feedback
    )


def _follows(part: Part, given: Any, earlier: Mapping[str, Any]) -> bool:
    try:
        implied = part.follow(earlier) if part.follow else None
    except (KeyError, ArithmeticError, ValueError):  # no earlier answer, or one that leads nowhere
        return False
    return implied is not None and part.judge(given, implied)[0] == 1
