"""A template in letters: when can the predators persist?"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from app.exercises.lettered_parts import LetteredParts
from app.exercises.question import Draw, Question
from core.deadline import Deadline
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.rest_points import solved_for
from core.letters.equilibria.statuses import Status, Statuses
from core.letters.wording.phrasing import Comparison, Phrasing
from core.model.expressions import ZERO, Expression, Name, substitute
from core.model.letters import LetteredSystem, read_in_letters
from core.model.printing import prose, text

_GROWTH = ("r x (1 - x/K)", "r x - s x^2")
# The prey's losses, the predators' rate, and what must be assumed.
_PREDATION = (
    ("b x y", "c x y - d y", ()),
    ("b x y", "c b x y - d y", ()),
    ("b x y", "c x y - d y - h y", ()),
    ("b x y", "c x y - d y - h y^2", ()),
    ("b x y - h x", "c x y - d y", ("h < r",)),
    ("b x y - h x", "c x y - d y - h y", ("h < r",)),
    ("b x y/(h + x)", "c x y/(h + x) - d y", ()),
)
# Other books' letters for the same parameters.
_SPELLINGS = {
    "r": ("r", "a", "alpha"),
    "b": ("b", "beta", "f"),
    "c": ("c", "g", "gamma"),
    "d": ("d", "m", "mu"),
}
# The algebra takes a few hundredths of a second, and a question must not depend on the machine.
_SECONDS = 60


@dataclass(frozen=True)
class _Answers:
    """`nullcline` is the predators' number, in terms of x, at which the prey stand still."""

    read: LetteredSystem
    alone: Expression
    invasion: Expression
    together: tuple[Expression, ...]
    nullcline: Expression
    persists: tuple[tuple[Comparison, ...], ...]


@cache
def _answers(equations: tuple[str, ...], assume: tuple[str, ...]) -> _Answers:
    read = read_in_letters(equations, {}, None).assuming((), assume)
    lettered = Lettered(read, Deadline(_SECONDS))
    statuses, formula = Statuses(lettered), lettered.writer.formula
    statuses.work_out(Status.FEASIBLE)
    places = {local.point.present: index for index, local in enumerate(lettered.points)}
    alone, together = (
        lettered.points[places[present]] for present in ((True, False), (True, True))
    )
    feasible = statuses.found[Status.FEASIBLE, places[True, True]]
    lettered.writer.prefer(lettered.hint(feasible.holds))
    comparison = Phrasing(lettered.writer).comparison
    assert alone.jacobian
    return _Answers(
        read=read,
        alone=formula(alone.point.coordinates[0]),
        invasion=formula(alone.jacobian[1][1]),
        together=tuple(map(formula, together.point.coordinates)),
        nullcline=formula(dict(solved_for(lettered.space, together.point.nullclines[0]))[1]),
        persists=tuple(tuple(map(comparison, clause)) for clause in feasible.clauses),
    )


def persistence(draw: Draw) -> Question:
    growth, (losses, predators, assume) = draw(*_GROWTH), draw(*_PREDATION)
    found = _answers((f"x' = {growth} - {losses}", f"y' = {predators}"), assume)
    spellings = {letter: Name(draw(*options)) for letter, options in _SPELLINGS.items()}

    def spelt(formula: Expression) -> Expression:
        return substitute(formula, spellings)

    def compared(left: Expression, relation: str, right: Expression) -> Comparison:
        return Comparison(spelt(left), relation, spelt(right))

    def by_own_prey(earlier: Mapping[str, Any]) -> Expression:
        return substitute(spelt(found.nullcline), {"x": earlier["prey"]})

    def by_own_invasion(earlier: Mapping[str, Any]) -> tuple[tuple[Comparison, ...], ...]:
        return ((Comparison(earlier["invasion"], ">", ZERO),),)

    rates = zip("xy", found.read.system.formulas, strict=True)
    assumed = [compared(*inequality) for inequality in found.read.inequalities]
    read = read_in_letters([f"{name}' = {text(spelt(rate))}" for name, rate in rates], {}, None)
    read = read.assuming((), [comparison.written(text) for comparison in assumed])
    parts, limits = LetteredParts(read), "".join(f", and {c.written(prose)}" for c in assumed)
    return Question(
        prompt=f"Prey x and predators y follow these equations. All letters are positive{limits}.",
        system=read.system,
        parts=[
            parts.formula(
                "alone",
                "At what level do the prey settle when there are no predators?",
                spelt(found.alone),
                "Put y = 0, and find where x′ = 0 with x > 0.",
            ),
            parts.formula(
                "invasion",
                "A few predators arrive. What is their growth rate per head, y′/y, at that level?",
                spelt(found.invasion),
                "Divide y′ by y. Then put in the prey's level, and y = 0.",
            ),
            parts.formula(
                "prey",
                "At the equilibrium with both species, what is x?",
                spelt(found.together[0]),
                "Divide each equation by its own variable, and solve the two together.",
            ),
            parts.formula(
                "predators",
                "And what is y there?",
                spelt(found.together[1]),
                "Put your x into x′/x = 0, and solve for y.",
                by_own_prey,
            ),
            parts.condition(
                "condition",
                "Under what condition on the letters are both species positive there?",
                tuple(tuple(compared(**vars(c)) for c in clause) for clause in found.persists),
                by_own_invasion,
            ),
        ],
        in_letters=read,
    )
