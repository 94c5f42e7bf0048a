"""The long run of one variable, from the signs of its rate.

Theorem. If f is continuous and positive on an open interval, every solution of x' = f(x) that
starts there rises to the upper end, in finite or infinite time; if negative, it falls to the lower.

| hypothesis | check |
| --- | --- |
| f is continuous on each interval | `sign_chart` cuts the line wherever it may not be |
| f has no zero in one | exact roots; else expansions at both ends, and intervals between |
| its sign there | taken at a rational proved to lie inside; an undecided sign gives no chart |

A solution passes an end where f is defined and not zero. Where f is not Lipschitz, as sqrt(|x|) at
zero, a solution may reach an equilibrium and leave it again. By convention it stays.
"""

from dataclasses import dataclass
from functools import cached_property

from core.algebra.reals import Real, precise, precise_property, sign, to_float
from core.claims import Certainty
from core.equilibria.sign_chart import SignChart, sign_chart
from core.errors import LimitError
from core.model.expressions import as_root, names, walk
from core.stability.results import Attractor, Fate, Verdict
from core.stability.setting import Setting
from core.stability.summary import summarize

# The rest is kept for following orbits, should no proof be found.
_SHARE_OF_TIME = 0.3


@dataclass(frozen=True)
class PhaseLine:
    setting: Setting
    chart: SignChart

    @cached_property
    def attractors(self) -> list[Attractor]:
        """The ends that open intervals of starts have, from low to high.

        Two equilibria are two ends even if they round to one float.
        """
        ends: dict[Attractor | int, Attractor] = {}
        for span, way in enumerate(self.chart.spans):
            if way is not None:
                index, end = self._end_from(span)
                ends[index if end.kind is Fate.EQUILIBRIUM else end] = end
        return list(ends.values())

    @precise
    def end_of(self, start: Real) -> Attractor | None:
        """None if the start is outside the domain, or too near a cut to be placed."""
        for index, place in enumerate(self.chart.places):
            try:
                side = place.side_of(start)
            except (ArithmeticError, LimitError):
                return None
            if side == 0:
                return self._end_at(index)
            if side < 0:
                break
        else:
            index = len(self.chart.places)
        return None if self.chart.spans[index] is None else self._end_from(index)[1]

    @property
    def has_exceptions(self) -> bool:
        """Whether some single start, other than no population at all, has an end of its own."""
        chart = self.chart
        first = 1 if self.setting.system.of_populations else 0
        for index in range(first, len(chart.places)):
            way, below, above = chart.at[index], chart.spans[index], chart.spans[index + 1]
            is_reached = below in (0, 1) or above in (0, -1)
            is_left = (way == -1 == below) or (way == 1 == above)
            if way is not None and not (is_reached or is_left):
                return True
        return False

    @precise_property
    def needs_convention(self) -> bool:
        """Whether a solution might leave an equilibrium, since a root may vanish there."""
        chart = self.chart
        roots = filter(None, map(as_root, walk(*self.setting.rates)))
        radicands = [base for base, _ in roots if names(base)]
        return any(
            chart.at[index] == 0
            and (chart.spans[index] == -1 or chart.spans[index + 1] == 1)
            and any(place.sign_of(place.branch_of(radicand)) == 0 for radicand in radicands)
            for index, place in enumerate(chart.places)
        )

    @property
    def opening(self) -> str:
        """The argument, as the first half of a sentence."""
        if self.needs_convention:
            return (
                "A solution is taken to stay at an equilibrium once there, though a root in the "
                "rate may let it leave. Between equilibria the rate keeps its sign, so"
            )
        if None in self.chart.at:
            return "Between equilibria and singular points the rate keeps its sign, so"
        return "Between equilibria the rate keeps its sign, so"

    def _end_at(self, index: int) -> Attractor | None:
        if (way := self.chart.at[index]) is None:
            return None
        onward = index + (way > 0)
        moves_on = way != 0 and self.chart.spans[onward] == way
        return self._end_from(onward)[1] if moves_on else self._stop(index)

    def _end_from(self, span: int) -> tuple[int, Attractor]:
        """The index of the place where the flow from a span stops, and what happens there."""
        chart, variables = self.chart, self.setting.system.variables
        if not (way := chart.spans[span]):
            return span, Attractor(Fate.CONTINUUM)
        index = span if way > 0 else span - 1
        while 0 <= index < len(chart.places):
            if chart.at[index] != way or chart.spans[index + (way > 0)] != way:
                return index, self._stop(index)
            index += way
        if way > 0:
            return index, Attractor(Fate.UNBOUNDED, grows=variables)
        return index, Attractor(Fate.UNBOUNDED, falls=variables)

    def _stop(self, index: int) -> Attractor:
        chart, system = self.chart, self.setting.system
        place = chart.places[index]
        if chart.at[index] == 0:
            if 0 in chart.spans[index : index + 2]:
                return Attractor(Fate.CONTINUUM)
            return Attractor(Fate.EQUILIBRIUM, {place.name: to_float(place.value)})
        if system.of_populations and sign(place.value) == 0:
            return Attractor(Fate.EXTINCT, dies_out=system.variables)
        return Attractor(Fate.SINGULAR)


@precise
def phase_line(setting: Setting) -> PhaseLine | None:
    """None unless every sign is proved, and the rate is defined on some interval."""
    (name,), (rate,) = setting.system.variables, setting.rates
    deadline = setting.deadline.share(_SHARE_OF_TIME)
    chart = sign_chart(rate, name, deadline, nonnegative=setting.system.of_populations)
    if chart is None or not chart.can_be_reported or all(way is None for way in chart.spans):
        return None
    return PhaseLine(setting, chart)


def by_phase_line(line: PhaseLine) -> Verdict:
    return summarize(
        line.setting,
        line.attractors,
        Certainty.PROVED,
        line.opening,
        has_exceptions=line.has_exceptions,
    )
