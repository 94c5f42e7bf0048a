"""The solution that a learner sees once an exercise is finished."""

from dataclasses import asdict, replace
from typing import Any

from app.exercises.question import Question
from app.render.lettered.solution import worked_in_letters
from app.render.solution import worked_solution
from app.render.worked.step import Step
from core import System
from core.algebra.reals import precise
from core.deadline import Deadline
from core.letters.analysis import cases_of
from core.model.constants import is_decimal
from core.portrait.illustration import analyze_and_draw

# A job may overrun its time by this much, and the equilibria alone need far less.
_LEAST_SECONDS = 0.1


def solution_of(question: Question, deadline: Deadline) -> dict[str, Any]:
    steps = [Step("The method", " ".join(question.method))] if question.method else []
    steps += _worked(question, max(deadline.remaining, _LEAST_SECONDS))
    return {
        "answers": {part.id: part.answer for part in question.parts},
        "steps": list(map(_shown, steps)),
    }


@precise
def _worked(question: Question, seconds: float) -> list[Step]:
    if question.in_letters:
        deadline = Deadline(seconds)
        return worked_in_letters(cases_of(question.in_letters, deadline), {}, deadline)
    system = _as_stated(question.system)
    return worked_solution(system, *analyze_and_draw(system, seconds=seconds))


def _as_stated(system: System) -> System:
    """The question shows a parameter of 1/4 as 0.25, and the solution follows what was shown."""
    shows_decimal = any(map(is_decimal, system.parameters.values()))
    return replace(system, in_decimals=system.in_decimals or shows_decimal)


def _shown(step: Step) -> dict[str, Any]:
    figure = asdict(step.figure) if step.figure else None
    return {"title": step.title, "text": step.text, "mathml": step.mathml, "figure": figure}
