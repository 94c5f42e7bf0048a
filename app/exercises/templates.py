"""The list of templates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from app.exercises import communities, predation
from app.exercises.question import Draw, Question
from core.algebra.reals import precise


@dataclass(frozen=True)
class Template:
    id: str
    title: str
    description: str
    make: Callable[[Draw], Question]


TEMPLATES = {
    template.id: template
    for template in (
        Template(
            *("coexistence", "Coexistence of predator and prey"),
            "Equilibria, the Jacobian, its eigenvalues, and the type.",
            predation.coexistence,
        ),
        Template(
            *("fishing", "The effect of fishing"),
            "How harvesting both species shifts their means.",
            predation.fishing,
        ),
        Template(
            *("crowding", "Thresholds of crowding"),
            "Where a spiral becomes a node, and where the predators are lost.",
            predation.crowding,
        ),
        Template(
            *("competition", "The outcome of a competition"),
            "Invasion rates, and who wins.",
            communities.competition,
        ),
        Template(
            *("interaction", "Naming an interaction"),
            "The sign of each species' effect on the other.",
            communities.interaction,
        ),
        Template(
            *("allee-threshold", "The Allee threshold"),
            "The size below which a population dies out.",
            communities.allee_threshold,
        ),
        Template(
            *("conserved-quantity", "A conserved quantity"),
            "A function that is constant along Lotka-Volterra orbits.",
            predation.conserved_quantity,
        ),
        Template(
            *("cycle-experiment", "An experiment with cycles"),
            "How Lotka-Volterra cycles change with the start and the rates.",
            predation.cycle_experiment,
        ),
    )
}


@lru_cache(maxsize=256)
@precise
def question_for(template: str, seed: int) -> Question:
    return TEMPLATES[template].make(Draw(template, seed))
