"""The sign of each species' effect on the growth of each, as a matrix."""

from itertools import combinations

import numpy as np

from core.claims import Certainty
from core.flow.chart import Array, per_capita
from core.model.calculus import differentiate
from core.model.evaluation import ARRAYS, evaluate
from core.model.expressions import Expression, Name, divide
from core.model.rational import RationalForms, is_rational
from core.stability.interaction import kind_of
from core.stability.results import Effect, Interaction, InteractionKind
from core.stability.setting import Setting
from core.stability.signs import evident_sign

# Signs that are not evident are sampled at so many states, whose logarithms spread so far.
_STATES, _SPREAD = 400, 2.5
# Relative to the typical sample, a value this small may owe its sign to rounding.
_ROUNDING = 1e-9
_EFFECTS = {(): Effect.NONE, (1,): Effect.POSITIVE, (-1,): Effect.NEGATIVE, (-1, 1): Effect.MIXED}


def interaction_matrix(setting: Setting) -> Interaction:
    """`kind` is that of all the pairs that interact, if they agree; else `mixed`."""
    variables = setting.system.variables
    sizes = np.array(setting.scales.sizes)[:, None]
    states = sizes * np.random.default_rng(0).lognormal(0, _SPREAD, (len(sizes), _STATES))
    matrix: dict[str, dict[str, Effect]] = {}
    is_proved = True
    for name, rate in zip(variables, setting.rates, strict=True):
        growth, matrix[name] = per_capita(rate, name) or divide(rate, Name(name)), {}
        for other in variables:
            slope = differentiate(growth, other)
            signs = _evident_signs(slope, variables)
            is_proved &= signs is not None
            matrix[name][other] = _EFFECTS[
                _sampled_signs(slope, variables, states) if signs is None else signs
            ]
    kinds = {kind_of([matrix[a][b], matrix[b][a]]) for a, b in combinations(variables, 2)}
    kinds = kinds - {InteractionKind.NEUTRALISM} or kinds
    kind = kinds.pop() if len(kinds) == 1 else InteractionKind.MIXED
    return Interaction(
        kind, {}, None, None, Certainty.PROVED if is_proved else Certainty.NUMERICAL, matrix
    )


def _evident_signs(slope: Expression, variables: tuple[str, ...]) -> tuple[int, ...] | None:
    if not is_rational(slope):
        return None
    forms = RationalForms(variables, [slope])
    ratio = forms.ratio(slope)
    if forms.ring.is_zero(ratio.numerator):
        return ()
    top, bottom = (
        evident_sign(forms.ring, p, quadrant=True) for p in (ratio.numerator, ratio.denominator)
    )
    return (top * bottom,) if top and bottom else None


def _sampled_signs(slope: Expression, variables: tuple[str, ...], states: Array) -> tuple[int, ...]:
    values = evaluate(slope, dict(zip(variables, states, strict=True)), ARRAYS) + 0 * states[0]
    values = values[np.isfinite(values) & (values != 0)]
    clear = (
        values[np.abs(values) > _ROUNDING * np.median(np.abs(values))] if len(values) else values
    )
    return tuple(map(int, np.unique(np.sign(clear))))
