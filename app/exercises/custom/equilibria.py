"""The part that asks for all equilibria."""

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from app.exercises.custom.definition import Fault, UnfitError
from app.exercises.custom.variant import Variant
from app.exercises.judging import Judgment, agree
from app.exercises.parts import Parts, written
from app.exercises.question import Part
from core import System
from core.model.evaluation import FLOATS, evaluate

# A population at which a rate shows its limit at zero.
_ALMOST_ABSENT = 1e-100


def equilibria_part(variant: Variant) -> Part:
    variant.require_all_equilibria()
    states, parts = [e.point for e in variant.equilibria], Parts(variant.system)
    if not states:
        raise UnfitError(Fault.NOTHING_TO_ASK, "There is no equilibrium.")
    if any(all(map(agree, a.values(), b.values())) for a, b in combinations(states, 2)):
        raise UnfitError(Fault.BORDERLINE, "Two equilibria agree to three digits.")
    variant.require_robust("the number of equilibria", lambda near: len(near.equilibria))
    prompt = f"List every equilibrium{region_of(variant) or ', negative values included'}."
    if len(variant.system.variables) == 1:
        part = parts.numbers("equilibria", prompt, [v for state in states for v in state.values()])
    else:
        part = parts.points("equilibria", prompt, states)

    def judge(given: list[Any], right: list[Any]) -> Judgment:
        kept = [p for p in given if not _rests_in_the_limit(variant.system, np.atleast_1d(p))]
        return part.judge(kept, right)

    return replace(part, judge=judge)


def _rests_in_the_limit(system: System, point: Iterable[float]) -> bool:
    """As N ln(K/N) does at 0. Some textbooks count such a point, and some do not."""

    def rates(absent: float) -> list[float]:
        state = {n: float(v) or absent for n, v in zip(system.variables, point, strict=True)}
        try:
            return [evaluate(rate, state, FLOATS) for rate in system.rates]
        except (ArithmeticError, ValueError):
            return [math.nan]

    is_undefined = not all(map(math.isfinite, rates(0.0)))
    return is_undefined and all(agree(rate, 0) for rate in rates(_ALMOST_ABSENT))


def region_of(variant: Variant) -> str:
    """Where it is proved that there are no others."""
    of_populations = variant.system.of_populations
    if window := variant.found.window:
        bounds = [
            f"{written(max(low, 0) if of_populations else low)} ≤ {name} ≤ {written(high)}"
            for name, (low, high) in window.items()
        ]
    else:
        bounds = [f"{name} ≥ 0" for name in variant.system.variables if of_populations]
    return f" with {' and '.join(bounds)}" if bounds else ""
