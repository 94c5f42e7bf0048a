"""What a launched page posts. Workers read long bodies, so this imports nothing of the database."""

from typing import Annotated, Literal

from pydantic import Field, StringConstraints, field_validator

from app.api.definitions import ExerciseDefinition
from app.api.exercises import LONGEST_ANSWER, Answers
from app.api.schemas import RequestBody
from app.lms.vocabulary import FULL_MARKS, MOST_ATTEMPTS

_MOST_PARTS = 20


class Submission(RequestBody):
    """`round` comes from the view, and tells whether a teacher has reset the numbers since."""

    answers: Answers
    round: int | None = None

    @field_validator("answers")
    @classmethod
    def _without_blanks(cls, answers: Answers) -> Answers:
        return {part: text.strip() for part, text in answers.items() if text.strip()}


class Draft(RequestBody):
    answers: dict[
        Annotated[str, StringConstraints(max_length=50)],
        Annotated[str, StringConstraints(max_length=LONGEST_ANSWER)],
    ] = Field(max_length=_MOST_PARTS)
    round: int | None = None


class Choice(RequestBody):
    """A template, a teacher's own exercise, or else a view. No `points`: no grade column."""

    exercise: str | None = None
    definition: ExerciseDefinition | None = None
    attempts: int = Field(0, ge=0, le=MOST_ATTEMPTS)
    points: float = Field(FULL_MARKS, ge=0, le=10_000)
    explorer: str = Field("", max_length=4000)


class Action(RequestBody):
    """For the learner with this `id` in the table of scores, or for `all`."""

    action: Literal["grant", "reset", "resend", "dismiss"]
    learner: int | Literal["all"]
