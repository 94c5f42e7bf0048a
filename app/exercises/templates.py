"""The list of templates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from app.exercises import communities, predation
from app.exercises.persistence import persistence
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
            id="coexistence",
            title="Coexistence of predator and prey",
            description="Equilibria, the Jacobian, its eigenvalues, and the type.",
            make=predation.coexistence,
        ),
        Template(
            id="fishing",
            title="The effect of fishing",
            description="How harvesting both species shifts their means.",
            make=predation.fishing,
        ),
        Template(
            id="crowding",
            title="Thresholds of crowding",
            description="Where a spiral becomes a node, and where the predators are lost.",
            make=predation.crowding,
        ),
        Template(
            id="competition",
            title="The outcome of a competition",
            description="Invasion rates, and who wins.",
            make=communities.competition,
        ),
        Template(
            id="interaction",
            title="Naming an interaction",
            description="The sign of each species' effect on the other.",
            make=communities.interaction,
        ),
        Template(
            id="allee-threshold",
            title="The Allee threshold",
            description="The size below which a population dies out.",
            make=communities.allee_threshold,
        ),
        Template(
            id="conserved-quantity",
            title="A conserved quantity",
            description="A function that is constant along Lotka-Volterra orbits.",
            make=predation.conserved_quantity,
        ),
        Template(
            id="cycle-experiment",
            title="An experiment with cycles",
            description="How Lotka-Volterra cycles change with the start and the rates.",
            make=predation.cycle_experiment,
        ),
        Template(
            id="persistence",
            title="When do the predators persist?",
            description="Equilibria, the invasion rate and a condition, all in letters.",
            make=persistence,
        ),
    )
}


@lru_cache(maxsize=256)
@precise
def question_for(template: str, seed: int) -> Question:
    return TEMPLATES[template].make(Draw(template, seed))
