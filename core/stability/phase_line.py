"""The verdict for one variable: between equilibria the rate keeps its sign."""

from itertools import pairwise

from core.algebra.reals import ZERO, ball, sign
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
    far = 1 + max(abs(ball(place)).upper().fmpq() for place in places)
    marks = [*rests, (far, Attractor(Fate.UNBOUNDED))]
    if not setting.system.of_populations:
        marks.insert(0, (-far, Attractor(Fate.UNBOUNDED)))
    elif marks[0][0] != 0:
        marks.insert(0, (ZERO, Attractor(Fate.EXTINCT)))
    attractors: list[Attractor] = []
    for (low, below), (high, above) in pairwise(marks):
        between = ((ball(low) + ball(high)) / 2).mid().fmpq()
        rising = sign(evaluate(setting.rates[0], {setting.system.variables[0]: between})) == 1
        if (target := above if rising else below) not in attractors:
            attractors.append(target)
    opening = "Between equilibria the rate keeps its sign, so"
    return summarize(setting, attractors, Certainty.PROVED, opening)
