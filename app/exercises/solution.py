"""The solution that a learner sees once an exercise is finished."""

from typing import Any

from app.exercises.question import Question
from app.render.solution import Step, worked_solution
from core import analyze_stability
from core.deadline import Deadline

# A job may overrun its time by this much, and the equilibria alone need far less.
_LEAST_SECONDS = 0.1


def solution_of(question: Question, deadline: Deadline) -> dict[str, Any]:
    steps = [Step("The method", " ".join(question.method))] if question.method else []
    report = analyze_stability(question.system, seconds=max(deadline.remaining, _LEAST_SECONDS))
    steps += worked_solution(question.system, report)
    return {
        "answers": {part.id: part.answer for part in question.parts},
        "steps": [{"title": s.title, "text": s.text, "mathml": s.mathml} for s in steps],
    }
