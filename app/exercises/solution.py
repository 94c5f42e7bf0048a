"""The solution that a learner sees once an exercise is finished."""

from typing import Any

from app.exercises.question import Question
from app.render.solution import Step, worked_solution
from core import analyze_stability


def solution_of(question: Question) -> dict[str, Any]:
    steps = [Step("The method", " ".join(question.method))] if question.method else []
    steps += worked_solution(question.system, analyze_stability(question.system))
    return {
        "answers": {part.id: part.answer for part in question.parts},
        "steps": [{"title": s.title, "text": s.text, "mathml": s.mathml} for s in steps],
    }
