"""A portrait in words, for those who cannot see it."""

from collections.abc import Mapping, Sequence

from core.equilibria.results import Equilibrium, EquilibriumCurve, EquilibriumType, Stability
from core.model.printing import decimal_text, point_text
from core.stability.results import Cycle

_MOST_NAMED = 8


def describe_portrait(
    window: Mapping[str, tuple[float, float]],
    equilibria: Sequence[Equilibrium],
    curves: Sequence[EquilibriumCurve],
    cycles: Sequence[Cycle],
) -> str:
    (across, x_ends), (up, y_ends) = window.items()
    sentences = [
        f"A phase portrait with {across} across, from {_span(*x_ends)}, "
        f"and {up} up, from {_span(*y_ends)}."
    ]
    count = len(equilibria)
    sentences.append(f"It shows {count or 'no'} isolated equilibri{'um' if count == 1 else 'a'}.")
    sentences += [
        f"At {point_text(e.point.values())}: {e.label}{_motion(e)}."
        for e in equilibria[:_MOST_NAMED]
    ]
    sentences += [f"Every point of {curve.in_prose()} is at rest." for curve in curves]
    for cycle in cycles:
        attracts = cycle.stability is Stability.ASYMPTOTICALLY_STABLE
        sentences.append(
            f"{'A stable' if attracts else 'An unstable'} limit cycle of period "
            f"{decimal_text(cycle.period)} runs from {across} = "
            f"{_span(cycle.min[across], cycle.max[across])}."
        )
    return " ".join(sentences)


def _span(low: float, high: float) -> str:
    return f"{decimal_text(low)} to {decimal_text(high)}"


def _motion(equilibrium: Equilibrium) -> str:
    if equilibrium.type in (EquilibriumType.CENTER, EquilibriumType.FOCUS) and equilibrium.jacobian:
        turning = "counterclockwise" if equilibrium.jacobian[1][0] > 0 else "clockwise"
        return f", round which orbits turn {turning}"
    attracts = equilibrium.stability_in_domain is Stability.ASYMPTOTICALLY_STABLE
    return ", which attracts the orbits near it" if attracts else ""
