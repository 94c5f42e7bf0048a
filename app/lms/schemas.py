"""What a launched page posts. Workers read long bodies, so this imports nothing of the database."""

from pydantic import Field, field_validator

from app.api.exercises import Answers
from app.api.schemas import RequestBody
from app.lms.vocabulary import MOST_ATTEMPTS


class Submission(RequestBody):
    answers: Answers

    @field_validator("answers")
    @classmethod
    def _without_blanks(cls, answers: Answers) -> Answers:
        return {part: text.strip() for part, text in answers.items() if text.strip()}


class Choice(RequestBody):
    exercise: str | None = None
    attempts: int = Field(0, ge=0, le=MOST_ATTEMPTS)
    explorer: str = Field("", max_length=4000)
