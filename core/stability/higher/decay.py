"""Variables that only settle at a level, and on which nothing depends: the rest can do without."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from core.algebra.reals import sign
from core.model.calculus import differentiate
from core.model.evaluation import constant_float, constant_value
from core.model.expressions import ZERO, divide, names, negate, substitute
from core.model.printing import decimal_text
from core.model.system import System
from core.stability.results import Attractor, Cycle, Fate, State, Verdict
from core.stability.setting import Setting
from core.stability.wording import summary_of

# An orbit with such an end may stop before anything has had time to decay.
_CUT_SHORT = (Fate.UNDETERMINED, Fate.EXTINCT, Fate.SINGULAR, Fate.UNBOUNDED)


@dataclass(frozen=True)
class Decay:
    """Each such variable tends to its level at its rate. `rest` is the system of the others."""

    setting: Setting
    levels: Mapping[str, float]
    rates: Mapping[str, float]
    rest: System

    @classmethod
    def of(cls, setting: Setting) -> "Decay | None":
        system, levels, rates = setting.system, {}, {}
        formulas = dict(zip(system.variables, system.rates, strict=True))
        for name, rate in list(formulas.items()):
            is_felt = name in names(*(f for other, f in formulas.items() if other != name))
            slope = differentiate(rate, name)
            if is_felt or len(formulas) <= 2 or list(names(rate)) != [name] or names(slope):
                continue
            if sign(constant_value(slope)) == -1:
                level = divide(negate(substitute(rate, {name: ZERO})), slope)
                if sign(constant_value(level)) in (0, 1) or not system.of_populations:
                    levels[name], rates[name] = constant_float(level), constant_float(slope)
                    del formulas[name]
        rest = replace(
            system, variables=tuple(formulas), formulas=tuple(formulas.values()), warnings=()
        )
        return cls(setting, levels, rates, rest) if levels else None

    def _state(self, state: State) -> State:
        whole = {**state, **self.levels}
        lifted = {name: whole[name] for name in self.setting.system.variables}
        known = self.setting.equilibrium_at(lifted)
        return known.point if known else lifted

    def cycle(self, cycle: Cycle) -> Cycle:
        own = (complex(math.exp(rate * cycle.period)) for rate in self.rates.values())
        multipliers = tuple(sorted((*cycle.multipliers, *own), key=abs, reverse=True))
        states = {
            name: self._state(getattr(cycle, name)) for name in ("point", "min", "max", "mean")
        }
        return replace(cycle, **states, multiplier=abs(multipliers[0]), multipliers=multipliers)  # type: ignore[arg-type]

    def _attractor(self, attractor: Attractor) -> Attractor:
        system = self.setting.system
        is_clear = system.of_populations and attractor.kind not in _CUT_SHORT
        lost = {
            *attractor.dies_out,
            *(n for n, level in self.levels.items() if is_clear and not level),
        }
        return replace(
            attractor,
            point=attractor.point and self._state(attractor.point),
            min=attractor.min and self._state(attractor.min),
            max=attractor.max and self._state(attractor.max),
            saddles=tuple(map(self._state, attractor.saddles)),
            dies_out=tuple(name for name in system.variables if name in lost),
        )

    def verdict(self, of_rest: Verdict) -> Verdict:
        attractors = tuple(map(self._attractor, of_rest.attractors))
        settling = " and ".join(
            f"{n} settles at {decimal_text(level)}" for n, level in self.levels.items()
        )
        opening = f"Whatever the others do, {settling}, with no effect on them. For them alone:"
        summary = summary_of(self.setting, attractors)
        return replace(
            of_rest, attractors=attractors, reason=f"{opening} {of_rest.reason}", summary=summary
        )
