"""The verdict for one variable: between equilibria the rate keeps its sign."""

from itertools import pairwise

from core.algebra.reals import ONE, ZERO, sign
from core.claims import Certainty
from core.model.evaluation import evaluate
from core.stability.results import Attractor, Fate, Verdict
from core.stability.setting import Setting
from core.stability.summary import summarize


def by_phase_line(setting: Setting) -> Verdict | None:
    if setting.has_curves or not setting.is_regular(closed=True):
        return None
    rests = [(e.coordinates[0], Attractor(Fate.EQUILIBRIUM, e.point)) for e in setting.feasible]
    places = [ZERO, *(place for place, _ in rests)]
    far = sum((place * place for place in places), ONE)
    marks = [*rests, (far, Attractor(Fate.UNBOUNDED))]
    if not setting.system.of_populations:
        marks.insert(0, (-far, Attractor(Fate.UNBOUNDED)))
    elif marks[0][0] != 0:
        marks.insert(0, (ZERO, Attractor(Fate.EXTINCT)))
    attractors: list[Attractor] = []
    for (low, below), (high, above) in pairwise(marks):
        rising = (
            sign(evaluate(setting.rates[0], {setting.system.variables[0]: (low + high) / 2})) == 1
        )
        if (target := above if rising else below) not in attractors:
            attractors.append(target)
    opening = "Between equilibria the rate keeps its sign, so"
    return summarize(setting, attractors, Certainty.PROVED, opening)
