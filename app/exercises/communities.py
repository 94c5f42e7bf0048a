"""Templates on competition, on other interactions, and on a single species."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from app.exercises.parts import Parts, written
from app.exercises.question import Draw, Question
from app.exercises.reading import Bound
from core import analyze_stability, find_equilibria, models, read_system
from core.equilibria.results import Stability
from core.stability.interaction import find_interaction, kind_of
from core.stability.results import Effect

_OUTCOMES = {
    "they coexist": (
        "coexistence",
        "coexist",
        "stable coexistence",
        "both survive",
        "both persist",
    ),
    "x wins": ("x", "x excludes y", "y dies out", "x always wins", "species 1 wins"),
    "y wins": ("y", "y excludes x", "x dies out", "y always wins", "species 2 wins"),
    "the start decides": ("bistable", "bistability", "depends on the start", "founder control"),
}
_EFFECTS = {
    "helps": ("+", "positive", "plus", "benefits"),
    "harms": ("-", "negative", "minus", "hurts"),
    "has no effect": ("0", "zero", "none", "no effect", "neutral"),
}
_SIGNS = dict(zip(_EFFECTS, (Effect.POSITIVE, Effect.NEGATIVE, Effect.NONE), strict=True))
_KINDS = {
    "predation": ("predator prey", "prey predator", "parasitism", "exploitation"),
    "competition": ("competitive",),
    "mutualism": ("cooperation", "mutualistic"),
    "commensalism": ("commensal",),
    "amensalism": ("amensal",),
    "neutralism": ("neutral", "none", "no interaction", "independent"),
}


def _effects_on(species: str) -> dict[str, list[str]]:
    """`It helps x` says no more than `helps`."""
    endings = ("", f" {species}", f" on {species}")
    return {
        effect: [name + ending for name in (effect, *others) for ending in endings]
        for effect, others in _EFFECTS.items()
    }


def _by_invasion(x_invades: bool, y_invades: bool) -> str:
    if x_invades == y_invades:
        return "they coexist" if x_invades else "the start decides"
    return "x wins" if x_invades else "y wins"


def competition(draw: Draw) -> Question:
    first, second = draw(2, 4, 5, 10), draw(2, 4, 5, 10)
    # Each species' pressure on the other, at its own capacity: never 1, the borderline.
    pressures = [
        draw(
            Fraction(1, 4), Fraction(1, 2), Fraction(3, 4), Fraction(3, 2), Fraction(2), Fraction(3)
        )
        for _ in range(2)
    ]
    system = models()["competition"].system(
        {"r1": draw(1, 2, 3), "r2": draw(1, 2, 3), "K1": first, "K2": second}
        | {"alpha": pressures[0] * first / second, "beta": pressures[1] * second / first}
    )
    report, parts = analyze_stability(system), Parts(system)
    x_alone, y_alone = (
        next(
            e.jacobian
            for e in report.equilibria
            if e.jacobian and e.point[lost] == 0 < e.point[kept]
        )
        for kept, lost in ("xy", "yx")
    )
    ends = [
        [name for name, value in (a.point or {}).items() if value]
        for a in report.verdict.attractors
    ]
    outcome = (
        "the start decides" if ends[1:] else "they coexist" if ends[0][1:] else f"{ends[0][0]} wins"
    )
    advice = "Put the resident at its capacity and the newcomer at zero in the bracket."
    return Question(
        "Two species compete. Decide the outcome by asking whether each can invade the other.",
        system,
        [
            parts.points(
                "equilibria",
                "List every equilibrium with x ≥ 0 and y ≥ 0.",
                right=(e.point for e in report.equilibria if e.feasible),
            ),
            parts.number(
                "x_invasion",
                "Give x′/x when x is rare and y is at its capacity.",
                y_alone[0][0],
                advice,
            ),
            parts.number(
                "y_invasion",
                "Give y′/y when y is rare and x is at its capacity.",
                x_alone[1][1],
                advice,
            ),
            parts.choice(
                "outcome",
                "What happens when both are present at first?",
                options=_OUTCOMES,
                right=outcome,
                advice="A species that can grow when rare is never lost.",
                follow=lambda earlier: _by_invasion(
                    earlier["x_invasion"] > 0, earlier["y_invasion"] > 0
                ),
            ),
        ],
        method=["A species can invade if its growth per head is positive while it is rare."],
    )


def interaction(draw: Draw) -> Question:
    equations = []
    for own, other in ("xy", "yx"):
        size, half = draw(2, 3, 4, 5), draw(1, 2, 3)
        effect = draw(
            f" + {other}/{size}",
            f" + {size}{other}/({half} + {other})",
            f" - {size}/({half} + {other})",
            f" - {size}{other}",
            f" - {other}/({half} + {own})",
            f" + {size}/({half} + {other})",
            f" - {own}^2/{size}",
            f" + {size}/({half} + {own})",
        )
        equations.append(f"{own}' = {own}({draw(1, 2, 3, 4)} - {draw(2, 3)}{own}{effect})")
    system = read_system(equations)
    found, parts = find_interaction(system), Parts(system)
    words = {sign: word for word, sign in _SIGNS.items()}
    advice = "Differentiate the bracket with respect to the other species."
    return Question(
        "Name the interaction, from each species' effect on the other's growth per head.",
        system,
        [
            parts.choice(
                "effect_on_x",
                "What does more of y do to x? It…",
                _effects_on("x"),
                words[found.signs["x"]],
                advice,
            ),
            parts.choice(
                "effect_on_y",
                "What does more of x do to y? It…",
                _effects_on("y"),
                words[found.signs["y"]],
                advice,
            ),
            parts.choice(
                "kind",
                "What is this interaction called?",
                options=_KINDS,
                right=str(found.kind),
                advice="The name follows from the two signs.",
                follow=lambda earlier: str(
                    kind_of([_SIGNS[earlier[f"effect_on_{name}"]] for name in "xy"])
                ),
            ),
        ],
        method=[advice, "The signs of the two derivatives give the name."],
    )


def allee_threshold(draw: Draw) -> Question:
    threshold = draw(2, 3, 4, 5, 6, 8)
    capacity = threshold + draw(3, 4, 6, 7, 10, 12)
    start = threshold + Fraction(draw(-2, -1, 1, 2, 2 * capacity), 2)
    values = {
        "r": draw(Fraction(1, 100), Fraction(1, 20), Fraction(1, 10)),
        "p": Fraction(threshold + capacity),
        "q": Fraction(threshold * capacity),
    }
    system = read_system(["N' = r N (p N - N^2 - q)"], values)
    rests, parts = find_equilibria(system).equilibria, Parts(system)
    (orbit,) = analyze_stability(system, {"N": start}).orbits
    assert orbit.point is not None
    repelling = next(e.point["N"] for e in rests if e.stability is Stability.UNSTABLE)

    def own_fate(earlier: Mapping[str, Any]) -> float:
        return float(max(earlier["equilibria"])) if start > earlier["threshold"] else 0.0

    return Question(
        "A population N finds mates badly when it is rare.",
        system,
        [
            parts.numbers("equilibria", "List every equilibrium.", [e.point["N"] for e in rests]),
            parts.number(
                "threshold",
                "Below which size does the population die out?",
                right=repelling,
                advice="Find the sign of N′ between the equilibria.",
                bound=Bound("N", "<"),
                follow=lambda earlier: (
                    sorted(earlier["equilibria"])[1] if len(earlier["equilibria"]) == 3 else None
                ),
            ),
            parts.number(
                "limit",
                f"Starting from N = {written(float(start))}, what does N tend to?",
                right=orbit.point["N"],
                advice="Follow the sign of N′ from the start.",
                follow=own_fate,
                bound=Bound("N", "→"),
            ),
        ],
    )
