"""Templates on predators and their prey."""

from collections.abc import Sequence
from fractions import Fraction
from statistics import fmean
from urllib.parse import urlencode

from app.exercises import reading
from app.exercises.equilibrium_types import TypeName
from app.exercises.following import Following, Point
from app.exercises.parts import Parts, written
from app.exercises.question import Draw, Question
from app.exercises.reading import Bound
from core import System, analyze_stability, find_equilibria, models
from core.deadline import DEFAULT_SECONDS, Deadline
from core.equilibria.results import Equilibrium
from core.regimes.family import Family
from core.regimes.results import Threshold, ThresholdKind
from core.regimes.table import local_findings
from core.stability.results import Orbit

_SPECIES = "Here x is the prey and y the predator."
_WHO = {"the prey": ("x",), "the predators": ("y", "predator"), "both": (), "neither": ("none",)}
_TREND = {
    "longer": ("increases", "grows", "it increases", "slower"),
    "shorter": ("decreases", "shrinks", "it decreases", "faster"),
    "the same": ("unchanged", "equal", "no change"),
}
# The discriminant is at least this share of its terms, so that node and spiral are far apart.
_CLEAR_DISCRIMINANT = Fraction(1, 5)


def _cycling_rates(draw: Draw) -> dict[str, Fraction]:
    """Lotka-Volterra rates whose center has small whole coordinates."""
    b, c = (
        draw(Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(2)),
        draw(Fraction(1, 10), Fraction(1, 5), Fraction(1, 4), Fraction(1, 2), Fraction(1)),
    )
    return {"a": b * draw(2, 3, 4, 5, 6), "b": b, "c": c, "d": c * draw(2, 3, 4, 5, 6, 8)}


def _living(system: System) -> Equilibrium:
    return next(e for e in find_equilibria(system).equilibria if min(e.point.values()) > 0)


def _thresholds(system: System, parameter: str, *ends: Fraction) -> list[Threshold]:
    """Of the equilibria alone: these models have no limit cycles to search for."""
    family = Family.read(system, parameter, ends, Deadline(DEFAULT_SECONDS))
    return local_findings(family).thresholds


def _orbit(system: System, start: tuple[Fraction, Fraction]) -> Orbit:
    return analyze_stability(system, dict(zip(system.variables, start, strict=True))).orbits[0]


def _means(orbit: Orbit) -> list[float]:
    assert orbit.mean is not None
    return [float(f"{value:.9g}") for value in orbit.mean.values()]


def _which_rose(before: list[float], after: list[float]) -> str:
    prey, predators = (late > early for early, late in zip(before, after, strict=True))
    return ["neither", "the prey", "the predators", "both"][prey + 2 * predators]


def coexistence(draw: Draw) -> Question:
    while True:
        prey, r = draw(1, 2, 3, 4, 5), Fraction(draw(1, 2, 3, 4))
        capacity = prey + draw(1, 2, 3, 4, 5, 6)
        b, c = (
            draw(Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(2)),
            draw(Fraction(1, 4), Fraction(1, 2), Fraction(1), Fraction(2)),
        )
        squared, pull = (
            (r * prey / capacity) ** 2,
            4 * c * prey * r * (1 - Fraction(prey, capacity)),
        )
        if capacity in (2, 4, 5, 6, 8, 10) and abs(squared - pull) > _CLEAR_DISCRIMINANT * max(
            squared, pull
        ):
            break
    system = models()["logistic-prey"].system(
        {"r": r, "K": capacity, "b": b, "c": c, "d": c * prey}
    )
    living, parts = _living(system), Parts(system)

    def own_point(points: Sequence[Point]) -> Point:
        (own,) = (point for point in points if min(point) > 0)
        return own

    own = Following(system, own_point)
    feasible = (e.point for e in find_equilibria(system).equilibria if e.feasible)
    return Question(
        f"{_SPECIES} Find the equilibria, and classify the one at which both species live.",
        system,
        [
            parts.points("equilibria", "List every equilibrium with x ≥ 0 and y ≥ 0.", feasible),
            parts.matrix(
                "jacobian",
                "Give the Jacobian where both species live.",
                living.jacobian,
                own.jacobian,
            ),
            parts.eigenvalues(
                "eigenvalues", "Give its eigenvalues.", living.eigenvalues, own.eigenvalues
            ),
            parts.type("type", "What type of equilibrium is it?", TypeName.of(living), own.type),
        ],
    )


def fishing(draw: Draw) -> Question:
    rates, model = _cycling_rates(draw), models()["harvested"]
    system = model.system(
        rates
        | {"h": rates["a"] * draw(Fraction(1, 10), Fraction(1, 5), Fraction(1, 4), Fraction(1, 2))}
    )
    start = (rates["d"] / rates["c"] / 2, rates["a"] / rates["b"])
    before, after = (_means(_orbit(s, start)) for s in (model.system(rates | {"h": 0}), system))
    (collapse,) = _thresholds(system, "h", Fraction(0), 2 * rates["a"])
    parts, average = Parts(system), "Average x′/x and y′/y over one period: both give zero."
    return Question(
        f"{_SPECIES} Fishing takes the same fraction h of each, and the populations cycle.",
        system,
        [
            parts.point(
                "means_without",
                "Give the means of (x, y) over a cycle when h = 0.",
                before,
                average,
            ),
            parts.point("means_with", "Give the means with the h shown.", after, average),
            parts.choice(
                "gains",
                "Whose mean does fishing raise?",
                options=_WHO,
                right=_which_rose(before, after),
                advice="Compare your two pairs of means.",
                follow=lambda earlier: _which_rose(earlier["means_without"], earlier["means_with"]),
            ),
            parts.number(
                "collapse",
                "Above which h do both species die out?",
                right=collapse.value,
                advice="Ask when the prey can no longer grow, even with no predators.",
                bound=Bound("h", ">"),
            ),
        ],
        method=[average, "So the means are the coordinates of the center, with and without h."],
    )


def crowding(draw: Draw) -> Question:
    rates = _cycling_rates(draw)
    ceiling = rates["a"] * rates["c"] / rates["d"]
    model = models()["self-limited"]
    system = model.system(rates | {"sigma": ceiling / 10, "mu": 0})
    thresholds, parts = _thresholds(system, "sigma", ceiling / 100, 2 * ceiling), Parts(system)
    values = {threshold.kind: threshold.value for threshold in thresholds}
    between = _living(model.system(rates | {"sigma": fmean(values.values()), "mu": 0}))
    return Question(
        f"{_SPECIES} Let the crowding σ of the prey rise, while the rest stays fixed.",
        system,
        [
            parts.number(
                "node_focus",
                "At which σ does the equilibrium where both species live stop being a spiral?",
                values[ThresholdKind.NODE_FOCUS],
                "Set (trace)² = 4 det at that equilibrium, which moves with σ.",
                bound=Bound("sigma", ">"),
            ),
            parts.number(
                "extinction",
                "Above which σ do the predators die out?",
                right=values[ThresholdKind.TRANSCRITICAL],
                advice="Ask when the predators' equilibrium value reaches zero.",
                bound=Bound("sigma", ">"),
            ),
            parts.type(
                "type", "What type is that equilibrium between the two?", TypeName.of(between)
            ),
        ],
        method=[f"At σ = {t.exact or written(t.value)}: {t.summary}" for t in thresholds],
    )


def conserved_quantity(draw: Draw) -> Question:
    system = models()["lotka-volterra"].system(_cycling_rates(draw))
    integral, parts = analyze_stability(system).first_integral, Parts(system)
    assert integral is not None
    return Question(
        f"{_SPECIES} Show by a conserved quantity that the orbits close.",
        system,
        [
            parts.point(
                "center",
                "At which point with x, y > 0 is the system at rest?",
                right=_living(system).point.values(),
                advice="Divide out x and y, and set what is left to zero.",
            ),
            parts.conserved(
                "function",
                "Give a function of x and y that is constant along each orbit, but not everywhere.",
                reading.function(integral.expression, system),
            ),
        ],
        method=["Divide y′ by x′, gather the x and y terms on either side, and integrate."],
    )


def cycle_experiment(draw: Draw) -> Question:
    rates, model = _cycling_rates(draw), models()["lotka-volterra"]
    x, y = rates["d"] / rates["c"], rates["a"] / rates["b"]
    near, far = (x * draw(Fraction(3, 2), Fraction(2)), y), (x * draw(4, 5, 6), y)
    changed, factor = draw("a", "d"), draw(2, 3, 5)
    system, faster = model.system(rates), model.system(rates | {changed: rates[changed] * factor})
    small, large, shifted = (
        _orbit(system, near),
        _orbit(system, far),
        _orbit(faster, (near[0], y / 2)),
    )
    assert small.period
    assert large.period

    def trend(first: float, second: float) -> str:
        return "the same" if first == second else "longer" if second > first else "shorter"

    parts, read_off = Parts(system), "Read it from the list under the time series."
    starts = [",".join(written(float(value)) for value in start) for start in (near, far)]
    view = [("model", model.id), *((f"p.{n}", v) for n, v in system.parameters.items())]
    view += [*(("start", start) for start in starts), ("t", f"{3 * large.period:.2g}")]
    return Question(
        f"{_SPECIES} Run the experiment in the explorer, and report what you see.",
        system,
        [
            parts.number(
                "period_near", f"What is the period from ({starts[0]})?", small.period, read_off
            ),
            parts.number("period_far", f"And from ({starts[1]})?", large.period, read_off),
            parts.choice(
                "trend",
                "So the period of a larger cycle is…",
                options=_TREND,
                right=trend(small.period, large.period),
                advice="Compare your two periods.",
                follow=lambda earlier: trend(earlier["period_near"], earlier["period_far"]),
            ),
            parts.point(
                "means", "What are the means of (x, y) on either cycle?", _means(large), read_off
            ),
            parts.point(
                "means_after",
                f"Now set {changed} to {written(faster.values[changed])}. What are the means?",
                right=_means(shifted),
                advice=read_off,
            ),
            parts.choice(
                "gains",
                "Whose mean rose?",
                options=_WHO,
                right=_which_rose(_means(large), _means(shifted)),
                advice="Compare your two pairs of means.",
                follow=lambda earlier: _which_rose(earlier["means"], earlier["means_after"]),
            ),
        ],
        explorer=urlencode(view),
        method=["The means of every cycle are the center's coordinates."],
    )
