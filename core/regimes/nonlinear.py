"""Changes of type at an equilibrium whose linearization stays silent over a whole interval."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from core.algebra.reals import rational, simplest_between, to_float
from core.claims import Certainty
from core.equilibria.results import EquilibriumType as Type
from core.regimes.branches import equilibrium_branch
from core.regimes.events import Moment
from core.regimes.family import Family, simple_value
from core.regimes.results import Branch, Threshold, ThresholdKind

_SAMPLES, _BISECTIONS = 12, 34


def nonlinear_changes(family: Family, lower: float, upper: float) -> Iterator[Threshold]:
    """No sign of the Jacobian marks these, so the types themselves are compared."""
    typical = None if family.deadline.passed else family.at(simple_value(lower, upper))
    silent = (Type.CENTER, Type.DEGENERATE)
    if not typical or not any(
        e.linear_type in silent and e.type is not Type.CENTER for e in typical.feasible
    ):
        return

    def types(value: float) -> list[tuple[str, str]]:
        setting = None if family.deadline.passed else family.at(value)
        return (
            sorted((e.label, str(e.stability_in_domain)) for e in setting.feasible)
            if setting
            else []
        )

    cuts = np.linspace(lower, upper, _SAMPLES + 1).tolist()
    for low, high in pairwise(to_float(simple_value(*ends)) for ends in pairwise(cuts)):
        if (early := types(low)) == types(high):
            continue
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            low, high = (middle, high) if types(middle) == early else (low, middle)
        value = simplest_between(rational(low), rational(high))
        if not family.deadline.passed and (here := family.at(value)):
            moment = Moment(to_float(value), Certainty.NUMERICAL, tuple(here.feasible))
            summary = "The nonlinear terms change the type of an equilibrium."
            yield moment.threshold(ThresholdKind.DEGENERATE, None, summary)


def cut_at(family: Family, branches: list[Branch], value: float) -> Iterator[Branch]:
    """The branches, with those that pass `value` in two parts, each with its own stability."""
    for branch in branches:
        if branch.states is None or not branch.values.min() < value < branch.values.max():
            yield branch
            continue
        states = np.array([*branch.states.values()])
        for side in (
            np.flatnonzero(branch.values <= value),
            np.flatnonzero(branch.values >= value),
        ):
            middle = side[len(side) // 2]
            if setting := family.at(float(branch.values[middle])):
                part = equilibrium_branch(
                    setting, states[:, middle], branch.values[side], states[:, side]
                )
                yield from filter(None, [part])
